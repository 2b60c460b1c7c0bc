//! Laying a document out again: indented, or in canonical form.

mod canonical;
mod indent;
mod tokens;

use std::collections::HashSet;

use xylon_xdm::namespace;

use crate::io::file;
use crate::{Encoding, Engine, Error, ErrorClass, Result};

impl Engine {
    /// Indents a document by `width` spaces a level. Only the whitespace between the children of
    /// elements that have no text changes, and doing it again changes nothing.
    ///
    /// ```
    /// let indented = xylon::Engine::new().indent("<a><p>Hi <b>you</b></p></a>", None, 2)?;
    /// assert_eq!(indented, b"<a>\n  <p>Hi <b>you</b></p>\n</a>\n");
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn indent(
        &self,
        bytes: impl Into<Vec<u8>>,
        uri: Option<&str>,
        width: usize,
    ) -> Result<Vec<u8>> {
        self.bounded(|| {
            let bytes = file::unpacked(bytes.into(), uri)?;
            let root = self.parse_bytes(&*bytes, uri)?.root();
            let preserving: HashSet<_> = root
                .descendants()
                .filter(|node| node.attribute(namespace::XML, "space") == Some("preserve"))
                .filter_map(|element| Some(element.name()?.lexical()))
                .collect();
            let text = match self.input_encoding {
                Some(_) => self.decode_text(&*bytes)?,
                None => xylon_xml::decode(bytes.clone())?,
            };
            let (encoding, mark) = self.form_of(&bytes, &text)?;
            let indented = indent::indent(&text, width, &preserving)?;
            Ok([encoding.encode(mark)?, encoding.encode(&indented)?].concat())
        })
    }

    /// The encoding and the byte-order mark with which a text gives back its own bytes.
    fn form_of(&self, bytes: &[u8], text: &str) -> Result<(Encoding, &'static str)> {
        let declaration = text.strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
        let declared =
            declaration.and_then(|it| it.split_once("encoding")?.1.split(['"', '\'']).nth(1));
        let labels = ["UTF-8"]
            .into_iter()
            .chain(declared)
            .chain(["UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"]);
        let gives_back = |(encoding, mark): &(Encoding, &str)| {
            let rest = encoding.encode(mark).ok().and_then(|mark| bytes.strip_prefix(&*mark));
            rest.is_some_and(|rest| encoding.encode(text).is_ok_and(|own| *own == *rest))
        };
        let encodings =
            self.input_encoding.into_iter().chain(labels.filter_map(Encoding::for_label));
        encodings.flat_map(|it| [(it, ""), (it, "\u{FEFF}")]).find(gives_back).ok_or_else(|| {
            Error::new("SESU0007", "the document's encoding would not give its bytes back")
                .with_class(ErrorClass::Input)
        })
    }
}

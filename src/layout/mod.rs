//! Laying a document out again: indented, or in canonical form.

mod canonical;
mod indent;
mod tokens;

use std::collections::HashSet;

use xylon_xdm::namespace;

use crate::io::file;
use crate::{Engine, Result};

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
            let bytes = file::decompressed(bytes.into(), uri)?;
            let root = self.parse_bytes(&*bytes, uri)?.root();
            let preserving: HashSet<_> = root
                .descendants()
                .filter(|node| node.attribute(namespace::XML, "space") == Some("preserve"))
                .filter_map(|element| Some(element.name()?.lexical()))
                .collect();
            let (encoding, mark) =
                xylon_xml::encoding_of(&bytes, self.input_encoding, uri.unwrap_or(""))?;
            let text = xylon_xml::decode_as(bytes[mark..].to_vec(), encoding)?;
            let indented = indent::indent(&text, width, &preserving)?;
            Ok([&bytes[..mark], &encoding.encode(&indented)?].concat())
        })
    }
}

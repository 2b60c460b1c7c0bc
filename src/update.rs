//! What an updating query does: to trees, and to the bytes that a document was read from.

use std::path::Path;
use std::sync::Arc;

use xylon_runtime::update;
use xylon_xdm as xdm;

use crate::io::file;
use crate::{Document, Encoding, Engine, Error, Result, Run, Whitespace};

/// What a run of an updating query has changed. Documents themselves never change.
pub struct Updates(Option<xdm::Value>);

impl Updates {
    fn inner(&self) -> Result<Option<&update::Updates>> {
        self.0.as_ref().map(update::Updates::of).transpose()
    }

    /// A document that the run has had, as it is after the updates.
    pub fn applied_to(&self, document: &Document) -> Result<Document> {
        let root = document.root().0;
        match self.inner()?.filter(|updates| updates.changes(&root).is_some()) {
            Some(updates) => Ok(Document(xdm::Document::containing(&updates.applied_to(&root)?))),
            None => Ok(document.clone()),
        }
    }
}

/// A document with all that is needed to write it again as it was.
#[derive(Clone)]
pub struct Editable {
    document: Document,
    encoding: Encoding,
    /// The byte-order mark.
    mark: Vec<u8>,
    /// The bytes after that, unless they are the text of the tree.
    encoded: Option<Arc<[u8]>>,
    lays_out: bool,
}

impl Engine {
    /// Parses XML for [`Run::edit`], with all its whitespace and without expanding inclusions.
    pub fn parse_editable(&self, bytes: impl Into<Vec<u8>>, uri: Option<&str>) -> Result<Editable> {
        let bytes = bytes.into();
        let (encoding, mark) =
            xylon_xml::encoding_of(&bytes, self.input_encoding, uri.unwrap_or_default())?;
        if file::starts_as_gzip(&bytes) {
            return Err(Error::new("XYED0001", "a compressed document cannot be edited"));
        }
        // The text of a tree has only line feeds, and XML 1.1 has more line ends than 1.0.
        let may_be_xml_11 = self.xml_version == Some(crate::XmlVersion::Xml11)
            || bytes.windows(3).take(64).any(|it| it == b"1.1");
        let is_plain = encoding == Encoding::UTF_8 && !may_be_xml_11 && !bytes.contains(&b'\r');
        let (mark, encoded) = (bytes[..mark].to_vec(), (!is_plain).then(|| bytes[mark..].into()));
        let engine = self
            .clone()
            .with_positions(true)
            .with_whitespace(Whitespace::Keep)
            .with_xinclude(false);
        Ok(Editable {
            document: engine.parse_bytes(bytes, uri)?,
            encoding,
            mark,
            encoded,
            lays_out: true,
        })
    }
}

impl Editable {
    /// The document as a tree.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// Sets whether a node that is inserted takes the indentation of its neighbours, and one that is
    /// deleted its line, as they do by default. Without that, no whitespace is added or removed.
    pub fn with_layout(self, lays_out: bool) -> Self {
        Self { lays_out, ..self }
    }

    /// The bytes that it was parsed from.
    pub fn to_bytes(&self) -> Vec<u8> {
        [&self.mark, self.encoded.as_deref().unwrap_or(self.text().as_bytes())].concat()
    }

    fn text(&self) -> Arc<String> {
        self.document.root().0.source().cloned().unwrap_or_default()
    }

    /// The bytes after the updates, unless they are the same as before.
    pub fn edited(&self, updates: &Updates) -> Result<Option<Vec<u8>>> {
        let root = self.document.root().0;
        let Some(changes) = updates.inner()?.and_then(|it| it.changes(&root)) else {
            return Ok(None);
        };
        let source = match &self.encoded {
            Some(bytes) => {
                Arc::new(xylon_xml::decode_text_in(bytes.to_vec(), Some(self.encoding))?)
            }
            None => self.text(),
        };
        let text = xylon_xml::edit(&source, changes, self.encoding, self.lays_out)?;
        let is_faithful =
            |bytes: &Arc<[u8]>| self.encoding.encode(&source).is_ok_and(|again| *again == **bytes);
        if *source == text {
            return Ok(None);
        } else if !self.encoded.iter().all(is_faithful) {
            let message = format!(
                "the document spells a character otherwise than {} is written",
                self.encoding.name()
            );
            return Err(Error::new("XYED0001", message));
        }
        Ok(Some(match (self.encoding, &self.mark[..]) {
            (Encoding::UTF_8, []) => text.into_bytes(),
            (encoding, mark) => [mark, &encoding.encode(&text)?].concat(),
        }))
    }
}

impl Run<'_> {
    /// Runs an updating query. It is an error if the query gives a value.
    pub fn to_updates(self) -> Result<Updates> {
        self.into_pending().map(Updates)
    }

    /// Runs an updating query on a document, and gives the new bytes of that unless it is unchanged.
    /// Every byte that the update does not touch stays.
    ///
    /// ```
    /// let engine = xylon::Engine::new();
    /// let document = engine.parse_editable("<a  n = '1'>&#x41;</a>", None)?;
    /// let edited = engine.xquery("replace value of node /a/@n with 2")?.run().edit(&document)?;
    /// assert_eq!(edited.as_deref(), Some(&b"<a  n = '2'>&#x41;</a>"[..]));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn edit(self, document: &Editable) -> Result<Option<Vec<u8>>> {
        document.edited(&self.input(document.document()).to_updates()?)
    }

    /// [Edits](Self::edit) a file, which changes whole or not at all. Says whether it has changed.
    /// `lays_out` is the setting of [`Editable::with_layout`].
    pub fn edit_file(self, path: impl AsRef<Path>, lays_out: bool) -> Result<bool> {
        let (path, engine) = (path.as_ref(), self.program.engine());
        let bytes = engine.read_bytes(file::open(path)?, &path.to_string_lossy())?;
        let document = engine.parse_editable(bytes, Some(&engine.file_uri(path)))?;
        let Some(bytes) = self.edit(&document.with_layout(lays_out))? else { return Ok(false) };
        let failed = |error| file::unwritable(path, &error);
        crate::write_file(path, |to| to.write_all(&bytes).map_err(failed)).map(|()| true)
    }
}

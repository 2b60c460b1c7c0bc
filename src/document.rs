//! Parsed documents.

use std::path::Path;
use std::sync::Arc;

use xylon_xdm::uri;
use xylon_xml::{EntityResolver, ParseOptions};

use crate::{Engine, Error, ErrorClass, Node, Result, file};

/// An immutable tree. It is cheap to clone, and threads can share it.
#[derive(Clone, Debug)]
pub struct Document(pub(crate) xylon_xdm::Document);

impl Document {
    /// The root node.
    pub fn root(&self) -> Node {
        Node(self.0.root())
    }
}

/// Which external entities and DTDs a document may read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entities {
    /// None.
    #[default]
    None,
    /// Files in the document's own folder, or below it.
    Nearby,
    /// Whatever the resolver gives.
    Any,
}

/// Reads the external entities of the document at a URI.
pub(crate) struct EntityReader {
    pub engine: Engine,
    pub document: String,
}

impl EntityReader {
    /// Compares real paths, so that neither `..` nor a symbolic link leads out.
    fn is_nearby(&self, uri: &str) -> Option<bool> {
        let real = |uri: &str| uri::to_path(uri)?.canonicalize().ok();
        Some(real(uri)?.starts_with(real(&uri::resolve(&self.document, "."))?))
    }
}

impl EntityResolver for EntityReader {
    fn read_entity(&self, _public_id: Option<&str>, uri: &str) -> Result<(String, Vec<u8>)> {
        let refusal = match self.engine.entities {
            Entities::None => "external entities are turned off",
            Entities::Nearby if self.is_nearby(uri) != Some(true) => {
                "it is not a file in the document's folder"
            }
            _ => return Ok((uri.to_owned(), self.engine.resolver.read(uri)?.bytes)),
        };
        Err(Error::new("FODC0002", format!("cannot read {uri}: {refusal}"))
            .with_class(ErrorClass::Input))
    }
}

impl Engine {
    /// Parses an XML file.
    pub fn parse_file(&self, path: impl AsRef<Path>) -> Result<Document> {
        let path = path.as_ref();
        self.parse_bytes(file::read(path)?, Some(&uri::from_path(path)))
    }

    /// Parses XML in any encoding. The URI, which must be absolute, says where it came from.
    pub fn parse_bytes(&self, bytes: impl Into<Vec<u8>>, uri: Option<&str>) -> Result<Document> {
        self.parsing(uri, |options| xylon_xml::parse_bytes(bytes.into(), options))
    }

    /// Parses XML that is text already.
    pub fn parse_str(&self, text: impl Into<String>) -> Result<Document> {
        self.parsing(None, |options| xylon_xml::parse_text(Arc::new(text.into()), options))
    }

    /// Parses a module of a program as a document.
    pub(crate) fn parse_module(&self, text: Arc<String>, uri: &str) -> Result<Document> {
        self.clone()
            .with_entities(Entities::Any)
            .parsing(Some(uri), |options| xylon_xml::parse_text(text, options))
    }

    fn parsing(
        &self,
        uri: Option<&str>,
        parse: impl FnOnce(&ParseOptions) -> Result<xylon_xdm::Document>,
    ) -> Result<Document> {
        self.with_parse_options(uri, parse).map(Document)
    }

    pub(crate) fn with_parse_options<T>(
        &self,
        uri: Option<&str>,
        parse: impl FnOnce(&ParseOptions) -> T,
    ) -> T {
        let reader =
            EntityReader { engine: self.clone(), document: uri.unwrap_or_default().to_owned() };
        parse(&ParseOptions { uri, entities: Some(&reader), ..Default::default() })
    }
}

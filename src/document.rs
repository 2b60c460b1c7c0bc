//! Parsed documents.

use std::cell::RefCell;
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

/// Which text nodes that are only whitespace are left out of a document.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Whitespace {
    /// None.
    Keep,
    /// Those where the DTD allows only elements, as the data model has it.
    #[default]
    StripIgnorable,
    /// All, except under `xml:space="preserve"`.
    StripAll,
}

/// Reads the external entities of the document at a URI.
struct EntityReader<'a> {
    engine: &'a Engine,
    document: &'a str,
    /// The entities that the catalog has mapped, whose own parts are beside them.
    mapped: RefCell<Vec<String>>,
}

/// Compares real paths, so that neither `..` nor a symbolic link leads out.
fn is_in_folder_of(uri: &str, other: &str) -> bool {
    let real = |uri: &str| uri::to_path(uri)?.canonicalize().ok();
    real(uri)
        .zip(real(&uri::resolve(other, ".")))
        .is_some_and(|(file, folder)| file.starts_with(folder))
}

impl EntityResolver for EntityReader<'_> {
    fn read_entity(&self, public_id: Option<&str>, uri: &str) -> Result<(String, Vec<u8>)> {
        let read =
            |uri: String| self.engine.resolver.read(&uri).map(|resource| (uri, resource.bytes));
        if let Some(mapped) = self.engine.catalog.locate(uri, public_id) {
            self.mapped.borrow_mut().push(mapped.clone());
            return read(mapped);
        }
        let refusal = match self.engine.entities {
            Entities::Any => None,
            Entities::Nearby if is_in_folder_of(uri, self.document) => None,
            _ if self.mapped.borrow().iter().any(|mapped| is_in_folder_of(uri, mapped)) => None,
            Entities::Nearby => {
                Some("it is not a file in the document's folder, and no catalog maps it")
            }
            Entities::None => Some("external entities are turned off"),
        };
        refusal.map_or_else(
            || read(uri.to_owned()),
            |refusal| {
                Err(Error::new("FODC0002", format!("cannot read {uri}: {refusal}"))
                    .with_class(ErrorClass::Input))
            },
        )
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

    fn parsing(
        &self,
        uri: Option<&str>,
        parse: impl FnOnce(&ParseOptions) -> Result<xylon_xdm::Document>,
    ) -> Result<Document> {
        let document = self.with_parse_options(uri, parse)?;
        let stripped = (self.whitespace == Whitespace::StripAll)
            .then(|| document.root().stripped(|_, _| true));
        Ok(Document(
            stripped.flatten().map_or(document, |root| xylon_xdm::Document::containing(&root)),
        ))
    }

    pub(crate) fn with_parse_options<T>(
        &self,
        uri: Option<&str>,
        parse: impl FnOnce(&ParseOptions) -> T,
    ) -> T {
        let reader = EntityReader {
            engine: self,
            document: uri.unwrap_or_default(),
            mapped: RefCell::default(),
        };
        parse(&ParseOptions {
            uri,
            entities: Some(&reader),
            skips_external_subset: !self.reads_external_dtd,
            keep_element_content_whitespace: self.whitespace == Whitespace::Keep,
            ..Default::default()
        })
    }
}

//! The world outside a run, as its caller presents it: a small trait for each thing asked of it.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use xylon_schema::Schema;
use xylon_xdm::atomic::Collation;
use xylon_xdm::{
    Document, Error, Map, Names, Node, QName, Reference, Result, Shared, Sink, TreeBuilder, Value,
    bail,
};
use xylon_xml::{EntityResolver, Parameters};

/// All that a run asks of its caller. Nodes that it gives may belong to any run.
pub trait Host:
    Resources + FileSystem + Diagnostics + Results + Extensions + DynamicCompilation
{
}

impl<T: Resources + FileSystem + Diagnostics + Results + Extensions + DynamicCompilation> Host
    for T
{
}

/// What a run may read.
pub trait Resources {
    /// The absolute URI that the caller puts in the place of a reference.
    fn redirect(&self, _reference: &Reference) -> Option<String> {
        None
    }

    /// The document at an absolute URI.
    fn document(&self, uri: &str) -> Result<Document> {
        Err(Error::limit(format!("{uri} may not be read")))
    }

    /// The document at an absolute URI as a stream, unless it can only be had whole.
    fn stream(&self, _uri: &str) -> Result<Option<Box<dyn Feed>>> {
        Ok(None)
    }

    /// The bytes at an absolute URI, and their encoding if something besides themselves gives it.
    fn resource(&self, uri: &str) -> Result<(Vec<u8>, Option<String>)> {
        Err(Error::limit(format!("{uri} may not be read")))
    }

    /// Calls `parse` with the way in which `fn:parse-xml` finds external entities, if there is one.
    fn with_entities(
        &self,
        parse: &dyn Fn(Option<&dyn EntityResolver>) -> Result<Document>,
    ) -> Result<Document> {
        parse(None)
    }

    /// The URIs of the members of the collection at an absolute URI, or of the default collection.
    fn uri_collection(&self, uri: Option<&str>) -> Result<Vec<String>> {
        match uri {
            Some(uri) => bail!(FODC0002, "expected the URI of a collection, found {uri}"),
            None => bail!(FODC0002, "there is no default collection"),
        }
    }

    /// The items of a collection, unless they are the documents at its members' URIs.
    fn collection(&self, _uri: Option<&str>) -> Result<Option<Value>> {
        Ok(None)
    }

    /// The names and values of the environment variables that a program may see.
    fn variables(&self) -> Vec<(String, String)> {
        Vec::new()
    }
}

/// What the EXPath file module may reach. Paths are absolute, and have no `..`.
pub trait FileSystem {
    /// The folder against which paths are resolved.
    fn working_folder(&self) -> Result<PathBuf> {
        Err(no_file_system())
    }

    /// Fails unless a file or a folder may be read.
    fn permit_reading(&self, _path: &Path) -> Result<()> {
        Err(no_file_system())
    }

    /// Fails unless a file or a folder may be made or changed.
    fn permit_writing(&self, _path: &Path) -> Result<()> {
        Err(no_file_system())
    }

    /// Gives a file new content, whole or not at all, and makes any folders that it needs.
    fn replace_file(&self, _path: &Path, _content: &mut dyn Read) -> Result<()> {
        Err(no_file_system())
    }
}

fn no_file_system() -> Error {
    Error::limit("there is no file system")
}

/// The source of a streamed document's chunks.
pub trait Feed {
    /// The URI of the document.
    fn uri(&self) -> Option<&str>;

    /// Adds the events of at least so many more bytes to a tree. Unless the document has ended, it
    /// gives the number of elements that are still open.
    fn read(
        &mut self,
        least_bytes: usize,
        names: &Names,
        tree: &mut TreeBuilder,
    ) -> Result<Option<usize>>;

    /// [Reads](Self::read) into any sink. The events have no types.
    fn send(
        &mut self,
        least_bytes: usize,
        names: &Names,
        sink: &mut dyn Sink,
    ) -> Result<Option<usize>>;

    /// The root of a chunk without whatever the caller strips from documents.
    fn prepare(&self, root: Node) -> Node;
}

/// Where messages and warnings go.
pub trait Diagnostics {
    /// Takes one line from `fn:trace`.
    fn trace(&self, _line: &str) {}

    /// Takes the document node of an `xsl:message`.
    fn message(&self, _content: &Node) {}

    /// Takes a warning.
    fn warn(&self, _warning: Error) {}

    /// Deals with a recoverable error by a policy: gives it back, unless the run is to go on.
    fn recover(&self, _policy: Recovery, error: Error) -> Result<()> {
        Err(error)
    }
}

/// What to do about an error that XSLT lets a processor recover from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recovery {
    /// Recover.
    Silent,
    /// Recover, with a warning.
    #[default]
    Warn,
    /// Fail.
    Fail,
}

/// Where secondary results go.
pub trait Results {
    /// The URI against which `xsl:result-document` resolves its own.
    fn base_output_uri(&self) -> Option<&str> {
        None
    }

    /// A sink for a result document, if that can be written as it is made.
    fn open_result(
        &self,
        _uri: &str,
        _parameters: &Parameters,
        _names: &Shared<Names>,
    ) -> Result<Option<Box<dyn Sink>>> {
        Ok(None)
    }

    /// Accepts the result that was last [opened](Self::open_result) for a URI, and has been ended.
    fn close_result(&self, _uri: &str) -> Result<()> {
        Ok(())
    }

    /// Takes the items that an `xsl:result-document` has made.
    fn result_document(&self, uri: &str, _content: Value, _parameters: Parameters) -> Result<()> {
        Err(Error::limit(format!("the result document {uri} may not be written")))
    }
}

/// What the caller implements itself.
pub trait Extensions {
    /// A collation that the caller has registered.
    fn collation(&self, _uri: &str) -> Option<Rc<dyn Collation>> {
        None
    }

    /// Calls an extension function or instruction.
    fn call_extension(
        &self,
        name: &QName,
        _is_function: bool,
        _arguments: &[Value],
    ) -> Result<Value> {
        bail!(XTDE1425, "there is no extension {name}")
    }
}

/// What needs a compiler while a run goes on.
pub trait DynamicCompilation {
    /// The schema of the documents at these URIs or, if there are none, the running program's.
    fn schema(&self, _documents: &[String]) -> Result<Arc<Schema>> {
        bail!(FODC0002, "there is no schema")
    }

    /// Does what `fn:transform` does, apart from post-processing.
    fn transform(&self, _options: &Map, _base_uri: &str) -> Result<Value> {
        bail!(FOXT0001, "there is no XSLT processor")
    }

    /// Exchanges the value of the error that has last ended a run, so that it can pass from a
    /// transformation to the run that has called it.
    fn swap_error_value(&self, _value: Value) -> Value {
        Value::Empty
    }
}

/// A host that gives nothing and takes nothing, as when constants are folded.
pub struct Isolated;

impl Resources for Isolated {}
impl FileSystem for Isolated {}
impl Diagnostics for Isolated {}
impl Results for Isolated {}
impl Extensions for Isolated {}
impl DynamicCompilation for Isolated {}

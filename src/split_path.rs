//! The paths at which a large document is split.

use crate::Result;

/// Which elements of a document are its records, for [`Engine::split`](crate::Engine::split).
#[derive(Clone, Debug)]
pub struct SplitPath(pub(crate) xylon_xml::SplitPath);

impl SplitPath {
    /// Reads a path of name tests between `/` and `//`, or several between `|`. One that does not
    /// start with a slash may start at any depth. A prefix that `namespaces` does not bind means
    /// what it means in the document; the empty one there is the default namespace.
    pub fn new(text: &str, namespaces: &[(String, String)]) -> Result<Self> {
        xylon_xml::SplitPath::new(text, namespaces).map(Self)
    }
}

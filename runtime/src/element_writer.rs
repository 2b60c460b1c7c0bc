//! Builds the documents that functions return.

use xylon_xdm::{Name, Names, Node, Result, Role, Shared, Sink, Symbol, TreeBuilder, namespace};

/// A builder of a tree whose elements are all in one namespace, by default `fn`, without a prefix.
pub(crate) struct ElementWriter {
    builder: TreeBuilder,
    names: Shared<Names>,
    namespace: &'static str,
    has_element: bool,
    is_document: bool,
}

impl ElementWriter {
    /// The root is a document node if `is_document`, and else the first element.
    pub fn new(names: &Shared<Names>, base_uri: Option<&str>, is_document: bool) -> Result<Self> {
        let mut builder = TreeBuilder::new(names.clone(), base_uri.map(Into::into));
        if is_document {
            builder.start_document()?;
        }
        Ok(Self {
            builder,
            names: names.clone(),
            namespace: namespace::FN,
            has_element: false,
            is_document,
        })
    }

    pub fn in_namespace(self, namespace: &'static str) -> Self {
        Self { namespace, ..self }
    }

    fn name(&self, uri: &str, local: &str) -> Name {
        Name { id: self.names.id(uri, local), prefix: Symbol::EMPTY }
    }

    pub fn start(&mut self, local: &str) -> Result<()> {
        self.builder.start_element(self.name(self.namespace, local))?;
        if !std::mem::replace(&mut self.has_element, true) {
            self.builder.namespace(Symbol::EMPTY, self.names.symbol(self.namespace))?;
        }
        Ok(())
    }

    pub fn attribute(&mut self, local: &str, value: &str) -> Result<()> {
        self.builder.attribute(self.name("", local), value, Role::Plain)
    }

    pub fn text(&mut self, text: &str) -> Result<()> {
        if text.is_empty() { Ok(()) } else { self.builder.text(text) }
    }

    pub fn end(&mut self) -> Result<()> {
        self.builder.end_element()
    }

    pub fn finish(mut self) -> Result<Node> {
        if self.is_document {
            self.builder.end_document()?;
        }
        Ok(self.builder.finish())
    }
}

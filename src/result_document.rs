//! The results of a transformation.

use std::io::Write;

use xylon_xdm::{self as xdm, Names, Output, Shared};

use crate::{Document, Error, Node, NodeKind, Result, Serialization, Value};

/// A result that has not been serialized yet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ResultDocument {
    /// Its URI, which is absolute if the run has an output URI.
    pub uri: String,
    /// Its items, as the program gave them.
    pub value: Value,
    /// How the program wants them written.
    pub serialization: Serialization,
}

impl ResultDocument {
    /// A result from its parts.
    pub fn new(uri: String, value: Value, serialization: Serialization) -> Self {
        Self { uri, value, serialization }
    }

    /// Whether the program wants the items to make a [tree](Self::to_tree).
    pub fn builds_tree(&self) -> bool {
        let parameters = &self.serialization.0;
        parameters
            .build_tree
            .unwrap_or(!parameters.method.is_some_and(xylon_xml::Method::takes_items))
    }

    /// The serialized items as text. An encoding only decides which characters become references.
    pub fn to_string(&self) -> Result<String> {
        let (mut result, mut bytes) = (self.clone(), Vec::new());
        result.serialization.0.skips_encoding = true;
        result.write_to(&mut bytes)?;
        String::from_utf8(bytes).map_err(|error| Error::new("SESU0007", error.to_string()))
    }

    /// The document node that the items make, by sequence normalization.
    pub fn to_tree(&self) -> Result<Value> {
        let names = Shared::new(Names::default());
        let mut output = Output::new(names.clone(), true);
        output.start_document(Some(&self.uri.as_str().into()).filter(|_| !self.uri.is_empty()))?;
        let items = xylon_runtime::rebind_names(&self.value.0, &names);
        for (index, item) in items.iter().enumerate() {
            if let Some(separator) =
                self.serialization.0.item_separator.as_deref().filter(|_| index > 0)
            {
                output.text(separator, false)?;
            }
            output.items(&item)?;
        }
        output.end()?;
        let tree = output.finish()?;
        let is_typed =
            items.iter().any(|item| item.as_node().is_some_and(xdm::Node::is_in_typed_tree));
        let typed = tree.as_node().filter(|_| is_typed).map(|root| root.with_types_from(&items));
        Ok(Value(typed.map_or(tree, Into::into)))
    }

    /// The [tree](Self::to_tree) that the items make, in the form that threads can share.
    pub fn to_document(&self) -> Result<Document> {
        let root = self.to_tree()?.as_node();
        root.map(|root| root.document()).ok_or_else(|| Error::damaged("a result has no root"))
    }

    /// Serializes the items. If no method has been chosen, the first element decides.
    pub fn write_to(&self, destination: impl Write) -> Result<()> {
        let parameters = &self.serialization.0;
        if parameters.method.is_some_and(xylon_xml::Method::takes_items) {
            let tree = self.builds_tree().then(|| self.to_tree()).transpose()?;
            return tree.as_ref().unwrap_or(&self.value).write_to(&self.serialization, destination);
        }
        let names = Shared::new(Names::default());
        let sink = xylon_xml::serializer(parameters, names.clone(), Box::new(destination))?;
        let mut output =
            Output::to_sink(sink, names.clone(), parameters.item_separator.as_deref(), true)?
                .keeping_unescaped();
        output.items(&xylon_runtime::rebind_names(&self.value.0, &names))?;
        output.finish().map(drop)
    }
}

impl Node {
    /// The node's own document if it is a document node, or else a new one with a copy of it.
    pub fn to_document(&self) -> Result<Document> {
        match self.kind() {
            NodeKind::Document => Ok(self.document()),
            _ => ResultDocument::new(String::new(), self.clone().into(), Serialization::new())
                .to_document(),
        }
    }
}

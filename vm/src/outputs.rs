//! The stack of outputs, and the instructions that write to its top.

use xylon_bytecode::{CopyOptions, ElementRef};
use xylon_runtime::operators;
use xylon_xdm::{Copying, Error, Name, NamespaceSet, Output, Result, Text, Value};

use crate::instance::Instance;

/// The outputs above `depth` are spare, and keep their buffers for the next use.
pub(crate) struct Outputs<'s> {
    stack: Vec<Output<'s>>,
    pub depth: usize,
}

impl<'s> Outputs<'s> {
    pub fn new(principal: Output<'s>) -> Self {
        Self { stack: vec![principal], depth: 0 }
    }

    #[inline]
    pub fn top(&mut self) -> &mut Output<'s> {
        &mut self.stack[self.depth]
    }

    pub fn begin(&mut self, separator: Option<Text>, xslt: bool) {
        self.depth += 1;
        if self.depth == self.stack.len() {
            self.stack.push(self.stack[0].another());
        }
        self.top().restart(separator, xslt);
    }

    pub fn finish(&mut self) -> Result<Value> {
        let below = self
            .depth
            .checked_sub(1)
            .ok_or_else(|| Error::damaged("an output ends that has not begun"))?;
        let value = self.top().finish();
        self.depth = below;
        value
    }

    /// Closes the document of the output on top, and gives that or its text as an untyped value.
    pub fn finish_document(&mut self) -> Result<Value> {
        self.top().end()?;
        Ok(match self.finish()? {
            Value::String(text) => Value::Untyped(text),
            document => document,
        })
    }

    /// Writes a text node of some items with spaces between them, or of only the first.
    pub fn value_of(&mut self, items: &Value, is_first: bool, merges: bool) -> Result<()> {
        match items {
            Value::Sequence(_) | Value::Range { .. } if is_first => {
                self.value_of(&items.get(0).unwrap_or_default(), false, merges)
            }
            Value::Sequence(_)
            | Value::Range { .. }
            | Value::Array(_)
            | Value::Map(_)
            | Value::Function(_) => self.top().text(&operators::join(items, " ", merges)?, false),
            _ => self.text(items, true, false),
        }
    }

    #[inline]
    pub fn start_element(
        &mut self,
        name: Name,
        instance: &Instance,
        options: ElementRef,
    ) -> Result<()> {
        let namespaces = NamespaceSet(&instance.links.elements[options.0 as usize]);
        let options = &instance.program.tables.elements[options.0 as usize];
        self.top().start_element(
            name,
            namespaces,
            options.withholds_namespaces,
            options.base_uri.as_ref(),
        )
    }

    #[inline]
    pub fn text(&mut self, value: &Value, always: bool, unescaped: bool) -> Result<()> {
        match value {
            Value::String(text) | Value::Untyped(text) => self.top().text(text, unescaped),
            Value::Node(node) => self.top().text(&node.text(), unescaped),
            Value::Empty if !always => Ok(()),
            other => self.top().text(&other.string()?, unescaped),
        }
    }

    /// Writes one text node of the concatenation of `parts`, in pieces where the output can take them.
    pub fn texts(&mut self, parts: &[Value]) -> Result<()> {
        let is_simple =
            |part: &Value| part.is_empty() || part.as_text().is_some() || part.as_node().is_some();
        if !self.top().joins_texts()
            || !parts.iter().all(|part| is_simple(part) || part.is_numeric())
        {
            return self.top().text(&operators::concat(parts)?, false);
        }
        parts.iter().try_for_each(|part| self.text(part, true, false))
    }

    pub fn deep_copy(&mut self, items: &Value, options: CopyOptions, base_uri: &str) -> Result<()> {
        let CopyOptions { keeps_namespaces, withholds_namespaces: disinherited } = options;
        let how = Copying { keeps_namespaces, disinherited, base_uri, ..Copying::PLAIN };
        items.iter().try_for_each(|item| match &*item {
            Value::Node(node) => self.top().copy(node, how),
            other => self.top().items(other),
        })
    }

    /// Returns whether a node is left open.
    #[inline]
    pub fn shallow_copy(
        &mut self,
        item: &Value,
        options: CopyOptions,
        base_uri: &str,
    ) -> Result<bool> {
        let CopyOptions { keeps_namespaces, withholds_namespaces: withholds } = options;
        let how = Copying { keeps_namespaces, withholds, base_uri, ..Copying::PLAIN };
        match item {
            Value::Node(node) => self.top().start_copy(node, how),
            other => self.top().items(other).map(|()| false),
        }
    }
}

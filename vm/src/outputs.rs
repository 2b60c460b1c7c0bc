//! The stack of outputs, and the instructions that write to its top.

use xylon_bytecode::{CopyOptions, StringRef};
use xylon_runtime::operators;
use xylon_xdm::{BoundTree, Copying, Error, Name, NamespaceSet, Output, Result, Role, Text, Value};

use crate::instance::Instance;
use crate::links::{LinkedElement, LinkedStep};
use crate::path;

/// Each output is boxed, so that it can change places cheaply.
#[expect(clippy::vec_box, reason = "see above")]
pub(crate) struct Outputs<'s> {
    top: Box<Output<'s>>,
    below: Vec<Box<Output<'s>>>,
    /// Those that have ended, and keep their buffers for the next use.
    spare: Vec<Box<Output<'s>>>,
}

impl<'s> Outputs<'s> {
    pub fn new(principal: Output<'s>) -> Self {
        Self { top: Box::new(principal), below: Vec::new(), spare: Vec::new() }
    }

    #[inline(always)]
    pub fn top(&mut self) -> &mut Output<'s> {
        &mut self.top
    }

    /// How many outputs are below the one on top.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.below.len()
    }

    /// Gives up the outputs above a depth.
    pub fn truncate(&mut self, depth: usize) {
        while self.depth() > depth && self.pop() {}
    }

    /// Returns false if the output on top is the last.
    #[inline]
    fn pop(&mut self) -> bool {
        let Some(below) = self.below.pop() else { return false };
        self.spare.push(std::mem::replace(&mut self.top, below));
        true
    }

    #[inline(never)]
    pub fn begin(&mut self, separator: Option<Text>, xslt: bool) {
        let next = self.spare.pop().unwrap_or_else(|| self.another());
        self.below.push(std::mem::replace(&mut self.top, next));
        self.top.restart(separator, xslt);
    }

    #[cold]
    fn another(&self) -> Box<Output<'s>> {
        Box::new(self.below.first().unwrap_or(&self.top).another())
    }

    pub fn finish(&mut self) -> Result<Value> {
        if self.below.is_empty() {
            return Err(Error::damaged("an output ends that has not begun"));
        }
        let value = self.top.finish();
        self.pop();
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

    #[inline(never)]
    pub fn start_element(&mut self, name: Name, element: &LinkedElement) -> Result<()> {
        let LinkedElement { namespaces, withholds, base_uri } = element;
        self.top.start_element(name, NamespaceSet(namespaces), *withholds, base_uri.as_ref())
    }

    /// Writes an attribute of a string.
    #[inline(never)]
    pub fn fixed_attribute(
        &mut self,
        name: Name,
        instance: &Instance,
        value: StringRef,
    ) -> Result<()> {
        self.top.attribute(name, instance.text(value), Role::Plain)
    }

    /// Writes an attribute of the string value.
    #[inline(never)]
    pub fn attribute(&mut self, name: Name, value: &Value) -> Result<()> {
        let text = match value {
            Value::String(text) | Value::Untyped(text) => text.clone(),
            Value::Node(node) if !node.is_attached_namespace() => {
                node.string_value_at(node.index())?
            }
            other => other.string()?,
        };
        self.top.attribute(name, text, Role::Plain)
    }

    /// Writes an attribute of the string value of the first node of a path.
    #[inline(never)]
    pub fn attribute_of_first(
        &mut self,
        name: Name,
        from: &Value,
        path: &[LinkedStep],
    ) -> Result<()> {
        self.top.attribute(name, path::first_string(from, path)?, Role::Plain)
    }

    /// Writes a text node of the string value of the first node of a path, unless there is none and
    /// need not `always` be one.
    #[inline(never)]
    pub fn text_of_first(&mut self, from: &Value, path: &[LinkedStep], always: bool) -> Result<()> {
        path::with_first_text(from, path, |text| match text {
            None if !always => Ok(()),
            _ => self.literal(text.unwrap_or_default()),
        })
    }

    /// Writes a text node of the string value, unless there is no value and need not `always` be one.
    #[inline(always)]
    pub fn text(&mut self, value: &Value, always: bool, unescaped: bool) -> Result<()> {
        match value {
            Value::String(text) | Value::Untyped(text) if !unescaped => self.literal(text),
            Value::Node(node) if !unescaped && !node.is_attached_namespace() => {
                self.text_of(node.tree(), node.index())
            }
            Value::Empty if !always => Ok(()),
            other => self.text_of_any(other, unescaped),
        }
    }

    #[inline(never)]
    fn text_of_any(&mut self, value: &Value, unescaped: bool) -> Result<()> {
        self.top().text(&value.string()?, unescaped)
    }

    /// Writes a text node.
    #[inline(never)]
    pub fn literal(&mut self, text: &str) -> Result<()> {
        self.top().text(text, false)
    }

    /// Writes a text node of the string value of the node at an index.
    #[inline(never)]
    pub fn text_of(&mut self, tree: &BoundTree, node: u32) -> Result<()> {
        match tree.simple_text(node) {
            Some(text) => self.top().text(text, false),
            None => self.literal(&tree.text(node)),
        }
    }

    /// Writes one text node of the concatenation of `parts`, in pieces where the output can take them.
    pub fn texts(&mut self, parts: &[Value]) -> Result<()> {
        let is_simple =
            |part: &Value| matches!(part, Value::String(_) | Value::Untyped(_) | Value::Node(_));
        if !self.top().joins_texts()
            || !parts.iter().all(|part| is_simple(part) || part.is_empty() || part.is_numeric())
        {
            return self.top().text(&operators::concat(parts)?, false);
        }
        for part in parts {
            self.text(part, true, false)?;
        }
        Ok(())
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

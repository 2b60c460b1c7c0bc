//! The instructions on strings and names.

use xylon_bytecode::TextTest;
use xylon_xdm::{Name, Node, Result, Symbol, Text, Value, atomic, chars};

/// The string value of the first item.
#[inline(always)]
pub(crate) fn first_string(items: &Value) -> Result<Text> {
    match items {
        Value::String(text) | Value::Untyped(text) => Ok(text.clone()),
        Value::Node(node) => node.string_value(),
        _ => first_string_of_any(items),
    }
}

#[inline(never)]
fn first_string_of_any(items: &Value) -> Result<Text> {
    match items {
        Value::Sequence(_) | Value::Range { .. } => items.get(0).unwrap_or_default().string(),
        _ => items.string(),
    }
}

#[inline(never)]
pub(crate) fn passes(test: TextTest, items: &Value, part: &str) -> Result<bool> {
    let holds = |text: &str| match test {
        TextTest::Contains => chars::find(text, part).is_some(),
        TextTest::StartsWith => text.get(..part.len()).is_some_and(|it| chars::same(it, part)),
        TextTest::EndsWith => text.ends_with(part),
    };
    Ok(match items {
        Value::String(text) | Value::Untyped(text) => holds(text),
        Value::Node(node) => holds(&node.text()),
        _ => holds(&first_string_of_any(items)?),
    })
}

/// What comes before the first `part` in a string, or after it.
#[inline(never)]
pub(crate) fn beside(items: &Value, part: &str, is_after: bool) -> Result<Text> {
    let text = first_string(items)?;
    Ok(match chars::find(&text, part) {
        None => Text::EMPTY,
        Some(at) if is_after => text.part(|text| &text[at + part.len()..]),
        Some(at) => text.part(|text| &text[..at]),
    })
}

#[inline(never)]
pub(crate) fn normalized(items: &Value) -> Result<Text> {
    match items {
        Value::String(text) | Value::Untyped(text) => atomic::collapse(text),
        _ => atomic::collapse(&first_string(items)?),
    }
}

/// The names that have been spelt with a prefix: for each name of the run, its latest prefix and that spelling.
#[derive(Default)]
pub(crate) struct PrefixedNames(Vec<(Symbol, Text)>);

impl PrefixedNames {
    /// `fn:name` or `fn:local-name`, of a node or of nothing.
    #[inline(never)]
    pub fn of(&mut self, node: &Value, is_local: bool) -> Result<Text> {
        match node {
            Value::Node(node) if is_local || !node.has_prefix() => Ok(node.local_name_text()),
            Value::Node(node) => self.spelt(node),
            _ => Ok(Text::EMPTY),
        }
    }

    fn spelt(&mut self, node: &Node) -> Result<Text> {
        let Name { id, prefix } = node.name();
        if self.0.len() <= id.index() {
            self.0.resize(id.index() + 1, (Symbol::EMPTY, Text::EMPTY));
        }
        let known = &mut self.0[id.index()];
        if known.0 != prefix {
            *known = (prefix, Text::concat(&[node.prefix(), ":", node.local_name()])?);
        }
        Ok(known.1.clone())
    }
}

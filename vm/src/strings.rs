//! The instructions on strings and names.

use xylon_bytecode::TextTest;
use xylon_runtime::{Context, operators};
use xylon_xdm::{Name, Node, Result, Symbol, Text, Value, atomic, chars};

/// The string value of the first item.
#[inline(always)]
fn first_string(items: &Value) -> Result<Text> {
    match items {
        Value::String(text) | Value::Untyped(text) => Ok(text.clone()),
        Value::Node(node) if !node.is_attached_namespace() => node.string_value_at(node.index()),
        _ => first_string_of_any(items),
    }
}

/// Sets `dst` to the string value of the first item or, unless it `may_be_many`, of the only one.
#[inline(never)]
pub(crate) fn string_value(dst: &mut Value, items: &Value, may_be_many: bool) -> Result<()> {
    match items {
        Value::Sequence(_) | Value::Range { .. } if !may_be_many => items.string(),
        _ => first_string(items),
    }
    .map(|text| dst.set_string(text))
}

/// Sets `dst` to so many characters of a string, after some that are skipped.
#[inline(never)]
pub(crate) fn substring(dst: &mut Value, items: &Value, skips: u32, length: u32) -> Result<()> {
    let text = first_string(items)?;
    dst.set_string(operators::substring(&text, skips as usize, length as usize));
    Ok(())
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
#[inline(always)]
fn text_beside(items: &Value, part: &str, is_after: bool) -> Result<Text> {
    let beside = |text: &Text| match chars::find(text, part) {
        None => Text::EMPTY,
        Some(at) if is_after => text.part(|text| &text[at + part.len()..]),
        Some(at) => text.part(|text| &text[..at]),
    };
    let made;
    Ok(beside(match items {
        Value::String(text) | Value::Untyped(text) => text,
        _ => {
            made = first_string_of_any(items)?;
            &made
        }
    }))
}

/// Sets `dst` to what comes before the first `part` in a string, or after it.
#[inline(never)]
pub(crate) fn beside(dst: &mut Value, items: &Value, part: &str, is_after: bool) -> Result<()> {
    text_beside(items, part, is_after).map(|text| dst.set_string(text))
}

/// What comes before the first place where one string has another, or after it.
#[inline(never)]
pub(crate) fn beside_value(items: &Value, part: &Value, is_after: bool) -> Result<Text> {
    with_first_string(part, |part| text_beside(items, part, is_after))?
}

/// Whether one string passes a test for another.
#[inline(never)]
pub(crate) fn passes_for_value(test: TextTest, items: &Value, part: &Value) -> Result<bool> {
    with_first_string(part, |part| passes(test, items, part))?
}

/// Has `read` see the string value of the first item.
#[inline(always)]
fn with_first_string<T>(items: &Value, read: impl FnOnce(&str) -> T) -> Result<T> {
    let made;
    Ok(read(match items {
        Value::String(text) | Value::Untyped(text) => text,
        _ => {
            made = first_string_of_any(items)?;
            &made
        }
    }))
}

#[inline(never)]
pub(crate) fn length(context: &mut Context, items: &Value) -> Result<usize> {
    Ok(match items {
        Value::String(text) | Value::Untyped(text) => operators::string_length(context, text),
        _ => operators::string_length(context, &first_string_of_any(items)?),
    })
}

#[inline(never)]
pub(crate) fn normalize(dst: &mut Value, items: &Value) -> Result<()> {
    let text = first_string(items)?;
    atomic::collapse(&text).map(|text| dst.set_string(text))
}

/// Whether `fn:name` or `fn:local-name`, of a node or of nothing, is this string.
#[inline(never)]
pub(crate) fn has_name(node: &Value, name: &str, is_local: bool) -> bool {
    let Value::Node(node) = node else { return name.is_empty() };
    let local = match is_local || !node.has_prefix() {
        true => Some(name),
        false => name.strip_prefix(node.prefix()).and_then(|rest| rest.strip_prefix(':')),
    };
    local.is_some_and(|local| chars::same(node.local_name(), local))
}

/// The names that have been spelt with a prefix: for each name of the run, its latest prefix and that spelling.
#[derive(Default)]
pub(crate) struct PrefixedNames(Vec<(Symbol, Text)>);

impl PrefixedNames {
    /// Sets `dst` to `fn:name` or `fn:local-name`, of a node or of nothing.
    #[inline(never)]
    pub fn name(&mut self, dst: &mut Value, node: &Value, is_local: bool) -> Result<()> {
        dst.set_string(match node {
            Value::Node(node) if is_local || !node.has_prefix() => node.local_name_text(),
            Value::Node(node) => self.spelt(node)?,
            _ => Text::EMPTY,
        });
        Ok(())
    }

    #[inline(always)]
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

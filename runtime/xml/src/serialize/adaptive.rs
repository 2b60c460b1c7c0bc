//! The adaptive output method.

use std::borrow::Cow;

use xylon_xdm::{
    Function, Names, Node, NodeKind, Result, Shared, Type, Value, Walk, WalkStep, limits, namespace,
};

use super::writer::Writer;
use super::{Method, Parameters, serialize_to_string};

pub(super) struct AdaptiveSerializer<'a> {
    pub writer: Writer<'a>,
    pub parameters: &'a Parameters,
    pub names: &'a Shared<Names>,
}

impl AdaptiveSerializer<'_> {
    pub fn sequence(&mut self, items: &Value) -> Result<()> {
        let separator = self.parameters.item_separator.as_deref().unwrap_or("\n");
        self.items(items, separator)
    }

    fn items(&mut self, items: &Value, separator: &str) -> Result<()> {
        let mut walk = Walk::default();
        for (position, item) in items.iter().enumerate() {
            self.writer.literal(if position > 0 { separator } else { "" })?;
            match item {
                Cow::Borrowed(item) => self.start_value(item, &mut walk)?,
                Cow::Owned(integer) => self.start_value(&integer, &mut Walk::default())?,
            }
            self.writer.flush_if_full()?;
            while let Some(step) = walk.next() {
                limits::tick()?;
                match step {
                    WalkStep::Member { index, key, value } => {
                        self.writer.literal(if index > 0 { "," } else { "" })?;
                        if let Some(key) = key {
                            self.start_value(key, &mut walk)?;
                            self.writer.markup(":");
                        }
                        self.start_value(value, &mut walk)?;
                    }
                    WalkStep::End { container, .. } => {
                        self.writer.literal(brackets(container)[1])?
                    }
                }
                self.writer.flush_if_full()?;
            }
        }
        Ok(())
    }

    /// Writes a value, or only the start of one that has members, which the walk then enters.
    fn start_value<'v>(&mut self, item: &'v Value, walk: &mut Walk<'v>) -> Result<()> {
        let text = match item.base() {
            Value::Range { .. } => {
                self.writer.markup("(");
                self.items(item, ",")?;
                return self.writer.literal(")");
            }
            container @ (Value::Absent
            | Value::Empty
            | Value::Sequence(_)
            | Value::Array(_)
            | Value::Map(_)) => {
                self.writer.markup(brackets(container)[0]);
                walk.enter(container);
                return Ok(());
            }
            Value::Node(node) => return self.node(node),
            Value::String(text) | Value::Untyped(text) | Value::AnyUri(text) => {
                return self.quoted(text);
            }
            Value::Function(function) => function_name(function),
            Value::Boolean(boolean) => format!("{boolean}()"),
            Value::Double(number) if number.is_finite() => {
                let text = format!("{number:e}");
                if text.contains('.') { text } else { text.replace('e', ".0e") }
            }
            Value::QName(name) | Value::Notation(name) => name.expanded(),
            number if number.is_numeric() && !matches!(number, Value::Float(_)) => {
                number.string()?.to_string()
            }
            other => {
                self.writer.markup(&format!(
                    "{}(",
                    other.atomic_type().unwrap_or(Type::AnyAtomic).primitive()
                ));
                self.quoted(&other.string()?)?;
                ")".to_owned()
            }
        };
        self.writer.literal(&text)
    }

    fn quoted(&mut self, text: &str) -> Result<()> {
        self.writer.markup("\"");
        self.writer.mapped(&text.replace('"', "\"\""), Writer::literal)?;
        self.writer.literal("\"")
    }

    fn node(&mut self, node: &Node) -> Result<()> {
        let name = match (node.kind(), node.qname()) {
            (NodeKind::Attribute, Some(name)) => name.lexical(),
            (NodeKind::Namespace, Some(prefix)) => format!("xmlns:{}", prefix.local()),
            (NodeKind::Namespace, None) => "xmlns".to_owned(),
            _ => {
                let mut parameters =
                    Parameters { method: Some(Method::Xml), ..self.parameters.clone() };
                parameters.omit_xml_declaration.get_or_insert(true);
                let text = match serialize_to_string(&node.clone().into(), &parameters, self.names)
                {
                    // This method is to mark what it cannot write, and go on (Serialization 3.1, 10).
                    Err(error) if error.is("SERE0008") && !parameters.raises_every_error => {
                        "(error SERE0008)".to_owned()
                    }
                    result => result?,
                };
                return self.writer.literal(
                    text.strip_suffix('\n')
                        .filter(|_| parameters.indent == Some(true))
                        .unwrap_or(&text),
                );
            }
        };
        self.writer.literal(&format!("{name}=\""))?;
        self.writer.escaped::<true>(&node.text())?;
        self.writer.literal("\"")
    }
}

/// What comes before and after the members of an array, a map or a sequence.
fn brackets(container: &Value) -> [&'static str; 2] {
    match container {
        Value::Array(_) => ["[", "]"],
        Value::Map(_) => ["map{", "}"],
        _ => ["(", ")"],
    }
}

fn function_name(function: &Function) -> String {
    let arity = function.signature.parameters.len();
    let Some(name) = &function.name else { return format!("(anonymous-function)#{arity}") };
    let prefix = match name.uri() {
        namespace::FN => "fn",
        namespace::MATH => "math",
        namespace::MAP => "map",
        namespace::ARRAY => "array",
        namespace::XS => "xs",
        _ => return format!("{}#{arity}", name.expanded()),
    };
    format!("{prefix}:{}#{arity}", name.local())
}

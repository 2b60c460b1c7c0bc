//! Values as JSON. `src/values.ts` is the other side.

use serde::{Deserialize, Serialize};
use xylon::{Data, Document, Engine, Node, Result, Serialization, Value};

use crate::objects;

/// A value that JavaScript gives.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Given {
    String(String),
    /// The local name of a type, and a lexical form.
    Atomic(String, String),
    /// A document that has been parsed.
    Document(u32),
    /// The markup of a DOM document.
    Markup(String),
    /// The markup of a DOM element.
    Element(String),
    Sequence(Vec<Given>),
    Array(Vec<Given>),
    Map(Vec<(Given, Given)>),
}

impl Given {
    pub fn to_data(&self, engine: &Engine) -> Result<Data> {
        let inner = |part: &Self| part.to_data(engine);
        Ok(match self {
            Self::String(text) => Data::String(text.clone()),
            Self::Atomic(name, text) => Data::Atomic(name.clone(), text.clone()),
            Self::Document(id) => Data::Node(objects::get::<Document>(*id)?.into()),
            Self::Markup(markup) => Data::Node(engine.parse_str(markup)?.into()),
            Self::Element(markup) => {
                Value::from_iter(engine.parse_str(markup)?.root().children()).to_data()?
            }
            Self::Sequence(items) => {
                Data::Sequence(items.iter().map(inner).collect::<Result<_>>()?)
            }
            Self::Array(members) => Data::Array(members.iter().map(inner).collect::<Result<_>>()?),
            Self::Map(entries) => {
                let entries = entries.iter().map(|(key, value)| Ok((inner(key)?, inner(value)?)));
                Data::Map(entries.collect::<Result<_>>()?)
            }
        })
    }
}

/// A part of a result.
#[derive(Serialize)]
#[serde(tag = "type", rename_all = "camelCase")]
pub enum Item {
    Boolean { value: bool },
    Integer { text: String },
    Number { text: String },
    String { text: String },
    Node { kind: &'static str, name: Option<String>, text: String, markup: String },
    Sequence { items: Vec<Item> },
    Array { members: Vec<Item> },
    Map { entries: Vec<(Item, Item)> },
}

impl Item {
    pub fn of(data: &Data) -> Result<Self> {
        let all = |parts: &[Data]| parts.iter().map(Self::of).collect::<Result<_>>();
        Ok(match data {
            Data::Sequence(items) => Self::Sequence { items: all(items)? },
            Data::Array(members) => Self::Array { members: all(members)? },
            Data::Map(entries) => {
                let entries =
                    entries.iter().map(|(key, value)| Ok((Self::of(key)?, Self::of(value)?)));
                Self::Map { entries: entries.collect::<Result<_>>()? }
            }
            Data::Node(node) => Self::of_node(node.get())?,
            Data::Boolean(value) => Self::Boolean { value: *value },
            Data::QName(name) => Self::String { text: name.expanded() },
            atomic => {
                let value = atomic.to_value()?;
                let text = value.string_value()?;
                match (value.as_f64(), value.atomic_type()) {
                    (None, _) => Self::String { text },
                    (_, Some("double" | "float" | "decimal")) => Self::Number { text },
                    _ => Self::Integer { text },
                }
            }
        })
    }

    fn of_node(node: Node) -> Result<Self> {
        Ok(Self::Node {
            kind: node.kind().keyword().trim_end_matches("-node"),
            name: node.name().map(|name| name.lexical()),
            text: node.text().into(),
            markup: Value::from(node).serialize(&Serialization::for_reading())?,
        })
    }
}

//! Values, as a caller gives and gets them.

use std::io::Write;

use xylon_xdm::{self as xdm, Names, Shared, Text, Type, atomic};

use crate::{Document, Node, NodeKind, QName, Result, Serialization};

/// A sequence of items, perhaps of one or none. It belongs to one thread, and any run there can
/// take it as an input or a parameter.
#[derive(Clone, Debug, Default)]
pub struct Value(pub(crate) xdm::Value);

impl Value {
    /// The empty sequence.
    pub fn empty() -> Self {
        Self::default()
    }

    /// An `xs:untypedAtomic`, which takes whatever type a program wants of it.
    pub fn untyped(text: impl Into<String>) -> Self {
        Self(xdm::Value::Untyped(owned(text.into())))
    }

    /// How many items there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no item.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The items, each as a value.
    pub fn items(&self) -> impl ExactSizeIterator<Item = Self> {
        self.0.iter().map(|item| Self(item.into_owned()))
    }

    /// The item at a position, counted from 0.
    pub fn item(&self, index: usize) -> Option<Self> {
        self.0.get(index).map(Self)
    }

    /// The members, if the value is an array.
    pub fn members(&self) -> Option<impl Iterator<Item = Self>> {
        let xdm::Value::Array(members) = &self.0 else { return None };
        Some(members.iter().cloned().map(Self))
    }

    /// The keys and their values, if the value is a map.
    pub fn entries(&self) -> Option<impl Iterator<Item = (Self, Self)>> {
        let xdm::Value::Map(map) = &self.0 else { return None };
        Some(map.iter().map(|(key, value)| (Self(key.clone()), Self(value.clone()))))
    }

    /// The boolean, if the value is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let xdm::Value::Boolean(boolean) = self.0.base() { Some(*boolean) } else { None }
    }

    /// The integer, if the value is one and it fits.
    pub fn as_i64(&self) -> Option<i64> {
        if let xdm::Value::Integer(integer) = self.0.base() { Some(*integer) } else { None }
    }

    /// The nearest double, if the value is a number of any type.
    pub fn as_f64(&self) -> Option<f64> {
        self.0.is_numeric().then(|| atomic::to_double(&self.0))
    }

    /// The characters, if the value is a string, a URI or untyped.
    pub fn as_str(&self) -> Option<&str> {
        self.0.as_text().map(Text::as_str)
    }

    /// The node, if the value is one.
    pub fn as_node(&self) -> Option<Node> {
        self.0.as_node().cloned().map(Node)
    }

    /// The local name of the type, if the value is atomic: `integer`, `date` and so on.
    pub fn atomic_type(&self) -> Option<&str> {
        self.0.atomic_type().map(Type::local_name)
    }

    /// What `fn:string` gives.
    pub fn string_value(&self) -> Result<String> {
        Ok(self.0.string()?.to_string())
    }

    /// Serializes the value.
    pub fn write_to(
        &self,
        serialization: &Serialization,
        mut destination: impl Write,
    ) -> Result<()> {
        let names = Shared::new(Names::default());
        xylon_xml::serialize(
            &xylon_runtime::rebind_names(&self.0, &names),
            &serialization.0,
            &names,
            &mut destination,
        )
    }

    /// The text of an atomic value, a text node or an attribute, and the serialization of all else.
    pub fn text_or_markup(&self, serialization: &Serialization) -> Result<String> {
        let is_text = self.atomic_type().is_some()
            || self
                .as_node()
                .is_some_and(|it| matches!(it.kind(), NodeKind::Text | NodeKind::Attribute));
        if is_text { self.string_value() } else { self.serialize(serialization) }
    }

    /// Serializes the value as text. An encoding only decides which characters become references.
    pub fn serialize(&self, serialization: &Serialization) -> Result<String> {
        let names = Shared::new(Names::default());
        xylon_xml::serialize_to_string(
            &xylon_runtime::rebind_names(&self.0, &names),
            &serialization.0,
            &names,
        )
    }
}

fn owned(text: String) -> Text {
    Shared::new(text).lend(String::as_str)
}

macro_rules! conversions {
    ($($from:ty => |$value:ident| $converted:expr,)*) => {$(
        impl From<$from> for Value {
            fn from($value: $from) -> Self {
                Self($converted.into())
            }
        }
    )*};
}

conversions! {
    bool => |boolean| boolean,
    i32 => |integer| i64::from(integer),
    u32 => |integer| i64::from(integer),
    usize => |integer| integer,
    i64 => |integer| integer,
    f32 => |float| float,
    f64 => |double| double,
    &str => |text| owned(text.to_owned()),
    String => |text| owned(text),
    QName => |name| name,
    Node => |node| node.0,
    &Document => |document| document.0.root(),
    Document => |document| document.0.root(),
    &Value => |value| value.0.clone(),
}

impl<V: Into<Value>> From<Option<V>> for Value {
    fn from(value: Option<V>) -> Self {
        value.map(Into::into).unwrap_or_default()
    }
}

impl<V: Into<Value>> From<Vec<V>> for Value {
    fn from(values: Vec<V>) -> Self {
        values.into_iter().collect()
    }
}

/// The items of all the values, one after the other.
impl<V: Into<Value>> FromIterator<V> for Value {
    fn from_iter<I: IntoIterator<Item = V>>(values: I) -> Self {
        let items = |value: V| value.into().items().map(|item| item.0).collect::<Vec<_>>();
        Self(values.into_iter().flat_map(items).collect())
    }
}

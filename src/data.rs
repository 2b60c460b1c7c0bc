//! Values as plain Rust data, which threads can share.

use std::hash::{Hash, Hasher};

use xylon_xdm::{self as xdm, List, Map, Text, Type, atomic};

use crate::{Document, Error, Node, QName, Result, Value};

/// How deeply data may nest, so that code which recurses over it stays within a small stack.
const MAX_DEPTH: usize = 500;

/// A [`Value`] taken apart, to be matched on or sent to another thread.
///
/// ```
/// use xylon::Data;
///
/// let value = xylon::Engine::new().xpath("map { 'due': [1, 2.5] }")?.run().to_value()?;
/// let amounts = Data::Array(vec![Data::Integer(1), Data::Atomic("decimal".into(), "2.5".into())]);
/// assert_eq!(value.to_data()?, Data::Map(vec![(Data::String("due".into()), amounts)]));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Data {
    /// Any number of items. A value of one item gives that item itself.
    Sequence(Vec<Data>),
    /// An `xs:boolean`.
    Boolean(bool),
    /// An `xs:integer` that fits.
    Integer(i64),
    /// An `xs:double`.
    Double(f64),
    /// An `xs:string`.
    String(String),
    /// An `xs:QName`.
    QName(QName),
    /// Any other atomic value: the local name of its built-in type, and its lexical form.
    Atomic(String, String),
    /// A node.
    Node(SharedNode),
    /// An array.
    Array(Vec<Data>),
    /// A map.
    Map(Vec<(Data, Data)>),
}

/// A [`Node`] that threads can share. Equality is identity.
#[derive(Clone, Debug)]
pub struct SharedNode {
    document: Document,
    index: u32,
    namespace: u32,
}

impl SharedNode {
    fn identity(&self) -> impl Eq + Hash + use<> {
        (self.document.0.id(), self.index, self.namespace)
    }

    /// The node with this [index](Self::index) in a tree, if there is one.
    pub fn at(document: &Document, index: u32) -> Option<Self> {
        let node = Self { document: document.clone(), index, namespace: 0 };
        (index < document.0.node_count()).then_some(node)
    }

    /// The whole tree that the node is in.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// How many nodes, attributes included, come before it in its tree. Namespace nodes of elements
    /// are not counted, and have none.
    pub fn index(&self) -> Option<u32> {
        (self.namespace == 0).then_some(self.index)
    }

    /// The node, for use on this thread.
    pub fn get(&self) -> Node {
        let node = self.document.0.root().at(self.index);
        let is_wanted = |each: &xdm::Node| each.namespace_number() == self.namespace;
        let namespace = (self.namespace > 0).then(|| node.namespace_nodes().find(is_wanted));
        Node(namespace.flatten().unwrap_or_else(|| node.clone()))
    }

    /// Shares another node. That is cheaper than [`From`] if it is in the same tree as this one.
    pub fn beside(&self, node: &Node) -> Self {
        if self.document.0.id() != node.0.tree().id() {
            return node.into();
        }
        let (index, namespace) = (node.0.index(), node.0.namespace_number());
        Self { document: self.document.clone(), index, namespace }
    }
}

impl From<&Node> for SharedNode {
    fn from(node: &Node) -> Self {
        let (index, namespace) = (node.0.index(), node.0.namespace_number());
        Self { document: node.document(), index, namespace }
    }
}

impl From<Document> for SharedNode {
    fn from(document: Document) -> Self {
        Self { document, index: 0, namespace: 0 }
    }
}

impl PartialEq for SharedNode {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for SharedNode {}

impl Hash for SharedNode {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

fn deeper(depth: usize) -> Result<usize> {
    if depth == MAX_DEPTH {
        return Err(Error::limit(format!("maps and arrays are nested more than {MAX_DEPTH} deep")));
    }
    Ok(depth + 1)
}

impl Value {
    /// The value as plain data. A function has none, and is an error.
    pub fn to_data(&self) -> Result<Data> {
        Unpacking::default().data(&self.0, 0)
    }
}

#[derive(Default)]
struct Unpacking {
    /// The node that was last converted. Neighbours mostly share their tree.
    recent: Option<SharedNode>,
}

impl Unpacking {
    fn data(&mut self, value: &xdm::Value, depth: usize) -> Result<Data> {
        let mut inner = |value: &xdm::Value| self.data(value, deeper(depth)?);
        Ok(match (value, value.base()) {
            (xdm::Value::Integer(integer), _) => Data::Integer(*integer),
            (xdm::Value::String(text), _) => Data::String(text.to_string()),
            (_, xdm::Value::Boolean(boolean)) => Data::Boolean(*boolean),
            (_, xdm::Value::Double(double)) => Data::Double(*double),
            (_, xdm::Value::QName(name) | xdm::Value::Notation(name)) => Data::QName(name.clone()),
            (xdm::Value::Node(node), _) => {
                let node = Node(node.clone());
                let shared =
                    self.recent.as_ref().map_or_else(|| (&node).into(), |it| it.beside(&node));
                Data::Node(self.recent.insert(shared).clone())
            }
            (xdm::Value::Array(members), _) => {
                Data::Array(members.iter().map(inner).collect::<Result<_>>()?)
            }
            (xdm::Value::Map(map), _) => {
                let entries = map.iter().map(|(key, value)| Ok((inner(key)?, inner(value)?)));
                Data::Map(entries.collect::<Result<_>>()?)
            }
            _ if value.len() != 1 => {
                List::check_len(value.len())?;
                Data::Sequence(value.iter().map(|item| inner(&item)).collect::<Result<_>>()?)
            }
            _ => match value.atomic_type() {
                Some(atomic) => {
                    Data::Atomic(atomic.local_name().to_owned(), value.string()?.to_string())
                }
                None => {
                    let message = format!("expected data, found {}", value.describe());
                    return Err(Error::new("XPTY0004", message));
                }
            },
        })
    }
}

impl Data {
    /// The value, unless a lexical form is not valid or a key is not atomic.
    pub fn to_value(&self) -> Result<Value> {
        self.packed(0).map(Value)
    }

    fn packed(&self, depth: usize) -> Result<xdm::Value> {
        let inner = |data: &Self| data.packed(deeper(depth)?);
        Ok(match self {
            Self::Sequence(items) => {
                items.iter().try_fold(xdm::Value::Empty, |mut all, item| {
                    all.append(inner(item)?).map(|()| all)
                })?
            }
            Self::Boolean(boolean) => (*boolean).into(),
            Self::Integer(integer) => (*integer).into(),
            Self::Double(double) => (*double).into(),
            Self::String(text) => Text::new(text)?.into(),
            Self::QName(name) => name.clone().into(),
            Self::Atomic(name, text) => {
                let unknown = || Error::new("XPST0051", format!("there is no type xs:{name}"));
                let target = Type::named(name).filter(|it| it.is_atomic()).ok_or_else(unknown)?;
                atomic::cast(&xdm::Value::Untyped(Text::new(text)?), target)?
            }
            Self::Node(node) => node.get().0.into(),
            Self::Array(members) => {
                xdm::Value::Array(members.iter().map(inner).collect::<Result<_>>()?)
            }
            Self::Map(entries) => {
                let mut map = Map::with_capacity(entries.len());
                for (key, value) in entries {
                    let key = inner(key)?;
                    if key.atomic_type().is_none() {
                        let message = format!("expected an atomic key, found {}", key.describe());
                        return Err(Error::new("XPTY0004", message));
                    }
                    map.insert(key, inner(value)?);
                }
                map.into()
            }
        })
    }
}

//! Values in messages. `Values.java` is the other end.

use std::collections::HashMap;

use xylon::{Data, Document, Engine, NodeKind, Result, SharedNode};

use crate::caller::Caller;
use crate::handles::{self, Object};
use crate::input::Input;
use crate::wire::{Reader, Writer, malformed};

const SEQUENCE: u8 = 0;
const BOOLEAN: u8 = 1;
const INTEGER: u8 = 2;
const DOUBLE: u8 = 3;
const STRING: u8 = 4;
const QNAME: u8 = 5;
const ATOMIC: u8 = 6;
const NODE: u8 = 7;
const ARRAY: u8 = 8;
const MAP: u8 = 9;
pub const SOURCE: u8 = 10;
const NAMESPACE: u8 = 11;

/// The trees that both sides know during a request, so that a node keeps its identity.
///
/// A node is the number of its tree and its index there. The first message that mentions a tree
/// also brings it. Java gives its trees even numbers, and Xylon odd ones.
#[derive(Default)]
pub struct Trees {
    /// The engine that parses what extension functions return.
    pub engine: Option<Engine>,
    by_number: HashMap<u32, Document>,
    by_root: HashMap<SharedNode, u32>,
}

impl Trees {
    fn add(&mut self, number: u32, tree: Document) {
        self.by_root.insert(tree.clone().into(), number);
        self.by_number.insert(number, tree);
    }
}

pub fn read(caller: &Caller, engine: &Engine, message: &mut Reader) -> Result<Data> {
    let inner = |message: &mut Reader| read(caller, engine, message);
    Ok(match message.tag()? {
        SEQUENCE => Data::Sequence(message.list(inner)?),
        BOOLEAN => Data::Boolean(message.flag()?),
        INTEGER => Data::Integer(message.long()?.cast_signed()),
        DOUBLE => Data::Double(f64::from_bits(message.long()?)),
        STRING => Data::String(message.text()?.into()),
        QNAME => Data::QName(message.name()?),
        ATOMIC => Data::Atomic(message.text()?.into(), message.text()?.into()),
        ARRAY => Data::Array(message.list(inner)?),
        MAP => Data::Map(message.list(|entry| Ok((inner(entry)?, inner(entry)?)))?),
        SOURCE => Data::Node(Input::read(message)?.into_document(engine)?.into()),
        NODE => {
            let number = message.int()?;
            if message.flag()? {
                let tree = Input::read(message)?.into_document(engine)?;
                caller.trees.borrow_mut().add(number, tree);
            }
            let (trees, index) = (caller.trees.borrow(), message.int()?);
            let node = trees.by_number.get(&number).and_then(|tree| SharedNode::at(tree, index));
            Data::Node(node.ok_or_else(malformed)?)
        }
        _ => return Err(malformed()),
    })
}

pub fn write(caller: &Caller, message: &mut Writer, data: &Data) {
    match data {
        Data::Sequence(items) | Data::Array(items) => {
            let tag = if matches!(data, Data::Array(_)) { ARRAY } else { SEQUENCE };
            message.tag(tag).int(items.len());
            for item in items {
                write(caller, message, item);
            }
        }
        Data::Map(entries) => {
            message.tag(MAP).int(entries.len());
            for (key, value) in entries {
                write(caller, message, key);
                write(caller, message, value);
            }
        }
        Data::Boolean(boolean) => _ = message.tag(BOOLEAN).flag(*boolean),
        Data::Integer(integer) => _ = message.tag(INTEGER).long(integer.cast_unsigned()),
        Data::Double(double) => _ = message.tag(DOUBLE).long(double.to_bits()),
        Data::String(text) => _ = message.tag(STRING).text(text),
        Data::QName(name) => _ = message.tag(QNAME).name(name),
        Data::Atomic(name, text) => _ = message.tag(ATOMIC).text(name).text(text),
        Data::Node(node) => write_node(caller, message, node),
        _ => unreachable!("the binding is built with the crate, and knows all its data"),
    }
}

fn write_node(caller: &Caller, message: &mut Writer, node: &SharedNode) {
    let tree = node.document();
    let known = caller.trees.borrow().by_root.get(&tree.clone().into()).copied();
    let may_be_namespace = node.index().is_none_or(|index| index == 0 && known.is_none());
    if may_be_namespace
        && let own = node.get()
        && own.kind() == NodeKind::Namespace
    {
        let (name, parent) = (own.name(), own.parent().map(|it| node.beside(&it)));
        message.tag(NAMESPACE).text(name.as_ref().map_or("", |it| it.local())).text(&own.text());
        return write(caller, message, &parent.map_or(Data::Sequence(Vec::new()), Data::Node));
    }
    let mut trees = caller.trees.borrow_mut();
    let number = known.unwrap_or(trees.by_number.len() as u32 * 2 + 1);
    message.tag(NODE).int(number as usize).flag(known.is_none());
    if known.is_none() {
        trees.add(number, tree.clone());
        hand_over(message, tree.clone());
    }
    message.int(node.index().unwrap_or(0) as usize);
}

/// Writes what Java needs to hold a tree.
pub fn hand_over(message: &mut Writer, tree: Document) {
    let (root, size) = (tree.root(), tree.size_in_bytes());
    message.long(handles::keep(Object::Document(tree))).long(size as u64);
    message.flag(root.kind() == NodeKind::Document).optional_text(root.base_uri().as_deref());
}

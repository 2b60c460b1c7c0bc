//! Making values, and taking them apart.

use std::cell::OnceCell;
use std::ffi::{CString, c_char};

use xylon::{Data, Node, NodeKind, Serialization, Value};

use crate::boundary::{array, attempt, c_string, chars, free, given, make, misuse, xylon_text};
use crate::buffer::xylon_buffer;
use crate::error::xylon_error;

/// A sequence of items, perhaps of one or none. It is used and freed on the thread that made it.
pub struct xylon_value {
    pub(crate) value: Value,
    name: OnceCell<Option<CString>>,
    /// The entries of a map, or the members of an array with their positions.
    entries: OnceCell<Vec<(Value, Value)>>,
}

impl From<Value> for xylon_value {
    fn from(value: Value) -> Self {
        Self { value, name: OnceCell::new(), entries: OnceCell::new() }
    }
}

impl xylon_value {
    fn entries(&self) -> &[(Value, Value)] {
        self.entries.get_or_init(|| match self.value.members() {
            Some(members) => (1_usize..).map(Value::from).zip(members).collect(),
            None => self.value.entries().into_iter().flatten().collect(),
        })
    }
}

/// A part of a value, if it has that.
fn part(
    value: Option<&xylon_value>,
    select: impl FnOnce(&xylon_value) -> Option<Value>,
) -> Option<Box<xylon_value>> {
    Some(Box::new(attempt(None, || given(value).map(select))??.into()))
}

/// The nodes that are so related to a value, if that is a node.
fn related<I: IntoIterator<Item = Node>>(
    value: Option<&xylon_value>,
    axis: impl FnOnce(&Node) -> I,
) -> Option<Box<xylon_value>> {
    part(value, |it| Some(axis(&it.value.as_node()?).into_iter().collect()))
}

/// Stores what there is, and says whether there was anything.
fn store<T>(found: Option<T>, result: Option<&mut T>) -> bool {
    found.map(|found| result.map(|result| *result = found)).is_some()
}

/// What a value is.
#[repr(C)]
pub enum xylon_kind {
    /// No item, or several.
    Sequence,
    Atomic,
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    Namespace,
    Map,
    Array,
    Function,
}

/// An `xs:string`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_new_string(
    text: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_value>> {
    make(error, || text.get().map(Value::from))
}

/// An `xs:integer`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_new_integer(integer: i64) -> Box<xylon_value> {
    Box::new(Value::from(integer).into())
}

/// An `xs:double`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_new_double(number: f64) -> Box<xylon_value> {
    Box::new(Value::from(number).into())
}

/// An `xs:boolean`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_new_boolean(boolean: bool) -> Box<xylon_value> {
    Box::new(Value::from(boolean).into())
}

/// An atomic value, from the local name of a built-in type such as `date`, and its lexical form.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_new_atomic(
    type_name: xylon_text,
    text: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_value>> {
    make(error, || Data::Atomic(type_name.get()?.into(), text.get()?.into()).to_value())
}

/// The items of some values, one after the other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xylon_value_new_sequence(
    values: *const Option<&xylon_value>,
    count: usize,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_value>> {
    make(error, || {
        // SAFETY: C gives an array and its length.
        let values = unsafe { array(values, count) }?.iter();
        values.map(|it| Ok(&given(*it)?.value)).collect::<xylon::Result<Value>>()
    })
}

/// What a value is.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_kind(value: Option<&xylon_value>) -> xylon_kind {
    let Some(value) = value.map(|it| &it.value).filter(|it| it.len() == 1) else {
        return xylon_kind::Sequence;
    };
    match value.as_node().map(|node| node.kind()) {
        Some(NodeKind::Document) => xylon_kind::Document,
        Some(NodeKind::Element) => xylon_kind::Element,
        Some(NodeKind::Attribute) => xylon_kind::Attribute,
        Some(NodeKind::Text) => xylon_kind::Text,
        Some(NodeKind::Comment) => xylon_kind::Comment,
        Some(NodeKind::ProcessingInstruction) => xylon_kind::ProcessingInstruction,
        Some(NodeKind::Namespace) => xylon_kind::Namespace,
        None if value.atomic_type().is_some() => xylon_kind::Atomic,
        None if value.entries().is_some() => xylon_kind::Map,
        None if value.members().is_some() => xylon_kind::Array,
        None => xylon_kind::Function,
    }
}

/// How many items a value has.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_length(value: Option<&xylon_value>) -> usize {
    value.map_or(0, |it| it.value.len())
}

/// An item, counted from 0, or NULL after the last.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_item(
    value: Option<&xylon_value>,
    index: usize,
) -> Option<Box<xylon_value>> {
    part(value, |it| it.value.item(index))
}

/// The local name of an atomic value's type, such as `date`, or the name of a node. Otherwise NULL.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_name(value: Option<&xylon_value>) -> *const c_char {
    let name = |value: &Value| match value.as_node().and_then(|node| node.name()) {
        Some(name) if name.uri().is_empty() => Some(c_string(name.local())),
        Some(name) => Some(c_string(&name.expanded())),
        None => value.atomic_type().map(c_string),
    };
    chars(value.and_then(|it| it.name.get_or_init(|| name(&it.value)).as_ref()))
}

/// Says whether a value is a boolean, and if so stores it.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_get_boolean(
    value: Option<&xylon_value>,
    result: Option<&mut bool>,
) -> bool {
    store(value.and_then(|it| it.value.as_bool()), result)
}

/// Says whether a value is an integer that fits, and if so stores it.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_get_integer(
    value: Option<&xylon_value>,
    result: Option<&mut i64>,
) -> bool {
    store(value.and_then(|it| it.value.as_i64()), result)
}

/// Says whether a value is a number, and if so stores the nearest double.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_get_double(
    value: Option<&xylon_value>,
    result: Option<&mut f64>,
) -> bool {
    store(value.and_then(|it| it.value.as_f64()), result)
}

/// What `fn:string` gives, in UTF-8.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_to_string(
    value: Option<&xylon_value>,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_buffer>> {
    make(error, || match &given(value)?.value {
        several if several.len() > 1 => Err(misuse("expected at most one item, found several")),
        value => value.string_value(),
    })
}

/// Serializes a value in UTF-8 by an output method such as `json`. NULL stands for `adaptive`, which
/// can show any value.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_serialize(
    value: Option<&xylon_value>,
    method: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_buffer>> {
    make(error, || {
        let mut serialization = Serialization::for_reading();
        serialization.set("method", method.optional()?.unwrap_or("adaptive"))?;
        given(value)?.value.serialize(&serialization)
    })
}

/// The parent of a node, or the empty sequence. NULL if the value is no node.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_parent(node: Option<&xylon_value>) -> Option<Box<xylon_value>> {
    related(node, Node::parent)
}

/// The children of a node. NULL if the value is no node.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_children(node: Option<&xylon_value>) -> Option<Box<xylon_value>> {
    related(node, Node::children)
}

/// The attributes of a node. NULL if the value is no node.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_attributes(node: Option<&xylon_value>) -> Option<Box<xylon_value>> {
    related(node, Node::attributes)
}

/// How many entries a map has, or members an array. It is 0 for any other value.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_size(value: Option<&xylon_value>) -> usize {
    attempt(None, || Ok(given(value)?.entries().len())).unwrap_or(0)
}

/// The key of a map's entry, counted from 0, or NULL after the last. An array's keys are from 1 up.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_key(
    value: Option<&xylon_value>,
    index: usize,
) -> Option<Box<xylon_value>> {
    part(value, |it| Some(it.entries().get(index)?.0.clone()))
}

/// The value of a map's entry or an array's member, counted from 0, or NULL after the last.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_member(
    value: Option<&xylon_value>,
    index: usize,
) -> Option<Box<xylon_value>> {
    part(value, |it| Some(it.entries().get(index)?.1.clone()))
}

/// Frees a value.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_value_free(value: Option<Box<xylon_value>>) {
    free(value);
}

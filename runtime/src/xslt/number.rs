//! `xsl:number`: the numbers to format, from a node's place in its tree or from a value.

use std::rc::Rc;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use xylon_xdm::atomic::{self, Rounding};
use xylon_xdm::{Axis, Error, Matcher, NameId, Node, NodeKind, Result, Type, Value};

use super::row::object;
use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};

builtins! {
    NUMBERING_INDEX = builtin!(
        "xylon:xsl-numbering-index($nodes as node()*) as item()",
        numbering_index(nodes)
    );
    PLACE_MARKER = builtin!(
        "xylon:xsl-place-marker($node as node(), $level as item(), $count as item()?, $from as item()?) as xs:integer*",
        place_marker(cx; node, level, count, from), CONTEXT
    );
    NUMBERS = builtin!(
        "xylon:xsl-numbers($values as xs:anyAtomicType*, $is-backwards as xs:boolean) as xs:anyAtomicType*",
        numbers(cx; values, is_backwards), CONTEXT
    );
}

/// The values of the attribute `level`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are XSLT's")]
pub enum NumberLevel {
    Single,
    Multiple,
    Any,
}

/// The nodes of one tree that match a pattern. With it, numbering every node is not quadratic.
struct NumberingIndex {
    /// Each node's number among its siblings.
    numbers: HashMap<Node, usize>,
    /// The nodes in document order, without attributes and namespaces.
    in_order: Vec<Node>,
}

fn is_in_start_tag(node: &Node) -> bool {
    matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace)
}

/// The indexes for `xsl:number` without a pattern, by root, kind and name.
#[derive(Default)]
struct DefaultIndexes(HashMap<(Node, NodeKind, NameId), Rc<NumberingIndex>>);

impl NumberingIndex {
    fn new(nodes: impl Iterator<Item = Node>) -> Self {
        let (mut numbers, mut in_order) = (HashMap::default(), Vec::new());
        let mut children: HashMap<Option<u32>, usize> = HashMap::default();
        for node in nodes {
            if is_in_start_tag(&node) {
                numbers.insert(node, 1);
                continue;
            }
            let count = children.entry(node.tree().parent(node.index())).or_default();
            *count += 1;
            numbers.insert(node.clone(), *count);
            in_order.push(node);
        }
        Self { numbers, in_order }
    }

    /// The nodes of the same kind and name as `node`.
    fn like(cx: &mut Context, node: &Node) -> Rc<Self> {
        if is_in_start_tag(node) {
            return Rc::new(Self::new([node.clone()].into_iter()));
        }
        let (root, kind, name) = (node.root(), node.kind(), node.name_id());
        let nodes = root.axis(Axis::DescendantOrSelf, Matcher::named(kind, name));
        let known = cx.state::<DefaultIndexes>().0.entry((root, kind, name));
        known.or_insert_with(|| Rc::new(Self::new(nodes))).clone()
    }

    fn up_to(&self, node: &Node) -> &[Node] {
        &self.in_order[..self.in_order.partition_point(|other| other <= node)]
    }
}

fn numbering_index(nodes: &Value) -> Value {
    Value::Object(Rc::new(NumberingIndex::new(
        stored(nodes).iter().filter_map(Value::as_node).cloned(),
    )))
}

fn place_marker(
    cx: &mut Context,
    node: &Node,
    &level: &NumberLevel,
    count: Option<&Value>,
    from: Option<&Value>,
) -> Result<Value> {
    let counts_below_start = cx.dialect.xslt_1;
    let implied = count.is_none().then(|| NumberingIndex::like(cx, node));
    let count = implied
        .as_deref()
        .map_or_else(|| object::<NumberingIndex>(count.unwrap_or(&Value::Empty)), Ok)?;
    let from = from.map(object::<NumberingIndex>).transpose()?;
    let starts = |node: &Node| from.is_some_and(|from| from.numbers.contains_key(node));
    if level == NumberLevel::Any {
        let start =
            if starts(node) { Some(node) } else { from.and_then(|from| from.up_to(node).last()) };
        let before = count.up_to(node);
        let skipped = start.map_or(0, |start| before.partition_point(|other| other < start));
        let own = usize::from(is_in_start_tag(node) && count.numbers.contains_key(node));
        return Ok(Some(before.len() - skipped + own).filter(|&number| number > 0).into());
    }
    let mut numbers = SmallVec::<[usize; 8]>::new();
    for ancestor in std::iter::successors(Some(node.clone()), Node::parent) {
        // XSLT 1.0 counts only below the ancestor that `from` matches.
        if counts_below_start && ancestor != *node && starts(&ancestor) {
            break;
        }
        numbers.extend(count.numbers.get(&ancestor).copied());
        if starts(&ancestor) || level == NumberLevel::Single && !numbers.is_empty() {
            break;
        }
    }
    Ok(numbers.into_iter().rev().map(|number: usize| number.into()).collect())
}

/// The integers that a `value` attribute stands for. XSLT 1.0 leaves what is not one as it is.
fn numbers(cx: &mut Context, values: &Value, is_backwards: bool) -> Result<Value> {
    let convert = |value: Value| {
        let number =
            if value.is_numeric() { value } else { Value::Double(atomic::to_double(&value)) };
        match atomic::cast(&atomic::round(&number, 0, Rounding::HalfUp), Type::Integer) {
            Ok(integer) if atomic::to_double(&integer) >= 0.0 => Ok(integer),
            _ => {
                let code = if is_backwards { "XYRE0003" } else { "XTDE0980" };
                let message =
                    format!("expected a number that is not negative, found {}", number.describe());
                cx.recovered::<()>(is_backwards, Err(Error::new(code, message)))?;
                Ok(Value::Double(atomic::to_double(&number)))
            }
        }
    };
    match values.get(0) {
        first if is_backwards => convert(first.unwrap_or(Value::Double(f64::NAN))),
        _ => values.iter().map(|value| convert(value.into_owned())).collect(),
    }
}

//! `xsl:number`: a node's place among those that are counted, and the text for a list of numbers.

use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;
use xylon_xdm::atomic::{self, Arithmetic, Rounding};
use xylon_xdm::{Axis, Error, Matcher, Node, NodeKind, Result, Type, Value, chars};

use super::sort::language;
use super::{fields, object};
use crate::Context;
use crate::argument::stored;
use crate::builtin::{Builtin, builtin};
use crate::format::{Language, Numbering, is_alphanumeric};

pub(in crate::functions) const FUNCTIONS: &[Builtin] = &[
    builtin!("xylon:xsl-census($nodes as node()*) as item()", census(nodes)),
    builtin!("xylon:xsl-place($node as node(), $level as xs:string, $count as item()?, $from as item()?) as xs:integer*", place(cx; node, level, count, from), CONTEXT),
    builtin!("xylon:xsl-numbers($values as xs:anyAtomicType*, $is-backwards as xs:boolean) as xs:anyAtomicType*", numbers(cx; values, is_backwards), CONTEXT),
    builtin!(
        "xylon:xsl-format($numbers as xs:anyAtomicType*, $attributes as array(*)) as xs:string",
        format(numbers, attributes)
    ),
];

/// The nodes of one tree that match a pattern. With it, numbering every node is not quadratic.
pub(crate) struct Census {
    /// Each node's number among its siblings.
    numbers: HashMap<Node, usize>,
    /// The nodes in document order, without attributes and namespaces.
    in_order: Vec<Node>,
}

fn is_in_start_tag(node: &Node) -> bool {
    matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace)
}

impl Census {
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
        let known = cx.resources().censuses.entry((root, kind, name));
        known.or_insert_with(|| Rc::new(Self::new(nodes))).clone()
    }

    fn up_to(&self, node: &Node) -> &[Node] {
        &self.in_order[..self.in_order.partition_point(|other| other <= node)]
    }
}

fn census(nodes: &Value) -> Value {
    Value::Object(Rc::new(Census::new(stored(nodes).iter().filter_map(Value::as_node).cloned())))
}

fn place(
    cx: &mut Context,
    node: &Node,
    level: &str,
    count: Option<&Value>,
    from: Option<&Value>,
) -> Result<Value> {
    let implied = count.is_none().then(|| Census::like(cx, node));
    let count =
        implied.as_deref().map_or_else(|| object::<Census>(count.unwrap_or(&Value::Empty)), Ok)?;
    let from = from.map(object::<Census>).transpose()?;
    let starts = |node: &Node| from.is_some_and(|from| from.numbers.contains_key(node));
    if level == "any" {
        let start =
            if starts(node) { Some(node) } else { from.and_then(|from| from.up_to(node).last()) };
        let before = count.up_to(node);
        let skipped = start.map_or(0, |start| before.partition_point(|other| other < start));
        let own = usize::from(is_in_start_tag(node) && count.numbers.contains_key(node));
        return Ok(Some(before.len() - skipped + own).filter(|&number| number > 0).into());
    }
    let mut numbers = SmallVec::<[usize; 8]>::new();
    for ancestor in std::iter::successors(Some(node.clone()), Node::parent) {
        numbers.extend(count.numbers.get(&ancestor).copied());
        if starts(&ancestor) || level == "single" && !numbers.is_empty() {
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

/// The format tokens, each with what comes before it, and then the suffix.
fn tokens(format: &str) -> (SmallVec<[(&str, &str); 4]>, &str) {
    let (mut tokens, mut rest) = (SmallVec::new(), format);
    while let Some(start) = rest.find(is_alphanumeric) {
        let (before, from) = rest.split_at(start);
        let (token, after) =
            from.split_at(from.find(|c| !is_alphanumeric(c)).unwrap_or(from.len()));
        tokens.push((before, token));
        rest = after;
    }
    if tokens.is_empty() {
        tokens.push((format, "1"));
    }
    (tokens, rest)
}

fn invalid(attribute: &str, expected: &str, found: &str) -> Error {
    Error::new("XTDE0030", format!("expected {expected} for {attribute}, found \"{found}\""))
}

fn format(numbers: &Value, attributes: &Value) -> Result<String> {
    let [format, start_at, lang, ordinal, separator, size, _letter_value] =
        fields(attributes)?.each_ref().map(|value| value.as_text().map(|text| text.as_str()));
    let start_at = start_at.unwrap_or("1");
    let starts: Option<SmallVec<[i64; 2]>> =
        chars::tokens(start_at).map(|start| start.parse().ok()).collect();
    let starts = starts.filter(|starts| !starts.is_empty() && !start_at.contains('+'));
    let starts = starts.ok_or_else(|| invalid("start-at", "integers", start_at))?;
    let language = Language::of_tag(language(lang.unwrap_or(""))?).unwrap_or_default();
    let ordinal = match ordinal.map(chars::trim) {
        None | Some("" | "no" | "false" | "0") => None,
        Some("yes" | "true" | "1") => Some(""),
        variant => variant,
    };
    let size = size.map(|size| {
        chars::trim(size).parse::<i64>().map_err(|_| invalid("grouping-size", "an integer", size))
    });
    let size = size.transpose()?.and_then(|size| usize::try_from(size).ok());
    let grouping = separator.and_then(|separator| separator.chars().next()).zip(size);
    let (tokens, suffix) = tokens(format.unwrap_or("1"));
    let mut text = String::with_capacity(32) + tokens[0].0;
    for (index, number) in numbers.iter().enumerate() {
        let (before, token) = tokens[index.min(tokens.len() - 1)];
        if index > 0 {
            text.push_str(if tokens.len() == 1 { "." } else { before });
        }
        if let (Value::Integer(number @ 0..), "1", "1", None, None) =
            (&*number, token, start_at, ordinal, grouping)
        {
            text.push_str(itoa::Buffer::new().format(*number));
            continue;
        }
        let mut numbering = Numbering::new(token).or_else(|_| Numbering::new("1"))?;
        (numbering.language, numbering.ordinal) = (language, ordinal);
        grouping.into_iter().for_each(|(separator, size)| numbering.group(separator, size));
        let offset = starts[index.min(starts.len() - 1)].saturating_sub(1);
        match &*number {
            Value::Double(_) => text.push_str(&number.string()?),
            number => {
                let shifted =
                    atomic::arithmetic(Arithmetic::Add, number, &Value::Integer(offset), 0)?;
                numbering.write(&mut text, &shifted.string()?)
            }
        }
    }
    Ok(text + suffix)
}

//! Work that is done once: the results of stylesheet functions that ask to be cached, and the marks
//! on keys and accumulators that are still being worked on.

use foldhash::{HashMap, HashSet};
use xylon_xdm::{List, Node, Result, Type, Value};

use super::row::row;
use crate::Context;
use crate::builtin::{builtin, builtins};

builtins! {
    RECALL = builtin!(
        "xylon:xsl-recall($function as xs:integer, $arguments as array(*)) as array(*)?",
        recall(cx; function, arguments), WORLD
    );
    REMEMBER = builtin!(
        "xylon:xsl-remember($function as xs:integer, $arguments as array(*), $result as item()*) as item()*",
        remember(cx; function, arguments, result), WORLD
    );
    ENTER = builtin!(
        "xylon:xsl-enter($slot as xs:integer, $root as node()) as xs:boolean",
        enter(cx; slot, root), WORLD
    );
    LEAVE = builtin!(
        "xylon:xsl-leave($slot as xs:integer, $root as node(), $result as item()*) as item()*",
        leave(cx; slot, root, result), WORLD
    );
}

/// The results of calls, by function and arguments.
#[derive(Default)]
struct FunctionResults(HashMap<(i64, Vec<Part>), Value>);

/// The keys and accumulators that are being worked on, by slot and root.
#[derive(Default)]
struct InProgress(HashSet<(i64, Node)>);

/// A part of the arguments of a call. Two calls are the same if all their parts are.
#[derive(PartialEq, Eq, Hash)]
enum Part {
    Node(Node),
    Atomic(Type, String),
    EndOfArgument,
}

/// The parts of a call, unless an argument has a function, whose identity cannot be told.
fn parts(function: i64, arguments: &List) -> Option<(i64, Vec<Part>)> {
    let mut parts = Vec::new();
    for argument in arguments.iter() {
        for item in argument.iter() {
            parts.push(match &*item {
                Value::Node(node) => Part::Node(node.clone()),
                Value::QName(name) => {
                    Part::Atomic(Type::QName, name.expanded() + " " + name.prefix())
                }
                _ => Part::Atomic(item.atomic_type()?, item.string().ok()?.to_string()),
            });
        }
        parts.push(Part::EndOfArgument);
    }
    Some((function, parts))
}

fn recall(cx: &mut Context, function: i64, arguments: &List) -> Option<Value> {
    Some(row([cx.state::<FunctionResults>().0.get(&parts(function, arguments)?)?.clone()]))
}

fn remember(cx: &mut Context, function: i64, arguments: &List, result: Value) -> Result<Value> {
    cx.state::<FunctionResults>()
        .0
        .extend(parts(function, arguments).map(|call| (call, result.clone())));
    Ok(result)
}

/// Marks the work as begun, and says whether it was not before.
fn enter(cx: &mut Context, slot: i64, root: &Node) -> bool {
    cx.state::<InProgress>().0.insert((slot, root.clone()))
}

fn leave(cx: &mut Context, slot: i64, root: &Node, result: Value) -> Value {
    cx.state::<InProgress>().0.remove(&(slot, root.clone()));
    result
}

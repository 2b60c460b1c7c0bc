//! Work that is done once: the results of stylesheet functions that ask to be cached, and the marks
//! on keys and accumulators that are still being worked on.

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

/// A part of the arguments of a call. Two calls are the same if all their parts are.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Part {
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
    Some(row([cx.resources().function_results.get(&parts(function, arguments)?)?.clone()]))
}

fn remember(cx: &mut Context, function: i64, arguments: &List, result: Value) -> Result<Value> {
    cx.resources()
        .function_results
        .extend(parts(function, arguments).map(|call| (call, result.clone())));
    Ok(result)
}

/// Marks the work as begun, and says whether it was not before.
fn enter(cx: &mut Context, slot: i64, root: &Node) -> bool {
    cx.resources().in_progress.insert((slot, root.clone()))
}

fn leave(cx: &mut Context, slot: i64, root: &Node, result: Value) -> Value {
    cx.resources().in_progress.remove(&(slot, root.clone()));
    result
}

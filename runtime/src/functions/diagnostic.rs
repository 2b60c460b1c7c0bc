//! Errors and tracing.

use xylon_xdm::{Error, QName, Result, TextBuilder, Value};

use crate::Context;
use crate::builtin::{builtin, builtins};

builtins! {
    ERROR = builtin!(
        "fn:error($code as xs:QName? := (), $description as xs:string := xylon:absent(), $value as item()* := ()) as item()*",
        error(cx; code, description, value), CONTEXT
    );
    TRACE = builtin!(
        "fn:trace($input as item()*, $label as xs:string := '') as item()*",
        trace(cx; input, label), WORLD
    );
    TRACE_CALL = builtin!(
        "xylon:trace-call($items as item()*, $callee as xs:string) as empty-sequence()",
        trace_call(cx; items, callee), WORLD
    );
}

fn error(
    cx: &mut Context,
    code: Option<&QName>,
    description: Option<&str>,
    value: Value,
) -> Result<Value> {
    cx.error_value = value;
    let description = description.unwrap_or("the program called fn:error");
    Err(match code {
        Some(code) => Error::with_qname(code.clone(), description),
        None => Error::new("FOER0000", description),
    })
}

fn trace(cx: &mut Context, input: Value, label: &str) -> Result<Value> {
    let separator = if label.is_empty() || label.ends_with([':', ' ']) { "" } else { ": " };
    let (open, close) = if input.len() == 1 { ("", "") } else { ("(", ")") };
    let mut line = TextBuilder::default();
    line.push_str(&[label, separator, open].concat())?;
    for (position, item) in input.iter().enumerate() {
        line.push_str(if position > 0 { ", " } else { "" })?;
        match item.atomic_type() {
            Some(_) => line.push_str(&item.string()?)?,
            None => line.push_str(&item.describe())?,
        }
    }
    line.push_str(close)?;
    cx.host.trace(&line);
    Ok(input)
}

fn trace_call(cx: &mut Context, items: Value, callee: &str) -> Result<Value> {
    trace(cx, items, callee).map(|_| Value::Empty)
}

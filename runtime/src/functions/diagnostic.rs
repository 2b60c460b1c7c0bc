//! Errors and tracing.

use xylon_xdm::{Error, QName, Result, Value};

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
    let show = |item: &Value| match item.atomic_type() {
        Some(_) => item.string().map(|text| text.to_string()),
        None => Ok(item.describe()),
    };
    let items = input.iter().map(|item| show(&item)).collect::<Result<Vec<_>>>()?;
    let shown =
        if let [item] = &items[..] { item.clone() } else { format!("({})", items.join(", ")) };
    let separator = if label.is_empty() || label.ends_with([':', ' ']) { "" } else { ": " };
    cx.environment.trace(&format!("{label}{separator}{shown}"));
    Ok(input)
}

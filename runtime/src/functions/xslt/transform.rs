//! The way from `fn:transform` to the caller of a run, who has the compiler.

use xylon_xdm::{Map, Result, Value};

use crate::builtin::{Builtin, builtin};
use crate::{Context, adopt};

pub(in crate::functions) const FUNCTIONS: &[Builtin] = &[builtin!(
    "xylon:transform($options as map(*), $base as xs:string?) as map(*)",
    transform(cx; options, base),
    CONTEXT | NEW_NODES
)];

fn transform(cx: &mut Context, options: &Map, base: &str) -> Result<Value> {
    let results = cx.environment.transform(options, base).inspect_err(|_| {
        cx.error_value = adopt(&cx.environment.swap_error_value(Value::Empty), &cx.names);
    })?;
    Ok(adopt(&results, &cx.names))
}

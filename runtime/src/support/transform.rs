//! The way from `fn:transform` to the caller of a run, who has the compiler.

use xylon_xdm::{Map, Result, Value};

use crate::builtin::{builtin, builtins};
use crate::{Context, rebind_names};

builtins! {
    TRANSFORM = builtin!(
        "xylon:transform($options as map(*), $base as xs:string?) as map(*)",
        transform(cx; options, base), CONTEXT | NEW_NODES
    );
}

fn transform(cx: &mut Context, options: &Map, base: &str) -> Result<Value> {
    let results = cx.host.transform(options, base).inspect_err(|_| {
        cx.error_value = rebind_names(&cx.host.swap_error_value(Value::Empty), &cx.names);
    })?;
    Ok(rebind_names(&results, &cx.names))
}

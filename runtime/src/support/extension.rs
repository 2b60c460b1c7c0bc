//! The way to the functions and instructions that the caller implements.

use xylon_xdm::{List, QName, Result, Value};

use crate::builtin::{builtin, builtins};
use crate::{Context, rebind_names};

builtins! {
    CALL_EXTENSION = builtin!(
        "xylon:call-extension($name as xs:QName, $is-function as xs:boolean, $arguments as array(*)) as item()*",
        call_extension(cx; name, is_function, arguments), CONTEXT | NEW_NODES | WORLD
    );
}

fn call_extension(
    cx: &mut Context,
    name: &QName,
    is_function: bool,
    arguments: &List,
) -> Result<Value> {
    Ok(rebind_names(&cx.host.call_extension(name, is_function, arguments)?, &cx.names))
}

//! Functions on functions.

use xylon_xdm::{QName, Value};

use crate::builtin::{Builtin, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:function-name($function as function(*)) as xs:QName?", function_name(function)),
    builtin!("fn:function-arity($function as function(*)) as xs:integer", function_arity(function)),
];

fn function_name(function: &Value) -> Option<QName> {
    if let Value::Function(function) = function { function.name.clone() } else { None }
}

/// Maps and arrays take one argument.
fn function_arity(function: &Value) -> usize {
    if let Value::Function(function) = function { function.signature.parameters.len() } else { 1 }
}

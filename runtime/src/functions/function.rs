//! Functions on functions.

use std::rc::Rc;
use std::sync::Arc;

use xylon_xdm::{Function, Occurrence, QName, Result, SequenceType, Signature, Type, Value, bail};

use crate::builtin::{builtin, builtins};

builtins! {
    FUNCTION_NAME = builtin!(
        "fn:function-name($function as function(*)) as xs:QName?",
        function_name(function)
    );
    FUNCTION_ARITY = builtin!(
        "fn:function-arity($function as function(*)) as xs:integer",
        function_arity(function)
    );
    TYPE_PARTIAL_APPLICATION = builtin!(
        "xylon:type-partial-application($partial as function(*), $function as function(*), $open as xs:boolean*) as function(*)",
        type_partial_application(partial, function, open)
    );
}

fn function_name(function: &Value) -> Option<QName> {
    if let Value::Function(function) = function { function.name.clone() } else { None }
}

/// Maps and arrays take one argument.
fn function_arity(function: &Value) -> usize {
    if let Value::Function(function) = function { function.signature.parameters.len() } else { 1 }
}

/// Gives the partial application of a function that was not known when compiling its signature.
/// `open` says of each argument whether it was left out.
fn type_partial_application(partial: Value, function: &Value, open: &Value) -> Result<Value> {
    let by_key = |key| {
        let parameters = vec![SequenceType::atomic(key, Occurrence::One)];
        Signature { parameters, result: SequenceType::ANY }
    };
    let mut signature = match function {
        Value::Function(function) => Signature::clone(&function.signature),
        Value::Array(_) => by_key(Type::Integer),
        _ => by_key(Type::AnyAtomic),
    };
    let (arity, found) = (signature.parameters.len(), open.len());
    if arity != found {
        bail!(XPTY0004, "expected {arity} arguments for {}, found {found}", function.describe());
    }
    let mut open = open.iter();
    signature.parameters.retain(|_| matches!(open.next().as_deref(), Some(Value::Boolean(true))));
    let Value::Function(untyped) = &partial else { return Ok(partial) };
    Ok(Value::Function(Rc::new(Function {
        name: None,
        signature: Arc::new(signature),
        captured: untyped.captured.clone(),
        program: untyped.program.clone(),
        index: untyped.index,
    })))
}

//! Functions on boolean values.

use xylon_xdm::{Result, Value};

use crate::builtin::{builtin, builtins};

builtins! {
    TRUE = builtin!("fn:true() as xs:boolean", truth());
    FALSE = builtin!("fn:false() as xs:boolean", falsehood());
    BOOLEAN = builtin!("fn:boolean($input as item()*) as xs:boolean", boolean(input));
    NOT = builtin!("fn:not($input as item()*) as xs:boolean", not(input));
}

fn truth() -> bool {
    true
}

fn falsehood() -> bool {
    false
}

fn boolean(input: &Value) -> Result<bool> {
    input.effective_boolean()
}

fn not(input: &Value) -> Result<bool> {
    Ok(!input.effective_boolean()?)
}

//! Functions on boolean values.

use xylon_xdm::{Result, Value};

use crate::builtin::{Builtin, builtin};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin!("fn:true() as xs:boolean", truth()),
    builtin!("fn:false() as xs:boolean", falsehood()),
    builtin!("fn:boolean($input as item()*) as xs:boolean", boolean(input)),
    builtin!("fn:not($input as item()*) as xs:boolean", not(input)),
];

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

//! How a built-in function is declared.

use std::fmt;
use std::hash::{Hash, Hasher};

use xylon_xdm::{Result, Value};

use crate::{Context, Prototype};

bitflags::bitflags! {
    /// What a function does besides computing its result from its arguments.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Effects: u8 {
        /// It reads the dynamic context (the clock, the time zone, documents, collations), which
        /// is stable within a run but unknown when compiling.
        const CONTEXT = 1;
        /// It makes new nodes, so two calls never give the same result.
        const NEW_NODES = 2;
        /// It acts on the outside world, so every call must happen where it was written.
        const WORLD = 4;
    }
}

/// A function written in Rust. Each is a static, and is equal only to itself.
pub struct Builtin {
    /// Its name, parameters and result.
    pub prototype: Prototype,
    /// What else it does.
    pub effects: Effects,
    /// The code. It gets every parameter, already coerced to its type, and may take the values.
    /// It sets the last argument to its result.
    pub run: fn(&mut Context, &mut [Value], &mut Value) -> Result<()>,
}

impl Builtin {
    /// Runs the function.
    pub fn call(&self, context: &mut Context, arguments: &mut [Value]) -> Result<Value> {
        let mut result = Value::Empty;
        (self.run)(context, arguments, &mut result).map(|()| result)
    }

    /// The name, with its conventional prefix. No two built-ins share one.
    pub fn name(&self) -> &'static str {
        self.prototype.name()
    }
}

impl PartialEq for Builtin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Builtin {}

impl Hash for Builtin {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

impl fmt::Debug for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Declares the built-ins of a file: a static for each, by which the compiler names it, and the
/// table `FUNCTIONS`, by which the catalogue and the linker find it.
macro_rules! builtins {
    ($($name:ident = $declare:ident!($signature:literal, $($rest:tt)*);)*) => {
        $(
            #[doc = concat!("`", $signature, "`")]
            pub static $name: $crate::Builtin = $declare!($signature, $($rest)*);
        )*
        pub(super) static FUNCTIONS: &[&$crate::Builtin] = &[$(&$name),*];
    };
}
pub(crate) use builtins;

/// Makes a [`Builtin`]: its [`Prototype`], the call of the Rust function, and any [`Effects`].
///
/// ```text
/// builtin!("fn:contains($text as xs:string?, $part as xs:string?) as xs:boolean", contains(text, part))
/// builtin!("fn:doc($uri as xs:string?) as document-node()?", doc(cx; uri), CONTEXT)
/// ```
///
/// Each argument is converted by `Argument`, and the result by `Outcome`.
macro_rules! builtin {
    ($signature:literal, $function:ident($cx:ident; $($argument:ident),*) $(, $($effect:ident)|+)? $(,)?) => {
        $crate::builtin::builtin!(@ $signature, $cx, [$($argument),*], [$($($effect)+)?],
            $function($cx, $($crate::argument::Argument::take($argument)?),*))
    };
    ($signature:literal, $function:ident($($argument:ident),*) $(, $($effect:ident)|+)? $(,)?) => {
        $crate::builtin::builtin!(@ $signature, _cx, [$($argument),*], [$($($effect)+)?],
            $function($($crate::argument::Argument::take($argument)?),*))
    };
    (@ $signature:literal, $cx:ident, [$($argument:ident),*], [$($effect:ident)*], $call:expr) => {
        $crate::Builtin {
            prototype: $crate::Prototype($signature),
            effects: $crate::Effects::empty()$(.union($crate::Effects::$effect))*,
            run: |$cx, arguments, result| match arguments {
                [$($argument),*] => $crate::argument::Outcome::store($call, result),
                _ => Err(xylon_xdm::Error::damaged("a function has the wrong number of arguments")),
            },
        }
    };
}
pub(crate) use builtin;

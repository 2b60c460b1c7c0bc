//! How a built-in function is declared.

use xylon_xdm::{Result, Value};

use crate::Context;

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

/// A function written in Rust.
#[derive(Debug)]
pub struct Builtin {
    /// The signature, in the notation of the specification with two additions. A parameter may
    /// end in `:= default`, and those after a `;` cannot be given by a caller. A default is XPath,
    /// evaluated with the caller's focus and static context, so `run` itself needs neither.
    pub signature: &'static str,
    /// What else it does.
    pub effects: Effects,
    /// The code. It gets every parameter, already coerced to its type, and may take the values.
    /// It sets the last argument to its result.
    pub run: fn(&mut Context, &mut [Value], &mut Value) -> Result<()>,
}

/// One parameter of a [`Builtin`], as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter {
    /// The name, with its dollar sign.
    pub name: &'static str,
    /// The sequence type.
    pub declared_type: &'static str,
    /// The expression that stands in for a missing argument.
    pub default: Option<&'static str>,
    /// Whether only the default can supply it.
    pub hidden: bool,
}

impl Builtin {
    /// Runs the function.
    pub fn call(&self, context: &mut Context, arguments: &mut [Value]) -> Result<Value> {
        let mut result = Value::Empty;
        (self.run)(context, arguments, &mut result).map(|()| result)
    }

    /// The name, with its conventional prefix. No two built-ins share one.
    pub fn name(&self) -> &'static str {
        &self.signature[..self.signature.bytes().take_while(|&byte| byte != b'(').count()]
    }

    /// The parameters.
    pub fn parameters(&self) -> impl Iterator<Item = Parameter> {
        let list = self.split().0;
        let hidden_from = list.find(';').unwrap_or(list.len());
        let starts = list.match_indices('$').map(|(at, _)| at);
        let ends = starts.clone().skip(1).chain([list.len()]);
        starts.zip(ends).map(move |(start, end)| {
            let text = list[start..end].trim_end_matches([' ', '\n', ',', ';']);
            let (text, default) =
                text.split_once(" := ").map_or((text, None), |(t, d)| (t, Some(d)));
            let (name, declared_type) = text.split_once(" as ").unwrap_or((text, "item()*"));
            Parameter { name, declared_type, default, hidden: start > hidden_from }
        })
    }

    /// The type of the result.
    pub fn result_type(&self) -> &'static str {
        self.split().1.trim_start().trim_start_matches("as ")
    }

    /// What is between the parentheses, and what follows them.
    fn split(&self) -> (&'static str, &'static str) {
        let rest = &self.signature[self.name().len() + 1..];
        let mut depth = 1;
        let closes = |c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth == 0
        };
        rest.split_once(closes).unwrap_or((rest, ""))
    }
}

/// Declares a [`Builtin`]: its signature, the call of the Rust function, and any [`Effects`].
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
            signature: $signature,
            effects: $crate::Effects::empty()$(.union($crate::Effects::$effect))*,
            run: |$cx, arguments, result| match arguments {
                [$($argument),*] => $crate::argument::Outcome::store($call, result),
                _ => Err(xylon_xdm::Error::damaged("a function has the wrong number of arguments")),
            },
        }
    };
}
pub(crate) use builtin;

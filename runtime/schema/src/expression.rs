//! The XPath of assertions and type alternatives, which someone else compiles and runs.

use std::sync::Arc;

use xylon_xdm::{Node, Result, Value, limits};

use crate::fault::is_limit;

/// An expression in a schema document, with its static context.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ConditionSource<'a> {
    /// The XPath.
    pub text: &'a str,
    /// The element that holds it, which gives its prefixes and its base URI.
    pub element: &'a Node,
    /// The namespace of element names without a prefix.
    pub default_namespace: &'a str,
    /// Whether the variable `$value` is in scope.
    pub has_value: bool,
}

/// Turns XPath into something that can run.
pub trait ConditionCompiler {
    /// Compiles one expression.
    fn compile(&self, source: ConditionSource) -> Result<Arc<dyn Condition>>;
}

/// A compiled expression.
pub trait Condition: Send + Sync {
    /// The effective boolean value, with a context node if there is one and a value for `$value`.
    fn holds(&self, context: Option<&Node>, value: &Value) -> Result<bool>;
}

/// A condition and its text.
#[derive(Clone)]
pub(crate) struct Test {
    pub text: Arc<str>,
    pub condition: Arc<dyn Condition>,
}

impl Test {
    /// Whether the condition is true. An error in it counts as false (part 1, section 3.13.4.1),
    /// except that of a limit. That is made final, or a program could take it for a verdict.
    pub fn holds(&self, context: Option<&Node>, value: &Value) -> Result<bool> {
        match self.condition.holds(context, value) {
            Err(error) if !is_limit(&error) => Ok(false),
            Err(error) if !limits::is_final(&error) => Err(error.with_code("XYLM0004")),
            outcome => outcome,
        }
    }
}

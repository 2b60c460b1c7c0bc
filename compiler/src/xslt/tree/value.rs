//! What stands in attributes: expressions, value templates and choices of validation.

use xylon_xdm::{QName, Span};

use crate::syntax::ast;
use crate::xpath::StaticContext;

/// Where something was written, and the static context there.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub span: Span,
    pub context: &'a StaticContext<'a>,
}

impl Site<'_> {
    /// Whether XSLT 1.0 behaviour applies.
    pub fn is_backwards(&self) -> bool {
        self.context.compatible
    }
}

/// An expression.
#[derive(Clone, Copy)]
pub struct XPath<'a> {
    pub syntax: &'a ast::Expr<'a>,
    pub context: &'a StaticContext<'a>,
}

/// An attribute value template or a text value template.
#[derive(Clone, Copy)]
pub struct ValueTemplate<'a> {
    pub span: Span,
    /// At least one, and no two fixed ones in a row.
    pub parts: &'a [TemplatePart<'a>],
}

#[derive(Clone, Copy)]
pub enum TemplatePart<'a> {
    Fixed(&'a str),
    Computed(XPath<'a>),
}

impl<'a> ValueTemplate<'a> {
    /// The value, if there is no expression in it.
    pub fn fixed(&self) -> Option<&'a str> {
        match *self.parts {
            [TemplatePart::Fixed(text)] => Some(text),
            _ => None,
        }
    }
}

/// A boolean attribute that is a value template.
#[derive(Clone, Copy)]
pub enum Flag<'a> {
    Fixed(bool),
    /// A template that is not fixed, and the attribute's name.
    Computed(ValueTemplate<'a>, &'static str),
}

/// What the attributes `validation` and `type` ask for (XSLT 3.0, 25.4).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Validation<'a> {
    Strip,
    Preserve,
    Strict,
    Lax,
    Type(&'a QName),
}

impl Validation<'_> {
    /// Whether new nodes are to be validated.
    pub fn validates(self) -> bool {
        !matches!(self, Self::Strip | Self::Preserve)
    }
}

/// The value of an attribute that may be absent, unless it is computed.
pub fn if_fixed(attribute: Option<ValueTemplate<'_>>) -> Option<Option<&str>> {
    attribute.map_or(Some(None), |template| template.fixed().map(Some))
}

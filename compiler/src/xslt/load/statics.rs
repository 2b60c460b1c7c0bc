//! Static variables and static expressions (XSLT 3.0, 9.6 and 9.7).

use std::borrow::Cow;

use bumpalo::Bump;
use xylon_xdm::atomic::{self, Rules};
use xylon_xdm::{QName, Result, Text as Characters, Value};

use super::collation::NamedCollation;
use super::element::{Element, Text};
use crate::source::Sources;

/// What gives the value of a static expression while its stylesheet is still being loaded.
pub trait StaticEvaluator {
    fn evaluate(
        &self,
        element: &Element,
        expression: StaticExpression,
        variables: &StaticVariables,
    ) -> Result<Value>;
}

/// A static expression on an element.
#[derive(Clone, Copy)]
pub enum StaticExpression<'a> {
    /// A `use-when` attribute.
    Condition(Text<'a>),
    /// A shadow attribute.
    Template(Text<'a>),
    /// The value of the variable that the element declares.
    Variable,
}

impl StaticExpression<'_> {
    pub fn copied_into<'b>(&self, arena: &'b Bump) -> StaticExpression<'b> {
        match self {
            Self::Condition(text) => StaticExpression::Condition(text.copied_into(arena)),
            Self::Template(text) => StaticExpression::Template(text.copied_into(arena)),
            Self::Variable => StaticExpression::Variable,
        }
    }
}

struct Variable {
    name: QName,
    value: Value,
    is_parameter: bool,
    /// How many imports deep it was declared; `None` once that import has been read to its end.
    depth: Option<usize>,
}

/// The static variables that have been declared so far.
#[derive(Default)]
pub struct StaticVariables(Vec<Variable>);

impl StaticVariables {
    pub fn names(&self) -> Vec<QName> {
        self.0.iter().map(|variable| variable.name.clone()).collect()
    }

    pub fn value(&self, name: &QName) -> Option<&Value> {
        self.0.iter().find(|variable| variable.name == *name).map(|variable| &variable.value)
    }
}

/// The static context of static expressions, which grows as a package is read.
pub(super) struct Statics<'s> {
    sources: &'s Sources<'s>,
    evaluator: &'s dyn StaticEvaluator,
    variables: StaticVariables,
    /// The collations that have been named so far.
    pub collations: Vec<NamedCollation>,
}

impl<'s> Statics<'s> {
    pub fn new(sources: &'s Sources<'s>, evaluator: &'s dyn StaticEvaluator) -> Self {
        Self { sources, evaluator, variables: StaticVariables::default(), collations: Vec::new() }
    }

    pub fn knows_collation(&self, uri: &str) -> bool {
        let named = self.collations.iter().map(|collation| &collation.name);
        named.chain(&self.sources.options.collations).any(|known| known == uri)
            || xylon_runtime::is_known_collation(uri)
    }

    /// The truth of a `use-when` attribute.
    pub fn condition(&self, element: &Element, test: Text) -> Result<bool> {
        self.evaluate(element, StaticExpression::Condition(test))?.effective_boolean()
    }

    /// The value of a shadow attribute.
    pub fn template(&self, element: &Element, text: Text) -> Result<Characters> {
        self.evaluate(element, StaticExpression::Template(text))?.string()
    }

    pub fn declare(&mut self, element: &Element, depth: usize) -> Result<()> {
        if element.has_content() {
            return Err(element.error("XTSE0010", "a static variable cannot have content"));
        }
        let (name, value) =
            (element.declared_name()?, self.evaluate(element, StaticExpression::Variable)?);
        let new =
            Variable { name, value, is_parameter: element.kind() == "param", depth: Some(depth) };
        match self.variables.0.iter_mut().find(|known| known.name == new.name) {
            None => self.variables.0.push(new),
            Some(Variable { depth: Some(_), .. }) => {}
            Some(known)
                if known.is_parameter == new.is_parameter
                    && is_identical(&known.value, &new.value) =>
            {
                *known = new
            }
            Some(_) => {
                let message =
                    format!("${} differs from the one that was imported before it", new.name);
                return Err(element.error("XTSE3450", message));
            }
        }
        Ok(())
    }

    /// Notes that what was declared below this depth has a lower precedence than all that follows.
    pub fn leave_import(&mut self, depth: usize) {
        for variable in &mut self.variables.0 {
            variable.depth = variable.depth.filter(|&own| own <= depth);
        }
    }

    fn evaluate(&self, element: &Element, expression: StaticExpression) -> Result<Value> {
        self.evaluator.evaluate(element, expression, &self.variables)
    }
}

fn is_identical(a: &Value, b: &Value) -> bool {
    let is_same = |(a, b): (Cow<Value>, Cow<Value>)| match (a.as_node(), b.as_node()) {
        (None, None) => {
            a.atomic_type() == b.atomic_type() && atomic::equal(&a, &b, Rules::default())
        }
        (a, b) => a == b,
    };
    a.len() == b.len() && a.iter().zip(b.iter()).all(is_same)
}

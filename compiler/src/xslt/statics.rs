//! Static variables and static expressions (XSLT 3.0, 9.6 and 9.7). Each expression is compiled as
//! a program of its own, which the host runs.

use std::borrow::Cow;
use std::sync::Arc;

use xylon_bytecode::EntryKind;
use xylon_xdm::atomic::{self, Rules};
use xylon_xdm::{QName, Result, Text as Characters, Value};

use super::Stylesheet;
use super::collation::NamedCollation;
use super::element::{Element, Text};
use super::place::Place;
use crate::Sources;
use crate::ir::{Expr, Op};

struct Variable {
    name: QName,
    value: Value,
    is_parameter: bool,
    /// How many imports deep it was declared; `None` once that import has been read to its end.
    depth: Option<usize>,
}

/// The static variables that have been declared so far.
pub(super) struct Statics<'s> {
    sources: &'s Sources<'s>,
    variables: Vec<Variable>,
    /// The collations that have been named so far.
    pub collations: Vec<NamedCollation>,
}

/// What a static expression is for.
#[derive(Clone, Copy)]
enum Purpose<'a> {
    Condition(Text<'a>),
    Template(Text<'a>),
    Variable,
}

impl<'s> Statics<'s> {
    pub fn new(sources: &'s Sources<'s>) -> Self {
        Self { sources, variables: Vec::new(), collations: Vec::new() }
    }

    pub fn knows_collation(&self, uri: &str) -> bool {
        let named = self.collations.iter().map(|collation| &collation.name);
        named.chain(&self.sources.options.collations).any(|known| known == uri)
            || xylon_runtime::is_known_collation(uri)
    }

    pub fn value(&self, name: &QName) -> Option<&Value> {
        self.variables
            .iter()
            .find(|variable| variable.name == *name)
            .map(|variable| &variable.value)
    }

    /// The truth of a `use-when` attribute.
    pub fn condition(&self, element: &Element, test: Text) -> Result<bool> {
        self.evaluate(element, Purpose::Condition(test))?.effective_boolean()
    }

    /// The value of a shadow attribute.
    pub fn template(&self, element: &Element, text: Text) -> Result<Characters> {
        self.evaluate(element, Purpose::Template(text))?.string()
    }

    pub fn declare(&mut self, element: &Element, depth: usize) -> Result<()> {
        if element.has_content() {
            return Err(element.error("XTSE0010", "a static variable cannot have content"));
        }
        let (name, value) = (element.declared_name()?, self.evaluate(element, Purpose::Variable)?);
        let new =
            Variable { name, value, is_parameter: element.kind() == "param", depth: Some(depth) };
        match self.variables.iter_mut().find(|known| known.name == new.name) {
            None => self.variables.push(new),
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
        for variable in &mut self.variables {
            variable.depth = variable.depth.filter(|&own| own <= depth);
        }
    }

    fn evaluate(&self, element: &Element, purpose: Purpose) -> Result<Value> {
        let program = crate::build(self.sources, |unit| {
            let stylesheet =
                Stylesheet { statics: Some(self), ..Stylesheet::new(unit, self.sources) };
            let place = Place::new(&stylesheet, 0);
            let body = place.or_report(lower(&place, &element.copied_into(&unit.arena), purpose));
            stylesheet.define_entry(EntryKind::Main, "static expression".into(), Vec::new(), body);
            stylesheet.lowering.finish()
        })?;
        let externals = program.manifest.externals.iter();
        let values = externals.map(|name| self.value(name).cloned().unwrap_or_default()).collect();
        self.sources
            .host
            .evaluate(Arc::new(program), values)
            .map_err(|error| error.at(element.span))
    }
}

fn lower<'a>(place: &Place<'a, '_>, element: &Element<'a>, purpose: Purpose) -> Result<Expr<'a>> {
    let arena = &place.stylesheet.unit.arena;
    Ok(match purpose {
        Purpose::Condition(test) => {
            place.at(test.span).make(Op::Boolean, &[place.xpath(element, test.copied_into(arena))])
        }
        Purpose::Template(text) => place.value_template(element, text.copied_into(arena)),
        Purpose::Variable => place.static_value(element)?,
    })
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

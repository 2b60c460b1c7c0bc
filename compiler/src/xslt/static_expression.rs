//! Runs static expressions (XSLT 3.0, 9.7) while a stylesheet is loaded. Each is checked, lowered
//! and compiled as a program of its own, which the host runs.

use std::sync::Arc;

use xylon_xdm::{Result, Value};

use super::load::{Element, StaticEvaluator, StaticExpression, StaticVariables};
use super::{check, lower};
use crate::driver::build;
use crate::source::Sources;
use crate::xpath::Compilation;

pub(super) struct Evaluator<'s, 'h>(pub &'s Sources<'h>);

impl StaticEvaluator for Evaluator<'_, '_> {
    fn evaluate(
        &self,
        element: &Element,
        expression: StaticExpression,
        variables: &StaticVariables,
    ) -> Result<Value> {
        let sources = self.0;
        let program = build(sources, |unit, sources| {
            let compilation = Compilation::new(unit, sources);
            let (element, expression) =
                (element.copied_into(&unit.arena), expression.copied_into(&unit.arena));
            let checked = check::static_expression(
                &compilation,
                sources,
                &element,
                expression,
                variables.names(),
            );
            let checked = compilation.reported(checked);
            compilation.finish()?;
            if let Some((stylesheet, value)) = checked {
                lower::static_expression(&compilation, &stylesheet, &value);
            }
            compilation.finish_lowering()
        })?;
        let externals = program.manifest.externals.iter();
        let values = externals.map(|name| variables.value(name).cloned().unwrap_or_default());
        let values = values.collect();
        let value = sources.host.evaluate(Arc::new(program), values);
        value.map_err(|error| error.at(element.span))
    }
}

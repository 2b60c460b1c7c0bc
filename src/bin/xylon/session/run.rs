//! Preparing runs, and the serialization of their results, as the options say.

use xylon::{Data, Program, Result, Run, Value};

use super::Session;
use crate::arguments::Running;
use crate::inputs::Content;

impl Session {
    /// A run with every option applied.
    pub fn run<'p>(&self, program: &'p Program, content: Option<&Content>) -> Result<Run<'p>> {
        let input = content.map_or(Ok(None), |content| content.to_value(&self.engine))?;
        let input = input.as_ref();
        let Running { serialization, initial_template, initial_mode, initial_function, .. } =
            &*self.running;
        let mut run = run_on(program, input);
        if let Some(Content::Unread(unread)) = content {
            run = unread.give_to(run);
        }
        for (name, text) in &self.compiling.params {
            run = run.param(name, Value::untyped(text));
        }
        for (name, expression) in &self.param_expressions {
            run = run.param(name, run_on(expression, input).to_value()?);
        }
        for (name, value) in serialization {
            run = run.set(name, value);
        }
        if let Some(name) = initial_template {
            run = run.initial_template(name);
        }
        if let Some(name) = initial_mode {
            run = run.initial_mode(name);
        }
        if let Some(name) = &self.running.phase {
            run = run.phase(name);
        }
        if let Some(name) = initial_function {
            run = run.initial_function(name, []);
        }
        if let Some(handler) = self.on_result {
            let program = program.clone();
            run = run.on_result_document(move |result| handler(result, &program));
        }
        Ok(run)
    }

    /// Whether the run needs an input that nothing else stands in for.
    pub fn needs_input(&self, program: &Program) -> bool {
        program.reads_input()
            && self.running.initial_template.is_none()
            && self.running.initial_function.is_none()
    }

    /// How long each run may take.
    pub fn timeout(&self) -> Option<std::time::Duration> {
        self.running.timeout
    }

    /// The parameters that the options set, for work that gives their expressions no input.
    pub fn constant_params(&self) -> Result<Vec<(String, Data)>> {
        let texts =
            self.compiling.params.iter().map(|(name, text)| (name, Ok(Value::untyped(text))));
        let computed = self.param_expressions.iter().map(|(name, it)| (name, it.run().to_value()));
        texts.chain(computed).map(|(name, value)| Ok((name.clone(), value?.to_data()?))).collect()
    }

    /// The serialization parameters that the options set.
    pub fn serialization(&self) -> &[(String, String)] {
        &self.running.serialization
    }

    /// Some serialization parameters, with those that the options set.
    pub fn serialization_from(
        &self,
        mut parameters: xylon::Serialization,
    ) -> Result<xylon::Serialization> {
        for (name, value) in self.serialization() {
            parameters.set(name, value)?;
        }
        Ok(parameters)
    }

    /// The parameters by which the items of an expression are shown.
    pub fn item_serialization(&self) -> Result<xylon::Serialization> {
        let mut parameters = xylon::Serialization::for_reading();
        if let Some(version) = &self.compiling.reading.xml_version {
            parameters.set("version", version)?;
        }
        self.serialization_from(parameters)
    }
}

/// A run of a program, with a context item if there is one.
fn run_on<'p>(program: &'p Program, input: Option<&Value>) -> Run<'p> {
    match input {
        Some(input) => program.run().input(input),
        None => program.run(),
    }
}

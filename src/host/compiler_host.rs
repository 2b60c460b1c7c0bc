//! The outside as the compiler sees it.

use std::sync::Arc;

use xylon_compiler::{Extensions, Sources};
use xylon_runtime::host::DynamicCompilation;
use xylon_runtime::{Builtin, Effects};
use xylon_schema::Schema;
use xylon_xdm::Value;

use super::execution::Execution;
use super::linked::LinkedProgram;
use super::schema_reader;
use super::state::Host;
use crate::{Error, Reference, Result};

impl xylon_compiler::Host for Host {
    fn locate(&self, uri: &str, public_id: Option<&str>) -> String {
        let found = self.downloads.follow(self.engine.locate(uri, public_id), &self.engine);
        if let Some(log) = &self.dependency_log {
            log.record_lookup(uri, public_id, &found);
        }
        found
    }

    fn redirect(&self, reference: &Reference) -> Option<String> {
        let found = self.engine.resolver.redirect(reference)?;
        if self.dependency_log.is_some() {
            self.mark_uncacheable();
        }
        Some(found)
    }

    fn read(&self, uri: &str) -> Result<Vec<u8>> {
        let content = self.downloads.read(uri, &self.engine);
        if let Some(log) = &self.dependency_log {
            log.record_read(uri, &content);
        }
        content
    }

    fn warn(&self, warning: Error) {
        Host::warn(self, warning);
    }

    fn extensions(&self) -> Extensions {
        self.engine.extensions.declared.clone()
    }

    fn read_schema(
        &self,
        sources: &Sources,
        uris: &[String],
        imports: &[(String, Vec<String>)],
    ) -> Result<Arc<Schema>> {
        let known = sources.all().len();
        let schema = schema_reader::read(&self.engine, sources, uris, imports)?;
        // The entities of a schema document are read as a document's are, and so are not logged.
        let has_dtd = || sources.all()[known..].iter().any(|it| it.text.contains("<!DOCTYPE"));
        if self.dependency_log.is_some() && has_dtd() {
            self.mark_uncacheable();
        }
        Ok(schema)
    }

    fn running_schema(&self) -> Result<Arc<Schema>> {
        self.schema(&[])
    }

    fn evaluate(
        &self,
        program: Arc<xylon_bytecode::Program>,
        externals: Vec<Value>,
    ) -> Result<Value> {
        let program = LinkedProgram::new(&self.engine, program)?;
        let mut execution = Execution::new(&program);
        let names = program.bytecode().manifest.externals.iter().cloned();
        execution.parameters.extend(names.zip(externals));
        let value = execution.into_value(None);
        if self.dependency_log.is_some() && may_have_read_outside(&program) {
            self.mark_uncacheable();
        }
        value
    }
}

/// Whether the value of a static expression that has run may depend on more than its text.
fn may_have_read_outside(program: &LinkedProgram) -> bool {
    // A collation is all the context that a function with one reads, but for the time zone,
    // which is in the key. The caller's own collations could change.
    let has_own_collations = !program.engine.collations.is_empty();
    let looks_outside = |builtin: &Builtin| {
        let is_collated = builtin.prototype.parameters().any(|each| each.name == "$collation");
        builtin.effects.contains(Effects::WORLD)
            || builtin.effects.contains(Effects::CONTEXT) && !is_collated
    };
    let mut builtins = program.bytecode().tables.builtins.iter();
    has_own_collations
        || program.shared.requests.has_any()
        || builtins.any(|name| Builtin::named(name).is_none_or(looks_outside))
}

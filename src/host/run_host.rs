//! The outside as the function library and the VM see it.

use std::rc::Rc;
use std::sync::Arc;

use by_address::ByAddress;
use xylon_bytecode::Request;
use xylon_compiler::Sources;
use xylon_runtime::host::{Diagnostics, DynamicCompilation, Extensions, Feed, Resources, Results};
use xylon_schema::Schema;
use xylon_xdm::atomic::Collation;
use xylon_xdm::{Document, Names, QName, Shared, Sink, Value};
use xylon_xml::{EntityResolver, Parameters};

use super::linked::{Details, LinkedProgram};
use super::schema_reader;
use super::state::Host;
use super::transform::Transformation;
use crate::collation::Registered;
use crate::{Error, Node, Recovery, Reference, Result, ResultDocument, Serialization};

impl Host {
    fn running(&self) -> Result<&LinkedProgram> {
        self.program.as_ref().ok_or_else(|| Error::damaged("no program is running"))
    }

    /// How the result document with a URI is serialized.
    fn serialization(&self, uri: &str, mut parameters: Parameters) -> Result<Serialization> {
        parameters.is_secondary = uri != self.results.output_uri.as_deref().unwrap_or("");
        Ok(Serialization::in_dialect_of(&self.running()?.bytecode().manifest, parameters))
    }

    /// A transformation within the run, which has the same packages.
    fn transformation<'a>(
        &'a self,
        options: &'a xylon_xdm::Map,
        base_uri: &'a str,
    ) -> Result<Transformation<'a>> {
        let bundle =
            self.program.as_ref().map(|program| program.bytecode().source_bundle()).transpose()?;
        let libraries = bundle.map(|bundle| bundle.options.libraries.clone()).unwrap_or_default();
        let options = xylon_runtime::Options(Some(options));
        Ok(Transformation { caller: self, options, base_uri, libraries })
    }
}

impl Resources for Host {
    fn redirect(&self, reference: &Reference) -> Option<String> {
        self.engine.resolver.redirect(reference)
    }

    fn document(&self, uri: &str) -> Result<Document> {
        self.resources.document(uri)
    }

    fn stream(&self, uri: &str) -> Result<Option<Box<dyn Feed>>> {
        Ok(self.resources.stream(uri)?.map(|feed| Box::new(feed) as _))
    }

    fn with_entities(
        &self,
        parse: &dyn Fn(Option<&dyn EntityResolver>) -> Result<Document>,
    ) -> Result<Document> {
        // A string is in no folder, whatever its base URI.
        parse(Some(&self.engine.entity_reader(None)))
    }

    fn resource(&self, uri: &str) -> Result<(Vec<u8>, Option<String>)> {
        self.resources.open(uri).map(|(_, resource)| (resource.bytes, resource.encoding))
    }

    fn uri_collection(&self, uri: Option<&str>) -> Result<Vec<String>> {
        self.collections.uris(uri, &self.engine)
    }

    fn collection(&self, uri: Option<&str>) -> Result<Option<Value>> {
        self.collections.items(uri, self.running()?, &self.resources)
    }

    fn variables(&self) -> Vec<(String, String)> {
        if let Some(given) = &self.engine.variables {
            return given.to_vec();
        } else if self.engine.access.is_sandbox() {
            return Vec::new();
        }
        let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect()
    }
}

impl Diagnostics for Host {
    fn trace(&self, line: &str) {
        self.engine.listener.trace(line);
    }

    fn message(&self, content: &xylon_xdm::Node) {
        self.engine.listener.message_node(&Node(content.clone()));
    }

    fn recover(&self, policy: Recovery, error: Error) -> Result<()> {
        if policy == Recovery::Fail || !self.engine.listener.recovers(&error) {
            return Err(error);
        } else if policy == Recovery::Warn {
            self.warn(error);
        }
        Ok(())
    }

    fn warn(&self, warning: Error) {
        Host::warn(self, warning);
    }
}

impl Results for Host {
    fn base_output_uri(&self) -> Option<&str> {
        self.results.output_uri.as_deref()
    }

    fn open_result(
        &self,
        uri: &str,
        parameters: &Parameters,
        names: &Shared<Names>,
    ) -> Result<Option<Box<dyn Sink>>> {
        self.results.open(
            uri,
            &self.serialization(uri, parameters.clone())?.0,
            names,
            self.running()?,
        )
    }

    fn close_result(&self, uri: &str) -> Result<()> {
        self.results.close(uri)
    }

    fn result_document(&self, uri: &str, content: Value, parameters: Parameters) -> Result<()> {
        let (program, serialization) = (self.running()?, self.serialization(uri, parameters)?);
        let result = ResultDocument::new(uri.to_owned(), crate::Value(content), serialization);
        let Some(next) = &result.serialization.0.next_in_chain else {
            return self.results.accept(result, program);
        };
        let options = Transformation::options_for_chain(next, &result)?;
        let results = self.transformation(&options, "")?.results()?;
        results.into_iter().try_for_each(|result| self.results.accept(result, program))
    }
}

impl Extensions for Host {
    fn collation(&self, uri: &str) -> Option<Rc<dyn Collation>> {
        let (_, collation) = self.engine.collations.iter().rfind(|(known, _)| known == uri)?;
        Some(Rc::new(Registered(collation.clone())))
    }

    fn call_extension(
        &self,
        name: &QName,
        is_function: bool,
        arguments: &[Value],
    ) -> Result<Value> {
        self.engine.extensions.call(name, is_function, arguments)
    }
}

impl DynamicCompilation for Host {
    fn schema(&self, documents: &[String]) -> Result<Arc<Schema>> {
        if let Some(program) = self.program.as_ref().filter(|_| documents.is_empty()) {
            return schema_reader::imported_by(program);
        } else if let Some(known) = self.module_schemas.borrow().get(documents) {
            return Ok(known.clone());
        }
        let options = xylon_bytecode::Options::default();
        let sources = Sources::new(self, &options, Vec::new());
        let schema = schema_reader::read(&self.engine, &sources, documents, &[])?;
        self.module_schemas.borrow_mut().insert(documents.to_vec(), schema.clone());
        Ok(schema)
    }

    fn transform(&self, options: &xylon_xdm::Map, base_uri: &str) -> Result<Value> {
        self.transformation(options, base_uri)?.run()
    }

    fn swap_error_value(&self, value: Value) -> Value {
        self.outermost.error_value.replace(value)
    }
}

impl xylon_vm::Host for Host {
    fn compile(
        &self,
        request: &Arc<Request>,
        details: Details,
    ) -> Result<Arc<xylon_bytecode::Program>> {
        let compile = || xylon_compiler::compile_request(request, &details, self).map(Arc::new);
        match &self.program {
            Some(program) => {
                let key = (ByAddress(request.clone()), details.clone());
                program.shared.requests.linked.get_or_make(key, compile)
            }
            None => compile(),
        }
    }
}

//! What the schema compiler needs: the documents of a schema, and a compiler for its XPath.

use std::sync::Arc;

use xylon_bytecode::{Options, Source, SourceBundle};
use xylon_compiler::Sources;
use xylon_schema::{
    Condition, ConditionCompiler, ConditionSource, Loader, Schema, SchemaOptions, Version,
};
use xylon_xdm as xdm;
use xylon_xml::{EntityResolver, ParseOptions};

use super::compile::compile_uncached;
use super::execution::Execution;
use super::linked::LinkedProgram;
use super::state::Host;
use crate::{Access, Engine, Entities, Error, QName, Reference, Result};

/// Reads a schema. Whatever it reads is added to `sources`, so that a bytecode file holds it.
pub(crate) fn read(
    engine: &Engine,
    sources: &Sources,
    uris: &[String],
    hints: &[(String, Vec<String>)],
) -> Result<Arc<Schema>> {
    let reader = Reader { engine, sources };
    let version = if sources.options.xsd_10 { Version::Xsd10 } else { Version::Xsd11 };
    let options = SchemaOptions {
        version,
        loader: &reader,
        conditions: &reader,
        hints,
        allows_needless_escapes: sources.options.allows_needless_escapes,
    };
    let schema = engine.bounded(|| Schema::read(uris, &options))?;
    for warning in schema.warnings() {
        sources.host.warn(warning.clone());
    }
    Ok(Arc::new(schema))
}

/// The schema that a program imports, which is read once, from the program's sources alone.
pub(crate) fn imported_by(program: &LinkedProgram) -> Result<Arc<Schema>> {
    let read_again = || {
        let (bundle, uris) =
            (program.bytecode().source_bundle()?, &program.bytecode().manifest.schema);
        let engine = confined(&program.engine);
        let host = Host::quiet(&engine);
        read(&engine, &Sources::new(&host, &bundle.options, bundle.sources.clone()), uris, &[])
    };
    program.shared.schema.get_or_init(read_again).clone()
}

/// An engine that can read nothing.
fn confined(engine: &Engine) -> Engine {
    engine.clone().with_resolver(Nothing).with_access(Access::sandbox())
}

struct Reader<'a> {
    engine: &'a Engine,
    sources: &'a Sources<'a>,
}

impl Loader for Reader<'_> {
    fn load(&self, uri: &str) -> Result<xdm::Document> {
        let module = self.sources.load(uri, |bytes| xylon_xml::decode_document(bytes, uri))?;
        let engine = self.engine.clone().with_entities(Entities::Nearby);
        engine.with_parse_options(Some(uri), |options| {
            let kept = options.entities.map(|outer| KeptEntities { outer, sources: self.sources });
            let entities = kept.as_ref().map(|kept| kept as _);
            let warn = |warning| self.warn(warning);
            let options =
                ParseOptions { keep_positions: true, entities, warn: Some(&warn), ..*options };
            xylon_xml::parse_text(self.sources.get(module).text, &options)
        })
    }

    fn redirect(&self, reference: &Reference) -> Option<String> {
        self.sources.redirect(reference)
    }

    fn warn(&self, warning: Error) {
        self.sources.host.warn(warning);
    }
}

/// Makes the external entities of a schema document sources too.
struct KeptEntities<'a> {
    outer: &'a dyn EntityResolver,
    sources: &'a Sources<'a>,
}

impl EntityResolver for KeptEntities<'_> {
    fn read_entity(&self, public_id: Option<&str>, uri: &str) -> Result<(String, Vec<u8>)> {
        let read = || xylon_xml::decode(self.outer.read_entity(public_id, uri)?.1);
        let text = self.sources.get(self.sources.provide(uri, read)?).text;
        Ok((uri.to_owned(), xylon_xml::without_declaration(&text).into()))
    }
}

impl ConditionCompiler for Reader<'_> {
    fn compile(&self, source: ConditionSource) -> Result<Arc<dyn Condition>> {
        let prefixes = source.element.namespaces().filter(|(prefix, _)| !prefix.is_empty());
        let namespaces = prefixes.chain([("", source.default_namespace)]);
        let options = Options {
            namespaces: namespaces
                .map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned()))
                .collect(),
            variables: source.has_value.then(|| "value".to_owned()).into_iter().collect(),
            unoptimized: self.sources.options.unoptimized,
            schema_aware: true,
            ..Options::default()
        };
        let uri = source.element.base_uri().unwrap_or_default();
        let sources = vec![Source { uri, text: Arc::new(source.text.to_owned()) }];
        let host = Host::new(&confined(self.engine));
        Ok(Arc::new(compile_uncached(&host, SourceBundle { options, sources })?))
    }
}

/// The XPath in a schema can read no document.
struct Nothing;

impl crate::Resolver for Nothing {
    fn read(&self, uri: &str) -> Result<crate::Resource> {
        Err(Error::new("FODC0002", format!("{uri} is not part of the schema")))
    }
}

impl Condition for LinkedProgram {
    fn holds(&self, context: Option<&xdm::Node>, value: &xdm::Value) -> Result<bool> {
        let mut execution = Execution::new(self);
        execution.input = context.map_or(xdm::Value::Absent, |node| node.clone().into());
        execution.parameters.push((QName::unqualified("value"), value.clone()));
        execution.host.collections.given.push((String::new(), xdm::Value::Empty));
        execution.into_value(None)?.effective_boolean()
    }
}

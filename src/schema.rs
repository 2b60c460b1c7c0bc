//! XML Schemas, and validation against them.

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use xylon_bytecode::{Options, Recipe, Source};
use xylon_schema::{
    Condition, ConditionCompiler, ConditionSource, Loader, SchemaOptions, Validator, Version,
};
use xylon_xdm::{self as xdm, Names, Shared, uri};
use xylon_xml::ParseOptions;

use crate::{
    Document, Engine, Entities, Error, ErrorClass, Language, Program, Result, Value, file,
};

/// A version of XML Schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum XsdVersion {
    /// XSD 1.0, second edition.
    V1_0,
    /// XSD 1.1.
    #[default]
    V1_1,
}

/// A compiled XML Schema. It is cheap to clone, and threads can share it.
///
/// ```
/// let engine = xylon::Engine::new();
/// let schema = engine.compiler().schema(
///     r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="age" type="byte"/></schema>"#,
/// )?;
/// assert!(schema.validate_bytes("<age>41</age>", None).is_ok());
/// assert!(schema.validate_bytes("<age>410</age>", None).is_err());
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone)]
pub struct Schema {
    engine: Engine,
    /// Every document that it was read from.
    recipe: Arc<Recipe>,
    components: Arc<xylon_schema::Schema>,
}

impl Schema {
    pub(crate) fn read(engine: &Engine, Recipe { options, sources }: Recipe) -> Result<Self> {
        let principal: Vec<_> = sources
            .iter()
            .take(options.schema_documents)
            .map(|source| source.uri.clone())
            .collect();
        let host = Host { engine, options: &options, sources: RefCell::new(sources) };
        let version = if options.xsd_10 { Version::Xsd10 } else { Version::Xsd11 };
        let settings =
            SchemaOptions { version, loader: &host, conditions: &host, hints: &options.libraries };
        let components = xylon_schema::Schema::read(&principal, &settings)?;
        components.warnings().iter().for_each(|warning| engine.listener.warning(warning));
        let sources = host.sources.into_inner();
        Ok(Self {
            engine: engine.clone(),
            recipe: Arc::new(Recipe { options, sources }),
            components: Arc::new(components),
        })
    }

    /// This schema with those that a document names in `xsi:schemaLocation` or
    /// `xsi:noNamespaceSchemaLocation`, for namespaces that it does not cover itself.
    pub fn with_hints(&self, document: &Document) -> Result<Self> {
        let mut hints = xylon_schema::location_hints(&document.0.root());
        hints.retain(|(_, uri)| self.recipe.sources.iter().all(|source| source.uri != *uri));
        if hints.is_empty() {
            return Ok(self.clone());
        }
        let mut recipe = Recipe::clone(&self.recipe);
        recipe.options.libraries.extend(hints);
        Self::read(&self.engine, recipe)
    }

    /// Validates a file. See [`validate_bytes`](Self::validate_bytes).
    pub fn validate_file(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.validate_bytes(file::read(path)?, Some(&uri::from_path(path)))
    }

    /// Validates XML as it is parsed, without building a tree. The error for an invalid document is
    /// its first fault, with the code `XYSC0002` and the rest in [`others`](crate::ErrorDetails::others).
    pub fn validate_bytes(&self, bytes: impl Into<Vec<u8>>, uri: Option<&str>) -> Result<()> {
        let text = xylon_xml::decode_document(bytes.into(), uri.unwrap_or_default())?;
        let names = Shared::new(Names::default());
        let mut validator = Validator::new(&self.components, names.clone());
        self.engine.with_parse_options(uri, |options| {
            xylon_xml::parse_into(
                &text,
                &ParseOptions { keep_positions: true, ..*options },
                &names,
                &mut validator,
            )
        })?;
        let mut faults = validator.finish(uri.unwrap_or_default(), &text).into_iter();
        faults.next().map_or(Ok(()), |mut first| {
            first.others = faults.collect();
            Err(first)
        })
    }

    /// The content of a bytecode file, which holds every document of the schema.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.to_program()?.to_bytes()
    }

    /// Writes a bytecode file, which appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.to_program()?.save(path)
    }

    pub(crate) fn to_program(&self) -> Result<Program> {
        Program::compile(&self.engine, Recipe::clone(&self.recipe))
    }

    /// The schema that a loaded bytecode file holds.
    pub(crate) fn of_program(program: &Program) -> Result<Self> {
        if program.language() != Language::Xsd {
            let message = format!("expected a compiled schema, found {:?}", program.language());
            return Err(Error::new("XYUS0001", message).with_class(ErrorClass::Static));
        }
        Self::read(&program.0.engine, Recipe::clone(&*program.bytecode().recipe()?))
    }
}

/// The world of one reading of a schema.
struct Host<'a> {
    engine: &'a Engine,
    options: &'a Options,
    sources: RefCell<Vec<Source>>,
}

impl Loader for Host<'_> {
    fn load(&self, uri: &str) -> Result<xdm::Document> {
        let known = self
            .sources
            .borrow()
            .iter()
            .find(|source| source.uri == uri)
            .map(|source| source.text.clone());
        let text = match known {
            Some(text) => text,
            None => {
                let text = Arc::new(xylon_xml::decode_document(
                    self.engine.resolver.read(uri)?.bytes,
                    uri,
                )?);
                self.sources.borrow_mut().push(Source { uri: uri.to_owned(), text: text.clone() });
                text
            }
        };
        self.engine.clone().with_entities(Entities::Nearby).with_parse_options(
            Some(uri),
            |options| {
                xylon_xml::parse_text(text, &ParseOptions { keep_positions: true, ..*options })
            },
        )
    }
}

impl ConditionCompiler for Host<'_> {
    fn compile(&self, source: ConditionSource) -> Result<Arc<dyn Condition>> {
        let prefixes = source.element.namespaces().filter(|(prefix, _)| !prefix.is_empty());
        let namespaces = prefixes.chain([("", source.default_namespace)]);
        let options = Options {
            namespaces: namespaces
                .map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned()))
                .collect(),
            variables: source.has_value.then(|| "value".to_owned()).into_iter().collect(),
            unoptimized: self.options.unoptimized,
            schema_aware: true,
            ..Options::default()
        };
        let uri = source.element.base_uri().unwrap_or_default();
        let sources = vec![Source { uri, text: Arc::new(source.text.to_owned()) }];
        let engine = self.engine.clone().with_resolver(Nothing);
        Ok(Arc::new(Program::compile(&engine, Recipe { options, sources })?))
    }
}

/// The XPath in a schema can read no document.
struct Nothing;

impl crate::Resolver for Nothing {
    fn read(&self, uri: &str) -> Result<crate::Resource> {
        Err(Error::new("FODC0002", format!("an expression in a schema cannot read {uri}")))
    }
}

impl Condition for Program {
    fn holds(&self, context: Option<&xdm::Node>, value: &xdm::Value) -> Result<bool> {
        let input = context.map_or(xdm::Value::Absent, |node| node.clone().into());
        self.run()
            .input(Value(input))
            .param("value", Value(value.clone()))
            .to_value()?
            .0
            .effective_boolean()
    }
}

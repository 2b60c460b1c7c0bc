//! Compiling with options.

use std::path::Path;
use std::sync::Arc;

use xylon_bytecode::{MAGIC, Options, Source, SourceBundle};
use xylon_xdm::uri;

use crate::host::compile::{compile, default_options};
use crate::io::file;
use crate::{Dialect, Engine, Error, ErrorClass, Language, Program, Result, Schema, XsdVersion};

/// The options of a compilation. Names are written `local` or `Q{uri}local`.
#[derive(Clone)]
pub struct Compiler {
    pub(crate) engine: Engine,
    options: Options,
    base_uri: Option<String>,
    language: Option<Language>,
    /// The texts of an imported schema, its principal documents first.
    schema_sources: Vec<Source>,
    on_demand: Option<usize>,
}

impl Compiler {
    pub(crate) fn new(engine: Engine) -> Self {
        Self {
            options: default_options(&engine, Language::XPath),
            engine,
            base_uri: None,
            language: None,
            schema_sources: Vec::new(),
            on_demand: None,
        }
    }

    /// Sets the absolute URI of a source that is given as text; the empty string for none. By
    /// default it is the working folder.
    pub fn base_uri(mut self, uri: impl Into<String>) -> Self {
        self.base_uri = Some(uri.into());
        self
    }

    /// Sets the language of a [`file`](Self::file), whatever its extension.
    pub fn language(mut self, language: Language) -> Self {
        self.language = Some(language);
        self
    }

    /// Turns the optimiser on or off. It is on by default, and changes no result.
    pub fn optimize(mut self, optimize: bool) -> Self {
        self.options.unoptimized = !optimize;
        self
    }

    /// Prepares for a stylesheet that will run once, on this thread. If its modules have at least
    /// `least_bytes`, it is checked whole, but a template is compiled only when that run first calls it.
    /// Any other use, such as a second run or saving it, compiles all of it again.
    ///
    /// Such a run misses the optimisations that span templates, so it suits an input that is
    /// smaller than the stylesheet.
    pub fn on_demand(mut self, least_bytes: usize) -> Self {
        self.on_demand = Some(least_bytes);
        self
    }

    /// Binds a prefix for XPath or XQuery. The empty one is the default namespace of elements.
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.options.namespaces.push((prefix.into(), uri.into()));
        self
    }

    /// Declares an external variable for XPath or XQuery, which [`Run::param`](crate::Run::param) sets.
    pub fn variable(mut self, name: impl Into<String>) -> Self {
        self.options.variables.push(name.into());
        self
    }

    /// Sets the default collation.
    pub fn default_collation(mut self, uri: impl Into<String>) -> Self {
        self.options.default_collation = Some(uri.into());
        self
    }

    /// Declares a decimal format, the default one if the name is empty, by its properties.
    pub fn decimal_format<'a>(
        mut self,
        name: &str,
        properties: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Self {
        let properties =
            properties.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned()));
        self.options.decimal_formats.push((name.to_owned(), properties.collect()));
        self
    }

    /// Turns XPath 1.0 compatibility mode on or off for XPath.
    pub fn xpath_1_compatibility(mut self, compatible: bool) -> Self {
        self.options.compatible = compatible;
        self
    }

    /// Sets whose behaviour the program has where processors differ, in place of any earlier
    /// [`libxslt_numbers`](Self::libxslt_numbers).
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.options.dialect = dialect.behaviours();
        self
    }

    /// Makes version 1.0 stylesheets, and XPath in 1.0 compatibility mode, turn numbers into text
    /// as libxslt does: `14.4` for `14.399999999999999`, `1000000` for `1.0E6`, `Infinity` for
    /// `INF`. A number is then also sorted as text unless its `data-type` says otherwise.
    pub fn libxslt_numbers(mut self, like_libxslt: bool) -> Self {
        self.options.dialect.libxslt_numbers = like_libxslt;
        self
    }

    /// Says where an XQuery module of this namespace, or an XSLT package of this name, is.
    pub fn library(mut self, name: impl Into<String>, uri: impl Into<String>) -> Self {
        self.options.libraries.push((name.into(), uri.into()));
        self
    }

    /// Sets a static parameter of a stylesheet to the value of an XPath expression.
    pub fn static_param(mut self, name: impl Into<String>, xpath: impl Into<String>) -> Self {
        self.options.static_parameters.push((name.into(), xpath.into()));
        self
    }

    /// Sets the version of XML Schema that schemas are written in.
    pub fn xsd_version(mut self, version: XsdVersion) -> Self {
        self.options.xsd_10 = version == XsdVersion::V1_0;
        self
    }

    /// Lets a pattern in a schema escape a character that needs no escape, as in `\/`.
    pub fn allow_needless_escapes(mut self, allow: bool) -> Self {
        self.options.allows_needless_escapes = allow;
        self
    }

    /// Says whether `xsl:assert` is checked, in place of what an earlier [`dialect`](Self::dialect)
    /// says. By default it is, except in Saxon's.
    pub fn assertions(mut self, are_checked: bool) -> Self {
        self.options.dialect.skips_assertions = !are_checked;
        self
    }

    /// Says whether it is the error `XTSE3430` to declare streaming for what cannot stream. By default
    /// that is a warning, and the stylesheet holds its documents in memory.
    pub fn strict_streaming(mut self, is_strict: bool) -> Self {
        self.options.has_strict_streaming = is_strict;
        self
    }

    /// Says whether a stylesheet may have an `xsl:result-document`. If not, that is `XTSE0010`.
    pub fn result_documents(mut self, are_allowed: bool) -> Self {
        self.options.forbids_result_documents = !are_allowed;
        self
    }

    /// Has each call of a template or a declared function give [`Listener::trace`](crate::Listener::trace)
    /// a line, with the item that a rule has matched or the arguments of a function.
    pub fn trace_calls(mut self, traces: bool) -> Self {
        self.options.traces_calls = traces;
        self
    }

    /// Makes programs schema-aware, with the types and declarations of `schema` in scope. It takes
    /// the place of an earlier one, and satisfies a program's own imports of its namespaces.
    pub fn import_schema(mut self, schema: &Schema) -> Self {
        let (options, principal, others) = schema.parts();
        (self.options.xsd_10, self.options.schema_aware) = (options.xsd_10, true);
        self.options.allows_needless_escapes |= options.allows_needless_escapes;
        self.options.locations.clone_from(&options.locations);
        self.options.schema_documents = principal.len();
        self.schema_sources = [principal, others].concat();
        self
    }

    /// Compiles a schema document.
    pub fn schema(&self, source: &str) -> Result<Schema> {
        // Sources are known by URI, and a program that imports this one may have the same base.
        let base = self.base_uri.clone().unwrap_or_else(file::working_folder);
        let uri = if base.ends_with('/') { base + "(schema)" } else { base };
        self.schema_of(vec![Source { uri, text: Arc::new(source.to_owned()) }])
    }

    /// Compiles the schema that some documents make together, or loads one from its bytecode file.
    pub fn schema_files(&self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Schema> {
        let (paths, mut sources): (Vec<_>, _) = (paths.into_iter().collect(), Vec::new());
        for path in &paths {
            let (bytes, uri) = (file::read(path.as_ref())?, uri::from_path(path.as_ref()));
            if paths.len() == 1 && bytes.starts_with(MAGIC) {
                return self
                    .engine
                    .load_schema_bytes(bytes)
                    .map_err(|error| file::naming(error, path.as_ref()));
            }
            sources.push(Source { text: Arc::new(xylon_xml::decode_document(bytes, &uri)?), uri });
        }
        let engine = paths
            .iter()
            .fold(self.engine.clone(), |engine, path| engine.for_program_file(path.as_ref()));
        Self { engine, ..self.clone() }.schema_of(sources)
    }

    fn schema_of(&self, sources: Vec<Source>) -> Result<Schema> {
        let options = Options {
            language: Language::Xsd,
            schema_documents: sources.len(),
            ..self.options.clone()
        };
        self.engine.bounded(|| Schema::read(&self.engine, SourceBundle { options, sources }))
    }

    /// Compiles an XPath expression.
    pub fn xpath(&self, source: &str) -> Result<Program> {
        self.text(Language::XPath, source)
    }

    /// Compiles a query.
    pub fn xquery(&self, source: &str) -> Result<Program> {
        self.text(Language::XQuery, source)
    }

    /// Compiles a stylesheet.
    pub fn xslt(&self, source: &str) -> Result<Program> {
        self.text(Language::Xslt, source)
    }

    /// Compiles a Schematron schema. A run gives its report in SVRL, and a
    /// [`Validator`](crate::Validator) its faults.
    pub fn schematron(&self, source: &str) -> Result<Program> {
        self.text(Language::Schematron, source)
    }

    /// Compiles a source file, or loads a bytecode file.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Program> {
        Self { engine: self.engine.for_program_file(path.as_ref()), ..self.clone() }
            .read_and_compile(path.as_ref())
    }

    fn read_and_compile(&self, path: &Path) -> Result<Program> {
        let bytes = file::read(path)?;
        let extension =
            path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let language = match (self.language, extension.as_deref()) {
            (_, Some("xbc")) => return Program::decode(&self.engine, bytes, Some(path)),
            _ if bytes.starts_with(MAGIC) => {
                return Program::decode(&self.engine, bytes, Some(path));
            }
            (Some(Language::Xsd), _) | (None, Some("xsd")) => {
                return self.schema_files([path])?.to_program();
            }
            (Some(language), _) => language,
            (_, Some("xsl" | "xslt")) => Language::Xslt,
            (_, Some("xq" | "xqy" | "xquery" | "xql" | "xqm")) => Language::XQuery,
            (_, Some("sch")) => Language::Schematron,
            (_, Some("xpath")) => Language::XPath,
            _ => {
                let error = Error::new(
                    "XYUS0001",
                    format!("cannot tell the language of {}", path.display()),
                );
                return Err(error
                    .with_class(ErrorClass::Static)
                    .with_hint("name it .xsl, .xq, .xpath, .sch or .xsd, or give --language"));
            }
        };
        let text = decode(language, bytes).map_err(|error| file::naming(error, path))?;
        self.source(language, self.engine.file_uri(path), text)
    }

    /// Compiles the source at an absolute URI, through the engine's catalog and resolver.
    pub fn program_at(&self, language: Language, uri: &str) -> Result<Program> {
        if language == Language::Xsd {
            return self.schema_at([uri])?.to_program();
        }
        let (resource, id) = uri::split_fragment(uri);
        let (resource, bytes) = self.read(resource)?;
        let text = decode(language, bytes).map_err(|error| error.within(&resource))?;
        let uri = match id {
            Some(id) => format!("{resource}#{id}"),
            None => resource,
        };
        self.source(language, uri, text)
    }

    /// Compiles the schema that the documents at some absolute URIs make together, through the
    /// engine's catalog and resolver.
    pub fn schema_at(&self, uris: impl IntoIterator<Item: AsRef<str>>) -> Result<Schema> {
        let mut sources = Vec::new();
        for uri in uris {
            let (uri, bytes) = self.read(uri.as_ref())?;
            sources.push(Source { text: Arc::new(xylon_xml::decode_document(bytes, &uri)?), uri });
        }
        self.schema_of(sources)
    }

    /// Where the resource with an absolute URI really is, and its content.
    fn read(&self, uri: &str) -> Result<(String, Vec<u8>)> {
        let located = self.engine.locate(uri, None);
        let (found, resource) = self.engine.read(&located)?.found_for(located);
        Ok((found, resource.bytes))
    }

    fn text(&self, language: Language, source: &str) -> Result<Program> {
        self.source(
            language,
            self.base_uri.clone().unwrap_or_else(file::working_folder),
            source.to_owned(),
        )
    }

    pub(crate) fn source(&self, language: Language, uri: String, text: String) -> Result<Program> {
        let mut options = Options { language, ..self.options.clone() };
        // Only a query that can import or load a module is worth reading the catalogs for.
        if language == Language::XQuery && text.contains("module") {
            let mut modules = self.engine.catalog.query_modules();
            modules.retain(|(name, _)| options.libraries.iter().all(|(given, _)| given != name));
            options.libraries.extend(modules);
        }
        let sources = [&[Source { uri, text: Arc::new(text) }], &self.schema_sources[..]].concat();
        compile(&self.engine, SourceBundle { options, sources }, self.on_demand).map(Program)
    }
}

/// The text of a source, by the rules of its language for encodings.
fn decode(language: Language, bytes: Vec<u8>) -> Result<String> {
    match language {
        Language::Xslt | Language::Schematron => xylon_xml::decode(bytes),
        _ => xylon_xml::decode_query(bytes),
    }
}

impl Engine {
    /// A compiler whose options can be set.
    pub fn compiler(&self) -> Compiler {
        Compiler::new(self.clone())
    }

    /// Compiles an XPath expression.
    pub fn xpath(&self, source: &str) -> Result<Program> {
        self.compiler().xpath(source)
    }

    /// Compiles a query.
    pub fn xquery(&self, source: &str) -> Result<Program> {
        self.compiler().xquery(source)
    }

    /// Compiles a stylesheet.
    pub fn xslt(&self, source: &str) -> Result<Program> {
        self.compiler().xslt(source)
    }

    /// Compiles a Schematron schema.
    pub fn schematron(&self, source: &str) -> Result<Program> {
        self.compiler().schematron(source)
    }

    /// Compiles a source file, in the language that its extension names, or loads a bytecode file.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Program> {
        self.compiler().file(path)
    }

    /// Compiles a schema document, or loads a schema's bytecode file.
    pub fn schema_file(&self, path: impl AsRef<Path>) -> Result<Schema> {
        self.compiler().schema_files([path])
    }
}

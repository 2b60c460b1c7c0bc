//! Compiling programs and schemas as the options say.

use std::path::{Path, PathBuf};

use xylon::{Compiler, Document, Engine, Language, Program, Result, Schema, Validator, XsdVersion};

use super::{DOCUMENT_CACHE_BYTES, Session, Source, root_element};
use crate::arguments::{Compiling, Dialect, SourceLanguage};
use crate::cache;
use crate::inputs::as_uri;
use crate::report;

/// The prefixes that an expression or a query need not declare, beyond the standard ones.
const PREFIXES: [(&str, &str); 4] = [
    ("output", "http://www.w3.org/2010/xslt-xquery-serialization"),
    ("arch", "http://expath.org/ns/archive"),
    ("bin", "http://expath.org/ns/binary"),
    ("file", "http://expath.org/ns/file"),
];

impl Session {
    /// Compiles or loads a program. `sample` is the input that names the stylesheet, or whose root
    /// declares the prefixes that an expression can use.
    pub fn compile(&self, source: &Source, sample: Option<&Document>) -> Result<Program> {
        let Compiling { language, namespaces, params, param_expressions, .. } = &*self.compiling;
        // Text on a command line compiles faster than an entry of the cache is read.
        let engine = match source {
            Source::Text(..) => self.engine.clone(),
            _ => self.caching(self.engine.clone()),
        };
        let mut compiler = self.compiler_of(&engine);
        if let Some(least_bytes) = self.on_demand {
            compiler = compiler.on_demand(least_bytes);
        }
        compiler = (self.adjust_compiler)(compiler);
        for (prefix, uri) in PREFIXES {
            compiler = compiler.namespace(prefix, uri);
        }
        if let Some(root) = sample.and_then(root_element) {
            for (prefix, uri) in root.namespaces().filter(|(prefix, _)| !prefix.is_empty()) {
                compiler = compiler.namespace(prefix, uri);
            }
        }
        for (prefix, uri) in namespaces {
            compiler = compiler.namespace(prefix, uri);
        }
        for path in &self.compiling.packages {
            let root = root_element(
                &self
                    .engine
                    .clone()
                    .with_input_encoding(None)
                    .with_doctype_forbidden(false)
                    .parse_file(path)?,
            );
            let name = root.as_ref().and_then(|root| root.attribute("", "name"));
            let name = name.ok_or_else(|| {
                report::usage(format!("expected an xsl:package with a name in {}", path.display()))
            })?;
            compiler = compiler.library(name.trim(), self.engine.file_uri(path));
        }
        let untyped = |text: &str| {
            format!(
                "Q{{http://www.w3.org/2001/XMLSchema}}untypedAtomic('{}')",
                text.replace('\'', "''")
            )
        };
        let texts = params.iter().map(|(name, text)| (name, untyped(text)));
        for (name, xpath) in
            texts.chain(param_expressions.iter().map(|(name, xpath)| (name, xpath.clone())))
        {
            compiler = compiler.variable(name).static_param(name, xpath);
        }
        let language = language.map(|language| match language {
            SourceLanguage::Xpath => Language::XPath,
            SourceLanguage::Xquery => Language::XQuery,
            SourceLanguage::Xslt => Language::Xslt,
            SourceLanguage::Xsd => Language::Xsd,
            SourceLanguage::Schematron => Language::Schematron,
        });
        let program = match source {
            Source::Text(Language::XPath, text) => compiler.xpath(text),
            Source::Text(_, text) => compiler.xquery(text),
            Source::Associated => {
                let missing = || report::usage("only an input can name its stylesheet".into());
                compiler.associated_stylesheet(sample.ok_or_else(missing)?)
            }
            Source::File(path, Some(Language::Xslt)) if let Some(uri) = as_uri(path) => {
                compiler.stylesheet_at(uri)
            }
            Source::File(path, implied) => match language.or(*implied) {
                Some(language) => compiler.language(language).file(path),
                None => compiler.file(path),
            },
        }?;
        if let Source::File(path, _) = source {
            self.targets.protect([path.clone()]);
        }
        self.targets.protect(program.module_files());
        Ok(program)
    }

    /// Compiles or loads any mix of schemas, in the phase that the options name.
    pub fn validator(&self, files: &[PathBuf]) -> Result<Validator> {
        let engine = self.engine.clone().with_document_cache(DOCUMENT_CACHE_BYTES);
        let validator = self.compiler_of(&self.caching(engine)).validator(files)?;
        self.targets.protect(files.iter().cloned().chain(validator.module_files()));
        match &self.running.phase {
            Some(phase) => validator.with_phase(phase),
            None => Ok(validator),
        }
    }

    /// Compiles or loads a schema.
    pub fn schema_of(&self, files: &[PathBuf]) -> Result<Schema> {
        let schema = self.compiler().schema_files(files)?;
        self.targets.protect(files.iter().cloned().chain(schema.module_files()));
        Ok(schema)
    }

    /// A copy that knows that its program will run on these inputs. For one run on a file that is
    /// smaller than a large stylesheet, compiling the whole of that would take most of the time.
    pub fn for_inputs(&self, inputs: &[impl AsRef<Path>]) -> Self {
        const LARGE_STYLESHEET: usize = 128 << 10;
        let size = match inputs {
            [] => Some(0),
            [input] => {
                let file = std::fs::metadata(input).ok().filter(std::fs::Metadata::is_file);
                file.and_then(|file| usize::try_from(file.len()).ok())
            }
            _ => None,
        };
        Self { on_demand: size.map(|size| size.max(LARGE_STYLESHEET)), ..self.clone() }
    }

    /// An engine with the cache of compiled programs, unless the options leave that out.
    fn caching(&self, engine: Engine) -> Engine {
        let cache = (!self.compiling.no_cache).then(|| cache::open(&self.reporter)).flatten();
        match cache {
            Some(cache) => engine.with_program_cache(cache),
            None => engine,
        }
    }

    /// A compiler with the options that every language has.
    fn compiler(&self) -> Compiler {
        self.compiler_of(&self.engine)
    }

    fn compiler_of(&self, engine: &Engine) -> Compiler {
        let version =
            if self.compiling.xsd_version == "1.0" { XsdVersion::V1_0 } else { XsdVersion::V1_1 };
        let mut compiler = engine
            .compiler()
            .optimize(self.compiling.optimization > 0)
            .dialect(match self.compiling.dialect {
                None | Some(Dialect::Standard) => xylon::Dialect::Standard,
                Some(Dialect::Libxslt) => xylon::Dialect::Libxslt,
                Some(Dialect::Saxon) => xylon::Dialect::Saxon,
            })
            .allow_needless_escapes(self.compiling.allow_needless_escapes)
            .strict_streaming(self.compiling.strict_streaming)
            .xsd_version(version);
        if self.compiling.libxslt_numbers {
            compiler = compiler.libxslt_numbers(true);
        }
        if let Some(schema) = &self.schema {
            compiler = compiler.import_schema(schema);
        }
        compiler
    }
}

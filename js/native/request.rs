//! What JavaScript asks for.

use serde::Deserialize;
use xylon::{Dialect, Engine, Language, Program, Result, XsdVersion};

use crate::event::Answer;
use crate::objects::{self, Compiled};
use crate::run::{Running, Validating};
use crate::settings::Settings;

#[derive(Deserialize)]
pub struct Request {
    settings: Settings,
    task: Task,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Task {
    /// The body is the source.
    Compile(Compiling),
    /// The body is bytecode.
    Load,
    /// The body is XML, with this URI.
    Parse(Option<String>),
    /// The body is HTML, with this URI.
    ParseHtml(Option<String>),
    Run(Running),
    Validate(Validating),
    Save(u32),
    Disassemble(u32),
    Free(u32),
}

impl Request {
    pub fn answer(self, body: Vec<u8>) -> Result<(Answer, Vec<u8>)> {
        let engine = self.settings.engine()?;
        let program =
            |id| objects::get::<Compiled>(id).map(|it| it.program.with_engine(engine.clone()));
        let keep_document =
            |document| (Answer::Document { id: objects::add(document) }, Vec::new());
        Ok(match self.task {
            Task::Compile(options) => keep_program(options.compile(&engine, body)?)?,
            Task::Load => keep_program(engine.load_bytes(body)?)?,
            Task::Parse(uri) => keep_document(engine.parse_bytes(body, uri.as_deref())?),
            Task::ParseHtml(uri) => keep_document(engine.parse_html(body, uri.as_deref())?),
            Task::Run(running) => running.answer(engine, body)?,
            Task::Validate(validating) => (Answer::Body, validating.answer(engine, body)?.into()),
            Task::Save(id) => (Answer::Body, program(id)?.to_bytes()?),
            Task::Disassemble(id) => (Answer::Body, program(id)?.disassemble()?.into()),
            Task::Free(id) => {
                objects::remove(id);
                (Answer::Body, Vec::new())
            }
        })
    }
}

fn keep_program(program: Program) -> Result<(Answer, Vec<u8>)> {
    let (language, schema) = match program.language() {
        Language::XPath => ("xpath", None),
        Language::XQuery => ("xquery", None),
        Language::Xslt => ("xslt", None),
        Language::Schematron => ("schematron", None),
        _ => ("xsd", Some(program.to_schema()?)),
    };
    let method = program.serialization().method();
    let id = objects::add(Compiled { program, schema });
    Ok((Answer::Program { id, language, method }, Vec::new()))
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum GivenLanguage {
    XPath,
    XQuery,
    Xslt,
    Schematron,
    Xsd,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum GivenDialect {
    Standard,
    Libxslt,
    Saxon,
}

#[derive(Deserialize)]
enum GivenXsdVersion {
    #[serde(rename = "1.0")]
    V1_0,
    #[serde(rename = "1.1")]
    V1_1,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Compiling {
    language: GivenLanguage,
    base_uri: String,
    dialect: GivenDialect,
    xsd_version: GivenXsdVersion,
    namespaces: Vec<(String, String)>,
    variables: Vec<String>,
    static_params: Vec<(String, String)>,
}

impl Compiling {
    fn compile(self, engine: &Engine, source: Vec<u8>) -> Result<Program> {
        let mut compiler = engine.compiler().base_uri(self.base_uri);
        compiler = match self.dialect {
            GivenDialect::Standard => compiler,
            GivenDialect::Libxslt => compiler.dialect(Dialect::Libxslt).xpath_1_compatibility(true),
            GivenDialect::Saxon => compiler.dialect(Dialect::Saxon),
        };
        compiler = compiler.xsd_version(match self.xsd_version {
            GivenXsdVersion::V1_0 => XsdVersion::V1_0,
            GivenXsdVersion::V1_1 => XsdVersion::V1_1,
        });
        for (prefix, uri) in self.namespaces {
            compiler = compiler.namespace(prefix, uri);
        }
        for name in self.variables {
            compiler = compiler.variable(name);
        }
        for (name, xpath) in self.static_params {
            compiler = compiler.static_param(name, xpath);
        }
        let source = engine.decode_text(source)?;
        match self.language {
            GivenLanguage::XPath => compiler.xpath(&source),
            GivenLanguage::XQuery => compiler.xquery(&source),
            GivenLanguage::Xslt => compiler.xslt(&source),
            GivenLanguage::Schematron => compiler.schematron(&source),
            GivenLanguage::Xsd => compiler.schema(&source)?.to_program(),
        }
    }
}

//! What Java can ask for. `Request.java` lists the same.

use xylon::{Compiler, Dialect, Language, Program, Result, Serialization};

use crate::caller::Caller;
use crate::handles::{self, Object};
use crate::input::Input;
use crate::wire::{Reader, Writer, malformed};
use crate::{engine, events, run, validation, values};

/// The constants of `Language.java`.
const LANGUAGES: [(&str, Language); 5] = [
    ("XPATH", Language::XPath),
    ("XQUERY", Language::XQuery),
    ("XSLT", Language::Xslt),
    ("SCHEMATRON", Language::Schematron),
    ("XSD", Language::Xsd),
];

pub fn serve(caller: &Caller, request: &mut Reader, reply: &mut Writer) -> Result<()> {
    match request.text()? {
        "RELEASE" => handles::release(request.long()?),
        "CHECK_ENGINE" => _ = engine::read(request)?,
        "CHECK_OUTPUT" => Serialization::new().set(request.text()?, request.text()?)?,
        "COMPILE" => hand_over(caller, reply, compile(request)?),
        "LOAD_FILE" => {
            let (engine, path) = (engine::read(request)?.0, request.text()?);
            caller.count_read(std::fs::metadata(path).map_or(0, |file| file.len() as usize));
            hand_over(caller, reply, engine.load(path)?);
        }
        "LOAD_BYTES" => {
            hand_over(caller, reply, engine::read(request)?.0.load_bytes(request.bytes()?)?)
        }
        "SAVE_FILE" => request.program()?.save(request.text()?)?,
        "SAVE_BYTES" => _ = reply.blob(&request.program()?.to_bytes()?),
        "RUN" => run::serve(caller, request, reply)?,
        "PARSE" => {
            let (engine, _) = engine::read(request)?;
            values::hand_over(reply, Input::read(request)?.into_document(&engine)?);
        }
        "SEND" => {
            let root = request.document()?.root();
            events::send(caller, |sink| root.send_to(sink))?;
        }
        "SCHEMA_VALIDATOR" => validation::of_schema(caller, request, reply)?,
        "PROGRAM_VALIDATOR" => validation::of_programs(caller, request, reply)?,
        "VALIDATE" => validation::validate(request, reply)?,
        "AUGMENT" => validation::augment(request, reply)?,
        _ => return Err(malformed()),
    }
    Ok(())
}

/// Compiles what `Compiler.java` has written.
fn compile(request: &mut Reader) -> Result<Program> {
    let (_, mut compiler) = engine::read(request)?;
    for (prefix, uri) in request.pairs()? {
        compiler = compiler.namespace(prefix, uri);
    }
    for (name, xpath) in request.pairs()? {
        compiler = compiler.static_param(name, xpath);
    }
    compiler = request.list(Reader::text)?.into_iter().fold(compiler, Compiler::variable);
    if request.flag()? {
        // Of the ways that Xylon has, libxslt's is the nearest to how XPath 1.0 writes numbers.
        compiler =
            compiler.dialect(Dialect::Standard).xpath_1_compatibility(true).libxslt_numbers(true);
    }
    let (name, uri) = (request.text()?, request.text()?);
    let (_, language) = LANGUAGES.into_iter().find(|it| it.0 == name).ok_or_else(malformed)?;
    match (language, request.optional_text()?) {
        (_, None) => compiler.program_at(language, uri),
        (Language::XPath, Some(text)) => compiler.base_uri(uri).xpath(text),
        (_, Some(text)) => compiler.base_uri(uri).xquery(text),
    }
}

/// Writes what Java needs to hold a program.
fn hand_over(caller: &Caller, reply: &mut Writer, program: Program) {
    let language = LANGUAGES.into_iter().find(|it| it.1 == program.language());
    let parameters = program.serialization().basic_parameters();
    reply.long(handles::keep(Object::Program(program))).long(caller.compiled_size());
    reply.text(language.map_or("", |it| it.0)).int(parameters.len());
    for (name, value) in parameters {
        reply.text(name).text(&value);
    }
}

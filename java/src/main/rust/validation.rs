//! The requests of `Validator.java`.

use std::sync::Arc;

use xylon::{Result, Schema, Validator};

use crate::caller::Caller;
use crate::engine;
use crate::handles::{self, Object};
use crate::input::Input;
use crate::values;
use crate::wire::{Reader, Writer};

/// Hints count only for namespaces that a schema does not cover, so this has one of its own.
const EMPTY_SCHEMA: &str =
    r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:xylon:empty"/>"#;

/// A validator, and its XML Schema if it has one.
pub struct Schemas {
    validator: Validator,
    schema: Option<Schema>,
}

fn hand_over(caller: &Caller, reply: &mut Writer, validator: Validator, schema: Option<Schema>) {
    reply.long(handles::keep(Object::Schemas(Arc::new(Schemas { validator, schema }))));
    reply.long(caller.compiled_size());
}

/// Makes a validator from schema documents. With none, it follows the hints of each document.
pub fn of_schema(caller: &Caller, request: &mut Reader, reply: &mut Writer) -> Result<()> {
    let (engine, compiler) = engine::read(request)?;
    let uris = request.list(Reader::text)?;
    let schema = match uris.is_empty() {
        true => compiler.schema(EMPTY_SCHEMA)?,
        false => compiler.schema_at(&uris)?,
    };
    let validator = Validator::new(&engine).with_schema(schema.clone()).with_hints(uris.is_empty());
    hand_over(caller, reply, validator, Some(schema));
    Ok(())
}

/// Makes a validator from programs, in a phase or not.
pub fn of_programs(caller: &Caller, request: &mut Reader, reply: &mut Writer) -> Result<()> {
    let validator = Validator::new(&engine::read(request)?.0);
    let programs = request.list(Reader::program)?;
    let schema = programs.iter().find_map(|program| program.to_schema().ok());
    let mut validator = programs.into_iter().try_fold(validator, Validator::with_program)?;
    if let Some(phase) = request.optional_text()? {
        validator = validator.with_phase(phase)?;
    }
    hand_over(caller, reply, validator, schema);
    Ok(())
}

pub fn validate(request: &mut Reader, reply: &mut Writer) -> Result<()> {
    let validator = &request.schemas()?.validator;
    let report = match Input::read(request)? {
        Input::File(path) => validator.validate_file(path),
        Input::Markup(chunks, uri) => validator.validate_reader(chunks, Some(uri)),
        built => validator.validate_document(&built.into_document(validator.engine())?),
    }?;
    reply.flag(report.is_valid).flag(report.is_truncated).int(report.faults.len());
    for fault in &report.faults {
        reply.text(fault.kind.name()).optional_text(fault.id.as_deref());
        reply.text(fault.severity.name()).text(&fault.message);
        reply.location(fault.location.as_ref()).optional_text(fault.path.as_deref());
    }
    Ok(())
}

/// Gives a valid document its types and default values.
pub fn augment(request: &mut Reader, reply: &mut Writer) -> Result<()> {
    let Schemas { validator, schema } = &*request.schemas()?;
    let mut document = Input::read(request)?.into_document(validator.engine())?;
    if let Some(schema) = schema {
        let schema = if request.flag()? { schema.with_hints(&document)? } else { schema.clone() };
        document = schema.annotate(&document)?;
    }
    values::hand_over(reply, document);
    Ok(())
}

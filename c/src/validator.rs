//! Validating documents.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use xylon::{Data, Result, Severity, Validator};

use crate::boundary::{array, bytes, free, given, make, member, rebuild, wraps, xylon_text};
use crate::compiler::xylon_compiler;
use crate::document::xylon_document;
use crate::error::xylon_error;
use crate::program::xylon_program;
use crate::report::{xylon_report, xylon_severity};

/// The schemas that documents are held to. Threads can share it once it is set up.
pub struct xylon_validator(Validator);
wraps!(xylon_validator, Validator);

fn adjust(
    validator: Option<&mut xylon_validator>,
    error: Option<&mut *mut xylon_error>,
    method: impl FnOnce(Validator) -> Result<Validator>,
) -> bool {
    rebuild(validator.map(|it| &mut it.0), error, method)
}

/// A validator for any number of files: XML Schemas, Schematron schemas, their bytecode, and a DTD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xylon_validator_new(
    compiler: Option<&xylon_compiler>,
    paths: *const xylon_text,
    count: usize,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_validator>> {
    make(error, || {
        // SAFETY: C gives an array and its length.
        let paths = unsafe { array(paths, count) }?.iter().map(xylon_text::path);
        given(compiler)?.0.validator(paths.collect::<Result<Vec<_>>>()?)
    })
}

/// Adds an XML Schema or a Schematron schema that has been compiled.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_validator_add_schema(
    validator: Option<&mut xylon_validator>,
    schema: Option<&xylon_program>,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(validator, error, |validator| validator.with_program(given(schema)?.0.clone()))
}

/// Allows a name for the outermost element. With none, any is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_validator_add_root(
    validator: Option<&mut xylon_validator>,
    name: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(validator, error, |validator| Ok(validator.with_root(name.get()?)))
}

/// Chooses the phase of the Schematron schemas that have it.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_validator_set_phase(
    validator: Option<&mut xylon_validator>,
    phase: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(validator, error, |validator| validator.with_phase(phase.get()?))
}

/// Sets a variable that a Schematron schema declares at its top level.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_validator_set_param_text(
    validator: Option<&mut xylon_validator>,
    name: xylon_text,
    text: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(validator, error, |validator| {
        Ok(validator
            .with_param(name.get()?, Data::Atomic("untypedAtomic".into(), text.get()?.into())))
    })
}

/// Sets the least severity that makes a document invalid. By default it is that of an error.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_validator_set_fail_on(
    validator: Option<&mut xylon_validator>,
    severity: MaybeUninit<xylon_severity>,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(validator, error, |validator| {
        Ok(validator.with_fail_on(match member(severity, xylon_severity::Error)? {
            xylon_severity::Info => Severity::Info,
            xylon_severity::Warning => Severity::Warning,
            xylon_severity::Error => Severity::Error,
        }))
    })
}

/// Sets how many faults a report lists, by default 1,000. The verdict counts all of them.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_validator_set_max_faults(
    validator: Option<&mut xylon_validator>,
    count: usize,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(validator, error, |validator| Ok(validator.with_max_faults(count)))
}

/// Validates XML in any encoding. `uri` is its absolute URI, or NULL. What is not well-formed gets a
/// report too, so an error means that there is no verdict.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xylon_validate(
    validator: Option<&xylon_validator>,
    data: *const c_void,
    length: usize,
    uri: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_report>> {
    // SAFETY: C gives an array and its length.
    let data = unsafe { bytes(data, length) };
    make(error, || given(validator)?.0.validate_bytes(data?, uri.optional()?))
}

/// Validates a file.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_validate_file(
    validator: Option<&xylon_validator>,
    path: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_report>> {
    make(error, || given(validator)?.0.validate_file(path.path()?))
}

/// Validates a document that has been parsed.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_validate_document(
    validator: Option<&xylon_validator>,
    document: Option<&xylon_document>,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_report>> {
    make(error, || given(validator)?.0.validate_document(&given(document)?.0))
}

/// Frees a validator.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_validator_free(validator: Option<Box<xylon_validator>>) {
    free(validator);
}

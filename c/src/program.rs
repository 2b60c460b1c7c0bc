//! Programs and their bytecode.

use std::ffi::c_void;

use xylon::Program;

use crate::boundary::{attempt, bytes, free, given, make, wraps, xylon_text};
use crate::buffer::xylon_buffer;
use crate::engine::xylon_engine;
use crate::error::xylon_error;

/// A compiled expression, query, stylesheet or schema. Threads can share it.
pub struct xylon_program(pub(crate) Program);
wraps!(xylon_program, Program);

/// Loads the content of a bytecode file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xylon_program_load(
    engine: Option<&xylon_engine>,
    data: *const c_void,
    length: usize,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_program>> {
    // SAFETY: C gives an array and its length.
    make(error, || given(engine)?.configured().load_bytes(unsafe { bytes(data, length) }?))
}

/// The content of a bytecode file.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_program_to_buffer(
    program: Option<&xylon_program>,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_buffer>> {
    make(error, || given(program)?.0.to_bytes())
}

/// Writes a bytecode file, which appears whole or not at all.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_program_save(
    program: Option<&xylon_program>,
    path: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    attempt(error, || given(program)?.0.save(path.path()?)).is_some()
}

/// Frees a program.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_program_free(program: Option<Box<xylon_program>>) {
    free(program);
}

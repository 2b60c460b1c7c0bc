//! Parsing.

use std::ffi::c_void;

use xylon::Document;

use crate::boundary::{bytes, free, given, make, wraps, xylon_text};
use crate::engine::xylon_engine;
use crate::error::xylon_error;
use crate::value::xylon_value;

/// An immutable tree. Threads can share it.
pub struct xylon_document(pub(crate) Document);
wraps!(xylon_document, Document);

/// Parses XML in any encoding. `uri` is its absolute URI, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xylon_parse(
    engine: Option<&xylon_engine>,
    data: *const c_void,
    length: usize,
    uri: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_document>> {
    // SAFETY: C gives an array and its length.
    let data = unsafe { bytes(data, length) };
    make(error, || given(engine)?.configured().parse_bytes(data?, uri.optional()?))
}

/// Parses an XML file, which may be compressed with gzip.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_parse_file(
    engine: Option<&xylon_engine>,
    path: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_document>> {
    make(error, || given(engine)?.configured().parse_file(path.path()?))
}

/// Parses HTML as a browser would. `uri` is its absolute URI, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xylon_parse_html(
    engine: Option<&xylon_engine>,
    data: *const c_void,
    length: usize,
    uri: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_document>> {
    // SAFETY: C gives an array and its length.
    let data = unsafe { bytes(data, length) };
    make(error, || given(engine)?.configured().parse_html(data?, uri.optional()?))
}

/// Parses JSON as maps and arrays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xylon_parse_json(
    engine: Option<&xylon_engine>,
    data: *const c_void,
    length: usize,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_value>> {
    // SAFETY: C gives an array and its length.
    make(error, || given(engine)?.configured().parse_json(unsafe { bytes(data, length) }?))
}

/// The root node, as a value for this thread.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_document_root(
    document: Option<&xylon_document>,
) -> Option<Box<xylon_value>> {
    make(None, || Ok(xylon::Value::from(&given(document)?.0)))
}

/// Frees a document.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_document_free(document: Option<Box<xylon_document>>) {
    free(document);
}

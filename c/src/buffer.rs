//! Bytes that one side hands to the other.

use std::ffi::{c_char, c_void};

use crate::boundary::{bytes, free, make};

/// Some bytes. A NUL that is not counted follows them.
pub struct xylon_buffer(Vec<u8>);

impl From<Vec<u8>> for xylon_buffer {
    fn from(mut bytes: Vec<u8>) -> Self {
        bytes.reserve_exact(1);
        bytes.push(0);
        Self(bytes)
    }
}

impl From<String> for xylon_buffer {
    fn from(text: String) -> Self {
        text.into_bytes().into()
    }
}

impl xylon_buffer {
    pub(crate) fn into_bytes(mut self) -> Vec<u8> {
        self.0.pop();
        self.0
    }
}

/// A copy of some bytes, for a resolver to return.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xylon_buffer_new(
    data: *const c_void,
    length: usize,
) -> Option<Box<xylon_buffer>> {
    // SAFETY: C gives an array and its length.
    make(None, || Ok(unsafe { bytes(data, length) }?.to_vec()))
}

/// The bytes.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_buffer_data(buffer: Option<&xylon_buffer>) -> *const c_void {
    xylon_buffer_text(buffer).cast()
}

/// The bytes as a string.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_buffer_text(buffer: Option<&xylon_buffer>) -> *const c_char {
    buffer.map_or(std::ptr::null(), |buffer| buffer.0.as_ptr().cast())
}

/// How many bytes there are.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_buffer_length(buffer: Option<&xylon_buffer>) -> usize {
    buffer.map_or(0, |buffer| buffer.0.len() - 1)
}

/// Frees a buffer.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_buffer_free(buffer: Option<Box<xylon_buffer>>) {
    free(buffer);
}

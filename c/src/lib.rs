//! Xylon's C library. `include/xylon.h` is generated from this crate, doc comments and all.
//!
//! A handle crosses the boundary as an `Option` of a reference or a `Box`, which has the layout of a
//! C pointer. The invariant is the usual one of a C library: a pointer from the caller is null or
//! live, and nothing else uses a handle while a function changes it.

#![expect(unsafe_code, reason = "this crate is the boundary with C")]
#![expect(non_camel_case_types, reason = "the types have their names in C")]

mod boundary;
mod buffer;
mod callbacks;
mod compiler;
mod document;
mod engine;
mod error;
mod program;
mod report;
mod run;
mod validator;
mod value;

/// The version of the library, such as `0.1.0`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

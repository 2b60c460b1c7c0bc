//! Compiling with options.

use std::mem::MaybeUninit;

use xylon::{Compiler, Dialect, Result, XsdVersion};

use crate::boundary::{free, given, make, member, rebuild, wraps, xylon_text};
use crate::engine::xylon_engine;
use crate::error::xylon_error;
use crate::program::xylon_program;

/// The options of a compilation. Threads can share it once it is set up.
pub struct xylon_compiler(pub(crate) Compiler);
wraps!(xylon_compiler, Compiler);

fn adjust(
    compiler: Option<&mut xylon_compiler>,
    error: Option<&mut *mut xylon_error>,
    method: impl FnOnce(Compiler) -> Result<Compiler>,
) -> bool {
    rebuild(compiler.map(|it| &mut it.0), error, method)
}

/// The language of a source.
#[repr(C)]
#[expect(dead_code, reason = "C makes them")]
pub enum xylon_language {
    Xpath,
    Xquery,
    Xslt,
    /// A run gives its report in SVRL.
    Schematron,
    /// XML Schema, which is for a validator and cannot be run.
    Xsd,
}

/// Whose behaviour a program has where processors differ.
#[repr(C)]
#[expect(dead_code, reason = "C makes them")]
pub enum xylon_dialect {
    Standard,
    Libxslt,
    Saxon,
}

/// A compiler with the default options.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compiler_new(
    engine: Option<&xylon_engine>,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_compiler>> {
    make(error, || Ok(given(engine)?.configured().compiler()))
}

/// Sets the absolute URI of a source that is given as text. By default it is the working folder.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compiler_set_base_uri(
    compiler: Option<&mut xylon_compiler>,
    uri: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(compiler, error, |compiler| Ok(compiler.base_uri(uri.get()?)))
}

/// Sets the dialect.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compiler_set_dialect(
    compiler: Option<&mut xylon_compiler>,
    dialect: MaybeUninit<xylon_dialect>,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(compiler, error, |compiler| {
        let dialect = match member(dialect, xylon_dialect::Saxon)? {
            xylon_dialect::Standard => Dialect::Standard,
            xylon_dialect::Libxslt => Dialect::Libxslt,
            xylon_dialect::Saxon => Dialect::Saxon,
        };
        Ok(compiler.dialect(dialect).xpath_1_compatibility(dialect == Dialect::Libxslt))
    })
}

/// Sets whether schemas are written in XML Schema 1.0, and not 1.1.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compiler_set_xsd_1_0(
    compiler: Option<&mut xylon_compiler>,
    is_1_0: bool,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    let version = if is_1_0 { XsdVersion::V1_0 } else { XsdVersion::V1_1 };
    adjust(compiler, error, |compiler| Ok(compiler.xsd_version(version)))
}

/// Sets whether it is the error `XTSE3430`, not a warning, to declare streaming for what cannot stream.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compiler_set_strict_streaming(
    compiler: Option<&mut xylon_compiler>,
    is_strict: bool,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(compiler, error, |compiler| Ok(compiler.strict_streaming(is_strict)))
}

/// Binds a prefix for XPath or XQuery. The empty one is the default namespace of elements.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compiler_add_namespace(
    compiler: Option<&mut xylon_compiler>,
    prefix: xylon_text,
    uri: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(compiler, error, |compiler| Ok(compiler.namespace(prefix.get()?, uri.get()?)))
}

/// Declares an external variable for XPath or XQuery.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compiler_add_variable(
    compiler: Option<&mut xylon_compiler>,
    name: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(compiler, error, |compiler| Ok(compiler.variable(name.get()?)))
}

/// Sets a static parameter of a stylesheet to the value of an XPath expression.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compiler_set_static_param(
    compiler: Option<&mut xylon_compiler>,
    name: xylon_text,
    xpath: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(compiler, error, |compiler| Ok(compiler.static_param(name.get()?, xpath.get()?)))
}

/// Compiles a source.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compile(
    compiler: Option<&xylon_compiler>,
    language: MaybeUninit<xylon_language>,
    source: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_program>> {
    make(error, || {
        let (compiler, source) = (&given(compiler)?.0, source.get()?);
        match member(language, xylon_language::Xsd)? {
            xylon_language::Xpath => compiler.xpath(source),
            xylon_language::Xquery => compiler.xquery(source),
            xylon_language::Xslt => compiler.xslt(source),
            xylon_language::Schematron => compiler.schematron(source),
            xylon_language::Xsd => compiler.schema(source)?.to_program(),
        }
    })
}

/// Compiles a file, in the language that its extension names, or loads a bytecode file.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compile_file(
    compiler: Option<&xylon_compiler>,
    path: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> Option<Box<xylon_program>> {
    make(error, || given(compiler)?.0.file(path.path()?))
}

/// Frees a compiler.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_compiler_free(compiler: Option<Box<xylon_compiler>>) {
    free(compiler);
}

//! The paths of the EXPath file module, and what it tells about one file.
//!
//! Every function that looks at the file system has the effect `WORLD`, even if it only reads, since
//! its result depends on the writes before it. It asks the host about each path that it touches.

use std::fs::Metadata;
use std::io::{self, ErrorKind};
use std::path::{Component, MAIN_SEPARATOR, MAIN_SEPARATOR_STR, Path, PathBuf};
use std::time::UNIX_EPOCH;

use xylon_xdm::atomic::{self, DateTimeValue};
use xylon_xdm::{Error, Result, Type, Value, uri};

use super::FILE;
use crate::Context;
use crate::builtin::{builtin, builtins};

builtins! {
    EXISTS = builtin!(
        "file:exists($path as xs:string) as xs:boolean",
        exists(cx; path), WORLD
    );
    IS_DIR = builtin!(
        "file:is-dir($path as xs:string) as xs:boolean",
        is_dir(cx; path), WORLD
    );
    IS_FILE = builtin!(
        "file:is-file($path as xs:string) as xs:boolean",
        is_file(cx; path), WORLD
    );
    LAST_MODIFIED = builtin!(
        "file:last-modified($path as xs:string) as xs:dateTime",
        last_modified(cx; path), WORLD
    );
    SIZE = builtin!(
        "file:size($path as xs:string) as xs:integer",
        size(cx; path), WORLD
    );
    NAME = builtin!(
        "file:name($path as xs:string) as xs:string",
        name(cx; path), CONTEXT
    );
    PARENT = builtin!(
        "file:parent($path as xs:string) as xs:string?",
        parent(cx; path), CONTEXT
    );
    PATH_TO_NATIVE = builtin!(
        "file:path-to-native($path as xs:string) as xs:string",
        path_to_native(cx; path), WORLD
    );
    PATH_TO_URI = builtin!(
        "file:path-to-uri($path as xs:string) as xs:anyURI",
        path_to_uri(cx; path), WORLD
    );
    RESOLVE_PATH = builtin!(
        "file:resolve-path($path as xs:string) as xs:string",
        resolve_path(cx; path), WORLD
    );
    DIR_SEPARATOR = builtin!(
        "file:dir-separator() as xs:string",
        dir_separator(), CONTEXT
    );
    LINE_END = builtin!(
        "file:line-separator() as xs:string",
        line_separator(), CONTEXT
    );
    PATH_SEPARATOR = builtin!(
        "file:path-separator() as xs:string",
        path_separator(), CONTEXT
    );
    TEMP_DIR = builtin!(
        "file:temp-dir() as xs:string",
        temp_dir(cx;), CONTEXT
    );
    BASE_DIR = builtin!(
        "file:base-dir(; $base as xs:anyURI? := fn:static-base-uri()) as xs:string?",
        base_dir(base), CONTEXT
    );
    CURRENT_DIR = builtin!(
        "file:current-dir() as xs:string",
        current_dir(cx;), CONTEXT
    );
}

pub(super) const LINE_SEPARATOR: &str = if cfg!(windows) { "\r\n" } else { "\n" };

/// The absolute path that a native path or a `file:` URI names. It has no `.` or `..`, so the host
/// judges the very path that is then used.
pub(super) fn resolve(cx: &Context, given: &str) -> Result<PathBuf> {
    let is_uri = uri::scheme(given).is_some_and(|scheme| scheme.eq_ignore_ascii_case("file"));
    let invalid =
        || FILE.error("invalid-path", format!("expected a local path, found \"{given}\""));
    let path = if is_uri { uri::to_path(given).ok_or_else(invalid)? } else { given.into() };
    let mut resolved = PathBuf::new();
    for part in cx.host.working_folder()?.join(path).components() {
        match part {
            Component::ParentDir => _ = resolved.pop(),
            part => resolved.push(part),
        }
    }
    Ok(resolved)
}

/// Resolves a path that is to be read.
pub(super) fn readable(cx: &Context, given: &str) -> Result<PathBuf> {
    let path = resolve(cx, given)?;
    cx.host.permit_reading(&path).map(|()| path)
}

/// The module's error `code` about a path: "/a/b is not a folder".
pub(super) fn fault(code: &str, path: &Path, predicate: &str) -> Error {
    FILE.error(code, format!("{} {predicate}", path.display()))
}

/// Turns the system's error about a path into the module's.
pub(super) fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => {
            fault("not-found", path, "does not exist")
        }
        ErrorKind::IsADirectory => fault("is-dir", path, "is a folder"),
        _ => FILE.error("io-error", format!("{}: {error}", path.display())),
    }
}

/// A path as text, which ends in a separator if it is a folder's.
pub(super) fn spelled(path: &Path, is_folder: bool) -> String {
    let mut text = path.to_string_lossy().into_owned();
    if is_folder && !text.ends_with(MAIN_SEPARATOR) {
        text.push(MAIN_SEPARATOR);
    }
    text
}

/// When a file was last changed, in UTC.
pub(super) fn modified(path: &Path) -> Result<DateTimeValue> {
    let time = path.metadata().and_then(|it| it.modified()).map_err(failed(path))?;
    let nanoseconds = match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    };
    DateTimeValue::from_local(nanoseconds, Some(0))
}

/// What is at a path. One that may not be read counts as missing, with a warning.
fn metadata(cx: &Context, path: &str) -> Result<Option<Metadata>> {
    let path = resolve(cx, path)?;
    Ok(cx.available(cx.host.permit_reading(&path)).and_then(|()| path.metadata().ok()))
}

fn exists(cx: &mut Context, path: &str) -> Result<bool> {
    Ok(metadata(cx, path)?.is_some())
}

fn is_dir(cx: &mut Context, path: &str) -> Result<bool> {
    Ok(metadata(cx, path)?.is_some_and(|it| it.is_dir()))
}

fn is_file(cx: &mut Context, path: &str) -> Result<bool> {
    Ok(metadata(cx, path)?.is_some_and(|it| it.is_file()))
}

fn last_modified(cx: &mut Context, path: &str) -> Result<DateTimeValue> {
    modified(&readable(cx, path)?)
}

fn size(cx: &mut Context, path: &str) -> Result<i64> {
    let path = readable(cx, path)?;
    let found = path.metadata().map_err(failed(&path))?;
    Ok(if found.is_dir() { 0 } else { found.len() as i64 })
}

fn name(cx: &mut Context, path: &str) -> Result<String> {
    if path.is_empty() {
        return Ok(String::new());
    }
    Ok(resolve(cx, path)?.file_name().unwrap_or_default().to_string_lossy().into_owned())
}

fn parent(cx: &mut Context, path: &str) -> Result<Option<String>> {
    Ok(resolve(cx, path)?.parent().map(|folder| spelled(folder, true)))
}

fn path_to_native(cx: &mut Context, path: &str) -> Result<String> {
    let path = readable(cx, path)?;
    let real = path.canonicalize().map_err(failed(&path))?;
    Ok(spelled(&real, real.is_dir()))
}

fn path_to_uri(cx: &mut Context, path: &str) -> Result<Value> {
    let mut uri = uri::from_path(&resolve(cx, path)?);
    if resolve_path(cx, path)?.ends_with(MAIN_SEPARATOR) && !uri.ends_with('/') {
        uri.push('/');
    }
    atomic::parse(&uri, Type::AnyUri)
}

fn resolve_path(cx: &mut Context, path: &str) -> Result<String> {
    let path = resolve(cx, path)?;
    Ok(spelled(&path, cx.host.permit_reading(&path).is_ok() && path.is_dir()))
}

fn dir_separator() -> String {
    MAIN_SEPARATOR_STR.into()
}

fn line_separator() -> String {
    LINE_SEPARATOR.into()
}

fn path_separator() -> String {
    if cfg!(windows) { ";" } else { ":" }.into()
}

pub(super) fn temp_dir(cx: &mut Context) -> Result<String> {
    Ok(spelled(&cx.host.working_folder()?.join(std::env::temp_dir()), true))
}

fn base_dir(base: Option<&str>) -> Option<String> {
    Some(spelled(&uri::to_path(&uri::resolve(base?, "."))?, true))
}

fn current_dir(cx: &mut Context) -> Result<String> {
    Ok(spelled(&cx.host.working_folder()?, true))
}

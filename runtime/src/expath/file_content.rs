//! The functions of the EXPath file module that read and write the content of a file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use xylon_xdm::{Result, Text, TextBuilder, Value, limits};
use xylon_xml::Encoding;

use super::FILE;
use super::file_path::{LINE_SEPARATOR, failed, fault, readable, resolve};
use super::octets::{Octets, leaves_order_open};
use crate::Context;
use crate::builtin::{builtin, builtins};
use crate::functions::resource::lines_of;
use crate::functions::serialize::parameters_of;

builtins! {
    READ_BINARY = builtin!(
        "file:read-binary($path as xs:string, $offset as xs:integer? := (), $length as xs:integer? := ()) as xs:base64Binary",
        read_binary(cx; path, offset, length), WORLD
    );
    READ_TEXT = builtin!(
        "file:read-text($path as xs:string, $encoding as xs:string? := ()) as xs:string",
        read_text(cx; path, encoding), WORLD
    );
    READ_TEXT_LINES = builtin!(
        "file:read-text-lines($path as xs:string, $encoding as xs:string? := ()) as xs:string*",
        read_lines(cx; path, encoding), WORLD
    );
    WRITE_BINARY = builtin!(
        "file:write-binary($path as xs:string, $value as xs:anyAtomicType, $offset as xs:integer? := ()) as empty-sequence()",
        write_binary(cx; path, value, offset), WORLD
    );
    APPEND_BINARY = builtin!(
        "file:append-binary($path as xs:string, $value as xs:anyAtomicType) as empty-sequence()",
        append_binary(cx; path, value), WORLD
    );
    WRITE = builtin!(
        "file:write($path as xs:string, $items as item()*, $parameters as item()? := (); $appends as xs:boolean := fn:false()) as empty-sequence()",
        put_items(cx; path, items, parameters, appends), WORLD
    );
    WRITE_TEXT = builtin!(
        "file:write-text($path as xs:string, $text as xs:string, $encoding as xs:string? := (); $appends as xs:boolean := fn:false()) as empty-sequence()",
        put_text(cx; path, text, encoding, appends), WORLD
    );
    WRITE_TEXT_LINES = builtin!(
        "file:write-text-lines($path as xs:string, $lines as xs:string*, $encoding as xs:string? := (); $appends as xs:boolean := fn:false()) as empty-sequence()",
        put_lines(cx; path, lines, encoding, appends), WORLD
    );
    APPEND = builtin!(
        "file:append($path as xs:string, $items as item()*, $parameters as item()? := (); $appends as xs:boolean := fn:true()) as empty-sequence()",
        put_items(cx; path, items, parameters, appends), WORLD
    );
    APPEND_TEXT = builtin!(
        "file:append-text($path as xs:string, $text as xs:string, $encoding as xs:string? := (); $appends as xs:boolean := fn:true()) as empty-sequence()",
        put_text(cx; path, text, encoding, appends), WORLD
    );
    APPEND_TEXT_LINES = builtin!(
        "file:append-text-lines($path as xs:string, $lines as xs:string*, $encoding as xs:string? := (); $appends as xs:boolean := fn:true()) as empty-sequence()",
        put_lines(cx; path, lines, encoding, appends), WORLD
    );
}

/// All that a file holds, if the limits allow so much. The caller has asked the host.
pub(super) fn content_of(path: &Path) -> Result<Vec<u8>> {
    limits::read_to_end(open(path)?, 0, &path.display(), failed(path))
}

fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(fault("is-dir", path, "is a folder"));
    }
    File::open(path).map_err(failed(path))
}

/// Moves to an offset, from which `length` bytes must lie within the file.
fn seek(file: &mut File, path: &Path, offset: i64, length: i64) -> Result<()> {
    let size = file.metadata().map_err(failed(path))?.len();
    if offset < 0 || length < 0 || offset as u64 + length as u64 > size {
        let predicate = format!("has {size} bytes, and so not {length} at the offset {offset}");
        return Err(fault("out-of-range", path, &predicate));
    }
    file.seek(SeekFrom::Start(offset as u64)).map(drop).map_err(failed(path))
}

fn read_binary(
    cx: &mut Context,
    path: &str,
    offset: Option<i64>,
    length: Option<i64>,
) -> Result<Vec<u8>> {
    let path = readable(cx, path)?;
    let mut file = open(&path)?;
    if offset.or(length).is_some() {
        seek(&mut file, &path, offset.unwrap_or(0), length.unwrap_or(0))?;
    }
    let part = file.take(length.map_or(u64::MAX, |length| length as u64));
    limits::read_to_end(part, 0, &path.display(), failed(&path))
}

fn read_text(cx: &mut Context, path: &str, label: Option<&str>) -> Result<String> {
    let (path, encoding) = (readable(cx, path)?, FILE.encoding(label)?);
    let text = FILE.decode(cx, content_of(&path)?, encoding, "io-error");
    text.map_err(|error| error.within(&path.to_string_lossy()))
}

fn read_lines(cx: &mut Context, path: &str, label: Option<&str>) -> Result<Vec<Value>> {
    Ok(lines_of(&Text::new(&read_text(cx, path, label)?)?))
}

/// Resolves the path of a file that may be written, in a folder that exists.
fn writable(cx: &Context, given: &str) -> Result<PathBuf> {
    let path = resolve(cx, given)?;
    cx.host.permit_writing(&path)?;
    match path.parent() {
        _ if path.is_dir() => Err(fault("is-dir", &path, "is a folder")),
        Some(folder) if !folder.is_dir() => Err(fault("no-dir", folder, "is not a folder")),
        _ => Ok(path),
    }
}

/// Gives a file new content, whole or not at all. The caller has asked the host.
pub(super) fn replace(cx: &Context, path: &Path, mut content: impl Read) -> Result<()> {
    cx.host.replace_file(path, &mut content).map_err(|cause| FILE.recoded("io-error", cause))
}

fn append(path: &Path, bytes: &[u8]) -> Result<()> {
    let file = File::options().create(true).append(true).open(path);
    file.and_then(|mut file| file.write_all(bytes)).map_err(failed(path))
}

fn append_binary(cx: &mut Context, path: &str, value: Octets) -> Result<()> {
    append(&writable(cx, path)?, &value)
}

fn write_binary(cx: &mut Context, path: &str, value: Octets, offset: Option<i64>) -> Result<()> {
    let path = writable(cx, path)?;
    match offset {
        Some(offset) if path.exists() => {
            let mut file = File::options().write(true).open(&path).map_err(failed(&path))?;
            seek(&mut file, &path, offset, 0)?;
            file.write_all(&value).map_err(failed(&path))
        }
        None | Some(0) => replace(cx, &path, &*value),
        Some(_) => Err(fault("out-of-range", &path, "does not exist, so the offset must be 0")),
    }
}

/// Where the encoding's name leaves the byte order open, a new file is little-endian and starts
/// with a mark, and what is appended follows the mark that is there.
fn put(cx: &Context, path: &str, text: &str, mut encoding: Encoding, appends: bool) -> Result<()> {
    let (path, mut mark) = (writable(cx, path)?, "");
    if leaves_order_open(encoding) {
        let mut first = [0];
        let continues = appends
            && path.is_file()
            && File::open(&path).and_then(|mut file| file.read_exact(&mut first)).is_ok();
        let order = if continues && first != [0xFF] { "BE" } else { "LE" };
        encoding = FILE.encoding(Some(&format!("{}{order}", encoding.name())))?;
        mark = if continues { "" } else { "\u{FEFF}" };
    }
    let bytes = FILE.encode(&[mark, text].concat(), encoding, "io-error")?;
    if appends { append(&path, &bytes) } else { replace(cx, &path, &*bytes) }
}

fn put_text(
    cx: &mut Context,
    path: &str,
    text: &str,
    label: Option<&str>,
    appends: bool,
) -> Result<()> {
    put(cx, path, text, FILE.encoding(label)?, appends)
}

fn put_lines(
    cx: &mut Context,
    path: &str,
    lines: &Value,
    label: Option<&str>,
    appends: bool,
) -> Result<()> {
    let mut text = TextBuilder::default();
    for line in lines.iter() {
        text.push_str(&line.string()?)?;
        text.push_str(LINE_SEPARATOR)?;
    }
    put_text(cx, path, &text, label, appends)
}

fn put_items(
    cx: &mut Context,
    path: &str,
    items: &Value,
    given: &Value,
    appends: bool,
) -> Result<()> {
    let parameters = parameters_of(cx, given)?;
    let text = xylon_xml::serialize_to_string(items, &parameters, &cx.names)?;
    put(cx, path, &text, parameters.output_encoding()?, appends)
}

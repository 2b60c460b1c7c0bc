//! Which encoding a file is in: byte-order marks and declarations (XML 1.0, appendix F).

use xylon_xdm::{Error, Result};

use super::charsets::Form;
use super::{Decoding, Encoding, unreadable};

/// The first bytes that show a form of Unicode, how many of them are a byte-order mark, and the form.
const SIGNATURES: [(&[u8], usize, &str); 7] = [
    (b"\xEF\xBB\xBF", 3, "UTF-8"),
    (b"\0\0\xFE\xFF", 4, "UTF-32BE"),
    (b"\xFF\xFE\0\0", 4, "UTF-32LE"),
    (b"\xFE\xFF", 2, "UTF-16BE"),
    (b"\xFF\xFE", 2, "UTF-16LE"),
    (b"\0\0\0<", 0, "UTF-32BE"),
    (b"<\0\0\0", 0, "UTF-32LE"),
];

/// `<?xm` in every EBCDIC code page.
const EBCDIC_SIGNATURE: &[u8] = b"\x4C\x6F\xA7\x94";

/// The encoding that a byte-order mark announces, which is removed.
fn take_mark(bytes: &mut Vec<u8>) -> Option<Encoding> {
    let (_, length, name) =
        SIGNATURES.iter().find(|(start, length, _)| *length > 0 && bytes.starts_with(start))?;
    bytes.drain(..length);
    Encoding::for_label(name)
}

/// The form of UTF-16 or UTF-32 that markup without a byte-order mark is evidently in.
fn wide_form(bytes: &[u8]) -> Option<Encoding> {
    Encoding::for_label(match (SIGNATURES.iter().find(|it| bytes.starts_with(it.0)), bytes) {
        (Some((_, 0, name)), _) => name,
        (_, [0, b'<', 0, _, ..]) => "UTF-16BE",
        (_, [b'<', 0, _, 0, ..]) => "UTF-16LE",
        _ => return None,
    })
}

fn labelled(label: &str, uri: &str) -> Result<Encoding> {
    Encoding::for_label(label).ok_or_else(|| {
        unreadable(format!("expected the name of a known encoding, found \"{label}\""), "", uri)
    })
}

/// The encoding named in an XML or text declaration at the start of `bytes`.
fn declared_label(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.strip_prefix(b"<?xml").filter(|rest| rest.trim_ascii_start() != *rest)?;
    let declaration = std::str::from_utf8(&rest[..memchr::memchr(b'>', rest)?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

/// The encoding that a declaration in EBCDIC names. Its code pages spell a declaration alike, but
/// for the Turkish quotation mark.
fn declared_in_ebcdic(bytes: &[u8]) -> Option<String> {
    const GREATER_THAN: u8 = 0x6E;
    let declaration = &bytes[..=memchr::memchr(GREATER_THAN, bytes)?];
    ["IBM037", "IBM1026"].into_iter().find_map(|page| {
        let mut text = String::new();
        Decoding::new(Encoding::for_label(page)?).advance(declaration, true, &mut text).ok()?;
        declared_label(text.as_bytes()).map(str::to_owned)
    })
}

/// Whether an encoding is the one in which `bytes` begin with `start`.
fn starts_in(encoding: Encoding, start: &str, bytes: &[u8]) -> bool {
    encoding.encode(start).is_ok_and(|start| bytes.starts_with(&start))
}

/// The encoding in which a document is read, and the length of its byte-order mark.
pub fn encoding_of(bytes: &[u8], given: Option<Encoding>, uri: &str) -> Result<(Encoding, usize)> {
    const LONGEST_DECLARATION: usize = 4096;
    let start = &bytes[..bytes.len().min(LONGEST_DECLARATION)];
    let mut rest = start.to_vec();
    detect(&mut rest, given, uri).map(|encoding| (encoding, start.len() - rest.len()))
}

/// The encoding of an entity: that of its byte-order mark, which is removed, or the `given` one, or
/// the one that its start shows or declares.
pub(crate) fn detect(bytes: &mut Vec<u8>, given: Option<Encoding>, uri: &str) -> Result<Encoding> {
    if let Some(evident) = take_mark(bytes).or_else(|| wide_form(bytes)).or(given) {
        return Ok(evident);
    }
    let (label, found) = if bytes.starts_with(EBCDIC_SIGNATURE) {
        let undeclared = || unreadable("expected EBCDIC to declare its code page".into(), "", uri);
        (declared_in_ebcdic(bytes).ok_or_else(undeclared)?, "EBCDIC")
    } else if let Some(label) = declared_label(bytes) {
        (label.to_owned(), "one byte to a character, as in ASCII")
    } else {
        return Ok(Encoding::UTF_8);
    };
    let declared = labelled(&label, uri)?;
    if starts_in(declared, "<?xml", bytes) {
        Ok(declared)
    } else {
        Err(encoding_mismatch(&label, found, uri))
    }
}

/// The text of an XML document or entity, by its byte-order mark and its declaration.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    decode_entity(bytes, None, "")
}

/// The text of an XML document or entity. A `given` encoding overrides the one that it declares.
pub(crate) fn decode_entity(
    mut bytes: Vec<u8>,
    given: Option<Encoding>,
    uri: &str,
) -> Result<String> {
    let encoding = detect(&mut bytes, given, uri)?;
    let text = encoding.decode(bytes, uri)?;
    if let Some(label) = declared_label(text.as_bytes()).filter(|_| given.is_none()) {
        let declared = labelled(label, uri)?;
        match (encoding.form(), declared.form()) {
            (Form::Utf16 { .. }, Form::Utf16 { .. }) | (Form::Utf32 { .. }, Form::Utf32 { .. }) => {
            }
            _ if declared == encoding => {}
            (Form::Utf8, _) => {
                return Err(encoding_mismatch(label, "the byte-order mark of UTF-8", uri));
            }
            _ => return Err(encoding_mismatch(label, encoding.name(), uri)),
        }
    }
    Ok(text)
}

fn encoding_mismatch(label: &str, found: &str, uri: &str) -> Error {
    unreadable(format!("expected the declared encoding {label}, found {found}"), "", uri)
}

/// Text that is not XML: by its byte-order mark, or else in the named encoding, or else in UTF-8.
pub fn decode_text(bytes: Vec<u8>, label: Option<&str>) -> Result<String> {
    decode_text_in(bytes, label.map(|label| labelled(label, "")).transpose()?)
}

/// Text that is not XML: by its byte-order mark, or else in the given encoding, or else in UTF-8.
pub fn decode_text_in(mut bytes: Vec<u8>, given: Option<Encoding>) -> Result<String> {
    take_mark(&mut bytes).or(given).unwrap_or(Encoding::UTF_8).decode(bytes, "")
}

/// Text in a given encoding. A byte-order mark counts only for Unicode's encodings, and that of
/// UTF-8 only for UTF-8.
pub fn decode_as(bytes: Vec<u8>, given: Encoding) -> Result<String> {
    let heeds_mark =
        given == Encoding::UTF_8 || given.is_unicode() && !bytes.starts_with("\u{FEFF}".as_bytes());
    if heeds_mark { decode_text_in(bytes, Some(given)) } else { given.decode(bytes, "") }
}

/// The text of a query, by its byte-order mark or the encoding that its first words declare.
pub fn decode_query(bytes: Vec<u8>) -> Result<String> {
    let start = bytes.split(|&byte| byte == b';').next().unwrap_or_default();
    let start = String::from_utf8_lossy(start).into_owned();
    // Comments may come before it.
    let declaration = start.rsplit(":)").next().unwrap_or("").trim_start().strip_prefix("xquery");
    let label =
        declaration.and_then(|rest| rest.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    // Words that could be read as ASCII are not in UTF-16 or EBCDIC.
    let declared =
        label.and_then(Encoding::for_label).filter(|it| starts_in(*it, "xquery", b"xquery"));
    decode_text_in(bytes, declared)
}

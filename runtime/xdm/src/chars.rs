//! The character classes and name productions of XML 1.0, fifth edition.

/// Whether `c` is one of XML's four whitespace characters.
#[inline]
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Whether `text` is empty or all XML whitespace.
#[inline]
pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| is_space(char::from(byte)))
}

/// `a == b`, for where both are often empty. An empty string has no address, and `memcmp` then takes
/// hundreds of cycles on processors whose masked loads must suppress the fault.
#[inline(always)]
pub fn same(a: &str, b: &str) -> bool {
    match (a.as_bytes(), b.as_bytes()) {
        ([], []) => true,
        (a @ [first, ..], b @ [other, ..]) => a.len() == b.len() && first == other && a == b,
        _ => false,
    }
}

/// The offset of the first `part` in `text`.
#[inline]
pub fn find(text: &str, part: &str) -> Option<usize> {
    /// Up to this length, a plain loop is done before a vectorised search has been set up.
    const SHORT: usize = 24;
    let (text, part) = (text.as_bytes(), part.as_bytes());
    match part {
        [] => Some(0),
        [byte] if text.len() <= SHORT => text.iter().position(|it| it == byte),
        [byte] => memchr::memchr(*byte, text),
        [first, ..] if text.len() <= SHORT => {
            text.windows(part.len()).position(|it| it[0] == *first && it == part)
        }
        _ => memchr::memmem::find(text, part),
    }
}

/// `text` without XML whitespace at either end.
#[inline]
pub fn trim(text: &str) -> &str {
    let is_space = |byte: &u8| is_space(char::from(*byte));
    let text = &text[text.bytes().take_while(is_space).count()..];
    &text[..text.len() - text.bytes().rev().take_while(is_space).count()]
}

/// The whitespace-separated tokens of `text`.
pub fn tokens(text: &str) -> impl Iterator<Item = &str> + Clone {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let is_space = |byte: u8| byte <= b' ' && is_space(char::from(byte));
    std::iter::from_fn(move || {
        while is_space(*bytes.get(at)?) {
            at += 1;
        }
        let start = at;
        // Eight bytes at a time, up to the first that may be whitespace. A borrow from that one
        // can only mark later bytes.
        while let Some(&word) = bytes[at..].first_chunk() {
            let (word, each) = (u64::from_le_bytes(word), u64::from_le_bytes([1; 8]));
            let low = word.wrapping_sub(each * 0x21) & !word & (each * 0x80);
            at += low.trailing_zeros() as usize / 8;
            if low != 0 {
                break;
            }
        }
        while bytes.get(at).is_some_and(|&byte| !is_space(byte)) {
            at += 1;
        }
        Some(&text[start..at])
    })
}

/// The `Char` production of XML 1.0.
#[inline]
pub fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// The `NameStartChar` production, without the colon.
#[inline]
pub fn is_name_start(c: char) -> bool {
    matches!(c,
        'A'..='Z' | '_' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}'
        | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}'
        | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}' | '\u{2C00}'..='\u{2FEF}'
        | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// The `NameChar` production, without the colon.
#[inline]
pub fn is_name_char(c: char) -> bool {
    is_name_start(c)
        || matches!(c, '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// Whether `text` is a name without a colon.
pub fn is_ncname(text: &str) -> bool {
    if let [b'a'..=b'z' | b'A'..=b'Z', rest @ ..] = text.as_bytes()
        && rest.iter().all(|&byte| byte.is_ascii_alphanumeric() | (byte == b'-') | (byte == b'.'))
    {
        return true;
    }
    let mut chars = text.chars();
    chars.next().is_some_and(is_name_start) && chars.all(is_name_char)
}

/// Splits a lexical QName into its prefix (empty if it has none) and its local part.
pub fn split_qname(text: &str) -> Option<(&str, &str)> {
    match text.bytes().position(|byte| byte == b':').map(|at| (&text[..at], &text[at + 1..])) {
        Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_ncname(text).then_some(("", text)),
    }
}

/// The ways in which XSLT and the serialization parameters write a boolean.
pub const BOOLEAN_WORDS: [&str; 6] = ["yes", "no", "true", "false", "1", "0"];

/// The value of one of the [`BOOLEAN_WORDS`], with any whitespace around it.
pub fn parse_boolean_word(text: &str) -> Option<bool> {
    BOOLEAN_WORDS.iter().position(|&word| word == trim(text)).map(|at| at % 2 == 0)
}

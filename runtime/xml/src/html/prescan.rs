//! The search for a page's encoding before it is parsed (HTML, "prescan a byte stream to determine
//! its encoding").

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252, X_USER_DEFINED};

/// How many bytes are searched.
const REACH: usize = 1024;

/// The encoding that the start of a page declares, in a `meta` element or else as XML would.
pub(super) fn declared_encoding(page: &[u8]) -> Option<&'static Encoding> {
    let start = &page[..page.len().min(REACH)];
    match start {
        [b'<', 0, b'?', 0, b'x', 0, ..] => return Some(UTF_16LE),
        [0, b'<', 0, b'?', 0, b'x', ..] => return Some(UTF_16BE),
        _ => {}
    }
    let declared = Cursor(&start.to_ascii_lowercase()).first_meta().or_else(|| in_xml(start))?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Some(if declared == X_USER_DEFINED { WINDOWS_1252 } else { declared.output_encoding() })
}

fn in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let mut cursor = Cursor(Cursor(start.strip_prefix(b"<?xml")?).until(|byte| byte == b'>')?);
    cursor.skip_past(b"encoding")?;
    cursor.until(|byte| byte > b' ')?;
    cursor.0 = cursor.0.strip_prefix(b"=")?;
    cursor.until(|byte| byte > b' ')?;
    let label = cursor.quoted().filter(|label| label.iter().all(|&byte| byte > b' '))?;
    Encoding::for_label_no_replacement(label)
}

/// The encoding in the value of a `content` attribute, such as `text/html; charset=utf-8`.
fn in_content(value: &[u8]) -> Option<&'static Encoding> {
    let mut cursor = Cursor(value);
    while {
        cursor.skip_past(b"charset")?;
        cursor.skip_space()?;
        !cursor.eat(b"=")
    } {}
    let label = match cursor.skip_space()? {
        b'"' | b'\'' => cursor.quoted()?,
        _ => cursor.0.split(|&byte| byte.is_ascii_whitespace() || byte == b';').next()?,
    };
    Encoding::for_label_no_replacement(label)
}

/// The bytes that are still to be searched. A method gives `None` when they run out.
struct Cursor<'b>(&'b [u8]);

impl<'b> Cursor<'b> {
    /// The encoding of the first `meta` element that declares a known one. The bytes are in lower case.
    fn first_meta(&mut self) -> Option<&'static Encoding> {
        loop {
            self.until(|byte| byte == b'<')?;
            match self.0 {
                [_, b'!', b'-', b'-', ..] => {
                    // The hyphens that open a comment can also close it.
                    self.0 = &self.0[2..];
                    self.skip_past(b"-->")?;
                }
                [_, b'm', b'e', b't', b'a', after, ..]
                    if after.is_ascii_whitespace() || *after == b'/' =>
                {
                    self.0 = &self.0[5..];
                    if let Some(encoding) = in_meta(&self.attributes()?) {
                        return Some(encoding);
                    }
                }
                [_, b'a'..=b'z', ..] | [_, b'/', b'a'..=b'z', ..] => {
                    self.until(|byte| byte.is_ascii_whitespace() || byte == b'>')?;
                    self.attributes()?;
                }
                [_, b'!' | b'/' | b'?', ..] => self.skip_past(b">")?,
                _ => self.0 = &self.0[1..],
            }
        }
    }

    /// The names and values up to the end of a tag.
    fn attributes(&mut self) -> Option<Vec<(&'b [u8], &'b [u8])>> {
        let mut attributes = Vec::new();
        loop {
            self.until(|byte| !byte.is_ascii_whitespace() && byte != b'/')?;
            if self.eat(b">") {
                return Some(attributes);
            }
            // The first byte belongs to the name even if it is an equals sign.
            let start = self.0;
            self.0 = &start[1..];
            let rest = self.until(|byte| byte.is_ascii_whitespace() || b"=/>".contains(&byte))?;
            self.skip_space()?;
            let value = match self.eat(b"=").then(|| self.skip_space()) {
                None => &[][..],
                Some(Some(b'"' | b'\'')) => self.quoted()?,
                Some(_) => self.until(|byte| byte.is_ascii_whitespace() || byte == b'>')?,
            };
            attributes.push((&start[..=rest.len()], value));
        }
    }

    /// Moves to the first byte that passes a test, and gives those before it.
    fn until(&mut self, stops: impl Fn(u8) -> bool) -> Option<&'b [u8]> {
        let before;
        (before, self.0) = self.0.split_at(self.0.iter().position(|&byte| stops(byte))?);
        Some(before)
    }

    /// Moves to the first byte that is not whitespace, and gives it.
    fn skip_space(&mut self) -> Option<u8> {
        self.0 = self.0.trim_ascii_start();
        self.0.first().copied()
    }

    fn skip_past(&mut self, word: &[u8]) -> Option<()> {
        self.0 = &self.0[memchr::memmem::find(self.0, word)? + word.len()..];
        Some(())
    }

    fn eat(&mut self, word: &[u8]) -> bool {
        self.0.strip_prefix(word).map(|rest| self.0 = rest).is_some()
    }

    /// What is between the quotation mark that comes next and its partner.
    fn quoted(&mut self) -> Option<&'b [u8]> {
        let (&quote, rest) = self.0.split_first().filter(|(first, _)| b"\"'".contains(first))?;
        self.0 = rest;
        let value = self.until(|byte| byte == quote)?;
        self.0 = &self.0[1..];
        Some(value)
    }
}

/// The encoding that the attributes of a `meta` element declare. Of two with one name, the first counts.
fn in_meta(attributes: &[(&[u8], &[u8])]) -> Option<&'static Encoding> {
    let get = |name: &[u8]| attributes.iter().find(|it| it.0 == name).map(|it| it.1);
    match get(b"charset") {
        Some(label) => Encoding::for_label_no_replacement(label),
        None if get(b"http-equiv")? == b"content-type" => in_content(get(b"content")?),
        None => None,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_real_declaration_counts() {
        let far = format!("{}<meta charset=koi8-r>", " ".repeat(1010));
        let pages = [
            ("<META CharSet = 'KOI8-R'>", Some("KOI8-R")),
            ("<meta/charset=koi8-r >", Some("KOI8-R")),
            (
                "<meta content='text/html;charset = \"koi8-r\"' http-equiv=Content-Type>",
                Some("KOI8-R"),
            ),
            ("<meta http-equiv=content-type content='charset charset=koi8-r;x'>", Some("KOI8-R")),
            ("<meta name=about content='charset=koi8-r'>", None),
            ("<meta data-charset=koi8-r>", None),
            ("<metadata charset=koi8-r>", None),
            ("<!-- > <meta charset=koi8-r> --><meta charset=latin2>", Some("ISO-8859-2")),
            ("<!--><meta charset=koi8-r>", Some("KOI8-R")),
            ("<a title='><meta charset=koi8-r>'>", None),
            ("<meta title='>' charset=koi8-r charset=latin2>", Some("KOI8-R")),
            ("<meta charset=none><meta charset=koi8-r>", Some("KOI8-R")),
            ("<meta charset=latin1>", Some("windows-1252")),
            ("<meta charset=utf-16>", Some("UTF-8")),
            ("<meta charset=x-user-defined>", Some("windows-1252")),
            ("<?xml version='1.0' encoding='koi8-r'?><p>", Some("KOI8-R")),
            ("<?xml version='1.0' encoding='koi8-r'?><meta charset=latin2>", Some("ISO-8859-2")),
            ("<\0?\0x\0", Some("UTF-16LE")),
            ("<meta charset='koi8-r", None),
            (&far, None),
        ];
        for (page, expected) in pages {
            let found = super::declared_encoding(page.as_bytes());
            assert_eq!(found.map(encoding_rs::Encoding::name), expected, "{page}");
        }
    }
}

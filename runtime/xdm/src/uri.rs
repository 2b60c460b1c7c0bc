//! URI references (RFC 3986), read as leniently as the specifications allow, and `file:` URIs.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use percent_encoding::NON_ALPHANUMERIC;
pub use percent_encoding::{AsciiSet, CONTROLS};

/// The ASCII characters that a URI cannot hold unescaped.
pub const FORBIDDEN: &AsciiSet = &all_but(b"-._~:/?#[]@!$&'()*+,;=%");

/// The five parts of a URI reference.
#[derive(Clone, Copy)]
struct Parts<'a> {
    scheme: Option<&'a str>,
    authority: Option<&'a str>,
    path: &'a str,
    query: Option<&'a str>,
    fragment: Option<&'a str>,
}

impl<'a> Parts<'a> {
    fn of(uri: &'a str) -> Self {
        let (rest, fragment) = split_fragment(uri);
        let (rest, query) = rest.split_once('?').map_or((rest, None), |(a, b)| (a, Some(b)));
        let scheme = scheme(rest);
        let rest = scheme.map_or(rest, |scheme| &rest[scheme.len() + 1..]);
        let (authority, path) = match rest.strip_prefix("//") {
            Some(rest) => {
                let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
                (Some(authority), path)
            }
            None => (None, rest),
        };
        Self { scheme, authority, path, query, fragment }
    }

    fn join(self) -> String {
        let mut uri = self.scheme.map_or_else(String::new, |scheme| format!("{scheme}:"));
        let parts = [
            ("//", self.authority),
            ("", Some(self.path)),
            ("?", self.query),
            ("#", self.fragment),
        ];
        for (mark, part) in parts {
            uri.extend(part.into_iter().flat_map(|part| [mark, part]));
        }
        uri
    }
}

/// The scheme of a URI, without its colon.
pub fn scheme(uri: &str) -> Option<&str> {
    let (scheme, _) = uri.split_once(':')?;
    let is_valid = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    is_valid.then_some(scheme)
}

/// Whether the reference has a scheme.
pub fn is_absolute(uri: &str) -> bool {
    scheme(uri).is_some()
}

/// The reference without its fragment, and the fragment.
pub fn split_fragment(uri: &str) -> (&str, Option<&str>) {
    uri.split_once('#').map_or((uri, None), |(uri, fragment)| (uri, Some(fragment)))
}

/// Whether escaping the characters that URIs lack, such as spaces, would give a URI reference.
pub fn is_valid(uri: &str) -> bool {
    let Parts { scheme, authority, path, fragment, .. } = Parts::of(uri);
    let has_bad_scheme = scheme.is_none()
        && authority.is_none()
        && path.split('/').next().is_some_and(|segment| segment.contains(':'));
    !has_bad_scheme
        && !fragment.is_some_and(|fragment| fragment.contains('#'))
        && uri.split('%').skip(1).all(|rest| {
            rest.as_bytes().get(..2).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
        })
}

/// Resolves `reference` against `base`, as in section 5.2 of RFC 3986. A relative base gives a
/// relative result.
pub fn resolve(base: &str, reference: &str) -> String {
    let (base, mut target) = (Parts::of(base), Parts::of(reference));
    let mut path = target.path.to_owned();
    if target.scheme.is_none() {
        target.scheme = base.scheme;
        if target.authority.is_none() {
            target.authority = base.authority;
            if path.is_empty() {
                return Parts { path: base.path, query: target.query.or(base.query), ..target }
                    .join();
            } else if !path.starts_with('/') {
                let root = if base.authority.is_some() { "/" } else { "" };
                path.insert_str(0, base.path.rfind('/').map_or(root, |at| &base.path[..=at]));
            }
        }
    }
    // To a file system `a//..` is above `a`. Slashes at the start may lead to a server.
    if target.scheme == Some("file") && path.contains("/..") {
        let start = path.len() - path.trim_start_matches('/').len();
        while let Some(at) = path[start..].rfind("//") {
            path.remove(start + at);
        }
    }
    Parts { path: &remove_dot_segments(&path, target.scheme.is_none()), ..target }.join()
}

/// A URI with `file:/a`, as Java writes it, spelt `file:///a`.
pub fn with_empty_authority(uri: &str) -> Cow<'_, str> {
    match uri.strip_prefix("file:/").filter(|path| !path.starts_with('/')) {
        Some(path) => format!("file:///{path}").into(),
        None => uri.into(),
    }
}

/// A URI with `file:///a` spelt `file:/a`, as Java writes it.
pub fn without_empty_authority(uri: &str) -> Cow<'_, str> {
    match uri.strip_prefix("file:///").filter(|path| !path.starts_with('/')) {
        Some(path) => format!("file:/{path}").into(),
        None => uri.into(),
    }
}

fn remove_dot_segments(path: &str, may_climb: bool) -> String {
    let (root, rest) = path.split_at(usize::from(path.starts_with('/')));
    let mut kept = Vec::new();
    for segment in rest.split('/') {
        match segment {
            "." => {}
            ".." if kept.last().is_some_and(|last| *last != "..") => drop(kept.pop()),
            ".." if !(may_climb && root.is_empty()) => {}
            _ => kept.push(segment),
        }
    }
    if matches!(rest.rsplit('/').next(), Some("." | "..")) {
        kept.push("");
    }
    format!("{root}{}", kept.join("/"))
}

/// Every ASCII character except the letters, the digits and those in `kept`.
pub const fn all_but(mut kept: &[u8]) -> AsciiSet {
    let mut escaped = NON_ALPHANUMERIC.union(AsciiSet::EMPTY);
    while let [first, rest @ ..] = kept {
        (escaped, kept) = (escaped.remove(*first), rest);
    }
    escaped
}

/// Writes the bytes that are in `escaped` or beyond ASCII as `%XX`.
pub fn percent_encode(bytes: &[u8], escaped: &'static AsciiSet) -> String {
    percent_encoding::percent_encode(bytes, escaped).collect()
}

/// Replaces each `%XX` by its byte. Any other `%` stays.
pub fn percent_decode(text: &str) -> Vec<u8> {
    percent_encoding::percent_decode_str(text).collect()
}

/// The `file:` URI of a path, which is taken from the working folder if it is relative.
pub fn from_path(path: &Path) -> String {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let mut bytes = path.into_os_string().into_encoded_bytes();
    if cfg!(windows) {
        for byte in bytes.iter_mut().filter(|byte| **byte == b'\\') {
            *byte = b'/';
        }
        bytes.insert(0, b'/');
    }
    const ESCAPED: &AsciiSet = &all_but(b"-._~/:@!$&'()*+,;=");
    format!("file://{}", remove_dot_segments(&percent_encode(&bytes, ESCAPED), false))
}

/// The path that a local `file:` URI, or a reference without a scheme, stands for.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let Parts { scheme, authority, path, .. } = Parts::of(uri);
    let is_local = scheme.is_none_or(|scheme| scheme.eq_ignore_ascii_case("file"))
        && matches!(authority, None | Some("" | "localhost"));
    is_local.then(|| path_from_bytes(percent_decode(path)))
}

#[cfg(unix)]
fn path_from_bytes(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(not(unix))]
fn path_from_bytes(bytes: Vec<u8>) -> PathBuf {
    let has_drive = matches!(bytes[..], [b'/', _, b':', ..]);
    String::from_utf8_lossy(&bytes[usize::from(has_drive)..]).into_owned().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_resolve() {
        for (base, reference, expected) in [
            ("s://h/a/b?q#f", "c", "s://h/a/c"),
            ("s://h/a/b?q#f", "", "s://h/a/b?q"),
            ("s://h/a/b?q", "#g", "s://h/a/b?q#g"),
            ("s://h/a/b", "../../../c/.", "s://h/c/"),
            ("s://h/a/b", "//i/c", "s://i/c"),
            ("s://h/a/b", "t:x", "t:x"),
            ("s://h", "c", "s://h/c"),
            ("../a/b", "../../c", "../../c"),
        ] {
            assert_eq!(resolve(base, reference), expected);
        }
    }

    #[test]
    fn only_what_a_uri_cannot_hold_is_escaped() {
        let printable: Vec<u8> =
            (b' '..=0x7F).filter(|byte| !byte.is_ascii_alphanumeric()).collect();
        let expected = "%20!%22#$%&'()*+,-./:;%3C=%3E?@[%5C]%5E_%60%7B%7C%7D~%7F";
        assert_eq!(percent_encode(&printable, FORBIDDEN), expected);
        assert_eq!(percent_decode("%c3%A9%+1%4"), "é%+1%4".as_bytes());
    }

    #[test]
    fn malformed_references_are_refused() {
        assert!(is_valid("a b/é%20#c"));
        assert!(![":", "%g0", "a#b#c", "1:2"].into_iter().any(is_valid));
    }

    #[test]
    #[cfg(unix)]
    fn paths_survive_as_uris() {
        let path = Path::new("/a b/#1 100%/é?.xml");
        assert_eq!(from_path(path), "file:///a%20b/%231%20100%25/%C3%A9%3F.xml");
        assert_eq!(to_path(&from_path(path)).as_deref(), Some(path));
        assert_eq!(to_path("file://elsewhere/a"), None);
    }
}

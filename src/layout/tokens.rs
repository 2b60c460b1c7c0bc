//! The text of a well-formed document, cut into markup and what is between.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    StartTag,
    EndTag,
    /// An empty-element tag, a comment, a processing instruction or the DOCTYPE.
    Leaf,
    Space,
    /// Character data, references or a CDATA section.
    Text,
}

pub(super) fn tokens(mut rest: &str) -> impl Iterator<Item = (Kind, &str)> {
    std::iter::from_fn(move || {
        let (kind, length) = match rest.as_bytes() {
            [] => return None,
            [b'<', b'/', ..] => (Kind::EndTag, through(rest, 0, ">")),
            [b'<', b'!', b'[', ..] => (Kind::Text, through(rest, 0, "]]>")),
            [b'<', b'!' | b'?', ..] => (Kind::Leaf, markup_length(rest)),
            [b'<', ..] => {
                let length = markup_length(rest);
                (if rest[..length].ends_with("/>") { Kind::Leaf } else { Kind::StartTag }, length)
            }
            _ => {
                let length = rest.find('<').unwrap_or(rest.len());
                let is_space = rest[..length].chars().all(xylon_xdm::chars::is_space);
                (if is_space { Kind::Space } else { Kind::Text }, length)
            }
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some((kind, token))
    })
}

/// The offset just after the first `end` from an offset on.
fn through(text: &str, from: usize, end: &str) -> usize {
    text[from..].find(end).map_or(text.len(), |at| from + at + end.len())
}

/// The length of the markup at the start of a text, with any that is nested in it as in a DOCTYPE.
fn markup_length(text: &str) -> usize {
    let (mut at, mut depth) = (0, 0);
    while at < text.len() {
        at = match text.as_bytes()[at..] {
            [b'<', b'!', b'-', b'-', ..] => through(text, at + 4, "-->"),
            [b'<', b'?', ..] => through(text, at + 2, "?>"),
            [b'"', ..] => through(text, at + 1, "\""),
            [b'\'', ..] => through(text, at + 1, "'"),
            _ => {
                let byte = text.as_bytes()[at];
                depth += i32::from(byte == b'<') - i32::from(byte == b'>');
                at + 1
            }
        };
        if depth == 0 {
            break;
        }
    }
    at
}

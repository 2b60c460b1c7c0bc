//! Pointers: into XML, by XPointer's shorthand and its `element`, `xmlns` and `xpointer` schemes,
//! and into text, by RFC 5147.

use xylon_xdm::{Error, Node, Result, chars};

/// What XInclude needs besides the parser.
pub trait InclusionHost {
    /// The bytes of an included document, decompressed if need be.
    fn decompress(&self, bytes: Vec<u8>, uri: &str) -> Result<Vec<u8>>;

    /// The nodes that an XPath 1.0 expression selects from `root`, given prefixes and their URIs.
    fn select(
        &self,
        xpath: &str,
        namespaces: &[(String, String)],
        root: &Node,
    ) -> Result<Vec<Node>>;
}

/// What the first part of a pointer that selects anything selects.
pub(super) fn select(
    host: &dyn InclusionHost,
    root: &Node,
    pointer: &str,
    warn: &dyn Fn(Error),
) -> Result<Vec<Node>> {
    let mut rest = chars::trim(pointer);
    if chars::is_ncname(rest) {
        return Ok(root.element_with_id(rest).into_iter().collect());
    }
    let skip = |part: &str| {
        let warning = Error::skipped(format!("the pointer {part} is not understood"));
        warn(warning.with_hint("use an ID, element(), xmlns() or xpointer()"));
    };
    let mut namespaces = Vec::new();
    while let Some((scheme, data, after)) = pointer_part(rest) {
        let mut nodes = Vec::new();
        match (scheme, data.split_once('=')) {
            ("xmlns", Some((prefix, uri))) => {
                namespaces.push((chars::trim(prefix).to_owned(), chars::trim(uri).to_owned()));
            }
            ("element", _) => nodes.extend(by_positions(root, &data)),
            ("xpointer", _) => nodes = host.select(&data, &namespaces, root)?,
            _ => skip(&rest[..rest.len() - after.len()]),
        }
        if !nodes.is_empty() {
            return Ok(nodes);
        }
        rest = chars::trim(after);
    }
    if !rest.is_empty() {
        skip(rest);
    }
    Ok(Vec::new())
}

/// The scheme and the unescaped data of the first part of a pointer, and the parts after it.
fn pointer_part(pointer: &str) -> Option<(&str, String, &str)> {
    let (scheme, rest) = pointer.split_once('(')?;
    let (mut characters, mut data, mut open) = (rest.chars(), String::new(), 0_usize);
    loop {
        let c = characters.next()?;
        match c {
            ')' if open == 0 => return Some((scheme, data, characters.as_str())),
            ')' => open -= 1,
            '(' => open += 1,
            _ => {}
        }
        data.push(if c == '^' { characters.next()? } else { c });
    }
}

/// The `element` scheme: an ID or nothing, and then positions among child elements.
fn by_positions(root: &Node, data: &str) -> Option<Node> {
    let mut steps = data.split('/');
    let id = steps.next().filter(|id| !id.is_empty());
    let start = id.map_or(Some(root.clone()), |id| root.element_with_id(id))?;
    steps.try_fold(start, |node, step| {
        node.elements().nth(step.parse::<usize>().ok()?.checked_sub(1)?)
    })
}

/// The part of a text between two positions, which count the lines or characters before them. A
/// position alone selects nothing, and one beyond the end is the end.
pub(super) fn select_text<'t>(
    text: &'t str,
    fragid: &str,
    warn: &dyn Fn(Error),
) -> Option<&'t str> {
    let mut parts = chars::trim(fragid).split(';');
    let (unit, range) = parts.next()?.split_once('=')?;
    let counts_lines = match unit {
        "line" => true,
        "char" => false,
        _ => return None,
    };
    // A line end is one character, however it is written.
    let ends = text.char_indices().filter(|&(at, c)| {
        !text[at..].starts_with("\r\n") && (!counts_lines || matches!(c, '\n' | '\r'))
    });
    let offsets = [0].into_iter().chain(ends.map(|(at, c)| at + c.len_utf8()));
    let position =
        |digits: &str, default| if digits.is_empty() { Some(default) } else { digits.parse().ok() };
    let (start, end) = range.split_once(',').unwrap_or((range, range));
    let (start, end) = (position(start, 0)?, position(end, usize::MAX)?);
    if start > end || range.trim_matches(',').is_empty() {
        return None;
    }
    for check in parts {
        warn(Error::skipped(format!("the check {check} of a fragid is not made")));
    }
    let offset = |position| offsets.clone().nth(position).unwrap_or(text.len());
    Some(&text[offset(start)..offset(end)])
}

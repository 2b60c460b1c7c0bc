//! A start tag as it was written, and the changes to it.

use std::ops::Range;

use xylon_xdm::{Node, Result};

use super::Editor;

/// The parts of a start tag that the parser has accepted, by their offsets in the source.
pub(super) struct StartTag {
    pub name: Range<usize>,
    attributes: Vec<Attribute>,
    /// Where the last attribute ends, or else the name.
    pub tail: usize,
    pub end: usize,
    /// Whether it is the element's only tag.
    pub is_empty: bool,
}

struct Attribute {
    /// Where the whitespace before it starts.
    lead: usize,
    name: Range<usize>,
    /// Without its quotes.
    value: Range<usize>,
}

impl StartTag {
    pub fn at(source: &str, start: usize) -> Self {
        let bytes = source.as_bytes();
        let find = |from: usize, is_it: &dyn Fn(u8) -> bool| {
            bytes
                .iter()
                .skip(from)
                .position(|&byte| is_it(byte))
                .map_or(bytes.len(), |at| from + at)
        };
        let end_of_name =
            |from| find(from, &|byte| byte.is_ascii_whitespace() || b"=/>".contains(&byte));
        let name = start + 1..end_of_name(start + 1);
        let (mut attributes, mut tail) = (Vec::new(), name.end);
        loop {
            let next = find(tail, &|byte| !byte.is_ascii_whitespace());
            if matches!(bytes.get(next), Some(b'/' | b'>') | None) {
                let is_empty = bytes.get(next) == Some(&b'/');
                return Self {
                    name,
                    attributes,
                    tail,
                    end: next + 1 + usize::from(is_empty),
                    is_empty,
                };
            }
            let quote = find(next, &|byte| matches!(byte, b'"' | b'\''));
            let value = quote + 1..find(quote + 1, &|byte| Some(&byte) == bytes.get(quote));
            let lead = std::mem::replace(&mut tail, value.end + 1);
            attributes.push(Attribute { lead, name: next..end_of_name(next), value });
        }
    }

    pub fn has(&self, source: &str, name: &str) -> bool {
        self.attributes.iter().any(|it| source[it.name.clone()] == *name)
    }
}

fn lexical(node: &Node) -> String {
    node.qname().map(|name| name.lexical()).unwrap_or_default()
}

impl Editor<'_> {
    /// Edits all of a start tag but its end. New attributes are spaced and quoted as the last one is.
    pub(super) fn start_tag(
        &mut self,
        element: &Node,
        tag: &StartTag,
        name: &str,
        bindings: &[(String, String)],
    ) -> Result<()> {
        let (source, changes) = (self.source, self.changes);
        if source[tag.name.clone()] != *name {
            self.cut(tag.name.clone());
            self.out.verbatim(name)?;
        }
        let style = |it: &Attribute| {
            (&source[it.lead..it.name.start], char::from(source.as_bytes()[it.value.end]))
        };
        let mut touched: Vec<_> = element
            .attributes()
            .filter(|it| changes.touch(it))
            .map(|it| (lexical(&it), it))
            .collect();
        for written in &tag.attributes {
            let Some(at) = touched.iter().position(|it| it.0 == source[written.name.clone()])
            else {
                continue;
            };
            let ((_, attribute), (lead, quote)) = (touched.remove(at), style(written));
            let change = changes.of(&attribute);
            if let Some(others) = change.substitutes() {
                self.cut(written.lead..written.value.end + 1);
                others
                    .iter()
                    .try_for_each(|it| self.out.attribute(lead, &lexical(it), &it.text(), quote))?;
                continue;
            }
            if let Some(name) = &change.name {
                self.cut(written.name.clone());
                self.out.verbatim(&name.lexical())?;
            }
            if let Some(value) = change.value.as_deref().filter(|&value| value != attribute.text())
            {
                self.cut(written.value.clone());
                self.out.characters(value, Some(quote));
            }
        }
        self.keep_to(tag.tail);
        let (lead, quote) = tag.attributes.last().map_or((" ", '"'), style);
        for (prefix, uri) in bindings {
            self.out.declaration(lead, prefix, uri, quote)?;
        }
        let mut added: Vec<_> = changes.of(element).attributes.iter().collect();
        // What is left has its value from the DTD.
        for (own_name, attribute) in &touched {
            let change = changes.of(attribute);
            if let Some(others) = change.substitutes() {
                added.extend(others);
            } else {
                let name = change.name.as_ref().map_or_else(|| own_name.clone(), |it| it.lexical());
                self.out.attribute(
                    lead,
                    &name,
                    change.value.as_deref().unwrap_or(&attribute.text()),
                    quote,
                )?;
            }
        }
        added
            .into_iter()
            .try_for_each(|it| self.out.attribute(lead, &lexical(it), &it.text(), quote))
    }
}

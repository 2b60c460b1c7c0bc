//! The edited text, and new nodes as markup in it.

use std::fmt::Write;

use xylon_xdm::{Node, NodeKind, Result, depth, limits, namespace};

use super::layout::Layout;
use super::refusal;
use crate::Encoding;

/// The prefixes and URIs that are in scope. The last binding of a prefix counts.
#[derive(Clone, Default)]
pub(super) struct Scope(Vec<(String, String)>);

impl Scope {
    /// That of an element of the source, with some more bindings.
    pub fn of(element: &Node, more: &[(String, String)]) -> Self {
        Self(
            element
                .namespaces()
                .map(|(prefix, uri)| (prefix.into(), uri.into()))
                .chain(more.iter().cloned())
                .collect(),
        )
    }

    fn uri(&self, prefix: &str) -> &str {
        self.0.iter().rfind(|it| it.0 == prefix).map_or("", |it| &it.1)
    }
}

pub(super) struct Markup {
    pub text: String,
    /// The first line end of the source, which new lines take.
    pub line_end: &'static str,
    encoding: Encoding,
}

/// Whether a parser would give another character for this one, or refuse it.
fn is_altered(c: char) -> bool {
    matches!(c, '\0'..='\u{8}' | '\u{B}'..='\u{1F}' | '\u{7F}'..='\u{9F}' | '\u{2028}')
}

impl Markup {
    /// An empty text, which is to be much like `source`.
    pub fn like(source: &str, encoding: Encoding) -> Self {
        let first = source.find(['\r', '\n']).map_or("", |at| &source[at..]);
        let line_end = ["\r\n", "\r"].into_iter().find(|it| first.starts_with(it)).unwrap_or("\n");
        Self { text: String::with_capacity(source.len() + source.len() / 16), line_end, encoding }
    }

    /// Adds markup or character data. Texts that now meet must not make `]]>`, nor one line end of two.
    pub fn push(&mut self, mut piece: &str) {
        if self.text.ends_with(']')
            && let Some((start, rest)) = piece
                .get(..piece.floor_char_boundary(2))
                .and_then(|it| it.find('>'))
                .map(|at| piece.split_at(at))
            && matches!(start, "" | "]")
        {
            self.text.extend([start, "&gt;"]);
            piece = &rest[1..];
        } else if self.text.ends_with('\r') && piece.starts_with('\n') {
            self.text.push('\n');
        }
        self.text.push_str(piece);
    }

    /// Adds text in which there can be no reference.
    pub fn verbatim(&mut self, text: &str) -> Result<()> {
        if let Some(c) = text.chars().find(|&c| c == '\r' || !self.encoding.has(c)) {
            let (number, encoding) = (u32::from(c), self.encoding.name());
            return Err(refusal(&format!(
                "U+{number:04X} cannot be in a name, a comment or a processing instruction in {encoding}"
            )));
        }
        self.text.push_str(&text.replace('\n', self.line_end));
        Ok(())
    }

    /// Adds character data, or the value of an attribute between two of a `quote`.
    pub fn characters(&mut self, text: &str, quote: Option<char>) {
        for c in text.chars() {
            match c {
                '&' => self.text.push_str("&amp;"),
                '<' => self.text.push_str("&lt;"),
                '>' if quote.is_none() => self.text.push_str("&gt;"),
                '"' if quote == Some(c) => self.text.push_str("&quot;"),
                '\'' if quote == Some(c) => self.text.push_str("&apos;"),
                '\n' if quote.is_none() => self.push(self.line_end),
                '\t' if quote.is_none() => self.text.push(c),
                _ if c < ' ' || is_altered(c) || !self.encoding.has_portably(c) => {
                    _ = write!(self.text, "&#{};", u32::from(c))
                }
                _ => self.text.push(c),
            }
        }
    }

    /// Adds character data as a CDATA section, if one can hold it.
    pub fn section(&mut self, text: &str) {
        if text.contains("]]>")
            || text.chars().any(|c| is_altered(c) || !self.encoding.has_portably(c))
        {
            return self.characters(text, None);
        }
        self.text.extend(["<![CDATA[", &text.replace('\n', self.line_end), "]]>"]);
    }

    pub fn comment(&mut self, text: &str) -> Result<()> {
        self.verbatim(&format!("<!--{text}-->"))
    }

    pub fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.verbatim(&format!("<?{target}{}{data}?>", if data.is_empty() { "" } else { " " }))
    }

    pub fn attribute(&mut self, lead: &str, name: &str, value: &str, quote: char) -> Result<()> {
        self.text.push_str(lead);
        self.verbatim(name)?;
        self.text.extend(['=', quote]);
        self.characters(value, Some(quote));
        self.text.push(quote);
        Ok(())
    }

    pub fn declaration(&mut self, lead: &str, prefix: &str, uri: &str, quote: char) -> Result<()> {
        self.attribute(
            lead,
            &["xmlns", prefix].join(if prefix.is_empty() { "" } else { ":" }),
            uri,
            quote,
        )
    }

    /// Adds a new child. An element that holds no text has its children indented, as `layout` shows.
    pub fn node(&mut self, node: &Node, scope: &Scope, layout: Layout) -> Result<()> {
        limits::afford(self.text.len())?;
        match node.kind() {
            NodeKind::Element => return depth::nested(|| self.element(node, scope, layout)),
            NodeKind::Comment => return self.comment(&node.text()),
            NodeKind::ProcessingInstruction => {
                return self.instruction(node.local_name(), &node.text());
            }
            _ => self.characters(&node.text(), None),
        }
        Ok(())
    }

    fn element(&mut self, element: &Node, outer: &Scope, layout: Layout) -> Result<()> {
        let name = |node: &Node| node.qname().map(|name| name.lexical()).unwrap_or_default();
        self.verbatim(&format!("<{}", name(element)))?;
        let mut scope = outer.clone();
        for (prefix, uri) in
            element.namespaces().chain([(element.prefix(), element.namespace_uri())])
        {
            if prefix != "xml" && scope.uri(prefix) != uri {
                self.declaration(" ", prefix, uri, '"')?;
                scope.0.push((prefix.into(), uri.into()));
            }
        }
        element.attributes().try_for_each(|it| self.attribute(" ", &name(&it), &it.text(), '"'))?;
        if element.children().next().is_none() {
            return self.verbatim("/>");
        }
        self.text.push('>');
        let is_plain = element.attribute(namespace::XML, "space") != Some("preserve")
            && element.children().all(|child| child.kind() != NodeKind::Text);
        let (lead, end) = layout.of_first_child().filter(|_| is_plain).unwrap_or_default();
        for child in element.children() {
            self.text.push_str(&lead);
            self.node(&child, &scope, layout.with_lead(&lead))?;
        }
        self.text.push_str(end);
        self.verbatim(&format!("</{}>", name(element)))
    }
}

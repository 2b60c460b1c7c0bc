//! What building the syntax tree of one text needs throughout.

use std::cell::Cell;

use bumpalo::Bump;
use xylon_xdm::{Error, Result, Span};
use xylon_xml::Version;

use super::parse_tree::{Node, Nodes};

/// Where a text stands among the sources of a program.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// The module's position in the program's list of sources.
    pub module: u32,
    /// The offset of the text's first byte in that module.
    pub offset: u32,
    /// The offset that no span goes past. A text in which parameters have been replaced may be
    /// longer than what was written.
    pub end: u32,
}

impl Origin {
    /// The origin of the library's sources, which are in no module of the program.
    pub const NOWHERE: Self = Self::start_of(Span::NOWHERE.module);

    /// The origin of the whole text of a module.
    pub const fn start_of(module: u32) -> Self {
        Self { module, offset: 0, end: u32::MAX }
    }
}

impl Default for Origin {
    fn default() -> Self {
        Self::start_of(0)
    }
}

/// Builds the syntax tree of one text.
pub(super) struct Builder<'a> {
    pub arena: &'a Bump,
    pub text: &'a str,
    pub origin: Origin,
    pub xquery: bool,
    /// Whether operators have the precedence of XPath 1.0.
    pub xpath_1: bool,
    pub xml_version: Version,
    /// Whether there has been a `validate` expression, or a test of the type of a node.
    pub observes_types: Cell<bool>,
}

impl<'a> Builder<'a> {
    pub fn new(arena: &'a Bump, text: &'a str, origin: Origin, xquery: bool) -> Self {
        Self {
            arena,
            text,
            origin,
            xquery,
            xpath_1: false,
            xml_version: Version::Xml10,
            observes_types: Cell::new(false),
        }
    }

    pub fn span(&self, start: usize, end: usize) -> Span {
        let Origin { module, offset, end: last } = self.origin;
        let place = |at: usize| offset.saturating_add(at as u32).min(last);
        Span { module, start: place(start), end: place(end) }
    }

    /// The node's span, without the whitespace that its last token took.
    pub fn span_of(&self, node: Node) -> Span {
        let length = self.text.as_bytes()[node.start()..node.end()].trim_ascii_end().len();
        self.span(node.start(), node.start() + length)
    }

    pub fn text_of(&self, node: Node) -> &'a str {
        &self.text[node.start()..node.end()]
    }

    pub fn alloc<T: Copy>(&self, value: T) -> &'a T {
        self.arena.alloc(value)
    }

    /// Builds something from each node.
    pub fn each<T: Copy>(
        &self,
        nodes: Nodes,
        mut build: impl FnMut(Node) -> Result<T>,
    ) -> Result<&'a [T]> {
        let mut built = bumpalo::collections::Vec::with_capacity_in(nodes.count(), self.arena);
        for node in nodes {
            built.push(build(node)?);
        }
        Ok(built.into_bump_slice())
    }

    #[cold]
    pub fn syntax_error(&self, node: Node, message: impl Into<String>) -> Error {
        Error::new("XPST0003", message).at(self.span_of(node))
    }

    pub fn require_xquery(&self, node: Node, what: &str) -> Result<()> {
        if self.xquery {
            return Ok(());
        }
        Err(self.syntax_error(node, format!("expected XPath, found {what}, which only XQuery has")))
    }
}

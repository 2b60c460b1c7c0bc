//! From the text of XPath and XQuery to a [syntax tree](ast).
//!
//! `grammar.pest` recognises both languages at once. The other files turn its parse into the tree,
//! and refuse what the grammar lets through for the sake of speed or of a better message.

#[expect(missing_docs, reason = "the grammar is the documentation of most fields")]
pub mod ast;
mod constructor;
mod expression;
mod flwor;
mod lexical;
mod parse_tree;
mod prolog;
mod shortcut;
#[cfg(test)]
mod tests;
mod types;

use std::cell::Cell;

use bumpalo::Bump;
use xylon_xdm::{Error, Result, Span};
use xylon_xml::Version;

use self::ast::{Expr, Module, SequenceType};
use self::parse_tree::{Node, Nodes, ParseTree, Rule};

/// Where a text stands among the sources of a program.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    /// The module's position in the program's list of sources.
    pub module: u32,
    /// The offset of the text's first byte in that module.
    pub offset: u32,
}

/// Parses an XPath expression.
pub fn parse_xpath<'a>(arena: &'a Bump, text: &'a str, origin: Origin) -> Result<Expr<'a>> {
    parse_xpath_program(arena, text, origin).map(|(expression, _)| expression)
}

/// Parses an XPath expression, and tells whether it tests the type of a node.
pub fn parse_xpath_program<'a>(
    arena: &'a Bump,
    text: &'a str,
    origin: Origin,
) -> Result<(Expr<'a>, bool)> {
    let builder = Builder::new(arena, text, origin, false);
    let expression = builder
        .parse(Rule::xpath, |nodes| builder.comma_separated(nodes, builder.span(0, text.len())))?;
    Ok((expression, builder.observes_types.get()))
}

/// Parses the XPath expression of a value template: `text` starts just after the opening brace.
/// Returns the expression, unless there is none, and the offset just after the closing brace.
pub fn parse_xpath_before_brace<'a>(
    arena: &'a Bump,
    text: &'a str,
    origin: Origin,
) -> Result<(Option<Expr<'a>>, usize)> {
    let builder = Builder::new(arena, text, origin, false);
    builder.parse(Rule::xpath_before_brace, |mut nodes| {
        let members = nodes.run_of(Rule::single);
        let brace = nodes.required();
        let span = builder.span(0, brace.start());
        let expression = members.peek().map(|_| builder.comma_separated(members, span));
        Ok((expression.transpose()?, brace.end()))
    })
}

/// Parses a sequence type of XPath.
pub fn parse_sequence_type<'a>(
    arena: &'a Bump,
    text: &'a str,
    origin: Origin,
) -> Result<SequenceType<'a>> {
    let builder = Builder::new(arena, text, origin, false);
    builder.parse(Rule::xpath_type, |mut nodes| builder.sequence_type(nodes.required()))
}

/// Parses an XQuery main module or library module, with the characters of a version of XML.
pub fn parse_xquery<'a>(
    arena: &'a Bump,
    text: &'a str,
    origin: Origin,
    xml_version: Version,
) -> Result<Module<'a>> {
    let builder = Builder { xml_version, ..Builder::new(arena, text, origin, true) };
    builder.check_characters()?;
    builder.parse(Rule::xquery, |nodes| builder.module(nodes))
}

/// Builds the syntax tree of one text.
struct Builder<'a> {
    arena: &'a Bump,
    text: &'a str,
    origin: Origin,
    xquery: bool,
    xml_version: Version,
    /// Whether there has been a `validate` expression, or a test of the type of a node.
    observes_types: Cell<bool>,
}

impl<'a> Builder<'a> {
    fn new(arena: &'a Bump, text: &'a str, origin: Origin, xquery: bool) -> Self {
        Self {
            arena,
            text,
            origin,
            xquery,
            xml_version: Version::Xml10,
            observes_types: Cell::new(false),
        }
    }

    fn parse<T>(&self, entry: Rule, build: impl FnOnce(Nodes) -> Result<T>) -> Result<T> {
        ParseTree::new(entry, self)
            .and_then(|tree| build(tree.roots()))
            .map_err(|error| crate::as_static(error).at(self.span(0, self.text.len())))
    }

    fn span(&self, start: usize, end: usize) -> Span {
        let Origin { module, offset } = self.origin;
        let place = |at: usize| offset.saturating_add(at as u32);
        Span { module, start: place(start), end: place(end) }
    }

    /// The node's span, without the whitespace that its last token took.
    fn span_of(&self, node: Node) -> Span {
        let length = self.text.as_bytes()[node.start()..node.end()].trim_ascii_end().len();
        self.span(node.start(), node.start() + length)
    }

    fn text_of(&self, node: Node) -> &'a str {
        &self.text[node.start()..node.end()]
    }

    fn alloc<T: Copy>(&self, value: T) -> &'a T {
        self.arena.alloc(value)
    }

    /// Builds something from each node.
    fn each<T: Copy>(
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
    fn syntax_error(&self, node: Node, message: impl Into<String>) -> Error {
        Error::new("XPST0003", message).at(self.span_of(node))
    }

    fn require_xquery(&self, node: Node, what: &str) -> Result<()> {
        if self.xquery {
            return Ok(());
        }
        Err(self.syntax_error(node, format!("expected XPath, found {what}, which only XQuery has")))
    }
}

/// Runs one level of a recursion over the parse tree, on a new stack if this one is nearly used up.
fn nested<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

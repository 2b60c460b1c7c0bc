//! The ways into the grammar.

use bumpalo::Bump;
use xylon_xdm::{Error, Result, limits};
use xylon_xml::Version;

use super::ast::{Expr, Module, SequenceType};
use super::builder::{Builder, Origin};
use super::parse_tree::{DEPTH_LIMIT, Nodes, ParseTree, Rule};
use super::{fast_path, xpath_1};
use crate::diagnostic::as_static;

/// Parses texts into syntax trees in one arena.
#[derive(Clone, Copy)]
pub struct Parser<'a> {
    arena: &'a Bump,
    /// How deeply expressions may nest.
    nesting: usize,
    has_fast_path: bool,
    xpath_1: bool,
}

impl<'a> Parser<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        let nesting = limits::current().nesting.min(DEPTH_LIMIT);
        // The fast path does not count levels, but takes too few for the usual limit to matter.
        Self { arena, nesting, has_fast_path: nesting == DEPTH_LIMIT, xpath_1: false }
    }

    /// This parser with the greatest nesting that any may allow.
    pub fn without_limit(self) -> Self {
        Self { nesting: DEPTH_LIMIT, has_fast_path: true, ..self }
    }

    /// This parser, which may also take what only XPath 1.0 allows, and group operators as that does.
    pub fn with_xpath_1(self, xpath_1: bool) -> Self {
        Self { xpath_1, ..self }
    }

    /// Parses an XPath expression.
    pub fn xpath(self, text: &'a str, origin: Origin) -> Result<Expr<'a>> {
        self.xpath_program(text, origin).map(|(expression, _)| expression)
    }

    /// Parses an XPath expression, and tells whether it tests the type of a node.
    pub fn xpath_program(self, text: &'a str, origin: Origin) -> Result<(Expr<'a>, bool)> {
        self.whole(text, origin).or_else(|error| match self.respelled(text, origin) {
            Some((expression, end)) if end == text.len() => Ok((expression, false)),
            _ => Err(error),
        })
    }

    /// The expression that XPath 1.0 finds before a `}` or the end of the text, and where it ends.
    fn respelled(self, text: &str, origin: Origin) -> Option<(Expr<'a>, usize)> {
        let (respelled, end) = self.xpath_1.then(|| xpath_1::respell(text))?;
        Some((self.whole(self.arena.alloc_str(&respelled), origin).ok()?.0, end))
    }

    fn xpath_builder(self, text: &'a str, origin: Origin) -> Builder<'a> {
        Builder { xpath_1: self.xpath_1, ..Builder::new(self.arena, text, origin, false) }
    }

    fn whole(self, text: &'a str, origin: Origin) -> Result<(Expr<'a>, bool)> {
        let builder = self.xpath_builder(text, origin);
        let whole = builder.span(0, text.len());
        let expression =
            self.parse(&builder, Rule::xpath, |nodes| builder.comma_separated(nodes, whole))?;
        Ok((expression, builder.observes_types.get()))
    }

    /// Parses the XPath expression of a value template: `text` starts just after the opening brace.
    /// Returns the expression, unless there is none, and the offset just after the closing brace.
    pub fn xpath_before_brace(
        self,
        text: &'a str,
        origin: Origin,
    ) -> Result<(Option<Expr<'a>>, usize)> {
        let builder = self.xpath_builder(text, origin);
        let parsed = self.parse(&builder, Rule::xpath_before_brace, |mut nodes| {
            let members = nodes.run_of(Rule::single);
            let brace = nodes.required();
            let span = builder.span(0, brace.start());
            let expression = members.peek().map(|_| builder.comma_separated(members, span));
            Ok((expression.transpose()?, brace.end()))
        });
        parsed.or_else(|error| match self.respelled(text, origin) {
            Some((expression, end)) if end < text.len() => Ok((Some(expression), end + 1)),
            _ => Err(error),
        })
    }

    /// Parses a sequence type of XPath.
    pub fn sequence_type(self, text: &'a str, origin: Origin) -> Result<SequenceType<'a>> {
        let builder = Builder::new(self.arena, text, origin, false);
        self.parse(&builder, Rule::xpath_type, |mut nodes| builder.sequence_type(nodes.required()))
    }

    /// Parses an XQuery main module or library module, with the characters of a version of XML.
    pub fn xquery(self, text: &'a str, origin: Origin, xml_version: Version) -> Result<Module<'a>> {
        let builder = Builder { xml_version, ..Builder::new(self.arena, text, origin, true) };
        builder.check_characters()?;
        self.parse(&builder, Rule::xquery, |nodes| builder.module(nodes))
    }

    fn parse<T>(
        self,
        builder: &Builder,
        entry: Rule,
        build: impl FnOnce(Nodes) -> Result<T>,
    ) -> Result<T> {
        let text = builder.text;
        let tree = if u32::try_from(text.len()).is_err() {
            Err(Error::limit("a module may be at most 4 GB long"))
        } else if let Some(entries) =
            self.has_fast_path.then(|| fast_path::parse(entry, text)).flatten()
        {
            Ok(ParseTree(entries))
        } else {
            ParseTree::new(entry, text, self.nesting, |rule, at| {
                builder.expectation_error(rule, at)
            })
        };
        tree.and_then(|tree| build(tree.roots()))
            .map_err(|error| as_static(error).at(builder.span(0, text.len())))
    }
}

/// Holds the fast path to the grammar on one text, as an expression and as what follows each of its
/// opening braces in a value template. Gives how many of those the fast path took, or else the
/// first on which the two build different syntax trees.
pub fn compare_parsers(text: &str) -> std::result::Result<usize, String> {
    let arena = Bump::new();
    let after_braces =
        text.match_indices('{').map(|(at, _)| (Rule::xpath_before_brace, &text[at + 1..]));
    let mut taken = 0;
    for (entry, text) in [(Rule::xpath, text)].into_iter().chain(after_braces) {
        if fast_path::parse(entry, text).is_none() {
            continue;
        }
        let [fast, normative] = [true, false].map(|has_fast_path| {
            let parser = Parser { has_fast_path, ..Parser::new(&arena) };
            let parsed = match entry {
                Rule::xpath => parser.xpath(text, Origin::default()).map(|tree| (Some(tree), 0)),
                _ => parser.xpath_before_brace(text, Origin::default()),
            };
            format!("{:?}", parsed.map_err(|error| error.code.clone()))
        });
        if fast != normative {
            return Err(text.to_owned());
        }
        taken += 1;
    }
    Ok(taken)
}

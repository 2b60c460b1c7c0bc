//! Hands a pattern to `regex-automata`, on first use.

use std::sync::OnceLock;

use regex_automata::meta;
use regex_syntax::hir::{Capture, Class, Hir, Look, Repetition};

use crate::class;
use crate::pattern::{Anchor, Node, Pattern, Quantifier};

/// Unicode classes make an automaton hundreds of times larger and slower to build, and most texts
/// never need them. So ASCII texts get an automaton of their own.
#[derive(Debug, Default)]
pub(crate) struct Automata {
    ascii: OnceLock<Option<meta::Regex>>,
    unicode: OnceLock<Option<meta::Regex>>,
}

impl Automata {
    /// There is none for a pattern that has back-references or is too large.
    pub fn get(&self, pattern: &Pattern, ascii: bool) -> Option<&meta::Regex> {
        let build = || {
            let hir = translate(&pattern.root, ascii)?;
            meta::Builder::new().build_from_hir(&hir).ok()
        };
        if ascii { &self.ascii } else { &self.unicode }.get_or_init(build).as_ref()
    }
}

fn translate(node: &Node, ascii: bool) -> Option<Hir> {
    let one = |node| translate(node, ascii).map(Box::new);
    let all =
        |nodes: &[Node]| nodes.iter().map(|node| translate(node, ascii)).collect::<Option<_>>();
    Some(match node {
        Node::Char(c) => Hir::literal(c.to_string().into_bytes()),
        Node::Class(class) if ascii => {
            let ranges = class.iter().take_while(|range| range.start().is_ascii());
            let ranges = ranges.map(|range| (range.start(), range.end().min('\x7F')));
            Hir::class(Class::Unicode(class::of_ranges(ranges)))
        }
        Node::Class(class) => Hir::class(Class::Unicode(class.clone())),
        Node::Anchor(Anchor::TextStart) => Hir::look(Look::Start),
        Node::Anchor(Anchor::TextEnd) => Hir::look(Look::End),
        Node::Anchor(Anchor::LineStart) => Hir::look(Look::StartLF),
        Node::Anchor(Anchor::LineEnd) => Hir::look(Look::EndLF),
        Node::BackReference(_) => return None,
        Node::Capture(number, body) => {
            Hir::capture(Capture { index: *number as u32, name: None, sub: one(body)? })
        }
        &Node::Repeat(Quantifier { min, max, greedy }, ref body) => {
            Hir::repetition(Repetition { min, max, greedy, sub: one(body)? })
        }
        Node::Sequence(parts) => Hir::concat(all(parts)?),
        Node::Choice(branches) => Hir::alternation(all(branches)?),
    })
}

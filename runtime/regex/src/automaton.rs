//! Hands a pattern to `regex-automata`, on first use.

use std::sync::OnceLock;

use regex_automata::meta;
use regex_syntax::hir::{Capture, Class, ClassUnicode, Hir, Look, Repetition};
use xylon_xdm::limits::{self, Charge};
use xylon_xdm::{Result, depth};

use crate::class;
use crate::interruptible::Interruptible;
use crate::pattern::{Anchor, Node, Pattern, Quantifier};

/// The most cells in a table of states by slots, of which the meta engine may allocate two.
const MAX_TABLE: usize = 1 << 20;

/// The stack that a recursion through the most deeply nested pattern needs.
pub(crate) const STACK: usize = 1 << 20;

/// Unicode classes make an automaton hundreds of times larger and slower to build, and most texts
/// never need them. So ASCII texts get automata of their own, the second of each pair.
#[derive(Debug, Default)]
pub(crate) struct Automata {
    meta: [Lazy<meta::Regex>; 2],
    interruptible: [Lazy<Box<Interruptible>>; 2],
}

/// An engine and the charge for its memory, or none if it cannot match the pattern.
type Lazy<T> = OnceLock<Option<(T, Charge)>>;

impl Automata {
    #[cfg(test)]
    pub fn without_meta() -> Self {
        Self { meta: [None, None].map(OnceLock::from), ..Self::default() }
    }

    /// The meta engine, unless the pattern has back-references or is too large for it.
    #[inline]
    pub fn meta(&self, pattern: &Pattern, ascii: bool) -> Result<Option<&meta::Regex>> {
        built(&self.meta[usize::from(ascii)], || {
            let in_utf_8 = |class: &ClassUnicode| 2 * class.ranges().len() + 8;
            let states = pattern.root.states(if ascii { |_| 1 } else { in_utf_8 });
            let table = states.saturating_mul(2 * (pattern.parents.len() + 1));
            if table > MAX_TABLE {
                return None;
            }
            let engine =
                meta::Builder::new().build_from_hir(&translate(&pattern.root, ascii)?).ok()?;
            let bytes = engine.memory_usage();
            Some((engine, bytes))
        })
    }

    /// The engine for long searches, unless the pattern has back-references or is too large for it.
    #[inline]
    pub fn interruptible(&self, pattern: &Pattern, ascii: bool) -> Result<Option<&Interruptible>> {
        let engine = built(&self.interruptible[usize::from(ascii)], || {
            let engine = Interruptible::new(&translate(&pattern.root, ascii)?, pattern)?;
            let bytes = engine.memory_usage();
            Some((Box::new(engine), bytes))
        });
        Ok(engine?.map(Box::as_ref))
    }
}

/// The engine in a cell, which `build` gives with its size on first use. Building cannot be
/// interrupted, but gives up at a fixed size.
#[inline]
fn built<T>(cell: &Lazy<T>, build: impl FnOnce() -> Option<(T, usize)>) -> Result<Option<&T>> {
    if cell.get().is_none() {
        cell.get_or_init(|| {
            let ((engine, bytes), mut charge) =
                (depth::with_stack(STACK, build)?, Charge::default());
            charge.set(bytes);
            Some((engine, charge))
        });
        limits::check()?;
    }
    Ok(cell.get().and_then(Option::as_ref).map(|(engine, _)| engine))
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
        Node::Anchor(Anchor::WordBoundary) => Hir::look(Look::WordAscii),
        // An automaton would also find it between the bytes of one character.
        Node::Anchor(Anchor::NoWordBoundary) if !ascii => return None,
        Node::Anchor(Anchor::NoWordBoundary) => Hir::look(Look::WordAsciiNegate),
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

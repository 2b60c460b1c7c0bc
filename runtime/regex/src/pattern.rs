//! A parsed regular expression, with its flags already applied.

use regex_syntax::hir::ClassUnicode;
use xylon_xdm::limits::Charge;

#[derive(Debug)]
pub(crate) struct Pattern {
    pub root: Node,
    /// For each capturing group from the first, the group around it, or 0.
    pub parents: Vec<usize>,
    pub has_back_references: bool,
    /// No match has fewer characters than this.
    pub shortest: usize,
    /// The most work that one byte of text can cause an automaton, in visits to a state.
    pub cost_per_byte: usize,
    /// The memory of the tree.
    pub _charge: Charge,
}

#[derive(Debug)]
pub(crate) enum Node {
    Char(char),
    Class(ClassUnicode),
    Anchor(Anchor),
    BackReference(usize),
    Capture(usize, Box<Node>),
    Repeat(Quantifier, Box<Node>),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Anchor {
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
    WordBoundary,
    NoWordBoundary,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantifier {
    pub min: u32,
    pub max: Option<u32>,
    pub greedy: bool,
}

impl Node {
    /// Whether the empty text matches.
    pub fn matches_empty(&self) -> bool {
        match self {
            Self::Char(_) | Self::Class(_) => false,
            Self::Anchor(anchor) => anchor.holds(b"", 0),
            Self::BackReference(_) => true,
            Self::Capture(_, body) => body.matches_empty(),
            Self::Repeat(quantifier, body) => quantifier.min == 0 || body.matches_empty(),
            Self::Sequence(parts) => parts.iter().all(Self::matches_empty),
            Self::Choice(branches) => branches.iter().any(Self::matches_empty),
        }
    }

    /// A lower bound on the characters in a match.
    pub fn shortest(&self) -> usize {
        match self {
            Self::Char(_) | Self::Class(_) => 1,
            Self::Anchor(_) | Self::BackReference(_) => 0,
            Self::Capture(_, body) => body.shortest(),
            Self::Repeat(quantifier, body) => {
                body.shortest().saturating_mul(quantifier.min as usize)
            }
            Self::Sequence(parts) => {
                parts.iter().map(Self::shortest).fold(0, usize::saturating_add)
            }
            Self::Choice(branches) => branches.iter().map(Self::shortest).min().unwrap_or(0),
        }
    }

    /// About how many states an automaton has for it, with every count written out, if each class
    /// takes as many as `of_class` says.
    pub fn states(&self, of_class: fn(&ClassUnicode) -> usize) -> usize {
        match self {
            Self::Char(_) | Self::Anchor(_) | Self::BackReference(_) => 1,
            Self::Class(class) => of_class(class),
            Self::Capture(_, body) => body.states(of_class).saturating_add(2),
            Self::Repeat(Quantifier { min, max, .. }, body) => {
                let copies = max.unwrap_or(*min).max(1) as usize;
                body.states(of_class).saturating_add(1).saturating_mul(copies)
            }
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter().map(|part| part.states(of_class)).fold(1, usize::saturating_add)
            }
        }
    }
}

impl Anchor {
    /// Whether the anchor matches before the byte `at`. No line starts after a final newline.
    pub fn holds(self, text: &[u8], at: usize) -> bool {
        let after_newline = text[..at].ends_with(b"\n");
        let is_word = |byte: Option<&u8>| byte.is_some_and(|&it| regex_syntax::is_word_byte(it));
        match self {
            Self::TextStart => at == 0,
            Self::TextEnd => at == text.len(),
            Self::LineStart => at == 0 || (after_newline && at < text.len()),
            Self::LineEnd => text.get(at).map_or(!after_newline, |&next| next == b'\n'),
            Self::WordBoundary => is_word(text[..at].last()) != is_word(text.get(at)),
            Self::NoWordBoundary => !Self::WordBoundary.holds(text, at),
        }
    }
}

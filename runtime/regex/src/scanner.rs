//! Finds the commonest patterns, such as `, ` and `\s+`, with nothing to build.

use std::ops::Range;

use memchr::memmem::Finder;
use regex_syntax::hir::ClassUnicode;

use crate::class;
use crate::pattern::{Node, Quantifier};

#[derive(Debug)]
pub(crate) enum Scanner {
    Byte(u8),
    Literal(Box<Finder<'static>>),
    /// One member of a class, or if `repeats` a run of them.
    Class {
        ascii: u128,
        class: ClassUnicode,
        repeats: bool,
    },
}

impl Scanner {
    pub fn new(root: &Node) -> Option<Self> {
        match root {
            &Node::Char(c) if c.is_ascii() => Some(Self::Byte(c as u8)),
            Node::Sequence(parts) => {
                let chars =
                    parts.iter().map(|part| if let Node::Char(c) = part { Some(c) } else { None });
                let literal = chars.collect::<Option<String>>()?;
                Some(Self::Literal(Box::new(Finder::new(&literal).into_owned())))
            }
            Node::Repeat(Quantifier { min: 1, max: None, greedy: true }, body) => {
                Self::of_class(body, true)
            }
            _ => Self::of_class(root, false),
        }
    }

    fn of_class(node: &Node, repeats: bool) -> Option<Self> {
        let class = match node {
            &Node::Char(c) => class::of_ranges([(c, c)]),
            Node::Class(class) => class.clone(),
            _ => return None,
        };
        let members = class.iter().flat_map(|range| range.start()..=range.end());
        let ascii = members.take_while(char::is_ascii).fold(0, |bits, c| bits | 1 << u32::from(c));
        Some(Self::Class { ascii, class, repeats })
    }

    #[inline]
    pub fn find(&self, text: &str, from: usize) -> Option<Range<usize>> {
        let rest = &text[from..];
        let (start, length) = match self {
            Self::Byte(byte) => (memchr::memchr(*byte, rest.as_bytes())?, 1),
            Self::Literal(finder) => (finder.find(rest.as_bytes())?, finder.needle().len()),
            Self::Class { ascii, class, repeats } => {
                let is_member = |c: char| {
                    if c.is_ascii() {
                        ascii >> u32::from(c) & 1 == 1
                    } else {
                        class::contains(class, c)
                    }
                };
                let (start, first) = rest.char_indices().find(|&(_, c)| is_member(c))?;
                let run = &rest[start..];
                let run_length = || run.find(|c| !is_member(c)).unwrap_or(run.len());
                (start, if *repeats { run_length() } else { first.len_utf8() })
            }
        };
        Some(from + start..from + start + length)
    }
}

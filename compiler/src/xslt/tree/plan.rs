//! How a stylesheet that declares streaming reads its streams.

use foldhash::HashMap;

use super::instruction::{Instruction, MergeSource};
use super::value::XPath;
use crate::syntax::ast;

/// How something that reads the content of a streamed node is evaluated.
#[derive(Clone, Copy)]
pub enum Strategy<'a> {
    /// Once the context node has been read to its end, and is held whole.
    Whole,
    /// As this expression, which goes through the chunks.
    Chunked(&'a ast::Expr<'a>),
    /// For an instruction: its selection is this expression in each chunk, and each item is dealt
    /// with before the next is looked for.
    Pulled(&'a ast::Expr<'a>),
    /// For an instruction: it opens a stream.
    Opens,
}

/// The strategies of expressions and instructions, by their addresses. Any other is evaluated as on a tree.
#[derive(Default)]
pub struct Plan<'a> {
    pub strategies: HashMap<usize, Strategy<'a>>,
    /// Whether there are streams at all.
    pub streams: bool,
    /// Whether the principal input may be one, in a mode that is streamable.
    pub streams_input: bool,
}

pub fn address<T>(part: &T) -> usize {
    std::ptr::from_ref(part).addr()
}

impl<'a> Plan<'a> {
    pub fn of_expression(&self, xpath: XPath<'a>) -> Option<Strategy<'a>> {
        self.streams.then(|| self.strategies.get(&address(xpath.syntax)).copied()).flatten()
    }

    pub fn of_source(&self, source: &MergeSource<'a>) -> Option<Strategy<'a>> {
        self.streams.then(|| self.strategies.get(&address(source)).copied()).flatten()
    }

    pub fn of_instruction(&self, instruction: &Instruction<'a>) -> Option<Strategy<'a>> {
        self.streams.then(|| self.strategies.get(&address(instruction)).copied()).flatten()
    }
}

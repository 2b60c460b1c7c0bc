//! An expression of the IR, and the questions that every pass asks of one.

use std::fmt;

use smallvec::SmallVec;
use xylon_xdm::{ItemType, NodeTest, Occurrence, SequenceType, Span};

use super::op::{Constant, Op, Var};
use super::static_type::StaticType;

/// An expression.
pub type Expr<'a> = &'a Node<'a>;

/// An operation, its operands, and what is known of its value.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    /// What it does.
    pub op: Op<'a>,
    /// The operands, as each [`Op`] lists them.
    pub args: &'a [Expr<'a>],
    /// What it gives.
    pub ty: StaticType,
    /// What it and its operands do besides.
    pub effects: Effects,
    /// Which kinds of operation are within it.
    pub contents: Contents,
    /// Where it was written.
    pub span: Span,
}

bitflags::bitflags! {
    /// What evaluating an expression may do besides giving a value or raising an error.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Effects: u8 {
        /// It reads something that is stable within a run, but unknown when compiling.
        const CONTEXT = xylon_runtime::Effects::CONTEXT.bits();
        /// It makes new nodes.
        const NEW_NODES = xylon_runtime::Effects::NEW_NODES.bits();
        /// It acts on the outside world.
        const WORLD = xylon_runtime::Effects::WORLD.bits();
        /// It calls code whose effects are not known.
        const UNKNOWN = 1 << 6;
        /// It has a `Continue` of a loop outside it.
        const JUMPS = 1 << 7;
    }
}

bitflags::bitflags! {
    /// Operations that one pass each looks for. The pass skips the expressions that have none.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Contents: u8 {
        /// A filter, or a test in a loop, that asks for a comparison of two operands that are not constants.
        const COMPARING_FILTER = 1;
        /// A path that starts by going up, or a subscript that is not a constant.
        const ASCENT_OR_SUBSCRIPT = 2;
        /// An `Op::NodeMemo`.
        const NODE_MEMO = 4;
        /// A step along a sibling axis, `preceding` or `following`.
        const SIDEWAYS_STEP = 8;
    }
}

impl<'a> Node<'a> {
    /// The value, if it is a constant.
    pub fn constant(&self) -> Option<Constant<'a>> {
        match self.op {
            Op::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    /// Whether this is a read of `var`.
    pub fn is_variable(&self, var: Var) -> bool {
        matches!(self.op, Op::Variable(read) if read == var)
    }

    /// The variable that this gives, if that passes its checks.
    pub fn unchecked_variable(&self) -> Option<Var> {
        match self.op {
            Op::Variable(var) => Some(var),
            Op::Present => self.args[0].unchecked_variable(),
            Op::Coerce(coercion) if !coercion.converts => self.args[0].unchecked_variable(),
            _ => None,
        }
    }

    /// The test of `item instance of test`, if a step can do all of it.
    pub fn node_test(&self) -> Option<&'a NodeTest> {
        match self.op {
            Op::InstanceOf(SequenceType {
                item: ItemType::Node(test),
                occurrence: Occurrence::One,
            }) => Some(test).filter(|test| test.is_simple()),
            _ => None,
        }
    }

    /// Whether `test` holds for this expression or any within it.
    pub fn any(&self, test: &mut impl FnMut(&Node<'a>) -> bool) -> bool {
        test(self) || xylon_xdm::depth::nested(|| self.args.iter().any(|arg| arg.any(test)))
    }

    /// The variables that it reads and does not bind. It should be small.
    pub fn free_variables(&self) -> SmallVec<[Var; 4]> {
        let (mut bound, mut free) = (SmallVec::<[Var; 4]>::new(), SmallVec::new());
        self.any(&mut |part| {
            bound.extend(part.op.bound());
            if let Op::Variable(var) | Op::Memo(var) = part.op
                && !bound.contains(&var)
                && !free.contains(&var)
            {
                free.push(var);
            }
            false
        });
        free
    }

    /// Whether it has no other free variable than `var`.
    pub fn reads_only(&self, var: Var) -> bool {
        self.free_variables().iter().all(|&free| free == var)
    }

    /// Whether `var` is read anywhere in the expression.
    pub fn reads(&self, var: Var) -> bool {
        self.any(&mut |expr| matches!(expr.op, Op::Variable(read) | Op::Memo(read) if read == var))
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.op)?;
        if self.args.is_empty() { Ok(()) } else { f.debug_list().entries(self.args).finish() }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_expression_is_no_larger_than_a_cache_line() {
        assert!(size_of::<super::Node>() <= 64, "{}", size_of::<super::Node>());
    }
}

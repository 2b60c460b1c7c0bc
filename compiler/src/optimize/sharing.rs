//! Subexpressions that are kept for the run share one memo if they are the same.
//!
//! ```text
//! count(//a[@b]) in one template, //a[@b]/c in another  =>  //a[@b] is found once
//! ```

use foldhash::HashMap;
use xylon_xdm::{Result, depth};

use super::rewriting::{Operands, each_body, rebuilt, with_operands};
use crate::ir::{Builder, Constant, Contents, Expr, Focus, MemoSlot, Node, Op, Unit, Var};

/// The most nodes in an expression that is compared with others, which keeps this linear.
const LARGEST: usize = 64;

/// The operations of an expression in preorder, each with how many operands it has and, for a
/// comparison that may need them, which prefixes.
type Shape<'a> = Vec<(Op<'a>, usize, Option<u32>)>;

pub(super) fn share<'a>(unit: &'a Unit<'a>) -> Result<()> {
    let mut slots = HashMap::default();
    each_body(unit, |_, body| visit(unit, body, &mut slots))
}

/// Gives each memo the slot of the first that has its key and its value. Inner ones go first, so
/// that the memos around them can be alike too.
fn visit<'a>(
    unit: &'a Unit<'a>,
    expr: Expr<'a>,
    slots: &mut HashMap<Shape<'a>, MemoSlot>,
) -> Expr<'a> {
    if !expr.contents.contains(Contents::NODE_MEMO) {
        return expr;
    }
    let args: Operands =
        depth::nested(|| expr.args.iter().map(|arg| visit(unit, arg, slots)).collect());
    let b = unit.at(expr.span);
    if let Op::NodeMemo(own) = expr.op
        && let Some(first) = shape(b, &args).map(|shape| *slots.entry(shape).or_insert(own))
        && first != own
    {
        b.note("shared");
        return rebuilt(unit, expr, Op::NodeMemo(first), &args);
    }
    with_operands(unit, expr, &args)
}

/// The shape of some operands, which others have too if they differ only in the numbers of their
/// variables. There is none for operands that are large, or that cannot be compared.
fn shape<'a>(b: Builder<'a>, operands: &[Expr<'a>]) -> Option<Shape<'a>> {
    let prefixes = &b.unit.manifest.borrow().comparison_prefixes;
    let (mut shape, mut variables) = (Shape::new(), Vec::new());
    let mut rename = |var: Var| {
        let known = variables.iter().position(|known| *known == var);
        variables.extend(known.is_none().then_some(var));
        Var(known.unwrap_or(variables.len() - 1) as u32)
    };
    let mut is_odd = |part: &Node<'a>| {
        let mut refocus = |Focus { item, position, size }| Focus {
            item: rename(item),
            position: position.map(&mut rename),
            size: size.map(&mut rename),
        };
        let op = match part.op {
            Op::For(focus) => Op::For(refocus(focus)),
            Op::Filter(focus) => Op::Filter(refocus(focus)),
            Op::Variable(var) => Op::Variable(rename(var)),
            Op::Let(var) => Op::Let(rename(var)),
            Op::JoinIndex(var) => Op::JoinIndex(rename(var)),
            // Names are equal whatever their prefixes, and memos of loops are set outside.
            Op::Constant(Constant::QName(_)) | Op::Memo(_) => return true,
            op => op,
        };
        let prefixes = if let Op::Compare(..) = op { prefixes.id(part.span) } else { None };
        shape.push((op, part.args.len(), prefixes));
        shape.len() > LARGEST
    };
    if operands.iter().any(|operand| operand.any(&mut is_odd)) { None } else { Some(shape) }
}

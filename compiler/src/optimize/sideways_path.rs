//! The normal form of a path that starts along a sibling axis, `preceding` or `following`.
//!
//! However it is spelt, such a path is an origin, the sideways step and some steps down, with
//! conditions on each. The conditions are sorted by what they depend on.

use smallvec::SmallVec;
use xylon_bytecode::{SetOperator, Step};
use xylon_runtime::support;
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Axis, ItemType, Occurrence};

use super::key_comparison::KeyComparison;
use super::rewriting::{arguments_of, conjuncts, is_small};
use crate::ir::{Builder, Expr, Focus, Kinds, Op, StaticType, Var};

/// A condition, and its variable.
pub(super) type Condition<'a> = (Var, Expr<'a>);

pub(super) struct SidewaysPath<'a> {
    /// The analysis holds when this turns out to be one node. It is cheap to evaluate again.
    pub origin: Expr<'a>,
    /// The first is the sideways one.
    pub steps: SmallVec<[FilteredStep<'a>; 2]>,
    /// The conditions on the last step that are of neither other sort.
    pub residue: SmallVec<[Condition<'a>; 2]>,
}

pub(super) struct FilteredStep<'a> {
    pub step: &'a Step,
    /// The conditions that depend on nothing but the node.
    pub fixed: SmallVec<[Condition<'a>; 2]>,
    /// Those that ask for a key of the node to equal something else.
    pub keyed: SmallVec<[KeyComparison<'a>; 2]>,
}

/// What is computed from each node of a path, which is at most one atomic value.
#[derive(Clone, Copy)]
pub(super) struct Mapping<'a> {
    pub item: Var,
    pub value: Expr<'a>,
}

impl<'a> SidewaysPath<'a> {
    /// Reads a small expression as such a path, apart from the order of its nodes.
    pub fn of(b: Builder<'a>, expr: Expr<'a>) -> Option<Self> {
        match (expr.op, expr.args) {
            (Op::Reverse | Op::DocumentOrder, &[nodes]) => Self::of(b, nodes),
            (Op::Filter(Focus { item, position: None, size: None }), &[nodes, condition]) => {
                let mut path = Self::of(b, nodes)?;
                for conjunct in conjuncts(condition) {
                    path.add_condition(item, conjunct);
                }
                Some(path)
            }
            (Op::Set(SetOperator::Union), &[left, right]) => {
                Self::of(b, left)?.united(b, &Self::of(b, right)?)
            }
            (Op::Path(steps), &[from]) => {
                let (mut path, below) = match steps.iter().position(|it| it.axis.goes_sideways()) {
                    Some(at) => {
                        let origin = origin(b, from, &steps[..at])?;
                        (Self::along(origin, FilteredStep::new(steps[at])), at + 1)
                    }
                    None => (Self::of(b, from)?, 0),
                };
                for step in &steps[below..] {
                    path.add_step(step)?;
                }
                Some(path)
            }
            _ => None,
        }
    }

    /// `following::a[x] | following::b  =>  following::node()[self::a and x or self::b]`
    fn united(&self, b: Builder<'a>, other: &Self) -> Option<Self> {
        let Op::Variable(origin) = self.origin.op else { return None };
        let item = b.unit.variable(StaticType::one(Kinds::CHILD));
        let test = |path: &Self| {
            let [FilteredStep { step, fixed, keyed }] = &path.steps[..] else { return None };
            let itself = b.intern(Step { axis: Axis::Itself, ..Step::clone(step) });
            let node = b.make(Op::Path(b.unit.arena.alloc([itself])), &[b.read(item)]);
            (keyed.is_empty() && path.residue.is_empty())
                .then(|| b.make(Op::Exists, &[filtered_by(b, node, fixed)]))
        };
        if !other.origin.is_variable(origin) || self.axis() != other.axis() {
            return None;
        }
        let mut step =
            FilteredStep::new(b.intern(Step { axis: self.axis(), kind: None, name: None }));
        step.fixed.push((item, b.make(Op::Or, &[test(self)?, test(other)?])));
        Some(Self::along(self.origin, step))
    }

    fn along(origin: Expr<'a>, step: FilteredStep<'a>) -> Self {
        Self { origin, steps: [step].into_iter().collect(), residue: SmallVec::new() }
    }

    pub fn axis(&self) -> Axis {
        self.steps[0].step.axis
    }

    pub fn is_of_siblings(&self) -> bool {
        matches!(self.axis(), Axis::PrecedingSibling | Axis::FollowingSibling)
    }

    /// Whether it may pass over nodes that the test of its sideways step lets through.
    pub fn is_selective(&self) -> bool {
        self.steps.len() > 1 || !self.steps[0].fixed.is_empty() || !self.steps[0].keyed.is_empty()
    }

    pub fn add_condition(&mut self, item: Var, condition: Expr<'a>) {
        let last = self.steps.last_mut().expect("there is the sideways step");
        if condition.reads_only(item) {
            last.fixed.push((item, condition));
        } else if let Some(comparison) = KeyComparison::of(condition, item)
            && comparison.op == Comparison::Equal
            && comparison.key.reads_only(item)
        {
            last.keyed.push(comparison);
        } else {
            self.residue.push((item, condition));
        }
    }

    /// Adds a step down, if it reaches no node twice and the owner of each can still be told.
    fn add_step(&mut self, step: &'a Step) -> Option<()> {
        let is_deep =
            |step: &Step| matches!(step.axis, Axis::Descendant | Axis::DescendantAttribute);
        let is_allowed = matches!(step.axis, Axis::Child | Axis::Attribute | Axis::Members(_))
            || is_deep(step)
                && self.is_of_siblings()
                && !self.steps.iter().any(|it| is_deep(it.step));
        (is_allowed && self.residue.is_empty()).then(|| self.steps.push(FilteredStep::new(step)))
    }
}

impl<'a> FilteredStep<'a> {
    fn new(step: &'a Step) -> Self {
        Self { step, fixed: SmallVec::new(), keyed: SmallVec::new() }
    }
}

pub(super) fn filtered_by<'a>(
    b: Builder<'a>,
    nodes: Expr<'a>,
    conditions: &[Condition<'a>],
) -> Expr<'a> {
    conditions.iter().fold(nodes, |nodes, &(item, condition)| {
        b.make(Op::Filter(Focus::on(item)), &[nodes, condition])
    })
}

/// Where some steps lead from an expression, if that is cheap.
fn origin<'a>(b: Builder<'a>, from: Expr<'a>, steps: &'a [&'a Step]) -> Option<Expr<'a>> {
    let from = arguments_of(from, &support::COVERING).map_or(from, |arguments| arguments[0]);
    let is_near = |step: &Step| {
        step.axis.goes_up() || matches!(step.axis, Axis::Itself | Axis::Attribute | Axis::Child)
    };
    let is_costly = from.any(&mut |part| match part.op {
        Op::Path(steps) => !steps.iter().all(|step| is_near(step)),
        Op::Variable(_) | Op::Constant(_) | Op::Present | Op::Coerce(_) => false,
        op => !matches!(op, Op::ItemAt | Op::DocumentOrder),
    });
    if is_costly || !is_small(from, 10) || from.free_variables().is_empty() {
        return None;
    }
    let is_unique = |step: &&Step| {
        step.axis == Axis::Parent || step.axis == Axis::Attribute && step.name.is_some()
    };
    // Only a node is taken for an origin, so a check for one can be left to the path itself.
    let asks_more =
        from.any(&mut |it| matches!(it.op, Op::Coerce(to) if to.wanted.item != ItemType::NODE));
    Some(match (from.unchecked_variable().filter(|_| !asks_more), steps) {
        (Some(var), []) => b.read(var),
        (None, []) => from,
        _ if from.ty.maybe_many || !steps.iter().all(is_unique) => return None,
        _ => b.make(Op::Path(steps), &[from]),
    })
}

impl<'a> Mapping<'a> {
    /// Splits `nodes/value`, `data(nodes)` and their like into the nodes and what becomes of each.
    pub fn split(b: Builder<'a>, expr: Expr<'a>) -> Option<(Expr<'a>, Self)> {
        let &input = expr.args.first()?;
        let (nodes, mapping) = match expr.op {
            Op::For(Focus { item, position: None, size: None }) => {
                (input, Self { item, value: expr.args[1] })
            }
            Op::Coerce(to) if to.wanted.occurrence != Occurrence::ZeroOrMore => return None,
            Op::Atomize | Op::Coerce(_) => {
                let (nodes, Self { item, value }) = Self::split(b, input).unwrap_or_else(|| {
                    let item = b.unit.variable(input.ty.item());
                    (input, Self { item, value: b.read(item) })
                });
                (nodes, Self { item, value: b.make(expr.op, &[value]) })
            }
            _ => return None,
        };
        let is_atom = mapping.value.ty.is(Kinds::ATOMIC) && !mapping.value.ty.maybe_many;
        (is_atom && nodes.ty.is(Kinds::NODE) && mapping.value.reads_only(mapping.item))
            .then_some((nodes, mapping))
    }
}

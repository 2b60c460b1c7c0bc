//! A path along a sibling axis, `preceding` or `following` becomes a window on a list that is made
//! once for the parent or the tree. Asking it of every node in turn then takes linear time.
//!
//! ```text
//! count(preceding-sibling::a[@f][@k = $k])  =>  let $all := memo(.., ../a[@f])
//!                                               let $hits := probe(memo($all, an index by @k), $k)
//!                                               return how many of $hits are before .
//! ```
//!
//! The path as it was written still runs when the axis is short, when what it seeks is usually near,
//! and when anything in the other way fails, so the two always agree.

use foldhash::HashSet;
use xylon_bytecode::{Comparing, Step};
use xylon_runtime::support;
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Axis, Result};

use super::key_comparison::KeyComparison;
use super::lifetime::{Position, rewrite_downwards};
use super::rewriting::{PINNED, absent_on_error, call, is_small};
use super::sideways_path::{Mapping, SidewaysPath, filtered_by};
use crate::ir::{
    Builder, Constant, Contents, Effects, Expr, Focus, Kinds, Node, Op, Order, StaticType, Unit,
    Var,
};

/// The most nodes in an expression that is rewritten, since the program then has its parts twice.
const LARGEST: usize = 80;

pub(super) fn introduce<'a>(unit: &'a Unit<'a>) -> Result<()> {
    // The paths that windows fall back on, and their parts.
    let mut walks = HashSet::<*const Node>::default();
    rewrite_downwards(unit, Contents::SIDEWAYS_STEP, |scopes, position, expr| {
        if !expr.contents.contains(Contents::SIDEWAYS_STEP)
            || expr.effects.intersects(PINNED | Effects::NEW_NODES)
            || !scopes.may_repeat()
            || walks.contains(&std::ptr::from_ref(expr))
        {
            return None;
        }
        let b = unit.at(expr.span);
        let query = Query::of(b, position, expr)?;
        mark_path(&mut walks, query.path_operand.unwrap_or(expr));
        walks.insert(expr);
        b.note("window on an axis");
        Some(b.assume(b.or_else(query.attempt(b), expr), expr.ty))
    })
}

/// Adds an expression to a set, with the operands that its nodes come from.
fn mark_path<'a>(marked: &mut HashSet<*const Node<'a>>, expr: Expr<'a>) {
    let inputs = if matches!(expr.op, Op::Set(_)) { 2 } else { 1 };
    marked.insert(expr);
    for input in expr.args.iter().take(inputs) {
        mark_path(marked, input);
    }
}

/// What is asked of the nodes of a path.
#[derive(Clone, Copy)]
enum Answer<'a> {
    Exists,
    Count,
    /// The node at a position along the axis.
    Nearest(i64),
    /// The node at a position in document order.
    At(Expr<'a>),
    /// The nodes, in document order unless they are reversed.
    Nodes {
        reversed: bool,
    },
    Values(Mapping<'a>),
}

struct Query<'a> {
    path: SidewaysPath<'a>,
    answer: Answer<'a>,
    /// The operand that has the path, if that is not the first.
    path_operand: Option<Expr<'a>>,
}

impl<'a> Query<'a> {
    fn of(b: Builder<'a>, position: Position<'a>, expr: Expr<'a>) -> Option<Self> {
        let may_be_one = matches!(
            expr.op,
            Op::Exists | Op::Count | Op::ItemAt | Op::Last | Op::Compare(_, Comparison::Equal)
        ) || expr.ty.maybe_many;
        // The conditions are tested on nodes that a walk may never come to, where a call may not end.
        if !may_be_one
            || !is_small(expr, LARGEST)
            || expr.any(&mut |it| matches!(it.op, Op::Call(_)))
        {
            return None;
        }
        let (nodes, answer) = match (expr.op, expr.args) {
            (Op::Compare(family, Comparison::Equal), &[left, right]) => {
                return Self::of_comparison(b, family, left, right)
                    .or_else(|| Self::of_comparison(b, family, right, left));
            }
            (Op::Exists, &[nodes]) => (nodes, Answer::Exists),
            (Op::Count, &[nodes]) => (nodes, Answer::Count),
            (Op::Last, &[nodes]) if is_in(nodes, Order::REVERSED) => {
                (nodes, Answer::At(b.integer(1)))
            }
            (Op::Last, &[nodes]) if is_in(nodes, Order::SORTED) => (nodes, Answer::Nearest(1)),
            (Op::ItemAt, &[nodes, at]) => (nodes, Answer::At(at)),
            _ if is_taken_in_part(position, expr) => return None,
            _ if let Some((nodes, mapping)) = Mapping::split(b, expr) => {
                (Some(nodes).filter(|nodes| is_in(nodes, Order::SORTED))?, Answer::Values(mapping))
            }
            _ if is_in(expr, Order::SORTED) => (expr, Answer::Nodes { reversed: false }),
            _ if is_in(expr, Order::REVERSED) => (expr, Answer::Nodes { reversed: true }),
            _ => return None,
        };
        let mut path = SidewaysPath::of(b, nodes)?;
        let along = if path.axis().is_reverse() { Order::REVERSED } else { Order::SORTED };
        let answer = match answer {
            Answer::Nearest(_) if along == Order::SORTED => return None,
            Answer::At(_) if expr.op == Op::Last => answer,
            Answer::At(at) => match at.constant() {
                Some(Constant::Integer(at @ 1..)) if is_in(nodes, along) => Answer::Nearest(at),
                _ if is_in(nodes, Order::SORTED) && path.residue.is_empty() => answer,
                _ => return None,
            },
            Answer::Values(_) if !path.residue.is_empty() => return None,
            // Each node that stays in the list then has exactly one value.
            Answer::Values(Mapping { item, value }) if value.ty.maybe_empty => {
                path.add_condition(item, b.make(Op::Exists, &[value]));
                answer
            }
            _ => answer,
        };
        let query = Self { path, answer, path_operand: None };
        query.pays(position).then_some(query)
    }

    /// `path = probe`, which is `exists(path[. = probe])`.
    fn of_comparison(
        b: Builder<'a>,
        family: Comparing,
        operand: Expr<'a>,
        probe: Expr<'a>,
    ) -> Option<Self> {
        let mapped = Mapping::split(b, operand).filter(|_| family == Comparing::General);
        let (nodes, Mapping { item, value: key }) = mapped.unwrap_or_else(|| {
            let item = b.unit.variable(operand.ty.item());
            (operand, Mapping { item, value: b.read(item) })
        });
        let mut path = SidewaysPath::of(b, nodes).filter(|_| family != Comparing::Values)?;
        // XPath 1.0 compares a boolean with the path as a whole. An index refuses one.
        if probe.free_variables().is_empty() && !probe.ty.kinds.contains(Kinds::BOOLEAN) {
            path.add_condition(item, b.make(Op::Compare(family, Comparison::Equal), &[key, probe]));
        } else {
            let (op, family) = (Comparison::Equal, Some(family));
            path.steps.last_mut()?.keyed.push(KeyComparison { item, key, op, probe, family });
        }
        Some(Self { path, answer: Answer::Exists, path_operand: Some(operand) })
    }

    /// Whether a window may do less than a walk. The VM has its own ways for a step by itself.
    fn pays(&self, position: Position) -> bool {
        let is_kept = position.parent.is_some_and(|(parent, at)| match parent.op {
            Op::Let(_) => at == 0,
            op => matches!(op, Op::Last | Op::Builtin(_) | Op::Call(_) | Op::Bind(_)),
        });
        self.path.is_selective()
            || self.path.residue.is_empty()
                && match self.answer {
                    Answer::Exists | Answer::Nearest(_) => false,
                    Answer::Count => !self.path.is_of_siblings(),
                    Answer::Nodes { reversed } => is_kept && !reversed,
                    Answer::At(_) | Answer::Values(_) => true,
                }
    }

    /// The answer by way of a window, or no value.
    fn attempt(&self, b: Builder<'a>) -> Expr<'a> {
        let siblings = b.boolean(self.path.is_of_siblings());
        b.bind(self.path.origin, |origin| {
            let node = || b.assume(b.read(origin), StaticType::one(Kinds::NODE));
            let scope = match self.path.is_of_siblings() {
                true => step(b, node(), Step { axis: Axis::Parent, kind: None, name: None }),
                false => b.make(Op::Root, &[node()]),
            };
            let if_due = b.bind(b.assume(scope, StaticType::one(Kinds::NODE)), |scope| {
                let slot = b.unit.memo_slot();
                let arguments = [b.read(scope), siblings, b.integer(slot.number())];
                let usage = call(b, &support::WINDOW_USAGE, &arguments);
                b.bind(b.make(Op::NodeMemo(slot), &[b.read(scope), usage]), |usage| {
                    let answer = absent_on_error(b, self.answer(b, origin, scope, usage));
                    let is_due = call(b, &support::WINDOW_IS_DUE, &[b.read(usage)]);
                    b.make(Op::If, &[is_due, answer, b.absent()])
                })
            });
            let backwards = b.boolean(self.path.axis().is_reverse());
            let is_far = call(b, &support::WINDOW_IS_FAR, &[b.read(origin), siblings, backwards]);
            b.make(Op::If, &[is_far, if_due, b.absent()])
        })
    }

    fn answer(&self, b: Builder<'a>, origin: Var, scope: Var, usage: Var) -> Expr<'a> {
        let (path, mut lists) = (&self.path, Lists::new(b, scope));
        let mut owners = None;
        for (at, filtered) in path.steps.iter().enumerate() {
            let axis = match at {
                0 if path.is_of_siblings() => Axis::Child,
                0 => Axis::Descendant,
                _ => filtered.step.axis,
            };
            let nodes = step(b, lists.take(), Step { axis, ..filtered.step.clone() });
            lists.pending =
                Some(filtered_by(b, b.make(Op::DocumentOrder, &[nodes]), &filtered.fixed));
            for comparison in &filtered.keyed {
                lists.select(comparison);
            }
            if at == 0 && !path.is_of_siblings() {
                owners = Some(lists.keep());
            }
        }
        let items = lists.keep();
        let window = |builtin, more: &[Expr<'a>], ty: StaticType| {
            let owners = owners.map_or(b.empty(), |owners| b.read(owners));
            let (depth, backwards) = (path.steps.len() as i64 - 1, path.axis().is_reverse());
            let place =
                [b.read(items), owners, b.integer(depth), b.read(origin), b.boolean(backwards)];
            b.assume(b.make(Op::Present, &[call(b, builtin, &[&place, more].concat())]), ty)
        };
        let nodes = StaticType::many(b.unit.type_of(items).kinds);
        let all =
            || filtered_by(b, window(&support::WINDOW_ALL, &[b.read(items)], nodes), &path.residue);
        let nearest = |most| {
            let most = if path.residue.is_empty() { b.integer(most) } else { b.empty() };
            filtered_by(
                b,
                window(&support::WINDOW_NEAREST, &[b.read(usage), most], nodes),
                &path.residue,
            )
        };
        let answer = match self.answer {
            Answer::Exists => b.make(Op::Exists, &[nearest(1)]),
            Answer::Count if path.residue.is_empty() => {
                window(&support::WINDOW_COUNT, &[], StaticType::INTEGER)
            }
            Answer::Count => b.make(Op::Count, &[all()]),
            Answer::Nearest(at) => b.make(Op::ItemAt, &[nearest(at), b.integer(at)]),
            Answer::At(at) => b.make(Op::ItemAt, &[all(), at]),
            Answer::Nodes { reversed: false } => all(),
            Answer::Nodes { reversed: true } => b.make(Op::Reverse, &[all()]),
            Answer::Values(Mapping { item, value }) => {
                let values = b.make(Op::For(Focus::on(item)), &[b.read(items), value]);
                window(
                    &support::WINDOW_ALL,
                    &[memo(b, items, values)],
                    StaticType::many(value.ty.kinds),
                )
            }
        };
        b.let_all(lists.bindings, answer)
    }
}

/// Makes lists of nodes in document order, each from the one before, for which it is kept.
struct Lists<'a> {
    b: Builder<'a>,
    bindings: Vec<(Var, Expr<'a>)>,
    /// The last list that has a variable, and what has been made of it since.
    last: Var,
    pending: Option<Expr<'a>>,
}

impl<'a> Lists<'a> {
    fn new(b: Builder<'a>, scope: Var) -> Self {
        Self { b, bindings: Vec::new(), last: scope, pending: None }
    }

    fn take(&mut self) -> Expr<'a> {
        self.pending.take().unwrap_or_else(|| self.b.read(self.last))
    }

    fn bind(&mut self, list: Expr<'a>) {
        self.last = self.b.unit.variable(list.ty);
        self.bindings.push((self.last, list));
    }

    /// Gives the list so far a variable.
    fn keep(&mut self) -> Var {
        if let Some(list) = self.pending.take() {
            self.bind(memo(self.b, self.last, list));
        }
        self.last
    }

    /// Goes on with the nodes for which a comparison holds.
    fn select(&mut self, comparison: &KeyComparison<'a>) {
        let (b, list) = (self.b, self.keep());
        let index =
            call(b, &support::JOIN_BUILD, &[b.read(list), comparison.keys(b, b.read(list))]);
        let hits = comparison.look_up(b, memo(b, list, index), support::JoinTest::empty());
        let hits = b.make(Op::Present, &[hits]);
        self.bind(b.assume(hits, StaticType { maybe_empty: true, ..b.unit.type_of(list) }));
    }
}

/// A value that is computed once for that of `key`. If that fails, it fails at once from then on.
fn memo<'a>(b: Builder<'a>, key: Var, value: Expr<'a>) -> Expr<'a> {
    let kept = b.make(Op::NodeMemo(b.unit.memo_slot()), &[b.read(key), absent_on_error(b, value)]);
    b.assume(b.make(Op::Present, &[kept]), value.ty)
}

fn step<'a>(b: Builder<'a>, from: Expr<'a>, step: Step) -> Expr<'a> {
    b.make(Op::Path(b.unit.arena.alloc([b.intern(step)])), &[from])
}

fn is_in(nodes: Expr, order: Order) -> bool {
    nodes.ty.is(Kinds::NODE) && nodes.ty.order.contains(order)
}

/// Whether the consumer may stop a walk early, which it could no longer do.
fn is_taken_in_part(position: Position, expr: Expr) -> bool {
    let may_stop = |(parent, _): (Expr, usize)| match parent.op {
        Op::Filter(focus) => focus.position.is_some() && focus.size.is_none(),
        op => matches!(op, Op::Compare(..)),
    };
    !matches!(expr.op, Op::Reverse | Op::DocumentOrder)
        && (position.partly || position.parent.is_some_and(may_stop))
}

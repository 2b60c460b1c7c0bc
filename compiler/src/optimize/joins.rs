//! Filters that compare a key of each item with a value from outside become lookups in an index.
//!
//! ```text
//! $items[key(.) = $probe]  =>  let $index := a new index
//!                              let $hits := try { if (it is filled, or now due to be) then probe($index, $probe) }
//!                              return ($hits, or else $items)[there are $hits or key(.) = $probe]
//! ```
//!
//! A later pass keeps the index, if it can see that the items stay the same. If they come from one
//! variable that it cannot see through, such as a parameter, the index is kept for that variable's value.
//!
//! The comparison is still made for the first few evaluations and for whatever the index cannot
//! settle exactly, errors above all, so the two always agree.

use foldhash::HashSet;
use xylon_runtime::support::{self, JoinTest};
use xylon_runtime::{functions, vendor};
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Axis, ItemType, Occurrence, Result, SequenceType};

use super::key_comparison::KeyComparison;
use super::lifetime::{
    Lifetime, Position, Scopes, comes_again, is_safe_to_finish, rewrite_downwards,
};
use super::rewriting::{
    Operands, PINNED, absent_on_error, arguments_of, call, conjuncts, is_small, with_operands,
};
use crate::ir::{
    Builder, Constant, Contents, Effects, Expr, Focus, Kinds, Node, Op, StaticType, Unit, Var,
};

/// The most nodes in a filter that becomes a join, since the program then has its parts twice.
const LARGEST: usize = 80;

pub(super) fn introduce<'a>(unit: &'a Unit<'a>) -> Result<()> {
    // The filters that joins fall back on.
    let mut scans = HashSet::<*const Node>::default();
    rewrite_downwards(unit, Contents::COMPARING_FILTER, |scopes, position, filter| {
        if let Op::For(focus) = filter.op {
            let b = unit.at(filter.span);
            return by_position(b, scopes, focus, filter)
                .inspect(|_| b.note("join with positions"));
        } else if !matches!(filter.op, Op::Filter(_)) || scans.contains(&std::ptr::from_ref(filter))
        {
            return None;
        }
        let b = unit.at(filter.span);
        let Some((join, hits)) = Join::find(unit, filter).and_then(|join| {
            let hits = join.hits(b, scopes, position)?;
            Some((join, hits))
        }) else {
            return with_named_base(b, scopes, position, filter);
        };
        b.note(if join.comparison.op == Comparison::Equal { "hash join" } else { "range join" });
        if join.conditions.len() > 1 || !is_stored(position) {
            return Some(join.filtering(b, hits));
        }
        let scan = b.exactly(filter.op, filter.args);
        scans.insert(scan);
        Some(b.assume(b.or_else(hits, scan), filter.ty))
    })
}

/// A loop that tests a key and reads the position becomes one over the positions, whose filter is a join.
///
/// ```text
/// for $a at $p in $as where key($a) = $x return body  =>  for $p in (1 to count($as))[key($as[.]) = $x]
///                                                         let $a := $as[$p] return body
/// ```
fn by_position<'a>(
    b: Builder<'a>,
    scopes: &Scopes,
    focus: Focus,
    whole: Expr<'a>,
) -> Option<Expr<'a>> {
    let (Focus { item, position: Some(position), size: None }, &[input, body]) =
        (focus, whole.args)
    else {
        return None;
    };
    let (Op::If, &[condition, then, otherwise]) = (body.op, body.args) else { return None };
    let comparison = KeyComparison::of(condition, item).filter(|it| it.op == Comparison::Equal)?;
    let is_wanted = scopes.may_repeat()
        && otherwise.constant() == Some(Constant::Empty)
        && comes_again(input)
        && !body.effects.contains(Effects::JUMPS)
        && !condition.effects.intersects(PINNED | Effects::NEW_NODES)
        && !condition.reads(position)
        && comparison.key.reads_only(item)
        && is_small(condition, LARGEST / 2);
    is_wanted.then(|| {
        b.bind(input, |items| {
            let with_item = |at: Var, expr| {
                let own = b.make(Op::ItemAt, &[b.read(items), b.read(at)]);
                b.make(Op::Let(item), &[b.assume(own, input.ty.item()), expr])
            };
            let all = b.make(Op::Range, &[b.integer(1), b.make(Op::Count, &[b.read(items)])]);
            let at = b.unit.variable(StaticType::INTEGER);
            let mut operands = Operands::from_slice(condition.args);
            let key = usize::from(!std::ptr::eq(operands[0], comparison.key));
            operands[key] = with_item(at, comparison.key);
            let found = b.make(Op::Filter(Focus::on(at)), &[all, b.make(condition.op, &operands)]);
            let each = b.make(Op::For(Focus::on(position)), &[found, with_item(position, then)]);
            b.assume(each, whole.ty)
        })
    })
}

/// `key('k', $v)[@a = $x]  =>  let $base := key('k', $v) return $base[@a = $x]`, if an index can then
/// be kept for the value of `$base`.
fn with_named_base<'a>(
    b: Builder<'a>,
    scopes: &Scopes,
    position: Position,
    filter: Expr<'a>,
) -> Option<Expr<'a>> {
    if !filter.contents.contains(Contents::COMPARING_FILTER) || !is_small(filter, LARGEST) {
        return None;
    }
    let leads_on = |part: Expr| match part.op {
        Op::Builtin(called) => [&vendor::EXSLT_NODE_SET, &functions::OUTERMOST].contains(&called),
        op => matches!(op, Op::Filter(_) | Op::Path(_) | Op::DocumentOrder | Op::Coerce(_)),
    };
    let spine: Operands =
        std::iter::successors(Some(filter), |it| leads_on(it).then(|| it.args[0])).collect();
    let (&base, above) = spine.split_last()?;
    let is_computed_whole = match base.op {
        Op::OrElse | Op::Bound(_) | Op::Builtin(_) | Op::Call(_) | Op::DynamicCall | Op::Lookup => {
            true
        }
        op => matches!(op, Op::Let(_) | Op::If) && !position.partly,
    };
    if !is_computed_whole || !base.ty.kinds.intersects(Kinds::NODE) {
        return None;
    }
    let var = b.unit.variable(base.ty);
    let named = above.iter().rfold(b.read(var), |input, part| with_input(b.unit, part, input));
    let is_joined = Join::find(b.unit, named)?.source(b, scopes) == Some(var);
    is_joined.then(|| b.make(Op::Let(var), &[base, named]))
}

/// Whether a value is taken as a whole list, which the index can then give without a copy.
fn is_stored(position: Position) -> bool {
    position.parent.is_none_or(|(parent, at)| match parent.op {
        Op::Let(_) => at == 0,
        Op::Path(_) | Op::For(_) => {
            at == 0 && !position.partly && parent.args[0].ty.is(Kinds::NODE)
        }
        op => matches!(op, Op::Count | Op::Last | Op::Set(_) | Op::Builtin(_) | Op::Call(_)),
    })
}

struct Join<'a> {
    filter: Expr<'a>,
    /// What is indexed: the filter's input, or an expression that gives the same unless it fails.
    items: Expr<'a>,
    /// All that the filter asks, and the position of the comparison among that.
    conditions: Operands<'a>,
    compared: usize,
    comparison: KeyComparison<'a>,
}

impl<'a> Join<'a> {
    fn find(unit: &'a Unit<'a>, filter: Expr<'a>) -> Option<Self> {
        let (Op::Filter(Focus { item, position: None, size: None }), &[input, condition]) =
            (filter.op, filter.args)
        else {
            return None;
        };
        if !input.ty.maybe_many || !is_small(filter, LARGEST) {
            return None;
        }
        let items = without_node_set(unit, input);
        if (items.effects | condition.effects).intersects(PINNED | Effects::NEW_NODES) {
            return None;
        }
        let conditions = conjuncts(condition);
        let comparisons = conditions
            .iter()
            .enumerate()
            .filter_map(|(at, condition)| Some((at, KeyComparison::of(condition, item)?)));
        // A key may call a function that only an earlier condition keeps from running for ever.
        let calls = |key: Expr| key.any(&mut |part| matches!(part.op, Op::Call(_)));
        let (compared, comparison) = comparisons
            .filter(|(at, it)| *at == 0 || !calls(it.key) && !calls(it.probe))
            .min_by_key(|(_, it)| {
                (it.op != Comparison::Equal, it.probe.free_variables().is_empty())
            })?;
        Some(Self { filter, items, conditions, compared, comparison })
    }

    /// The one variable that the index depends on, if that may well have the same value again.
    fn source(&self, b: Builder<'a>, scopes: &Scopes) -> Option<Var> {
        let [source] = self.index(b).free_variables()[..] else { return None };
        let outlasts =
            |&probe: &Var| probe != source && scopes.level_of(source) <= scopes.level_of(probe);
        // The index is kept on a list, so it must hold no map or array that could hold that list.
        let is_flat = self.items.ty.is(Kinds::NODE | Kinds::ATOMIC)
            || self.items.unchecked_variable() == Some(source);
        // The context item seldom comes again, and a node has few attributes and ancestors.
        let is_fleeting = self.items.any(&mut |part| match part.op {
            Op::Path([first, ..]) => {
                first.axis == Axis::Attribute || first.axis.goes_up() || first.axis.goes_sideways()
            }
            op => op == Op::Present,
        });
        let is_wanted = scopes.may_repeat()
            && is_flat
            && !is_fleeting
            && !scopes.is_matched_item(source)
            && self.comparison.probe.free_variables().iter().any(outlasts);
        is_wanted.then_some(source)
    }

    /// Makes the empty index.
    fn index(&self, b: Builder<'a>) -> Expr<'a> {
        b.make(Op::JoinIndex(self.comparison.item), &[self.items, self.comparison.key])
    }

    /// The lookup, if an index would serve more than once.
    fn hits(&self, b: Builder<'a>, scopes: &mut Scopes, position: Position) -> Option<Expr<'a>> {
        // A join takes all of its items at once.
        if position.partly && !is_safe_to_finish(self.items) {
            return None;
        }
        let is_counted = self.conditions.len() == 1
            && position.parent.is_some_and(|(parent, _)| parent.op == Op::Count);
        let test = if is_counted { JoinTest::COUNTED } else { JoinTest::empty() };
        let summary = scopes.summarize(self.index(b));
        if scopes.lifetime(&summary, false) != Lifetime::Evaluation
            || scopes.lasts_for_anchor(&summary, false)
        {
            return Some(self.look_up(b, summary.expr, test));
        }
        let source = self.source(b, scopes)?;
        let index = b.make(Op::NodeMemo(b.unit.memo_slot()), &[b.read(source), summary.expr]);
        let is_large = call(b, &support::JOIN_IS_LARGE, &[b.read(source)]);
        Some(b.make(Op::If, &[is_large, self.look_up(b, index, test), b.absent()]))
    }

    /// The items for which the comparison holds, or no value. It fills the index when that is due.
    fn look_up(&self, b: Builder<'a>, index: Expr<'a>, test: JoinTest) -> Expr<'a> {
        let lookup = b.bind(index, |index| {
            let items = call(b, &support::JOIN_ADMIT, &[b.read(index), self.items]);
            let items = b.assume(items, StaticType { maybe_empty: true, ..self.items.ty });
            let fill =
                call(b, &support::JOIN_FILL, &[b.read(index), self.comparison.keys(b, items)]);
            let [is_ready, is_due] = [&support::JOIN_IS_READY, &support::JOIN_IS_DUE]
                .map(|builtin| call(b, builtin, &[b.read(index)]));
            let is_ready = b.make(Op::Or, &[is_ready, b.make(Op::And, &[is_due, fill])]);
            b.make(Op::If, &[is_ready, self.comparison.look_up(b, b.read(index), test), b.absent()])
        });
        absent_on_error(b, lookup)
    }

    /// The filter, on the hits if there are any, which then need no comparing.
    fn filtering(&self, b: Builder<'a>, hits: Expr<'a>) -> Expr<'a> {
        b.bind(hits, |hits| {
            let is_unsettled = || b.make(Op::IsAbsent, &[b.read(hits)]);
            let found = b.assume(b.read(hits), self.filter.ty);
            let candidates = b.make(Op::If, &[is_unsettled(), self.filter.args[0], found]);
            let mut conditions = self.conditions.clone();
            let is_hit = b.make(Op::Not, &[is_unsettled()]);
            conditions[self.compared] = b.make(Op::Or, &[is_hit, conditions[self.compared]]);
            let condition = b.all(conditions).expect("one is the comparison");
            b.make(self.filter.op, &[candidates, condition])
        })
    }
}

/// A path from `$v` in place of one from `exsl:node-set($v)`. It fails unless `$v` is nodes.
fn without_node_set<'a>(unit: &'a Unit<'a>, path: Expr<'a>) -> Expr<'a> {
    const NODES: &SequenceType = &ItemType::NODE.times(Occurrence::ZeroOrMore);
    if let Some(&[object]) = arguments_of(path, &vendor::EXSLT_NODE_SET) {
        return unit.at(path.span).check(object, NODES, "XPTY0004", "a node-set");
    }
    if !path.effects.contains(Effects::NEW_NODES) || path.args.is_empty() {
        return path;
    }
    with_input(unit, path, without_node_set(unit, path.args[0]))
}

/// Rebuilds `expr` with another first operand.
fn with_input<'a>(unit: &'a Unit<'a>, expr: Expr<'a>, input: Expr<'a>) -> Expr<'a> {
    let mut operands = Operands::from_slice(expr.args);
    operands[0] = input;
    with_operands(unit, expr, &operands)
}

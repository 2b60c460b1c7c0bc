//! The making of paths, steps and predicates.

use smallvec::SmallVec;
use xylon_bytecode::{SetOperator, Step};
use xylon_xdm::{Axis, ItemType, NodeKind, NodeTest, Occurrence, SequenceType, depth};

use super::{Builder, Constant, Effects, Expr, Focus, Kinds, Op, Order, StaticType, Var};

const NODES: &SequenceType = &ItemType::NODE.times(Occurrence::ZeroOrMore);

impl<'a> Builder<'a> {
    /// The nodes on an axis of `origin`, one node, in the order of the axis. Apply the step's
    /// predicates to this, and then `Op::DocumentOrder`.
    pub fn step(self, origin: Expr<'a>, axis: Axis, test: &NodeTest) -> Expr<'a> {
        let step = self.intern(Step::new(axis, test));
        let nodes = self.make(Op::Path(self.unit.arena.alloc([step])), &[origin]);
        if test.is_simple() { nodes } else { self.passing(nodes, test) }
    }

    /// The members of `nodes` that pass a test.
    pub fn passing(self, nodes: Expr<'a>, test: &NodeTest) -> Expr<'a> {
        let focus = self.focus(nodes);
        let wanted = self.unit.keep(ItemType::Node(test.clone()).times(Occurrence::One));
        self.make(
            Op::Filter(focus),
            &[nodes, self.make(Op::InstanceOf(wanted), &[self.read(focus.item)])],
        )
    }

    /// The unit's one copy of a step.
    pub(crate) fn intern(self, step: Step) -> &'a Step {
        let mut steps = self.unit.steps.borrow_mut();
        steps.get(&step).copied().unwrap_or_else(|| {
            let step = self.unit.keep(step);
            steps.insert(step, step);
            step
        })
    }

    /// The left side of a slash, checked to be nodes. Make the right side's focus from this.
    pub fn path_input(self, input: Expr<'a>) -> Expr<'a> {
        let check = |items| self.check(items, NODES, "XPTY0019", "the left side of a slash");
        match input.op {
            // Before the sorting, to which a mixture is the error of a last step.
            Op::DocumentOrder if !input.ty.is(Kinds::NODE) => {
                self.at(input.span).make(input.op, &[check(input.args[0])])
            }
            _ => check(input),
        }
    }

    /// `input/body`, where `input` comes from [`path_input`](Self::path_input).
    pub fn path(self, focus: Focus, input: Expr<'a>, body: Expr<'a>) -> Expr<'a> {
        // Nodes without duplicates need no sorting to go down from, since the whole is sorted.
        let is_unread = |var: Option<Var>| var.is_none_or(|var| self.unit.reads(var) == 0);
        let goes_down = is_unread(focus.position)
            && is_unread(focus.size)
            && is_distinct_below(body, focus.item);
        let input = match input.args {
            [inner] if input.op == Op::DocumentOrder && goes_down && is_distinct(inner) => inner,
            _ => input,
        };
        // The whole is sorted, so its parts need not be.
        let is_sorted_again = input.ty.maybe_many && body.ty.is(Kinds::NODE);
        let body = if is_sorted_again { super::normalize::unordered(body) } else { body };
        self.make(Op::DocumentOrder, &[self.make(Op::For(focus), &[input, body])])
    }

    /// `input//body`. The focus must be of any node, such as that of [`path_input`] on `input`'s
    /// descendants would be: make it with [`node_focus`](Self::node_focus).
    ///
    /// [`path_input`]: Self::path_input
    pub fn descendant_path(self, focus: Focus, input: Expr<'a>, body: Expr<'a>) -> Expr<'a> {
        let is_read = |var: Option<Var>| var.is_some_and(|var| self.unit.reads(var) > 0);
        let is_counted = is_read(focus.position) || is_read(focus.size);
        if !is_counted && let Some(body) = self.descending(body, focus.item) {
            return self.path(focus, input, body);
        }
        let anything = &NodeTest::default();
        let origins = match selected_children(body, focus.item).filter(|_| !is_counted) {
            // `//a[1]` finds nothing at a node that is not the parent of an `a`.
            Some(step) => {
                let step = self.intern(Step { axis: Axis::Descendant, ..step.clone() });
                let nodes = self.make(Op::Path(self.unit.arena.alloc([step])), &[input]);
                self.step(nodes, Axis::Parent, anything)
            }
            None => self.step(input, Axis::DescendantOrSelf, anything),
        };
        self.path(focus, self.make(Op::DocumentOrder, &[origins]), body)
    }

    /// New variables for a loop over any nodes.
    pub fn node_focus(self) -> Focus {
        Focus { item: self.unit.variable(StaticType::one(Kinds::NODE)), ..self.focus(self.empty()) }
    }

    /// `descendant::a[test]` for `child::a[test]`, unless the test is positional.
    fn descending(self, body: Expr<'a>, origin: Var) -> Option<Expr<'a>> {
        match body.op {
            Op::Path([step]) if body.args[0].is_variable(origin) => {
                let step = match (step.axis, step.kind) {
                    (Axis::Child, _) => Step { axis: Axis::Descendant, ..Step::clone(step) },
                    (Axis::Attribute, Some(NodeKind::Attribute)) => {
                        Step { axis: Axis::DescendantAttribute, ..Step::clone(step) }
                    }
                    _ => return None,
                };
                Some(self.make(Op::Path(self.unit.arena.alloc([self.intern(step)])), body.args))
            }
            Op::Set(SetOperator::Union) => {
                let [left, right] =
                    [0, 1].map(|at| depth::nested(|| self.descending(body.args[at], origin)));
                Some(self.at(body.span).make(body.op, &[left?, right?]))
            }
            Op::Filter(Focus { position: None, size: None, .. }) if !body.args[1].reads(origin) => {
                Some(
                    self.at(body.span)
                        .exactly(body.op, &[self.descending(body.args[0], origin)?, body.args[1]]),
                )
            }
            _ => None,
        }
    }

    /// `input[predicate]`, where the focus comes from [`focus`](Self::focus).
    pub fn filter(self, focus: Focus, input: Expr<'a>, predicate: Expr<'a>) -> Expr<'a> {
        let is_read = |var: Option<Var>| var.is_some_and(|var| self.unit.reads(var) > 0);
        if !predicate.ty.kinds.intersects(Kinds::NUMERIC) {
            return self.make(Op::Filter(focus), &[input, predicate]);
        }
        if focus.size.is_some_and(|size| predicate.is_variable(size)) {
            return self.make(Op::Last, &[input]);
        }
        let is_index = predicate.ty.is(Kinds::NUMERIC)
            && !predicate.ty.maybe_many
            && !is_read(Some(focus.item))
            && !is_read(focus.position)
            && !predicate.effects.contains(Effects::WORLD);
        match (focus.position, focus.size) {
            (_, Some(size)) if is_index && is_read(focus.size) => self.bind(input, |items| {
                let index = self
                    .make(Op::Let(size), &[self.make(Op::Count, &[self.read(items)]), predicate]);
                self.make(Op::ItemAt, &[self.read(items), index])
            }),
            _ if is_index => self.make(Op::ItemAt, &[input, predicate]),
            (position, _) => {
                let position = position.unwrap_or_else(|| self.unit.variable(StaticType::INTEGER));
                let truth = self.make(Op::PredicateTruth, &[predicate, self.read(position)]);
                self.make(Op::Filter(Focus { position: Some(position), ..focus }), &[input, truth])
            }
        }
    }

    pub(super) fn normalize_for(self, focus: Focus, input: Expr<'a>, body: Expr<'a>) -> Expr<'a> {
        let is_plain = focus.position.is_none() && focus.size.is_none();
        match body.op {
            _ if input.constant() == Some(Constant::Empty) => input,
            _ if body.is_variable(focus.item) => input,
            Op::Path(_) if body.args[0].is_variable(focus.item) => {
                self.at(body.span).make(body.op, &[input])
            }
            // for $x in a return $x/b[test]  =>  a/b[test], so that the steps fuse
            Op::Filter(Focus { position: None, size: None, .. })
                if is_plain && !body.args[1].reads(focus.item) =>
            {
                let items = self.normalize_for(focus, input, body.args[0]);
                self.at(body.span).exactly(body.op, &[items, body.args[1]])
            }
            _ if is_plain && input.ty.is_single() => {
                self.exactly(Op::Let(focus.item), &[input, body])
            }
            _ => self.exactly(Op::For(focus), &[input, body]),
        }
    }

    pub(super) fn normalize_path(self, steps: &[&'a Step], origin: Expr<'a>) -> Option<Expr<'a>> {
        let Op::Path(before) = origin.op else { return None };
        if before.len() + steps.len() > Step::MOST_IN_A_PATH {
            return None;
        }
        let all: SmallVec<[&Step; 8]> = before.iter().chain(steps).copied().collect();
        Some(self.exactly(Op::Path(self.unit.arena.alloc_slice_copy(&all)), origin.args))
    }
}

/// The step to children of one name from `origin`, if an expression does nothing but select among those.
fn selected_children<'a>(mut nodes: Expr<'a>, origin: Var) -> Option<&'a Step> {
    let is_quiet = !nodes.effects.contains(Effects::WORLD);
    while matches!(nodes.op, Op::Filter(_) | Op::ItemAt | Op::Last) {
        nodes = nodes.args[0];
    }
    let Op::Path(&[step @ Step { axis: Axis::Child, name: Some(_), .. }]) = nodes.op else {
        return None;
    };
    (is_quiet && nodes.args[0].is_variable(origin)).then_some(step)
}

/// Whether a step gives different nodes from different nodes.
fn goes_down(step: &Step) -> bool {
    matches!(step.axis, Axis::Child | Axis::Attribute | Axis::Members(_) | Axis::Itself)
}

/// Whether an expression gives nodes, none of them twice.
fn is_distinct(mut nodes: Expr) -> bool {
    loop {
        match nodes.op {
            _ if nodes.ty.order.intersects(Order::SORTED | Order::REVERSED) => {
                return nodes.ty.is(Kinds::NODE);
            }
            Op::Path([_, rest @ ..]) if !nodes.args[0].ty.maybe_many => {
                return rest.iter().all(|step| goes_down(step));
            }
            Op::Path(steps) if steps.iter().all(|step| goes_down(step)) => {}
            Op::Filter(_) => {}
            _ => return false,
        }
        nodes = nodes.args[0];
    }
}

/// Whether an expression only goes down from `origin`, with no effect that would show an order.
fn is_distinct_below(mut nodes: Expr, origin: Var) -> bool {
    let is_quiet = !nodes.effects.contains(Effects::WORLD);
    while matches!(nodes.op, Op::Filter(_)) {
        nodes = nodes.args[0];
    }
    is_quiet
        && matches!(nodes.op, Op::Path(steps) if steps.iter().all(|step| goes_down(step)) && nodes.args[0].is_variable(origin))
}

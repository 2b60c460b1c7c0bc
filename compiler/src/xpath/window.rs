//! Tumbling and sliding windows (XQuery 3.1, section 3.12.4).
//!
//! The bounds of the windows are found first, as arrays of two positions in the input. The clause
//! is then a loop over these, which binds its variables from the positions.

use xylon_bytecode::Comparing;
use xylon_runtime::functions;
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::error;

use super::Scope;
use super::flwor::Tuples;
use crate::ir::{Builder, Expr, Op, StaticType, Var};
use crate::syntax::ast::{Name, Window, WindowCondition};

impl<'a> Tuples<'a, '_> {
    pub(super) fn window(&mut self, window: &Window<'a>) {
        check_names(&self.scope, window);
        let b = self.scope.at(window.input.span);
        let items = self.keep(self.scope.expression(&window.input));
        let count = self.keep(b.make(Op::Count, &[b.read(items)]));
        let search = Search { scope: self.scope, b, window, items, count };
        let bounds = self.each(match &window.end {
            None => search.up_to_each_start(),
            Some(end) if window.sliding => search.sliding(end),
            Some(end) => search.tumbling(end),
        });
        let [start, end] = [0, 1].map(|index| {
            let position = b.make(Op::Member(index), &[b.read(bounds.item)]);
            self.keep(b.assume(position, StaticType::INTEGER))
        });
        search.bind(self, &window.start, start);
        if let Some(condition) = &window.end {
            search.bind(self, condition, end);
        }
        let length =
            b.make(Op::Arithmetic(Arithmetic::Subtract), &[search.offset(end, 1), b.read(start)]);
        let value =
            self.scope.call(b, &functions::SUBSEQUENCE, &[b.read(items), b.read(start), length]);
        self.bind(&window.binding, value);
    }
}

fn names<'a>(condition: &WindowCondition<'a>) -> [Option<Name<'a>>; 4] {
    [condition.current, condition.position, condition.previous, condition.next]
}

fn check_names<'a>(scope: &Scope<'a, '_>, window: &Window<'a>) {
    let of_conditions = [&window.start].into_iter().chain(&window.end).flat_map(names).flatten();
    let all: Vec<_> = [window.binding.name].into_iter().chain(of_conditions).collect();
    for (index, name) in all.iter().enumerate() {
        if all[..index].iter().any(|other| scope.same_variable(other, name)) {
            scope.report(error!(XQST0103, "the window clause binds ${name} twice"), name.span);
        }
    }
}

/// Builds the search for the windows' bounds.
struct Search<'a, 's, 'w> {
    scope: Scope<'a, 's>,
    b: Builder<'a>,
    window: &'w Window<'a>,
    items: Var,
    count: Var,
}

impl<'a> Search<'a, '_, '_> {
    fn offset(&self, position: Var, by: i64) -> Expr<'a> {
        let b = self.b;
        b.make(Op::Arithmetic(Arithmetic::Add), &[b.read(position), b.integer(by)])
    }

    /// Binds the variables of a condition for the item at `position`.
    fn bind(&self, tuples: &mut Tuples<'a, '_>, condition: &WindowCondition<'a>, position: Var) {
        let b = self.b;
        let item = |by| b.make(Op::ItemAt, &[b.read(self.items), self.offset(position, by)]);
        let current = b.assume(item(0), StaticType::ITEM);
        for (name, value) in
            names(condition).iter().zip([current, b.read(position), item(-1), item(1)])
        {
            if let Some(name) = name {
                tuples.bind_name(name, value);
            }
        }
    }

    /// Whether the last of these conditions holds, with the variables of each bound at its position.
    fn holds(&self, conditions: &[(&WindowCondition<'a>, Var)]) -> Expr<'a> {
        let mut tuples = Tuples::new(&self.scope, self.b);
        for &(condition, position) in conditions {
            self.bind(&mut tuples, condition, position);
        }
        let holds =
            conditions.last().map(|(condition, _)| tuples.scope.expression(&condition.when));
        tuples.finish(self.b.make(Op::Boolean, &[holds.unwrap_or(self.b.empty())]))
    }

    /// The positions from `first` on that pass a test.
    fn positions(&self, first: Expr<'a>, test: impl FnOnce(Var) -> Expr<'a>) -> Expr<'a> {
        let b = self.b;
        let all = b.make(Op::Range, &[first, b.read(self.count)]);
        let focus = b.focus(all);
        b.make(Op::Filter(focus), &[all, test(focus.item)])
    }

    fn starts(&self) -> Expr<'a> {
        self.positions(self.b.integer(1), |start| self.holds(&[(&self.window.start, start)]))
    }

    /// Where the window from `start` ends, or nothing if it is left open and so dropped.
    fn end(&self, start: Var, condition: &WindowCondition<'a>) -> Expr<'a> {
        let b = self.b;
        let is_end = |end| self.holds(&[(&self.window.start, start), (condition, end)]);
        let end = b.first(self.positions(b.read(start), is_end));
        if self.window.only_end {
            end
        } else {
            b.first(b.make(Op::Sequence, &[end, b.read(self.count)]))
        }
    }

    fn bounds(&self, start: Var, end: Expr<'a>) -> Expr<'a> {
        self.b.make(Op::Array, &[self.b.read(start), end])
    }

    fn sliding(&self, condition: &WindowCondition<'a>) -> Expr<'a> {
        let b = self.b;
        b.for_each(self.starts(), |start| {
            b.for_each(self.end(start, condition), |end| self.bounds(start, b.read(end)))
        })
    }

    fn tumbling(&self, condition: &WindowCondition<'a>) -> Expr<'a> {
        let b = self.b;
        let start = b.unit.variable(StaticType::INTEGER);
        let go_on_after = |position| b.make(Op::Continue, &[self.offset(position, 1)]);
        let is_start = self.holds(&[(&self.window.start, start)]);
        let window = b.bind(self.end(start, condition), |end| {
            let rest = b.make(Op::Sequence, &[self.bounds(start, b.read(end)), go_on_after(end)]);
            b.make(Op::If, &[b.make(Op::Exists, &[b.read(end)]), rest, b.empty()])
        });
        let is_within = Op::Compare(Comparing::Values, Comparison::LessOrEqual);
        let is_within = b.make(is_within, &[b.read(start), b.read(self.count)]);
        let step = b.make(Op::If, &[is_start, window, go_on_after(start)]);
        let body = b.make(Op::If, &[is_within, step, b.empty()]);
        b.make(Op::Loop(b.unit.arena.alloc([start])), &[b.integer(1), body])
    }

    /// Tumbling windows without an end condition: each ends where the next starts.
    fn up_to_each_start(&self) -> Expr<'a> {
        let b = self.b;
        b.bind(self.starts(), |starts| {
            let focus = b.focus(b.read(starts));
            let next =
                focus.position.map(|at| b.make(Op::ItemAt, &[b.read(starts), self.offset(at, 1)]));
            let before_next = b.for_each(next.unwrap_or(b.empty()), |next| self.offset(next, -1));
            let end = b.first(b.make(Op::Sequence, &[before_next, b.read(self.count)]));
            b.make(Op::For(focus), &[b.read(starts), self.bounds(focus.item, end)])
        })
    }
}

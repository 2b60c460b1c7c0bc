//! `xsl:iterate`, `xsl:next-iteration` and `xsl:break`.

use xylon_bytecode::Comparing;
use xylon_runtime::functions;
use xylon_xdm::atomic::{Arithmetic, Comparison};

use super::context::Context;
use super::streaming::Selection;
use crate::ir::{Builder, Expr, Focus, Op, StaticType, Var};
use crate::xpath::FocusSource;
use crate::xslt::tree::{Binding, Iterate, Site, Source};

/// What a tail position of the body of an `xsl:iterate` must do.
#[derive(Clone, Copy)]
pub(in crate::xslt) struct Tail<'a> {
    position: Var,
    parameters: &'a [Binding<'a>],
    /// The variable of each parameter.
    variables: &'a [Var],
    /// Within `xsl:try`, which cannot be jumped out of, the last item says what is to happen: it is
    /// an array of whether to go on and of the new values.
    is_deferred: bool,
}

impl<'a> Tail<'a> {
    fn next(&self, b: Builder<'a>, values: impl Iterator<Item = Expr<'a>>) -> Expr<'a> {
        let (op, first) = match self.is_deferred {
            true => (Op::Array, b.boolean(true)),
            false => {
                let operands = [b.read(self.position), b.integer(1)];
                (Op::Continue, b.make(Op::Arithmetic(Arithmetic::Add), &operands))
            }
        };
        b.make(op, &[first].into_iter().chain(values).collect::<Vec<_>>())
    }

    /// Goes on to the next item with the same parameters.
    pub fn carry_on(&self, b: Builder<'a>) -> Expr<'a> {
        self.next(b, self.variables.iter().map(|&var| b.read(var)))
    }
}

/// `result`, and then the next iteration if this is a tail position.
pub(super) fn then<'a>(b: Builder<'a>, result: Expr<'a>, tail: Option<&Tail<'a>>) -> Expr<'a> {
    tail.map_or(result, |tail| b.make(Op::Sequence, &[result, tail.carry_on(b)]))
}

const IN_TAIL_POSITION: &str = "checking allows this instruction only in a tail position";

impl<'a> Context<'a, '_> {
    /// Lowers something in a tail position out of which there can be no jump.
    pub fn guarding_tail(
        &self,
        site: Site<'a>,
        tail: Option<&Tail<'a>>,
        lower: impl FnOnce(Option<&Tail<'a>>) -> Expr<'a>,
    ) -> Expr<'a> {
        let Some(tail) = tail.filter(|tail| !tail.is_deferred) else { return lower(tail) };
        let b = self.at(site.span);
        b.bind(lower(Some(&Tail { is_deferred: true, ..*tail })), |items| {
            let count = b.make(Op::Count, &[b.read(items)]);
            let results = self.call(site, &functions::REMOVE, &[b.read(items), count]);
            let member = |index| b.make(Op::Member(index), &[b.make(Op::Last, &[b.read(items)])]);
            let next = tail.next(b, (1..=tail.variables.len() as u32).map(member));
            b.make(Op::Sequence, &[results, b.make(Op::If, &[member(0), next, b.empty()])])
        })
    }

    /// `xsl:iterate`, whose items are `pulled` from a stream if there is such a selection.
    pub(super) fn iterate(
        &self,
        b: Builder<'a>,
        iterate: &Iterate<'a>,
        pulled: Option<Selection<'a>>,
    ) -> Expr<'a> {
        let (mut bindings, position) = (Vec::new(), b.unit.variable(StaticType::INTEGER));
        let mut bind = |value: Expr<'a>| bindings.push_mut((b.unit.variable(value.ty), value)).0;
        let (next, size) = match pulled {
            Some(selection) => {
                let origin = self.origin(b);
                let part = |cursor, portion| self.part(selection, cursor, portion);
                (b.pull(bind(b.cursor(origin)), origin.ty.kinds, &part), None)
            }
            None => {
                let items = bind(self.xpath(iterate.select));
                let size = bind(b.make(Op::Count, &[b.read(items)]));
                (b.make(Op::ItemAt, &[b.read(items), b.read(position)]), Some(size))
            }
        };
        let (mut before, mut inside) = (*self, *self);
        let (mut carried, mut operands) = (vec![position], vec![b.integer(1)]);
        for parameter in iterate.parameters {
            let value = before.bound_value(parameter, "XTTE0570");
            let (first, value) = before.declare(parameter, value);
            bindings.push((first, value));
            operands.push(b.read(first));
            let var =
                b.unit.variable(parameter.declared_type.map_or(StaticType::ANY, StaticType::of));
            inside = inside.with_variable(parameter.name, var);
            carried.push(var);
        }
        let carried = &*b.unit.arena.alloc_slice_copy(&carried);
        let mut afterwards = inside;
        (afterwards.focus, afterwards.rule) = (FocusSource::Absent, None);
        let completion =
            iterate.on_completion.map_or(b.empty(), |source| afterwards.source(source));

        let tail = Tail {
            position,
            parameters: iterate.parameters,
            variables: &carried[1..],
            is_deferred: false,
        };
        let body = |item| {
            inside
                .with_focus(Focus { item, position: Some(position), size })
                .content_before(iterate.body, Some(&tail))
        };
        operands.push(match size {
            Some(size) => {
                let (item, is_beyond) = (
                    b.unit.variable(next.ty.item()),
                    Op::Compare(Comparing::Values, Comparison::Greater),
                );
                let has_ended = b.make(is_beyond, &[b.read(position), b.read(size)]);
                b.make(Op::If, &[has_ended, completion, b.make(Op::Let(item), &[next, body(item)])])
            }
            None => b.if_some(next, body, completion),
        });
        b.let_all(bindings, b.make(Op::Loop(carried), &operands))
    }

    pub fn next_iteration(
        &self,
        b: Builder<'a>,
        values: &[Option<Binding<'a>>],
        tail: Option<&Tail<'a>>,
    ) -> Expr<'a> {
        let tail = tail.expect(IN_TAIL_POSITION);
        let value = |((given, parameter), &var): ((&Option<Binding<'a>>, &Binding<'a>), &Var)| {
            match given {
                Some(given) => self.convert(
                    given,
                    self.bound_value(given, "XTTE0590"),
                    parameter.declared_type,
                    "XTTE0590",
                ),
                None => b.read(var),
            }
        };
        tail.next(b, values.iter().zip(tail.parameters).zip(tail.variables).map(value))
    }

    pub fn break_iteration(
        &self,
        b: Builder<'a>,
        result: Source<'a>,
        tail: Option<&Tail<'a>>,
    ) -> Expr<'a> {
        let is_deferred = tail.expect(IN_TAIL_POSITION).is_deferred;
        let stop = if is_deferred { b.make(Op::Array, &[b.boolean(false)]) } else { b.empty() };
        b.make(Op::Sequence, &[self.source(result), stop])
    }
}

//! Lowers the expressions by which a [plan](super::plan) reads a stream chunk by chunk.

use xylon_runtime::{functions, stream};
use xylon_xdm::SequenceType;
use xylon_xdm::atomic::Arithmetic;

use crate::ir::{self, Builder, Focus, Kinds, Op, StaticType, Var};
use crate::syntax::ast::Expr;
use crate::xpath::{FocusSource, Scope};

impl<'a> Scope<'a, '_> {
    /// The part of a value that comes from a chunk, in which a cursor's origin is `portion`.
    pub fn in_chunk(&self, part: &Expr<'a>, cursor: Var, portion: Var) -> ir::Expr<'a> {
        let mut inside = self.with_focus(FocusSource::Loop(Focus::on(portion)));
        inside.cursor = Some(cursor);
        inside.expression(part)
    }

    pub(in crate::xpath) fn chunked(&self, b: Builder<'a>, part: &Expr<'a>) -> ir::Expr<'a> {
        b.each_chunk(self.context_item(b), |cursor, portion| self.in_chunk(part, cursor, portion))
    }

    /// The sum or the average of the parts from all the chunks. The total so far is the first
    /// summand in each chunk, so doubles are added in the usual order.
    pub(in crate::xpath) fn totalled(
        &self,
        b: Builder<'a>,
        part: &Expr<'a>,
        averages: bool,
    ) -> ir::Expr<'a> {
        let origin = self.context_item(b);
        let [total, count] = [StaticType::optional(Kinds::ATOMIC), StaticType::INTEGER]
            .map(|ty| b.unit.variable(ty));
        let add = |values| {
            let summands = b.make(Op::Sequence, &[b.read(total), b.read(values)]);
            let counts = [b.read(count), b.make(Op::Count, &[b.read(values)])];
            let next = [
                self.call(b, &functions::SUM, &[summands, b.empty()]),
                b.make(Op::Arithmetic(Arithmetic::Add), &counts),
            ];
            b.make(Op::Continue, &next)
        };
        let result = match averages {
            true => b.make(Op::Arithmetic(Arithmetic::Divide), &[b.read(total), b.read(count)]),
            false => b.read(total),
        };
        b.with_cursor(origin, |cursor| {
            let turn = |portion| b.bind(self.in_chunk(part, cursor, portion), add);
            let turn = b.in_next_chunk(cursor, origin.ty.kinds, turn, result);
            b.make(Op::Loop(b.unit.arena.alloc([total, count])), &[b.empty(), b.integer(0), turn])
        })
    }

    pub(in crate::xpath) fn nth(
        &self,
        b: Builder<'a>,
        items: &Expr<'a>,
        position: u32,
        counts_siblings: bool,
    ) -> ir::Expr<'a> {
        let (items, cursor) =
            (self.expression(items), self.cursor.map_or(b.empty(), |cursor| b.read(cursor)));
        let operands = [
            cursor,
            b.integer(b.unit.memo_slot().number()),
            items,
            b.integer(position.into()),
            b.boolean(counts_siblings),
        ];
        b.on_stream(
            &stream::NTH,
            &operands,
            StaticType::many(items.ty.kinds).with_order(items.ty.order),
        )
    }

    pub(in crate::xpath) fn offered(
        &self,
        b: Builder<'a>,
        path: &Expr<'a>,
        waits: bool,
    ) -> ir::Expr<'a> {
        let nodes = self.expression(path);
        let cursor = self.cursor.map_or(b.empty(), |cursor| b.read(cursor));
        let offered = b.builtin(
            &stream::OFFER,
            &[cursor, nodes, b.boolean(waits)],
            const { &SequenceType::ANY },
        );
        b.assume(offered, StaticType::many(nodes.ty.kinds).with_order(nodes.ty.order))
    }
}

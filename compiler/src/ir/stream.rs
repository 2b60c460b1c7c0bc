//! The loops that read a stream. Given a node that is whole, each makes one turn.

use xylon_bytecode::RuleArguments;
use xylon_runtime::{Builtin, stream};
use xylon_xdm::atomic::Arithmetic;
use xylon_xdm::{Axis, NodeTest, SequenceType};

use super::{Builder, CopyMode, Expr, Focus, FunctionKind, Kinds, Op, Search, StaticType, Var};

/// The part of a sequence that comes from one chunk, given a cursor and its origin in that chunk.
pub type Part<'p, 'a> = &'p dyn Fn(Var, Var) -> Expr<'a>;

impl<'a> Builder<'a> {
    /// A call of one of the built-ins for streams, which gives a value of a type.
    pub fn on_stream(
        self,
        builtin: &'static Builtin,
        arguments: &[Expr<'a>],
        ty: StaticType,
    ) -> Expr<'a> {
        self.assume(self.builtin(builtin, arguments, const { &SequenceType::ANY }), ty)
    }

    /// Whether an item is a streamed node whose end has not come.
    pub fn is_unfinished(self, item: Expr<'a>) -> Expr<'a> {
        self.on_stream(&stream::IS_UNFINISHED, &[item], StaticType::BOOLEAN)
    }

    /// An item, which has been read to its end if it is a streamed node.
    pub fn completed(self, item: Expr<'a>) -> Expr<'a> {
        self.arrived(self.on_stream(&stream::COMPLETE, &[item], item.ty))
    }

    /// An item that may be the first that is seen of a chunk.
    pub fn arrived(self, item: Expr<'a>) -> Expr<'a> {
        let Some(function) = self.unit.on_chunk.get() else { return item };
        let announced = |var| {
            self.make(
                Op::Sequence,
                &[self.make(Op::Call(function), &[self.read(var)]), self.read(var)],
            )
        };
        self.assume(self.bind(item, announced), item.ty)
    }

    /// A node in the chunk in which it ends. Its content until then is skipped.
    pub fn at_end(self, node: Expr<'a>) -> Expr<'a> {
        let own = self.unit.variable(node.ty);
        let later = self.arrived(self.on_stream(&stream::SKIP, &[self.read(own)], node.ty));
        let turn =
            [self.is_unfinished(self.read(own)), self.make(Op::Continue, &[later]), self.read(own)];
        self.assume(
            self.make(Op::Loop(self.unit.arena.alloc([own])), &[node, self.make(Op::If, &turn)]),
            node.ty,
        )
    }

    /// Ends the stream of a document. With `reads_rest`, what is left of it must be well-formed.
    pub fn close(self, document: Expr<'a>, reads_rest: bool) -> Expr<'a> {
        self.on_stream(&stream::CLOSE, &[document, self.boolean(reads_rest)], StaticType::EMPTY)
    }

    /// A cursor's origin, which is of some kinds, in the next chunk if it goes on.
    pub fn next_chunk(self, cursor: Var, kinds: Kinds) -> Expr<'a> {
        self.arrived(self.on_stream(
            &stream::NEXT,
            &[self.read(cursor)],
            StaticType::optional(kinds),
        ))
    }

    /// A cursor over the chunks that an item stands in.
    pub fn cursor(self, origin: Expr<'a>) -> Expr<'a> {
        self.on_stream(&stream::OPEN, &[origin], StaticType::ITEM)
    }

    /// `body` with a cursor over the chunks that an item stands in.
    pub fn with_cursor(self, origin: Expr<'a>, body: impl FnOnce(Var) -> Expr<'a>) -> Expr<'a> {
        self.bind(self.cursor(origin), body)
    }

    /// `then` with the cursor's origin, which is of some kinds, in the next chunk, or else `otherwise`.
    pub fn in_next_chunk(
        self,
        cursor: Var,
        kinds: Kinds,
        then: impl FnOnce(Var) -> Expr<'a>,
        otherwise: Expr<'a>,
    ) -> Expr<'a> {
        self.if_some(self.next_chunk(cursor, kinds), then, otherwise)
    }

    /// `then` with an item that may be missing, or `otherwise` if it is.
    pub fn if_some(
        self,
        item: Expr<'a>,
        then: impl FnOnce(Var) -> Expr<'a>,
        otherwise: Expr<'a>,
    ) -> Expr<'a> {
        self.bind(item, |found| {
            let present = self.bind(self.assume(self.read(found), item.ty.item()), then);
            self.make(Op::If, &[self.make(Op::Exists, &[self.read(found)]), present, otherwise])
        })
    }

    /// The parts of all the chunks, one after the other.
    pub fn each_chunk(self, origin: Expr<'a>, part: impl FnOnce(Var, Var) -> Expr<'a>) -> Expr<'a> {
        self.with_cursor(origin, |cursor| {
            let turn = |portion| {
                self.make(Op::Sequence, &[part(cursor, portion), self.make(Op::Continue, &[])])
            };
            self.make(
                Op::Loop(&[]),
                &[self.in_next_chunk(cursor, origin.ty.kinds, turn, self.empty())],
            )
        })
    }

    /// The next item of those parts, if there is one.
    pub fn pull(self, cursor: Var, kinds: Kinds, part: Part<'_, 'a>) -> Expr<'a> {
        let mut pulled = Kinds::empty();
        let refill = |portion| {
            let items = part(cursor, portion);
            pulled = items.ty.kinds;
            let stored =
                self.on_stream(&stream::STORE, &[self.read(cursor), items], StaticType::EMPTY);
            self.make(Op::Sequence, &[stored, self.make(Op::Continue, &[])])
        };
        let refilled = self.in_next_chunk(cursor, kinds, refill, self.empty());
        let taken =
            self.on_stream(&stream::TAKE, &[self.read(cursor)], StaticType::optional(pulled));
        let turn = self.if_some(taken, |item| self.read(item), refilled);
        self.assume(self.make(Op::Loop(&[]), &[turn]), taken.ty)
    }

    /// `body` for each item of those parts, before the next is looked for. Its focus has no size.
    pub fn for_each_pulled(
        self,
        origin: Expr<'a>,
        part: Part<'_, 'a>,
        body: impl FnOnce(Focus) -> Expr<'a>,
    ) -> Expr<'a> {
        self.with_cursor(origin, |cursor| {
            let position = self.unit.variable(StaticType::INTEGER);
            let turn = |item| {
                let next = self
                    .make(Op::Arithmetic(Arithmetic::Add), &[self.read(position), self.integer(1)]);
                let result = body(Focus { item, position: Some(position), size: None });
                self.make(Op::Sequence, &[result, self.make(Op::Continue, &[next])])
            };
            let turn = self.if_some(self.pull(cursor, origin.ty.kinds, part), turn, self.empty());
            self.make(Op::Loop(self.unit.arena.alloc([position])), &[self.integer(1), turn])
        })
    }

    /// `body` for each node along an axis that goes down by one, as it starts.
    pub fn for_each_member(
        self,
        parent: Expr<'a>,
        axis: Axis,
        body: impl FnOnce(Focus) -> Expr<'a>,
    ) -> Expr<'a> {
        let members = |cursor, portion| {
            let nodes = self.step(self.read(portion), axis, &NodeTest::default());
            self.on_stream(
                &stream::OFFER,
                &[self.read(cursor), nodes, self.boolean(false)],
                StaticType::many(nodes.ty.kinds),
            )
        };
        self.for_each_pulled(parent, &members, body)
    }

    /// Applies a template to the item of a loop that pulls, with a current rule, an environment and parameters.
    pub fn dispatch_pulled(
        self,
        search: Search,
        focus: Focus,
        [rule, environment, parameters]: [Expr<'a>; 3],
    ) -> Expr<'a> {
        let position = focus.position.map_or(self.integer(1), |it| self.read(it));
        // Nothing that streams reads the size.
        let (item, size) = (self.read(focus.item), self.integer(1));
        self.dispatch(search, RuleArguments { item, position, size, rule, environment, parameters })
    }

    /// A deep copy of a node, which is written as it is read.
    pub fn copy_as_read(self, node: Expr<'a>) -> Expr<'a> {
        let function = self.unit.declare(
            "copy of a streamed node".into(),
            FunctionKind::Plain,
            const { &SequenceType::ANY },
        );
        let own = self.unit.variable(StaticType::one(Kinds::NODE));
        let whole = |nodes| self.make(Op::CopyOf(CopyMode::PLAIN), &[nodes]);
        let attributes = whole(self.step(self.read(own), Axis::Attribute, &NodeTest::default()));
        let children = self.for_each_member(self.read(own), Axis::Child, |it| {
            self.make(Op::Call(function), &[self.read(it.item)])
        });
        let by_parts = self.make(
            Op::Copy(CopyMode::PLAIN),
            &[self.read(own), self.make(Op::Sequence, &[attributes, children])],
        );
        self.unit.define(
            function,
            vec![own],
            self.make(
                Op::If,
                &[self.is_unfinished(self.read(own)), by_parts, whole(self.read(own))],
            ),
        );
        self.make(Op::Call(function), &[node])
    }
}

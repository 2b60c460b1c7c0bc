//! Atomization and construction in a program that may meet validated nodes.
//!
//! Every operation of the IR atomizes a node to its untyped text and makes untyped nodes, and the
//! optimiser relies on that. A schema-aware program fetches typed values first and puts types back
//! afterwards, so other programs pay nothing for them.

use xylon_bytecode::Comparing;
use xylon_runtime::{Builtin, support};
use xylon_xdm::{ItemType, NodeKind, NodeTest, Occurrence, SchemaType, SequenceType, Type};

use super::{Builder, CopyMode, Expr, Kinds, Op, StaticType, Var};

impl<'a> Builder<'a> {
    /// The operands, with typed values in place of those that `op` atomizes.
    pub(super) fn typed_operands(self, op: Op<'a>, args: &[Expr<'a>]) -> Vec<Expr<'a>> {
        let atomizes = |position: usize| match op {
            Op::Compare(Comparing::General | Comparing::Values, _) => position < 2,
            Op::Atomize
            | Op::Cast(..)
            | Op::Castable(..)
            | Op::Arithmetic(_)
            | Op::Sign(_)
            | Op::Concat
            | Op::Range => true,
            Op::Coerce(coercion) => {
                coercion.converts && matches!(coercion.wanted.item, ItemType::Atomic(_))
            }
            Op::Join(merges_text) => position == 0 && !merges_text,
            Op::Lookup => position == 1,
            Op::Map => position.is_multiple_of(2),
            _ => false,
        };
        let typed = |(position, &arg): (usize, &Expr<'a>)| match op {
            _ if atomizes(position) => self.typed(arg),
            Op::Join(true) if position == 0 && self.may_be_typed(arg) => {
                self.internal(&support::TYPED_CONTENT, &[arg], Kinds::ATOMIC | Kinds::TEXT)
            }
            _ => arg,
        };
        args.iter().enumerate().map(typed).collect()
    }

    fn may_be_typed(self, value: Expr<'a>) -> bool {
        self.unit.schema.get().is_some()
            && value.ty.kinds.intersects(Kinds::ELEMENT | Kinds::ATTRIBUTE | Kinds::ARRAY)
    }

    /// An operand that is about to be atomized: its typed value, if it may hold validated nodes.
    pub fn typed(self, value: Expr<'a>) -> Expr<'a> {
        match self.may_be_typed(value) {
            true => self.internal(&support::TYPED_DATA, &[value], Kinds::ATOMIC),
            false => value,
        }
    }

    /// What `compare` makes of two operands in XPath 1.0 compatibility mode, where they are atomized
    /// unless one is a boolean.
    pub fn typed_unless_boolean(
        self,
        [left, right]: [Expr<'a>; 2],
        compare: impl Fn([Expr<'a>; 2]) -> Expr<'a>,
    ) -> Expr<'a> {
        const BOOLEAN: &SequenceType = &SequenceType::atomic(Type::Boolean, Occurrence::One);
        if !self.may_be_typed(left) && !self.may_be_typed(right) {
            return compare([left, right]);
        }
        self.bind(left, |left| {
            self.bind(right, |right| {
                let operands = || [left, right].map(|operand| self.read(operand));
                let is_boolean = |operand| self.make(Op::InstanceOf(BOOLEAN), &[operand]);
                // In an array, a typed value that is a boolean does not pass for such an operand.
                let typed = |operand| self.make(Op::Array, &[self.typed(operand)]);
                let has_boolean = self.make(Op::Or, &operands().map(is_boolean));
                self.make(
                    Op::If,
                    &[has_boolean, compare(operands()), compare(operands().map(typed))],
                )
            })
        })
    }

    /// A call of a function item, which may be a map or an array.
    pub fn dynamic_call(self, function: Expr<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        let may_be_structure = function.ty.kinds.intersects(Kinds::MAP | Kinds::ARRAY);
        match *arguments {
            [key] if may_be_structure && self.may_be_typed(key) => {
                self.bind(function, |function| {
                    let arguments = self.typed_arguments(function, self.make(Op::Array, &[key]));
                    let key = self.make(Op::Member(0), &[arguments]);
                    self.make(Op::DynamicCall, &[self.read(function), key])
                })
            }
            _ => self.make(Op::DynamicCall, &[&[function], arguments].concat()),
        }
    }

    /// A call of a function item with the members of an array.
    pub fn apply(self, function: Expr<'a>, arguments: Expr<'a>) -> Expr<'a> {
        if !self.may_be_typed(arguments) {
            return self.make(Op::Apply, &[function, arguments]);
        }
        self.bind(function, |function| {
            self.make(Op::Apply, &[self.read(function), self.typed_arguments(function, arguments)])
        })
    }

    fn typed_arguments(self, function: Var, arguments: Expr<'a>) -> Expr<'a> {
        let operands = [self.read(function), arguments];
        let typed = self.internal(&support::TYPED_ARGUMENTS, &operands, Kinds::ARRAY);
        self.assume(typed, StaticType::one(Kinds::ARRAY))
    }

    /// The argument by which a built-in finds the program's schema.
    pub fn schema(self) -> Expr<'a> {
        let uris = self.unit.foreign_schema.get().into_iter().flatten();
        self.make(Op::Sequence, &uris.map(|uri| self.string(uri)).collect::<Vec<_>>())
    }

    /// The atomized value, with what is untyped in it cast to a type that the schema defines.
    pub(super) fn converted_to(self, value: Expr<'a>, target: &SchemaType) -> Expr<'a> {
        let atoms = self.make(Op::Atomize, &[value]);
        match target.lineage.names.first() {
            Some(name) if atoms.ty.kinds.contains(Kinds::UNTYPED) => {
                let arguments = [self.schema(), atoms, self.qname(name.clone())];
                self.internal(&support::CONVERT, &arguments, Kinds::ATOMIC)
            }
            _ => atoms,
        }
    }

    /// The element or document that `op` makes of `content`, after the name if it takes one. If it
    /// `preserves_types`, those of the nodes that are copied into it stay.
    pub fn container(
        self,
        op: Op<'a>,
        name: Option<Expr<'a>>,
        content: Expr<'a>,
        preserves_types: bool,
    ) -> Expr<'a> {
        let construct = |content| match name {
            Some(name) => self.make(op, &[name, content]),
            None => self.make(op, &[content]),
        };
        if !preserves_types || self.unit.schema.get().is_none() {
            return construct(content);
        }
        self.bind(content, |content| {
            self.with_types_from(construct(self.read(content)), self.read(content))
        })
    }

    /// A [container](Self::container) that preserves types. Each part of its content has a mode by
    /// which its nodes are copied.
    pub fn container_of_copies(
        self,
        op: Op<'a>,
        name: Option<Expr<'a>>,
        parts: &[(Expr<'a>, CopyMode<'a>)],
    ) -> Expr<'a> {
        let runs: Vec<_> = (parts.chunk_by(|left, right| left.1 == right.1))
            .map(|run| {
                let items = self.make(Op::Sequence, &Vec::from_iter(run.iter().map(|part| part.0)));
                (self.unit.variable(items.ty), items, run[0].1)
            })
            .collect();
        let copies = runs.iter().map(|&(var, _, mode)| self.as_content(self.read(var), mode));
        let new = self.container(op, name, self.make(Op::Sequence, &Vec::from_iter(copies)), false);
        let originals = Vec::from_iter(runs.iter().map(|&(var, ..)| self.read(var)));
        let typed = self.with_types_from(new, self.make(Op::Sequence, &originals));
        runs.iter().rfold(typed, |body, &(var, items, _)| self.make(Op::Let(var), &[items, body]))
    }

    /// Items for the content of a node, which by itself would copy them in the plain mode.
    pub fn as_content(self, items: Expr<'a>, mode: CopyMode<'a>) -> Expr<'a> {
        if mode == CopyMode::PLAIN { items } else { self.make(Op::CopyOf(mode), &[items]) }
    }

    fn with_types_from(self, new: Expr<'a>, content: Expr<'a>) -> Expr<'a> {
        self.assume(self.internal(&support::WITH_TYPES_FROM, &[new, content], Kinds::all()), new.ty)
    }

    /// The originals of a copy. It is the error `code` if a value would lose its prefixes.
    pub fn keeping_prefixes(self, originals: Expr<'a>, mode: CopyMode<'a>, code: &str) -> Expr<'a> {
        let arguments = [originals, self.boolean(mode.options.keeps_namespaces), self.string(code)];
        self.assume(
            self.internal(&support::KEEPING_PREFIXES, &arguments, Kinds::all()),
            originals.ty,
        )
    }

    /// Deep copies that keep their types. It is the error `code` if a value would lose its prefixes.
    pub fn typed_copies(
        self,
        originals: Expr<'a>,
        mode: CopyMode<'a>,
        code: Option<&str>,
    ) -> Expr<'a> {
        if self.unit.schema.get().is_none() {
            return self.make(Op::CopyOf(mode), &[originals]);
        }
        let checked = code.map_or(originals, |code| self.keeping_prefixes(originals, mode, code));
        self.bind(checked, |originals| {
            let copies = self.make(Op::CopyOf(mode), &[self.read(originals)]);
            let arguments = [copies, self.read(originals)];
            self.assume(self.internal(&support::WITH_TYPES_OF, &arguments, Kinds::all()), copies.ty)
        })
    }

    /// A shallow copy of an item, with the types of its content or else its own.
    pub fn typed_shallow_copy(
        self,
        item: Expr<'a>,
        mode: CopyMode<'a>,
        content: Expr<'a>,
    ) -> Expr<'a> {
        if self.unit.schema.get().is_none() {
            return self.make(Op::Copy(mode), &[item, content]);
        }
        self.bind(item, |item| {
            let is = |kind| {
                let wanted = ItemType::Node(NodeTest::of_kind(kind)).times(Occurrence::One);
                self.make(Op::InstanceOf(self.unit.keep(wanted)), &[self.read(item)])
            };
            let has_content = self.make(Op::Or, &[is(NodeKind::Element), is(NodeKind::Document)]);
            let container = self.container(Op::Copy(mode), Some(self.read(item)), content, true);
            let leaf = self.typed_copies(self.read(item), mode, Some("XTTE0950"));
            self.make(Op::If, &[has_content, container, leaf])
        })
    }

    fn internal(self, builtin: &'static Builtin, args: &[Expr<'a>], kinds: Kinds) -> Expr<'a> {
        self.unit.builtin_results.borrow_mut().insert(builtin, StaticType::many(kinds));
        self.exactly(Op::Builtin(builtin), args)
    }
}

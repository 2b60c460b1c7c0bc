//! Atomization and construction in a program that may meet validated nodes.
//!
//! Every operation of the IR atomizes a node to its untyped text and makes untyped nodes, and the
//! optimiser relies on that. A schema-aware program fetches typed values first and puts types back
//! afterwards, so other programs pay nothing for them.

use xylon_bytecode::Comparing;
use xylon_runtime::Builtin;
use xylon_xdm::{ItemType, NodeKind, NodeTest, Occurrence, SchemaType};

use super::{Builder, BuiltinRef, CopyMode, Expr, Kinds, Op, StaticType};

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
        let typed = |(position, &arg): (usize, &Expr<'a>)| {
            let may_be_typed = Kinds::ELEMENT | Kinds::ATTRIBUTE | Kinds::ARRAY;
            match op {
                _ if !arg.ty.kinds.intersects(may_be_typed) => arg,
                _ if atomizes(position) => self.internal("xylon:typed-data", &[arg], Kinds::ATOMIC),
                Op::Join(true) if position == 0 => {
                    self.internal("xylon:typed-content", &[arg], Kinds::ATOMIC | Kinds::TEXT)
                }
                _ => arg,
            }
        };
        args.iter().enumerate().map(typed).collect()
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
                self.internal("xylon:convert", &arguments, Kinds::ATOMIC)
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
            let new = construct(self.read(content));
            let arguments = [new, self.read(content)];
            self.assume(self.internal("xylon:with-types-from", &arguments, Kinds::all()), new.ty)
        })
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
        let checked = code.map_or(originals, |code| {
            let arguments =
                [originals, self.boolean(mode.options.keeps_namespaces), self.string(code)];
            self.assume(
                self.internal("xylon:keeping-prefixes", &arguments, Kinds::all()),
                originals.ty,
            )
        });
        self.bind(checked, |originals| {
            let copies = self.make(Op::CopyOf(mode), &[self.read(originals)]);
            let arguments = [copies, self.read(originals)];
            self.assume(self.internal("xylon:with-types-of", &arguments, Kinds::all()), copies.ty)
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

    fn internal(self, name: &str, args: &[Expr<'a>], kinds: Kinds) -> Expr<'a> {
        let builtin = Builtin::named(name).expect("the runtime has every internal built-in");
        let builtin = BuiltinRef(builtin);
        self.unit.builtin_results.borrow_mut().insert(builtin, StaticType::many(kinds));
        self.exactly(Op::Builtin(builtin), args)
    }
}

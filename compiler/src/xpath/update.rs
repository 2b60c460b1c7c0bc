//! The expressions of the XQuery Update Facility. Each primitive is a built-in that adds to the run's
//! pending update list, and so is an effect that the optimiser leaves where it is.

use xylon_bytecode::Catching;
use xylon_runtime::{functions, support, update};
use xylon_xdm::{ItemType, NodeKind, NodeTest, Occurrence, Result};

use super::{FocusSource, Scope};
use crate::ir::{Builder, CopyMode, Expr, Focus, Op, StaticType, Var};
use crate::syntax::ast::{self, Name, Revalidation, Update};

impl<'a> Scope<'a, '_> {
    pub(super) fn update(&self, b: Builder<'a>, expression: &Update<'a>) -> Result<Expr<'a>> {
        self.require_admitted(b.span)?;
        Ok(match expression {
            Update::Insert { content, place, target } => {
                let operands =
                    [self.new_content(content), self.expression(target), b.integer(*place as i64)];
                self.call(b, &update::INSERT, &operands)
            }
            Update::Delete(targets) => self.call(b, &update::DELETE, &[self.expression(targets)]),
            Update::Replace { target, content } => self.call(
                b,
                &update::REPLACE,
                &[self.expression(target), self.new_content(content)],
            ),
            Update::ReplaceValue { target, value } => self.call(
                b,
                &update::REPLACE_VALUE,
                &[self.expression(target), self.spaced_text(value)],
            ),
            Update::Rename { target, name } => self.rename(b, target, name),
            Update::Invoke(function, arguments) => {
                let values = [function].into_iter().chain(*arguments).map(|it| self.expression(it));
                let bindings: Vec<_> =
                    values.map(|value| (b.unit.variable(value.ty), value)).collect();
                let operands: Vec<_> = bindings.iter().map(|&(var, _)| b.read(var)).collect();
                let [start, end] =
                    [true, false].map(|it| self.call(b, &update::INVOKING, &[b.boolean(it)]));
                let call = b.dynamic_call(operands[0], &operands[1..]);
                b.let_all(bindings, b.make(Op::Sequence, &[start, call, end]))
            }
        })
    }

    /// Nodes to insert. They are copied here only if that changes them.
    fn new_content(&self, content: &ast::Expr<'a>) -> Expr<'a> {
        let (b, (items, mode)) = (self.at(content.span), self.copied_content(content));
        match (self.preserves_types(), b.unit.schema.get()) {
            (true, _) if !mode.options.keeps_namespaces => b.typed_copies(items, mode, None),
            (false, Some(_)) => b.make(Op::CopyOf(mode), &[items]),
            _ if !mode.options.keeps_namespaces => b.make(Op::CopyOf(mode), &[items]),
            _ => items,
        }
    }

    fn rename(&self, b: Builder<'a>, target: &ast::Expr<'a>, name: &ast::Expr<'a>) -> Expr<'a> {
        b.bind(self.call(b, &update::RENAMED, &[self.expression(target)]), |target| {
            b.bind(self.computed_name(name, Occurrence::One), |given| {
                let is = |kind| {
                    let wanted = ItemType::Node(NodeTest::of_kind(kind)).times(Occurrence::One);
                    b.make(Op::InstanceOf(b.unit.keep(wanted)), &[b.read(target)])
                };
                let checked = |check| self.call(b, check, &[b.read(given)]);
                let cases = [
                    (is(NodeKind::Element), checked(&support::ELEMENT_NAME)),
                    (is(NodeKind::Attribute), checked(&support::ATTRIBUTE_NAME)),
                ];
                let of_instruction = self.call(
                    b,
                    &functions::QNAME,
                    &[b.string(""), checked(&support::INSTRUCTION_TARGET)],
                );
                self.call(
                    b,
                    &update::RENAME,
                    &[b.read(target), b.first_case(&cases, of_instruction)],
                )
            })
        })
    }

    pub(super) fn copy_modify(
        &self,
        b: Builder<'a>,
        copies: &[(Name<'a>, ast::Expr<'a>)],
        modify: &ast::Expr<'a>,
        result: &ast::Expr<'a>,
    ) -> Expr<'a> {
        let (mut before, mut after, mut bindings) = (*self, *self, Vec::new());
        for (name, source) in copies {
            let copy = before.copy_to_modify(source);
            bindings.push((b.unit.variable(copy.ty), copy));
            before.declare(name, bindings[bindings.len() - 1].0);
        }
        let originals: Vec<_> = bindings.iter().map(|&(var, _)| var).collect();
        let modified = before.modified(b, &originals, modify);
        let all = b.unit.variable(modified.ty);
        bindings.push((all, modified));
        for (position, (name, _)) in (1..).zip(copies) {
            let one = b.make(Op::ItemAt, &[b.read(all), b.integer(position)]);
            let one = b.assume(one, StaticType::one(modified.ty.kinds));
            bindings.push((b.unit.variable(one.ty), one));
            after.declare(name, bindings[bindings.len() - 1].0);
        }
        b.let_all(bindings, after.expression(result))
    }

    pub(super) fn transform_with(
        &self,
        b: Builder<'a>,
        source: &ast::Expr<'a>,
        modify: &ast::Expr<'a>,
    ) -> Expr<'a> {
        b.bind(self.copy_to_modify(source), |copy| {
            self.with_focus(FocusSource::Loop(Focus::on(copy))).modified(b, &[copy], modify)
        })
    }

    fn copy_to_modify(&self, source: &ast::Expr<'a>) -> Expr<'a> {
        let (b, mut node) = (self.at(source.span), self.expression(source));
        let options = self.context.xquery.copy_namespaces;
        if !options.keeps_namespaces {
            node = b.make(Op::CopyOf(CopyMode { options, ..CopyMode::PLAIN }), &[node]);
        }
        self.call(b, &update::COPY, &[node])
    }

    /// The copies as a `modify` clause leaves them.
    fn modified(&self, b: Builder<'a>, copies: &[Var], modify: &ast::Expr<'a>) -> Expr<'a> {
        self.require_updating(modify);
        let copies =
            b.make(Op::Sequence, &copies.iter().map(|&var| b.read(var)).collect::<Vec<_>>());
        b.bind(self.call(b, &update::COUNT, &[]), |kept| {
            let [schema, is_lax, inherits] = self.how_to_apply(b);
            let applied =
                self.call(b, &update::MODIFY, &[b.read(kept), copies, schema, is_lax, inherits]);
            b.bind(self.all_or_nothing(b, self.expression(modify)), |_| applied)
        })
    }

    /// An updating expression that leaves no update pending if it fails.
    pub(super) fn all_or_nothing(&self, b: Builder<'a>, updates: Expr<'a>) -> Expr<'a> {
        b.bind(self.call(b, &update::COUNT, &[]), |kept| {
            let error = b.unit.variable(StaticType::ANY);
            let undo = [
                self.call(b, &update::DISCARD, &[b.read(kept)]),
                b.make(Op::Rethrow, &[b.read(error)]),
            ];
            b.make(Op::Try(error, Catching::Local), &[updates, b.make(Op::Sequence, &undo)])
        })
    }

    /// The body of a function item that may be called only by `invoke updating`.
    pub(super) fn when_invoked(&self, b: Builder<'a>, body: Expr<'a>) -> Expr<'a> {
        b.make(Op::Sequence, &[self.call(b, &update::REQUIRE_INVOKING, &[]), body])
    }

    /// Ends the snapshot of an updating query, and gives the item that holds its updates.
    pub fn finish_updates(&self, b: Builder<'a>) -> Expr<'a> {
        self.call(b, &update::FINISH, &self.how_to_apply(b))
    }

    fn how_to_apply(&self, b: Builder<'a>) -> [Expr<'a>; 3] {
        let settings = self.context.xquery;
        let is_lax = match settings.revalidation {
            Revalidation::Skip => b.empty(),
            mode => b.boolean(mode == Revalidation::Lax),
        };
        [b.schema(), is_lax, b.boolean(!settings.copy_namespaces.withholds_namespaces)]
    }
}

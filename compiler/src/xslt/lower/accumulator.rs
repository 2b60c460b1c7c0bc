//! `xsl:accumulator`, a function that applies the rules as far as some visit to some node.

use xylon_runtime::{Builtin, xslt};
use xylon_xdm::QName;

use super::context::Context;
use super::linkage::Memoized;
use crate::ir::{Builder, Expr, Focus, Kinds, Op, StaticType, Var};
use crate::pattern::PatternHost;
use crate::xpath::Scope;
use crate::xslt::tree::{Accumulator, AccumulatorId, AccumulatorRule, Site};

fn convert<'a>(b: Builder<'a>, accumulator: &Accumulator<'a>, value: Expr<'a>) -> Expr<'a> {
    b.coerce(value, accumulator.declared_type, "XPTY0004", "the value of an accumulator")
}

impl<'a, 's> Context<'a, 's> {
    fn accumulators(
        &self,
    ) -> impl Iterator<Item = (&'s QName, (&'s Accumulator<'a>, &'s Memoized))> + use<'a, 's> {
        let declared = self.package().into_iter().flat_map(|package| &package.accumulators);
        let code = &self.linkage.places.accumulators[self.visible.package.0];
        declared.zip(code).map(|((name, accumulator), code)| (name, (accumulator, code)))
    }

    /// `items`, to whose trees only some accumulators apply.
    pub fn limit_accumulators(
        &self,
        site: Site<'a>,
        items: Expr<'a>,
        used: &[AccumulatorId],
    ) -> Expr<'a> {
        if !self.linkage.stylesheet.uses.accumulator {
            return items;
        }
        let (b, code) =
            (self.at(items.span), &self.linkage.places.accumulators[self.visible.package.0]);
        let slots: Vec<_> = used.iter().map(|used| b.integer(code[used.0].slot.number())).collect();
        b.assume(
            self.call(site, &xslt::LIMIT_ACCUMULATORS, &[items, b.make(Op::Sequence, &slots)]),
            items.ty,
        )
    }

    /// What `copy` makes of `items`, with the accumulators' values of the originals.
    pub fn copy_accumulated(
        &self,
        items: Expr<'a>,
        copy: impl FnOnce(Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let Some(package) = self.package().filter(|_| self.linkage.stylesheet.uses.accumulator)
        else {
            return copy(items);
        };
        let b = self.at(items.span);
        b.for_each(items, |item| {
            let arguments = [copy(b.read(item)), b.read(item)];
            b.assume(self.call(package.site, &xslt::COPY_ACCUMULATORS, &arguments), items.ty.item())
        })
    }

    /// `fn:snapshot`
    pub fn snapshot(&self, scope: &Scope<'a, '_>, b: Builder<'a>, items: Expr<'a>) -> Expr<'a> {
        self.copy_accumulated(items, |items| {
            let ty = StaticType::new(items.ty.kinds, items.ty.maybe_empty, items.ty.maybe_many);
            b.assume(scope.call(b, &xslt::SNAPSHOT, &[items]), ty)
        })
    }

    /// Defines for each accumulator the function from a node, and whether the visit is the one
    /// after its descendants, to the value.
    pub fn define_accumulators(&self) {
        for (name, (accumulator, code)) in self.accumulators() {
            let (site, b, inside) =
                (accumulator.site, self.at(accumulator.site.span), self.detached());
            let [node, root] = [StaticType::one(Kinds::NODE); 2].map(|ty| b.unit.variable(ty));
            let is_end = b.unit.variable(StaticType::BOOLEAN);
            let visit = b.unit.variable(StaticType::optional(Kinds::ARRAY));
            let call = |builtin: &'static Builtin, arguments: &[Expr<'a>]| {
                self.call(site, builtin, &[&[b.integer(code.slot.number())], arguments].concat())
            };
            let once = |work| {
                let circularity =
                    b.raise("XTDE3400", &format!("the accumulator {name} depends on itself"));
                self.non_circular(site, code.slot, root, work, circularity)
            };
            let visited = |at_end: bool| {
                let rules = accumulator.rules.iter().filter(|rule| rule.is_at_end == at_end);
                let kinds = Kinds::CHILD | Kinds::DOCUMENT;
                let nodes = rules.map(|rule| inside.matching_nodes(b, &rule.pattern, root, kinds));
                b.make(Op::Sequence, &nodes.collect::<Vec<_>>())
            };
            let initial = inside.with_focus(Focus::on(root)).xpath(accumulator.initial_value);
            let plan =
                [b.read(root), visited(false), visited(true), convert(b, accumulator, initial)];
            let planning = [
                call(&xslt::IS_UNPLANNED, &[b.read(root)]),
                once(call(&xslt::PLAN, &plan)),
                b.empty(),
            ];

            let record = call(&xslt::RECORD, &[b.read(root), inside.new_value(accumulator, visit)]);
            let cases = [
                b.make(Op::Exists, &[b.read(visit)]),
                b.make(Op::Sequence, &[once(record), b.make(Op::Continue, &[])]),
                call(&xslt::ACCUMULATED, &[b.read(node), b.read(is_end)]),
            ];
            let next_visit = call(&xslt::NEXT_VISIT, &[b.read(node), b.read(is_end)]);
            let visits = b.make(
                Op::Loop(&[]),
                &[b.make(Op::Let(visit), &[next_visit, b.make(Op::If, &cases)])],
            );
            let body = b.make(Op::Sequence, &[b.make(Op::If, &planning), visits]);
            let body = b.make(Op::Let(root), &[b.make(Op::Root, &[b.read(node)]), body]);
            b.unit.define(code.function, vec![node, is_end], body);
        }
    }

    /// The value after a visit, which is an array of the node, the phase and the value before.
    fn new_value(&self, accumulator: &Accumulator<'a>, visit: Var) -> Expr<'a> {
        let b = self.at(accumulator.site.span);
        let types = [
            StaticType::one(Kinds::NODE),
            StaticType::BOOLEAN,
            StaticType::of(accumulator.declared_type),
        ];
        let members @ [node, is_end, old] = types.map(|ty| b.unit.variable(ty));
        let name = b.unit.keep(QName::unqualified("value"));
        let inside = self.with_focus(Focus::on(node)).with_variable(name, old);
        let case = |rule: &AccumulatorRule<'a>| {
            let phase =
                if rule.is_at_end { b.read(is_end) } else { b.make(Op::Not, &[b.read(is_end)]) };
            let applies = b.make(Op::And, &[phase, self.matches(b, &rule.pattern, node)]);
            (applies, convert(b, accumulator, inside.source(rule.value)))
        };
        let cases: Vec<_> = accumulator.rules.iter().rev().map(case).collect();
        b.unpack(visit, &members, b.first_case(&cases, b.read(old)))
    }

    /// `fn:accumulator-before` and `fn:accumulator-after`.
    pub fn accumulated(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: Expr<'a>,
        is_after: bool,
    ) -> Expr<'a> {
        self.by_name(
            scope,
            b,
            name,
            ("accumulator", "XTDE3340", None),
            self.accumulators(),
            |(accumulator, code)| {
                let operands = [b.integer(code.slot.number()), self.item_of(scope, b)];
                let node = scope.call(b, &xslt::ACCUMULATOR_NODE, &operands);
                let value = b.make(
                    Op::Call(self.linkage.reach(code.function)),
                    &[node, b.boolean(is_after)],
                );
                b.assume(value, StaticType::of(accumulator.declared_type))
            },
        )
    }
}

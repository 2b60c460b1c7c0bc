//! `xsl:accumulator`, a function that applies the rules as far as some visit to some node.

use xylon_runtime::{Builtin, xslt};
use xylon_xdm::{QName, SequenceType, Span};

use super::context::{Context, Storage};
use super::linkage::{Linkage, Memoized};
use crate::ir::{Builder, Catching, Expr, Focus, FunctionKind, Kinds, Op, StaticType, Var};
use crate::pattern::PatternHost;
use crate::xpath::Scope;
use crate::xslt::tree::{Accumulator, AccumulatorId, AccumulatorRule, Site};

fn convert<'a>(b: Builder<'a>, accumulator: &Accumulator<'a>, value: Expr<'a>) -> Expr<'a> {
    b.coerce(value, accumulator.declared_type, "XPTY0004", "the value of an accumulator")
}

/// Has the accumulators that apply to a stream go through each of its chunks as that comes.
pub(super) fn follow_streams(linkage: &Linkage) {
    let (stylesheet, b) = (linkage.stylesheet, linkage.compilation.unit.at(Span::NOWHERE));
    if !stylesheet.plan.streams || !stylesheet.uses.accumulator {
        return;
    }
    let item = b.unit.variable(StaticType::ANY);
    let follow = |code: &Memoized| {
        let operands = [b.integer(code.slot.number()), b.read(item)];
        let visit_all = |root| {
            b.on_stream(
                &xslt::DISCARD,
                &[b.make(Op::Call(code.function), &[b.read(root), b.boolean(true)])],
                StaticType::EMPTY,
            )
        };
        b.for_each(
            b.on_stream(&xslt::NEW_CHUNK, &operands, StaticType::optional(Kinds::DOCUMENT)),
            visit_all,
        )
    };
    let all: Vec<_> = linkage.table.accumulators.iter().flatten().map(follow).collect();
    let function =
        b.unit.declare("accumulators".into(), FunctionKind::Plain, const { &SequenceType::EMPTY });
    b.unit.define(function, vec![item], b.make(Op::Sequence, &all));
    b.unit.on_chunk.set(Some(function));
}

impl<'a, 's> Context<'a, 's> {
    fn accumulators(
        &self,
    ) -> impl Iterator<Item = (&'s QName, (&'s Accumulator<'a>, &'s Memoized))> + use<'a, 's> {
        let declared = self.package().into_iter().flat_map(|package| &package.accumulators);
        let code = &self.linkage.table.accumulators[self.visible.package.0];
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
            (self.at(items.span), &self.linkage.table.accumulators[self.visible.package.0]);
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
            let initial = self.or_its_error(b, convert(b, accumulator, initial));
            let plan = [b.read(root), visited(false), visited(true), initial];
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
        let (defers, declared) =
            (self.linkage.stylesheet.plan.streams, StaticType::of(accumulator.declared_type));
        let types = [
            StaticType::one(Kinds::NODE),
            StaticType::BOOLEAN,
            if defers { StaticType::ANY } else { declared },
        ];
        let members @ [node, is_end, old] = types.map(|ty| b.unit.variable(ty));
        let name = b.unit.keep(QName::unqualified("value"));
        let inside = self.with_focus(Focus::on(node)).with_storage(
            name,
            if defers { Storage::Deferred(old, declared) } else { Storage::Variable(old) },
        );
        let case = |rule: &AccumulatorRule<'a>| {
            let phase =
                if rule.is_at_end { b.read(is_end) } else { b.make(Op::Not, &[b.read(is_end)]) };
            let applies = b.make(Op::And, &[phase, self.matches(b, &rule.pattern, node)]);
            (applies, convert(b, accumulator, inside.source(rule.value)))
        };
        let cases: Vec<_> = accumulator.rules.iter().rev().map(case).collect();
        b.unpack(visit, &members, self.or_its_error(b, b.first_case(&cases, b.read(old))))
    }

    /// A value, or its error if the stylesheet streams. A stream is followed before anything asks,
    /// so an error is then kept as the value until it is read.
    fn or_its_error(&self, b: Builder<'a>, value: Expr<'a>) -> Expr<'a> {
        if !self.linkage.stylesheet.plan.streams {
            return value;
        }
        let error = b.unit.variable(StaticType::ANY);
        b.make(Op::Try(error, Catching::All), &[value, b.read(error)])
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
                let (node, streams) = (
                    scope.call(b, &xslt::ACCUMULATOR_NODE, &operands),
                    self.linkage.stylesheet.plan.streams,
                );
                let node = if streams && is_after { b.at_end(node) } else { node };
                let value = b.make(
                    Op::Call(self.linkage.reach(code.function)),
                    &[node, b.boolean(is_after)],
                );
                b.assume(
                    if streams { b.make(Op::Force, &[value]) } else { value },
                    StaticType::of(accumulator.declared_type),
                )
            },
        )
    }
}

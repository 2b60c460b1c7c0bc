//! `xsl:accumulator`, a function that applies the rules as far as some visit to some node.

use indexmap::IndexMap;
use xylon_xdm::{QName, Result, SequenceType};

use super::ANY;
use super::element::Element;
use super::modules::highest;
use super::place::{Place, first_case, let_all, singleton};
use crate::ir::{Builder, Expr, FunctionId, FunctionKind, Kinds, Op, StaticType, Var};
use crate::lower::Scope;

pub(super) struct Accumulator<'a> {
    element: &'a Element<'a>,
    /// From a node, and whether the visit is the one after its descendants, to the value.
    value: FunctionId,
    slot: u32,
    declared_type: &'a SequenceType,
}

fn is_at_end(rule: &Element) -> bool {
    rule.token("phase") == Some("end")
}

impl<'a> Place<'a, '_> {
    pub fn declare_accumulators(&self) -> Result<IndexMap<QName, Accumulator<'a>>> {
        let mut accumulators = IndexMap::new();
        for (name, declarations) in self.own_package().named("accumulator")? {
            let element = highest(&declarations)[0].element;
            if highest(&declarations).len() > 1 {
                return Err(
                    element.error("XTSE3350", format!("found a second accumulator named {name}"))
                );
            }
            let value = self.stylesheet.unit.declare(
                format!("accumulator {name}"),
                FunctionKind::Plain,
                ANY,
            );
            let declared_type = self.declared_type(element)?.unwrap_or(ANY);
            accumulators.insert(
                name,
                Accumulator { element, value, slot: self.stylesheet.memo_slot(), declared_type },
            );
        }
        Ok(accumulators)
    }

    /// The accumulators that an element's `use-accumulators` names.
    pub fn used_accumulators(&self, element: &Element<'a>) -> Result<Vec<QName>> {
        let (Some(text), Some(local)) = (element.get("use-accumulators"), self.local()) else {
            return Ok(Vec::new());
        };
        if text.token() == "#all" {
            return Ok(local.accumulators.keys().cloned().collect());
        }
        let mut names = Vec::new();
        for token in text.tokens() {
            match element.scope.qname(token, "") {
                Ok(name) if local.accumulators.contains_key(&name) && !names.contains(&name) => {
                    names.push(name)
                }
                _ => {
                    return Err(text.error(
                        "XTSE3300",
                        format!("expected the name of another accumulator, found {token}"),
                    ));
                }
            }
        }
        Ok(names)
    }

    /// `items`, to whose trees only the accumulators that an element names apply.
    pub fn limit_accumulators(
        &self,
        element: Option<&Element<'a>>,
        items: Expr<'a>,
    ) -> Result<Expr<'a>> {
        let names =
            element.map(|element| self.used_accumulators(element)).transpose()?.unwrap_or_default();
        let Some(local) = self.local().filter(|_| self.stylesheet.uses.accumulator) else {
            return Ok(items);
        };
        let b = self.at(items.span);
        let slots: Vec<_> =
            names.iter().map(|name| b.integer(local.accumulators[name].slot.into())).collect();
        let arguments = [items, b.make(Op::Sequence, &slots)];
        Ok(b.assume(
            self.call(self.own_package().root, "xylon:xsl-limit-accumulators", &arguments),
            items.ty,
        ))
    }

    /// What `copy` makes of `items`, with the accumulators' values of the originals.
    pub fn copy_accumulated(
        &self,
        items: Expr<'a>,
        copy: impl FnOnce(Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        if !self.stylesheet.uses.accumulator {
            return copy(items);
        }
        let b = self.at(items.span);
        b.for_each(items, |item| {
            let arguments = [copy(b.read(item)), b.read(item)];
            b.assume(
                self.call(self.own_package().root, "xylon:xsl-copy-accumulators", &arguments),
                items.ty.item(),
            )
        })
    }

    /// `fn:snapshot`
    pub fn snapshot(&self, scope: &Scope<'a, '_>, b: Builder<'a>, items: Expr<'a>) -> Expr<'a> {
        self.copy_accumulated(items, |items| {
            let ty = StaticType::new(items.ty.kinds, items.ty.maybe_empty, items.ty.maybe_many);
            b.assume(scope.call(b, "xylon:xsl-snapshot", &[items]), ty)
        })
    }

    pub fn define_accumulators(&self) -> Result<()> {
        for accumulator in self.local().into_iter().flat_map(|local| local.accumulators.values()) {
            let (b, place) = (self.at(accumulator.element.span), self.detached());
            let types = [
                StaticType::one(Kinds::NODE),
                StaticType::one(Kinds::NODE),
                StaticType::BOOLEAN,
                StaticType::optional(Kinds::ARRAY),
            ];
            let [node, root, is_end, visit] = types.map(|ty| b.unit.variable(ty));
            let call = |name, arguments: &[Expr<'a>]| self.call_on(accumulator, name, arguments);
            let once = |work| {
                self.non_circular(accumulator.element, accumulator.slot, root, "XTDE3400", work)
            };
            let planning = [
                call("xylon:xsl-is-unplanned", &[b.read(root)]),
                once(place.plan(accumulator, root)?),
                b.empty(),
            ];
            let step = [
                once(call(
                    "xylon:xsl-record",
                    &[b.read(root), place.new_value(accumulator, visit)?],
                )),
                b.make(Op::Continue, &[]),
            ];
            let cases = [
                b.make(Op::Exists, &[b.read(visit)]),
                b.make(Op::Sequence, &step),
                call("xylon:xsl-accumulated", &[b.read(node), b.read(is_end)]),
            ];
            let round = [
                call("xylon:xsl-next-visit", &[b.read(node), b.read(is_end)]),
                b.make(Op::If, &cases),
            ];
            let body = [
                b.make(Op::If, &planning),
                b.make(Op::Loop(&[]), &[b.make(Op::Let(visit), &round)]),
            ];
            let body = b.make(
                Op::Let(root),
                &[b.make(Op::Root, &[b.read(node)]), b.make(Op::Sequence, &body)],
            );
            b.unit.define(accumulator.value, vec![node, is_end], body);
        }
        Ok(())
    }

    /// A call of a built-in whose first argument is an accumulator's slot.
    fn call_on(
        &self,
        accumulator: &Accumulator<'a>,
        name: &str,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let slot = self.at(accumulator.element.span).integer(accumulator.slot.into());
        self.call(accumulator.element, name, &[&[slot], arguments].concat())
    }

    /// Starts the history of an accumulator in one tree.
    fn plan(&self, accumulator: &Accumulator<'a>, root: Var) -> Result<Expr<'a>> {
        let (element, mut visited) = (accumulator.element, [Vec::new(), Vec::new()]);
        let b = self.at(element.span);
        for rule in element.elements() {
            let nodes = self.matching_nodes(
                rule,
                rule.required("match")?,
                root,
                Kinds::CHILD | Kinds::DOCUMENT,
            )?;
            visited[usize::from(is_at_end(rule))].push(nodes);
        }
        let [starts, ends] = visited.map(|nodes| b.make(Op::Sequence, &nodes));
        let initial = accumulator
            .convert(b, self.with_focus(singleton(root)).required(element, "initial-value"));
        Ok(self.call_on(accumulator, "xylon:xsl-plan", &[b.read(root), starts, ends, initial]))
    }

    /// The value after a visit, which is an array of the node, the phase and the value before.
    fn new_value(&self, accumulator: &Accumulator<'a>, visit: Var) -> Result<Expr<'a>> {
        let b = self.at(accumulator.element.span);
        let types = [
            StaticType::one(Kinds::NODE),
            StaticType::BOOLEAN,
            StaticType::of(accumulator.declared_type),
        ];
        let vars @ [node, is_end, old] = types.map(|ty| b.unit.variable(ty));
        let place =
            self.with_focus(singleton(node)).with_variable(QName::unqualified("value"), old);
        let mut cases = Vec::new();
        for rule in accumulator.element.elements().rev() {
            let phase =
                if is_at_end(rule) { b.read(is_end) } else { b.make(Op::Not, &[b.read(is_end)]) };
            let matches =
                self.matches(rule, &self.alternatives(rule, rule.required("match")?)?, node);
            cases.push((
                b.make(Op::And, &[phase, matches]),
                accumulator.convert(b, place.select_or_content(rule)),
            ));
        }
        let members =
            (0..).zip(vars).map(|(index, var)| (var, b.make(Op::Member(index), &[b.read(visit)])));
        Ok(let_all(b, members.collect(), first_case(b, cases, b.read(old))))
    }

    /// `fn:accumulator-before` and `fn:accumulator-after`.
    pub fn accumulated(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: Expr<'a>,
        is_after: bool,
    ) -> Expr<'a> {
        let accumulators = self.local().into_iter().flat_map(|local| &local.accumulators);
        self.by_name(scope, b, name, ("accumulator", "XTDE3340"), accumulators, |accumulator| {
            let node = scope.call(
                b,
                "xylon:xsl-accumulator-node",
                &[b.integer(accumulator.slot.into()), self.scope_item(scope, b)],
            );
            let value = b.make(Op::Call(accumulator.value), &[node, b.boolean(is_after)]);
            b.assume(value, StaticType::of(accumulator.declared_type))
        })
    }
}

impl<'a> Accumulator<'a> {
    fn convert(&self, b: Builder<'a>, value: Expr<'a>) -> Expr<'a> {
        b.coerce(value, self.declared_type, "XPTY0004", "the value of an accumulator")
    }
}

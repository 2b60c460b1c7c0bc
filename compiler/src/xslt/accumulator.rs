//! `xsl:accumulator`, a function from the root of a tree to the list of changes in its value.

use indexmap::IndexMap;
use xylon_bytecode::Comparing;
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::{QName, Result, SequenceType};

use super::ANY;
use super::element::Element;
use super::modules::highest;
use super::place::{Place, first_case, let_all, singleton};
use crate::ir::{Builder, Expr, FunctionId, FunctionKind, Kinds, Op, StaticType, Var};
use crate::lower::Scope;

pub(super) struct Accumulator<'a> {
    element: &'a Element<'a>,
    changes: FunctionId,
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
            let changes = self.stylesheet.unit.declare(
                format!("accumulator {name}"),
                FunctionKind::Plain,
                ANY,
            );
            let declared_type = self.declared_type(element)?.unwrap_or(ANY);
            accumulators.insert(name, Accumulator { element, changes, declared_type });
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

    pub fn define_accumulators(&self) -> Result<()> {
        for accumulator in self.local().into_iter().flat_map(|local| local.accumulators.values()) {
            let b = self.at(accumulator.element.span);
            let root = b.unit.variable(StaticType::one(Kinds::NODE));
            let changes = self.detached().changes(accumulator, root)?;
            let body = b.make(Op::NodeMemo(self.stylesheet.memo_slot()), &[b.read(root), changes]);
            b.unit.define(accumulator.changes, vec![root], body);
        }
        Ok(())
    }

    fn changes(&self, accumulator: &Accumulator<'a>, root: Var) -> Result<Expr<'a>> {
        let Accumulator { element, declared_type, .. } = *accumulator;
        let b = self.at(element.span);
        let convert =
            |value| b.coerce(value, declared_type, "XPTY0004", "the value of an accumulator");
        let types = [
            StaticType::ANY,
            StaticType::INTEGER,
            StaticType::one(Kinds::NODE),
            StaticType::BOOLEAN,
        ];
        let [visits, position, node, is_end] = types.map(|ty| b.unit.variable(ty));
        let [initial, old, new] = [(); 3].map(|()| b.unit.variable(StaticType::of(declared_type)));
        let place =
            self.with_focus(singleton(node)).with_variable(QName::unqualified("value"), old);
        let (mut visited, mut cases) = ([Vec::new(), Vec::new()], Vec::new());
        for rule in element.elements().rev() {
            let pattern = rule.required("match")?;
            visited[usize::from(is_at_end(rule))].push(self.matching_nodes(
                rule,
                pattern,
                root,
                Kinds::CHILD | Kinds::DOCUMENT,
            )?);
            let phase =
                if is_at_end(rule) { b.read(is_end) } else { b.make(Op::Not, &[b.read(is_end)]) };
            let applies = b.make(
                Op::And,
                &[phase, self.matches(rule, &self.alternatives(rule, pattern)?, node)],
            );
            cases.push((applies, convert(place.select_or_content(rule))));
        }
        let change = |node, is_end, value| b.make(Op::Array, &[node, is_end, b.read(value)]);
        let next = b.make(Op::Arithmetic(Arithmetic::Add), &[b.read(position), b.integer(1)]);
        let step = b.make(
            Op::Sequence,
            &[
                change(b.read(node), b.read(is_end), new),
                b.make(Op::Continue, &[next, b.read(new)]),
            ],
        );
        let member = |index| {
            b.make(Op::Member(index), &[b.make(Op::ItemAt, &[b.read(visits), b.read(position)])])
        };
        let step = let_all(
            b,
            vec![(node, member(0)), (is_end, member(1)), (new, first_case(b, cases, b.read(old)))],
            step,
        );
        let count = b.make(Op::Count, &[b.read(visits)]);
        let has_ended =
            b.make(Op::Compare(Comparing::Values, Comparison::Greater), &[b.read(position), count]);
        let operands =
            [b.integer(1), b.read(initial), b.make(Op::If, &[has_ended, b.empty(), step])];
        let all = [
            change(b.empty(), b.empty(), initial),
            b.make(Op::Loop(b.unit.arena.alloc([position, old])), &operands),
        ];
        let bindings = vec![
            (
                visits,
                self.call(
                    element,
                    "xylon:xsl-visits",
                    &visited.map(|nodes| b.make(Op::Sequence, &nodes)),
                ),
            ),
            (initial, convert(self.with_focus(singleton(root)).required(element, "initial-value"))),
        ];
        Ok(let_all(b, bindings, b.make(Op::Sequence, &all)))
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
            let root = scope.call(b, "xylon:xsl-accumulator-root", &[self.scope_item(scope, b)]);
            let changes = b.assume(
                b.make(Op::Call(accumulator.changes), &[root]),
                StaticType::many(Kinds::ARRAY),
            );
            let value = scope.call(
                b,
                "xylon:xsl-accumulated",
                &[changes, scope.context_item(b), b.boolean(is_after)],
            );
            b.assume(value, StaticType::of(accumulator.declared_type))
        })
    }
}

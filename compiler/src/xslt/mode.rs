//! Modes: their declarations, the order of their rules, and the built-in rules (XSLT 3.0, 6).

use std::sync::Arc;

use foldhash::HashMap;
use xylon_bytecode::{Conflicts, Mode, Rule};
use xylon_xdm::{Axis, ItemType, NodeKind, NodeTest, Occurrence, Result, Span, Type, TypeTest};

use super::ANY;
use super::element::{Element, Text, parse_boolean, parse_decimal};
use super::modules::agreed;
use super::package::{Component, Kind, TemplateRule, rule_modes, unnamed};
use super::pattern::Alternative;
use super::place::Place;
use super::template::{RuleParameters, apply};
use super::typed_pattern::Strictness;
use super::visibility::Visibility;
use super::{Code, Stylesheet};
use crate::ir::{Builder, CopyMode, Expr, FunctionId, FunctionKind, Kinds, Op, Search};

/// A rule and its priority.
type Prioritized = (f64, Rule);

/// What a built-in rule does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Action {
    Skip,
    Text,
    Children,
    AttributesAndChildren,
    ShallowCopy,
    DeepCopy,
    Fail,
    /// Applies templates to the members of an array, and gives the text of an atomic value if the
    /// flag says so.
    Members(bool),
}

/// The built-in rules for a value of `on-no-match`. The last is for any item.
fn built_in_rules(on_no_match: &str) -> &'static [(Option<NodeKind>, Action)] {
    use NodeKind::{Attribute, Document, Element, Text};
    match on_no_match {
        "deep-copy" => &[(None, Action::DeepCopy)],
        "shallow-copy" => &[
            (Some(Element), Action::ShallowCopy),
            (Some(Document), Action::ShallowCopy),
            (None, Action::DeepCopy),
        ],
        "deep-skip" => &[(Some(Document), Action::Children), (None, Action::Skip)],
        "shallow-skip" => &[
            (Some(Element), Action::AttributesAndChildren),
            (Some(Document), Action::Children),
            (Some(Text), Action::Skip),
            (Some(Attribute), Action::Skip),
            (None, Action::Members(false)),
        ],
        "fail" => &[(None, Action::Fail)],
        _ => &[
            (Some(Element), Action::Children),
            (Some(Document), Action::Children),
            (Some(Text), Action::Text),
            (Some(Attribute), Action::Text),
            (None, Action::Members(true)),
        ],
    }
}

/// An attribute on which the declarations of a mode agree, with booleans as `yes` and `no`.
fn setting(mode: &Component, attribute: &str) -> Result<Option<String>> {
    let normalize = |element: &Element, text: Text| {
        Ok(match parse_boolean(text.value) {
            _ if attribute == "use-accumulators" => {
                let expand = |token| {
                    element.scope.qname(token, "").map_or(token.to_owned(), |name| name.expanded())
                };
                text.tokens()
                    .map(expand)
                    .collect::<std::collections::BTreeSet<_>>()
                    .into_iter()
                    .collect()
            }
            Some(flag) => if flag { "yes" } else { "no" }.to_owned(),
            None => text.token().to_owned(),
        })
    };
    agreed(&mode.declarations, attribute, "XTSE0545", normalize)
}

impl<'a> Place<'a, '_> {
    pub fn declare_mode(&self, component: &Component<'a>) -> Result<Code<'a>> {
        for attribute in
            ["streamable", "use-accumulators", "warning-on-no-match", "typed", "visibility"]
        {
            setting(component, attribute)?;
        }
        let is_unnamed = component.identifier.1 == unnamed();
        if is_unnamed && component.declared_visibility().is_some_and(Visibility::is_exported) {
            return Err(component.declarations[0]
                .element
                .error("XTSE0020", "the unnamed mode is always private"));
        }
        let (policy, warns) = (
            setting(component, "on-multiple-match")?,
            setting(component, "warning-on-multiple-match")?,
        );
        let conflicts = match (policy.as_deref(), warns.as_deref()) {
            (Some("fail"), _) => Conflicts::Fail,
            (_, Some("yes")) => Conflicts::Warn,
            (None, None) => Conflicts::Recoverable,
            _ => Conflicts::Ignored,
        };
        let mode = Mode { name: component.identifier.to_string(), rules: Vec::new(), conflicts };
        let mut modes = self.stylesheet.unit.modes.borrow_mut();
        if is_unnamed && self.package == self.stylesheet.packages.top() {
            modes[0] = mode;
            return Ok(Code::Mode(0));
        }
        modes.push(mode);
        Ok(Code::Mode(modes.len() as u32 - 1))
    }

    /// Adds the rules of one template to those of each of its modes.
    fn add_rules(
        &self,
        rule: &TemplateRule<'a>,
        strict_modes: &HashMap<u32, Strictness>,
        ranked: &mut [Vec<Prioritized>],
    ) -> Result<()> {
        let element = rule.declaration.element;
        let missing = || element.error("XTSE0500", "expected match or name on xsl:template");
        let alternatives = self.alternatives(element, element.get("match").ok_or_else(missing)?)?;
        let read = |text: Text| {
            parse_decimal(text.value).ok_or_else(|| {
                text.error("XTSE0530", format!("expected a decimal, found \"{}\"", text.value))
            })
        };
        let priority = element.get("priority").map(read).transpose()?;
        if rule.is_override {
            element.walk(&mut |inner| {
                if inner.kind() == "apply-imports" {
                    self.or_report(Err(
                        inner.error("XTSE3460", "an overriding rule must use xsl:next-match")
                    ));
                }
            });
        }
        let template = self.define_rule(
            element,
            alternatives.iter().fold(Kinds::empty(), |all, each| all | each.kinds),
        )?;
        // With a priority the alternatives are one rule, which xsl:next-match must not find again.
        let is_one_rule = priority.is_some() && self.stylesheet.uses.next_match;
        let rules_of = |alternatives: &[Alternative<'a>]| -> Vec<Prioritized> {
            let rules = alternatives.iter().enumerate().map(|(index, alternative)| {
                let earlier = if is_one_rule { &alternatives[..index] } else { &[] };
                let rule = Rule {
                    test: alternative.test.clone(),
                    kinds: alternative.kinds.bits() as u16,
                    cues: Vec::new(),
                    shortcut: None,
                    guard: self.guard(element, alternative, earlier).map(|guard| guard.0),
                    template: template.0,
                    precedence: rule.declaration.precedence,
                    lowest_imported: rule.declaration.lowest_imported,
                    rank: 0,
                };
                (priority.unwrap_or(alternative.priority), rule)
            });
            rules.collect()
        };
        let modes: Vec<u32> = match rule_modes(element)? {
            Some(names) => names.iter().map(|name| self.mode_number(name)).collect(),
            None => {
                let symbols = self.own_package().symbols.iter();
                let components = &self.stylesheet.packages.components;
                let own = symbols.filter(|(id, symbol)| {
                    id.0 == Kind::Mode && components[symbol.component].package == self.package
                });
                own.map(|(identifier, _)| self.mode_number(&identifier.1)).collect()
            }
        };
        let (mut untyped, is_in_no_mode) = (None, modes.is_empty());
        for mode in modes {
            let own = &mut ranked[mode as usize];
            match strict_modes.get(&mode) {
                None => {
                    own.extend_from_slice(untyped.get_or_insert_with(|| rules_of(&alternatives)))
                }
                Some(&strictness) => {
                    let typed = alternatives
                        .iter()
                        .map(|each| self.typed_alternative(element, each, strictness));
                    own.extend(rules_of(&typed.collect::<Result<Vec<_>>>()?));
                }
            }
        }
        // A rule for all modes, in a package that has none, can still have errors in its pattern.
        if is_in_no_mode {
            rules_of(&alternatives);
        }
        Ok(())
    }

    fn guard(
        &self,
        element: &Element<'a>,
        alternative: &Alternative<'a>,
        excluded: &[Alternative<'a>],
    ) -> Option<FunctionId> {
        let b = self.at(alternative.pattern.span);
        let own = RuleParameters::new(b.unit, alternative.kinds);
        let overlapping = excluded.iter().filter(|other| other.may_overlap(alternative));
        let exclusions = overlapping.map(|other| {
            b.make(Op::Not, &[self.matches(element, std::slice::from_ref(other), own.focus.item)])
        });
        let rest = self.rest_of_match(element, alternative, own.focus.item);
        let condition =
            rest.into_iter().chain(exclusions).reduce(|a, other| b.make(Op::And, &[a, other]))?;
        let description = format!("pattern \"{}\"", element.token("match").unwrap_or(""));
        let guard = b.unit.declare(description, FunctionKind::Guard, ANY);
        b.unit.define(guard, own.vars(), condition);
        Some(guard)
    }
}

impl<'a> Stylesheet<'a, '_> {
    pub(super) fn define_modes(&self) -> Result<()> {
        let mut ranked = vec![Vec::new(); self.unit.modes.borrow().len()];
        let strict_modes = self.strict_modes()?;
        for (index, package) in self.packages.packages.iter().enumerate() {
            for rule in &package.rules {
                self.lowering.reported(Place::new(self, index).add_rules(
                    rule,
                    &strict_modes,
                    &mut ranked,
                ));
            }
        }
        let mut built_in = HashMap::default();
        for (index, component) in self.packages.components.iter().enumerate() {
            let Some(&Code::Mode(number)) = self.code(index) else { continue };
            let place = Place::new(self, component.package);
            component
                .declarations
                .iter()
                .try_for_each(|each| place.used_accumulators(each.element).map(drop))?;
            let mut rules = best_first(std::mem::take(&mut ranked[number as usize]));
            let on_no_match = setting(component, "on-no-match")?.unwrap_or_default();
            let warns = setting(component, "warning-on-no-match")?.as_deref() == Some("yes");
            for (&(kind, action), rank) in
                built_in_rules(&on_no_match).iter().zip(rules.len() as u32..)
            {
                let template = *built_in
                    .entry((kind, action, warns))
                    .or_insert_with(|| place.built_in(kind, action, warns));
                let test = kind.map(NodeTest::of_kind);
                rules.push(Rule {
                    test,
                    kinds: u16::MAX,
                    cues: Vec::new(),
                    shortcut: None,
                    guard: None,
                    template: template.0,
                    precedence: 0,
                    lowest_imported: 0,
                    rank,
                });
            }
            let wants_types = match setting(component, "typed")?.as_deref() {
                Some("yes" | "strict" | "lax") => Some(true),
                Some("no") if self.unit.schema.get().is_some() => Some(false),
                _ => None,
            };
            if let Some(wants_types) = wants_types {
                let kinds = [NodeKind::Element, NodeKind::Attribute];
                rules.splice(..0, kinds.map(|kind| self.refusal(kind, wants_types)));
            }
            self.unit.modes.borrow_mut()[number as usize].rules = rules;
        }
        Ok(())
    }

    /// The modes whose patterns name element declarations.
    fn strict_modes(&self) -> Result<HashMap<u32, Strictness>> {
        let mut modes = HashMap::default();
        for (index, component) in self.packages.components.iter().enumerate() {
            let Some(&Code::Mode(number)) = self.code(index) else { continue };
            let strictness = match setting(component, "typed")?.as_deref() {
                Some("strict") => Strictness::Strict,
                Some("lax") => Strictness::Lax,
                _ => continue,
            };
            modes.insert(number, strictness);
        }
        Ok(modes)
    }

    /// The first rule of a mode that wants only typed nodes, or only untyped ones.
    fn refusal(&self, kind: NodeKind, wants_types: bool) -> Rule {
        let b = self.unit.at(NOWHERE);
        let template = self.unit.declare("typed mode".into(), FunctionKind::Template, ANY);
        let body = match wants_types {
            true => b.raise("XTTE3100", "expected a typed node in this mode, found an untyped one"),
            false => {
                b.raise("XTTE3110", "expected an untyped node in this mode, found a typed one")
            }
        };
        self.unit.define(template, RuleParameters::new(self.unit, Kinds::NODE).vars(), body);

        let untyped = if kind == NodeKind::Element { Type::Untyped } else { Type::UntypedAtomic };
        let test =
            TypeTest { name: None, schema_type: Arc::new(untyped.into()), is_nillable: true };
        let untyped = NodeTest { annotation: Some([test].into()), ..NodeTest::of_kind(kind) };
        let untyped = self.unit.keep(ItemType::Node(untyped).times(Occurrence::One));
        let own = RuleParameters::new(self.unit, Kinds::NODE);
        let is_untyped = b.make(Op::InstanceOf(untyped), &[b.read(own.focus.item)]);
        let guard = self.unit.declare("typed mode".into(), FunctionKind::Guard, ANY);
        let is_refused = if wants_types { is_untyped } else { b.make(Op::Not, &[is_untyped]) };
        self.unit.define(guard, own.vars(), is_refused);
        Rule {
            test: Some(NodeTest::of_kind(kind)),
            kinds: u16::MAX,
            cues: Vec::new(),
            shortcut: None,
            guard: Some(guard.0),
            template: template.0,
            precedence: 0,
            lowest_imported: 0,
            rank: u32::MAX,
        }
    }
}

/// Built-in rules are in no module, so errors in them point at their caller.
const NOWHERE: Span = Span { module: u32::MAX, start: 0, end: 0 };

/// Orders rules that are in declaration order, and ranks them.
fn best_first(mut rules: Vec<Prioritized>) -> Vec<Rule> {
    // Adding zero makes its two signs alike.
    let order = |(p, a): &(f64, Rule), (q, b): &(f64, Rule)| {
        a.precedence.cmp(&b.precedence).then((p + 0.0).total_cmp(&(q + 0.0)))
    };
    rules.sort_by(order);
    rules.reverse();
    let ranks = rules.chunk_by(|a, b| order(a, b).is_eq()).zip(0..);
    ranks
        .flat_map(|(peers, rank)| peers.iter().map(move |(_, rule)| Rule { rank, ..rule.clone() }))
        .collect()
}

impl<'a> Place<'a, '_> {
    fn built_in(&self, kind: Option<NodeKind>, action: Action, warns: bool) -> FunctionId {
        let b = self.at(NOWHERE);
        let own = RuleParameters::new(b.unit, kind.map_or(Kinds::all(), Kinds::of_node));
        let mut body = action.lower(b, &own);
        if warns {
            let warning = self.call(
                self.own_package().root,
                "xylon:xsl-warn-no-match",
                &[b.read(own.focus.item)],
            );
            body = b.make(Op::Sequence, &[warning, body]);
        }
        let template = b.unit.declare("built-in template rule".into(), FunctionKind::Template, ANY);
        b.unit.define(template, own.vars(), body);
        template
    }
}

impl Action {
    fn lower<'a>(self, b: Builder<'a>, own: &RuleParameters) -> Expr<'a> {
        let item = || b.read(own.focus.item);
        let apply_to = |items| {
            apply(
                b,
                items,
                Search::CurrentMode,
                [own.rule, own.environment, own.parameters].map(|var| b.read(var)),
            )
        };
        let apply_along = |axis| apply_to(b.step(item(), axis, &NodeTest::default()));
        let is = |wanted: ItemType| {
            b.make(Op::InstanceOf(b.unit.keep(wanted.times(Occurrence::One))), &[item()])
        };
        match self {
            Self::Skip => b.empty(),
            Self::Text => b.make(Op::Text(false), &[b.make(Op::StringValue, &[item()])]),
            Self::Children => apply_along(Axis::Child),
            Self::AttributesAndChildren => {
                b.make(Op::Sequence, &[Axis::Attribute, Axis::Child].map(apply_along))
            }
            Self::ShallowCopy => b.typed_shallow_copy(
                item(),
                CopyMode::PLAIN,
                Self::AttributesAndChildren.lower(b, own),
            ),
            Self::DeepCopy => b.typed_copies(item(), CopyMode::PLAIN, None),
            Self::Fail => b.raise("XTDE0555", "no template rule matches, in a mode where one must"),
            Self::Members(gives_text) => {
                let atomic = is(ItemType::Atomic(Type::AnyAtomic));
                let other = if gives_text {
                    b.make(Op::If, &[atomic, Self::Text.lower(b, own), b.empty()])
                } else {
                    b.empty()
                };
                b.make(
                    Op::If,
                    &[is(ItemType::Array(None)), apply_to(b.make(Op::Lookup, &[item()])), other],
                )
            }
        }
    }
}

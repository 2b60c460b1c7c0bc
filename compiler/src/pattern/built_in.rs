//! The rules that a mode has without declaring them (XSLT 3.0, 6.6.3 and 6.7).

use std::sync::Arc;

use foldhash::HashMap;
use xylon_bytecode::Rule;
use xylon_runtime::xslt::WARN_NO_MATCH;
use xylon_xdm::{
    Axis, ItemType, NodeKind, NodeTest, Occurrence, SequenceType, Span, Type, TypeTest,
};

use super::rule::{RuleParameters, apply, plain_rule};
use crate::ir::{Builder, CopyMode, Expr, FunctionId, FunctionKind, Kinds, Op, Search, Unit};

/// The values of `on-no-match`.
#[derive(Clone, Copy)]
pub enum OnNoMatch {
    TextOnlyCopy,
    DeepCopy,
    ShallowCopy,
    DeepSkip,
    ShallowSkip,
    Fail,
}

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
fn actions(on_no_match: OnNoMatch) -> &'static [(Option<NodeKind>, Action)] {
    use NodeKind::{Attribute, Document, Element, Text};
    match on_no_match {
        OnNoMatch::DeepCopy => &[(None, Action::DeepCopy)],
        OnNoMatch::ShallowCopy => &[
            (Some(Element), Action::ShallowCopy),
            (Some(Document), Action::ShallowCopy),
            (None, Action::DeepCopy),
        ],
        OnNoMatch::DeepSkip => &[(Some(Document), Action::Children), (None, Action::Skip)],
        OnNoMatch::ShallowSkip => &[
            (Some(Element), Action::AttributesAndChildren),
            (Some(Document), Action::Children),
            (Some(Text), Action::Skip),
            (Some(Attribute), Action::Skip),
            (None, Action::Members(false)),
        ],
        OnNoMatch::Fail => &[(None, Action::Fail)],
        OnNoMatch::TextOnlyCopy => &[
            (Some(Element), Action::Children),
            (Some(Document), Action::Children),
            (Some(Text), Action::Text),
            (Some(Attribute), Action::Text),
            (None, Action::Members(true)),
        ],
    }
}

/// Makes built-in rules. Modes share their templates.
pub struct BuiltInRules<'a> {
    /// These rules are in no module, so errors in them point at their caller.
    b: Builder<'a>,
    /// By the kind of node, the action, whether it warns, and whether it streams.
    templates: HashMap<(Option<NodeKind>, Action, bool, bool), FunctionId>,
}

impl<'a> BuiltInRules<'a> {
    pub fn new(unit: &'a Unit<'a>) -> Self {
        Self { b: unit.at(Span::NOWHERE), templates: HashMap::default() }
    }

    /// The last rules of a mode, which match whatever no other does.
    pub fn fallbacks(&mut self, on_no_match: OnNoMatch, warns: bool, streams: bool) -> Vec<Rule> {
        let (b, actions) = (self.b, actions(on_no_match));
        let rule = |(&(kind, action), at): (&(Option<NodeKind>, Action), u32)| {
            // After the rules for elements and documents, no node that is left can be unfinished.
            let streams = streams && (action != Action::DeepCopy || at == 0);
            let template =
                *self.templates.entry((kind, action, warns, streams)).or_insert_with(|| {
                    let own =
                        RuleParameters::new(b.unit, kind.map_or(Kinds::all(), Kinds::of_node));
                    let mut body = action.lower(b, &own, streams);
                    if warns {
                        let warning =
                            b.builtin(&WARN_NO_MATCH, &[b.read(own.item)], &SequenceType::EMPTY);
                        body = b.make(Op::Sequence, &[warning, body]);
                    }
                    own.define(
                        b.unit,
                        "built-in template rule".into(),
                        FunctionKind::Template,
                        body,
                    )
                });
            let place = Rule::FIRST_BUILT_IN + at;
            Rule { rank: place, order: place, ..plain_rule(kind.map(NodeTest::of_kind), template) }
        };
        actions.iter().zip(0..).map(rule).collect()
    }

    /// The only built-in rule of a mode that does nothing but walk to the nodes of some kinds.
    pub fn walk(&self, kinds: Kinds) -> Rule {
        let (b, own) = (self.b, RuleParameters::new(self.b.unit, Kinds::NODE));
        let walked = (kinds | Kinds::ELEMENT) & (Kinds::CHILD | Kinds::ATTRIBUTE);
        let members =
            b.step(b.read(own.item), Axis::Members(walked.bits() as u16), &NodeTest::default());
        let body = apply(
            b,
            members,
            Search::CurrentMode,
            b.read(own.rule),
            b.read(own.environment),
            b.empty(),
        );
        let template = own.define(b.unit, "walk".into(), FunctionKind::Template, body);
        let place = Rule::FIRST_BUILT_IN;
        Rule { rank: place, order: place, ..plain_rule(None, template) }
    }

    /// The first rules of a mode that wants only typed nodes, or only untyped ones.
    pub fn refusals(&self, wants_types: bool) -> [Rule; 2] {
        [NodeKind::Element, NodeKind::Attribute].map(|kind| self.refusal(kind, wants_types))
    }

    fn refusal(&self, kind: NodeKind, wants_types: bool) -> Rule {
        let (b, unit) = (self.b, self.b.unit);
        let body = match wants_types {
            true => b.raise("XTTE3100", "expected a typed node in this mode, found an untyped one"),
            false => {
                b.raise("XTTE3110", "expected an untyped node in this mode, found a typed one")
            }
        };
        let own = RuleParameters::new(unit, Kinds::NODE);
        let template = own.define(unit, "typed mode".into(), FunctionKind::Template, body);

        let untyped = if kind == NodeKind::Element { Type::Untyped } else { Type::UntypedAtomic };
        let test =
            TypeTest { name: None, schema_type: Arc::new(untyped.into()), is_nillable: true };
        let untyped = NodeTest { annotation: Some([test].into()), ..NodeTest::of_kind(kind) };
        let untyped = unit.keep(ItemType::Node(untyped).times(Occurrence::One));
        let own = RuleParameters::new(unit, Kinds::NODE);
        let is_untyped = b.make(Op::InstanceOf(untyped), &[b.read(own.item)]);
        let is_refused = if wants_types { is_untyped } else { b.make(Op::Not, &[is_untyped]) };
        let guard = own.define(unit, "typed mode".into(), FunctionKind::Guard, is_refused);
        Rule { guard: Some(guard.0), ..plain_rule(Some(NodeTest::of_kind(kind)), template) }
    }
}

impl Action {
    fn lower<'a>(self, b: Builder<'a>, own: &RuleParameters, streams: bool) -> Expr<'a> {
        let item = || b.read(own.item);
        let apply_to = |items| {
            let [rule, environment, parameters] =
                [own.rule, own.environment, own.parameters].map(|var| b.read(var));
            apply(b, items, Search::CurrentMode, rule, environment, parameters)
        };
        let apply_along = |axis| apply_to(b.step(item(), axis, &NodeTest::default()));
        let or_streamed = |whole, streamed: &dyn Fn() -> Expr<'a>| match streams {
            true => b.make(Op::If, &[b.is_unfinished(item()), streamed(), whole]),
            false => whole,
        };
        let children = || {
            or_streamed(apply_along(Axis::Child), &|| {
                let passed = [own.rule, own.environment, own.parameters].map(|var| b.read(var));
                b.for_each_member(item(), Axis::Child, |focus| {
                    b.dispatch_pulled(Search::CurrentMode, focus, passed)
                })
            })
        };
        let is = |wanted: ItemType| {
            b.make(Op::InstanceOf(b.unit.keep(wanted.times(Occurrence::One))), &[item()])
        };
        match self {
            Self::Skip => b.empty(),
            Self::Text => b.make(Op::Text(false), &[b.make(Op::StringValue, &[item()])]),
            Self::Children => children(),
            Self::AttributesAndChildren => {
                b.make(Op::Sequence, &[apply_along(Axis::Attribute), children()])
            }
            Self::ShallowCopy => b.typed_shallow_copy(
                item(),
                CopyMode::PLAIN,
                Self::AttributesAndChildren.lower(b, own, streams),
            ),
            Self::DeepCopy => {
                or_streamed(b.typed_copies(item(), CopyMode::PLAIN, None), &|| match b
                    .unit
                    .schema
                    .get()
                {
                    Some(_) => b.typed_copies(b.completed(item()), CopyMode::PLAIN, None),
                    None => b.copy_as_read(item()),
                })
            }
            Self::Fail => b.raise("XTDE0555", "no template rule matches, in a mode where one must"),
            Self::Members(gives_text) => {
                let atomic = is(ItemType::Atomic(Type::AnyAtomic));
                let other = if gives_text {
                    b.make(Op::If, &[atomic, Self::Text.lower(b, own, streams), b.empty()])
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

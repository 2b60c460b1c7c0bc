//! What a compiled Schematron schema calls: it logs each finding as an event, with its node.
//!
//! All the patterns share one walk, so the events come in document order. A report is made from them
//! afterwards, and only a report spells locations.

mod spec;
mod svrl;

use std::rc::Rc;

use xylon_xdm::limits::Charge;
use xylon_xdm::{Error, List, Node, Result, Unbuilt, Value, chars};

pub use self::spec::*;
use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};
use crate::operand::Operand;

pub(crate) static TABLES: &[&[&crate::Builtin]] = &[FUNCTIONS];

builtins! {
    START_PHASE = builtin!(
        "xylon:start-phase($phase as item(), $input as node()) as empty-sequence()",
        start_phase(cx; phase, input), WORLD
    );
    OPEN_SUBORDINATE = builtin!(
        "xylon:open-subordinate($pattern as xs:integer, $document as node()) as empty-sequence()",
        open_subordinate(cx; pattern, document), WORLD
    );
    FIRE_RULE = builtin!(
        "xylon:fire-rule($rule as item(), $node as node(), $computed as array(*)?) as empty-sequence()",
        fire_rule(cx; rule, node, computed), WORLD
    );
    FIND = builtin!(
        "xylon:find($assertion as item(), $subjects as item()*, $computed as array(*)?) as empty-sequence()",
        find(cx; assertion, subjects, computed), WORLD
    );
    FINDINGS = builtin!("xylon:findings() as item()", findings(cx;), WORLD);
    SVRL = builtin!("xylon:svrl() as item()", svrl(cx;), WORLD);
}

/// All that has happened in one validation.
#[derive(Default)]
pub struct Findings {
    /// The [`PhaseSpec`], and the node that is being validated.
    phase: Option<(Value, Node)>,
    /// The documents that patterns have opened, each with the number of its pattern.
    subordinates: Vec<(u32, Node)>,
    events: Vec<Event>,
    charge: Charge,
}

/// A rule that has fired, an `assert` that has failed, or a `report` that has succeeded.
struct Event {
    /// A [`RuleSpec`] or an [`AssertionSpec`].
    spec: Value,
    subject: Node,
    /// The values of the spec's [computed](Part::Computed) parts.
    computed: Option<List>,
}

/// An `assert` that has failed, or a `report` that has succeeded.
pub struct Finding<'f> {
    spec: &'f AssertionSpec,
    event: &'f Event,
}

impl Findings {
    /// The findings in the result of a program's entry for them.
    pub fn of(result: &Value) -> Result<&Self> {
        match result {
            Value::Object(object) => object.downcast_ref(),
            _ => None,
        }
        .ok_or_else(|| Error::damaged("a schema has given no findings"))
    }

    /// The findings in document order.
    pub fn iter(&self) -> impl Iterator<Item = Finding<'_>> {
        let events = self.events.iter();
        events.filter_map(|event| Some(Finding { spec: AssertionSpec::of(&event.spec)?, event }))
    }

    fn log(&mut self, event: Event) -> Result<Value> {
        if self.events.len() == self.events.capacity() {
            self.charge.raise_to(2 * size_of_val(&self.events[..]))?;
        }
        self.events.push(event);
        Ok(Value::Empty)
    }
}

impl Event {
    /// The value of a computed part.
    fn computed(&self, at: u32) -> &Value {
        const NOTHING: &Value = &Value::Empty;
        self.computed.as_ref().and_then(|all| all.get(at as usize)).unwrap_or(NOTHING)
    }

    /// The string value of a part.
    fn text(&self, part: &Part) -> Result<String> {
        match *part {
            Part::Fixed(ref text) => Ok(text.clone()),
            Part::Computed(at) => Ok(self.computed(at).string()?.to_string()),
        }
    }

    /// A text for people, with single spaces.
    fn words(&self, text: &TextSpec) -> Result<String> {
        Ok(chars::tokens(&self.text(&text.content)?).collect::<Vec<_>>().join(" "))
    }
}

impl Finding<'_> {
    /// The node that it is about.
    pub fn subject(&self) -> &Node {
        &self.event.subject
    }

    /// An attribute of its assertion, such as `id` or `test`.
    pub fn attribute(&self, name: &str) -> Result<Option<String>> {
        let found = self.spec.attributes.iter().find(|(own, _)| own == name);
        found.map(|(_, value)| self.event.text(value)).transpose()
    }

    /// The words that may tell its severity, the most telling first.
    pub fn severities(&self) -> Result<Vec<String>> {
        let own = SEVERITY_ATTRIBUTES.iter().filter_map(|name| self.attribute(name).transpose());
        own.chain(self.spec.rule_severities.iter().cloned().map(Ok)).collect()
    }

    /// The text of its assertion, if that has any.
    pub fn message(&self) -> Result<Option<String>> {
        let words = self.spec.message.as_ref().map(|text| self.event.words(text)).transpose()?;
        Ok(words.filter(|words| !words.is_empty()))
    }

    /// The texts of its diagnostics.
    pub fn diagnostics(&self) -> Result<Vec<String>> {
        self.spec.diagnostics.iter().map(|it| self.event.words(&it.text)).collect()
    }

    /// Whether it is of a `report`.
    pub fn is_report(&self) -> bool {
        self.spec.is_report
    }
}

fn start_phase(cx: &mut Context, phase: Value, input: &Node) -> Value {
    cx.state::<Findings>().phase = Some((phase, input.clone()));
    Value::Empty
}

fn open_subordinate(cx: &mut Context, pattern: i64, document: &Node) -> Value {
    cx.state::<Findings>().subordinates.push((pattern as u32, document.clone()));
    Value::Empty
}

fn fire_rule(cx: &mut Context, spec: Value, node: &Node, computed: Option<List>) -> Result<Value> {
    cx.state::<Findings>().log(Event { spec, subject: node.clone(), computed })
}

/// The first node among the `subjects` is the one that counts.
fn find(cx: &mut Context, spec: Value, subjects: &Value, computed: Option<List>) -> Result<Value> {
    let subject = stored(subjects).iter().find_map(Value::as_node).cloned();
    let subject = subject.ok_or_else(|| Error::damaged("a finding has no subject"))?;
    cx.state::<Findings>().log(Event { spec, subject, computed })
}

fn findings(cx: &mut Context) -> Value {
    Value::Object(Rc::new(std::mem::take(cx.state::<Findings>())))
}

/// The content of the report's document node.
fn svrl(cx: &mut Context) -> Value {
    let findings = std::mem::take(cx.state::<Findings>());
    Value::Object(Rc::new(Unbuilt(Box::new(move |output| findings.write_svrl(output, false)))))
}

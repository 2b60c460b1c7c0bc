//! Findings as a document in the Schematron Validation Report Language (ISO/IEC 19757-3, annex D).

use xylon_xdm::{
    Error, Name, Names, NamespaceSet, Node, Output, QName, Result, Role, Text, Value, limits,
    namespace,
};

use super::{
    AssertionSpec, Attributes, Event, Findings, Part, PatternSpec, PhaseSpec, RuleSpec, TextSpec,
};
use crate::cache::SiblingCounts;
use crate::node_path::{self, Notation};
use crate::operand::Operand;

impl Findings {
    /// The report, with the attributes `xylon:line` and `xylon:column` on each finding.
    pub fn to_svrl(&self) -> Result<Node> {
        let mut output = Output::new(self.phase()?.1.names().clone(), false);
        output.start_document(None)?;
        self.write_svrl(&mut output, true)?;
        output.end()?;
        let report = output.finish()?;
        report.as_node().cloned().ok_or_else(|| Error::damaged("there is no report"))
    }

    /// The phase that has run, and its input.
    fn phase(&self) -> Result<(&PhaseSpec, &Node)> {
        let (phase, input) =
            self.phase.as_ref().ok_or_else(|| Error::damaged("no phase has run"))?;
        Ok((PhaseSpec::read(phase)?, input))
    }

    /// Writes the element of the report, in which the events are grouped by pattern.
    pub(super) fn write_svrl(&self, output: &mut Output, has_lines: bool) -> Result<()> {
        let (phase, input) = self.phase()?;
        let mut writer = Writer {
            output,
            names: input.names(),
            elements: Vec::new(),
            attributes: Vec::new(),
            counts: SiblingCounts::default(),
            has_lines,
        };
        writer.start("schematron-output", &phase.attributes)?;
        for (prefix, uri) in phase.namespaces.iter().filter(|it| !RESERVED.contains(&&*it.0)) {
            writer.output.namespace(prefix, uri)?;
        }
        for paragraph in &phase.paragraphs {
            writer.start("text", &[])?;
            writer.output.text(paragraph, false)?;
            writer.output.end()?;
        }
        for (prefix, uri) in &phase.namespaces {
            writer.start("ns-prefix-in-attribute-values", &[])?;
            writer.attribute("prefix", prefix)?;
            writer.attribute("uri", uri)?;
            writer.output.end()?;
        }
        let mut events: Vec<_> = self.events.iter().map(|event| (pattern(event), event)).collect();
        events.sort_by_key(|(pattern, _)| *pattern);
        let mut events = events.into_iter().peekable();
        for pattern in &phase.patterns {
            writer.pattern(pattern, &self.documents(pattern, input))?;
            while let Some((_, event)) = events.next_if(|(own, _)| *own == pattern.number) {
                limits::tick()?;
                writer.event(event)?;
            }
        }
        writer.output.end()
    }

    /// The URIs of the documents that a pattern has been applied to.
    fn documents<'f>(&'f self, pattern: &PatternSpec, input: &'f Node) -> Vec<&'f str> {
        if !pattern.has_subordinates {
            return input.document_uri().into_iter().collect();
        }
        let own = self.subordinates.iter().filter(|(number, _)| *number == pattern.number);
        own.filter_map(|(_, document)| document.document_uri()).collect()
    }
}

/// The prefixes that the report needs for itself.
const RESERVED: [&str; 3] = ["svrl", "xylon", "xml"];

fn pattern(event: &Event) -> u32 {
    let of_rule = || RuleSpec::of(&event.spec).map(|rule| rule.pattern);
    AssertionSpec::of(&event.spec).map(|it| it.pattern).or_else(of_rule).unwrap_or(u32::MAX)
}

struct Writer<'f, 'o, 's> {
    output: &'o mut Output<'s>,
    names: &'f Names,
    /// The few names that a report has, as they have been met.
    elements: Vec<(&'f str, Name)>,
    attributes: Vec<(&'f str, Name)>,
    counts: SiblingCounts,
    has_lines: bool,
}

fn known<'f>(met: &mut Vec<(&'f str, Name)>, text: &'f str, new: impl FnOnce() -> Name) -> Name {
    if let Some(&(_, name)) = met.iter().rfind(|it| it.0 == text) {
        return name;
    }
    let name = new();
    met.push((text, name));
    name
}

impl<'f> Writer<'f, '_, '_> {
    fn start(&mut self, local: &'f str, attributes: &'f [(String, String)]) -> Result<()> {
        let new = || self.names.name(&QName::new("svrl", namespace::SVRL, local));
        let name = known(&mut self.elements, local, new);
        self.output.start_element(name, NamespaceSet::default(), false, None)?;
        attributes.iter().try_for_each(|(name, value)| self.attribute(name, value))
    }

    fn start_for(
        &mut self,
        local: &'f str,
        attributes: &'f Attributes,
        event: &Event,
    ) -> Result<()> {
        self.start(local, &[])?;
        attributes.iter().try_for_each(|(name, value)| match value {
            Part::Fixed(text) => self.attribute(name, text),
            computed => self.attribute(name, &event.text(computed)?),
        })
    }

    fn attribute(&mut self, lexical: &'f str, value: &str) -> Result<()> {
        let name = known(&mut self.attributes, lexical, || {
            self.names.name(&match lexical.split_once(':') {
                Some(("xml", local)) => QName::new("xml", namespace::XML, local),
                Some((prefix, local)) => QName::new(prefix, namespace::XYLON, local),
                None => QName::unqualified(lexical),
            })
        });
        self.output.attribute(name, Text::new(value)?, Role::Plain)
    }

    fn pattern(&mut self, pattern: &'f PatternSpec, documents: &[&str]) -> Result<()> {
        let local = if pattern.is_group { "active-group" } else { "active-pattern" };
        self.start(local, &pattern.attributes)?;
        if !documents.is_empty() {
            self.attribute("documents", &documents.join(" "))?;
        }
        self.output.end()
    }

    fn event(&mut self, event: &'f Event) -> Result<()> {
        if let Some(rule) = RuleSpec::of(&event.spec) {
            self.start_for("fired-rule", &rule.attributes, event)?;
            if let Some(uri) = event.subject.document_uri() {
                self.attribute("document", uri)?;
            }
            return self.output.end();
        }
        let spec = AssertionSpec::read(&event.spec)?;
        let local = if spec.is_report { "successful-report" } else { "failed-assert" };
        self.start_for(local, &spec.attributes, event)?;
        let path = node_path::spell(&event.subject, Notation::Expanded, &mut self.counts);
        self.attribute("location", &path)?;
        if let Some(at) = self.has_lines.then(|| xylon_xml::locate(&event.subject)).flatten() {
            self.attribute("xylon:line", &at.line.to_string())?;
            self.attribute("xylon:column", &at.column.to_string())?;
        }
        for (local, references) in
            [("diagnostic-reference", &spec.diagnostics), ("property-reference", &spec.properties)]
        {
            for reference in references {
                self.start_for(local, &reference.attributes, event)?;
                self.text(&reference.text, event)?;
                self.output.end()?;
            }
        }
        if let Some(message) = &spec.message {
            self.text(message, event)?;
        }
        self.output.end()
    }

    fn text(&mut self, text: &'f TextSpec, event: &Event) -> Result<()> {
        self.start_for("text", &text.attributes, event)?;
        match text.content {
            Part::Fixed(ref words) => self.output.text(words, false)?,
            Part::Computed(at) => {
                let holder = event.computed(at).as_node().into_iter();
                for member in holder.flat_map(|it| it.attributes().chain(it.children())) {
                    self.output.items(&Value::Node(member))?;
                }
            }
        }
        self.output.end()
    }
}

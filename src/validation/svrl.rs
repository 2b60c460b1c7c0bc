//! A report in the Schematron Validation Report Language, whichever schemas it comes from.

use xylon_xdm::{chars, namespace};

use super::report::{Fault, FaultKind, Report};
use crate::{Document, DocumentBuilder, EventSink, Node, NodeKind, QName, Result};

impl Report {
    /// The report as SVRL. Each finding has its place in the attributes `xylon:line` and
    /// `xylon:column`. It has the rules that fired, and is not truncated, if the validator
    /// [keeps SVRL](super::Validator::with_svrl).
    pub fn to_svrl(&self) -> Result<Document> {
        let is_kept = |fault: &&Fault| fault.kind == FaultKind::Schematron && !self.svrl.is_empty();
        let others: Vec<_> = self.faults.iter().filter(|fault| !is_kept(fault)).collect();
        if let ([only], []) = (&self.svrl[..], &others[..]) {
            return Ok(only.clone());
        }
        let mut to = DocumentBuilder::new(None)?;
        start(&mut to, "schematron-output", &[])?;
        let outermost = self.svrl.iter().flat_map(|report| report.root().children());
        let mut members: Vec<Node> = outermost.flat_map(|it| it.children()).collect();
        members.retain(|member| member.kind() == NodeKind::Element);
        let place = |member: &Node| match member.name().as_ref().map(QName::local) {
            Some("text") => 0,
            Some("ns-prefix-in-attribute-values") => 1,
            _ => 2,
        };
        members.sort_by_key(place);
        for member in &members {
            member.send_to(&mut to)?;
        }
        if members.is_empty() && others.is_empty() {
            // A report has at least one pattern.
            start(&mut to, "active-pattern", &[])?;
            to.end_element()?;
        }
        for faults in others.chunk_by(|a, b| a.kind == b.kind) {
            start(&mut to, "active-pattern", &[("name", Some(faults[0].kind.name()))])?;
            to.end_element()?;
            start(&mut to, "fired-rule", &[("context", Some("/"))])?;
            to.end_element()?;
            for fault in faults {
                failed_assertion(&mut to, fault)?;
            }
        }
        to.end_element()?;
        to.finish()
    }
}

fn start(to: &mut DocumentBuilder, local: &str, attributes: &[(&str, Option<&str>)]) -> Result<()> {
    to.start_element(&QName::new("svrl", namespace::SVRL, local))?;
    for (name, value) in attributes {
        if let Some(value) = value {
            to.attribute(&QName::unqualified(name), &legal(value))?;
        }
    }
    Ok(())
}

fn failed_assertion(to: &mut DocumentBuilder, fault: &Fault) -> Result<()> {
    let attributes = [
        ("id", fault.id.as_deref()),
        ("flag", Some(fault.severity.name())),
        ("test", Some(fault.test.as_deref().unwrap_or("false()"))),
        ("location", Some(fault.path.as_deref().unwrap_or("/"))),
    ];
    start(to, "failed-assert", &attributes)?;
    for (local, number) in
        fault.location.iter().flat_map(|at| [("line", at.line), ("column", at.column)])
    {
        to.attribute(&QName::new("xylon", namespace::XYLON, local), &number.to_string())?;
    }
    start(to, "text", &[])?;
    to.text(&legal(&fault.message))?;
    to.end_element()?;
    to.end_element()
}

/// A message may quote the very character that makes a document not XML.
fn legal(text: &str) -> String {
    text.replace(|c| !chars::is_xml_char(c), "\u{FFFD}")
}

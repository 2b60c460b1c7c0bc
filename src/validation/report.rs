//! What validation has found in one document.

use serde_json::json;
use xylon_runtime::cache::SiblingCounts;
use xylon_runtime::node_path::{self, Notation};
use xylon_runtime::schematron::Finding;
use xylon_schema::Violation;

use crate::{Document, Error, ErrorClass, Location, Result};

/// How much a fault matters. The greater matters more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// A remark.
    Info,
    /// Something that ought to be mended.
    Warning,
    /// The document is not valid.
    #[default]
    Error,
}

impl Severity {
    /// `info`, `warning` or `error`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }

    /// The severity that a word such as `fatal` or `WARN` stands for.
    pub fn named(word: &str) -> Option<Self> {
        Some(match &*word.trim().to_ascii_lowercase() {
            "fatal" | "error" => Self::Error,
            "warning" | "warn" | "caution" => Self::Warning,
            "info" | "information" | "informational" | "hint" | "note" => Self::Info,
            _ => return None,
        })
    }
}

/// Whose rule a document has broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// A rule of XML itself, or of a DTD.
    Xml,
    /// A rule of an XML Schema.
    Xsd,
    /// A rule of a Schematron schema.
    Schematron,
}

impl FaultKind {
    /// `xml`, `xsd` or `schematron`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Xml => "xml",
            Self::Xsd => "xsd",
            Self::Schematron => "schematron",
        }
    }
}

/// One thing that is wrong with a document.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fault {
    /// Whose rule it breaks.
    pub kind: FaultKind,
    /// The `id` of a Schematron assertion, the name of an XSD constraint, or the code of an error.
    pub id: Option<String>,
    /// How much it matters.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// The line and column in the document.
    pub location: Option<Location>,
    /// The path of the node, with positions and the document's prefixes: `/bill[1]/p:total[1]`.
    pub path: Option<String>,
    /// The test of a Schematron assertion.
    pub test: Option<String>,
    /// The texts of its diagnostics.
    pub diagnostics: Vec<String>,
}

impl Fault {
    pub(super) fn new(kind: FaultKind, id: &str, message: String) -> Self {
        Self {
            kind,
            id: Some(id.to_owned()),
            severity: Severity::Error,
            message,
            location: None,
            path: None,
            test: None,
            diagnostics: Vec::new(),
        }
    }

    pub(super) fn of_violation(violation: Violation) -> Self {
        let Violation { constraint, message, location, path } = violation;
        Self { location, path, ..Self::new(FaultKind::Xsd, constraint, message) }
    }

    /// The fault that an error of the parser is.
    pub(super) fn of_error(error: &Error) -> Self {
        let fault = Self::new(FaultKind::Xml, error.code.local(), error.message.clone());
        Self { location: error.location.clone(), path: error.input_node.clone(), ..fault }
    }

    pub(super) fn of_finding(
        finding: &Finding,
        severity: Severity,
        counts: &mut SiblingCounts,
    ) -> Result<Self> {
        let test = finding.attribute("test")?;
        let unworded = || {
            let test = test
                .as_deref()
                .unwrap_or_default()
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ");
            if finding.is_report() {
                format!("{test} holds")
            } else {
                format!("expected {test} to hold")
            }
        };
        Ok(Self {
            kind: FaultKind::Schematron,
            id: finding.attribute("id")?,
            severity,
            message: finding.message()?.unwrap_or_else(unworded),
            location: xylon_xml::locate(finding.subject()),
            path: Some(node_path::spell(finding.subject(), Notation::Lexical, counts)),
            diagnostics: finding.diagnostics()?,
            test,
        })
    }

    /// The fault as an error. That of an XML Schema has the code `XYSC0002`, and that of a Schematron
    /// schema `XYSR0002`.
    pub fn to_error(&self) -> Error {
        let id = self.id.as_deref().unwrap_or_default();
        let mut error = Error::new(id, &self.message);
        if self.kind != FaultKind::Xml {
            error =
                error.with_code(if self.kind == FaultKind::Xsd { "XYSC0002" } else { "XYSR0002" });
            if !self.message.contains(id) {
                error.message = format!("{} ({id})", self.message);
            }
        } else if !error.code.local().starts_with("XY") {
            error.class = ErrorClass::Input;
        }
        (error.location, error.input_node) = (self.location.clone(), self.path.clone());
        error.hint = Some(self.diagnostics.join(" ")).filter(|text| !text.is_empty());
        error
    }
}

/// What a [`Validator`](super::Validator) has found in one document.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Whether it has no fault of the severity that the validator fails on.
    pub is_valid: bool,
    /// Whether it has more faults than are listed.
    pub is_truncated: bool,
    /// The faults that each schema has found, in document order.
    pub faults: Vec<Fault>,
    /// The error of a document that is not well-formed. It is also the only fault.
    pub malformation: Option<Error>,
    /// What each Schematron schema has reported, if the validator was to keep that.
    pub(super) svrl: Vec<Document>,
}

impl Report {
    pub(super) const VALID: Self = Self {
        is_valid: true,
        is_truncated: false,
        faults: Vec::new(),
        malformation: None,
        svrl: Vec::new(),
    };

    /// The report on a document that cannot be read, or is not well-formed.
    pub fn of_unreadable(error: Error) -> Self {
        let faults = vec![Fault::of_error(&error)];
        Self { is_valid: false, faults, malformation: Some(error), ..Self::VALID }
    }

    /// One JSON object on one line, in which the document has the name `input`.
    pub fn to_json(&self, input: &str) -> String {
        let fault = |fault: &Fault| {
            let mut members = vec![
                ("kind", json!(fault.kind.name())),
                ("id", json!(fault.id)),
                ("severity", json!(fault.severity.name())),
                ("message", json!(fault.message)),
                ("line", json!(fault.location.as_ref().map(|at| at.line))),
                ("column", json!(fault.location.as_ref().map(|at| at.column))),
                ("path", json!(fault.path)),
            ];
            if !fault.diagnostics.is_empty() {
                members.push(("diagnostics", json!(fault.diagnostics)));
            }
            // Written by hand, since a map would sort its keys.
            let members = members.iter().map(|(name, value)| format!("\"{name}\":{value}"));
            format!("{{{}}}", members.collect::<Vec<_>>().join(","))
        };
        format!(
            r#"{{"input":{},"valid":{},"truncated":{},"faults":[{}]}}"#,
            json!(input),
            self.is_valid,
            self.is_truncated,
            self.faults.iter().map(fault).collect::<Vec<_>>().join(",")
        )
    }
}

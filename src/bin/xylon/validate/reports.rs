//! The forms of a report: an entry for each input, and what goes around the entries.

use std::io::{self, Write};

use clap::ValueEnum;
use serde_json::json;
use xylon::{Error, ErrorClass, Fault, Report, Result, Serialization, Value};

use super::{junit, sarif};
use crate::rendering;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ReportForm {
    Text,
    Json,
    Svrl,
    Junit,
    Sarif,
}

/// What a report says of one input.
pub struct Entry {
    text: String,
    /// Whether the input is valid, if there is a verdict.
    verdict: Option<bool>,
}

impl ReportForm {
    /// The entry for the input of this name, which may be one of many.
    pub fn entry(
        self,
        input: &str,
        outcome: &Result<Report>,
        is_among_many: bool,
    ) -> Result<Entry> {
        let text = match self {
            Self::Text => text(input, outcome),
            Self::Json => json(input, outcome) + "\n",
            Self::Svrl => svrl(input, outcome, is_among_many)?,
            Self::Junit => junit::test_case(input, outcome, &text(input, outcome)),
            Self::Sarif => sarif::results(input, outcome),
        };
        Ok(Entry { text, verdict: outcome.as_ref().ok().map(|report| report.is_valid) })
    }
}

/// One line for each fault, as compilers write them.
fn text(input: &str, outcome: &Result<Report>) -> String {
    let line = |text: String| rendering::printable(&text).replace(['\n', '\r'], " ") + "\n";
    let report = match outcome {
        Ok(report) => report,
        Err(error) => return line(format!("{input}: not validated: {error}")),
    };
    let fault = |fault: &Fault| {
        let place = fault.location.as_ref().map(|at| format!(":{}:{}", at.line, at.column));
        let id = fault.id.as_ref().map(|id| format!("[{id}]"));
        let path = fault.path.as_ref().map(|path| format!(" (at {path})"));
        let [place, id, path] = [place, id, path].map(Option::unwrap_or_default);
        let words = [std::slice::from_ref(&fault.message), &fault.diagnostics].concat().join(" ");
        line(format!("{input}{place}: {}{id}: {words}{path}", fault.severity.name()))
    };
    let verdict = if report.is_valid { "valid" } else { "invalid" };
    let cut = if report.is_truncated { ", with more faults than are listed" } else { "" };
    report.faults.iter().map(fault).chain([line(format!("{input}: {verdict}{cut}"))]).collect()
}

fn json(input: &str, outcome: &Result<Report>) -> String {
    let without_verdict = |error: &Error| {
        // A limit says nothing of the document, but a rule that fails on it is not met.
        let valid = (error.class != ErrorClass::Limit).then_some(false);
        let [input, valid, error] =
            [json!(input), json!(valid), rendering::json_object("error", error, None)];
        format!(
            r#"{{"input":{input},"valid":{valid},"truncated":false,"faults":[],"error":{error}}}"#
        )
    };
    outcome.as_ref().map_or_else(without_verdict, |report| report.to_json(input))
}

fn svrl(input: &str, outcome: &Result<Report>, is_among_many: bool) -> Result<String> {
    let mut indented = Serialization::new();
    indented.set("indent", "yes")?;
    indented.set("omit-xml-declaration", "yes")?;
    let markup = match outcome {
        Ok(report) => Value::from(report.to_svrl()?).serialize(&indented)?,
        Err(error) => format!("<error>{}</error>", junit::escaped(&error.to_string())),
    };
    Ok(match is_among_many {
        true => format!(
            "<report input=\"{}\">\n{}\n</report>\n",
            junit::escaped(input),
            markup.trim_end()
        ),
        false => format!("{}\n", markup.trim_end()),
    })
}

/// Writes entries as they come, unless the form starts with their number.
pub struct ReportWriter<'w> {
    form: ReportForm,
    has_many: bool,
    to: &'w mut dyn Write,
    has_entry: bool,
    suite: junit::Suite,
}

impl<'w> ReportWriter<'w> {
    pub fn start(form: ReportForm, has_many: bool, to: &'w mut dyn Write) -> io::Result<Self> {
        if matches!(form, ReportForm::Svrl | ReportForm::Junit) {
            writeln!(to, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        }
        match form {
            ReportForm::Svrl if has_many => writeln!(to, "<reports>")?,
            ReportForm::Sarif => write!(to, "{}", sarif::start())?,
            _ => {}
        }
        Ok(Self { form, has_many, to, has_entry: false, suite: junit::Suite::default() })
    }

    pub fn add(&mut self, Entry { text, verdict }: Entry) -> io::Result<()> {
        if self.form == ReportForm::Junit {
            self.suite.add(&text, verdict);
            return Ok(());
        } else if self.form == ReportForm::Sarif
            && !text.is_empty()
            && std::mem::replace(&mut self.has_entry, true)
        {
            writeln!(self.to, ",")?;
        }
        self.to.write_all(text.as_bytes())
    }

    pub fn finish(self) -> io::Result<()> {
        match self.form {
            ReportForm::Svrl if self.has_many => writeln!(self.to, "</reports>"),
            ReportForm::Junit => self.suite.write_to(self.to),
            ReportForm::Sarif => writeln!(self.to, "{}", sarif::END),
            _ => Ok(()),
        }
    }
}

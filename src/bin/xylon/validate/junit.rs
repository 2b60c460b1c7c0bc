//! A report in the XML of JUnit, which CI servers show. Each input is a test case.

use std::fmt::Write as _;
use std::io::{self, Write};

use xylon::{Report, Result};

/// A text as the content of an element or of an attribute in double quotes. A character that XML does
/// not have is replaced.
pub fn escaped(text: &str) -> String {
    let mut markup = String::new();
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => _ = write!(markup, "&#{};", u32::from(c)),
            ..' ' | '\u{FFFE}' | '\u{FFFF}' => markup.push(char::REPLACEMENT_CHARACTER),
            _ => markup.push(c),
        }
    }
    markup
}

/// The case for one input, whose report in text is `lines`.
pub fn test_case(input: &str, outcome: &Result<Report>, lines: &str) -> String {
    let lines = lines.lines().map(escaped).collect::<Vec<_>>().join("\n");
    let element = |name, kind: &str, message: &str| {
        format!(
            r#"<{name} type="{}" message="{}">{lines}</{name}>"#,
            escaped(kind),
            escaped(message)
        )
    };
    let content = match outcome {
        Err(error) => element("error", error.code.local(), &error.message),
        Ok(report) if report.is_valid && report.faults.is_empty() => String::new(),
        Ok(report) if report.is_valid => format!("<system-out>{lines}</system-out>"),
        Ok(report) => match report.faults.iter().rev().max_by_key(|fault| fault.severity) {
            Some(worst) => {
                element("failure", worst.id.as_deref().unwrap_or(worst.kind.name()), &worst.message)
            }
            None => element("failure", "invalid", "the document is not valid"),
        },
    };
    format!(
        "<testcase classname=\"xylon.validate\" name=\"{}\">{content}</testcase>\n",
        escaped(input)
    )
}

/// The cases so far.
#[derive(Default)]
pub struct Suite {
    cases: String,
    tests: usize,
    failures: usize,
    errors: usize,
}

impl Suite {
    /// Adds a case, with whether its input is valid, if that is known.
    pub fn add(&mut self, case: &str, verdict: Option<bool>) {
        self.cases.push_str(case);
        self.tests += 1;
        self.failures += usize::from(verdict == Some(false));
        self.errors += usize::from(verdict.is_none());
    }

    pub fn write_to(&self, to: &mut dyn Write) -> io::Result<()> {
        let Self { cases, tests, failures, errors } = self;
        let counts = format!(r#"tests="{tests}" failures="{failures}" errors="{errors}""#);
        writeln!(to, "<testsuites {counts}>\n<testsuite name=\"xylon validate\" {counts}>")?;
        writeln!(to, "{cases}</testsuite>\n</testsuites>")
    }
}

//! A report in SARIF 2.1.0, which code review tools show beside the lines of a file.

use std::path::Path;

use serde_json::{Value, json};
use xylon::{Fault, Location, Report, Result, Severity};

/// All that comes after the results.
pub const END: &str = "\n]}]}";

/// All that comes before the results.
pub fn start() -> String {
    let tool = json!({ "driver": { "name": "xylon", "version": env!("CARGO_PKG_VERSION") } });
    let schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
    let run = format!(r#"{{"tool":{tool},"columnKind":"unicodeCodePoints","results":["#);
    format!("{{\"$schema\":\"{schema}\",\"version\":\"2.1.0\",\"runs\":[{run}\n")
}

/// The results for one input, with commas between them.
pub fn results(input: &str, outcome: &Result<Report>) -> String {
    let uri = reference(input);
    let results = match outcome {
        Err(error) => {
            let message = format!("not validated: {}", error.message);
            vec![result(&uri, error.code.local(), "error", &message, error.input_location.as_ref())]
        }
        Ok(report) => {
            let note =
                || result(&uri, "truncated", "note", "there are more faults than are listed", None);
            report
                .faults
                .iter()
                .map(|it| of_fault(&uri, it))
                .chain(report.is_truncated.then(note))
                .collect()
        }
    };
    results.iter().map(Value::to_string).collect::<Vec<_>>().join(",\n")
}

/// A path as a URI reference, which stays relative so that a tool finds it in its own checkout.
fn reference(input: &str) -> String {
    match Path::new(input).is_absolute() {
        true => xylon::uri::from_path(Path::new(input)),
        false => {
            let step = |name: &str| match name {
                "." | ".." => name.to_owned(),
                _ => xylon::uri::from_path(&Path::new("/").join(name))
                    .rsplit('/')
                    .next()
                    .unwrap_or_default()
                    .replace(':', "%3A"),
            };
            input.split(std::path::is_separator).map(step).collect::<Vec<_>>().join("/")
        }
    }
}

fn of_fault(uri: &str, fault: &Fault) -> Value {
    let level = if fault.severity == Severity::Info { "note" } else { fault.severity.name() };
    let id = fault.id.as_deref().unwrap_or(fault.kind.name());
    let mut result = result(uri, id, level, &fault.message, fault.location.as_ref());
    if let Some(path) = &fault.path {
        result["locations"][0]["logicalLocations"] = json!([{ "fullyQualifiedName": path }]);
    }
    result
}

fn result(uri: &str, id: &str, level: &str, message: &str, at: Option<&Location>) -> Value {
    let mut place = json!({ "artifactLocation": { "uri": uri } });
    if let Some(at) = at {
        place["region"] = json!({ "startLine": at.line, "startColumn": at.column });
    }
    json!({
        "ruleId": id,
        "level": level,
        "message": { "text": plain(message) },
        "locations": [{ "physicalLocation": place }],
    })
}

/// A message in which nothing is taken for a link (SARIF, 3.11.6). Braces are placeholders only beside
/// arguments.
fn plain(message: &str) -> String {
    match message.contains("](") {
        true => message.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]"),
        false => message.to_owned(),
    }
}

//! A profile as tables, and as a flame graph.

use std::fmt::Write;
use std::path::Path;

use inferno::flamegraph;
use xylon::{Cost, Error, Profile, Result};

/// How many rows a table has at most.
const ROWS: usize = 20;

/// The dearest templates and functions, and the dearest lines, with their calls in one of `runs`.
pub fn tables(profile: &Profile, runs: u64) -> String {
    let mut text = String::new();
    for (title, costs) in [("template or function", profile.functions()), ("line", profile.lines())]
    {
        _ = writeln!(text, "\n   own  total      calls  {title}");
        for Cost { description, location, calls, own, total, .. } in costs.into_iter().take(ROWS) {
            let place = location.map_or(String::new(), |location| {
                format!(
                    "{}:{}  ",
                    location.uri.rsplit('/').next().unwrap_or_default(),
                    location.line
                )
            });
            let (own, total, calls) = (own * 100.0, total * 100.0, calls / runs);
            _ = writeln!(text, "{own:5.1}% {total:5.1}% {calls:10}  {place}{description}");
        }
    }
    text
}

pub fn write_flame_graph(profile: &Profile, path: &Path) -> Result<()> {
    let name = |function: &&str| function.replace([';', '\n', '\r'], " ");
    let folded = |(stack, samples): (Vec<&str>, u64)| {
        format!("{} {samples}", stack.iter().map(name).collect::<Vec<_>>().join(";"))
    };
    let lines: Vec<String> = profile.stacks().map(folded).collect();
    xylon::write_file(path, |file| {
        flamegraph::from_lines(
            &mut flamegraph::Options::default(),
            lines.iter().map(String::as_str),
            file,
        )
        .map_err(|cause| Error::new("XYIO0001", format!("cannot draw {}: {cause}", path.display())))
    })
}

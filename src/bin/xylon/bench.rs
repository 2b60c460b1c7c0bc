//! `xylon bench`: warm medians of each phase.

use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::json;
use xylon::Result;

use crate::session::{Session, Source};

/// Times are in milliseconds. A phase that does not apply has none.
pub struct Timings {
    compile: Option<f64>,
    load: f64,
    parse: Option<f64>,
    run: f64,
    output_bytes: usize,
}

pub fn measure(
    session: &Session,
    path: &Path,
    input: Option<&Path>,
    budget: Duration,
) -> Result<Timings> {
    let source = Source::File(path.to_owned(), None);
    let program = session.compile(&source, None)?;
    let bytecode = program.to_bytes()?;
    let is_bytecode =
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xbc"));
    let document = input.map(|input| session.engine.parse_file(input)).transpose()?;
    let mut output = Vec::new();
    Ok(Timings {
        compile: (!is_bytecode)
            .then(|| median(budget, || session.compile(&source, None)))
            .transpose()?,
        load: median(budget, || session.engine.load_bytes(&*bytecode))?,
        parse: input
            .map(|input| median(budget, || session.engine.parse_file(input)))
            .transpose()?,
        run: median(budget, || {
            output.clear();
            session.run(&program, document.as_ref())?.write_to(&mut output)
        })?,
        output_bytes: output.len(),
    })
}

/// The median time of `phase`, after a tenth of the budget has gone on warming up.
fn median<T>(budget: Duration, mut phase: impl FnMut() -> Result<T>) -> Result<f64> {
    let mut times = Vec::new();
    for (share, least) in [(budget / 10, 1), (budget, 3)] {
        times.clear();
        let start = Instant::now();
        while times.len() < least || start.elapsed() < share {
            let before = Instant::now();
            let result = black_box(phase()?);
            times.push(before.elapsed());
            drop(result);
        }
    }
    times.sort_unstable();
    Ok(times[times.len() / 2].as_secs_f64() * 1000.0)
}

impl Timings {
    pub fn to_json(&self) -> String {
        let Self { compile, load, parse, run, output_bytes } = self;
        let object = json!({ "compile_ms": compile, "load_ms": load, "parse_ms": parse, "run_ms": run, "output_bytes": output_bytes });
        format!("{object}\n")
    }

    pub fn to_table(&self) -> String {
        let phases = [
            ("compile", self.compile),
            ("load", Some(self.load)),
            ("parse", self.parse),
            ("run", Some(self.run)),
        ];
        let rows = phases
            .into_iter()
            .filter_map(|(name, time)| Some(format!("{name:8}{:12.4} ms\n", time?)));
        rows.chain([format!("output  {:12} bytes\n", self.output_bytes)]).collect()
    }
}

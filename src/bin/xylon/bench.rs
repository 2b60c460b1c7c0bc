//! `xylon bench`: warm medians of each phase.

use std::hint::black_box;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use serde_json::json;
use xylon::{Profile, Program, Result, Run};

use crate::inputs::{Content, Input};
use crate::profile;
use crate::session::{Session, Source};
use crate::targets::Drafts;

// What to measure.
#[derive(Args)]
pub struct Plan {
    /// About how long to spend on each phase
    #[arg(long, value_name = "S", default_value = "1", value_parser = crate::option_values::seconds)]
    seconds: Duration,
    /// Time this phase alone; may be repeated. `unseen` is parsing and running, from bytes to bytes
    #[arg(long, value_name = "PHASE")]
    only: Vec<Phase>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// List time and calls by template, function and source line
    #[arg(long, conflicts_with = "json")]
    profile: bool,
    /// Draw the time of a run as a flame graph
    #[arg(long, value_name = "OUT.svg")]
    flamegraph: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Phase {
    Compile,
    Load,
    Parse,
    Run,
    Unseen,
}

pub fn report(session: &Session, path: &Path, input: Option<&Path>, plan: &Plan) -> Result<String> {
    let source = Source::File(path.to_owned(), None);
    let program = session.compile(&source, None)?;
    session.targets.protect(input.map(Path::to_owned));
    if let Some(graph) = &plan.flamegraph {
        session.targets.reserve(graph)?;
    }
    session.open_log()?;
    let bytecode = program.to_bytes()?;
    let is_bytecode =
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xbc"));
    let document = input.map(|input| session.read(&Input::at(input))).transpose()?;
    let mut output = Vec::new();
    let compile = if is_bytecode {
        None
    } else {
        plan.time(Phase::Compile, || session.compile(&source, None))?
    };
    let load = plan.time(Phase::Load, || session.engine.load_bytes(&*bytecode))?;
    let parse = input
        .map_or(Ok(None), |input| plan.time(Phase::Parse, || session.read(&Input::at(input))))?;
    let run = plan.time(Phase::Run, || {
        output.clear();
        finish(session, session.run(&program, document.as_ref())?, &mut output)
    })?;
    // A tree that is new has none of the indexes that earlier runs have built on the other.
    let unseen = input.map_or(Ok(None), |input| {
        let mut output = Vec::new();
        plan.time(Phase::Unseen, || {
            output.clear();
            let document = session.read(&Input::at(input))?;
            finish(session, session.run(&program, Some(&document))?, &mut output)
        })
    })?;
    let tables = plan.profile(session, &program, document.as_ref())?;
    if plan.json {
        let object = json!({ "compile_ms": compile, "load_ms": load, "parse_ms": parse, "run_ms": run, "unseen_ms": unseen, "output_bytes": output.len() });
        return Ok(format!("{object}\n"));
    }
    let phases = [("compile", compile), ("load", load), ("parse", parse), ("run", run)];
    let row = |(name, time): (&str, Option<f64>)| Some(format!("{name:8}{:12.4} ms\n", time?));
    Ok(phases
        .into_iter()
        .filter_map(row)
        .chain(run.map(|_| format!("output  {:12} bytes\n", output.len())))
        .chain(row(("unseen", unseen)))
        .chain(tables)
        .collect())
}

/// Starts a run, whose secondary results replace those of the run before once it has succeeded.
fn finish(session: &Session, run: Run<'_>, destination: impl Write) -> Result<()> {
    let (mut drafts, targets) = (Drafts::default(), session.targets.clone());
    let run = run.before_saving(move |uri| targets.check_secondary(uri));
    drafts.gather(run, |run| run.write_to(destination))?;
    drafts.commit()
}

impl Plan {
    /// Profiles further runs, if that is wanted, and gives the tables.
    fn profile(
        &self,
        session: &Session,
        program: &Program,
        input: Option<&Content>,
    ) -> Result<Option<String>> {
        if !self.profile && self.flamegraph.is_none() {
            return Ok(None);
        }
        let (mut profile, mut runs, start) = (Profile::new(program)?, 0, Instant::now());
        while runs == 0 || start.elapsed() < self.seconds {
            finish(session, session.run(program, input)?.profile(&mut profile), std::io::sink())?;
            runs += 1;
        }
        if let Some(path) = &self.flamegraph {
            profile::write_flame_graph(&profile, path)?;
        }
        Ok(self.profile.then(|| profile::tables(&profile, runs)))
    }

    /// The median time of a phase in milliseconds, after a tenth as long has gone on warming up.
    fn time<T>(&self, phase: Phase, mut action: impl FnMut() -> Result<T>) -> Result<Option<f64>> {
        if !self.only.is_empty() && !self.only.contains(&phase) {
            return Ok(None);
        }
        let mut times = Vec::new();
        for (share, least) in [(self.seconds / 10, 1), (self.seconds, 3)] {
            times.clear();
            let start = Instant::now();
            while times.len() < least || start.elapsed() < share {
                let before = Instant::now();
                let result = black_box(action()?);
                times.push(before.elapsed());
                drop(result);
            }
        }
        times.sort_unstable();
        Ok(Some(times[times.len() / 2].as_secs_f64() * 1000.0))
    }
}

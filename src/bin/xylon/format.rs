//! `xylon format`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use xylon::output::Draft;
use xylon::{Engine, Result, Whitespace};

use crate::arguments::{Batching, Compiling};
use crate::batch::Batch;
use crate::inputs::{self, Input};
use crate::parallel;
use crate::rendering;
use crate::report::{self, Reporter};
use crate::session::Session;

pub const HELP: &str = "Examples:\n  xylon format order.xml\n  xylon format --check src/";

#[derive(Args)]
#[group(id = "formatting")]
pub struct Options {
    /// Files, folders or - [default: -]
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The spaces for each level
    #[arg(long, value_name = "N", default_value = "2")]
    indent: u8,
    /// Write Canonical XML 1.0, with comments
    #[arg(long, conflicts_with = "indent")]
    canonical: bool,
    /// Replace each file that changes, whole or not at all
    #[arg(short, long)]
    in_place: bool,
    /// Change nothing, list the inputs that would change, and end with status 1 if there are any
    #[arg(long, conflicts_with = "in_place")]
    check: bool,
    /// Write the result to this file, whole or not at all
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["in_place", "check"])]
    output: Option<PathBuf>,
    #[command(flatten)]
    batch: Batching,
    #[command(flatten)]
    compiling: Compiling,
}

pub fn format(options: Options, reporter: &Reporter) -> Result<()> {
    let Options { inputs, indent, canonical, in_place, check, output, batch, compiling } = options;
    let inputs = inputs::gather_or_standard(&inputs, batch.files_from.as_deref())?;
    if in_place && inputs.iter().any(Input::is_standard) {
        return Err(report::usage("-i needs files, not standard input".into()));
    } else if output.is_some() && inputs.len() != 1 {
        return Err(report::usage("-o takes the result of exactly one input".into()));
    }
    let session = Session::new(compiling, Default::default(), reporter)?;
    let engine = session.engine.clone().with_whitespace(Whitespace::Keep);
    let lay_out = |engine: &Engine, bytes: &[u8], uri: Option<&str>| match canonical {
        true => Ok(engine.parse_bytes(bytes, uri)?.to_canonical().into_bytes()),
        false => engine.indent(bytes, uri, indent.into()),
    };
    // It gives what goes to standard output.
    let work = |input: &Input, reporter: &Reporter| {
        let engine = session.with_listener_for(reporter, &engine);
        let old = input.bytes(&engine)?;
        if (in_place || check) && old.starts_with(b"\x1F\x8B") {
            return Err(report::usage(format!(
                "{} is compressed, so it can only be printed",
                input.name()
            )));
        }
        let new = lay_out(&engine, &old, input.uri().as_deref())?;
        let save = |path| {
            Draft::write(path, |to| to.write_all(&new).map_err(report::output_error))?.commit()
        };
        match &output {
            Some(file) => save(file)?,
            None if !in_place && !check => return Ok(new),
            None if new == old => {}
            None if check => {
                return Ok(format!("{}\n", rendering::printable(&input.name())).into_bytes());
            }
            None => save(&input.path)?,
        }
        Ok(Vec::new())
    };
    let mut out = io::stdout().lock();
    let print = |bytes: Vec<u8>| {
        if check && !bytes.is_empty() {
            reporter.raise_status(1);
        }
        out.write_all(&bytes).and_then(|()| out.flush()).map_err(report::output_error)
    };
    Batch::new(&inputs, parallel::threads(batch.jobs), reporter).run(work, Ok, print).map(drop)
}

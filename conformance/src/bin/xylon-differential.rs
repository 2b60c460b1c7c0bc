//! The command that runs the differential test over a range of seeds.

use std::error::Error;
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use xylon::{Language, Thresholds};
use xylon_conformance::differential::{Path, Sample, Verdict};

/// Compares generated programs, optimised and reloaded, with their unoptimised selves.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// How many programs to generate
    count: u64,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// Also name the programs that were spared an error
    #[arg(long, short)]
    verbose: bool,
    /// Compare nothing, and write each program, its document and its result to this folder
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// Leave out what other processors treat otherwise, such as NaN, 1e0 and numbering from nothing
    #[arg(long)]
    portable: bool,
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let Arguments { count, from, verbose, export, portable } = Arguments::parse();
    let samples = (from..from + count).map(|seed| (seed, Sample::new(seed, !portable)));
    if let Some(folder) = export {
        fs::create_dir_all(&folder)?;
        for (seed, sample) in samples {
            let file = |extension| folder.join(format!("{seed}.{extension}"));
            let extension = if sample.language == Language::XQuery { "xq" } else { "xsl" };
            let result = sample.run(Path::Optimized);
            fs::write(
                file("out"),
                result.unwrap_or_else(|error| format!("!{}", error.code.local())),
            )?;
            fs::write(file(extension), sample.program)?;
            fs::write(file("xml"), sample.document)?;
        }
        return Ok(ExitCode::SUCCESS);
    }
    if !Thresholds::ARE_MOVABLE {
        eprintln!("warning: without debug assertions the thresholds stay where they are declared");
    }
    let (mut spared, mut different) = (0, 0);
    for (seed, sample) in samples {
        match sample.check() {
            Verdict::Same => {}
            Verdict::Spared => {
                spared += 1;
                if verbose {
                    eprintln!("seed {seed}: spared an error");
                }
            }
            Verdict::Different(how) => {
                different += 1;
                eprintln!("seed {seed}: {how:.400}");
            }
        }
    }
    println!("{count} programs: {different} disagree, {spared} were spared an error");
    Ok(if different == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

//! The command that runs a suite and compares its failures with the known ones.

use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use clap::{Parser, ValueEnum};
use xylon::{Language, Thresholds, XsdVersion};
use xylon_conformance::{
    KnownFailures, Outcome, Settings, qt3, run_all, schematron, xml, xsd, xslt,
};

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Suite {
    /// QT3, as XPath 3.1
    Xpath,
    /// QT3, as XQuery 3.1
    Xquery,
    /// XSLT 3.0
    Xslt,
    /// The cases of XSLT 3.0 that need streaming
    Streaming,
    /// The XML Schema suite, as XSD 1.0
    Xsd10,
    /// The XML Schema suite, as XSD 1.1
    Xsd11,
    /// The XML suite
    Xml,
    /// The conformance cases of SchXslt2
    Schematron,
    /// The cases of QT4 for XQuery Update and the EXPath modules
    Modules,
}

/// Runs a W3C test suite. It fails on a failure that is not listed, and on a listed case that passes.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    suite: Suite,
    /// The folder that holds the suite's catalog
    suite_dir: PathBuf,
    /// Run only the cases whose "set/case" name contains this; may be given several times
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Print the counts as one JSON object
    #[arg(long)]
    json: bool,
    /// The optimisation level: -O0 turns the optimiser off
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1)]
    optimization: u8,
    /// Take every fast path, however small the input; needs a build with debug assertions
    #[arg(long)]
    zero_thresholds: bool,
    /// Compile each template at its first call, instead of running saved and reloaded bytecode
    #[arg(long)]
    on_demand: bool,
    /// Print every case that does not pass, known or not
    #[arg(long, short)]
    verbose: bool,
    /// Rewrite the list of known failures to match this run
    #[arg(long)]
    update: bool,
    /// The folder of the lists of known failures
    #[arg(long, value_name = "DIR", default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/known-failures"))]
    known_failures: PathBuf,
    /// How many cases to run at once
    #[arg(short, long, value_name = "N", default_value_t = 2)]
    jobs: usize,
    /// How long one run of a program may take
    #[arg(long, value_name = "SECONDS", default_value_t = 20)]
    timeout: u32,
}

fn main() -> ExitCode {
    run(&Arguments::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

fn run(arguments: &Arguments) -> Result<ExitCode, Box<dyn Error>> {
    let Arguments { suite, suite_dir, filter, .. } = arguments;
    if arguments.zero_thresholds {
        if !Thresholds::ARE_MOVABLE {
            return Err("--zero-thresholds needs a build with debug assertions".into());
        }
        Thresholds::Zero.apply();
    }
    let timeout = Duration::from_secs(arguments.timeout.into());
    let settings =
        Settings { optimize: arguments.optimization > 0, on_demand: arguments.on_demand, timeout };
    let streamed = Arc::<AtomicUsize>::default();
    let mut cases = match suite {
        Suite::Xpath => qt3::cases(suite_dir, Language::XPath, settings)?,
        Suite::Xslt => xslt::cases(suite_dir, xslt::Part::Core, settings)?,
        Suite::Streaming => {
            xslt::cases(suite_dir, xslt::Part::Streaming(streamed.clone()), settings)?
        }
        Suite::Xquery => qt3::cases(suite_dir, Language::XQuery, settings)?,
        Suite::Modules => qt3::cases(&suite_dir.canonicalize()?, Language::XQuery, settings)?,
        Suite::Xml => xml::cases(suite_dir)?,
        Suite::Schematron => schematron::cases(suite_dir, settings)?,
        Suite::Xsd10 => xsd::cases(suite_dir, XsdVersion::V1_0, settings)?,
        Suite::Xsd11 => xsd::cases(suite_dir, XsdVersion::V1_1, settings)?,
    };
    cases.retain(|case| filter.is_empty() || filter.iter().any(|text| case.name.contains(text)));
    if cases.is_empty() {
        return Err(format!("there is no case to run in {}", suite_dir.display()).into());
    }
    // The cases of the file module share a sandpit.
    let threads = if matches!(suite, Suite::Modules) { 1 } else { arguments.jobs };
    // A case may run its program several times.
    let results = run_all(cases, threads, 3 * timeout)?;
    xylon_conformance::sandpit::leave()?;

    let list = arguments.known_failures.join(format!("{suite:?}.txt").to_lowercase());
    let mut known = read_list(&list)?;
    if arguments.update {
        known.update(&results);
        std::fs::write(&list, known.to_string())?;
    }
    let surprises = known.surprises(&results);
    let mut details = io::stderr().lock();
    if arguments.verbose {
        let unpassed = results.iter().filter(|(_, outcome)| *outcome != Outcome::Passed);
        for (name, outcome) in unpassed {
            writeln!(details, "{name}: {outcome:?}")?;
        }
    } else {
        for line in &surprises {
            writeln!(details, "{line}")?;
        }
    }
    let streamed = matches!(suite, Suite::Streaming).then(|| streamed.load(Ordering::Relaxed));
    writeln!(io::stdout(), "{}", summary(&results, streamed, arguments.json))?;
    Ok(if surprises.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn read_list(path: &Path) -> io::Result<KnownFailures> {
    match std::fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(KnownFailures::default()),
        list => Ok(KnownFailures::parse(&list?)),
    }
}

fn summary(results: &[(String, Outcome)], streamed: Option<usize>, json: bool) -> String {
    let [mut passed, mut wrong_error, mut failed, mut not_applicable, mut missing] = [0_u32; 5];
    for (_, outcome) in results {
        *match outcome {
            Outcome::Passed => &mut passed,
            Outcome::WrongError(_) => &mut wrong_error,
            Outcome::Failed(_) => &mut failed,
            Outcome::NotApplicable(_) => &mut not_applicable,
            Outcome::Missing(_) => &mut missing,
        } += 1;
    }
    if json {
        let streamed = streamed.map(|count| format!(",\"streamed\":{count}")).unwrap_or_default();
        return format!(
            "{{\"passed\":{passed},\"wrong_error\":{wrong_error},\"failed\":{failed},\
             \"not_applicable\":{not_applicable},\"missing\":{missing}{streamed}}}"
        );
    }
    // Rounded down, so that only a run without failures shows 100%.
    let rate = (f64::from(passed) * 1e4 / f64::from((passed + wrong_error + failed).max(1)))
        .floor()
        / 100.0;
    let streamed = streamed.map(|count| format!("; {count} have streamed")).unwrap_or_default();
    format!(
        "{rate:.2}%: {passed} passed, {wrong_error} with a wrong error, {failed} failed, \
         {not_applicable} not applicable, {missing} missing{streamed}"
    )
}

//! `xylon validate`: inputs against any mix of schemas.

mod junit;
mod reports;
mod sarif;

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use xylon::{ErrorClass, Report, Result, Severity, SplitPath, Validator};

use self::reports::{ReportForm, ReportWriter};
use crate::batch::Batch;
use crate::inputs::Input;
use crate::parallel;
use crate::report::{self, Reporter};
use crate::session::Session;

// The options that say what makes a document valid.
#[derive(Args)]
#[command(next_help_heading = "Validating")]
pub struct Criteria {
    /// Require the outermost element to have this name; may be given several times
    #[arg(long = "root", value_name = "NAME")]
    roots: Vec<String>,
    /// The least severity that makes a document invalid
    #[arg(long, value_name = "SEVERITY", default_value = "error")]
    fail_on: FailOn,
    /// How many faults of each document to list
    #[arg(long, value_name = "N", default_value_t = 1000)]
    max_faults: usize,
}

#[derive(Clone, Copy, ValueEnum)]
enum FailOn {
    Error,
    Warning,
}

impl Criteria {
    /// A validator with these options and the session's parameters.
    pub fn apply(&self, session: &Session, mut validator: Validator) -> Result<Validator> {
        for name in &self.roots {
            validator = validator.with_root(session.expanded(name));
        }
        for (name, value) in session.constant_params()? {
            validator = validator.with_param(name, value);
        }
        let fail_on = match self.fail_on {
            FailOn::Error => Severity::Error,
            FailOn::Warning => Severity::Warning,
        };
        Ok(validator.with_fail_on(fail_on).with_max_faults(self.max_faults))
    }
}

// The options that say how inputs are read and where their reports go.
#[derive(Args, Default)]
pub struct Reporting {
    /// Write a report in this form, and not the faults to standard error
    #[arg(long, value_name = "FORM")]
    report: Option<ReportForm>,
    /// Write the report to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Validate each element that this path selects as a document, in bounded memory
    #[arg(long, value_name = "PATH")]
    split: Option<String>,
}

/// What is known of one input: its report, or the error that has prevented a verdict.
type Outcome = Result<Report>;

/// Reports every fault of every input, in the order of the inputs.
pub fn validate(
    session: &Session,
    validator: Validator,
    mut inputs: Vec<Input>,
    reporting: &Reporting,
    jobs: Option<NonZeroUsize>,
) -> Result<()> {
    if inputs.is_empty() {
        inputs.push(Input::standard());
    }
    let split = reporting.split.as_deref().map(|path| session.split_path(path)).transpose()?;
    let form = reporting.report.or(reporting.output.as_ref().map(|_| ReportForm::Text));
    let validator = validator.with_svrl(form == Some(ReportForm::Svrl));
    let job = Job { session, validator, split, inputs: &inputs };
    let batch = Batch::new(&inputs, parallel::threads(jobs), &session.reporter);
    match (form, &reporting.output) {
        (None, _) => job.to_standard_error(batch.showing_progress()),
        (Some(form), None) => job.write(batch, form, &mut io::stdout().lock()),
        (Some(form), Some(file)) => {
            session.targets.protect(inputs.iter().map(|input| input.path.clone()));
            session.targets.reserve(file)?;
            xylon::write_file(file, |to| job.write(batch.showing_progress(), form, to))
        }
    }
}

struct Job<'j> {
    session: &'j Session,
    validator: Validator,
    split: Option<SplitPath>,
    inputs: &'j [Input],
}

impl Job<'_> {
    fn check(&self, input: &Input, reporter: &Reporter) -> Outcome {
        let engine = self.session.with_listener_for(reporter, self.validator.engine());
        let validator = self.validator.clone().with_engine(engine);
        match &self.split {
            Some(path) => validator.validate_records(input.open()?, input.uri().as_deref(), path),
            None if input.is_standard() => validator.validate_reader(input.open()?, None),
            None => validator.validate_file(&input.path),
        }
    }

    fn to_standard_error(&self, batch: Batch) -> Result<()> {
        let check = |input: &Input, reporter: &Reporter| {
            let report = self.check(input, reporter)?;
            let named = Some(&*input.path).filter(|_| self.inputs.len() > 1);
            for fault in &report.faults {
                let is_parser = fault.kind == xylon::FaultKind::Xml;
                let original = report.malformation.clone().filter(|_| is_parser);
                reporter.say(
                    fault.severity.name(),
                    &original.unwrap_or_else(|| fault.to_error()),
                    named,
                );
            }
            if report.is_truncated {
                let count = report.faults.len();
                reporter.note(&format!(
                    "{} has more than these {count} faults; --max-faults sets how many are listed",
                    input.name()
                ));
            }
            Ok(report)
        };
        let mut invalid = 0;
        let failed = batch.without_summary().run(check, Ok, |report| {
            invalid += usize::from(!report.is_valid);
            self.session.reporter.raise_status(status(&report));
            Ok(())
        })?;
        Batch::summarize(&self.session.reporter, failed + invalid, self.inputs.len());
        Ok(())
    }

    fn write(&self, batch: Batch, form: ReportForm, to: &mut dyn Write) -> Result<()> {
        let has_many = self.inputs.len() > 1;
        let check = |input: &Input, reporter: &Reporter| {
            let outcome = self.check(input, reporter).or_else(|error| match error.class {
                ErrorClass::Input if error.stack.is_empty() => Ok(Report::of_unreadable(error)),
                _ => Err(error),
            });
            match &outcome {
                Ok(report) => reporter.raise_status(status(report)),
                Err(error) => reporter.fail_on(error, Some(&*input.path).filter(|_| has_many)),
            }
            form.entry(&input.path.to_string_lossy(), &outcome, has_many)
        };
        let mut buffered = BufWriter::new(to);
        let mut writer =
            ReportWriter::start(form, has_many, &mut buffered).map_err(report::output_error)?;
        batch.run(check, Ok, |entry| writer.add(entry).map_err(report::output_error))?;
        writer.finish().and_then(|()| buffered.flush()).map_err(report::output_error)
    }
}

/// The exit status that a report calls for.
fn status(report: &Report) -> u8 {
    report.malformation.as_ref().map_or((!report.is_valid).into(), report::status)
}

//! Running a program over its inputs, and delivering the results.

use std::io::{self, BufRead, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use xylon::{Error, ErrorClass, Language, Result, SplitPath, Validator};

use crate::arguments::Job;
use crate::inputs::{self, Content, Input};
use crate::records::Records;
use crate::report::{self, Reporter};
use crate::session::{DOCUMENT_CACHE_BYTES, Session, Source};
use crate::targets::Drafts;
use crate::task::Task;
use crate::work::Work;
use crate::{parallel, validate};

pub fn execute(source: &Source, inputs: &[PathBuf], job: Job, reporter: &Reporter) -> Result<()> {
    let Job { output, out_dir, split, exit_status, batch, mut compiling, running } = job;
    let split = split.map(|path| SplitPath::new(&path, &compiling.namespaces)).transpose()?;
    if compiling.reading.sandbox {
        compiling.reading.allow_read.extend_from_slice(inputs);
    }
    let (inputs, jobs) = (inputs::gather(inputs, batch.files_from.as_deref())?, batch.jobs);
    let mut session = Session::new(compiling, running, reporter)?;
    if inputs.len() > 1 || split.is_some() {
        session.engine = session.engine.with_document_cache(DOCUMENT_CACHE_BYTES);
    }
    if split.is_some() && session.has_schema() {
        session.engine = session.engine.with_positions(true);
    }
    session.targets.protect(batch.files_from.clone());
    if inputs.is_empty() && batch.files_from.is_some() {
        return session.open_log();
    }
    deliver(
        &session,
        source,
        inputs,
        Delivery { output, out_dir, jobs, split, exit_status, may_replace_inputs: false },
        reporter,
    )
}

/// Where results go, and how they are made.
#[derive(Default)]
pub struct Delivery {
    pub output: Option<PathBuf>,
    pub out_dir: Option<PathBuf>,
    pub jobs: Option<NonZeroUsize>,
    pub split: Option<SplitPath>,
    /// Whether the status is 1 if every result is empty or false.
    pub exit_status: bool,
    /// Whether a result may take the place of an input, once it is whole.
    pub may_replace_inputs: bool,
}

pub fn deliver(
    session: &Session,
    source: &Source,
    mut inputs: Vec<Input>,
    delivery: Delivery,
    reporter: &Reporter,
) -> Result<()> {
    let paths: Vec<_> = inputs.iter().take(2).map(|input| &input.path).collect();
    let lines = || session.has_json_lines(&inputs).then_some(Records::JsonLines);
    let records = delivery.split.map(Records::Elements).or_else(lines);
    let mut task = match records {
        Some(_) => Task::new(session, source),
        None => Task::new(&session.for_inputs(&paths), source),
    };
    let has_found = delivery.exit_status.then(Arc::<AtomicBool>::default);
    task.has_found.clone_from(&has_found);
    let targets = &session.targets;
    let (is_xpath, is_split) =
        (matches!(source, Source::Text(Language::XPath, _)), records.is_some());
    let may_be_piped = inputs.is_empty() && !io::stdin().is_terminal();
    if inputs.is_empty() && is_split || may_be_piped && is_xpath && task.expression_needs_input()? {
        inputs.push(Input::standard());
    }
    if !delivery.may_replace_inputs {
        targets.protect(inputs.iter().filter(|it| !it.is_standard()).map(|it| it.path.clone()));
    }

    // An expression takes its prefixes from the first input or record, so that comes first.
    let leading = if is_xpath && !is_split { read_leading(&task, &inputs) } else { Vec::new() };
    let is_deferred = is_xpath && is_split || matches!(source, Source::Associated);
    let sample = leading.last().and_then(|first| first.as_ref().ok()?.document());
    let program = (!is_deferred).then(|| task.program(sample)).transpose()?;
    if let Some(program) = program.as_ref().filter(|it| it.language() == Language::Xsd) {
        if delivery.output.is_some() || delivery.out_dir.is_some() || is_split {
            let message = "a schema gives no result, so -o, --out-dir and --split are ignored";
            reporter.warn(&Error::skipped(message));
        }
        let validator = Validator::new(program.engine()).with_schema(program.to_schema()?);
        return validate::validate(session, validator, inputs, &Default::default(), delivery.jobs);
    }
    let mut lacks_input = false;
    if let Some(program) =
        program.filter(|it| may_be_piped && inputs.is_empty() && session.needs_input(it))
    {
        // A query may declare a default for its context item.
        lacks_input = program.language() == Language::XQuery
            && session.expects_xml()
            && io::stdin().lock().fill_buf().is_ok_and(<[u8]>::is_empty);
        if !lacks_input {
            inputs.push(Input::standard());
        }
    }

    // Asking the system for its cores takes as long as a small query does.
    let threads = if inputs.len() > 1 || is_split { parallel::threads(delivery.jobs) } else { 1 };
    let work = Work { task, inputs: &inputs, leading, records, threads, reporter };
    if let Some(folder) = &delivery.out_dir {
        if inputs.is_empty() {
            return Err(report::usage(
                "--out-dir needs inputs to name the results after".to_owned(),
            ));
        }
        for input in &inputs {
            targets.reserve(&folder.join(&input.relative))?;
        }
    }
    if let Some(file) = &delivery.output {
        targets.reserve(file)?;
    }
    if !matches!(source, Source::Associated) {
        session.open_log()?;
    }
    let outcome = match (&delivery.out_dir, &delivery.output) {
        (Some(folder), _) => work.write_to_folder(folder),
        (_, Some(file)) => work.write_to_file(file),
        _ => {
            let mut drafts = Drafts::default();
            match to_standard_output(|to| work.write_together(None, to, &mut drafts).map(drop)) {
                // A reader that has seen enough is no failure of the run.
                Err(error) if !error.is(report::CLOSED_PIPE) => Err(error),
                _ => targets.commit(drafts),
            }
        }
    };
    if outcome.is_ok() && has_found.is_some_and(|found| !found.load(Ordering::Relaxed)) {
        reporter.raise_status(1);
    }
    outcome.map_err(|mut error| {
        if lacks_input && error.is("XPDY0002") {
            error.message.insert_str(0, "standard input is empty, and ");
            return error.with_code("FODC0002").with_class(ErrorClass::Input);
        }
        error
    })
}

/// Reads inputs until one can be read.
fn read_leading(task: &Task, inputs: &[Input]) -> Vec<Result<Content>> {
    let mut read = Vec::new();
    for input in inputs {
        read.push(task.read(input));
        if read.last().is_some_and(Result::is_ok) {
            break;
        }
    }
    read
}

/// On a terminal, the prompt that follows gets a line of its own.
fn to_standard_output(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    struct Watched<W>(W, Option<u8>);
    impl<W: Write> Write for Watched<W> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0
                .write(bytes)
                .inspect(|&written| self.1 = bytes[..written].last().copied().or(self.1))
        }

        fn flush(&mut self) -> io::Result<()> {
            self.0.flush()
        }
    }
    let mut out = Watched(io::stdout().lock(), None);
    let written = write(&mut out);
    if out.0.is_terminal() && out.1.is_some_and(|last| last != b'\n') {
        out.write_all(b"\n").map_err(report::output_error)?;
    }
    written.and(out.flush().map_err(report::output_error))
}

//! Running a program over its inputs, and delivering the results.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xylon::{Document, Language, Result, SplitPath};

use crate::arguments::Job;
use crate::batch::Batch;
use crate::inputs::{self, Content, Input};
use crate::report::{self, Reporter};
use crate::session::{Session, Source};
use crate::targets::Targets;
use crate::task::Task;
use crate::{parallel, validate};

/// How much of the documents that a program opens is kept from one input to the next.
const DOCUMENT_CACHE_BYTES: usize = 64 << 20;

/// About how many bytes of records go to a thread at once.
const GROUP_BYTES: usize = 256 << 10;

pub fn execute(source: &Source, inputs: &[PathBuf], job: Job, reporter: &Reporter) -> Result<()> {
    let Job { output, out_dir, split, batch, mut compiling, running } = job;
    let split = split.map(|path| SplitPath::new(&path, &compiling.namespaces)).transpose()?;
    if compiling.reading.sandbox {
        compiling.reading.allow_read.extend_from_slice(inputs);
    }
    let (inputs, jobs) = (inputs::gather(inputs, batch.files_from.as_deref())?, batch.jobs);
    let mut session = Session::new(compiling, running, reporter)?;
    if inputs.len() > 1 || split.is_some() {
        session.engine = session.engine.with_document_cache(DOCUMENT_CACHE_BYTES);
    }
    if inputs.is_empty() && batch.files_from.is_some() {
        return Ok(());
    }
    deliver(&session, source, inputs, Delivery { output, out_dir, jobs, split }, reporter)
}

/// Where results go, and how they are made.
#[derive(Default)]
pub struct Delivery {
    pub output: Option<PathBuf>,
    pub out_dir: Option<PathBuf>,
    pub jobs: Option<NonZeroUsize>,
    pub split: Option<SplitPath>,
}

pub fn deliver(
    session: &Session,
    source: &Source,
    mut inputs: Vec<Input>,
    delivery: Delivery,
    reporter: &Reporter,
) -> Result<()> {
    let program_file = if let Source::File(path, _) = source { Some(path) } else { None };
    let read = inputs.iter().map(|input| &input.path).chain(program_file).cloned();
    let targets = Arc::new(Targets::new(read.collect()));
    let task = Task::new(session, source, targets.clone(), reporter);

    // An expression takes its prefixes from the first input or record, so that comes first.
    let is_xpath = matches!(source, Source::Text(Language::XPath, _));
    let is_split = delivery.split.is_some();
    let first = inputs.first().filter(|_| is_xpath && !is_split).map(|input| session.read(input));
    let is_deferred = is_xpath && is_split || matches!(source, Source::Associated);
    let sample = first.as_ref().and_then(|first| first.as_ref().ok()?.document());
    let program = (!is_deferred).then(|| task.program(sample)).transpose()?;
    if let Some(program) = program.as_ref().filter(|it| it.language() == Language::Xsd) {
        let schema = program.to_schema()?;
        return validate::validate(
            &session.engine,
            &schema,
            inputs,
            false,
            delivery.jobs,
            reporter,
        );
    }
    let needs_input =
        program.is_some_and(|it| session.needs_input(&it)) && !io::stdin().is_terminal();
    if inputs.is_empty() && (needs_input || is_split) {
        inputs.push(Input::standard());
    }

    // Asking the system for its cores takes as long as a small query does.
    let threads = if inputs.len() > 1 || is_split { parallel::threads(delivery.jobs) } else { 1 };
    let work = Work { task, inputs: &inputs, first, split: delivery.split, threads, reporter };
    match (&delivery.out_dir, &delivery.output) {
        (Some(_), _) if inputs.is_empty() => {
            Err(report::usage("--out-dir needs inputs to name the results after".to_owned()))
        }
        (Some(folder), _) => {
            inputs.iter().try_for_each(|input| targets.reserve(&folder.join(&input.relative)))?;
            work.write_to_folder(folder)
        }
        (_, Some(file)) => {
            targets.reserve(file)?;
            xylon::write_file(file, |destination| work.write_together(Some(file), destination))
        }
        _ => to_standard_output(|destination| work.write_together(None, destination)),
    }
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

struct Work<'a> {
    task: Task<'a>,
    inputs: &'a [Input],
    /// The first input, if it has been parsed already.
    first: Option<Result<Content>>,
    split: Option<SplitPath>,
    threads: usize,
    reporter: &'a Reporter,
}

impl Work<'_> {
    fn content(&self, input: &Input) -> Result<Content> {
        let parsed = self.first.as_ref().filter(|_| std::ptr::eq(input, &self.inputs[0]));
        parsed.cloned().unwrap_or_else(|| self.task.session.read(input))
    }

    /// Gives each input's results a file of their own.
    fn write_to_folder(&self, folder: &Path) -> Result<()> {
        let write = |input: &Input| {
            let file = folder.join(&input.relative);
            let Some(path) = &self.split else {
                let content = self.content(input)?;
                return xylon::write_file(&file, |to| {
                    self.task.write(Some(&content), Some(&file), to)
                });
            };
            xylon::write_file(&file, |to| self.write_records(input, path, Some(&file), to))
        };
        let threads = if self.split.is_some() { 1 } else { self.threads };
        Batch::new(self.inputs, threads, self.reporter).showing_progress().run(write, Ok)
    }

    /// Writes all results one after the other, to `file` or else to standard output.
    fn write_together(&self, file: Option<&Path>, destination: &mut dyn Write) -> Result<()> {
        match (self.inputs, &self.split) {
            ([], _) => self.task.write(None, file, destination),
            ([input], None) => self.task.write(Some(&self.content(input)?), file, destination),
            ([input], Some(path)) => self.write_records(input, path, file, destination),
            (inputs, Some(path)) => inputs.iter().try_for_each(|input| {
                match self.write_records(input, path, file, destination) {
                    Err(error) if error.class == xylon::ErrorClass::Input => {
                        self.reporter.fail_on(&error, Some(&input.path));
                        Ok(())
                    }
                    outcome => outcome,
                }
            }),
            (inputs, None) => {
                let mut batch = Batch::new(inputs, self.threads, self.reporter);
                if file.is_some() || !io::stdout().is_terminal() {
                    batch = batch.showing_progress();
                }
                batch.run(
                    |input| self.task.to_lines(&self.content(input)?, file),
                    |bytes| destination.write_all(&bytes).map_err(report::output_error),
                )
            }
        }
    }

    /// Runs the program on each record of an input. A fault in one is reported, and the rest go on.
    fn write_records(
        &self,
        input: &Input,
        path: &SplitPath,
        file: Option<&Path>,
        destination: &mut dyn Write,
    ) -> Result<()> {
        let Task { session, .. } = &self.task;
        let read = |submit: &mut dyn FnMut(Vec<Document>) -> Result<()>| {
            let (mut group, mut size) = (Vec::new(), 0);
            let outcome =
                session.engine.split(input.open()?, input.uri().as_deref(), path, |record| {
                    if size == 0 {
                        self.task.program(Some(&record))?;
                    }
                    size += record.size_in_bytes() + 1024;
                    group.push(record);
                    if size < GROUP_BYTES {
                        return Ok(());
                    }
                    size = 0;
                    submit(std::mem::take(&mut group))
                });
            outcome.and(submit(group))
        };
        let run = |group: Vec<Document>| {
            let run = |record| self.task.to_lines(&Content::Document(session.typed(record)?), file);
            group.into_iter().map(run).collect::<Vec<_>>()
        };
        let (mut destination, mut count, mut failed) =
            (BufWriter::with_capacity(1 << 16, destination), 0, 0);
        let outcome = parallel::in_order(self.threads, read, run, |results| {
            for result in results {
                count += 1;
                match result {
                    Ok(bytes) => destination.write_all(&bytes).map_err(report::output_error)?,
                    Err(error) => {
                        let name = format!("{}, record {count}", input.path.display());
                        self.reporter.fail_on(&error, Some(Path::new(&name)));
                        failed += 1;
                    }
                }
            }
            Ok(())
        });
        outcome.and(destination.flush().map_err(report::output_error))?;
        let name = input.path.display();
        if failed > 0 {
            self.reporter.note(&format!("{failed} of {count} records of {name} failed"));
        } else if count == 0 {
            self.reporter.note(&format!(
                "--split selects nothing in {name}; *:name matches in any namespace"
            ));
        }
        Ok(())
    }
}

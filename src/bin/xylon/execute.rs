//! Running a program over its inputs, and delivering the results.

use std::collections::HashSet;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use rayon::prelude::*;
use xylon::{Error, Language, NodeKind, Program, Result, Run, Serialization, Value};

use crate::arguments::Job;
use crate::inputs::{self, Content, Input};
use crate::report::{self, Reporter};
use crate::session::{self, Session, Source};

/// How many inputs each thread may be ahead of the output.
const INPUTS_PER_THREAD: usize = 32;

pub fn execute(source: &Source, inputs: &[PathBuf], job: Job, reporter: &Reporter) -> Result<()> {
    let Job { output, out_dir, jobs, mut compiling, running } = job;
    if compiling.reading.sandbox {
        compiling.reading.allow_read.extend_from_slice(inputs);
    }
    let session = Session::new(compiling, running, reporter)?;
    deliver(&session, source, inputs::expand(inputs)?, Delivery { output, out_dir, jobs }, reporter)
}

/// Where results go, and how many are made at once.
pub struct Delivery {
    pub output: Option<PathBuf>,
    pub out_dir: Option<PathBuf>,
    pub jobs: Option<NonZeroUsize>,
}

pub fn deliver(
    session: &Session,
    source: &Source,
    mut inputs: Vec<Input>,
    job: Delivery,
    reporter: &Reporter,
) -> Result<()> {
    let is_xpath = matches!(source, Source::Text(Language::XPath, _));
    // An expression takes its prefixes from the first input, so that comes first.
    let mut first = inputs.first().filter(|_| is_xpath).map(|input| session.read(input));
    let sample = first.as_ref().and_then(|first| first.as_ref().ok()?.document());
    let program = (!matches!(source, Source::Associated))
        .then(|| session.compile(source, sample))
        .transpose()?;
    if inputs.is_empty()
        && program.as_ref().is_some_and(|program| session.needs_input(program))
        && !io::stdin().is_terminal()
    {
        inputs.push(Input::standard());
    }
    let program_file = if let Source::File(path, _) = source { Some(path.as_path()) } else { None };
    let read = || inputs.iter().map(|input| input.path.as_path()).chain(program_file);
    let task = Task { session, program, reporter };

    if let Some(folder) = &job.out_dir {
        check_targets(&inputs, folder, read())?;
        let to_file = |input: &Input, content: &Content| {
            let target = folder.join(&input.relative);
            xylon::write_file(&target, |file| task.write(Some(content), Some(&target), file))
                .map(|()| Vec::new())
        };
        return task.batch(&inputs, first, job.jobs, &to_file, &mut io::sink());
    }
    let write = |destination: &mut dyn Write| match &inputs[..] {
        [] => task.write(None, job.output.as_deref(), destination),
        [input] => task.write(
            Some(&first.take().unwrap_or_else(|| session.read(input))?),
            job.output.as_deref(),
            destination,
        ),
        _ => {
            let to_bytes = |_: &Input, content: &Content| {
                let mut bytes = Vec::new();
                task.write(Some(content), job.output.as_deref(), &mut bytes)?;
                // So that the next result starts on a line of its own.
                bytes.extend(bytes.last().filter(|last| !b"\n\0".contains(last)).map(|_| b'\n'));
                Ok(bytes)
            };
            task.batch(&inputs, first.take(), job.jobs, &to_bytes, destination)
        }
    };
    match &job.output {
        Some(file) => {
            session::refuse_overwriting(file, read()).and_then(|()| xylon::write_file(file, write))
        }
        None => to_standard_output(write),
    }
}

/// Fails unless each input has a file of its own under `folder`, which the command does not read.
fn check_targets<'a>(
    inputs: &[Input],
    folder: &Path,
    read: impl Iterator<Item = &'a Path>,
) -> Result<()> {
    if inputs.is_empty() {
        return Err(report::usage("--out-dir needs inputs to name the results after".to_owned()));
    }
    let read: HashSet<_> = read.filter_map(|path| path.canonicalize().ok()).collect();
    let mut targets = HashSet::new();
    for input in inputs {
        let target = folder.join(&input.relative);
        if target.canonicalize().is_ok_and(|real| read.contains(&real)) {
            return session::refuse_overwriting(&target, [target.as_path()]);
        }
        if !targets.insert(&input.relative) {
            return Err(report::usage(format!(
                "two inputs would both be written to {}",
                target.display()
            )));
        }
    }
    Ok(())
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

struct Task<'a> {
    session: &'a Session,
    /// None if each input names its own.
    program: Option<Program>,
    reporter: &'a Reporter,
}

impl Task<'_> {
    /// Works on several inputs at once, and writes what `work` gives in their order. A fault in
    /// one input is reported, and the rest go on.
    fn batch(
        &self,
        inputs: &[Input],
        first: Option<Result<Content>>,
        jobs: Option<NonZeroUsize>,
        work: &(dyn Fn(&Input, &Content) -> Result<Vec<u8>> + Sync),
        destination: &mut dyn Write,
    ) -> Result<()> {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(jobs.map_or(0, NonZeroUsize::get)).build();
        let pool =
            pool.map_err(|error| Error::limit(format!("cannot start the threads: {error}")))?;
        let process = |input: &Input| {
            let parsed = first.clone().filter(|_| std::ptr::eq(input, &inputs[0]));
            work(input, &parsed.unwrap_or_else(|| self.session.read(input))?)
        };
        let mut failed = 0;
        for chunk in inputs.chunks(pool.current_num_threads() * INPUTS_PER_THREAD) {
            let results: Vec<_> = pool.install(|| chunk.par_iter().map(process).collect());
            for (input, result) in chunk.iter().zip(results) {
                match result {
                    Ok(bytes) => destination.write_all(&bytes).map_err(report::output_error)?,
                    Err(error) => {
                        self.reporter.fail_on(&error, Some(&input.path));
                        failed += 1;
                    }
                }
            }
        }
        if failed > 0 {
            self.reporter.note(&format!("{failed} of {} inputs failed", inputs.len()));
        }
        Ok(())
    }

    /// The other results of a stylesheet go beside `file`, if the destination is one.
    fn write(
        &self,
        input: Option<&Content>,
        file: Option<&Path>,
        destination: &mut dyn Write,
    ) -> Result<()> {
        let (document, start) = (input.and_then(Content::document), Instant::now());
        let program = self
            .program
            .clone()
            .map_or_else(|| self.session.compile(&Source::Associated, document), Ok)?;
        let run = file
            .map(xylon::uri::from_path)
            .into_iter()
            .fold(self.session.run(&program, input)?, Run::output_uri);
        let sets_method = self.session.serialization().iter().any(|(name, _)| name == "method");
        if program.language() != Language::XPath || sets_method {
            return run.write_to(destination);
        }
        let items = run.to_value()?;
        let default_namespace = document.and_then(session::root_element).and_then(|root| {
            root.namespaces().find(|(prefix, _)| prefix.is_empty()).map(|(_, uri)| uri.to_owned())
        });
        if let Some(uri) = default_namespace.filter(|_| items.is_empty()) {
            self.reporter.note(&format!("nothing matched; the input's elements are in a default namespace, so try --ns ={uri}"));
        }
        self.write_lines(&items, start, &mut BufWriter::new(destination))
    }

    /// One item a line: the text of what is text, and the markup or notation of the rest.
    fn write_lines(
        &self,
        items: &Value,
        start: Instant,
        destination: &mut impl Write,
    ) -> Result<()> {
        let mut markup = Serialization::new();
        markup.set("method", "adaptive")?;
        markup.set("omit-xml-declaration", "yes")?;
        self.session
            .serialization()
            .iter()
            .try_for_each(|(name, value)| markup.set(name, value))?;
        for item in items.items() {
            // A range takes no time to make, and any time to print.
            if let Some(limit) = self.session.timeout().filter(|limit| start.elapsed() > *limit) {
                let error =
                    Error::limit(format!("the work took longer than its limit of {limit:?}"));
                return Err(error.with_code("XYLM0001").with_hint("--timeout sets the limit"));
            }
            let is_text = item.atomic_type().is_some()
                || item.as_node().is_some_and(|node| {
                    matches!(node.kind(), NodeKind::Text | NodeKind::Attribute)
                });
            let line = if is_text { item.string_value()? } else { item.serialize(&markup)? };
            writeln!(destination, "{line}").map_err(report::output_error)?;
        }
        destination.flush().map_err(report::output_error)
    }
}

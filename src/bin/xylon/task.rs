//! One run of the command's program, and the writing of its result.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use xylon::{Document, Error, Language, Program, Result, Value};

use crate::inputs::{Content, Input};
use crate::lines::Lines;
use crate::opening;
use crate::prefixes::Prefixes;
use crate::report::{self, Reporter};
use crate::session::{self, Session, Source};
use crate::targets::Drafts;

pub struct Task<'a> {
    pub session: Session,
    /// For `--exit-status`, whether any result has been neither empty nor false.
    pub has_found: Option<Arc<AtomicBool>>,
    source: &'a Source,
    compiled: Arc<Compiled>,
    /// The compiled program, with this task's listener.
    program: OnceLock<Program>,
}

/// What the first input decides for all tasks of a command.
#[derive(Default)]
struct Compiled {
    /// The program, unless each input names its own.
    program: OnceLock<Program>,
    prefixes: OnceLock<Prefixes>,
}

impl<'a> Task<'a> {
    pub fn new(session: &Session, source: &'a Source) -> Self {
        Self {
            session: session.clone(),
            has_found: None,
            source,
            compiled: Arc::default(),
            program: OnceLock::new(),
        }
    }

    /// This task, with everything that it says going to another reporter.
    pub fn reporting_to(&self, reporter: &Reporter) -> Self {
        let (session, compiled) = (self.session.reporting_to(reporter), self.compiled.clone());
        Self {
            session,
            has_found: self.has_found.clone(),
            source: self.source,
            compiled,
            program: OnceLock::new(),
        }
    }

    /// The program for an input. The first call compiles it.
    pub fn program(&self, input: Option<&Document>) -> Result<Program> {
        if let Some(shared) = self.compiled.program.get() {
            let own = || self.session.own_program(shared);
            return Ok(self.program.get_or_init(own).clone());
        }
        let program = self.session.compile(self.source, input)?;
        if let (Source::Text(Language::XPath, text), Some(first)) = (self.source, input) {
            self.compiled.prefixes.get_or_init(|| Prefixes::new(text, first, &self.session));
        }
        if !matches!(self.source, Source::Associated) {
            self.compiled.program.get_or_init(|| program.clone());
        }
        Ok(program)
    }

    /// What an input holds. The run reads a large document itself, unless something else needs it whole.
    pub fn read(&self, input: &Input) -> Result<Content> {
        match self.session.can_split(input) && !matches!(self.source, Source::Associated) {
            true => opening::open(input, &self.session.engine),
            false => self.session.read(input),
        }
    }

    /// Whether an expression needs an input: as its context item, or for the prefixes that it uses.
    pub fn expression_needs_input(&self) -> Result<bool> {
        match self.session.compile(self.source, None) {
            Ok(program) if !self.session.needs_input(&program) => {
                self.compiled.program.get_or_init(|| program);
                Ok(false)
            }
            Err(error) if !error.is("XPST0081") => Err(error),
            _ => Ok(true),
        }
    }

    /// Warns if an input gives another meaning to a prefix that the expression has from the first.
    pub fn compare_prefixes(&self, document: &Document, input: &Input) {
        let clashes =
            self.compiled.prefixes.get().into_iter().flat_map(|it| it.clashes(document, input));
        for warning in clashes {
            self.session.reporter.warn(&warning);
        }
    }

    /// A result among several, so that the next one starts on a line of its own.
    pub fn to_lines(&self, input: &Content, file: Option<&Path>) -> Result<(Lines, Drafts)> {
        let (mut bytes, mut drafts) = (Vec::new(), Drafts::default());
        let program = self.program(input.document())?;
        self.run(&program, Some(input), file, &mut bytes, &mut drafts)?;
        let serialization = self.session.serialization_from(program.serialization().clone())?;
        Ok((Lines::new(bytes, &serialization)?, drafts))
    }

    /// Runs the program, and writes its result. The other results of a stylesheet are added to
    /// `drafts`. They go beside `file`, if the destination is one.
    pub fn write(
        &self,
        input: Option<&Content>,
        file: Option<&Path>,
        destination: &mut dyn Write,
        drafts: &mut Drafts,
    ) -> Result<()> {
        let program = self.program(input.and_then(Content::document))?;
        self.run(&program, input, file, destination, drafts)
    }

    fn run(
        &self,
        program: &Program,
        input: Option<&Content>,
        file: Option<&Path>,
        destination: &mut dyn Write,
        drafts: &mut Drafts,
    ) -> Result<()> {
        let (document, start) = (input.and_then(Content::document), Instant::now());
        let targets = self.session.targets.clone();
        if matches!(self.source, Source::Associated) {
            // Only now are the modules known.
            if let Some(file) = file {
                targets.check(file)?;
            }
            self.session.open_log()?;
        }
        let mut run = self
            .session
            .run(program, input)?
            .before_saving(move |uri| targets.check_secondary(uri));
        if let Some(file) = file {
            run = run.output_uri(self.session.engine.file_uri(file));
        }
        let sets_method = self.session.serialization().iter().any(|(name, _)| name == "method");
        if program.language() != Language::XPath || sets_method {
            if self.has_found.is_none() {
                return drafts.gather(run, |run| run.write_to(destination));
            }
            let result = drafts.gather(run, |run| run.to_result_document())?;
            self.note_if_found(&result.value);
            return result.write_to(destination);
        }
        let items = run.to_value()?;
        self.note_if_found(&items);
        let default_namespace = document.and_then(session::root_element).and_then(|root| {
            root.namespaces().find(|(prefix, _)| prefix.is_empty()).map(|(_, uri)| uri.to_owned())
        });
        if let Some(uri) = default_namespace.filter(|_| items.is_empty()) {
            self.session.reporter.note_once("default namespace", &format!("nothing matched; the input's elements are in a default namespace, so try --ns ={uri}"));
        }
        self.write_lines(&items, start, &mut BufWriter::new(destination))
    }

    /// Notes for `--exit-status` whether a result is neither empty nor false.
    fn note_if_found(&self, result: &Value) {
        if let Some(has_found) = &self.has_found {
            has_found
                .fetch_or(!result.is_empty() && result.as_bool() != Some(false), Ordering::Relaxed);
        }
    }

    /// One item a line, or between item separators: the text of what is text, and the markup or notation of the rest.
    fn write_lines(
        &self,
        items: &Value,
        start: Instant,
        destination: &mut impl Write,
    ) -> Result<()> {
        let markup = self.session.item_serialization()?;
        let encoding = markup.output_encoding()?;
        destination.write_all(&markup.byte_order_mark()?).map_err(report::output_error)?;
        let separator = self.session.serialization().iter().rfind(|it| it.0 == "item-separator");
        for (index, item) in items.items().enumerate() {
            // A range takes no time to make, and any time to print.
            if let Some(limit) = self.session.timeout().filter(|limit| start.elapsed() > *limit) {
                let error =
                    Error::limit(format!("the work took longer than its limit of {limit:?}"));
                return Err(error.with_code("XYLM0001").with_hint("--timeout sets the limit"));
            }
            let separator = separator.filter(|_| index + 1 < items.len());
            let line = item.text_or_markup(&markup)? + separator.map_or("\n", |it| &it.1);
            destination.write_all(&encoding.encode(&line)?).map_err(report::output_error)?;
        }
        destination.flush().map_err(report::output_error)
    }
}

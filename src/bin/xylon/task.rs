//! One run of the command's program, and the writing of its result.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use xylon::{Document, Error, Language, Program, Result, Run, Serialization, Value};

use crate::inputs::Content;
use crate::report::{self, Reporter};
use crate::session::{self, Session, Source};
use crate::targets::Targets;

pub struct Task<'a> {
    pub session: &'a Session,
    source: &'a Source,
    /// It stays empty if each input names its own.
    program: OnceLock<Program>,
    targets: Arc<Targets>,
    reporter: &'a Reporter,
    has_advised: AtomicBool,
}

impl<'a> Task<'a> {
    pub fn new(
        session: &'a Session,
        source: &'a Source,
        targets: Arc<Targets>,
        reporter: &'a Reporter,
    ) -> Self {
        let (program, has_advised) = Default::default();
        Self { session, source, program, targets, reporter, has_advised }
    }

    /// The program for an input. The first call compiles it.
    pub fn program(&self, input: Option<&Document>) -> Result<Program> {
        if let Some(program) = self.program.get() {
            return Ok(program.clone());
        }
        let program = self.session.compile(self.source, input)?;
        if !matches!(self.source, Source::Associated) {
            self.program.get_or_init(|| program.clone());
        }
        Ok(program)
    }

    /// A result among several, so that the next one starts on a line of its own.
    pub fn to_lines(&self, input: &Content, file: Option<&Path>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.write(Some(input), file, &mut bytes)?;
        bytes.extend(bytes.last().filter(|last| !b"\n\0".contains(last)).map(|_| b'\n'));
        Ok(bytes)
    }

    /// The other results of a stylesheet go beside `file`, if the destination is one.
    pub fn write(
        &self,
        input: Option<&Content>,
        file: Option<&Path>,
        destination: &mut dyn Write,
    ) -> Result<()> {
        let (document, start) = (input.and_then(Content::document), Instant::now());
        let (program, targets) = (self.program(document)?, self.targets.clone());
        let run = self.session.run(&program, input)?.before_saving(move |uri| targets.claim(uri));
        let run = file.map(xylon::uri::from_path).into_iter().fold(run, Run::output_uri);
        let sets_method = self.session.serialization().iter().any(|(name, _)| name == "method");
        if program.language() != Language::XPath || sets_method {
            return run.write_to(destination);
        }
        let items = run.to_value()?;
        let default_namespace = document.and_then(session::root_element).and_then(|root| {
            root.namespaces().find(|(prefix, _)| prefix.is_empty()).map(|(_, uri)| uri.to_owned())
        });
        if let Some(uri) = default_namespace.filter(|_| items.is_empty())
            && !self.has_advised.swap(true, Ordering::Relaxed)
        {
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
        let mut markup = Serialization::for_reading();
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
            let line = item.text_or_markup(&markup)?;
            writeln!(destination, "{line}").map_err(report::output_error)?;
        }
        destination.flush().map_err(report::output_error)
    }
}

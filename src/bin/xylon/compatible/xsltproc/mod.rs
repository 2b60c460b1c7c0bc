//! `xylon xsltproc`.

mod dump;
mod options;
mod resources;
mod writing;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use xylon::{
    Document, Engine, Entities, Error, Language, Profile, Program, Result, Run, Whitespace, uri,
};

use self::options::Options;
use self::resources::Resources;
use self::writing::REFUSAL;
use super::timed;
use crate::arguments::Job;
use crate::inputs::{Content, Input, as_uri};
use crate::report::{self, Reporter};
use crate::session::{Session, Source};
use crate::{notices, profile};

/// How often `--repeat` applies the stylesheet.
const REPEATS: u64 = 20;

/// The exit statuses of xsltproc.
#[derive(Clone, Copy)]
enum Status {
    NoArgument = 1,
    UnknownOption = 3,
    UnreadableStylesheet = 4,
    InvalidStylesheet = 5,
    UnreadableDocument = 6,
    UnknownMethod = 7,
    Refused = 9,
    Stopped = 10,
    NotWritten = 11,
}

pub fn perform(arguments: Vec<String>, reporter: &Reporter) -> Result<()> {
    let fail = |status: Status, error: Error| reporter.fail_with(status as u8, &error, None);
    match Options::parse(arguments) {
        Ok(Options { answer: Some(answer), .. }) => return report::print(&answer),
        Ok(Options { listing: Some(listing), files, .. }) if files.is_empty() => {
            return report::print(&listing);
        }
        Ok(options) if options.files.is_empty() => {
            fail(
                Status::NoArgument,
                report::usage("expected a stylesheet".into())
                    .with_hint("see xylon xsltproc --help"),
            );
        }
        Ok(options) => {
            if let Some(listing) = &options.listing {
                report::print(listing)?;
            }
            transform_all(options, reporter).unwrap_or_else(|(status, error)| fail(status, error))
        }
        Err(error) => fail(Status::UnknownOption, error),
    }
    Ok(())
}

type Failure = (Status, Error);

fn transform_all(mut options: Options, reporter: &Reporter) -> Result<(), Failure> {
    let Job { compiling, running, output, .. } = std::mem::take(&mut options.job);
    for file in &mut options.files {
        *file = resources::find(file, &options.search_path);
    }
    let first = &options.files[0];
    let resources = Resources {
        search_path: options.search_path.clone(),
        traces_loads: options.traces_loads,
        includes_in_stylesheet: options.includes_in_stylesheet,
        standard_input: Input::at(first).is_standard().then(|| uri::from_path(first)),
    };
    let clock = options.clock().map_err(|error| (Status::Stopped, error))?;
    let adjust = |engine: Engine| {
        engine
            .with_resolver(resources)
            .with_clock(clock)
            .with_entities(Entities::Any)
            .with_whitespace(Whitespace::Keep)
            .with_external_dtd(!options.skips_dtd)
            .with_default_attributes(!options.skips_default_attributes)
    };
    let session = Session::adjusted(compiling, running, reporter, adjust)
        .map_err(|error| (Status::Stopped, error))?;
    let (program, inputs) = stylesheet(&session, &options)?;
    // The result may replace a lone input, which has been read by then.
    if inputs.len() > 1 {
        session.targets.protect(inputs.iter().cloned());
    }
    let task = Task { session, program, output, options: &options };
    for path in inputs {
        task.transform(path).unwrap_or_else(|(status, error)| {
            reporter.fail_with(status as u8, &error, (inputs.len() > 1).then_some(path));
        });
    }
    Ok(())
}

/// The stylesheet and its inputs. A lone file that names a stylesheet is the input of that.
fn stylesheet<'o>(
    session: &Session,
    options: &'o Options,
) -> Result<(Program, &'o [PathBuf]), Failure> {
    let first = &options.files[0];
    let lone = (options.files.len() == 1).then(|| session.engine.parse_file(first).ok()).flatten();
    let names_stylesheet = |document: &Document| {
        document
            .root()
            .children()
            .any(|child| child.name().is_some_and(|name| name.local() == "xml-stylesheet"))
    };
    // Only a stylesheet that is named by a URI is read by the resolver.
    let needs_resolver = as_uri(first).is_none()
        && (options.traces_loads
            || options.includes_in_stylesheet
            || Input::at(first).is_standard());
    let file = if needs_resolver { uri::from_path(first).into() } else { first.clone() };
    let (source, inputs) = match lone.as_ref().is_some_and(names_stylesheet) {
        true => (Source::Associated, &options.files[..]),
        false => (Source::File(file, Some(Language::Xslt)), &options.files[1..]),
    };
    let session = session.for_inputs(inputs);
    let phase = format!("Parsing stylesheet {}", first.display());
    let program = timed(options.is_timed, &phase, || session.compile(&source, lone.as_ref()));
    program.map(|program| (program, inputs)).map_err(|error| match error.code.local() {
        "FODC0002" | "FODC0006" => (Status::UnreadableStylesheet, error),
        "XTSE1570" => (Status::UnknownMethod, error),
        _ => (Status::InvalidStylesheet, error),
    })
}

struct Task<'o> {
    session: Session,
    program: Program,
    output: Option<PathBuf>,
    options: &'o Options,
}

impl Task<'_> {
    fn transform(&self, path: &Path) -> Result<(), Failure> {
        let Self { session, output, options, .. } = self;
        if options.traces_loads {
            resources::trace(path);
        }
        let phase = format!("Parsing document {}", path.display());
        let document = timed(options.is_timed, &phase, || session.read(&Input::at(path)));
        let document = document.map_err(|error| (Status::UnreadableDocument, error))?;
        let (phase, runs) = match options.is_repeated {
            true => (format!("Applying stylesheet {REPEATS} times"), REPEATS),
            false => ("Applying stylesheet".to_owned(), 1),
        };
        let failure = |error: Error| match output {
            Some(_) => (Status::NotWritten, error),
            None if error.code.local() == REFUSAL => (Status::Refused, error),
            None => (Status::Stopped, error),
        };
        let bytes =
            timed(options.is_timed, &phase, || self.apply(&document, runs)).map_err(failure)?;
        timed(options.is_timed, "Saving result", || self.save(&bytes))
            .map_err(|error| (Status::NotWritten, error))
    }

    /// The URI against which those of secondary results are resolved.
    fn output_uri(&self) -> String {
        let is_folder = |path: &Path| {
            path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
        };
        match self.output.as_deref().unwrap_or(Path::new(".")) {
            folder if is_folder(folder) => uri::resolve(&uri::from_path(&folder.join("file")), "."),
            file => uri::from_path(file),
        }
    }

    fn run(&self, document: &Content) -> Result<Run<'_>> {
        let (permissions, program) = (self.options.permissions.clone(), self.program.clone());
        let run = self.session.run(&self.program, Some(document))?.output_uri(self.output_uri());
        Ok(run.on_result_document(move |result| permissions.write_secondary(&result, &program)))
    }

    /// The principal result of the last of some runs.
    fn apply(&self, document: &Content, runs: u64) -> Result<Vec<u8>> {
        let mut samples =
            self.options.is_profiled.then(|| Profile::new(&self.program)).transpose()?;
        let mut bytes = Vec::new();
        for _ in 0..runs {
            let mut run = self.run(document)?;
            if let Some(samples) = &mut samples {
                run = run.profile(samples);
            }
            bytes = match self.options.dumps_result {
                true => dump::outline(&run.to_document()?.root()).into_bytes(),
                false => run.to_bytes()?,
            };
        }
        if let Some(samples) = &samples {
            notices::emit(&profile::tables(samples, runs));
        }
        Ok(bytes)
    }

    fn save(&self, bytes: &[u8]) -> Result<()> {
        match &self.output {
            None if self.options.hides_result => Ok(()),
            None => io::stdout()
                .write_all(bytes)
                .and_then(|()| io::stdout().flush())
                .map_err(report::output_error),
            Some(file) => {
                self.session.targets.check(file)?;
                self.options.permissions.write(file, bytes)
            }
        }
    }
}

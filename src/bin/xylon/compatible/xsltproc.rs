//! `xylon xsltproc`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use xylon::{
    Document, Engine, Entities, Error, ErrorClass, Files, Language, Program, Resolver, Resource,
    Result, ResultDocument, Run, Whitespace, uri,
};

use super::{expanded_name, timed, unsupported, write_anywhere};
use crate::arguments::{Dialect, Job};
use crate::inputs::Input;
use crate::reading::Format;
use crate::report::{self, Reporter};
use crate::session::{Session, Source};

const HELP: &str = "\
Usage: xylon xsltproc [OPTIONS] STYLESHEET FILE...
       xylon xsltproc [OPTIONS] FILE            by its <?xml-stylesheet?>

Options:
  -o, --output FILE         Write the result to a file; with DIR/, write only other results there
  --param NAME XPATH        Set a parameter to the value of an expression
  --stringparam NAME TEXT   Set a parameter to a string
  --path 'DIRS'             Look in these folders for resources that are not found
  --novalid                 Do not read the external DTD
  --xinclude                Process XInclude in the inputs
  --html                    Read the inputs as HTML
  --maxdepth N              Limit the depth of calls
  --noout                   Do not print the result
  --nowrite                 Refuse to write any file
  --timing                  Show the time of each phase
  -V, --version             Show the version
  --nonet, --catalogs, --huge, --maxvars N, --maxparserdepth N, --verbose
                            Accepted, with no effect

Example:
  xylon xsltproc --nonet --stringparam base.dir html/ chunk.xsl book.xml
";

/// The code of the error that an access rule gives.
const REFUSAL: &str = "XYIO0003";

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

#[derive(Default)]
struct Options {
    job: Job,
    files: Vec<PathBuf>,
    search_path: Vec<PathBuf>,
    skips_dtd: bool,
    hides_result: bool,
    refuses_writing: bool,
    is_timed: bool,
    /// What to print in place of any work.
    answer: Option<String>,
}

impl Options {
    fn parse(arguments: Vec<String>) -> Result<Self> {
        let (mut options, mut words) = (Self::default(), arguments.into_iter());
        while let Some(word) = words.next() {
            let Some(name) =
                word.strip_prefix("--").or(word.strip_prefix('-')).filter(|name| !name.is_empty())
            else {
                options.files.push(word.into());
                continue;
            };
            let mut value = || {
                words.next().ok_or_else(|| report::usage(format!("expected a value after {word}")))
            };
            let Job { compiling, running, output, .. } = &mut options.job;
            match name {
                "o" | "output" => *output = Some(value()?.into()),
                "param" => compiling.param_expressions.push((expanded_name(&value()?), value()?)),
                // A string, which unlike untyped text is never taken for a number.
                "stringparam" => compiling.param_expressions.push((
                    expanded_name(&value()?),
                    format!("'{}'", value()?.replace('\'', "''")),
                )),
                "path" => options
                    .search_path
                    .extend(value()?.split_whitespace().flat_map(std::env::split_paths)),
                "maxdepth" => {
                    let invalid = |_| report::usage(format!("expected a number after {word}"));
                    running.max_depth = Some(value()?.parse().map_err(invalid)?);
                }
                "xinclude" => compiling.reading.xinclude = true,
                "html" => compiling.reading.input_format = Some(Format::Html),
                "novalid" => options.skips_dtd = true,
                "noout" => options.hides_result = true,
                "nowrite" => options.refuses_writing = true,
                "timing" => options.is_timed = true,
                "V" | "version" => {
                    options.answer = Some(format!("xylon {}\n", env!("CARGO_PKG_VERSION")))
                }
                "h" | "help" => options.answer = Some(HELP.into()),
                "nonet" | "catalogs" | "huge" | "v" | "verbose" => {}
                "maxvars" | "maxparserdepth" => drop(value()?),
                _ => return Err(unsupported(&word, "see xylon xsltproc --help")),
            }
        }
        Ok(options)
    }
}

/// Local files, and failing that the file of the same name in one of some folders.
struct SearchPath(Vec<PathBuf>);

impl Resolver for SearchPath {
    fn read(&self, uri: &str) -> Result<Resource> {
        Files.read(uri).or_else(|error| {
            let name = uri.rsplit('/').next().unwrap_or(uri);
            let beside =
                |folder: &PathBuf| uri::resolve(&uri::from_path(&folder.join("file")), name);
            self.0.iter().find_map(|folder| Files.read(&beside(folder)).ok()).ok_or(error)
        })
    }

    fn collection(&self, uri: &str) -> Result<Vec<String>> {
        Files.collection(uri)
    }
}

fn refuse(target: &str) -> Result<()> {
    Err(Error::new(REFUSAL, format!("--nowrite forbids writing {target}"))
        .with_class(ErrorClass::Limit))
}

pub fn perform(arguments: Vec<String>, reporter: &Reporter) -> Result<()> {
    let fail = |status: Status, error: Error| reporter.fail_with(status as u8, &error, None);
    match Options::parse(arguments) {
        Ok(Options { answer: Some(answer), .. }) => return report::print(&answer),
        Ok(options) if options.files.is_empty() => {
            fail(
                Status::NoArgument,
                report::usage("expected a stylesheet".into())
                    .with_hint("see xylon xsltproc --help"),
            );
        }
        Ok(options) => {
            transform_all(options, reporter).unwrap_or_else(|(status, error)| fail(status, error))
        }
        Err(error) => fail(Status::UnknownOption, error),
    }
    Ok(())
}

type Failure = (Status, Error);

fn transform_all(mut options: Options, reporter: &Reporter) -> Result<(), Failure> {
    let Job { mut compiling, running, output, .. } = std::mem::take(&mut options.job);
    compiling.reading.input_format.get_or_insert(Format::Xml);
    compiling.dialect = Some(Dialect::Libxslt);
    let adjust = |engine: Engine| {
        let engine = engine.with_resolver(SearchPath(options.search_path.clone()));
        engine
            .with_entities(Entities::Any)
            .with_whitespace(Whitespace::Keep)
            .with_external_dtd(!options.skips_dtd)
    };
    let mut session = Session::adjusted(compiling, running, reporter, adjust)
        .map_err(|error| (Status::Stopped, error))?;
    session.on_result = Some(match options.refuses_writing {
        true => |result: ResultDocument, _: &Program| refuse(&result.uri),
        false => write_anywhere,
    });
    session.targets.protect(options.files.iter().cloned());
    let (program, inputs) = stylesheet(&session, &options)?;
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
    let (source, inputs) = match lone.as_ref().is_some_and(names_stylesheet) {
        true => (Source::Associated, &options.files[..]),
        false => (Source::File(first.clone(), Some(Language::Xslt)), &options.files[1..]),
    };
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
        let Self { session, program, output, options } = self;
        let input = Input::at(path);
        let document =
            timed(options.is_timed, &format!("Parsing document {}", path.display()), || {
                session.read(&input)
            });
        let document = document.map_err(|error| (Status::UnreadableDocument, error))?;
        let folder = output.as_ref().filter(|path| {
            path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
        });
        let output_uri =
            folder.map(|folder| uri::resolve(&uri::from_path(&folder.join("file")), "."));
        let output_uri = output_uri.or_else(|| output.as_deref().map(uri::from_path));
        let result = timed(options.is_timed, "Applying stylesheet", || {
            output_uri
                .into_iter()
                .fold(session.run(program, Some(&document))?, Run::output_uri)
                .to_bytes()
        });
        let failure = |error: Error| match output {
            Some(_) => (Status::NotWritten, error),
            None if error.code.local() == REFUSAL => (Status::Refused, error),
            None => (Status::Stopped, error),
        };
        let bytes = result.map_err(failure)?;
        timed(options.is_timed, "Saving result", || self.save(&bytes))
            .map_err(|error| (Status::NotWritten, error))
    }

    fn save(&self, bytes: &[u8]) -> Result<()> {
        match &self.output {
            _ if bytes.is_empty() => Ok(()),
            None if self.options.hides_result => Ok(()),
            None => io::stdout()
                .write_all(bytes)
                .and_then(|()| io::stdout().flush())
                .map_err(report::output_error),
            Some(file) if self.options.refuses_writing => refuse(&file.to_string_lossy()),
            Some(file) => {
                self.session.targets.check(file)?;
                xylon::write_file(file, |file| file.write_all(bytes).map_err(report::output_error))
            }
        }
    }
}

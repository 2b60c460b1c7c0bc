//! `xylon saxon`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use xylon::{
    Clock, Engine, Entities, Error, Language, Program, Result, ResultDocument, Whitespace, uri,
};

use super::{expanded_name, timed, unsupported, write_anywhere};
use crate::arguments::{Job, Recover, SaxonCommand};
use crate::execute::{self, Delivery};
use crate::inputs::{self, Input};
use crate::reading::Format;
use crate::report::{self, Reporter};
use crate::session::{Session, Source};
use crate::validate;

pub const HELP: &str = "\
Options: -s:FILE -xsl:FILE -q:FILE -qs:TEXT -xsd:FILES -o:FILE -a -it[:NAME] -im:NAME -lib:FILES
  -catalog:FILES -xi -dtd:on|off -strip:all|none|ignorable -xsdversion:1.0|1.1 -t -export:FILE -nogo
  -now:DATETIME -warnings:silent|recover|fatal -json:FILE -config:FILE -val:strict|lax -expand:off
  -ext:off -xsiloc:on|off -xmlversion:1.1 -p -ea -T --allow-net --allow-needless-escapes
Parameters: name=text  +name=file  ?name=xpath  !indent=yes

Examples:
  xylon saxon transform -s:order.xml -xsl:invoice.xsl -o:invoice.txt tax=0.1
  xylon saxon query -s:order.xml '-qs:count(//line)' '!method=text'
  xylon saxon validate -xsd:order.xsd order.xml";

/// Saxon's exit status for every failure.
const FAILURE: u8 = 2;
const INITIAL_TEMPLATE: &str = "Q{http://www.w3.org/1999/XSL/Transform}initial-template";

/// The options that tune Saxon, and change neither a result nor a safeguard here.
const HARMLESS: &[&str] = &[
    "jit",
    "l",
    "license",
    "opt",
    "projection",
    "quit",
    "relocate",
    "repeat",
    "sa",
    "target",
    "threads",
    "tree",
    "u",
    "versionmsg",
];

/// How inputs are validated against the schema of `-xsd:`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Validation {
    Strict,
    Lax,
}

#[derive(Default)]
struct Options {
    job: Job,
    program: Option<Source>,
    sources: Vec<PathBuf>,
    schemas: Vec<PathBuf>,
    /// The arguments that are neither options nor parameters.
    positional: Vec<PathBuf>,
    whitespace: Whitespace,
    export: Option<PathBuf>,
    only_compiles: bool,
    is_timed: bool,
    validation: Option<Validation>,
    /// Whether `xsi:schemaLocation` is followed, if an option says so.
    follows_hints: Option<bool>,
    /// Whether `-ext:off` hides the environment and forbids secondary results.
    is_confined: bool,
    skips_default_attributes: bool,
    checks_assertions: bool,
    traces_calls: bool,
}

/// A file, which may be given by its URI.
fn path(name: &str) -> PathBuf {
    uri::to_path(name).filter(|_| name.starts_with("file:")).unwrap_or_else(|| name.into())
}

fn paths(list: &str) -> impl Iterator<Item = PathBuf> {
    list.split(';').filter(|name| !name.is_empty()).map(path)
}

/// The source files of the packages that a configuration lists.
fn configured_packages(file: &Path) -> Result<Vec<PathBuf>> {
    let packages = xylon::saxon_packages(&Engine::new().parse_file(file)?.root())?;
    let local = |(_, source): (String, String)| {
        uri::to_path(&source).ok_or_else(|| unsupported("-config", &format!("{source} is no file")))
    };
    packages.into_iter().map(local).collect()
}

impl Options {
    fn parse(arguments: &[String]) -> Result<Self> {
        let mut options = Self::default();
        options.job.compiling.reading.input_format = Some(Format::Xml);
        options.job.compiling.dialect = Some(crate::arguments::Dialect::Saxon);
        for word in arguments {
            // The URI in a name may have an equals sign of its own.
            let name_end = word
                .find('}')
                .filter(|_| word.trim_start_matches(['+', '?', '!', 'Q']).starts_with('{'));
            let equals =
                word.char_indices().find(|&(at, c)| c == '=' && at > name_end.unwrap_or(0));
            match (word.strip_prefix('-').filter(|option| !option.is_empty()), equals) {
                (Some(option), _) => options.set(option)?,
                (None, Some((at, _))) => options.set_parameter(&word[..at], &word[at + 1..]),
                (None, None) => options.positional.push(path(word)),
            }
        }
        Ok(options)
    }

    fn set(&mut self, option: &str) -> Result<()> {
        let Job { compiling, running, output, .. } = &mut self.job;
        match option.split_once(':').unwrap_or((option, "")) {
            (
                name @ ("s" | "xsl" | "q" | "xsd" | "o" | "im" | "export" | "json" | "config"),
                "",
            ) => {
                return Err(report::usage(format!("expected a value after -{name}:")));
            }
            ("s", list) => self.sources.extend(paths(list)),
            ("xsl", file) => self.program = Some(Source::File(path(file), Some(Language::Xslt))),
            ("json", file) => {
                compiling.reading.input_format = Some(Format::Json);
                self.sources.push(path(file));
            }
            ("q", "-") => {
                let engine = Engine::new();
                let text = engine.decode_text(inputs::standard_bytes(&engine)?)?;
                self.program = Some(Source::Text(Language::XQuery, text));
            }
            ("q", file) => self.program = Some(Source::File(path(file), Some(Language::XQuery))),
            ("qs", text) => self.program = Some(Source::Text(Language::XQuery, text.into())),
            ("a", "" | "on") => self.program = Some(Source::Associated),
            ("xsd", list) => self.schemas.extend(paths(list)),
            ("xsdversion", version @ ("1.0" | "1.1")) => compiling.xsd_version = version.into(),
            ("xmlversion", "1.1") => compiling.reading.xml_version = Some("1.1".into()),
            ("o", file) => *output = Some(path(file)),
            ("it", "" | "xsl:initial-template") => {
                running.initial_template = Some(INITIAL_TEMPLATE.into())
            }
            ("it", name) => running.initial_template = Some(expanded_name(name)),
            ("im", name) => running.initial_mode = Some(expanded_name(name)),
            ("lib", list) => compiling.packages.extend(paths(list)),
            ("catalog", list) => compiling.catalogs.extend(paths(list)),
            ("strip", "all") => self.whitespace = Whitespace::StripAll,
            ("strip", "none") => self.whitespace = Whitespace::Keep,
            ("strip", "ignorable") => self.whitespace = Whitespace::StripIgnorable,
            ("warnings", "silent") => running.recover = Recover::Silent,
            ("warnings", "recover") => running.recover = Recover::Warn,
            ("warnings", "fatal") => running.recover = Recover::Fail,
            ("export", file) => self.export = Some(path(file)),
            ("now", now) => compiling.time.now = Some(now.into()),
            ("config", file) => compiling.packages.extend(configured_packages(&path(file))?),
            ("val", "" | "strict") => self.validation = Some(Validation::Strict),
            ("val", "lax") => self.validation = Some(Validation::Lax),
            ("xsiloc", switch @ ("" | "on" | "off")) => self.follows_hints = Some(switch != "off"),
            ("ext", switch @ ("" | "on" | "off")) => self.is_confined = switch == "off",
            ("expand", switch @ ("" | "on" | "off")) => {
                self.skips_default_attributes = switch == "off"
            }
            ("-allow-net", "") => compiling.reading.allow_net = true,
            ("-allow-needless-escapes", "") => compiling.allow_needless_escapes = true,
            ("ea", switch @ ("" | "on" | "off")) => self.checks_assertions = switch != "off",
            ("T", "") => self.traces_calls = true,
            ("nogo", "") => self.only_compiles = true,
            ("t", "") => self.is_timed = true,
            ("xi", "" | "on") => compiling.reading.xinclude = true,
            ("dtd", "on") => compiling.reading.dtd_validate = true,
            ("p", "" | "on") => compiling.reading.uri_parameters = true,
            ("a" | "xi" | "dtd" | "p", "off")
            | ("xmlversion", "1.0")
            | ("qversion", "3.1")
            | ("val", "skip") => {}
            (name, _) if HARMLESS.contains(&name) => {}
            _ => return Err(unsupported(&format!("-{option}"), "see xylon saxon --help")),
        }
        Ok(())
    }

    fn set_parameter(&mut self, name: &str, value: &str) {
        let Job { compiling, running, .. } = &mut self.job;
        match name.split_at_checked(1) {
            Some(("!", name)) => running.serialization.push((name.into(), value.into())),
            Some(("?", name)) => {
                compiling.param_expressions.push((expanded_name(name), value.into()))
            }
            Some(("+", name)) => {
                let function = if path(value).is_dir() { "collection" } else { "doc" };
                let address = Engine::new()
                    .with_short_file_uris(true)
                    .file_uri(path(value))
                    .replace('\'', "''");
                compiling
                    .param_expressions
                    .push((expanded_name(name), format!("{function}('{address}')")));
            }
            _ => compiling.params.push((expanded_name(name), value.into())),
        }
    }

    /// Makes the schema of `-xsd:` the one that the inputs of a program are validated against.
    fn place_schemas(&mut self) -> Result<()> {
        if self.validation.is_none() {
            return match self.schemas.is_empty() {
                true => Ok(()),
                false => Err(unsupported("-xsd", "add -val, or import the schema in the program")),
            };
        } else if self.schemas.is_empty() || self.follows_hints == Some(true) {
            return Err(unsupported("-val", "the whole schema must be named by -xsd:"));
        } else if self.skips_default_attributes {
            return Err(unsupported("-expand:off", "validation always supplies defaults"));
        }
        self.job.running.schemas.append(&mut self.schemas);
        Ok(())
    }

    /// Gives the positional arguments their parts: the source comes before a stylesheet, and a
    /// query stands alone.
    fn place_positional(&mut self, command: SaxonCommand) -> Result<()> {
        let language =
            if command == SaxonCommand::Query { Language::XQuery } else { Language::Xslt };
        if command != SaxonCommand::Validate {
            self.place_schemas()?;
            if self.program.is_none() {
                self.program = self.positional.pop().map(|file| Source::File(file, Some(language)));
            }
        }
        self.sources.append(&mut self.positional);
        match self.sources.get(1).filter(|_| command != SaxonCommand::Validate) {
            Some(extra) => {
                Err(report::usage(format!("found a second source, {}", extra.display())))
            }
            None => Ok(()),
        }
    }
}

pub fn perform(command: SaxonCommand, arguments: Vec<String>, reporter: &Reporter) -> Result<()> {
    let reporter = reporter.always_with(FAILURE);
    let outcome = Options::parse(&arguments).and_then(|mut options| {
        options.place_positional(command)?;
        timed(options.is_timed, concat!("Xylon ", env!("CARGO_PKG_VERSION")), || {
            work(command, options, &reporter)
        })
    });
    outcome.unwrap_or_else(|error| reporter.fail(&error));
    Ok(())
}

fn work(command: SaxonCommand, options: Options, reporter: &Reporter) -> Result<()> {
    let Options {
        mut job, program, sources, schemas, export, only_compiles, follows_hints, ..
    } = options;
    // As in Java, the implicit time zone is the system's, which `TZ` can set.
    if job.compiling.time.now.is_none() && Clock::new().with_timezone("local").is_ok() {
        job.compiling.time.timezone = Some("local".into());
    }
    let adjust = |engine: Engine| {
        let engine = engine
            .with_entities(Entities::Any)
            .with_whitespace(options.whitespace)
            .with_default_attributes(!options.skips_default_attributes);
        let nothing: [(String, String); 0] = [];
        if options.is_confined { engine.with_environment_variables(nothing) } else { engine }
    };
    let mut session = Session::adjusted(job.compiling, job.running, reporter, adjust)?;
    session.on_result = Some(if options.is_confined { refuse_result } else { write_anywhere });
    session.adjust_compiler = Arc::new(move |compiler| {
        compiler
            .assertions(options.checks_assertions)
            .result_documents(!options.is_confined)
            .trace_calls(options.traces_calls)
    });
    session.validates_laxly = options.validation == Some(Validation::Lax);
    if export.is_some() {
        session.targets.protect(sources.iter().cloned());
    }
    if command == SaxonCommand::Validate && session.validates_laxly {
        return Err(unsupported("-val:lax", "this command validates strictly"));
    }
    if command == SaxonCommand::Validate {
        let schema = session.schema_of(&schemas)?;
        if let Some(file) = &export {
            session.targets.check(file)?;
            schema.save(file)?;
        }
        if sources.is_empty() {
            return Ok(());
        }
        return validate::validate(
            &session,
            xylon::Validator::new(schema.engine())
                .with_schema(schema)
                .with_hints(follows_hints.unwrap_or(schemas.is_empty())),
            inputs::expand(&sources)?,
            &Default::default(),
            None,
        );
    }
    let source = program.ok_or_else(|| report::usage("expected a stylesheet or a query".into()))?;
    if export.is_some() || only_compiles {
        let program = session.compile(&source, None)?;
        if let Some(file) = &export {
            session.targets.check(file)?;
            program.save(file)?;
        }
        if only_compiles {
            return Ok(());
        }
    }
    let (inputs, output, out_dir) = match &sources[..] {
        [folder] if folder.is_dir() => {
            let missing = || report::usage("a folder as the source needs -o: with a folder".into());
            (files_in(folder)?, None, Some(job.output.ok_or_else(missing)?))
        }
        _ => (inputs::expand(&sources)?, job.output, None),
    };
    execute::deliver(
        &session,
        &source,
        inputs,
        Delivery { output, out_dir, may_replace_inputs: true, ..Delivery::default() },
        reporter,
    )
}

/// A bytecode file or a chained stylesheet has not been compiled under `-ext:off`.
fn refuse_result(result: ResultDocument, _: &Program) -> Result<()> {
    Err(Error::new("XTSE0010", format!("-ext:off forbids the result document {}", result.uri)))
}

/// The files directly in a folder, except hidden ones. The name of each result ends in `.xml`.
fn files_in(folder: &Path) -> Result<Vec<Input>> {
    let failed = |error| inputs::unreadable(format!("{}: {error}", folder.display()));
    let mut files = Vec::new();
    for entry in folder.read_dir().map_err(failed)? {
        let mut input = Input::at(&entry.map_err(failed)?.path());
        if input.path.is_file() && !input.relative.to_string_lossy().starts_with('.') {
            if input.relative.extension().is_none_or(|extension| extension != "xml") {
                input.relative.as_mut_os_string().push(".xml");
            }
            files.push(input);
        }
    }
    if files.is_empty() {
        return Err(inputs::unreadable(format!("{}: the folder has no file", folder.display())));
    }
    files.sort_unstable_by(|a, b| a.path.cmp(&b.path));
    Ok(files)
}

//! `xylon saxon`.

mod options;

use std::path::Path;
use std::sync::Arc;

use xylon::{Clock, Engine, Entities, Error, Program, Result, ResultDocument};

use self::options::{Options, Validation};
use super::{timed, unsupported, write_anywhere};
use crate::arguments::SaxonCommand;
use crate::execute::{self, Delivery};
use crate::inputs::{self, Input};
use crate::report::{self, Reporter};
use crate::session::Session;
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

//! The `xylon` command. It uses the public API and nothing else.

mod arguments;
mod batch;
mod bench;
mod cache;
mod commands;
mod compatible;
mod edit;
mod execute;
mod format;
mod inputs;
mod lines;
mod manual;
mod notices;
mod opening;
mod option_values;
mod parallel;
mod prefixes;
mod profile;
mod reading;
mod records;
mod rendering;
mod report;
#[cfg(feature = "serve")]
mod serve;
mod session;
mod table;
mod targets;
mod task;
mod unread;
mod validate;
mod work;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use xylon::{Language, Result};

use crate::arguments::Running;
use crate::commands::{Arguments, Command};
use crate::report::{Reporter, print};
use crate::session::{Session, Source};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let mut words: Vec<_> = std::env::args_os().collect();
    if words
        .first()
        .is_some_and(|name| Path::new(name).file_stem().is_some_and(|stem| stem == "xsltproc"))
    {
        words.splice(..1, ["xylon".into(), "xsltproc".into()]);
    }
    let Arguments { command, errors } = Arguments::parse_from(words);
    let reporter = Reporter::new(errors);
    if let Err(error) = perform(command, &reporter) {
        reporter.fail(&error);
    }
    reporter.finish()
}

fn perform(command: Command, reporter: &Reporter) -> Result<()> {
    let (source, inputs, job) = match command {
        Command::Xpath { expression, inputs, job } => {
            (Source::Text(Language::XPath, expression), inputs, job)
        }
        Command::Query { text, mut files, job } => match text {
            Some(text) => (Source::Text(Language::XQuery, text), files, job),
            None => (Source::File(files.remove(0), Some(Language::XQuery)), files, job),
        },
        Command::Transform { associated: true, files, job } => (Source::Associated, files, job),
        Command::Transform { mut files, job, .. } => {
            (Source::File(files.remove(0), Some(Language::Xslt)), files, job)
        }
        Command::Xsltproc { arguments } => {
            return compatible::xsltproc::perform(arguments, reporter);
        }
        Command::Saxon { command, arguments } => {
            return compatible::saxon::perform(command, arguments, reporter);
        }
        Command::Format(options) => return format::format(options, reporter),
        Command::Table(options) => return table::table(options, reporter),
        Command::Completions { shell } => return print(&manual::completions(shell)),
        Command::Cache { action } => return print(&cache::perform(action, reporter)?),
        Command::Man { folder } => return manual::write_pages(&folder),
        Command::Run { program, inputs, job } => (Source::File(program, None), inputs, job),
        Command::Validate {
            schemas,
            phase,
            follow_hints,
            timeout,
            inputs,
            reporting,
            batch,
            criteria,
            compiling,
        } => {
            let session = Session::new(
                compiling,
                Running { timeout, phase, ..Running::default() },
                reporter,
            )?;
            let mut validator =
                criteria.apply(&session, session.validator(&schemas)?)?.with_hints(follow_hints);
            if follow_hints && !validator.has_xml_schema() {
                validator = validator.with_schema(session.schema_of(&[])?);
            }
            let inputs = inputs::gather(&inputs, batch.files_from.as_deref())?;
            if inputs.is_empty() && batch.files_from.is_some() {
                return Ok(());
            }
            session.targets.protect(batch.files_from);
            return validate::validate(&session, validator, inputs, &reporting, batch.jobs);
        }
        Command::Edit(options) => return edit::edit(options, reporter),
        #[cfg(feature = "serve")]
        Command::Serve(options) => return serve::serve(options, reporter),
        Command::Compile { sources, output, source_root, compiling } => {
            let session = Session::new(compiling.uncached(), Default::default(), reporter)?;
            let mut program = match &sources[..] {
                [source] => session.compile(&Source::File(source.clone(), None), None)?,
                _ => session.schema_of(&sources)?.to_program()?,
            };
            let Some(output) = output else { return Ok(()) };
            if let Some(folder) = source_root {
                program = program.with_source_root(folder)?;
            }
            session.targets.check(&output)?;
            return program.save(output);
        }
        Command::Disasm { program, explain, compiling } => {
            let session = Session::new(compiling.uncached(), Default::default(), reporter)?;
            let program = session.compile(&Source::File(program, None), None)?;
            return print(&if explain { program.explain() } else { program.disassemble() }?);
        }
        Command::Bench { program, input, plan, compiling, running } => {
            let session = Session::new(compiling.uncached(), running, reporter)?;
            return print(&bench::report(&session, &program, input.as_deref(), &plan)?);
        }
    };
    execute::execute(&source, &inputs, job, reporter)
}

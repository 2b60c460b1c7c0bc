//! `xylon edit`: an updating query applied to the bytes of each input.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgGroup, Args};
use xylon::output::Draft;
use xylon::{Editable, Language, Program, Result};

use crate::arguments::{Batching, Compiling, Running};
use crate::batch::Batch;
use crate::inputs::{self, Content, Input};
use crate::option_values::seconds;
use crate::parallel;
use crate::prefixes::Prefixes;
use crate::report::{self, Reporter};
use crate::session::{Session, Source};
use crate::targets::Drafts;

pub const HELP: &str = "\
Every byte that the update does not touch stays as it is.

Examples:
  xylon edit -e 'replace value of node /order/@id with 2042' order.xml
  xylon edit -i -e 'delete nodes //comment()' orders/";

#[derive(Args)]
#[command(group(ArgGroup::new("query").required(true)))]
pub struct Options {
    /// The update, in XQuery. It can use the prefixes that the first input's root declares
    #[arg(
        short = 'e',
        long = "expr",
        value_name = "TEXT",
        group = "query",
        allow_hyphen_values = true
    )]
    text: Option<String>,
    /// The source or the bytecode of the update
    #[arg(short, long, value_name = "FILE", group = "query")]
    file: Option<PathBuf>,
    /// Files, folders or -
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Replace each input that changes, whole or not at all
    #[arg(short, long)]
    in_place: bool,
    /// Write the result to this file, whole or not at all
    #[arg(short, long, value_name = "FILE", conflicts_with = "in_place")]
    output: Option<PathBuf>,
    /// Add and remove no whitespace around the nodes that are inserted and deleted
    #[arg(long)]
    no_layout: bool,
    /// The longest that each run may take
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    batch: Batching,
    #[command(flatten)]
    compiling: Compiling,
}

pub fn edit(options: Options, reporter: &Reporter) -> Result<()> {
    let Options { text, file, in_place, output, no_layout, timeout, batch, .. } = options;
    let session =
        Session::new(options.compiling, Running { timeout, ..Running::default() }, reporter)?;
    let mut inputs = inputs::gather_or_standard(&options.inputs, batch.files_from.as_deref())?;
    if in_place && inputs.iter().any(Input::is_standard) {
        return Err(report::usage("expected files to edit in place, found standard input".into()));
    } else if output.is_some() && inputs.len() > 1 {
        return Err(report::usage("expected one input for -o, found several".into()));
    }
    // A file that is named twice would otherwise be edited once or twice, as the threads happen to run.
    let mut named = std::collections::HashSet::new();
    inputs.retain(|it| {
        !in_place || xylon::output::target(&it.path).is_none_or(|real| named.insert(real))
    });
    session.targets.protect(inputs.iter().map(|input| input.path.clone()).chain(batch.files_from));
    let read = |session: &Session, input: &Input| {
        let bytes = input.bytes(&session.engine)?;
        let document = session.engine.parse_editable(bytes, input.uri().as_deref())?;
        Ok::<_, xylon::Error>(document.with_layout(!no_layout))
    };
    let first = inputs.first().map(|input| read(&session, input));
    let sample = first.iter().flatten().map(Editable::document).next().filter(|_| text.is_some());
    let prefixes = text.as_deref().zip(sample).map(|(text, it)| Prefixes::new(text, it, &session));
    let source = match file {
        Some(file) => Source::File(file, Some(Language::XQuery)),
        None => Source::Text(Language::XQuery, text.unwrap_or_default()),
    };
    let program = session.compile(&source, sample)?;
    if let Some(file) = &output {
        session.targets.reserve(file)?;
    }
    let work = |input: &Input, reporter: &Reporter| {
        let session = session.reporting_to(reporter);
        let known = first.clone().filter(|_| std::ptr::eq(input, &inputs[0]));
        let document = known.unwrap_or_else(|| read(&session, input))?;
        if let Some(prefixes) = &prefixes {
            for clash in prefixes.clashes(document.document(), input) {
                reporter.warn(&clash);
            }
        }
        let target =
            if in_place { Target::Itself(&input.path) } else { Target::Other(output.as_deref()) };
        apply(&session, &session.own_program(&program), &document, target)
    };
    let commit = |(drafts, bytes)| session.targets.commit(drafts).map(|()| bytes);
    let print = |bytes: Vec<u8>| io::stdout().write_all(&bytes).map_err(report::output_error);
    Batch::new(&inputs, parallel::threads(batch.jobs), reporter).run(work, commit, print)?;
    io::stdout().flush().map_err(report::output_error)
}

/// Where an edited document goes.
enum Target<'p> {
    Itself(&'p Path),
    /// Another file, or standard output.
    Other(Option<&'p Path>),
}

/// The files that are to take their places, and what is to be printed.
fn apply(
    session: &Session,
    program: &Program,
    document: &Editable,
    target: Target,
) -> Result<(Drafts, Vec<u8>)> {
    let (mut drafts, targets) = (Drafts::default(), session.targets.clone());
    let run = session.run(program, Some(&Content::Document(document.document().clone())))?;
    let run = run.before_saving(move |uri| targets.check_secondary(uri));
    let (file, bytes) = match (target, drafts.gather(run, |run| run.edit(document))?) {
        (Target::Itself(_), None) => return Ok((drafts, Vec::new())),
        (Target::Itself(file), Some(bytes)) => (file, bytes),
        (Target::Other(file), bytes) => {
            match (file, bytes.unwrap_or_else(|| document.to_bytes())) {
                (Some(file), bytes) => (file, bytes),
                (None, bytes) => return Ok((drafts, bytes)),
            }
        }
    };
    drafts.principal =
        Some(Draft::write(file, |to| to.write_all(&bytes).map_err(report::output_error))?);
    Ok((drafts, Vec::new()))
}

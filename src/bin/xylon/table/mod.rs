//! `xylon table`.

mod cells;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::Args;
use xylon::{Document, Error, ErrorClass, Language, Program, Result, Table};

use self::cells::{Format, Style, Writer};
use crate::arguments::{Batching, Compiling, Running};
use crate::inputs::{self, Content, Input};
use crate::option_values::pair;
use crate::parallel;
use crate::records::Records;
use crate::report::{self, Reporter};
use crate::session::{DOCUMENT_CACHE_BYTES, Session, Source};
use crate::work::Work;

pub const HELP: &str =
    "Example:\n  xylon table --rows /order/line -c sku=@sku -c 'total=@quantity * price' order.xml";

/// The size up to which a file is read by the thread that makes its rows.
const SMALL_FILE: u64 = 1 << 20;

#[derive(Args)]
#[group(id = "tabulating")]
pub struct Options {
    /// The path of the rows. One that starts with a name may start at any depth
    #[arg(long, value_name = "PATH")]
    rows: String,
    /// A column: its name, and an expression whose context item is the row
    #[arg(short, long = "column", value_name = "NAME=XPATH", value_parser = pair, required = true)]
    columns: Vec<(String, String)>,
    /// Files, folders or - [default: -]
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The format of the table
    #[arg(long, default_value = "csv")]
    format: Format,
    /// Leave out the header row
    #[arg(long)]
    no_header: bool,
    /// Put an apostrophe before a cell that a spreadsheet would take for a formula
    #[arg(long)]
    escape_formulas: bool,
    /// Write the table to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    batch: Batching,
    #[command(flatten)]
    compiling: Compiling,
    #[command(flatten)]
    running: Running,
}

pub fn table(options: Options, reporter: &Reporter) -> Result<()> {
    let Options {
        rows,
        columns,
        inputs,
        format,
        no_header,
        escape_formulas,
        output,
        batch,
        compiling,
        running,
    } = options;
    let (names, columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    if let Some((_, name)) = names.iter().enumerate().find(|(at, name)| names[..*at].contains(name))
    {
        return Err(report::usage(format!("two columns are named {name}")));
    }
    let inputs = inputs::gather_or_standard(&inputs, batch.files_from.as_deref())?;
    let mut table = Table::new(&rows, columns, &compiling.namespaces);
    let mut session = Session::new(compiling, running, reporter)?;
    session.engine = session.engine.with_document_cache(DOCUMENT_CACHE_BYTES);
    if !inputs.iter().all(|input| session.can_split(input)) {
        table = table.unstreamed();
    }
    let records = match table.split_path() {
        Some(path) => Some(Records::Elements(path.clone())),
        None => session.has_json_lines(&inputs).then_some(Records::JsonLines),
    };
    let style = Style { format, names, guards_formulas: escape_formulas };
    let job = Job { session, table, records, style, program: OnceLock::new() };
    // A prefix may yet come from the input.
    if let Some(error) = job.compile(None).err().filter(|error| !error.is("XPST0081")) {
        return Err(error);
    }
    let targets = &job.session.targets;
    targets.protect(
        inputs
            .iter()
            .filter(|it| !it.is_standard())
            .map(|it| it.path.clone())
            .chain(batch.files_from),
    );
    if let Some(file) = &output {
        targets.reserve(file)?;
    }
    job.session.open_log()?;
    let threads = parallel::threads(batch.jobs);
    let write = |to: &mut dyn Write| job.write(&inputs, threads, !no_header, to);
    match &output {
        Some(file) => targets.commit(Work::draft(file, reporter, |to, _| write(to))?),
        None => write(&mut io::stdout().lock()).map(drop),
    }
}

struct Job {
    session: Session,
    table: Table,
    /// What the program is run on, unless that is whole inputs.
    records: Option<Records>,
    style: Style,
    /// The program, which is compiled with the prefixes of the first record or input.
    program: OnceLock<Program>,
}

/// What a thread takes at once.
enum Portion {
    /// Records, or the whole of an input. With records comes the number of those before them.
    Read(Vec<Content>, Option<usize>),
    Unread,
    Unreadable(Error),
}

/// The rows of a portion, and its faults, each with the number of its record.
struct Outcome {
    bytes: Vec<u8>,
    faults: Vec<(Error, Option<usize>)>,
}

impl Job {
    fn compile(&self, sample: Option<&Document>) -> Result<Program> {
        self.table.compile(|text| {
            self.session.compile(&Source::Text(Language::XPath, text.into()), sample)
        })
    }

    /// Reads an input. A fault in it is the last portion.
    fn read(&self, input: &Input, submit: &mut dyn FnMut(Portion) -> Result<()>) -> Result<()> {
        let mut count = 0;
        let mut take = |contents: Vec<Content>| {
            if self.program.get().is_none() {
                _ = self.program.set(self.compile(contents[0].document())?);
            }
            let before = self.records.is_some().then_some(count);
            count += contents.len();
            submit(Portion::Read(contents, before))
        };
        let outcome = match &self.records {
            Some(records) => records.read(&self.session.engine, input, take),
            None => self.session.read(input).and_then(|content| take(vec![content])),
        };
        match outcome {
            Err(error)
                if error.class != ErrorClass::Static && !error.code.local().starts_with("XYIO") =>
            {
                submit(Portion::Unreadable(error))
            }
            outcome => outcome,
        }
    }

    fn add_rows(
        &self,
        input: &Input,
        portion: Portion,
        rows: &mut Writer,
        faults: &mut Vec<(Error, Option<usize>)>,
    ) -> Result<()> {
        match (portion, self.program.get()) {
            (Portion::Unread, _) => {
                return self.read(input, &mut |part| self.add_rows(input, part, rows, faults));
            }
            (Portion::Unreadable(error), _) => faults.push((error, None)),
            (Portion::Read(..), None) => unreachable!("reading compiles the program"),
            (Portion::Read(contents, before), Some(program)) => {
                for (index, content) in contents.iter().enumerate() {
                    match self.session.run(program, Some(content)).and_then(|run| run.to_value()) {
                        Ok(result) => {
                            for cells in Table::rows(&result) {
                                rows.row(&cells)?;
                            }
                        }
                        Err(error) => faults.push((error, before.map(|before| before + index + 1))),
                    }
                }
            }
        }
        Ok(())
    }

    /// Writes the table, and gives the number of faults. Each is reported, and the rest goes on.
    fn write(
        &self,
        inputs: &[Input],
        threads: usize,
        has_header: bool,
        to: &mut dyn Write,
    ) -> Result<usize> {
        let is_small = |input: &Input| {
            !input.has_gzip_name()
                && input
                    .path
                    .metadata()
                    .is_ok_and(|file| file.is_file() && file.len() <= SMALL_FILE)
        };
        let produce = |submit: &mut dyn FnMut((usize, Portion)) -> Result<()>| {
            for (at, input) in inputs.iter().enumerate() {
                match self.program.get().is_some() && is_small(input) {
                    true => submit((at, Portion::Unread))?,
                    false => self.read(input, &mut |portion| submit((at, portion)))?,
                }
            }
            Ok(())
        };
        let work = |(at, portion): (usize, Portion)| -> Result<_> {
            let (mut rows, mut faults) = (Writer::new(&self.style), Vec::new());
            self.add_rows(&inputs[at], portion, &mut rows, &mut faults)?;
            Ok((at, Outcome { bytes: rows.finish()?, faults }))
        };
        let mut header = Writer::new(&self.style);
        if has_header {
            header.header()?;
        }
        // It waits for the first row, so that a command that fails at once prints nothing.
        let mut header = header.finish()?;
        let (reporter, mut failed, mut has_rows) = (&self.session.reporter, 0, false);
        parallel::in_order(threads, produce, work, |outcome| {
            let (at, Outcome { bytes, faults }) = outcome?;
            for (error, record) in &faults {
                let record = record.map(|number| format!(", record {number}")).unwrap_or_default();
                reporter.fail_on(error, Some(Path::new(&format!("{}{record}", inputs[at].name()))));
            }
            failed += faults.len();
            if bytes.is_empty() {
                return Ok(());
            }
            has_rows = true;
            to.write_all(&std::mem::take(&mut header))
                .and_then(|()| to.write_all(&bytes))
                .map_err(report::output_error)
        })?;
        if !has_rows && failed == 0 {
            to.write_all(&header).map_err(report::output_error)?;
            reporter.note("--rows selects nothing; *:name matches in any namespace, and --ns =URI sets the default");
        }
        to.flush().map(|()| failed).map_err(report::output_error)
    }
}

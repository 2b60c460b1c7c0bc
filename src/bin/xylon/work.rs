//! The runs of a command over its inputs or their records, and the files that they leave.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use xylon::output::{self, Draft};
use xylon::{ErrorClass, Result};

use crate::batch::Batch;
use crate::inputs::{Content, Input};
use crate::lines::{Joiner, Lines};
use crate::parallel;
use crate::records::Records;
use crate::report::{self, Reporter};
use crate::targets::Drafts;
use crate::task::Task;

pub struct Work<'a> {
    pub task: Task<'a>,
    pub inputs: &'a [Input],
    /// The first inputs, as far as they have been read already.
    pub leading: Vec<Result<Content>>,
    /// What the program runs on, unless that is whole inputs.
    pub records: Option<Records>,
    pub threads: usize,
    pub reporter: &'a Reporter,
}

impl Work<'_> {
    fn content(&self, task: &Task, input: &Input) -> Result<Content> {
        let read = self.inputs.element_offset(input).and_then(|at| self.leading.get(at));
        let content = read.cloned().unwrap_or_else(|| task.read(input))?;
        if let Some(document) = content.document() {
            task.compare_prefixes(document, input);
        }
        Ok(content)
    }

    fn commit(&self, drafts: Drafts) -> Result<()> {
        self.task.session.targets.commit(drafts)
    }

    /// Puts the secondary results of one run among several in their places, and gives the principal.
    fn accept(&self, (lines, drafts): (Lines, Drafts)) -> Result<Lines> {
        self.commit(drafts).map(|()| lines)
    }

    /// Has `write` make a file, and say how many runs have failed. What lacks the results of some
    /// may be a new file, but takes the place of no other.
    pub fn draft(
        file: &Path,
        reporter: &Reporter,
        write: impl FnOnce(&mut dyn Write, &mut Drafts) -> Result<usize>,
    ) -> Result<Drafts> {
        let (mut drafts, mut failed) = (Drafts::default(), 0);
        let principal =
            Draft::write(file, |to| write(to, &mut drafts).map(|count| failed = count))?;
        if failed > 0 && principal.target().is_some_and(Path::exists) {
            reporter.note(&format!("{} is left as it was", file.display()));
        } else {
            drafts.principal = Some(principal);
        }
        Ok(drafts)
    }

    /// Gives each input's results a file of their own.
    pub fn write_to_folder(&self, folder: &Path) -> Result<()> {
        let write = |input: &Input, reporter: &Reporter| {
            let file = folder.join(&input.relative);
            let Some(records) = &self.records else {
                let task = self.task.reporting_to(reporter);
                let content = self.content(&task, input)?;
                return Self::draft(&file, reporter, |to, drafts| {
                    task.write(Some(&content), Some(&file), to, drafts).map(|()| 0)
                });
            };
            Self::draft(&file, reporter, |to, _| {
                self.write_records(input, records, Some(&file), &mut Joiner::default(), to)
            })
        };
        let threads = if self.records.is_some() { 1 } else { self.threads };
        let batch = Batch::new(self.inputs, threads, self.reporter).showing_progress();
        batch.run(write, |drafts| self.commit(drafts), Ok).map(drop)
    }

    /// Writes all results to one file.
    pub fn write_to_file(&self, file: &Path) -> Result<()> {
        let base = Some(file).filter(|file| !is_stream_of_system(file));
        self.commit(Self::draft(file, self.reporter, |to, drafts| {
            self.write_together(base, to, drafts)
        })?)
    }

    /// Writes all results one after the other, to `file` or else to standard output, and gives the
    /// number of runs that have failed. The secondary results of a lone run are added to `drafts`.
    pub fn write_together(
        &self,
        file: Option<&Path>,
        destination: &mut dyn Write,
        drafts: &mut Drafts,
    ) -> Result<usize> {
        let joiner = &mut Joiner::default();
        match (self.inputs, &self.records) {
            ([], _) => self.task.write(None, file, destination, drafts).map(|()| 0),
            ([input], None) => self
                .task
                .write(Some(&self.content(&self.task, input)?), file, destination, drafts)
                .map(|()| 0),
            ([input], Some(records)) => {
                self.write_records(input, records, file, joiner, destination)
            }
            (inputs, Some(records)) => {
                let write =
                    |input| match self.write_records(input, records, file, joiner, destination) {
                        Err(error) if error.class == ErrorClass::Input => {
                            self.reporter.fail_on(&error, Some(&input.path));
                            Ok(1)
                        }
                        outcome => outcome,
                    };
                inputs.iter().map(write).sum()
            }
            (inputs, None) => {
                let mut batch = Batch::new(inputs, self.threads, self.reporter);
                if file.is_some() || !io::stdout().is_terminal() {
                    batch = batch.showing_progress();
                }
                batch.run(
                    |input, reporter| {
                        let task = self.task.reporting_to(reporter);
                        task.to_lines(&self.content(&task, input)?, file)
                    },
                    |results| self.accept(results),
                    |lines| joiner.append(&lines, destination),
                )
            }
        }
    }

    /// Runs the program on each record of an input, and gives the number that have failed. A fault
    /// in one is reported, and the rest go on.
    fn write_records(
        &self,
        input: &Input,
        records: &Records,
        file: Option<&Path>,
        joiner: &mut Joiner,
        destination: &mut dyn Write,
    ) -> Result<usize> {
        let Task { session, .. } = &self.task;
        let read = |submit: &mut dyn FnMut(Vec<Content>) -> Result<()>| {
            records.read(&session.engine, input, |group| {
                // The first record gives an expression its prefixes, so the program is compiled
                // here, before the workers could race for that.
                self.task.program(group[0].document())?;
                submit(group)
            })
        };
        let run = |task: &Task, record: Content| {
            let Content::Document(record) = record else { return task.to_lines(&record, file) };
            task.compare_prefixes(&record, input);
            task.to_lines(&Content::Document(task.session.typed(record)?), file)
        };
        // Even on one thread a whole group runs before any of it is delivered.
        let run_group = |group: Vec<Content>| {
            let reporter = self.reporter.holding();
            let task = self.task.reporting_to(&reporter);
            group
                .into_iter()
                .map(|record| (run(&task, record), reporter.take_held()))
                .collect::<Vec<_>>()
        };
        let (mut destination, mut count, mut failed) =
            (BufWriter::with_capacity(1 << 16, destination), 0, 0);
        let outcome = parallel::in_order(self.threads, read, run_group, |results| {
            for (result, held) in results {
                count += 1;
                self.reporter.release(held);
                match result.and_then(|results| self.accept(results)) {
                    Ok(lines) => joiner.append(&lines, &mut destination)?,
                    Err(error) => {
                        let name = format!("{}, record {count}", input.path.display());
                        self.reporter.fail_on(&error, Some(Path::new(&name)));
                        failed += 1;
                    }
                }
            }
            Ok(())
        });
        outcome.and(destination.flush().map_err(report::output_error))?;
        let name = input.path.display();
        if failed > 0 {
            self.reporter.note(&format!("{failed} of {count} records of {name} failed"));
        } else if count == 0 && matches!(records, Records::Elements(_)) {
            self.reporter.note(&format!(
                "--split selects nothing in {name}; *:name matches in any namespace"
            ));
        }
        Ok(failed)
    }
}

/// Whether a path is such as `/dev/stdout` or `/dev/null`, beside which no other result belongs.
fn is_stream_of_system(file: &Path) -> bool {
    (file.starts_with("/dev") || file.starts_with("/proc")) && output::target(file).is_none()
}

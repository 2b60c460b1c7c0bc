//! Many inputs at once: a fault in one is reported, and the rest go on.

use std::io::{self, IsTerminal};

use indicatif::{ProgressBar, ProgressStyle};
use xylon::Result;

use crate::inputs::Input;
use crate::report::Reporter;
use crate::{notices, parallel};

pub struct Batch<'a> {
    inputs: &'a [Input],
    threads: usize,
    reporter: &'a Reporter,
    progress: Option<&'static ProgressBar>,
    has_summary: bool,
}

impl<'a> Batch<'a> {
    pub fn new(inputs: &'a [Input], threads: usize, reporter: &'a Reporter) -> Self {
        Self { inputs, threads, reporter, progress: None, has_summary: true }
    }

    /// For a caller that knows of more failures, and [summarizes](Self::summarize) by itself.
    pub fn without_summary(self) -> Self {
        Self { has_summary: false, ..self }
    }

    /// Says how many of several inputs have failed.
    pub fn summarize(reporter: &Reporter, failed: usize, total: usize) {
        if failed > 0 && total > 1 {
            reporter.note(&format!("{failed} of {total} inputs failed"));
        }
    }

    /// With a progress bar, if standard error is a terminal.
    pub fn showing_progress(self) -> Self {
        let bar = || {
            let style = ProgressStyle::with_template(
                "{wide_bar} {human_pos}/{human_len} inputs, {eta} left",
            );
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(self.inputs.len() as u64).with_style(style)
        };
        let is_shown = self.inputs.len() > 1 && io::stderr().is_terminal();
        Self { progress: is_shown.then(|| notices::PROGRESS.get_or_init(bar)), ..self }
    }

    /// Has `accept` and then `deliver` take what `work` gives for each input, in their order. An
    /// error of `deliver` ends the batch. Gives the number of inputs that have failed. `work` must
    /// use the reporter that it is given, which keeps its notices in that order too.
    pub fn run<R: Send, T>(
        self,
        work: impl Fn(&Input, &Reporter) -> Result<R> + Sync,
        mut accept: impl FnMut(R) -> Result<T>,
        mut deliver: impl FnMut(T) -> Result<()>,
    ) -> Result<usize> {
        let (total, mut failed) = (self.inputs.len(), 0);
        let is_parallel = self.threads.min(total) > 1;
        let work = |input: &Input| {
            let reporter =
                if is_parallel { self.reporter.holding() } else { self.reporter.clone() };
            (work(input, &reporter), reporter.take_held())
        };
        let outcome =
            parallel::each_in_order(self.threads, self.inputs, work, |input, (result, held)| {
                if let Some(bar) = self.progress {
                    bar.inc(1);
                }
                self.reporter.release(held);
                match result.and_then(&mut accept) {
                    Ok(accepted) => deliver(accepted),
                    Err(error) => {
                        self.reporter.fail_on(&error, Some(&*input.path).filter(|_| total > 1));
                        failed += 1;
                        Ok(())
                    }
                }
            });
        if let Some(bar) = self.progress {
            bar.finish_and_clear();
        }
        if self.has_summary {
            Self::summarize(self.reporter, failed, total);
        }
        outcome.map(|()| failed)
    }
}

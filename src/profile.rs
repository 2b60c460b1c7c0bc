//! Where a program spends its time.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use xylon_vm::{Counts, Sampler};

use crate::host::compile::whole;
use crate::{Error, Location, Program, Result};

/// The measurements of the runs that are given it by [`Run::profile`](crate::Run::profile).
pub struct Profile {
    program: Program,
    pub(crate) sampler: Sampler,
    /// By the numbers of the sampler.
    descriptions: Vec<String>,
}

/// What a template, a function or a source line has cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// The template or function, or the one that the line is in.
    pub description: String,
    /// Where it is, unless that is in the standard library.
    pub location: Option<Location>,
    /// How often it was called or, for a line, how often its busiest part ran.
    pub calls: u64,
    /// Its own share of the time, from 0 to 1.
    pub own: f64,
    /// Its share of the time with all that it calls. A line has only its own.
    pub total: f64,
}

impl Profile {
    /// An empty profile. Time is sampled by a thread that lives as long as it does.
    pub fn new(program: &Program) -> Result<Self> {
        let program = Program(whole(&program.0)?);
        let sampler = Sampler::new(program.0.shared.executable.program().clone());
        let sampler =
            sampler.map_err(|cause| Error::limit(format!("cannot start a timer: {cause}")))?;
        let functions = program.bytecode().functions.iter().map(|it| it.description.to_string());
        let patterns = functions.clone().map(|it| {
            it.replacen("template match=", "pattern ", 1).replacen("rule context=", "pattern ", 1)
        });
        Ok(Self { descriptions: functions.chain(patterns).collect(), program, sampler })
    }

    /// The templates and functions that have run, the costliest first.
    pub fn functions(&self) -> Vec<Cost> {
        let mut totals = vec![0; self.sampler.instructions.len()];
        for (stack, samples) in &self.sampler.stacks {
            // A recursive function is on the stack several times, and counts once.
            for &function in stack.iter().collect::<BTreeSet<_>>() {
                totals[function] += samples;
            }
        }
        let costs =
            self.sampler.instructions.iter().enumerate().filter_map(|(function, counts)| {
                let samples = counts.iter().map(|count| count.samples).sum();
                Some((
                    function,
                    0,
                    Counts { runs: counts.first()?.runs, samples },
                    totals[function],
                ))
            });
        self.ranked(costs.collect())
    }

    /// The source lines that samples have found running, the costliest first.
    pub fn lines(&self) -> Vec<Cost> {
        let mut lines = HashMap::new();
        for (function, counts) in self.sampler.instructions.iter().enumerate() {
            for (at, count) in counts.iter().enumerate().filter(|(_, count)| count.samples > 0) {
                let line = self.locate(function, at).map(|location| (location.uri, location.line));
                let (_, all): &mut (usize, Counts) =
                    lines.entry((function, line)).or_insert((at, Counts::default()));
                *all =
                    Counts { runs: all.runs.max(count.runs), samples: all.samples + count.samples };
            }
        }
        self.ranked(
            lines
                .into_iter()
                .map(|((function, _), (at, count))| (function, at, count, count.samples))
                .collect(),
        )
    }

    /// Each stack of templates and functions, outermost first, and how many samples found it.
    pub fn stacks(&self) -> impl Iterator<Item = (Vec<&str>, u64)> {
        let named = |stack: &[usize]| stack.iter().map(|&it| &*self.descriptions[it]).collect();
        self.sampler.stacks.iter().map(move |(stack, &samples)| (named(stack), samples))
    }

    fn locate(&self, function: usize, at: usize) -> Option<Location> {
        let program = self.program.bytecode();
        let function = &program.functions[function % program.functions.len()];
        program.locate(program.code(function).ok()?.span(at)?)
    }

    /// Each row is a function, an instruction in it, a count, and the samples with callees.
    fn ranked(&self, mut rows: Vec<(usize, usize, Counts, u64)>) -> Vec<Cost> {
        let all = self.sampler.stacks.values().sum::<u64>().max(1) as f64;
        rows.sort_by_key(|&(function, at, count, _)| {
            (Reverse((count.samples, count.runs)), function, at)
        });
        let cost = |(function, at, count, total): (usize, usize, Counts, u64)| Cost {
            description: self.descriptions[function].clone(),
            location: self.locate(function, at),
            calls: count.runs,
            own: count.samples as f64 / all,
            total: total as f64 / all,
        };
        rows.into_iter().map(cost).collect()
    }
}

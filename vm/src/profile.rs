//! Where runs spend their time. A profiled run has a dispatch loop of its own, which counts every
//! instruction and takes a sample whenever a timer has gone off.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use foldhash::HashMap;
use xylon_bytecode::Program;

use crate::machine::Frame;
use crate::rules::LinkedRule;

const INTERVAL: Duration = Duration::from_micros(100);

/// How many of the innermost calls a sample has.
const DEEPEST: usize = 200;

/// How often something ran, and how many samples found it running.
#[derive(Clone, Copy, Debug, Default)]
#[expect(missing_docs, reason = "see above")]
pub struct Counts {
    pub runs: u64,
    pub samples: u64,
}

/// What has been seen of any number of runs of one program.
pub struct Sampler {
    program: Arc<Program>,
    is_due: Arc<AtomicBool>,
    /// The function and the position of the instruction that has just run.
    last: Option<(usize, usize)>,
    /// For each function, each instruction's count. It ends after the last that has run.
    pub instructions: Vec<Vec<Counts>>,
    /// The samples of each stack of functions, outermost first. A number beyond the program's
    /// functions stands for the pattern of the template that is so far beyond them.
    pub stacks: HashMap<Vec<usize>, u64>,
}

/// Samples the tests that the VM makes of patterns by itself, which are no instructions.
pub(crate) struct PatternTimer {
    is_due: Arc<AtomicBool>,
    /// By guard and template.
    counts: HashMap<(Option<u32>, u32), Counts>,
}

impl PatternTimer {
    /// Notes that the index predicates of a rule have just been tested.
    pub fn note(&mut self, rule: &LinkedRule) {
        let is_due =
            self.is_due.load(Ordering::Relaxed) && self.is_due.swap(false, Ordering::Relaxed);
        let count = self.counts.entry((rule.guard, rule.template)).or_default();
        (count.runs, count.samples) = (count.runs + 1, count.samples + u64::from(is_due));
    }
}

impl Sampler {
    /// Starts the timer, a thread that ends soon after the sampler does.
    pub fn new(program: Arc<Program>) -> std::io::Result<Self> {
        let is_due = Arc::new(AtomicBool::new(false));
        let flag = Arc::downgrade(&is_due);
        std::thread::Builder::new().spawn(move || {
            while flag.upgrade().map(|flag| flag.store(true, Ordering::Relaxed)).is_some() {
                std::thread::sleep(INTERVAL);
            }
        })?;
        let instructions = vec![Vec::new(); 2 * program.functions.len()];
        Ok(Self { program, is_due, last: None, instructions, stacks: HashMap::default() })
    }

    pub(crate) fn begin_run(&mut self) -> PatternTimer {
        self.last = None;
        PatternTimer { is_due: self.is_due.clone(), counts: HashMap::default() }
    }

    /// Counts the tests of a pattern towards the start of its guard or, if it has none, by themselves.
    pub(crate) fn end_run(&mut self, timer: PatternTimer) {
        for ((guard, template), Counts { runs, samples }) in timer.counts {
            let place =
                guard.map_or(self.program.functions.len() + template as usize, |it| it as usize);
            let Some(counts) = self.instructions.get_mut(place) else { continue };
            counts.resize(counts.len().max(1), Counts::default());
            counts[0].samples += samples;
            counts[0].runs += if guard.is_none() { runs } else { 0 };
            if samples > 0 {
                *self.stacks.entry(vec![place]).or_default() += samples;
            }
        }
    }

    /// Notes that an instruction is about to run. Code that the run has compiled for itself counts
    /// towards the instruction that called it.
    pub(crate) fn observe(&mut self, frame: &Frame, pc: usize, callers: &[Frame]) {
        let number = |frame: &Frame| self.program.functions.element_offset(frame.function);
        if self.is_due.load(Ordering::Relaxed)
            && self.is_due.swap(false, Ordering::Relaxed)
            && let Some((function, at)) = self.last
        {
            let mut stack: Vec<_> = callers[callers.len().saturating_sub(DEEPEST)..]
                .iter()
                .filter_map(number)
                .collect();
            // After a call, the function that has just run is among the callers already.
            if pc != 0 || stack.last() != Some(&function) {
                stack.push(function);
            }
            *self.stacks.entry(stack).or_default() += 1;
            self.instructions[function][at].samples += 1;
        }
        if let Some(function) = number(frame) {
            let counts = &mut self.instructions[function];
            counts.resize(counts.len().max(pc + 1), Counts::default());
            counts[pc].runs += 1;
            self.last = Some((function, pc));
        }
    }
}

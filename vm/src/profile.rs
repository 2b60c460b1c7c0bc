//! Where runs spend their time. A profiled run has a dispatch loop of its own, which counts every
//! instruction and takes a sample whenever a timer has gone off.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use foldhash::HashMap;
use xylon_bytecode::Program;

use crate::machine::Frame;

const INTERVAL: Duration = Duration::from_micros(100);

/// How many of the innermost calls a sample has.
const DEEPEST: usize = 200;

/// How often something ran, and how many samples found it running.
#[derive(Clone, Copy, Debug, Default)]
#[expect(missing_docs, reason = "see above")]
pub struct Tally {
    pub runs: u64,
    pub samples: u64,
}

/// What has been seen of any number of runs of one program.
pub struct Sampler {
    program: Arc<Program>,
    is_due: Arc<AtomicBool>,
    /// The function and the position of the instruction that has just run.
    last: Option<(usize, usize)>,
    /// For each function, each instruction's tally. It ends after the last that has run.
    pub instructions: Vec<Vec<Tally>>,
    /// The samples of each stack of functions, outermost first.
    pub stacks: HashMap<Vec<usize>, u64>,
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
        let instructions = vec![Vec::new(); program.functions.len()];
        Ok(Self { program, is_due, last: None, instructions, stacks: HashMap::default() })
    }

    pub(crate) fn begin_run(&mut self) {
        self.last = None;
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
            let tallies = &mut self.instructions[function];
            tallies.resize(tallies.len().max(pc + 1), Tally::default());
            tallies[pc].runs += 1;
            self.last = Some((function, pc));
        }
    }
}

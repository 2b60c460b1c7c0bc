//! Finds the groups of a known match by simulating the NFA, as in Pike's VM.
//!
//! Unlike the one in `regex-automata`, this heeds the limits, and has slots only for the threads
//! that are alive and not for every state.

use std::ops::Range;

use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::{NonMaxUsize, StateID};
use xylon_xdm::{Result, limits};

use crate::Slot;
use crate::meter::Meter;

/// The states that wait for one byte, from the most preferred, and the slots of each.
#[derive(Default)]
struct Threads {
    states: Vec<StateID>,
    slots: Vec<Slot>,
}

enum Pending {
    Visit(StateID),
    Restore { slot: usize, value: Slot },
}

struct Simulation<'a> {
    nfa: &'a NFA,
    text: &'a [u8],
    meter: &'a mut Meter,
    /// The offset at which each state was last visited.
    visited: Vec<usize>,
    pending: Vec<Pending>,
    next: Threads,
}

/// Fills the slots for the most preferred match that takes up `span`.
pub(crate) fn find_groups(
    nfa: &NFA,
    text: &[u8],
    span: Range<usize>,
    slots: &mut [Slot],
    meter: &mut Meter,
) -> Result<()> {
    meter.spend(nfa.states().len())?;
    let visited = vec![usize::MAX; nfa.states().len()];
    let mut simulation =
        Simulation { nfa, text, meter, visited, pending: Vec::new(), next: Threads::default() };
    let (mut current, width) = (Threads::default(), slots.len());
    simulation.add_threads(nfa.start_anchored(), span.start, slots)?;
    for at in span {
        std::mem::swap(&mut current, &mut simulation.next);
        simulation.next.states.clear();
        simulation.next.slots.clear();
        for (state, slots) in current.states.iter().zip(current.slots.chunks_mut(width)) {
            let target = match nfa.state(*state) {
                State::ByteRange { trans } => trans.matches_byte(text[at]).then_some(trans.next),
                State::Sparse(transitions) => transitions.matches_byte(text[at]),
                State::Dense(transitions) => transitions.matches_byte(text[at]),
                // A shorter match wins over the threads after it, so the known one is not theirs.
                _ => break,
            };
            if let Some(target) = target {
                simulation.add_threads(target, at + 1, slots)?;
            }
        }
    }
    let mut threads = simulation.next.states.iter().zip(simulation.next.slots.chunks(width));
    if let Some((_, found)) =
        threads.find(|(state, _)| matches!(nfa.state(**state), State::Match { .. }))
    {
        slots.copy_from_slice(found);
    }
    Ok(())
}

impl Simulation<'_> {
    /// Adds a thread for each state that `start` reaches without a byte. `slots` ends as it began.
    fn add_threads(&mut self, start: StateID, at: usize, slots: &mut [Slot]) -> Result<()> {
        self.pending.push(Pending::Visit(start));
        while let Some(pending) = self.pending.pop() {
            self.meter.spend(1)?;
            let id = match pending {
                Pending::Restore { slot, value } => {
                    slots[slot] = value;
                    continue;
                }
                Pending::Visit(id) if self.visited[id.as_usize()] == at => continue,
                Pending::Visit(id) => id,
            };
            self.visited[id.as_usize()] = at;
            match self.nfa.state(id) {
                State::Fail => {}
                State::Look { look, next } => {
                    if self.nfa.look_matcher().matches(*look, self.text, at) {
                        self.pending.push(Pending::Visit(*next));
                    }
                }
                State::Union { alternates } => {
                    self.pending.extend(alternates.iter().rev().copied().map(Pending::Visit));
                }
                State::BinaryUnion { alt1, alt2 } => {
                    self.pending.extend([*alt2, *alt1].map(Pending::Visit))
                }
                State::Capture { next, slot, .. } => {
                    if let Some(position) = slots.get_mut(slot.as_usize()) {
                        let value = std::mem::replace(position, NonMaxUsize::new(at));
                        self.pending.push(Pending::Restore { slot: slot.as_usize(), value });
                    }
                    self.pending.push(Pending::Visit(*next));
                }
                State::ByteRange { .. }
                | State::Sparse(_)
                | State::Dense(_)
                | State::Match { .. } => {
                    // There are two lists of threads.
                    limits::afford(2 * (size_of_val(&self.next.slots[..]) + size_of_val(slots)))?;
                    self.meter.spend(slots.len() / 8)?;
                    self.next.states.push(id);
                    self.next.slots.extend_from_slice(slots);
                }
            }
        }
        Ok(())
    }
}

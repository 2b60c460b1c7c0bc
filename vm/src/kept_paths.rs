//! A path from a long list that comes again, as `$rows/@id` does in a function that is given `$rows`.
//!
//! The nodes that it reaches are kept as a note on the list's storage, so the path from any part of that
//! is a slice of them. What is learnt of those nodes, such as an index or running totals, then lasts too.

use std::cell::RefCell;

use xylon_runtime::cache::has_room_for;
use xylon_xdm::limits::Charge;
use xylon_xdm::{Axis, List, Result, Threshold, Value};

use crate::links::LinkedStep;
use crate::path;

/// From a shorter list a path is just walked.
const SHORTEST: Threshold = Threshold(32);

/// Keeping the nodes of a path costs as much as walking it this many times.
const WALKS: Threshold = Threshold(3);

/// The most paths that are kept for one storage.
const MOST_PATHS: usize = 8;

#[derive(Default)]
struct KeptPaths(RefCell<Vec<KeptPath>>);

#[derive(Default)]
struct KeptPath {
    steps: Box<[LinkedStep]>,
    /// The nodes that it reaches from the first values of the storage.
    nodes: Value,
    /// For each of those values, where its nodes end.
    ends: Vec<u32>,
    /// From how many values it has been walked since the nodes last grew.
    walked: usize,
    /// Whether the next value is no node, or there is no room for more.
    is_stuck: bool,
    charge: Charge,
}

/// `from/steps`, if that goes down from a long list, and has been walked often enough to be kept.
#[inline(always)]
pub(crate) fn select(from: &Value, steps: &[LinkedStep]) -> Result<Option<Value>> {
    match from {
        Value::Sequence(list) if list.len() >= SHORTEST.get() => select_from_long(list, steps),
        _ => Ok(None),
    }
}

#[inline(never)]
fn select_from_long(list: &List, steps: &[LinkedStep]) -> Result<Option<Value>> {
    if !steps.iter().all(|(axis, _)| matches!(axis, Axis::Child | Axis::Attribute)) {
        return Ok(None);
    }
    let note = list.note::<KeptPaths>();
    let mut paths = note.0.borrow_mut();
    let kept = match paths.iter().position(|kept| *kept.steps == *steps) {
        Some(at) => &mut paths[at],
        None if paths.len() == MOST_PATHS => return Ok(None),
        None => paths.push_mut(KeptPath { steps: steps.into(), ..KeptPath::default() }),
    };
    let (values, part) = list.in_storage();
    if let Some(missing) = values.get(kept.ends.len()..part.end).filter(|it| !it.is_empty()) {
        kept.walked += list.len();
        if kept.is_stuck || kept.walked < missing.len().saturating_mul(WALKS.get()) {
            return Ok(None);
        }
        kept.extend(missing)?;
    }
    let Some(&end) = kept.ends.get(part.end - 1) else { return Ok(None) };
    let start = part.start.checked_sub(1).map_or(0, |before| kept.ends[before]);
    Ok(Some(kept.nodes.slice(start as usize..end as usize)))
}

impl KeptPath {
    /// Adds the nodes from the next values of the storage, as far as that can be done.
    fn extend(&mut self, origins: &[Value]) -> Result<()> {
        // An error leaves the nodes of one value half added.
        (self.is_stuck, self.walked) = (true, 0);
        let (mut reached, mut found) = (Value::Empty, Vec::new());
        for origin in origins {
            if origin.as_node().is_none() || !has_room_for(self.nodes.len() * size_of::<Value>()) {
                return Ok(());
            }
            path::select(&mut reached, origin, &self.steps, &mut found)?;
            self.nodes.append(reached.take())?;
            self.ends.push(self.nodes.len() as u32);
        }
        self.charge.set(self.ends.capacity() * size_of::<u32>());
        self.is_stuck = false;
        Ok(())
    }
}

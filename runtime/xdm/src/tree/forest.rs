//! The order and the labels of the trees in a run.
//!
//! A tree's ID depends on the thread that built it and on all that the process did before, so no
//! result may show it. The trees that a run builds are in the order of their IDs, which rise on its
//! one thread. Any other tree takes its place among those when it enters the run.

use std::cell::RefCell;
use std::sync::{Arc, Weak};

use foldhash::HashMap;

use super::{Tree, fresh_id};

/// The trees that have entered a run or been labelled in it. A run shares it with the
/// transformations that it calls.
#[derive(Default)]
pub struct Forest(RefCell<Members>);

#[derive(Default)]
struct Members {
    by_id: HashMap<u64, Member>,
    /// How many labels of each kind have been given.
    entered: u64,
    built: u64,
}

struct Member {
    tree: Weak<Tree>,
    rank: u64,
    label: Label,
}

/// What tells a tree from the others of its run in `fn:generate-id`.
#[derive(Clone, Copy, Debug)]
pub enum Label {
    /// The number of a tree among those that have entered the run.
    Entered(u64),
    /// Its number among those that the run has built and then asked about. The optimiser may spare
    /// the building of others.
    Built(u64),
}

impl Forest {
    /// The place in document order of a tree that comes from outside the run.
    pub(super) fn enter(&self, tree: &Arc<Tree>) -> u64 {
        let mut members = self.0.borrow_mut();
        if let Some(known) = members.by_id.get(&tree.id) {
            return known.rank;
        }
        members.entered += 1;
        let (rank, label) = (fresh_id(), Label::Entered(members.entered));
        members.add(tree, rank, label);
        rank
    }

    pub(super) fn label(&self, tree: &Arc<Tree>) -> Label {
        let mut members = self.0.borrow_mut();
        if let Some(known) = members.by_id.get(&tree.id) {
            return known.label;
        }
        members.built += 1;
        let label = Label::Built(members.built);
        members.add(tree, tree.id, label);
        label
    }
}

impl Members {
    /// Forgets the trees that are gone before the table would grow, so that a loop stays flat.
    fn add(&mut self, tree: &Arc<Tree>, rank: u64, label: Label) {
        if self.by_id.len() == self.by_id.capacity() {
            self.by_id.retain(|_, member| member.tree.strong_count() > 0);
            self.by_id.reserve(self.by_id.len());
        }
        self.by_id.insert(tree.id, Member { tree: Arc::downgrade(tree), rank, label });
    }
}

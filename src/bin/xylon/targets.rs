//! The files that a command writes, none of which may be another's or one that it reads.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Mutex, MutexGuard, PoisonError};

use xylon::output::{self, Draft, FileId};
use xylon::{Error, Result, Run};

use crate::report;

#[derive(Default)]
pub struct Targets {
    files: Mutex<Files>,
    /// Whether a secondary result may replace an earlier one of the same run.
    replaces_results: bool,
}

#[derive(Default)]
struct Files {
    /// Files that are read, whose identities are needed only once a target exists already.
    unidentified: HashSet<PathBuf>,
    read: HashSet<FileId>,
    /// The real paths of the results.
    claimed: HashSet<PathBuf>,
}

/// The results of a run that have yet to take their places.
#[derive(Default)]
pub struct Drafts {
    /// The principal result, whose file has been reserved.
    pub principal: Option<Draft>,
    pub secondary: Vec<Draft>,
}

impl Drafts {
    /// Has `finish` start a run, and keeps the run's secondary results.
    pub fn gather<T>(&mut self, run: Run<'_>, finish: impl FnOnce(Run<'_>) -> T) -> T {
        let gathered = Rc::new(RefCell::new(Vec::new()));
        let list = gathered.clone();
        let result = finish(run.on_draft(move |draft| list.borrow_mut().push(draft)));
        self.secondary.append(&mut gathered.borrow_mut());
        result
    }

    /// Puts the files in their places.
    pub fn commit(self) -> Result<()> {
        self.secondary.into_iter().chain(self.principal).try_for_each(Draft::commit)
    }
}

impl Targets {
    pub fn new(replaces_results: bool) -> Self {
        Self { replaces_results, ..Self::default() }
    }

    fn files(&self) -> MutexGuard<'_, Files> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes note of files that the command reads.
    pub fn protect(&self, paths: impl IntoIterator<Item = PathBuf>) {
        self.files().unidentified.extend(paths);
    }

    /// Fails if writing to a file that the user names would replace one that the command reads.
    pub fn check(&self, target: &Path) -> Result<()> {
        self.overwriting(target).map_err(report::usage)
    }

    /// Fails if a result that a stylesheet names would replace a file that the command reads.
    pub fn check_secondary(&self, uri: &str) -> Result<()> {
        let Some(target) = xylon::uri::to_path(uri) else { return Ok(()) };
        self.overwriting(&target).map_err(stylesheet_error)
    }

    /// Reserves a file that the user names, before any work is done.
    pub fn reserve(&self, target: &Path) -> Result<()> {
        self.check(target)?;
        match output::target(target).is_none_or(|real| self.files().claimed.insert(real)) {
            true => Ok(()),
            false => Err(report::usage(taken(target))),
        }
    }

    /// Puts the results of a run in their places, unless one of those is another result's. Runs
    /// come here in the order of their inputs, so it is always the later one that fails.
    pub fn commit(&self, drafts: Drafts) -> Result<()> {
        let mut own = HashSet::new();
        for target in drafts.secondary.iter().filter_map(Draft::target) {
            let is_repeated = !own.insert(target.to_owned()) && !self.replaces_results;
            if is_repeated || self.files().claimed.contains(target) {
                return Err(stylesheet_error(taken(target)));
            }
        }
        self.files().claimed.extend(own);
        drafts.commit()
    }

    fn overwriting(&self, target: &Path) -> Result<(), String> {
        // What is written through has no content to lose.
        let Some(existing) = FileId::of(target).filter(|_| output::target(target).is_some()) else {
            return Ok(());
        };
        let Files { unidentified, read, .. } = &mut *self.files();
        read.extend(std::mem::take(unidentified).iter().filter_map(FileId::of));
        if read.contains(&existing) {
            let name = target.display();
            return Err(format!("the result would overwrite {name}, which this command reads"));
        }
        Ok(())
    }
}

fn taken(target: &Path) -> String {
    format!("two results would both be written to {}", target.display())
}

fn stylesheet_error(message: String) -> Error {
    Error::new("XTDE1490", message)
}

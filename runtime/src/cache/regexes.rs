//! Compiled regular expressions, which outlast the run that first needs them.

use std::sync::{Arc, Mutex, PoisonError};

use quick_cache::Equivalent;
use xylon_regex::Regex;
use xylon_xdm::{Result, chars};

use super::bounded::Bounded;

/// By pattern and flags.
type Table = Bounded<(Box<str>, Box<str>), Arc<Regex>, 1024>;

/// The tables that no run is using. There are as many as there have been runs at once, so that
/// threads do not contend for one.
static IDLE: Mutex<Vec<Table>> = Mutex::new(Vec::new());

#[derive(Hash)]
struct Key<'k>(&'k str, &'k str);

impl Equivalent<(Box<str>, Box<str>)> for Key<'_> {
    fn equivalent(&self, (pattern, flags): &(Box<str>, Box<str>)) -> bool {
        chars::same(self.0, pattern) && chars::same(self.1, flags)
    }
}

/// The table that a run has to itself, from its first regular expression to its end.
#[derive(Default)]
pub struct Regexes(Option<Table>);

impl Regexes {
    /// The regular expression for a pattern and flags.
    pub fn get(&mut self, pattern: &str, flags: &str) -> Result<Arc<Regex>> {
        let take = || IDLE.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        let table = self.0.get_or_insert_with(take);
        if let Some(known) = table.get(&Key(pattern, flags)) {
            return Ok(known.clone());
        }
        let regex = Arc::new(Regex::new(pattern, flags)?);
        table.insert((pattern.into(), flags.into()), regex.clone());
        Ok(regex)
    }
}

impl Drop for Regexes {
    fn drop(&mut self) {
        if let Some(table) = self.0.take() {
            IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(table);
        }
    }
}

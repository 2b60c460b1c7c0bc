//! The list of a suite's cases that are known to fail: one a line, its name and then the reason.

use std::collections::BTreeMap;
use std::fmt;

use crate::Outcome;

/// How much of a failure's message stands in for a reason until someone writes a better one.
const REASON_LENGTH: usize = 160;

/// The reason for each known failure, by the case's name.
#[derive(Debug, Default)]
pub struct KnownFailures(BTreeMap<String, String>);

impl KnownFailures {
    /// Reads a list.
    pub fn parse(list: &str) -> Self {
        let lines = list.lines().filter(|line| !line.is_empty());
        let entries = lines.map(|line| line.split_once(' ').unwrap_or((line, "")));
        Self(entries.map(|(name, reason)| (name.to_owned(), reason.trim().to_owned())).collect())
    }

    /// A line for each failure that is not listed, and for each listed case that did not fail.
    pub fn surprises(&self, results: &[(String, Outcome)]) -> Vec<String> {
        let surprise = |(name, outcome): &(String, Outcome)| match outcome.failure() {
            Some(reason) if !self.0.contains_key(name) => Some(format!("FAILED {name}: {reason}")),
            None if self.0.contains_key(name) => Some(format!("NO LONGER FAILS {name}")),
            _ => None,
        };
        results.iter().filter_map(surprise).collect()
    }

    /// Lists just the failures among `results`. Reasons stay, and so do cases that were not run.
    pub fn update(&mut self, results: &[(String, Outcome)]) {
        for (name, outcome) in results {
            let Some(message) = outcome.failure() else {
                self.0.remove(name);
                continue;
            };
            let one_line = message.chars().map(|c| if c.is_control() { ' ' } else { c });
            self.0.entry(name.clone()).or_insert_with(|| one_line.take(REASON_LENGTH).collect());
        }
    }
}

impl fmt::Display for KnownFailures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(name, reason)| writeln!(f, "{name}  {}", reason.trim()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn new_failures_and_new_passes_are_surprises_until_the_list_is_updated() {
        let mut known = KnownFailures::parse("s/fixed  old\ns/known  why\ns/unrun  later\n");
        let results = [
            ("s/fixed".to_owned(), Outcome::Passed),
            ("s/known".to_owned(), Outcome::Failed("message".to_owned())),
            ("s/new".to_owned(), Outcome::WrongError("two\nlines".to_owned())),
        ];
        assert_eq!(
            known.surprises(&results),
            ["NO LONGER FAILS s/fixed", "FAILED s/new: two\nlines"]
        );
        known.update(&results);
        assert_eq!(known.to_string(), "s/known  why\ns/new  two lines\ns/unrun  later\n");
        assert!(known.surprises(&results).is_empty());
    }
}

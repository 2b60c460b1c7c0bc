//! The prefixes that an expression takes from its first input.

use xylon::{Document, Error};

use crate::inputs::Input;
use crate::session::{self, Session};

/// The prefixes that the expression uses, each with its namespace.
#[derive(Default)]
pub struct Prefixes(Vec<(String, String)>);

impl Prefixes {
    pub fn new(expression: &str, first: &Document, session: &Session) -> Self {
        let Some(root) = session::root_element(first) else { return Self::default() };
        let is_used = |prefix: &str| {
            let ends_name = |c: char| c.is_alphanumeric() || c == '_';
            let mut places =
                expression.match_indices(prefix).map(|(at, _)| expression.split_at(at));
            places.any(|(before, rest)| {
                !before.ends_with(ends_name) && rest[prefix.len()..].starts_with(':')
            })
        };
        let taken = root
            .namespaces()
            .filter(|(prefix, _)| !prefix.is_empty() && is_used(prefix) && !session.binds(prefix));
        Self(taken.map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned())).collect())
    }

    /// A warning for each prefix that the root of another input binds otherwise.
    pub fn clashes(&self, document: &Document, input: &Input) -> impl Iterator<Item = Error> {
        self.0.iter().filter_map(move |(prefix, uri)| {
            let root = session::root_element(document)?;
            let (_, other) = root.namespaces().find(|(own, other)| own == prefix && other != uri)?;
            let name = input.name();
            let message = format!("{name} binds the prefix {prefix} to {other}, but in the expression it stands for {uri}");
            let hint = format!("*:name matches in any namespace, and --ns {prefix}=URI chooses one");
            Some(Error::skipped(message).with_hint(hint))
        })
    }
}

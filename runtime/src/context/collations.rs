//! The collations that a run has looked up.

use std::rc::Rc;

use foldhash::HashMap;
use xylon_xdm::Result;
use xylon_xdm::atomic::{Collation, Rules};

use super::Context;
use crate::collation;

#[derive(Default)]
struct Collations {
    /// The collations that the program has named, each with the URI that it stands for.
    named: Vec<(String, String)>,
    by_uri: HashMap<Box<str>, Option<Rc<dyn Collation>>>,
}

impl Context {
    /// Lets `name` stand for the collation at a URI.
    pub fn name_collation(&mut self, name: &str, uri: &str) {
        self.state::<Collations>().named.push((name.to_owned(), uri.to_owned()));
    }

    /// The collation at an absolute URI; `None` stands for the code point collation.
    pub fn collation(&mut self, uri: &str) -> Result<Option<Rc<dyn Collation>>> {
        if uri == collation::CODEPOINT {
            return Ok(None);
        }
        let Collations { named, by_uri } = self.states.get();
        if let Some(known) = by_uri.get(uri) {
            return Ok(known.clone());
        }
        let found = match self.host.collation(uri) {
            Some(registered) => Some(registered),
            None => {
                let named = named.iter().rfind(|(name, _)| name == uri);
                let definition = named.map_or(uri, |(_, definition)| definition);
                collation::standard(definition, &mut |warning| self.host.warn(warning))?
            }
        };
        by_uri.insert(uri.into(), found.clone());
        Ok(found)
    }

    /// The rules of comparison under the collation at an absolute URI, or else by code point.
    #[inline]
    pub fn comparing(&mut self, collation: Option<&str>) -> Result<Comparing> {
        let collation = collation.map_or(Ok(None), |uri| self.collation(uri))?;
        Ok(Comparing { timezone: self.timezone, collation })
    }
}

/// What [`Rules`] borrow from.
pub struct Comparing {
    timezone: i16,
    collation: Option<Rc<dyn Collation>>,
}

impl Comparing {
    /// The rules.
    #[inline]
    pub fn rules(&self) -> Rules<'_> {
        Rules { timezone: self.timezone, collation: self.collation.as_deref() }
    }
}

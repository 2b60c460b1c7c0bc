//! The names that constructors have computed from strings, which are few and come again and again.

use xylon_xdm::{Map, QName, Result, Text};

use super::Bounded;

/// The rules by which a string becomes a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NameRules {
    XsltElement,
    XsltAttribute,
    QueryElement,
    QueryAttribute,
}

struct Entry {
    rules: NameRules,
    uri: Option<Box<str>>,
    /// Holding the map keeps another from taking its identity.
    namespaces: Map,
    name: QName,
}

/// For each string, the names that it has stood for.
#[derive(Default)]
pub(crate) struct NodeNames(Bounded<Text, Vec<std::rc::Rc<Entry>>, 1024>);

impl NodeNames {
    /// What `resolve` gives, which must follow from the other arguments alone.
    pub fn get(
        &mut self,
        (text, uri): (&str, Option<&str>),
        (rules, namespaces): (NameRules, &Map),
        resolve: impl FnOnce() -> Result<QName>,
    ) -> Result<QName> {
        const LONGEST: usize = 256;
        const MOST_MEANINGS: usize = 8;
        let known = self.0.get(text).map_or(&[][..], Vec::as_slice);
        let found = known.iter().find(|entry| {
            entry.rules == rules
                && entry.namespaces.identity() == namespaces.identity()
                && entry.uri.as_deref() == uri
        });
        if let Some(entry) = found {
            return Ok(entry.name.clone());
        }
        let name = resolve()?;
        if text.len() + uri.map_or(0, str::len) <= LONGEST && known.len() < MOST_MEANINGS {
            let (uri, namespaces) = (uri.map(Box::from), namespaces.clone());
            let entry = Entry { rules, uri, namespaces, name: name.clone() };
            self.0.insert(Text::new(text)?, [known, &[entry.into()]].concat());
        }
        Ok(name)
    }
}

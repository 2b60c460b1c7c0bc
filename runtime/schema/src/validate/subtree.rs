//! The trees that assertions and type alternatives look at. Nothing is built for other elements.

use xylon_xdm::{Name, Names, Node, Result, Role, Shared, Sink, Symbol, TreeBuilder};

use super::Validator;
use crate::simple::Item;

enum Event {
    Start(Name),
    Namespace(Symbol, Symbol),
    /// With its typed value, if it has one.
    Attribute(Name, String, Option<Vec<Item>>),
    Text(String),
    End(Option<Vec<Item>>),
}

/// The events since the start of the outermost open element that has assertions.
#[derive(Default)]
pub(super) struct Recording {
    events: Vec<Event>,
    /// For each open element that has assertions, its depth and where its events start.
    roots: Vec<(usize, usize)>,
}

/// The last binding of each prefix.
fn in_scope(bindings: &[(Symbol, Symbol)]) -> impl Iterator<Item = (Symbol, Symbol)> {
    let is_last = |(index, (prefix, _)): &(usize, &(Symbol, Symbol))| {
        bindings[index + 1..].iter().all(|later| later.0 != *prefix)
    };
    bindings.iter().enumerate().filter(is_last).map(|(_, binding)| *binding)
}

impl Recording {
    #[inline]
    pub fn is_on(&self) -> bool {
        !self.roots.is_empty()
    }

    /// `root_depth` is given for an element that has assertions.
    #[inline]
    pub fn start(
        &mut self,
        name: Name,
        bindings: &[(Symbol, Symbol)],
        outer_bindings: usize,
        root_depth: Option<usize>,
    ) {
        self.roots.extend(root_depth.map(|depth| (depth, self.events.len())));
        if self.is_on() {
            let declared =
                in_scope(if root_depth.is_some() { bindings } else { &bindings[outer_bindings..] });
            self.events.push(Event::Start(name));
            self.events.extend(declared.map(|(prefix, uri)| Event::Namespace(prefix, uri)));
        }
    }

    #[inline]
    pub fn attribute(&mut self, name: Name, text: &str, value: Option<&[Item]>) {
        if self.is_on() {
            self.events.push(Event::Attribute(name, text.to_owned(), value.map(<[Item]>::to_vec)));
        }
    }

    #[inline]
    pub fn text(&mut self, text: &str) {
        if self.is_on() && !text.is_empty() {
            self.events.push(Event::Text(text.to_owned()));
        }
    }

    /// Ends the element at `depth`, and gives it as a tree if it has assertions.
    #[inline]
    pub fn end(
        &mut self,
        value: Option<&Vec<Item>>,
        depth: usize,
        names: &Shared<Names>,
    ) -> Result<Option<Node>> {
        if !self.is_on() {
            return Ok(None);
        }
        let Some((_, start)) = self.roots.pop_if(|root| root.0 == depth) else {
            self.events.push(Event::End(value.cloned()));
            return Ok(None);
        };
        // The element's own validity is what is in question, so it has no type yet.
        let root = build(self.events[start..].iter().chain([&Event::End(None)]), names)?;
        match self.is_on() {
            true => self.events.push(Event::End(value.cloned())),
            false => self.events.clear(),
        }
        Ok(Some(root))
    }
}

fn build<'e>(events: impl Iterator<Item = &'e Event>, names: &Shared<Names>) -> Result<Node> {
    let mut builder = TreeBuilder::new(names.clone(), None);
    for event in events {
        match event {
            Event::Start(name) => builder.start_element(*name)?,
            Event::Namespace(prefix, uri) => builder.namespace(*prefix, *uri)?,
            Event::Attribute(name, text, _value) => builder.attribute(*name, text, Role::Plain)?,
            Event::Text(text) => builder.text(text)?,
            Event::End(_value) => builder.end_element()?,
        }
    }
    Ok(builder.finish())
}

impl Validator<'_> {
    /// The element of the start tag in hand, with its own and its inherited attributes but no content.
    pub(super) fn bare_element(&self, name: Name) -> Result<Node> {
        let own = self
            .tag
            .attributes
            .iter()
            .map(|(name, range, _)| (*name, &self.tag.values[range.clone()]));
        let mut events = vec![Event::Start(name)];
        events.extend(in_scope(&self.bindings).map(|(prefix, uri)| Event::Namespace(prefix, uri)));
        for (name, text) in
            own.chain(self.inherited.iter().rev().map(|(name, text)| (*name, text.as_str())))
        {
            if !events
                .iter()
                .any(|event| matches!(event, Event::Attribute(known, ..) if known.id == name.id))
            {
                events.push(Event::Attribute(name, text.to_owned(), None));
            }
        }
        build(events.iter().chain([&Event::End(None)]), &self.cache.names)
    }
}

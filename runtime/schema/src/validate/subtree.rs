//! The trees that assertions and type alternatives look at. Nothing is built for other elements.

use std::sync::Arc;

use xylon_xdm::{
    Annotation, Name, Names, Node, Result, Role, Shared, Sink, Symbol, TreeBuilder, Type, Value,
};

use super::Validator;
use crate::simple::{Item, typed_value};

enum Event {
    /// The annotation comes when the element has been validated.
    Start(Name, Option<Arc<Typed>>),
    Namespace(Symbol, Symbol),
    Attribute(Name, String, Option<Arc<Typed>>),
    Text(String),
    End,
}

/// The value of a valid node.
#[derive(Debug)]
struct Typed(Vec<Item>);

impl Annotation for Typed {
    fn builtin(&self) -> Type {
        if let [item] = &self.0[..] { item.builtin } else { Type::AnySimpleType }
    }

    fn typed_value(&self) -> Result<Value> {
        typed_value(&self.0)
    }
}

/// The events since the start of the outermost open element that has assertions.
#[derive(Default)]
pub(super) struct Recording {
    events: Vec<Event>,
    /// For each open element, where its events start and whether it has assertions.
    open: Vec<(usize, bool)>,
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
        !self.open.is_empty()
    }

    #[inline]
    pub fn start(
        &mut self,
        name: Name,
        bindings: &[(Symbol, Symbol)],
        outer_bindings: usize,
        has_assertions: bool,
    ) {
        if has_assertions || self.is_on() {
            let declared =
                in_scope(if has_assertions { bindings } else { &bindings[outer_bindings..] });
            self.open.push((self.events.len(), has_assertions));
            self.events.push(Event::Start(name, None));
            self.events.extend(declared.map(|(prefix, uri)| Event::Namespace(prefix, uri)));
        }
    }

    #[inline]
    pub fn attribute(&mut self, name: Name, text: &str, value: Option<&[Item]>) {
        if self.is_on() {
            self.events.push(Event::Attribute(
                name,
                text.to_owned(),
                value.map(|items| Typed(items.to_vec()).into()),
            ));
        }
    }

    #[inline]
    pub fn text(&mut self, text: &str) {
        if self.is_on() && !text.is_empty() {
            self.events.push(Event::Text(text.to_owned()));
        }
    }

    /// Ends an element, and gives it as a tree if it has assertions.
    #[inline]
    pub fn end(&mut self, value: Option<&[Item]>, names: &Shared<Names>) -> Result<Option<Node>> {
        let Some((start, has_assertions)) = self.open.pop() else { return Ok(None) };
        self.events.push(Event::End);
        // The element's own validity is what is in question, so it has no type yet.
        let root = has_assertions.then(|| build(&self.events[start..], names)).transpose()?;
        if !self.is_on() {
            self.events.clear();
        } else if let Event::Start(_, typed) = &mut self.events[start] {
            *typed = value.map(|items| Typed(items.to_vec()).into());
        }
        Ok(root)
    }
}

fn build(events: &[Event], names: &Shared<Names>) -> Result<Node> {
    let mut builder = TreeBuilder::new(names.clone(), None);
    for event in events {
        match event {
            Event::Start(name, _) => builder.start_element(*name)?,
            Event::Namespace(prefix, uri) => builder.namespace(*prefix, *uri)?,
            Event::Attribute(name, text, _) => builder.attribute(*name, text, Role::Plain)?,
            Event::Text(text) => builder.text(text)?,
            Event::End => builder.end_element()?,
        }
        if let Event::Start(_, Some(typed)) | Event::Attribute(_, _, Some(typed)) = event {
            builder.annotate(typed.clone());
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
        let mut events = vec![Event::Start(name, None)];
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
        events.push(Event::End);
        build(&events, &self.cache.names)
    }
}

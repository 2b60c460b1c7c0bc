//! The trees that validation builds: those that assertions and type alternatives look at, and the
//! typed copy of a node. Nothing is built for other elements.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;
use xylon_xdm::{
    Annotation, Name, Names, Node, Result, Role, Shared, Sink, Symbol, TreeBuilder, limits,
};

use super::Validator;
use crate::simple::Item;
use crate::typed::TypeAnnotation;

/// A recorded event. Its ranges are parts of [`Recording::texts`].
enum Event {
    /// The annotation comes when the element has been validated.
    Start(Name, Option<Arc<dyn Annotation>>),
    Namespace(Symbol, Symbol),
    Attribute(Name, Range<usize>, Option<Arc<dyn Annotation>>),
    Text(Range<usize>),
    Comment(Range<usize>),
    ProcessingInstruction(Range<usize>, Range<usize>),
    End,
}

/// The events since the start of the outermost open element that has assertions, or all of them.
#[derive(Default)]
pub(super) struct Recording {
    pub keeps_all: bool,
    events: Vec<Event>,
    texts: String,
    /// About how many bytes the annotations among the events take.
    annotation_bytes: usize,
    /// For each open element, where its events start and whether it has assertions.
    open: Vec<(usize, bool)>,
}

/// Where the events of an open element start, once its start tag has been sent.
const SENT: usize = usize::MAX;

/// The last binding of each prefix.
pub(super) fn in_scope(bindings: &[(Symbol, Symbol)]) -> impl Iterator<Item = (Symbol, Symbol)> {
    let mut seen = HashSet::default();
    let last: Vec<_> = bindings.iter().rev().filter(|(prefix, _)| seen.insert(*prefix)).collect();
    last.into_iter().rev().copied()
}

impl Recording {
    #[inline]
    pub fn is_on(&self) -> bool {
        self.keeps_all || !self.open.is_empty()
    }

    /// About how many bytes it takes.
    pub fn footprint(&self) -> usize {
        size_of_val(&self.events[..]) + self.texts.len() + self.annotation_bytes
    }

    /// Counts an annotation with these items in the [footprint](Self::footprint).
    pub fn count_items(&mut self, items: &[Item]) {
        self.annotation_bytes +=
            size_of::<TypeAnnotation>() + items.iter().map(Item::footprint).sum::<usize>();
    }

    fn store(&mut self, text: &str) -> Range<usize> {
        self.texts.push_str(text);
        self.texts.len() - text.len()..self.texts.len()
    }

    pub fn start(
        &mut self,
        name: Name,
        bindings: &[(Symbol, Symbol)],
        outer_bindings: usize,
        has_assertions: bool,
    ) {
        self.open.push((self.events.len(), has_assertions));
        self.events.push(Event::Start(name, None));
        let recorded = if has_assertions { bindings } else { &bindings[outer_bindings..] };
        for (prefix, uri) in in_scope(recorded) {
            self.namespace(prefix, uri);
        }
    }

    pub fn namespace(&mut self, prefix: Symbol, uri: Symbol) {
        self.events.push(Event::Namespace(prefix, uri));
    }

    pub fn attribute(&mut self, name: Name, text: &str, typed: Option<Arc<dyn Annotation>>) {
        let text = self.store(text);
        self.events.push(Event::Attribute(name, text, typed));
    }

    #[inline]
    pub fn text(&mut self, text: &str) {
        if self.is_on() && !text.is_empty() {
            let text = self.store(text);
            self.events.push(Event::Text(text));
        }
    }

    pub fn comment(&mut self, text: &str) {
        if self.keeps_all {
            let text = self.store(text);
            self.events.push(Event::Comment(text));
        }
    }

    pub fn processing_instruction(&mut self, target: &str, data: &str) {
        if self.keeps_all {
            let (target, data) = (self.store(target), self.store(data));
            self.events.push(Event::ProcessingInstruction(target, data));
        }
    }

    /// Ends an element, and gives it as a tree if it has assertions.
    pub fn end(
        &mut self,
        typed: Arc<dyn Annotation>,
        names: &Shared<Names>,
    ) -> Result<Option<Node>> {
        let Some((start, has_assertions)) = self.open.pop() else { return Ok(None) };
        self.events.push(Event::End);
        // The element's own validity is what is in question, so it has no type yet.
        let root = has_assertions.then(|| self.tree_for_assertions(start, names)).transpose()?;
        if !self.is_on() {
            self.events.clear();
            self.texts.clear();
            self.annotation_bytes = 0;
        } else if let Some(Event::Start(_, annotation)) = self.events.get_mut(start) {
            *annotation = Some(typed);
        }
        Ok(root)
    }

    /// The tree of the events from `start` on, without comments and processing instructions.
    fn tree_for_assertions(&self, start: usize, names: &Shared<Names>) -> Result<Node> {
        let mut builder = TreeBuilder::new(names.clone(), None);
        let is_kept =
            |event: &&Event| !matches!(event, Event::Comment(_) | Event::ProcessingInstruction(..));
        for event in self.events[start..].iter().filter(is_kept) {
            self.send(event, &mut builder)?;
        }
        Ok(builder.finish())
    }

    /// Gives the outermost open elements their annotations early, as far as the first that has assertions.
    /// Returns how many have one, and how many events come before the next open element.
    pub fn annotate_open(
        &mut self,
        annotations: impl Iterator<Item = Arc<dyn Annotation>>,
    ) -> (usize, usize) {
        let mut count = 0;
        for (&(start, _), typed) in self.open.iter().take_while(|it| !it.1).zip(annotations) {
            if let Some(Event::Start(_, annotation)) = self.events.get_mut(start) {
                *annotation = Some(typed);
            }
            count += 1;
        }
        (count, self.open.get(count).map_or(self.events.len(), |it| it.0))
    }

    /// Sends so many of the events, and forgets them.
    pub fn send_first(&mut self, count: usize, builder: &mut TreeBuilder) -> Result<()> {
        for event in &self.events[..count] {
            self.send(event, builder)?;
        }
        self.events.drain(..count);
        for (start, _) in &mut self.open {
            *start = start.checked_sub(count).filter(|_| *start != SENT).unwrap_or(SENT);
        }
        let mut ranges = Vec::new();
        for event in &mut self.events {
            match event {
                Event::Attribute(_, range, _) | Event::Text(range) | Event::Comment(range) => {
                    ranges.push(range)
                }
                Event::ProcessingInstruction(target, data) => ranges.extend([target, data]),
                Event::Start(..) | Event::Namespace(..) | Event::End => {}
            }
        }
        let passed = ranges.first().map_or(self.texts.len(), |range| range.start);
        for range in ranges {
            *range = range.start - passed..range.end - passed;
        }
        self.texts.drain(..passed);
        self.annotation_bytes = 0;
        Ok(())
    }

    pub fn send_all(&self, builder: &mut TreeBuilder) -> Result<()> {
        self.events.iter().try_for_each(|event| self.send(event, builder))
    }

    fn send(&self, event: &Event, builder: &mut TreeBuilder) -> Result<()> {
        limits::tick()?;
        let text = |range: &Range<usize>| &self.texts[range.clone()];
        match event {
            Event::Start(name, _) => builder.start_element(*name)?,
            Event::Namespace(prefix, uri) => builder.namespace(*prefix, *uri)?,
            Event::Attribute(name, value, typed) => {
                let role = typed.as_ref().map_or(Role::Plain, |typed| typed.role());
                builder.attribute(*name, text(value), role)?;
            }
            Event::Text(range) => builder.text(text(range))?,
            Event::Comment(range) => builder.comment(text(range))?,
            Event::ProcessingInstruction(target, data) => {
                builder.processing_instruction(text(target), text(data))?;
            }
            Event::End => builder.end_element()?,
        }
        if let Event::Start(_, Some(typed)) | Event::Attribute(_, _, Some(typed)) = event {
            builder.annotate(typed.clone());
        }
        Ok(())
    }
}

impl Validator<'_> {
    /// The element of the start tag in hand, with its own and its inherited attributes but no content.
    pub(super) fn element_for_alternatives(&self, name: Name) -> Result<Node> {
        let mut builder = TreeBuilder::new(self.cache.names.clone(), self.base_uri.clone());
        builder.start_element(name)?;
        for (prefix, uri) in in_scope(&self.bindings) {
            builder.namespace(prefix, uri)?;
        }
        let own = self.tag.attributes.iter();
        let own = own.map(|(name, range, _)| (*name, &self.tag.values[range.clone()]));
        let inherited = self.inherited.iter().rev().map(|(name, text, _)| (*name, text.as_str()));
        let mut seen = HashSet::default();
        for (name, text) in own.chain(inherited) {
            limits::tick()?;
            if seen.insert(name.id) {
                builder.attribute(name, text, Role::Plain)?;
            }
        }
        Ok(builder.finish())
    }
}

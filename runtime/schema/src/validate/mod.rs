//! The validator: a sink that assesses a document as its events go by.

mod assessment;
mod attributes;
mod element;
mod identity;
mod recording;
mod references;
mod stream;

use std::ops::Range;
use std::sync::{Arc, PoisonError};

use xylon_xdm::limits::{self, Charge};
use xylon_xdm::{
    Error, Location, Name, Names, Node, NodeKind, QName, Result, Role, Shared, Sink, Symbol, Trail,
    TreeBuilder, UnparsedEntity, chars,
};

use self::assessment::NodePosition;
pub use self::assessment::{Assessment, MOST_VIOLATIONS, Violation};
use self::identity::IdentityChecker;
use self::recording::Recording;
use self::references::IdTable;
use crate::Schema;
use crate::component::{Element, TypeId};
use crate::content::{Automata, NameKey, State};
use crate::cost::Footprint;
use crate::fault::{Fault, fault};
use crate::simple::Item;
use crate::wildcard::ProcessContents;

/// About how many bytes of input come between two looks at the limits.
const BYTES_PER_CHECK: usize = 32 << 10;

/// What an event counts for, in bytes, beside its text.
const BYTES_PER_EVENT: usize = 64;

/// About how much memory a violation takes.
const BYTES_PER_VIOLATION: usize = 256;

/// An element whose end has not come yet.
struct Frame<'s> {
    /// The offset of the start tag in the source.
    position: usize,
    /// The element's number in document order.
    serial: usize,
    children: usize,
    declaration: Option<&'s Element>,
    type_id: TypeId,
    content_type: ContentType,
    /// Where the content model has got to; nowhere after a child that it does not allow.
    state: Option<State>,
    /// How many namespace bindings and inherited attributes there are outside it.
    outer_bindings: usize,
    outer_inherited: usize,
    has_text: bool,
}

/// What an element may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ContentType {
    /// Anything, and it is not assessed.
    Skipped,
    Nilled,
    Empty,
    Simple(TypeId),
    ElementOnly,
    Mixed,
}

/// A start tag, which can be assessed only when all of it has come.
#[derive(Default)]
struct StartTag {
    name: Option<Name>,
    position: usize,
    outer_bindings: usize,
    /// The attributes, each with its part of `values` and its offset in the source.
    attributes: Vec<(Name, Range<usize>, usize)>,
    values: String,
}

/// What is worked out once for each name in the input.
struct NameCache {
    names: Shared<Names>,
    known: Vec<Option<(QName, NameKey)>>,
}

impl NameCache {
    #[inline]
    fn lookup(&mut self, name: Name, automata: &mut Automata) -> &(QName, NameKey) {
        if self.known.len() <= name.id.index() {
            self.known.resize(self.names.count().max(name.id.index() + 1), None);
        }
        self.known[name.id.index()].get_or_insert_with(|| {
            let name = self.names.qname(name);
            let key = automata.key(&name);
            (name, key)
        })
    }
}

/// Validates one document. Its faults are collected, and do not stop the events.
pub struct Validator<'s> {
    schema: &'s Schema,
    automata: Automata,
    cache: NameCache,
    base_uri: Option<Arc<str>>,
    /// How the outermost element is assessed, and the type that it is to have, if one is given.
    outermost: (ProcessContents, Option<TypeId>),
    position: usize,
    tag: StartTag,
    open: Vec<Frame<'s>>,
    elements: usize,
    bindings: Vec<(Symbol, Symbol)>,
    /// The inheritable attributes of the open elements.
    inherited: Vec<(Name, String, Footprint)>,
    /// The text of the innermost element, if it is needed.
    text: String,
    /// The value last validated.
    items: Vec<Item>,
    references: IdTable,
    identities: IdentityChecker<'s>,
    recording: Recording,
    trail: Trail,
    /// The name and the position of the outermost element.
    root: Option<(Name, usize)>,
    /// The violations so far, each with its constraint and its message.
    violations: Vec<(NodePosition, &'static str, String)>,
    /// The most that are kept.
    pub most_violations: usize,
    is_truncated: bool,
    /// Whether the [`Assessment`] is to say where the outermost element is.
    pub locates_root: bool,
    has_content_faults: bool,
    /// The limit that a check has reached, until the event in hand fails with it.
    limit: Option<Error>,
    /// How many bytes of input have come since the last look at the limits.
    unchecked: usize,
    /// The memory of the validator's buffers, as of the last look at the limits.
    charge: Charge,
}

impl<'s> Validator<'s> {
    /// A validator for events whose names are in `names`, from the document at `base_uri`.
    pub fn new(schema: &'s Schema, names: Shared<Names>, base_uri: Option<Arc<str>>) -> Self {
        Self {
            schema,
            automata: schema
                .spare_automata
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .pop()
                .unwrap_or_default(),
            cache: NameCache { names, known: Vec::new() },
            base_uri,
            outermost: (ProcessContents::Strict, None),
            position: 0,
            tag: StartTag::default(),
            open: Vec::new(),
            elements: 0,
            bindings: Vec::new(),
            inherited: Vec::new(),
            text: String::new(),
            items: Vec::new(),
            references: IdTable::default(),
            identities: IdentityChecker::default(),
            recording: Recording::default(),
            trail: Trail::default(),
            root: None,
            violations: Vec::new(),
            most_violations: MOST_VIOLATIONS,
            is_truncated: false,
            locates_root: false,
            has_content_faults: false,
            limit: None,
            unchecked: 0,
            charge: Charge::default(),
        }
    }

    /// A validator that records the events of `node` with their types. IDs count only in a whole
    /// document, and unparsed entities never do.
    pub(crate) fn recording(schema: &'s Schema, node: &Node, stipulated: Option<TypeId>) -> Self {
        let mut validator = Self::new(schema, node.names().clone(), node.tree_base_uri().cloned());
        validator.outermost = (ProcessContents::Lax, stipulated);
        validator.recording.keeps_all = true;
        validator.references.ignores_ids = node.kind() != NodeKind::Document;
        validator.references.ignores_entities = true;
        validator
    }

    pub(crate) fn send_recording(&self, builder: &mut TreeBuilder) -> Result<()> {
        self.recording.send_all(builder)
    }

    /// Whether anything but an ID or a reference to one is at fault.
    pub(crate) fn has_content_faults(&self) -> bool {
        self.has_content_faults
    }

    /// What has been found in the events of `node`, which came by [`Node::send_indexed`].
    pub fn finish_tree(
        self,
        node: &Node,
        locate: impl Fn(&Node) -> Option<Location>,
    ) -> Result<Assessment> {
        let mut assessment = self.finish(|index| locate(&node.at(index as u32)))?;
        if let Some(outer) = node.record_path() {
            for path in assessment.violations.iter_mut().filter_map(|it| it.path.as_mut()) {
                path.replace_range(..path.find(']').map_or(0, |end| end + 1), outer);
            }
        }
        Ok(assessment)
    }

    /// What has been found. `locate` gives the place of an event's position.
    pub fn finish(mut self, locate: impl Fn(usize) -> Option<Location>) -> Result<Assessment> {
        self.require_within_limits()?;
        if !self.automata.is_too_large_to_keep() {
            self.schema
                .spare_automata
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push(self.automata);
        }
        self.violations.sort_by_key(|(place, ..)| place.position);
        let names = &self.cache.names;
        let violation = |(place, constraint, message): (NodePosition, _, _)| {
            let mut path = place.element.path(names);
            path.extend(place.attribute.map(|name| format!("/@{}", names.qname(name).lexical())));
            let path = Some(path).filter(|path| !path.is_empty());
            limits::tick()?;
            Ok(Violation { constraint, message, location: locate(place.position), path })
        };
        Ok(Assessment {
            violations: self.violations.into_iter().map(violation).collect::<Result<_>>()?,
            is_truncated: self.is_truncated,
            root: self.root.map(|(name, position)| {
                (names.qname(name), self.locates_root.then(|| locate(position)).flatten())
            }),
        })
    }

    /// Reports a fault in the innermost open element.
    #[cold]
    fn report(&mut self, fault: Fault) {
        self.report_at(self.open.last().map_or(0, |frame| frame.position), None, fault);
    }

    /// Reports a fault in the innermost open element, or in an attribute of it.
    #[cold]
    fn report_at(&mut self, position: usize, attribute: Option<Name>, fault: Fault) {
        let place = NodePosition { position, element: self.trail.mark(), attribute };
        self.report_in(place, fault);
    }

    #[cold]
    fn report_in(&mut self, place: NodePosition, fault: Fault) {
        match fault {
            Fault::Limit(error) => _ = self.limit.get_or_insert(error),
            Fault::Violation { constraint, message } => {
                self.has_content_faults |=
                    !matches!(constraint, "cvc-id" | assessment::DANGLING_REFERENCE);
                if self.violations.len() < self.most_violations {
                    self.violations.push((place, constraint, message));
                } else {
                    self.is_truncated = true;
                }
            }
        }
    }

    /// How the document would write a name at this place.
    fn spelling(&self, name: &QName, is_attribute: bool) -> String {
        let names = &self.cache.names;
        let bound = |prefix| namespace_for(names, &self.bindings, prefix).unwrap_or_default();
        let mut prefixes = self.bindings.iter().rev().map(|binding| names.text(binding.0));
        match name.uri() {
            uri if uri == if is_attribute { "" } else { bound("") } => name.local().to_owned(),
            xylon_xdm::namespace::XML => format!("xml:{}", name.local()),
            uri => {
                match prefixes.find(|it| !it.is_empty() && !uri.is_empty() && bound(it) == uri) {
                    Some(prefix) => format!("{prefix}:{}", name.local()),
                    None => format!("Q{{{uri}}}{}", name.local()),
                }
            }
        }
    }

    /// What a content model allows in a state, in the document's own prefixes.
    fn expected(&self, state: State) -> Result<String> {
        self.automata.expected_as(self.schema, state, |name| self.spelling(name, false))
    }

    /// Fails if a check has reached a limit.
    #[inline]
    fn require_within_limits(&self) -> Result<()> {
        self.limit.as_ref().map_or(Ok(()), |error| Err(error.clone()))
    }

    /// Counts an event with so many bytes of text, and now and then looks at the limits.
    #[inline]
    fn count_event(&mut self, bytes: usize) -> Result<()> {
        self.unchecked += BYTES_PER_EVENT + bytes;
        if self.unchecked < BYTES_PER_CHECK { Ok(()) } else { self.check_limits() }
    }

    #[cold]
    fn check_limits(&mut self) -> Result<()> {
        self.unchecked = 0;
        let buffers = size_of_val(&self.open[..])
            + size_of_val(&self.bindings[..])
            + size_of_val(&self.tag.attributes[..])
            + self.tag.values.len()
            + self.text.len()
            + self.violations.len() * BYTES_PER_VIOLATION
            + self.recording.footprint();
        self.charge.raise_to(buffers)?;
        limits::check()
    }

    #[inline]
    fn end_start_tag(&mut self) -> Result<()> {
        match self.tag.name.take() {
            Some(name) => self.open_element(name).and_then(|()| self.require_within_limits()),
            None => Ok(()),
        }
    }
}

/// The URI that a prefix is bound to.
fn namespace_for<'a>(
    names: &'a Names,
    bindings: &[(Symbol, Symbol)],
    prefix: &str,
) -> Option<&'a str> {
    bindings
        .iter()
        .rfind(|binding| names.text(binding.0) == prefix)
        .map(|binding| names.text(binding.1))
}

impl Sink for Validator<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        for (place, fault) in self.references.unresolved() {
            self.report_in(place, fault);
        }
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.end_start_tag()?;
        self.count_event(0)?;
        let tag = &mut self.tag;
        (tag.name, tag.position, tag.outer_bindings) =
            (Some(name), self.position, self.bindings.len());
        tag.attributes.clear();
        tag.values.clear();
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.bindings.push((prefix, uri));
        Ok(())
    }

    fn attribute(&mut self, name: Name, value: &str, _: Role) -> Result<()> {
        let start = self.tag.values.len();
        self.tag.values.push_str(value);
        self.tag.attributes.push((name, start..self.tag.values.len(), self.position));
        self.count_event(value.len())
    }

    fn end_element(&mut self) -> Result<()> {
        self.end_start_tag()?;
        self.close_element()?;
        self.require_within_limits()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.end_start_tag()?;
        let Some(frame) = self.open.last_mut() else { return Ok(()) };
        let constraint = match frame.content_type {
            ContentType::ElementOnly if chars::is_blank(text) => return Ok(()),
            ContentType::ElementOnly | ContentType::Empty => "cvc-complex-type",
            ContentType::Nilled => "cvc-elt",
            content_type => {
                frame.has_text = true;
                if matches!(content_type, ContentType::Simple(_))
                    || frame.declaration.is_some_and(|element| element.value.is_some())
                {
                    self.text.push_str(text);
                }
                self.recording.text(text);
                return self.count_event(text.len());
            }
        };
        if !std::mem::replace(&mut frame.has_text, true) {
            self.report(fault!(
                constraint,
                "expected no text, found {}",
                crate::fault::quoted(chars::trim(text))
            ));
        }
        Ok(())
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.end_start_tag().map(|()| self.recording.comment(text))
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.end_start_tag().map(|()| self.recording.processing_instruction(target, data))
    }

    #[inline]
    fn position(&mut self, offset: usize) {
        self.position = offset;
    }

    fn unparsed_entity(&mut self, entity: &UnparsedEntity) {
        self.references.entities.insert(entity.name.as_str().into());
    }
}

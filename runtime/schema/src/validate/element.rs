//! The assessment of an element: finding its declaration and type, and checking its content.

use std::sync::Arc;

use xylon_xdm::{self as xdm, Name, QName, Result, Type, Value, chars, namespace};

use super::identity::FieldValue;
use super::{ContentType, Frame, NodePosition, Validator, namespace_for};
use crate::component::{Content, Derivations, Element, Kind, TypeId};
use crate::content::Match;
use crate::fault::{Fault, ensure, fault, quoted};
use crate::simple::{SimpleValidator, resolve_qname, typed_value};
use crate::typed::TypeAnnotation;
use crate::wildcard::ProcessContents;

impl<'s> Validator<'s> {
    pub(super) fn open_element(&mut self, name: Name) -> Result<()> {
        let (matched, misplaced) = self.match_child(name)?;
        let parent_type = self.open.last().map(|parent| parent.type_id);
        self.elements += 1;
        self.trail.enter(name);
        self.root.get_or_insert((name, self.tag.position));
        self.open.push(Frame {
            position: self.tag.position,
            serial: self.elements,
            children: 0,
            declaration: None,
            type_id: TypeId::ANY,
            content_type: ContentType::Skipped,
            state: None,
            outer_bindings: self.tag.outer_bindings,
            outer_inherited: self.inherited.len(),
            has_text: false,
        });
        self.text.clear();
        if let Some(fault) = misplaced {
            self.report(fault);
        }
        if matched != Match::Wildcard(ProcessContents::Skip) {
            self.assess(name, matched, parent_type)?;
        }
        let Some(&Frame { declaration, type_id, content_type, .. }) = self.open.last() else {
            return Ok(());
        };
        let has_assertions =
            self.schema[type_id].complex().is_some_and(|complex| !complex.assertions.is_empty());
        if has_assertions || self.recording.is_on() {
            self.recording.start(name, &self.bindings, self.tag.outer_bindings, has_assertions);
        }
        if self.identities.is_active()
            || declaration.is_some_and(|element| !element.constraints.is_empty())
        {
            let name = self.cache.lookup(name, &mut self.automata).0.clone();
            self.identities.open(
                self.schema,
                name,
                declaration,
                content_type == ContentType::Skipped,
            )?;
        }
        self.check_attributes(type_id, content_type == ContentType::Skipped)
    }

    /// Moves the parent's content model on. A child that it does not allow is still assessed.
    #[inline]
    fn match_child(&mut self, name: Name) -> Result<(Match, Option<Fault>)> {
        let Some(parent) = self.open.last_mut() else {
            return Ok((Match::Wildcard(self.outermost.0), None));
        };
        parent.children += 1;
        if parent.content_type == ContentType::Skipped {
            return Ok((Match::Wildcard(ProcessContents::Skip), None));
        }
        let key = self.cache.lookup(name, &mut self.automata).1;
        let (type_id, is_first) = (parent.type_id, parent.children == 1);
        let has_elements =
            matches!(parent.content_type, ContentType::ElementOnly | ContentType::Mixed);
        let state = parent.state.take().filter(|_| has_elements);
        if let Some(state) = state
            && let Some((next, matched)) = self.automata.step(self.schema, type_id, state, key)?
        {
            parent.state = Some(next);
            return Ok((matched, None));
        }
        let name = self.cache.names.qname(name);
        let found = name.lexical();
        let fault = match state {
            Some(state) => {
                let expected = self.expected(state)?;
                Some(fault!("cvc-complex-content", "expected {expected}, found {found}"))
            }
            None => (is_first && !has_elements)
                .then(|| fault!("cvc-complex-type", "expected no element here, found {found}")),
        };
        let declared = self.schema.declared_child(type_id, &name);
        Ok((declared.map_or(Match::Wildcard(ProcessContents::Lax), Match::Element), fault))
    }

    /// Finds the declaration and the type that govern the element just opened.
    fn assess(&mut self, name: Name, matched: Match, parent_type: Option<TypeId>) -> Result<()> {
        let schema = self.schema;
        let stipulated = self.outermost.1.filter(|_| parent_type.is_none());
        let (declaration, wildcard_name) = match matched {
            _ if stipulated.is_some() => (None, None),
            Match::Element(id) => (Some(&schema[id]), None),
            Match::Wildcard(_) => {
                let name = self.cache.lookup(name, &mut self.automata).0.clone();
                (schema.global_elements.get(&name).map(|id| &schema[*id]), Some(name))
            }
        };
        let declared = declaration.map(|element| self.select_type(name, element)).transpose()?;
        let declared = declared.or(stipulated);
        let named = self.named_type(declaration, declared).unwrap_or_else(|fault| {
            self.report(fault);
            None
        });
        let type_id = named.or(declared).unwrap_or(TypeId::ANY);
        let is_nilled =
            self.check_declaration_and_type(declaration, type_id).unwrap_or_else(|fault| {
                self.report(fault);
                false
            });
        if let Some(name) = wildcard_name {
            let is_strict = matched == Match::Wildcard(ProcessContents::Strict);
            self.check_wildcard_match(&name, is_strict, named.or(declared), parent_type)
                .unwrap_or_else(|fault| self.report(fault));
        }
        let content_type = match &schema[type_id].kind {
            _ if is_nilled => ContentType::Nilled,
            Kind::Simple(_) => ContentType::Simple(type_id),
            Kind::Complex(complex) => match &complex.content {
                Content::Empty => ContentType::Empty,
                Content::Simple(simple) => ContentType::Simple(*simple),
                Content::Elements(model) if model.is_mixed => ContentType::Mixed,
                Content::Elements(_) => ContentType::ElementOnly,
            },
        };
        let state = matches!(content_type, ContentType::Mixed | ContentType::ElementOnly)
            .then(|| self.automata.start(schema, type_id))
            .transpose()?;
        if let Some(frame) = self.open.last_mut() {
            (frame.declaration, frame.type_id, frame.content_type, frame.state) =
                (declaration, type_id, content_type, state);
        }
        Ok(())
    }

    #[inline]
    fn select_type(&self, name: Name, element: &Element) -> Result<TypeId> {
        if element.alternatives.is_empty() {
            return Ok(element.type_id);
        }
        let node = self.element_for_alternatives(name)?;
        for (test, type_id) in &element.alternatives {
            if test.as_ref().map_or(Ok(true), |test| test.holds(Some(&node), &Value::Empty))? {
                return Ok(*type_id);
            }
        }
        Ok(element.type_id)
    }

    #[inline]
    fn instance_attribute(&self, local: &str) -> Option<&str> {
        let names = &self.cache.names;
        let mut prefixed =
            self.tag.attributes.iter().filter(|(name, ..)| name.prefix != xylon_xdm::Symbol::EMPTY);
        let (_, range, _) = prefixed.find(|(name, ..)| {
            names.local(name.id) == local && names.uri(name.id) == namespace::XSI
        })?;
        Some(chars::trim(&self.tag.values[range.clone()]))
    }

    /// The type in `xsi:type`, which must be fit to replace the declared one.
    #[inline]
    fn named_type(
        &self,
        element: Option<&Element>,
        declared: Option<TypeId>,
    ) -> Result<Option<TypeId>, Fault> {
        let Some(text) = self.instance_attribute("type") else { return Ok(None) };
        let schema = self.schema;
        let name =
            resolve_qname(text, &|prefix| namespace_for(&self.cache.names, &self.bindings, prefix));
        let unknown =
            || fault!("cvc-elt", "expected a known type in xsi:type, found {}", quoted(text));
        let named = *name.and_then(|name| schema.global_types.get(&name)).ok_or_else(unknown)?;
        if let Some(declared) = declared {
            let blocked = element.map(|element| schema.blocked_for(element, declared));
            ensure!(
                schema.derives(named, declared, blocked.unwrap_or_default()),
                "cvc-elt",
                "expected a type that may stand in for {}, found {text}",
                schema.type_name(declared)
            );
        }
        Ok(Some(named))
    }

    /// Checks what the declaration and the type say of the element as a whole. Says whether it is nilled.
    #[inline]
    fn check_declaration_and_type(
        &self,
        declaration: Option<&Element>,
        type_id: TypeId,
    ) -> Result<bool, Fault> {
        let is_abstract = self.schema[type_id].complex().is_some_and(|complex| complex.is_abstract);
        ensure!(
            !is_abstract,
            "cvc-type",
            "expected xsi:type, since {} is abstract",
            self.schema.type_name(type_id)
        );
        ensure!(
            type_id != TypeId::of(Type::Error),
            "cvc-type",
            "the element has the type xs:error, of which nothing is an instance"
        );
        let Some(element) = declaration else { return Ok(false) };
        ensure!(
            !element.is_abstract,
            "cvc-elt",
            "expected a member of the substitution group of {}, which is abstract",
            self.spelling(&element.name, false)
        );
        let Some(nil) = self.instance_attribute("nil") else { return Ok(false) };
        ensure!(
            element.is_nillable,
            "cvc-elt",
            "expected no xsi:nil, since {} is not nillable",
            self.spelling(&element.name, false)
        );
        let is_nilled = matches!(nil, "true" | "1");
        let is_fixed = element.value.as_ref().is_some_and(|value| value.is_fixed);
        ensure!(
            !(is_nilled && is_fixed),
            "cvc-elt",
            "an element with a fixed value cannot be nilled"
        );
        Ok(is_nilled)
    }

    /// Checks an element that a wildcard matched, or that is the outermost.
    fn check_wildcard_match(
        &self,
        name: &QName,
        is_strict: bool,
        governing: Option<TypeId>,
        parent: Option<TypeId>,
    ) -> Result<(), Fault> {
        ensure!(
            governing.is_some() || !is_strict,
            "cvc-assess-elt",
            "expected an element that the schema declares, found {name}"
        );
        let local = parent
            .filter(|_| self.schema.is_xsd11())
            .and_then(|parent| self.schema.declared_child(parent, name));
        if let Some((local, governing)) = local.zip(governing) {
            let is_consistent =
                self.schema.derives(governing, self.schema[local].type_id, Derivations::empty());
            ensure!(
                is_consistent,
                "cvc-complex-type",
                "expected a type derived from that of the local declaration of {name}"
            );
        }
        Ok(())
    }

    pub(super) fn close_element(&mut self) -> Result<()> {
        let depth = self.open.len();
        self.items.clear();
        let is_valid = self.check_content().map_err(|fault| self.report(fault)).is_ok();
        let Some(&Frame { declaration, type_id, content_type, position, .. }) = self.open.last()
        else {
            return Ok(());
        };
        let has_value = is_valid && matches!(content_type, ContentType::Simple(_));
        if has_value && !self.items.is_empty() {
            // An element's ID identifies its parent.
            let identified = if self.schema.is_xsd11() {
                depth.checked_sub(2).map(|parent| self.open[parent].serial)
            } else {
                Some(self.elements)
            };
            let place = || NodePosition { position, element: self.trail.mark(), attribute: None };
            self.references
                .register(&self.items, identified, place)
                .unwrap_or_else(|fault| self.report(fault));
        }
        if self.recording.is_on() {
            self.end_recorded(type_id, content_type, is_valid)?;
        }
        if self.identities.is_active() {
            let found = match content_type {
                ContentType::Simple(_) if is_valid => FieldValue::Value(&self.items),
                ContentType::Nilled if self.schema.simple_content(type_id).is_none() => {
                    FieldValue::Complex
                }
                ContentType::Simple(_) | ContentType::Nilled | ContentType::Skipped => {
                    FieldValue::Nothing
                }
                _ => FieldValue::Complex,
            };
            let is_nillable = declaration.is_some_and(|element| element.is_nillable);
            let place = || NodePosition { position, element: self.trail.mark(), attribute: None };
            let most = self.most_violations.saturating_add(1);
            for (place, fault) in self.identities.close(found, is_nillable, place, most)? {
                self.report_in(place, fault);
            }
        }
        if let Some(frame) = self.open.pop() {
            self.bindings.truncate(frame.outer_bindings);
            self.inherited.truncate(frame.outer_inherited);
            self.trail.leave();
        }
        self.text.clear();
        Ok(())
    }

    /// Gives the innermost element its annotation, and checks its assertions.
    fn end_recorded(
        &mut self,
        type_id: TypeId,
        content_type: ContentType,
        is_valid: bool,
    ) -> Result<()> {
        let content = match content_type {
            ContentType::Simple(_) if is_valid => xdm::Content::Simple,
            ContentType::Simple(_) | ContentType::Skipped | ContentType::Mixed => {
                xdm::Content::Mixed
            }
            ContentType::Nilled => xdm::Content::Nilled,
            ContentType::Empty => xdm::Content::Empty,
            ContentType::ElementOnly => xdm::Content::Elements,
        };
        let items = if content == xdm::Content::Simple { &self.items[..] } else { &[] };
        let typed = Arc::new(TypeAnnotation::new(self.schema, type_id, content, items));
        self.recording.count_items(items);
        let Some(node) = self.recording.end(typed, &self.cache.names)? else { return Ok(()) };
        let value = typed_value(items)?;
        let assertions =
            self.schema[type_id].complex().into_iter().flat_map(|complex| &complex.assertions);
        for test in assertions {
            if !test.holds(Some(&node), &value)? {
                self.report(fault!("cvc-assertion", "expected {} to hold", quoted(&test.text)));
            }
        }
        Ok(())
    }

    #[inline]
    fn check_content(&mut self) -> Result<(), Fault> {
        let Some(frame) = self.open.last() else { return Ok(()) };
        let constraint = frame.declaration.and_then(|element| element.value.as_ref());
        let default = constraint.filter(|_| {
            !frame.has_text && frame.children == 0 && frame.content_type != ContentType::Nilled
        });
        let fixed = constraint.filter(|value| value.is_fixed && default.is_none());
        if let Some(value) = default {
            self.recording.text(&value.text);
        }
        let text = default.map_or(&*self.text, |value| &value.text);
        let is_as_fixed = match (frame.content_type, frame.state) {
            (ContentType::Simple(simple), _) => {
                let wants_value =
                    fixed.is_some() || self.identities.is_active() || self.recording.is_on();
                let prefixes = |prefix: &str| match default {
                    Some(value) => value.namespace_for(prefix),
                    None => namespace_for(&self.cache.names, &self.bindings, prefix),
                };
                SimpleValidator {
                    schema: self.schema,
                    prefixes: &prefixes,
                    items: &mut self.items,
                }
                .check(simple, text, wants_value)?;
                fixed.is_none_or(|value| *value.items == *self.items || *value.text == *text)
            }
            (_, Some(state)) if !self.automata.is_final(state) => {
                let expected = self.expected(state)?;
                return Err(fault!(
                    "cvc-complex-content",
                    "expected {expected}, found the end of the element"
                ));
            }
            (content_type, _) => {
                ensure!(
                    default.is_none() || content_type == ContentType::Mixed,
                    "cvc-elt",
                    "the default value does not fit the element's type"
                );
                fixed.is_none_or(|value| frame.children == 0 && *value.text == *text)
            }
        };
        ensure!(
            is_as_fixed,
            "cvc-elt",
            "expected the fixed value {}, found {}",
            quoted(fixed.map_or("", |value| &value.text)),
            quoted(text)
        );
        Ok(())
    }
}

//! The assessment of an element's attributes.

use std::sync::Arc;

use xylon_xdm::{Annotation, Content, Name, QName, Result, Symbol, Type, namespace};

use super::identity::FieldValue;
use super::recording::in_scope;
use super::{NodePosition, Validator, namespace_for};
use crate::Schema;
use crate::component::{Attribute, Attributes, TypeId};
use crate::cost::{Footprint, check_if_long};
use crate::fault::{Fault, ensure, fault, quoted};
use crate::simple::{SimpleValidator, Whitespace};
use crate::typed::TypeAnnotation;
use crate::wildcard::ProcessContents;

/// The declaration that governs an attribute, if it is allowed and is to be assessed.
#[inline]
fn governing<'s>(
    schema: &'s Schema,
    allowed: Option<&'s Attributes>,
    name: &QName,
) -> Result<Option<&'s Attribute>, Fault> {
    if let Some(attribute) = allowed.and_then(|allowed| allowed.find(name)) {
        return Ok(Some(attribute));
    }
    let global = schema.global_attributes.get(name);
    let wildcard = allowed
        .and_then(|allowed| allowed.wildcard.as_ref())
        .filter(|any| schema.allows_attribute(any, name));
    match (wildcard.map(|any| any.process), global) {
        (_, Some(_)) if name.uri() == namespace::XSI => Ok(global),
        (None, _) => {
            Err(fault!("cvc-complex-type", "expected no attribute {name} on this element"))
        }
        (Some(ProcessContents::Skip), _) => Ok(None),
        (Some(ProcessContents::Strict), None) => Err(fault!(
            "cvc-assess-attr",
            "expected an attribute that the schema declares, found {name}"
        )),
        _ => Ok(global),
    }
}

impl<'s> Validator<'s> {
    #[inline]
    pub(super) fn check_attributes(&mut self, type_id: TypeId, is_skipped: bool) -> Result<()> {
        let allowed = self.schema[type_id].complex().map(|complex| &complex.attributes);
        let tag = std::mem::take(&mut self.tag);
        let mut ids = 0;
        for (name, range, position) in &tag.attributes {
            check_if_long(allowed.map_or(0, |allowed| allowed.uses.len()))?;
            let text = &tag.values[range.clone()];
            let qname = &self.cache.lookup(*name, &mut self.automata).0;
            let declaration =
                if is_skipped { Ok(None) } else { governing(self.schema, allowed, qname) };
            let checked = declaration.and_then(|declaration| {
                let whitespace = declaration.map(|it| self.check_value(it, text)).transpose()?;
                self.register_attribute(
                    *name,
                    text,
                    whitespace.unwrap_or_default(),
                    declaration,
                    *position,
                )
            });
            ids += usize::from(self.items.iter().any(|item| item.builtin == Type::Id));
            self.items.clear();
            checked.unwrap_or_else(|fault| self.report_at(*position, Some(*name), fault));
        }
        if ids > 1 && !self.schema.is_xsd11() {
            self.report(fault!(
                "cvc-complex-type",
                "expected one attribute of type xs:ID at most, found {ids}"
            ));
        }
        for attribute in allowed
            .iter()
            .flat_map(|allowed| &allowed.uses)
            .filter(|known| known.is_required || known.value.is_some())
        {
            check_if_long(tag.attributes.len())?;
            if !tag
                .attributes
                .iter()
                .any(|(name, ..)| self.cache.lookup(*name, &mut self.automata).0 == attribute.name)
            {
                self.add_absent_attribute(attribute, tag.position)
                    .unwrap_or_else(|fault| self.report(fault));
            }
        }
        self.tag = tag;
        Ok(())
    }

    #[inline]
    fn check_value(&mut self, declaration: &Attribute, text: &str) -> Result<Whitespace, Fault> {
        let fixed = declaration.value.as_ref().filter(|value| value.is_fixed);
        let wants_value = fixed.is_some() || self.identities.is_active() || self.recording.is_on();
        let prefixes = |prefix: &str| namespace_for(&self.cache.names, &self.bindings, prefix);
        self.items.clear();
        let whitespace =
            SimpleValidator { schema: self.schema, prefixes: &prefixes, items: &mut self.items }
                .check(declaration.type_id, text, wants_value)?;
        if let Some(value) = fixed {
            ensure!(
                *value.items == *self.items,
                "cvc-attribute",
                "expected the fixed value {}, found {}",
                quoted(&value.text),
                quoted(text)
            );
        }
        Ok(whitespace)
    }

    /// Adds the default of an attribute that the element lacks, or fails if it is required.
    fn add_absent_attribute(
        &mut self,
        attribute: &Attribute,
        position: usize,
    ) -> Result<(), Fault> {
        let default = attribute.value.as_ref().filter(|_| !attribute.is_required);
        let default = default.ok_or_else(|| {
            fault!(
                "cvc-complex-type",
                "expected the attribute {}",
                self.spelling(&attribute.name, true)
            )
        })?;
        self.items.clear();
        self.items.extend_from_slice(&default.items);
        let mut name = self.cache.names.name(&attribute.name);
        if self.recording.is_on() && !attribute.name.uri().is_empty() {
            name.prefix = self.prefix_for(attribute.name.uri());
        }
        self.register_attribute(
            name,
            &default.text,
            Whitespace::Preserve,
            Some(attribute),
            position,
        )
    }

    /// A prefix for a namespace on the innermost element, which is bound there if there is none.
    fn prefix_for(&mut self, uri: &str) -> Symbol {
        let names = &self.cache.names;
        let uri = names.symbol(uri);
        let xml = (Symbol::XML_PREFIX, Symbol::XML_NAMESPACE);
        let is_fit = |(prefix, own): &(Symbol, Symbol)| *own == uri && *prefix != Symbol::EMPTY;
        if let Some((prefix, _)) = in_scope(&self.bindings).chain([xml]).find(is_fit) {
            return prefix;
        }
        let candidates = (0..).map(|number: usize| names.symbol(&format!("ns{number}")));
        let mut free = candidates.filter(|new| self.bindings.iter().all(|bound| bound.0 != *new));
        let prefix = free.next().unwrap_or_default();
        self.bindings.push((prefix, uri));
        self.recording.namespace(prefix, uri);
        prefix
    }

    /// Passes an attribute to the recording, the identity constraints and the ID table. If it has a
    /// declaration, its value is in `items`.
    #[inline]
    fn register_attribute(
        &mut self,
        name: Name,
        text: &str,
        whitespace: Whitespace,
        declaration: Option<&Attribute>,
        position: usize,
    ) -> Result<(), Fault> {
        if self.recording.is_on() {
            let typed = |it: &Attribute| -> Arc<dyn Annotation> {
                Arc::new(TypeAnnotation::new(self.schema, it.type_id, Content::Simple, &self.items))
            };
            self.recording.attribute(name, &whitespace.apply(text), declaration.map(typed));
            self.recording.count_items(&self.items);
            self.count_event(text.len())?;
        }
        if self.identities.is_active() {
            let found = if declaration.is_some() {
                FieldValue::Value(&self.items)
            } else {
                FieldValue::Nothing
            };
            self.identities.attribute(&self.cache.lookup(name, &mut self.automata).0, found)?;
        }
        let Some(declaration) = declaration else { return Ok(()) };
        if declaration.is_inheritable {
            let footprint = Footprint::of(size_of::<(Name, String, Footprint)>() + text.len())?;
            self.inherited.push((name, text.to_owned(), footprint));
        }
        let place = || NodePosition { position, element: self.trail.mark(), attribute: Some(name) };
        self.references.register(&self.items, Some(self.elements), place)
    }
}

//! `xs:element`.

use xylon_xdm::{Result, Type, chars};

use super::documents::SymbolSpace;
use super::source::{Source, at};
use super::{Component, Reader};
use crate::component::{Derivations, Element, ElementId, TypeId, ValueConstraint};
use crate::fault::{ensure, fault};

/// A local declaration may name another namespace only to restrict a type from there.
pub(super) fn check_target_namespace(source: &Source) -> Result<()> {
    let Some(uri) = source.get("targetNamespace") else { return Ok(()) };
    ensure!(!source.has("form"), "src-element", "expected form or targetNamespace, found both");
    let ancestors = std::iter::successors(source.node.parent(), |node| node.parent());
    let derivation = ancestors
        .take_while(|node| node.local_name() != "complexType")
        .find(|node| node.local_name() == "restriction");
    let base = derivation
        .map(|node| Source { node, ..source.clone() })
        .map(|from| from.qname(from.get("base").unwrap_or("")));
    let is_restriction =
        base.transpose()?.is_some_and(|base| !base.is(xylon_xdm::namespace::XS, "anyType"));
    ensure!(
        is_restriction || uri == source.document.target_namespace && !uri.is_empty(),
        "src-element",
        "expected another target namespace only in the restriction of a type, found \"{uri}\""
    );
    Ok(())
}

impl Reader<'_> {
    /// The `default` or `fixed` attribute, still without its typed value.
    pub(super) fn value_constraint(&mut self, source: &Source) -> Result<Option<ValueConstraint>> {
        ensure!(
            !(source.has("default") && source.has("fixed")),
            "src-element",
            "expected default or fixed, found both"
        );
        let Some(text) = source.text("default").or(source.text("fixed")) else { return Ok(None) };
        let mut namespaces = Vec::new();
        for (prefix, uri) in source.node.namespaces() {
            self.footprint.grow(size_of::<(String, String)>() + prefix.len() + uri.len())?;
            namespaces.push((prefix.to_owned(), uri.to_owned()));
        }
        Ok(Some(ValueConstraint {
            is_fixed: source.has("fixed"),
            text: text.into(),
            namespaces: namespaces.into(),
            items: [].into(),
        }))
    }

    pub(super) fn element(&mut self, source: &Source, is_global: bool) -> Result<ElementId> {
        check_target_namespace(source)?;
        let mut heads = Vec::new();
        for name in chars::tokens(source.get("substitutionGroup").unwrap_or("")) {
            if !self.is_absent(SymbolSpace::Element, source, Some(name))?
                && let Component::Element(head) =
                    self.resolve(SymbolSpace::Element, source, name)?
            {
                heads.push(head);
            }
        }
        let inherited = heads.first().map_or(TypeId::ANY, |head| self.schema[*head].type_id);
        let mut alternatives = Vec::new();
        for alternative in source.all(&["alternative"]) {
            at(&alternative.node, || {
                let is_reachable =
                    alternatives.last().is_none_or(|(test, _): &(Option<_>, _)| test.is_some());
                ensure!(
                    is_reachable,
                    "src-element",
                    "expected a test on every alternative but the last"
                );
                let test = alternative.has("test").then(|| self.test(&alternative)).transpose()?;
                let type_id = self.type_of(&alternative, "type")?;
                alternatives.push((
                    test,
                    type_id
                        .ok_or_else(|| fault!("src-ta", "expected a type for the alternative"))?,
                ));
                Ok(())
            })?;
        }
        let type_id =
            match is_global && self.is_absent(SymbolSpace::Type, source, source.get("type"))? {
                true => TypeId::of(Type::Error),
                false => self.type_of(source, "type")?.unwrap_or(inherited),
            };
        let derivations = Derivations::EXTENSION | Derivations::RESTRICTION;
        let element = Element {
            name: if is_global {
                source.global_name()
            } else {
                source.local_name("elementFormDefault")
            },
            type_id,
            alternatives,
            value: self.value_constraint(source)?,
            is_nillable: source.is_set("nillable"),
            is_abstract: source.is_set("abstract"),
            blocked: source.derivations("block", derivations | Derivations::SUBSTITUTION),
            final_for: source.derivations("final", derivations),
            heads,
            substitutes: Vec::new(),
            constraints: Vec::new(),
        };
        self.footprint.grow(size_of::<Element>() + size_of::<Source>())?;
        self.schema.elements.push(element);
        self.element_sources.push(source.clone());
        Ok(ElementId(self.schema.elements.len() as u32 - 1))
    }
}

//! The constraints that can be checked only when every component is there.

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use xylon_xdm::{Axis, Matcher, NodeKind, QName, Result, Type, limits};

use super::documents::{Global, SymbolSpace};
use super::source::{Source, at, located};
use super::{Component, Reader};
use crate::component::{
    Attributes, ComplexType, Content, Derivations, ElementId, Kind, Model, Particle, Term,
    TypeDefinition, TypeId,
};
use crate::content::{check_attribution, check_subsumption};
use crate::cost::steps;
use crate::derivation::keeps_fixed;
use crate::fault::{Fault, ensure, fault};
use crate::wildcard::ProcessContents;

const RESTRICTION: &str = "derivation-ok-restriction";

impl Reader<'_> {
    pub(super) fn check_consistency(&mut self) -> Result<()> {
        for (id, source) in (0..).map(ElementId).zip(self.element_sources.clone()) {
            at(&source.node, || self.finish_element(id))?;
        }
        let types = (0..).map(TypeId).zip(&self.type_sources);
        let types: Vec<_> =
            types.filter_map(|(id, entry)| Some((id, entry.as_ref()?.source.clone()))).collect();
        for (id, source) in &types {
            at(&source.node, || self.collect_children(*id))?;
        }
        for (id, source) in &types {
            at(&source.node, || {
                let warnings =
                    [check_attribution(&self.schema, *id)?, self.check_restriction(*id)?];
                self.warn(warnings.into_iter().flatten(), source);
                Ok(())
            })?;
        }
        for (position, global) in self.globals.clone().iter().enumerate() {
            let Some(original) = global.original else { continue };
            at(&global.source.node, || self.check_redefinition(global, position, original))?;
        }
        Ok(())
    }

    pub(super) fn warn(&mut self, warnings: impl IntoIterator<Item = Fault>, source: &Source) {
        self.schema
            .warnings
            .extend(warnings.into_iter().map(|warning| located(warning.into(), &source.node)));
    }

    fn finish_element(&mut self, id: ElementId) -> Result<()> {
        let type_id = self.schema[id].type_id;
        self.require_enumerated(type_id)?;
        if let Some(value) = self.schema[id].value.take() {
            let is_text = self.schema[type_id]
                .model()
                .is_some_and(|model| model.is_mixed && model.particle.is_emptiable());
            let simple =
                self.schema.simple_content(type_id).or(is_text.then_some(TypeId::of(Type::String)));
            let simple = simple.ok_or_else(|| {
                fault!(
                    "cos-valid-default",
                    "expected a default or fixed value only for content that can be text"
                )
            })?;
            self.schema[id].value = Some(self.typed(value, simple)?);
        }
        for (_, alternative) in &self.schema[id].alternatives {
            let is_derived = *alternative == TypeId::of(Type::Error)
                || self.schema.derives(*alternative, type_id, self.schema[id].blocked);
            ensure!(
                is_derived,
                "e-props-correct",
                "expected each alternative to be derived from the element's type"
            );
        }
        for head in self.schema[id].heads.iter().map(|head| &self.schema[*head]) {
            let is_derived = self.schema.derives(type_id, head.type_id, head.final_for);
            ensure!(
                is_derived,
                "e-props-correct",
                "expected a type that may stand in for that of {}",
                head.name
            );
        }
        let (mut stack, mut seen) = (self.schema[id].heads.clone(), HashSet::default());
        while let Some(head) = stack.pop() {
            limits::tick()?;
            if seen.insert(head) {
                stack.extend(&self.schema[head].heads);
                if self.schema.may_substitute(id, head)
                    && (self.schema.is_xsd11() || !self.schema[id].is_abstract)
                {
                    self.footprint.grow(2 * size_of::<ElementId>())?;
                    self.schema[head].substitutes.push(id);
                }
            }
        }
        Ok(())
    }

    /// Lists the children of a type, which must be consistent where they share a name.
    fn collect_children(&mut self, id: TypeId) -> Result<()> {
        let schema = &self.schema;
        let open = schema[id].model().and_then(|model| Some(&model.open.as_ref()?.wildcard));
        let (mut declared, mut wildcards) = (IndexSet::<_, RandomState>::default(), Vec::new());
        for particle in schema[id].model().iter().flat_map(|model| model.particle.descendants()) {
            limits::tick()?;
            match &particle.term {
                Term::Element(id) => _ = declared.insert(*id),
                Term::Wildcard(wildcard) => {
                    limits::afford(2 * size_of_val(&wildcards[..]))?;
                    wildcards.push(wildcard);
                }
                Term::Group(..) => {}
            }
        }
        let mut children = HashMap::<QName, ElementId>::default();
        for child in declared.into_iter().flat_map(|id| schema.substitution_group(id)) {
            limits::tick()?;
            let (element, first) = (
                &schema[child],
                &schema[*children.entry(schema[child].name.clone()).or_insert(child)],
            );
            let is_consistent =
                element.type_id == first.type_id && element.has_alternatives_of(first);
            ensure!(
                is_consistent,
                "cos-element-consistent",
                "expected one type for the children named {}, found two",
                element.name
            );
        }
        for wildcard in wildcards
            .into_iter()
            .chain(open)
            .filter(|any| any.process != ProcessContents::Skip && !any.excludes_siblings)
        {
            steps(children.len())?;
            for (name, child) in
                children.iter().filter(|(name, _)| schema.allows_element(wildcard, id, name))
            {
                let is_consistent = schema
                    .global_elements
                    .get(name)
                    .is_none_or(|global| schema[*global].has_alternatives_of(&schema[*child]));
                ensure!(
                    is_consistent,
                    "cos-element-consistent",
                    "expected the same type alternatives for {name} as the global declaration has"
                );
            }
        }
        self.footprint.grow(children.capacity() * size_of::<(QName, ElementId)>())?;
        if let Kind::Complex(complex) = &mut self.schema[id].kind {
            complex.children = children;
        }
        Ok(())
    }

    fn check_restriction(&self, id: TypeId) -> Result<Option<Fault>, Fault> {
        let (definition, base) = (&self.schema[id], self.schema[id].base);
        let (Some(own), Some(inherited)) = (definition.complex(), self.schema[base].complex())
        else {
            return Ok(None);
        };
        if definition.method == Derivations::EXTENSION || base == TypeId::ANY {
            return Ok(None);
        }
        self.check_attributes(&own.attributes, &inherited.attributes)?;
        let is_mixed = |content: &Content| content.model().is_some_and(|model| model.is_mixed);
        match (&own.content, &inherited.content) {
            (Content::Simple(_), _) => Ok(None),
            (_, Content::Simple(_)) => {
                Err(fault!(RESTRICTION, "expected simple content, as in the base type"))
            }
            (own, inherited) => {
                ensure!(
                    is_mixed(own) <= is_mixed(inherited),
                    RESTRICTION,
                    "expected mixed content only if the base type has it"
                );
                check_subsumption(&self.schema, id, base)
            }
        }
    }

    fn check_attributes(&self, own: &Attributes, inherited: &Attributes) -> Result<(), Fault> {
        for attribute in &own.uses {
            steps(inherited.uses.len())?;
            let is_narrower = match inherited.find(&attribute.name) {
                Some(base) => {
                    attribute.is_required >= base.is_required
                        && attribute.is_inheritable == base.is_inheritable
                        && self.schema.derives(
                            attribute.type_id,
                            base.type_id,
                            Derivations::empty(),
                        )
                        && keeps_fixed(attribute.value.as_ref(), base.value.as_ref())
                }
                None => inherited
                    .wildcard
                    .as_ref()
                    .is_some_and(|any| self.schema.allows_attribute(any, &attribute.name)),
            };
            ensure!(
                is_narrower,
                RESTRICTION,
                "the attribute {} allows more than the base does",
                attribute.name
            );
        }
        for required in inherited.uses.iter().filter(|base| base.is_required) {
            steps(own.uses.len())?;
            ensure!(
                own.find(&required.name).is_some(),
                RESTRICTION,
                "expected the attribute {}, which the base requires",
                required.name
            );
        }
        let is_narrower = own.wildcard.as_ref().is_none_or(|own| {
            inherited
                .wildcard
                .as_ref()
                .is_some_and(|base| own.is_subset_of(base) && own.process >= base.process)
        });
        ensure!(is_narrower, RESTRICTION, "the attribute wildcard allows more than the base does");
        Ok(())
    }

    /// A redefinition builds on the original by naming it once, or else restricts it.
    fn check_redefinition(
        &mut self,
        global: &Global,
        position: usize,
        original: usize,
    ) -> Result<()> {
        let source = &global.source;
        let inside = source
            .node
            .axis(Axis::Descendant, Matcher::kind(NodeKind::Element))
            .map(|node| Source { node, ..source.clone() });
        let names_itself = |inner: &Source| {
            inner.kind() == source.kind()
                && inner
                    .get("ref")
                    .is_some_and(|name| inner.qname(name).is_ok_and(|name| name == global.name))
        };
        let references: Vec<_> = inside.filter(names_itself).collect();
        let is_once = references.len() <= 1
            && references.iter().all(|inner| matches!(inner.occurs(), Ok((1, 1))));
        ensure!(
            is_once,
            "src-redefine",
            "expected the {} to include its original once at most",
            global.space.noun()
        );
        match (self.global(position)?, self.global(original)?) {
            _ if global.space != SymbolSpace::Type && !references.is_empty() => {}
            (Component::Type(own), Component::Type(original)) => {
                ensure!(
                    self.schema[own].base == original,
                    "src-redefine",
                    "expected {} to be derived from its original",
                    global.name
                );
            }
            (Component::AttributeGroup(own), Component::AttributeGroup(original)) => {
                self.check_attributes(&own, &original)?
            }
            (Component::Group(own), Component::Group(original)) => {
                let [own, original] = [own, original].map(|term| self.type_for_group(term));
                let warning = check_subsumption(&self.schema, own, original)?;
                self.warn(warning, source);
            }
            _ => {}
        }
        Ok(())
    }

    fn type_for_group(&mut self, term: Term) -> TypeId {
        let content = Content::Elements(Model {
            particle: Particle { min: 1, max: 1, term },
            is_mixed: false,
            open: None,
        });
        let kind = Kind::Complex(ComplexType { content, ..ComplexType::default() });
        let (method, final_for) = (Derivations::RESTRICTION, Derivations::empty());
        self.add_type(
            TypeDefinition { name: None, base: TypeId::ANY, method, final_for, kind },
            None,
        )
    }
}

//! `xs:complexType`.

use std::sync::Arc;

use xylon_xdm::{Result, Type};

use super::Reader;
use super::particle::wildcard;
use super::source::{Source, at};
use crate::component::{
    Attributes, ComplexType, Compositor, Content, Derivations, Kind, Model, OpenContent, Particle,
    Term, TypeDefinition, TypeId,
};
use crate::cost::steps;
use crate::fault::{ensure, fault};
use crate::wildcard::Wildcard;

impl Reader<'_> {
    pub(super) fn complex_type(&mut self, id: TypeId, source: &Source) -> Result<()> {
        let wrapper = source.child(&["simpleContent", "complexContent"]);
        let body = wrapper
            .as_ref()
            .and_then(|wrapper| wrapper.children().next())
            .unwrap_or(source.clone());
        let method = if body.kind() == "extension" {
            Derivations::EXTENSION
        } else {
            Derivations::RESTRICTION
        };
        let base = body
            .get("base")
            .map_or(Ok(TypeId::ANY), |name| at(&body.node, || self.type_named(&body, name)))?;
        self.complete(base)?;
        self.require_derivable(base, method)?;
        (self.schema[id].base, self.schema[id].method) = (base, method);

        let (inner_mixed, outer_mixed) =
            (wrapper.as_ref().and_then(|wrapper| wrapper.flag("mixed")), source.flag("mixed"));
        let is_mixed = inner_mixed.or(outer_mixed) == Some(true);
        let has_simple_content = wrapper.is_some_and(|wrapper| wrapper.kind() == "simpleContent");
        let is_contradicted = inner_mixed.zip(outer_mixed).is_some_and(|(a, b)| a != b)
            || has_simple_content && is_mixed;
        ensure!(
            !(is_contradicted && self.schema.is_xsd11()),
            "src-ct",
            "the content contradicts the attribute mixed"
        );
        let content = at(&body.node, || match has_simple_content {
            true => self.simple_content(base, method, &body).map(Content::Simple),
            false => self.complex_content(base, method, &body, is_mixed),
        })?;

        let inherited = self.schema[base]
            .complex()
            .map(|base| (base.attributes.clone(), base.assertions.clone()));
        let (inherited, mut assertions) = inherited.unwrap_or_default();
        for assertion in body.all(&["assert"]) {
            assertions.push(self.test(&assertion)?);
        }
        self.schema[id].kind = Kind::Complex(ComplexType {
            is_abstract: source.is_set("abstract"),
            blocked: source.derivations("block", Derivations::EXTENSION | Derivations::RESTRICTION),
            content,
            attributes: self.derived_attributes(inherited, method, source, &body)?,
            assertions,
            children: Default::default(),
        });
        Ok(())
    }

    fn derived_attributes(
        &mut self,
        inherited: Attributes,
        method: Derivations,
        source: &Source,
        body: &Source,
    ) -> Result<Attributes> {
        let schema = Some(source.root()).filter(|root| {
            root.has("defaultAttributes") && source.flag("defaultAttributesApply") != Some(false)
        });
        let (mut attributes, prohibited) = self.attributes(body, schema.as_ref())?;
        let is_extension = method == Derivations::EXTENSION;
        for attribute in inherited.uses {
            steps(attributes.uses.len() + prohibited.len())?;
            if is_extension
                || attributes.find(&attribute.name).is_none()
                    && !prohibited.contains(&attribute.name)
            {
                self.add_use(&mut attributes, attribute)?;
            }
        }
        if is_extension {
            attributes.wildcard =
                self.combine(attributes.wildcard.take(), inherited.wildcard, Wildcard::union)?;
        }
        Ok(attributes)
    }

    fn simple_content(
        &mut self,
        base: TypeId,
        method: Derivations,
        body: &Source,
    ) -> Result<TypeId> {
        let (inherited, name) = (self.schema.simple_content(base), self.schema.type_name(base));
        let unfit = || fault!("src-ct", "expected a base type with simple content, found {name}");
        if method == Derivations::EXTENSION {
            return Ok(inherited.ok_or_else(unfit)?);
        }
        ensure!(
            self.schema[base].complex().is_some(),
            "src-ct",
            "expected a complex type to restrict, found {name}"
        );
        let own = body.child(&["simpleType"]).map(|child| self.reserve_type(&child, None));
        let own = own.map(|own| self.complete(own)).transpose()?;
        let may_be_text = self.schema[base]
            .model()
            .is_some_and(|model| model.is_mixed && model.particle.is_emptiable());
        let start =
            own.filter(|_| may_be_text || inherited.is_some()).or(inherited).ok_or_else(unfit)?;
        ensure!(
            inherited.is_none_or(|inherited| self.schema.derives(
                start,
                inherited,
                Derivations::empty()
            )),
            "derivation-ok-restriction",
            "expected a simple type derived from the content of {name}"
        );
        let is_unspecific = start == TypeId::of(Type::AnySimpleType) && self.schema.is_xsd11();
        ensure!(
            !is_unspecific,
            "cos-st-restricts",
            "expected a simple type to restrict, found xs:anySimpleType"
        );
        let simple = self.restricted(start, body)?;
        self.footprint.grow(simple.footprint())?;
        let kind = Kind::Simple(simple);
        Ok(self.add_type(
            TypeDefinition {
                name: None,
                base: start,
                method,
                final_for: Derivations::empty(),
                kind,
            },
            None,
        ))
    }

    fn complex_content(
        &mut self,
        base: TypeId,
        method: Derivations,
        body: &Source,
        is_mixed: bool,
    ) -> Result<Content> {
        let not_complex = || {
            fault!("src-ct", "expected a complex base type, found {}", self.schema.type_name(base))
        };
        let inherited = self.schema[base].complex().ok_or_else(not_complex)?.content.clone();
        let explicit = self.explicit_particle(body)?;
        let has_particle = explicit.is_some();
        let own = explicit
            .or(is_mixed.then(|| Particle::sequence(Vec::new())))
            .map(|particle| Model { particle, is_mixed, open: None });
        let model = match (own, inherited) {
            (own, _) if method == Derivations::RESTRICTION => own,
            (own, Content::Empty) => own,
            (None, Content::Elements(inherited)) => Some(inherited),
            (None, simple) if !self.schema.is_xsd11() => return Ok(simple),
            (Some(own), Content::Elements(inherited)) => {
                ensure!(
                    is_mixed == inherited.is_mixed,
                    "cos-ct-extends",
                    "expected an extension to be mixed exactly if its base is"
                );
                let particle = if has_particle {
                    self.extended(&inherited.particle, own.particle)?
                } else {
                    inherited.particle
                };
                Some(Model { particle, is_mixed, open: inherited.open })
            }
            _ => Err(fault!(
                "cos-ct-extends",
                "a type with simple content cannot be extended with complex content"
            ))?,
        };
        Ok(self.with_open_content(model, body)?.map_or(Content::Empty, Content::Elements))
    }

    /// The particle in `body`, unless it is written so as to allow nothing.
    fn explicit_particle(&mut self, body: &Source) -> Result<Option<Particle>> {
        let Some(source) = body.child(&["group", "all", "choice", "sequence"]) else {
            return Ok(None);
        };
        let particle = self.particle(&source)?;
        let is_bare = source.kind() != "group" && source.children().next().is_none();
        let is_empty =
            particle.max == 0 || is_bare && (source.kind() != "choice" || particle.min == 0);
        Ok((!is_empty).then_some(particle))
    }

    fn extended(&self, base: &Particle, own: Particle) -> Result<Particle> {
        let is_empty_sequence =
            matches!(&base.term, Term::Group(Compositor::Sequence, members) if members.is_empty());
        match (base.all_members(), own.all_members()) {
            (None, None) => Ok(Particle::sequence(vec![base.clone(), own])),
            (Some(first), Some(second)) if self.schema.is_xsd11() && base.min == own.min => {
                Ok(Particle { term: Term::group(Compositor::All, [first, second].concat()), ..own })
            }
            (None, Some(_)) if is_empty_sequence && !self.schema.is_xsd11() => Ok(own),
            _ => Err(fault!(
                "cos-all-limited",
                "expected xs:all to be extended only by an xs:all with the same minOccurs, in XSD 1.1"
            ))?,
        }
    }

    /// Adds the type's open content, or else the document's default, to what it inherits.
    fn with_open_content(&self, model: Option<Model>, body: &Source) -> Result<Option<Model>> {
        let default = || {
            // It comes before every component, so the search need not go through those.
            const BEFORE: [&str; 4] = ["include", "import", "redefine", "override"];
            body.root()
                .children()
                .find(|child| !BEFORE.contains(&child.kind()))
                .filter(|child| child.kind() == "defaultOpenContent")
                .filter(|open| model.is_some() || open.is_set("appliesToEmpty"))
        };
        let Some(source) =
            body.child(&["openContent"]).or_else(|| self.schema.is_xsd11().then(default)?)
        else {
            return Ok(model);
        };
        let any = source.child(&["any"]);
        ensure!(
            any.is_none() == (source.get("mode") == Some("none")),
            "src-ct",
            "expected xs:any in open content unless its mode is none"
        );
        let Some(any) = any else { return Ok(model) };
        let mut open = OpenContent {
            is_interleaved: source.get("mode") != Some("suffix"),
            wildcard: wildcard(&any)?,
        };
        let model = model.unwrap_or(Model {
            particle: Particle::sequence(Vec::new()),
            is_mixed: false,
            open: None,
        });
        if let Some(inherited) = &model.open {
            ensure!(
                open.is_interleaved >= inherited.is_interleaved,
                "cos-ct-extends",
                "expected the open content to be interleaved, as in the base type"
            );
            open.wildcard = Arc::new(open.wildcard.union(&inherited.wildcard));
        }
        Ok(Some(Model { open: Some(open), ..model }))
    }
}

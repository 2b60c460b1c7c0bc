//! `xs:simpleType`.

use xylon_xdm::{Result, Type, chars, limits};

use super::Reader;
use super::documents::SymbolSpace;
use super::source::{Source, at};
use crate::component::{Derivations, Kind, TypeId};
use crate::fault::{ensure, fault};
use crate::simple::{Facets, SimpleType, Variety, Whitespace};

impl Reader<'_> {
    pub(super) fn simple_type(&mut self, id: TypeId, source: &Source) -> Result<()> {
        let Some(body) = source.children().next() else { return Ok(()) };
        let (base, simple) = at(&body.node, || {
            let constructed = |variety| {
                let facets = Facets { whitespace: Whitespace::Collapse, ..Facets::default() };
                (
                    TypeId::of(Type::AnySimpleType),
                    SimpleType { variety, builtin: Type::AnySimpleType, facets },
                )
            };
            Ok(match body.kind() {
                "list" => constructed(self.list(&body)?),
                "union" => constructed(self.union(&body)?),
                _ => {
                    let base = self.required_type(&body, "base")?;
                    let base = self.require_usable_in(base, Derivations::RESTRICTION)?;
                    (base, self.restricted(base, &body)?)
                }
            })
        })?;
        self.schema[id].base = base;
        self.schema[id].kind = Kind::Simple(simple);
        Ok(())
    }

    fn required_type(&mut self, source: &Source, attribute: &str) -> Result<TypeId> {
        let missing =
            || fault!("src-simple-type", "expected the attribute {attribute} or an xs:simpleType");
        Ok(self.type_of(source, attribute)?.ok_or_else(missing)?)
    }

    /// Completes a type, and checks that it is simple.
    pub(super) fn require_simple(&mut self, id: TypeId) -> Result<TypeId> {
        self.complete(id)?;
        ensure!(
            self.schema[id].simple().is_some(),
            "src-resolve",
            "expected a simple type, found {}",
            self.schema.type_name(id)
        );
        Ok(id)
    }

    /// Checks that a type may be the base, the item type or a member of another, as `way` says.
    fn require_usable_in(&mut self, id: TypeId, way: Derivations) -> Result<TypeId> {
        self.require_simple(id)?;
        let is_special = [Type::AnySimpleType, Type::AnyAtomic].map(TypeId::of).contains(&id);
        let name = || self.schema.type_name(id);
        ensure!(
            !is_special,
            "cos-st-restricts",
            "expected a primitive type or one derived from it, found {}",
            name()
        );
        self.require_derivable(id, way)
    }

    pub(super) fn require_derivable(&self, id: TypeId, way: Derivations) -> Result<TypeId> {
        let name = || self.schema.type_name(id);
        ensure!(
            !self.schema[id].final_for.contains(way),
            "derivation-final",
            "{} is final for this kind of derivation",
            name()
        );
        Ok(id)
    }

    /// In XSD 1.0, `xs:NOTATION` can be used only through a type that lists its values.
    pub(super) fn require_enumerated(&self, id: TypeId) -> Result<()> {
        let is_open = self.schema[id].simple().is_some_and(|simple| {
            simple.builtin == Type::Notation && simple.facets.enumeration.is_none()
        });
        ensure!(
            !is_open || self.schema.is_xsd11() && id == TypeId::of(Type::Notation),
            "enumeration-required-notation",
            "expected an enumeration in a type derived from xs:NOTATION"
        );
        Ok(())
    }

    fn list(&mut self, source: &Source) -> Result<Variety> {
        if self.is_absent(SymbolSpace::Type, source, source.get("itemType"))? {
            return Ok(Variety::List(TypeId::of(Type::Error)));
        }
        let item = self.required_type(source, "itemType")?;
        self.require_usable_in(item, Derivations::LIST)?;
        for member in self.schema.union_closure(item, |_| true) {
            limits::tick()?;
            let variety = self.schema[member].simple().map(|simple| &simple.variety);
            ensure!(
                !matches!(variety, Some(Variety::List(_))),
                "cos-st-restricts",
                "expected a list of atomic values, found a list of lists"
            );
        }
        Ok(Variety::List(item))
    }

    fn union(&mut self, source: &Source) -> Result<Variety> {
        let mut members = Vec::new();
        for name in chars::tokens(source.get("memberTypes").unwrap_or("")) {
            members.push(self.type_named(source, name)?);
        }
        members.extend(source.children().map(|child| self.reserve_type(&child, None)));
        ensure!(
            !members.is_empty(),
            "src-simple-type",
            "expected at least one member type in a union"
        );
        for member in &members {
            self.require_usable_in(*member, Derivations::UNION)?;
        }
        Ok(Variety::Union(members))
    }
}

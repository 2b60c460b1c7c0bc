//! `xs:attribute`, `xs:attributeGroup` and `xs:anyAttribute`.

use std::sync::Arc;

use xylon_xdm::{QName, Result, Type, namespace};

use super::documents::SymbolSpace;
use super::element::check_target_namespace;
use super::particle::wildcard;
use super::source::{Source, at};
use super::{Component, Reader};
use crate::component::{
    Attribute, Attributes, Derivations, Kind, TypeDefinition, TypeId, ValueConstraint,
};
use crate::cost::steps;
use crate::derivation::keeps_fixed;
use crate::fault::ensure;
use crate::simple::{Facets, Item, SimpleType, Variety};
use crate::wildcard::Wildcard;

impl Reader<'_> {
    /// Declares the `xsi:` attributes, and the notations, which values anywhere may name.
    pub(super) fn declare_instance_attributes(&mut self) {
        let base = TypeId::of(Type::AnySimpleType);
        let uris = SimpleType {
            variety: Variety::List(TypeId::of(Type::AnyUri)),
            builtin: Type::AnySimpleType,
            facets: Facets::default(),
        };
        let (method, final_for) = (Derivations::RESTRICTION, Derivations::empty());
        let uris = self.add_type(
            TypeDefinition { name: None, base, method, final_for, kind: Kind::Simple(uris) },
            None,
        );
        let types = [
            ("type", TypeId::of(Type::QName)),
            ("nil", TypeId::of(Type::Boolean)),
            ("schemaLocation", uris),
            ("noNamespaceSchemaLocation", TypeId::of(Type::AnyUri)),
        ];
        for (local, type_id) in types {
            let name = QName::new("xsi", namespace::XSI, local);
            let attribute = Attribute {
                name: name.clone(),
                type_id,
                value: None,
                is_required: false,
                is_inheritable: false,
                serial: 0,
            };
            self.schema.global_attributes.insert(name, attribute);
        }
        let notations = self.globals.iter().filter(|global| global.space == SymbolSpace::Notation);
        self.schema.notations = notations.map(|global| global.name.clone()).collect();
    }

    pub(super) fn attribute_declaration(
        &mut self,
        source: &Source,
        name: QName,
    ) -> Result<Attribute> {
        ensure!(name.local() != "xmlns", "no-xmlns", "an attribute cannot be named xmlns");
        ensure!(
            name.uri() != namespace::XSI,
            "no-xsi",
            "an attribute cannot be declared in {}",
            namespace::XSI
        );
        check_target_namespace(source)?;
        let type_id = self.type_of(source, "type")?.unwrap_or(TypeId::of(Type::AnySimpleType));
        self.require_simple(type_id)?;
        self.require_enumerated(type_id)?;
        let value =
            self.value_constraint(source)?.map(|value| self.typed(value, type_id)).transpose()?;
        Ok(Attribute {
            name,
            type_id,
            value,
            is_required: false,
            is_inheritable: source.is_set("inheritable"),
            serial: 0,
        })
    }

    /// Gives a default or fixed value its meaning in a simple type.
    pub(super) fn typed(
        &mut self,
        value: ValueConstraint,
        type_id: TypeId,
    ) -> Result<ValueConstraint> {
        ensure!(
            self.schema.is_xsd11() || !self.is_id(type_id),
            "a-props-correct",
            "an ID cannot have a default or fixed value"
        );
        let items =
            self.schema.value_of(type_id, &value.text, &|prefix| value.namespace_for(prefix))?;
        self.footprint.grow(items.iter().map(Item::footprint).sum())?;
        Ok(ValueConstraint { items: items.into(), ..value })
    }

    fn is_id(&self, type_id: TypeId) -> bool {
        self.schema[type_id].simple().is_some_and(|simple| simple.builtin == Type::Id)
    }

    fn attribute_use(&mut self, source: &Source) -> Result<Attribute> {
        let is_optional = matches!(source.get("use"), None | Some("optional"));
        ensure!(
            is_optional || !source.has("default"),
            "src-attribute",
            "expected an attribute with a default to be optional"
        );
        let is_fixed_in_vain = self.schema.is_xsd11()
            && source.has("fixed")
            && source.get("use") == Some("prohibited");
        ensure!(
            !is_fixed_in_vain,
            "src-attribute",
            "a prohibited attribute cannot have a fixed value"
        );
        let referred = source
            .get("ref")
            .map(|name| self.resolve(SymbolSpace::Attribute, source, name))
            .transpose()?;
        let mut attribute = match referred {
            Some(Component::Attribute(mut declaration)) => {
                if let Some(own) = self.value_constraint(source)? {
                    let own = self.typed(own, declaration.type_id)?;
                    ensure!(
                        keeps_fixed(Some(&own), declaration.value.as_ref()),
                        "au-props-correct",
                        "expected the fixed value of {}",
                        declaration.name
                    );
                    declaration.value = Some(own);
                }
                declaration
            }
            _ => self.attribute_declaration(source, source.local_name("attributeFormDefault"))?,
        };
        self.attribute_serial += 1;
        attribute.serial = self.attribute_serial;
        attribute.is_required = source.get("use") == Some("required");
        attribute.is_inheritable = source.flag("inheritable").unwrap_or(attribute.is_inheritable);
        Ok(attribute)
    }

    /// The attributes that the children of `parent` allow, with those of a default group named by
    /// the `xs:schema` element, and the names that they prohibit.
    pub(super) fn attributes(
        &mut self,
        parent: &Source,
        schema: Option<&Source>,
    ) -> Result<(Attributes, Vec<QName>)> {
        let wildcard = parent
            .child(&["anyAttribute"])
            .map(|any| at(&any.node, || wildcard(&any)))
            .transpose()?;
        let (mut attributes, mut prohibited) =
            (Attributes { uses: Vec::new(), wildcard }, Vec::new());
        for child in parent.all(&["attribute", "attributeGroup"]).chain(schema.cloned()) {
            at(&child.node, || {
                if child.kind() != "attribute" {
                    let name = child.get("ref").or(child.get("defaultAttributes")).unwrap_or("");
                    return self.add_group(&mut attributes, &child, name);
                }
                let attribute = self.attribute_use(&child)?;
                if child.get("use") == Some("prohibited") {
                    prohibited.push(attribute.name);
                    return Ok(());
                }
                self.add_use(&mut attributes, attribute)
            })?;
        }
        Ok((attributes, prohibited))
    }

    fn add_group(
        &mut self,
        attributes: &mut Attributes,
        source: &Source,
        name: &str,
    ) -> Result<()> {
        let Component::AttributeGroup(group) =
            self.resolve(SymbolSpace::AttributeGroup, source, name)?
        else {
            return Ok(());
        };
        attributes.wildcard =
            self.combine(attributes.wildcard.take(), group.wildcard, Wildcard::intersection)?;
        group.uses.into_iter().try_for_each(|attribute| self.add_use(attributes, attribute))
    }

    pub(super) fn combine(
        &self,
        own: Option<Arc<Wildcard>>,
        other: Option<Arc<Wildcard>>,
        combine: fn(&Wildcard, &Wildcard) -> Wildcard,
    ) -> Result<Option<Arc<Wildcard>>> {
        let (Some(first), Some(second)) = (&own, &other) else { return Ok(own.or(other)) };
        let combined = combine(first, second);
        let is_expressible = self.schema.is_xsd11() || combined.is_expressible_in_xsd10();
        ensure!(
            is_expressible,
            "cos-aw-union",
            "the combination of these attribute wildcards cannot be expressed in XSD 1.0"
        );
        Ok(Some(Arc::new(combined)))
    }

    pub(super) fn add_use(&self, attributes: &mut Attributes, attribute: Attribute) -> Result<()> {
        steps(attributes.uses.len())?;
        if let Some(known) = attributes.find(&attribute.name) {
            ensure!(
                known.serial == attribute.serial,
                "ct-props-correct",
                "expected one attribute named {}, found two",
                known.name
            );
            return Ok(());
        }
        let is_second_id = self.is_id(attribute.type_id)
            && attributes.uses.iter().any(|known| self.is_id(known.type_id));
        ensure!(
            self.schema.is_xsd11() || !is_second_id,
            "ct-props-correct",
            "expected one attribute of type xs:ID at most"
        );
        attributes.uses.push(attribute);
        Ok(())
    }
}

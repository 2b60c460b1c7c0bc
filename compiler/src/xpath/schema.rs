//! The types of imported schemas, and the expressions that use them.

use std::sync::Arc;

use xylon_runtime::support;
use xylon_schema::{NamedType, Schema};
use xylon_xdm::{Occurrence, QName, Result, SequenceType, Signature, Type, namespace};

use super::operator::cast_operand;
use super::{Resolver, Scope};
use crate::ir::{Builder, Expr, StaticType};
use crate::syntax::ast::{self, ValidationMode};

impl<'a> Resolver<'a, '_> {
    /// The schema, if its components in this namespace are in scope.
    pub(super) fn schema_for(&self, uri: &str) -> Option<&'a Schema> {
        let imported = self.user_context().imported_schemas;
        let is_builtin = [namespace::XS, namespace::XSI].contains(&uri);
        let is_visible = is_builtin || imported.is_none_or(|imported| imported.contains(&uri));
        self.compilation.unit.schema.get().filter(|_| is_visible).map(Arc::as_ref)
    }

    /// A type that a schema in scope defines.
    pub fn defined_type(&self, name: &QName) -> Option<NamedType<'a>> {
        self.schema_for(name.uri()).filter(|_| name.uri() != namespace::XS)?.type_named(name)
    }

    /// The types that the schemas in scope define.
    pub fn defined_types(&self) -> impl Iterator<Item = (&'a QName, NamedType<'a>)> {
        let all = self.compilation.unit.schema.get().into_iter().flat_map(|it| it.defined_types());
        all.filter(|(name, _)| self.schema_for(name.uri()).is_some())
    }
}

impl<'a> Scope<'a, '_> {
    /// Casts to a simple type that a schema defines.
    pub(super) fn cast_to_defined(
        &self,
        b: Builder<'a>,
        value: Expr<'a>,
        target: &QName,
        allows_empty: bool,
    ) -> Expr<'a> {
        let value = cast_operand(b, value, allows_empty);
        let cast = self.call(b, &support::CAST, &[b.schema(), value, b.qname(target.clone())]);
        let result = self.defined_type(target).map(|target| constructor_signature(target).result);
        b.assume(cast, result.as_ref().map_or(StaticType::ANY, StaticType::of))
    }

    pub(super) fn castable_to_defined(
        &self,
        b: Builder<'a>,
        value: Expr<'a>,
        target: &QName,
        allows_empty: bool,
    ) -> Expr<'a> {
        let arguments = [b.schema(), value, b.qname(target.clone()), b.boolean(allows_empty)];
        self.call(b, &support::CASTABLE, &arguments)
    }

    pub(super) fn validate(
        &self,
        b: Builder<'a>,
        mode: ValidationMode<'a>,
        operand: &ast::Expr<'a>,
    ) -> Result<Expr<'a>> {
        let type_name = match mode {
            ValidationMode::Type(written) => {
                self.schema_type(written, "XQST0104")?;
                b.qname(self.qname(written, self.context.default_element_namespace)?)
            }
            _ => b.empty(),
        };
        let is_lax = b.boolean(matches!(mode, ValidationMode::Lax));
        Ok(self.call(
            b,
            &support::VALIDATE,
            &[b.schema(), self.expression(operand), is_lax, type_name],
        ))
    }
}

/// The signature of the constructor function of a simple type.
pub(super) fn constructor_signature(target: NamedType) -> Signature {
    let any = xylon_xdm::ItemType::Atomic(Type::AnyAtomic);
    let result = match (target.nearest_item_type(), target.list_item()) {
        (Some(item), _) => item.times(Occurrence::ZeroOrOne),
        (_, item) => {
            item.and_then(NamedType::nearest_item_type).unwrap_or(any).times(Occurrence::ZeroOrMore)
        }
    };
    Signature {
        parameters: vec![SequenceType::atomic(Type::AnyAtomic, Occurrence::ZeroOrOne)],
        result,
    }
}

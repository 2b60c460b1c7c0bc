//! Sequence types, node tests and annotations.

use std::sync::Arc;

use xylon_schema::NamedType;
use xylon_xdm::{
    Error, ItemType, NodeKind, NodeTest, Occurrence, QName, Result, SchemaType, SequenceType,
    Signature, Type, TypeTest, bail, depth, error, namespace,
};

use super::{Resolver, suggestion};
use crate::syntax::ast::{self, KindTest, Name, NameTest};

/// Where a query may declare no function and use no annotation of its own (XQuery 3.1, 2.1).
pub fn is_reserved_namespace(uri: &str) -> bool {
    use namespace::{ARRAY, FN, MAP, MATH, XML, XQUERY, XS, XSI};
    [XML, XS, XSI, FN, MATH, MAP, ARRAY, XQUERY].contains(&uri)
}

/// The type of a cast.
pub(super) enum Target {
    Builtin(Type),
    /// A type that a schema defines.
    Defined(QName),
}

impl<'a> Resolver<'a, '_> {
    /// Resolves a sequence type. Its static errors are [reported](super::Compilation::report).
    pub fn sequence_type(&self, written: &ast::SequenceType<'a>) -> SequenceType {
        let Some(item) = &written.item else { return SequenceType::EMPTY };
        self.item_type(item).times(Occurrence::new(written.allows_empty, written.allows_many))
    }

    /// A type that may be left out.
    pub fn declared_type(&self, written: Option<&ast::SequenceType<'a>>) -> SequenceType {
        written.map_or(SequenceType::ANY, |written| self.sequence_type(written))
    }

    pub fn item_type(&self, written: &ast::ItemType<'a>) -> ItemType {
        let resolved = depth::nested(|| self.resolve_item_type(written));
        self.compilation.reported(resolved).unwrap_or(ItemType::Item)
    }

    fn resolve_item_type(&self, written: &ast::ItemType<'a>) -> Result<ItemType> {
        Ok(match *written {
            ast::ItemType::Item => ItemType::Item,
            ast::ItemType::Atomic(name) => self.atomic_type(&name)?,
            ast::ItemType::Node(test) => ItemType::Node(self.kind_test(&test)?),
            ast::ItemType::Map(None) => ItemType::Map(None),
            ast::ItemType::Map(Some((key, value))) => {
                ItemType::Map(Some(Arc::new((self.atomic_type(key)?, self.sequence_type(value)))))
            }
            ast::ItemType::Array(member) => {
                ItemType::Array(member.map(|member| Arc::new(self.sequence_type(member))))
            }
            ast::ItemType::Function { annotations, signature } => {
                // Their names are checked, but no assertion means anything.
                self.visibility_annotations(annotations);
                let mut parameters: Vec<_> =
                    signature.iter().map(|t| self.sequence_type(t)).collect();
                let result = parameters.pop();
                ItemType::Function(result.map(|result| Arc::new(Signature { parameters, result })))
            }
        })
    }

    /// The schema type of this name, or the error `code`.
    pub(super) fn schema_type(&self, name: &Name<'a>, code: &str) -> Result<Arc<SchemaType>> {
        match self.written_type(name)? {
            Some(defined) => Ok(defined.schema_type().clone()),
            None => Ok(Arc::new(self.builtin_type(name, code)?.into())),
        }
    }

    fn written_type(&self, name: &Name<'a>) -> Result<Option<NamedType<'a>>> {
        let uri = self.namespace_of(name, self.context.default_element_namespace)?;
        let is_builtin = uri == namespace::XS;
        Ok((!is_builtin).then(|| self.defined_type(&QName::new("", uri, name.local))).flatten())
    }

    fn builtin_type(&self, name: &Name<'a>, code: &str) -> Result<Type> {
        let uri = self.namespace_of(name, self.context.default_element_namespace)?;
        Type::named(name.local).filter(|_| uri == namespace::XS).ok_or_else(|| {
            let default = self.context.default_element_namespace;
            let spell = |local| self.spell(&QName::new("", namespace::XS, local), default);
            let known =
                Type::ALL.iter().map(|known| (known.local_name(), spell(known.local_name())));
            let error = Error::new(code, format!("there is no type {name}"));
            suggestion::suggest(error.at(self.at(name.span).span), name.local, known)
        })
    }

    fn atomic_type(&self, name: &Name<'a>) -> Result<ItemType> {
        let found = match self.written_type(name)? {
            Some(defined) => defined.item_type(),
            None => {
                let builtin = self.builtin_type(name, "XPST0051")?;
                builtin.is_atomic().then_some(ItemType::Atomic(builtin))
            }
        };
        let span = self.at(name.span).span;
        found.ok_or_else(|| error!(XPST0051, "expected an atomic type, found {name}").at(span))
    }

    pub(super) fn cast_target(&self, target: &ast::SingleType<'a>) -> Result<Target> {
        let name = &target.name;
        if let Some(defined) = self.written_type(name)? {
            if !defined.is_simple() {
                bail!(XQST0052, "expected a simple type to cast to, found {name}");
            }
            return self.qname(name, self.context.default_element_namespace).map(Target::Defined);
        }
        match self.builtin_type(name, "XQST0052")? {
            found @ (Type::AnyAtomic | Type::AnySimpleType | Type::Notation) => {
                bail!(XPST0080, "expected a type to cast to, found the abstract type {found}")
            }
            found @ (Type::AnyType | Type::Untyped) => {
                bail!(XQST0052, "expected a simple type to cast to, found {found}")
            }
            found => Ok(Target::Builtin(found)),
        }
    }

    /// Resolves the test of a step. Its static errors are [reported](super::Compilation::report).
    pub fn node_test(&self, axis: ast::Axis, test: &ast::NodeTest<'a>) -> NodeTest {
        let (kind, default) = match axis {
            ast::Axis::Attribute => (NodeKind::Attribute, ""),
            ast::Axis::Namespace => (NodeKind::Namespace, ""),
            _ => (NodeKind::Element, self.context.default_element_namespace),
        };
        let resolved = match test {
            ast::NodeTest::Kind(test) => self.kind_test(test),
            ast::NodeTest::Name(test) => {
                self.name_test(test, default).map(|test| NodeTest { kind: Some(kind), ..test })
            }
        };
        self.compilation.reported(resolved).unwrap_or_default()
    }

    /// A test of the name alone, which is in `default` if it is unprefixed.
    pub fn name_test(&self, test: &NameTest<'a>, default: &'a str) -> Result<NodeTest> {
        let (uri, local) = match test {
            NameTest::Any => (None, None),
            NameTest::Local(local) => (None, Some(*local)),
            NameTest::Namespace(name) => (Some(self.namespace_of(name, default)?), None),
            NameTest::Name(name) => (Some(self.namespace_of(name, default)?), Some(name.local)),
        };
        Ok(NodeTest { uri: uri.map(Arc::from), local: local.map(Arc::from), ..NodeTest::default() })
    }

    fn kind_test(&self, test: &KindTest<'a>) -> Result<NodeTest> {
        let default = self.context.default_element_namespace;
        let named = |kind, name: Option<&Name<'a>>, default, annotation: Option<_>, is_nillable| {
            let test =
                self.name_test(&name.map_or(NameTest::Any, |&name| NameTest::Name(name)), default)?;
            let annotation =
                annotation.map(|name| self.schema_type(name, "XPST0008")).transpose()?;
            let annotation = annotation
                .map(|schema_type| Arc::from([TypeTest { name: None, schema_type, is_nillable }]));
            Ok(NodeTest { kind: Some(kind), annotation, ..test })
        };
        Ok(match *test {
            KindTest::Node => NodeTest::default(),
            KindTest::Text => NodeTest::of_kind(NodeKind::Text),
            KindTest::Comment => NodeTest::of_kind(NodeKind::Comment),
            KindTest::Namespace => NodeTest::of_kind(NodeKind::Namespace),
            KindTest::ProcessingInstruction(None) => {
                NodeTest::of_kind(NodeKind::ProcessingInstruction)
            }
            KindTest::ProcessingInstruction(Some(target)) => {
                NodeTest::named(NodeKind::ProcessingInstruction, &QName::unqualified(target))
            }
            KindTest::Document(None) => NodeTest::of_kind(NodeKind::Document),
            KindTest::Document(Some(element)) => {
                let kind = Some(NodeKind::Document);
                NodeTest { kind, has_element: true, ..self.kind_test(element)? }
            }
            KindTest::Element { name, annotation, nillable } => {
                return named(NodeKind::Element, name, default, annotation, nillable);
            }
            KindTest::Attribute { name, annotation } => {
                return named(NodeKind::Attribute, name, "", annotation, false);
            }
            KindTest::SchemaElement(name) => {
                self.declared_test(NodeKind::Element, name, default)?
            }
            KindTest::SchemaAttribute(name) => self.declared_test(NodeKind::Attribute, name, "")?,
        })
    }

    /// `schema-element(name)` or `schema-attribute(name)`
    fn declared_test(
        &self,
        kind: NodeKind,
        written: &Name<'a>,
        default: &'a str,
    ) -> Result<NodeTest> {
        let name = self.qname(written, default)?;
        let tests = self.schema_for(name.uri()).and_then(|schema| match kind {
            NodeKind::Element => schema.element_tests(&name),
            _ => Some(vec![schema.attribute_test(&name)?]),
        });
        let tests =
            tests.ok_or_else(|| error!(XPST0008, "no schema declares {name}").at(written.span))?;
        let test =
            if tests.len() == 1 { NodeTest::named(kind, &name) } else { NodeTest::of_kind(kind) };
        Ok(NodeTest { annotation: Some(tests.into()), ..test })
    }

    /// The annotations `%public` and `%private`. Any other is checked and then ignored.
    pub fn visibility_annotations(&self, annotations: &[Name<'a>]) -> Vec<Name<'a>> {
        let is_visibility = |name: &&Name<'a>| {
            match self.compilation.reported(self.namespace_of(name, namespace::XQUERY)) {
                Some(namespace::XQUERY) if matches!(name.local, "public" | "private") => {
                    return true;
                }
                Some(namespace::XQUERY) if matches!(name.local, "updating" | "simple") => {}
                Some(uri) if is_reserved_namespace(uri) => {
                    let error =
                        error!(XQST0045, "the annotation %{name} is in a reserved namespace");
                    self.report(error, name.span);
                }
                _ => {}
            }
            false
        };
        annotations.iter().filter(is_visibility).copied().collect()
    }
}

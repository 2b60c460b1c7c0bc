//! `xsl:import-schema`, and the attributes `validation` and `type` (XSLT 3.0, 3.15 and 25.4).

use indexmap::IndexMap;
use xylon_xdm::{Node, Result, namespace, uri};
use xylon_xml::Parameters;

use super::Stylesheet;
use super::element::Element;
use super::modules::{Declaration, highest};
use super::package::Kind;
use super::place::Place;
use crate::Sources;
use crate::ir::{Expr, Op, Var};
use crate::lower::schema;

/// The URI under which the schema in an `xsl:import-schema` is a source.
fn inline_uri(import: &Element) -> String {
    let base = uri::split_fragment(import.scope.base_uri.unwrap_or("")).0;
    format!("{base}#schema-{}-{}", import.span.module, import.span.start)
}

/// Makes the schema in an `xsl:import-schema`, if there is one, a source of its own.
pub(super) fn keep_inline(sources: &Sources, import: &Element, node: &Node) -> Result<()> {
    let Some(inline) = node.elements().next() else { return Ok(()) };
    let text =
        || xylon_xml::serialize_to_string(&inline.into(), &Parameters::default(), node.names());
    sources.provide(&inline_uri(import), text).map(drop)
}

/// The namespace that an import is for, and the URI of its document if it has one.
fn imported<'a>(import: &Element<'a>) -> Result<(&'a str, Option<String>)> {
    let (wanted, location) = (import.token("namespace"), import.token("schema-location"));
    let Some(inline) = import.elements().next() else {
        let resolve = |location| uri::resolve(import.scope.base_uri.unwrap_or(""), location);
        return Ok((wanted.unwrap_or(""), location.map(resolve)));
    };
    let own = inline.get("targetNamespace").map_or("", |uri| uri.token());
    if (inline.tag.uri, inline.tag.local) != (namespace::XS, "schema") || import.children.len() > 1
    {
        Err(import.error("XTSE0010", "expected at most an xs:schema in xsl:import-schema"))
    } else if location.is_some() || wanted.is_some_and(|wanted| wanted != own) {
        Err(import.error("XTSE0215", "an inline schema excludes a location and another namespace"))
    } else {
        Ok((own, Some(inline_uri(import))))
    }
}

/// Whether an instruction asks for its result to be validated.
fn validates(element: &Element) -> bool {
    let is_strict_or_lax = matches!(element.token("validation"), Some("strict" | "lax"));
    is_strict_or_lax || element.standard("type").is_some()
}

impl Stylesheet<'_, '_> {
    /// Makes the stylesheet schema-aware, if anything in it needs that.
    pub(super) fn import_schemas(&self) -> Result<()> {
        let mut is_aware = self.sources.options.schema_aware;
        let (mut imports, mut first) = (IndexMap::<_, Vec<_>>::new(), None);
        for package in &self.packages.packages {
            let mut by_namespace = IndexMap::<_, Vec<Declaration>>::new();
            for declaration @ &Declaration { element, .. } in &package.declarations {
                if element.kind() == "import-schema" {
                    by_namespace.entry(imported(element)?.0).or_default().push(*declaration);
                    first = first.or(Some(element.span));
                } else {
                    element.walk(&mut |element| is_aware |= validates(element));
                }
            }
            for (uri, all) in by_namespace {
                let locations = highest(&all).iter().filter_map(|it| imported(it.element).ok()?.1);
                imports.entry(uri.to_owned()).or_default().extend(locations);
            }
        }
        if !is_aware && first.is_none() {
            return Ok(());
        }
        schema::import(self.unit, self.sources, Vec::new(), imports.into_iter().collect())
            .map_err(|error| {
                schema::import_error(error, "XTSE0220").at(first.unwrap_or_default())
            })?;
        self.check_constructor_names()
    }

    fn check_constructor_names(&self) -> Result<()> {
        for component in &self.packages.components {
            let (kind, name) = (component.identifier.0, &component.identifier.1);
            let named = self.unit.schema.get().and_then(|schema| schema.type_named(name));
            if let (Kind::Function(1), [declaration, ..]) = (kind, &component.declarations[..])
                && named.is_some_and(|named| named.is_simple())
            {
                let message = format!("{name}#1 is the constructor function of a type");
                return Err(declaration.element.error("XTSE0770", message));
            }
        }
        Ok(())
    }
}

impl<'a> Place<'a, '_> {
    /// Whether the nodes that an instruction copies keep their types.
    pub fn preserves_types(&self, element: &Element) -> bool {
        let mode = element.token("validation");
        !validates(element) && mode.map_or(element.scope.preserves_types, |mode| mode == "preserve")
    }

    /// The element or document that `op` makes, as its instruction wants it typed.
    pub fn container(
        &self,
        element: &Element<'a>,
        op: Op<'a>,
        name: Option<Expr<'a>>,
        content: Expr<'a>,
    ) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        self.validated(element, b.container(op, name, content, self.preserves_types(element)))
    }

    /// The nodes that an instruction has made, validated if it asks for that.
    pub fn validated(&self, element: &Element<'a>, nodes: Expr<'a>) -> Result<Expr<'a>> {
        if !validates(element) {
            return Ok(nodes);
        }
        let b = self.at(element.span);
        let is_lax = b.boolean(element.token("validation") == Some("lax"));
        let arguments = [b.schema(), nodes, is_lax, self.type_name(element)?];
        Ok(b.assume(self.call(element, "xylon:xsl-validate", &arguments), nodes.ty))
    }

    /// The content of an `xsl:result-document`, as a document if that is to be validated.
    pub fn validated_result(
        &self,
        element: &Element<'a>,
        content: Expr<'a>,
        settings: Var,
    ) -> Result<Expr<'a>> {
        if !validates(element) {
            return Ok(content);
        }
        let arguments = [content, self.at(element.span).read(settings)];
        let separated = self.call(element, "xylon:xsl-separated", &arguments);
        self.validated(element, self.document(element, separated))
    }

    fn type_name(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let Some(text) = element.standard("type") else { return Ok(b.empty()) };
        let unknown = || text.error("XTSE1520", format!("there is no type {}", text.token()));
        let name = element.scope.qname(text.value, element.scope.xpath_default_namespace);
        let name = name.map_err(|_| unknown())?;
        let named = b.unit.schema.get().and_then(|schema| schema.type_named(&name));
        let named = named.ok_or_else(unknown)?;
        if element.kind() == "attribute" && !named.is_simple() {
            return Err(text.error("XTSE1530", format!("expected a simple type, found {name}")));
        }
        Ok(b.qname(name))
    }
}

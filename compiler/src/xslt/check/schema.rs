//! `xsl:import-schema`, and the attributes `validation` and `type` (XSLT 3.0, 3.15 and 25.4).

use indexmap::IndexMap;
use xylon_xdm::{Result, namespace, uri};

use super::checker::Checker;
use crate::source::Sources;
use crate::xpath::{Compilation, import_error, import_schema};
use crate::xslt::load::{Declaration, Element, Packages, highest, inline_uri};
use crate::xslt::names::Kind;
use crate::xslt::tree::Validation;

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

/// Makes the stylesheet schema-aware, if anything in it needs that.
pub(super) fn import_schemas(
    compilation: &Compilation,
    sources: &Sources,
    packages: &Packages,
) -> Result<()> {
    let mut is_aware = sources.options.schema_aware;
    let (mut imports, mut first) = (IndexMap::<_, Vec<_>>::new(), None);
    for package in &packages.packages {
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
    import_schema(compilation.unit, sources, Vec::new(), imports.into_iter().collect())
        .map_err(|error| import_error(error, "XTSE0220").at(first.unwrap_or_default()))?;
    check_constructor_names(compilation, packages)
}

fn check_constructor_names(compilation: &Compilation, packages: &Packages) -> Result<()> {
    for component in &packages.components {
        let (kind, name) = (component.identifier.0, &component.identifier.1);
        let named = compilation.unit.schema.get().and_then(|schema| schema.type_named(name));
        if let (Kind::Function(1), [declaration, ..]) = (kind, &component.declarations[..])
            && named.is_some_and(|named| named.is_simple())
        {
            let message = format!("{name}#1 is the constructor function of a type");
            return Err(declaration.element.error("XTSE0770", message));
        }
    }
    Ok(())
}

impl<'a> Checker<'a, '_> {
    /// What an instruction asks for by `validation`, `type` and the default that it inherits.
    pub fn validation(&self, element: &Element<'a>) -> Result<Validation<'a>> {
        let Some(text) = element.standard("type") else {
            return Ok(match element.token("validation") {
                Some("strict") => Validation::Strict,
                Some("lax") => Validation::Lax,
                Some("preserve") => Validation::Preserve,
                None if element.scope.preserves_types => Validation::Preserve,
                _ => Validation::Strip,
            });
        };
        let unknown = || text.error("XTSE1520", format!("there is no type {}", text.token()));
        let name = element.scope.qname(text.value, element.scope.xpath_default_namespace);
        let name = name.map_err(|_| unknown())?;
        let named =
            self.shared.compilation.unit.schema.get().and_then(|schema| schema.type_named(&name));
        let named = named.ok_or_else(unknown)?;
        if element.kind() == "attribute" && !named.is_simple() {
            return Err(text.error("XTSE1530", format!("expected a simple type, found {name}")));
        }
        Ok(Validation::Type(self.keep(name)))
    }
}

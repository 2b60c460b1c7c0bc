//! An element of a schema document, and the reading of its attributes.

use std::cell::LazyCell;
use std::rc::Rc;

use xylon_xdm::{Error, Node, QName, Result, chars, depth, limits, namespace};

use crate::component::{Derivations, UNBOUNDED};
use crate::fault::{ensure, fault};
use crate::simple::resolve_qname;
use crate::{Schema, Version};

const VERSIONING: &str = "http://www.w3.org/2007/XMLSchema-versioning";

/// A schema document as one inclusion sees it.
pub(super) struct SchemaDocument {
    pub root: Node,
    pub version: Version,
    /// The document's own target namespace or, in a chameleon include, that of its includer.
    pub target_namespace: String,
    pub is_chameleon: bool,
}

#[derive(Clone)]
pub(super) struct Source {
    pub node: Node,
    pub document: Rc<SchemaDocument>,
}

/// Reads one element, and gives an error its location unless that has one. Every recursion of the
/// reader passes through here, so this is also what guards the stack and heeds the limits.
pub(super) fn at<T>(node: &Node, read: impl FnOnce() -> Result<T>) -> Result<T> {
    limits::tick().and_then(|()| depth::nested(read)).map_err(|error| located(error, node))
}

pub(super) fn located(mut error: Error, node: &Node) -> Error {
    error.location = error.location.take().or_else(|| node.location());
    error
}

/// The child elements that conditional inclusion keeps.
pub(super) fn included_children(
    parent: &Node,
    version: Version,
) -> impl Iterator<Item = Node> + Clone + use<> {
    parent.elements().filter(move |child| is_included(child, version).unwrap_or(true))
}

/// Whether the `vc:` attributes of an element let it be seen.
pub(super) fn is_included(element: &Node, version: Version) -> Result<bool> {
    const FACETS: &str = "length minLength maxLength pattern enumeration whiteSpace maxInclusive maxExclusive \
        minInclusive minExclusive totalDigits fractionDigits assertion explicitTimezone";
    let own_version = if version == Version::Xsd10 { 1.0 } else { 1.1 };
    let mut is_included = true;
    for attribute in
        element.attributes().filter(|attribute| attribute.namespace_uri() == VERSIONING)
    {
        let (name, value) = (attribute.local_name(), attribute.text());
        let invalid =
            || fault!("src-cip", "expected a valid value for vc:{name}, found \"{value}\"");
        let number = || {
            let decimal = xylon_xdm::atomic::parse(&value, xylon_xdm::Type::Decimal)
                .map_err(|_| invalid())?;
            Ok::<_, Error>(xylon_xdm::atomic::to_double(&decimal))
        };
        let are_known = |is_known: &dyn Fn(&QName) -> bool| {
            let names = chars::tokens(&value)
                .map(|token| resolve_qname(token, &|prefix| element.namespace_for(prefix)));
            Ok::<_, Error>(
                names.collect::<Option<Vec<_>>>().ok_or_else(invalid)?.iter().all(is_known),
            )
        };
        let builtin = LazyCell::new(|| Schema::builtin(version));
        let is_type = |name: &QName| builtin.global_types.contains_key(name);
        let facets = FACETS.split(' ').take(if version == Version::Xsd10 { 12 } else { 14 });
        let is_facet = |name: &QName| facets.clone().any(|facet| name.is(namespace::XS, facet));
        is_included &= match name {
            "minVersion" => number()? <= own_version,
            "maxVersion" => own_version < number()?,
            "typeAvailable" => are_known(&is_type)?,
            "typeUnavailable" => !are_known(&is_type)?,
            "facetAvailable" => are_known(&is_facet)?,
            "facetUnavailable" => !are_known(&is_facet)?,
            _ => true,
        };
    }
    Ok(is_included)
}

impl Source {
    pub fn kind(&self) -> &str {
        self.node.local_name()
    }

    /// The `xs:schema` element.
    pub fn root(&self) -> Self {
        Self { node: self.document.root.clone(), document: self.document.clone() }
    }

    /// The children but for annotations.
    pub fn children(&self) -> impl Iterator<Item = Self> + Clone + use<> {
        let document = self.document.clone();
        included_children(&self.node, document.version)
            .filter(|child| child.local_name() != "annotation")
            .map(move |node| Self { node, document: document.clone() })
    }

    /// The children of any of these kinds.
    pub fn all<'k>(&self, kinds: &'k [&str]) -> impl Iterator<Item = Self> + Clone + use<'k> {
        self.children().filter(|child| kinds.contains(&child.kind()))
    }

    pub fn child(&self, kinds: &[&str]) -> Option<Self> {
        self.all(kinds).next()
    }

    /// An attribute, as it is.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.node.attribute("", name)
    }

    /// An attribute, without whitespace at its ends.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.text(name).map(chars::trim)
    }

    pub fn has(&self, name: &str) -> bool {
        self.text(name).is_some()
    }

    pub fn flag(&self, name: &str) -> Option<bool> {
        self.get(name).map(|value| matches!(value, "true" | "1"))
    }

    pub fn is_set(&self, name: &str) -> bool {
        self.flag(name) == Some(true)
    }

    /// An attribute, or else one of the `xs:schema` element.
    pub fn get_or_default(&self, name: &str, default: &str) -> Option<&str> {
        self.get(name).or_else(|| self.document.root.attribute("", default).map(chars::trim))
    }

    /// The name of a global component.
    pub fn global_name(&self) -> QName {
        QName::new("", &self.document.target_namespace, self.get("name").unwrap_or(""))
    }

    /// The name of a local element or attribute.
    pub fn local_name(&self, form_default: &str) -> QName {
        let is_qualified = self.get_or_default("form", form_default) == Some("qualified");
        let uri = self.get("targetNamespace").unwrap_or(if is_qualified {
            &self.document.target_namespace
        } else {
            ""
        });
        QName::new("", uri, self.get("name").unwrap_or(""))
    }

    /// A name in an attribute, where a chameleon's names in no namespace move into its includer's.
    pub fn qname(&self, text: &str) -> Result<QName> {
        let name =
            resolve_qname(text, &|prefix| self.node.namespace_for(prefix)).ok_or_else(|| {
                fault!(
                    "src-qname",
                    "expected a QName with a prefix that is bound, found \"{text}\""
                )
            })?;
        let is_moved = self.document.is_chameleon && name.uri().is_empty();
        Ok(if is_moved {
            QName::new("", &self.document.target_namespace, name.local())
        } else {
            name
        })
    }

    /// The name of a component that the document is allowed to refer to.
    pub fn reference(&self, text: &str) -> Result<QName> {
        let name = self.qname(text)?;
        let is_builtin =
            [namespace::XS, namespace::XSI, &self.document.target_namespace].contains(&name.uri());
        // An overriding element has the imports of the document where it was written.
        let written_in = self.node.root().elements().chain([self.document.root.clone()]);
        let mut imports = written_in
            .flat_map(|schema| schema.elements())
            .filter(|child| child.local_name() == "import");
        let is_visible = is_builtin
            || imports.any(|import| {
                import.attribute("", "namespace").map_or("", chars::trim) == name.uri()
            });
        ensure!(is_visible, "src-resolve", "expected an import of the namespace of {name}");
        Ok(name)
    }

    /// A `final` or `block` attribute, of which only the `relevant` ways count.
    pub fn derivations(&self, name: &str, relevant: Derivations) -> Derivations {
        let tokens =
            chars::tokens(self.get_or_default(name, &format!("{name}Default")).unwrap_or(""));
        let way = |token: &str| {
            Derivations::from_name(&token.to_ascii_uppercase()).unwrap_or(Derivations::all())
        };
        tokens.map(way).collect::<Derivations>() & relevant
    }

    /// The least and the greatest number of occurrences.
    pub fn occurs(&self) -> Result<(u64, u64)> {
        let bound = |name| {
            self.get(name)
                .map_or(1, |text| if text == "unbounded" { UNBOUNDED } else { count(text) })
        };
        let (min, max) = (bound("minOccurs"), bound("maxOccurs"));
        ensure!(
            min <= max,
            "p-props-correct",
            "expected minOccurs to be at most maxOccurs, found {min} and {max}"
        );
        Ok((min, max))
    }

    /// The namespace of element names without a prefix in an XPath.
    pub fn xpath_default_namespace(&self) -> &str {
        match self.get_or_default("xpathDefaultNamespace", "xpathDefaultNamespace") {
            None | Some("##local") => "",
            Some("##targetNamespace") => &self.document.target_namespace,
            Some("##defaultNamespace") => self.node.namespace_for("").unwrap_or(""),
            Some(uri) => uri,
        }
    }
}

/// A valid non-negative integer, or a number so large that no document can tell the difference.
pub(super) fn count(text: &str) -> u64 {
    text.trim_start_matches('-').parse().unwrap_or(UNBOUNDED).min(UNBOUNDED - 1)
}

//! The assembly of schema documents: include, import, redefine and override.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use xylon_xdm::{
    Axis, Error, ErrorClass, Matcher, Node, NodeKind, QName, Reference, ReferenceKind, Result,
    chars, limits, namespace, uri,
};
use xylon_xml::ParseOptions;

use super::copies::Copies;
use super::source::{SchemaDocument, Source, at, is_included, located};
use super::syntax::SyntaxCheck;
use super::{Loader, SchemaOptions};
use crate::cost::{Footprint, steps};
use crate::fault::{ensure, fault, is_limit};

const XLINK: &str = "http://www.w3.org/1999/xlink";

/// The namespace, the URI and the text of each schema document that needs no location.
const BUILT_IN: [(&str, &str, &str); 3] = [
    (XLINK, "urn:xylon:xlink.xsd", include_str!("xlink.xsd")),
    (namespace::XML, "urn:xylon:xml.xsd", include_str!("xml.xsd")),
    (namespace::FN, "urn:xylon:functions.xsd", include_str!("functions.xsd")),
];

/// The kinds of component that have names of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum SymbolSpace {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
    Notation,
}

impl SymbolSpace {
    fn of(kind: &str) -> Option<Self> {
        Some(match kind {
            "simpleType" | "complexType" => Self::Type,
            "element" => Self::Element,
            "attribute" => Self::Attribute,
            "group" => Self::Group,
            "attributeGroup" => Self::AttributeGroup,
            "notation" => Self::Notation,
            _ => return None,
        })
    }

    pub fn noun(self) -> &'static str {
        ["type", "element", "attribute", "group", "attribute group", "notation"][self as usize]
    }
}

/// A top-level definition or declaration.
#[derive(Clone)]
pub(super) struct Global {
    pub space: SymbolSpace,
    pub name: QName,
    pub source: Source,
    /// The position of the one that this redefines.
    pub original: Option<usize>,
}

/// The top-level elements of all the documents.
pub(super) struct Documents<'a> {
    options: &'a SchemaOptions<'a>,
    pub globals: Vec<Global>,
    /// The position of the global that each name stands for, after any redefinition.
    pub by_name: HashMap<(SymbolSpace, QName), usize>,
    /// The outermost element by URI, or why the document cannot be read.
    roots: HashMap<String, Result<Node>>,
    /// Each document with the target namespace and the overriding elements that it was read with.
    visited: HashSet<(Node, String, Vec<Node>)>,
    pub namespaces: HashSet<String>,
    /// The URIs of the documents that were given, or read for a hint.
    pub principal: Vec<String>,
    /// Each global's element and target namespace.
    registered: HashSet<(Node, String)>,
    copies: Copies,
    pub footprint: Footprint,
}

/// The namespaces and absolute URIs that the `xsi:` attributes in a document give for its schemas.
///
/// In XSD 1.0, a new location must not come after the first use of its namespace (part 1, 4.3.2).
pub fn location_hints(document: &Node, is_xsd_10: bool) -> Result<Vec<(String, String)>> {
    let (mut hints, mut used) = (indexmap::IndexSet::new(), HashSet::default());
    for element in document.axis(Axis::DescendantOrSelf, Matcher::kind(NodeKind::Element)) {
        limits::tick()?;
        let pairs: Vec<_> =
            chars::tokens(element.attribute(namespace::XSI, "schemaLocation").unwrap_or(""))
                .collect();
        let alone = element
            .attribute(namespace::XSI, "noNamespaceSchemaLocation")
            .map(|location| ["", chars::trim(location)]);
        for [namespace, location] in pairs.as_chunks().0.iter().copied().chain(alone) {
            let uri = uri::resolve(&element.base_uri().unwrap_or_default(), location);
            if hints.insert((namespace.to_owned(), uri)) && used.contains(namespace) {
                let fault = fault!(
                    "schema_reference",
                    "expected the location {location} before the first use of its namespace"
                );
                return Err(located(fault.in_document(), &element));
            }
        }
        if is_xsd_10 {
            let attributes = element.attributes().filter_map(|attribute| attribute.qname());
            let names = attributes.filter(|name| !name.uri().is_empty()).chain(element.qname());
            used.extend(names.map(|name| name.uri().to_owned()));
        }
    }
    Ok(hints.into_iter().collect())
}

fn declared_namespace(root: &Node) -> &str {
    root.attribute("", "targetNamespace").map_or("", chars::trim)
}

impl<'a> Documents<'a> {
    pub fn read(uris: &[String], options: &'a SchemaOptions<'a>) -> Result<Self> {
        let mut documents = Self {
            options,
            globals: Vec::new(),
            by_name: HashMap::default(),
            roots: HashMap::default(),
            visited: HashSet::default(),
            namespaces: HashSet::default(),
            principal: uris.to_vec(),
            registered: HashSet::default(),
            copies: Copies::default(),
            footprint: Footprint::default(),
        };
        for uri in uris {
            let root = documents.root(uri)??;
            documents.add(&root, declared_namespace(&root), &[])?;
        }
        for (namespace, locations) in options.hints {
            if !documents.namespaces.contains(namespace) {
                let read = documents.import(namespace, locations, None)?;
                documents.principal.extend(read);
            }
        }
        Ok(documents)
    }

    fn check(&self, document: &Node) -> Result<Node> {
        let root = document.elements().next().unwrap_or(document.clone());
        if at(&root, || is_included(&root, self.options.version))? {
            SyntaxCheck::document(&root, self.options.version)?;
        }
        Ok(root)
    }

    fn skip(&self, cause: &Error, reference: Option<&Node>) {
        let mut warning = Error::skipped_for("a schema document", cause);
        warning.location = reference.and_then(Node::location);
        self.options.loader.warn(warning);
    }

    /// The inner error is for a location that leads nowhere, which a schema can do without. The
    /// outer is for a document that is not a schema.
    fn root(&mut self, uri: &str) -> Result<Result<Node>> {
        if let Some(known) = self.roots.get(uri) {
            return Ok(known.clone());
        }
        limits::check()?;
        let loaded = match BUILT_IN.iter().find(|(_, own, _)| *own == uri) {
            Some((.., text)) => {
                xylon_xml::parse_text(Arc::new((*text).to_owned()), &ParseOptions::default())
            }
            None => self.options.loader.load(uri),
        };
        let root = match loaded {
            Ok(document) => Ok(self.check(&document.root())?),
            Err(error) if error.location.is_some() && error.class == ErrorClass::Input => {
                return Err(error);
            }
            Err(error) if is_limit(&error) => return Err(error),
            Err(cause) => Err(cause),
        };
        self.roots.insert(uri.to_owned(), root.clone());
        Ok(root)
    }

    fn add(&mut self, root: &Node, target_namespace: &str, overrides: &[Node]) -> Result<()> {
        let is_new =
            self.visited.insert((root.clone(), target_namespace.to_owned(), overrides.to_vec()));
        if !is_new || !is_included(root, self.options.version)? {
            return Ok(());
        }
        self.footprint.grow(2 * size_of_val(overrides) + size_of::<SchemaDocument>())?;
        self.namespaces.insert(target_namespace.to_owned());
        let document = Rc::new(SchemaDocument {
            root: root.clone(),
            version: self.options.version,
            target_namespace: target_namespace.to_owned(),
            is_chameleon: declared_namespace(root) != target_namespace,
        });
        for child in (Source { node: root.clone(), document }).children() {
            steps(overrides.len())?;
            at(&child.node, || match child.kind() {
                "import" => self.add_import(&child),
                "include" | "redefine" | "override" => self.add_inclusion(&child, overrides),
                _ => {
                    let node = overrides
                        .iter()
                        .find(|node| has_same_name(node, &child.node))
                        .unwrap_or(&child.node);
                    self.register(Source { node: node.clone(), ..child.clone() }, false)
                }
            })?;
        }
        Ok(())
    }

    fn add_import(&mut self, import: &Source) -> Result<()> {
        let namespace = import.get("namespace").unwrap_or("");
        ensure!(
            namespace != declared_namespace(&import.document.root),
            "src-import",
            "expected an import of another namespace than the document's own"
        );
        self.import(namespace, location(import, self.options.loader).as_slice(), Some(&import.node))
            .map(drop)
    }

    /// Reads what can be read at these locations, or else what is built in, and gives the URIs.
    fn import(
        &mut self,
        namespace: &str,
        locations: &[String],
        reference: Option<&Node>,
    ) -> Result<Vec<String>> {
        let is_builtin = matches!(namespace, namespace::XML | namespace::XS | namespace::FN);
        let mut read = Vec::new();
        if is_builtin && self.namespaces.contains(namespace) {
            return Ok(read);
        }
        let given = locations.iter().filter(|uri| !(is_builtin && uri.starts_with("http")));
        // Several schemas for XLink are about, and the W3C's stands in only for itself.
        let is_of_w3c = |uri: &str| uri.contains("://www.w3.org/");
        let has_fallback = is_builtin
            || locations.iter().any(|uri| is_of_w3c(uri)) && !self.namespaces.contains(namespace);
        let fallback =
            BUILT_IN.iter().find(|own| has_fallback && own.0 == namespace).map(|own| own.1);
        for uri in given.map(String::as_str).chain(fallback) {
            if Some(uri) == fallback && !read.is_empty() {
                break;
            }
            let root = match self.root(uri)? {
                Ok(root) => root,
                Err(_) if is_of_w3c(uri) && BUILT_IN.iter().any(|own| own.0 == namespace) => {
                    continue;
                }
                Err(cause) => {
                    self.skip(&cause, reference);
                    continue;
                }
            };
            let found = declared_namespace(&root);
            ensure!(
                found == namespace,
                "src-import",
                "expected a schema for \"{namespace}\", found one for \"{found}\""
            );
            self.add(&root, namespace, &[])?;
            read.push(uri.to_owned());
        }
        Ok(read)
    }

    fn add_inclusion(&mut self, inclusion: &Source, outer: &[Node]) -> Result<()> {
        let (uri, is_redefine) = (
            location(inclusion, self.options.loader).unwrap_or_default(),
            inclusion.kind() == "redefine",
        );
        let root = match self.root(&uri)? {
            Ok(root) => root,
            Err(cause) => {
                self.skip(&cause, Some(&inclusion.node));
                ensure!(
                    !is_redefine || inclusion.children().next().is_none(),
                    "src-redefine",
                    "expected a schema at {uri}, found none"
                );
                return Ok(());
            }
        };
        let (wanted, found) = (&inclusion.document.target_namespace, declared_namespace(&root));
        ensure!(
            found.is_empty() || found == wanted,
            "src-include",
            "expected a schema for \"{wanted}\", found one for \"{found}\""
        );
        let own: Vec<_> = inclusion.children().map(|child| child.node).collect();
        for (index, node) in own.iter().enumerate() {
            steps(index)?;
            let is_repeated = own[..index].iter().any(|earlier| has_same_name(earlier, node));
            ensure!(
                !is_repeated,
                "sch-props-correct",
                "expected one replacement for each name in xs:{}",
                inclusion.kind()
            );
        }
        if is_redefine {
            self.add(&root, wanted, &[])?;
            return inclusion
                .children()
                .try_for_each(|child| at(&child.node.clone(), || self.register(child, true)));
        }
        let mut overrides = outer.to_vec();
        for node in own {
            steps(outer.len())?;
            if !outer.iter().any(|winner| has_same_name(winner, &node)) {
                overrides.push(node);
            }
        }
        overrides.sort();
        self.add(&root, wanted, &overrides)
    }

    fn register(&mut self, source: Source, redefines: bool) -> Result<()> {
        let Some(space) = SymbolSpace::of(source.kind()) else { return Ok(()) };
        let name = source.global_name();
        let is_builtin = space == SymbolSpace::Type
            && name.uri() == namespace::XS
            && xylon_xdm::Type::named(name.local()).is_some();
        if is_builtin || !self.registered.insert((source.node.clone(), name.uri().to_owned())) {
            return Ok(());
        }
        let mut earlier = self.by_name.get(&(space, name.clone())).copied();
        while let Some(global) = earlier.map(|position| &self.globals[position]) {
            if self.copies.hold(&global.source.node, &source.node)? {
                return Ok(());
            }
            earlier = global.original;
        }
        // It is in three tables.
        self.footprint.grow(3 * size_of::<Global>())?;
        let original = self.by_name.insert((space, name.clone()), self.globals.len());
        let noun = space.noun();
        match original.map(|original| &self.globals[original].source) {
            Some(_) if !redefines => Err(fault!(
                "sch-props-correct",
                "expected one {noun} named {name}, found a second"
            ))?,
            other if redefines && other.is_none_or(|other| other.kind() != source.kind()) => Err(
                fault!("src-redefine", "expected the redefined schema to have the {noun} {name}"),
            )?,
            _ => self.globals.push(Global { space, name, source, original }),
        }
        Ok(())
    }
}

/// Where the document is that an import or an inclusion names.
fn location(source: &Source, loader: &dyn Loader) -> Option<String> {
    let (written, base) =
        (source.get("schemaLocation"), source.node.base_uri().unwrap_or_default());
    let reference = Reference::new(ReferenceKind::Schema, written, &base, source.get("namespace"));
    loader.redirect(&reference).or_else(|| Some(uri::resolve(&base, written?)))
}

fn has_same_name(left: &Node, right: &Node) -> bool {
    let name = |node: &'_ Node| {
        (
            SymbolSpace::of(node.local_name()),
            node.attribute("", "name").map(|name| chars::trim(name).to_owned()),
        )
    };
    name(left) == name(right)
}

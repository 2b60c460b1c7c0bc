//! The elements of a schema, with `include` and `extends` by `href` replaced by what they name.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use xylon_xdm::{Error, Node, Result, Span, chars, depth, namespace, uri};

use crate::ir::Unit;
use crate::markup::{self, Text};
use crate::source::Sources;
use crate::xslt::embedding::Scope;

const ISO: &str = "http://purl.oclc.org/dsdl/schematron";
/// The namespace of Schematron 1.5.
const ASCC: &str = "http://www.ascc.net/xml/schematron";

/// The error for a schema that is not correct.
pub(super) fn invalid(span: Span, message: impl Into<String>) -> Error {
    Error::new("XYSR0001", message).at(span)
}

/// An element at the place where the schema has it, which may be another than its document does.
#[derive(Clone)]
pub(super) struct Element<'a> {
    pub node: Node,
    pub module: u32,
    /// The scope of the element's expressions.
    pub scope: &'a Scope<'a>,
    /// The value of `xml:lang` that it has or inherits.
    pub language: Option<&'a str>,
    inclusion: Option<Rc<Inclusion>>,
}

/// A reference that has been followed on the way to an element.
struct Inclusion {
    address: String,
    outer: Option<Rc<Inclusion>>,
}

/// The local name of a Schematron element, and the empty string for any other.
pub(super) fn kind(node: &Node) -> &str {
    if matches!(node.namespace_uri(), ISO | ASCC) { node.local_name() } else { "" }
}

impl Element<'_> {
    /// The local name of a Schematron element, and the empty string for any other.
    pub fn kind(&self) -> &str {
        kind(&self.node)
    }

    pub fn is_xslt(&self) -> bool {
        self.node.namespace_uri() == namespace::XSL
    }

    pub fn is_version_1_5(&self) -> bool {
        self.node.namespace_uri() == ASCC
    }

    /// Whether it is a `let`, or the `xsl:variable` that some schemas have in its place.
    pub fn binds_variable(&self) -> bool {
        self.kind() == "let" || self.is_xslt() && self.node.local_name() == "variable"
    }

    pub fn is_abstract(&self) -> bool {
        matches!(self.token("abstract"), Some("true" | "1"))
    }

    /// The value of an attribute in no namespace.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.node.attribute("", name)
    }

    /// The value of an attribute in no namespace, without space around it.
    pub fn token(&self, name: &str) -> Option<&str> {
        self.get(name).map(chars::trim)
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.token(name).ok_or_else(|| self.lacks(name))
    }

    pub fn lacks(&self, attribute: &str) -> Error {
        self.error(format!("expected the attribute {attribute} on {}", self.node.local_name()))
    }

    /// The element's attributes that have one of these names.
    pub fn attributes(&self, names: &[&str]) -> Vec<(String, String)> {
        names.iter().filter_map(|&name| Some((name.into(), self.get(name)?.into()))).collect()
    }

    /// The name in its start tag.
    pub fn span(&self) -> Span {
        markup::tag_span(self.module, &self.node)
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        invalid(self.span(), message)
    }

    /// The error for a Schematron element that may not be in `parent`. Any other is ignored.
    pub fn misplaced(&self, parent: &Self) -> Result<()> {
        let message = || format!("found {} where {} does not allow it", self.kind(), parent.kind());
        if self.kind().is_empty() { Ok(()) } else { Err(self.error(message())) }
    }
}

/// Reads the documents of a schema, each once.
pub(super) struct Reader<'a, 's> {
    pub unit: &'a Unit<'a>,
    pub sources: &'s Sources<'s>,
    documents: RefCell<HashMap<u32, Node>>,
    /// By module, and by the scope that it is included in.
    scopes: RefCell<HashMap<(u32, *const Scope<'a>), &'a Scope<'a>>>,
}

impl<'a, 's> Reader<'a, 's> {
    pub fn new(unit: &'a Unit<'a>, sources: &'s Sources<'s>) -> Self {
        Self { unit, sources, documents: RefCell::default(), scopes: RefCell::default() }
    }

    /// The outermost element of the principal module, whose scope is still to be set.
    pub fn root(&self) -> Result<Element<'a>> {
        let address = self.sources.get(0).uri;
        let node = self.find(0, uri::split_fragment(&address).1)?;
        let node = node.ok_or_else(|| invalid(Span::default(), "found no schema"))?;
        let inclusion = Some(Rc::new(Inclusion { address, outer: None }));
        let language = self.language(&node);
        Ok(Element { node, module: 0, scope: &Scope::OUTERMOST, language, inclusion })
    }

    pub fn keep(&self, text: &str) -> &'a str {
        self.unit.arena.alloc_str(text)
    }

    /// The value of an attribute in no namespace, with its place.
    pub fn text(&self, element: &Element, name: &str) -> Option<Text<'a>> {
        let is_wanted = |it: &Node| it.local_name() == name && it.namespace_uri().is_empty();
        let attribute = element.node.attributes().find(is_wanted)?;
        Some(markup::text(&self.unit.arena, element.module, &attribute))
    }

    /// The child elements.
    pub fn children(&self, parent: &Element<'a>) -> Result<Vec<Element<'a>>> {
        let mut children = Vec::new();
        self.add_children(parent, &mut children).map(|()| children)
    }

    /// A child of an element, as it is.
    pub fn child(&self, parent: &Element<'a>, node: Node) -> Element<'a> {
        let own = node.attribute(namespace::XML, "lang").map(|language| self.keep(language));
        Element { node, language: own.or(parent.language), ..parent.clone() }
    }

    fn add_children(&self, parent: &Element<'a>, to: &mut Vec<Element<'a>>) -> Result<()> {
        parent.node.elements().try_for_each(|node| self.add(self.child(parent, node), to))
    }

    fn add(&self, element: Element<'a>, to: &mut Vec<Element<'a>>) -> Result<()> {
        self.unit.tick()?;
        let is_extension = element.kind() == "extends" && element.get("href").is_some();
        if !is_extension && element.kind() != "include" {
            to.push(element);
            return Ok(());
        }
        let target = self.follow(&element)?;
        depth::nested(|| match target.kind() {
            "schema" | "library" => self.add_children(&target, to),
            _ if is_extension => self.add_children(&target, to),
            _ => self.add(target, to),
        })
    }

    /// The element that the `href` of another names.
    fn follow(&self, reference: &Element<'a>) -> Result<Element<'a>> {
        let base = reference.node.base_uri().unwrap_or_default();
        let address = uri::resolve(&base, reference.required("href")?);
        let mut open = std::iter::successors(reference.inclusion.as_ref(), |it| it.outer.as_ref());
        if open.any(|inclusion| inclusion.address == address) {
            return Err(reference.error(format!("{address} includes itself")));
        }
        let (resource, id) = uri::split_fragment(&address);
        let found = self
            .sources
            .load(resource, xylon_xml::decode)
            .and_then(|module| Ok(self.find(module, id)?.map(|node| (module, node))));
        let found = found.map_err(|error| error.at(reference.span()))?;
        let (module, node) =
            found.ok_or_else(|| reference.error(format!("found no element at {address}")))?;
        Ok(Element {
            scope: self.scope(module, &node, reference.scope),
            language: self.language(&node).or(reference.language),
            inclusion: Some(Rc::new(Inclusion { address, outer: reference.inclusion.clone() })),
            module,
            node,
        })
    }

    fn find(&self, module: u32, id: Option<&str>) -> Result<Option<Node>> {
        let known = self.documents.borrow().get(&module).cloned();
        let root = known.map_or_else(|| markup::parse(self.sources, module), Ok)?;
        self.documents.borrow_mut().insert(module, root.clone());
        Ok(markup::element(&root, id))
    }

    /// The language that an element has within its own document.
    fn language(&self, node: &Node) -> Option<&'a str> {
        let mut lineage = std::iter::successors(Some(node.clone()), Node::parent);
        lineage.find_map(|node| node.attribute(namespace::XML, "lang").map(|it| self.keep(it)))
    }

    /// The scope of what is included from a module: the prefixes that it declares come first.
    fn scope(&self, module: u32, node: &Node, outer: &'a Scope<'a>) -> &'a Scope<'a> {
        self.scopes.borrow_mut().entry((module, outer)).or_insert_with(|| {
            let root = node.root();
            let declarations = root.elements().flat_map(|outermost| outermost.elements());
            let own: Vec<_> = declarations.filter_map(|it| self.binding(&it)).collect();
            let namespaces = match own.is_empty() {
                true => outer.namespaces,
                false => self.namespaces(own.iter().chain(outer.namespaces).copied()),
            };
            let base_uri = root.base_uri().map(|uri| self.keep(&uri));
            self.unit.arena.alloc(Scope { namespaces, base_uri, ..*outer })
        })
    }

    /// The prefix and the URI, if this is an `ns` element.
    pub fn binding(&self, node: &Node) -> Option<(&'a str, &'a str)> {
        let value = |name| node.attribute("", name).map(|it| self.keep(chars::trim(it)));
        value("prefix").zip(value("uri")).filter(|_| kind(node) == "ns")
    }

    /// The first binding of each prefix.
    pub fn namespaces(
        &self,
        bindings: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> &'a [(&'a str, &'a str)] {
        let mut seen = foldhash::HashSet::from_iter(["", "xml"]);
        let first: Vec<_> = bindings.filter(|(prefix, _)| seen.insert(prefix)).collect();
        self.unit.arena.alloc_slice_copy(&first)
    }
}

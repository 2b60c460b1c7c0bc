//! XInclude 1.0, and the attribute `fragid` of 1.1.

mod pointer;

use std::collections::HashMap;

use xylon_xdm::{
    Document, Error, ErrorClass, Name, NameId, Names, Node, NodeKind, Result, Role, Shared, Sink,
    Symbol, TreeBuilder, chars, depth, limits, namespace, uri,
};

pub use self::pointer::InclusionHost;
use crate::encoding::decode_text;
use crate::parse::{ParseOptions, parse_bytes};

/// The namespace of XInclude, and that of a draft, which documents still use.
const NAMESPACES: [&str; 2] =
    ["http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude"];
/// The attributes of `xi:include` that have an effect.
const SUPPORTED_ATTRIBUTES: [&str; 5] = ["href", "parse", "xpointer", "fragid", "encoding"];
/// How deeply inclusions may nest.
const MAX_DEPTH: usize = 64;
/// How much each byte that is read lets the result grow, beyond what the limits allow any.
const EXPANSION_PER_BYTE: usize = 10;
/// What a node costs beside its text.
const NODE_COST: usize = 8;

fn is_xinclude(node: &Node, local: &str) -> bool {
    node.kind() == NodeKind::Element
        && node.local_name() == local
        && NAMESPACES.contains(&node.namespace_uri())
}

fn fault(include: &Node, message: impl Into<String>) -> Error {
    placed(Error::new("XYXI0001", message).with_class(ErrorClass::Input), include)
}

fn placed(mut error: Error, include: &Node) -> Error {
    error.location = error.location.take().or_else(|| include.location());
    error
}

fn has_inclusions(root: &Node) -> bool {
    (0..root.tree().size()).any(|index| is_xinclude(&root.at(index), "include"))
}

/// A builder of the tree that is to stand for a document.
fn builder_for(root: &Node, names: &Shared<Names>) -> TreeBuilder {
    let mut builder = TreeBuilder::new(names.clone(), root.tree_base_uri().cloned());
    if let Some(uri) = root.document_uri() {
        builder.set_document_uri(uri.into());
    }
    builder
}

/// The document with its inclusions made, which are read with the same options.
pub fn expand_inclusions(
    host: &dyn InclusionHost,
    document: Document,
    options: &ParseOptions,
) -> Result<Document> {
    let own = document.root();
    if NAMESPACES.iter().all(|uri| own.names().find(uri, "include").is_none()) {
        return Ok(document);
    }
    let names = Shared::new(Names::default());
    let size = own.source().map_or(0, |source| source.len());
    let allowance = limits::current().expansion.saturating_add(size * EXPANSION_PER_BYTE);
    let (root, builder) = (document.bind(&names), builder_for(&own, &names));
    let (documents, expanded, open) = Default::default();
    let mut includer =
        Includer { host, options, names, builder, documents, expanded, open, allowance };
    includer.add_document(&root)?;
    let result = Document::new(includer.builder);
    let is_text = |node: Node| node.kind() == NodeKind::Text;
    if result.root().elements().count() != 1 || result.root().children().any(is_text) {
        return Err(fault(&root, "expected an outermost xi:include to give one element"));
    }
    Ok(result)
}

struct Includer<'a> {
    host: &'a dyn InclusionHost,
    options: &'a ParseOptions<'a>,
    names: Shared<Names>,
    builder: TreeBuilder,
    /// What has been read, by URI; a text has no document.
    documents: HashMap<String, Option<Node>>,
    /// The documents that pointers have led into, each with its own inclusions made.
    expanded: HashMap<Node, Node>,
    /// The `xi:include` elements that are being replaced.
    open: Vec<Node>,
    allowance: usize,
}

impl Includer<'_> {
    fn spend(&mut self, text: &str) -> Result<()> {
        let exceeded = || {
            limits::exceeded(limits::LimitKind::Expansion, "inclusions make the document too large")
        };
        self.allowance = self.allowance.checked_sub(NODE_COST + text.len()).ok_or_else(exceeded)?;
        limits::tick()
    }

    fn warn(&self, warning: Error, include: &Node) {
        if let Some(warn) = self.options.warn {
            warn(placed(warning, include));
        }
    }

    fn add_document(&mut self, root: &Node) -> Result<()> {
        self.builder.start_document()?;
        self.add_whole(root, root)?;
        self.builder.end_document()
    }

    fn add_whole(&mut self, container: &Node, parent: &Node) -> Result<()> {
        for each in container.unparsed_entities() {
            self.builder.unparsed_entity(each);
        }
        depth::nested(|| container.children().try_for_each(|child| self.add(&child, parent)))
    }

    /// Copies a node into the copy of `parent`, which need not be its own parent.
    fn add(&mut self, node: &Node, parent: &Node) -> Result<()> {
        match node.kind() {
            NodeKind::Document => self.add_whole(node, parent),
            NodeKind::Element if is_xinclude(node, "include") => self.include(node, parent),
            NodeKind::Element if is_xinclude(node, "fallback") => {
                Err(fault(node, "expected xi:fallback to be in an xi:include"))
            }
            NodeKind::Element => {
                self.start_element(node, parent)?;
                depth::nested(|| node.children().try_for_each(|child| self.add(&child, node)))?;
                self.builder.end_element()
            }
            _ => self.spend(&node.text()).and_then(|()| node.send_to(&mut self.builder)),
        }
    }

    fn start_element(&mut self, element: &Node, parent: &Node) -> Result<()> {
        self.spend("")?;
        self.builder.start_element(element.name())?;
        let is_moved = element.parent().as_ref() != Some(parent);
        if is_moved || element.scope() != parent.scope() {
            let lacks_default = element.namespace_for("").is_none();
            for (prefix, uri) in element.namespaces().chain(lacks_default.then_some(("", ""))) {
                if parent.namespace_for(prefix).unwrap_or("") != uri {
                    self.builder.namespace(self.names.symbol(prefix), self.names.symbol(uri))?;
                }
            }
        }
        let mut written_base = None;
        if is_moved && let Some(base) = element.base_uri() {
            // As in libxml2, there is no attribute if the folder is the same.
            let reference = relative(&base, &parent.base_uri().unwrap_or_default());
            if reference.contains('/') {
                written_base = Some(reference);
            } else {
                self.builder.entity_base(&base);
            }
        } else if let Some(base) = element.entity_base() {
            self.builder.entity_base(base);
        }
        for attribute in element.attributes() {
            if !(is_moved && attribute.name_id() == NameId::XML_BASE) {
                self.spend(&attribute.text())?;
                attribute.send_to(&mut self.builder)?;
            }
        }
        let name = Name { id: NameId::XML_BASE, prefix: Symbol::XML_PREFIX };
        written_base.map_or(Ok(()), |base| self.builder.attribute(name, &base, Role::Plain))
    }

    fn include(&mut self, include: &Node, parent: &Node) -> Result<()> {
        self.spend("")?;
        let mut own =
            include.elements().filter(|child| NAMESPACES.contains(&child.namespace_uri()));
        let (fallback, second) = (own.next(), own.next());
        if second.is_some() || fallback.as_ref().is_some_and(|node| !is_xinclude(node, "fallback"))
        {
            return Err(fault(include, "expected at most an xi:fallback in xi:include"));
        } else if self.open.contains(include) {
            return Err(fault(include, "this xi:include includes itself"));
        } else if self.open.len() == MAX_DEPTH {
            return Err(placed(limits::too_deep("an inclusion", MAX_DEPTH), include));
        }
        for attribute in include.attributes() {
            let (uri, local) = (attribute.namespace_uri(), attribute.local_name());
            if !(uri == namespace::XML || uri.is_empty() && SUPPORTED_ATTRIBUTES.contains(&local)) {
                let message = format!("the attribute {local} of xi:include is ignored");
                self.warn(Error::skipped(message), include);
            }
        }
        self.open.push(include.clone());
        match (self.try_to_include(include, parent)?, fallback) {
            (Ok(()), _) => {}
            (Err(missing), None) => return Err(placed(missing, include)),
            (Err(missing), Some(all)) => {
                // A fallback is meant for what is not there, and not for what is refused.
                if missing.class == ErrorClass::Limit {
                    self.warn(Error::skipped_for("an inclusion", &missing), include);
                }
                all.children().try_for_each(|child| self.add(&child, parent))?;
            }
        }
        self.open.pop();
        Ok(())
    }

    /// Replaces an `xi:include`. The inner error is a resource error, for which there may be a fallback.
    fn try_to_include(&mut self, include: &Node, parent: &Node) -> Result<Result<()>> {
        let [href, parse, pointer, fragid, _] =
            SUPPORTED_ATTRIBUTES.map(|name| include.attribute("", name));
        if pointer.zip(fragid).is_some_and(|(pointer, fragid)| pointer != fragid) {
            self.warn(Error::skipped("the fragid of xi:include yields to its xpointer"), include);
        }
        let href = href.unwrap_or("");
        let is_text = match (parse.unwrap_or("xml"), pointer) {
            _ if href.contains('#') => return Err(fault(include, "expected an href without #")),
            ("xml", None) if href.is_empty() && fragid.is_none() => {
                return Err(fault(include, "expected an href or an xpointer"));
            }
            ("xml", _) => false,
            ("text", None) => true,
            _ => return Err(fault(include, "expected parse=\"xml\", or \"text\" and no xpointer")),
        };
        let address = uri::resolve(&include.base_uri().unwrap_or_default(), href);
        let known = self.documents.get(&address).cloned().flatten();
        let root = match href.is_empty().then(|| include.root()).or(known).filter(|_| !is_text) {
            Some(root) => root,
            None => {
                let (found_at, bytes) = match self.read(&address) {
                    Err(error) if error.is("FODC0002") => return Ok(Err(error)),
                    read => read?,
                };
                if !self.documents.contains_key(&address) {
                    self.allowance =
                        self.allowance.saturating_add(bytes.len() * EXPANSION_PER_BYTE);
                    self.documents.insert(address.clone(), None);
                }
                if is_text {
                    return self.add_text(bytes, include).map(Ok);
                }
                let options = ParseOptions { uri: Some(&found_at), ..*self.options };
                let bytes = self.host.decompress(bytes, &found_at)?;
                let root = parse_bytes(bytes, &options)?.bind(&self.names);
                self.documents.insert(address, Some(root.clone()));
                root
            }
        };
        let nodes = match pointer.or(fragid) {
            Some(pointer) => self.select_in(&root, pointer, include)?,
            None => vec![root],
        };
        if nodes.is_empty() {
            return Ok(Err(fault(include, "the xpointer selects nothing")));
        }
        for node in nodes {
            if matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) {
                return Err(fault(include, "the xpointer selects an attribute or a namespace"));
            }
            self.add(&node, parent)?;
        }
        Ok(Ok(()))
    }

    fn read(&self, uri: &str) -> Result<(String, Vec<u8>)> {
        let refusal = || Error::new("FODC0002", format!("cannot read {uri}"));
        self.options.entities.ok_or_else(refusal)?.read_entity(None, uri)
    }

    fn add_text(&mut self, bytes: Vec<u8>, include: &Node) -> Result<()> {
        let text = decode_text(bytes, include.attribute("", "encoding"))
            .map_err(|error| fault(include, format!("in the included text, {}", error.message)))?;
        let text = match include.attribute("", "fragid") {
            Some(fragid) => {
                let expected = "expected a fragid such as line=2,5 or char=0,80";
                let part = pointer::select_text(&text, fragid, &|it| self.warn(it, include));
                part.ok_or_else(|| fault(include, format!("{expected}, found \"{fragid}\"")))?
            }
            None => &text,
        };
        let version = self.options.version.unwrap_or_default();
        if let Some(c) = text.chars().find(|c| !version.allows(*c)) {
            return Err(fault(include, format!("expected XML characters to include, found {c:?}")));
        }
        self.spend(text)?;
        if text.is_empty() { Ok(()) } else { self.builder.text(text) }
    }

    /// What a pointer selects in another document, whose own inclusions count (XInclude 1.0, 4.2).
    fn select_in(&mut self, root: &Node, pointer: &str, include: &Node) -> Result<Vec<Node>> {
        let as_written = || pointer::select(self.host, root, pointer, &|it| self.warn(it, include));
        // Documents may take parts of each other, as long as no part includes itself.
        let is_open =
            self.open.iter().any(|open| open.root().document_uri() == root.document_uri());
        let has_id = || root.element_with_id(chars::trim(pointer)).is_some();
        if is_open || !has_inclusions(root) || has_id() {
            return as_written();
        }
        if !self.expanded.contains_key(root) {
            let outer = std::mem::replace(&mut self.builder, builder_for(root, &self.names));
            let added = self.add_document(root);
            let inner = std::mem::replace(&mut self.builder, outer);
            added?;
            self.expanded.insert(root.clone(), inner.finish());
        }
        pointer::select(self.host, &self.expanded[root], pointer, &|it| self.warn(it, include))
    }
}

/// A reference that gives `target` against `base`; a relative one if they share a scheme and host.
fn relative(target: &str, base: &str) -> String {
    let (mut own, mut others) = (target.split('/').peekable(), base.split('/').peekable());
    let folders = target.matches('/').count().min(base.matches('/').count());
    let shared = (0..folders)
        .take_while(|_| own.next_if(|part| others.next_if_eq(part).is_some()).is_some());
    if shared.count() < "scheme://host".split('/').count() {
        return target.to_owned();
    }
    "../".repeat(others.count() - 1) + &own.collect::<Vec<_>>().join("/")
}

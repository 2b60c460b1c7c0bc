//! XInclude 1.0, with XPointer's shorthand and its `element`, `xmlns` and `xpointer` schemes.

use std::collections::HashMap;

use xylon_xdm::{
    Document, Name, NameId, Names, Node, NodeKind, Role, Shared, Sink, Symbol, TreeBuilder, chars,
    depth, limits, uri,
};
use xylon_xml::EntityResolver;

use crate::{Access, Engine, Error, ErrorClass, Result, Value};

/// The second is that of a draft, which documents still use.
const NAMESPACES: [&str; 2] =
    ["http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude"];
/// How deeply inclusions may nest.
const DEEPEST: usize = 64;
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

/// The document with its inclusions made. `parse` reads another in the way in which it was read.
pub(crate) fn expand(
    engine: &Engine,
    document: Document,
    reader: &dyn EntityResolver,
    parse: &dyn Fn(Vec<u8>, &str) -> Result<Document>,
) -> Result<Document> {
    let own = document.root();
    if NAMESPACES.iter().all(|uri| own.names().find(uri, "include").is_none()) {
        return Ok(document);
    }
    let names = Shared::new(Names::default());
    let mut builder = TreeBuilder::new(names.clone(), own.tree_base_uri().cloned());
    own.document_uri().into_iter().for_each(|uri| builder.set_document_uri(uri.into()));
    let size = own.source().map_or(0, |source| source.len());
    let allowance = limits::current().expansion.saturating_add(size * EXPANSION_PER_BYTE);
    let (root, (documents, open)) = (document.bind(&names), Default::default());
    let mut includer =
        Includer { engine, reader, parse, names, builder, documents, open, allowance };
    includer.builder.start_document()?;
    includer.add_whole(&root, &root)?;
    includer.builder.end_document()?;
    let result = Document::new(includer.builder);
    let is_text = |node: Node| node.kind() == NodeKind::Text;
    if result.root().elements().count() != 1 || result.root().children().any(is_text) {
        return Err(fault(&root, "expected an outermost xi:include to give one element"));
    }
    Ok(result)
}

struct Includer<'a> {
    engine: &'a Engine,
    reader: &'a dyn EntityResolver,
    parse: &'a dyn Fn(Vec<u8>, &str) -> Result<Document>,
    names: Shared<Names>,
    builder: TreeBuilder,
    /// What has been read, by URI; a text has no document.
    documents: HashMap<String, Option<Node>>,
    /// The `xi:include` elements that are being replaced.
    open: Vec<Node>,
    allowance: usize,
}

impl Includer<'_> {
    fn spend(&mut self, text: &str) -> Result<()> {
        let exceeded = || limits::exceeded("expansion", "inclusions make the document too large");
        self.allowance = self.allowance.checked_sub(NODE_COST + text.len()).ok_or_else(exceeded)?;
        limits::tick()
    }

    fn add_whole(&mut self, container: &Node, parent: &Node) -> Result<()> {
        container.unparsed_entities().iter().for_each(|each| self.builder.unparsed_entity(each));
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
        } else if self.open.len() == DEEPEST {
            return Err(placed(limits::too_deep("an inclusion", DEEPEST), include));
        }
        self.open.push(include.clone());
        match (self.try_to_include(include, parent)?, fallback) {
            (Ok(()), _) => {}
            (Err(missing), None) => return Err(placed(missing, include)),
            (Err(_), Some(all)) => all.children().try_for_each(|child| self.add(&child, parent))?,
        }
        self.open.pop();
        Ok(())
    }

    /// The inner error is a resource error, for which there may be a fallback.
    fn try_to_include(&mut self, include: &Node, parent: &Node) -> Result<Result<()>> {
        let [href, parse, pointer] =
            ["href", "parse", "xpointer"].map(|name| include.attribute("", name));
        let href = href.unwrap_or("");
        let is_text = match (parse.unwrap_or("xml"), pointer) {
            _ if href.contains('#') => return Err(fault(include, "expected an href without #")),
            ("xml", None) if href.is_empty() => {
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
                let (found_at, bytes) = match self.reader.read_entity(None, &address) {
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
                let root = (self.parse)(bytes, &found_at)?.bind(&self.names);
                self.documents.insert(address, Some(root.clone()));
                root
            }
        };
        let nodes =
            pointer.map_or(Ok(vec![root.clone()]), |pointer| self.select(&root, pointer))?;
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

    fn add_text(&mut self, bytes: Vec<u8>, include: &Node) -> Result<()> {
        let text = xylon_xml::decode_text(bytes, include.attribute("", "encoding"))
            .map_err(|error| fault(include, format!("in the included text, {}", error.message)))?;
        let version = self.engine.xml_version.unwrap_or_default();
        if let Some(c) = text.chars().find(|c| !version.allows(*c)) {
            return Err(fault(include, format!("expected XML characters to include, found {c:?}")));
        }
        self.spend(&text)?;
        if text.is_empty() { Ok(()) } else { self.builder.text(&text) }
    }

    /// What the first part of a pointer that selects anything selects.
    fn select(&self, root: &Node, pointer: &str) -> Result<Vec<Node>> {
        let mut rest = chars::trim(pointer);
        if chars::is_ncname(rest) {
            return Ok(root.element_with_id(rest).into_iter().collect());
        }
        // The expression comes from a document, and may reach nothing else.
        let confined = Engine::new().with_access(Access::sandbox()).with_limits(self.engine.limits);
        let mut compiler = confined.compiler().xpath_1_compatibility(true);
        while let Some((scheme, data, after)) = pointer_part(rest) {
            let mut nodes = Vec::new();
            match (scheme, data.split_once('=')) {
                ("xmlns", Some((prefix, uri))) => {
                    compiler = compiler.namespace(chars::trim(prefix), chars::trim(uri));
                }
                ("element", _) => nodes.extend(by_positions(root, &data)),
                ("xpointer", _) => {
                    let found = compiler
                        .xpath(&data)?
                        .run()
                        .input(Value(root.clone().into()))
                        .to_value()?;
                    let found = xylon_runtime::adopt(&found.0, &self.names);
                    nodes.extend(found.iter().filter_map(|item| item.as_node().cloned()));
                }
                _ => {}
            }
            if !nodes.is_empty() {
                return Ok(nodes);
            }
            rest = chars::trim(after);
        }
        Ok(Vec::new())
    }
}

/// The scheme and the unescaped data of the first part of a pointer, and the parts after it.
fn pointer_part(pointer: &str) -> Option<(&str, String, &str)> {
    let (scheme, rest) = pointer.split_once('(')?;
    let (mut characters, mut data, mut open) = (rest.chars(), String::new(), 0_usize);
    loop {
        let c = characters.next()?;
        match c {
            ')' if open == 0 => return Some((scheme, data, characters.as_str())),
            ')' => open -= 1,
            '(' => open += 1,
            _ => {}
        }
        data.push(if c == '^' { characters.next()? } else { c });
    }
}

/// The `element` scheme: an ID or nothing, and then positions among child elements.
fn by_positions(root: &Node, data: &str) -> Option<Node> {
    let mut steps = data.split('/');
    let id = steps.next().filter(|id| !id.is_empty());
    let start = id.map_or(Some(root.clone()), |id| root.element_with_id(id))?;
    steps.try_fold(start, |node, step| {
        node.elements().nth(step.parse::<usize>().ok()?.checked_sub(1)?)
    })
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

//! HTML as browsers read it, by `html5ever`.
//!
//! HTML's own elements are put in no namespace, so that `//a` finds them; those of SVG and MathML
//! keep theirs. What XML cannot spell is mended, so that the tree can be written as XML.

mod prescan;

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::sync::Arc;

use html5ever::interface::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::tendril::{StrTendril, TendrilSink};
use html5ever::{Attribute, QualName, local_name, ns};
use xylon_xdm::{
    Document, Name, Names, Result, Role, Shared, Sink, Symbol, TreeBuilder, chars, depth, limits,
};

use crate::Encoding;

/// The algorithm looks through all open elements for most tags, and browsers stop at 512.
const DEEPEST: usize = 4096;
/// How much is parsed between two checks of the limits.
const PIECE: usize = 4096;

/// Parses HTML. Its encoding is that of its byte-order mark, the one given, the one that it
/// declares, or else UTF-8 if it can be and windows-1252 if not.
pub fn parse_html(bytes: &[u8], encoding: Option<&str>, uri: Option<&str>) -> Result<Document> {
    let text = decode(bytes, encoding)?;
    let (root, deepest) = (DomNode::new(Kind::Document), Rc::new(Cell::new(0)));
    let limit = limits::current().nesting.min(DEEPEST);
    let mut options = html5ever::ParseOpts::default();
    options.tree_builder.scripting_enabled = false;
    let mut parser = html5ever::parse_document(DomBuilder(root.clone(), deepest.clone()), options);
    let mut rest = &*text;
    while !rest.is_empty() {
        let (piece, later) = rest.split_at(rest.ceil_char_boundary(PIECE.min(rest.len())));
        parser.process(piece.into());
        rest = later;
        limits::check()?;
        if deepest.get() > limit {
            return Err(limits::too_deep("the HTML", limit));
        }
    }
    parser.finish();

    let (names, uri) = (Shared::new(Names::default()), uri.map(Arc::<str>::from));
    let mut builder = TreeBuilder::new(names.clone(), uri.clone());
    if let Some(uri) = uri {
        builder.set_document_uri(uri);
    }
    root.emit(&mut builder, &names, "")?;
    Ok(Document::new(builder))
}

fn decode<'b>(bytes: &'b [u8], label: Option<&str>) -> Result<Cow<'b, str>> {
    let given =
        label.and_then(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()));
    if let (None, Some(unknown_to_browsers)) = (given, label.and_then(Encoding::for_label)) {
        return crate::decode_text_in(bytes.to_vec(), Some(unknown_to_browsers)).map(Cow::Owned);
    }
    let guess = || {
        if str::from_utf8(bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 }
    };
    // This lets a byte-order mark decide first.
    Ok(given.or_else(|| prescan::declared_encoding(bytes)).unwrap_or_else(guess).decode(bytes).0)
}

enum Kind {
    Document,
    Element { name: QualName, attributes: RefCell<Vec<Attribute>>, takes_html: bool },
    Text(StrTendril),
    Comment(StrTendril),
}

/// A node of the tree that the parser rearranges as it goes.
struct DomNode {
    kind: Kind,
    parent: RefCell<Weak<DomNode>>,
    children: RefCell<Vec<Rc<DomNode>>>,
    depth: Cell<usize>,
}

impl Drop for DomNode {
    fn drop(&mut self) {
        depth::nested(|| self.children.get_mut().clear());
    }
}

impl DomNode {
    fn new(kind: Kind) -> Rc<Self> {
        let (parent, children, depth) = Default::default();
        Rc::new(Self { kind, parent, children, depth })
    }

    /// The node's parent, and its position among that parent's children.
    fn parent_and_index(self: &Rc<Self>) -> Option<(Rc<Self>, usize)> {
        let parent = self.parent.borrow().upgrade()?;
        let at = parent.children.borrow().iter().rposition(|child| Rc::ptr_eq(child, self))?;
        Some((parent, at))
    }

    fn emit(&self, out: &mut TreeBuilder, names: &Names, default: &str) -> Result<()> {
        let children = |out: &mut TreeBuilder, default| {
            depth::nested(|| {
                self.children.borrow().iter().try_for_each(|child| child.emit(out, names, default))
            })
        };
        match &self.kind {
            Kind::Text(text) if text.is_empty() => Ok(()),
            Kind::Text(text) => out.text(&legal_text(text)),
            Kind::Comment(text) => {
                let text = legal_text(text).replace("--", "- -").replace("--", "- -");
                out.comment(&if text.ends_with('-') { text + " " } else { text })
            }
            Kind::Document => {
                out.start_document()?;
                children(out, "")?;
                out.end_document()
            }
            Kind::Element { name, attributes, .. } => {
                let uri = if name.ns == ns!(html) { "" } else { &name.ns };
                let id = names.id(uri, &legal_name(&name.local));
                out.start_element(Name { id, prefix: Symbol::EMPTY })?;
                if uri != default {
                    out.namespace(Symbol::EMPTY, names.symbol(uri))?;
                }
                emit_attributes(&attributes.borrow(), out, names)?;
                children(out, uri)?;
                out.end_element()
            }
        }
    }
}

fn emit_attributes(attributes: &[Attribute], out: &mut TreeBuilder, names: &Names) -> Result<()> {
    if attributes.iter().any(|attribute| attribute.name.ns == ns!(xlink)) {
        out.namespace(names.symbol("xlink"), names.symbol(&ns!(xlink)))?;
    }
    let mut seen = foldhash::HashSet::default();
    for Attribute { name, value } in attributes {
        let (prefix, uri, local) = match name.local.split_once(':') {
            _ if name.ns == ns!(xmlns) || name.local == local_name!("xmlns") => continue,
            Some(("xmlns", _)) => continue,
            Some(("xml", local)) => ("xml", xylon_xdm::namespace::XML, local),
            _ => (name.prefix.as_deref().unwrap_or(""), &*name.ns, &*name.local),
        };
        let id = names.id(uri, &legal_name(local));
        let role = if (uri, local) == ("", "id") { Role::Id } else { Role::Plain };
        if seen.insert(id) {
            out.attribute(Name { id, prefix: names.symbol(prefix) }, &legal_text(value), role)?;
        }
    }
    Ok(())
}

fn legal_name(name: &str) -> Cow<'_, str> {
    if chars::is_ncname(name) {
        return name.into();
    }
    let name = name.replace(|c| c == ':' || !chars::is_name_char(c), "_");
    (if chars::is_ncname(&name) { name } else { format!("_{name}") }).into()
}

fn legal_text(text: &str) -> Cow<'_, str> {
    if text.chars().all(chars::is_xml_char) {
        return text.into();
    }
    text.replace('\x0C', " ").replace(|c| !chars::is_xml_char(c), "\u{FFFD}").into()
}

/// The document, and the greatest depth at which anything has been put.
struct DomBuilder(Rc<DomNode>, Rc<Cell<usize>>);

impl DomBuilder {
    fn set_parent(&self, parent: &Rc<DomNode>, child: NodeOrText<Rc<DomNode>>) -> Rc<DomNode> {
        let child = match child {
            NodeOrText::AppendNode(node) => node,
            NodeOrText::AppendText(text) => DomNode::new(Kind::Text(text)),
        };
        self.remove_from_parent(&child);
        child.parent.replace(Rc::downgrade(parent));
        child.depth.set(parent.depth.get() + 1);
        self.1.set(self.1.get().max(parent.depth.get()));
        child
    }
}

impl TreeSink for DomBuilder {
    type Handle = Rc<DomNode>;
    type Output = ();
    type ElemName<'a> = &'a QualName;

    fn finish(self) {}

    fn parse_error(&self, _message: Cow<'static, str>) {}

    fn set_quirks_mode(&self, _mode: QuirksMode) {}

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn allow_declarative_shadow_roots(&self, _parent: &Rc<DomNode>) -> bool {
        false
    }

    fn get_document(&self) -> Rc<DomNode> {
        self.0.clone()
    }

    fn elem_name<'a>(&'a self, target: &'a Rc<DomNode>) -> &'a QualName {
        let Kind::Element { name, .. } = &target.kind else {
            unreachable!("the parser asks only for the names of elements")
        };
        name
    }

    fn create_element(
        &self,
        name: QualName,
        all: Vec<Attribute>,
        flags: ElementFlags,
    ) -> Rc<DomNode> {
        let takes_html = flags.mathml_annotation_xml_integration_point;
        DomNode::new(Kind::Element { name, attributes: all.into(), takes_html })
    }

    fn is_mathml_annotation_xml_integration_point(&self, target: &Rc<DomNode>) -> bool {
        matches!(target.kind, Kind::Element { takes_html: true, .. })
    }

    fn create_comment(&self, text: StrTendril) -> Rc<DomNode> {
        DomNode::new(Kind::Comment(text))
    }

    fn create_pi(&self, target: StrTendril, data: StrTendril) -> Rc<DomNode> {
        self.create_comment(format!("?{target} {data}").into())
    }

    fn get_template_contents(&self, target: &Rc<DomNode>) -> Rc<DomNode> {
        target.clone()
    }

    fn same_node(&self, one: &Rc<DomNode>, other: &Rc<DomNode>) -> bool {
        Rc::ptr_eq(one, other)
    }

    fn append(&self, parent: &Rc<DomNode>, child: NodeOrText<Rc<DomNode>>) {
        let child = self.set_parent(parent, child);
        parent.children.borrow_mut().push(child);
    }

    fn append_before_sibling(&self, sibling: &Rc<DomNode>, child: NodeOrText<Rc<DomNode>>) {
        let Some((parent, _)) = sibling.parent_and_index() else { return };
        let child = self.set_parent(&parent, child);
        let at = sibling.parent_and_index().map_or(0, |(_, at)| at);
        parent.children.borrow_mut().insert(at, child);
    }

    fn append_based_on_parent_node(
        &self,
        element: &Rc<DomNode>,
        previous: &Rc<DomNode>,
        child: NodeOrText<Rc<DomNode>>,
    ) {
        match element.parent_and_index() {
            Some(_) => self.append_before_sibling(element, child),
            None => self.append(previous, child),
        }
    }

    fn add_attrs_if_missing(&self, target: &Rc<DomNode>, more: Vec<Attribute>) {
        // Of those with one name, the first is kept in the end.
        if let Kind::Element { attributes, .. } = &target.kind {
            attributes.borrow_mut().extend(more);
        }
    }

    fn remove_from_parent(&self, target: &Rc<DomNode>) {
        if let Some((parent, at)) = target.parent_and_index() {
            parent.children.borrow_mut().remove(at);
            target.parent.take();
        }
    }

    fn reparent_children(&self, node: &Rc<DomNode>, parent: &Rc<DomNode>) {
        for child in node.children.take() {
            self.append(parent, NodeOrText::AppendNode(child));
        }
    }
}

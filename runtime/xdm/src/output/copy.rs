//! Copies of nodes.

use std::ops::Range;
use std::sync::Arc;

use super::Output;
use super::namespaces::SetKey;
use super::target::Target;
use crate::{BoundTree, Node, NodeKind, Result, Sink, Symbol};

/// How a node is copied.
#[derive(Clone, Copy)]
pub struct Copying<'a> {
    /// Whether elements keep the namespaces that their names do not need.
    pub keeps_namespaces: bool,
    /// Whether the children of a shallow copy go without its namespaces.
    pub withholds: bool,
    /// Whether the copy goes without its new parent's namespaces.
    pub disinherited: bool,
    /// What the `xml:base` of a copy that has no parent is resolved against, unless it is empty.
    pub base_uri: &'a str,
}

impl Copying<'_> {
    /// With all its namespaces and its base URI.
    pub const PLAIN: Self =
        Self { keeps_namespaces: true, withholds: false, disinherited: false, base_uri: "" };
}

/// Whether the content of an element is copied with it.
#[derive(Clone, Copy)]
enum Depth {
    Shallow,
    Deep,
}

/// The namespaces of an element that its parent lacks.
fn declared_on(element: &Node) -> Vec<(Symbol, Symbol)> {
    let parent = element.parent();
    if parent.as_ref().is_some_and(|parent| parent.scope() == element.scope()) {
        return Vec::new();
    }
    let inherited = Vec::from_iter(parent.iter().flat_map(Node::namespace_symbols));
    element.namespace_symbols().filter(|binding| !inherited.contains(binding)).collect()
}

/// The namespaces of an element: its own, then those that its parent declares, and so on.
fn nearest_first(element: &Node) -> Vec<(Symbol, Symbol)> {
    let (mut left, mut ordered) = (Vec::from_iter(element.namespace_symbols()), Vec::new());
    for ancestor in std::iter::successors(Some(element.clone()), Node::parent) {
        let own = declared_on(&ancestor);
        ordered.extend(left.extract_if(.., |binding| own.contains(binding)));
    }
    ordered
}

/// What stands for the namespaces of one scope of a tree.
#[inline]
fn scope_key(tree: &BoundTree, scope: u32) -> SetKey {
    if scope == 0 { SetKey::default() } else { (tree.id(), scope as usize) }
}

impl Output<'_> {
    /// Adds a deep copy of a node.
    pub fn copy(&mut self, node: &Node, how: Copying) -> Result<()> {
        let keeps_namespaces = how.keeps_namespaces;
        // What the name of one copied element needs is no reason for its children to have it.
        let how = Copying { withholds: !keeps_namespaces, ..how };
        if node.kind() == NodeKind::Element {
            self.open_copy(node, how, self.base_for(node, how.base_uri), Depth::Deep)?;
        } else if !self.start_copy(node, how)? {
            return Ok(());
        }
        let (tree, top) = (node.tree(), node.index());
        let (end, is_plain) = (tree.end(top), !self.honours_unescaped(node));
        // The innermost node that is open, and the first element after it that has other namespaces.
        let (mut parent, mut scope_end) = (top, top);
        let mut at = top + 1;
        while at < end {
            if at == parent + 1
                && is_plain
                && keeps_namespaces
                && tree.is(parent, NodeKind::Element)
            {
                if scope_end <= parent {
                    scope_end = tree.end_of_scope(parent, end);
                }
                if scope_end >= tree.end(parent) && self.copy_content(node, parent)? {
                    at = tree.end(parent);
                    if at == end {
                        break;
                    }
                }
            }
            while tree.end(parent) <= at {
                self.end()?;
                parent = tree.parent(parent).unwrap_or(top);
            }
            if tree.is(at, NodeKind::Element) {
                self.open_inner_copy(node, at, parent, how)?;
                parent = at;
            } else {
                self.copy_leaf(node, at, how, is_plain)?;
            }
            at += 1;
        }
        while parent != top {
            self.end()?;
            parent = tree.parent(parent).unwrap_or(top);
        }
        self.end()
    }

    /// Opens the copy of an element within a deep copy, in which that of its parent is open.
    fn open_inner_copy(
        &mut self,
        origin: &Node,
        element: u32,
        parent: u32,
        how: Copying,
    ) -> Result<()> {
        let tree = origin.tree();
        if tree.is(parent, NodeKind::Document) {
            return self.start_copy(&origin.at(element), how).map(drop);
        }
        self.open_element(tree.element_name(element), how.withholds, None)?;
        if how.keeps_namespaces {
            for (prefix, uri) in tree.declarations(element, parent) {
                self.bind(prefix, uri);
            }
        }
        Ok(())
    }

    /// Copies a node that is no element within a deep copy. Text `is_plain` if all of it is escaped.
    fn copy_leaf(&mut self, origin: &Node, leaf: u32, how: Copying, is_plain: bool) -> Result<()> {
        let tree = origin.tree();
        match tree.kind(leaf) {
            NodeKind::Text if is_plain => self.characters(tree.leaf(leaf), false),
            // These are distinct and, if the namespaces came too, their prefixes are bound.
            NodeKind::Attribute if how.keeps_namespaces => {
                self.flush()?;
                let (name, role) = (tree.attribute_name(leaf), tree.attribute_role(leaf));
                self.target.sink()?.attribute(name, tree.leaf(leaf), role)
            }
            _ => self.start_copy(&origin.at(leaf), how).map(drop),
        }
    }

    /// Sends what is inside the element just opened, none of which declares a namespace, straight to
    /// the sink. It returns false instead if a default namespace from outside has to be undeclared.
    fn copy_content(&mut self, origin: &Node, element: u32) -> Result<bool> {
        let tree = origin.tree();
        self.flush()?;
        if self.default_namespace() != Symbol::EMPTY
            && !tree.has_default_namespace(tree.scope(element))
        {
            return Ok(false);
        }
        self.target.sink()?.subtrees(origin, element + 1..tree.end(element)).map(|()| true)
    }

    /// Sends copies of members of `parent`, in the tree of `origin`, straight to the sink. It returns
    /// false instead if their namespaces need thought here, although all must have those of `parent`.
    /// The first may be an attribute only if a shallow copy of `parent` has just been opened.
    #[inline(always)]
    pub fn copy_subtrees(&mut self, origin: &Node, parent: u32, nodes: Range<u32>) -> Result<bool> {
        let tree = origin.tree();
        let scope = tree.scope(parent);
        if self.open.is_empty() || !tree.unescaped().is_empty() {
            return Ok(false);
        } else if !tree.is(nodes.start, NodeKind::Attribute) {
            self.flush()?;
        }
        if !self.passes_on(scope_key(tree, scope), || tree.has_default_namespace(scope)) {
            return Ok(false);
        }
        self.flush()?;
        self.after_atomic = false;
        self.target.sink()?.subtrees(origin, nodes).map(|()| true)
    }

    /// Adds a copy of the attribute at an index in the tree of `origin`.
    #[inline]
    pub fn copy_attribute(&mut self, origin: &Node, attribute: u32) -> Result<()> {
        let (tree, value) = (origin.tree(), origin.string_value_at(attribute)?);
        self.attribute(tree.attribute_name(attribute), value, tree.attribute_role(attribute))
    }

    /// Opens a shallow copy of the element at an index in the tree of `origin`, with its namespaces,
    /// [inside another node](Self::is_inside_node).
    #[inline]
    pub fn start_inner_copy(&mut self, origin: &Node, element: u32) -> Result<()> {
        let tree = origin.tree();
        if self.has_libxslt_namespaces {
            return self.start_copy(&origin.at(element), Copying::PLAIN).map(drop);
        }
        self.open_element(tree.element_name(element), false, None)?;
        let namespaces = || Vec::from_iter(origin.at(element).namespace_symbols()).into_iter();
        self.declare_all(scope_key(tree, tree.scope(element)), namespaces);
        Ok(())
    }

    /// Adds a shallow copy of a node. Returns whether that is an element or a document, which is
    /// left open.
    #[inline]
    pub fn start_copy(&mut self, node: &Node, how: Copying) -> Result<bool> {
        match node.kind() {
            NodeKind::Element => {
                if self.makes_root() {
                    self.open_root_copy(node, how)?;
                } else {
                    self.open_copy(node, how, None, Depth::Shallow)?;
                }
                return Ok(true);
            }
            NodeKind::Document => {
                self.start_document(self.base_for(node, how.base_uri).as_ref())?;
                if self.open.len() == 1 {
                    let sink = self.target.sink()?;
                    for entity in node.unparsed_entities() {
                        sink.unparsed_entity(entity);
                    }
                }
                return Ok(true);
            }
            NodeKind::Attribute => self.copy_attribute(node, node.index())?,
            NodeKind::Text if self.honours_unescaped(node) => self.partly_unescaped(node)?,
            NodeKind::Text => self.text(&node.text(), false)?,
            NodeKind::Comment => self.comment(&node.text())?,
            NodeKind::ProcessingInstruction if self.makes_root() => self
                .lone_node(node.base_uri().map(Arc::from), |tree| {
                    tree.processing_instruction(node.local_name(), &node.text())
                })?,
            NodeKind::ProcessingInstruction => {
                self.processing_instruction(node.local_name(), &node.text())?
            }
            NodeKind::Namespace => self.namespace(node.local_name(), &node.text())?,
        }
        Ok(false)
    }

    /// Opens a copy of an element, with its namespaces.
    #[inline]
    fn open_copy(
        &mut self,
        element: &Node,
        how: Copying,
        base_uri: Option<Arc<str>>,
        depth: Depth,
    ) -> Result<()> {
        let name = element.tree().element_name(element.index());
        self.open_element(name, how.withholds, base_uri.as_ref())?;
        if how.disinherited {
            self.disinherit();
        }
        let key = scope_key(element.tree(), if how.keeps_namespaces { element.scope() } else { 0 });
        match depth {
            _ if !self.has_libxslt_namespaces => {
                self.declare_all(key, || element.namespace_symbols())
            }
            Depth::Deep => self.declare_all(key, || nearest_first(element).into_iter()),
            // libxslt leaves out what the original only inherits.
            Depth::Shallow if key != SetKey::default() => {
                for (prefix, uri) in declared_on(element) {
                    self.bind(prefix, uri);
                }
            }
            Depth::Shallow => {}
        }
        Ok(())
    }

    /// Opens a shallow copy that will have no parent. It has the base URI of the original unless it
    /// is given an `xml:base`, which is relative to the instruction's (XSLT 3.0, section 11.9.1).
    fn open_root_copy(&mut self, element: &Node, how: Copying) -> Result<()> {
        let outer = match crate::uri::is_absolute(how.base_uri) {
            true => Some(how.base_uri.into()),
            false => self.base_for(element, ""),
        };
        self.open_copy(element, how, element.base_uri().map(Arc::from), Depth::Shallow)?;
        self.base_of_xml_base = outer;
        Ok(())
    }

    /// Notes that the pending start tag has an `xml:base`.
    #[cold]
    pub(super) fn rebase_shallow_copy(&mut self) {
        if let (Target::Items(_, Some(tree)), 1) = (&mut self.target, self.open.len())
            && let Some(uri) = self.base_of_xml_base.take()
        {
            tree.set_base_uri(uri);
        }
    }

    /// Whether the next node becomes the root of a tree.
    #[inline]
    fn makes_root(&self) -> bool {
        self.open.is_empty() && matches!(self.target, Target::Items(..))
    }

    /// A tree without a document node is content on its way to a result, as from `xsl:try`.
    #[inline]
    fn honours_unescaped(&self, node: &Node) -> bool {
        let tree = node.tree();
        !tree.unescaped().is_empty() && (self.keeps_unescaped || tree.kind(0) != NodeKind::Document)
    }

    #[cold]
    fn partly_unescaped(&mut self, node: &Node) -> Result<()> {
        let (text, all, mut done) = (node.text(), node.tree().unescaped(), 0);
        if self.makes_root() {
            return self.text(&text, all.contains(&(node.index(), 0..text.len())));
        }
        self.text("", false)?;
        if self.open.is_empty() {
            self.target.separate(true)?;
        }
        let from = &all[all.partition_point(|(owner, _)| *owner < node.index())..];
        for (_, range) in from.iter().take_while(|(owner, _)| *owner == node.index()) {
            self.characters(&text[done..range.start], false)?;
            self.characters(&text[range.clone()], true)?;
            done = range.end;
        }
        self.characters(&text[done..], false)
    }

    /// The base URI of a copy that becomes a root. Its own `xml:base` will still apply to that.
    #[inline]
    fn base_for(&self, node: &Node, instruction: &str) -> Option<Arc<str>> {
        if !self.makes_root() {
            return None;
        }
        let given = node.attribute(crate::namespace::XML, "base").and_then(|own| {
            [own, instruction].into_iter().find(|base| crate::uri::is_absolute(base))
        });
        match (given.or(node.entity_base()), node.parent()) {
            (Some(uri), _) => Some(uri.into()),
            (None, Some(parent)) => parent.base_uri().map(Arc::from),
            (None, None) => node.tree_base_uri().cloned(),
        }
    }
}

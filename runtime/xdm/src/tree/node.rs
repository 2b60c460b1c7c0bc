//! A node, and the accessors of the data model.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use smallvec::SmallVec;

use super::scope::OUTERMOST;
use super::{Axis, BoundTree, Cursor, Matcher, NodeKind, Tree};
use crate::{
    Name, NameId, Names, QName, Result, Role, Shared, Symbol, Text, UnparsedEntity, chars,
    namespace,
};

/// The `namespace` of the node for the prefix `xml`. Other bindings come after it, by their scope.
const XML_BINDING: u32 = 1;

/// A node of a tree. Equality is identity, and the order is document order.
#[derive(Clone)]
pub struct Node {
    tree: Shared<BoundTree>,
    index: u32,
    /// Zero, except in a namespace node of the element at `index`.
    namespace: u32,
}

impl Node {
    pub(super) fn root_of(tree: Arc<Tree>, own: Shared<Names>, run: Shared<Names>) -> Self {
        Self { tree: Shared::new(BoundTree::new(tree, own, run)), index: 0, namespace: 0 }
    }

    /// The same node in the run that has these names.
    pub fn bind(&self, names: &Shared<Names>) -> Self {
        if self.tree.run_names.same(names) {
            return self.clone();
        }
        let root =
            Self::root_of(self.tree.tree.clone(), self.tree.own_names.clone(), names.clone());
        self.in_tree_of(&root)
    }

    /// The same node, seen through `other`'s binding of the same tree.
    pub fn in_tree_of(&self, other: &Self) -> Self {
        Self { tree: other.tree.clone(), ..*self }
    }

    /// The tree.
    #[inline]
    pub fn tree(&self) -> &BoundTree {
        &self.tree
    }

    /// The names of the run that the node belongs to.
    pub fn names(&self) -> &Shared<Names> {
        &self.tree.run_names
    }

    /// The node's position in its tree; for a namespace node, its element's.
    #[inline]
    pub fn index(&self) -> u32 {
        self.index
    }

    /// Tells the namespace nodes of an element from it, for which it is zero, and from each other.
    pub fn namespace_number(&self) -> u32 {
        self.namespace
    }

    /// Whether this is a namespace node of an element, and so has no index of its own.
    #[inline]
    pub fn is_attached_namespace(&self) -> bool {
        self.namespace != 0
    }

    /// The node at `index` in the same tree, or this one for [`Cursor::ORIGIN`].
    #[inline]
    pub fn at(&self, index: u32) -> Self {
        if index == Cursor::ORIGIN {
            return self.clone();
        }
        Self { tree: self.tree.clone(), index, namespace: 0 }
    }

    /// Becomes `origin.at(index)`, without touching a count if the tree stays the same.
    #[inline(always)]
    pub fn move_to(&mut self, origin: &Self, index: u32) {
        if self.tree.same(&origin.tree) && index != Cursor::ORIGIN {
            (self.index, self.namespace) = (index, 0);
        } else {
            self.move_across(origin, index);
        }
    }

    #[inline(never)]
    fn move_across(&mut self, origin: &Self, index: u32) {
        *self = origin.at(index);
    }

    /// The kind.
    #[inline]
    pub fn kind(&self) -> NodeKind {
        if self.is_attached_namespace() { NodeKind::Namespace } else { self.tree.kind(self.index) }
    }

    /// Whether the node passes a test of kind and name.
    #[inline]
    pub fn passes(&self, test: Matcher) -> bool {
        if self.is_attached_namespace() {
            let kind = NodeKind::Namespace;
            return [Matcher::ANY, Matcher::kind(kind), Matcher::named(kind, self.name_id())]
                .contains(&test);
        }
        test.within(&self.tree).is_some_and(|test| self.tree.passes(self.index, test))
    }

    /// The run's number for the name, or [`NameId::NONE`].
    #[inline]
    pub fn name_id(&self) -> NameId {
        if self.is_attached_namespace() {
            return self.names().id("", self.local_name());
        }
        self.tree.name_id(self.index)
    }

    /// The run's numbers for the name and prefix of an element or attribute.
    #[inline]
    pub fn name(&self) -> Name {
        self.tree.name(self.index)
    }

    /// The local name, or the empty string.
    #[inline]
    pub fn local_name(&self) -> &str {
        local_name(&self.tree, self.index, self.namespace)
    }

    /// The local name, as a value.
    #[inline]
    pub fn local_name_text(&self) -> Text {
        self.tree.lend(|tree| local_name(tree, self.index, self.namespace))
    }

    /// The namespace of the name, or the empty string.
    #[inline]
    pub fn namespace_uri(&self) -> &str {
        namespace_uri(&self.tree, self.index, self.namespace)
    }

    /// The namespace of the name, as a value.
    pub fn namespace_uri_text(&self) -> Text {
        self.tree.lend(|tree| namespace_uri(tree, self.index, self.namespace))
    }

    /// Whether the name has a prefix.
    #[inline]
    pub fn has_prefix(&self) -> bool {
        !self.is_attached_namespace() && self.tree.prefix(self.index) != Symbol::EMPTY
    }

    /// The prefix of the name, or the empty string.
    #[inline]
    pub fn prefix(&self) -> &str {
        if self.is_attached_namespace() {
            ""
        } else {
            self.tree.own_names.text(self.tree.prefix(self.index))
        }
    }

    /// The name, if the node has one.
    pub fn qname(&self) -> Option<QName> {
        let local = self.local_name();
        (!local.is_empty()).then(|| QName::new(self.prefix(), self.namespace_uri(), local))
    }

    /// The string value, borrowed unless it is spread over several text nodes.
    #[inline]
    pub fn text(&self) -> Cow<'_, str> {
        match simple_text(&self.tree, self.index, self.namespace) {
            Some(text) => Cow::Borrowed(text),
            None => self.tree.joined_text(self.index),
        }
    }

    /// The string value, as a value.
    #[inline]
    pub fn string_value(&self) -> Result<Text> {
        match self.namespace {
            0 => self.string_value_at(self.index),
            own => Ok(self.tree.lend(|tree| binding(tree, own).1)),
        }
    }

    /// The string value of the node at `index` in the same tree.
    #[inline(always)]
    pub fn string_value_at(&self, index: u32) -> Result<Text> {
        // A string that is kept must not keep a whole chunk of a stream.
        if self.tree.chunk.get().is_some() {
            return self.copied_value(index);
        }
        let mut is_simple = true;
        let text = self.tree.lend(
            #[inline(always)]
            |tree| {
                let text = tree.simple_text(index);
                is_simple = text.is_some();
                text.unwrap_or_default()
            },
        );
        if is_simple { Ok(text) } else { self.joined_value(index) }
    }

    #[inline(never)]
    fn copied_value(&self, index: u32) -> Result<Text> {
        self.tree.simple_text(index).map_or_else(|| self.joined_value(index), Text::new)
    }

    #[inline(never)]
    fn joined_value(&self, index: u32) -> Result<Text> {
        let mut joined = Text::with_capacity(self.tree.descendant_text_len(index))?;
        self.tree.descendant_texts(index).try_for_each(|text| joined.push(text)).map(|()| joined)
    }

    /// The parent.
    #[inline]
    pub fn parent(&self) -> Option<Self> {
        let parent =
            if self.is_attached_namespace() { self.index } else { self.tree.parent(self.index)? };
        Some(self.at(parent))
    }

    /// The root of the tree.
    #[inline]
    pub fn root(&self) -> Self {
        self.at(0)
    }

    /// The nodes on an axis that pass a test, in the order of the axis.
    pub fn axis(&self, axis: Axis, test: Matcher) -> impl Iterator<Item = Self> + Clone + use<> {
        let (origin, mut cursor) = (self.clone(), Cursor::open(self, axis, test));
        std::iter::from_fn(move || cursor.next(&origin.tree).map(|index| origin.at(index)))
    }

    /// The children.
    pub fn children(&self) -> impl Iterator<Item = Self> + Clone + use<> {
        self.axis(Axis::Child, Matcher::ANY)
    }

    /// The children that are elements.
    pub fn elements(&self) -> impl Iterator<Item = Self> + Clone + use<> {
        self.axis(Axis::Child, Matcher::kind(NodeKind::Element))
    }

    /// The attributes.
    pub fn attributes(&self) -> impl Iterator<Item = Self> + Clone + use<> {
        self.axis(Axis::Attribute, Matcher::ANY)
    }

    /// The value of the attribute of this name.
    pub fn attribute(&self, uri: &str, local: &str) -> Option<&str> {
        let name =
            self.tree.own_names.find(uri, local).filter(|_| !self.is_attached_namespace())?;
        let attribute =
            self.tree.attribute(self.index, Matcher::named(NodeKind::Attribute, name))?;
        Some(self.tree.own_text(attribute))
    }

    /// What an attribute, or the value of a validated element, is for.
    pub fn role(&self) -> Role {
        self.tree.role(self.index)
    }

    /// A number that two elements of a tree share only if they have the same namespaces.
    #[inline]
    pub fn scope(&self) -> u32 {
        if self.kind() == NodeKind::Element { self.tree.scope(self.index) } else { OUTERMOST }
    }

    /// The prefixes and URIs in scope on an element, without `xml`.
    pub fn namespaces(&self) -> impl Iterator<Item = (&str, &str)> {
        let names = &self.tree.own_names;
        let bindings = self.tree.in_scope(self.scope()).into_iter();
        bindings.map(|(_, binding)| (names.text(binding.prefix), names.text(binding.uri)))
    }

    /// The prefixes and URIs in scope on an element, as symbols of the run.
    pub(crate) fn namespace_symbols(&self) -> impl Iterator<Item = (Symbol, Symbol)> {
        let bindings = self.tree.in_scope(self.scope()).into_iter();
        bindings.map(|(_, binding)| {
            (self.tree.run_symbol(binding.prefix), self.tree.run_symbol(binding.uri))
        })
    }

    /// The URI that a prefix is bound to on an element.
    pub fn namespace_for(&self, prefix: &str) -> Option<&str> {
        if prefix == "xml" {
            return Some(namespace::XML);
        }
        let names = &self.tree.own_names;
        let prefix = names.find_symbol(prefix)?;
        let (_, binding) =
            self.tree.bindings(self.scope(), OUTERMOST).find(|b| b.1.prefix == prefix)?;
        Some(names.text(binding.uri)).filter(|uri| !uri.is_empty())
    }

    /// The namespace axis.
    pub fn namespace_nodes(&self) -> impl Iterator<Item = Self> {
        let xml = (self.kind() == NodeKind::Element).then_some(OUTERMOST);
        let declared = self.tree.in_scope(self.scope()).into_iter().map(|(scope, _)| scope);
        xml.into_iter()
            .chain(declared)
            .map(|scope| Self { namespace: XML_BINDING + scope, ..self.clone() })
    }

    /// The base URI of the root, before any `xml:base`.
    pub fn tree_base_uri(&self) -> Option<&Arc<str>> {
        self.tree.base_uri.as_ref()
    }

    /// The base URI, after external entities and `xml:base`.
    pub fn base_uri(&self) -> Option<String> {
        let is_content = matches!(
            self.kind(),
            NodeKind::Document | NodeKind::Element | NodeKind::ProcessingInstruction
        );
        if self.kind() == NodeKind::Namespace || !is_content && self.index == 0 {
            return None;
        }
        let xml_base = Matcher::named(NodeKind::Attribute, NameId::XML_BASE);
        let mut outermost = self.tree.base_uri.as_deref();
        let mut references = Vec::new();
        for node in std::iter::successors(Some(self.index), |&node| self.tree.parent(node)) {
            references.extend(self.tree.attribute(node, xml_base).map(|at| self.tree.own_text(at)));
            if let Some(entity) = self.tree.detail(node, |details| &details.entity_bases) {
                outermost = Some(entity);
                break;
            }
        }
        let outermost = outermost.or_else(|| references.pop())?.to_owned();
        Some(references.iter().rfold(outermost, |base, uri| crate::uri::resolve(&base, uri)))
    }

    /// The URI of the external entity that starts with this node.
    pub fn entity_base(&self) -> Option<&str> {
        self.tree.detail(self.index, |details| &details.entity_bases).map(|uri| &**uri)
    }

    /// The URI from which the tree was read.
    pub fn document_uri(&self) -> Option<&str> {
        self.tree.details.as_ref()?.document_uri.as_deref()
    }

    /// The unparsed entities that the tree's DTD declares.
    pub fn unparsed_entities(&self) -> &[UnparsedEntity] {
        self.tree.details.as_ref().map_or(&[], |details| &details.unparsed_entities)
    }

    /// The first element of the tree that has this ID.
    pub fn element_with_id(&self, id: &str) -> Option<Self> {
        let details = self.tree.details.as_ref()?;
        let ids = details.ids.get_or_init(|| {
            let identifying = details.roles.iter().rev().filter(|(_, role)| *role == Role::Id);
            let entry = |node| match self.tree.kind(node) {
                NodeKind::Element => Some((chars::trim(&self.at(node).text()).into(), node)),
                _ => Some((chars::trim(self.tree.own_text(node)).into(), self.tree.parent(node)?)),
            };
            identifying.filter_map(|&(node, _)| entry(node)).collect()
        });
        ids.get(id).map(|&element| self.at(element))
    }

    /// The text that the tree was parsed from.
    pub fn source(&self) -> Option<&Arc<String>> {
        self.tree.source.as_ref()
    }

    /// How two nodes stand in document order. Unlike `cmp`, this finds a node of a stream equal to
    /// itself in another chunk.
    #[inline]
    pub fn document_order(&self, other: &Self) -> Ordering {
        if self.tree.same(&other.tree) || self.tree.id == other.tree.id {
            return (self.index, self.namespace).cmp(&(other.index, other.namespace));
        }
        self.order_of_trees(other)
    }

    #[inline(never)]
    fn order_of_trees(&self, other: &Self) -> Ordering {
        // A stream has the rank of its first chunk.
        let rank = |node: &Self| node.chunk().map_or(node.tree.rank, |chunk| chunk.rank);
        let place = |node: &Self| (node.place(), node.namespace);
        rank(self).cmp(&rank(other)).then_with(|| place(self).cmp(&place(other)))
    }

    /// Whether it has children, which in a stream may lie in other chunks.
    pub fn has_children(&self) -> bool {
        let is_carried = || self.chunk().is_some() && self.ordinal().is_none();
        let is_parent = matches!(self.kind(), NodeKind::Element | NodeKind::Document);
        self.children().next().is_some() || is_parent && (self.is_unfinished() || is_carried())
    }

    /// What only this node has, in whatever run.
    #[inline]
    pub fn identity(&self) -> (u64, u32, u32) {
        (self.tree.id, self.index, self.namespace)
    }
}

impl BoundTree {
    /// The string value of a node, borrowed unless it is spread over several text nodes.
    #[inline(always)]
    pub fn text(&self, node: u32) -> Cow<'_, str> {
        self.simple_text(node).map_or_else(|| self.joined_text(node), Cow::Borrowed)
    }

    #[inline(never)]
    fn joined_text(&self, node: u32) -> Cow<'_, str> {
        let mut joined = String::with_capacity(self.descendant_text_len(node));
        for text in self.descendant_texts(node) {
            joined.push_str(text);
        }
        Cow::Owned(joined)
    }

    /// The text of an attribute, text node, comment or processing instruction.
    #[inline(always)]
    pub fn leaf(&self, node: u32) -> &str {
        self.own_text(node)
    }

    /// The bytes of text nodes for which output escaping is disabled, in document order.
    #[inline]
    pub(crate) fn unescaped(&self) -> &[(u32, std::ops::Range<usize>)] {
        self.details.as_ref().map_or(&[], |details| &details.unescaped)
    }

    #[inline]
    pub(crate) fn attribute_role(&self, node: u32) -> Role {
        self.role(node)
    }

    /// The bindings in which an element differs from its parent, as symbols of the run.
    #[inline]
    pub(crate) fn declarations(
        &self,
        element: u32,
        parent: u32,
    ) -> SmallVec<[(Symbol, Symbol); 2]> {
        let (scope, outer) = (self.scope(element), self.scope(parent));
        if scope == outer {
            return SmallVec::new();
        }
        let bindings = self.bindings(scope, outer);
        let mut declared: SmallVec<_> =
            bindings.map(|(_, b)| (self.run_symbol(b.prefix), self.run_symbol(b.uri))).collect();
        declared.reverse();
        declared
    }
}

/// The prefix and URI of an element's namespace node.
#[cold]
fn binding(tree: &BoundTree, namespace: u32) -> (&str, &str) {
    match tree.bindings(namespace - XML_BINDING, OUTERMOST).next() {
        Some((_, binding)) => {
            (tree.own_names.text(binding.prefix), tree.own_names.text(binding.uri))
        }
        None => ("xml", namespace::XML),
    }
}

#[inline]
fn local_name(tree: &BoundTree, index: u32, namespace: u32) -> &str {
    if namespace == 0 {
        tree.own_names.local(tree.tag(index).name())
    } else {
        binding(tree, namespace).0
    }
}

#[inline]
fn namespace_uri(tree: &BoundTree, index: u32, namespace: u32) -> &str {
    if namespace == 0 { tree.own_names.uri(tree.tag(index).name()) } else { "" }
}

#[inline]
fn simple_text(tree: &BoundTree, index: u32, namespace: u32) -> Option<&str> {
    if namespace == 0 { tree.simple_text(index) } else { Some(binding(tree, namespace).1) }
}

impl PartialEq for Node {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Node {}

impl Ord for Node {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.document_order(other).then_with(|| self.tree.id.cmp(&other.tree.id))
    }
}

impl PartialOrd for Node {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.tree.id.rotate_left(32) ^ u64::from(self.index));
    }
}

/// The narrowest kind test that the node passes, such as `element(item)`.
impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.qname().map(|name| name.to_string()).unwrap_or_default();
        write!(f, "{}({name})", self.kind().keyword())
    }
}

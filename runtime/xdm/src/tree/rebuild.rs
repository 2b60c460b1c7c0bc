//! Applies [`Changes`] by building a new tree, since trees are immutable.

use std::sync::Arc;

use foldhash::HashSet;

use super::annotation::any_type;
use super::changes::{Change, Changes};
use super::{Node, NodeKind, TreeBuilder};
use crate::{Name, Result, Role, Sink, Symbol, depth, limits};

type Bindings = Vec<(Symbol, Symbol)>;

impl Changes {
    /// A new tree with a node of the old one as its root, and the changes within that. With
    /// `inherits`, the namespaces of an element reach its new children, and new namespaces its old ones.
    pub fn applied_to(&self, top: &Node, inherits: bool) -> Result<Node> {
        let mut rebuilder = Rebuilder::new(self, top, inherits, self.invalidated());
        if let Some(uri) = top.document_uri().filter(|_| top.kind() == NodeKind::Document) {
            rebuilder.tree.set_document_uri(uri.into());
        }
        rebuilder.finish(top, Origin::Old)
    }

    /// Whether any element loses its type, so that the tree is to be validated again.
    pub fn invalidate(&self) -> bool {
        !self.invalidated().is_empty()
    }

    /// The nodes whose types no longer hold (`upd:removeType`).
    fn invalidated(&self) -> HashSet<u32> {
        let matters = |node: &Node| {
            !matches!(node.kind(), NodeKind::Comment | NodeKind::ProcessingInstruction)
        };
        let mut nodes = HashSet::default();
        for (node, change) in self.iter() {
            let is_changed = matters(&node) && (change.name.is_some() || change.value.is_some())
                || change
                    .attributes
                    .iter()
                    .chain(&change.first)
                    .chain(change.appended())
                    .any(matters);
            let mut siblings = change
                .before
                .iter()
                .chain(&change.after)
                .chain(change.replacement.iter().flatten());
            let changes_parent =
                matters(&node) && change.substitutes().is_some() || siblings.any(matters);
            let mut next =
                if is_changed { Some(node) } else { node.parent().filter(|_| changes_parent) };
            while let Some(node) = next.filter(|it| nodes.insert(it.index())) {
                next = node.parent();
            }
        }
        nodes
    }
}

impl Node {
    /// A deep copy that has no types, and no identifiers but `xml:id`.
    pub fn untyped_copy(&self) -> Result<Self> {
        Rebuilder::new(&Changes::to(self), self, true, HashSet::default())
            .finish(self, Origin::NewUntyped)
    }
}

/// Where a node of the new tree comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Old,
    New,
    NewUntyped,
}

/// The namespaces of an element of the new tree.
#[derive(Default)]
struct Scope {
    all: Bindings,
    /// Those of them that its original lacks, and that the children of that inherit.
    added: Bindings,
    /// The scope of the original, if a child that has the same there has the same here.
    shared: Option<u32>,
}

struct Rebuilder<'c> {
    changes: &'c Changes,
    tree: TreeBuilder,
    inherits: bool,
    invalidated: HashSet<u32>,
}

impl<'c> Rebuilder<'c> {
    fn new(changes: &'c Changes, top: &Node, inherits: bool, invalidated: HashSet<u32>) -> Self {
        let base_uri = match top.parent() {
            Some(parent) => parent.base_uri().map(Arc::from),
            None => top.tree_base_uri().cloned(),
        };
        Self {
            changes,
            tree: TreeBuilder::new(top.names().clone(), base_uri),
            inherits,
            invalidated,
        }
    }

    fn finish(mut self, top: &Node, origin: Origin) -> Result<Node> {
        match top.kind() {
            NodeKind::Namespace => self.tree.lone_namespace(top.local_name(), &top.text())?,
            // Only a root may be an empty text node.
            NodeKind::Text => {
                self.tree.text(self.change(top, origin).value.as_deref().unwrap_or(&top.text()))?
            }
            _ => self.node(top, origin, &Scope::default(), &[])?,
        }
        Ok(self.tree.finish())
    }

    fn change(&self, node: &Node, origin: Origin) -> &'c Change {
        if origin == Origin::Old { self.changes.of(node) } else { self.changes.none() }
    }

    /// Adds a node in an element with the namespaces `outer`, which offers it those that are `passed`.
    fn node(
        &mut self,
        node: &Node,
        origin: Origin,
        outer: &Scope,
        passed: &[(Symbol, Symbol)],
    ) -> Result<()> {
        limits::tick()?;
        let change = self.change(node, origin);
        let name = || change.name.as_ref().map_or_else(|| node.name(), |it| node.names().name(it));
        let text = || change.value.as_deref().map_or_else(|| node.text(), Into::into);
        match node.kind() {
            NodeKind::Document => {
                self.tree.start_document()?;
                for entity in node.unparsed_entities() {
                    self.tree.unparsed_entity(entity);
                }
                self.content(node, origin, outer)?;
                self.tree.end_document()
            }
            NodeKind::Element => {
                depth::nested(|| self.element(node, name(), origin, outer, passed))
            }
            NodeKind::Attribute => {
                let keeps_role = origin != Origin::NewUntyped && change.name.is_none();
                let is_typed = node.annotation().is_some();
                let keeps_role = keeps_role && (!is_typed || self.keeps_type(node, origin));
                self.tree.attribute(
                    name(),
                    &text(),
                    if keeps_role { node.role() } else { Role::Plain },
                )?;
                self.annotate(node, origin);
                Ok(())
            }
            NodeKind::Text if text().is_empty() => Ok(()),
            NodeKind::Text => self.tree.text(&text()),
            NodeKind::Comment => self.tree.comment(&text()),
            NodeKind::ProcessingInstruction => {
                self.tree.processing_instruction(node.names().local(name().id), &text())
            }
            NodeKind::Namespace => Ok(()),
        }
    }

    fn keeps_type(&self, node: &Node, origin: Origin) -> bool {
        origin == Origin::New || origin == Origin::Old && !self.invalidated.contains(&node.index())
    }

    fn annotate(&mut self, node: &Node, origin: Origin) {
        match node.annotation() {
            Some(annotation) if self.keeps_type(node, origin) => {
                self.tree.annotate(annotation.clone())
            }
            Some(_) if origin == Origin::Old && node.kind() == NodeKind::Element => {
                self.tree.annotate(any_type())
            }
            _ => {}
        }
    }

    fn element(
        &mut self,
        element: &Node,
        name: Name,
        origin: Origin,
        outer: &Scope,
        passed: &[(Symbol, Symbol)],
    ) -> Result<()> {
        let (names, mut new) = (element.names(), Bindings::new());
        if origin == Origin::Old && self.changes.touch(element) {
            let bindings = self.changes.new_bindings(element)?;
            new.extend(
                bindings.iter().map(|(prefix, uri)| (names.symbol(prefix), names.symbol(uri))),
            );
        }
        self.tree.start_element(name)?;
        self.annotate(element, origin);
        if new.is_empty() && outer.shared == Some(element.scope()) {
            self.content(element, origin, outer)?;
        } else {
            let scope = self.declare(element, name, new, outer, passed)?;
            self.content(element, origin, &scope)?;
        }
        self.tree.end_element()
    }

    /// Declares the namespaces in which an element differs from its new parent.
    fn declare(
        &mut self,
        element: &Node,
        name: Name,
        new: Bindings,
        outer: &Scope,
        passed: &[(Symbol, Symbol)],
    ) -> Result<Scope> {
        let is_bound = |prefix, bindings: &Bindings| bindings.iter().any(|it| it.0 == prefix);
        let mut all: Bindings = element.namespace_symbols().collect();
        let own = all.len();
        all.extend(new);
        for &(prefix, uri) in passed.iter().filter(|_| self.inherits) {
            // A name without a prefix has the default namespace that it needs already, or needs none.
            if !is_bound(prefix, &all) && (prefix != Symbol::EMPTY || name.prefix != Symbol::EMPTY)
            {
                all.push((prefix, uri));
            }
        }
        for &(prefix, uri) in all.iter().filter(|binding| !outer.all.contains(binding)) {
            self.tree.namespace(prefix, uri)?;
        }
        for &(prefix, _) in outer.all.iter().filter(|it| !is_bound(it.0, &all)) {
            self.tree.namespace(prefix, Symbol::EMPTY)?;
        }
        let mut added = all[own..].to_vec();
        let is_shared = added.is_empty() || self.inherits && !is_bound(Symbol::EMPTY, &added);
        // A new default namespace does not reach old children (XQuery Update 3.0, upd:applyUpdates).
        added.retain(|binding| binding.0 != Symbol::EMPTY);
        Ok(Scope { all, added, shared: is_shared.then(|| element.scope()) })
    }

    fn content(&mut self, parent: &Node, origin: Origin, scope: &Scope) -> Result<()> {
        let change = self.change(parent, origin);
        parent.attributes().try_for_each(|it| self.member(parent, &it, origin, scope))?;
        self.insert(parent, &change.attributes, scope)?;
        match change.value.as_deref() {
            Some("") => return Ok(()),
            Some(text) => return self.tree.text(text),
            None => self.insert(parent, &change.first, scope)?,
        }
        parent.children().try_for_each(|it| self.member(parent, &it, origin, scope))?;
        self.insert(parent, change.appended(), scope)
    }

    /// Adds an attribute or a child, with what is put around it or in its place.
    fn member(&mut self, parent: &Node, node: &Node, origin: Origin, scope: &Scope) -> Result<()> {
        let change = self.change(node, origin);
        self.insert(parent, &change.before, scope)?;
        match change.substitutes() {
            Some(others) => self.insert(parent, others, scope)?,
            None => self.node(node, origin, scope, &scope.added)?,
        }
        self.insert(parent, &change.after, scope)
    }

    fn insert<'n>(
        &mut self,
        parent: &Node,
        nodes: impl IntoIterator<Item = &'n Node>,
        scope: &Scope,
    ) -> Result<()> {
        let is_untyped = || parent.kind() == NodeKind::Element && parent.annotation().is_none();
        nodes.into_iter().try_for_each(|node| {
            let origin = if is_untyped() { Origin::NewUntyped } else { Origin::New };
            self.node(
                node,
                origin,
                &Scope { all: scope.all.clone(), ..Scope::default() },
                &scope.all,
            )
        })
    }
}

//! What an update does to one tree, node by node (XQuery Update Facility 3.0, section 8).

use std::collections::BTreeMap;

use super::{Node, NodeKind};
use crate::{QName, Result, Text, bail};

/// All that is done to one node. Each list is in the order in which its nodes were given.
#[derive(Debug, Default)]
pub struct Change {
    /// New preceding siblings.
    pub before: Vec<Node>,
    /// New following siblings.
    pub after: Vec<Node>,
    /// New children, before the others.
    pub first: Vec<Node>,
    /// New children whose place is free. They come after the old ones.
    pub into: Vec<Node>,
    /// New children, after all the others.
    pub last: Vec<Node>,
    /// New attributes.
    pub attributes: Vec<Node>,
    /// The new name.
    pub name: Option<QName>,
    /// The new string value. That of an element takes the place of its old and new children.
    pub value: Option<Text>,
    /// The nodes that take its place, even if it is also deleted.
    pub replacement: Option<Vec<Node>>,
    /// Whether it is deleted.
    pub is_deleted: bool,
}

impl Change {
    /// What stands in the node's place, if it does not stay there.
    pub fn substitutes(&self) -> Option<&[Node]> {
        self.replacement.as_deref().or(self.is_deleted.then_some(&[]))
    }

    /// The children that are added after the old ones.
    pub fn appended(&self) -> impl Iterator<Item = &Node> + Clone {
        self.into.iter().chain(&self.last)
    }
}

/// The changes to the nodes of one tree.
#[derive(Debug)]
pub struct Changes {
    root: Node,
    by_index: BTreeMap<u32, Change>,
    /// That of a node that stays as it is.
    none: Change,
}

impl Changes {
    /// No changes to the tree of a node.
    pub fn to(node: &Node) -> Self {
        Self { root: node.root(), by_index: BTreeMap::new(), none: Change::default() }
    }

    /// The root of the tree as it was.
    pub fn root(&self) -> &Node {
        &self.root
    }

    /// What is done to a node of the tree.
    pub fn of(&self, node: &Node) -> &Change {
        self.by_index.get(&node.index()).unwrap_or(&self.none)
    }

    pub(super) fn none(&self) -> &Change {
        &self.none
    }

    /// What is done to a node of the tree, to add to it.
    pub fn of_mut(&mut self, node: &Node) -> &mut Change {
        self.by_index.entry(node.index()).or_default()
    }

    /// Whether anything is done to a node, or within it.
    pub fn touch(&self, node: &Node) -> bool {
        self.by_index.range(node.index()..node.tree().end(node.index())).next().is_some()
    }

    /// The nodes that something is done to, in document order.
    pub fn iter(&self) -> impl Iterator<Item = (Node, &Change)> {
        self.by_index.iter().map(|(&index, change)| (self.root.at(index), change))
    }

    /// The name that a node has afterwards.
    pub fn name_of(&self, node: &Node) -> Option<QName> {
        self.of(node).name.clone().or_else(|| node.qname())
    }

    /// The names that an element and its attributes are given, and those of its new attributes.
    fn new_names(&self, element: &Node) -> Vec<QName> {
        let own = self.of(element);
        let of_attributes = element.attributes().flat_map(|attribute| {
            let change = self.of(&attribute);
            change.replacement.iter().flatten().filter_map(Node::qname).chain(change.name.clone())
        });
        let attributes = own.attributes.iter().filter_map(Node::qname).chain(of_attributes);
        attributes.filter(|name| !name.uri().is_empty()).chain(own.name.clone()).collect()
    }

    /// The prefixes and URIs that the new names on an element need, and that it lacks.
    pub fn new_bindings(&self, element: &Node) -> Result<Vec<(String, String)>> {
        let mut bindings: Vec<(String, String)> = Vec::new();
        for name in self.new_names(element) {
            let (prefix, uri) = (name.prefix(), name.uri());
            let added = bindings.iter().find(|it| it.0 == prefix).map(|it| &*it.1);
            match (element.namespace_for(prefix), added) {
                (Some(bound), _) if bound != uri => bail!(
                    XUDY0023,
                    "{name} needs its prefix for \"{uri}\", but {element:?} has it for \"{bound}\""
                ),
                (_, Some(bound)) if bound != uri => bail!(
                    XUDY0024,
                    "the update binds the prefix of {name} on {element:?} to \"{bound}\" and to \"{uri}\""
                ),
                (None, None) if !uri.is_empty() => bindings.push((prefix.into(), uri.into())),
                _ => {}
            }
        }
        Ok(bindings)
    }

    /// Requires every element to have attributes and namespaces that an element can have.
    pub fn check(&self) -> Result<()> {
        let mut checked = None;
        for (node, change) in self.iter() {
            let has_new_names = change.name.is_some() || !change.attributes.is_empty();
            let element = match node.kind() {
                NodeKind::Element if has_new_names => Some(node),
                NodeKind::Attribute if has_new_names || change.replacement.is_some() => {
                    node.parent()
                }
                _ => None,
            };
            if let Some(element) =
                element.filter(|it| checked.replace(it.index()) != Some(it.index()))
            {
                self.new_bindings(&element)?;
                self.check_attributes(&element)?;
            }
        }
        Ok(())
    }

    fn check_attributes(&self, element: &Node) -> Result<()> {
        let mut names: Vec<_> =
            self.of(element).attributes.iter().filter_map(Node::qname).collect();
        for attribute in element.attributes() {
            match self.of(&attribute).substitutes() {
                Some(others) => names.extend(others.iter().filter_map(Node::qname)),
                None => names.extend(self.name_of(&attribute)),
            }
        }
        names.sort();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => {
                bail!(XUDY0021, "the update gives {element:?} two attributes named {}", pair[0])
            }
            None => Ok(()),
        }
    }
}

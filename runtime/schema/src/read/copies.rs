//! Schema documents that are copies of one another, as when two schemas each ship a third.

use foldhash::HashMap;
use xylon_xdm::{Axis, Matcher, Node, NodeKind, Result, limits};

/// What is known of each pair of documents that have been compared.
#[derive(Default)]
pub(super) struct Copies(HashMap<[Node; 2], bool>);

impl Copies {
    /// Whether two nodes are in different documents that say the same. Comments, text and layout
    /// mean nothing to a schema, and may differ.
    pub fn hold(&mut self, left: &Node, right: &Node) -> Result<bool> {
        let roots = [left.root(), right.root()];
        if let Some(&known) = self.0.get(&roots) {
            return Ok(known);
        }
        let are_copies = roots[0] != roots[1] && have_same_elements(&roots[0], &roots[1])?;
        self.0.insert(roots, are_copies);
        Ok(are_copies)
    }
}

fn have_same_elements(left: &Node, right: &Node) -> Result<bool> {
    let elements = |root: &Node| root.axis(Axis::Descendant, Matcher::kind(NodeKind::Element));
    let mut others = elements(right);
    for element in elements(left) {
        limits::tick()?;
        if !others.next().is_some_and(|other| is_same(&element, &other)) {
            return Ok(false);
        }
    }
    Ok(others.next().is_none())
}

/// Whether two elements have the same tag and, so that the trees have one shape, as many children.
fn is_same(left: &Node, right: &Node) -> bool {
    let has_own = |attribute: Node| {
        attribute.qname().is_some_and(|name| {
            left.attribute(name.uri(), name.local()) == right.attribute(name.uri(), name.local())
        })
    };
    left.qname() == right.qname()
        && left.elements().count() == right.elements().count()
        && left.namespaces().eq(right.namespaces())
        && left.attributes().chain(right.attributes()).all(has_own)
}

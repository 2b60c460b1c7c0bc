//! What a stylesheet leaves out of its source documents.

use xylon_bytecode::{Manifest, SpaceRule};
use xylon_xdm::Node;
use xylon_xdm::chars::same;

/// Whether a program wants whitespace or type annotations left out.
pub(super) fn strips_anything(manifest: &Manifest) -> bool {
    manifest.strips_types || manifest.space_rules.iter().any(|rule| rule.strips)
}

/// A node in a tree without what the program strips, unless the node itself is stripped.
pub(super) fn stripped(node: &Node, manifest: &Manifest) -> Option<Node> {
    let rules = &manifest.space_rules;
    let node = if manifest.strips_types { node.without_types() } else { node.clone() };
    node.stripped(|uri, local| {
        let applies = |rule: &&SpaceRule| {
            rule.test.uri.as_deref().is_none_or(|wanted| same(wanted, uri))
                && rule.test.local.as_deref().is_none_or(|wanted| same(wanted, local))
        };
        rules.iter().find(applies).is_some_and(|rule| rule.strips)
    })
}

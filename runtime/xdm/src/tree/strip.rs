//! Whitespace stripping of a finished tree (XSLT 3.0, section 4.4.2).

use std::convert::identity;
use std::sync::{Arc, OnceLock};

use super::{Content, Details, NO_PARENT, Node, NodeKind, Record, Tag, Tree, fresh_id};
use crate::{NameId, chars};

impl Node {
    /// This node in a copy of its tree that lacks the whitespace-only text in elements for whose
    /// namespace and local name `strips` holds. `None` if the node is such text itself.
    pub fn stripped(&self, strips: impl Fn(&str, &str) -> bool) -> Option<Node> {
        let bound = self.tree();
        let names = &bound.own_names;
        let mut verdicts = vec![None; names.count()];
        let places = bound.places(|name| {
            *verdicts[name.index()]
                .get_or_insert_with(|| strips(names.uri(name), names.local(name)))
        });
        if places[bound.size() as usize] == bound.size() {
            return Some(self.clone());
        }
        let index = self.index() as usize;
        (places[index] != places[index + 1]).then(|| {
            let tree = Arc::new(bound.rearranged(&places));
            Node::root_of(tree, names.clone(), bound.run_names.clone()).at(places[index])
        })
    }
}

impl Tree {
    /// For every index, and for the end, how many nodes before it are kept.
    fn places(&self, mut strips: impl FnMut(NameId) -> bool) -> Vec<u32> {
        let mut places = Vec::with_capacity(self.tags.len() + 1);
        // The end of each open element that has `xml:space`, and whether it says to preserve.
        let mut spaces: Vec<(u32, bool)> = Vec::new();
        // The end of the elements whose validity rests on assertions, which stripping could break.
        let (mut kept, mut asserted) = (0, 0);
        let annotation = |node| self.detail(node, |details| &details.annotations);
        let is_typed = self.details.as_ref().is_some_and(|it| !it.annotations.is_empty());
        let space = Tag::new(NodeKind::Attribute, NameId::XML_SPACE);
        for (node, &tag) in (0..).zip(&self.tags) {
            places.push(kept);
            kept += 1;
            if is_typed && annotation(node).is_some_and(|typed| typed.has_assertions()) {
                asserted = self.end(node).max(asserted);
            }
            if tag != space && !tag.is(NodeKind::Text) || node < asserted {
                continue;
            }
            let Some(parent) = self.parent(node) else { continue };
            if tag == space {
                match chars::trim(self.own_text(node)) {
                    "preserve" => spaces.push((self.end(parent), true)),
                    "default" => spaces.push((self.end(parent), false)),
                    _ => {}
                }
            } else if chars::is_blank(self.own_text(node)) {
                while spaces.pop_if(|space| space.0 <= node).is_some() {}
                let goes = self.tag(parent).is(NodeKind::Element)
                    && !spaces.last().is_some_and(|space| space.1)
                    && strips(self.tag(parent).name())
                    && annotation(parent).is_none_or(|typed| typed.content() != Content::Simple);
                kept -= u32::from(goes);
            }
        }
        places.push(kept);
        places
    }

    pub(super) fn rearranged(&self, places: &[u32]) -> Tree {
        /// What goes has the place of the next that stays, and so is overwritten by that.
        fn kept<T: Copy>(all: &[T], places: &[u32], convert: impl Fn(T) -> T) -> Vec<T> {
            let Some((&first, &count)) = all.first().zip(places.last()) else { return Vec::new() };
            let mut kept = vec![first; count as usize + 1];
            for (&each, &place) in all.iter().zip(places) {
                kept[place as usize] = convert(each);
            }
            kept.pop();
            kept
        }
        fn moved<T: Clone>(table: &[(u32, T)], places: &[u32]) -> Vec<(u32, T)> {
            table.iter().map(|(node, entry)| (places[*node as usize], entry.clone())).collect()
        }
        let place = |node: u32| places.get(node as usize).copied().unwrap_or(NO_PARENT);
        let records = kept(&self.records, places, |record| Record {
            parent: place(record.parent),
            end: place(record.end),
            ..record
        });
        let details = self.details.as_deref().map(|details| Details {
            document_uri: details.document_uri.clone(),
            attribute_prefixes: moved(&details.attribute_prefixes, places),
            roles: moved(&details.roles, places),
            annotations: moved(&details.annotations, places),
            entity_bases: moved(&details.entity_bases, places),
            unescaped: Vec::new(),
            positions: kept(&details.positions, places, identity),
            unparsed_entities: details.unparsed_entities.clone(),
            record_path: details.record_path.clone(),
            ids: OnceLock::new(),
        });
        Tree {
            charge: Default::default(),
            id: fresh_id(),
            tags: kept(&self.tags, places, identity),
            records,
            source: self.source.clone(),
            decoded: self.decoded.clone(),
            bindings: self.bindings.clone(),
            base_uri: self.base_uri.clone(),
            details: details.map(Box::new),
            names: Default::default(),
            source_map: OnceLock::new(),
            chunk: OnceLock::new(),
        }
    }
}

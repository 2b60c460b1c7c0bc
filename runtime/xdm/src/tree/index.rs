//! Finding nodes by tag: a scan of the tag array, until an index has been paid for.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use wide::{CmpEq, i32x8};

use super::{NodeKind, Tag, Tree};
use crate::Threshold;

/// Below this many nodes a scan beats a search of the index.
const SHORT_RANGE: Threshold = Threshold(256);

/// Up to this many nodes, a scan of all their tags beats going from sibling to sibling.
const SMALL_SUBTREE: Threshold = Threshold(96);

/// Building the index costs about as much as this many scans of the whole tree.
const SCANS_PER_BUILD: Threshold = Threshold(8);

/// So many steps are walked before the index is asked.
pub(super) const NEAR: Threshold = Threshold(8);

/// How many tags are compared at once.
const LANES: usize = 8;

/// The most elements of the index that are tried in place of a walk.
const RARE: usize = 16;

/// The elements of a tree by name.
#[derive(Debug, Default)]
pub(super) struct NameIndex {
    scanned: AtomicUsize,
    built: OnceLock<Box<Groups>>,
}

#[derive(Debug)]
struct Groups {
    /// Where the elements of each name start in `elements`.
    starts: Vec<u32>,
    elements: Vec<u32>,
}

impl Groups {
    /// The elements that have a tag, and where they start among all.
    #[inline]
    fn of(&self, tag: Tag) -> (u32, &[u32]) {
        let name = tag.name().index();
        let Some(&[first, last]) = self.starts.get(name..name + 2) else { return (0, &[]) };
        (first, &self.elements[first as usize..last as usize])
    }
}

impl Tree {
    /// The first node of `from..end` whose tag, under `mask`, is `want`.
    #[inline(always)]
    pub(super) fn scan(&self, from: u32, end: u32, mask: u32, want: u32) -> Option<u32> {
        // Matches are often close together, so look nearby before going wide.
        match self.hits(from, mask, want) {
            Some(hits @ 1..) => Some(from + hits.trailing_zeros()).filter(|&node| node < end),
            Some(0) => self.scan_widely(from + LANES as u32, end, mask, want),
            None => self.scan_widely(from, end, mask, want),
        }
    }

    #[inline(never)]
    fn scan_widely(&self, from: u32, end: u32, mask: u32, want: u32) -> Option<u32> {
        let hit = |tag: &Tag| tag.0 & mask == want;
        let chunks = self.tags.get(from as usize..end as usize)?.as_chunks::<{ 2 * LANES }>().0;
        let has_none = |chunk: &&[Tag; _]| !chunk.iter().fold(false, |any, tag| any | hit(tag));
        let mut at = from + (chunks.iter().take_while(has_none).count() * 2 * LANES) as u32;
        while at < end {
            match self.hits(at, mask, want) {
                Some(0) => at += LANES as u32,
                Some(hits) => return Some(at + hits.trailing_zeros()).filter(|&node| node < end),
                None => return (at..end).find(|&node| hit(&self.tag(node))),
            }
        }
        None
    }

    /// A bit for each of the [`LANES`] nodes from `from` on whose tag, under `mask`, is `want`,
    /// unless the tree ends sooner.
    #[inline(always)]
    fn hits(&self, from: u32, mask: u32, want: u32) -> Option<u32> {
        let chunk = self.tags.get(from as usize..)?.first_chunk::<LANES>()?;
        let tags = i32x8::from(chunk.map(|tag| tag.0 as i32)) & i32x8::splat(mask as i32);
        Some(tags.cmp_eq(i32x8::splat(want as i32)).move_mask() as u32)
    }

    /// The first node of `from..end` that has this tag, and whose parent is before `from`.
    #[inline(always)]
    pub(super) fn named_sibling(&self, from: u32, end: u32, wanted: Tag) -> Option<u32> {
        match end.saturating_sub(from) {
            0 => None,
            count if count as usize <= SMALL_SUBTREE.get() => self.scan_siblings(from, end, wanted),
            _ => self.seek_sibling(from, end, wanted),
        }
    }

    /// Finds a sibling among many nodes: it is near, or perhaps rare enough for the index to tell.
    fn seek_sibling(&self, mut from: u32, end: u32, wanted: Tag) -> Option<u32> {
        let mut steps = NEAR.get();
        loop {
            for _ in 0..steps {
                if from >= end || self.tag(from) == wanted {
                    return (from < end).then_some(from);
                }
                from = self.end(from);
            }
            if let Some(group) = self.group_after_walking(steps, wanted) {
                let later = &group[group.partition_point(|&node| node < from)..];
                let decides = |&&node: &&u32| node >= end || self.record(node).parent < from;
                match later.iter().take(RARE).find(decides) {
                    None if later.len() > RARE => {}
                    found => return found.copied().filter(|&node| node < end),
                }
            }
            steps = 4 * steps + 1;
        }
    }

    /// The last element before `end` that has this tag, is not before `start` and is accepted, for a
    /// walk that has gone so many steps in vain. There is no answer if the index cannot tell.
    pub(super) fn seek_back(
        &self,
        steps: usize,
        (start, end): (u32, u32),
        wanted: Tag,
        accepts: impl Fn(u32) -> bool,
    ) -> Option<Option<u32>> {
        let group = self.group_after_walking(steps, wanted)?;
        let earlier = &group[..group.partition_point(|&node| node < end)];
        match earlier.iter().rev().take(RARE).find(|&&node| node < start || accepts(node)) {
            None if earlier.len() > RARE => None,
            found => Some(found.copied().filter(|&node| node >= start)),
        }
    }

    /// The elements that have a tag, if there is an index. A long walk goes towards paying for one.
    fn group_after_walking(&self, steps: usize, tag: Tag) -> Option<&[u32]> {
        /// A step from sibling to sibling costs as much as scanning this many tags.
        const STEP_COST: usize = 8;
        if !tag.is(NodeKind::Element) {
            return None;
        }
        let groups = match steps > NEAR.get() {
            true => self.groups(steps.saturating_mul(STEP_COST))?,
            false => self.names.built.get()?,
        };
        Some(groups.of(tag).1)
    }

    fn scan_siblings(&self, from: u32, end: u32, wanted: Tag) -> Option<u32> {
        let is_sibling = |&node: &u32| self.record(node).parent < from;
        let mut at = from;
        while at < end {
            let Some(mut hits) = self.hits(at, u32::MAX, wanted.0) else {
                return (at..end).filter(|&node| self.tag(node) == wanted).find(is_sibling);
            };
            while hits != 0 {
                let node = Some(at + hits.trailing_zeros()).filter(|&node| node < end)?;
                if is_sibling(&node) {
                    return Some(node);
                }
                hits &= hits - 1;
            }
            at += LANES as u32;
        }
        None
    }

    /// The positions in the index of the elements of `from..end` that have this tag, if it is
    /// better to use the index than to scan.
    #[inline]
    pub(super) fn indexed(&self, from: u32, end: u32, tag: Tag) -> Option<(u32, u32)> {
        if from >= end || ((end - from) as usize) < SHORT_RANGE.get() || !tag.is(NodeKind::Element)
        {
            return None;
        }
        let (first, group) = self.groups((end - from) as usize)?.of(tag);
        let position = |bound: u32| first + group.partition_point(|&node| node < bound) as u32;
        Some((position(from), position(end)))
    }

    /// The first element of `from..end` that has this tag.
    pub(super) fn first_tagged(&self, from: u32, end: u32, tag: Tag) -> Option<u32> {
        let count = end.checked_sub(from)? as usize;
        let Some(groups) = (count >= SHORT_RANGE.get()).then(|| self.groups(count)).flatten()
        else {
            return self.scan(from, end, u32::MAX, tag.0);
        };
        let group = groups.of(tag).1;
        group.get(group.partition_point(|&node| node < from)).copied().filter(|&node| node < end)
    }

    /// The element at a position that [`indexed`](Self::indexed) gave.
    #[inline]
    pub(super) fn indexed_element(&self, position: u32) -> Option<u32> {
        self.names.built.get()?.elements.get(position as usize).copied()
    }

    fn groups(&self, about_to_scan: usize) -> Option<&Groups> {
        let index = &self.names;
        if index.built.get().is_none() {
            let scanned = index.scanned.fetch_add(about_to_scan, Ordering::Relaxed);
            if scanned < self.tags.len().saturating_mul(SCANS_PER_BUILD.get()) {
                return None;
            }
        }
        Some(index.built.get_or_init(|| Box::new(self.group_elements())))
    }

    /// A counting sort of the elements by name.
    fn group_elements(&self) -> Groups {
        let elements = || {
            let tagged = (0u32..).zip(&self.tags).filter(|(_, tag)| tag.is(NodeKind::Element));
            tagged.map(|(node, tag)| (node, tag.name().index()))
        };
        let mut starts = vec![0u32; elements().map(|(_, name)| name + 3).max().unwrap_or(0)];
        for (_, name) in elements() {
            starts[name + 2] += 1;
        }
        for at in 1..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut sorted = vec![0; starts.last().map_or(0, |&total| total as usize)];
        for (node, name) in elements() {
            sorted[starts[name + 1] as usize] = node;
            starts[name + 1] += 1;
        }
        Groups { starts, elements: sorted }
    }
}

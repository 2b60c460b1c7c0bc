//! The way from the root to the innermost open element of a stream of events, with positions.

use std::fmt::Write;
use std::rc::Rc;

use crate::{Name, NameId, Names};

/// The most steps at each end of a path that is spelt. A `//` stands for those between.
const MOST_STEPS: usize = 50;

/// The open elements, each with its position among the siblings of its name.
#[derive(Default)]
pub struct Trail {
    open: Vec<OpenElement>,
    /// How many elements there have been.
    elements: usize,
    /// For each name, the count under the parent that had it last.
    counts: Vec<Count>,
    /// The counts that open elements have displaced, which their ends restore.
    displaced: Vec<(NameId, Count)>,
}

#[derive(Clone, Copy, Default)]
struct Count {
    /// The number of the parent in document order, or zero for the document.
    parent: usize,
    children: usize,
}

struct OpenElement {
    name: Name,
    position: usize,
    number: usize,
    displaced: usize,
    /// Its mark, once one has been asked for within it.
    link: Option<Rc<Link>>,
}

/// A place on a [`Trail`], which stays good after its element has ended.
#[derive(Clone, Default)]
pub struct Mark(Option<Rc<Link>>);

struct Link {
    name: Name,
    position: usize,
    depth: usize,
    parent: Option<Rc<Link>>,
    /// The ancestor at the depth [`MOST_STEPS`], if this is below that.
    head: Option<Rc<Link>>,
}

/// A long chain is freed in a loop.
impl Drop for Link {
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut link) = next.and_then(Rc::into_inner) {
            next = link.parent.take();
        }
    }
}

impl Trail {
    /// Opens an element.
    #[inline]
    pub fn enter(&mut self, name: Name) {
        let parent = self.open.last().map_or(0, |parent| parent.number);
        if self.counts.len() <= name.id.index() {
            self.counts.resize(2 * name.id.index() + 1, Count::default());
        }
        let count = &mut self.counts[name.id.index()];
        if count.parent != parent {
            self.displaced.push((name.id, std::mem::replace(count, Count { parent, children: 0 })));
        }
        count.children += 1;
        self.elements += 1;
        let (number, displaced) = (self.elements, self.displaced.len());
        self.open.push(OpenElement {
            name,
            position: count.children,
            number,
            displaced,
            link: None,
        });
    }

    /// Closes the innermost open element.
    #[inline]
    pub fn leave(&mut self) {
        let Some(element) = self.open.pop() else { return };
        for (name, count) in self.displaced.drain(element.displaced..) {
            self.counts[name.index()] = count;
        }
    }

    /// The place of the innermost open element.
    pub fn mark(&mut self) -> Mark {
        let linked = self.open.iter().rposition(|it| it.link.is_some()).map_or(0, |at| at + 1);
        let link_at = |open: &[OpenElement], depth: usize| open[depth.checked_sub(1)?].link.clone();
        for at in linked..self.open.len() {
            let OpenElement { name, position, .. } = self.open[at];
            let head = if at < MOST_STEPS { None } else { link_at(&self.open, MOST_STEPS) };
            let link =
                Link { name, position, depth: at + 1, parent: link_at(&self.open, at), head };
            self.open[at].link = Some(Rc::new(link));
        }
        Mark(link_at(&self.open, self.open.len()))
    }
}

impl Mark {
    /// The path, such as `/order[1]/p:line[2]`, with the prefixes that the elements have.
    pub fn path(&self, names: &Names) -> String {
        let spell = |path: &mut String, last: &Link, count: usize| {
            let links = std::iter::successors(Some(last), |link| link.parent.as_deref());
            for link in links.take(count).collect::<Vec<_>>().into_iter().rev() {
                _ = write!(path, "/{}[{}]", names.qname(link.name).lexical(), link.position);
            }
        };
        let mut path = String::new();
        match self.0.as_deref() {
            Some(last @ Link { head: Some(head), depth, .. }) if *depth > 2 * MOST_STEPS => {
                spell(&mut path, head, MOST_STEPS);
                path.push('/');
                spell(&mut path, last, MOST_STEPS);
            }
            Some(last) => spell(&mut path, last, last.depth),
            None => {}
        }
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::QName;

    #[test]
    fn a_count_goes_on_after_a_child_has_used_its_name() {
        let (names, mut trail, mut marks) = (Names::default(), Trail::default(), Vec::new());
        for event in "aa-ba--a-b".chars() {
            if event == '-' {
                trail.leave();
            } else {
                trail.enter(names.name(&QName::unqualified(&event.to_string())));
                marks.push(trail.mark());
            }
        }
        let paths: Vec<_> = marks.iter().map(|mark| mark.path(&names)).collect();
        let inner = ["", "/a[1]", "/b[1]", "/b[1]/a[1]", "/a[2]", "/b[2]"];
        assert_eq!(paths, inner.map(|steps| format!("/a[1]{steps}")));
    }
}

//! Applies [`Changes`] to the text that a tree was parsed from, and keeps all else of that text.
//!
//! The parser has kept the offset at which each node starts. Only the elements that hold a change are
//! visited, and only their tags are read again. What lies between two changes is copied as it is.

mod layout;
mod markup;
mod start_tag;

use std::ops::Range;

use xylon_xdm::{Change, Changes, Error, Node, NodeKind, Result, chars, depth, limits, namespace};

use self::layout::Layout;
use self::markup::{Markup, Scope};
use self::start_tag::StartTag;
use crate::Encoding;

/// The text that a tree was parsed from, with some changes. What is new is escaped as `encoding` needs.
///
/// With `lays_out`, a node that is inserted among elements on lines of their own gets such a line too,
/// and one that is deleted takes its line with it. Otherwise the text parses to the updated tree exactly.
pub fn edit(source: &str, changes: &Changes, encoding: Encoding, lays_out: bool) -> Result<String> {
    let root = changes.root();
    let parsed = root.source().filter(|_| root.source_offset().is_some());
    let parsed = parsed.ok_or_else(|| refusal("the document has not been read for editing"))?;
    require_one_element(changes)?;
    let mut editor = Editor {
        changes,
        source,
        long_line_ends: long_line_ends(source, parsed),
        done: 0,
        out: Markup::like(source, encoding),
    };
    let layout = if lays_out { Layout::of_document(editor.out.line_end) } else { Layout::NONE };
    editor.content(
        root,
        0..source.len(),
        Inside { scope: &Scope::default(), layout, hides_default: false },
    )?;
    editor.keep_to(source.len());
    Ok(editor.out.text)
}

/// The parser has made each line end one byte. For each that is longer in the source, this gives the
/// offset after it in the `parsed` text, and by how much the source is ahead from there on.
fn long_line_ends(source: &str, parsed: &str) -> Vec<(usize, usize)> {
    let (mut ends, mut ahead) = (Vec::new(), 0);
    for at in
        memchr::memchr_iter(b'\n', parsed.as_bytes()).take_while(|_| source.len() != parsed.len())
    {
        let written = source.get(at + ahead..).unwrap_or_default();
        let is_it = |end: &&str| {
            written.starts_with(end)
                && (*end != "\r\u{85}" || !parsed[at + 1..].starts_with('\u{85}'))
        };
        if let Some(end) = ["\r\n", "\r\u{85}", "\u{85}", "\u{2028}"].into_iter().find(is_it) {
            ahead += end.len() - 1;
            ends.push((at + 1, ahead));
        }
    }
    ends
}

fn refusal(why: &str) -> Error {
    Error::new("XYED0001", why)
}

/// The data model lets a document node hold what a document cannot.
fn require_one_element(changes: &Changes) -> Result<()> {
    let own = changes.of(changes.root());
    let mut kinds: Vec<_> = own.first.iter().chain(own.appended()).map(Node::kind).collect();
    for child in changes.root().children() {
        let change = changes.of(&child);
        let middle = change.substitutes().unwrap_or(std::slice::from_ref(&child));
        kinds.extend(change.before.iter().chain(middle).chain(&change.after).map(Node::kind));
    }
    kinds.retain(|kind| matches!(kind, NodeKind::Element | NodeKind::Text));
    match kinds[..] {
        [NodeKind::Element] => Ok(()),
        _ => {
            Err(refusal("the update would not leave one outermost element, with no text beside it"))
        }
    }
}

/// What holds for the content of an element.
#[derive(Clone, Copy)]
struct Inside<'a> {
    scope: &'a Scope,
    layout: Layout<'a>,
    /// Whether the element has a new default namespace, which its old children must not take.
    hides_default: bool,
}

struct Editor<'a> {
    changes: &'a Changes,
    source: &'a str,
    long_line_ends: Vec<(usize, usize)>,
    /// How much of the source has been copied or skipped.
    done: usize,
    out: Markup,
}

fn is_text(node: &Node) -> bool {
    node.kind() == NodeKind::Text
}

impl<'a> Editor<'a> {
    /// The offset of a node in the source.
    fn start(&self, node: &Node) -> usize {
        let offset = node.source_offset().unwrap_or_default();
        let before =
            &self.long_line_ends[..self.long_line_ends.partition_point(|it| it.0 <= offset)];
        offset + before.last().map_or(0, |it| it.1)
    }

    fn keep_to(&mut self, end: usize) {
        if end > self.done {
            self.out.push(&self.source[self.done..end]);
            self.done = end;
        }
    }

    /// Leaves a part of the source out. What is written next stands in its place.
    fn cut(&mut self, part: Range<usize>) {
        self.keep_to(part.start);
        self.done = self.done.max(part.end);
    }

    /// Where a node stands, if the next starts at `next` or its parent's content ends there.
    fn extent(&self, node: &Node, next: usize) -> Range<usize> {
        let (from, text) = (self.start(node), &self.source[self.start(node)..next]);
        let after = |at: usize, end: &str| {
            text[at..].find(end).map_or(next, |it| from + at + it + end.len())
        };
        from..match node.kind() {
            NodeKind::Comment => after(4, "-->"),
            NodeKind::ProcessingInstruction => after(2, "?>"),
            NodeKind::Element => match StartTag::at(self.source, from) {
                tag if tag.is_empty => tag.end,
                _ => after(text.rfind("</").unwrap_or_default(), ">"),
            },
            _ => next,
        }
    }

    /// Edits the children of a node, which stand in a part of the source.
    fn content(&mut self, parent: &Node, part: Range<usize>, mut inside: Inside) -> Result<()> {
        let own = self.changes.of(parent);
        let is_mixed = |child: Node| {
            let change = self.changes.of(&child);
            is_text(&child) && (self.changes.touch(&child) || !chars::is_blank(&child.text()))
                || change
                    .before
                    .iter()
                    .chain(&change.after)
                    .chain(change.replacement.iter().flatten())
                    .any(is_text)
        };
        if own.first.iter().chain(own.appended()).any(is_text) || parent.children().any(is_mixed) {
            inside.layout = Layout::NONE;
        }
        let mut markup = parent.children().filter(|it| !is_text(it)).map(|it| it.index());
        match markup.next().filter(|_| inside.layout.is_on()) {
            Some(first) => self.children(
                parent,
                part.end,
                inside,
                Some([first, markup.last().unwrap_or(first)]),
            ),
            None => self.plain_content(parent, part, inside),
        }
    }

    /// The same, where no child shows how new ones are to be laid out.
    fn plain_content(&mut self, parent: &Node, part: Range<usize>, inside: Inside) -> Result<()> {
        let change = self.changes.of(parent);
        let new: Vec<_> = change.first.iter().chain(change.appended()).collect();
        if let Some((lead, end)) = inside.layout.of_first_child().filter(|_| !new.is_empty()) {
            self.cut(part);
            for node in new {
                self.out.push(&lead);
                self.out.node(node, inside.scope, inside.layout.with_lead(&lead))?;
            }
            self.out.push(end);
            return Ok(());
        }
        // A document's first child comes after its declaration.
        self.keep_to(
            parent
                .children()
                .next()
                .filter(|_| parent.kind() == NodeKind::Document)
                .map_or(part.start, |it| self.start(&it)),
        );
        change.first.iter().try_for_each(|node| self.out.node(node, inside.scope, Layout::NONE))?;
        self.children(parent, part.end, inside, None)?;
        if change.appended().next().is_some() {
            self.keep_to(part.end);
        }
        change.appended().try_for_each(|node| self.out.node(node, inside.scope, Layout::NONE))
    }

    /// Edits each child. The new children of the parent go before and after those at the `ends`.
    fn children(
        &mut self,
        parent: &Node,
        end: usize,
        inside: Inside,
        ends: Option<[u32; 2]>,
    ) -> Result<()> {
        let (own, mut children) = (self.changes.of(parent), parent.children().peekable());
        while let Some(child) = children.next() {
            limits::tick()?;
            let is_at = |side: usize| ends.is_some_and(|ends| ends[side] == child.index());
            let first = if is_at(0) { &own.first[..] } else { &[] };
            let last: Vec<_> = if is_at(1) { own.appended().collect() } else { Vec::new() };
            let is_touched = self.changes.touch(&child)
                || inside.hides_default && child.kind() == NodeKind::Element;
            if is_touched || !first.is_empty() || !last.is_empty() {
                let extent =
                    self.extent(&child, children.peek().map_or(end, |next| self.start(next)));
                let layout = ends
                    .map_or(Layout::NONE, |_| inside.layout.of_child(self.source, extent.start));
                self.child(&child, extent, (first, &last), Inside { layout, ..inside })?;
            }
        }
        Ok(())
    }

    /// Edits a child, and writes what goes around it or in its place.
    fn child(
        &mut self,
        child: &Node,
        extent: Range<usize>,
        (first, last): (&[Node], &[&Node]),
        inside: Inside,
    ) -> Result<()> {
        let change = self.changes.of(child);
        let middle =
            change.substitutes().map_or(vec![None], |others| others.iter().map(Some).collect());
        let before = first.iter().chain(&change.before).map(Some);
        let after = change.after.iter().chain(last.iter().copied()).map(Some);
        // The child itself is the piece that is no new node.
        let pieces: Vec<_> = before.chain(middle).chain(after).collect();
        if pieces.is_empty() {
            self.cut(inside.layout.with_line(self.source, extent));
            return Ok(());
        }
        self.keep_to(extent.start);
        for (at, piece) in pieces.into_iter().enumerate() {
            self.out.push(if at > 0 { inside.layout.lead() } else { "" });
            match piece {
                Some(node) => self.out.node(node, inside.scope, inside.layout)?,
                None => {
                    depth::nested(|| self.in_place(child, change, extent.clone(), inside))?;
                    self.keep_to(extent.end);
                }
            }
        }
        self.cut(self.done..extent.end);
        Ok(())
    }

    /// Edits a node that stays.
    fn in_place(
        &mut self,
        node: &Node,
        change: &Change,
        extent: Range<usize>,
        inside: Inside,
    ) -> Result<()> {
        let value = change.value.as_deref().filter(|&value| value != node.text());
        match node.kind() {
            NodeKind::Element => return self.element(node, extent, inside),
            NodeKind::Text if let Some(value) = value => self.replace_text(extent, value),
            NodeKind::Comment if let Some(value) = value => {
                self.cut(extent);
                self.out.comment(value)?;
            }
            NodeKind::ProcessingInstruction if value.is_some() || change.name.is_some() => {
                self.cut(extent);
                let target = change.name.as_ref().map_or(node.local_name(), |name| name.local());
                self.out.instruction(target, value.unwrap_or(&node.text()))?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Puts text in place of some content, as a CDATA section if that was one.
    fn replace_text(&mut self, part: Range<usize>, text: &str) {
        let old = &self.source[part.clone()];
        self.cut(part);
        match old.starts_with("<![CDATA[") && old.find("]]>") == Some(old.len() - 3) {
            true => self.out.section(text),
            false => self.out.characters(text, None),
        }
    }

    fn element(&mut self, element: &Node, extent: Range<usize>, outer: Inside) -> Result<()> {
        let (change, tag) = (self.changes.of(element), StartTag::at(self.source, extent.start));
        let mut bindings = self.changes.new_bindings(element)?;
        let hides_default = bindings.iter().any(|(prefix, _)| prefix.is_empty());
        if outer.hides_default && !hides_default && !tag.has(self.source, "xmlns") {
            bindings.push(Default::default());
        }
        let name = change
            .name
            .as_ref()
            .map_or_else(|| self.source[tag.name.clone()].to_owned(), |it| it.lexical());
        self.start_tag(element, &tag, &name, &bindings)?;
        let end_tag = self.source[extent.clone()]
            .rfind("</")
            .filter(|_| !tag.is_empty)
            .map(|at| extent.start + at);
        let has_new_children = change.first.iter().chain(change.appended()).next().is_some();
        if tag.is_empty {
            if !change.value.as_deref().map_or(has_new_children, |text| !text.is_empty()) {
                return Ok(());
            }
            self.cut(tag.tail..tag.end);
            self.out.push(">");
        }
        let (part, scope) = (tag.end..end_tag.unwrap_or(tag.end), Scope::of(element, &bindings));
        let layout = if element.attribute(namespace::XML, "space") == Some("preserve") {
            Layout::NONE
        } else {
            outer.layout
        };
        // A node from an entity has the offset of the reference.
        let is_from_entity =
            |it: Node| !is_text(&it) && !self.source[self.start(&it)..].starts_with('<');
        let changes_children = has_new_children
            || hides_default
            || element.children().any(|it| self.changes.touch(&it));
        match change.value.as_deref() {
            Some(text) if element.children().all(|it| is_text(&it)) && element.text() == text => {}
            Some(text) => self.replace_text(part, text),
            None if !changes_children => {}
            None if element.children().any(is_from_entity) => {
                self.cut(part);
                let children = self.changes.applied_to(element, true)?.children();
                children
                    .into_iter()
                    .try_for_each(|child| self.out.node(&child, &scope, Layout::NONE))?;
            }
            None => self.content(element, part, Inside { scope: &scope, layout, hides_default })?,
        }
        match end_tag {
            None => self.out.push(&format!("</{name}>")),
            Some(at) if change.name.is_some() => {
                self.cut(at + 2..at + 2 + tag.name.len());
                self.out.push(&name);
            }
            Some(_) => {}
        }
        Ok(())
    }
}

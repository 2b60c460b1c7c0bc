//! The line and column of a node whose parser kept no positions, as it does not unless it is asked.
//!
//! The tree still has its source. That is scanned again, once, and the events are paired with the nodes.
//! The tree may lack whitespace that was stripped, and have defaults that a schema has added.

use xylon_xdm::{Location, Name, Names, Node, NodeKind, Result, Role, Sink, Symbol, chars};

use crate::parse::{ParseOptions, parse_into};

/// Where a node is in the text that it was parsed from. A node that a program has made is nowhere.
pub fn locate(node: &Node) -> Option<Location> {
    node.location_by(offsets)
}

/// The offset of each node of a tree, unless its source does not show them all.
fn offsets(root: &Node) -> Option<Vec<usize>> {
    let (mut scan, tree) = (Scan::default(), root.tree());
    let options = ParseOptions {
        keep_positions: true,
        skips_external_subset: true,
        skips_undeclared_entities: true,
        ..Default::default()
    };
    parse_into(root.source()?, &options, &Names::default(), &mut scan).ok()?;
    let (mut events, mut offsets) = (scan.events.into_iter().peekable(), vec![0]);
    let is_markup = |kind| !matches!(kind, NodeKind::Text | NodeKind::Attribute);
    for node in 1..tree.size() {
        let kind = tree.kind(node);
        let event = if is_markup(kind) {
            Some(events.find(|event| is_markup(event.kind)).filter(|event| event.kind == kind)?)
        } else {
            let has_words = kind == NodeKind::Text && !chars::is_blank(&root.at(node).text());
            while events.next_if(|event| has_words && event.is_blank).is_some() {}
            events.next_if(|event| event.kind == kind)
        };
        offsets.push(event.map_or(offsets[tree.parent(node)? as usize], |event| event.offset));
    }
    events.all(|event| !is_markup(event.kind)).then_some(offsets)
}

struct Event {
    kind: NodeKind,
    offset: usize,
    is_blank: bool,
}

/// Keeps an event for each node.
#[derive(Default)]
struct Scan {
    events: Vec<Event>,
    offset: usize,
    is_in_text: bool,
}

impl Scan {
    fn add(&mut self, kind: NodeKind) -> Result<()> {
        self.is_in_text = kind == NodeKind::Text;
        self.events.push(Event { kind, offset: self.offset, is_blank: self.is_in_text });
        Ok(())
    }
}

impl Sink for Scan {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, _: Name) -> Result<()> {
        self.add(NodeKind::Element)
    }

    fn namespace(&mut self, _: Symbol, _: Symbol) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, _: Name, _: &str, _: Role) -> Result<()> {
        self.add(NodeKind::Attribute)
    }

    fn end_element(&mut self) -> Result<()> {
        self.is_in_text = false;
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if !self.is_in_text {
            self.add(NodeKind::Text)?;
        }
        if let Some(event) = self.events.last_mut() {
            event.is_blank &= chars::is_blank(text);
        }
        Ok(())
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        self.add(NodeKind::Comment)
    }

    fn processing_instruction(&mut self, _: &str, _: &str) -> Result<()> {
        self.add(NodeKind::ProcessingInstruction)
    }

    fn position(&mut self, offset: usize) {
        self.offset = offset;
    }
}

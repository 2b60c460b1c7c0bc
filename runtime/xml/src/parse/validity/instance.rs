//! The validity constraints on elements and attributes.
//!
//! Each event comes with the number of elements that are open, so end tags need none.

use super::model::Model;
use super::{Allowed, Validator};
use crate::parse::dtd::collapse;
use crate::parse::scanner::Scanner;

/// Something in an element that is not an element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::parse) enum Content {
    /// Whitespace that is written as such.
    Space,
    /// Other text, a character reference or a CDATA section.
    Text,
    /// A comment, a processing instruction or the reference to an entity.
    Markup,
}

pub(super) struct OpenElement<'t> {
    name: &'t str,
    place: Scanner<'t>,
    /// Where its children have got to in its content model.
    states: Vec<usize>,
    /// Whether its content has had a fault, after which more would only be noise.
    is_faulty: bool,
}

impl<'t> Validator<'t> {
    pub(super) fn close_to(&mut self, depth: usize) {
        while self.open.len() > depth
            && let Some(OpenElement { name, place, states, is_faulty }) = self.open.pop()
        {
            if let Some(Allowed::Children(model)) =
                self.elements.get(name).map(|rule| &rule.allowed)
                && !is_faulty
                && !Model::may_end(&states)
            {
                let expected = model.expectation(&states);
                let message = format_args!("expected {expected} before the end of <{name}>");
                self.faults.add(&place, message);
            }
        }
    }

    /// A start tag, with the names and values of the attributes that it has.
    pub fn start(
        &mut self,
        name: &'t str,
        attributes: &[(&str, &str)],
        depth: usize,
        place: Scanner<'t>,
    ) {
        self.close_to(depth);
        if let Some(root) = self.root.filter(|root| depth == 0 && name != *root) {
            let message = format_args!("expected the DOCTYPE's <{root}>, found <{name}>");
            self.faults.add(&place, message);
        }
        self.add_child(name, &place);
        let states = match self.elements.get(name).map(|rule| &rule.allowed) {
            Some(Allowed::Children(model)) => model.start(),
            Some(_) => Vec::new(),
            None => {
                self.faults.add(&place, format_args!("the element {name} is not declared"));
                Vec::new()
            }
        };
        self.open.push(OpenElement { name, place, states, is_faulty: false });
        self.check_attributes(name, attributes, place);
    }

    fn add_child(&mut self, name: &str, place: &Scanner<'t>) {
        let Some(parent) = self.open.last_mut().filter(|parent| !parent.is_faulty) else { return };
        let expected = match self.elements.get(parent.name).map(|rule| &rule.allowed) {
            Some(Allowed::Nothing) => "nothing".to_owned(),
            Some(Allowed::Mixed(names)) if !names.contains(name) => {
                "text or one of the declared elements".to_owned()
            }
            Some(Allowed::Children(model)) => {
                let after = model.step(&parent.states, name);
                let before = std::mem::replace(&mut parent.states, after);
                if !parent.states.is_empty() {
                    return;
                }
                model.expectation(&before)
            }
            _ => return,
        };
        parent.is_faulty = true;
        let message = format_args!("expected {expected} in <{}>, found <{name}>", parent.name);
        self.faults.add(place, message);
    }

    pub fn content(&mut self, content: Content, depth: usize, place: &Scanner<'t>) {
        self.close_to(depth);
        let Some(parent) = self.open.last_mut().filter(|parent| !parent.is_faulty) else { return };
        let Some(rule) = self.elements.get(parent.name) else { return };
        let expected = match (&rule.allowed, content) {
            (Allowed::Nothing, _) => "nothing",
            (Allowed::Children(_), Content::Text) => "elements and no text",
            (Allowed::Children(_), Content::Space) if self.is_standalone && rule.is_external => {
                "no whitespace, as the document is standalone,"
            }
            _ => return,
        };
        parent.is_faulty = true;
        self.faults.add(place, format_args!("expected {expected} in <{}>", parent.name));
    }

    fn check_attributes(&mut self, element: &str, given: &[(&str, &str)], place: Scanner<'t>) {
        let mut fault = |message: String| self.faults.add(&place, message);
        let rules = self.attributes.get(element);
        for (name, _) in given {
            if !rules.is_some_and(|rules| rules.contains_key(name)) {
                fault(format!("the attribute {name} is not declared for <{element}>"));
            }
        }
        for (name, rule) in rules.into_iter().flatten() {
            let written = given.iter().find(|(given, _)| given == name).map(|&(_, value)| value);
            let Some(raw) = written.or(rule.default) else {
                if rule.is_required {
                    fault(format!("expected the attribute {name} on <{element}>"));
                }
                continue;
            };
            let value = if rule.keyword == "CDATA" { raw.to_owned() } else { collapse(raw) };
            if self.is_standalone && rule.is_external && written != Some(&value) {
                fault(format!("{name} gets its value from outside a standalone document"));
            }
            let fixed = rule.default.filter(|fixed| rule.is_fixed && *fixed != value);
            let fixed = fixed.map(|fixed| format!("\"{fixed}\""));
            if let Some(expected) = fixed.or_else(|| rule.expectation(&value)) {
                fault(format!("expected {expected} as {name}, found \"{value}\""));
                continue;
            }
            for token in value.split(' ') {
                match rule.keyword {
                    "ID" if !self.ids.insert(token.to_owned()) => {
                        fault(format!("two elements have the ID \"{token}\""));
                    }
                    "IDREF" | "IDREFS" if !self.ids.contains(token) => {
                        self.forward_references.push((token.to_owned(), place));
                    }
                    "ENTITY" | "ENTITIES" if !self.unparsed.contains_key(token) => {
                        fault(format!("expected an unparsed entity as {name}, found \"{token}\""));
                    }
                    _ => {}
                }
            }
        }
    }
}

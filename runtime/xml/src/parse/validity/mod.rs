//! Validation against a DTD: the validity constraints on its declarations, and then on the document.

mod instance;
mod model;

use std::fmt::Display;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use xylon_xdm::{Error, Result, chars};

pub(super) use self::instance::Content;
use self::instance::OpenElement;
use self::model::Model;
pub(super) use self::model::Token;
use super::scanner::{Locator, Scanner};

/// How many faults are reported.
pub const MOST_DTD_FAULTS: usize = 100;

/// What an element may hold, as its declaration says.
pub(super) enum Specification<'a, 't> {
    Empty,
    Any,
    Mixed(&'a [&'t str]),
    Children(&'a [Token<'t>]),
}

enum Allowed<'t> {
    Nothing,
    Anything,
    Mixed(HashSet<&'t str>),
    Children(Model<'t>),
}

struct ElementRule<'t> {
    allowed: Allowed<'t>,
    /// Whether the declaration is outside the internal subset itself.
    is_external: bool,
}

/// The declaration of one attribute.
pub(super) struct AttributeRule<'t> {
    /// The type's keyword, which is empty for an enumeration.
    pub keyword: &'t str,
    pub choices: Vec<&'t str>,
    pub default: Option<&'t str>,
    pub is_required: bool,
    pub is_fixed: bool,
    pub is_external: bool,
    pub place: Scanner<'t>,
}

impl AttributeRule<'_> {
    /// What a normalized value should be, unless it is that.
    fn expectation(&self, value: &str) -> Option<String> {
        let is_token = |token: &str| {
            !token.is_empty() && token.chars().all(|c| c == ':' || chars::is_name_char(c))
        };
        let (holds, what) = match self.keyword {
            "CDATA" => return None,
            "ID" | "IDREF" | "ENTITY" => (chars::is_ncname(value), "a name"),
            "IDREFS" | "ENTITIES" => (value.split(' ').all(chars::is_ncname), "names"),
            "NMTOKEN" => (is_token(value), "a name token"),
            "NMTOKENS" => (value.split(' ').all(is_token), "name tokens"),
            _ => return (!self.choices.contains(&value)).then(|| self.choices.join(" or ")),
        };
        (!holds).then(|| what.to_owned())
    }
}

/// The faults so far.
#[derive(Default)]
pub(super) struct Faults<'t> {
    errors: Vec<Error>,
    locator: Locator<'t>,
}

impl<'t> Faults<'t> {
    pub fn add(&mut self, place: &Scanner<'t>, message: impl Display) {
        if self.errors.len() < MOST_DTD_FAULTS {
            self.errors.push(self.locator.locate(invalid(message), place));
        } else if let Some(last) = self.errors.last_mut() {
            last.hint.get_or_insert_with(|| "the list ends here, but there are more faults".into());
        }
    }
}

/// The error for a document that is well-formed, but not valid.
pub(super) fn invalid(message: impl Display) -> Error {
    Error::new("XYDT0001", message.to_string())
}

/// Is told of the declarations, and then of the content.
#[derive(Default)]
pub(super) struct Validator<'t> {
    pub faults: Faults<'t>,
    /// The name in the DOCTYPE, if there is one.
    root: Option<&'t str>,
    is_standalone: bool,
    elements: HashMap<&'t str, ElementRule<'t>>,
    attributes: IndexMap<&'t str, IndexMap<&'t str, AttributeRule<'t>>>,
    notations: HashSet<&'t str>,
    /// The unparsed entities, each with its notation.
    unparsed: IndexMap<&'t str, (&'t str, Scanner<'t>)>,
    open: Vec<OpenElement<'t>>,
    ids: HashSet<String>,
    /// The references to IDs that had not come yet.
    forward_references: Vec<(String, Scanner<'t>)>,
}

fn repeated<'t>(names: &[&'t str]) -> Option<&'t str> {
    let mut seen = HashSet::default();
    names.iter().copied().find(|name| !seen.insert(*name))
}

impl<'t> Validator<'t> {
    pub fn new(root: Option<&'t str>, is_standalone: bool) -> Self {
        Self { root, is_standalone, ..Self::default() }
    }

    pub fn declare_element(
        &mut self,
        name: &'t str,
        specification: Specification<'_, 't>,
        is_external: bool,
        place: &Scanner<'t>,
    ) {
        let allowed = match specification {
            Specification::Empty => Allowed::Nothing,
            Specification::Any => Allowed::Anything,
            Specification::Children(tokens) => Allowed::Children(Model::new(tokens)),
            Specification::Mixed(names) => {
                if let Some(twice) = repeated(names) {
                    self.faults.add(place, format_args!("found {twice} twice in mixed content"));
                }
                Allowed::Mixed(names.iter().copied().collect())
            }
        };
        if self.elements.insert(name, ElementRule { allowed, is_external }).is_some() {
            self.faults.add(place, format_args!("the element {name} is declared twice"));
        }
    }

    pub fn declare_attribute(&mut self, element: &'t str, name: &'t str, rule: AttributeRule<'t>) {
        let mut fault = |message: String| self.faults.add(&rule.place, message);
        if let Some(twice) = repeated(&rule.choices) {
            fault(format!("found {twice} twice among the values of {name}"));
        }
        match rule.default.map(|default| (default, rule.expectation(default))) {
            Some(_) if rule.keyword == "ID" => fault(format!("the ID {name} has a default")),
            Some((default, Some(expected))) => {
                fault(format!("expected {expected} as the default of {name}, found \"{default}\""));
            }
            _ => {}
        }
        self.attributes.entry(element).or_default().entry(name).or_insert(rule);
    }

    pub fn declare_notation(&mut self, name: &'t str, place: &Scanner<'t>) {
        if !self.notations.insert(name) {
            self.faults.add(place, format_args!("the notation {name} is declared twice"));
        }
    }

    pub fn declare_unparsed(&mut self, name: &'t str, notation: &'t str, place: Scanner<'t>) {
        self.unparsed.insert(name, (notation, place));
    }

    /// Checks what the declarations say of each other.
    pub fn end_declarations(&mut self) {
        let mut used: Vec<_> = self.unparsed.values().copied().collect();
        for (element, rules) in &self.attributes {
            let of_type = |keyword| rules.values().filter(move |rule| rule.keyword == keyword);
            for AttributeRule { keyword, place, .. } in
                of_type("ID").skip(1).chain(of_type("NOTATION").skip(1))
            {
                self.faults.add(place, format_args!("{element} has two {keyword} attributes"));
            }
            for AttributeRule { choices, place, .. } in of_type("NOTATION") {
                used.extend(choices.iter().map(|&notation| (notation, *place)));
                let allowed = self.elements.get(element).map(|rule| &rule.allowed);
                if matches!(allowed, Some(Allowed::Nothing)) {
                    self.faults.add(place, format_args!("the empty {element} has a notation"));
                }
            }
        }
        for (notation, place) in used.iter().filter(|(name, _)| !self.notations.contains(name)) {
            self.faults.add(place, format_args!("the notation {notation} is not declared"));
        }
    }

    /// The first fault of the document that has now ended, with the rest as its `others`.
    pub fn finish(mut self) -> Result<()> {
        self.close_to(0);
        for (id, place) in self.forward_references.iter().filter(|(id, _)| !self.ids.contains(id)) {
            self.faults.add(place, format_args!("no element has the ID \"{id}\""));
        }
        let mut faults = self.faults.errors.into_iter();
        let Some(mut first) = faults.next() else { return Ok(()) };
        first.others.extend(faults);
        Err(first)
    }
}

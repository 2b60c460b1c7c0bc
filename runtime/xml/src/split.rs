//! Taking the records out of a document that is too large to be held.

use std::io::Read;
use std::sync::Arc;

use foldhash::HashMap;
use xylon_xdm::{
    self as xdm, Error, Name, NameTable, Names, Result, Role, Shared, Sink, Symbol, Trail,
    TreeBuilder, chars,
};

use crate::parse::{ParseOptions, parse_stream};

/// The size of the largest table of names that one record hands on to the next.
const MOST_KNOWN_NAMES: usize = 1024;

/// Which elements of a document are its records, when it is split.
#[derive(Clone, Debug)]
pub struct SplitPath {
    /// The steps of every alternative, one after the other.
    steps: Vec<Step>,
    /// The first step of each alternative, as a bit.
    starts: u64,
}

#[derive(Clone, Debug)]
struct Step {
    /// Whether it may be any number of levels below the step before.
    is_deep: bool,
    is_last: bool,
    namespace: Namespace,
    local: Option<String>,
}

#[derive(Clone, Debug)]
enum Namespace {
    Any,
    Uri(String),
    /// The one that the document binds this prefix to.
    Prefix(String),
}

/// Splits at a separator that is not in the braces of a `Q{uri}`.
fn split_outside_braces(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_inside = false;
    text.split(move |c| {
        is_inside = c == '{' || is_inside && c != '}';
        c == separator && !is_inside
    })
}

impl SplitPath {
    /// Reads a path of name tests between `/` and `//`, or several between `|`.
    pub fn new(text: &str, namespaces: &[(String, String)]) -> Result<Self> {
        let invalid = || {
            let message = format!("expected a path of element names to split at, found \"{text}\"");
            Error::new("XYUS0004", message).with_hint("such as /site/people/person or //p:item")
        };
        let mut path = Self { steps: Vec::new(), starts: 0 };
        for alternative in split_outside_braces(text, '|').map(chars::trim) {
            path.starts |= 1_u64.checked_shl(path.steps.len() as u32).ok_or_else(invalid)?;
            let rooted = alternative.strip_prefix('/');
            let mut is_deep = rooted.is_none();
            for test in split_outside_braces(rooted.unwrap_or(alternative), '/').map(chars::trim) {
                if test.is_empty() && !is_deep {
                    is_deep = true;
                    continue;
                }
                let (namespace, local) = name_test(test, namespaces).ok_or_else(invalid)?;
                let is_deep = std::mem::take(&mut is_deep);
                path.steps.push(Step { is_deep, is_last: false, namespace, local });
            }
            path.steps.last_mut().filter(|_| !is_deep).ok_or_else(invalid)?.is_last = true;
        }
        if path.steps.len() > u64::BITS as usize { Err(invalid()) } else { Ok(path) }
    }
}

fn name_test(text: &str, namespaces: &[(String, String)]) -> Option<(Namespace, Option<String>)> {
    let bound = |prefix: &str| namespaces.iter().rfind(|it| it.0 == prefix).map(|it| it.1.clone());
    let braced = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
    let (namespace, local) = match (braced, text.split_once(':')) {
        (Some((uri, local)), _) => (Namespace::Uri(uri.to_owned()), local),
        (_, Some(("*", local))) => (Namespace::Any, local),
        (_, Some((prefix, local))) => {
            let prefix = chars::is_ncname(prefix).then_some(prefix)?;
            (bound(prefix).map_or(Namespace::Prefix(prefix.to_owned()), Namespace::Uri), local)
        }
        _ if text == "*" => (Namespace::Any, text),
        _ => (Namespace::Uri(bound("").unwrap_or_default()), text),
    };
    let is_valid = local == "*" || chars::is_ncname(local);
    is_valid.then(|| (namespace, (local != "*").then(|| local.to_owned())))
}

/// Reads XML of any size, and hands each element that `path` selects to `each` as a document.
pub fn split(
    reader: &mut dyn Read,
    options: &ParseOptions,
    path: &SplitPath,
    each: &mut dyn FnMut(xdm::Document) -> Result<()>,
) -> Result<()> {
    let names = Names::default();
    let mut splitter = Splitter {
        path,
        names: &names,
        base_uri: options.uri.map(Arc::from),
        each,
        open: Vec::new(),
        bindings: Vec::new(),
        pending: None,
        record: None,
        known: Names::default().frozen(),
        translated: HashMap::default(),
        trail: options.keep_positions.then(Trail::default),
        position: 0,
    };
    parse_stream(reader, options, &names, &mut splitter)
}

struct Splitter<'a> {
    path: &'a SplitPath,
    names: &'a Names,
    base_uri: Option<Arc<str>>,
    each: &'a mut dyn FnMut(xdm::Document) -> Result<()>,
    /// For each open element outside a record, the steps that a child may match, as bits, and the
    /// number of bindings outside it.
    open: Vec<(u64, usize)>,
    bindings: Vec<(Symbol, Symbol)>,
    /// An element outside a record, which is matched once its namespaces have come.
    pending: Option<StartTag>,
    record: Option<Record>,
    /// The names of earlier records, which the next shares unless it adds one.
    known: Arc<NameTable>,
    /// The records' own numbers for the names that they have used.
    translated: HashMap<Name, Name>,
    /// The way to the record, if it is to know its place.
    trail: Option<Trail>,
    /// That of the next event.
    position: usize,
}

struct StartTag {
    name: Name,
    outer_bindings: usize,
    position: usize,
}

/// A record that is being built.
struct Record {
    builder: TreeBuilder,
    names: Shared<Names>,
    depth: usize,
}

impl Splitter<'_> {
    fn matches(&self, step: &Step, name: Name) -> bool {
        let (uri, text) = (self.names.uri(name.id), |symbol| self.names.text(symbol));
        step.local.as_deref().is_none_or(|local| local == self.names.local(name.id))
            && match &step.namespace {
                Namespace::Any => true,
                Namespace::Uri(wanted) => wanted == uri,
                Namespace::Prefix(prefix) => {
                    let bound = self.bindings.iter().rfind(|it| text(it.0) == prefix);
                    bound.is_some_and(|it| text(it.1) == uri)
                }
            }
    }

    /// The record that the present event is part of, if any.
    #[inline]
    fn record(&mut self) -> Result<Option<&mut Record>> {
        if let Some(tag) = self.pending.take() {
            self.match_element(tag)?;
        }
        Ok(self.record.as_mut())
    }

    fn match_element(
        &mut self,
        StartTag { name, outer_bindings, position }: StartTag,
    ) -> Result<()> {
        let (live, mut next) = (self.open.last().map_or(self.path.starts, |parent| parent.0), 0);
        let steps = self.path.steps.iter().enumerate().filter(|(index, _)| live >> index & 1 == 1);
        let mut is_record = false;
        for (index, step) in steps {
            next |= u64::from(step.is_deep) << index;
            match self.matches(step, name) {
                true if step.is_last => is_record = true,
                true => next |= 2 << index,
                false => {}
            }
        }
        self.open.push((next, outer_bindings));
        if let Some(trail) = &mut self.trail {
            trail.enter(name);
        }
        if !is_record {
            return Ok(());
        }
        // A run on a record takes time for each name in its table, so that must stay small.
        if self.known.size() > MOST_KNOWN_NAMES {
            self.known = Names::default().frozen();
            self.translated.clear();
        }
        let names = Shared::new(Names::over(self.known.clone()));
        let mut builder = TreeBuilder::new(names.clone(), self.base_uri.clone());
        if let Some(trail) = &mut self.trail {
            builder.set_record_path(trail.mark().path(self.names));
            builder.position(position);
        }
        builder.start_document()?;
        self.record = Some(Record { builder, names, depth: 0 });
        self.start_element(name)?;
        for (index, (prefix, uri)) in self.bindings.clone().into_iter().enumerate() {
            let is_hidden = self.bindings[index + 1..].iter().any(|inner| inner.0 == prefix);
            if !is_hidden && uri != Symbol::EMPTY {
                self.namespace(prefix, uri)?;
            }
        }
        if self.trail.is_some() {
            self.position(self.position);
        }
        Ok(())
    }

    /// The builder of the record, with its number for a name.
    #[inline]
    fn named(&mut self, name: Name) -> Result<Option<(&mut Record, Name)>> {
        self.record()?;
        let (Some(record), names) = (&mut self.record, self.names) else { return Ok(None) };
        let own = *self.translated.entry(name).or_insert_with(|| Name {
            id: record.names.id(names.uri(name.id), names.local(name.id)),
            prefix: record.names.symbol(names.text(name.prefix)),
        });
        Ok(Some((record, own)))
    }
}

impl Sink for Splitter<'_> {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        if let Some((record, own)) = self.named(name)? {
            record.depth += 1;
            return record.builder.start_element(own);
        }
        let (outer_bindings, position) = (self.bindings.len(), self.position);
        self.pending = Some(StartTag { name, outer_bindings, position });
        Ok(())
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        let Some(Record { builder, names, .. }) = &mut self.record else {
            self.bindings.push((prefix, uri));
            return Ok(());
        };
        builder.namespace(names.symbol(self.names.text(prefix)), names.symbol(self.names.text(uri)))
    }

    fn attribute(&mut self, name: Name, value: &str, role: Role) -> Result<()> {
        self.named(name)?.map_or(Ok(()), |(record, own)| record.builder.attribute(own, value, role))
    }

    fn end_element(&mut self) -> Result<()> {
        if let Some(record) = self.record()? {
            record.builder.end_element()?;
            record.depth -= 1;
            if record.depth > 0 {
                return Ok(());
            }
        }
        if let Some((_, outer)) = self.open.pop() {
            self.bindings.truncate(outer);
        }
        if let Some(trail) = &mut self.trail {
            trail.leave();
        }
        let Some(record) = self.record.take() else { return Ok(()) };
        self.known = record.names.frozen();
        (self.each)(xdm::Document::new(record.builder))
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.record()?.map_or(Ok(()), |record| record.builder.text(text))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.record()?.map_or(Ok(()), |record| record.builder.comment(text))
    }

    fn processing_instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.record()?.map_or(Ok(()), |record| record.builder.processing_instruction(target, data))
    }

    fn position(&mut self, position: usize) {
        self.position = position;
        if let Some(record) = &mut self.record {
            record.builder.position(position);
        }
    }
}

//! A program's tables with their names turned into numbers and their built-ins into code.

use std::sync::{Arc, OnceLock};

use foldhash::HashSet;
use xylon_bytecode::{Program, Step};
use xylon_runtime::{Builtin, StaticOperand};
use xylon_xdm::{Axis, Error, Matcher, Name, NameTable, Names, NodeTest, Result, Shared, Symbol};

use crate::rules::RuleIndex;

/// A program that is ready to run, any number of times and on any number of threads at once.
pub struct Executable {
    pub(crate) program: Arc<Program>,
    pub(crate) links: Arc<Links>,
    names: Arc<NameTable>,
}

impl Executable {
    /// Links a program.
    pub fn new(program: Arc<Program>) -> Result<Self> {
        let names = Names::default();
        let links = Arc::new(Links::new(&program, &names)?);
        Ok(Self { program, links, names: Arc::new(names.freeze()) })
    }

    /// The program.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// A table of names for one run.
    pub fn names(&self) -> Shared<Names> {
        Shared::new(Names::over(self.names.clone()))
    }
}

/// A step of a path.
pub(crate) type LinkedStep = (Axis, Matcher);

/// The options of an element's constructor.
pub(crate) struct LinkedElement {
    /// Prefixes and URIs.
    pub namespaces: Box<[(Symbol, Symbol)]>,
    /// Whether the children go without those.
    pub withholds: bool,
    pub base_uri: Option<Arc<str>>,
}

/// Each vector parallels the program's table of the same name.
pub(crate) struct Links {
    pub builtins: Vec<&'static Builtin>,
    pub names: Vec<Name>,
    pub paths: Vec<Box<[LinkedStep]>>,
    pub elements: Vec<LinkedElement>,
    /// Made on first use, as are the next.
    pub string_sets: Vec<OnceLock<HashSet<Box<str>>>>,
    pub modes: Vec<OnceLock<RuleIndex>>,
    pub operands: Vec<OnceLock<Arc<StaticOperand>>>,
}

impl Links {
    pub fn new(program: &Program, names: &Names) -> Result<Self> {
        let tables = &program.tables;
        let builtin = |name: &str| {
            Builtin::named(name)
                .ok_or_else(|| Error::damaged(format_args!("there is no function {name}")))
        };
        let steps: Vec<_> = tables.steps.iter().map(|step| linked(step, names)).collect();
        // An index outlives the run that makes it, so it may hold only names that every run has.
        for rule in tables.modes.iter().flat_map(|mode| &mode.rules) {
            if let Some(NodeTest { uri: Some(uri), local: Some(local), .. }) = &rule.test {
                names.id(uri, local);
            }
            for step in rule.predicates.iter().flat_map(|predicate| &predicate.path) {
                linked(step, names);
            }
        }
        let symbols =
            |(prefix, uri): &(Arc<str>, Arc<str>)| (names.symbol(prefix), names.symbol(uri));
        Ok(Self {
            builtins: tables.builtins.iter().map(|name| builtin(name)).collect::<Result<_>>()?,
            names: tables.names.iter().map(|name| names.name(name)).collect(),
            paths: tables
                .paths
                .iter()
                .map(|path| path.iter().map(|&step| steps[step as usize]).collect())
                .collect(),
            elements: tables
                .elements
                .iter()
                .map(|options| LinkedElement {
                    namespaces: options.namespaces.iter().map(symbols).collect(),
                    withholds: options.withholds_namespaces,
                    base_uri: options.base_uri.clone(),
                })
                .collect(),
            string_sets: tables.string_sets.iter().map(|_| OnceLock::new()).collect(),
            operands: tables.operands.iter().map(|_| OnceLock::new()).collect(),
            modes: tables.modes.iter().map(|_| OnceLock::new()).collect(),
        })
    }
}

pub(crate) fn linked(step: &Step, names: &Names) -> LinkedStep {
    let test = match (step.kind, &step.name) {
        (Some(kind), Some(name)) => Matcher::named(kind, names.id(name.uri(), name.local())),
        (Some(kind), None) => Matcher::kind(kind),
        (None, _) => Matcher::ANY,
    };
    (step.axis, test)
}

//! One run of a program on the VM.

use std::collections::HashMap;
use std::rc::Rc;

use xylon_bytecode::{EntryExternal, EntryKind, Language};
use xylon_runtime::host::{Diagnostics, Results};
use xylon_runtime::{Context, Preparation, rebind_names};
use xylon_vm::{Invocation, Sampler};
use xylon_xdm::limits::{Budget, Cancellation, Limits};
use xylon_xdm::{self as xdm, Names, NodeKind, Output, Shared};

use super::feed::ReaderFeed;
use super::input::{Opened, Unread};
use super::linked::LinkedProgram;
use super::state::Host;
use super::stripping::{stripped, strips_anything};
use crate::io::system::System;
use crate::{Error, QName, Result, ResultDocument, Value};

/// Everything that a run starts from.
pub(crate) struct Execution {
    program: LinkedProgram,
    pub host: Host,
    pub entry: EntryKind,
    /// The arguments of an initial function.
    pub arguments: Vec<xdm::Value>,
    /// The context item.
    pub input: xdm::Value,
    /// The document that is to be the context item instead, until it has been [opened](Self::open_input).
    pub unread: Option<Unread>,
    /// What it has been opened as, if that is a stream.
    feed: Option<Box<ReaderFeed>>,
    /// The values of external variables. Of two with one name, the later counts.
    pub parameters: Vec<(QName, xdm::Value)>,
    pub limits: Limits,
    pub cancellation: Option<Cancellation>,
}

impl Execution {
    pub fn new(program: &LinkedProgram) -> Self {
        Self {
            program: program.clone(),
            host: Host::of(program),
            entry: EntryKind::Main,
            arguments: Vec::new(),
            input: xdm::Value::Absent,
            unread: None,
            feed: None,
            parameters: Vec::new(),
            limits: program.engine.limits,
            cancellation: None,
        }
    }

    /// Starts to read an input that is unread. The run may have another form of its program after that,
    /// if it `may_adapt`, and otherwise has the whole document.
    pub fn open_input(&mut self, may_adapt: bool) -> Result<()> {
        let Some(unread) = self.unread.take() else { return Ok(()) };
        let has_selection =
            self.parameters.iter().any(|it| it.0 == EntryExternal::Selection.name());
        let open = || {
            unread.open(&self.program, Some(&self.entry).filter(|_| may_adapt && !has_selection))
        };
        let opened = match &self.cancellation {
            Some(signal) => self.program.engine.cancellable(signal, open)?,
            None => open()?,
        };
        match opened {
            Opened::Stream(feed, program) => (self.feed, self.program) = (Some(feed), program),
            Opened::Tree(document) => self.input = Value::from(document).0,
        }
        Ok(())
    }

    /// A new table of names for the run.
    pub fn names(&self) -> Shared<Names> {
        self.program.shared.executable.names()
    }

    /// Sets a plain or a tunnel parameter of the templates that a stylesheet starts with.
    pub fn set_entry_parameter(&mut self, external: EntryExternal, name: QName, value: xdm::Value) {
        let mut map = match self.parameters.iter().rfind(|(known, _)| *known == external.name()) {
            Some((_, xdm::Value::Map(earlier))) => earlier.clone(),
            _ => xdm::Map::with_capacity(1),
        };
        map.insert(name.into(), value);
        self.parameters.push((external.name(), map.into()));
    }

    /// Runs the program, and gives the items of its principal result.
    pub fn into_value(self, sampler: Option<&mut Sampler>) -> Result<xdm::Value> {
        let (value, replacement) = self.collect(sampler)?;
        Ok(replacement.map_or(value, |result| result.value.0))
    }

    /// Runs the program, and gives its principal result with the serialization that it has chosen.
    pub fn into_result(self, sampler: Option<&mut Sampler>) -> Result<ResultDocument> {
        let uri = self.host.results.output_uri.clone().unwrap_or_default();
        let shared = self.program.shared.clone();
        let (value, replacement) = self.collect(sampler)?;
        let own = || ResultDocument::new(uri, Value(value), shared.serialization.clone());
        Ok(replacement.unwrap_or_else(own))
    }

    fn collect(
        self,
        sampler: Option<&mut Sampler>,
    ) -> Result<(xdm::Value, Option<ResultDocument>)> {
        let names = self.names();
        let is_xslt = self.program.bytecode().manifest.language == Language::Xslt;
        self.run(names.clone(), Output::new(names, is_xslt), sampler)
    }

    /// Runs the program. Gives what `output` has kept of the result, and what an
    /// `xsl:result-document` has put in its place.
    pub fn run(
        mut self,
        names: Shared<Names>,
        output: Output,
        sampler: Option<&mut Sampler>,
    ) -> Result<(xdm::Value, Option<ResultDocument>)> {
        Budget::spend(self.limits, self.cancellation.take(), &System, |budget| {
            self.run_bounded(budget, names, output, sampler)
        })
    }

    fn run_bounded(
        self,
        budget: &Budget,
        names: Shared<Names>,
        mut output: Output,
        sampler: Option<&mut Sampler>,
    ) -> Result<(xdm::Value, Option<ResultDocument>)> {
        let manifest = &self.program.bytecode().manifest;
        let entry = manifest.entries.iter().find(|entry| entry.kind == self.entry);
        let function = entry.ok_or_else(|| no_entry(&self.entry))?.function;

        let host = Rc::new(self.host);
        names.join(&host.outermost.forest);
        let mut context = Context::new(names.clone(), host.clone());
        let time = host.clock.read()?;
        (context.now, context.timezone, context.random_state) =
            (time.now, time.timezone, time.seed);
        context.recovery = self.program.engine.recovery;
        context.xml_version = self.program.engine.xml_version;
        for (name, uri) in &manifest.collations {
            context.name_collation(name, uri);
        }
        if manifest.is_backwards {
            let (host, policy) = (host.clone(), context.recovery);
            output = output.recovering(move |error| host.recover(policy, error));
        }
        output.replaces_attributes_in_place = manifest.dialect.replaces_attributes_in_place;
        output.has_libxslt_namespaces =
            manifest.dialect.libxslt_namespaces && manifest.is_backwards;
        context.dialect = manifest.dialect;
        let mut input = rebind_names(&self.input, &names);
        let given = |name| self.parameters.iter().rfind(|(known, _)| known == name);
        let external =
            |name| given(name).map_or(xdm::Value::Absent, |(_, value)| rebind_names(value, &names));
        let mut externals: Vec<_> = manifest.externals.iter().map(external).collect();
        if strips_anything(manifest) {
            let program = self.program.clone();
            let strip = move |node: &xdm::Node| stripped(node, &program.bytecode().manifest);
            // The nodes of one tree must stay so.
            let mut trees = HashMap::new();
            let mut strip_source = |item: xdm::Value| {
                let Some(node) = item.as_node() else { return Some(item) };
                let own = strip(node)?;
                Some(own.in_tree_of(trees.entry(node.root()).or_insert_with(|| own.clone())).into())
            };
            input = strip_source(input).unwrap_or(xdm::Value::Absent);
            let selection =
                manifest.externals.iter().position(|name| *name == EntryExternal::Selection.name());
            if let Some(items) =
                selection.map(|slot| &mut externals[slot]).filter(|items| !items.is_empty())
            {
                *items = items.iter().filter_map(|item| strip_source(item.into_owned())).collect();
            }
            context.prepare_documents(Preparation {
                prepare: Box::new(move |root| strip(&root).unwrap_or(root)),
                keeps_unprepared: manifest.has_other_space_rules,
            });
        }
        // So that `doc(document-uri(.))` is the very same node.
        for root in
            externals.iter().chain([&input]).filter_map(xdm::Value::as_node).map(xdm::Node::root)
        {
            if let Some(uri) = root.document_uri().filter(|_| root.kind() == NodeKind::Document) {
                context.register_document(uri, root.clone());
            }
        }
        if let Some(feed) = self.feed {
            input = context.open_stream(feed)?.into();
        }
        let arguments =
            self.arguments.iter().map(|argument| rebind_names(argument, &names)).collect();
        let invocation = Invocation { function, arguments, input, externals };
        let mut value = xylon_vm::execute(
            &self.program.shared.executable,
            invocation,
            context,
            output,
            &*host,
            budget,
            sampler,
        )?;
        let parameters = &self.program.shared.serialization.0;
        let is_elsewhere = host.results.principal.borrow().is_some()
            || host.results.has_secondary.get() && value.is_empty();
        if parameters.next_in_chain.is_some() && !is_elsewhere {
            let content = std::mem::replace(&mut value, xdm::Value::Empty);
            host.result_document(
                host.base_output_uri().unwrap_or(""),
                content,
                parameters.clone(),
            )?;
        }
        match host.results.principal.take() {
            Some(_) if !value.is_empty() => Err(Error::new(
                "XTDE1490",
                "an xsl:result-document has the URI of the principal result",
            )),
            replacement => Ok((value, replacement)),
        }
    }
}

fn no_entry(entry: &EntryKind) -> Error {
    match entry {
        EntryKind::Main => {
            Error::new("XPST0003", "the program is a library, and has nothing to run")
                .with_class(crate::ErrorClass::Static)
        }
        EntryKind::Findings => Error::damaged("a schema has no entry for its findings"),
        EntryKind::Updates => Error::damaged("a query has no entry for its updates"),
        EntryKind::Template(name) => {
            Error::new("XTDE0040", format!("there is no public template named {name}"))
        }
        EntryKind::Mode(name) => {
            Error::new("XTDE0045", format!("there is no public mode named {name}"))
        }
        EntryKind::Function(name, arity) => {
            Error::new("XTDE0041", format!("there is no public function {name}#{arity}"))
        }
    }
}

//! One run of a program.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Write;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use xylon_bytecode::{EntryExternal, EntryKind, Manifest, SpaceRule};
use xylon_runtime::{Context, Environment, rebind_names};
use xylon_vm::Invocation;
use xylon_xdm::chars::same;
use xylon_xdm::limits::{self, Buffer, Cancellation, Limits};
use xylon_xdm::{self as xdm, Names, NodeKind, Output, Shared};

use crate::events::Outbound;
use crate::host::environment::World;
use crate::io::output::Draft;
use crate::{
    Clock, Document, Error, EventSink, Language, Profile, Program, QName, Result, ResultDocument,
    Serialization, Value,
};

/// A run that is being prepared. Names are written `local` or `Q{uri}local`.
///
/// A mistake in a setting is reported by the method that starts the run.
#[must_use = "nothing runs until a result is asked for"]
pub struct Run<'p> {
    program: &'p Program,
    world: World,
    entry: EntryKind,
    arguments: Vec<xdm::Value>,
    input: xdm::Value,
    parameters: Vec<(QName, xdm::Value)>,
    serialization: Cow<'p, Serialization>,
    /// What the caller has changed in it.
    settings: Vec<(String, String)>,
    limits: Limits,
    cancellation: Option<Cancellation>,
    profile: Option<&'p mut Profile>,
    mistake: Option<Error>,
}

impl<'p> Run<'p> {
    pub(crate) fn new(program: &'p Program) -> Self {
        Self {
            program,
            world: World::of(program),
            entry: EntryKind::Main,
            arguments: Vec::new(),
            input: xdm::Value::Absent,
            parameters: Vec::new(),
            serialization: Cow::Borrowed(program.serialization()),
            settings: Vec::new(),
            limits: program.0.engine.limits,
            cancellation: None,
            profile: None,
            mistake: None,
        }
    }

    /// Sets the context item, which a stylesheet's templates are applied to.
    pub fn input(mut self, input: impl Into<Value>) -> Self {
        self.input = input.into().0;
        self
    }

    /// Sets a stylesheet parameter or an external variable. One that the program lacks is ignored.
    pub fn param(mut self, name: &str, value: impl Into<Value>) -> Self {
        let name = self.name(name);
        self.params([(name, value.into().0)])
    }

    pub(crate) fn params(
        mut self,
        parameters: impl IntoIterator<Item = (QName, xdm::Value)>,
    ) -> Self {
        self.parameters.extend(parameters);
        self
    }

    pub(crate) fn nested_in(mut self, caller: &World) -> Self {
        self.world.nesting = caller.nesting + 1;
        (self.world.clock, self.world.state) = (caller.clock.clone(), caller.state.clone());
        self
    }

    /// Sets what `fn:doc` and `fn:document` give for an absolute URI, in place of reading it.
    pub fn document(mut self, uri: impl Into<String>, document: &Document) -> Self {
        self.world.documents.push((uri.into(), document.0.clone()));
        self
    }

    /// Sets what `fn:collection` gives for an absolute URI, or for none if that is empty.
    pub fn collection(mut self, uri: impl Into<String>, items: impl Into<Value>) -> Self {
        self.world.collections.push((uri.into(), items.into().0));
        self
    }

    /// Starts a stylesheet at a named template.
    pub fn initial_template(mut self, name: &str) -> Self {
        self.entry = EntryKind::Template(self.name(name));
        self
    }

    /// Starts a stylesheet in a mode, which may be `#unnamed` or `#default`.
    pub fn initial_mode(mut self, name: &str) -> Self {
        self.entry = match name {
            "#default" => EntryKind::Main,
            "#unnamed" => EntryKind::Mode(QName::new("xsl", xdm::namespace::XSL, "unnamed")),
            _ => EntryKind::Mode(self.name(name)),
        };
        self
    }

    /// Starts a stylesheet with a call of one of its public functions.
    pub fn initial_function(
        mut self,
        name: &str,
        arguments: impl IntoIterator<Item = Value>,
    ) -> Self {
        self.arguments = arguments.into_iter().map(|argument| argument.0).collect();
        self.entry = EntryKind::Function(self.name(name), self.arguments.len());
        self
    }

    /// Sets the items that a stylesheet's templates are first applied to, if not the input.
    pub fn selection(self, items: impl Into<Value>) -> Self {
        self.params([(EntryExternal::Selection.name(), items.into().0)])
    }

    /// Sets a parameter of the templates that a stylesheet starts with.
    pub fn template_param(self, name: &str, value: impl Into<Value>) -> Self {
        self.entry_param(EntryExternal::TemplateParameters, name, value.into())
    }

    /// Sets a tunnel parameter of the templates that a stylesheet starts with.
    pub fn tunnel_param(self, name: &str, value: impl Into<Value>) -> Self {
        self.entry_param(EntryExternal::TunnelParameters, name, value.into())
    }

    fn entry_param(mut self, external: EntryExternal, name: &str, value: Value) -> Self {
        let mut map = match self.parameters.iter().rfind(|(known, _)| *known == external.name()) {
            Some((_, xdm::Value::Map(earlier))) => earlier.clone(),
            _ => xdm::Map::with_capacity(1),
        };
        map.insert(self.name(name).into(), value.0);
        self.params([(external.name(), map.into())])
    }

    /// Sets the absolute URI of the principal result, against which those of others are resolved.
    pub fn output_uri(mut self, uri: impl Into<String>) -> Self {
        self.world.output_uri = Some(uri.into());
        self
    }

    /// Hands the secondary results of a stylesheet to `handler`. By default they go to files, which
    /// must be under the folder of the output URI or under the working folder.
    pub fn on_result_document(
        mut self,
        handler: impl Fn(ResultDocument) -> Result<()> + 'static,
    ) -> Self {
        self.world.on_result = Some(Box::new(handler));
        self
    }

    /// Has `check` see the absolute URI of each secondary result that is about to go to a file. Its
    /// error is that of the `xsl:result-document`.
    pub fn before_saving(mut self, check: impl Fn(&str) -> Result<()> + 'static) -> Self {
        self.world.before_saving = Some(Box::new(check));
        self
    }

    /// Hands the files of secondary results to `handler` before they have taken their places, so
    /// that the caller can commit them once the whole run has succeeded.
    pub fn on_draft(mut self, handler: impl Fn(Draft) + 'static) -> Self {
        self.world.on_draft = Some(Box::new(handler));
        self
    }

    /// Sets the current date and time, as [`Clock::with_now`] does for an engine.
    pub fn now(self, now: &str) -> Self {
        self.adjust_clock(|clock| clock.with_now(now))
    }

    /// Sets the implicit time zone, as [`Clock::with_timezone`] does for an engine.
    pub fn timezone(self, zone: &str) -> Self {
        self.adjust_clock(|clock| clock.with_timezone(zone))
    }

    fn adjust_clock(mut self, adjust: impl FnOnce(Clock) -> Result<Clock>) -> Self {
        match adjust(self.world.clock.clone()) {
            Ok(clock) => self.world.clock = clock,
            Err(error) => self.mistake = self.mistake.or(Some(error)),
        }
        self
    }

    /// Overrides a serialization parameter, such as `indent` with `yes`.
    pub fn set(mut self, name: &str, value: &str) -> Self {
        self.mistake = self.mistake.or(self.serialization.to_mut().set(name, value).err());
        self.settings.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Limits how long the run may take.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// Limits how many calls may be in progress at once; a million by default. An unbroken chain
    /// of tail calls, which takes no memory, may be 250 times as long.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.limits.call_depth = depth;
        self
    }

    /// Limits how many bytes the run's strings, sequences, maps, trees and calls may hold at once.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.limits.memory = Some(bytes);
        self
    }

    /// Lets another thread end the run, with the error `XYLM0002`.
    pub fn cancellation(mut self, signal: &Cancellation) -> Self {
        self.cancellation = Some(signal.clone());
        self
    }

    /// Adds the run to a profile of its program. That makes it two or three times slower.
    pub fn profile(mut self, profile: &'p mut Profile) -> Self {
        self.profile = Some(profile);
        self
    }

    fn name(&mut self, name: &str) -> QName {
        QName::from_expanded(name).unwrap_or_else(|| {
            self.mistake.get_or_insert(Error::new(
                "XYUS0002",
                format!("expected a name or Q{{uri}}name, found \"{name}\""),
            ));
            QName::unqualified(name)
        })
    }

    /// Runs the program, and gives its result as it is.
    pub fn to_value(self) -> Result<Value> {
        let names = self.program.0.executable.names();
        let output = Output::new(names.clone(), self.is_xslt());
        let (value, replacement) = self.execute(names, output)?;
        Ok(replacement.map_or(Value(value), |result| result.value))
    }

    /// The same, with the serialization parameters that the program has chosen for it.
    pub fn to_result_document(mut self) -> Result<ResultDocument> {
        let names = self.program.0.executable.names();
        let output = Output::new(names.clone(), self.is_xslt());
        let serialization = std::mem::take(&mut self.serialization).into_owned();
        let (uri, settings) =
            (self.world.output_uri.clone().unwrap_or_default(), std::mem::take(&mut self.settings));
        match self.execute(names, output)? {
            (value, None) => Ok(ResultDocument { uri, value: Value(value), serialization }),
            (_, Some(mut result)) => {
                result.serialization.0.skips_encoding = serialization.0.skips_encoding;
                settings
                    .iter()
                    .try_for_each(|(name, value)| result.serialization.set(name, value))?;
                Ok(result)
            }
        }
    }

    /// Runs the program, and serializes its result as it comes.
    pub fn write_to(mut self, mut destination: impl Write) -> Result<()> {
        if self.serialization.0.method.is_some_and(xylon_xml::Method::takes_items)
            || self.program.bytecode().manifest.makes_result_documents
        {
            let has_others = self.world.has_secondary_results.clone();
            return limits::within(self.limits, self.cancellation.clone(), || {
                let principal = self.to_result_document()?;
                // A stylesheet that has put everything elsewhere has no principal result (XSLT 3.0, 25).
                let is_absent = has_others.get() && principal.value.is_empty();
                if is_absent { Ok(()) } else { principal.write_to(&mut destination) }
            });
        }
        let names = self.program.0.executable.names();
        let parameters = &std::mem::take(&mut self.serialization).0;
        let sink = xylon_xml::serializer(parameters, names.clone(), Box::new(destination))?;
        let output = Output::to_sink(
            sink,
            names.clone(),
            parameters.item_separator.as_deref(),
            self.is_xslt(),
        )?;
        self.execute(names, output).map(drop)
    }

    /// Runs the program, and gives the document that its result makes.
    pub fn to_document(self) -> Result<Document> {
        self.to_result_document()?.to_document()
    }

    /// Runs the program, and sends the content of that document to a sink as it comes.
    pub fn to_sink(self, sink: &mut dyn EventSink) -> Result<()> {
        if self.program.bytecode().manifest.makes_result_documents {
            return self.to_document()?.root().send_to(sink);
        }
        let names = self.program.0.executable.names();
        let separator = self.serialization.0.item_separator.as_deref();
        let sink = Box::new(Outbound::new(sink, names.clone()));
        let output = Output::to_sink(sink, names.clone(), separator, self.is_xslt())?;
        self.execute(names, output).map(drop)
    }

    /// Runs the program, and serializes its result to a file that appears whole or not at all.
    pub fn to_file(mut self, path: impl AsRef<Path>) -> Result<()> {
        self.world.output_uri.get_or_insert_with(|| xdm::uri::from_path(path.as_ref()));
        self.program.check_output(&path)?;
        crate::write_file(path, |file| self.write_to(file))
    }

    /// Runs the program, and gives its serialized result.
    pub fn to_bytes(self) -> Result<Vec<u8>> {
        let mut buffer = Buffer::default();
        self.write_to(&mut buffer).map(|()| buffer.bytes)
    }

    /// The same as text. An encoding only decides which characters become references.
    pub fn to_string(mut self) -> Result<String> {
        self.serialization.to_mut().0.skips_encoding = true;
        String::from_utf8(self.to_bytes()?)
            .map_err(|error| Error::new("SESU0007", error.to_string()))
    }

    fn is_xslt(&self) -> bool {
        self.program.language() == Language::Xslt
    }

    /// The result, and what an `xsl:result-document` has put in its place.
    fn execute(
        mut self,
        names: Shared<Names>,
        output: Output,
    ) -> Result<(xdm::Value, Option<ResultDocument>)> {
        limits::within(self.limits, self.cancellation.take(), || {
            self.execute_bounded(names, output)
        })
    }

    fn execute_bounded(
        self,
        names: Shared<Names>,
        mut output: Output,
    ) -> Result<(xdm::Value, Option<ResultDocument>)> {
        self.mistake.map_or(Ok(()), Err)?;
        let manifest = &self.program.bytecode().manifest;
        let entry = manifest.entries.iter().find(|entry| entry.kind == self.entry);
        let function = entry.ok_or_else(|| no_entry(&self.entry))?.function;

        let world = Rc::new(self.world);
        names.join(&world.state.forest);
        let mut context = Context::new(names.clone(), world.clone());
        let time = world.clock.read()?;
        (context.now, context.timezone, context.random_state) =
            (time.now, time.timezone, time.seed);
        context.recovery = self.program.0.engine.recovery;
        context.xml_version = self.program.0.engine.xml_version;
        context.named_collations.clone_from(&manifest.collations);
        if manifest.is_backwards {
            let (world, policy) = (world.clone(), context.recovery);
            output = output.recovering(move |error| world.recover(policy, error));
        }
        context.base_output_uri.clone_from(&world.output_uri);
        let mut input = rebind_names(&self.input, &names);
        let given = |name| self.parameters.iter().rfind(|(known, _)| known == name);
        let external =
            |name| given(name).map_or(xdm::Value::Absent, |(_, value)| rebind_names(value, &names));
        let mut externals: Vec<_> = manifest.externals.iter().map(external).collect();
        if manifest.strips_types || manifest.space_rules.iter().any(|rule| rule.strips) {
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
            context.keeps_unprepared = manifest.has_other_space_rules;
            context.prepare_document = Some(Rc::new(move |root| strip(&root).unwrap_or(root)));
        }
        // So that `doc(document-uri(.))` is the very same node.
        for root in
            externals.iter().chain([&input]).filter_map(xdm::Value::as_node).map(xdm::Node::root)
        {
            if let Some(uri) = root.document_uri().filter(|_| root.kind() == NodeKind::Document) {
                context.register_document(uri, root.clone());
            }
        }
        let arguments =
            self.arguments.iter().map(|argument| rebind_names(argument, &names)).collect();
        let invocation = Invocation { function, arguments, input, externals };
        let value = xylon_vm::execute(
            &self.program.0.executable,
            invocation,
            context,
            output,
            &*world,
            self.profile.map(|profile| &mut profile.sampler),
        )?;
        match world.principal_result.take() {
            Some(_) if !value.is_empty() => Err(Error::new(
                "XTDE1490",
                "an xsl:result-document has the URI of the principal result",
            )),
            replacement => Ok((value, replacement)),
        }
    }
}

fn stripped(node: &xdm::Node, manifest: &Manifest) -> Option<xdm::Node> {
    let rules = &manifest.space_rules;
    let node = if manifest.strips_types { node.without_types() } else { node.clone() };
    node.stripped(|uri, local| {
        let applies = |rule: &&SpaceRule| {
            rule.test.uri.as_deref().is_none_or(|wanted| same(wanted, uri))
                && rule.test.local.as_deref().is_none_or(|wanted| same(wanted, local))
        };
        rules.iter().find(applies).is_some_and(|rule| rule.strips)
    })
}

fn no_entry(entry: &EntryKind) -> Error {
    match entry {
        EntryKind::Main => {
            Error::new("XPST0003", "the program is a library, and has nothing to run")
        }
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

//! One run of a program, and its settings.

mod options;
mod result;

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;
use std::time::Duration;

use xylon_bytecode::{EntryExternal, EntryKind};
use xylon_xdm as xdm;
use xylon_xdm::limits::Cancellation;

pub use self::options::RunOptions;
use crate::host::compile::for_run;
use crate::host::execution::Execution;
use crate::host::input::Unread;
use crate::io::output::Draft;
use crate::{
    Clock, Document, Error, Profile, Program, QName, Result, ResultDocument, Serialization, Value,
};

/// A run that is being prepared. Names are written `local` or `Q{uri}local`.
///
/// A mistake in a setting is reported by the method that starts the run.
#[must_use = "nothing runs until a result is asked for"]
pub struct Run<'p> {
    pub(crate) program: &'p Program,
    execution: Execution,
    serialization: Cow<'p, Serialization>,
    /// The serialization parameters that the caller has set.
    settings: Vec<(String, String)>,
    profile: Option<&'p mut Profile>,
    mistake: Option<Error>,
}

impl Program {
    /// Prepares a run.
    pub fn run(&self) -> Run<'_> {
        let (linked, mistake) = match for_run(&self.0) {
            Ok(linked) => (linked, None),
            Err(error) => (self.0.clone(), Some(error)),
        };
        Run {
            program: self,
            execution: Execution::new(&linked),
            serialization: Cow::Borrowed(self.serialization()),
            settings: Vec::new(),
            profile: None,
            mistake,
        }
    }
}

impl<'p> Run<'p> {
    /// Sets the context item, which a stylesheet's templates are applied to.
    pub fn input(mut self, input: impl Into<Value>) -> Self {
        (self.execution.input, self.execution.unread) = (input.into().0, None);
        self
    }

    /// Sets the context item to an XML file, which may be compressed, and which the run reads itself.
    ///
    /// A stylesheet whose initial mode is streamable streams it. If it is large, so does an XPath
    /// expression that can, and any other program builds only the nodes that it can reach. Nodes of the
    /// file in the result then have all that is within them, but may lack other relatives, and their lines.
    pub fn input_file(mut self, path: impl AsRef<Path>) -> Self {
        self.execution.unread = Some(Unread::File(path.as_ref().to_owned()));
        self
    }

    /// Sets the context item to the XML that a reader gives, as [`input_file`](Self::input_file) does
    /// for a file. The URI, which must be absolute, says where it comes from.
    ///
    /// ```
    /// let count = xylon::Engine::new().xpath("count(//item)")?;
    /// let run = count.run().input_reader(&b"<list><item/><item/></list>"[..], None);
    /// assert_eq!(run.to_value()?.as_i64(), Some(2));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn input_reader(mut self, reader: impl Read + 'static, uri: Option<&str>) -> Self {
        self.execution.unread = Some(Unread::Reader(Box::new(reader), uri.map(Into::into)));
        self
    }

    /// Sets a stylesheet parameter or an external variable. One that the program lacks is ignored.
    pub fn param(mut self, name: &str, value: impl Into<Value>) -> Self {
        let name = self.name(name);
        self.execution.parameters.push((name, value.into().0));
        self
    }

    /// Sets what `fn:doc` and `fn:document` give for an absolute URI, in place of reading it.
    pub fn document(mut self, uri: impl Into<String>, document: &Document) -> Self {
        self.execution.host.resources.documents.push((uri.into(), document.0.clone()));
        self
    }

    /// Sets what `fn:collection` gives for an absolute URI, or for none if that is empty.
    pub fn collection(mut self, uri: impl Into<String>, items: impl Into<Value>) -> Self {
        self.execution.host.collections.given.push((uri.into(), items.into().0));
        self
    }

    /// Starts a stylesheet at a named template.
    pub fn initial_template(mut self, name: &str) -> Self {
        self.execution.entry = EntryKind::Template(self.name(name));
        self
    }

    /// Starts a stylesheet in a mode, which may be `#unnamed` or `#default`.
    pub fn initial_mode(mut self, name: &str) -> Self {
        self.execution.entry = match name {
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
        self.execution.arguments = arguments.into_iter().map(|argument| argument.0).collect();
        self.execution.entry = EntryKind::Function(self.name(name), self.execution.arguments.len());
        self
    }

    /// Chooses the phase of a Schematron schema: one of [its own](Program::phases), `#ALL`,
    /// `#DEFAULT`, or `#ANY` for the first whose `when` holds.
    pub fn phase(mut self, name: &str) -> Self {
        self.mistake = self.mistake.or(self.program.require_phase(name).err());
        let value = if name == "#DEFAULT" { xdm::Value::Absent } else { Value::from(name).0 };
        self.execution.parameters.push((EntryExternal::Phase.name(), value));
        self
    }

    /// Sets the items that a stylesheet's templates are first applied to, if not the input.
    pub fn selection(mut self, items: impl Into<Value>) -> Self {
        self.execution.parameters.push((EntryExternal::Selection.name(), items.into().0));
        self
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
        let name = self.name(name);
        self.execution.set_entry_parameter(external, name, value.0);
        self
    }

    /// Sets the absolute URI of the principal result, against which those of others are resolved.
    pub fn output_uri(mut self, uri: impl Into<String>) -> Self {
        self.execution.host.results.output_uri = Some(uri.into());
        self
    }

    /// Hands the secondary results of a stylesheet to `handler`. By default they go to files, which
    /// must be under the folder of the output URI or under the working folder.
    pub fn on_result_document(
        mut self,
        handler: impl Fn(ResultDocument) -> Result<()> + 'static,
    ) -> Self {
        self.execution.host.results.on_result = Some(Box::new(handler));
        self
    }

    /// Has `check` see the absolute URI of each secondary result that is about to go to a file. Its
    /// error is that of the `xsl:result-document`.
    pub fn before_saving(mut self, check: impl Fn(&str) -> Result<()> + 'static) -> Self {
        self.execution.host.results.before_saving = Some(Box::new(check));
        self
    }

    /// Hands the files of secondary results to `handler` before they have taken their places, so
    /// that the caller can commit them once the whole run has succeeded.
    pub fn on_draft(mut self, handler: impl Fn(Draft) + 'static) -> Self {
        self.execution.host.results.on_draft = Some(Box::new(handler));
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
        match adjust(self.execution.host.clock.clone()) {
            Ok(clock) => self.execution.host.clock = clock,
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
        self.execution.limits.timeout = Some(timeout);
        self
    }

    /// Limits how many calls may be in progress at once; a million by default. An unbroken chain
    /// of tail calls, which takes no memory, may be 250 times as long.
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.execution.limits.call_depth = depth;
        self
    }

    /// Limits how many bytes the run's strings, sequences, maps, trees and calls may hold at once.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.execution.limits.memory = Some(bytes);
        self
    }

    /// Lets another thread end the run, with the error `XYLM0002`.
    pub fn cancellation(mut self, signal: &Cancellation) -> Self {
        self.execution.cancellation = Some(signal.clone());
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
}

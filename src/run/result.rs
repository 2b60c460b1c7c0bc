//! The methods that start a run, each of which gives its result in another form.

use std::io::Write;
use std::path::Path;

use xylon_bytecode::{EntryExternal, EntryKind};
use xylon_vm::Sampler;
use xylon_xdm::limits::{Budget, Buffer};
use xylon_xdm::{self as xdm, Output};

use super::Run;
use crate::events::Outbound;
use crate::host::execution::Execution;
use crate::io::system::System;
use crate::{Document, Error, EventSink, Language, Result, ResultDocument, Serialization, Value};

impl<'p> Run<'p> {
    /// Runs the program, and gives its result as it is.
    pub fn to_value(self) -> Result<Value> {
        let (execution, sampler) = self.prepared()?;
        execution.into_value(sampler).map(Value)
    }

    /// Runs a Schematron schema, and gives the item that holds its findings.
    pub(crate) fn into_findings(mut self, has_fired_rules: bool) -> Result<xdm::Value> {
        self.execution.entry = EntryKind::Findings;
        if !has_fired_rules {
            self.execution.parameters.push((EntryExternal::OmitsFiredRules.name(), true.into()));
        }
        self.to_value().map(|findings| findings.0)
    }

    /// Runs a query that may not give a value, and gives the item that holds its updates if it is updating.
    pub(crate) fn into_pending(mut self) -> Result<Option<xdm::Value>> {
        if self.program.is_updating() {
            self.execution.entry = EntryKind::Updates;
            return self.to_value().map(|updates| Some(updates.0));
        }
        if self.to_value()?.is_empty() {
            return Ok(None);
        }
        let error =
            Error::new("XUST0002", "expected an update, found a program that gives a value");
        Err(error.with_class(crate::ErrorClass::Static))
    }

    /// Runs the program, and gives its result with the serialization parameters chosen for it.
    pub fn to_result_document(mut self) -> Result<ResultDocument> {
        let (settings, serialization) =
            (std::mem::take(&mut self.settings), self.serialization.clone());
        let (execution, sampler) = self.prepared()?;
        adjusted(execution.into_result(sampler)?, &serialization, settings)
    }

    /// Runs the program, and serializes its result as it comes.
    pub fn write_to(mut self, mut destination: impl Write) -> Result<()> {
        self.open_input()?;
        let parameters = &self.serialization.0;
        if parameters.method.is_some_and(xylon_xml::Method::takes_items)
            || parameters.next_in_chain.is_some()
        {
            return self.write_whole(destination);
        }
        let (names, serialization) =
            (self.execution.names(), std::mem::take(&mut self.serialization));
        let sink =
            xylon_xml::serializer(&serialization.0, names.clone(), Box::new(&mut destination))?;
        let output = Output::to_sink(
            sink,
            names.clone(),
            serialization.0.item_separator.as_deref(),
            self.is_xslt(),
        )?;
        let (program, settings) = (self.program, std::mem::take(&mut self.settings));
        let (execution, sampler) = self.prepared()?;
        if !program.bytecode().manifest.makes_result_documents {
            return execution.run(names, output, sampler).map(drop);
        }
        let has_others = execution.host.results.has_secondary.clone();
        match execution.run(names, output.optional(), sampler)? {
            (_, Some(principal)) => program
                .engine()
                .bounded(|| adjusted(principal, &serialization, settings)?.write_to(destination)),
            // A stylesheet that has put everything elsewhere has no principal result (XSLT 3.0, 25).
            (written, _) if !written.is_empty() || has_others.get() => Ok(()),
            (nothing, _) => {
                ResultDocument::new(String::new(), Value(nothing), serialization.into_owned())
                    .write_to(destination)
            }
        }
    }

    /// Runs the program, and only then serializes its result.
    fn write_whole(self, destination: impl Write) -> Result<()> {
        let has_others = self.execution.host.results.has_secondary.clone();
        Budget::spend(self.execution.limits, self.execution.cancellation.clone(), &System, |_| {
            let principal = self.to_result_document()?;
            let is_absent = has_others.get() && principal.value.is_empty();
            if is_absent { Ok(()) } else { principal.write_to(destination) }
        })
    }

    /// Runs the program, and gives the document that its result makes.
    pub fn to_document(self) -> Result<Document> {
        self.to_result_document()?.to_document()
    }

    /// Runs the program, and sends the content of that document to a sink as it comes.
    pub fn to_sink(mut self, sink: &mut dyn EventSink) -> Result<()> {
        self.open_input()?;
        if self.program.bytecode().manifest.makes_result_documents {
            return self.to_document()?.root().send_to(sink);
        }
        let names = self.execution.names();
        let separator = self.serialization.0.item_separator.as_deref();
        let sink = Box::new(Outbound::new(sink, names.clone()));
        let output = Output::to_sink(sink, names.clone(), separator, self.is_xslt())?;
        let (execution, sampler) = self.prepared()?;
        execution.run(names, output, sampler).map(drop)
    }

    /// Runs the program, and serializes its result to a file that appears whole or not at all.
    pub fn to_file(mut self, path: impl AsRef<Path>) -> Result<()> {
        self.execution
            .host
            .results
            .output_uri
            .get_or_insert_with(|| self.program.engine().file_uri(&path));
        self.program.check_output(&path)?;
        crate::write_file(path, |file| self.write_to(file))
    }

    /// Runs the program, and gives its serialized result.
    pub fn to_bytes(self) -> Result<Vec<u8>> {
        let mut buffer = Buffer::default();
        self.write_to(&mut buffer).map(|()| buffer.bytes)
    }

    /// Runs the program, and gives its serialized result as text. An encoding only decides which
    /// characters become references.
    pub fn to_string(mut self) -> Result<String> {
        self.serialization.to_mut().0.skips_encoding = true;
        String::from_utf8(self.to_bytes()?)
            .map_err(|error| Error::new("SESU0007", error.to_string()))
    }

    fn is_xslt(&self) -> bool {
        self.program.language() == Language::Xslt
    }

    fn open_input(&mut self) -> Result<()> {
        if let Some(mistake) = self.mistake.take() {
            return Err(mistake);
        }
        // A profile is of the program as it is.
        self.execution.open_input(self.profile.is_none())
    }

    /// The run, unless a setting was wrong, and the sampler of its profile.
    fn prepared(mut self) -> Result<(Execution, Option<&'p mut Sampler>)> {
        self.open_input()?;
        Ok((self.execution, self.profile.map(|profile| &mut profile.sampler)))
    }
}

/// A principal result with the serialization parameters that the caller of its run has set.
fn adjusted(
    mut result: ResultDocument,
    own: &Serialization,
    settings: Vec<(String, String)>,
) -> Result<ResultDocument> {
    result.serialization.0.skips_encoding = own.0.skips_encoding;
    for (name, value) in settings {
        result.serialization.set(&name, &value)?;
    }
    Ok(result)
}

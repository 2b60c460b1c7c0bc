//! The schemas that a document is held to, and the order in which they are applied.

use std::io::Read;
use std::path::{Path, PathBuf};

use xylon_runtime::cache::SiblingCounts;
use xylon_runtime::schematron::Findings;
use xylon_schema::{Assessment, MOST_VIOLATIONS};
use xylon_xdm::{self as xdm, limits, uri};

use super::report::{Fault, FaultKind, Report, Severity};
use crate::io::file;
use crate::schema::Wanted;
use crate::{
    Access, Data, Document, Engine, Error, ErrorClass, Language, Location, Node, NodeKind, Program,
    QName, Result, Schema, SplitPath,
};

/// Validates documents against a DTD, XML Schemas and Schematron schemas, and reports every fault with
/// its line. Threads can share it.
///
/// A document is parsed once. The Schematron rules run only on what the others have accepted, and
/// see it as it was written, without types. A document that is not well-formed gets a [`Report`] too.
/// An error means that there is no verdict: a file cannot be read, a limit has been reached, or a
/// rule has failed.
#[derive(Clone)]
pub struct Validator {
    engine: Engine,
    schemas: Vec<Schema>,
    rules: Vec<Program>,
    phase: Option<String>,
    params: Vec<(String, Data)>,
    roots: Vec<String>,
    fail_on: Severity,
    max_faults: usize,
    follows_hints: bool,
    keeps_svrl: bool,
}

impl Validator {
    /// A validator without schemas, for which any document is valid that the engine can parse.
    pub fn new(engine: &Engine) -> Self {
        Self {
            engine: engine.clone().with_positions(true),
            schemas: Vec::new(),
            rules: Vec::new(),
            phase: None,
            params: Vec::new(),
            roots: Vec::new(),
            fail_on: Severity::Error,
            max_faults: MOST_VIOLATIONS,
            follows_hints: false,
            keeps_svrl: false,
        }
    }

    /// Adds an XML Schema.
    pub fn with_schema(mut self, schema: Schema) -> Self {
        self.schemas.push(schema.with_engine(self.engine.clone()));
        self
    }

    /// Adds a Schematron schema, or an XML Schema that has been loaded as a program.
    pub fn with_program(mut self, program: Program) -> Result<Self> {
        if program.language() != Language::Schematron {
            return Ok(self.with_schema(program.to_schema()?));
        }
        self.rules.push(program);
        Ok(self)
    }

    /// Requires documents to be valid against the DTD in a file, which takes the place of any
    /// external subset that they name.
    pub fn with_dtd(self, path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut engine) = (path.as_ref(), self.engine.clone().with_dtd_validation(true));
        // A DTD that cannot be read is an error now, and not a fault of each document.
        file::read(path)?;
        if engine.external_subset.replace(uri::from_path(path).into()).is_some() {
            return Err(Error::new("XYUS0001", "expected at most one DTD"));
        }
        let access = Access::clone(&engine.access).allow_read_beside(path);
        Ok(Self { engine: engine.with_access(access), ..self })
    }

    /// Chooses the phase of the Schematron schemas that have it, of which there must be one. It may
    /// also be `#ALL`, `#ANY` or `#DEFAULT`.
    pub fn with_phase(self, phase: &str) -> Result<Self> {
        let mut refusals = self.rules.iter().map(|rules| rules.require_phase(phase));
        let none = || Err(Error::new("XYUS0005", "only a Schematron schema has phases"));
        let first = refusals.next().unwrap_or_else(none);
        refusals.fold(first, Result::or)?;
        Ok(Self { phase: Some(phase.to_owned()), ..self })
    }

    /// Sets a variable that a Schematron schema declares at its top level.
    pub fn with_param(mut self, name: impl Into<String>, value: Data) -> Self {
        self.params.push((name.into(), value));
        self
    }

    /// Requires the outermost element to have this name, or another that has been given. It is written
    /// `Q{uri}local`, or as the document writes it, or as a local name in any namespace.
    pub fn with_root(mut self, name: impl Into<String>) -> Self {
        self.roots.push(name.into());
        self
    }

    /// Sets the least severity that makes a document invalid. By default it is that of an error.
    pub fn with_fail_on(self, fail_on: Severity) -> Self {
        Self { fail_on, ..self }
    }

    /// Sets how many faults a report lists, by default 1,000. The verdict counts all of them.
    pub fn with_max_faults(self, max_faults: usize) -> Self {
        Self { max_faults, ..self }
    }

    /// Sets whether its XML Schemas are [extended](Schema::with_hints) by those that a document names.
    pub fn with_hints(self, follows_hints: bool) -> Self {
        Self { follows_hints, ..self }
    }

    /// Sets whether a report keeps all that [`Report::to_svrl`] can tell, which takes longer.
    pub fn with_svrl(self, keeps_svrl: bool) -> Self {
        Self { keeps_svrl, ..self }
    }

    /// The engine that it parses with.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// This validator with another engine for parsing and for all its schemas, such as
    /// [its own](Self::engine) with another listener.
    pub fn with_engine(mut self, mut engine: Engine) -> Self {
        if engine.external_subset.is_none() && self.engine.external_subset.is_some() {
            engine = engine.with_dtd_validation(true);
            (engine.external_subset, engine.access) =
                (self.engine.external_subset, self.engine.access);
        }
        self.schemas = self.schemas.into_iter().map(|it| it.with_engine(engine.clone())).collect();
        self.rules = self.rules.into_iter().map(|it| it.with_engine(engine.clone())).collect();
        Self { engine: engine.with_positions(true), ..self }
    }

    /// Whether it has an XML Schema.
    pub fn has_xml_schema(&self) -> bool {
        !self.schemas.is_empty()
    }

    /// The local files that its schemas were compiled from.
    pub fn module_files(&self) -> Vec<PathBuf> {
        let of_rules = self.rules.iter().flat_map(Program::module_files);
        let dtd = self.engine.external_subset.as_deref().and_then(uri::to_path);
        self.schemas.iter().flat_map(Schema::module_files).chain(of_rules).chain(dtd).collect()
    }

    /// Its XML Schemas and then its Schematron schemas, each as a program that can be saved.
    pub fn programs(&self) -> Result<Vec<Program>> {
        self.schemas
            .iter()
            .map(Schema::to_program)
            .chain(self.rules.iter().cloned().map(Ok))
            .collect()
    }

    /// Validates a file. Against one XML Schema alone it may be of any size.
    pub fn validate_file(&self, path: impl AsRef<Path>) -> Result<Report> {
        let path = path.as_ref();
        self.engine.bounded(|| match self.only_schema() {
            Some(schema) => self.streamed(schema.assess_file(path, self.wanted())),
            None => self.validate_bytes(file::read(path)?, Some(&uri::from_path(path))),
        })
    }

    /// Validates the XML that a reader gives. Against one XML Schema alone it may be of any size.
    pub fn validate_reader(&self, reader: impl Read, uri: Option<&str>) -> Result<Report> {
        self.engine.bounded(|| match self.only_schema() {
            Some(schema) => self.streamed(schema.assess_reader(reader, uri, self.wanted())),
            None => self.validate_bytes(
                self.engine.read_bytes(reader, uri.unwrap_or("the document"))?,
                uri,
            ),
        })
    }

    /// Validates XML in any encoding. The URI, which must be absolute, says where it came from.
    pub fn validate_bytes(&self, bytes: impl Into<Vec<u8>>, uri: Option<&str>) -> Result<Report> {
        self.engine.bounded(|| {
            if let Some(schema) = self.only_schema() {
                return self.streamed(schema.assess_bytes(bytes.into(), uri, self.wanted()));
            }
            let bytes = bytes.into();
            // The faults against a DTD get their paths from a second parse, without validation.
            let again = self.engine.validates_dtd.then(|| bytes.clone());
            match self.engine.parse_bytes(bytes, uri) {
                Ok(document) => self.validate_document(&document),
                Err(error) if error.is("XYDT0001") => {
                    let lax = self.engine.clone().with_dtd_validation(false);
                    Ok(self.of_dtd(&error, lax.parse_bytes(again.unwrap_or_default(), uri).ok()))
                }
                Err(error) => malformed(error),
            }
        })
    }

    /// Validates a document that has been built already. A DTD plays no part.
    pub fn validate_document(&self, document: &Document) -> Result<Report> {
        let mut report = Report::VALID;
        self.engine.bounded(|| self.add_document(&mut report, document)).map(|()| report)
    }

    /// Validates each record of a stream as a document, as [`Engine::split`] gives them. The faults
    /// have their lines and paths in the whole.
    pub fn validate_records(
        &self,
        reader: impl Read,
        uri: Option<&str>,
        path: &SplitPath,
    ) -> Result<Report> {
        let (mut report, mut failure) = (Report::VALID, None);
        let read = self.engine.split(reader, uri, path, |record| {
            self.add_document(&mut report, &record)
                .inspect_err(|error| failure = Some(error.clone()))
        });
        if let Err(error) = read {
            let rest = failure.map_or_else(|| malformed(error), Err)?;
            for fault in rest.faults {
                self.add(&mut report, fault);
            }
            report.malformation = rest.malformation;
        }
        Ok(report)
    }

    /// The XML Schema, if that is all and so no tree is needed.
    fn only_schema(&self) -> Option<&Schema> {
        let needs_tree =
            self.follows_hints || !self.rules.is_empty() || self.engine.needs_whole_documents();
        if let ([only], false) = (&self.schemas[..], needs_tree) { Some(only) } else { None }
    }

    fn wanted(&self) -> Wanted {
        // One violation at least is needed for the verdict.
        Wanted { most_violations: self.max_faults.max(1), locates_root: !self.roots.is_empty() }
    }

    fn streamed(&self, assessment: Result<Assessment>) -> Result<Report> {
        let mut assessment = match assessment {
            Ok(assessment) => assessment,
            Err(error) => return malformed(error),
        };
        let mut report = Report::VALID;
        if let Some((name, location)) = assessment.root.take() {
            self.check_root(&mut report, &name, || location);
        }
        if report.is_valid {
            self.add_assessment(&mut report, assessment);
        }
        Ok(report)
    }

    fn add(&self, report: &mut Report, fault: Fault) {
        if self.admit(report, fault.severity) {
            report.faults.push(fault);
        }
    }

    /// Counts a fault for the verdict, and says whether there is room to list it.
    fn admit(&self, report: &mut Report, severity: Severity) -> bool {
        report.is_valid &= severity < self.fail_on;
        report.is_truncated |= report.faults.len() >= self.max_faults;
        report.faults.len() < self.max_faults
    }

    fn add_assessment(&self, report: &mut Report, assessment: Assessment) {
        report.is_truncated |= assessment.is_truncated;
        for violation in assessment.violations {
            self.add(report, Fault::of_violation(violation));
        }
    }

    /// Says whether the outermost element may have this name.
    fn check_root(
        &self,
        report: &mut Report,
        name: &QName,
        location: impl FnOnce() -> Option<Location>,
    ) -> bool {
        let is_it = |wanted: &String| match wanted.starts_with("Q{") {
            true => QName::from_expanded(wanted).as_ref() == Some(name),
            false => wanted == name.local() || *wanted == name.lexical(),
        };
        if self.roots.is_empty() || self.roots.iter().any(is_it) {
            return true;
        }
        let message =
            format!("expected {} as the outermost element, found {name}", self.roots.join(" or "));
        let fault = match self.schemas.is_empty() {
            true => Fault::new(FaultKind::Xml, "XYVA0001", message),
            false => Fault::new(FaultKind::Xsd, "root", message),
        };
        self.add(
            report,
            Fault { location: location(), path: Some(format!("/{}[1]", name.lexical())), ..fault },
        );
        false
    }

    fn add_document(&self, report: &mut Report, document: &Document) -> Result<()> {
        if !self.roots.is_empty()
            && let Some(root) = document.root().children().find(|it| it.kind() == NodeKind::Element)
            && root.name().is_some_and(|name| !self.check_root(report, &name, || root.location()))
        {
            return Ok(());
        }
        let mut is_accepted = true;
        for schema in &self.schemas {
            let extended = self.follows_hints.then(|| schema.with_hints(document)).transpose()?;
            let assessment =
                extended.as_ref().unwrap_or(schema).assess_document(document, self.wanted())?;
            is_accepted &= assessment.violations.is_empty();
            self.add_assessment(report, assessment);
        }
        if !is_accepted {
            return Ok(());
        }
        self.rules.iter().try_for_each(|rules| self.add_findings(report, rules, document))
    }

    fn add_findings(
        &self,
        report: &mut Report,
        rules: &Program,
        document: &Document,
    ) -> Result<()> {
        let mut run = rules.run().input(document);
        if let Some(phase) = self.phase.as_deref().filter(|it| rules.require_phase(it).is_ok()) {
            run = run.phase(phase);
        }
        for (name, value) in &self.params {
            run = run.param(name, value.to_value()?);
        }
        let result = run.into_findings(self.keeps_svrl)?;
        let (findings, mut counts) = (Findings::of(&result)?, SiblingCounts::default());
        for finding in findings.iter() {
            limits::tick()?;
            let severity = finding.severities()?.iter().find_map(|word| Severity::named(word));
            if self.admit(report, severity.unwrap_or_default()) {
                report.faults.push(Fault::of_finding(
                    &finding,
                    severity.unwrap_or_default(),
                    &mut counts,
                )?);
            }
        }
        if self.keeps_svrl {
            report.svrl.push(Document(xdm::Document::containing(&findings.to_svrl()?)));
        }
        Ok(())
    }

    /// The faults against a DTD. The parser knows no paths, so they are taken from the document as it
    /// is without validation.
    fn of_dtd(&self, first: &Error, document: Option<Document>) -> Report {
        let elements = document.iter().flat_map(|it| it.root().descendants());
        let elements: Vec<Node> = elements.filter(|it| it.kind() == NodeKind::Element).collect();
        let place = |at: &Location| (at.line, at.column);
        let mut report = Report::VALID;
        for error in [first].into_iter().chain(&first.others) {
            let path = error.location.as_ref().and_then(|at| {
                let is_before = |it: &Node| {
                    it.location().is_some_and(|own| own.uri == at.uri && place(&own) <= place(at))
                };
                Some(elements[..elements.partition_point(is_before)].last()?.path())
            });
            self.add(&mut report, Fault { path, ..Fault::of_error(error) });
            // Only the last has a hint, if the parser has left faults out.
            report.is_truncated |=
                error.hint.is_some() && first.others.len() + 1 == xylon_xml::MOST_DTD_FAULTS;
        }
        report
    }
}

/// The report on a document that is not well-formed, if that is what an error means.
fn malformed(error: Error) -> Result<Report> {
    match error.class == ErrorClass::Input && error.location.is_some() {
        true => Ok(Report::of_unreadable(error)),
        false => Err(error),
    }
}

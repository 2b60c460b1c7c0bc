//! SchXslt2's conformance cases for ISO Schematron.
//!
//! A case holds its schemas and its documents, the first of which is validated. Each schema runs with
//! the binding that it names, or else with none and with `xslt3`.

use std::collections::HashMap;
use std::path::Path;
use std::{fs, io};

use xylon::{
    Engine, Error, ErrorClass, Listener, Node, Resolver, Resource, Serialization, Validator, Value,
};

use crate::{Case, Outcome, Settings};

const BASE_URI: &str = "case:/";
const SVRL: &str = "http://purl.oclc.org/dsdl/svrl";

/// Every case in the suite's folders, whether or not a list of the suite names it.
pub fn cases(folder: &Path, settings: Settings) -> io::Result<Vec<Case>> {
    let mut cases = Vec::new();
    for set in fs::read_dir(folder.join("testcases"))? {
        let set = set?;
        for file in fs::read_dir(set.path())? {
            let path = file?.path();
            let name = format!(
                "{}/{}",
                set.file_name().display(),
                path.file_stem().unwrap_or_default().display()
            );
            let run = move || {
                judge(&path, settings)
                    .unwrap_or_else(|error| Outcome::Failed(format!("raised {error}")))
            };
            cases.push(Case { name, run: Box::new(run) });
        }
    }
    cases.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(cases)
}

/// The documents of a case, by their URIs.
#[derive(Clone)]
struct Documents(HashMap<String, String>);

impl Resolver for Documents {
    fn read(&self, uri: &str) -> xylon::Result<Resource> {
        let text =
            self.0.get(uri).ok_or_else(|| Error::new("FODC0002", format!("there is no {uri}")))?;
        Ok(text.clone().into_bytes().into())
    }
}

struct Silent;

impl Listener for Silent {
    fn message(&self, _: &str) {}

    fn warning(&self, _: &Error) {}
}

fn select(from: &Node, xpath: &str) -> xylon::Result<Vec<Node>> {
    let found = Engine::new().xpath(xpath)?.run().input(from.clone()).to_value()?;
    Ok(found.items().filter_map(|item| item.as_node()).collect())
}

fn markup(nodes: impl Into<Value>) -> xylon::Result<String> {
    let mut plain = Serialization::new();
    plain.set("method", "xml")?;
    nodes.into().serialize(&plain)
}

fn judge(path: &Path, settings: Settings) -> xylon::Result<Outcome> {
    let root = Engine::new().parse_file(path)?.root();
    let (mut documents, mut input) = (HashMap::new(), None);
    for document in select(&root, "*/*:documents/*")? {
        let uri = format!("{BASE_URI}{}", document.attribute("", "filename").unwrap_or_default());
        input.get_or_insert_with(|| uri.clone());
        documents.insert(uri, markup(select(&document, "*")?)?);
    }
    let engine = Engine::new().with_resolver(Documents(documents)).with_listener(Silent);
    let (cases, schemas) = (select(&root, "*")?, select(&root, "*/*:schemas/*")?);
    let ([case], Some(input), [_, ..]) = (&cases[..], input, &schemas[..]) else {
        return Ok(Outcome::Failed("the case lacks a schema or a document".into()));
    };
    for schema in &schemas {
        let text = markup(schema.clone())?;
        let mut texts = vec![text.clone()];
        if schema.attribute("", "queryBinding").is_none() {
            texts.push(text.replacen(" xmlns", " queryBinding='xslt3' xmlns", 1));
        }
        for text in texts {
            if let Some(fault) = fault(&engine, case, &text, &input, settings)? {
                return Ok(Outcome::Failed(fault));
            }
        }
    }
    Ok(Outcome::Passed)
}

/// What is wrong with the outcome of one schema of a case, if anything.
fn fault(
    engine: &Engine,
    case: &Node,
    schema: &str,
    input: &str,
    settings: Settings,
) -> xylon::Result<Option<String>> {
    let expected = case.attribute("", "expect").unwrap_or_default();
    let compiler =
        engine.compiler().base_uri(format!("{BASE_URI}schema.sch")).optimize(settings.optimize);
    let program = match compiler.schematron(schema) {
        Err(error) if expected == "error" && error.class == ErrorClass::Static => return Ok(None),
        compiled => engine.load_bytes(compiled?.to_bytes()?)?,
    };
    let (document, phase) = (engine.parse_uri(input)?, case.attribute("", "phase"));
    let mut validator = Validator::new(engine).with_program(program.clone())?;
    if let Some(phase) = phase {
        validator = validator.with_phase(phase)?;
    }
    let report = validator.validate_document(&document)?;
    // The suite takes any finding to make a document invalid, whatever its severity.
    let found = if report.faults.is_empty() { "valid" } else { "invalid" };
    if found != expected {
        return Ok(Some(format!("expected {expected}, found {found}")));
    }
    let mut run = program.run().input(&document);
    if let Some(phase) = phase {
        run = run.phase(phase);
    }
    let svrl = run.timeout(settings.timeout).to_document()?;
    for assertion in select(case, "*:assertions/*")? {
        let test = assertion.attribute("", "assert").unwrap_or_default();
        let program =
            engine.compiler().namespace("svrl", SVRL).xpath(&format!("boolean({test})"))?;
        if program.run().input(&svrl).to_value()?.as_bool() != Some(true) {
            return Ok(Some(format!("expected {test}")));
        }
    }
    Ok(None)
}

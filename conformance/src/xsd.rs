//! The W3C XML Schema test suite.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use xylon::{Engine, Entities, Error, Listener, Schema, XsdVersion};

use crate::catalog::Element;
use crate::{Case, Outcome, Settings};

/// Besides its version of the language, what Xylon is among the choices that cases depend on.
const FEATURES: [&str; 3] = ["full-xpath-in-CTA", "Unicode_6.0.0", "XML-1.0-5e"];

/// The cases of every test set that the suite's catalog lists.
pub fn cases(folder: &Path, version: XsdVersion, settings: Settings) -> io::Result<Vec<Case>> {
    let mut cases = Vec::new();
    for reference in Element::read(&folder.join("suite.xml"))?.all("testSetRef") {
        let path = target(reference);
        let set_name =
            reference.get("href").unwrap_or("").trim_start_matches("./").replace('/', ".");
        let set_name =
            set_name.rsplit_once('.').map_or(&*set_name, |(stem, _)| stem).replace("Meta", "");
        if !path.exists() {
            let run = Box::new(move || Outcome::Missing(path.display().to_string()));
            cases.push(Case { name: format!("{set_name}/*"), run });
            continue;
        }
        let set = Element::read(&path)?;
        for element in set.all("testGroup") {
            let group = Arc::new(Group {
                set: set.clone(),
                element: element.clone(),
                version,
                settings,
                schema: OnceLock::new(),
            });
            for test in element.all("schemaTest").chain(element.all("instanceTest")) {
                let name = |element: &Element| element.get("name").unwrap_or("").replace(' ', "_");
                let suffix = if test.name == "schemaTest" {
                    String::new()
                } else {
                    format!("/{}", name(test))
                };
                let (group, test) = (group.clone(), test.clone());
                cases.push(Case {
                    name: format!("{set_name}/{}{suffix}", name(element)),
                    run: Box::new(move || group.run(&test)),
                });
            }
        }
    }
    Ok(cases)
}

fn target(link: &Element) -> PathBuf {
    link.source.with_file_name(link.get("href").unwrap_or(""))
}

struct Quiet;

impl Listener for Quiet {
    fn message(&self, _text: &str) {}

    fn warning(&self, _warning: &Error) {}
}

/// A schema and the documents that are validated against it.
struct Group {
    set: Arc<Element>,
    element: Arc<Element>,
    version: XsdVersion,
    settings: Settings,
    schema: OnceLock<Result<Schema, Error>>,
}

impl Group {
    fn supports(&self, token: &str) -> bool {
        token == if self.version == XsdVersion::V1_0 { "1.0" } else { "1.1" }
            || FEATURES.contains(&token)
                && (self.version == XsdVersion::V1_1 || !token.ends_with("CTA"))
    }

    fn schema_documents(&self) -> Vec<PathBuf> {
        self.element
            .all("schemaTest")
            .flat_map(|test| test.all("schemaDocument"))
            // The document that overrides one reads it itself.
            .filter(|link| link.get("role") != Some("overridden"))
            .map(|link| target(link))
            .collect()
    }

    fn engine() -> Engine {
        Engine::new().with_listener(Quiet).with_entities(Entities::Any)
    }

    /// The schema, from its saved and reloaded bytecode.
    fn schema(&self) -> Result<&Schema, Error> {
        let compile = || {
            let compiler = Self::engine()
                .compiler()
                .optimize(self.settings.optimize)
                .xsd_version(self.version);
            Self::engine()
                .load_schema_bytes(compiler.schema_files(self.schema_documents())?.to_bytes()?)
        };
        self.schema.get_or_init(compile).as_ref().map_err(Error::clone)
    }

    fn run(&self, test: &Element) -> Outcome {
        // A set, a group or a test applies if any of its versions does, an expectation if all do.
        for versions in
            [&*self.set, &*self.element, test].into_iter().filter_map(|level| level.get("version"))
        {
            if !versions.split_whitespace().any(|token| self.supports(token)) {
                return Outcome::NotApplicable(format!("version {versions}"));
            }
        }
        let status = test.child("current").and_then(|current| current.get("status")).unwrap_or("");
        if status == "queried" || status.starts_with("disputed") {
            return Outcome::NotApplicable(format!("status {status}"));
        }
        let applies = |expected: &&Arc<Element>| {
            expected
                .get("version")
                .unwrap_or("")
                .split_whitespace()
                .all(|token| self.supports(token))
        };
        let expected = test
            .all("expected")
            .filter(applies)
            .max_by_key(|expected| expected.get("version").is_some());
        let expects_valid = match expected.and_then(|expected| expected.get("validity")) {
            Some("valid") => true,
            Some("invalid") => false,
            other => {
                return Outcome::NotApplicable(format!(
                    "the expected validity is {}",
                    other.unwrap_or("not given")
                ));
            }
        };
        let instance = test.child("instanceDocument").map(|link| target(link));
        if let Some(path) =
            self.schema_documents().iter().chain(&instance).find(|path| !path.exists())
        {
            return Outcome::Missing(path.display().to_string());
        }
        let verdict = match (self.schema(), instance) {
            (schema, None) => schema.map(drop),
            (Ok(schema), Some(path)) => Self::engine()
                .parse_file(&path)
                .and_then(|document| schema.with_hints(&document)?.validate_file(&path)),
            (Err(error), Some(_)) => {
                return Outcome::Failed(format!("the schema was refused: {error}"));
            }
        };
        match (verdict, expects_valid) {
            (Ok(()), true) | (Err(_), false) => Outcome::Passed,
            (Ok(()), false) => Outcome::Failed("expected invalid, found valid".to_owned()),
            (Err(error), true) => Outcome::Failed(error.to_string()),
        }
    }
}

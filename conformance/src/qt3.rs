//! The W3C's suite for XPath and XQuery, QT3, and the suites for extensions that have its format.

use std::io;
use std::path::Path;
use std::sync::Arc;

use xylon::{Access, Compiler, Document, Engine, Language, Program, Run, Schema, Value, uri};

use crate::assertion::{Subject, Unchecked};
use crate::catalog::{self, Element};
use crate::resources::{Aliases, Stored};
use crate::serialized::decode;
use crate::{Case, Outcome, Settings, dependency, run_on, sandpit};

/// The dependencies that only one of the two languages meets.
const MET_BY_XPATH: &[(&str, &[&str])] = &[
    ("spec", &["XP20+", "XP30+", "XP31+", "XP31"]),
    ("feature", &["namespace-axis", "xpath-1.0-compatibility"]),
];
const MET_BY_XQUERY: &[(&str, &[&str])] = &[("spec", &["XQ10+", "XQ30+", "XQ31+", "XQ31"])];

/// The cases of the suite in `folder`, to be run as XPath or as XQuery.
pub fn cases(folder: &Path, language: Language, settings: Settings) -> io::Result<Vec<Case>> {
    catalog::cases(folder, move |set, case, environment| {
        Test { set, case, environment, language, settings, stored: Stored::default() }.outcome()
    })
}

struct Test {
    set: Arc<Element>,
    case: Arc<Element>,
    environment: Option<Arc<Element>>,
    language: Language,
    settings: Settings,
    stored: Stored,
}

/// What the environment gives to a run.
#[derive(Default)]
struct Inputs {
    context_item: Option<Value>,
    variables: Vec<(String, Value)>,
    collections: Vec<(String, Value)>,
    /// The documents that may be updated, each with the name of its variable.
    mutable: Vec<(String, Document)>,
}

impl Test {
    fn outcome(&self) -> Outcome {
        if let Some(reason) = self.dependencies().find_map(|dependency| self.unmet(dependency)) {
            return Outcome::NotApplicable(reason);
        }
        if let Some(file) =
            self.environment.iter().chain([&self.case]).find_map(|part| part.missing_file())
        {
            return Outcome::Missing(file.display().to_string());
        }
        self.run()
            .unwrap_or_else(|error| Outcome::Failed(format!("cannot set the case up: {error}")))
    }

    fn dependencies(&self) -> impl Iterator<Item = &Arc<Element>> {
        self.case.all("dependency").chain(self.set.all("dependency"))
    }

    fn unmet(&self, dependency: &Element) -> Option<String> {
        let also_met = if self.language == Language::XPath { MET_BY_XPATH } else { MET_BY_XQUERY };
        dependency::unmet(dependency.get("type").unwrap_or_default(), dependency, also_met)
    }

    /// The parts of the environment with one name.
    fn parts<'t>(&'t self, name: &'t str) -> impl Iterator<Item = &'t Arc<Element>> {
        self.environment.iter().flat_map(move |environment| environment.all(name))
    }

    fn run(&self) -> Result<Outcome, Unchecked> {
        let tests: Vec<_> = self.case.all("test").collect();
        let (test, earlier) = tests.split_last().ok_or("it has no test")?;
        let mut engine = self.engine();
        for path in self
            .parts("sandpit")
            .filter_map(|part| Some(part.source.with_file_name(part.get("path")?)))
        {
            sandpit::enter(&path)?;
            // Besides the sandpit, the cases use the system's temporary folder, which holds it.
            engine = engine.with_access(Access::new().allow_write(std::env::temp_dir()));
        }
        let base_uri = uri::from_path(&test.file().unwrap_or_else(|| test.source.to_path_buf()));
        let mut plain = engine.compiler().optimize(self.settings.optimize).base_uri(base_uri);
        for namespace in self.parts("namespace") {
            let [prefix, uri] =
                ["prefix", "uri"].map(|name| namespace.get(name).unwrap_or_default());
            plain = plain.namespace(prefix, uri);
        }
        let schema = self.schema(&plain)?;
        if let Some(schema) = &schema {
            plain = plain.import_schema(schema);
        }
        let mut inputs = self.inputs(&engine, &plain, schema.as_ref())?;
        let compiler = self.compiler(plain.clone(), &inputs);
        let compile = |test: &Element| -> Result<_, Unchecked> {
            let compiled = match self.language {
                Language::XPath => compiler.xpath(&test.content()?),
                _ => compiler.xquery(&test.content()?),
            };
            Ok(match compiled {
                Ok(program) => Ok(engine.load_bytes(program.to_bytes()?)?),
                Err(error) => Err(error),
            })
        };
        let mut updated = Ok(());
        for update in earlier {
            let program = compile(update)?;
            updated = updated.and_then(|()| self.update(&program?, &mut inputs));
        }
        let program = updated.and(compile(test)?);
        let start =
            || program.as_ref().map(|program| self.start(program, &inputs)).map_err(Clone::clone);
        let subject = Subject {
            result: start().and_then(Run::to_value),
            serialize: &|| match &program {
                Ok(program) => decode(start().and_then(Run::to_bytes), program.serialization()),
                Err(error) => Ok(Err(error.clone())),
            },
            compiler: self.assertion_compiler(plain, schema.is_some())?,
            extension: None,
        };
        Ok(subject.judge(self.case.child("result").ok_or("it has no result")?))
    }

    /// Runs a query that is not a case's last. Later ones see the documents as it leaves them, and the
    /// first of those as their context item.
    fn update(&self, program: &Program, inputs: &mut Inputs) -> xylon::Result<()> {
        let run = self.start(program, inputs);
        let updates = match program.is_updating() {
            true => Some(run.to_updates()?),
            false => run.to_value().map(|_| None)?,
        };
        for (name, document) in &mut inputs.mutable {
            *document =
                updates.iter().try_fold(document.clone(), |it, updates| updates.applied_to(&it))?;
            inputs.variables.retain(|(other, _)| other != name);
            inputs.variables.push((name.clone(), document.clone().into()));
        }
        let first = inputs.mutable.first().map(|(_, document)| document.into());
        inputs.context_item = first.or(inputs.context_item.take());
        Ok(())
    }

    /// The schema of the environment. One that has no file is known by its namespace alone.
    fn schema(&self, compiler: &Compiler) -> xylon::Result<Option<Schema>> {
        let files: Vec<_> = self.parts("schema").filter_map(|schema| schema.file()).collect();
        if !files.is_empty() {
            return compiler.schema_files(files).map(Some);
        }
        let namespaces = self.parts("schema").filter_map(|schema| schema.get("uri"));
        self.parts("schema").next().map(|_| schema_of_imports(compiler, namespaces)).transpose()
    }

    /// The static context of the assertions, which must see the types that a query has given to nodes.
    fn assertion_compiler(&self, compiler: Compiler, has_schema: bool) -> xylon::Result<Compiler> {
        let validates = |dependency: &Arc<Element>| {
            matches!(dependency.get("value"), Some("schemaImport" | "schemaValidation"))
        };
        if has_schema || !self.dependencies().any(validates) {
            return Ok(compiler);
        }
        let schema = schema_of_imports(&compiler, [])?;
        Ok(compiler.import_schema(&schema))
    }

    fn engine(&self) -> Engine {
        let mut aliases = Aliases::over(&self.stored);
        let members = self.parts("collection").flat_map(|collection| collection.all("source"));
        let parts = ["source", "resource", "schema"].into_iter().flat_map(|name| self.parts(name));
        for part in parts.chain(members) {
            if let Some((uri, file)) = part.uri("uri").zip(part.file()) {
                aliases.add(uri, file, part.get("encoding"));
            }
        }
        for module in self.case.all("module") {
            if let Some((uri, file)) = module.uri("location").zip(module.file()) {
                aliases.add(uri, file, None);
            }
        }
        // The suite's guide asks for these.
        let variables = [("QTTEST", "42"), ("QTTEST2", "other"), ("QTTESTEMPTY", "")];
        aliases
            .into_engine()
            .with_environment_variables(variables)
            .with_xml_version(dependency::xml_version(self.dependencies()))
    }

    fn inputs(
        &self,
        engine: &Engine,
        compiler: &Compiler,
        schema: Option<&Schema>,
    ) -> Result<Inputs, Unchecked> {
        let evaluate = |xpath: &str| compiler.xpath(xpath)?.run().to_value();
        let select = |part: &Element| evaluate(part.get("select").unwrap_or("()"));
        let parse = |source: &Element| -> Result<Document, Unchecked> {
            let file = source.file().ok_or("a source has no file")?;
            let uri = source.uri("uri").unwrap_or_else(|| uri::from_path(&file));
            let document = engine.parse_bytes(std::fs::read(&file)?, Some(&uri))?;
            Ok(match schema.filter(|_| source.get("validation").is_some_and(|it| it != "skip")) {
                Some(schema) => schema.annotate(&document)?,
                None => document,
            })
        };
        let mut inputs = Inputs::default();
        for source in self.parts("source") {
            match source.get("role").map(|role| role.strip_prefix('$')) {
                Some(Some(name)) => {
                    let (name, document) = (source.expand(name), parse(source)?);
                    inputs.variables.push((name.clone(), (&document).into()));
                    if source.flag("mutable") == Some(true) {
                        inputs.mutable.push((name, document));
                    }
                }
                Some(None) => inputs.context_item = Some(parse(source)?.into()),
                None => {}
            }
        }
        for item in self.parts("context-item") {
            inputs.context_item = Some(select(item)?);
        }
        for parameter in self.parts("param") {
            let name = parameter.expand(parameter.get("name").unwrap_or_default());
            inputs.variables.push((name, select(parameter)?));
        }
        for collection in self.parts("collection") {
            let documents = collection.all("source").map(|source| parse(source).map(Value::from));
            let items = collection.all("query").map(|query| Ok(evaluate(&query.text)?));
            let uri = collection.get("uri").unwrap_or_default().to_owned();
            inputs.collections.push((uri, documents.chain(items).collect::<Result<_, _>>()?));
        }
        Ok(inputs)
    }

    /// The static context of the test itself.
    fn compiler(&self, mut compiler: Compiler, inputs: &Inputs) -> Compiler {
        for (name, _) in &inputs.variables {
            compiler = compiler.variable(name);
        }
        for uri in self.parts("static-base-uri").filter_map(|base| base.get("uri")) {
            compiler = compiler.base_uri(if uri == "#UNDEFINED" { "" } else { uri });
        }
        for collation in
            self.parts("collation").filter(|collation| collation.flag("default") == Some(true))
        {
            compiler = compiler.default_collation(collation.get("uri").unwrap_or_default());
        }
        for format in self.parts("decimal-format") {
            let name = format.get("name").map(|name| format.expand(name)).unwrap_or_default();
            let properties = format.attributes.iter().filter(|(property, _)| property != "name");
            compiler = compiler
                .decimal_format(&name, properties.map(|(name, value)| (&name[..], &value[..])));
        }
        for module in self.case.all("module").filter(|module| module.get("location").is_none()) {
            let file = module.file().unwrap_or_default();
            compiler =
                compiler.library(module.get("uri").unwrap_or_default(), uri::from_path(&file));
        }
        let wants = |feature| {
            self.dependencies().any(|dependency| dependency.get("value") == Some(feature))
        };
        compiler.xpath_1_compatibility(wants("xpath-1.0-compatibility"))
    }

    fn start<'p>(&self, program: &'p Program, inputs: &Inputs) -> Run<'p> {
        let run = run_on(program, inputs.context_item.as_ref());
        let run = inputs.variables.iter().fold(run, |run, (name, value)| run.param(name, value));
        let run =
            inputs.collections.iter().fold(run, |run, (uri, items)| run.collection(uri, items));
        let stored = self.stored.clone();
        let store = move |result: xylon::ResultDocument| {
            let text = result.to_string()?;
            if let Ok(mut stored) = stored.lock() {
                stored.insert(result.uri.clone(), text.clone());
            }
            Ok(())
        };
        run.on_result_document(store).timeout(self.settings.timeout)
    }
}

/// A schema that only imports some of the namespaces whose schemas are built in.
fn schema_of_imports<'n>(
    compiler: &Compiler,
    namespaces: impl IntoIterator<Item = &'n str>,
) -> xylon::Result<Schema> {
    let imports: String =
        namespaces.into_iter().map(|uri| format!("<import namespace='{uri}'/>")).collect();
    let document = format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'>{imports}</schema>");
    compiler.clone().base_uri("urn:xylon:imports").schema(&document)
}

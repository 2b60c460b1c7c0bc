//! `fn:transform`: a compilation and a run within a run.

use std::cell::RefCell;
use std::rc::Rc;

use xylon_runtime::{Environment, Options, set_serialization_parameters};
use xylon_xdm::{self as xdm, Map, QName, Text, Type, bail, depth, error, namespace, uri};

use crate::host::environment::World;
use crate::{Error, Program, Result, ResultDocument, Run, Serialization, Value};

/// How many transformations may be in progress within one another.
const MAX_NESTING: usize = 64;

#[derive(Clone, Copy)]
enum Delivery {
    Document,
    Serialized,
    Raw,
}

const DELIVERIES: &[(&str, Delivery)] = &[
    ("document", Delivery::Document),
    ("serialized", Delivery::Serialized),
    ("raw", Delivery::Raw),
];

/// The options that have an effect.
const HEEDED: &str = "base-output-uri cache delivery-format function-params global-context-item \
    initial-function initial-match-selection initial-mode initial-template package-location \
    package-name package-node package-text post-process requested-properties serialization-params \
    source-node static-params stylesheet-base-uri stylesheet-location stylesheet-node \
    stylesheet-params stylesheet-text template-params tunnel-params xslt-version";

/// One call of the function.
pub(crate) struct Transformation<'a> {
    /// The world of the caller.
    pub world: &'a World,
    pub options: Options<'a>,
    /// The caller's static base URI.
    pub base_uri: &'a str,
    /// The caller's packages.
    pub libraries: Vec<(String, String)>,
}

/// An XPath expression for atomic values.
fn literal(value: &xdm::Value) -> Result<String> {
    let quoted = |text: &str| format!("'{}'", text.replace('\'', "''"));
    let item = |item: &xdm::Value| match item {
        xdm::Value::QName(name) => {
            Ok(format!("QName({}, {})", quoted(name.uri()), quoted(&name.lexical())))
        }
        _ => {
            let atomic = item.atomic_type().unwrap_or(Type::String);
            Ok(format!("xs:{}({})", atomic.local_name(), quoted(&item.string()?)))
        }
    };
    let items = value.typed()?.iter().map(|each| item(&each)).collect::<Result<Vec<_>>>()?;
    Ok(format!("({})", items.join(", ")))
}

impl Transformation<'_> {
    /// The map from the URI of each result to that result.
    pub fn run(&self) -> Result<xdm::Value> {
        if self.world.nesting == MAX_NESTING {
            return Err(Error::limit(format!(
                "more than {MAX_NESTING} transformations are nested"
            )));
        }
        self.check_options()?;
        self.warn_of_options();
        let delivery = self
            .options
            .choice("delivery-format", DELIVERIES)
            .map_err(|error| error.with_code("FOXT0002"))?;
        let (program, results) = (self.compile()?, Rc::new(RefCell::new(Vec::new())));
        let secondary = results.clone();
        let run = self.prepare(&program)?.on_result_document(move |result| {
            secondary.borrow_mut().push(result);
            Ok(())
        });
        let mut principal = depth::nested(|| run.to_result_document())?;
        if let Some(parameters) = self.map("serialization-params")? {
            // Lists of elements add to the stylesheet's own, as they do between its declarations.
            let own = &mut principal.serialization.0;
            let lists = (own.cdata_section_elements.clone(), own.suppress_indentation.clone());
            set_serialization_parameters(own, parameters)?;
            own.cdata_section_elements.extend(lists.0);
            own.suppress_indentation.extend(lists.1);
        }
        let mut results = results.take();
        if results.is_empty() || !principal.value.is_empty() {
            results.push(principal);
        }
        let mut map = Map::with_capacity(results.len());
        for result in results {
            let key = Text::new(if result.uri.is_empty() { "output" } else { &result.uri })?;
            map.insert(key.into(), deliver(&result, delivery)?.0);
        }
        Ok(map.into())
    }

    fn text(&self, name: &'static str) -> Result<Option<String>> {
        self.options
            .coerced(name, Type::String)?
            .map(|value| Ok(value.string()?.to_string()))
            .transpose()
    }

    fn uri(&self, name: &'static str) -> Result<Option<String>> {
        Ok(self.text(name)?.map(|reference| uri::resolve(self.base_uri, &reference)))
    }

    fn name(&self, name: &'static str) -> Result<Option<String>> {
        Ok(self.options.coerced(name, Type::QName)?.as_ref().and_then(expanded))
    }

    fn map(&self, name: &'static str) -> Result<Option<&Map>> {
        match self.options.get(name) {
            Some(xdm::Value::Map(map)) => Ok(Some(map)),
            Some(other) => {
                bail!(XPTY0004, "expected a map for the option {name}, found {}", other.describe())
            }
            None => Ok(None),
        }
    }

    /// The entries of an option that maps QNames to values.
    fn entries(&self, name: &'static str) -> Result<Vec<(String, Value)>> {
        let entry = |(key, value): (&xdm::Value, &xdm::Value)| {
            let wrong = || {
                error!(FOXT0002, "expected a QName as a key of {name}, found {}", key.describe())
            };
            Ok((expanded(key).ok_or_else(wrong)?, Value(value.clone())))
        };
        self.map(name)?.into_iter().flat_map(Map::iter).map(entry).collect()
    }

    fn check_options(&self) -> Result<()> {
        let count = |names: &[&'static str]| {
            names.iter().filter(|name| self.options.get(name).is_some()).count()
        };
        let stylesheets = ["stylesheet-location", "stylesheet-node", "stylesheet-text"];
        if count(&stylesheets)
            + count(&["package-name", "package-location", "package-node", "package-text"])
            != 1
        {
            bail!(FOXT0002, "expected just one option that gives the stylesheet or the package");
        } else if count(&["initial-mode", "initial-template", "initial-function"]) > 1
            || count(&["source-node", "initial-match-selection"]) > 1
            || count(&["initial-function", "function-params"]) == 1
        {
            bail!(FOXT0002, "the options do not give one way to start the transformation");
        }
        match self.options.get("xslt-version") {
            Some(version) if !version.is_numeric() => {
                bail!(XPTY0004, "expected a number for xslt-version, found {}", version.describe())
            }
            Some(version) if xdm::atomic::to_double(version) > 3.0 => {
                bail!(FOXT0001, "Xylon implements XSLT 3.0")
            }
            _ => {}
        }
        for (name, wanted) in self.entries("requested-properties")? {
            let wanted = wanted
                .as_bool()
                .map_or(wanted.string_value()?, |flag| if flag { "yes" } else { "no" }.into());
            let name =
                QName::from_expanded(&name).filter(|name| !name.is(namespace::XSL, "version"));
            if let Some(name) = name.filter(|name| *xylon_runtime::system_property(name) != *wanted)
            {
                bail!(FOXT0001, "the property {name} of this processor is not \"{wanted}\"");
            }
        }
        Ok(())
    }

    /// Names the options that ask for something, and have no effect.
    fn warn_of_options(&self) {
        for (key, value) in self.options.0.into_iter().flat_map(Map::iter) {
            let name = key.string().unwrap_or_default();
            let is_met = match (name.as_str(), value) {
                (
                    "enable-assertions" | "enable-messages" | "enable-trace",
                    xdm::Value::Boolean(on),
                ) => *on,
                ("vendor-options", xdm::Value::Map(options)) => options.iter().next().is_none(),
                (name, _) => HEEDED.split(' ').any(|heeded| heeded == name),
            };
            if !is_met {
                let message = format!("the option {} of fn:transform is ignored", name.as_str());
                self.world.warn(Error::skipped(message));
            }
        }
    }

    fn compile(&self) -> Result<Program> {
        let statics = self
            .entries("static-params")?
            .into_iter()
            .map(|(name, value)| Ok([name, literal(&value.0)?]));
        let statics = statics.collect::<Result<Vec<_>>>()?;
        let base_uri = self.uri("stylesheet-base-uri")?;
        let (text, own_uri) =
            if let Some(text) = self.text("stylesheet-text")?.or(self.text("package-text")?) {
                (text, None)
            } else if let Some(given) =
                self.options.get("stylesheet-node").or(self.options.get("package-node"))
            {
                let node = given.as_node().ok_or_else(|| {
                    error!(XPTY0004, "expected a stylesheet, found {}", given.describe())
                })?;
                (Value(given.clone()).serialize(&Serialization::new())?, node.base_uri())
            } else {
                let name = self.text("package-name")?;
                let named = self
                    .libraries
                    .iter()
                    .find(|(known, _)| Some(known) == name.as_ref())
                    .map(|(_, uri)| uri.clone());
                let location =
                    self.uri("stylesheet-location")?.or(self.uri("package-location")?).or(named);
                let location =
                    location.ok_or_else(|| error!(FOXT0002, "there is no package of that name"))?;
                let (location, resource) =
                    self.world.open(&location).map_err(|error| error.with_code("FOXT0002"))?;
                let text =
                    xylon_xml::decode(resource.bytes).map_err(|error| error.within(&location))?;
                (text, Some(location))
            };
        let base_uri = base_uri.or(own_uri).unwrap_or_default();
        let compile = || {
            let compiler = self
                .libraries
                .iter()
                .fold(self.world.engine.compiler(), |compiler, (name, uri)| {
                    compiler.library(name, uri)
                });
            let compiler = statics
                .iter()
                .fold(compiler, |compiler, [name, value]| compiler.static_param(name, value));
            compiler.base_uri(&base_uri).xslt(&text)
        };
        match self.options.coerced("cache", Type::Boolean)? {
            Some(xdm::Value::Boolean(false)) => compile(),
            _ => self
                .world
                .stylesheet(vec![vec![base_uri.clone(), text.clone()], statics.concat()], compile),
        }
    }

    fn prepare<'p>(&self, program: &'p Program) -> Result<Run<'p>> {
        let value = |name| self.options.get(name).map(|value| Value(value.clone()));
        let mut run = program.run().nested_in(self.world);
        let root = self
            .options
            .get("source-node")
            .and_then(xdm::Value::as_node)
            .map(|node| Value(node.root().into()));
        run = value("global-context-item").or(root).into_iter().fold(run, Run::input);
        let source = value("source-node")
            .filter(|source| source.0.as_node().is_some_and(|node| node.parent().is_some()));
        let source = source
            .or(value("source-node").filter(|_| self.options.get("global-context-item").is_some()));
        run = value("initial-match-selection").or(source).into_iter().fold(run, Run::selection);
        run = self.uri("base-output-uri")?.into_iter().fold(run, Run::output_uri);
        if value("source-node").or(value("initial-match-selection")).is_none() {
            run = run
                .initial_template(&QName::new("", namespace::XSL, "initial-template").expanded());
        }
        run = self.name("initial-mode")?.iter().fold(run, |run, name| run.initial_mode(name));
        run =
            self.name("initial-template")?.iter().fold(run, |run, name| run.initial_template(name));
        if let Some(name) = self.name("initial-function")? {
            let Some(xdm::Value::Array(arguments)) = self.options.get("function-params") else {
                bail!(XPTY0004, "expected an array for the option function-params");
            };
            run = run.initial_function(&name, arguments.iter().cloned().map(Value));
        }
        run = self
            .entries("stylesheet-params")?
            .into_iter()
            .fold(run, |run, (name, value)| run.param(&name, value));
        run = self
            .entries("template-params")?
            .into_iter()
            .fold(run, |run, (name, value)| run.template_param(&name, value));
        Ok(self
            .entries("tunnel-params")?
            .into_iter()
            .fold(run, |run, (name, value)| run.tunnel_param(&name, value)))
    }
}

fn expanded(value: &xdm::Value) -> Option<String> {
    if let xdm::Value::QName(name) = value { Some(name.expanded()) } else { None }
}

fn deliver(result: &ResultDocument, delivery: Option<Delivery>) -> Result<Value> {
    match delivery {
        Some(Delivery::Serialized) => result.to_string().map(Value::from),
        Some(Delivery::Document) => result.to_tree(),
        None if result.builds_tree() => result.to_tree(),
        Some(Delivery::Raw) | None => Ok(result.value.clone()),
    }
}

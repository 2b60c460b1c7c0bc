//! `fn:transform`: a compilation and a run within a run.

use std::cell::RefCell;
use std::rc::Rc;

use xylon_bytecode::{EntryExternal, EntryKind, Language};
use xylon_runtime::{Options, set_serialization_parameters};
use xylon_xdm::{self as xdm, Map, QName, Text, Type, bail, depth, error, namespace, uri};

use super::compile::{compile_text, default_options};
use super::execution::Execution;
use super::linked::LinkedProgram;
use super::state::Host;
use crate::{Error, Node, Result, ResultDocument, Serialization, Value, saxon_packages};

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
const SUPPORTED_OPTIONS: &str = "base-output-uri cache delivery-format enable-assertions function-params global-context-item \
    initial-function initial-match-selection initial-mode initial-template package-location \
    package-name package-node package-text post-process requested-properties serialization-params \
    source-node static-params stylesheet-base-uri stylesheet-location stylesheet-node \
    stylesheet-params stylesheet-text template-params tunnel-params xslt-version";

/// One call of the function.
pub(crate) struct Transformation<'a> {
    pub caller: &'a Host,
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

/// A requested property as `system-property` would give it.
fn property_value(requested: &xdm::Value) -> Result<String> {
    Ok(match requested.base() {
        xdm::Value::Boolean(flag) => if *flag { "yes" } else { "no" }.to_owned(),
        _ => requested.string()?.to_string(),
    })
}

impl Transformation<'_> {
    /// The map from the URI of each result to that result.
    pub fn run(&self) -> Result<xdm::Value> {
        self.check_options()?;
        self.warn_of_options();
        let delivery = self
            .options
            .choice("delivery-format", DELIVERIES)
            .map_err(|error| error.with_code("FOXT0002"))?;
        let results = self.results()?;
        let mut map = Map::with_capacity(results.len());
        for result in results {
            let key = Text::new(if result.uri.is_empty() { "output" } else { &result.uri })?;
            map.insert(key.into(), deliver(&result, delivery)?.0);
        }
        Ok(map.into())
    }

    /// The options by which the stylesheet that `saxon:next-in-chain` names goes on with a result.
    pub fn options_for_chain(next: &str, result: &ResultDocument) -> Result<Map> {
        let text = |text| Text::new(text).map(xdm::Value::from);
        let mut options = Map::with_capacity(3);
        options.insert(text("stylesheet-location")?, text(next)?);
        options.insert(text("source-node")?, result.to_tree()?.0);
        if !result.uri.is_empty() {
            options.insert(text("base-output-uri")?, text(&result.uri)?);
        }
        Ok(options)
    }

    /// The secondary results, and then the principal one unless they take its place.
    pub fn results(&self) -> Result<Vec<ResultDocument>> {
        if self.caller.nesting == MAX_NESTING {
            return Err(Error::limit(format!(
                "more than {MAX_NESTING} transformations are nested"
            )));
        }
        let (program, results) = (self.compile()?, Rc::new(RefCell::new(Vec::new())));
        let secondary = results.clone();
        let mut execution = self.prepare(&program)?;
        execution.host.results.on_result = Some(Box::new(move |result| {
            secondary.borrow_mut().push(result);
            Ok(())
        }));
        let mut principal = depth::nested(|| execution.into_result(None))?;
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
        Ok(results)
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

    fn name(&self, name: &'static str) -> Result<Option<QName>> {
        Ok(self.options.coerced(name, Type::QName)?.as_ref().and_then(as_qname))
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
    fn entries(&self, name: &'static str) -> Result<Vec<(QName, xdm::Value)>> {
        let entry = |(key, value): (&xdm::Value, &xdm::Value)| {
            let wrong = || {
                error!(FOXT0002, "expected a QName as a key of {name}, found {}", key.describe())
            };
            Ok((as_qname(key).ok_or_else(wrong)?, value.clone()))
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
            let wanted = property_value(&wanted)?;
            // Whoever asks for no streaming gets the same results from a processor that has it.
            if !name.is(namespace::XSL, "version")
                && !name.is(namespace::XSL, "supports-streaming")
                && *xylon_runtime::system_property(&name) != *wanted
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
                ("enable-messages" | "enable-trace", xdm::Value::Boolean(on)) => *on,
                ("vendor-options", xdm::Value::Map(options)) => {
                    options.iter().all(|(name, _)| is_saxon_configuration(name))
                }
                (name, _) => SUPPORTED_OPTIONS.split(' ').any(|supported| supported == name),
            };
            if !is_met {
                let message = format!("the option {} of fn:transform is ignored", name.as_str());
                self.caller.warn(Error::skipped(message));
            }
        }
    }

    /// The packages of the vendor option `saxon:configuration`, and then the caller's.
    fn packages(&self) -> Vec<(String, String)> {
        let mut packages = Vec::new();
        let options = self.map("vendor-options").ok().flatten().into_iter().flat_map(Map::iter);
        for (_, given) in options.filter(|(name, _)| is_saxon_configuration(name)) {
            let expected = || error!(XPTY0004, "expected a node, found {}", given.describe());
            let node = given.as_node().ok_or_else(expected);
            match node.and_then(|node| saxon_packages(&Node(node.clone()))) {
                Ok(listed) => packages.extend(listed),
                Err(cause) => self.caller.warn(Error::skipped_for("a configuration", &cause)),
            }
        }
        [packages, self.libraries.clone()].concat()
    }

    fn compile(&self) -> Result<LinkedProgram> {
        let packages = self.packages();
        let statics = self
            .entries("static-params")?
            .into_iter()
            .map(|(name, value)| Ok([name.expanded(), literal(&value)?]));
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
                let named = packages
                    .iter()
                    .find(|(known, _)| Some(known) == name.as_ref())
                    .map(|(_, uri)| uri.clone());
                let location =
                    self.uri("stylesheet-location")?.or(self.uri("package-location")?).or(named);
                let location =
                    location.ok_or_else(|| error!(FOXT0002, "there is no package of that name"))?;
                let (location, resource) = self
                    .caller
                    .resources
                    .open(&location)
                    .map_err(|error| error.with_code("FOXT0002"))?;
                let text =
                    xylon_xml::decode(resource.bytes).map_err(|error| error.within(&location))?;
                (text, Some(location))
            };
        let base_uri = base_uri.or(own_uri).unwrap_or_default();
        let engine = &self.caller.engine;
        let caller = self.caller.program.as_ref();
        let mut dialect = caller.map(|it| it.bytecode().manifest.dialect).unwrap_or_default();
        if let Some(are_checked) = self.options.coerced("enable-assertions", Type::Boolean)? {
            dialect.skips_assertions = !are_checked.effective_boolean()?;
        }
        let must_stream = self.entries("requested-properties")?.iter().any(|(name, wanted)| {
            name.is(namespace::XSL, "supports-streaming")
                && property_value(wanted).is_ok_and(|it| it == "yes")
        });
        let compile = || {
            let mut options = default_options(engine, Language::Xslt);
            options.has_strict_streaming = must_stream;
            options.dialect = dialect;
            options.libraries.clone_from(&packages);
            options.static_parameters.extend(statics.iter().cloned().map(Into::into));
            Ok(compile_text(engine, options, base_uri.clone(), &text)?.shared)
        };
        let shared = match (self.options.coerced("cache", Type::Boolean)?, &self.caller.program) {
            (Some(xdm::Value::Boolean(false)), _) | (_, None) => compile(),
            (_, Some(caller)) => {
                let flags = format!("{} {must_stream}", dialect.skips_assertions);
                let source = vec![base_uri.clone(), text.clone(), flags];
                let packages = packages.iter().cloned().flat_map(<[_; 2]>::from).collect();
                let key = vec![source, statics.concat(), packages];
                caller.shared.requests.stylesheets.get_or_make(key, compile)
            }
        }?;
        Ok(LinkedProgram { engine: engine.clone(), shared })
    }

    fn prepare(&self, program: &LinkedProgram) -> Result<Execution> {
        let mut execution = Execution::new(program);
        execution.host.nest_in(self.caller);
        execution.host.results.output_uri = self.uri("base-output-uri")?;

        let [source, context, selection] =
            ["source-node", "global-context-item", "initial-match-selection"]
                .map(|name| self.options.get(name));
        let source_node = source.and_then(xdm::Value::as_node);
        if let Some(input) = context.cloned().or(source_node.map(|node| node.root().into())) {
            execution.input = input;
        }
        let is_source_the_input =
            context.is_none() && source_node.is_none_or(|node| node.parent().is_none());
        if let Some(items) = selection.or(source.filter(|_| !is_source_the_input)) {
            execution.parameters.push((EntryExternal::Selection.name(), items.clone()));
        }

        if let Some(name) = self.name("initial-function")? {
            let Some(xdm::Value::Array(arguments)) = self.options.get("function-params") else {
                bail!(XPTY0004, "expected an array for the option function-params");
            };
            execution.arguments = arguments.iter().cloned().collect();
            execution.entry = EntryKind::Function(name, execution.arguments.len());
        } else if let Some(name) = self.name("initial-template")? {
            execution.entry = EntryKind::Template(name);
        } else if let Some(name) = self.name("initial-mode")? {
            execution.entry = EntryKind::Mode(name);
        } else if source.or(selection).is_none() {
            execution.entry =
                EntryKind::Template(QName::new("", namespace::XSL, "initial-template"));
        }

        execution.parameters.extend(self.entries("stylesheet-params")?);
        for (option, external) in [
            ("template-params", EntryExternal::TemplateParameters),
            ("tunnel-params", EntryExternal::TunnelParameters),
        ] {
            for (name, value) in self.entries(option)? {
                execution.set_entry_parameter(external, name, value);
            }
        }
        Ok(execution)
    }
}

fn is_saxon_configuration(name: &xdm::Value) -> bool {
    as_qname(name).is_some_and(|name| name.is("http://saxon.sf.net/", "configuration"))
}

fn as_qname(value: &xdm::Value) -> Option<QName> {
    if let xdm::Value::QName(name) = value { Some(name.clone()) } else { None }
}

fn deliver(result: &ResultDocument, delivery: Option<Delivery>) -> Result<Value> {
    match delivery {
        Some(Delivery::Serialized) => result.to_string().map(Value::from),
        Some(Delivery::Document) => result.to_tree(),
        None if result.builds_tree() => result.to_tree(),
        Some(Delivery::Raw) | None => Ok(result.value.clone()),
    }
}

//! What leaves a transformation besides its principal result: messages and result documents.

use std::rc::Rc;

use foldhash::HashSet;
use serde::{Deserialize, Serialize};
use xylon_xdm::{
    Diversion, Error, Map, NodeKind, Output, QName, Result, Text, Value, bail, chars, namespace,
    uri,
};
use xylon_xml::{ParameterDocument, Parameters};

use super::construction::eqname;
use super::row::fields;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};
use crate::operand::Operand;
use crate::{Context, Recovery};

builtins! {
    MESSAGE = builtin!(
        "xylon:xsl-message($content as item()*, $terminates as xs:boolean, $code as xs:QName) as empty-sequence()",
        message(cx; content, terminates, code), WORLD
    );
    WARN_NO_MATCH = builtin!(
        "xylon:xsl-warn-no-match($item as item()) as empty-sequence()",
        warn_no_match(cx; item), WORLD
    );
    OUTPUT_URI = builtin!(
        "xylon:xsl-output-uri($href as xs:string) as xs:anyURI?",
        output_uri(cx; href), WORLD
    );
    OPEN_RESULT = builtin!(
        "xylon:xsl-open-result($uri as xs:string?, $settings as item()*; $namespaces as map(*) := xylon:static-namespaces()) as item()?",
        open_result(cx; uri, settings, namespaces), WORLD
    );
    CLOSE_RESULT = builtin!(
        "xylon:xsl-close-result($uri as xs:string?, $content as item()*) as empty-sequence()",
        close_result(cx; uri, content), WORLD
    );
    SEPARATED = builtin!(
        "xylon:xsl-separated($content as item()*, $settings as item()*; $namespaces as map(*) := xylon:static-namespaces()) as item()*",
        separated(cx; content, settings, namespaces), NEW_NODES
    );
    SERIALIZE = builtin!(
        "xylon:xsl-serialize($content as item()*, $settings as item()*; $namespaces as map(*) := xylon:static-namespaces()) as xs:string",
        serialize(cx; content, settings, namespaces), CONTEXT
    );
}

fn message(cx: &mut Context, items: &Value, terminates: bool, code: &QName) -> Result<Value> {
    let mut output = Output::new(cx.names.clone(), true);
    output.start_document(None)?;
    for item in items.iter() {
        // What cannot be in a document must not keep the message from being given.
        match &*item {
            Value::Node(node)
                if matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) =>
            {
                output.text(&node.text(), false)?
            }
            Value::Map(_) | Value::Function(_) => output.text(&item.describe(), false)?,
            _ => output.items(&item).or_else(|_| output.text(&item.describe(), false))?,
        }
    }
    output.end()?;
    let document = output.finish()?;
    let content = document.as_node().ok_or_else(|| Error::damaged("a message is not a node"))?;
    if !terminates || !code.is(namespace::ERR, "XTMM9001") {
        cx.host.message(content);
    }
    if terminates {
        cx.error_value = content.clone().into();
        let text = Some(content.text()).filter(|text| !text.is_empty());
        return Err(Error::with_qname(
            code.clone(),
            text.unwrap_or("the stylesheet stopped".into()),
        ));
    }
    Ok(Value::Empty)
}

fn warn_no_match(cx: &mut Context, item: &Value) -> Result<Value> {
    let warning = Error::new("XTDE0555", format!("no template rule matches {}", item.describe()));
    cx.recover_by(Recovery::Warn, warning).map(|()| Value::Empty)
}

/// The URIs of a run's result documents.
#[derive(Default)]
struct ResultUris {
    written: HashSet<String>,
    /// Of those that are being made, if the dialect nests them.
    open: Vec<String>,
    /// Of those that are being made, each with its parameters unless it is written as it comes.
    begun: Vec<(String, Option<Parameters>)>,
}

/// Begins a result document, which `close_result` ends. Without an `href` it begins none.
fn output_uri(cx: &mut Context, href: &str) -> Result<Value> {
    let href = chars::trim(href);
    let mut absolute = uri::resolve(cx.host.base_output_uri().unwrap_or(""), href);
    if cx.dialect.nests_results && !href.is_empty() {
        let open = &mut cx.state::<ResultUris>().open;
        absolute = open.last().map_or(absolute, |outer| uri::resolve(outer, href));
        open.push(absolute.clone());
    }
    Ok(if absolute.is_empty() { Value::Empty } else { Value::AnyUri(Text::new(&absolute)?) })
}

/// The items, with a text node between each two if the settings have an `item-separator`.
fn separated(
    cx: &mut Context,
    content: Value,
    settings: &Value,
    namespaces: &Map,
) -> Result<Value> {
    let Some(separator) = read_settings(cx, settings, namespaces)?.item_separator else {
        return Ok(content);
    };
    let mut output = Output::new(cx.names.clone(), true);
    for (index, item) in content.iter().enumerate() {
        if index > 0 {
            output.text(&separator, false)?;
        }
        output.items(&item)?;
    }
    output.finish()
}

/// `saxon:serialize`
fn serialize(
    cx: &mut Context,
    content: &Value,
    settings: &Value,
    namespaces: &Map,
) -> Result<String> {
    let parameters = read_settings(cx, settings, namespaces)?;
    xylon_xml::serialize_to_string(content, &parameters, &cx.names)
}

/// Serialization parameters that are known when compiling.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OutputSpec {
    /// Names and lexical values.
    pub values: Vec<(String, String)>,
    /// Characters and their replacements.
    pub character_map: Vec<(char, String)>,
}

/// A setting is an [`OutputSpec`], or an array of one parameter's name and its computed value.
/// Later ones win, but lists of elements and character maps add up.
fn read_settings(cx: &mut Context, settings: &Value, namespaces: &Map) -> Result<Parameters> {
    let mut parameters = cx.default_parameters();
    for setting in stored(settings) {
        let Some(spec) = OutputSpec::of(setting) else {
            let [name, value] = fields(setting)?;
            apply(cx, &name.string()?, &value.string()?, namespaces, &mut parameters)?;
            continue;
        };
        for (name, value) in &spec.values {
            apply(cx, name, value, namespaces, &mut parameters)?;
        }
        for (character, replacement) in &spec.character_map {
            parameters.map_character(*character, replacement);
        }
    }
    Ok(parameters)
}

/// Gives the [`Diversion`] for the content of a result document, unless that is to be collected.
fn open_result(
    cx: &mut Context,
    uri: Option<&str>,
    settings: &Value,
    namespaces: &Map,
) -> Result<Value> {
    let (address, parameters) = (uri.unwrap_or(""), read_settings(cx, settings, namespaces)?);
    let sink = cx.host.open_result(address, &parameters, &cx.names)?;
    let separator = parameters.item_separator.as_deref().map(Box::from);
    cx.state::<ResultUris>().begun.push((address.to_owned(), sink.is_none().then_some(parameters)));
    Ok(sink.map_or(Value::Empty, |sink| {
        Value::Object(Rc::new(Diversion(Some((sink, separator)).into())))
    }))
}

fn close_result(cx: &mut Context, uri: Option<&str>, content: Value) -> Result<Value> {
    let (address, begun) = (uri.unwrap_or(""), &mut cx.state::<ResultUris>().begun);
    // Any that was begun later has failed, and its error has been caught.
    let own = begun.iter().rposition(|it| it.0 == address).and_then(|at| begun.drain(at..).next());
    let (_, parameters) = own.ok_or_else(|| Error::damaged("a result ends that has not begun"))?;
    let open = &mut cx.state::<ResultUris>().open;
    open.truncate(open.iter().rposition(|it| it == address).unwrap_or(open.len()));
    let is_strict = !cx.dialect.replaces_results;
    if !cx.state::<ResultUris>().written.insert(address.to_owned()) && is_strict {
        bail!(XTDE1490, "two results have the URI \"{address}\"");
    } else if is_strict && cx.has_read(address) {
        bail!(XTDE1500, "the transformation both reads and writes {address}");
    }
    match parameters {
        Some(parameters) => cx.host.result_document(address, content, parameters)?,
        None => cx.host.close_result(address)?,
    }
    Ok(Value::Empty)
}

fn apply(
    cx: &mut Context,
    name: &str,
    value: &str,
    namespaces: &Map,
    parameters: &mut Parameters,
) -> Result<()> {
    let names = || chars::tokens(value).map(|name| eqname(name, "XTDE0030", true, namespaces));
    match name {
        "cdata-section-elements" => {
            parameters.cdata_section_elements.extend(names().collect::<Result<Vec<_>>>()?)
        }
        "suppress-indentation" => {
            parameters.suppress_indentation.extend(names().collect::<Result<Vec<_>>>()?)
        }
        "item-separator" if value == "#absent" => parameters.item_separator = None,
        "parameter-document" => {
            // A parameter document that cannot be read is ignored (XSLT 3.0, 26.1).
            match cx.document(value) {
                Ok(document) => ParameterDocument::read(&document)?.apply(parameters)?,
                Err(cause) => cx.host.warn(Error::skipped_for("the parameter document", &cause)),
            }
        }
        _ => parameters.set(name, value).map_err(|error| error.with_code("XTDE0030"))?,
    }
    Ok(())
}

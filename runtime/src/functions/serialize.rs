//! `fn:serialize`.

use xylon_xdm::{Map, NodeKind, Result, Type, Value, bail, error, namespace};
use xylon_xml::{Method, ParameterDocument, Parameters};

use crate::Context;
use crate::builtin::{builtin, builtins};
use crate::options::coerce;

builtins! {
    SERIALIZE = builtin!(
        "fn:serialize($input as item()*, $parameters as item()? := ()) as xs:string",
        serialize(cx; input, parameters), CONTEXT
    );
}

fn serialize(cx: &mut Context, input: &Value, given: &Value) -> Result<String> {
    xylon_xml::serialize_to_string(input, &parameters_of(cx, given)?, &cx.names)
}

/// The serialization parameters that the second argument of `fn:serialize` gives.
pub(crate) fn parameters_of(cx: &Context, given: &Value) -> Result<Parameters> {
    let mut parameters = cx.default_parameters();
    parameters.method = Some(Method::Xml);
    parameters.omit_xml_declaration = Some(true);
    parameters.indent = Some(false);
    match given {
        Value::Empty => {}
        Value::Map(map) => {
            parameters.html_version = Some(5.0);
            set_from_map(&mut parameters, map)?;
        }
        Value::Node(element)
            if element.kind() == NodeKind::Element
                && (element.namespace_uri(), element.local_name())
                    == (namespace::OUTPUT, "serialization-parameters") =>
        {
            ParameterDocument::read(element)?.apply(&mut parameters)?;
        }
        _ => bail!(
            XPTY0004,
            "expected a map or an output:serialization-parameters element, found {}",
            given.describe()
        ),
    }
    Ok(parameters)
}

/// Sets the serialization parameters that a map has, in the form that `fn:serialize` takes.
/// Sets serialization parameters from a map like that of `fn:serialize`.
pub fn set_from_map(parameters: &mut Parameters, map: &Map) -> Result<()> {
    for (key, value) in map.iter().filter(|(_, value)| !value.is_empty()) {
        let Some(name) = key.as_text().map(|name| name.as_str()) else { continue };
        let wanted = match name {
            "allow-duplicate-names"
            | "byte-order-mark"
            | "escape-uri-attributes"
            | "include-content-type"
            | "indent"
            | "omit-xml-declaration"
            | "standalone"
            | "undeclare-prefixes" => Type::Boolean,
            "html-version" => Type::Decimal,
            "method" | "json-node-output-method" if matches!(value.base(), Value::QName(_)) => {
                Type::QName
            }
            "doctype-public"
            | "doctype-system"
            | "encoding"
            | "item-separator"
            | "json-node-output-method"
            | "media-type"
            | "method"
            | "normalization-form"
            | "version" => Type::String,
            "cdata-section-elements" | "suppress-indentation" => {
                let names = value.typed()?;
                let names = names.iter().map(|item| lexical(name, &item, Type::QName));
                parameters.set(name, &names.collect::<Result<Vec<_>>>()?.join(" "))?;
                continue;
            }
            "use-character-maps" => {
                map_characters(parameters, value)?;
                continue;
            }
            _ => continue,
        };
        parameters.set(name, &lexical(name, value, wanted)?)?;
    }
    Ok(())
}

fn lexical(name: &str, value: &Value, wanted: Type) -> Result<String> {
    match coerce(name, value, wanted)?.base() {
        Value::QName(name) => Ok(name.expanded()),
        other => Ok(other.string()?.to_string()),
    }
}

fn map_characters(parameters: &mut Parameters, value: &Value) -> Result<()> {
    let wrong = |found: &Value| {
        error!(
            XPTY0004,
            "expected a map of strings for use-character-maps, found {}",
            found.describe()
        )
    };
    let Value::Map(map) = value else { return Err(wrong(value)) };
    for (key, replacement) in map.iter() {
        let Value::String(key) = key.base() else { return Err(wrong(key)) };
        let Value::String(replacement) = replacement.base() else { return Err(wrong(replacement)) };
        let character = key
            .parse()
            .map_err(|_| error!(SEPM0016, "expected one character to map, found \"{key}\""))?;
        parameters.map_character(character, replacement);
    }
    Ok(())
}

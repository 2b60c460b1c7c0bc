//! The JSON functions. Those with a fallback function among their options are in `stdlib`.

use xylon_xdm::{Map, Node, Result, SerializerStyle, Text, Value, bail};

use super::Duplicates;
use super::resource::read_text;
use crate::Context;
use crate::builtin::{builtin, builtins};
use crate::element_writer::ElementWriter;
use crate::json::{self, Parser, Unescaping};
use crate::options::Options;

builtins! {
    PARSE_JSON = builtin!(
        "fn:parse-json($json as xs:string?) as item()?",
        parse_json_plainly(cx; json), CONTEXT
    );
    JSON_DOC = builtin!(
        "fn:json-doc($uri as xs:string?; $base as xs:anyURI? := fn:static-base-uri()) as item()?",
        json_doc(cx; uri, base), CONTEXT
    );
    JSON_TO_XML = builtin!(
        "fn:json-to-xml($json as xs:string?; $base as xs:anyURI? := fn:static-base-uri()) as document-node()?",
        json_to_xml_plainly(cx; json, base), NEW_NODES
    );
    XML_TO_JSON = builtin!(
        "fn:xml-to-json($node as node()?, $options as map(*) := xylon:absent()) as xs:string?",
        xml_to_json(cx; node, options), CONTEXT
    );
    INTERNAL_PARSE_JSON = builtin!(
        "xylon:parse-json($json as xs:string?, $options as map(*), $substitutes as map(*)) as item()?",
        parse_json(cx; json, options, substitutes), CONTEXT
    );
    INTERNAL_JSON_TO_XML = builtin!(
        "xylon:json-to-xml($json as xs:string?, $options as map(*), $substitutes as map(*); $base as xs:anyURI? := fn:static-base-uri()) as document-node()?",
        json_to_xml(cx; json, options, substitutes, base), NEW_NODES
    );
    JSON_TEXT = builtin!(
        "xylon:json-text($uri as xs:string?; $base as xs:anyURI? := fn:static-base-uri()) as xs:string?",
        json_text(cx; uri, base), CONTEXT
    );
    JSON_INVALID_ESCAPES = builtin!(
        "xylon:json-invalid-escapes($json as xs:string?) as xs:string*",
        invalid_escapes(cx; json), CONTEXT
    );
}

fn invalid_escapes(cx: &mut Context, json: &str) -> Result<Value> {
    json::invalid_escapes(json, cx.characters())
}

fn parser<'a>(
    cx: &Context,
    json: &'a Text,
    options: Options,
    substitutes: Option<&'a Map>,
) -> Result<Parser<'a>> {
    let unescaping = match options.boolean("escape")? {
        Some(true) if options.get("fallback").is_some() => {
            bail!(FOJS0005, "expected one of the options escape and fallback, found both")
        }
        Some(true) => Unescaping::Escape,
        _ => Unescaping::Substitute(substitutes),
    };
    Ok(Parser::new(json, options.boolean("liberal")? == Some(true), unescaping, cx.characters()))
}

fn parse_json_plainly(cx: &mut Context, json: Option<Text>) -> Result<Value> {
    parse_json(cx, json, None, None)
}

fn parse_json(
    cx: &mut Context,
    json: Option<Text>,
    options: Option<&Map>,
    substitutes: Option<&Map>,
) -> Result<Value> {
    const CHOICES: &[(&str, Duplicates)] = &[
        ("reject", Duplicates::Reject),
        ("use-first", Duplicates::UseFirst),
        ("use-last", Duplicates::UseLast),
    ];
    let Some(json) = json else { return Ok(Value::Empty) };
    let options = Options(options);
    let duplicates = options.choice("duplicates", CHOICES)?.unwrap_or(Duplicates::UseFirst);
    json::to_value(parser(cx, &json, options, substitutes)?, duplicates)
}

fn json_text(cx: &mut Context, uri: Option<&str>, base: Option<&str>) -> Result<Option<Text>> {
    uri.map(|uri| read_text(cx, uri, None, base)).transpose()
}

fn json_doc(cx: &mut Context, uri: Option<&str>, base: Option<&str>) -> Result<Value> {
    let json = json_text(cx, uri, base)?;
    parse_json_plainly(cx, json).map_err(|error| error.within(uri.unwrap_or_default()))
}

fn json_to_xml_plainly(
    cx: &mut Context,
    json: Option<Text>,
    base: Option<&str>,
) -> Result<Option<Node>> {
    json_to_xml(cx, json, None, None, base)
}

fn json_to_xml(
    cx: &mut Context,
    json: Option<Text>,
    options: Option<&Map>,
    substitutes: Option<&Map>,
    base: Option<&str>,
) -> Result<Option<Node>> {
    const CHOICES: &[(&str, Duplicates)] = &[
        ("reject", Duplicates::Reject),
        ("use-first", Duplicates::UseFirst),
        ("retain", Duplicates::Combine),
    ];
    let Some(json) = json else { return Ok(None) };
    let options = Options(options);
    let duplicates = options.choice("duplicates", CHOICES)?;
    let validates = options.boolean("validate")? == Some(true);
    if validates && duplicates == Some(Duplicates::Combine) {
        bail!(FOJS0005, "expected one of the options validate and duplicates=retain, found both");
    }
    let duplicates =
        duplicates.unwrap_or(if validates { Duplicates::Reject } else { Duplicates::Combine });
    let out = ElementWriter::new(&cx.names, base, true)?;
    let document = json::to_xml(parser(cx, &json, options, substitutes)?, duplicates, out)?;
    if validates { crate::support::schema::typed_result(&document) } else { Ok(document) }.map(Some)
}

fn xml_to_json(
    cx: &mut Context,
    node: Option<&Node>,
    options: Option<&Map>,
) -> Result<Option<String>> {
    let layout = match (Options(options).boolean("indent")?, cx.dialect.serializer) {
        (Some(true), SerializerStyle::Saxon) => json::Layout::Saxon,
        (Some(true), _) => json::Layout::Indented,
        _ => json::Layout::Compact,
    };
    node.map(|node| json::from_xml(node, layout)).transpose()
}

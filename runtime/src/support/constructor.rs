//! The checks that XQuery's computed constructors make of names and content (section 3.9.3).

use xylon_xdm::{Map, QName, Result, Text, Type, Value, bail, chars, error, namespace};

use crate::Context;
use crate::builtin::{builtin, builtins};
use crate::cache::{NameRules, NodeNames};
use crate::functions::qname::resolve_in;

builtins! {
    ELEMENT_NAME = builtin!(
        "xylon:element-name($name as xs:anyAtomicType; $namespaces as map(*) := xylon:static-namespaces()) as xs:QName",
        element_name(cx; name, namespaces)
    );
    ATTRIBUTE_NAME = builtin!(
        "xylon:attribute-name($name as xs:anyAtomicType; $namespaces as map(*) := xylon:static-namespaces()) as xs:QName",
        attribute_name(cx; name, namespaces)
    );
    COMMENT_TEXT = builtin!(
        "xylon:comment-text($text as xs:string) as xs:string",
        comment_text(text)
    );
    INSTRUCTION_TARGET = builtin!(
        "xylon:instruction-target($name as xs:anyAtomicType?) as xs:string",
        instruction_target(name)
    );
    INSTRUCTION_DATA = builtin!(
        "xylon:instruction-data($text as xs:string) as xs:string",
        instruction_data(text)
    );
    NAMESPACE_PREFIX = builtin!(
        "xylon:namespace-prefix($name as xs:anyAtomicType?) as xs:string",
        namespace_prefix(name)
    );
    NAMESPACE_VALUE = builtin!(
        "xylon:namespace-value($prefix as xs:string, $uri as xs:anyAtomicType) as xs:string",
        namespace_value(prefix, uri)
    );
}

/// The text of a name that is given as a string or an untyped value.
fn lexical(name: &Value) -> Result<&str> {
    match name.base() {
        Value::String(text) | Value::Untyped(text) => Ok(chars::trim(text)),
        _ => bail!(XPTY0004, "expected a string for the name of a node, found {}", name.describe()),
    }
}

fn node_name(name: &Value, namespaces: &Map, takes_default: bool) -> Result<QName> {
    if let Value::QName(name) = name.base() {
        return Ok(name.clone());
    }
    let text = lexical(name)?;
    let Some((uri, local)) = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) else {
        return resolve_in(text, namespaces, takes_default)
            .map_err(|error| error.with_code("XQDY0074"));
    };
    if uri.contains('{') || !chars::is_ncname(local) {
        bail!(XQDY0074, "expected a name, found \"{text}\"");
    }
    Ok(QName::new("", &chars::tokens(uri).collect::<Vec<_>>().join(" "), local))
}

/// Whether a prefix and a namespace are a pair that Namespaces in XML forbids.
fn is_reserved(prefix: &str, uri: &str) -> bool {
    prefix == "xmlns" || uri == namespace::XMLNS || (prefix == "xml") != (uri == namespace::XML)
}

fn cached_name(
    cx: &mut Context,
    name: &Value,
    (rules, namespaces): (NameRules, &Map),
    resolve: fn(&Value, &Map) -> Result<QName>,
) -> Result<QName> {
    match name {
        Value::String(text) | Value::Untyped(text) => {
            cx.state::<NodeNames>()
                .get((text, None), (rules, namespaces), || resolve(name, namespaces))
        }
        _ => resolve(name, namespaces),
    }
}

fn element_name(cx: &mut Context, name: &Value, namespaces: &Map) -> Result<QName> {
    cached_name(cx, name, (NameRules::QueryElement, namespaces), resolve_element_name)
}

fn resolve_element_name(name: &Value, namespaces: &Map) -> Result<QName> {
    let name = node_name(name, namespaces, true)?;
    if is_reserved(name.prefix(), name.uri()) {
        bail!(XQDY0096, "expected an element's name, found the reserved name {name}");
    }
    Ok(name)
}

fn attribute_name(cx: &mut Context, name: &Value, namespaces: &Map) -> Result<QName> {
    cached_name(cx, name, (NameRules::QueryAttribute, namespaces), resolve_attribute_name)
}

fn resolve_attribute_name(name: &Value, namespaces: &Map) -> Result<QName> {
    let mut name = node_name(name, namespaces, false)?;
    if name.prefix().is_empty() && !name.uri().is_empty() {
        let prefix = if name.uri() == namespace::XML { "xml" } else { "ns0" };
        name = QName::new(prefix, name.uri(), name.local());
    }
    if is_reserved(name.prefix(), name.uri()) || name.is("", "xmlns") {
        bail!(XQDY0044, "expected an attribute's name, found the reserved name {name}");
    }
    Ok(name)
}

fn comment_text(text: Text) -> Result<Text> {
    if text.contains("--") || text.ends_with('-') {
        bail!(XQDY0072, "a comment cannot hold \"--\" or end with \"-\"");
    }
    Ok(text)
}

fn instruction_target(name: &Value) -> Result<Text> {
    let target = lexical(name)?;
    if !chars::is_ncname(target) {
        bail!(XQDY0041, "expected a name without a colon, found \"{target}\"");
    }
    if target.eq_ignore_ascii_case("xml") {
        bail!(XQDY0064, "a processing instruction cannot be named \"{target}\"");
    }
    Text::new(target)
}

fn instruction_data(text: &str) -> Result<Text> {
    if text.contains("?>") {
        bail!(XQDY0026, "a processing instruction cannot hold \"?>\"");
    }
    Text::new(text.trim_start_matches(chars::is_space))
}

fn namespace_prefix(name: &Value) -> Result<Text> {
    let prefix = if name.is_empty() { "" } else { lexical(name)? };
    if !prefix.is_empty() && !chars::is_ncname(prefix) {
        bail!(XQDY0074, "expected a prefix, found \"{prefix}\"");
    }
    Text::new(prefix)
}

fn namespace_value(prefix: &str, uri: &Value) -> Result<Text> {
    let wrong = || error!(XPTY0004, "expected a namespace's URI, found {}", uri.describe());
    let uri = xylon_xdm::atomic::parse(uri.as_text().ok_or_else(wrong)?, Type::AnyUri)?.string()?;
    if uri.is_empty() || is_reserved(prefix, &uri) {
        bail!(XQDY0101, "the prefix \"{prefix}\" cannot be bound to \"{}\"", uri.as_str());
    }
    Ok(uri)
}

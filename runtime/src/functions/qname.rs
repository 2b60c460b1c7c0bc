//! Functions on QNames and namespaces.

use xylon_xdm::{Map, Node, QName, Result, Text, Type, Value, atomic, bail, chars, error};

use super::uri::any_uri;
use crate::builtin::{builtin, builtins};

builtins! {
    QNAME = builtin!(
        "fn:QName($uri as xs:string?, $name as xs:string) as xs:QName",
        qname(uri, name)
    );
    RESOLVE_QNAME = builtin!(
        "fn:resolve-QName($name as xs:string?, $element as element()) as xs:QName?",
        resolve_qname(name, element)
    );
    PREFIX_FROM_QNAME = builtin!(
        "fn:prefix-from-QName($name as xs:QName?) as xs:NCName?",
        prefix(name)
    );
    LOCAL_NAME_FROM_QNAME = builtin!(
        "fn:local-name-from-QName($name as xs:QName?) as xs:NCName?",
        local_name(name)
    );
    NAMESPACE_URI_FROM_QNAME = builtin!(
        "fn:namespace-uri-from-QName($name as xs:QName?) as xs:anyURI?",
        namespace_uri(name)
    );
    NAMESPACE_URI_FOR_PREFIX = builtin!(
        "fn:namespace-uri-for-prefix($prefix as xs:string?, $element as element()) as xs:anyURI?",
        namespace_uri_for_prefix(prefix, element)
    );
    IN_SCOPE_PREFIXES = builtin!(
        "fn:in-scope-prefixes($element as element()) as xs:string*",
        in_scope_prefixes(element)
    );
    CAST_TO_QNAME = builtin!(
        "xylon:cast-to-qname($value as xs:anyAtomicType?; $namespaces as map(*) := xylon:static-namespaces()) as xs:QName?",
        cast_to_qname(value, namespaces)
    );
    CASTABLE_AS_QNAME = builtin!(
        "xylon:castable-as-qname($value as xs:anyAtomicType*, $allows-empty as xs:boolean; $namespaces as map(*) := xylon:static-namespaces()) as xs:boolean",
        castable_as_qname(value, allows_empty, namespaces)
    );
}

/// Resolves a lexical QName by the map that `xylon:static-namespaces` gives. An unprefixed name is
/// in the default namespace of elements if it `takes_default`.
pub(crate) fn resolve_in(name: &str, namespaces: &Map, takes_default: bool) -> Result<QName> {
    crate::operators::resolve_qname(name, |prefix| {
        let uri = namespaces.get(&Text::new(prefix).ok()?.into())?.as_text()?;
        (takes_default || !prefix.is_empty()).then_some(uri.as_str())
    })
}

fn cast_to_qname(value: &Value, namespaces: &Map) -> Result<Value> {
    match value.base() {
        Value::Empty => Ok(Value::Empty),
        Value::String(name) | Value::Untyped(name) => {
            resolve_in(name, namespaces, true).map(Value::QName)
        }
        _ => atomic::cast(value, Type::QName),
    }
}

fn castable_as_qname(value: &Value, allows_empty: bool, namespaces: &Map) -> bool {
    match value.len() {
        0 => allows_empty,
        count => count == 1 && cast_to_qname(value, namespaces).is_ok(),
    }
}

fn split(name: &str) -> Result<(&str, &str)> {
    chars::split_qname(chars::trim(name))
        .ok_or_else(|| error!(FOCA0002, "expected a QName, found \"{name}\""))
}

fn qname(uri: &str, name: &str) -> Result<QName> {
    let (prefix, local) = split(name)?;
    if uri.is_empty() && !prefix.is_empty() {
        bail!(FOCA0002, "expected a namespace for the prefix of \"{name}\", found none");
    }
    Ok(QName::new(prefix, uri, local))
}

fn resolve_qname(name: Option<&str>, element: &Node) -> Result<Option<QName>> {
    let Some(name) = name else { return Ok(None) };
    let (prefix, local) = split(name)?;
    match element.namespace_for(prefix) {
        None if !prefix.is_empty() => {
            bail!(FONS0004, "expected a prefix that is in scope on {element:?}, found \"{prefix}\"")
        }
        uri => Ok(Some(QName::new(prefix, uri.unwrap_or(""), local))),
    }
}

fn prefix(name: Option<&QName>) -> Option<Result<Value>> {
    let prefix = name?.prefix();
    (!prefix.is_empty()).then(|| atomic::parse(prefix, Type::NcName))
}

fn local_name(name: Option<&QName>) -> Option<Result<Value>> {
    Some(atomic::parse(name?.local(), Type::NcName))
}

fn namespace_uri(name: Option<&QName>) -> Option<Result<Value>> {
    Some(any_uri(name?.uri()))
}

fn namespace_uri_for_prefix(prefix: &str, element: &Node) -> Option<Result<Value>> {
    element.namespace_for(prefix).map(any_uri)
}

fn in_scope_prefixes(element: &Node) -> Result<Value> {
    let prefixes = ["xml"].into_iter().chain(element.namespaces().map(|(prefix, _)| prefix));
    prefixes.map(|prefix| Text::new(prefix).map(Value::String)).collect()
}

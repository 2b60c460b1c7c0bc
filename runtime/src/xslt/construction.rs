//! The checks and repairs that XSLT applies to the names and values of new nodes.

use std::borrow::Borrow;

use xylon_xdm::{
    Error, List, Map, NodeKind, QName, Result, Text, Value, bail, chars, depth, limits, namespace,
};

use super::row::rows;
use crate::Context;
use crate::argument::{item, stored};
use crate::builtin::{builtin, builtins};
use crate::cache::{NameRules, NodeNames};
use crate::functions::format::expand;

builtins! {
    NODE_NAME = builtin!(
        "xylon:xsl-node-name($name as xs:string, $uri as xs:string?, $is-attribute as xs:boolean; $namespaces as map(*) := xylon:static-namespaces()) as xs:QName",
        node_name(cx; name, uri, is_attribute, namespaces)
    );
    NAME = builtin!(
        "xylon:xsl-name($name as xs:string, $code as xs:string, $uses-default as xs:boolean; $namespaces as map(*) := xylon:static-namespaces()) as xs:QName",
        eqname(name, code, uses_default, namespaces)
    );
    RECOVERED_NAME = builtin!(
        "xylon:xsl-recovered-name($name as xs:string, $uri as xs:string?, $is-attribute as xs:boolean; $namespaces as map(*) := xylon:static-namespaces()) as xs:QName?",
        recovered_name(cx; name, uri, is_attribute, namespaces), CONTEXT
    );
    COMMENT = builtin!(
        "xylon:xsl-comment($text as xs:string, $is-backwards as xs:boolean) as xs:string",
        comment(cx; text, is_backwards), CONTEXT
    );
    TARGET = builtin!(
        "xylon:xsl-target($name as xs:string, $is-backwards as xs:boolean) as xs:string?",
        recovered_target(cx; name, is_backwards), CONTEXT
    );
    DATA = builtin!(
        "xylon:xsl-data($text as xs:string, $is-backwards as xs:boolean) as xs:string",
        data(cx; text, is_backwards), CONTEXT
    );
    PREFIX = builtin!("xylon:xsl-prefix($prefix as xs:string) as xs:string", prefix(name));
    NAMESPACE = builtin!(
        "xylon:xsl-namespace($prefix as xs:string, $uri as xs:string) as xs:string",
        bound_uri(prefix, uri)
    );
    // Marks the body of an `xsl:try` whose items are to be written within the attempt.
    DELIVERED = builtin!(
        "xylon:xsl-delivered($items as item()*) as item()*",
        delivered(items), WORLD
    );
    POPULATED = builtin!("xylon:xsl-populated($items as item()*) as item()*", populated(items));
    IS_VACUOUS = builtin!(
        "xylon:xsl-is-vacuous($items as item()*) as xs:boolean",
        is_vacuous(items)
    );
    MAP = builtin!("xylon:xsl-map($maps as map(*)*) as map(*)", map(maps));
    MAP_OF_ROWS = builtin!("xylon:xsl-map-of-rows($rows as array(*)) as map(*)", map_of_rows(table));
}

/// The URI of a prefix. The empty prefix has the default namespace.
fn lookup<'n>(namespaces: &'n Map, prefix: &str) -> Option<&'n str> {
    let is_prefix = |key: &Value| key.as_text().is_some_and(|key| key.as_str() == prefix);
    Some(namespaces.iter().find(|(key, _)| is_prefix(key))?.1.as_text()?)
}

fn node_name(
    cx: &mut Context,
    name: &str,
    uri: Option<&str>,
    is_attribute: bool,
    namespaces: &Map,
) -> Result<QName> {
    let rules = if is_attribute { NameRules::XsltAttribute } else { NameRules::XsltElement };
    let resolve = || resolve_name(name, uri, is_attribute, namespaces);
    cx.state::<NodeNames>().get((name, uri), (rules, namespaces), resolve)
}

fn resolve_name(
    name: &str,
    uri: Option<&str>,
    is_attribute: bool,
    namespaces: &Map,
) -> Result<QName> {
    let fail = |element, attribute, message: String| {
        Error::new(if is_attribute { attribute } else { element }, message)
    };
    let (prefix, local) = chars::split_qname(chars::trim(name)).ok_or_else(|| {
        fail("XTDE0820", "XTDE0850", format!("expected a QName, found \"{name}\""))
    })?;
    if is_attribute && (prefix, local) == ("", "xmlns") && uri.is_none_or(str::is_empty) {
        bail!(XTDE0855, "an attribute cannot be named xmlns");
    }
    let unprefixed_attribute = (is_attribute && prefix.is_empty()).then_some("");
    let uri =
        uri.or(unprefixed_attribute).or_else(|| lookup(namespaces, prefix)).ok_or_else(|| {
            fail("XTDE0830", "XTDE0860", format!("the prefix of {name} is not declared"))
        })?;
    let prefix = match (prefix, uri) {
        (_, namespace::XMLNS) => {
            return Err(fail("XTDE0835", "XTDE0865", format!("the namespace {uri} is reserved")));
        }
        (_, namespace::XML) => "xml",
        ("xml" | "xmlns", _) | (_, "") => "",
        _ => prefix,
    };
    Ok(QName::new(prefix, uri, local))
}

fn recovered_name(
    cx: &mut Context,
    name: &str,
    uri: Option<&str>,
    is_attribute: bool,
    namespaces: &Map,
) -> Result<Option<QName>> {
    let name = node_name(cx, name, uri, is_attribute, namespaces);
    cx.recovered(true, name)
}

/// The EQName that a string holds, or the error of this code.
pub(super) fn eqname(
    name: &str,
    code: &str,
    uses_default: bool,
    namespaces: &Map,
) -> Result<QName> {
    let message = || format!("expected a QName whose prefix is declared, found \"{name}\"");
    let found = expand(name, namespaces).ok_or_else(|| Error::new(code, message()))?;
    let default =
        lookup(namespaces, "").filter(|_| uses_default && chars::is_ncname(chars::trim(name)));
    Ok(default.map_or(found.clone(), |uri| QName::new("", uri, found.local())))
}

/// Notes that spaces are being put into some text, which only XSLT 1.0 counts as an error.
fn note_repair(cx: &Context, is_backwards: bool, fault: &str) -> Result<()> {
    if is_backwards { cx.recover_by(cx.recovery, Error::new("XYRE0002", fault)) } else { Ok(()) }
}

fn comment(cx: &mut Context, text: Text, is_backwards: bool) -> Result<Text> {
    if !text.contains("--") && !text.ends_with('-') {
        return Ok(text);
    }
    note_repair(cx, is_backwards, "a comment cannot hold \"--\" or end with \"-\"")?;
    let end = if text.ends_with('-') { " " } else { "" };
    Text::new(&(text.replace("--", "- -").replace("--", "- -") + end))
}

fn target(name: Text) -> Result<Text> {
    let name = name.part(chars::trim);
    if !chars::is_ncname(&name) || name.eq_ignore_ascii_case("xml") {
        bail!(XTDE0890, "expected the target of a processing instruction, found \"{name}\"");
    }
    Ok(name)
}

fn recovered_target(cx: &mut Context, name: Text, is_backwards: bool) -> Result<Option<Text>> {
    cx.recovered(is_backwards, target(name))
}

fn data(cx: &mut Context, text: &str, is_backwards: bool) -> Result<String> {
    note_repair(
        cx,
        is_backwards && text.contains("?>"),
        "a processing instruction cannot hold \"?>\"",
    )?;
    Ok(text.trim_start_matches(chars::is_space).replace("?>", "? >"))
}

fn prefix(name: Text) -> Result<Text> {
    let name = name.part(chars::trim);
    if !name.is_empty() && !chars::is_ncname(&name) || name.as_str() == "xmlns" {
        bail!(XTDE0920, "expected a namespace prefix, found \"{name}\"");
    }
    Ok(name)
}

fn bound_uri(prefix: &str, uri: Text) -> Result<Text> {
    if uri.is_empty() {
        bail!(XTDE0930, "expected the URI of a namespace, found the empty string");
    } else if (prefix == "xml") != (uri.as_str() == namespace::XML) {
        bail!(XTDE0925, "the prefix \"{prefix}\" cannot be bound to {uri}");
    } else if uri.as_str() == namespace::XMLNS {
        bail!(XTDE0905, "expected the URI of a namespace, found \"{uri}\"");
    }
    Ok(uri)
}

fn delivered(items: Value) -> Value {
    items
}

fn populated(items: &Value) -> Result<Value> {
    if matches!(items, Value::Range { .. }) {
        return Ok(items.clone());
    }
    let mut kept = Vec::new();
    for item in stored(items) {
        if !is_deemed_empty(item)? {
            kept.push(item.clone());
        }
    }
    Ok(Value::from_items(kept))
}

/// Whether every value passes a test, which may look into arrays of any depth.
fn all<T: Borrow<Value>>(
    values: impl IntoIterator<Item = T>,
    test: impl Fn(&Value) -> Result<bool>,
) -> Result<bool> {
    for value in limits::ticking(values) {
        let value = value?;
        if !depth::nested(|| test(value.borrow()))? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// XSLT 3.0, 8.4.1.
fn is_deemed_empty(item: &Value) -> Result<bool> {
    Ok(match item {
        Value::Node(node) if matches!(node.kind(), NodeKind::Document | NodeKind::Element) => {
            node.children().next().is_none()
        }
        Value::Map(map) => map.is_empty(),
        Value::Array(members) => all(members.iter().flat_map(Value::iter), is_deemed_empty)?,
        _ => item.string().is_ok_and(|text| text.is_empty()),
    })
}

/// XSLT 3.0, 8.4.2.
fn is_vacuous(items: &Value) -> Result<bool> {
    all(items.iter(), |item| match item {
        Value::Node(node) if !matches!(node.kind(), NodeKind::Document | NodeKind::Text) => {
            Ok(false)
        }
        Value::Map(_) => Ok(false),
        Value::Array(members) => all(members.iter(), is_vacuous),
        _ => is_deemed_empty(item),
    })
}

fn map(maps: &Value) -> Result<Map> {
    let mut merged = Map::with_capacity(maps.len());
    for map in stored(maps) {
        for (key, value) in item::<Map>(map.clone())?.iter() {
            add_entry(&mut merged, key, value)?;
        }
    }
    Ok(merged)
}

/// `xsl:map` of entries that each are a row of a table.
fn map_of_rows(table: &List) -> Result<Map> {
    let mut map = Map::with_capacity(table.len() / 2);
    for row in limits::ticking(rows(table)) {
        let [key, value] = row?;
        add_entry(&mut map, key, value)?;
    }
    Ok(map)
}

fn add_entry(map: &mut Map, key: &Value, value: &Value) -> Result<()> {
    if map.insert(key.quick_clone(), value.quick_clone()).is_some() {
        bail!(XTDE3365, "xsl:map has two entries with the key {}", key.describe());
    }
    Ok(())
}

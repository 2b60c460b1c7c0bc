//! Functions that read what is outside the program.

use foldhash::HashMap;
use xylon_xdm::{
    Error, ErrorClass, Node, Reference, ReferenceKind, Result, Text, Value, bail, chars, error, uri,
};

use super::uri::any_uri;
use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};

builtins! {
    DOC = builtin!(
        "fn:doc($uri as xs:string?; $base as xs:anyURI? := fn:static-base-uri()) as document-node()?",
        doc(cx; uri, base), CONTEXT
    );
    DOC_AVAILABLE = builtin!(
        "fn:doc-available($uri as xs:string?; $base as xs:anyURI? := fn:static-base-uri()) as xs:boolean",
        doc_available(cx; uri, base), CONTEXT
    );
    COLLECTION = builtin!(
        "fn:collection($uri as xs:string? := (); $base as xs:anyURI? := fn:static-base-uri()) as item()*",
        collection(cx; uri, base), CONTEXT
    );
    URI_COLLECTION = builtin!(
        "fn:uri-collection($uri as xs:string? := (); $base as xs:anyURI? := fn:static-base-uri()) as xs:anyURI*",
        uri_collection(cx; uri, base), CONTEXT
    );
    UNPARSED_TEXT = builtin!(
        "fn:unparsed-text($uri as xs:string?, $encoding as xs:string := xylon:absent(); $base as xs:anyURI? := fn:static-base-uri()) as xs:string?",
        unparsed_text(cx; uri, encoding, base), CONTEXT
    );
    UNPARSED_TEXT_LINES = builtin!(
        "fn:unparsed-text-lines($uri as xs:string?, $encoding as xs:string := xylon:absent(); $base as xs:anyURI? := fn:static-base-uri()) as xs:string*",
        unparsed_text_lines(cx; uri, encoding, base), CONTEXT
    );
    UNPARSED_TEXT_AVAILABLE = builtin!(
        "fn:unparsed-text-available($uri as xs:string?, $encoding as xs:string := xylon:absent(); $base as xs:anyURI? := fn:static-base-uri()) as xs:boolean",
        unparsed_text_available(cx; uri, encoding, base), CONTEXT
    );
    ENVIRONMENT_VARIABLE = builtin!(
        "fn:environment-variable($name as xs:string) as xs:string?",
        environment_variable(cx; name), CONTEXT
    );
    AVAILABLE_ENVIRONMENT_VARIABLES = builtin!(
        "fn:available-environment-variables() as xs:string*",
        available_environment_variables(cx;), CONTEXT
    );
}

/// Resolves a reference, or raises `code` if it is none. Without a base it stays as it is.
pub(crate) fn locate(reference: &str, base: Option<&str>, code: &str) -> Result<String> {
    if !uri::is_valid(reference) {
        return Err(Error::new(code, format!("expected a URI, found \"{reference}\"")));
    }
    Ok(uri::resolve(base.unwrap_or(""), chars::trim(reference)))
}

/// The address of a document, or the one that the caller puts in its place, with the same fragment.
pub(crate) fn redirected(
    cx: &Context,
    written: &str,
    base: Option<&str>,
    address: String,
) -> String {
    let reference =
        Reference::new(ReferenceKind::Document, Some(written), base.unwrap_or(""), None);
    let Some(found) = cx.host.redirect(&reference) else { return address };
    uri::split_fragment(written).1.iter().fold(found, |found, id| format!("{found}#{id}"))
}

fn doc(cx: &mut Context, reference: Option<&str>, base: Option<&str>) -> Result<Option<Node>> {
    let Some(written) = reference else { return Ok(None) };
    let address = locate(written, base, "FODC0005")?;
    cx.document(&redirected(cx, chars::trim(written), base, address)).map(Some)
}

fn doc_available(cx: &mut Context, reference: Option<&str>, base: Option<&str>) -> bool {
    let found = doc(cx, reference, base);
    cx.available(found).flatten().is_some()
}

/// What a run has read besides documents, and must find the same if it asks again.
#[derive(Default)]
struct Stable {
    collections: HashMap<Option<String>, Value>,
    uri_collections: HashMap<Option<String>, Value>,
    /// By URI and requested encoding.
    texts: HashMap<(String, Option<String>), Text>,
}

fn locate_collection(reference: Option<&str>, base: Option<&str>) -> Result<Option<String>> {
    reference.map(|reference| locate(reference, base, "FODC0004")).transpose()
}

fn collection(cx: &mut Context, reference: Option<&str>, base: Option<&str>) -> Result<Value> {
    let uri = locate_collection(reference, base)?;
    if let Some(known) = cx.state::<Stable>().collections.get(&uri) {
        return Ok(known.clone());
    }
    let items: Value = match cx.host.collection(uri.as_deref())? {
        Some(items) => {
            let items = crate::rebind_names(&items, &cx.names);
            for node in stored(&items).iter().filter_map(Value::as_node) {
                if let Some(uri) = node.document_uri().filter(|uri| !cx.has_read(uri)) {
                    cx.register_document(uri, node.root());
                }
            }
            items
        }
        None => {
            let members = member_uris(cx, uri.clone())?;
            members
                .iter()
                .map(|member| cx.document(&member.string()?).map(Value::Node))
                .collect::<Result<_>>()?
        }
    };
    cx.state::<Stable>().collections.insert(uri, items.clone());
    Ok(items)
}

fn uri_collection(cx: &mut Context, reference: Option<&str>, base: Option<&str>) -> Result<Value> {
    member_uris(cx, locate_collection(reference, base)?)
}

fn member_uris(cx: &mut Context, uri: Option<String>) -> Result<Value> {
    if let Some(known) = cx.state::<Stable>().uri_collections.get(&uri) {
        return Ok(known.clone());
    }
    let members = cx.host.uri_collection(uri.as_deref())?;
    let members = members.iter().map(|member| any_uri(member)).collect::<Result<Value>>()?;
    cx.state::<Stable>().uri_collections.insert(uri, members.clone());
    Ok(members)
}

/// The text at a URI, which may hold characters that XML does not allow.
pub(crate) fn read_text(
    cx: &mut Context,
    reference: &str,
    encoding: Option<&str>,
    base: Option<&str>,
) -> Result<Text> {
    if reference.contains('#') {
        bail!(FOUT1170, "expected a URI without a fragment, found \"{reference}\"");
    }
    let key = (locate(reference, base, "FOUT1170")?, encoding.map(str::to_owned));
    if let Some(known) = cx.state::<Stable>().texts.get(&key) {
        return Ok(known.clone());
    }
    let uri = &key.0;
    // A name that is no encoding's is an error even where the resource gives its own.
    xylon_xml::decode_text(Vec::new(), encoding).map_err(|error| error.with_code("FOUT1190"))?;
    let (bytes, external) = cx.host.resource(uri).map_err(|error| error.with_code("FOUT1170"))?;
    let (text, code) = match external.as_deref().or(encoding) {
        None if bytes.starts_with(b"<?xml") => (xylon_xml::decode(bytes), "FOUT1190"),
        None => (xylon_xml::decode_text(bytes, None), "FOUT1200"),
        label => (xylon_xml::decode_text(bytes, label), "FOUT1190"),
    };
    let undecodable = |cause: Error| {
        Error::new(code, format!("{uri} cannot be decoded: {}", cause.message))
            .with_class(ErrorClass::Input)
    };
    let text = Text::new(&text.map_err(undecodable)?)?;
    cx.state::<Stable>().texts.insert(key, text.clone());
    Ok(text)
}

fn unparsed_text(
    cx: &mut Context,
    reference: Option<&str>,
    encoding: Option<&str>,
    base: Option<&str>,
) -> Result<Option<Text>> {
    let Some(reference) = reference else { return Ok(None) };
    let text = read_text(cx, reference, encoding, base)?;
    match text.chars().find(|c| !cx.characters().allows(*c)) {
        Some(c) => {
            Err(error!(FOUT1190, "expected only XML characters in {reference}, found {c:?}"))
        }
        None => Ok(Some(text)),
    }
}

fn unparsed_text_lines(
    cx: &mut Context,
    reference: Option<&str>,
    encoding: Option<&str>,
    base: Option<&str>,
) -> Result<Vec<Value>> {
    Ok(lines_of(&unparsed_text(cx, reference, encoding, base)?.unwrap_or_default()))
}

/// The lines of a text, without their ends.
pub(crate) fn lines_of(whole: &Text) -> Vec<Value> {
    let (mut lines, mut start) = (Vec::new(), 0);
    while start < whole.len() {
        let end = memchr::memchr2(b'\n', b'\r', &whole.as_bytes()[start..])
            .map_or(whole.len(), |at| start + at);
        lines.push(whole.part(|text| &text[start..end]).into());
        start = end + if whole[end..].starts_with("\r\n") { 2 } else { 1 };
    }
    lines
}

fn unparsed_text_available(
    cx: &mut Context,
    reference: Option<&str>,
    encoding: Option<&str>,
    base: Option<&str>,
) -> bool {
    let found = unparsed_text(cx, reference, encoding, base);
    cx.available(found).flatten().is_some()
}

fn environment_variable(cx: &mut Context, name: &str) -> Option<String> {
    cx.host.variables().into_iter().find(|variable| variable.0 == name).map(|found| found.1)
}

fn available_environment_variables(cx: &mut Context) -> Result<Value> {
    cx.host.variables().iter().map(|(name, _)| Text::new(name).map(Value::String)).collect()
}

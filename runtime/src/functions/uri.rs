//! Functions on URIs.

use xylon_xdm::{Result, Text, Value, bail, uri};

use crate::builtin::{builtin, builtins};

builtins! {
    RESOLVE_URI = builtin!(
        "fn:resolve-uri($reference as xs:string?, $base as xs:string := xylon:absent(); $static-base as xs:anyURI? := fn:static-base-uri()) as xs:anyURI?",
        resolve_uri(reference, base, static_base)
    );
    ENCODE_FOR_URI = builtin!(
        "fn:encode-for-uri($part as xs:string?) as xs:string",
        encode_for_uri(part)
    );
    IRI_TO_URI = builtin!("fn:iri-to-uri($iri as xs:string?) as xs:string", iri_to_uri(iri));
    ESCAPE_HTML_URI = builtin!(
        "fn:escape-html-uri($uri as xs:string?) as xs:string",
        escape_html_uri(uri)
    );
}

/// A copy of `uri` as an `xs:anyURI`.
pub(crate) fn any_uri(uri: &str) -> Result<Value> {
    Text::new(uri).map(Value::AnyUri)
}

fn resolve_uri(
    reference: Option<&str>,
    base: Option<&str>,
    static_base: Option<&str>,
) -> Result<Value> {
    let Some(reference) = reference else { return Ok(Value::Empty) };
    if !uri::is_valid(reference) {
        bail!(FORG0002, "expected a URI reference, found \"{reference}\"");
    }
    if uri::is_absolute(reference) {
        return any_uri(reference);
    }
    let Some(base) = base.or(static_base) else {
        bail!(
            FONS0005,
            "expected a static base URI to resolve \"{reference}\" against, found none"
        );
    };
    let is_hierarchical =
        uri::scheme(base).is_some_and(|scheme| base[scheme.len()..].contains('/'));
    if !is_hierarchical || !uri::is_valid(base) || base.contains('#') {
        bail!(
            FORG0002,
            "expected an absolute, hierarchical base URI without a fragment, found \"{base}\""
        );
    }
    any_uri(&uri::resolve(base, reference))
}

fn encode_for_uri(part: &str) -> String {
    const RESERVED: &uri::AsciiSet = &uri::all_but(b"-_.~");
    uri::percent_encode(part.as_bytes(), RESERVED)
}

fn iri_to_uri(iri: &str) -> String {
    uri::percent_encode(iri.as_bytes(), uri::FORBIDDEN)
}

fn escape_html_uri(uri: &str) -> String {
    uri::percent_encode(uri.as_bytes(), uri::CONTROLS)
}

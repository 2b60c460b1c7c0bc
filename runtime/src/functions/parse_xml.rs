//! `fn:parse-xml` and `fn:parse-xml-fragment`.

use std::sync::Arc;

use xylon_xdm::{Document, ErrorClass, Node, Result, error};
use xylon_xml::ParseOptions;

use crate::Context;
use crate::builtin::{builtin, builtins};

builtins! {
    PARSE_XML = builtin!(
        "fn:parse-xml($xml as xs:string?; $base as xs:anyURI? := fn:static-base-uri()) as document-node(element(*))?",
        parse_xml(cx; xml, base), NEW_NODES
    );
    PARSE_XML_FRAGMENT = builtin!(
        "fn:parse-xml-fragment($xml as xs:string?; $base as xs:anyURI? := fn:static-base-uri()) as document-node()?",
        parse_xml_fragment(cx; xml, base), NEW_NODES
    );
}

fn parse_xml(cx: &mut Context, xml: Option<&str>, base: Option<&str>) -> Option<Result<Node>> {
    Some(parse(cx, xml?, base, xylon_xml::parse_text))
}

fn parse_xml_fragment(
    cx: &mut Context,
    xml: Option<&str>,
    base: Option<&str>,
) -> Option<Result<Node>> {
    Some(parse(cx, xml?, base, xylon_xml::parse_fragment))
}

fn parse(
    cx: &Context,
    xml: &str,
    base: Option<&str>,
    parser: fn(Arc<String>, &ParseOptions) -> Result<Document>,
) -> Result<Node> {
    let warn = |mut warning: xylon_xdm::Error| {
        // The place is in the string, and not in what is at its base URI.
        warning.location = None;
        cx.host.warn(warning);
    };
    let parsed = cx.host.with_entities(&|entities| {
        let options = ParseOptions {
            uri: base,
            is_anonymous: true,
            entities,
            version: cx.xml_version,
            warn: Some(&warn),
            ..ParseOptions::default()
        };
        parser(Arc::new(xml.to_owned()), &options)
    });
    match parsed {
        Ok(document) => Ok(document.bind(&cx.names)),
        Err(cause) if cause.class == ErrorClass::Limit && cause.is("FODC0002") => {
            Err(cause.with_code("FODC0006"))
        }
        Err(cause) if cause.class == ErrorClass::Limit => Err(cause),
        Err(cause) => {
            let place = cause
                .location
                .as_ref()
                .map(|at| format!(" at line {}, column {}", at.line, at.column));
            Err(error!(
                FODC0006,
                "the string is not XML{}: {}",
                place.unwrap_or_default(),
                cause.message
            ))
        }
    }
}

//! Functions that compare strings, or look for one in another, under a collation.

use std::ops::Range;

use xylon_xdm::atomic::{self, Anchor};
use xylon_xdm::{Result, Text, Value, chars, limits, uri};

use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};

builtins! {
    COMPARE = builtin!(
        "fn:compare($left as xs:string?, $right as xs:string?, $collation as xs:string := xylon:default-collation()) as xs:integer?",
        compare(cx; left, right, collation), CONTEXT
    );
    CODEPOINT_EQUAL = builtin!(
        "fn:codepoint-equal($left as xs:string?, $right as xs:string?) as xs:boolean?",
        codepoint_equal(left, right)
    );
    COLLATION_KEY = builtin!(
        "fn:collation-key($input as xs:string, $collation as xs:string := xylon:default-collation()) as xs:base64Binary",
        collation_key(cx; input, collation), CONTEXT
    );
    CONTAINS_TOKEN = builtin!(
        "fn:contains-token($input as xs:string*, $token as xs:string, $collation as xs:string := xylon:default-collation()) as xs:boolean",
        contains_token(cx; input, token, collation), CONTEXT
    );
    CONTAINS = builtin!(
        "fn:contains($input as xs:string?, $part as xs:string?, $collation as xs:string := xylon:default-collation()) as xs:boolean",
        contains(cx; input, part, collation), CONTEXT
    );
    STARTS_WITH = builtin!(
        "fn:starts-with($input as xs:string?, $part as xs:string?, $collation as xs:string := xylon:default-collation()) as xs:boolean",
        starts_with(cx; input, part, collation), CONTEXT
    );
    ENDS_WITH = builtin!(
        "fn:ends-with($input as xs:string?, $part as xs:string?, $collation as xs:string := xylon:default-collation()) as xs:boolean",
        ends_with(cx; input, part, collation), CONTEXT
    );
    SUBSTRING_BEFORE = builtin!(
        "fn:substring-before($input as xs:string?, $part as xs:string?, $collation as xs:string := xylon:default-collation()) as xs:string",
        substring_before(cx; input, part, collation), CONTEXT
    );
    SUBSTRING_AFTER = builtin!(
        "fn:substring-after($input as xs:string?, $part as xs:string?, $collation as xs:string := xylon:default-collation()) as xs:string",
        substring_after(cx; input, part, collation), CONTEXT
    );
    COLLATION_URI = builtin!(
        "xylon:collation-uri($reference as xs:string?; $base as xs:anyURI? := fn:static-base-uri()) as xs:string?",
        collation_uri(reference, base)
    );
}

fn collation_uri(reference: Option<Text>, base: &str) -> Option<Result<Text>> {
    let reference = reference?;
    Some(if uri::is_absolute(&reference) {
        Ok(reference)
    } else {
        Text::new(&uri::resolve(base, &reference))
    })
}

fn compare(
    cx: &mut Context,
    left: &Value,
    right: &Value,
    collation: Option<&str>,
) -> Result<Option<i64>> {
    let comparing = cx.comparing(collation)?;
    if left.is_empty() || right.is_empty() {
        return Ok(None);
    }
    Ok(atomic::order(left, right, comparing.rules())?.map(|order| order as i64))
}

fn codepoint_equal(left: Option<&str>, right: Option<&str>) -> Option<bool> {
    Some(left? == right?)
}

fn collation_key(cx: &mut Context, input: &str, collation: Option<&str>) -> Result<Value> {
    Ok(Value::Base64Binary(match cx.comparing(collation)?.rules().collation {
        Some(collation) => collation.key(input).into(),
        None => input.as_bytes().into(),
    }))
}

fn contains_token(
    cx: &mut Context,
    input: &Value,
    token: &str,
    collation: Option<&str>,
) -> Result<bool> {
    let token = chars::trim(token);
    let collation = cx.comparing(collation)?;
    let collation = collation.rules().collation;
    let texts = stored(input).iter().filter_map(Value::as_text);
    for found in limits::ticking(texts.flat_map(|text| chars::tokens(text))) {
        let found = found?;
        let is_equal = match collation {
            Some(collation) => !token.is_empty() && collation.compare(found, token).is_eq(),
            None => found == token,
        };
        if is_equal {
            return Ok(true);
        }
    }
    Ok(false)
}

fn contains(cx: &mut Context, input: &str, part: &str, collation: Option<&str>) -> Result<bool> {
    Ok(match cx.comparing(collation)?.rules().collation {
        Some(collation) => collation.find(input, part, Anchor::Nowhere)?.is_some(),
        None => chars::find(input, part).is_some(),
    })
}

fn starts_with(cx: &mut Context, input: &str, part: &str, collation: Option<&str>) -> Result<bool> {
    Ok(match cx.comparing(collation)?.rules().collation {
        Some(collation) => collation.find(input, part, Anchor::Start)?.is_some(),
        None => input.starts_with(part),
    })
}

fn ends_with(cx: &mut Context, input: &str, part: &str, collation: Option<&str>) -> Result<bool> {
    Ok(match cx.comparing(collation)?.rules().collation {
        Some(collation) => collation.find(input, part, Anchor::End)?.is_some(),
        None => input.ends_with(part),
    })
}

fn substring_before(
    cx: &mut Context,
    input: Text,
    part: &str,
    collation: Option<&str>,
) -> Result<Text> {
    let found = find(cx, &input, part, collation)?;
    Ok(input.part(|text| found.and_then(|found| text.get(..found.start)).unwrap_or("")))
}

fn substring_after(
    cx: &mut Context,
    input: Text,
    part: &str,
    collation: Option<&str>,
) -> Result<Text> {
    let found = find(cx, &input, part, collation)?;
    Ok(input.part(|text| found.and_then(|found| text.get(found.end..)).unwrap_or("")))
}

/// The bytes of the first match.
#[inline]
fn find(
    cx: &mut Context,
    input: &str,
    part: &str,
    collation: Option<&str>,
) -> Result<Option<Range<usize>>> {
    if let Some(collation) = cx.comparing(collation)?.rules().collation {
        return collation.find(input, part, Anchor::Nowhere);
    }
    Ok(chars::find(input, part).map(|start| start..start + part.len()))
}

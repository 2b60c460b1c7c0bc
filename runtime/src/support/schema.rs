//! What schema-aware programs call: validation, casts to a schema's types, and copies that keep types.
//!
//! `$schema` lists the URIs of the schema's documents, unless it is that of the running program.

use std::sync::Arc;

use xylon_schema::{FailureKind, Invalid, NamedType, Schema, Validation};
use xylon_xdm::{
    Axis, Error, ErrorClass, List, Map, Matcher, Node, NodeKind, QName, Result, Text, Value, bail,
};

use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};

builtins! {
    TYPED_DATA = builtin!(
        "xylon:typed-data($input as item()*) as xs:anyAtomicType*",
        typed_data(input)
    );
    TYPED_CONTENT = builtin!(
        "xylon:typed-content($input as item()*) as item()*",
        typed_content(input)
    );
    TYPED_ARGUMENTS = builtin!(
        "xylon:typed-arguments($function as item()*, $arguments as array(*)) as array(*)",
        typed_arguments(function, arguments)
    );
    VALIDATE = builtin!(
        "xylon:validate($schema as xs:string*, $node as item()*, $is-lax as xs:boolean, $type as xs:QName?) as node()",
        validate(cx; schema, node, is_lax, type_name), CONTEXT | NEW_NODES
    );
    XSL_VALIDATE = builtin!(
        "xylon:xsl-validate($schema as xs:string*, $items as item()*, $is-lax as xs:boolean, $type as xs:QName?) as item()*",
        validate_each(cx; schema, items, is_lax, type_name), CONTEXT | NEW_NODES
    );
    TYPED_RESULT = builtin!(
        "xylon:typed-result($node as node()) as node()",
        typed_result(node), NEW_NODES
    );
    CAST = builtin!(
        "xylon:cast($schema as xs:string*, $value as xs:anyAtomicType?, $type as xs:QName; $namespaces as map(*) := xylon:static-namespaces()) as xs:anyAtomicType*",
        cast(cx; schema, value, type_name, namespaces), CONTEXT
    );
    CASTABLE = builtin!(
        "xylon:castable($schema as xs:string*, $values as xs:anyAtomicType*, $type as xs:QName, $allows-empty as xs:boolean; $namespaces as map(*) := xylon:static-namespaces()) as xs:boolean",
        castable(cx; schema, values, type_name, allows_empty, namespaces), CONTEXT
    );
    CONVERT = builtin!(
        "xylon:convert($schema as xs:string*, $values as xs:anyAtomicType*, $type as xs:QName) as xs:anyAtomicType*",
        convert(cx; schema, values, type_name), CONTEXT
    );
    WITH_TYPES_FROM = builtin!(
        "xylon:with-types-from($new as item()?, $content as item()*) as item()?",
        with_types_from(new, content), NEW_NODES
    );
    WITH_TYPES_OF = builtin!(
        "xylon:with-types-of($copies as item()*, $originals as item()*) as item()*",
        with_types_of(copies, originals), NEW_NODES
    );
    KEEPING_PREFIXES = builtin!(
        "xylon:keeping-prefixes($originals as item()*, $keeps-namespaces as xs:boolean, $code as xs:string) as item()*",
        keeping_prefixes(originals, keeps_namespaces, code)
    );
}

fn typed_data(input: &Value) -> Result<Value> {
    input.typed()
}

/// The typed values for XSLT's simple content, in which text nodes are merged before they are atomized.
fn typed_content(input: &Value) -> Result<Value> {
    input.iter().try_fold(Value::Empty, |mut items, item| {
        let is_text = item.as_node().is_some_and(|node| node.kind() == NodeKind::Text);
        items.append(if is_text { item.into_owned() } else { item.typed()? }).map(|()| items)
    })
}

/// The arguments of a dynamic call. A map or an array atomizes its own, as other functions do not.
fn typed_arguments(function: &Value, arguments: List) -> Result<List> {
    match function {
        Value::Map(_) | Value::Array(_) => arguments.iter().map(Value::typed).collect(),
        _ => Ok(arguments),
    }
}

pub(crate) fn schema_at(cx: &Context, documents: &Value) -> Result<Arc<Schema>> {
    let uris = stored(documents).iter().filter_map(Value::as_text).map(|uri| uri.to_string());
    cx.host.schema(&uris.collect::<Vec<_>>())
}

fn type_in<'s>(schema: &'s Schema, name: &QName) -> Result<NamedType<'s>> {
    schema.type_named(name).ok_or_else(|| Error::damaged(format_args!("there is no type {name}")))
}

pub(crate) fn validation<'s>(
    schema: &'s Schema,
    is_lax: bool,
    name: Option<&QName>,
) -> Result<Validation<'s>> {
    Ok(match name {
        Some(name) => Validation::Type(type_in(schema, name)?),
        None if is_lax => Validation::Lax,
        None => Validation::Strict,
    })
}

/// Inside a program, only the first fault counts, and its place is that of the instruction.
fn failure(Invalid { mut error, .. }: Invalid, code: &str) -> Error {
    if error.class == ErrorClass::Limit {
        return error;
    }
    let place = error.input_node.take().map(|path| format!(" at {path}")).unwrap_or_default();
    Error::new(code, format!("validation fails{place}: {}", error.message))
}

/// XSLT's error for a node that is not valid.
pub(crate) fn xslt_failure(invalid: Invalid, validation: Validation, is_document: bool) -> Error {
    let code = match (invalid.failure_kind, validation) {
        (FailureKind::Shape, _) => "XTTE1550",
        (FailureKind::Undeclared, _) => "XTTE1512",
        (FailureKind::ComplexAttribute, _) => "XTTE1535",
        (FailureKind::NeedsNamespaces, _) => "XTTE1545",
        (FailureKind::Identity, _) if is_document => "XTTE1555",
        (_, Validation::Strict) => "XTTE1510",
        (_, Validation::Lax) => "XTTE1515",
        (_, Validation::Type(_)) => "XTTE1540",
    };
    failure(invalid, code)
}

/// XQuery's `validate`.
pub(crate) fn validate(
    cx: &mut Context,
    documents: &Value,
    operand: &Value,
    is_lax: bool,
    type_name: Option<&QName>,
) -> Result<Node> {
    let is_fit = |node: &&Node| matches!(node.kind(), NodeKind::Document | NodeKind::Element);
    let Some(node) = operand.as_node().filter(is_fit) else {
        bail!(
            XQTY0030,
            "expected a document or an element to validate, found {}",
            operand.describe()
        )
    };
    let schema = schema_at(cx, documents)?;
    let outermost =
        if node.kind() == NodeKind::Element { Some(node.clone()) } else { node.elements().next() };
    // XSLT would make do with an `xsi:type`.
    if let Some(name) = outermost.and_then(|element| element.qname())
        && !is_lax
        && type_name.is_none()
        && schema.element_tests(&name).is_none()
        && (node.kind() == NodeKind::Element || node.elements().count() == 1)
    {
        bail!(XQDY0084, "expected an element that the schema declares, found {name}");
    }
    schema.validate(node, validation(&schema, is_lax, type_name)?, false).map_err(|invalid| {
        let code = match invalid.failure_kind {
            FailureKind::Shape => "XQDY0061",
            FailureKind::Undeclared => "XQDY0084",
            _ => "XQDY0027",
        };
        failure(invalid, code)
    })
}

/// The result of `fn:analyze-string` or `fn:json-to-xml`, with its types.
pub(crate) fn typed_result(node: &Node) -> Result<Node> {
    let typed = Schema::of_function_results()?.validate(node, Validation::Strict, false);
    typed.map_err(|invalid| failure(invalid, "FOJS0003"))
}

/// XSLT's attributes `validation` and `type`, for the nodes that an instruction has made.
fn validate_each(
    cx: &mut Context,
    documents: &Value,
    items: &Value,
    is_lax: bool,
    type_name: Option<&QName>,
) -> Result<Value> {
    use NodeKind::{Attribute, Document, Element};
    let schema = schema_at(cx, documents)?;
    let validation = validation(&schema, is_lax, type_name)?;
    let validate = |item: Value| match item.as_node() {
        Some(node) if matches!(node.kind(), Document | Element | Attribute) => {
            let validated = schema.validate(node, validation, true).map(Value::Node);
            validated.map_err(|invalid| xslt_failure(invalid, validation, node.kind() == Document))
        }
        _ => Ok(item),
    };
    items.iter().map(|item| validate(item.into_owned())).collect()
}

fn cast(
    cx: &mut Context,
    documents: &Value,
    value: &Value,
    type_name: &QName,
    namespaces: &Map,
) -> Result<Value> {
    if value.is_empty() {
        return Ok(Value::Empty);
    }
    let prefixes =
        |prefix: &str| namespaces.get(&Text::new(prefix).ok()?.into())?.as_text().map(Text::as_str);
    type_in(&*schema_at(cx, documents)?, type_name)?.cast(value, &prefixes)
}

fn castable(
    cx: &mut Context,
    documents: &Value,
    values: &Value,
    type_name: &QName,
    allows_empty: bool,
    namespaces: &Map,
) -> Result<bool> {
    match values.len() {
        0 => Ok(allows_empty),
        1 => match cast(cx, documents, values, type_name, namespaces) {
            Err(error) if error.class == ErrorClass::Limit => Err(error),
            outcome => Ok(outcome.is_ok()),
        },
        _ => Ok(false),
    }
}

/// Casts the untyped values, as the function conversion rules do.
fn convert(
    cx: &mut Context,
    documents: &Value,
    values: &Value,
    type_name: &QName,
) -> Result<Value> {
    let convert = |value: Value| {
        if !matches!(value, Value::Untyped(_)) {
            return Ok(value);
        }
        let schema = schema_at(cx, documents)?;
        let target = type_in(&schema, type_name)?;
        if target.is_namespace_sensitive() {
            bail!(
                XPTY0117,
                "expected {type_name}, found {}, which has no prefixes",
                value.describe()
            );
        }
        target.cast(&value, &|_| None)
    };
    values.iter().map(|value| convert(value.into_owned())).collect()
}

fn with_types_from(new: Value, content: &Value) -> Value {
    match new.as_node() {
        Some(node) if matches!(node.kind(), NodeKind::Document | NodeKind::Element) => {
            node.with_types_from(content).into()
        }
        _ => new,
    }
}

fn with_types_of(copies: &Value, originals: &Value) -> Value {
    let retype = |copy: &Value, original: &Value| match (copy, original) {
        (Value::Node(copy), Value::Node(original)) => copy.with_types_of(original).into(),
        _ => copy.clone(),
    };
    copies.iter().zip(originals.iter()).map(|(copy, original)| retype(&copy, &original)).collect()
}

/// The originals, unless a copy of one would have a QName for its value but not its namespaces.
fn keeping_prefixes(originals: Value, keeps_namespaces: bool, code: &str) -> Result<Value> {
    let has_names = |node: &Node| {
        let values = node.annotation().and_then(|typed| typed.values().ok()).unwrap_or_default();
        values.iter().any(|value| matches!(value.base(), Value::QName(_) | Value::Notation(_)))
    };
    let nodes = stored(&originals).iter().filter_map(Value::as_node);
    let exposed = |node: &&Node| !keeps_namespaces || node.kind() == NodeKind::Attribute;
    let mut within = nodes
        .filter(|node| node.is_in_typed_tree())
        .filter(exposed)
        .flat_map(|node| node.axis(Axis::DescendantOrSelf, Matcher::ANY))
        .flat_map(|node| node.attributes().chain([node]));
    if let Some(node) = within.find(has_names) {
        let message = format!("the value of {node:?} needs namespaces that its copy would lack");
        return Err(Error::new(code, message));
    }
    drop(within);
    Ok(originals)
}

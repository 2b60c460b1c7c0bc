//! The source documents and the values that a case gives its transformation.

use xylon::{Compiler, Document, Engine, Schema, Value, uri};

use crate::assertion::Unchecked;
use crate::catalog::Element;
use crate::run_on;

/// The value of an element's `select` attribute.
pub(super) fn evaluate(
    compiler: &Compiler,
    element: &Element,
    input: Option<&Value>,
) -> xylon::Result<Value> {
    let program =
        element.bind_namespaces(compiler.clone()).xpath(element.get("select").unwrap_or("."))?;
    run_on(&program, input).to_value()
}

pub(super) fn is_validated(source: &Element) -> bool {
    matches!(source.get("validation"), Some("strict" | "lax"))
}

pub(super) fn read_source(
    engine: &Engine,
    compiler: &Compiler,
    schema: Option<&Schema>,
    source: &Element,
) -> Result<Value, Unchecked> {
    let typed = |document: Document| match schema.filter(|_| is_validated(source)) {
        Some(schema) => schema.with_hints(&document)?.annotate(&document),
        None => Ok(document),
    };
    let document = match (source.get("file").map(uri::split_fragment), source.child("content")) {
        (Some((file, id)), _) => {
            let path = source.source.with_file_name(file);
            let document = Value::from(typed(
                engine
                    .clone()
                    .with_xinclude(source.flag("xinclude") == Some(true))
                    .parse_file(path)?,
            )?);
            Some(id.map_or(Ok(document.clone()), |id| {
                compiler.xpath(&format!("id('{id}')"))?.run().input(&document).to_value()
            })?)
        }
        (None, Some(content)) => {
            let text = content.text.trim_start();
            // The text has been decoded with its catalog, whatever encoding it declares.
            let text = text
                .strip_prefix("<?xml ")
                .filter(|rest| !rest.contains("version=\"1.1\""))
                .and_then(|rest| rest.split_once("?>"))
                .map_or(text, |(_, rest)| rest);
            Some(typed(engine.parse_bytes(text, Some(&uri::from_path(&source.source)))?)?.into())
        }
        (None, None) => None,
    };
    Ok(evaluate(compiler, source, document.as_ref())?)
}

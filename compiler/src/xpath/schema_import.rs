//! Making a program schema-aware.

use xylon_bytecode::Language;
use xylon_xdm::{Error, ErrorClass, Result, namespace};

use crate::ir::Unit;
use crate::source::Sources;

/// Makes a program schema-aware, with the schema of the caller's documents, of those at `uris`, and
/// of the imports. An import is a namespace and the URIs of documents for it, which count unless it
/// is covered already.
pub fn import_schema(
    unit: &Unit,
    sources: &Sources,
    mut uris: Vec<String>,
    mut imports: Vec<(String, Vec<String>)>,
) -> Result<()> {
    uris.extend((1..=sources.options.schema_documents as u32).map(|at| sources.get(at).uri));
    // Only these two can validate, which must know `xml:id` for an ID.
    if matches!(sources.options.language, Language::XQuery | Language::Xslt | Language::Schematron)
    {
        imports.push((namespace::XML.to_owned(), Vec::new()));
    }
    let schema = sources.host.read_schema(sources, &uris, &imports)?;
    unit.manifest.borrow_mut().schema = schema.principal_documents().to_vec();
    unit.schema.get_or_init(|| schema);
    Ok(())
}

/// An error in reading a schema, under the code that a language has for it.
pub fn import_error(error: Error, code: &str) -> Error {
    if error.class == ErrorClass::Limit { error } else { error.with_code(code) }
}

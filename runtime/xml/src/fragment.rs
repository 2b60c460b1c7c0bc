//! The part of a document that the fragment identifier of its URI names.

use xylon_xdm::{
    Document, Error, ErrorClass, Names, Result, Shared, Sink, TreeBuilder, chars, namespace, uri,
};

/// The document at a URI, given a way to read one without a fragment. A fragment is an ID, and
/// gives a document that holds a copy of that element.
pub fn read_with_fragment(
    uri: &str,
    whole: impl FnOnce(&str) -> Result<Document>,
) -> Result<Document> {
    let (address, fragment) = uri::split_fragment(uri);
    let Some(fragment) = fragment.filter(|fragment| !fragment.is_empty()) else {
        return whole(address);
    };
    let id = String::from_utf8_lossy(&uri::percent_decode(fragment)).into_owned();
    if !chars::is_ncname(&id) {
        return Err(Error::new("FODC0005", format!("expected an ID as the fragment of {uri}")));
    }
    let names = Shared::new(Names::default());
    let element = whole(address)?.bind(&names).element_with_id(&id).ok_or_else(|| {
        Error::new("FODC0002", format!("no element of {address} has the ID \"{id}\""))
            .with_class(ErrorClass::Input)
    })?;
    // The copy keeps its own `xml:base`, which must not be applied twice.
    let has_base = element.attribute(namespace::XML, "base").is_some();
    let base = element.parent().filter(|_| has_base).unwrap_or(element.clone()).base_uri();
    let mut builder = TreeBuilder::new(names, base.map(Into::into));
    builder.set_document_uri(uri.into());
    builder.start_document()?;
    for entity in element.unparsed_entities() {
        builder.unparsed_entity(entity);
    }
    element.send_to(&mut builder)?;
    builder.end_document()?;
    Ok(Document::new(builder))
}

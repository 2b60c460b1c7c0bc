//! Saxon's layout of markup, as a filter before a serializer that does not indent.

mod html;
mod xml;

use xylon_xdm::{Names, Result, Role, Sink};

pub(super) use self::html::HtmlIndenter;
pub(super) use self::xml::XmlIndenter;
use super::start_tag::StartTag;
use super::xml::XmlSerializer;

/// Passes a start tag on, with its namespaces in the order of their prefixes. With a `column`, each
/// attribute or declaration but the first starts a line there.
fn write_tag(
    tag: &mut StartTag,
    column: Option<usize>,
    names: &Names,
    next: &mut XmlSerializer,
) -> Result<()> {
    tag.namespaces.sort_by_key(|&(prefix, _)| names.text(prefix));
    next.start_element(tag.name)?;
    let mut is_first = true;
    let mut separate = |next: &mut XmlSerializer| {
        if let Some(column) = column.filter(|_| !std::mem::take(&mut is_first)) {
            // The serializer writes one space itself.
            next.break_tag(column - 1);
        }
    };
    for &(prefix, uri) in &tag.namespaces {
        separate(next);
        next.namespace(prefix, uri)?;
    }
    for (name, value) in tag.attributes() {
        separate(next);
        next.attribute(name, value, Role::Plain)?;
    }
    Ok(())
}

fn write_text(text: &str, is_escaped: bool, next: &mut XmlSerializer) -> Result<()> {
    if is_escaped { next.text(text) } else { next.unescaped_text(text) }
}

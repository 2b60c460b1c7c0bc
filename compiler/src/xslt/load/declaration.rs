//! Top-level elements, and how those of one name settle their differences by import precedence.

use xylon_xdm::Result;

use super::element::{Element, Text};

/// A top-level element, and its place in the import tree.
#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub element: &'a Element<'a>,
    pub precedence: u32,
    /// The lowest precedence among the modules that its own stylesheet level imports.
    pub lowest_imported: u32,
}

/// The declarations of the highest precedence among some that are in order of precedence.
pub fn highest<'d, 'a>(declarations: &'d [Declaration<'a>]) -> &'d [Declaration<'a>] {
    declarations.chunk_by(|a, b| a.precedence == b.precedence).last().unwrap_or(&[])
}

/// The value that declarations of one name give an attribute: that of the highest precedence, where
/// they must agree on what `normalize` makes of it.
pub fn agreed<T: PartialEq>(
    declarations: &[Declaration],
    attribute: &str,
    code: &str,
    normalize: impl Fn(&Element, Text) -> Result<T>,
) -> Result<Option<T>> {
    let having: Vec<_> =
        declarations.iter().copied().filter(|d| d.element.has(attribute)).collect();
    let mut agreed = None;
    for Declaration { element, .. } in highest(&having) {
        let value = normalize(element, element.required(attribute)?)?;
        if agreed.as_ref().is_some_and(|known| *known != value) {
            return Err(element.error(
                code,
                format!("another {} gives {attribute} a different value", element.tag),
            ));
        }
        agreed = Some(value);
    }
    Ok(agreed)
}

//! The extensions that reach into the stylesheet: EXSLT's instructions, `func:function`, and the
//! functions that evaluate strings. The rest of EXSLT is in the library.

use xylon_xdm::{QName, Result};

use super::element::{Element, Tag};
use super::place::Place;
use crate::ir::Expr;

const COMMON: &str = "http://exslt.org/common";
const FUNCTIONS: &str = "http://exslt.org/functions";
pub(super) const DYNAMIC: &str = "http://exslt.org/dynamic";
pub(super) const SAXON: &str = "http://saxon.sf.net/";

const ELEMENTS: [(&str, &str); 3] =
    [(COMMON, "document"), (FUNCTIONS, "function"), (FUNCTIONS, "result")];

/// The names of the extension elements.
pub(super) fn element_names() -> impl Iterator<Item = QName> {
    ELEMENTS.into_iter().map(|(uri, local)| QName::new("", uri, local))
}

/// Whether this is `func:function`, which is read as an `xsl:function`.
pub(super) fn is_function(uri: &str, local: &str) -> bool {
    (uri, local) == (FUNCTIONS, "function")
}

/// Whether this is an extension instruction whose content is a sequence constructor.
pub(super) fn is_instruction(tag: Tag) -> bool {
    ELEMENTS.contains(&(tag.uri, tag.local))
}

impl<'a> Place<'a, '_> {
    /// An extension instruction, if it is a known one.
    pub fn extension_instruction(&self, element: &Element<'a>) -> Option<Result<Expr<'a>>> {
        match (element.tag.uri, element.tag.local) {
            (COMMON, "document") => Some(self.write_document(element)),
            (FUNCTIONS, "result") => Some(self.bound_value(element, "XTTE0570")),
            _ => None,
        }
    }
}

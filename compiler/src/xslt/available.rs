//! What `element-available` and `function-available` admit to.

use xylon_xdm::{Dialect, QName, chars, namespace};

use super::names::is_reserved;
use super::{load, vendor};

/// The functions of XPath 1.0 and XSLT 1.0.
const FUNCTIONS_OF_1_0: &str = "boolean ceiling concat contains count current document \
    element-available false floor format-number function-available generate-id id key lang last \
    local-name name namespace-uri normalize-space not number position round starts-with string \
    string-length substring substring-after substring-before sum system-property translate true \
    unparsed-entity-uri";

/// The names of the elements that are available, besides those that the caller implements.
pub(super) fn elements(dialect: Dialect) -> Vec<QName> {
    let standard = |local| QName::new("", namespace::XSL, local);
    if !dialect.xslt_1 {
        return load::element_names().map(standard).chain(vendor::element_names()).collect();
    }
    let instructions = load::element_names().filter(|local| load::is_in_templates_of_xslt_1(local));
    let extensions = vendor::FILE_WRITERS.into_iter().chain([(vendor::EXSLT_FUNCTIONS, "result")]);
    let extensions = extensions.map(|(uri, local)| QName::new("", uri, local));
    instructions.chain(["document"]).map(standard).chain(extensions).collect()
}

/// Whether a function that exists is said to be available. A stylesheet that is written for two
/// versions chooses its way by that.
pub(super) fn shows_function(dialect: Dialect, name: &QName) -> bool {
    match name.uri() {
        _ if !dialect.xslt_1 => true,
        namespace::FN => chars::tokens(FUNCTIONS_OF_1_0).any(|local| local == name.local()),
        uri => !is_reserved(uri) && uri != vendor::SAXON,
    }
}

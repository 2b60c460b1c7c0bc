//! The extension elements that reach into a stylesheet. The rest of EXSLT is in the library.

use xylon_xdm::QName;

pub(super) const EXSLT_COMMON: &str = "http://exslt.org/common";
pub(super) const EXSLT_FUNCTIONS: &str = "http://exslt.org/functions";
pub(super) const SAXON: &str = "http://saxon.sf.net/";

const ELEMENTS: [(&str, &str); 3] =
    [(EXSLT_COMMON, "document"), (EXSLT_FUNCTIONS, "function"), (EXSLT_FUNCTIONS, "result")];

/// The names of the extension elements.
pub(super) fn element_names() -> impl Iterator<Item = QName> {
    ELEMENTS.into_iter().map(|(uri, local)| QName::new("", uri, local))
}

/// The elements with which libxslt writes a file: EXSLT's, and those of Saxon 6, Xalan and XT.
pub(super) const FILE_WRITERS: [(&str, &str); 4] = [
    (EXSLT_COMMON, "document"),
    ("http://icl.com/saxon", "output"),
    ("org.apache.xalan.xslt.extensions.Redirect", "write"),
    ("http://www.jclark.com/xt", "document"),
];

/// Whether this is the name of `func:function`, which is read as an `xsl:function`.
pub(super) fn is_function(uri: &str, local: &str) -> bool {
    (uri, local) == (EXSLT_FUNCTIONS, "function")
}

/// Whether this names an extension element whose content is a sequence constructor.
pub(super) fn is_instruction(uri: &str, local: &str) -> bool {
    ELEMENTS.contains(&(uri, local))
}

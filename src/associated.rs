//! The stylesheet that a document names with `<?xml-stylesheet?>`.

use std::sync::Arc;

use xylon_xdm::{NodeKind, uri};
use xylon_xml::ParseOptions;

use crate::io::file;
use crate::{Compiler, Document, Error, ErrorClass, Language, Program, Result};

const MEDIA_TYPES: [&str; 4] = ["text/xsl", "application/xslt+xml", "text/xml", "application/xml"];

/// The `href` of an instruction that names an XSLT stylesheet, and not as an alternative.
fn reference(pseudo_attributes: &str) -> Option<String> {
    let tag = Arc::new(format!("<stylesheet {pseudo_attributes}/>"));
    let element =
        xylon_xml::parse_text(tag, &ParseOptions::default()).ok()?.root().elements().next()?;
    let is_wanted = MEDIA_TYPES.contains(&element.attribute("", "type")?)
        && element.attribute("", "alternate") != Some("yes");
    element.attribute("", "href").filter(|_| is_wanted).map(str::to_owned)
}

impl Compiler {
    /// Compiles the stylesheet that a document's first `<?xml-stylesheet?>` for XSLT names. It may
    /// be embedded in the document, under an ID.
    pub fn associated_stylesheet(&self, document: &Document) -> Result<Program> {
        let root = document.0.root();
        let prolog = root.children().take_while(|child| child.kind() != NodeKind::Element);
        let mut instructions = prolog.filter(|child| child.local_name() == "xml-stylesheet");
        let reference = instructions
            .find_map(|instruction| reference(&instruction.text()))
            .ok_or_else(|| {
                Error::new(
                    "XTSE0165",
                    "the document has no <?xml-stylesheet?> that names an XSLT stylesheet",
                )
                .with_class(ErrorClass::Static)
            })?;
        let address =
            uri::resolve(&root.base_uri().unwrap_or_else(file::working_folder), &reference);
        match root.source().filter(|_| reference.starts_with('#')) {
            Some(own) => self.source(Language::Xslt, address, own.to_string()),
            None => self.stylesheet_at(&address),
        }
    }

    /// Compiles the stylesheet at an absolute URI, through the engine's catalog and resolver.
    pub fn stylesheet_at(&self, uri: &str) -> Result<Program> {
        self.program_at(Language::Xslt, uri)
    }
}

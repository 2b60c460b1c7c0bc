//! The collations that need no registration (Functions and Operators 3.1, section 5.3).

mod keywords;
mod simple;
mod unicode;

use std::rc::Rc;

use xylon_xdm::atomic::Collation;
use xylon_xdm::{Error, Result, bail};

use self::keywords::Family;
use self::simple::CaseBlind;
pub use self::simple::find_by_character;

/// The URI of the code point collation.
pub const CODEPOINT: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
const HTML: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
const CASE_BLIND: &str =
    "http://www.w3.org/2005/xpath-functions/collation/unicode-case-insensitive";
const UCA: &str = "http://www.w3.org/2013/collation/UCA";
const SAXON: &str = "http://saxon.sf.net/collation";

/// Whether an absolute URI names a collation that needs no registration. The keywords of Saxon's
/// are checked only when it is used.
pub fn is_known_collation(uri: &str) -> bool {
    uri.split('?').next() == Some(SAXON) || standard(uri, &mut drop).is_ok()
}

/// The collation at an absolute URI; `None` stands for the code point collation. `warn` is told of
/// each keyword that the collation goes without.
pub(crate) fn standard(
    uri: &str,
    warn: &mut dyn FnMut(Error),
) -> Result<Option<Rc<dyn Collation>>> {
    Ok(Some(match (uri, uri.split_once('?').unwrap_or((uri, ""))) {
        (CODEPOINT, _) => return Ok(None),
        (HTML, _) => Rc::new(CaseBlind::Ascii),
        (CASE_BLIND, _) => Rc::new(CaseBlind::Unicode),
        (_, (UCA, query)) => keywords::collation(Family::Uca, query, warn)?,
        (_, (SAXON, query)) => keywords::collation(Family::Saxon, query, warn)?,
        _ => bail!(FOCH0002, "expected the URI of a known collation, found \"{uri}\""),
    }))
}

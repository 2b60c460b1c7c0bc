//! From text to bytes, with a reference for whatever the encoding lacks, wherever it stands.

use std::fmt::Write as _;
use std::io;
use std::sync::LazyLock;

use foldhash::HashMap;
use html5ever::data::NAMED_ENTITIES;
use xylon_xdm::Result;

use crate::encoding::Encoding;
use crate::serialize::Parameters;
use crate::serialize::writer::write_error;

/// The entities of HTML 4 beyond ASCII that mean the same in HTML5.
const ENTITIES: &str = "\
    nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn \
    sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave \
    Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc \
    Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute \
    THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml \
    igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave \
    uacute ucirc uuml yacute thorn yuml OElig oelig Scaron scaron Yuml fnof circ tilde Alpha \
    Beta Gamma Delta Epsilon Zeta Eta Theta Iota Kappa Lambda Mu Nu Xi Omicron Pi Rho Sigma Tau \
    Upsilon Phi Chi Psi Omega alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu \
    nu xi omicron pi rho sigmaf sigma tau upsilon phi chi psi omega thetasym upsih piv ensp emsp \
    thinsp zwnj zwj lrm rlm ndash mdash lsquo rsquo sbquo ldquo rdquo bdquo dagger Dagger bull \
    hellip permil prime Prime lsaquo rsaquo oline frasl euro image weierp real trade alefsym \
    larr uarr rarr darr harr crarr lArr uArr rArr dArr hArr forall part exist empty nabla isin \
    notin ni prod sum minus lowast radic prop infin ang and or cap cup int there4 sim cong asymp \
    ne equiv le ge sub sup nsub sube supe oplus otimes perp sdot lceil rceil lfloor rfloor loz \
    spades clubs hearts diams";

fn entity_name(c: char) -> Option<&'static str> {
    static NAMES: LazyLock<HashMap<u32, &str>> = LazyLock::new(|| {
        let entry = |name| Some((NAMED_ENTITIES.get(&format!("{name};"))?.0, name));
        ENTITIES.split(' ').filter_map(entry).chain([(0x2329, "lang"), (0x232A, "rang")]).collect()
    });
    NAMES.get(&c.into()).copied()
}

pub(super) struct Encoder<'a> {
    destination: Box<dyn io::Write + 'a>,
    encoding: Encoding,
    skips_encoding: bool,
    /// Whether a byte-order mark is yet to be written. An empty result has none.
    owes_mark: bool,
    /// Whether the encoding is libxml2's `HTML`: ASCII, with the entities of HTML 4.
    pub names_entities: bool,
}

impl<'a> Encoder<'a> {
    pub fn new(parameters: &Parameters, destination: Box<dyn io::Write + 'a>) -> Result<Self> {
        let label = parameters.encoding.as_deref().unwrap_or("").to_ascii_uppercase();
        let (substitute, is_marked) = match &*label {
            "UTF-16" | "UTF16" => (Some("UTF-16LE"), true),
            "UTF-32" | "UTF32" => (Some("UTF-32LE"), true),
            "UCS-2" => (Some("UTF-16LE"), false),
            "HTML" => (Some("US-ASCII"), false),
            _ => (None, false),
        };
        let encoding = substitute.and_then(Encoding::for_label);
        let encoding = encoding.map_or_else(|| parameters.output_encoding(), Ok)?;
        let is_marked = encoding.is_unicode() && parameters.byte_order_mark.unwrap_or(is_marked);
        Ok(Self {
            destination,
            encoding,
            skips_encoding: parameters.skips_encoding,
            owes_mark: is_marked && !parameters.skips_encoding,
            names_entities: label == "HTML",
        })
    }

    pub fn has(&self, c: char) -> bool {
        self.encoding.has(c)
    }

    /// Whether a text may be cut after this part of it.
    pub fn can_cut_after(&self, text: &str) -> bool {
        !self.encoding.has_shifts() || text.ends_with(|c: char| c.is_ascii())
    }

    pub fn write(&mut self, text: &str) -> Result<()> {
        if !text.is_empty() && std::mem::take(&mut self.owes_mark) {
            self.write_encodable("\u{FEFF}")?;
        }
        if self.encoding.is_unicode() {
            return self.write_encodable(text);
        }
        let mut encodable = String::with_capacity(text.len());
        for c in text.chars() {
            // Writing to a string cannot fail.
            let _ = if self.has(c) {
                encodable.write_char(c)
            } else if let Some(name) = entity_name(c).filter(|_| self.names_entities) {
                write!(encodable, "&{name};")
            } else {
                write!(encodable, "&#{};", u32::from(c))
            };
        }
        self.write_encodable(&encodable)
    }

    fn write_encodable(&mut self, text: &str) -> Result<()> {
        let encoding = if self.skips_encoding { Encoding::UTF_8 } else { self.encoding };
        self.destination.write_all(&encoding.encode(text)?).map_err(write_error)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.destination.flush().map_err(write_error)
    }
}

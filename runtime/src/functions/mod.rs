//! The built-ins, one file to a subject. Each file declares its own in `FUNCTIONS`.

mod aggregate;
mod array;
mod boolean;
mod collated;
mod constructor;
mod date;
mod deep_equal;
mod diagnostic;
mod exslt;
mod extension;
mod format;
mod function;
mod ietf_date;
mod join;
mod json;
mod libxslt;
mod map;
mod node;
mod node_set;
mod numeric;
mod parse_xml;
mod qname;
mod random;
mod regex;
mod resource;
mod rows;
mod schema;
mod sequence;
pub(crate) mod serialize;
mod sort;
mod string;
mod uri;
mod xsd_10;
pub(crate) mod xslt;

use std::sync::LazyLock;

use foldhash::HashMap;

pub(crate) use self::map::Duplicates;
pub use self::regex::cached_regex;
use crate::Builtin;

const TABLES: &[&[Builtin]] = &[
    aggregate::FUNCTIONS,
    array::FUNCTIONS,
    boolean::FUNCTIONS,
    collated::FUNCTIONS,
    constructor::FUNCTIONS,
    date::FUNCTIONS,
    deep_equal::FUNCTIONS,
    diagnostic::FUNCTIONS,
    exslt::dates::FUNCTIONS,
    exslt::strings::FUNCTIONS,
    extension::FUNCTIONS,
    format::FUNCTIONS,
    function::FUNCTIONS,
    ietf_date::FUNCTIONS,
    join::FUNCTIONS,
    json::FUNCTIONS,
    libxslt::FUNCTIONS,
    map::FUNCTIONS,
    node::FUNCTIONS,
    node_set::FUNCTIONS,
    numeric::FUNCTIONS,
    parse_xml::FUNCTIONS,
    qname::FUNCTIONS,
    random::FUNCTIONS,
    regex::FUNCTIONS,
    resource::FUNCTIONS,
    rows::FUNCTIONS,
    schema::FUNCTIONS,
    sequence::FUNCTIONS,
    serialize::FUNCTIONS,
    sort::FUNCTIONS,
    string::FUNCTIONS,
    uri::FUNCTIONS,
    xsd_10::FUNCTIONS,
    xslt::accumulator::FUNCTIONS,
    xslt::analyze_string::FUNCTIONS,
    xslt::construction::FUNCTIONS,
    xslt::document::FUNCTIONS,
    xslt::evaluate::FUNCTIONS,
    xslt::grouping::FUNCTIONS,
    xslt::key::FUNCTIONS,
    xslt::memo::FUNCTIONS,
    xslt::merge::FUNCTIONS,
    xslt::number::FUNCTIONS,
    xslt::property::FUNCTIONS,
    xslt::result::FUNCTIONS,
    xslt::saxon::FUNCTIONS,
    xslt::sort::FUNCTIONS,
    xslt::transform::FUNCTIONS,
];

/// Every built-in.
pub fn builtins() -> impl Iterator<Item = &'static Builtin> {
    TABLES.iter().copied().flatten()
}

impl Builtin {
    /// The built-in of this name, such as `fn:count`.
    pub fn named(name: &str) -> Option<&'static Self> {
        static BY_NAME: LazyLock<HashMap<&str, &Builtin>> =
            LazyLock::new(|| builtins().map(|builtin| (builtin.name(), builtin)).collect());
        BY_NAME.get(name).copied()
    }
}

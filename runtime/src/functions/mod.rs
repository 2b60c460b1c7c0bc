//! The functions of the specifications, one file to a subject, with the internal ones that their
//! definitions in XQuery call. Each is a constant: `fn:string-length` is [`STRING_LENGTH`].

pub(crate) mod aggregate;
pub(crate) mod array;
pub(crate) mod boolean;
pub(crate) mod collated;
pub(crate) mod date;
pub(crate) mod deep_equal;
pub(crate) mod diagnostic;
pub(crate) mod format;
pub(crate) mod function;
pub(crate) mod ietf_date;
pub(crate) mod json;
pub(crate) mod map;
pub(crate) mod node;
pub(crate) mod numeric;
pub(crate) mod parse_xml;
pub(crate) mod qname;
pub(crate) mod random;
pub(crate) mod regex;
pub(crate) mod resource;
pub(crate) mod sequence;
pub(crate) mod serialize;
pub(crate) mod sort;
pub(crate) mod string;
pub(crate) mod translation;
mod uri;

pub use self::aggregate::*;
pub use self::array::*;
pub use self::boolean::*;
pub use self::collated::*;
pub use self::date::*;
pub use self::deep_equal::*;
pub use self::diagnostic::*;
pub use self::format::*;
pub use self::function::*;
pub use self::ietf_date::*;
pub use self::json::*;
pub(crate) use self::map::Duplicates;
pub use self::map::*;
pub use self::node::*;
pub use self::numeric::*;
pub use self::parse_xml::*;
pub use self::qname::*;
pub use self::random::*;
pub use self::regex::*;
pub use self::resource::*;
pub use self::sequence::*;
pub use self::serialize::*;
pub use self::sort::*;
pub use self::string::*;
pub use self::uri::*;

pub(crate) static TABLES: &[&[&crate::Builtin]] = &[
    aggregate::FUNCTIONS,
    array::FUNCTIONS,
    boolean::FUNCTIONS,
    collated::FUNCTIONS,
    date::FUNCTIONS,
    deep_equal::FUNCTIONS,
    diagnostic::FUNCTIONS,
    format::FUNCTIONS,
    function::FUNCTIONS,
    ietf_date::FUNCTIONS,
    json::FUNCTIONS,
    map::FUNCTIONS,
    node::FUNCTIONS,
    numeric::FUNCTIONS,
    parse_xml::FUNCTIONS,
    qname::FUNCTIONS,
    random::FUNCTIONS,
    regex::FUNCTIONS,
    resource::FUNCTIONS,
    sequence::FUNCTIONS,
    serialize::FUNCTIONS,
    sort::FUNCTIONS,
    string::FUNCTIONS,
    uri::FUNCTIONS,
];

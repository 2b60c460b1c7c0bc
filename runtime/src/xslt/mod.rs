//! What XSLT's instructions and functions need at run time, one file to a subject.

pub(crate) mod accumulator;
pub(crate) mod analyze_string;
pub(crate) mod attribute;
pub(crate) mod construction;
pub(crate) mod document;
pub(crate) mod evaluate;
pub(crate) mod grouping;
pub(crate) mod key;
pub(crate) mod memo;
pub(crate) mod merge;
pub(crate) mod number;
pub(crate) mod number_format;
pub(crate) mod property;
pub(crate) mod result;
pub(crate) mod row;
pub(crate) mod sort;
pub(crate) mod streamed_merge;

pub use self::accumulator::*;
pub use self::analyze_string::*;
pub use self::attribute::*;
pub use self::construction::*;
pub use self::document::*;
pub use self::evaluate::*;
pub use self::grouping::*;
pub use self::key::*;
pub use self::memo::*;
pub use self::merge::*;
pub use self::number::*;
pub use self::number_format::*;
pub use self::property::*;
pub use self::result::*;
pub use self::sort::*;
pub use self::streamed_merge::*;

pub(crate) static TABLES: &[&[&crate::Builtin]] = &[
    accumulator::FUNCTIONS,
    analyze_string::FUNCTIONS,
    attribute::FUNCTIONS,
    construction::FUNCTIONS,
    document::FUNCTIONS,
    evaluate::FUNCTIONS,
    grouping::FUNCTIONS,
    key::FUNCTIONS,
    memo::FUNCTIONS,
    merge::FUNCTIONS,
    number::FUNCTIONS,
    number_format::FUNCTIONS,
    property::FUNCTIONS,
    result::FUNCTIONS,
    sort::FUNCTIONS,
    streamed_merge::FUNCTIONS,
];

//! The built-ins that only compiled code calls, for XPath's and XQuery's own constructs.

pub(crate) mod constructor;
pub(crate) mod extension;
pub(crate) mod join;
pub(crate) mod node_set;
pub(crate) mod positions;
pub(crate) mod rows;
pub(crate) mod schema;
pub(crate) mod transform;
pub(crate) mod window;
pub(crate) mod xsd_10;

pub use self::constructor::*;
pub use self::extension::*;
pub use self::join::*;
pub use self::node_set::*;
pub use self::positions::*;
pub use self::rows::*;
pub use self::schema::*;
pub use self::transform::*;
pub use self::window::*;
pub use self::xsd_10::*;

pub(crate) static TABLES: &[&[&crate::Builtin]] = &[
    constructor::FUNCTIONS,
    extension::FUNCTIONS,
    join::FUNCTIONS,
    node_set::FUNCTIONS,
    positions::FUNCTIONS,
    rows::FUNCTIONS,
    schema::FUNCTIONS,
    transform::FUNCTIONS,
    window::FUNCTIONS,
    xsd_10::FUNCTIONS,
];

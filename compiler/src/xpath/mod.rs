//! The expressions of XPath, with those that XQuery adds, from syntax trees to the IR.
//!
//! A language that embeds XPath makes one [`Compilation`], and describes each place by a
//! [`StaticContext`] and by the variables and functions that it declares. A [`Resolver`] then
//! resolves and checks names, which makes no IR, and a [`Scope`] lowers expressions.

mod call;
mod callee;
mod category;
mod check;
mod compilation;
mod conditional;
mod constructor;
mod context;
mod decimal_format;
mod direct_constructor;
mod expression;
mod extension;
mod flwor;
mod fold;
mod function_name;
mod globals;
mod intrinsic;
mod library;
mod operator;
mod path;
mod program;
mod request;
mod resolver;
mod schema;
mod schema_import;
mod scope;
pub mod streaming;
mod suggestion;
mod types;
mod update;
mod version_1;
mod window;

pub use self::call::selects_nodes;
pub use self::category::Category;
pub use self::check::References;
pub use self::compilation::Compilation;
pub use self::conditional::{error_variable_names, error_variables};
pub use self::context::{DecimalFormat, StaticContext};
pub use self::decimal_format::check_decimal_format;
pub use self::direct_constructor::check_binding;
pub use self::extension::read_extension;
pub use self::globals::{Globals, not_supplied, supplied_or};
pub use self::program::compile;
pub use self::resolver::{Resolver, Symbols};
pub use self::schema_import::{import_error, import_schema};
pub use self::scope::{Declarations, FocusSource, Scope};
pub use self::types::is_reserved_namespace;

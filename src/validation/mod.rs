//! Validation as a whole job: a document against XML Schemas, a DTD and Schematron rules.

mod files;
mod report;
mod svrl;
mod validator;

pub use self::report::{Fault, FaultKind, Report, Severity};
pub use self::validator::Validator;

//! A compiler and bytecode VM for XPath 3.1, XQuery 3.1 and XSLT 3.0.
//!
//! An [`Engine`] compiles a [`Program`] and parses a [`Document`]. Both are immutable, cheap to
//! clone and shared freely between threads. A [`Run`] applies one to the other.
//!
//! ```
//! let engine = xylon::Engine::new();
//! let program = engine.xquery("declare variable $rate external; <due>{ sum(//price) * $rate }</due>")?;
//! let order = engine.parse_str("<order><price>3</price><price>4.5</price></order>")?;
//! let due = program.run().input(&order).param("rate", 2).set("omit-xml-declaration", "yes").to_string()?;
//! assert_eq!(due, "<due>15</due>");
//! # Ok::<(), xylon::Error>(())
//! ```

mod associated;
mod cache;
mod clock;
mod collation;
mod compiler;
mod csv;
mod data;
mod dialect;
mod document;
mod engine;
mod entities;
mod events;
mod extension;
mod host;
mod io;
mod json_lines;
mod layout;
mod listener;
mod parse;
mod profile;
mod program;
mod result_document;
mod run;
mod saxon_configuration;
mod schema;
mod serialization;
mod source_root;
mod split_path;
mod table;
mod update;
mod validation;
mod value;

pub use xylon_bytecode::Language;
pub use xylon_runtime::Recovery;
pub use xylon_xdm::limits::{Cancellation, LimitKind, Limits};
pub use xylon_xdm::{
    Error, ErrorClass, ErrorDetails, Location, NodeKind, QName, Reference, ReferenceKind, Result,
    StackEntry,
};
pub use xylon_xml::{Encoding, Version as XmlVersion};

#[doc(hidden)]
pub use xylon_xdm::Thresholds;

/// The URIs by which sources and documents are known.
pub mod uri {
    pub use xylon_xdm::uri::{from_path, resolve, split_fragment, to_path};
}

pub use crate::cache::{CacheUsage, ProgramCache};
pub use crate::clock::Clock;
pub use crate::collation::Collation;
pub use crate::compiler::Compiler;
pub use crate::data::{Data, SharedNode};
pub use crate::dialect::Dialect;
pub use crate::document::{Document, Node};
pub use crate::engine::{Engine, Entities, Whitespace};
pub use crate::events::{DocumentBuilder, EventSink};
pub use crate::extension::Instruction;
pub use crate::io::access::Access;
pub use crate::io::catalog::Catalog;
pub use crate::io::output::{self, write_file};
pub use crate::io::resolver::{Files, Resolver};
pub use crate::io::resource::Resource;
pub use crate::io::system::{TimeSource, set_time_source};
pub use crate::listener::{Listener, StandardError};
pub use crate::profile::{Cost, Profile};
pub use crate::program::Program;
pub use crate::result_document::ResultDocument;
pub use crate::run::{Run, RunOptions};
pub use crate::saxon_configuration::saxon_packages;
pub use crate::schema::{Schema, XsdVersion};
pub use crate::serialization::Serialization;
pub use crate::split_path::SplitPath;
pub use crate::table::Table;
pub use crate::update::{Editable, Updates};
pub use crate::validation::{Fault, FaultKind, Report, Severity, Validator};
pub use crate::value::Value;

/// The examples of the manual are tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;

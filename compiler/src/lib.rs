//! Xylon's compiler from XPath, XQuery, XSLT and Schematron to bytecode.
//!
//! A front end lowers a source to the one IR, the optimiser rewrites that, and the code generator
//! turns it into a [`Program`].

mod codegen;
mod diagnostic;
mod driver;
mod ir;
mod markup;
mod on_demand;
mod optimize;
mod pattern;
mod projection;
mod request;
mod schematron;
mod source;
mod syntax;
mod xpath;
mod xquery;
mod xslt;

use xylon_bytecode::{Language, Program, SourceBundle};
use xylon_xdm::Result;

use crate::ir::Unit;
pub use crate::on_demand::{Suspended, compile_on_demand};
pub use crate::request::compile_request;
pub use crate::source::{Extensions, Host, NoHost, Sources};
pub use crate::syntax::compare_parsers;
pub use crate::xpath::read_extension;

/// Compiles the first source of a source bundle. Modules that are not among its others come from `host`.
pub fn compile(bundle: SourceBundle, host: &dyn Host) -> Result<Program> {
    driver::build(&Sources::new(host, &bundle.options, bundle.sources), front_end)
}

/// The IR from which [`compile`] would generate code, as text.
pub fn print_ir(bundle: SourceBundle, host: &dyn Host) -> Result<String> {
    driver::print(&Sources::new(host, &bundle.options, bundle.sources), front_end)
}

/// The nodes of its input that a program can reach, unless that may be all of them.
pub fn projection(bundle: SourceBundle, host: &dyn Host) -> Option<xylon_xml::Projection> {
    let (sources, unit) = (Sources::new(host, &bundle.options, bundle.sources), Unit::default());
    front_end(&unit, &sources).ok()?;
    projection::analyze(&unit)
}

fn front_end<'a>(unit: &'a Unit<'a>, sources: &Sources<'a>) -> Result<()> {
    match sources.options.language {
        Language::XPath => xpath::compile(unit, sources),
        Language::Xslt => xslt::compile(unit, sources),
        Language::Schematron => schematron::compile(unit, sources),
        Language::Xsd => Ok(()),
        _ => xquery::compile(unit, sources),
    }
}

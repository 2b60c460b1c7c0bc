//! The commands that take other processors' arguments.
//!
//! Like those processors, and unlike Xylon's own commands, they let a document read any local
//! entity and a stylesheet write any file but its own modules.

pub mod saxon;
pub mod xsltproc;

use std::path::PathBuf;
use std::time::Instant;

use xylon::{Error, Program, Result, ResultDocument, uri};

use crate::{notices, report};

fn unsupported(option: &str, why: &str) -> Error {
    report::usage(format!("the option {option} is not supported: {why}"))
}

/// A name that may be written `{uri}local`, as the API takes it.
fn expanded_name(name: &str) -> String {
    if name.starts_with('{') { format!("Q{name}") } else { name.to_owned() }
}

/// The file for a secondary result.
fn file_of(result: &ResultDocument, program: &Program) -> Result<PathBuf> {
    let working_file = uri::from_path("output".as_ref());
    let path = uri::to_path(&uri::resolve(&working_file, &result.uri));
    let refusal =
        || Error::new("XYIO0001", format!("cannot write {}: it is not a file", result.uri));
    let path = path.ok_or_else(refusal)?;
    program.check_output(&path)?;
    Ok(path)
}

fn write_anywhere(result: ResultDocument, program: &Program) -> Result<()> {
    xylon::write_file(file_of(&result, program)?, |file| result.write_to(file))
}

/// Does some work and, if that is asked for, says how long it took.
fn timed<T>(is_shown: bool, what: &str, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    if is_shown {
        notices::emit(&format!("{what} took {} ms\n", start.elapsed().as_millis()));
    }
    result
}

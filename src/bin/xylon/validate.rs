//! Validating inputs against a schema.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use rayon::prelude::*;
use xylon::{Engine, Error, Result, Schema};

use crate::inputs::{self, Input};
use crate::report::Reporter;

/// Reports every fault of every input, in the order of the inputs.
pub fn validate(
    engine: &Engine,
    schema: &Schema,
    inputs: &[PathBuf],
    follows_hints: bool,
    jobs: Option<NonZeroUsize>,
    reporter: &Reporter,
) -> Result<()> {
    let inputs = if inputs.is_empty() { vec![Input::standard()] } else { inputs::expand(inputs)? };
    let check = |input: &Input| {
        let piped = input.is_standard().then(|| inputs::standard_bytes(engine)).transpose()?;
        let parse = || {
            piped
                .clone()
                .map_or_else(|| input.parse(engine), |bytes| engine.parse_bytes(bytes, None))
        };
        let schema = if follows_hints { schema.with_hints(&parse()?)? } else { schema.clone() };
        piped.map_or_else(
            || schema.validate_file(&input.path),
            |bytes| schema.validate_bytes(bytes, None),
        )
    };
    let threads = if inputs.len() == 1 { 1 } else { jobs.map_or(0, NonZeroUsize::get) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| Error::limit(format!("cannot start the threads: {error}")))?;
    let failures: Vec<_> =
        pool.install(|| inputs.par_iter().filter_map(|input| check(input).err()).collect());
    failures.iter().for_each(|failure| reporter.fail(failure));
    if inputs.len() > 1 && !failures.is_empty() {
        reporter.note(&format!("{} of {} inputs failed", failures.len(), inputs.len()));
    }
    Ok(())
}

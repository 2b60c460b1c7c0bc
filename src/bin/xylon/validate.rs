//! Validating inputs against a schema.

use std::num::NonZeroUsize;

use xylon::{Result, Schema};

use crate::batch::Batch;
use crate::inputs::{self, Input};
use crate::parallel;
use crate::report::Reporter;
use crate::session::Session;

/// Reports every fault of every input, in the order of the inputs.
pub fn validate(
    session: &Session,
    schema: &Schema,
    mut inputs: Vec<Input>,
    follows_hints: bool,
    jobs: Option<NonZeroUsize>,
) -> Result<()> {
    if inputs.is_empty() {
        inputs.push(Input::standard());
    }
    let check = |input: &Input, reporter: &Reporter| {
        let session = session.reporting_to(reporter);
        let (engine, schema) = (&session.engine, session.own_schema(schema));
        match (follows_hints, input.is_standard()) {
            (false, false) => schema.validate_file(&input.path),
            (false, true) => schema.validate_reader(input.open()?, None),
            (true, false) => schema.with_hints(&input.parse(engine)?)?.validate_file(&input.path),
            (true, true) => {
                let bytes = inputs::standard_bytes(engine)?;
                schema.with_hints(&engine.parse_bytes(&*bytes, None)?)?.validate_bytes(bytes, None)
            }
        }
    };
    let batch = Batch::new(&inputs, parallel::threads(jobs), &session.reporter).showing_progress();
    batch.run(check, Ok, Ok).map(drop)
}

//! A stream that is validated as it is read.

use std::sync::Arc;

use xylon_schema::{Schema, Validator};
use xylon_xdm::{Names, Node, QName, Result, Shared, Sink, TreeBuilder};

use crate::host::Feed;
use crate::support::schema::{validation, xslt_failure};

self_cell::self_cell! {
    struct OwnedValidator {
        owner: Arc<Schema>,
        #[not_covariant]
        dependent: Validator,
    }
}

/// The chunks of another feed, with their types.
pub(super) struct ValidatingFeed {
    untyped: Box<dyn Feed>,
    validator: OwnedValidator,
    is_lax: bool,
    type_name: Option<QName>,
    has_started: bool,
}

impl ValidatingFeed {
    pub fn new(
        untyped: Box<dyn Feed>,
        schema: Arc<Schema>,
        is_lax: bool,
        type_name: Option<&QName>,
        names: &Shared<Names>,
    ) -> Result<Self> {
        let validator = OwnedValidator::try_new(schema, |schema| {
            let how = validation(schema, is_lax, type_name);
            how.map(|how| {
                Validator::for_stream(schema, how, names.clone(), untyped.uri().map(Into::into))
            })
        })?;
        Ok(Self { untyped, validator, is_lax, type_name: type_name.cloned(), has_started: false })
    }
}

impl Feed for ValidatingFeed {
    fn uri(&self) -> Option<&str> {
        self.untyped.uri()
    }

    fn read(
        &mut self,
        least_bytes: usize,
        names: &Names,
        tree: &mut TreeBuilder,
    ) -> Result<Option<usize>> {
        let Self { untyped, validator, is_lax, type_name, has_started } = self;
        let is_first = !std::mem::replace(has_started, true);
        validator.with_dependent_mut(|schema, validator| {
            let how = validation(schema, *is_lax, type_name.as_ref())?;
            loop {
                let has_ended = untyped.send(least_bytes, names, validator)?.is_none();
                match validator
                    .pass_on(tree, is_first)
                    .map_err(|invalid| xslt_failure(invalid, how, true))?
                {
                    _ if has_ended => return Ok(None),
                    None => {}
                    open => return Ok(open),
                }
            }
        })
    }

    fn send(
        &mut self,
        least_bytes: usize,
        names: &Names,
        sink: &mut dyn Sink,
    ) -> Result<Option<usize>> {
        self.untyped.send(least_bytes, names, sink)
    }

    fn prepare(&self, root: Node) -> Node {
        self.untyped.prepare(root)
    }
}

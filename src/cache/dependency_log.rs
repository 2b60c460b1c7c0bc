//! What a compilation has looked at besides its recipe.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use xylon_compiler::Host;
use xylon_runtime::{Builtin, Effects};

use super::Digest;
use crate::host::environment::World;
use crate::{Engine, Program, Result};

/// The answers that a compilation got.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// Where each URI, with a public identifier or without, was mapped to.
    located: BTreeMap<(String, Option<String>), String>,
    /// What was at each URI, if it could be read.
    read: BTreeMap<String, Option<Digest>>,
}

fn digest(content: &Result<Vec<u8>>) -> Option<Digest> {
    content.as_ref().ok().map(|bytes| blake3::hash(bytes).into())
}

impl Inputs {
    /// Whether a compilation by this engine would get the same answers now.
    pub fn are_unchanged(&self, engine: &Engine) -> bool {
        let world = World::new(engine);
        let mut located = self.located.iter();
        located.all(|((uri, id), found)| world.locate(uri, id.as_deref()) == *found)
            && self.read.iter().all(|(uri, found)| digest(&world.read(uri)) == *found)
    }
}

/// Takes note of what one compilation asks for.
#[derive(Default)]
pub(crate) struct DependencyLog {
    inputs: RefCell<Inputs>,
    /// Whether it has looked at something that cannot be asked for again.
    is_unrepeatable: Cell<bool>,
}

impl DependencyLog {
    pub fn located(&self, uri: &str, public_id: Option<&str>, found: &str) {
        let question = (uri.to_owned(), public_id.map(str::to_owned));
        self.inputs.borrow_mut().located.insert(question, found.to_owned());
    }

    pub fn read(&self, uri: &str, content: &Result<Vec<u8>>) {
        let found = digest(content);
        if self.inputs.borrow_mut().read.insert(uri.to_owned(), found).is_some_and(|it| it != found)
        {
            self.saw_more();
        }
    }

    /// Takes note of a static expression that has been run.
    pub fn evaluated(&self, program: &Program) {
        // A collation is all the context that a function with one reads, but for the time zone,
        // which is in the key. The caller's own collations could change.
        let has_own_collations = !program.0.engine.collations.is_empty();
        let looks_outside = |builtin: &Builtin| {
            let is_collated = builtin.prototype.parameters().any(|each| each.name == "$collation");
            builtin.effects.contains(Effects::WORLD)
                || builtin.effects.contains(Effects::CONTEXT) && !is_collated
        };
        let mut builtins = program.bytecode().tables.builtins.iter();
        if has_own_collations
            || program.0.requests.has_any()
            || builtins.any(|name| Builtin::named(name).is_none_or(looks_outside))
        {
            self.saw_more();
        }
    }

    pub fn saw_more(&self) {
        self.is_unrepeatable.set(true);
    }

    /// What the program depends on, unless that is more than can be checked.
    pub fn into_inputs(self) -> Option<Inputs> {
        (!self.is_unrepeatable.get()).then(|| self.inputs.into_inner())
    }
}

//! The state of one compilation or run.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use xylon_xdm::{Forest, Value};

use super::collections::Collections;
use super::diagnostics::Warnings;
use super::downloads::Downloads;
use super::linked::LinkedProgram;
use super::resources::Resources;
use super::results::Results;
use crate::cache::DependencyLog;
use crate::{Clock, Engine, Error};

/// The host of one compilation or run.
pub(crate) struct Host {
    pub engine: Arc<Engine>,
    /// The program that is running.
    pub program: Option<LinkedProgram>,
    /// What a compilation has depended on, if its program is to be cached.
    pub dependency_log: Option<DependencyLog>,
    pub resources: Resources,
    pub collections: Collections,
    pub downloads: Downloads,
    pub results: Results,
    warnings: Warnings,
    /// The schemas of the modules that the run has loaded, by their documents.
    pub module_schemas: RefCell<HashMap<Vec<String>, Arc<xylon_schema::Schema>>>,
    /// The time, which a run may have of its own.
    pub clock: Clock,
    /// How many calls of `fn:transform` the run is within.
    pub nesting: usize,
    pub outermost: Rc<OutermostRun>,
}

/// What a run shares with the transformations that it calls.
#[derive(Default)]
pub(crate) struct OutermostRun {
    pub forest: Rc<Forest>,
    /// The value of the error that has last ended a run.
    pub error_value: Cell<Value>,
}

impl Host {
    /// The host of a compilation.
    pub fn new(engine: &Engine) -> Self {
        Self::with(Arc::new(engine.clone()), None)
    }

    /// The host of a compilation that has been done before, and has given its warnings then.
    pub fn quiet(engine: &Engine) -> Self {
        Self { warnings: Warnings::muted(), ..Self::new(engine) }
    }

    /// The host of a run.
    pub fn of(program: &LinkedProgram) -> Self {
        Self::with(program.engine.clone(), Some(program.clone()))
    }

    fn with(engine: Arc<Engine>, program: Option<LinkedProgram>) -> Self {
        Self {
            dependency_log: None,
            resources: Resources::new(engine.clone(), program.clone()),
            collections: Collections::default(),
            downloads: Downloads::default(),
            results: Results::default(),
            warnings: Warnings::default(),
            module_schemas: RefCell::default(),
            clock: engine.clock.clone(),
            nesting: 0,
            outermost: Rc::default(),
            engine,
            program,
        }
    }

    /// Makes this the host of a transformation that another run has called.
    pub fn nest_in(&mut self, caller: &Self) {
        self.nesting = caller.nesting + 1;
        self.clock = caller.clock.clone();
        self.outermost = caller.outermost.clone();
        self.warnings = caller.warnings.clone();
        self.resources.nest_in(&caller.resources);
    }

    /// Gives a warning, unless it has been given already.
    pub fn warn(&self, warning: Error) {
        // A program from the cache would come without it.
        self.mark_uncacheable();
        self.warnings.send(&warning, &*self.engine.listener);
    }

    /// Keeps the program that is being compiled out of the cache.
    pub fn mark_uncacheable(&self) {
        if let Some(log) = &self.dependency_log {
            log.mark_uncacheable();
        }
    }
}

//! One call from Python into Xylon, which is done without the interpreter.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use xylon::{Cancellation, Engine};

use crate::errors::{self, Raised};
use crate::host::{Callbacks, Host};

/// How often long work looks for signals. Each look has to wait for the interpreter.
const SIGNAL_PERIOD: Duration = Duration::from_millis(100);

pub struct Call {
    /// An engine whose callbacks leave their exceptions in `raised`.
    pub engine: Engine,
    pub raised: Raised,
}

impl Call {
    pub fn new(py: Python<'_>, engine: &Engine, callbacks: &Arc<Callbacks>) -> PyResult<Self> {
        let host = Host { callbacks: callbacks.clone(), raised: Raised::default() };
        Ok(Self { engine: errors::outcome(py, host.install_in(engine))?, raised: host.raised })
    }

    /// Does some work while other Python threads run, and ends it if a signal handler raises.
    pub fn detached<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Engine) -> xylon::Result<T> + Send,
    ) -> PyResult<T> {
        let (last_look, raised) = (Mutex::new(Instant::now()), self.raised.clone());
        let signal = Cancellation::when(move || {
            let Some(mut last) = last_look.lock().ok().filter(|it| it.elapsed() > SIGNAL_PERIOD)
            else {
                return false;
            };
            let exception = Python::try_attach(|py| py.check_signals().err()).flatten();
            *last = Instant::now();
            exception.map(|exception| raised.keep(exception)).is_some()
        });
        let result = py.detach(|| self.engine.cancellable(&signal, || work(&self.engine)));
        self.raised.outcome(py, result)
    }
}

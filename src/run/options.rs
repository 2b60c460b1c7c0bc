//! The settings of a run as plain data.

use std::time::Duration;

use crate::{Cancellation, Data, Result, Run};

/// The settings of a run, owned and free to move between threads. Each field is what the method of
/// that name sets on a [`Run`], and [`Run::options`] applies them all.
///
/// ```
/// let mut options = xylon::RunOptions::default();
/// options.params.push(("n".into(), xylon::Data::Integer(21)));
/// let program = xylon::Engine::new().xquery("declare variable $n external; $n * 2")?;
/// let worker = std::thread::spawn(move || program.run().options(&options)?.to_value()?.to_data());
/// assert_eq!(worker.join().unwrap()?, xylon::Data::Integer(42));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Default)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the methods of `Run` explain them")]
pub struct RunOptions {
    pub input: Option<Data>,
    pub params: Vec<(String, Data)>,
    /// Names and values for [`Run::set`].
    pub serialization: Vec<(String, String)>,
    pub initial_template: Option<String>,
    pub initial_mode: Option<String>,
    pub initial_function: Option<(String, Vec<Data>)>,
    pub phase: Option<String>,
    pub output_uri: Option<String>,
    pub now: Option<String>,
    pub timezone: Option<String>,
    pub timeout: Option<Duration>,
    pub max_depth: Option<usize>,
    pub max_memory: Option<usize>,
    pub cancellation: Option<Cancellation>,
}

impl Run<'_> {
    /// Applies every option that is set. It fails if some data is no [value](Data::to_value).
    pub fn options(mut self, options: &RunOptions) -> Result<Self> {
        if let Some(input) = &options.input {
            self = self.input(input.to_value()?);
        }
        for (name, value) in &options.params {
            self = self.param(name, value.to_value()?);
        }
        for (name, value) in &options.serialization {
            self = self.set(name, value);
        }
        if let Some(name) = &options.initial_template {
            self = self.initial_template(name);
        }
        if let Some(name) = &options.initial_mode {
            self = self.initial_mode(name);
        }
        if let Some((name, arguments)) = &options.initial_function {
            let arguments: Vec<_> = arguments.iter().map(Data::to_value).collect::<Result<_>>()?;
            self = self.initial_function(name, arguments);
        }
        if let Some(name) = &options.phase {
            self = self.phase(name);
        }
        if let Some(uri) = &options.output_uri {
            self = self.output_uri(uri);
        }
        if let Some(now) = &options.now {
            self = self.now(now);
        }
        if let Some(zone) = &options.timezone {
            self = self.timezone(zone);
        }
        if let Some(timeout) = options.timeout {
            self = self.timeout(timeout);
        }
        if let Some(depth) = options.max_depth {
            self = self.max_depth(depth);
        }
        if let Some(bytes) = options.max_memory {
            self = self.max_memory(bytes);
        }
        if let Some(signal) = &options.cancellation {
            self = self.cancellation(signal);
        }
        Ok(self)
    }
}

//! The dynamic context: what one run knows and may reach.

mod collations;
mod documents;
pub mod host;
mod state;

use std::any::Any;
use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use xylon_xdm::atomic::{DateTimeValue, Duration};
use xylon_xdm::{Dialect, Error, ErrorClass, Names, Result, SerializerStyle, Shared, Value};
use xylon_xml::{Parameters, Version};

pub use self::collations::Comparing;
pub use self::documents::Preparation;
use self::host::{Host, Recovery};
use self::state::States;
use crate::cache::{CharOffsetCache, Regexes, SiblingCounts};

/// What built-ins share during one run. What only one feature needs is in its [state](Self::state).
pub struct Context {
    /// The run's names.
    pub names: Shared<Names>,
    /// The world outside.
    pub host: Rc<dyn Host>,
    /// The value given to the `fn:error` that is now unwinding. Whoever catches takes it.
    pub error_value: Value,
    /// The implicit time zone, in minutes ahead of UTC.
    pub timezone: i16,
    /// The current dateTime. If it is not set, the clock is read when a program first asks.
    pub now: Option<DateTimeValue>,
    /// The state of EXSLT's `math:random`. If it is not set, the system gives one.
    pub random_state: Option<i64>,
    /// What to do about a recoverable error.
    pub recovery: Recovery,
    /// Where the program behaves as it does on another processor.
    pub dialect: Dialect,
    /// The version of XML that has been selected. Without one, strings hold the characters of
    /// XML 1.0, and a document is parsed by the version that it declares.
    pub xml_version: Option<Version>,
    /// The counts of siblings so far.
    pub sibling_counts: SiblingCounts,
    pub(crate) regexes: Regexes,
    pub(crate) char_offsets: CharOffsetCache,
    states: States,
}

impl Context {
    /// The context at the start of a run, in UTC.
    pub fn new(names: Shared<Names>, host: Rc<dyn Host>) -> Self {
        Self {
            names,
            host,
            error_value: Value::Empty,
            recovery: Recovery::default(),
            dialect: Dialect::default(),
            xml_version: None,
            timezone: 0,
            now: None,
            random_state: None,
            sibling_counts: SiblingCounts::default(),
            regexes: Regexes::default(),
            char_offsets: CharOffsetCache::default(),
            states: States::default(),
        }
    }

    /// Deals with a recoverable error by a policy.
    pub fn recover_by(&self, policy: Recovery, error: Error) -> Result<()> {
        self.host.recover(policy, error)
    }

    /// A value, or none if it is an error that XSLT 1.0 and the run's policy allow recovery from.
    pub(crate) fn recovered<T>(&self, is_backwards: bool, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if is_backwards && error.class != ErrorClass::Limit => {
                self.recover_by(self.recovery, error).map(|()| None)
            }
            result => result.map(Some),
        }
    }

    /// The version of XML whose characters a string may hold.
    pub(crate) fn characters(&self) -> Version {
        self.xml_version.unwrap_or_default()
    }

    /// The serialization parameters before a program has set any.
    pub(crate) fn default_parameters(&self) -> Parameters {
        let mut parameters = Parameters::default();
        parameters.is_xml_11 = self.characters() == Version::Xml11;
        // libxslt has no function that serializes.
        if self.dialect.serializer == SerializerStyle::Saxon {
            parameters.style = SerializerStyle::Saxon;
        }
        parameters
    }

    /// A resource whose absence is no error. One that has been refused is named in a warning.
    pub(crate) fn available<T>(&self, resource: Result<T>) -> Option<T> {
        match &resource {
            Err(cause)
                if cause.class == ErrorClass::Limit && !xylon_xdm::limits::is_final(cause) =>
            {
                self.host.warn(Error::skipped_for("a resource", cause));
            }
            _ => {}
        }
        resource.ok()
    }

    /// The state of one feature, which has a type of its own and starts as its default.
    #[inline]
    pub fn state<T: Any + Default>(&mut self) -> &mut T {
        self.states.get()
    }

    /// The current dateTime, which stays the same throughout the run.
    pub(crate) fn current_date_time(&mut self) -> Result<DateTimeValue> {
        if let Some(now) = self.now {
            return Ok(now);
        }
        let micros = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |age| age.as_micros());
        let local = micros as i128 * 1000 + i128::from(self.timezone) * Duration::MINUTE;
        Ok(*self.now.insert(DateTimeValue::from_local(local, Some(self.timezone))?))
    }
}

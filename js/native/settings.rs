//! The engine of a request, whose callbacks are JavaScript's.

use std::time::Duration;

use serde::Deserialize;
use xylon::{
    Clock, Encoding, Engine, Entities, Error, ErrorClass, Files, Limits, Listener, Resolver,
    Resource, Result,
};

use crate::channel::{receive, send};
use crate::event::{Event, Failure};

/// A quarter of what WebAssembly can address.
const DEFAULT_MEMORY: usize = 1 << 30;

/// The `Settings` of `src/options.ts`.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Settings {
    limits: GivenLimits,
    entities: bool,
    xinclude: bool,
    forbid_doctype: bool,
    now: Option<String>,
    timezone: Option<String>,
    /// Whether a document in the body has been a string, and so is in UTF-8 whatever it declares.
    is_text: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
struct GivenLimits {
    timeout: Option<f64>,
    memory: Option<f64>,
    call_depth: Option<f64>,
    nesting: Option<f64>,
    document_size: Option<f64>,
    expansion: Option<f64>,
    backtracking: Option<f64>,
    digits: Option<f64>,
}

impl GivenLimits {
    fn to_limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.timeout = self.timeout.map(|time| Duration::from_micros((time * 1000.0) as u64));
        limits.memory = Some(self.memory.map_or(DEFAULT_MEMORY, |bytes| bytes as usize));
        for (limit, given) in [
            (&mut limits.call_depth, self.call_depth),
            (&mut limits.nesting, self.nesting),
            (&mut limits.document_size, self.document_size),
            (&mut limits.expansion, self.expansion),
            (&mut limits.backtracking, self.backtracking),
            (&mut limits.digits, self.digits),
        ] {
            *limit = given.map_or(*limit, |given| given as usize);
        }
        limits
    }
}

impl Settings {
    pub fn engine(&self) -> Result<Engine> {
        let mut clock = Clock::new();
        if let Some(now) = &self.now {
            clock = clock.with_now(now)?;
        }
        if let Some(zone) = &self.timezone {
            clock = clock.with_timezone(zone)?;
        }
        Ok(Engine::new()
            .with_resolver(Host)
            .with_listener(Host)
            .with_environment_variables([("", ""); 0])
            .with_limits(self.limits.to_limits())
            .with_clock(clock)
            .with_entities(if self.entities { Entities::Any } else { Entities::None })
            .with_xinclude(self.xinclude)
            .with_doctype_forbidden(self.forbid_doctype)
            .with_input_encoding(self.is_text.then_some(Encoding::UTF_8)))
    }
}

/// What JavaScript replies to [`Event::Read`].
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Reply {
    Text,
    Bytes,
    Refusal(String),
}

struct Host;

impl Resolver for Host {
    fn read(&self, uri: &str) -> Result<Resource> {
        if uri.starts_with("data:") {
            return Files.read(uri);
        }
        send(&Event::Read { uri }, &[]);
        let (reply, body) = receive()?;
        let mut resource = Resource::from(body);
        match reply {
            Reply::Text => resource.encoding = Some(Encoding::UTF_8.name().into()),
            Reply::Bytes => {}
            Reply::Refusal(why) => {
                let error = Error::new("FODC0002", format!("cannot read {uri}: {why}"));
                return Err(error.with_class(ErrorClass::Input));
            }
        }
        Ok(resource)
    }
}

impl Listener for Host {
    fn message(&self, text: &str) {
        send(&Event::Message { text }, &[]);
    }

    fn trace(&self, text: &str) {
        send(&Event::Trace { text }, &[]);
    }

    fn warning(&self, warning: &Error) {
        send(&Event::Warning { error: Failure::of(warning) }, &[]);
    }
}

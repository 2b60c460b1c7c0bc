//! Engines: access, limits, the clock and callbacks.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::time::Duration;

use xylon::{Access, Catalog, Clock, Engine, Entities, Limits, Result};

use crate::boundary::{change, free, member, rebuild, xylon_text};
use crate::callbacks::{Callback, xylon_function, xylon_listener, xylon_release, xylon_resolver};
use crate::error::xylon_error;

/// The settings that programs and documents are made with. Each keeps the settings of its time.
/// Threads can share an engine once it is set up, and its callbacks are then called on all of them.
#[derive(Default)]
pub struct xylon_engine {
    core: Engine,
    access: Access,
    limits: Limits,
    clock: Clock,
    catalog: Catalog,
}

impl xylon_engine {
    /// The engine with all that has been set.
    pub(crate) fn configured(&self) -> Engine {
        let engine = self.core.clone().with_access(self.access.clone()).with_limits(self.limits);
        engine.with_clock(self.clock.clone()).with_catalog(self.catalog.clone())
    }
}

fn adjust(
    engine: Option<&mut xylon_engine>,
    error: Option<&mut *mut xylon_error>,
    method: impl FnOnce(Engine) -> Result<Engine>,
) -> bool {
    rebuild(engine.map(|it| &mut it.core), error, method)
}

/// A limit on each compilation, parse, validation and run. docs/security.md has the defaults.
#[repr(C)]
#[expect(dead_code, reason = "C makes them")]
pub enum xylon_limit {
    /// Time, in milliseconds.
    Timeout,
    /// Bytes held at once.
    Memory,
    /// Calls in progress.
    CallDepth,
    /// Levels of XML, JSON and expressions.
    Nesting,
    /// Bytes of one document.
    DocumentSize,
    /// Bytes that entities and inclusions add.
    Expansion,
    /// Steps of a regular expression with back-references.
    Backtracking,
    /// Digits of a number.
    Digits,
    /// Time for one download, in milliseconds.
    NetworkTimeout,
}

/// Which external entities, DTDs and inclusions a document may read.
#[repr(C)]
#[expect(dead_code, reason = "C makes them")]
pub enum xylon_entities {
    /// Only what a catalog maps or has been allowed, which is the default.
    None,
    /// Also files in the document's own folder, or below it.
    Nearby,
    /// Whatever the resolver gives.
    Any,
}

/// An engine whose programs may read local files, and write under the working folder.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_new() -> Box<xylon_engine> {
    Box::default()
}

/// An engine whose programs reach no file and no environment variable, apart from the folder of a
/// program that comes from a file, and what is then allowed.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_new_sandbox() -> Box<xylon_engine> {
    Box::new(xylon_engine { access: Access::sandbox(), ..Default::default() })
}

/// Lets programs and documents read a file or a folder tree.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_allow_read(
    engine: Option<&mut xylon_engine>,
    path: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    rebuild(engine.map(|it| &mut it.access), error, |access| Ok(access.allow_read(path.path()?)))
}

/// Lets stylesheets write to a file or under a folder.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_allow_write(
    engine: Option<&mut xylon_engine>,
    path: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    rebuild(engine.map(|it| &mut it.access), error, |access| Ok(access.allow_write(path.path()?)))
}

/// Lets programs and documents read `http` and `https` URIs.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_allow_net(
    engine: Option<&mut xylon_engine>,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    rebuild(engine.map(|it| &mut it.access), error, |access| Ok(access.allow_net()))
}

/// Sets a limit.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_set_limit(
    engine: Option<&mut xylon_engine>,
    limit: MaybeUninit<xylon_limit>,
    value: u64,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    change(engine, error, |xylon_engine { limits, .. }| {
        let (count, time) = (value.try_into().unwrap_or(usize::MAX), Duration::from_millis(value));
        match member(limit, xylon_limit::NetworkTimeout)? {
            xylon_limit::Timeout => limits.timeout = Some(time),
            xylon_limit::Memory => limits.memory = Some(count),
            xylon_limit::CallDepth => limits.call_depth = count,
            xylon_limit::Nesting => limits.nesting = count,
            xylon_limit::DocumentSize => limits.document_size = count,
            xylon_limit::Expansion => limits.expansion = count,
            xylon_limit::Backtracking => limits.backtracking = count,
            xylon_limit::Digits => limits.digits = count,
            xylon_limit::NetworkTimeout => limits.network_timeout = time,
        }
        Ok(())
    })
}

/// Sets which external entities a document may read.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_set_entities(
    engine: Option<&mut xylon_engine>,
    entities: MaybeUninit<xylon_entities>,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(engine, error, |engine| {
        Ok(engine.with_entities(match member(entities, xylon_entities::Any)? {
            xylon_entities::None => Entities::None,
            xylon_entities::Nearby => Entities::Nearby,
            xylon_entities::Any => Entities::Any,
        }))
    })
}

/// Sets whether `xi:include` elements are replaced. They may read what entities may.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_set_xinclude(
    engine: Option<&mut xylon_engine>,
    includes: bool,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(engine, error, |engine| Ok(engine.with_xinclude(includes)))
}

/// Sets whether an input that has a DOCTYPE is refused.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_forbid_doctype(
    engine: Option<&mut xylon_engine>,
    forbids: bool,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    adjust(engine, error, |engine| Ok(engine.with_doctype_forbidden(forbids)))
}

/// Stops the clock at an `xs:dateTime`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_set_now(
    engine: Option<&mut xylon_engine>,
    now: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    rebuild(engine.map(|it| &mut it.clock), error, |clock| clock.with_now(now.get()?))
}

/// Sets the implicit time zone: an offset, a name such as `Europe/Paris`, or `local`.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_set_timezone(
    engine: Option<&mut xylon_engine>,
    zone: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    rebuild(engine.map(|it| &mut it.clock), error, |clock| clock.with_timezone(zone.get()?))
}

/// Adds an XML catalog.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_add_catalog(
    engine: Option<&mut xylon_engine>,
    path: xylon_text,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    rebuild(engine.map(|it| &mut it.catalog), error, |catalog| catalog.with_file(path.path()?))
}

/// Sets what is asked first for modules, documents and texts that the access rules allow.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_set_resolver(
    engine: Option<&mut xylon_engine>,
    resolver: xylon_resolver,
    context: *mut c_void,
    release: xylon_release,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    let callback = Callback { function: resolver, context, release };
    adjust(engine, error, |engine| callback.required().map(|_| engine.with_resolver(callback)))
}

/// Sets where messages, traces and warnings go in place of standard error. NULL drops them.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_set_listener(
    engine: Option<&mut xylon_engine>,
    listener: xylon_listener,
    context: *mut c_void,
    release: xylon_release,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    let callback = Callback { function: listener, context, release };
    adjust(engine, error, |engine| Ok(engine.with_listener(callback)))
}

/// Lets programs call a function with a signature such as
/// `Q{urn:x}half($n as xs:double) as xs:double`. Arguments and results are converted to its types.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_add_function(
    engine: Option<&mut xylon_engine>,
    signature: xylon_text,
    function: xylon_function,
    context: *mut c_void,
    release: xylon_release,
    error: Option<&mut *mut xylon_error>,
) -> bool {
    let callback = Callback { function, context, release };
    adjust(engine, error, |engine| {
        callback.required()?;
        engine.with_function(signature.get()?, move |arguments| callback.call(arguments))
    })
}

/// Frees an engine.
#[unsafe(no_mangle)]
pub extern "C" fn xylon_engine_free(engine: Option<Box<xylon_engine>>) {
    free(engine);
}

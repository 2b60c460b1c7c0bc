//! Functions of the caller's, as Rust's traits and closures.

use std::ffi::{c_char, c_void};
use std::io;
use std::rc::Rc;

use xylon::{Error, Files, Resource, Result, ResultDocument, Value};

use crate::boundary::{c_string, misuse};
use crate::buffer::xylon_buffer;
use crate::error::xylon_error;
use crate::value::xylon_value;

/// Frees the context of a callback, once nothing can call that any more. It may be NULL.
pub type xylon_release = Option<extern "C" fn(context: *mut c_void)>;

/// Gives what is at an absolute URI, in a buffer that Xylon frees. It may return NULL with `*error`
/// set, or NULL alone to have Xylon read the URI itself.
pub type xylon_resolver = Option<
    extern "C" fn(
        context: *mut c_void,
        uri: *const c_char,
        error: &mut *mut xylon_error,
    ) -> Option<Box<xylon_buffer>>,
>;

/// What a listener is told of.
#[repr(C)]
pub enum xylon_notice {
    /// An `xsl:message`.
    Message,
    /// A line from `fn:trace`.
    Trace,
    /// An error that has been recovered from.
    Warning,
}

/// Takes what a run says besides its result.
pub type xylon_listener =
    Option<extern "C" fn(context: *mut c_void, notice: xylon_notice, text: *const c_char)>;

/// An extension function. It returns a new value, which Xylon frees, or NULL with `*error` set.
/// NULL alone is the empty sequence.
pub type xylon_function = Option<
    extern "C" fn(
        context: *mut c_void,
        arguments: *const &xylon_value,
        count: usize,
        error: &mut *mut xylon_error,
    ) -> Option<Box<xylon_value>>,
>;

/// Puts the next bytes of an input in a buffer, and returns how many: at most `capacity`, and 0 at
/// the end. A negative number ends the run with an error.
pub type xylon_reader =
    Option<extern "C" fn(context: *mut c_void, buffer: *mut c_void, capacity: usize) -> isize>;

/// Takes the next bytes of a result. False ends the run with an error.
pub type xylon_writer =
    Option<extern "C" fn(context: *mut c_void, data: *const c_void, length: usize) -> bool>;

/// Takes the URI and the bytes of an `xsl:result-document`. False ends the run with an error.
pub type xylon_result_handler = Option<
    extern "C" fn(
        context: *mut c_void,
        uri: *const c_char,
        data: *const c_void,
        length: usize,
    ) -> bool,
>;

/// A function of the caller's, with the context that it is passed.
pub(crate) struct Callback<F> {
    pub function: F,
    pub context: *mut c_void,
    pub release: xylon_release,
}

// SAFETY: the header says that an engine's callbacks are called on every thread that uses it.
unsafe impl<F> Send for Callback<F> {}
// SAFETY: as for `Send`.
unsafe impl<F> Sync for Callback<F> {}

impl<F> Drop for Callback<F> {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            release(self.context);
        }
    }
}

impl<F: Copy> Callback<Option<F>> {
    /// The function, unless it is null.
    pub fn required(&self) -> Result<F> {
        self.function.ok_or_else(|| misuse("expected a callback, found NULL"))
    }
}

/// What a callback returns, unless it sets its error.
fn unless_raised<T>(call: impl FnOnce(&mut *mut xylon_error) -> T) -> Result<T> {
    let mut raised = std::ptr::null_mut();
    let returned = call(&mut raised);
    // SAFETY: an error that is not null is a handle, which the callback gives up.
    if raised.is_null() { Ok(returned) } else { Err(unsafe { Box::from_raw(raised) }.error) }
}

impl xylon::Resolver for Callback<xylon_resolver> {
    fn read(&self, uri: &str) -> Result<Resource> {
        let (resolve, address) = (self.required()?, c_string(uri));
        match unless_raised(|error| resolve(self.context, address.as_ptr(), error))? {
            Some(buffer) => Ok(buffer.into_bytes().into()),
            None => Files.read(uri),
        }
    }

    fn collection(&self, uri: &str) -> Result<Vec<String>> {
        Files.collection(uri)
    }
}

impl Callback<xylon_listener> {
    fn tell(&self, notice: xylon_notice, text: &str) {
        if let Some(listen) = self.function {
            listen(self.context, notice, c_string(text).as_ptr());
        }
    }
}

impl xylon::Listener for Callback<xylon_listener> {
    fn message(&self, text: &str) {
        self.tell(xylon_notice::Message, text);
    }

    fn trace(&self, line: &str) {
        self.tell(xylon_notice::Trace, line);
    }

    fn warning(&self, warning: &Error) {
        self.tell(xylon_notice::Warning, &warning.to_string());
    }
}

impl Callback<xylon_function> {
    pub fn call(&self, arguments: &[Value]) -> Result<Value> {
        let function = self.required()?;
        let handles: Vec<xylon_value> = arguments.iter().cloned().map(Into::into).collect();
        let pointers: Vec<&xylon_value> = handles.iter().collect();
        let result = unless_raised(|error| {
            function(self.context, pointers.as_ptr(), pointers.len(), error)
        })?;
        Ok(result.map(|handle| handle.value).unwrap_or_default())
    }
}

/// A reader that a run's handle shares with each of its starts.
#[derive(Clone)]
pub(crate) struct SharedReader(pub Rc<Callback<xylon_reader>>);

impl io::Read for SharedReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.required().map_err(io::Error::other)?;
        match usize::try_from(read(self.0.context, buffer.as_mut_ptr().cast(), buffer.len())) {
            Ok(count) if count <= buffer.len() => Ok(count),
            Ok(_) => Err(io::Error::other("the reader has given more than was asked for")),
            Err(_) => Err(io::Error::other("the reader has failed")),
        }
    }
}

impl io::Write for Callback<xylon_writer> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = self.required().map_err(io::Error::other)?;
        match write(self.context, bytes.as_ptr().cast(), bytes.len()) {
            true => Ok(bytes.len()),
            false => Err(io::Error::other("the writer has refused it")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Callback<xylon_result_handler> {
    pub fn accept(&self, result: &ResultDocument) -> Result<()> {
        let (handle, uri, mut bytes) = (self.required()?, c_string(&result.uri), Vec::new());
        result.write_to(&mut bytes)?;
        match handle(self.context, uri.as_ptr(), bytes.as_ptr().cast(), bytes.len()) {
            true => Ok(()),
            false => Err(Error::new("XYIO0001", format!("the handler has refused {}", result.uri))),
        }
    }
}

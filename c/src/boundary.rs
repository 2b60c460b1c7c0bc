//! Checking what comes from C, and keeping panics from going there.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use xylon::{Error, Result};

use crate::error::xylon_error;

/// A string that ends with a NUL. It is in UTF-8, unless it is a path.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct xylon_text(*const c_char);

impl xylon_text {
    fn c_str(&self) -> Option<&CStr> {
        // SAFETY: only C makes one of these, from a string that outlives the call.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) })
    }

    pub(crate) fn optional(&self) -> Result<Option<&str>> {
        let text = self.c_str().map(CStr::to_str).transpose();
        text.map_err(|cause| misuse(format!("expected a string in UTF-8, found an {cause}")))
    }

    pub(crate) fn get(&self) -> Result<&str> {
        self.optional()?.ok_or_else(|| misuse("expected a string, found NULL"))
    }

    #[cfg(unix)]
    pub(crate) fn path(&self) -> Result<&Path> {
        let path = self.c_str().ok_or_else(|| misuse("expected a path, found NULL"))?;
        Ok(Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(
            path.to_bytes(),
        )))
    }

    #[cfg(not(unix))]
    pub(crate) fn path(&self) -> Result<&Path> {
        self.get().map(Path::new)
    }
}

/// The error for a wrong call.
pub(crate) fn misuse(message: impl Into<String>) -> Error {
    Error::new("XYUS0005", message)
}

/// The handle, unless it is null.
pub(crate) fn given<T>(handle: Option<T>) -> Result<T> {
    handle.ok_or_else(|| misuse("expected a handle, found NULL"))
}

/// A C array.
///
/// # Safety
///
/// `start` is null, or points at `length` elements that outlive the slice.
pub(crate) unsafe fn array<'a, T>(start: *const T, length: usize) -> Result<&'a [T]> {
    match length {
        0 => Ok(&[]),
        _ if start.is_null() => Err(misuse(format!("expected {length} elements, found NULL"))),
        // SAFETY: the caller vouches for it.
        _ => Ok(unsafe { std::slice::from_raw_parts(start, length) }),
    }
}

/// A C array of bytes.
///
/// # Safety
///
/// As for [`array`].
pub(crate) unsafe fn bytes<'a>(start: *const c_void, length: usize) -> Result<&'a [u8]> {
    // SAFETY: the caller vouches for it.
    unsafe { array(start.cast(), length) }
}

/// The member of an enumeration that C has passed, where it can be any `int`. The members are
/// numbered from zero to `last`.
pub(crate) fn member<T>(passed: MaybeUninit<T>, last: T) -> Result<T> {
    const { assert!(size_of::<T>() == size_of::<c_int>()) };
    // SAFETY: both are the bytes of an `int`.
    let (number, last): (c_int, c_int) =
        unsafe { (std::mem::transmute_copy(&passed), std::mem::transmute_copy(&last)) };
    if !(0..=last).contains(&number) {
        return Err(misuse(format!("expected a constant from 0 to {last}, found {number}")));
    }
    // SAFETY: it is the number of a member.
    Ok(unsafe { passed.assume_init() })
}

/// A string for C. A NUL in it becomes U+FFFD.
pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{FFFD}")).unwrap_or_default()
}

/// The characters of a string, or null if there is none.
pub(crate) fn chars(text: Option<&CString>) -> *const c_char {
    text.map_or(std::ptr::null(), |text| text.as_ptr())
}

/// Does some work, and hands its error or its panic to C. After an earlier error it does nothing.
pub(crate) fn attempt<T>(
    error: Option<&mut *mut xylon_error>,
    work: impl FnOnce() -> Result<T>,
) -> Option<T> {
    if error.as_ref().is_some_and(|earlier| !earlier.is_null()) {
        return None;
    }
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Err(Error::new("XYIN0001", format!("internal error: {cause}")))
    });
    match (outcome, error) {
        (Err(failure), Some(error)) => {
            *error = Box::into_raw(Box::new(failure.into()));
            None
        }
        (outcome, _) => outcome.ok(),
    }
}

/// Makes a handle from the result of some work.
pub(crate) fn make<T, H: From<T>>(
    error: Option<&mut *mut xylon_error>,
    work: impl FnOnce() -> Result<T>,
) -> Option<Box<H>> {
    attempt(error, work).map(|made| Box::new(made.into()))
}

/// Changes a handle, and says whether that has worked.
pub(crate) fn change<H>(
    handle: Option<&mut H>,
    error: Option<&mut *mut xylon_error>,
    work: impl FnOnce(&mut H) -> Result<()>,
) -> bool {
    attempt(error, || work(given(handle)?)).is_some()
}

/// Replaces the settings in a handle by what a builder's method makes of them, unless that fails.
pub(crate) fn rebuild<T: Clone>(
    settings: Option<&mut T>,
    error: Option<&mut *mut xylon_error>,
    method: impl FnOnce(T) -> Result<T>,
) -> bool {
    change(settings, error, |settings| method(settings.clone()).map(|new| *settings = new))
}

/// Frees a handle.
pub(crate) fn free<H>(handle: Option<Box<H>>) {
    _ = catch_unwind(AssertUnwindSafe(|| drop(handle)));
}

/// Lets a handle be made from the one thing that it holds.
macro_rules! wraps {
    ($handle:ident, $inner:ty) => {
        impl From<$inner> for $handle {
            fn from(inner: $inner) -> Self {
                Self(inner)
            }
        }
    };
}
pub(crate) use wraps;

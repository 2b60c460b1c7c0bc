//! The form that errors take when they leave the compiler.

use xylon_bytecode::{Locator, SourceBundle};
use xylon_xdm::{Error, ErrorClass};

/// Whatever fails while compiling is a static error, unless it is a limit or a refusal.
pub(crate) fn as_static(error: Error) -> Error {
    if error.class == ErrorClass::Limit { error } else { error.with_class(ErrorClass::Static) }
}

/// A static error with its spans turned into lines and columns.
pub(crate) fn located(error: Error, bundle: &SourceBundle) -> Error {
    located_by(error, bundle, &Locator::default())
}

fn located_by(mut error: Error, bundle: &SourceBundle, locator: &Locator) -> Error {
    let place = error.span.take().and_then(|span| locator.locate(bundle, span));
    error.location = error.location.take().or(place);
    let others = std::mem::take(&mut error.others).into_iter();
    error.others = others.map(|other| located_by(other, bundle, locator)).collect();
    as_static(error)
}

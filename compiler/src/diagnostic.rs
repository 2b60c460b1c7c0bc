//! The form that errors take when they leave the compiler.

use xylon_bytecode::Recipe;
use xylon_xdm::{Error, ErrorClass};

/// Whatever fails while compiling is a static error, unless it is a limit or a refusal.
pub(crate) fn as_static(error: Error) -> Error {
    if error.class == ErrorClass::Limit { error } else { error.with_class(ErrorClass::Static) }
}

/// A static error with its spans turned into lines and columns.
pub(crate) fn located(mut error: Error, recipe: &Recipe) -> Error {
    let place = error.span.take().and_then(|span| recipe.locate(span));
    error.location = error.location.take().or(place);
    error.others =
        std::mem::take(&mut error.others).into_iter().map(|other| located(other, recipe)).collect();
    as_static(error)
}

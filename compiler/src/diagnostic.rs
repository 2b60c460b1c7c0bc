//! The form that errors take when they leave the compiler.

use xylon_bytecode::{Locator, Recipe};
use xylon_xdm::{Error, ErrorClass};

/// Whatever fails while compiling is a static error, unless it is a limit or a refusal.
pub(crate) fn as_static(error: Error) -> Error {
    if error.class == ErrorClass::Limit { error } else { error.with_class(ErrorClass::Static) }
}

/// A static error with its spans turned into lines and columns.
pub(crate) fn located(error: Error, recipe: &Recipe) -> Error {
    located_by(error, recipe, &Locator::default())
}

fn located_by(mut error: Error, recipe: &Recipe, locator: &Locator) -> Error {
    let place = error.span.take().and_then(|span| locator.locate(recipe, span));
    error.location = error.location.take().or(place);
    let others = std::mem::take(&mut error.others).into_iter();
    error.others = others.map(|other| located_by(other, recipe, locator)).collect();
    as_static(error)
}

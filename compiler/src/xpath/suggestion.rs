//! Suggests the name that was probably meant.

use std::fmt::Display;

use xylon_xdm::Error;

/// Gives `error` a hint with the candidate nearest to `unknown`, if one is near. A candidate is
/// the text to compare, and what to show for it.
pub(super) fn suggest<'c>(
    error: Error,
    unknown: &str,
    candidates: impl IntoIterator<Item = (&'c str, impl Display)>,
) -> Error {
    let farthest = unknown.chars().count().div_ceil(3).min(4);
    let nearest = (candidates.into_iter())
        .filter(|(name, _)| name.len().abs_diff(unknown.len()) <= farthest)
        .map(|(name, shown)| (strsim::osa_distance(name, unknown), shown.to_string()))
        .min();
    match nearest {
        Some((distance, shown)) if distance <= farthest && distance < unknown.len().max(1) => {
            error.with_hint(format!("did you mean `{shown}`?"))
        }
        _ => error,
    }
}

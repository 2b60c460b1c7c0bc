//! The URI that stands for a program's source root, when the program does not say where that was.

use std::borrow::Cow;

use xylon_xdm::uri;

/// The folder that a program names in the place of its source root.
pub(crate) const PLACEHOLDER: &str = "file:///(sources)/";

/// A URI under the folder `from`, as it would be under `to`.
pub(crate) fn rebased(target: &str, from: &str, to: &str) -> Option<String> {
    Some(format!("{to}{}", uri::with_empty_authority(target).strip_prefix(from)?))
}

/// The URI that `target` stands for, given the source root that the placeholder has replaced.
pub(crate) fn real_uri<'a>(target: &'a str, root: Option<&str>) -> Cow<'a, str> {
    root.and_then(|root| rebased(target, PLACEHOLDER, root)).map_or(target.into(), Cow::Owned)
}

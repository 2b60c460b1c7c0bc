//! The forms of value that several options take.

use std::time::Duration;

/// Splits at the first `=` that is not in the URI of a `Q{uri}name`.
pub fn pair(text: &str) -> Result<(String, String), String> {
    let name_from = if text.starts_with("Q{") || text.starts_with('{') {
        text.find('}').unwrap_or(0)
    } else {
        0
    };
    let at = name_from + text[name_from..].find('=').ok_or("expected a name, = and a value")?;
    Ok((text[..at].to_owned(), text[at + 1..].to_owned()))
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds".to_owned())
}

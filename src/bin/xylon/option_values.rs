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

/// A number, which may end in K, M, G or T for a power of 1024, and then in B or iB.
pub fn size(text: &str) -> Result<usize, String> {
    let upper = text.to_ascii_uppercase();
    let bare = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let power = ['K', 'M', 'G', 'T'].iter().position(|unit| bare.ends_with(*unit));
    let number = bare[..bare.len() - usize::from(power.is_some())].trim().parse::<f64>().ok();
    let number = number.filter(|number| *number >= 0.0).ok_or("expected a number, such as 500M")?;
    Ok((number * 1024_f64.powi(power.map_or(0, |power| power as i32 + 1))) as usize)
}

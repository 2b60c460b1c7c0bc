//! The rules for the properties of a decimal format, which XQuery and XSLT share.

use xylon_xdm::{Result, bail};

/// The decimal format's properties that are characters of a picture, with their defaults.
const PICTURE_CHARACTERS: [(&str, char); 8] = [
    ("decimal-separator", '.'),
    ("exponent-separator", 'e'),
    ("grouping-separator", ','),
    ("percent", '%'),
    ("per-mille", '‰'),
    ("zero-digit", '0'),
    ("digit", '#'),
    ("pattern-separator", ';'),
];

/// Checks the values of a decimal format's properties: `XQST0097` for one that is not valid, and
/// `XQST0098` for two that a picture could not tell apart.
pub fn check_decimal_format(properties: &[(String, String)]) -> Result<()> {
    let mut characters = PICTURE_CHARACTERS;
    for (property, value) in
        properties.iter().filter(|(name, _)| name != "infinity" && name != "NaN")
    {
        let Ok(c) = value.parse::<char>() else {
            bail!(XQST0097, "expected one character for {property}, found \"{value}\"");
        };
        if property == "zero-digit" && xylon_runtime::format::zero_of(c) != Some(c) {
            bail!(XQST0097, "expected a digit with the value zero, found {c:?}");
        }
        for (_, slot) in characters.iter_mut().filter(|(name, _)| name == property) {
            *slot = c;
        }
    }
    let covers = |&(property, first): &(&str, char), c: char| {
        let count = if property == "zero-digit" { 10 } else { 1 };
        u32::from(c).wrapping_sub(first.into()) < count
    };
    for (property, c) in characters {
        if let Some((other, _)) =
            characters.iter().find(|other| other.0 != property && covers(other, c))
        {
            bail!(XQST0098, "{property} and {other} both use the character {c:?}");
        }
    }
    Ok(())
}

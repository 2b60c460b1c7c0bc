//! The effective values of attributes that are value templates.

use xylon_xdm::{Error, Result, Type, atomic, chars};

use crate::builtin::{builtin, builtins};

builtins! {
    FLAG = builtin!(
        "xylon:xsl-flag($value as xs:string, $attribute as xs:string) as xs:boolean",
        flag(value, attribute)
    );
}

/// The error for an attribute whose effective value is not what was `expected`.
pub(super) fn invalid(attribute: &str, expected: &str, found: &str) -> Error {
    Error::new("XTDE0030", format!("expected {expected} for {attribute}, found \"{found}\""))
}

/// The value of an attribute without its whitespace, which must be one of `choices`.
pub(super) fn choice<'v>(value: &'v str, choices: &[&str], attribute: &str) -> Result<&'v str> {
    if !choices.contains(&chars::trim(value)) {
        return Err(invalid(attribute, &format!("one of {}", choices.join(", ")), value));
    }
    Ok(chars::trim(value))
}

pub(super) fn flag(value: &str, attribute: &str) -> Result<bool> {
    let word = choice(value, &chars::BOOLEAN_WORDS, attribute)?;
    Ok(chars::parse_boolean_word(word) == Some(true))
}

/// The value of a `lang` attribute, which is the empty string if there is none.
pub(super) fn language(lang: Option<&str>) -> Result<&str> {
    let lang = lang.unwrap_or("");
    if !lang.is_empty() && atomic::parse(lang, Type::Language).is_err() {
        return Err(invalid("lang", "a language code", lang));
    }
    Ok(chars::trim(lang))
}

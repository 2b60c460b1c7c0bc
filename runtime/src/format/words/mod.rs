//! Numbers in lower-case words, a file for each language.

mod dutch;
mod english;
mod french;
mod german;
mod italian;
mod portuguese;
mod spanish;

/// Spells a number. For an ordinal it gets the variant that was asked for, which may be empty.
pub(super) type Speller = fn(u64, Option<&str>) -> String;

/// How a language spells numbers, in a region that may be empty.
pub(super) fn speller(language: &str, region: &str) -> Option<Speller> {
    Some(match (language, region) {
        ("en", _) => english::spell,
        ("de", _) => german::spell,
        ("fr", _) => french::spell,
        ("es", _) => spanish::spell,
        ("it", _) => italian::spell,
        ("nl", _) => dutch::spell,
        ("pt", "" | "BR") => portuguese::spell_in_brazil,
        ("pt", _) => portuguese::spell_in_portugal,
        _ => return None,
    })
}

pub(super) const ENGLISH: Speller = english::spell;

/// One of some words between spaces, counted from zero.
pub(super) fn nth(index: usize, words: &'static str) -> &'static str {
    words.split(' ').nth(index).unwrap_or("")
}

/// Whether the variant of an ordinal is the feminine, by its ending or by CLDR's name for it.
pub(super) fn is_feminine(variant: &str) -> bool {
    matches!(variant, "-a" | "-ª" | "-e" | "-re" | "-ère") || variant.ends_with("-feminine")
}

/// `head`, and after a separator the words for `rest` unless that is zero.
fn followed(head: String, separator: &str, rest: u64, spell: impl Fn(u64) -> String) -> String {
    if rest == 0 { head } else { head + separator + &spell(rest) }
}

/// The greatest power of `base` in a number: its exponent, how often it goes in, and the rest.
fn leading(number: u64, base: u64) -> (usize, u64, u64) {
    let exponent = number.ilog(base);
    (exponent as usize, number / base.pow(exponent), number % base.pow(exponent))
}

/// An ordinal whose words all end in `o`, as the feminine if the variant asks for that.
fn gendered(masculine: String, variant: &str) -> String {
    if !is_feminine(variant) || !masculine.contains('o') {
        return masculine;
    }
    let feminine =
        |word: &str| word.strip_suffix('o').map_or(word.to_owned(), |it| format!("{it}a"));
    masculine.split(' ').map(feminine).collect::<Vec<_>>().join(" ")
}

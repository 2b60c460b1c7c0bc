//! Numbers in German.

use super::nth;

/// `ordinal` may name an ending, such as `-er`.
pub(super) fn spell(number: u64, ordinal: Option<&str>) -> String {
    let Some(variant) = ordinal else {
        return cardinal(number) + if number % 100 == 1 { "s" } else { "" };
    };
    let ending = variant.strip_prefix('-').or_else(|| {
        let ending = variant.strip_prefix("%spellout-ordinal-")?;
        ["er", "es", "en", "em"].into_iter().find(|known| known.ends_with(ending))
    });
    ordinal_stem(number) + ending.unwrap_or("e")
}

/// With `ein` for a final one.
fn cardinal(number: u64) -> String {
    const SMALL: &str = "null ein zwei drei vier fünf sechs sieben acht neun zehn elf zwölf \
        dreizehn vierzehn fünfzehn sechzehn siebzehn achtzehn neunzehn";
    const TENS: &str = "zwanzig dreißig vierzig fünfzig sechzig siebzig achtzig neunzig";
    const LARGE: &str = "million milliarde billion billiarde trillion";
    let rest = |unit: u64, space: &str| match number % unit {
        0 => String::new(),
        rest => format!("{space}{}", cardinal(rest)),
    };
    match number {
        0..20 => nth(number as usize, SMALL).to_owned(),
        20..100 if number.is_multiple_of(10) => nth(number as usize / 10 - 2, TENS).to_owned(),
        20..100 => format!("{}und{}", cardinal(number % 10), cardinal(number - number % 10)),
        100..1000 => format!("{}hundert{}", cardinal(number / 100), rest(100, "")),
        1000..1_000_000 => format!("{}tausend{}", cardinal(number / 1000), rest(1000, "")),
        _ => {
            let group = number.ilog(1000);
            let (unit, name) = (1000u64.pow(group), nth(group as usize - 2, LARGE));
            match number / unit {
                1 => format!("eine {name}{}", rest(unit, " ")),
                count => {
                    format!(
                        "{} {}en{}",
                        cardinal(count),
                        name.trim_end_matches('e'),
                        rest(unit, " ")
                    )
                }
            }
        }
    }
}

/// Without the ending that shows case and gender.
fn ordinal_stem(number: u64) -> String {
    let cardinal = cardinal(number);
    let (old, new) = match number % 100 {
        1 => ("ein", "erst"),
        3 => ("drei", "dritt"),
        7 => ("sieben", "siebt"),
        8 => ("", ""),
        2..20 => ("", "t"),
        _ => ("", "st"),
    };
    cardinal.strip_suffix(old).unwrap_or(&cardinal).to_owned() + new
}

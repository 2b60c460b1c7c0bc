//! Numbers in Dutch.

use super::{followed, leading, nth};

pub(super) fn spell(number: u64, ordinal: Option<&str>) -> String {
    let words = cardinal(number);
    let (old, new) = match number % 100 {
        _ if ordinal.is_none() => ("", ""),
        1 => ("een", "eerste"),
        3 => ("drie", "derde"),
        0 if number > 0 => ("", "ste"),
        8 | 20.. => ("", "ste"),
        _ => ("", "de"),
    };
    words.strip_suffix(old).unwrap_or(&words).to_owned() + new
}

fn cardinal(number: u64) -> String {
    const SMALL: &str = "nul een twee drie vier vijf zes zeven acht negen tien elf twaalf dertien \
        veertien vijftien zestien zeventien achttien negentien";
    const TENS: &str = "twintig dertig veertig vijftig zestig zeventig tachtig negentig";
    const LARGE: &str = "miljoen miljard biljoen biljard triljoen";
    let times = |count| if count == 1 { String::new() } else { cardinal(count) };
    match number {
        0..20 => nth(number as usize, SMALL).into(),
        20..100 if number.is_multiple_of(10) => nth(number as usize / 10 - 2, TENS).into(),
        20..100 => {
            let unit = cardinal(number % 10);
            let and = if unit.ends_with('e') { "ën" } else { "en" };
            unit + and + &cardinal(number - number % 10)
        }
        100..1000 => followed(times(number / 100) + "honderd", "", number % 100, cardinal),
        1000..1_000_000 => followed(times(number / 1000) + "duizend", " ", number % 1000, cardinal),
        _ => {
            let (exponent, count, rest) = leading(number, 1000);
            followed(
                format!("{} {}", cardinal(count), nth(exponent - 2, LARGE)),
                " ",
                rest,
                cardinal,
            )
        }
    }
}

//! Numbers in French, in the traditional spelling.

use super::{followed, is_feminine, leading, nth};

const SMALL: &str =
    "zéro un deux trois quatre cinq six sept huit neuf dix onze douze treize quatorze quinze seize";
const TENS: &str = "dix vingt trente quarante cinquante soixante";
const LARGE: &str = "million milliard billion billiard trillion";

pub(super) fn spell(number: u64, ordinal: Option<&str>) -> String {
    let words = cardinal(number);
    match ordinal {
        None => words,
        Some(variant) if number == 1 => {
            if is_feminine(variant) { "première" } else { "premier" }.into()
        }
        Some(_) => {
            let is_lone_noun = words.starts_with("un ") && words.split(' ').count() == 2;
            let stem = if is_lone_noun { &words["un ".len()..] } else { &words };
            let stem =
                if stem.ends_with("trois") { stem } else { stem.trim_end_matches(['e', 's']) };
            match stem.strip_suffix('f') {
                Some(start) => format!("{start}vième"),
                None if stem.ends_with('q') => format!("{stem}uième"),
                None => format!("{stem}ième"),
            }
        }
    }
}

fn cardinal(number: u64) -> String {
    match number {
        0..17 => nth(number as usize, SMALL).into(),
        17..80 => {
            let tens = (number / 10).min(6);
            let rest = number - 10 * tens;
            let separator = if rest % 10 == 1 { " et " } else { "-" };
            followed(nth(tens as usize - 1, TENS).into(), separator, rest, cardinal)
        }
        80 => "quatre-vingts".into(),
        81..100 => format!("quatre-vingt-{}", cardinal(number - 80)),
        100..200 => followed("cent".into(), " ", number % 100, cardinal),
        200..1000 if number.is_multiple_of(100) => format!("{} cents", cardinal(number / 100)),
        200..1000 => format!("{} cent {}", cardinal(number / 100), cardinal(number % 100)),
        _ => {
            let (exponent, count, rest) = leading(number, 1000);
            let head = match (exponent, cardinal(count)) {
                (1, _) if count == 1 => "mille".into(),
                // Vingts and cents lose their plural before mille, which is no noun.
                (1, words) if count.is_multiple_of(20) => {
                    format!("{} mille", words.trim_end_matches('s'))
                }
                (1, words) => format!("{words} mille"),
                (_, words) => format!(
                    "{words} {}{}",
                    nth(exponent - 2, LARGE),
                    if count > 1 { "s" } else { "" }
                ),
            };
            followed(head, " ", rest, cardinal)
        }
    }
}

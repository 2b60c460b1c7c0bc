//! Numbers in Italian.

use super::{followed, gendered, leading, nth};

pub(super) fn spell(number: u64, variant: Option<&str>) -> String {
    const FIRST: &str =
        "zeresimo primo secondo terzo quarto quinto sesto settimo ottavo nono decimo";
    let words = cardinal(number);
    let Some(variant) = variant else {
        let accented = |word: &str| match word.strip_suffix("tre") {
            Some(start) if !start.is_empty() => format!("{start}tré"),
            _ => word.to_owned(),
        };
        return words.split(' ').map(accented).collect::<Vec<_>>().join(" ");
    };
    let whole = words.strip_prefix("un ").unwrap_or(&words).replace(' ', "");
    let masculine = match whole.strip_suffix("mila") {
        _ if number <= 10 => nth(number as usize, FIRST).into(),
        Some(start) => format!("{start}millesimo"),
        None if whole.ends_with("tre") || whole.ends_with("sei") => whole + "esimo",
        None => format!("{}esimo", &whole[..whole.len() - 1]),
    };
    gendered(masculine, variant)
}

/// Without the accent of a final tre.
fn cardinal(number: u64) -> String {
    const SMALL: &str = "zero uno due tre quattro cinque sei sette otto nove dieci undici dodici \
        tredici quattordici quindici sedici diciassette diciotto diciannove";
    const TENS: &str = "venti trenta quaranta cinquanta sessanta settanta ottanta novanta";
    const LARGE: &str = "milione miliardo bilione biliardo trilione";
    // A word loses its last vowel before some that start with one: ventuno, centottanta.
    let elided =
        |word: &'static str, is_elided| if is_elided { &word[..word.len() - 1] } else { word };
    let (head, separator, rest) = match number {
        0..20 => return nth(number as usize, SMALL).into(),
        20..100 => (
            elided(nth(number as usize / 10 - 2, TENS), matches!(number % 10, 1 | 8)).into(),
            "",
            number % 10,
        ),
        100..1000 => {
            let count = if number < 200 { "" } else { nth(number as usize / 100, SMALL) };
            (
                count.to_owned() + elided("cento", matches!(number % 100, 8 | 80..90)),
                "",
                number % 100,
            )
        }
        1000..2000 => ("mille".into(), "", number % 1000),
        2000..1_000_000 => (cardinal(number / 1000) + "mila", "", number % 1000),
        _ => match leading(number, 1000) {
            (exponent, 1, rest) => (format!("un {}", nth(exponent - 2, LARGE)), " ", rest),
            (exponent, count, rest) => (
                format!("{} {}i", cardinal(count), elided(nth(exponent - 2, LARGE), true)),
                " ",
                rest,
            ),
        },
    };
    followed(head, separator, rest, cardinal)
}

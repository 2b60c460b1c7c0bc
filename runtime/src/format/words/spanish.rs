//! Numbers in Spanish.

use super::{followed, gendered, leading, nth};

pub(super) fn spell(number: u64, variant: Option<&str>) -> String {
    match variant {
        Some(variant) if number > 0 => gendered(ordinal(number), variant),
        _ => cardinal(number),
    }
}

fn cardinal(number: u64) -> String {
    const SMALL: &str = "cero uno dos tres cuatro cinco seis siete ocho nueve diez once doce trece \
        catorce quince dieciséis diecisiete dieciocho diecinueve veinte veintiuno veintidós \
        veintitrés veinticuatro veinticinco veintiséis veintisiete veintiocho veintinueve";
    const TENS: &str = "treinta cuarenta cincuenta sesenta setenta ochenta noventa";
    const HUNDREDS: &str = "ciento doscientos trescientos cuatrocientos quinientos seiscientos \
        setecientos ochocientos novecientos";
    let (head, separator, rest) = match number {
        0..30 => return nth(number as usize, SMALL).into(),
        100 => return "cien".into(),
        30..100 => (nth(number as usize / 10 - 3, TENS).into(), " y ", number % 10),
        101..1000 => (nth(number as usize / 100 - 1, HUNDREDS).into(), " ", number % 100),
        1000..2000 => ("mil".into(), " ", number % 1000),
        2000..1_000_000 => (before_noun(number / 1000) + " mil", " ", number % 1000),
        _ => {
            let (exponent, count, rest) = leading(number, 1_000_000);
            let ending = if count == 1 { "ón" } else { "ones" };
            (format!("{} {}{ending}", before_noun(count), stem(exponent)), " ", rest)
        }
    };
    followed(head, separator, rest, cardinal)
}

/// The start of the name of a power of a million.
fn stem(exponent: usize) -> &'static str {
    nth(exponent - 1, "mill bill trill")
}

/// A final uno is shortened before what it counts.
fn before_noun(count: u64) -> String {
    let words = cardinal(count);
    match words.strip_suffix("uno") {
        Some(start) if start.ends_with("veinti") => format!("{start}ún"),
        Some(start) => format!("{start}un"),
        None => words,
    }
}

fn ordinal(number: u64) -> String {
    const SMALL: &str = "primero segundo tercero cuarto quinto sexto séptimo octavo noveno décimo \
        undécimo duodécimo decimotercero decimocuarto decimoquinto decimosexto decimoséptimo \
        decimoctavo decimonoveno";
    const TENS: &str = "vigésimo trigésimo cuadragésimo quincuagésimo sexagésimo septuagésimo \
        octogésimo nonagésimo";
    const HUNDREDS: &str = "centésimo ducentésimo tricentésimo cuadringentésimo quingentésimo \
        sexcentésimo septingentésimo octingentésimo noningentésimo";
    // A multiplier is written in one word with what it multiplies, and so without its accents.
    let times = |count| match count {
        1 => String::new(),
        _ => before_noun(count)
            .replace(" y ", "i")
            .replace(' ', "")
            .replace('é', "e")
            .replace('ó', "o")
            .replace('ú', "u"),
    };
    let (head, rest) = match number {
        0..20 => return nth(number as usize - 1, SMALL).into(),
        20..100 => (nth(number as usize / 10 - 2, TENS).into(), number % 10),
        100..1000 => (nth(number as usize / 100 - 1, HUNDREDS).into(), number % 100),
        1000..1_000_000 => (times(number / 1000) + "milésimo", number % 1000),
        _ => {
            let (exponent, count, rest) = leading(number, 1_000_000);
            (times(count) + stem(exponent) + "onésimo", rest)
        }
    };
    followed(head, " ", rest, ordinal)
}

//! Numbers in English.

use super::nth;

pub(super) fn spell(number: u64, ordinal: Option<&str>) -> String {
    if ordinal.is_some() { ordinal_of(cardinal(number)) } else { cardinal(number) }
}

fn cardinal(number: u64) -> String {
    const SMALL: &str = "zero one two three four five six seven eight nine ten eleven twelve \
        thirteen fourteen fifteen sixteen seventeen eighteen nineteen";
    const TENS: &str = "twenty thirty forty fifty sixty seventy eighty ninety";
    const LARGE: &str = "hundred thousand million billion trillion quadrillion quintillion";
    let (head, rest) = match number {
        0..20 => return nth(number as usize, SMALL).to_owned(),
        20..100 => (nth(number as usize / 10 - 2, TENS).to_owned(), number % 10),
        _ => {
            let group = number.ilog(1000);
            let unit = 1000u64.pow(group).max(100);
            (format!("{} {}", cardinal(number / unit), nth(group as usize, LARGE)), number % unit)
        }
    };
    match rest {
        0 => head,
        _ if number < 100 => format!("{head}-{}", cardinal(rest)),
        1..100 => format!("{head} and {}", cardinal(rest)),
        _ => format!("{head} {}", cardinal(rest)),
    }
}

fn ordinal_of(cardinal: String) -> String {
    const ENDINGS: [(&str, &str); 8] = [
        ("one", "first"),
        ("two", "second"),
        ("three", "third"),
        ("ve", "fth"),
        ("eight", "eighth"),
        ("nine", "ninth"),
        ("y", "ieth"),
        ("", "th"),
    ];
    let ordinal = |(old, new): &(&str, &str)| Some(cardinal.strip_suffix(old)?.to_owned() + new);
    ENDINGS.iter().find_map(ordinal).unwrap_or(cardinal)
}

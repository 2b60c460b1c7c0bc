//! The words that each supported language has for numbers, months and days.

/// A language in which numbers and dates can be written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    /// The default, and what any unknown language falls back to.
    #[default]
    English,
    /// German.
    German,
}

impl Language {
    /// The language of an `xml:lang` value, if it is supported.
    pub fn of_tag(tag: &str) -> Option<Self> {
        let primary = tag.trim().split('-').next()?;
        let known = [("en", Self::English), ("de", Self::German)];
        known.into_iter().find(|(code, _)| primary.eq_ignore_ascii_case(code)).map(|found| found.1)
    }

    /// The name of a month, counted from zero.
    pub(crate) fn month(self, index: usize) -> &'static str {
        nth(
            index,
            match self {
                Self::English => {
                    "January February March April May June July August September October November December"
                }
                Self::German => {
                    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
                }
            },
        )
    }

    /// The name of a day of the week, counted from zero for Monday.
    pub(crate) fn weekday(self, index: usize) -> &'static str {
        nth(
            index,
            match self {
                Self::English => "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
                Self::German => "Montag Dienstag Mittwoch Donnerstag Freitag Samstag Sonntag",
            },
        )
    }

    /// The name of a day of the week, or its usual abbreviation if it has more than `widest` letters.
    pub(super) fn weekday_within(self, index: usize, widest: usize) -> &'static str {
        match self {
            _ if self.weekday(index).len() <= widest => self.weekday(index),
            Self::English => nth(index, "Mon Tues Weds Thurs Fri Sat Sun"),
            Self::German => nth(index, "Mo Di Mi Do Fr Sa So"),
        }
    }

    /// What turns digits into an ordinal.
    pub(super) fn ordinal_suffix(self, digits: &str) -> &'static str {
        match (self, digits.as_bytes()) {
            (Self::German, _) => ".",
            (_, [.., b'1', _]) => "th",
            (_, [.., b'1']) => "st",
            (_, [.., b'2']) => "nd",
            (_, [.., b'3']) => "rd",
            _ => "th",
        }
    }

    /// A number in lower-case words. `ordinal` may name an ending, such as `-er`.
    pub(super) fn words(self, number: u64, ordinal: Option<&str>) -> String {
        match (self, ordinal) {
            (Self::English, None) => english(number),
            (Self::English, Some(_)) => english_ordinal(english(number)),
            (Self::German, None) if number % 100 == 1 => german(number) + "s",
            (Self::German, None) => german(number),
            (Self::German, Some(variant)) => {
                let ending = variant.strip_prefix('-').or_else(|| {
                    let ending = variant.strip_prefix("%spellout-ordinal-")?;
                    ["er", "es", "en", "em"].into_iter().find(|known| known.ends_with(ending))
                });
                german_ordinal(number) + ending.unwrap_or("e")
            }
        }
    }
}

fn nth(index: usize, words: &'static str) -> &'static str {
    words.split(' ').nth(index).unwrap_or("")
}

fn english(number: u64) -> String {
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
            (format!("{} {}", english(number / unit), nth(group as usize, LARGE)), number % unit)
        }
    };
    match rest {
        0 => head,
        _ if number < 100 => format!("{head}-{}", english(rest)),
        1..100 => format!("{head} and {}", english(rest)),
        _ => format!("{head} {}", english(rest)),
    }
}

fn english_ordinal(cardinal: String) -> String {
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

/// With `ein` for a final one.
fn german(number: u64) -> String {
    const SMALL: &str = "null ein zwei drei vier fünf sechs sieben acht neun zehn elf zwölf \
        dreizehn vierzehn fünfzehn sechzehn siebzehn achtzehn neunzehn";
    const TENS: &str = "zwanzig dreißig vierzig fünfzig sechzig siebzig achtzig neunzig";
    const LARGE: &str = "million milliarde billion billiarde trillion";
    let rest = |unit: u64, space: &str| match number % unit {
        0 => String::new(),
        rest => format!("{space}{}", german(rest)),
    };
    match number {
        0..20 => nth(number as usize, SMALL).to_owned(),
        20..100 if number.is_multiple_of(10) => nth(number as usize / 10 - 2, TENS).to_owned(),
        20..100 => format!("{}und{}", german(number % 10), german(number - number % 10)),
        100..1000 => format!("{}hundert{}", german(number / 100), rest(100, "")),
        1000..1_000_000 => format!("{}tausend{}", german(number / 1000), rest(1000, "")),
        _ => {
            let group = number.ilog(1000);
            let (unit, name) = (1000u64.pow(group), nth(group as usize - 2, LARGE));
            match number / unit {
                1 => format!("eine {name}{}", rest(unit, " ")),
                count => {
                    format!("{} {}en{}", german(count), name.trim_end_matches('e'), rest(unit, " "))
                }
            }
        }
    }
}

/// Without the ending that shows case and gender.
fn german_ordinal(number: u64) -> String {
    let cardinal = german(number);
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

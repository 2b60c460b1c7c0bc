//! The numbering sequences of `fn:format-integer` and `xsl:number`.

use xylon_xdm::{Result, bail};

use super::Language;
use super::digits::{DigitPattern, Grouping};

/// A way to write integers.
#[derive(Clone, Debug)]
pub struct Numbering<'a> {
    pub(super) sequence: Sequence,
    /// The language of words and ordinals.
    pub language: Language,
    /// Present for ordinal numbers: the variant asked for, or the empty string.
    pub ordinal: Option<&'a str>,
}

#[derive(Clone, Debug)]
pub(super) enum Sequence {
    Digits(DigitPattern),
    /// Letters, which combine once they run out.
    Alphabet(&'static str),
    Roman(Case),
    Words(Case),
    /// One character for each number: runs of a first number, its character and a last number.
    Symbols(&'static [(u32, char, u32)]),
    Ideographs,
}

/// The case in which words are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    Lower,
    Upper,
    Title,
}

impl Case {
    pub fn apply(self, words: &str) -> String {
        let title = |word: &str| match word.chars().next() {
            Some(first) if !matches!(word, "and " | "et " | "y " | "e ") => {
                first.to_uppercase().chain(word.chars().skip(1)).collect()
            }
            _ => word.to_owned(),
        };
        match self {
            Self::Lower => words.to_lowercase(),
            Self::Upper => words.to_uppercase(),
            Self::Title => words.split_inclusive([' ', '-']).map(title).collect(),
        }
    }
}

const ALPHABETS: &[&str] = &[
    "abcdefghijklmnopqrstuvwxyz",
    "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
    "αβγδεζηθικλμνξοπρςστυφχψω",
    "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ",
    "абвгдежзиклмнопрстуфхцчшщыэюя",
    "АБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЫЭЮЯ",
    "אבגדהוזחטיכלמנסעפצקרשת",
    "あいうえおかきくけこさしすせそたちつてとなにぬねのはひふへほまみむめもやゆよらりるれろわゐゑをん",
    "アイウエオカキクケコサシスセソタチツテトナニヌネノハヒフヘホマミムメモヤユヨラリルレロワヰヱヲン",
    "いろはにほへとちりぬるをわかよたれそつねならむうゐのおくやまけふこえてあさきゆめみしゑひもせす",
    "イロハニホヘトチリヌルヲワカヨタレソツネナラムウヰノオクヤマケフコエテアサキユメミシヱヒモセス",
];

/// The first run of each starts at one.
const SYMBOLS: &[&[(u32, char, u32)]] = &[
    &[(1, '①', 20), (0, '⓪', 0), (21, '㉑', 35), (36, '㊱', 50)],
    &[(1, '⑴', 20)],
    &[(1, '⒈', 20), (0, '🄀', 0)],
    &[(1, '⓵', 10)],
    &[(1, '❶', 10), (0, '⓿', 0), (11, '⓫', 20)],
    &[(1, '➀', 10), (0, '🄋', 0)],
    &[(1, '➊', 10), (0, '🄌', 0)],
    &[(1, '㈠', 10)],
    &[(1, '㊀', 10)],
    &[(1, '\u{10107}', 10)],
    &[(1, '\u{102E1}', 10)],
    &[(1, '\u{10E60}', 10)],
    &[(1, '\u{11052}', 10)],
    &[(1, '\u{111E1}', 10)],
    &[(1, '\u{1D360}', 9)],
    &[(1, '\u{1E8C7}', 9)],
    &[(1, '\u{1F102}', 9), (0, '\u{1F101}', 0)],
];

impl Sequence {
    /// The sequence that a format token starts, if it is a known one.
    pub fn of_token(token: &str) -> Result<Option<Self>> {
        if let Some(pattern) = DigitPattern::parse(token)? {
            return Ok(Some(Self::Digits(pattern)));
        }
        let is_token = |first: char| token.chars().eq([first]);
        Ok(match token {
            "i" => Some(Self::Roman(Case::Lower)),
            "I" => Some(Self::Roman(Case::Upper)),
            "w" => Some(Self::Words(Case::Lower)),
            "W" => Some(Self::Words(Case::Upper)),
            "Ww" => Some(Self::Words(Case::Title)),
            "一" => Some(Self::Ideographs),
            _ => {
                let alphabet =
                    ALPHABETS.iter().find(|all| all.chars().next().is_some_and(is_token));
                let symbols = || SYMBOLS.iter().find(|runs| is_token(runs[0].1));
                alphabet.map(|all| Self::Alphabet(all)).or_else(|| Some(Self::Symbols(symbols()?)))
            }
        })
    }
}

impl<'a> Numbering<'a> {
    /// Cardinal numbers in English, by a primary format token. An unknown token counts as `1`.
    pub fn new(token: &str) -> Result<Self> {
        let sequence =
            Sequence::of_token(token)?.unwrap_or(Sequence::Digits(DigitPattern::plain(1)));
        Ok(Self { sequence, language: Language::ENGLISH, ordinal: None })
    }

    /// The numbering that a picture of `fn:format-integer` asks for.
    pub(crate) fn of_picture(picture: &'a str, language: Language) -> Result<Self> {
        let (token, modifier) = picture.rsplit_once(';').unwrap_or((picture, ""));
        let modifier = modifier.strip_suffix(['a', 't']).unwrap_or(modifier);
        let variant = match modifier.strip_prefix(['c', 'o']) {
            None if modifier.is_empty() => Some(""),
            Some("") => Some(""),
            rest => {
                rest.and_then(|r| r.strip_prefix('(')?.strip_suffix(')')).filter(|v| !v.is_empty())
            }
        };
        if token.is_empty() || variant.is_none() {
            bail!(FODF1310, "expected a format token and perhaps a modifier, found \"{picture}\"");
        }
        let ordinal = variant.filter(|_| modifier.starts_with('o'));
        Ok(Self { language, ordinal, ..Self::new(token)? })
    }

    /// Puts `separator` between groups of `size` digits, if the numbering is in digits.
    pub fn group(&mut self, separator: char, size: usize) {
        if let Sequence::Digits(pattern) = &mut self.sequence {
            pattern.grouping = Grouping::Regular(size, separator);
        }
    }

    /// Writes the integer that has this canonical form.
    pub fn write(&self, out: &mut String, integer: &str) {
        let digits = integer.strip_prefix('-').inspect(|_| out.push('-')).unwrap_or(integer);
        let pattern = match &self.sequence {
            Sequence::Digits(pattern) => pattern,
            _ => match digits.parse().ok().and_then(|number| self.spell(number)) {
                Some(spelled) => return out.push_str(&spelled),
                None => &DigitPattern::plain(1),
            },
        };
        let marks = self.ordinal.map(|variant| self.language.ordinal_marks(digits, variant));
        let (before, after) = marks.unwrap_or_default();
        out.push_str(before);
        pattern.write(out, digits);
        out.push_str(after);
    }

    /// The number in a sequence other than digits, if it is within that sequence's range.
    fn spell(&self, number: u64) -> Option<String> {
        match self.sequence {
            Sequence::Words(case) => Some(case.apply(&self.language.words(number, self.ordinal))),
            Sequence::Roman(case) if (1..5000).contains(&number) => {
                Some(case.apply(&roman(number)))
            }
            Sequence::Alphabet(letters) if number > 0 => Some(alphabetic(number, letters)),
            Sequence::Ideographs if number < 10u64.pow(16) => Some(ideographic(number)),
            Sequence::Symbols(runs) => {
                let number = u32::try_from(number).ok()?;
                let (first, symbol, _) =
                    runs.iter().find(|run| (run.0..=run.2).contains(&number))?;
                char::from_u32(u32::from(*symbol) + number - first).map(String::from)
            }
            _ => None,
        }
    }
}

fn roman(mut number: u64) -> String {
    const VALUES: [u64; 13] = [1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1];
    const LETTERS: [&str; 13] =
        ["m", "cm", "d", "cd", "c", "xc", "l", "xl", "x", "ix", "v", "iv", "i"];
    let mut numeral = String::new();
    for (value, letters) in VALUES.into_iter().zip(LETTERS) {
        numeral.extend(std::iter::repeat_n(letters, (number / value) as usize));
        number %= value;
    }
    numeral
}

fn alphabetic(number: u64, letters: &str) -> String {
    let base = letters.chars().count() as u64;
    let mut text =
        if number > base { alphabetic((number - 1) / base, letters) } else { String::new() };
    text.extend(letters.chars().nth(((number - 1) % base) as usize));
    text
}

/// Japanese numerals, in which a one before ten, hundred or thousand is left out.
fn ideographic(number: u64) -> String {
    const DIGITS: [char; 10] = ['〇', '一', '二', '三', '四', '五', '六', '七', '八', '九'];
    const UNITS: [(u32, char); 6] =
        [(12, '兆'), (8, '億'), (4, '万'), (3, '千'), (2, '百'), (1, '十')];
    let Some((unit, name)) = UNITS.iter().map(|u| (10u64.pow(u.0), u.1)).find(|u| number >= u.0)
    else {
        return DIGITS[number as usize].into();
    };
    let count = if number / unit == 1 && unit < 10_000 {
        String::new()
    } else {
        ideographic(number / unit)
    };
    let rest = if number.is_multiple_of(unit) { String::new() } else { ideographic(number % unit) };
    format!("{count}{name}{rest}")
}

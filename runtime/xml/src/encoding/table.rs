//! Character sets that are a table of codes. A code is the bytes of a character as one big-endian
//! number, and no code starts with another.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use foldhash::{HashMap, HashSet};

/// What a code stands for: a character and, for four codes of Big5-HKSCS, an accent on it.
type Meaning = (char, Option<char>);

/// Makes the definition of a character set.
pub(super) type Define = fn() -> Definition;

/// The codes of a character set, usually as changes to those of a relative.
#[derive(Default)]
pub(super) struct Definition {
    codes: BTreeMap<u32, Meaning>,
    /// The browsers' encoding that it is derived from, which chooses among codes with one meaning.
    relative: Option<&'static encoding_rs::Encoding>,
    disputed: HashSet<char>,
}

impl Definition {
    /// A character set with a byte to a character.
    pub fn of_bytes(meaning: impl Fn(u8) -> Option<char>) -> Self {
        let codes = (0..=u8::MAX).filter_map(|byte| Some((byte.into(), (meaning(byte)?, None))));
        Self { codes: codes.collect(), ..Self::default() }
    }

    /// The codes of up to three bytes that the browsers' encoding has.
    pub fn of_browsers(encoding: &'static encoding_rs::Encoding) -> Self {
        let mut codes = BTreeMap::new();
        let mut add = |bytes: &[u8]| {
            let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
            let mut chars = text.chars();
            codes.insert(code_of(bytes), (chars.next()?, chars.next()));
            Some(())
        };
        for lead in 0..=u8::MAX {
            if add(&[lead]).is_none() && !encoding.is_single_byte() {
                for trail in 0x40..=0xFE {
                    add(&[lead, trail]);
                }
            }
        }
        if encoding == encoding_rs::EUC_JP {
            for row in 0xA1..=0xFE {
                for cell in 0xA1..=0xFE {
                    add(&[0x8F, row, cell]);
                }
            }
        }
        Self { codes, relative: Some(encoding), ..Self::default() }
    }

    /// Keeps the codes that pass a test of the code and its character.
    pub fn only(mut self, keeps: impl Fn(u32, char) -> bool) -> Self {
        self.codes.retain(|code, meaning| keeps(*code, meaning.0));
        self
    }

    pub fn without(self, ranges: &[RangeInclusive<u32>]) -> Self {
        self.only(|code, _| !ranges.iter().any(|range| range.contains(&code)))
    }

    pub fn without_private_use(self) -> Self {
        self.only(|_, c| !matches!(c, '\u{E000}'..='\u{F8FF}'))
    }

    /// This table without the C1 controls, with which Windows and browsers fill the gaps of a code page.
    pub fn without_c1_controls(self) -> Self {
        self.only(|_, c| !matches!(c, '\u{80}'..='\u{9F}'))
    }

    /// This table with the C1 controls in their own places, as in ISO 8859.
    pub fn with_c1_controls(self) -> Self {
        self.with(('\u{80}'..='\u{9F}').map(|c| (c.into(), c)))
    }

    /// Adds codes, or changes their meanings.
    pub fn with(mut self, codes: impl IntoIterator<Item = (u32, char)>) -> Self {
        self.codes.extend(codes.into_iter().map(|(code, c)| (code, (c, None))));
        self
    }

    /// Names the characters whose codes iconv, Java and Python do not all read alike.
    pub fn disputing(mut self, characters: &str) -> Self {
        self.disputed.extend(characters.chars());
        self
    }

    /// Marks the characters of some codes as [disputed](Self::disputing).
    pub fn disputing_codes(mut self, codes: RangeInclusive<u32>) -> Self {
        self.disputed.extend(self.codes.range(codes).map(|(_, meaning)| meaning.0));
        self
    }
}

fn code_of(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |code, &byte| code << 8 | u32::from(byte))
}

/// A character set, ready for use in both directions.
pub(super) struct Table {
    single: [Option<char>; 256],
    longer: HashMap<u32, Meaning>,
    codes: HashMap<char, u32>,
    disputed: HashSet<char>,
    /// Whether each byte below 128 is the ASCII character.
    extends_ascii: bool,
    /// Whether it is GB18030, whose codes of four bytes are computed.
    has_four_byte_codes: bool,
}

impl From<Definition> for Table {
    fn from(Definition { codes: mut all, relative, disputed }: Definition) -> Self {
        let mut codes = HashMap::default();
        for (&code, &(c, _)) in all.iter().filter(|(_, meaning)| meaning.1.is_none()) {
            let is_chosen = |relative: &'static encoding_rs::Encoding| {
                code_of(&relative.encode(c.encode_utf8(&mut [0; 4])).0) == code
            };
            if !codes.contains_key(&c) || relative.is_some_and(is_chosen) {
                codes.insert(c, code);
            }
        }
        let single = std::array::from_fn(|byte| all.remove(&(byte as u32)).map(|it| it.0));
        Self {
            extends_ascii: ('\0'..='\x7F').all(|c| single[c as usize] == Some(c)),
            single,
            longer: all.into_iter().collect(),
            codes,
            disputed,
            has_four_byte_codes: relative == Some(encoding_rs::GB18030),
        }
    }
}

impl Table {
    pub fn code(&self, c: char) -> Option<u32> {
        if self.extends_ascii && c.is_ascii() {
            return Some(c.into());
        }
        self.codes.get(&c).copied().or_else(|| {
            let mut buffer = [0; 4];
            let text = Some(c.encode_utf8(&mut buffer)).filter(|_| self.has_four_byte_codes)?;
            let (bytes, _, is_unmappable) = encoding_rs::GB18030.encode(text);
            (bytes.len() == 4 && !is_unmappable).then(|| code_of(&bytes))
        })
    }

    /// The character of a code of two or three bytes.
    pub fn character(&self, code: u32) -> Option<char> {
        self.longer.get(&code).map(|meaning| meaning.0)
    }

    pub fn is_disputed(&self, c: char) -> bool {
        self.disputed.contains(&c)
    }

    /// The error is a character that has no code.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>, char> {
        let (mut bytes, mut rest) = (Vec::with_capacity(text.len()), text);
        loop {
            let plain;
            (plain, rest) = rest.split_at(self.plain_length(rest.as_bytes()));
            bytes.extend_from_slice(plain.as_bytes());
            let Some(c) = rest.chars().next() else { return Ok(bytes) };
            let code = self.code(c).ok_or(c)?;
            bytes.extend_from_slice(&code.to_be_bytes()[(code | 1).leading_zeros() as usize / 8..]);
            rest = &rest[c.len_utf8()..];
        }
    }

    /// Adds to `text` what it can, and gives the bytes that are left.
    pub fn decode<'b>(&self, mut bytes: &'b [u8], text: &mut String) -> &'b [u8] {
        loop {
            let plain;
            (plain, bytes) = bytes.split_at(self.plain_length(bytes));
            if !plain.is_empty() {
                text.push_str(str::from_utf8(plain).unwrap_or_default());
            }
            let Some(((c, accent), length)) = self.first(bytes) else { return bytes };
            text.push(c);
            text.extend(accent);
            bytes = &bytes[length..];
        }
    }

    /// How many bytes at the start are the same here and in UTF-8.
    #[inline]
    fn plain_length(&self, bytes: &[u8]) -> usize {
        let starts_plain = self.extends_ascii && bytes.first().is_some_and(u8::is_ascii);
        if starts_plain { encoding_rs::Encoding::ascii_valid_up_to(bytes) } else { 0 }
    }

    /// The meaning and the length of the code at the start of `bytes`.
    #[inline]
    fn first(&self, bytes: &[u8]) -> Option<(Meaning, usize)> {
        if let Some(c) = self.single[usize::from(*bytes.first()?)] {
            return Some(((c, None), 1));
        }
        let of_length = |length| Some((*self.longer.get(&code_of(bytes.get(..length)?))?, length));
        of_length(2).or_else(|| of_length(3)).or_else(|| {
            let code =
                bytes.get(..4).filter(|it| self.has_four_byte_codes && it[1].is_ascii_digit())?;
            let text =
                encoding_rs::GB18030.decode_without_bom_handling_and_without_replacement(code)?;
            let mut chars = text.chars();
            Some(((chars.next().filter(|_| chars.as_str().is_empty())?, None), 4))
        })
    }
}

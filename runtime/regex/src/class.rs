//! The named sets of characters: multi-character escapes, categories, blocks and case variants.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use xylon_xdm::chars;

/// The categories that XSD names: all of Unicode's but the surrogates.
const CATEGORIES: [&str; 36] = [
    "L", "Lu", "Ll", "Lt", "Lm", "Lo", "M", "Mn", "Mc", "Me", "N", "Nd", "Nl", "No", "P", "Pc",
    "Pd", "Ps", "Pe", "Pi", "Pf", "Po", "Z", "Zs", "Zl", "Zp", "S", "Sm", "Sc", "Sk", "So", "C",
    "Cc", "Cf", "Co", "Cn",
];

/// The blocks by name, without spaces.
static BLOCKS: LazyLock<HashMap<String, (char, char)>> = LazyLock::new(|| {
    let mut blocks = HashMap::new();
    let mut code = 0;
    while code <= u32::from(char::MAX) {
        // Every block starts and ends on a multiple of sixteen.
        let block = char::from_u32(code).and_then(unicode_blocks::find_unicode_block);
        code = block.map_or(code + 16, |block| block.end() + 1);
        if let Some(block) = block
            && let Some(range) = char::from_u32(block.start()).zip(char::from_u32(block.end()))
        {
            blocks.insert(block.name().replace(' ', ""), range);
        }
    }
    blocks
});

pub(crate) fn of_ranges(ranges: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|(start, end)| ClassUnicodeRange::new(start, end)))
}

pub(crate) fn everything() -> ClassUnicode {
    of_ranges([('\0', char::MAX)])
}

pub(crate) fn complement(mut class: ClassUnicode) -> ClassUnicode {
    class.negate();
    class
}

pub(crate) fn contains(class: &ClassUnicode, c: char) -> bool {
    let ranges = class.ranges();
    ranges.get(ranges.partition_point(|range| range.end() < c)).is_some_and(|at| at.start() <= c)
}

/// The class of `\s`, `\i`, `\c`, `\d` or `\w`, or of their complements in upper case.
pub(crate) fn multi_character_escape(letter: char) -> Option<ClassUnicode> {
    static NAME_START: LazyLock<ClassUnicode> = LazyLock::new(|| names(chars::is_name_start));
    static NAME: LazyLock<ClassUnicode> = LazyLock::new(|| names(chars::is_name_char));
    static DIGIT: LazyLock<Option<ClassUnicode>> = LazyLock::new(|| category("Nd"));
    static WORD: LazyLock<Option<ClassUnicode>> = LazyLock::new(|| parse(r"[^\pP\pZ\pC]"));
    let class = match letter.to_ascii_lowercase() {
        's' => of_ranges([('\t', '\n'), ('\r', '\r'), (' ', ' ')]),
        'i' => NAME_START.clone(),
        'c' => NAME.clone(),
        'd' => DIGIT.clone()?,
        'w' => WORD.clone()?,
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() { complement(class) } else { class })
}

/// The class of an escape such as `\w` in Java, where each is of ASCII alone.
pub(crate) fn java_escape(letter: char) -> Option<ClassUnicode> {
    let class = match letter.to_ascii_lowercase() {
        's' => of_ranges([('\t', '\r'), (' ', ' ')]),
        'd' => of_ranges([('0', '9')]),
        'w' => of_ranges([('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')]),
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() { complement(class) } else { class })
}

/// The colon and the characters that pass `test`, which is the same for all beyond the first plane.
fn names(test: fn(char) -> bool) -> ClassUnicode {
    let mut ranges = vec![('\u{10000}', '\u{EFFFF}'), (':', ':')];
    for c in ('\0'..='\u{FFFF}').filter(|&c| test(c)) {
        match ranges.last_mut() {
            Some((_, end)) if u32::from(*end) + 1 == u32::from(c) => *end = c,
            _ => ranges.push((c, c)),
        }
    }
    of_ranges(ranges)
}

pub(crate) fn category(name: &str) -> Option<ClassUnicode> {
    CATEGORIES.contains(&name).then(|| parse(&format!(r"\p{{gc={name}}}")))?
}

/// Reads a class in the syntax of `regex-syntax`, the only way to its Unicode tables.
fn parse(class: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(class).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => {
            Some(of_ranges(str::from_utf8(&only.0).ok()?.chars().map(|c| (c, c))))
        }
        _ => None,
    }
}

/// A block of current Unicode, or of Unicode 3.1, on which XSD 1.0 was written.
pub(crate) fn block(name: &str) -> Option<ClassUnicode> {
    let current_names: &[&str] = match name {
        "Greek" => &["GreekandCoptic"],
        "CombiningMarksforSymbols" => &["CombiningDiacriticalMarksforSymbols"],
        "PrivateUse" => {
            &["PrivateUseArea", "SupplementaryPrivateUseArea-A", "SupplementaryPrivateUseArea-B"]
        }
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => &[],
        _ => &[name],
    };
    let ranges = current_names.iter().map(|name| BLOCKS.get(*name).copied());
    ranges.collect::<Option<Vec<_>>>().map(of_ranges)
}

/// Adds the characters with the same upper case or the same lower case as one in `class`.
pub(crate) fn add_case_variants(class: &mut ClassUnicode) {
    class.case_fold_simple();
    // Case folding keeps the dotless i apart, though its upper case is I.
    if contains(class, 'i') || contains(class, 'ı') {
        class.union(&of_ranges([('I', 'I'), ('i', 'i'), ('ı', 'ı')]));
    }
}

pub(crate) fn are_case_variants(a: char, b: char) -> bool {
    a == b || a.to_lowercase().eq(b.to_lowercase()) || a.to_uppercase().eq(b.to_uppercase())
}

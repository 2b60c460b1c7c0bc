//! The Chinese, Japanese and Korean character sets, as departures from the browsers' supersets.

use encoding_rs::{BIG5, EUC_JP, Encoding, GB18030, GBK, SHIFT_JIS};

use super::table::Definition;

/// The characters of JIS X 0208 for which Windows and the browsers have others, each with its
/// codes in Shift_JIS and in EUC-JP.
const JIS_SYMBOLS: [(char, u32, u32); 6] = [
    ('\u{301C}', 0x8160, 0xA1C1),
    ('\u{2016}', 0x8161, 0xA1C2),
    ('\u{2212}', 0x817C, 0xA1DD),
    ('¢', 0x8191, 0xA1F1),
    ('£', 0x8192, 0xA1F2),
    ('¬', 0x81CA, 0xA2CC),
];

/// The characters of Big5 for which Windows and the browsers have others.
const BIG5_SYMBOLS: [(u32, char); 11] = [
    (0xA145, '\u{2022}'),
    (0xA14E, '\u{FF64}'),
    (0xA1C2, '\u{203E}'),
    (0xA1E3, '\u{223C}'),
    (0xA1F2, '\u{2641}'),
    (0xA1F3, '\u{2609}'),
    (0xA241, '\u{FF0F}'),
    (0xA242, '\u{FF3C}'),
    (0xA244, '¥'),
    (0xA246, '¢'),
    (0xA247, '£'),
];

/// The characters whose codes in Big5 some readers leave unassigned, or take for others.
const BIG5_DOUBTFUL: &str = "\u{2CD}\u{2574}\u{FF0F}\u{FF3C}\u{FFE3}";

/// The codes that HKSCS leaves unassigned, and that browsers read as duplicates of others.
const HKSCS_UNIFIED: [u32; 90] = [
    0x8E69, 0x8E6F, 0x8E7E, 0x8EAB, 0x8EB4, 0x8ECD, 0x8ED0, 0x8F57, 0x8F69, 0x8F6E, 0x8FCB, 0x8FCC,
    0x8FFE, 0x906D, 0x907A, 0x90DC, 0x90F1, 0x91BF, 0x9244, 0x92AF, 0x92B0, 0x92B1, 0x92B2, 0x92C8,
    0x92D1, 0x9447, 0x94CA, 0x95D9, 0x9644, 0x96ED, 0x96FC, 0x9B76, 0x9B78, 0x9B7B, 0x9BC6, 0x9BDE,
    0x9BEC, 0x9BF6, 0x9C42, 0x9C53, 0x9C62, 0x9C68, 0x9C6B, 0x9C77, 0x9CBC, 0x9CBD, 0x9CD0, 0x9D57,
    0x9D5A, 0x9DC4, 0x9EA9, 0x9EEF, 0x9EFD, 0x9F60, 0x9F66, 0x9FCB, 0x9FD8, 0xA063, 0xA077, 0xA0D5,
    0xA0DF, 0xA0E4, 0xC6CF, 0xC6D3, 0xC6D5, 0xC6D7, 0xC6DE, 0xC6DF, 0xFA5F, 0xFA66, 0xFABD, 0xFAC5,
    0xFAD5, 0xFB48, 0xFBB8, 0xFBF3, 0xFBF9, 0xFC4F, 0xFC6C, 0xFCB9, 0xFCE2, 0xFCF1, 0xFDB7, 0xFDB8,
    0xFDBB, 0xFDF1, 0xFE52, 0xFE6F, 0xFEAA, 0xFEDD,
];

/// Shift_JIS without the extensions of NEC and IBM. The bytes 0x5C and 0x7E are those of ASCII.
pub(super) fn shift_jis() -> Definition {
    Definition::of_browsers(SHIFT_JIS)
        .without(&[0x80..=0x80, 0x8740..=0x879C, 0xED40..=0xFCFC])
        .with(JIS_SYMBOLS.map(|(c, code, _)| (code, c)))
        .disputing("\u{2015}")
}

pub(super) fn euc_jp() -> Definition {
    Definition::of_browsers(EUC_JP)
        .without(&[0xADA1..=0xADFE, 0xF9A1..=0xFCFE])
        .with(JIS_SYMBOLS.map(|(c, _, code)| (code, c)))
        .disputing("\u{2015}\u{FF5E}")
}

/// ASCII, and the codes of an encoding whose two bytes are both from 0xA1 up.
pub(super) fn euc(superset: &'static Encoding) -> Definition {
    Definition::of_browsers(superset)
        .only(|code, _| code < 0x80 || code > 0xA100 && code & 0xFF > 0xA0)
}

pub(super) fn gb2312() -> Definition {
    euc(GBK)
        .without_private_use()
        .without(&[
            0xA2A1..=0xA2AA,
            0xA2E3..=0xA2E3,
            0xA6D9..=0xA6FE,
            0xA8BB..=0xA8C0,
            0xF8A1..=0xFEFE,
        ])
        .with([(0xA1A4, '\u{30FB}'), (0xA1AA, '\u{2015}')])
}

/// GBK without what GB18030 has added among the codes of two bytes.
pub(super) fn gbk() -> Definition {
    Definition::of_browsers(GBK)
        .without_private_use()
        .without(&[
            0xA2E3..=0xA2E3,
            0xA3A0..=0xA3A0,
            0xA6D9..=0xA6DF,
            0xA6EC..=0xA6ED,
            0xA6F3..=0xA6F3,
        ])
        .without(&[0xA8BC..=0xA8BC, 0xA8BF..=0xA8BF, 0xA989..=0xA995, 0xFE50..=0xFEFE])
        .disputing("€⊕")
}

/// The edition of 2022. The disputed characters are those whose codes differ between editions.
pub(super) fn gb18030() -> Definition {
    Definition::of_browsers(GB18030).without(&[0x80..=0x80]).with([(0xA3A0, '\u{E5E5}')]).disputing(
        "ḿ︐︑︒︓︔︕︖︗︘︙龴龵龶龷龸龹龺龻\u{E7C7}\u{E816}\u{E817}\u{E818}\u{E831}\u{E83B}\u{E855}",
    )
}

pub(super) fn windows_950() -> Definition {
    Definition::of_browsers(BIG5)
        .without(&[0x8140..=0xA0FE, 0xA3C0..=0xA3E0, 0xC6A1..=0xC8FE, 0xFA40..=0xFEFE])
        .with([(0xF9FE, '\u{2593}')])
}

pub(super) fn big5() -> Definition {
    windows_950()
        .without(&[0xA3E1..=0xA3E1, 0xF9D6..=0xF9FE])
        .with(BIG5_SYMBOLS)
        .disputing(&String::from_iter(BIG5_SYMBOLS.map(|(_, c)| c)))
        .disputing(BIG5_DOUBTFUL)
}

/// HKSCS-2008. Readers of the earlier editions lack the codes from 0x877A.
pub(super) fn big5_hkscs() -> Definition {
    Definition::of_browsers(BIG5)
        .without(&[0xA3C0..=0xA3E1])
        .only(|code, _| !HKSCS_UNIFIED.contains(&code))
        .with(BIG5_SYMBOLS)
        .disputing(BIG5_DOUBTFUL)
        .disputing_codes(0x877A..=0x87DF)
}

//! The character sets, with their labels.

use std::sync::LazyLock;

use encoding_rs::*;
use foldhash::HashMap;
use mac_encoding::Encoding as Mac;
use oem_cp::code_table;

use super::east_asian::{
    big5, big5_hkscs, euc, euc_jp, gb2312, gb18030, gbk, shift_jis, windows_950,
};
use super::ebcdic;
use super::table::{Define, Definition};

/// How characters become bytes.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
    Table(Define),
    Iso2022Jp(Define),
}

pub(super) struct Charset {
    pub name: &'static str,
    /// Its other labels, apart from those for which the browsers give its name. A number stands
    /// for all the spellings of IBM's number, such as `cp437` and `csIBM437`.
    aliases: &'static str,
    pub form: Form,
    pub needs_mark: bool,
    /// What a file with this label is often really in.
    pub superset: Option<&'static str>,
}

const fn charset(name: &'static str, aliases: &'static str, form: Form) -> Charset {
    Charset { name, aliases, form, needs_mark: false, superset: None }
}

const fn table(name: &'static str, aliases: &'static str, define: Define) -> Charset {
    charset(name, aliases, Form::Table(define))
}

impl Charset {
    const fn marked(self) -> Self {
        Self { needs_mark: true, ..self }
    }

    const fn within(self, superset: &'static str) -> Self {
        Self { superset: Some(superset), ..self }
    }
}

#[rustfmt::skip]
pub(super) const CHARSETS: &[Charset] = &[
    // Unicode. UTF-8 must be the first.
    charset("UTF-8", "csUTF8 unicode-1-1-utf-8", Form::Utf8),
    charset("UTF-16", "csUTF16 unicode csUnicode UnicodeBig unicodeFEFF UCS-2 ISO-10646-UCS-2", Form::Utf16 { big_endian: true }).marked(),
    charset("UTF-16BE", "csUTF16BE UnicodeBigUnmarked UCS-2BE", Form::Utf16 { big_endian: true }),
    charset("UTF-16LE", "csUTF16LE UnicodeLittleUnmarked UCS-2LE", Form::Utf16 { big_endian: false }),
    charset("x-UTF-16LE-BOM", "UnicodeLittle", Form::Utf16 { big_endian: false }).marked(),
    charset("UTF-32", "csUTF32 UTF-32BE-BOM UCS-4 csUCS4 ISO-10646-UCS-4", Form::Utf32 { big_endian: true }).marked(),
    charset("UTF-32BE", "csUTF32BE UCS-4BE", Form::Utf32 { big_endian: true }),
    charset("UTF-32LE", "csUTF32LE UCS-4LE", Form::Utf32 { big_endian: false }),
    charset("x-UTF-32LE-BOM", "", Form::Utf32 { big_endian: false }).marked(),
    // ASCII, ISO 8859 and their kin
    table("US-ASCII", "ASCII ascii7 csASCII us 367 646 ISO646-US ISO_646.irv:1991 ISO_646.irv:1983 ANSI_X3.4-1968 ANSI_X3.4-1986 iso-ir-6", || latin_1().only(|_, c| c.is_ascii())).within("UTF-8"),
    table("ISO-8859-1", "8859_1 latin1 l1 csISOLatin1 iso-ir-100 ISO_8859-1:1987 819", latin_1),
    table("ISO-8859-2", "8859_2 latin2 912", || browsers(ISO_8859_2)),
    table("ISO-8859-3", "8859_3 latin3 913", || browsers(ISO_8859_3)),
    table("ISO-8859-4", "8859_4 latin4 914", || browsers(ISO_8859_4)),
    table("ISO-8859-5", "8859_5 915", || browsers(ISO_8859_5)),
    table("ISO-8859-6", "8859_6 1089", || browsers(ISO_8859_6)),
    table("ISO-8859-7", "8859_7 813", || browsers(ISO_8859_7)),
    table("ISO-8859-8", "8859_8 916 ISO-8859-8-I csISO88598I logical", || browsers(ISO_8859_8)),
    table("ISO-8859-9", "8859_9 latin5 l5 csISOLatin5 iso-ir-148 ISO_8859-9:1989 920", || browsers(WINDOWS_1254).with_c1_controls()),
    table("ISO-8859-10", "8859_10 latin6 ISO_8859-10:1992", || browsers(ISO_8859_10)),
    table("ISO-8859-11", "8859_11", || browsers(WINDOWS_874).with_c1_controls()),
    table("ISO-8859-13", "8859_13 latin7 l7 csISO885913", || browsers(ISO_8859_13)),
    table("ISO-8859-14", "8859_14 latin8 l8 csISO885914 iso-ir-199 iso-celtic ISO_8859-14:1998", || browsers(ISO_8859_14)),
    table("ISO-8859-15", "8859_15 latin9 latin0 csISOlatin0 csISO885915 ISO8859_15_FDIS 923", || browsers(ISO_8859_15)),
    table("ISO-8859-16", "8859_16 latin10 l10 csISO885916 iso-ir-226 ISO_8859-16:2001", || browsers(ISO_8859_16)),
    table("TIS-620", "csTIS620 tis620.2533", || browsers(WINDOWS_874).without(&[0x80..=0xA0])).within("windows-874"),
    table("KOI8-R", "", || browsers(KOI8_R)),
    table("KOI8-U", "csKOI8U", || browsers(KOI8_U).with([(0xAE, '╝'), (0xBE, '╬')])),
    table("KOI8-RU", "", || browsers(KOI8_U).with([(0x93, '“'), (0x96, '”'), (0x97, '—'), (0x98, '№'), (0x99, '™'), (0x9B, '»'), (0x9C, '®'), (0x9D, '«'), (0x9F, '¤')])),
    table("x-user-defined", "", || browsers(X_USER_DEFINED)),
    // Windows
    table("windows-874", "cswindows874 cp874 ms874", || windows(WINDOWS_874)),
    table("windows-1250", "cswindows1250 1250 cp5346", || windows(WINDOWS_1250)),
    table("windows-1251", "cswindows1251 1251 cp5347 ansi-1251", || windows(WINDOWS_1251)),
    table("windows-1252", "cswindows1252 1252 cp5348", || windows(WINDOWS_1252)),
    table("windows-1253", "cswindows1253 1253 cp5349", || windows(WINDOWS_1253)),
    table("windows-1254", "cswindows1254 1254 cp5350", || windows(WINDOWS_1254)),
    table("windows-1255", "cswindows1255 1255", || windows(WINDOWS_1255).without(&[0xCA..=0xCA])),
    table("windows-1256", "cswindows1256 1256", || windows(WINDOWS_1256)),
    table("windows-1257", "cswindows1257 1257 cp5353", || windows(WINDOWS_1257)),
    table("windows-1258", "cswindows1258 1258", || windows(WINDOWS_1258)),
    // DOS
    table("IBM437", "437 csPC8CodePage437 windows-437", || dos(&code_table::DECODING_TABLE_CP437)),
    table("IBM720", "720", || dos(&code_table::DECODING_TABLE_CP720)),
    table("IBM737", "737", || dos(&code_table::DECODING_TABLE_CP737)),
    table("IBM775", "775 csPC775Baltic", || dos(&code_table::DECODING_TABLE_CP775)),
    table("IBM850", "850 csPC850Multilingual", || dos(&code_table::DECODING_TABLE_CP850)),
    table("IBM852", "852 csPCp852", || dos(&code_table::DECODING_TABLE_CP852)),
    table("IBM855", "855 csPCp855", || dos(&code_table::DECODING_TABLE_CP855)),
    table("IBM857", "857", || dos(&code_table::DECODING_TABLE_CP857)),
    table("IBM00858", "858 PC-Multilingual-850+euro", || dos(&code_table::DECODING_TABLE_CP858)),
    table("IBM860", "860", || dos(&code_table::DECODING_TABLE_CP860)),
    table("IBM861", "861 cp-is", || dos(&code_table::DECODING_TABLE_CP861)),
    table("IBM862", "862 csPC862LatinHebrew", || dos(&code_table::DECODING_TABLE_CP862)),
    table("IBM863", "863", || dos(&code_table::DECODING_TABLE_CP863)),
    table("IBM864", "864", || dos(&code_table::DECODING_TABLE_CP864).with([(0x25, '\u{66A}')])),
    table("IBM865", "865", || dos(&code_table::DECODING_TABLE_CP865)),
    table("IBM866", "866", || dos(&code_table::DECODING_TABLE_CP866)),
    table("IBM869", "869 cp-gr", || dos(&code_table::DECODING_TABLE_CP869)),
    // Mac OS
    table("macintosh", "MacRoman", || mac(Mac::Roman).disputing("∆\u{F8FF}")),
    table("x-MacCentralEurope", "x-mac-ce mac-latin2 mac-centraleurroman", || mac(Mac::CentralEuropean)),
    table("x-MacCroatian", "", || mac(Mac::Croatian).disputing("\u{3A9}€")),
    table("x-mac-cyrillic", "MacUkraine", || mac(Mac::Cyrillic).disputing("Ґґ€")),
    table("x-MacGreek", "", || mac(Mac::Greek).disputing("\u{AD}·€")),
    table("x-MacIceland", "x-mac-icelandic", || mac(Mac::Icelandic).disputing("\u{3A9}€")),
    table("x-MacRomania", "x-mac-romanian", || mac(Mac::Romanian).disputing("ȘșȚț\u{3A9}€")),
    table("x-MacTurkish", "", || mac(Mac::Turkish).disputing("\u{3A9}\u{F8A0}")),
    // EBCDIC
    table("IBM037", "37 ebcdic-cp-us ebcdic-cp-ca ebcdic-cp-nl ebcdic-cp-wt cs-ebcdic-cp-us cs-ebcdic-cp-ca cs-ebcdic-cp-nl cs-ebcdic-cp-wt", || ebcdic::page(&ebcdic::IBM_037)),
    table("IBM273", "273", || ebcdic::page(&ebcdic::IBM_273).disputing("¯")),
    table("IBM277", "277 ebcdic-cp-dk ebcdic-cp-no", || ebcdic::page(&ebcdic::IBM_277)),
    table("IBM278", "278 ebcdic-cp-fi ebcdic-cp-se ebcdic-sv", || ebcdic::page(&ebcdic::IBM_278).disputing("É\\")),
    table("IBM280", "280 ebcdic-cp-it", || ebcdic::page(&ebcdic::IBM_280)),
    table("IBM284", "284 ebcdic-cp-es", || ebcdic::page(&ebcdic::IBM_284)),
    table("IBM285", "285 ebcdic-cp-gb ebcdic-gb", || ebcdic::page(&ebcdic::IBM_285).disputing("¯")),
    table("IBM297", "297 ebcdic-cp-fr", || ebcdic::page(&ebcdic::IBM_297)),
    table("IBM424", "424 ebcdic-cp-he", || ebcdic::page(&ebcdic::IBM_424).disputing("‗±•‾")),
    table("IBM500", "500 ebcdic-cp-be ebcdic-cp-bh ebcdic-cp-ch", || ebcdic::page(&ebcdic::IBM_500)),
    table("IBM870", "870 ebcdic-cp-roece ebcdic-cp-yu", || ebcdic::page(&ebcdic::IBM_870).disputing("˙")),
    table("IBM871", "871 ebcdic-cp-is", || ebcdic::page(&ebcdic::IBM_871).disputing("Þþ")),
    table("IBM875", "875", || ebcdic::page(&ebcdic::IBM_875).disputing("|\u{A0}\u{387}")),
    table("IBM1025", "1025", || ebcdic::page(&ebcdic::IBM_1025)),
    table("IBM1026", "1026", || ebcdic::page(&ebcdic::IBM_1026).disputing("¸¯")),
    table("IBM1047", "1047", || ebcdic::page(&ebcdic::IBM_1047)),
    table("IBM01140", "1140 ebcdic-us-37+euro ebcdic-us-037+euro", || ebcdic::page_with_euro(&ebcdic::IBM_037)),
    table("IBM01141", "1141 ebcdic-de-273+euro", || ebcdic::page_with_euro(&ebcdic::IBM_273)),
    table("IBM01142", "1142 ebcdic-dk-277+euro ebcdic-no-277+euro", || ebcdic::page_with_euro(&ebcdic::IBM_277)),
    table("IBM01143", "1143 ebcdic-fi-278+euro ebcdic-se-278+euro", || ebcdic::page_with_euro(&ebcdic::IBM_278)),
    table("IBM01144", "1144 ebcdic-it-280+euro", || ebcdic::page_with_euro(&ebcdic::IBM_280)),
    table("IBM01145", "1145 ebcdic-es-284+euro", || ebcdic::page_with_euro(&ebcdic::IBM_284)),
    table("IBM01146", "1146 ebcdic-gb-285+euro", || ebcdic::page_with_euro(&ebcdic::IBM_285)),
    table("IBM01147", "1147 ebcdic-fr-297+euro ebcdic-fr-277+euro", || ebcdic::page_with_euro(&ebcdic::IBM_297)),
    table("IBM01148", "1148 ebcdic-international-500+euro", || ebcdic::page_with_euro(&ebcdic::IBM_500)),
    table("IBM01149", "1149 ebcdic-is-871+euro ebcdic-s-871+euro", || ebcdic::page_with_euro(&ebcdic::IBM_871)),
    // Chinese, Japanese and Korean
    table("Shift_JIS", "", shift_jis).within("windows-31j"),
    table("windows-31j", "csWindows31J ms932 cp932 windows-932", || windows(SHIFT_JIS)),
    table("EUC-JP", "eucjis Extended_UNIX_Code_Packed_Format_for_Japanese", euc_jp),
    charset("ISO-2022-JP", "jis jis_encoding csJISEncoding", Form::Iso2022Jp(euc_jp)),
    table("GB2312", "EUC-CN csGB2312 chinese iso-ir-58 csISO58GB231280 GB_2312-80 gb2312-1980", gb2312).within("GBK"),
    table("GBK", "csGBK cp936 ms936 windows-936 mswin-936", gbk).within("GB18030"),
    table("GB18030", "csGB18030 gb18030-2022", gb18030),
    table("EUC-KR", "5601 ksc5601-1987", || euc(EUC_KR).disputing("\u{3164}")).within("windows-949"),
    table("windows-949", "cp949 ms949 UHC", || browsers(EUC_KR)),
    table("Big5", "", big5).within("windows-950 or Big5-HKSCS"),
    table("windows-950", "cp950 ms950", windows_950).within("Big5-HKSCS"),
    table("Big5-HKSCS", "csBig5HKSCS big5hk", big5_hkscs),
];

fn latin_1() -> Definition {
    Definition::of_bytes(|byte| Some(byte.into()))
}

fn browsers(encoding: &'static Encoding) -> Definition {
    Definition::of_browsers(encoding)
}

fn windows(encoding: &'static Encoding) -> Definition {
    browsers(encoding).without_c1_controls()
}

fn dos(upper_half: &[impl Copy + Into<Option<char>>; 128]) -> Definition {
    let meaning = |byte: u8| match byte.checked_sub(0x80) {
        Some(at) => upper_half[usize::from(at)].into(),
        None => Some(byte.into()),
    };
    Definition::of_bytes(meaning).without_c1_controls()
}

fn mac(encoding: Mac) -> Definition {
    Definition::of_bytes(|byte| encoding.decode_strict(&[byte]).ok()?.chars().next())
}

/// A label in lower case, without punctuation and without the `x-` of an unregistered one.
fn key(label: &str) -> String {
    let label = label.trim_ascii().to_ascii_lowercase();
    label.strip_prefix("x-").unwrap_or(&label).replace(['-', '_', '.', ':', '+'], "")
}

/// The position in [`CHARSETS`] of the character set that has a label.
pub(super) fn position(label: &str) -> Option<usize> {
    static POSITIONS: LazyLock<HashMap<String, usize>> = LazyLock::new(|| {
        let labels = CHARSETS.iter().enumerate().flat_map(|(at, charset)| {
            let labels = charset.aliases.split_whitespace().chain([charset.name]);
            labels.map(move |label| (key(label), at))
        });
        labels.collect()
    });
    let own = key(label);
    let number = || {
        let prefixes = ["csibm", "cpibm", "ccsid", "ibm", "cp", ""];
        let digits = prefixes.iter().find_map(|prefix| own.strip_prefix(prefix))?;
        POSITIONS.get(&digits.parse::<u32>().ok()?.to_string())
    };
    let in_browsers =
        || POSITIONS.get(&key(Encoding::for_label_no_replacement(label.as_bytes())?.name()));
    POSITIONS.get(&own).or_else(number).or_else(in_browsers).copied()
}

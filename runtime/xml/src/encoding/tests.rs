use super::*;

fn named(label: &str) -> Encoding {
    Encoding::for_label(label).unwrap_or_else(|| panic!("{label} is unknown"))
}

fn all() -> impl Iterator<Item = Encoding> {
    (0..CHARSETS.len()).map(Encoding)
}

#[test]
fn a_label_means_its_own_character_set() {
    let labels = [
        ("latin5", "ISO-8859-9"),
        ("x-cp1254", "windows-1254"),
        ("ISO8859_1", "ISO-8859-1"),
        ("iso-ir-101", "ISO-8859-2"),
        ("sjis", "Shift_JIS"),
        ("MS932", "windows-31j"),
        ("csGB2312", "GB2312"),
        ("ks_c_5601-1987", "EUC-KR"),
        ("Cp037", "IBM037"),
        ("csIBM857", "IBM857"),
        ("CCSID01140", "IBM01140"),
        ("x-MacRoman", "macintosh"),
        ("UTF_32LE", "UTF-32LE"),
    ];
    for (label, name) in labels {
        assert_eq!(named(label).name(), name);
    }
    for encoding in all() {
        assert_eq!(named(encoding.name()), encoding);
    }
    for unknown in ["", "cp", "ibm949", "ISO-2022-KR", "UTF 8"] {
        assert_eq!(Encoding::for_label(unknown), None, "{unknown}");
    }
}

#[test]
fn characters_have_their_codes() {
    let samples: [(&str, &str, &[u8]); 15] = [
        ("ISO-8859-9", "ğ\u{80}", b"\xF0\x80"),
        ("KOI8-U", "╝", b"\xAE"),
        ("IBM850", "é", b"\x82"),
        ("IBM864", "٪", b"%"),
        ("macintosh", "é", b"\x8E"),
        ("IBM037", "A[\n", b"\xC1\xBA\x25"),
        ("IBM01141", "Ä€", b"\x4A\x9F"),
        ("Shift_JIS", "〜¢", b"\x81\x60\x81\x91"),
        ("windows-31j", "～①ⅰ", b"\x81\x60\x87\x40\xFA\x40"),
        ("EUC-JP", "丂ｱ", b"\x8F\xB0\xA1\x8E\xB1"),
        ("ISO-2022-JP", "a亜¥", b"a\x1B$B0!\x1B(J\\\x1B(B"),
        ("GB2312", "・", b"\xA1\xA4"),
        ("GB18030", "€😀", b"\xA2\xE3\x94\x39\xFC\x36"),
        ("Big5", "十", b"\xA4\x51"),
        ("UTF-32LE", "😀", b"\0\xF6\x01\0"),
    ];
    for (label, text, bytes) in samples {
        assert_eq!(named(label).encode(text).unwrap(), bytes, "{label}");
        assert_eq!(decode_text(bytes.into(), Some(label)).unwrap(), text, "{label}");
    }
    assert_eq!(decode_text(b"\x88\x62".into(), Some("Big5-HKSCS")).unwrap(), "Ê\u{304}");
}

#[test]
fn what_only_a_superset_has_is_neither_written_nor_read() {
    let samples = [
        ("ISO-8859-9", "windows-1254", '€'),
        ("TIS-620", "windows-874", '…'),
        ("Shift_JIS", "windows-31j", '①'),
        ("GB2312", "GBK", '丂'),
        ("GBK", "GB18030", '😀'),
        ("EUC-KR", "windows-949", '갂'),
        ("Big5", "windows-950", '€'),
        ("Big5", "Big5-HKSCS", '㐵'),
    ];
    for (label, superset, c) in samples {
        let text = c.to_string();
        assert!(named(label).encode(&text).unwrap_err().is("SERE0008"), "{label}");
        let bytes = named(superset).encode(&text).unwrap().into_owned();
        assert_ne!(decode_text(bytes, Some(label)).ok(), Some(text), "{label}");
    }
    assert!(decode_text(vec![0x81], Some("windows-1252")).is_err());
}

#[test]
fn no_character_changes_on_its_way_through_bytes_in_parts() {
    for encoding in all() {
        let text: String = ('\0'..'\u{30000}').filter(|&c| encoding.has(c)).collect();
        let bytes = encoding.encode(&text).unwrap();
        let (mut decoding, mut found, mut done) = (Decoding::new(encoding), String::new(), 0);
        for end in (0..bytes.len()).step_by(101).chain([bytes.len()]) {
            done += decoding.advance(&bytes[done..end], end == bytes.len(), &mut found).unwrap();
        }
        assert!(found == text && text.len() > 127, "{encoding:?}");
    }
}

#[test]
fn a_document_is_read_in_the_encoding_that_it_declares() {
    for encoding in all() {
        let text = format!("<?xml version=\"1.0\" encoding=\"{}\"?><a/>", encoding.name());
        let bytes = encoding.encode(&text).unwrap().into_owned();
        assert_eq!(decode(bytes).unwrap(), text);
    }
    for (declared, real) in [("IBM037", "UTF-8"), ("UTF-8", "IBM037"), ("UTF-16", "UTF-32LE")] {
        let text = format!("<?xml version='1.0' encoding='{declared}'?><a/>");
        let bytes = named(real).encode(&text).unwrap().into_owned();
        assert!(decode(bytes.clone()).unwrap_err().message.contains("the declared encoding"));
        assert_eq!(decode_entity(bytes, Some(named(real)), "").unwrap(), text);
    }
}

#[test]
fn a_character_that_is_cut_short_is_an_error() {
    for (label, bytes) in
        [("Shift_JIS", &b"a\x81"[..]), ("UTF-32BE", b"\0\0"), ("GB18030", b"\x81\x30")]
    {
        assert!(decode_text(bytes.into(), Some(label)).is_err(), "{label}");
    }
}

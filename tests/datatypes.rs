//! Every built-in type against every facet: as an atomic type, in a list and in a union.

use xylon::{Engine, Schema, XsdVersion};

/// Which facets a type has, besides patterns and assertions.
#[derive(Clone, Copy, PartialEq)]
enum Family {
    /// The samples have the lengths 1, 2 and 3.
    Measured,
    /// The samples have the lengths 1, 2 and 3, and their whitespace is not collapsed.
    Text,
    /// Its length facets hold for any value.
    Name,
    /// It is a list already.
    List,
    Boolean,
    /// The samples are in ascending order, as in the next three.
    Ordered,
    Calendar,
    /// The samples have 1, 2 and 3 digits, or the reverse.
    Integer,
    Decimal,
}
use Family::*;

/// The name, the family, three samples, and text that is no value.
type Row = (&'static str, Family, [&'static str; 3], Option<&'static str>);

const WORDS: [&str; 3] = ["a", "ab", "abc"];
const TOKENS: [&str; 3] = ["a", "a ab", "a ab abc"];
const POSITIVE: [&str; 3] = ["7", "42", "127"];
const NEGATIVE: [&str; 3] = ["-127", "-42", "-7"];

#[rustfmt::skip]
const XSD_1_0: &[Row] = &[
    ("string", Text, ["é", "é𝄞", "é𝄞c"], None),
    ("normalizedString", Text, WORDS, None),
    ("token", Measured, WORDS, None),
    ("language", Measured, WORDS, Some("abcdefghi")),
    ("NMTOKEN", Measured, ["1", "1.", "1.-"], Some("a,")),
    ("Name", Measured, [":", "a:", "a:b"], Some("1a")),
    ("NCName", Measured, WORDS, Some("a:b")),
    ("ID", Measured, WORDS, Some("1a")),
    ("IDREF", Measured, WORDS, Some("nowhere")),
    ("ENTITY", Measured, WORDS, Some("undeclared")),
    ("anyURI", Measured, ["a", "/a", "a:b"], None),
    ("hexBinary", Measured, ["0f", "0F00", "0f00aa"], Some("0f0")),
    ("base64Binary", Measured, ["AA==", "AAA=", "AAAA"], Some("AAA")),
    ("QName", Name, ["a", "p:ab", "abc"], Some("unbound:a")),
    ("NOTATION", Name, WORDS, Some("undeclared")),
    ("NMTOKENS", List, TOKENS, Some("")),
    ("IDREFS", List, TOKENS, Some("a nowhere")),
    ("ENTITIES", List, TOKENS, Some("a undeclared")),
    ("boolean", Boolean, ["0", "true", "false"], Some("TRUE")),
    ("float", Ordered, ["-INF", "1.5e3", "3e38"], Some("1e")),
    ("double", Ordered, ["-1e308", "4.9e-324", "INF"], Some("inf")),
    ("duration", Ordered, ["-P1D", "P1M", "P32DT1S"], Some("P1DT")),
    ("decimal", Decimal, ["1", "1.50", "1.75"], Some("1e0")),
    ("integer", Integer, POSITIVE, Some("1.0")),
    ("nonPositiveInteger", Integer, NEGATIVE, Some("1")),
    ("negativeInteger", Integer, NEGATIVE, Some("0")),
    ("long", Integer, POSITIVE, Some("9223372036854775808")),
    ("int", Integer, NEGATIVE, Some("-2147483649")),
    ("short", Integer, POSITIVE, Some("32768")),
    ("byte", Integer, POSITIVE, Some("128")),
    ("nonNegativeInteger", Integer, POSITIVE, Some("-1")),
    ("positiveInteger", Integer, POSITIVE, Some("0")),
    ("unsignedLong", Integer, POSITIVE, Some("18446744073709551616")),
    ("unsignedInt", Integer, POSITIVE, Some("4294967296")),
    ("unsignedShort", Integer, POSITIVE, Some("65536")),
    ("unsignedByte", Integer, POSITIVE, Some("256")),
    ("dateTime", Calendar, ["1999-12-31T24:00:00", "2000-01-03T00:00:00Z", "2000-01-02T23:00:00.5-01:00"], Some("2000-01-01")),
    ("date", Calendar, ["-0044-03-15", "2000-02-29Z", "12000-01-01+14:00"], Some("1900-02-29")),
    ("time", Calendar, ["00:00:00", "15:00:00Z", "14:30:00-01:00"], Some("24:00:01")),
    ("gYearMonth", Calendar, ["1999-12", "2000-01Z", "2000-02Z"], Some("2000-13")),
    ("gYear", Calendar, ["0999", "2000Z", "2001-05:00"], Some("99")),
    ("gMonthDay", Calendar, ["--01-31", "--02-29Z", "--12-01Z"], Some("--02-30")),
    ("gDay", Calendar, ["---01", "---15Z", "---31Z"], Some("---32")),
    ("gMonth", Calendar, ["--01", "--06Z", "--12Z"], Some("--00")),
];

#[rustfmt::skip]
const XSD_1_1: &[Row] = &[
    ("yearMonthDuration", Ordered, ["-P1Y", "P11M", "P1Y"], Some("P1D")),
    ("dayTimeDuration", Ordered, ["PT59.9S", "PT1M", "P1D"], Some("P1M")),
    ("dateTimeStamp", Calendar, ["2000-01-01T00:00:00Z", "2000-01-02T00:00:00Z", "2000-01-02T00:00:01Z"], Some("2000-01-01T00:00:00")),
];

/// A facet and its value, with its verdict on each sample; none if the type may not have it.
type Trial = (&'static str, String, Option<[bool; 3]>);

fn trials(&(name, family, samples, _): &Row, version: XsdVersion) -> Vec<Trial> {
    let (middle, is_1_1) = (samples[1], version == XsdVersion::V1_1);
    let when = |applies: bool, verdicts: [u8; 3]| applies.then(|| verdicts.map(|it| it == 1));
    let by_length = |verdicts| match family {
        Name => when(true, [1, 1, 1]),
        _ => when(matches!(family, Measured | Text | List), verdicts),
    };
    let is_ordered = matches!(family, Ordered | Calendar | Integer | Decimal);
    let is_number = matches!(family, Integer | Decimal);
    let has_zone = [u8::from(name == "dateTimeStamp"), 1, 1];
    let trials = [
        ("length", "2", by_length([0, 1, 0])),
        ("minLength", "2", by_length([0, 1, 1])),
        ("maxLength", "2", by_length([1, 1, 0])),
        ("pattern", &middle.replace('.', "\\."), when(true, [0, 1, 0])),
        ("enumeration", middle, when(family != Boolean, [0, 1, 0])),
        ("whiteSpace", "collapse", when(true, [1, 1, 1])),
        ("whiteSpace", "replace", when(family == Text, [1, 1, 1])),
        ("minInclusive", middle, when(is_ordered, [0, 1, 1])),
        ("minExclusive", middle, when(is_ordered, [0, 0, 1])),
        ("maxInclusive", middle, when(is_ordered, [1, 1, 0])),
        ("maxExclusive", middle, when(is_ordered, [1, 0, 0])),
        (
            "totalDigits",
            "2",
            when(is_number, if samples == NEGATIVE { [0, 1, 1] } else { [1, 1, 0] }),
        ),
        (
            "fractionDigits",
            "0",
            when(is_number, if family == Decimal { [1, 0, 0] } else { [1; 3] }),
        ),
        ("fractionDigits", "1", when(family == Decimal, [1, 1, 0])),
        ("explicitTimezone", "required", when(is_1_1 && family == Calendar, has_zone)),
        (
            "explicitTimezone",
            "prohibited",
            when(is_1_1 && family == Calendar && has_zone[0] == 0, [1, 0, 0]),
        ),
        ("assertion", &assertion(name, family, middle), when(is_1_1, [0, 1, 0])),
    ];
    trials.into_iter().map(|(facet, value, verdicts)| (facet, value.to_owned(), verdicts)).collect()
}

/// A test that `$value` has its type, and is the sample.
fn assertion(name: &str, family: Family, sample: &str) -> String {
    match family {
        List => "count($value) = 2".to_owned(),
        Name => format!("$value instance of xs:{name} and string($value) = '{sample}'"),
        _ => format!("$value instance of xs:{name} and $value eq xs:{name}('{sample}')"),
    }
}

fn facet(name: &str, value: &str) -> String {
    format!("<xs:{name} {}=\"{value}\"/>", if name == "assertion" { "test" } else { "value" })
}

/// A schema with the attribute `v` of the type that `definition` makes of the type `restricted`.
fn schema(
    name: &str,
    facets: &str,
    definition: &str,
    version: XsdVersion,
) -> xylon::Result<Schema> {
    let each_word = |markup: &str| WORDS.map(|word| markup.replace("{}", word)).concat();
    let listed =
        if name == "NOTATION" { each_word("<xs:enumeration value='{}'/>") } else { String::new() };
    let notations = each_word("<xs:notation name='{}' public='p'/>");
    Engine::new().compiler().xsd_version(version).schema(&format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:p='urn:p'>{notations}
          <xs:simpleType name='base'><xs:restriction base='xs:{name}'>{listed}</xs:restriction></xs:simpleType>
          <xs:simpleType name='restricted'><xs:restriction base='base'>{facets}</xs:restriction></xs:simpleType>
          <xs:simpleType name='star'><xs:restriction base='xs:token'><xs:enumeration value='*'/></xs:restriction></xs:simpleType>
          <xs:element name='e'><xs:complexType>
            <xs:sequence><xs:element name='target' minOccurs='0' maxOccurs='3'>
              <xs:complexType><xs:attribute name='id' type='xs:ID'/></xs:complexType>
            </xs:element></xs:sequence>
            <xs:attribute name='v'><xs:simpleType>{definition}</xs:simpleType></xs:attribute>
          </xs:complexType></xs:element>
        </xs:schema>"
    ))
}

fn accepts(schema: &Schema, name: &str, value: &str) -> bool {
    let entities = WORDS.map(|word| format!("<!ENTITY {word} SYSTEM 'x' NDATA n>")).concat();
    let targets = WORDS.map(|word| format!("<target id='{word}'/>")).concat();
    let targets = if name.starts_with("IDREF") { &*targets } else { "" };
    let document = format!(
        "<!DOCTYPE e [<!NOTATION n SYSTEM 'n'>{entities}]><e xmlns:p='urn:p' v='{value}'>{targets}</e>"
    );
    match schema.validate_bytes(document, None) {
        Err(error) if !error.is("XYSC0002") => panic!("{name} \"{value}\": {error}"),
        verdict => verdict.is_ok(),
    }
}

fn each_type(check: impl Fn(&Row, XsdVersion)) {
    for row in XSD_1_0 {
        check(row, XsdVersion::V1_0);
    }
    for row in XSD_1_0.iter().chain(XSD_1_1) {
        check(row, XsdVersion::V1_1);
    }
}

const ATOMIC: &str = "<xs:restriction base='restricted'/>";
const LIST: &str = "<xs:list itemType='restricted'/>";
const UNION: &str = "<xs:union memberTypes='star restricted'/>";

#[test]
fn each_facet_restricts_the_types_that_have_it_and_is_refused_by_the_rest() {
    each_type(|row @ &(name, family, samples, _), version| {
        for (kind, value, verdicts) in trials(row, version) {
            for definition in [ATOMIC, LIST, UNION] {
                let case = format!("{name} {kind}={value} in {definition}, {version:?}");
                let schema = schema(name, &facet(kind, &value), definition, version);
                let Some(verdicts) = verdicts.filter(|_| (family, definition) != (List, LIST))
                else {
                    assert!(schema.is_err_and(|error| error.is("XYSC0001")), "{case}");
                    continue;
                };
                let schema = schema.unwrap_or_else(|error| panic!("{case}: {error}"));
                assert_eq!(samples.map(|it| accepts(&schema, name, it)), verdicts, "{case}");
                if definition == LIST && (name, version) != ("ID", XsdVersion::V1_0) {
                    let pair = accepts(&schema, name, &samples[1..].join("  "));
                    assert_eq!(pair, verdicts[1] && verdicts[2], "{case}");
                }
                assert!(definition != UNION || accepts(&schema, name, "*"), "{case}");
            }
        }
    });
}

#[test]
fn each_type_refuses_what_is_not_of_its_form_and_collapses_whitespace() {
    each_type(|&(name, family, samples, invalid), version| {
        let only = facet("pattern", &samples[1].replace('.', "\\."));
        let narrow = schema(name, &only, ATOMIC, version).unwrap();
        assert_eq!(
            accepts(&narrow, name, &format!(" {}&#10;", samples[1])),
            family != Text,
            "{name}"
        );
        for definition in [ATOMIC, UNION] {
            let schema = schema(name, "", definition, version).unwrap();
            assert!(
                !invalid.is_some_and(|text| accepts(&schema, name, text)),
                "{name} {version:?}"
            );
        }
    });
}

#[test]
fn lists_and_unions_have_facets_of_their_own() {
    each_type(|&(name, family, samples, _), version| {
        let lists = [samples[0].to_owned(), samples[..2].join(" "), samples.join(" ")];
        let pattern = |text: &str| text.replace('.', "\\.");
        let (any, middle) = (Some([true; 3]), Some([false, true, false]));
        let trials = [
            (LIST, "length", "2".to_owned(), middle),
            (LIST, "minLength", "2".to_owned(), Some([false, true, true])),
            (LIST, "maxLength", "2".to_owned(), Some([true, true, false])),
            (LIST, "enumeration", lists[1].clone(), middle),
            (LIST, "pattern", pattern(&lists[1]), middle),
            (LIST, "whiteSpace", "collapse".to_owned(), any),
            (LIST, "maxInclusive", samples[1].to_owned(), None),
            (LIST, "totalDigits", "2".to_owned(), None),
            (UNION, "enumeration", samples[1].to_owned(), middle),
            (UNION, "pattern", pattern(samples[1]), middle),
            (UNION, "length", "2".to_owned(), None),
            (UNION, "whiteSpace", "collapse".to_owned(), None),
            (UNION, "minInclusive", samples[1].to_owned(), None),
        ];
        for (variety, kind, value, verdicts) in trials {
            if variety == LIST && (family == List || (name, version) == ("ID", XsdVersion::V1_0)) {
                continue;
            }
            let definition = format!(
                "<xs:restriction><xs:simpleType>{variety}</xs:simpleType>{}</xs:restriction>",
                facet(kind, &value)
            );
            let values = if variety == LIST { lists.clone() } else { samples.map(str::to_owned) };
            let found = schema(name, "", &definition, version)
                .map(|schema| values.map(|value| accepts(&schema, name, &value)));
            assert_eq!(found.ok(), verdicts, "{name} in {definition}, {version:?}");
        }
    });
}

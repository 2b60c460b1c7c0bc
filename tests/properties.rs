//! Properties that must hold of generated values, documents and queries. The seed is fixed.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use xylon::{Engine, Value};

fn evaluate(xquery: &str, parameters: &[(&str, &str)]) -> Value {
    let declare = |compiler: xylon::Compiler, (name, _): &(&str, _)| compiler.variable(*name);
    let program = parameters.iter().fold(Engine::new().compiler(), declare).xquery(xquery).unwrap();
    let run = parameters.iter().fold(program.run(), |run, &(name, value)| run.param(name, value));
    run.to_value().unwrap_or_else(|error| panic!("{xquery}: {error}"))
}

/// Decimals on both sides of the limits of 64 and 96 bits.
const DECIMAL: &str = "-?[0-9]{1,32}(\\.[0-9]{1,32})?";

fn rational(decimal: &str) -> BigRational {
    let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
    let digits = format!("{whole}{fraction}").parse().unwrap();
    BigRational::new(digits, BigInt::from(10).pow(fraction.len() as u32))
}

/// A type and one of its lexical forms.
fn lexical_form() -> impl Strategy<Value = (&'static str, String)> {
    let (year, month, day) =
        ("-?([1-9][0-9]{3,8}|0[0-9]{2}[1-9])", "(0[1-9]|1[0-2])", "(0[1-9]|1[0-9]|2[0-8])");
    let time = "([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\\.[0-9]{1,9})?";
    let offset = "(Z|[+-](0[0-9]|1[0-3]):[0-5][0-9])";
    let (months, seconds) =
        ("[0-9]{1,6}Y([0-9]{1,3}M)?", "[0-9]{1,6}DT[0-9]{1,3}H([0-9]{1,4}\\.[0-9]{1,9}S)?");
    let floating = "INF|-INF|-?[0-9]{1,20}(\\.[0-9]{1,20})?(E-?[0-9]{1,3})?";
    let forms = [
        ("string untypedAtomic normalizedString token", "[ \t\na-zé𝄞]{0,12}".to_owned()),
        ("Name NCName NMTOKEN ID IDREF ENTITY QName anyURI", "[a-zé_][a-z0-9.-]{0,8}".into()),
        ("language", "[a-z]{2}(-[A-Z0-9]{1,8})?".into()),
        ("boolean", "true|false|0|1".into()),
        ("decimal", DECIMAL.into()),
        ("double float", floating.into()),
        ("integer", "[+-]?[0-9]{1,45}".into()),
        ("nonPositiveInteger negativeInteger", "-[1-9][0-9]{0,30}".into()),
        ("nonNegativeInteger positiveInteger", "[1-9][0-9]{0,30}".into()),
        ("long unsignedLong", "[0-9]{1,18}".into()),
        ("int unsignedInt short unsignedShort byte unsignedByte", "[0-9]{1,2}".into()),
        ("duration", format!("-?P{months}{seconds}")),
        ("yearMonthDuration", format!("-?P{months}")),
        ("dayTimeDuration", format!("-?P{seconds}")),
        ("dateTime", format!("{year}-{month}-{day}T{time}{offset}?")),
        ("dateTimeStamp", format!("{year}-{month}-{day}T{time}{offset}")),
        ("date", format!("{year}-{month}-{day}{offset}?")),
        ("time", format!("{time}{offset}?")),
        ("gYearMonth", format!("{year}-{month}{offset}?")),
        ("gYear", format!("{year}{offset}?")),
        ("gMonthDay", format!("--{month}-{day}{offset}?")),
        ("gDay", format!("---{day}{offset}?")),
        ("gMonth", format!("--{month}{offset}?")),
        ("hexBinary", "([0-9a-fA-F]{2}){0,9}".into()),
        ("base64Binary", "([A-Za-z0-9+/]{4}){0,5}([A-Z][AQgw]==)?".into()),
    ];
    let of_type = |(types, pattern): (&'static str, String)| {
        (
            select(types.split(' ').collect::<Vec<_>>()),
            prop::string::string_regex(&pattern).unwrap(),
        )
    };
    prop::strategy::Union::new(forms.map(of_type))
}

/// A constructor of an element, with the characters and namespaces that serializing can get wrong.
fn element() -> impl Strategy<Value = String> {
    let text = || {
        "([a \\]>é𝄞]|&lt;|&amp;|&quot;|&#9;|&#10;|&#13;|&#x85;|&#x2028;){0,6}"
            .prop_map(|text| format!("'{text}'"))
    };
    let name = || select(&["'', 'a'", "'urn:1', 'a'", "'urn:1', 'p:b'", "'urn:2', 'p:b'"][..]);
    let leaf = prop_oneof![text(), Just("<!--c-->".to_owned()), Just("<?p d?>".to_owned())];
    let around = move |child: BoxedStrategy<String>| {
        (name(), name(), text(), prop::collection::vec(child, 0..4)).prop_map(|(name, attribute, value, children)| {
            let children = children.join(", ");
            format!("element {{ QName({name}) }} {{ attribute {{ QName({attribute}) }} {{ {value} }}, ({children}) }}")
        })
    };
    around(leaf.prop_recursive(3, 16, 3, around).boxed())
}

/// An expression that gives integers and raises no error, so that no order of evaluation shows.
fn integers() -> impl Strategy<Value = String> {
    const LEAVES: &[&str] = &["()", "0", "2", "(1 to 4)", "(3, 1, 3)", "$x", "$y", "count($d//b)"];
    const FORMS: &[&str] = &[
        "(A, B)",
        "(sum(A) + count(B))",
        "(sum(A) * 3 mod 7)",
        "(if (A = B) then C else A)",
        "(if (exists(A) and not(B > 1) or empty(C)) then B else 1)",
        "(A)[. > head(B)]",
        "(A)[sum(B)]",
        "(A)[position() < last()]",
        "(A)[last()]",
        "(A) ! (. + position(), head(B))",
        "(let $y := A return (B, $y, C))",
        "(for $x in subsequence(A, 1, 4) return B)",
        "(for $x at $y in A where $x != B order by $x descending count $n return $n * $y)",
        "(for $x in A, $y in B where $x eq $y return $x + $y)",
        "(for $x in A group by $y := $x mod 2 order by $y return sum($x))",
        "(for sliding window $y in A start at $s when true() end at $e when $e > $s return sum($y))",
        "(if (some $x in A satisfies $x = B) then 1 else C)",
        "(try { if (A = 2) then error() else B } catch * { C })",
        "fold-left(A, 0, function($y, $x) { ($y + sum(B)) mod 100 })",
        "local:twice(A)",
        "reverse(A)",
        "tail(A)",
        "map { 1: A, 2: B }?2",
        "[A, B]?*",
        "($d//b[@n = (A)]/../b[1] ! xs:integer(@n))",
        "($d//b[sum(A)]/preceding::b[@n > (B)] ! xs:integer(@n))",
        "(<e>{ (A) ! <b n='{ . }'/> }</e>/b[last()] ! xs:integer(@n))",
    ];
    select(LEAVES).prop_map(str::to_owned).prop_recursive(4, 24, 3, |inner| {
        (select(FORMS), [inner.clone(), inner.clone(), inner])
            .prop_map(|(form, [a, b, c])| form.replace('A', &a).replace('B', &b).replace('C', &c))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 512,
        rng_seed: RngSeed::Fixed(31),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn decimal_arithmetic_is_exact(a in DECIMAL, b in DECIMAL) {
        let query = "let $a := xs:decimal($a), $b := xs:decimal($b)
            return ($a + $b, $a - $b, $a * $b, if ($b = 0) then () else ($a idiv $b, $a mod $b, $a div $b))";
        let results = evaluate(query, &[("a", &a), ("b", &b)]);
        let found: Vec<_> = results.items().map(|item| rational(&item.string_value().unwrap())).collect();
        let (a, b) = (rational(&a), rational(&b));
        prop_assert_eq!(&found[..3], [&a + &b, &a - &b, &a * &b]);
        if b != rational("0") {
            let quotient = &a / &b;
            prop_assert_eq!(&found[3..5], [quotient.trunc(), &a - quotient.trunc() * &b]);
            prop_assert!((&found[5] - quotient).abs() <= rational("0.0000000000000000005"));
        }
    }

    #[test]
    fn a_canonical_form_reads_back_as_the_same_value((name, text) in lexical_form()) {
        let query = format!(
            "let $value := xs:{name}($text), $again := xs:{name}(string($value))
            return $again eq $value and string($again) eq string($value)"
        );
        prop_assert_eq!(evaluate(&query, &[("text", &text)]).as_bool(), Some(true));
    }

    #[test]
    fn a_serialized_tree_parses_as_the_same_tree(
        element in element(),
        encoding in select(&["UTF-8", "UTF-16", "ISO-8859-1", "US-ASCII"][..]),
    ) {
        let engine = Engine::new();
        let bytes = engine.xquery(&element)?.run().set("encoding", encoding).to_bytes()?;
        let parsed = engine.parse_bytes(bytes, None)?;
        let same = engine.xquery(&format!("deep-equal(*, {element})"))?.run().input(parsed).to_value()?;
        prop_assert_eq!(same.as_bool(), Some(true));
    }

    #[test]
    fn optimising_and_reloading_change_no_result(body in integers()) {
        let query = format!(
            "declare variable $d := <a><b n='1'><b n='2'/><b n='3'/></b><b n='2'><b n='0'/></b></a>;
            declare function local:twice($items as xs:integer*) {{ $items, $items }};
            for $x in (1, 2) let $y := ($x, 3) return <r>{{ {body} }}</r>"
        );
        let engine = Engine::new();
        let expected = engine.compiler().optimize(false).xquery(&query)?.run().to_string()?;
        let optimised = engine.xquery(&query)?;
        prop_assert_eq!(&optimised.run().to_string()?, &expected);
        prop_assert_eq!(&engine.load_bytes(optimised.to_bytes()?)?.run().to_string()?, &expected);
    }
}

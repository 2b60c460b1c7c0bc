//! The limits in the schema compiler and the validator, and schemas that are deep or ambiguous.

use std::time::Duration;

use xylon::{Engine, ErrorClass, Limits, Result};

use crate::Folder;
use crate::limits::{nest, on_small_stack};

fn schema(components: &str) -> String {
    format!("<x:schema xmlns:x='http://www.w3.org/2001/XMLSchema'>{components}</x:schema>")
}

/// The declaration of `r`, with this inside its complex type.
fn root(content: &str) -> String {
    format!("<x:element name='r'><x:complexType>{content}</x:complexType></x:element>")
}

/// `length` copies of `link`, with `#` as the number of each, from 1, and `%` as the one before.
fn chain(length: usize, link: &str) -> String {
    (1..=length)
        .map(|n| link.replace('#', &n.to_string()).replace('%', &(n - 1).to_string()))
        .collect()
}

fn validate(engine: &Engine, components: &str, document: &str) -> Result<()> {
    engine.compiler().schema(&schema(components))?.validate_bytes(document, None)
}

fn limited(set: impl FnOnce(&mut Limits)) -> Engine {
    let mut limits = Limits::default();
    set(&mut limits);
    Engine::new().with_limits(limits)
}

/// Groups of which `g18` has a quarter of a million elements.
fn doubling_groups() -> String {
    let link = "<x:group name='g#'><x:sequence><x:group ref='g%'/><x:group ref='g%'/></x:sequence></x:group>";
    "<x:group name='g0'><x:sequence><x:element name='a'/></x:sequence></x:group>".to_owned()
        + &chain(18, link)
}

fn substitution_chain() -> String {
    "<x:element name='e0'/>".to_owned()
        + &chain(8_000, "<x:element name='e#' substitutionGroup='e%'/>")
}

/// An element that holds itself, with a constraint that selects everything below it.
const RECURSIVE_KEYS: &str = "<x:element name='r'><x:complexType><x:sequence><x:element ref='r' minOccurs='0'/>
    </x:sequence></x:complexType><x:unique name='u'><x:selector xpath='.//r'/><x:field xpath='@k'/></x:unique></x:element>";

#[test]
fn time_is_limited_in_compiling_and_validating() {
    let engine = limited(|limits| limits.timeout = Some(Duration::from_millis(300)));
    let many =
        |count, particle| root(&format!("<x:sequence>{}</x:sequence>", chain(count, particle)));
    let restricted_unions = chain(60, "<x:simpleType name='t#'><x:restriction><x:simpleType>
        <x:union memberTypes='t% t%'/></x:simpleType><x:pattern value='.*'/></x:restriction></x:simpleType>")
        + "<x:simpleType name='t0'><x:restriction base='x:int'/></x:simpleType><x:element name='r' type='t60'/>";
    let pattern = "<x:element name='r'><x:simpleType><x:restriction base='x:string'>
        <x:pattern value='(a{1,900}){1,200}b'/></x:restriction></x:simpleType></x:element>";
    for (name, components, document) in [
        ("expansion", doubling_groups() + &many(5_000, "<x:group ref='g18'/>"), "<r/>".to_owned()),
        (
            "attribution",
            many(30_000, "<x:any namespace='urn:#' minOccurs='0'/>"),
            "<r/>".to_owned(),
        ),
        ("unions", restricted_unions, "<r>no</r>".to_owned()),
        ("pattern", pattern.to_owned(), format!("<r>{}</r>", "a".repeat(150_000))),
        ("identity", RECURSIVE_KEYS.to_owned(), nest(3_000, ["<r>", "", "</r>"])),
        (
            "assertion",
            root("<x:assert test='exists(index-of(1 to 1000000000000, 0))'/>"),
            "<r/>".to_owned(),
        ),
    ] {
        let error = validate(&engine, &components, &document).unwrap_err();
        assert!(error.is("XYLM0001") && error.class == ErrorClass::Limit, "{name}: {error}");
    }
}

#[test]
fn memory_is_limited_in_compiling_and_validating() {
    let engine = limited(|limits| limits.memory = Some(12 << 20));
    let extensions = "<x:complexType name='t0'/>".to_owned()
        + &chain(
            3_000,
            "<x:complexType name='t#'><x:complexContent><x:extension base='t%'>
            <x:attribute name='a#'/></x:extension></x:complexContent></x:complexType>",
        );
    let counted = root("<x:sequence><x:element name='a' maxOccurs='900000000'/></x:sequence>");
    let list =
        "<x:element name='r'><x:simpleType><x:list itemType='x:int'/></x:simpleType></x:element>";
    for (name, components, document) in [
        ("substitution", substitution_chain(), "<e0/>".to_owned()),
        ("extension", extensions, "<r/>".to_owned()),
        ("expansion", doubling_groups() + &root("<x:group ref='g18'/>"), "<r/>".to_owned()),
        ("count", counted, format!("<r>{}</r>", "<a/>".repeat(400_000))),
        ("list", list.to_owned(), format!("<r>{}</r>", "1 ".repeat(1_000_000))),
        ("identity", RECURSIVE_KEYS.to_owned(), nest(3_000, ["<r>", "", "</r>"])),
    ] {
        let error = validate(&engine, &components, &document).unwrap_err();
        assert!(error.is("XYLM0003") && error.class == ErrorClass::Limit, "{name}: {error}");
    }
}

#[test]
fn a_limit_in_a_condition_is_no_verdict_and_is_not_caught() {
    let greedy = "string-length(string-join(1 to 50000000)) = 0";
    let long = "fold-left(1 to 12, 7, function($a, $n) { $a * $a }) = 0";
    for (test, limit, code) in
        [(greedy, ["--max-memory", "8M"], "XYLM0003"), (long, ["--limit", "digits=50"], "XYLM0004")]
    {
        let facet = format!(
            "<x:simpleType><x:restriction base='x:string'><x:assertion test='{test}'/></x:restriction></x:simpleType>"
        );
        for components in [
            root(&format!("<x:assert test='{test}'/>")),
            format!("<x:element name='r'><x:alternative test='{test}' type='x:int'/></x:element>"),
            format!(
                "<x:element name='r'><x:simpleType><x:union>{facet}<x:simpleType><x:restriction base='x:string'/></x:simpleType></x:union></x:simpleType></x:element>"
            ),
        ] {
            let folder = Folder::with(&[("s.xsd", &schema(&components)), ("r.xml", "<r/>")]);
            folder.fails(
                &["validate", "--schema", "s.xsd", "r.xml", limit[0], limit[1]],
                5,
                &[code],
            );
            let query = "import schema '' at 's.xsd'; try { validate { <r/> } } catch * { 0 }";
            folder.fails(&["query", "-e", query, limit[0], limit[1]], 5, &[code]);
        }
    }
    let long_number = format!("<r>{}</r>", "7".repeat(99));
    let engine = limited(|limits| limits.digits = 50);
    let error =
        validate(&engine, "<x:element name='r' type='x:integer'/>", &long_number).unwrap_err();
    assert_eq!(error.class, ErrorClass::Limit, "{error}");
    let failing = validate(&Engine::new(), &root("<x:assert test='error()'/>"), "<r/>");
    assert!(failing.unwrap_err().is("XYSC0002"));
}

#[test]
fn the_command_takes_a_timeout() {
    let endless = schema(&root("<x:assert test='exists(index-of(1 to 1000000000000, 0))'/>"));
    let folder = Folder::with(&[("s.xsd", &endless), ("r.xml", "<r/>")]);
    folder.fails(
        &["validate", "--schema", "s.xsd", "r.xml", "--timeout", "0.1"],
        5,
        &["--timeout"],
    );
}

/// The states are counted as memory, so a small limit shows that they stay few.
#[test]
fn nested_bounds_are_counted_exactly_in_little_memory() {
    let engine = limited(|limits| limits.memory = Some(32 << 20));
    let is_valid = |model: &str, count| match validate(
        &engine,
        &root(model),
        &format!("<r>{}</r>", "<a/>".repeat(count)),
    ) {
        Err(error) if !error.is("XYSC0002") => panic!("{count} children: {error}"),
        outcome => outcome.is_ok(),
    };
    // An optional sibling at each level keeps the bounds from being multiplied.
    let model = |depth, bounds: &str, has_siblings| {
        let sibling = if has_siblings { "<x:element name='b#' minOccurs='0'/>" } else { "" };
        format!("<x:sequence {bounds}>").repeat(depth)
            + "<x:element name='a'/>"
            + &chain(depth, &format!("{sibling}</x:sequence>"))
    };
    for has_siblings in [false, true] {
        let twice = model(10, "maxOccurs='2'", has_siblings);
        assert_eq!(
            [0, 1, 1024, 1025].map(|count| is_valid(&twice, count)),
            [false, true, true, false]
        );
        assert!(is_valid(&model(30, "maxOccurs='2'", has_siblings), 300));
        let ranged = model(4, "minOccurs='2' maxOccurs='3'", has_siblings);
        assert_eq!(
            [15, 16, 81, 82].map(|count| is_valid(&ranged, count)),
            [false, true, true, false]
        );
    }
    let gaps = "<x:sequence minOccurs='0' maxOccurs='3'><x:element name='a' minOccurs='3' maxOccurs='4'/></x:sequence>";
    let allowed: Vec<_> = (0..15).filter(|count| is_valid(gaps, *count)).collect();
    assert_eq!(allowed, [0, 3, 4, 6, 7, 8, 9, 10, 11, 12]);
}

#[test]
fn deep_schemas_are_compiled_used_and_dropped_on_a_small_stack() {
    const DEPTH: usize = 50_000;
    let leaf = "<x:element name='a' type='x:int'/>";
    let int = "<x:simpleType name='t0'><x:restriction base='x:int'/></x:simpleType>";
    let of_last_type =
        root(&format!("<x:sequence><x:element name='a' type='t{DEPTH}'/></x:sequence>"));
    // The end of each chain comes first, so that reading it needs all the rest.
    let first = |link: &str| {
        link.replace('#', "last").replace('%', &DEPTH.to_string()) + &chain(DEPTH, link)
    };
    for components in [
        root(&nest(DEPTH, ["<x:sequence>", leaf, "</x:sequence>"])),
        root(&nest(
            DEPTH / 5,
            [
                "<x:choice><x:element name='b'><x:complexType>",
                "",
                "</x:complexType></x:element><x:element name='a' type='x:int'/></x:choice>",
            ],
        )),
        root(&nest(DEPTH, ["<x:choice maxOccurs='2'>", leaf, "</x:choice>"])),
        root(&format!("<x:group ref='g{DEPTH}'/>"))
            + &first("<x:group name='g#'><x:sequence><x:group ref='g%'/></x:sequence></x:group>")
            + &format!("<x:group name='g0'><x:sequence>{leaf}</x:sequence></x:group>"),
        first("<x:simpleType name='t#'><x:restriction base='t%'/></x:simpleType>")
            + int
            + &of_last_type,
        first("<x:simpleType name='t#'><x:union memberTypes='t% t%'/></x:simpleType>")
            + int
            + &of_last_type,
        first(
            "<x:complexType name='t#'><x:simpleContent><x:extension base='t%'/></x:simpleContent></x:complexType>",
        ) + int
            + &of_last_type,
        first("<x:attributeGroup name='g#'><x:attributeGroup ref='g%'/></x:attributeGroup>")
            + "<x:attributeGroup name='g0'/>"
            + &root(&format!("<x:sequence>{leaf}</x:sequence>")),
    ] {
        let verdicts = on_small_stack(|engine| {
            let schema = engine.compiler().schema(&schema(&components))?;
            schema.parse_bytes("<r><a>1</a></r>", None)?;
            Ok(schema
                .validate_bytes("<r><a>one</a></r>", None)
                .unwrap_err()
                .code
                .local()
                .to_owned())
        });
        assert_eq!(verdicts.as_deref(), Some("XYSC0002"), "{}", &components[..150]);
    }
}

#[test]
fn a_long_chain_of_includes_is_read_on_a_small_stack() {
    let folder = Folder::with(&[("0.xsd", &schema(&root("")))]);
    for n in 1..=4_000 {
        folder.write(
            &format!("{n}.xsd"),
            schema(&format!("<x:include schemaLocation='{}.xsd'/>", n - 1)),
        );
    }
    let outcome = on_small_stack(|engine| {
        let schema = engine.compiler().schema_files(&[folder.path("4000.xsd")])?;
        schema.validate_bytes("<r/>", None).map(|()| schema.module_files().len().to_string())
    });
    assert_eq!(outcome.as_deref(), Some("4001"));
}

#[test]
fn a_fault_keeps_an_excerpt_of_its_line_and_of_its_path() {
    let components = "<x:element name='r'><x:complexType><x:sequence><x:element ref='r' minOccurs='0'/></x:sequence>
        <x:attribute name='n' type='x:int'/></x:complexType></x:element>";
    let schema = Engine::new().compiler().schema(&schema(components)).unwrap();
    let document = nest(5_000, ["<r n='é'>", "", "</r>"]);
    for error in [
        schema.validate_bytes(&*document, None).unwrap_err(),
        schema.parse_bytes(&*document, None).err().unwrap(),
    ] {
        let last = error.others.last().unwrap();
        let (place, path) = (last.location.as_ref().unwrap(), last.input_node.as_ref().unwrap());
        assert_eq!((error.others.len(), place.line, place.column), (999, 1, 999 * 9 + 7));
        assert!(place.source_line.len() <= 1024);
        assert_eq!(
            place.source_line.chars().nth(place.column - 1 - place.source_line_offset),
            Some('é')
        );
        assert_eq!(*path, format!("{0}/{0}/@n", "/r".repeat(50)));
    }
}

#[test]
fn copies_of_a_schema_document_count_once() {
    let common = |base: &str, comment: &str| {
        schema(&format!(
            "{comment}<x:include schemaLocation='own.xsd'/>\
             <x:simpleType name='t'><x:restriction base='x:{base}'/></x:simpleType>"
        ))
    };
    let both = schema("<x:include schemaLocation='a/c.xsd'/><x:include schemaLocation='b/c.xsd'/>");
    let folder = Folder::with(&[
        ("s.xsd", &both),
        ("a/c.xsd", &common("byte", "")),
        ("b/c.xsd", &common("byte", "\r\n<!-- a copy -->")),
        ("a/own.xsd", &schema("<x:element name='a'/>")),
        ("b/own.xsd", &schema("<x:element name='b'/>")),
        ("b.xml", "<b/>"),
    ]);
    let validate = ["validate", "--schema", "s.xsd", "b.xml"];
    assert_eq!(folder.run(&validate).0, 0);
    folder.write("b/c.xsd", common("int", ""));
    folder.fails(&validate, 3, &["found a second"]);
}

#[test]
fn a_needless_escape_needs_an_option_that_its_error_names() {
    let with = |pattern: &str| {
        schema(&format!(
            "<x:element name='a'><x:simpleType><x:restriction base='x:string'>\
             <x:pattern value='{pattern}'/></x:restriction></x:simpleType></x:element>"
        ))
    };
    let folder = Folder::with(&[
        ("s.xsd", &with(r"\d\/[\:\_]")),
        ("letter.xsd", &with(r"\y")),
        ("good.xml", "<a>1/:</a>"),
        ("bad.xml", r"<a>1/\</a>"),
    ]);
    const OPTION: &str = "--allow-needless-escapes";
    folder.fails(&["validate", "--schema", "s.xsd", "good.xml"], 3, &[OPTION]);
    folder.fails(&["validate", "--schema", "letter.xsd", "good.xml", OPTION], 3, &["escape"]);
    folder.gives(&["compile", "s.xsd", "-o", "s.xbc", OPTION], "");
    let status = |input| folder.run(&["validate", "--schema", "s.xbc", input]).0;
    assert_eq!([status("good.xml"), status("bad.xml")], [0, 1]);
}

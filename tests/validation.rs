//! Validation: occurrence bounds, the faults that are reported, and schemas in bytecode files.

use proptest::prelude::*;
use xylon::{Engine, Error, Schema, XsdVersion};

fn schema(content: &str) -> Schema {
    let text = format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'>{content}</schema>");
    Engine::new().compiler().schema(&text).unwrap()
}

/// The line, the column and the path of each fault.
fn places(error: &Error) -> Vec<(usize, usize, &str)> {
    let faults = [error].into_iter().chain(&error.others);
    let located =
        faults.map(|fault| (fault.location.as_ref().unwrap(), fault.input_node.as_deref()));
    located.map(|(at, path)| (at.line, at.column, path.unwrap_or(""))).collect()
}

const LINES: &str = "<element name='order'><complexType><sequence>
      <element name='line' maxOccurs='unbounded'><complexType>
        <sequence><element name='price' type='decimal'/></sequence>
        <attribute name='id' type='ID' use='required'/><attribute name='see' type='IDREF'/>
      </complexType></element>
    </sequence></complexType></element>";

#[test]
fn large_bounds_on_nested_groups_are_exact() {
    let schema = schema(
        "<element name='r'><complexType><sequence minOccurs='99999' maxOccurs='100000'>
           <choice maxOccurs='2'><element name='a'/><element name='b'/></choice><element name='c'/>
         </sequence></complexType></element>",
    );
    let is_valid = |count| {
        let document = format!("<r>{}</r>", "<a/><b/><c/>".repeat(count));
        schema.validate_bytes(document, None).is_ok()
    };
    assert_eq!([99_998, 99_999, 100_000, 100_001].map(is_valid), [false, true, true, false]);
}

#[test]
fn every_fault_has_its_place_however_the_document_is_read() {
    let document = "<order>\r\n <line id='a' see='z'><price>é</price></line>\n <line id='a'/>\n <other/></order>";
    let expected = [
        (2, 20, ""),
        (2, 23, "/order/line/price"),
        (3, 2, "/order/line"),
        (3, 12, "/order/line/@id"),
        (4, 2, "/order/other"),
    ];
    let schema = schema(LINES);
    let error = schema.validate_bytes(document, None).unwrap_err();
    assert_eq!(places(&error), expected);
    assert_eq!(
        error.others[3].message,
        "expected line or the end of the element, found other (cvc-complex-content)"
    );
    assert_eq!(places(&schema.validate_reader(document.as_bytes(), None).unwrap_err()), expected);
    assert_eq!(places(&schema.parse_bytes(document, None).unwrap_err()), expected);
}

#[test]
fn a_fault_far_into_a_large_file_has_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let line = |n| {
        format!("<line id='l{n}'><price>{}</price></line>\n", if n == 399_000 { "x" } else { "1" })
    };
    let path = folder.path().join("large.xml");
    std::fs::write(
        &path,
        format!("<order>{}</order>", (1..=400_000).map(line).collect::<String>()),
    )
    .unwrap();
    let error = schema(LINES).validate_file(&path).unwrap_err();
    assert_eq!(places(&error), [(399_000, 20, "/order/line/price")]);
}

#[test]
fn bytecode_holds_its_schema() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let wrap = |content: &str| {
        format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'>{content}</schema>")
    };
    write("lines.ent", LINES);
    write(
        "part.xsd",
        &format!("<!DOCTYPE schema [<!ENTITY lines SYSTEM 'lines.ent'>]>{}", wrap("&lines;")),
    );
    write("order.xsd", &wrap("<include schemaLocation='part.xsd'/>"));
    write(
        "sum.xq",
        "import schema '' at 'order.xsd'; sum((validate { . })//price) instance of xs:decimal",
    );
    let engine = Engine::new();
    let schema = engine.schema_file(folder.path().join("order.xsd")).unwrap().to_bytes().unwrap();
    let query = engine.compile_file(folder.path().join("sum.xq")).unwrap().to_bytes().unwrap();
    drop(folder);

    let document = "<order><line id='a'><price>0.1</price></line></order>";
    let schema = engine.load_schema_bytes(schema).unwrap();
    assert!(schema.validate_bytes(document, None).is_ok());
    assert!(schema.validate_bytes("<order/>", None).is_err());
    let query = engine.load_bytes(query).unwrap();
    let result = query.run().input(engine.parse_str(document).unwrap()).to_value().unwrap();
    assert_eq!(result.as_bool(), Some(true));
}

#[test]
fn only_a_program_that_imports_a_schema_sees_typed_values() {
    let (engine, schema) = (Engine::new(), schema(LINES));
    let typed =
        schema.parse_bytes("<order><line id='a'><price>0.1</price></line></order>", None).unwrap();
    let type_for = |compiler: xylon::Compiler| {
        let value = compiler.xpath("//price * 3").unwrap().run().input(&typed).to_value().unwrap();
        value.atomic_type().unwrap().to_owned()
    };
    assert_eq!(type_for(engine.compiler().import_schema(&schema)), "decimal");
    assert_eq!(type_for(engine.compiler()), "double");
}

fn compile_as(version: XsdVersion, content: &str) -> xylon::Result<Schema> {
    let text = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:t' targetNamespace='urn:t'>{content}</schema>"
    );
    Engine::new().compiler().xsd_version(version).schema(&text)
}

#[test]
fn in_xsd_10_a_missing_component_faults_only_the_documents_that_need_it() {
    let content = "<element name='free' type='integer' substitutionGroup='t:absent'/>
        <element name='typed' type='t:absent'/>
        <element name='listed'><simpleType><list itemType='t:absent'/></simpleType></element>";
    let schema = compile_as(XsdVersion::V1_0, content).unwrap();
    let is_valid =
        |name| schema.validate_bytes(format!("<{name} xmlns='urn:t'>1</{name}>"), None).is_ok();
    assert_eq!(["free", "typed", "listed"].map(is_valid), [true, false, false]);
    assert!(compile_as(XsdVersion::V1_1, content).is_err());
}

#[test]
fn in_xsd_10_a_new_hint_must_precede_its_namespace() {
    let folder = tempfile::tempdir().unwrap();
    let hint = |name: &str| {
        let path = folder.path().join(name);
        std::fs::write(&path, "<schema xmlns='http://www.w3.org/2001/XMLSchema'/>").unwrap();
        let uri = xylon::uri::from_path(&path);
        format!(
            "xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:noNamespaceSchemaLocation='{uri}'"
        )
    };
    let follow = |version, inner| {
        let document = format!("<a {}><b {}/></a>", hint("first.xsd"), hint(inner));
        compile_as(version, "")?.with_hints(&Engine::new().parse_str(&document)?).map(drop)
    };
    assert!(follow(XsdVersion::V1_0, "late.xsd").unwrap_err().is("XYSC0002"));
    follow(XsdVersion::V1_0, "first.xsd").unwrap();
    follow(XsdVersion::V1_1, "late.xsd").unwrap();
}

/// A content model with counts at every level, and a regular expression for the same language, in
/// which `#` stands for the name of each element.
fn counted_model() -> impl Strategy<Value = (String, String)> {
    let counted = |term: BoxedStrategy<(&'static str, String, String)>| {
        (term, 0..4u32, 0..4u32).prop_map(|((kind, content, pattern), min, more)| {
            let max = (more < 3).then(|| (min + more).max(1).to_string());
            let occurs =
                format!("minOccurs='{min}' maxOccurs='{}'", max.as_deref().unwrap_or("unbounded"));
            let name = if kind == "element" { "name='#'" } else { "" };
            (
                format!("<{kind} {name} {occurs}>{content}</{kind}>"),
                format!("(?:{pattern}){{{min},{}}}", max.unwrap_or_default()),
            )
        })
    };
    let element = counted(Just(("element", String::new(), "#".to_owned())).boxed());
    element.prop_recursive(4, 6, 2, move |inner| {
        let kinds = prop::sample::select(&[("sequence", ""), ("choice", "|")][..]);
        let group =
            (kinds, prop::collection::vec(inner, 1..3)).prop_map(|((kind, separator), members)| {
                let (content, patterns): (String, Vec<_>) = members.into_iter().unzip();
                (kind, content, patterns.join(separator))
            });
        counted(group.boxed())
    })
}

proptest! {
    #[test]
    fn a_content_model_allows_what_its_regular_expression_does(
        (model, pattern) in counted_model(),
        runs in prop::collection::vec(prop::collection::vec((0..16usize, 1..8usize), 0..5), 60),
    ) {
        let names: Vec<_> = ('a'..).take(pattern.matches('#').count()).collect();
        let named = |text: String| names.iter().fold(text, |text, name| text.replacen('#', &name.to_string(), 1));
        let content = format!("<element name='r'><complexType><sequence>{}</sequence></complexType></element>", named(model));
        let (schema, pattern) = (schema(&content), named(pattern));
        let oracle = Engine::new().xpath(&format!("matches(., '^{pattern}$')")).unwrap();
        for runs in runs {
            let children: String = runs.iter().map(|(name, count)| names[name % names.len()].to_string().repeat(*count)).collect();
            let document: String = children.chars().map(|name| format!("<{name}/>")).collect();
            let is_valid = schema.validate_bytes(format!("<r>{document}</r>"), None).is_ok();
            let expected = oracle.run().input(&*children).to_value().unwrap().as_bool();
            prop_assert_eq!(Some(is_valid), expected, "{} on {}", pattern, children);
        }
    }
}

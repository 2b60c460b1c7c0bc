//! What is skipped, refused or not understood is named.

use crate::{Folder, rule, stylesheet};

fn schema(content: &str) -> String {
    format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'>{content}</schema>")
}

#[test]
fn a_schema_document_that_is_not_read_is_named() {
    let folder = Folder::with(&[("a.xml", "<a/>"), ("q.xq", "import schema '' at 's.xsd'; 1")]);
    for reference in ["include", "import namespace='urn:n'", "redefine", "override"] {
        folder.write(
            "s.xsd",
            schema(&format!("<{reference} schemaLocation='gone.xsd'/><element name='a'/>")),
        );
        let parts = ["gone.xsd", "s.xsd:1:"];
        folder.warns(&["validate", "--schema", "s.xsd", "a.xml"], "", &parts);
        folder.warns(&["xpath", "1", "a.xml", "--schema", "s.xsd"], "1", &parts);
        folder.warns(&["compile", "s.xsd", "-o", "s.xbc"], "", &parts);
        for _ in 0..2 {
            folder.warns(&["query", "q.xq", "--set", "method=text"], "1", &parts);
        }
    }
    folder
        .write("s.xsd", schema("<include schemaLocation='gone.xsd'/><element name='a' type='t'/>"));
    folder.fails(&["validate", "--schema", "s.xsd", "a.xml"], 3, &["gone.xsd"]);

    let instance = "xmlns:i='http://www.w3.org/2001/XMLSchema-instance'";
    folder.write("b.xml", format!("<a {instance} i:noNamespaceSchemaLocation='lost.xsd'/>"));
    folder.fails(&["validate", "--follow-hints", "b.xml"], 1, &["lost.xsd"]);

    let xml = "namespace='http://www.w3.org/XML/1998/namespace' schemaLocation='http://www.w3.org/2001/xml.xsd'";
    folder.write("s.xsd", schema(&format!("<import {xml}/><element name='a'/>")));
    folder.gives(&["validate", "--schema", "s.xsd", "a.xml"], "");
}

#[test]
fn a_part_of_a_dtd_that_is_not_read_is_named_once() {
    let document = "<!DOCTYPE a SYSTEM '../a.dtd'><a/>";
    let folder = Folder::with(&[
        ("a.dtd", "<!ATTLIST a lang CDATA 'en'>"),
        ("in/1.xml", document),
        ("in/2.xml", document),
        ("part.xml", "<!DOCTYPE a [<!ENTITY % p SYSTEM 'gone.ent'> %p;]><a/>"),
        ("alone.xml", "<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 'gone.dtd'><a/>"),
        ("s.xsl", &format!("<!DOCTYPE s SYSTEM 'gone.dtd'>{}", rule("done"))),
    ]);
    let (count, parts) = ("count(a/@lang)", ["a.dtd", "1.xml:1:", "--allow-read"]);
    folder.warns(&["xpath", count, "in"], "0\n0", &parts);
    folder.warns(&["xpath", count, "in/1.xml", "--split", "a"], "0", &parts);
    folder.warns(&["xpath", "count(doc('in/1.xml')/a/@lang)"], "0", &parts);
    folder.gives(&["xpath", count, "in", "--allow-read", "."], "1\n1");
    folder.gives(&["xpath", count, "in", "--recover", "silent"], "0\n0");
    folder.warns(&["xpath", count, "part.xml"], "0", &["gone.ent"]);
    folder.gives(&["xpath", count, "alone.xml"], "0");
    folder.warns(&["xpath", "count(parse-xml(unparsed-text('part.xml')))"], "1", &["gone.ent"]);
    for _ in 0..2 {
        folder.warns(&["run", "s.xsl", "alone.xml"], "done", &["gone.dtd"]);
    }
}

#[test]
fn a_parameter_or_an_option_without_effect_is_named() {
    let secondary = "<xsl:result-document href='b.txt' parameter-document='lost.xml'/>";
    let folder = Folder::with(&[
        ("in/a.xml", "<a/>"),
        ("a.json", "1"),
        ("s.xsd", &schema("")),
        ("r.xsl", &rule("done")),
        ("output.xsl", &stylesheet("<xsl:output parameter-document='gone.xml'/>")),
        ("secondary.xsl", &rule(secondary)),
    ]);
    let document = "count(doc('in/a.xml?strip=maybe'))";
    folder.warns(&["xpath", document], "1", &["strip=maybe", "--uri-parameters"]);
    folder.warns(&["xpath", document, "--uri-parameters"], "1", &["strip=maybe"]);
    folder.warns(
        &["xpath", "count(collection('in?select=*.xml;metadata=yes'))"],
        "1",
        &["metadata"],
    );
    folder.warns(&["run", "output.xsl", "in/a.xml"], "", &["gone.xml"]);
    folder.warns(&["run", "secondary.xsl", "in/a.xml"], "", &["lost.xml"]);
    folder.warns(&["xpath", ".", "a.json", "--schema", "s.xsd"], "1", &["a.json", "not validated"]);
    let call = "string(transform(map { 'stylesheet-location': 'r.xsl', 'source-node': ., 'delivery': 'raw' })?output)";
    folder.warns(&["xpath", call, "in/a.xml"], "done", &["option delivery"]);
}

#[test]
fn a_catalog_that_is_not_read_is_named() {
    let folder = Folder::with(&[("a.xml", "<a/>")]);
    for (entry, part) in
        [("<nextCatalog catalog='gone.xml'/>", "gone.xml"), ("<uri url='a'/>", "<uri>")]
    {
        let namespace = "urn:oasis:names:tc:entity:xmlns:xml:catalog";
        folder.write("c.xml", format!("<catalog xmlns='{namespace}'>{entry}</catalog>"));
        folder.warns(&["xpath", "count(doc('a.xml'))", "--catalog", "c.xml"], "1", &[part]);
    }
}

#[test]
fn a_refusal_that_is_no_error_is_named() {
    let folder = Folder::with(&[("a.xml", "<a/>")]);
    for test in ["doc-available('a.xml')", "unparsed-text-available('a.xml')"] {
        folder.warns(&["xpath", test, "--sandbox"], "false", &["a.xml", "--allow-read"]);
    }
    folder.gives(&["xpath", "doc-available('gone.xml')"], "false");
}

#[test]
fn a_message_that_cannot_be_made_gives_the_cause() {
    let source = rule("<xsl:message select='error((), string(a))'/>");
    let folder = Folder::with(&[("a.xml", "<a>the cause</a>"), ("s.xsl", &source)]);
    folder.gives(&["run", "s.xsl", "a.xml"], "an error arose in making this message: the cause");
}

#[test]
fn an_error_in_json_or_text_names_its_file() {
    let folder =
        Folder::with(&[("a.json", "[1,"), ("m.xsl", &stylesheet("<xsl:include href='b.txt'/>"))]);
    folder.write("b.txt", b"a\ncaf\xE9");
    folder.write("c.json", b"\"\xE9\"");
    folder.fails(&["xpath", ".", "a.json"], 4, &["a.json", "column 4"]);
    folder.fails(&["xpath", ".", "b.txt"], 4, &["b.txt:2:4"]);
    folder.fails(&["xpath", ".", "c.json"], 4, &["c.json:1:2"]);
    folder.fails(&["xpath", "json-doc('a.json')"], 1, &["FOJS0001", "a.json: "]);
    folder.fails(&["xpath", "json-doc('a.json', map {})"], 1, &["FOJS0001", "a.json: "]);
    assert!(folder.run(&["compile", "m.xsl", "-o", "m.xbc"]).1.contains("b.txt:2:4"));
}

#[test]
fn an_input_that_binds_a_prefix_otherwise_is_named() {
    let folder = Folder::with(&[
        ("cut.xml", "<r"),
        ("one.xml", "<r xmlns:c='urn:1' xmlns:d='urn:1'><c:id>1</c:id></r>"),
        ("two.xml", "<r xmlns:c='urn:2' xmlns:d='urn:2'><c:id>2</c:id></r>"),
    ]);
    let both = ["xpath", "//c:id/string()", "one.xml", "two.xml"];
    folder.warns(&both, "1", &["two.xml", "prefix c", "urn:2"]);
    folder.warns(&[&both[..], &["--split", "r"]].concat(), "1", &["two.xml"]);
    folder.gives(&[&both[..], &["--ns", "c=urn:2"]].concat(), "2");
    folder.fails(&["xpath", "//c:id || '!'", "cut.xml", "two.xml"], 4, &["2!"]);
    folder.fails(&["xpath", "//c:id"], 3, &["XPST0081"]);
    #[cfg(unix)]
    assert_eq!(folder.shell("xylon xpath '//c:id/string()' < two.xml"), "2\n");
}

#[test]
#[cfg(unix)]
fn a_query_that_has_a_context_item_needs_no_input() {
    let folder = Folder::with(&[("a.xml", "<a>given</a>")]);
    let run = |declaration: &str, input: &str| {
        let query = format!("declare context item {declaration}; string()");
        folder.shell(&format!("{input} | xylon query --set method=text -e '{query}' || echo $?"))
    };
    assert_eq!(run(":= <a>own</a>", "echo not XML"), "own");
    assert_eq!(run("external := <a>own</a>", "true"), "own");
    assert_eq!(run("external := <a>own</a>", "cat a.xml"), "given");
    assert_eq!(run("external", "true"), "4\n");
}

#[test]
fn a_fragment_selects_an_element() {
    let folder =
        Folder::with(&[("f.xml", "<r xmlns:p='urn:p'><s xml:id='é' xml:base='in/'>1</s>2</r>")]);
    for (expression, expected) in [
        ("doc('f.xml#é')/s/string()", "1"),
        ("doc('f.xml#%C3%A9')/s/namespace::p/string()", "urn:p"),
        ("doc('f.xml#é') is doc('f.xml#é')", "true"),
        ("base-uri(doc('f.xml#é')/s) = resolve-uri('in/')", "true"),
        ("doc-available('f.xml#none')", "false"),
    ] {
        folder.gives(&["xpath", expression], expected);
    }
    folder.fails(&["xpath", "doc('f.xml#none')"], 4, &["FODC0002", "\"none\""]);
    folder.fails(&["xpath", "doc('f.xml#element(/1)')"], 1, &["FODC0005"]);
}

#[test]
fn an_error_keeps_its_value_through_transformations() {
    let call =
        |name| format!("transform(map {{ 'stylesheet-location': '{name}', 'source-node': . }})");
    let folder = Folder::with(&[
        ("a.xml", "<a>text</a>"),
        (
            "inner.xsl",
            &rule("{error(xs:QName('oops'), 'no', (a, 2))}")
                .replace("match=", "xmlns:xs='http://www.w3.org/2001/XMLSchema' match="),
        ),
        ("outer.xsl", &rule(&format!("<xsl:sequence select=\"{}\"/>", call("inner.xsl")))),
    ]);
    let query = format!(
        "try {{ {} }} catch oops {{ $err:value[1]/self::a is a, $err:value[2] }}",
        call("outer.xsl")
    );
    folder.gives(&["query", "-e", &query, "a.xml", "--set", "method=text"], "true 2");
}

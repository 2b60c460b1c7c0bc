//! XInclude.

use crate::Folder;

fn including(content: &str) -> String {
    format!("<r xmlns:xi='http://www.w3.org/2001/XInclude'>{content}</r>")
}

fn folder() -> Folder {
    Folder::with(&[
        ("part.xml", "<p><q xml:id='x'>1</q><n:q xmlns:n='urn:n'>2<s>3</s></n:q></p>"),
        ("sub/inner.xml", &including("<xi:include href='note.txt' parse='text'/>")),
        ("sub/note.txt", "a < b"),
        ("lines.txt", "1\n2\r\n3\n4"),
        ("nest.xml", &including("<xi:include href='part.xml'/><e/>")),
    ])
}

#[test]
fn documents_parts_and_texts_are_included() {
    let folder = folder();
    for (content, expression, expected) in [
        (
            "<xi:include href='part.xml'/>",
            "r/p/q || id('x') || ends-with(base-uri(r/p), '/part.xml')",
            "11true",
        ),
        ("<xi:include href='sub/inner.xml'/>", "r/r/@xml:base || ' ' || .", "sub/inner.xml a < b"),
        ("<xi:include href='part.xml' xpointer='x'/>", "string()", "1"),
        ("<xi:include href='part.xml' xpointer='element(none) element(/1/2/1)'/>", "string()", "3"),
        (
            "<xi:include href='part.xml' xpointer='xmlns(m=urn:n) xpointer(//m:q/node())'/>",
            "string()",
            "23",
        ),
        ("<a xml:id='a'>1</a><xi:include xpointer='a'/>", "string()", "11"),
        (
            "<a xml:id='a'>1</a><xi:include href='a.xml' xpointer='element(/1/1)'/>",
            "string()",
            "11",
        ),
        (
            "<xi:include href='nest.xml' xpointer='x'/>",
            "r/q || ends-with(base-uri(r/q), '/part.xml')",
            "1true",
        ),
        ("<xi:include href='nest.xml' xpointer='element(/1/1/2)'/>", "string()", "23"),
        ("<xi:include href='nest.xml' xpointer='xpointer(//s)'/>", "string()", "3"),
        ("<xi:include href='part.xml' fragid='x'/>", "string()", "1"),
        (
            "<xi:include href='lines.txt' parse='text' fragid='line=1,3'/>",
            "normalize-space()",
            "2 3",
        ),
        ("<xi:include href='lines.txt' parse='text' fragid='line=,1'/>", "normalize-space()", "1"),
        ("<xi:include href='lines.txt' parse='text' fragid='char=4,99'/>", "string()", "3\n4"),
        (
            "<xi:include href='none.xml'><xi:fallback><f/></xi:fallback></xi:include>",
            "name(r/*)",
            "f",
        ),
        (
            "<d xmlns='urn:d'><xi:include href='part.xml'/></d>",
            "count(parse-xml(serialize(.))//p)",
            "1",
        ),
    ] {
        folder.write("a.xml", including(content));
        folder.gives(&["xpath", expression, "a.xml", "--xinclude"], expected);
    }
    folder.gives(&["xpath", "count(//xi:include)", "a.xml"], "1");
}

#[test]
fn an_inclusion_that_cannot_be_made_is_an_error_at_its_place() {
    let folder = folder();
    for (content, status, part) in [
        ("<xi:include href='none.xml'/>", 4, "none.xml"),
        ("<xi:include href='a.xml'/>", 4, "includes itself"),
        ("<xi:include href='part.xml' xpointer='y'/>", 4, "selects nothing"),
        ("<xi:include/>", 4, "expected an href"),
        ("<xi:include href='lines.txt' parse='text' fragid='line=3,1'/>", 4, "line=3,1"),
        ("<xi:include href='../outside.txt' parse='text'/>", 5, "--allow-read"),
    ] {
        folder.write("a.xml", including(content));
        folder.fails(&["xpath", ".", "a.xml", "--xinclude"], status, &[part, "a.xml:1:"]);
    }
    let pointer =
        format!("xpointer(doc(\"{}\"))", xylon::uri::from_path(&folder.path("sub/inner.xml")));
    folder
        .write("a.xml", including(&format!("<xi:include href='part.xml' xpointer='{pointer}'/>")));
    folder.fails(&["xpath", ".", "a.xml", "--xinclude"], 5, &["sandbox"]);
}

#[test]
fn what_has_no_effect_on_an_inclusion_is_named() {
    let folder = folder();
    for (content, part) in [
        ("<xi:include href='part.xml' xpointer='x' set-xml-id='y'/>", "set-xml-id"),
        ("<xi:include href='part.xml' xpointer='other(1) element(x)'/>", "other(1)"),
        ("<xi:include href='part.xml' xpointer='x' fragid='y'/>", "fragid"),
        ("<xi:include href='lines.txt' parse='text' fragid='char=0,1;length=9'/>", "length=9"),
        ("<xi:include href='../out.xml'><xi:fallback>1</xi:fallback></xi:include>", "--allow-read"),
    ] {
        folder.write("a.xml", including(content));
        folder.warns(&["xpath", "string()", "a.xml", "--xinclude"], "1", &[part, "a.xml:1:"]);
    }
}

#[test]
fn inclusions_cannot_multiply_without_bound() {
    let folder = Folder::with(&[("0.xml", "<a>text</a>")]);
    for level in 1..=9 {
        let content = format!("<xi:include href='{}.xml'/>", level - 1).repeat(10);
        folder.write(&format!("{level}.xml"), including(&content));
    }
    let arguments = ["xpath", "count(//a)", "--xinclude", "--limit", "expansion=1M"];
    folder.gives(&[&arguments[..], &["3.xml"]].concat(), "1000");
    folder.fails(&[&arguments[..], &["9.xml"]].concat(), 5, &["--limit expansion"]);
}

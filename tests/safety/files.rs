//! Encodings, line ends, names and formats, and the messages for files that are wrong.

use crate::{Folder, gzip, stylesheet};

/// A text as editors save it. The first part of each is the name to declare.
fn saved_forms(text: impl Fn(&str) -> String) -> Vec<Vec<u8>> {
    let marked = |name| format!("\u{FEFF}{}", text(name));
    vec![
        text("UTF-8").into_bytes(),
        marked("UTF-8").into_bytes(),
        text("UTF-8").replace('\n', "\r\n").into_bytes(),
        text("UTF-8").replace('\n', "\r").into_bytes(),
        marked("UTF-16").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked("UTF-16").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text("ISO-8859-1").chars().map(|c| c as u8).collect(),
        text("windows-1252").chars().map(|c| c as u8).collect(),
    ]
}

fn declared(xml: &str) -> impl Fn(&str) -> String {
    move |name| format!("<?xml version='1.0' encoding='{name}'?>\n{xml}")
}

#[test]
fn documents_stylesheets_queries_and_schemas_are_read_however_they_were_saved() {
    let folder = Folder::with(&[("plain.xml", "<é/>")]);
    for form in saved_forms(declared("<a>é\nb</a>")) {
        folder.write("a.xml", &form);
        folder.gives(&["xpath", "string(a)", "a.xml"], "é\nb");
        folder.gives(&["xpath", "unparsed-text-lines('a.xml')[2]"], "<a>é");
        folder.write("a.xml.gz", gzip(&form));
        folder.gives(&["xpath", "string(a) = doc('a.xml.gz')", "a.xml.gz"], "true");
    }
    for form in saved_forms(declared(&stylesheet("<xsl:template match='é'>é\nb</xsl:template>")))
    {
        folder.write("a.xsl", form);
        folder.gives(&["run", "a.xsl", "plain.xml"], "é\nb");
    }
    for form in
        saved_forms(|name| format!("xquery encoding '{name}';\nstring-to-codepoints('é\n')"))
    {
        folder.write("a.xq", form);
        folder.gives(&["run", "a.xq", "--set", "method=text"], "233 10");
    }
    let schema = "<schema xmlns='http://www.w3.org/2001/XMLSchema'>\n<element name='é'/></schema>";
    for form in saved_forms(declared(schema)) {
        folder.write("a.xsd", form);
        folder.gives(&["validate", "--schema", "a.xsd", "plain.xml"], "");
    }
}

#[test]
fn a_path_may_have_any_characters_and_an_extension_any_case() {
    let folder = Folder::with(&[
        ("50% #1 文/Q.XQ", "doc('b%20c.xml') || ."),
        ("50% #1 文/b c.xml", "<b>b</b>"),
        ("50% #1 文/A.XML", "<!DOCTYPE a [<!ENTITY e SYSTEM 'b c.xml'>]><a>&e;</a>"),
    ]);
    folder.gives(
        &[
            "run",
            "50% #1 文/Q.XQ",
            "50% #1 文/A.XML",
            "--set",
            "method=text",
            "--sandbox",
            "--allow-read",
            "50% #1 文",
        ],
        "bb",
    );
    folder.gives(&["xpath", "name(*)", "50% #1 文"], "a\nb");
}

#[test]
fn a_wrong_file_gets_its_cause_and_its_place() {
    let folder = Folder::with(&[]);
    for (bytes, parts) in [
        (&b"<a>\n caf\xE9</a>"[..], ["0xE9", "a.xml:2:5"]),
        (b"<?xml version='1.0' encoding='UTF-16'?><a/>", ["declared encoding UTF-16", "a.xml:1:"]),
        (b"\n<?xml version='1.0'?><a/>", ["not the very first thing", "a.xml:2:"]),
        (b"", ["found the end of the text", "a.xml:1:1"]),
        (b"<a>\n&nbsp;</a>", ["&#160;", "a.xml:2:1"]),
        (b"<a>\x01</a>", ["U+0001", "a.xml:1:4"]),
        (&gzip(b"<a/>")[..12], ["cannot decompress", "a.xml"]),
    ] {
        folder.write("a.xml", bytes);
        folder.fails(&["xpath", ".", "a.xml"], 4, &parts);
    }
}

#[test]
fn json_text_and_html_are_known_by_extension_or_by_option() {
    let page = "<title>T&eacute;</title><p id=x @click=y>a<p>b<table>c<tr><td>d</table><svg><a xlink:href=u /></svg><!-- a--b -->";
    let folder =
        Folder::with(&[("a.JSON", "\u{FEFF}{\"a\": [1, 2]}"), ("a.txt", "a\nb"), ("a.html", page)]);
    folder.gives(&["xpath", "sum(?a)", "a.JSON"], "3");
    folder.gives(&["xpath", "string-length(.)", "a.txt"], "3");
    folder.gives(&["xpath", "substring(., 1, 7)", "a.html", "--input-format", "text"], "<title>");
    folder.fails(&["xpath", ".", "a.txt", "--input-format", "json"], 4, &["line 1, column 1"]);
    folder.gives(&["xpath", "string(//title), count(//p), name(id('x'))", "a.html"], "Té\n2\np");
    folder.gives(
        &["xpath", "//td/ancestor::*/name(.) => string-join('/')", "a.html"],
        "html/body/p/table/tbody/tr",
    );
    folder.gives(&["xpath", "deep-equal(., parse-xml(serialize(.)))", "a.html"], "true");
    folder.write("b.html", b"<meta charset=koi8-r><p>\xC4\xC1");
    folder.write("c.html", b"<p>\x80\xE9");
    folder.gives(&["xpath", "string(//p)", "b.html", "c.html"], "да\n€é");
}

#[test]
fn dtd_validation_reports_every_fault() {
    let dtd = "<!ELEMENT a (b+, (c | d)?)> <!ELEMENT b EMPTY> <!ELEMENT c (#PCDATA)>
        <!ATTLIST b id ID #REQUIRED ref IDREF #IMPLIED kind (x | y) 'x'>";
    let document = |content| format!("<!DOCTYPE a SYSTEM 'a.dtd'>\n<a>{content}</a>");
    let folder = Folder::with(&[
        ("a.dtd", dtd),
        ("good.xml", &document("<b id='p' ref='q'/> <b id='q'/><c>t</c>")),
        ("bad.xml", &document("<b ref='r' kind='z'> </b><c/><c/>")),
        ("bare.xml", "<a/>"),
    ]);
    folder.gives(&["xpath", "string(id('p')/@kind)", "good.xml", "--dtd-validate"], "x");
    folder.gives(&["xpath", "count(//c)", "bad.xml"], "2");
    let faults = [
        "attribute id",
        "x or y as kind",
        "nothing in <b>",
        "the end in <a>, found <c>",
        "ID \"r\"",
        "bad.xml:2:4",
    ];
    folder.fails(&["xpath", ".", "bad.xml", "--dtd-validate"], 1, &faults);
    folder.fails(&["xpath", ".", "bare.xml", "--dtd-validate"], 1, &["DOCTYPE"]);
}

#[test]
fn a_uri_says_how_it_is_read_only_on_request() {
    let folder = Folder::with(&[("a.xml", "<a> <b/> </a>"), ("b.xml", "<a>&#1;</a>")]);
    let count = "count(doc('a.xml?strip=yes')//text())";
    folder.warns(&["xpath", count], "2", &["strip=yes"]);
    folder.gives(&["xpath", count, "--uri-parameters"], "0");
    let available = "('b.xml', 'b.xml?version=1.1', 'a.xml?validation=dtd') ! doc-available(.)";
    folder.gives(&["xpath", available, "--uri-parameters"], "false\ntrue\nfalse");
    folder.gives(&["xpath", "string-length(a)", "b.xml", "--xml-version", "1.1"], "1");
}

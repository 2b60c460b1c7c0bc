//! Collections, archives and `data:` URIs.

use std::io::Write;

use crate::{Folder, stylesheet};

fn folder() -> Folder {
    let folder = Folder::with(&[
        ("d/a.xml", "<a> <i/> </a>"),
        ("d/b.xml", "<cut"),
        ("d/c.dita", "\u{FEFF} <c/>"),
        ("d/.hidden.xml", "<h/>"),
        ("d/e.json", r#"{"n": 7}"#),
        ("d/f.txt", "text"),
        ("d/g.bin", "AB"),
        ("d/sub/s.xml", "<s/>"),
        (
            "list.xml",
            "<collection><doc href='d/f.txt'/><doc xml:base='d/' href='a.xml'/></collection>",
        ),
    ]);
    let mut archive = zip::ZipWriter::new(std::fs::File::create(folder.path("z.zip")).unwrap());
    let large = format!("<l>{}</l>", "x".repeat(100_000));
    for (name, text) in
        [("x/é 1.xml", "<one href='../y.xml'/>"), ("y.xml", "<two/>"), ("x/l.txt", &large)]
    {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap();
    folder
}

#[test]
fn parameters_select_the_members() {
    let folder = folder();
    for (uri, expected) in [
        ("d?select=*.(xml|dita)", "a.xml b.xml c.dita"),
        ("d?select=[!a].xml;recurse=yes", "b.xml s.xml"),
        ("d?select=sub/*.xml", "s.xml"),
        ("d?select=.*", ".hidden.xml"),
        ("d?match=[e-z]%5C..{3}", "f.txt g.bin"),
        ("d?match=a", ""),
        ("d/*.json", "e.json"),
        ("list.xml", "f.txt a.xml"),
        ("z.zip?select=*.xml", "%C3%A9%201.xml y.xml"),
    ] {
        let names = format!("string-join(uri-collection('{uri}') ! replace(., '.*/', ''), ' ')");
        folder.gives(&["xpath", &names], expected);
    }
    folder.fails(&["xpath", "collection('d/a.xml')"], 1, &["FODC0004"]);
    folder.fails(&["xpath", "collection('d?match=(')"], 1, &["FODC0004"]);
}

#[test]
fn a_member_is_a_document_a_map_a_string_or_binary() {
    let folder = folder();
    let all = "collection('d?on-error=ignore') ! \
        (if (. instance of node()) then name(*) else if (. instance of map(*)) then ?n else string())";
    folder.gives(&["xpath", all], "a\nc\n7\ntext\nQUI=");
    folder.gives(&["xpath", "collection('d?select=b.xml;content-type=text/plain')"], "<cut");
    folder.gives(&["xpath", "doc('d/c.dita') is collection('d?select=c*')"], "true");
    folder.warns(
        &["xpath", "count(collection('d?select=*.xml;on-error=warning'))"],
        "1",
        &["b.xml"],
    );
    folder.fails(&["xpath", "count(collection('d?select=*.xml'))"], 4, &["b.xml"]);
}

#[test]
fn members_lose_the_whitespace_that_is_to_be_stripped() {
    let folder = folder();
    folder.gives(&["xpath", "count(collection('d?select=a.xml;strip-space=yes')//text())"], "0");
    let rule = "<xsl:strip-space elements='*'/><xsl:template match='/'>\
        <xsl:value-of select=\"count(collection('list.xml')[2]/a/node())\"/></xsl:template>";
    folder.write("s.xsl", stylesheet(rule));
    folder.gives(&["run", "s.xsl", "list.xml"], "1");
}

#[test]
fn an_archive_is_read_under_the_access_rules_and_the_limits() {
    let folder = folder();
    let jar = |entry: &str| format!("'jar:' || resolve-uri('z.zip') || '!/{entry}'");
    let relative =
        format!("doc({})/one/doc(resolve-uri(@href, base-uri()))/name(*)", jar("x/é 1.xml"));
    folder.gives(&["xpath", &relative], "two");
    folder.gives(&["xpath", &format!("count(collection({}))", jar("x"))], "2");
    folder.fails(&["xpath", &format!("doc({})", jar("none.xml"))], 4, &["none.xml"]);

    let large = format!("string-length(unparsed-text({}))", jar("x/l.txt"));
    folder.fails(&["xpath", &large, "--limit", "document-size=10K"], 5, &["document-size"]);
    folder.fails(&["xpath", &large, "--sandbox"], 5, &["sandbox"]);
    folder.fails(&["xpath", &format!("collection({})", jar("")), "--sandbox"], 5, &["sandbox"]);
    folder.gives(&["xpath", &large, "--sandbox", "--allow-read", "z.zip"], "100007");
    let listed = [
        "xpath",
        "count(collection('list.xml'))",
        "--sandbox",
        "--allow-read",
        "list.xml",
        "--allow-read",
        "d/f.txt",
    ];
    folder.warns(&listed, "1", &["a.xml"]);
}

#[test]
fn a_data_uri_holds_its_own_content() {
    let folder = Folder::with(&[]);
    folder
        .gives(&["xpath", "name(doc('data:application/xml;base64,PGEvPg==')/*)", "--sandbox"], "a");
    folder.gives(&["xpath", "unparsed-text('data:,%C3%A9%20a')"], "é a");
    folder.gives(&["xpath", "unparsed-text('data:text/plain;charset=iso-8859-1,%E9')"], "é");
    folder.fails(&["xpath", "unparsed-text('data:;base64,*')"], 4, &["data:"]);
    folder.fails(
        &["xpath", "unparsed-text('data:,12345')", "--limit", "document-size=4"],
        5,
        &["document-size"],
    );
}

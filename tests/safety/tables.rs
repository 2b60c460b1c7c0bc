//! Tables, CSV and JSON Lines, formatting, and what scripts need of a command.

use super::{Folder, gzip};

const SHOP: &str = "<s xmlns:p='urn:p' id='x'><i n='1'><t>a,\"b\"</t><i n='2'><p:u>-3</p:u></i></i>\
    <g><i n='3'><t>=1+1</t><t>z</t></i></g></s>";

#[test]
fn a_table_has_the_same_rows_streamed_or_whole() {
    let folder = Folder::with(&[("s.xml", SHOP)]);
    for (rows, expected) in [
        ("i", "1\n2\n3"),
        ("/s/i", "1"),
        ("//*/i", "1\n2\n3"),
        ("/s//i/i", "2"),
        ("g/i | i/i", "2\n3"),
        ("i[t]", "1\n3"),
    ] {
        for column in ["n=@n", "n=@n[..]"] {
            folder
                .gives(&["table", "--rows", rows, "-c", column, "--no-header", "s.xml"], expected);
        }
    }
    for column in ["c=/s/@id", "c=ancestor::s/@id", "c=root()/*/@id", "c=(//@id)[1]"] {
        folder.gives(&["table", "--rows", "g", "-c", column, "s.xml"], "c\nx");
    }
    folder.gives(&["table", "--rows", "i", "-c", "c=position()", "s.xml"], "c\n1\n2\n3");
}

#[test]
fn a_column_that_stays_within_its_row_is_streamed() {
    for column in ["parent/id", "*/b[last()]", "(.//b)[1]/@*", "concat(a, '/../', Q{http://a/b}c)"]
    {
        assert!(xylon::Table::new("//a/b", [column], &[]).split_path().is_some(), "{column}");
    }
}

#[test]
fn records_keep_their_names_however_many_there_are() {
    let names: Vec<_> = (0..1500).map(|number| format!("n{}", number % 700)).collect();
    let records: String = names.iter().map(|name| format!("<i><{name}/></i>")).collect();
    let folder = Folder::with(&[("s.xml", &format!("<s>{records}</s>"))]);
    folder
        .gives(&["table", "--rows=/s/i", "-cn=name(*)", "--no-header", "s.xml"], &names.join("\n"));
}

#[test]
fn cells_are_quoted_typed_and_escaped() {
    let folder = Folder::with(&[("s.xml", SHOP)]);
    let table = |more| ["table", "--rows=i", "-ct=t", "-cu=p:u", "-cn=@n * 2", "s.xml", more];
    folder.gives(&table("--escape-formulas"), "t,u,n\n\"a,\"\"b\"\"\",,2\n,-3,4\n'=1+1 z,,6");
    folder.gives(&table("--format=tsv"), "t\tu\tn\n\"a,\"\"b\"\"\"\t\t2\n\t-3\t4\n=1+1 z\t\t6");
    let lines = [
        r#"{"t":"a,\"b\"","u":null,"n":2}"#,
        r#"{"t":null,"u":"-3","n":4}"#,
        r#"{"t":["=1+1","z"],"u":null,"n":6}"#,
    ];
    folder.gives(&table("--format=jsonl"), &lines.join("\n"));
    folder.fails(&table("-cx=1), (2"), 3, &["XPST0003"]);
    folder.fails(&table("-ct=1"), 2, &["two columns"]);
}

#[test]
fn a_table_goes_on_after_a_fault_and_replaces_no_file_then() {
    let folder = Folder::with(&[
        ("in/a.xml", "<s><i>1</i><i>x</i></s>"),
        ("in/b.xml", "<s>"),
        ("old.csv", "old"),
    ]);
    folder.write("in/c.xml.gz", gzip(format!("<s>{}</s>", "<i>3</i>".repeat(2000)).as_bytes()));
    let table = |more| ["table", "--rows=/s/i", "-cn=. + 1", "in", more];
    let rows = format!("n\n2\n{}", "4\n".repeat(2000));
    for threads in ["-j1", "-j3"] {
        folder.fails(&table(threads), 4, &[&rows, "a.xml, record 2", "b.xml"]);
    }
    folder.fails(&table("-oold.csv"), 4, &["left as it was"]);
    assert_eq!(folder.read("old.csv"), "old");
}

#[test]
fn csv_reads_the_same_however_it_was_saved() {
    let folder = Folder::with(&[]);
    let read = ["xpath", "?* ! (?name || '/' || ?n * 2)", "--input-format=csv", "a.csv"];
    for text in [
        "name,n\n\"a;\nb\",1\nc,2\n",
        "\u{FEFF}name;n\r\n\"a;\nb\";1\r\n;\r\n\r\nc;2",
        "sep=\t\nname \tn\t\n\"a;\nb\"\t1\t\nc\t2\t\n",
        ",name,n\n0,\"a;\nb\",1\n1,c,2\n",
    ] {
        folder.write("a.csv", text);
        folder.gives(&read, "a;\nb/2\nc/4");
    }
    folder.write("a.csv", "n; name\n1; a b\n");
    folder.gives(&read, "a b/2");
    folder.write("a.csv", "Sales, by name;\n\nname;n\n1,5;1\n2,5;2\n");
    folder.warns(&read, "1,5/2\n2,5/4", &["line 1", "title"]);
    for (text, cause) in [
        ("name,n\r\na,1\r\nb\r\nc,3", "line 3: expected 2 fields"),
        ("name,n\na,1\nb,2,3\nc,3", "line 3: expected 2 fields"),
        ("name,n\na,1\nb,\"2\nc,3", "line 3: a quotation mark"),
        ("n,n\n1,2", "\"n\" twice"),
    ] {
        folder.write("a.csv", text);
        folder.fails(&read, 4, &["a.csv", cause]);
    }
}

#[test]
fn each_json_line_is_an_input() {
    let folder = Folder::with(&[
        ("a.jsonl", "\u{FEFF}{\"n\":1}\r\n\r\n{\"n\":2}"),
        ("b.jsonl", "{\"n\":1}\n\n{n\n{\"n\":3}\n"),
    ]);
    folder.gives(&["xpath", "?n", "a.jsonl"], "1\n2");
    folder.gives(&["table", "--rows=.", "-cn=?n", "a.jsonl"], "n\n1\n2");
    folder.fails(&["xpath", "?n", "b.jsonl", "--errors=json"], 4, &["1\n3\n", "b.jsonl: line 3"]);
}

#[test]
fn formatting_keeps_all_but_the_space_between_elements() {
    let doctype =
        "<!DOCTYPE a [<!-- it's > --><!ENTITY e 'x>'><!ATTLIST d xml:space CDATA 'preserve'>]>";
    let kept = [
        "<p>Hi <b><i/></b></p>",
        "<c><![CDATA[<]]> <i/></c>",
        "<d><i/></d>",
        "<e>&e;<i/></e>",
        "<f> </f>",
    ];
    let before = format!("{doctype}<a  k='>'><g><!--c--><i/></g>{}</a>", kept.concat());
    let after = format!(
        "{doctype}\n<a  k='>'>\n  <g>\n    <!--c-->\n    <i/>\n  </g>\n  {}\n</a>\n",
        kept.join("\n  ")
    );
    let folder = Folder::with(&[("a.xml", &before), ("bad.xml", "<a><b></a>")]);
    folder.fails(&["format", "--check", "a.xml"], 1, &["a.xml"]);
    folder.fails(&["format", "-i", "bad.xml", "a.xml"], 4, &["bad.xml"]);
    assert_eq!((folder.read("a.xml"), &*folder.read("bad.xml")), (after, "<a><b></a>"));
    folder.gives(&["format", "--check", "a.xml"], "");
}

#[test]
fn formatting_keeps_the_encoding_and_the_line_ends() {
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let indented = xylon::Engine::new().indent(wide("\u{FEFF}<é>\r\n<b/></é>"), None, 1);
    assert_eq!(indented.unwrap(), wide("\u{FEFF}<é>\r\n <b/>\r\n</é>\r\n"));
}

#[test]
fn the_canonical_form_orders_and_escapes() {
    let text = "<?p?><a z='&#9;' xmlns:p='urn:p' p:a='1' xmlns='urn:d'><b xmlns='' xmlns:p='urn:p'/><![CDATA[>]]></a><!--c-->";
    let expected = "<?p?>\n<a xmlns=\"urn:d\" xmlns:p=\"urn:p\" z=\"&#x9;\" p:a=\"1\"><b xmlns=\"\"></b>&gt;</a>\n<!--c-->";
    Folder::with(&[("a.xml", text)]).gives(&["format", "--canonical", "a.xml"], expected);
}

#[test]
fn a_script_can_test_and_join_results() {
    let folder = Folder::with(&[("a.xml", "<a/>"), ("b.xml", "<b/>")]);
    folder.gives(&["xpath", "--exit-status", "exists(a)", "a.xml", "b.xml"], "true\nfalse");
    folder.gives(&["xpath", "--exit-status", "0"], "0");
    folder.fails(&["xpath", "--exit-status", "exists(a)", "b.xml"], 1, &["false"]);
    folder.fails(&["query", "--exit-status", "-e", "a", "b.xml"], 1, &[]);
    folder.gives(&["xpath", "1 to 3", "--set", "item-separator=,"], "1,2,3");
    folder.gives(&["query", "-e", "declare option output:method 'text'; <a>b</a>"], "b");
    let own = "declare namespace output = 'urn:own'; namespace-uri(<output:a/>)";
    folder.gives(&["query", "-e", own, "--set", "method=text"], "urn:own");
}

#[test]
fn a_library_module_is_checked_by_itself() {
    let module =
        |body| format!("module namespace m = 'urn:m'; declare function m:f($a) {{ {body} }};");
    let folder = Folder::with(&[("good.xqm", &module("$a")), ("bad.xqm", &module("$b"))]);
    folder.gives(&["compile", "good.xqm"], "");
    folder.gives(&["compile", "good.xqm", "-o", "good.xbc"], "");
    folder.fails(&["compile", "bad.xqm"], 3, &["XPST0008"]);
    folder.fails(&["query", "good.xqm"], 3, &["XPST0003", "library"]);
}

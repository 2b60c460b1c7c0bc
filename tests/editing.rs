//! Editing: what an update leaves of a document's bytes.

use std::fs;
use std::process::Command;

use proptest::prelude::*;
use xylon::{Engine, Result};

fn edit_bytes(update: &str, bytes: &[u8]) -> Result<Vec<u8>> {
    let engine = Engine::new();
    let edited = engine.xquery(update)?.run().edit(&engine.parse_editable(bytes, None)?)?;
    Ok(edited.unwrap_or_else(|| bytes.to_vec()))
}

#[track_caller]
fn check(update: &str, before: &str, after: &str) {
    assert_eq!(String::from_utf8(edit_bytes(update, before.as_bytes()).unwrap()).unwrap(), after);
}

#[test]
fn a_value_changes_and_nothing_else() {
    let document = |n, text, section| {
        format!(
            "\u{FEFF}<?xml version='1.0'?>\r\n<!DOCTYPE a [<!ENTITY e 'é'>]>\r\n<a  m = \"&e;\"\r\n   n='{n}' >\
             <b>{text}</b ><!-- </a> --><c><![CDATA[{section}]]></c>&#x41;<d></d></a>\r\n"
        )
    };
    let before = document("1", "x", "y");
    check(
        "replace value of node /a/@n with \"'&#10;\"",
        &before,
        &document("&apos;&#10;", "x", "y"),
    );
    check("replace value of node /a/b with '<&#10;'", &before, &document("1", "&lt;\r\n", "y"));
    check("replace value of node /a/c with '<'", &before, &document("1", "x", "<"));
    check("replace value of node /a/@m with 'é', delete nodes //none", &before, &before);
}

#[test]
fn elements_come_and_go_with_their_lines() {
    let before = "<a>\n\t<b>\n\t\t<c/>\n\t</b>\n\t<d/>\n</a>\n";
    for (update, after) in [
        ("delete node //c, delete node //d", "<a>\n\t<b>\n\t</b>\n</a>\n"),
        ("insert node <n/> before //d", "<a>\n\t<b>\n\t\t<c/>\n\t</b>\n\t<n/>\n\t<d/>\n</a>\n"),
        ("insert node <n/> into //b", "<a>\n\t<b>\n\t\t<c/>\n\t\t<n/>\n\t</b>\n\t<d/>\n</a>\n"),
        ("insert node <n/> as first into /a, delete node //b", "<a>\n\t<n/>\n\t<d/>\n</a>\n"),
        (
            "replace node //b with (<n><o>1</o></n>, <p/>)",
            "<a>\n\t<n>\n\t\t<o>1</o>\n\t</n>\n\t<p/>\n\t<d/>\n</a>\n",
        ),
        ("delete node //b, insert node <n/> into //d", "<a>\n\t<d>\n\t\t<n/>\n\t</d>\n</a>\n"),
        ("insert node <!--c--> before /a, delete nodes /a/*", "<!--c-->\n<a>\n</a>\n"),
    ] {
        check(update, before, after);
    }
}

#[test]
fn whitespace_that_may_be_content_stays() {
    for before in ["<a>\n <b/>\n <c/>x</a>", "<a xml:space='preserve'>\n <b/>\n <c/></a>"] {
        check(
            "delete node //b, insert node <n/> after //c",
            before,
            &before.replace("<b/>", "").replace("<c/>", "<c/><n/>"),
        );
    }
}

#[test]
fn attributes_follow_the_style_of_their_tag() {
    let before = "<a\n  m='1'\n  n='2'/>";
    check(
        "insert node attribute o {3} into /a, delete node /a/@m",
        before,
        "<a\n  n='2'\n  o='3'/>",
    );
    check(
        "rename node /a/@m as QName('u', 'p:m')",
        before,
        "<a\n  p:m='1'\n  n='2'\n  xmlns:p='u'/>",
    );
    let typed = "<!DOCTYPE a [<!ATTLIST a n CDATA '1'>]>";
    check(
        "replace value of node /a/@n with 2",
        &format!("{typed}<a/>"),
        &format!("{typed}<a n=\"2\"/>"),
    );
}

#[test]
fn names_keep_their_namespaces() {
    check(
        "insert nodes (<b/>, <c xmlns='u'/>) into /*",
        "<a xmlns='u'/>",
        "<a xmlns='u'><b xmlns=\"\"/><c/></a>",
    );
    check(
        "rename node /a as QName('u', 'n')",
        "<a><b/></a >",
        "<n xmlns=\"u\"><b xmlns=\"\"/></n >",
    );
}

#[test]
fn an_entity_is_expanded_only_in_the_element_whose_children_change() {
    let document =
        |first| format!("<!DOCTYPE a [<!ENTITY e '<i>1</i>'>]><a><b>{first}</b><b>&e;</b></a>");
    check("replace value of node /a/b[1]/i with 2", &document("x&e;"), &document("x<i>2</i>"));
}

#[test]
fn the_encoding_stays() {
    let latin = |text: &[u8]| {
        [b"<?xml version='1.0' encoding='ISO-8859-1'?><a n='\xE9'>", text, b"</a>"].concat()
    };
    assert_eq!(
        edit_bytes("replace value of node /a with 'é€'", &latin(b"")).unwrap(),
        latin(b"\xE9&#8364;")
    );
    assert!(edit_bytes("insert node <!--€--> into /a", &latin(b"")).unwrap_err().is("XYED0001"));
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    assert_eq!(
        edit_bytes("rename node /a as 'é'", &wide("\u{FEFF}<a/>")).unwrap(),
        wide("\u{FEFF}<é/>")
    );
}

#[test]
fn what_would_not_be_a_document_is_refused() {
    for update in ["delete node /a", "insert node <b/> after /a", "insert node 'x' into /"] {
        assert!(edit_bytes(update, b"<a/>").unwrap_err().is("XYED0001"), "{update}");
    }
    assert!(edit_bytes("/a", b"<a/>").unwrap_err().is("XUST0002"));
}

#[test]
fn in_place_a_file_changes_whole_or_is_not_touched() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("a.xml", "<a><n>1</n></a>"),
        ("b.xml", "<a><n>x</n></a>"),
        ("c.xml", "<a/>"),
        ("d.xml", "<a>"),
    ];
    for (name, text) in &files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let modified = || fs::metadata(folder.path().join("c.xml")).unwrap().modified().unwrap();
    let (before, update) =
        (modified(), "for $n in //n return replace value of node $n with $n + 1");
    let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
    let output = command
        .args(["edit", "-i", "-e", update, ".", "a.xml"])
        .current_dir(&folder)
        .output()
        .unwrap();
    let after = files.map(|(name, _)| fs::read_to_string(folder.path().join(name)).unwrap());
    assert_eq!(after, ["<a><n>2</n></a>", files[1].1, files[2].1, files[3].1]);
    assert_eq!(
        (output.status.code(), modified(), folder.path().read_dir().unwrap().count()),
        (Some(4), before, 4)
    );
}

fn element() -> impl Strategy<Value = String> {
    let leaves = [
        "x",
        "]",
        "]]&gt;",
        "\r",
        "\r\n",
        "\n  ",
        "&amp;",
        "&t;",
        "&m;",
        "<![CDATA[<]]>",
        "<![CDATA[]]>",
        "<!--</a>-->",
        "<?p d?>",
        "<e />",
        "<e n='>'/>",
    ];
    let tag = || {
        prop::sample::select(vec![
            "a",
            "a xmlns='u'",
            "p:b\n m = \"1\"\n p:n='&t;' ",
            "c xml:space='preserve'",
        ])
    };
    let wrap = |(tag, children): (&str, Vec<String>)| {
        format!("<{tag}>{}</{} >", children.concat(), tag.split_whitespace().next().unwrap())
    };
    let leaf = prop::sample::select(leaves.to_vec()).prop_map(str::to_owned);
    let node = leaf.prop_recursive(3, 24, 4, move |inner| {
        (tag(), prop::collection::vec(inner, 0..5)).prop_map(wrap)
    });
    prop::collection::vec(node, 0..6)
        .prop_map(|children| format!("<r xmlns:p='v'>{}</r>", children.concat()))
}

fn update() -> impl Strategy<Value = String> {
    let forms = [
        "delete node $n",
        "insert node # before $n",
        "insert node # after $n",
        "insert node # as first into $n",
        "insert node # into $n",
        "replace node $n with #",
        "replace value of node $n with #",
        "rename node $n as 'z'",
        "rename node $n as QName('w', 'z')",
        "rename node $n as QName('w', 'q:z')",
    ];
    let contents = [
        "'>'",
        "']'",
        "'&#10;&#13;'",
        "<n/>",
        "<n xmlns='u'><q:o xmlns:q='w'/></n>",
        "<!--n-->",
        "attribute k {'\"'}",
        "()",
    ];
    let one =
        (prop::sample::select(forms.to_vec()), prop::sample::select(contents.to_vec()), 0..100)
            .prop_map(|(form, content, at)| {
                format!(
                    "try {{ for $n in $all[1 + {at} mod last()] return {} }} catch * {{}}",
                    form.replace('#', content)
                )
            });
    prop::collection::vec(one, 1..5)
        .prop_map(|all| format!("let $all := /*//(node() | @*) return ({})", all.join(", ")))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_edited_bytes_parse_to_the_updated_tree(root in element(), update in update(), lays_out: bool) {
        let engine = Engine::new();
        let source = format!("<!DOCTYPE r [<!ENTITY t 'té'><!ENTITY m '<i>1</i>2'>]>\n{root}");
        let document = engine.parse_editable(&*source, None).unwrap().with_layout(lays_out);
        let outcome = engine.xquery(&update).unwrap().run().input(document.document()).to_updates();
        // Two updates may conflict.
        prop_assume!(!outcome.as_ref().is_err_and(|error| error.code.local().starts_with("XUDY")));
        let updates = outcome.unwrap();
        let edited = document.edited(&updates);
        // No text parses to a comment or a processing instruction with a carriage return.
        prop_assume!(!edited.as_ref().is_err_and(|error| error.message.starts_with("U+000D")));
        let bytes = edited.unwrap().unwrap_or(source.into_bytes());
        let text = String::from_utf8(bytes).unwrap();
        let query = format!(
            "//node()[not({lays_out}() and self::text()[not(normalize-space())])] ! (path(), name(), \
             .[not(self::*)] ! string(), sort(@* ! string-join((name(), namespace-uri(), .), '=')))"
        );
        let query = if lays_out { query.replace("path()", "count(ancestor::*), namespace-uri()") } else { query };
        let program = engine.xquery(&query).unwrap();
        let listing = |document: xylon::Document| program.run().input(document).set("method", "text").to_string().unwrap();
        let (parsed, updated) = (engine.parse_str(&*text).unwrap(), updates.applied_to(document.document()).unwrap());
        prop_assert_eq!(listing(parsed), listing(updated), "{}", text);
    }
}

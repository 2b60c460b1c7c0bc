//! Encodings and collation warnings, through the command and the library.

use std::fs;
use std::process::{Command, Output};

use xylon::{Encoding, Engine};

fn xylon(files: &[(&str, &[u8])], arguments: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
    command.args(arguments).current_dir(&folder).env("XDG_CACHE_HOME", folder.path());
    command.output().unwrap()
}

fn encoded(label: &str, text: &str) -> Vec<u8> {
    Encoding::for_label(label).unwrap().encode(text).unwrap().into_owned()
}

#[test]
fn every_command_writes_its_encoding_with_one_byte_order_mark() {
    let files = [("a.xml", "<r><a>é</a><a>ü</a></r>".as_bytes())];
    let commands: [&[&str]; 4] = [
        &["xpath", "//a/string()", "a.xml"],
        &["xpath", "string(*)", "a.xml", "--split", "/r/a"],
        &["xpath", "string(*)", "a.xml", "--split", "/r/a", "--set", "method=text"],
        &["query", "-e", "string-join(//a, '&#10;') || '&#10;'", "a.xml", "--set", "method=text"],
    ];
    for (label, mark) in
        [("ISO-8859-1", ""), ("IBM037", ""), ("UTF-16LE", ""), ("UTF-32", "\u{FEFF}")]
    {
        let setting = format!("encoding={label}");
        for command in commands {
            let found = xylon(&files, &[command, &["--set", &setting]].concat()).stdout;
            assert_eq!(found, encoded(label, &format!("{mark}é\nü\n")), "{label} {command:?}");
        }
        let twice = xylon(&files, &["xpath", "string(.)", "a.xml", "a.xml", "--set", &setting]);
        assert_eq!(twice.stdout, encoded(label, &format!("{mark}éü\néü\n")), "{label}");
    }
}

#[test]
fn what_an_expression_cannot_write_is_a_reference_or_an_error() {
    let files = [("a.xml", "<r><a>é</a><é/></r>".as_bytes())];
    let run = |path| xylon(&files, &["xpath", path, "a.xml", "--set", "encoding=US-ASCII"]);
    assert_eq!(run("//a").stdout, b"<a>&#xE9;</a>\n");
    for path in ["string(//a)", "//é"] {
        let output = run(path);
        assert_eq!(output.status.code(), Some(1), "{path}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("SERE0008"), "{path}");
    }
}

#[test]
fn the_input_encoding_holds_for_every_format_but_not_for_what_a_program_opens() {
    let schema = "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='é'/></schema>";
    let files: [(&str, &[u8]); 7] = [
        ("wrong.xml", b"<?xml version='1.0' encoding='UTF-8'?><\x82>\x82</\x82>"),
        ("marked.xml", "\u{FEFF}<a>é</a>".as_bytes()),
        ("a.html", b"<meta charset=utf-8>\x82"),
        ("a.json", b"\"\x82\""),
        ("a.txt", b"\x82"),
        ("other.xml", "<a>é</a>".as_bytes()),
        ("s.xsd", schema.as_bytes()),
    ];
    let run =
        |arguments: &[&str]| xylon(&files, &[arguments, &["--input-encoding", "cp850"]].concat());
    for (name, _) in &files[..5] {
        let output = run(&["xpath", "string(.) || doc('other.xml')", name]);
        assert_eq!(String::from_utf8_lossy(&output.stdout), "éé\n", "{name}");
    }
    assert_eq!(run(&["xpath", "string(.)", "wrong.xml", "--split", "/*"]).stdout, "é\n".as_bytes());
    assert!(run(&["validate", "--schema", "s.xsd", "wrong.xml"]).status.success());
    let unknown = xylon(&files, &["xpath", ".", "other.xml", "--input-encoding", "none"]);
    assert_eq!(unknown.status.code(), Some(2));
}

#[test]
fn a_stray_byte_names_the_likely_superset() {
    let bytes = b"<?xml version='1.0' encoding='Shift_JIS'?>\n<a>\x87\x40</a>";
    let error = Engine::new().parse_bytes(bytes, None).unwrap_err();
    assert!(error.hint.as_ref().unwrap().contains("windows-31j"));
    assert_eq!(error.location.as_ref().map(|at| (at.line, at.column)), Some((2, 4)));
    let engine = Engine::new().with_input_encoding(Encoding::for_label("windows-31j"));
    assert!(engine.parse_bytes(bytes, None).is_ok());
}

#[test]
fn a_long_result_in_iso_2022_jp_has_no_needless_shift() {
    let program = Engine::new().xquery("(1 to 30000) ! text { '亜' }").unwrap();
    let bytes = program.run().set("method", "text").set("encoding", "ISO-2022-JP").to_bytes();
    assert!(bytes.unwrap() == [&b"\x1B$B"[..], &b"0!".repeat(30000), b"\x1B(B"].concat());
}

#[test]
fn a_collation_keyword_that_is_left_out_is_named() {
    let uris = [
        ("http://www.w3.org/2013/collation/UCA?reorder=Grek", "reorder=Grek"),
        ("http://www.w3.org/2013/collation/UCA?strength=bogus", "strength=bogus"),
        ("http://saxon.sf.net/collation?colour=red", "colour=red"),
    ];
    for (uri, keyword) in uris {
        let output = xylon(&[], &["xpath", &format!("compare('a', 'B', '{uri}')")]);
        assert_eq!(output.stdout, b"-1\n");
        assert!(String::from_utf8_lossy(&output.stderr).contains(keyword), "{uri}");
    }
}

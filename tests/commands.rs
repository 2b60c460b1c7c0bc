//! The main commands, their messages and their exit statuses.

use std::fs;
use std::path::Path;
use std::process::Command;

/// The exit status, and standard output followed by standard error.
fn xylon(folder: &Path, arguments: &[&str]) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
    let output =
        command.args(arguments).current_dir(folder).env("XDG_CACHE_HOME", folder).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[track_caller]
fn expect(folder: &Path, arguments: &[&str], status: i32, parts: &[&str]) {
    let (found, text) = xylon(folder, arguments);
    assert!(
        found == status && parts.iter().all(|part| text.contains(part)),
        "status {found}: {text}"
    );
}

/// A folder with copies of the examples.
fn examples() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in ["order.xml", "totals.xq", "invoice.xsl"] {
        fs::copy(
            Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name),
            folder.path().join(name),
        )
        .unwrap();
    }
    folder
}

#[test]
fn a_compiled_program_gives_what_its_source_does() {
    let folder = examples();
    let folder = folder.path();
    for (command, source, part) in [
        ("query", "totals.xq", "<category name="),
        ("transform", "invoice.xsl", "Due, with tax: 155.28 EUR"),
    ] {
        let direct = xylon(folder, &[command, source, "order.xml"]);
        assert!(direct.0 == 0 && direct.1.contains(part), "{direct:?}");
        expect(folder, &["compile", source, "-o", "program.xbc"], 0, &[]);
        fs::remove_file(folder.join(source)).unwrap();
        assert_eq!(xylon(folder, &["run", "program.xbc", "order.xml"]), direct);
    }
}

#[test]
fn each_kind_of_fault_has_its_status_and_names_its_cause() {
    let folder = examples();
    let folder = folder.path();
    fs::write(folder.join("bad.xq"), "let $a := 1\nreturn $a +").unwrap();
    fs::write(folder.join("bad.xml"), "<a>\n<b></a>").unwrap();
    expect(folder, &["compile", "totals.xq", "-o", "whole.xbc"], 0, &[]);
    fs::write(folder.join("cut.xbc"), &fs::read(folder.join("whole.xbc")).unwrap()[..200]).unwrap();

    expect(folder, &["xpath", "1 idiv 0"], 1, &["FOAR0001"]);
    expect(folder, &["xpath"], 2, &["EXPR"]);
    expect(folder, &["query", "bad.xq"], 3, &["XPST0003", "bad.xq:2:", "return $a +"]);
    expect(folder, &["xpath", ".", "bad.xml"], 4, &["bad.xml:2:4", "</b>"]);
    expect(folder, &["xpath", ".", "none.xml"], 4, &["none.xml"]);
    expect(folder, &["run", "cut.xbc", "order.xml"], 4, &["cut.xbc", "truncated"]);
}

#[test]
fn tail_calls_take_no_frames_and_endless_recursion_ends() {
    let folder = tempfile::tempdir().unwrap();
    let query = |text, status, part| {
        expect(folder.path(), &["query", "--max-depth", "70000", "-e", text], status, &[part])
    };
    query(
        "declare function local:a($n, $sum) { if ($n = 0) then $sum else local:b($n - 1, $sum + $n) };
         declare function local:b($n, $sum) { if ($n mod 2) then local:b($n - 1, $sum + $n) else local:a($n, $sum) };
         local:a(10000000, 0)",
        0,
        "50000005000000",
    );
    query("declare function local:f($n) { 1 + local:f($n) }; local:f(0)", 5, "nested calls");
    query("declare function local:f($n) { local:f($n) }; local:f(0)", 5, "tail calls");
}

#[test]
fn a_program_can_be_looked_into() {
    let folder = examples();
    let folder = folder.path();
    let source = "declare function local:down($n) {\n if ($n = 0) then 1 + 1 else 1 + local:down($n - 1)\n};\nlocal:down(4999)";
    fs::write(folder.join("down.xq"), source).unwrap();
    expect(
        folder,
        &["disasm", "down.xq"],
        0,
        &["function local:down", "; local:down(4999)", "Call "],
    );
    expect(folder, &["disasm", "down.xq", "--explain"], 0, &["down.xq:2:19: folded: 1 + 1"]);
    expect(
        folder,
        &["bench", "totals.xq", "order.xml", "--seconds", "0.01", "--json"],
        0,
        &["compile_ms", "load_ms", "parse_ms", "run_ms", "unseen_ms", "output_bytes"],
    );
    expect(
        folder,
        &["bench", "down.xq", "--only", "run", "--seconds", "0.01", "--profile"],
        0,
        &["5000  down.xq:2  function local:down"],
    );
}

#[test]
fn with_a_source_root_two_checkouts_give_the_same_bytecode() {
    let module = |content| {
        format!(
            r#"<stylesheet version="3.0" xmlns="http://www.w3.org/1999/XSL/Transform">{content}</stylesheet>"#
        )
    };
    let main = module(
        r#"<import href="urn:part"/><output method="text"/>
        <variable name="edition" static="yes" select="unparsed-text('edition.txt')"/>
        <template name="Q{http://www.w3.org/1999/XSL/Transform}initial-template">
          <value-of _select="'{$edition}', $part, unparsed-text('data.txt')"/>
        </template>"#,
    );
    let part = module(r#"<variable name="part" select="count(document('')/*/*)"/>"#);
    let catalog = r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
      <uri name="urn:part" uri="part.xsl"/></catalog>"#;
    let compile = ["compile", "xsl/main.xsl", "--catalog=catalog.xml", "-o", "main.xbc"];
    let compiled = |depth: &str, option: &str| {
        let folder = tempfile::tempdir().unwrap();
        let checkout = folder.path().join(depth);
        fs::create_dir_all(checkout.join("xsl")).unwrap();
        for (name, text) in [
            ("xsl/main.xsl", &*main),
            ("xsl/edition.txt", "second"),
            ("part.xsl", &part),
            ("catalog.xml", catalog),
        ] {
            fs::write(checkout.join(name), text).unwrap();
        }
        let with = |option| [&compile[..], &[option]].concat();
        expect(&checkout, &with("--source-root=other"), 2, &["not under the source root"]);
        expect(&checkout, &with(option), 0, &[]);
        let over_module =
            ["compile", "xsl/main.xsl", "--catalog=catalog.xml", "-opart.xsl", option];
        assert!(xylon(&checkout, &over_module).1.contains("would overwrite"));
        fs::read(checkout.join("main.xbc")).unwrap()
    };
    assert_ne!(compiled("a", "-O1"), compiled("b/c d", "-O1"));
    let bytecode = compiled("a", "--source-root=.");
    assert_eq!(bytecode, compiled("b/c d", "--source-root=."));

    let elsewhere = tempfile::tempdir().unwrap();
    fs::write(elsewhere.path().join("main.xbc"), bytecode).unwrap();
    fs::write(elsewhere.path().join("data.txt"), "beside").unwrap();
    assert_eq!(xylon(elsewhere.path(), &["run", "main.xbc"]), (0, "second 1 beside".into()));
}

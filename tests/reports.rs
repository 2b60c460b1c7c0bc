//! `xylon validate`: its verdicts, the places of its faults, and each form of report.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

const BOTH: &str = "--schema bill.xsd --schema bill.sch";
const GOOD: &str =
    "<bill due='2031-01-31'><line item='a' quantity='1' price='2'/><total>2</total></bill>";
/// An item that is markup, and whose name has what ends a string in JSON and a section in XML.
const AWKWARD: &str = r#"<b>&"\ ]]> é"#;

/// A folder with copies of the examples.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for name in ["bill.xml", "bill.xsd", "bill.sch"] {
            let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name);
            fs::copy(example, folder.0.path().join(name)).unwrap();
        }
        folder.with("good.xml", GOOD)
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    /// The exit status, standard output and standard error.
    fn xylon(&self, line: &str) -> (i32, String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xylon"));
        command.args(line.split(' ')).current_dir(&self.0).env("XDG_CACHE_HOME", self.0.path());
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }

    /// The exit status, and the report on each input.
    fn json(&self, line: &str) -> (i32, Vec<Value>) {
        let (status, lines, _) = self.xylon(&format!("validate --report json {line}"));
        (status, lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
    }

    /// Each fault of one input, as `kind id line:column path`.
    fn faults(&self, line: &str) -> Vec<String> {
        let brief = |it: &Value| {
            let [kind, id, line, column, path] =
                ["kind", "id", "line", "column", "path"].map(|name| &it[name]);
            format!("{kind} {id} {line}:{column} {path}").replace('"', "")
        };
        self.json(line).1[0]["faults"].as_array().unwrap().iter().map(brief).collect()
    }
}

fn select(xpath: &str, xml: &str) -> String {
    let engine = xylon::Engine::new();
    let program = engine.xpath(&format!("string-join({xpath}, '|')")).unwrap();
    program.run().input(engine.parse_str(xml).unwrap()).set("method", "text").to_string().unwrap()
}

fn rules(content: &str) -> String {
    format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt3'>\n{content}</schema>"
    )
}

#[test]
fn every_input_has_a_report_in_its_turn() {
    let folder = Folder::new().with("cut.xml", "<bill>\n<line>");
    let (status, reports) = folder.json(&format!("{BOTH} good.xml bill.xml"));
    let first = json!({"kind": "schematron", "id": "quantity", "severity": "error", "line": 4, "column": 3,
        "message": "Order at least one of yeast.", "path": "/bill[1]/line[2]"});
    assert_eq!(
        reports[0],
        json!({"input": "good.xml", "valid": true, "truncated": false, "faults": []})
    );
    assert_eq!(
        (status, &reports[1]["valid"], &reports[1]["faults"][0]),
        (1, &json!(false), &first)
    );
    let (status, reports) = folder.json(&format!("{BOTH} cut.xml none.xml good.xml"));
    let verdicts: Vec<_> =
        reports.iter().map(|it| (&it["valid"], &it["faults"][0]["kind"])).collect();
    let unread = (&json!(false), &json!("xml"));
    assert_eq!((status, verdicts), (4, vec![unread, unread, (&json!(true), &Value::Null)]));
}

#[test]
fn rules_run_only_on_what_the_structure_allows() {
    let document = "<bill>\n <line item='a' quantity='0' price='1'/>\n <line item='a'\n  quantity='x' price='1'/><total>9</total></bill>";
    let folder = Folder::new().with("a.xml", document);
    let expected = ["xsd cvc-datatype-valid 4:13 /bill[1]/line[2]/@quantity"];
    assert_eq!(folder.faults(&format!("{BOTH} a.xml")), expected);
    assert_eq!(folder.faults("--schema bill.xsd a.xml"), expected);
}

#[test]
fn a_place_is_the_same_in_any_encoding_and_with_any_line_end() {
    let text =
        "<p:bill xmlns:p='urn:p'>\r\n<!-- é -->\r<p:line/><p:line\n  p:n='é' m='2'/></p:bill>";
    let utf_16 = [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes);
    let schema = rules(
        "<ns prefix='q' uri='urn:p'/><pattern><rule context='q:line/@m'><report id='m' test='.'/></rule></pattern>",
    );
    let folder = Folder::new()
        .with("a.xml", text)
        .with("b.xml", utf_16.collect::<Vec<_>>())
        .with("a.sch", schema);
    for input in ["a.xml", "b.xml"] {
        assert_eq!(
            folder.faults(&format!("--schema a.sch {input}")),
            ["schematron m 4:14 /p:bill[1]/p:line[2]/@m"]
        );
    }
}

#[test]
fn a_record_has_its_place_in_the_whole() {
    let bad =
        "<bill due='2031-01-31'>\n <line item='a' quantity='0' price='2'/><total>0</total></bill>";
    let folder = Folder::new().with("all.xml", format!("<all>\n{GOOD}\n{bad}\n<bill/></all>"));
    assert_eq!(
        folder.faults(&format!("{BOTH} --split /all/bill all.xml")),
        [
            "schematron quantity 4:2 /all[1]/bill[2]/line[1]",
            "xsd cvc-complex-content 5:1 /all[1]/bill[3]"
        ]
    );
}

#[test]
fn options_decide_the_verdict() {
    let folder = Folder::new()
        .with("undated.xml", GOOD.replace(" due='2031-01-31'", ""))
        .with("typed.xml", format!("<!DOCTYPE bill>{GOOD}"));
    for (options, status) in [
        ("undated.xml", 0),
        ("undated.xml --fail-on warning", 1),
        ("undated.xml --fail-on warning --phase draft", 0),
        ("good.xml --phase final", 2),
        ("good.xml --root bill", 0),
        ("good.xml --root order", 1),
        ("typed.xml", 0),
        ("typed.xml --forbid-doctype", 4),
    ] {
        let outcome = folder.xylon(&format!("validate {BOTH} {options}"));
        assert_eq!(outcome.0, status, "{options}: {outcome:?}");
    }
}

#[test]
fn a_list_that_is_cut_says_so_and_its_verdict_counts_the_rest() {
    let lines = "<line quantity='x'/>".repeat(400);
    let folder = Folder::new()
        .with("a.xml", format!("<bill>{lines}</bill>"))
        .with("b.xml", "<bill><total>1</total></bill>");
    let report = &folder.json("--schema bill.xsd a.xml").1[0];
    assert_eq!(
        (&report["truncated"], report["faults"].as_array().unwrap().len()),
        (&json!(true), 1000)
    );
    assert!(
        folder.xylon("validate --schema bill.xsd a.xml").2.contains("more than these 1000 faults")
    );
    assert_eq!(folder.json("--schema bill.xsd a.xml --max-faults 2000").1[0]["truncated"], false);
    let (status, reports) = folder.json("--schema bill.sch b.xml --max-faults 1");
    assert_eq!(
        (status, &reports[0]["truncated"], &reports[0]["faults"][0]["severity"]),
        (1, &json!(true), &json!("warning"))
    );
}

#[test]
fn a_dtd_alone_is_a_schema() {
    let folder = Folder::new()
        .with("a.dtd", "<!ELEMENT a (b*)><!ELEMENT b EMPTY>")
        .with("a.xml", "<a>\n<b/><b n='1'/></a>")
        .with("b.xml", "<a><b/></a>");
    assert_eq!(folder.json("--schema a.dtd b.xml").0, 0);
    let faults = folder.faults("--schema a.dtd a.xml");
    assert!(
        matches!(&faults[..], [it] if it.starts_with("xml XYDT0001 2:") && it.ends_with(" /a[1]/b[2]")),
        "{faults:?}"
    );
}

#[test]
fn bytecode_gives_the_reports_that_its_sources_do() {
    let note = "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:n'><element name='note' type='int'/></schema>";
    let folder =
        Folder::new().with("note.xsd", note).with("note.xml", "<note xmlns='urn:n'>1</note>");
    let inputs = "bill.xml note.xml --phase draft";
    let expected = folder.json(&format!("{BOTH} --schema note.xsd {inputs}"));
    assert_eq!(folder.xylon("compile bill.xsd note.xsd -o a.xbc").0, 0);
    assert_eq!(folder.xylon("compile bill.sch -o b.xbc").0, 0);
    assert_eq!(folder.json(&format!("--schema a.xbc --schema b.xbc {inputs}")), expected);
    assert_eq!(expected.1[1]["valid"], true);
    let (status, svrl, _) = folder.xylon("run b.xbc bill.xml");
    assert_eq!((status, &*select("//*:failed-assert/@id", &svrl)), (0, "quantity|sum"));
}

#[test]
fn users_text_stays_text_in_every_form() {
    let item = AWKWARD.replace('&', "&amp;").replace('<', "&lt;");
    let document = GOOD.replace("item='a' quantity='1'", &format!("item='{item}' quantity='0'"));
    let (name, message) = ("a&\"<b.xml", format!("Order at least one of {AWKWARD}."));
    let folder = Folder::new().with(name, document);
    let report = |form| {
        folder.xylon(&format!("validate {BOTH} --phase draft good.xml {name} --report {form}")).1
    };
    assert!(report("text").contains(&format!("{name}:1:24: error[quantity]: {message}")));
    assert_eq!(folder.json(&format!("{BOTH} {name}")).1[0]["faults"][0]["message"], message);
    let both = format!("{name}|{message}");
    assert_eq!(
        select("//*:failed-assert/(ancestor::report/@input, *:text)", &report("svrl")),
        both
    );
    assert_eq!(select("//failure/(../@name, @message)", &report("junit")), both);
    let sarif: Value = serde_json::from_str(&report("sarif")).unwrap();
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!(result["message"]["text"], message);
    let place = json!({"artifactLocation": {"uri": "a&%22%3Cb.xml"}, "region": {"startLine": 1, "startColumn": 24}});
    assert_eq!(result["locations"][0]["physicalLocation"], place);
}

#[test]
fn an_error_points_at_the_rule_and_at_the_document() {
    let schema = |test| {
        rules(&format!(
            "<pattern><rule context='line[2]'>\n<assert test='{test}'/></rule></pattern>"
        ))
    };
    let folder = Folder::new()
        .with("static.sch", schema("1 +"))
        .with("dynamic.sch", schema("xs:date(@item)"));
    let (status, _, errors) = folder.xylon("validate --schema static.sch bill.xml");
    assert!(status == 3 && errors.contains("static.sch:3:"), "{errors}");
    let (status, _, errors) = folder.xylon("validate --schema dynamic.sch bill.xml");
    assert!(
        status == 1 && errors.contains("dynamic.sch:3:") && errors.contains("bill.xml:4:3"),
        "{errors}"
    );
}

#[test]
fn a_report_never_replaces_what_it_is_about() {
    let folder = Folder::new();
    for target in ["good.xml", "bill.sch"] {
        let before = fs::read(folder.0.path().join(target)).unwrap();
        assert_ne!(
            folder.xylon(&format!("validate {BOTH} good.xml --report json -o {target}")).0,
            0
        );
        assert_eq!(fs::read(folder.0.path().join(target)).unwrap(), before);
    }
}

//! The runner of the XSLT suite: a wrong result must fail under every kind of assertion.

use std::fs;
use std::process::Command;

use xylon::Engine;

/// An assertion, the body of a template that satisfies it, and bodies that do not.
#[rustfmt::skip]
const ASSERTIONS: &[(&str, &str, &[&str])] = &[
    ("<assert>/a/@b = 1</assert>", "<a b='1'/>", &["<a b='2'/>", "<a/>", ""]),
    ("<assert xmlns:p='u'>/p:a</assert>", "<a xmlns='u'/>", &["<a/>"]),
    ("<assert-xml>&lt;a>b&lt;/a></assert-xml>", "<a>b</a>", &["<a>b </a>", "<a xmlns:p='u'>b</a>"]),
    ("<assert-string-value>a b</assert-string-value>", "<a> a  b</a>", &["ab"]),
    ("<assert-string-value normalize-space='false'>a b</assert-string-value>", "a b", &["a  b"]),
    ("<assert-serialization method='text'>&lt;</assert-serialization>",
        "<x:result-document method='text'>&lt;</x:result-document>",
        &["&lt;", "<x:result-document method='text'>&lt; </x:result-document>"]),
    ("<assert-serialization method='xml'>&lt;a b='1'/></assert-serialization>", "<a b='1'/>", &["<a/>"]),
    ("<serialization-matches>>&lt;$</serialization-matches>",
        "<x:text disable-output-escaping='yes'>&lt;</x:text>", &["&lt;"]),
    ("<assert-serialization-error code='SESU0007'/>",
        "<x:result-document encoding='none'><a/></x:result-document>", &["<a/>"]),
    ("<assert-message><assert>/m</assert></assert-message>",
        "<x:message>first</x:message><x:message><m/></x:message>",
        &["<m/>", "<x:message><n/></x:message>"]),
    ("<assert-warning/>", "<x:apply-templates select='1' mode='twice'/>", &["<x:message>a</x:message>"]),
    ("<assert-result-document uri='r'><assert>/a</assert></assert-result-document>",
        "<x:result-document href='r'><a/></x:result-document>",
        &["<a/>", "<x:result-document href='r'><b/></x:result-document>",
            "<x:result-document href='s'><a/></x:result-document>"]),
    ("<error code='XTDE0820'/>", "<x:element version='1.0' name='{1}'/>", &["<a/>"]),
    ("<not><assert>/a</assert></not>", "<b/>", &["<a/>"]),
];

/// The numbers of these cases that pass, have a wrong error, fail and do not apply. A case is the
/// body of a template, its assertion and its dependencies.
fn counts(mode: &str, cases: &[(&str, &str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let mut set = String::new();
    for (number, (body, assertion, dependencies)) in cases.iter().enumerate() {
        let stylesheet = format!(
            "<x:transform version='3.0' xmlns:x='http://www.w3.org/1999/XSL/Transform'>\
             <x:template name='main'>{body}</x:template>\
             <x:template match='.' mode='twice'/><x:template match='.' mode='twice'/></x:transform>"
        );
        write(&format!("{number}.xsl"), &stylesheet);
        set += &format!(
            "<test-case name='c{number}'><dependencies>{dependencies}</dependencies>\
             <test><stylesheet file='{number}.xsl'/><initial-template name='main'/></test>\
             <result>{assertion}</result></test-case>"
        );
    }
    write("set.xml", &format!("<test-set>{set}</test-set>"));
    write("catalog.xml", "<catalog><test-set name='set' file='set.xml'/></catalog>");
    let mut command = Command::new(env!("CARGO_BIN_EXE_xylon-conformance"));
    command.arg(mode).arg(folder.path()).arg("--known-failures").arg(folder.path());
    let output = command.args(["--json", "--verbose"]).output().unwrap();
    println!("{}", String::from_utf8_lossy(&output.stderr));
    let pick =
        "parse-json(.)?('passed', 'wrong_error', 'failed', 'not_applicable') => string-join(' ')";
    let json = String::from_utf8(output.stdout).unwrap();
    Engine::new().xpath(pick).unwrap().run().input(json).to_value().unwrap().string_value().unwrap()
}

#[test]
fn right_results_pass() {
    let cases: Vec<_> =
        ASSERTIONS.iter().map(|&(assertion, right, _)| (right, assertion, "")).collect();
    assert_eq!(counts("xslt", &cases), format!("{} 0 0 0", cases.len()));
}

#[test]
fn wrong_results_fail() {
    let wrong = ASSERTIONS
        .iter()
        .flat_map(|&(assertion, _, wrong)| wrong.iter().map(move |&body| (body, assertion, "")));
    let cases: Vec<_> = wrong.collect();
    assert_eq!(counts("xslt", &cases), format!("0 0 {} 0", cases.len()));
}

#[test]
fn an_unexpected_error_never_passes() {
    let fails = "<x:message><m/></x:message><x:sequence select='error()'/>";
    let cases: Vec<_> = ASSERTIONS.iter().map(|&(assertion, ..)| (fails, assertion, "")).collect();
    assert_eq!(counts("xslt", &cases), format!("0 2 {} 0", cases.len() - 2));
}

#[test]
fn streaming_is_reported_apart() {
    let streaming = "<feature value='streaming'/>";
    let cases = [
        ("<a/>", "<assert>/a</assert>", ""),
        ("<a/>", "<assert>/b</assert>", streaming),
        ("<a/>", "<error code='XTSE3430'/>", streaming),
    ];
    assert_eq!([counts("xslt", &cases), counts("streaming", &cases)], ["1 0 0 2", "0 0 2 1"]);
}

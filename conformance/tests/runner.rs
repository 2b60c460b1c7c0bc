//! The runner itself: a wrong result must fail under every kind of assertion.

use std::path::Path;
use std::process::{Command, Output};

/// An assertion, a query that satisfies it, and queries that do not.
#[rustfmt::skip]
const ASSERTIONS: &[(&str, &str, &[&str])] = &[
    ("<assert-true/>", "true()", &["false()", "1", "'true'", "(true(), true())"]),
    ("<assert-false/>", "false()", &["true()", "0", "()"]),
    ("<assert-empty/>", "()", &["''", "[]"]),
    ("<assert-count>2</assert-count>", "(1, 2)", &["1", "1 to 3"]),
    ("<assert-eq>2</assert-eq>", "2e0", &["3", "'2'", "(2, 2)", "[2]", "()", "<a>2</a>", "document { 2 }"]),
    ("<assert-deep-eq>1, 2</assert-deep-eq>", "1 to 2", &["(2, 1)", "1"]),
    ("<assert-permutation>1, 1, 2</assert-permutation>", "(2, 1, 1)", &["(2, 2, 1)", "(2, 1)"]),
    ("<assert-type>xs:integer</assert-type>", "1", &["1.0", "()"]),
    ("<assert-string-value>a b</assert-string-value>", "('a', 'b')", &["'a  b'", "'ab'"]),
    ("<assert-string-value normalize-space='true'>a b</assert-string-value>", "' a  b'", &["'ab'"]),
    ("<assert>$result > 1</assert>", "2", &["1", "'a'"]),
    ("<assert-xml>&lt;a b='1'/></assert-xml>", "<a b='1'/>", &["<a/>", "<a b='1'> x</a>"]),
    ("<serialization-matches>b{2}$</serialization-matches>", "'abb'", &["'ab'", "abs#1"]),
    ("<assert-serialization-error code='SENR0001'/>", "attribute a {}", &["<a/>"]),
    ("<error code='FOAR0001'/>", "1 idiv 0", &["1"]),
    ("<all-of><assert-count>1</assert-count><assert-true/></all-of>", "true()", &["false()"]),
    ("<any-of><assert-empty/><assert-true/></any-of>", "true()", &["false()"]),
    ("<not><assert-empty/></not>", "1", &["()"]),
];

/// Runs a suite of these cases, each a query, its assertion and anything to put before them.
fn run(folder: &Path, cases: &[(&str, &str, &str)], options: &[&str]) -> Output {
    let case = |(number, (query, assertion, before)): (usize, &(&str, &str, &str))| {
        format!(
            "<test-case name='c{number}'>{before}<test><![CDATA[{query}]]></test><result>{assertion}</result></test-case>"
        )
    };
    let cases: String = cases.iter().enumerate().map(case).collect();
    std::fs::write(folder.join("set.xml"), format!("<test-set>{cases}</test-set>")).unwrap();
    let catalog = "<catalog><test-set name='set' file='set.xml'/></catalog>";
    std::fs::write(folder.join("catalog.xml"), catalog).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_xylon-conformance"));
    command.arg("xquery").arg(folder).arg("--known-failures").arg(folder);
    command.arg("--json").args(options).output().unwrap()
}

#[track_caller]
fn assert_counts(
    cases: &[(&str, &str, &str)],
    [passed, wrong, failed, inapplicable, missing]: [usize; 5],
) {
    let output = run(tempfile::tempdir().unwrap().path(), cases, &["--verbose", "--timeout", "2"]);
    let expected = format!(
        "{{\"passed\":{passed},\"wrong_error\":{wrong},\"failed\":{failed},\
         \"not_applicable\":{inapplicable},\"missing\":{missing}}}\n"
    );
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        expected,
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    assert_eq!(output.status.success(), wrong + failed == 0);
}

#[test]
fn right_results_pass() {
    let cases: Vec<_> =
        ASSERTIONS.iter().map(|&(assertion, right, _)| (right, assertion, "")).collect();
    assert_counts(&cases, [cases.len(), 0, 0, 0, 0]);
}

#[test]
fn wrong_results_fail() {
    let wrong = ASSERTIONS
        .iter()
        .flat_map(|&(assertion, _, wrong)| wrong.iter().map(move |&query| (query, assertion, "")));
    let cases: Vec<_> = wrong.collect();
    assert_counts(&cases, [0, 0, cases.len(), 0, 0]);
}

#[test]
fn an_unexpected_error_never_passes() {
    let cases: Vec<_> =
        ASSERTIONS.iter().map(|&(assertion, ..)| ("error()", assertion, "")).collect();
    assert_counts(&cases, [0, 2, cases.len() - 2, 0, 0]);
}

#[test]
fn what_cannot_be_checked_or_does_not_end_fails() {
    let cases = [
        ("1", "<assert-novel/>", ""),
        ("1", "<not><assert>(</assert></not>", ""),
        ("1", "<all-of/>", ""),
        ("1", "<not><any-of><assert-novel/><assert-empty/></any-of></not>", ""),
        ("1", "<not><all-of><assert>(</assert></all-of></not>", ""),
        ("1", "<not><not><not><assert-novel/></not></not></not>", ""),
        ("1", "<assert-eq>1, 2</assert-eq>", ""),
        ("some $n in 1 to 1000000000000 satisfies string($n) = ''", "<assert-false/>", ""),
    ];
    assert_counts(&cases, [0, 0, cases.len(), 0, 0]);
}

#[test]
fn serialized_output_is_read_in_its_encoding() {
    let query = |encoding| {
        format!(
            "declare option Q{{http://www.w3.org/2010/xslt-xquery-serialization}}encoding '{encoding}'; <a>é</a>"
        )
    };
    let queries = ["UTF-8", "UTF-16", "ISO-8859-1", "US-ASCII"].map(query);
    let assertion = "<serialization-matches>>é&lt;</serialization-matches>";
    assert_counts(&queries.each_ref().map(|query| (&**query, assertion, "")), [3, 0, 1, 0, 0]);
}

#[test]
fn only_dependencies_and_missing_files_set_cases_aside() {
    let cases = [
        "<dependency type='spec' value='XP31 XQ10+'/>",
        "<dependency type='feature' value='staticTyping' satisfied='false'/>",
        "<dependency type='feature' value='staticTyping'/>",
        "<dependency type='spec' value='XQ10'/>",
        "<environment><source role='.' file='absent.xml'/></environment>",
    ];
    assert_counts(&cases.map(|before| ("1", "<assert-empty/>", before)), [0, 0, 2, 2, 1]);
}

#[test]
fn the_list_of_known_failures_must_be_exact() {
    let folder = tempfile::tempdir().unwrap();
    let succeeds = |query, options| {
        run(folder.path(), &[(query, "<assert-empty/>", "")], options).status.success()
    };
    assert!(!succeeds("1", &[]));
    assert!(succeeds("1", &["--update"]));
    assert!(succeeds("1", &[]));
    assert!(!succeeds("()", &[]));
}

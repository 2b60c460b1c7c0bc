//! Saxon's options that change a result or a safeguard.

use crate::{Folder, rule, stylesheet};

fn words(line: &str) -> Vec<&str> {
    ["saxon"].into_iter().chain(line.split(' ')).collect()
}

#[test]
fn without_extensions_nothing_else_is_written_and_the_environment_is_hidden() {
    let folder = Folder::with(&[
        ("a.xml", "<a/>"),
        ("write.xsl", &rule("<xsl:result-document href='other.txt'>x</xsl:result-document>")),
        ("peek.xsl", &rule("[{environment-variable('SECRET')}]")),
    ]);
    folder.fails(&words("transform a.xml write.xsl -ext:off"), 2, &["XTSE0010"]);
    assert!(!folder.path("other.txt").exists());
    folder.gives(&words("transform a.xml peek.xsl -ext:off"), "[]");
    folder.gives(&words("transform a.xml peek.xsl -ext:on"), "[hidden]");
    folder.fails(&words("transform write.xsl -nogo -ext:off"), 2, &["XTSE0010"]);
    folder.gives(&words("transform write.xsl -nogo -export:write.xbc"), "");
    folder.fails(&words("transform a.xml write.xbc -ext:off"), 2, &["XTSE0010"]);
}

#[test]
fn assertions_are_checked_only_on_request() {
    let folder = Folder::with(&[("a.xml", "<a/>"), ("s.xsl", &rule("<xsl:assert test='b'/>ok"))]);
    folder.gives(&words("transform a.xml s.xsl"), "ok");
    folder.gives(&words("transform a.xml s.xsl -ea:off"), "ok");
    folder.fails(&words("transform a.xml s.xsl -ea"), 2, &["XTMM9001"]);
    folder.fails(&["run", "s.xsl", "a.xml"], 1, &["XTMM9001"]);
}

#[test]
fn a_trace_names_each_call() {
    let rules = "<xsl:template match='a'><xsl:call-template name='t'/></xsl:template>\
        <xsl:template name='t'><xsl:sequence select='Q{f}f(1)'/></xsl:template>\
        <xsl:function name='Q{f}f'><xsl:param name='x'/></xsl:function>";
    let query = "declare function local:f($x) { () }; local:f(1), local:f(2)";
    let folder = Folder::with(&[("a.xml", "<a/>"), ("s.xsl", &stylesheet(rules)), ("q.xq", query)]);
    folder.gives(
        &words("transform a.xml s.xsl -T"),
        "template match=\"a\": element(a)\ntemplate t: ()\nfunction Q{f}f#1: 1",
    );
    folder.gives(&words("query q.xq !method=text -T"), "function local:f: 1\nfunction local:f: 2");
}

#[test]
fn files_have_the_uris_that_java_gives_them() {
    let uris = "document-uri(.), static-base-uri(), current-output-uri(), uri-collection('d')";
    let body = format!(
        "{{({uris}) ! matches(., '^file:/[^/]')}} {{. is doc(replace(base-uri(), ':/', ':///'))}}"
    );
    let folder = Folder::with(&[("d/a.xml", "<a/>"), ("s.xsl", &rule(&body))]);
    folder.gives(&words("transform d/a.xml s.xsl -o:out"), "");
    assert_eq!(folder.read("out"), "true true true true true");
}

#[test]
fn a_dot_may_be_a_step_of_a_pattern() {
    let rules =
        "<xsl:template match='a/(.//b[@n]/.[c])'>[<xsl:value-of select='@n'/>]</xsl:template>";
    let input = "<r><b n='1'><c/></b><a><x><b n='2'><c/></b></x><b n='3'/></a></r>";
    let folder = Folder::with(&[("a.xml", input), ("s.xsl", &stylesheet(rules))]);
    folder.gives(&words("transform a.xml s.xsl"), "[2]");
    folder.fails(&["run", "s.xsl", "a.xml"], 3, &["XTSE0340"]);
}

#[test]
fn a_secondary_result_may_go_on_to_another_stylesheet() {
    let body = "<xsl:result-document href='out/b.txt' xmlns:s='http://saxon.sf.net/' \
        s:next-in-chain='next.xsl'><b/></xsl:result-document>first";
    let next = rule("{name(*)}<xsl:result-document href='c.txt'>c</xsl:result-document>");
    let folder = Folder::with(&[("a.xml", "<a/>"), ("s.xsl", &rule(body)), ("next.xsl", &next)]);
    folder.gives(&words("transform a.xml s.xsl"), "first");
    assert_eq!([folder.read("out/b.txt"), folder.read("out/c.txt")], ["b", "c"]);
}

#[test]
fn the_source_is_read_as_the_options_say() {
    let folder = Folder::with(&[
        ("a.json", r#"{"n": 7}"#),
        ("a.xml", "<!DOCTYPE a [<!ATTLIST a xmlns CDATA 'urn:a' b CDATA 'c'>]><a/>"),
    ]);
    folder.gives(&words("query -json:a.json -qs:?n !method=text"), "7");
    let query = "query -s:a.xml -qs:count(Q{urn:a}a/@b) !method=text";
    folder.gives(&words(query), "1");
    folder.gives(&words(&format!("{query} -expand:off")), "0");
    #[cfg(unix)]
    assert_eq!(folder.shell("echo '1 + 2' | xylon saxon query -q:- '!method=text'"), "3");
}

#[test]
fn validation_follows_its_options() {
    let schema =
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='n' type='int'/></schema>";
    let hinted = "<n xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:noNamespaceSchemaLocation='n.xsd'>1</n>";
    let folder =
        Folder::with(&[("n.xsd", schema), ("n.xml", hinted), ("outer.xml", "<o><n>1</n></o>")]);
    let query = |rest: &str| {
        format!("query -xsd:n.xsd -qs:data(//n)instance(::)of(::)xs:int !method=text {rest}")
    };
    folder.gives(&words(&query("-s:n.xml -val")), "true");
    folder.gives(&words(&query("-s:outer.xml -val:lax")), "true");
    folder.fails(&words(&query("-s:outer.xml -val:strict")), 2, &["outer.xml"]);
    folder.fails(&words("query -qs:1 -val:strict"), 2, &["-xsd"]);
    folder.gives(&words("validate n.xml"), "");
    folder.fails(&words("validate n.xml -xsiloc:off"), 2, &["n.xml"]);
}

#[test]
fn the_time_zone_is_the_systems_unless_the_time_is_given() {
    let folder = Folder::with(&[]);
    let zone = |line| folder.run_with(&[("TZ", "JST-9")], &words(line)).1;
    assert_eq!(zone("query -qs:implicit-timezone() !method=text"), "PT9H");
    assert_eq!(
        zone("query -qs:implicit-timezone() !method=text -now:2001-02-03T04:05:06+02:00"),
        "PT2H"
    );
}

#[test]
fn every_file_of_a_folder_is_a_source_and_a_result_may_replace_its_source() {
    let folder = Folder::with(&[
        ("in/a.xml", "<a/>"),
        ("in/b.dita", "<b/>"),
        ("in/.hidden", "no"),
        ("in/sub/c.xml", "<c/>"),
        ("name.xsl", &rule("{name(*)}")),
        ("fail.xsl", &rule("{name(*)}{error()}")),
    ]);
    folder.gives(&words("transform -s:in -xsl:name.xsl -o:out"), "");
    assert_eq!([folder.read("out/a.xml"), folder.read("out/b.dita.xml")], ["a", "b"]);
    assert_eq!(folder.path("out").read_dir().unwrap().count(), 2);
    folder.fails(&words("transform -s:in/a.xml -xsl:fail.xsl -o:in/a.xml"), 2, &["FOER0000"]);
    folder.fails(&words("transform -s:in/a.xml -xsl:name.xsl -o:name.xsl"), 2, &["overwrite"]);
    folder.gives(&words("transform -s:in/a.xml -xsl:name.xsl -o:in/a.xml"), "");
    assert_eq!(folder.read("in/a.xml"), "a");
}

#[test]
fn a_configuration_names_packages_and_nothing_else() {
    let package = "<xsl:package name='urn:p' version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>\
        <xsl:variable name='v' select='7' visibility='public'/></xsl:package>";
    let user = "<xsl:use-package name='urn:p'/>\
        <xsl:template name='xsl:initial-template'><xsl:value-of select='$v'/></xsl:template>";
    let configuration = |content: &str| {
        format!(
            "<configuration xmlns='http://saxon.sf.net/ns/configuration' edition='HE'>{content}</configuration>"
        )
    };
    let folder = Folder::with(&[
        ("lib/p.xsl", package),
        ("user.xsl", &stylesheet(user)),
        (
            "lib/c.xml",
            &configuration(
                "<xsltPackages><package name='urn:p' version='1' sourceLocation='p.xsl'/></xsltPackages>",
            ),
        ),
        ("other.xml", &configuration("<global stripSpace='all'/>")),
    ]);
    folder.gives(&words("transform -it -xsl:user.xsl -config:lib/c.xml"), "7");
    folder.fails(
        &words("transform -it -xsl:user.xsl -config:other.xml"),
        2,
        &["global/@stripSpace"],
    );
}

//! What a dialect changes. The results are those of xsltproc 1.1.35 and of Saxon-HE 13.

mod xslt_1;

use std::cell::RefCell;
use std::rc::Rc;

use xylon::{Dialect, Engine, Program};

const PREFIXES: &str = "xmlns:x='http://www.w3.org/1999/XSL/Transform' \
    xmlns:exsl='http://exslt.org/common' xmlns:date='http://exslt.org/dates-and-times' \
    xmlns:str='http://exslt.org/strings' xmlns:crypto='http://exslt.org/crypto' \
    xmlns:xt='http://www.jclark.com/xt' extension-element-prefixes='exsl date str crypto xt'";

/// A stylesheet with one rule, after a round trip through its bytecode.
fn compile(dialect: Dialect, output: &str, body: &str) -> Program {
    let version = if dialect == Dialect::Saxon { "3.0" } else { "1.0" };
    let source = format!(
        "<x:transform version='{version}' {PREFIXES}><x:output {output}/>\
         <x:template match='/'>{body}</x:template></x:transform>"
    );
    let engine = Engine::new();
    let program = engine.compiler().dialect(dialect).xslt(&source).unwrap();
    engine.load_bytes(program.to_bytes().unwrap()).unwrap()
}

fn run(program: &Program) -> xylon::Run<'_> {
    program.run().input(program.engine().parse_str("<a/>").unwrap())
}

#[track_caller]
fn writes(dialect: Dialect, cases: &[(&str, &str, &str)]) {
    for (output, body, expected) in cases {
        let found = run(&compile(dialect, output, body)).to_string().unwrap();
        assert_eq!(found, *expected, "{output}: {body}");
    }
}

fn value(dialect: Dialect, expression: &str) -> String {
    let program =
        compile(dialect, "method='text'", &format!("<x:value-of select=\"{expression}\"/>"));
    run(&program).now("2030-01-31T09:00:00.5Z").to_string().unwrap()
}

#[test]
fn xml_as_libxslt_writes_it() {
    const BARE: &str = "omit-xml-declaration='yes' indent='yes'";
    writes(
        Dialect::Libxslt,
        &[
            ("", "", ""),
            (
                "",
                "<a t='é&quot;&#10;'>é&#13;</a>",
                "<?xml version=\"1.0\"?>\n<a t=\"&#xE9;&quot;&#10;\">é&#13;</a>\n",
            ),
            (
                "encoding='latin1' indent='no'",
                "<a t='é€'/>",
                "<?xml version=\"1.0\" encoding=\"latin1\"?>\n<a t=\"é&#8364;\"/>",
            ),
            (
                BARE,
                "<a><b><c/></b><d><e><f/></e>t</d></a>",
                "<a>\n  <b>\n    <c/>\n  </b>\n  <d><e><f/></e>t</d>\n</a>\n",
            ),
            (
                BARE,
                "<a b='1' c='2'><x:attribute name='b'>3</x:attribute></a>",
                "<a b=\"3\" c=\"2\"/>\n",
            ),
            (
                "omit-xml-declaration='yes' standalone='yes' doctype-public='p'",
                "<x:comment>c</x:comment><q:a xmlns:q='u:q'/><b/>t",
                "<!DOCTYPE q:a PUBLIC \"p\" \"\">\n<!--c-->\n<q:a xmlns:q=\"u:q\"/><b/>t\n",
            ),
            (
                "omit-xml-declaration='yes' cdata-section-elements='a'",
                "<a>]]<x:value-of select=\"'>'\"/></a>",
                "<a><![CDATA[]]]]><![CDATA[>]]></a>\n",
            ),
            ("method='text' encoding='HTML'", "é&#x2329;&#x100;", "&eacute;&lang;&#256;"),
        ],
    );
    let program = compile(Dialect::Libxslt, "method='text' encoding='UTF-16'", "é");
    assert_eq!(run(&program).to_bytes().unwrap(), b"\xFF\xFE\xE9\0");
}

#[test]
fn late_text_takes_back_the_indentation_of_a_long_element() {
    let body = "<a><x:for-each select='1 to 20000'><b/></x:for-each>t</a>";
    let expected = format!("<a>{}t</a>\n", "<b/>".repeat(20000));
    writes(Dialect::Libxslt, &[("omit-xml-declaration='yes' indent='yes'", body, &expected)]);
}

#[test]
fn xhtml_as_libxslt_writes_it() {
    let public = "-//W3C//DTD XHTML 1.0 Strict//EN";
    let output = format!(
        "method='xml' omit-xml-declaration='yes' indent='yes' doctype-public='{public}' doctype-system='s'"
    );
    let page = |content| {
        format!(
            "<!DOCTYPE html PUBLIC \"{public}\" \"s\">\n<html xmlns=\"http://www.w3.org/1999/xhtml\">{content}</html>\n"
        )
    };
    writes(
        Dialect::Libxslt,
        &[
            (
                &output,
                "<html><head><title/></head><p name='n' lang='e'><br/>t</p></html>",
                &page(
                    "\n  <head>\n    <meta http-equiv=\"Content-Type\" content=\"text/html; charset=UTF-8\" />\n    <title></title>\n  </head>\n  <p name=\"n\" lang=\"e\" id=\"n\" xml:lang=\"e\"><br />t</p>\n",
                ),
            ),
            (
                &output,
                "<html><head><meta http-equiv='content-type'/></head></html>",
                &page("\n  <head>\n    <meta http-equiv=\"content-type\" />\n  </head>\n"),
            ),
        ],
    );
}

#[test]
fn html_as_libxslt_writes_it() {
    const HTML: &str = "method='html'";
    writes(
        Dialect::Libxslt,
        &[
            (
                "version='5'",
                "<html><head><title>t</title></head><body><ul><li>x</li><li/></ul></body></html>",
                "<!DOCTYPE html>\n<html>\n<head>\n<meta http-equiv=\"Content-Type\" content=\"text/html; charset=UTF-8\">\n<title>t</title>\n</head>\n<body><ul>\n<li>x</li>\n<li>\n</ul></body>\n</html>\n",
            ),
            (
                HTML,
                "<head><meta http-equiv='content-type' content='x'/></head>",
                "<head><meta http-equiv=\"content-type\" content=\"text/html; charset=UTF-8\"></head>\n",
            ),
            (
                HTML,
                "<a href=' a b[é]&amp;' title='&quot;&lt;&amp;{{&lt;}}' checked='no'/>",
                "<a href=\"a%20b%5B%C3%A9%5D&amp;\" title='\"&lt;&{<}' checked></a>\n",
            ),
            (HTML, "<p><hr/><hr/></p><script>&lt;</script>", "<p><hr><hr></p><script><</script>\n"),
        ],
    );
}

#[test]
fn markup_as_saxon_indents_it() {
    const BARE: &str = "omit-xml-declaration='yes' indent='yes'";
    let (long, line) = ("v".repeat(63), "x".repeat(78));
    writes(
        Dialect::Saxon,
        &[
            (BARE, "<a>t<b><c/></b><d/></a>", "<a>t<b>\n      <c/>\n   </b>\n   <d/>\n</a>\n"),
            (BARE, &format!("<e a='{long}' b=''/>"), &format!("<e a=\"{long}\"\n   b=\"\"/>\n")),
            (
                "encoding='us-ascii' doctype-system='s'",
                "<a>é</a>",
                "<?xml version=\"1.0\" encoding=\"us-ascii\"?>\n<!DOCTYPE a\n  SYSTEM \"s\">\n<a>&#xe9;</a>",
            ),
            (
                "html-version='5'",
                "<html><head/><p><b>&#160;</b></p></html>",
                "<!DOCTYPE HTML>\n<html>\n   <head>\n      <meta charset=\"UTF-8\">\n   </head>\n   <p><b>&nbsp;</b></p>\n</html>",
            ),
            (
                "method='html' indent='no' version='4.0'",
                "<p checked='checked' hidden='hidden'><input checked='checked'/></p>",
                "<p checked=\"checked\" hidden><input checked></p>",
            ),
            (
                "method='html' indent='no' html-version='5'",
                "<p><head/><head/></p>",
                "<p><head><meta charset=\"UTF-8\"></head><head></head></p>",
            ),
            (
                "method='text'",
                "<x:sequence select=\"xml-to-json(json-to-xml('[1,{&quot;a&quot;:[]}]'), map { 'indent': true() })\"/>",
                "\n [ 1,\n  \n  { \"a\" : \n   [  ] } ]",
            ),
            ("method='html'", &format!("<p>{line} a b c</p>"), &format!("<p>{line} a b\n   c</p>")),
            (
                "method='json' indent='yes'",
                "<x:sequence select=\"[[1, 2], map { 'a': [[], 3] }]\"/>",
                "[\n  [ 1, 2 ],\n  { \"a\":[\n      [  ],\n      3\n    ] }\n]",
            ),
        ],
    );
}

#[test]
fn the_width_of_indentation_is_a_parameter() {
    for dialect in [Dialect::Standard, Dialect::Saxon] {
        let program = compile(dialect, "omit-xml-declaration='yes' indent='yes'", "<a><b/></a>");
        let text = run(&program).set("saxon:indent-spaces", "1").to_string().unwrap();
        assert_eq!(text, "<a>\n <b/>\n</a>\n");
    }
}

#[test]
fn secondary_results_nest_and_repeat_under_libxslt() {
    let body = "<exsl:document href='site/a'><a/><exsl:document href='b'><b/></exsl:document></exsl:document>\
        <exsl:document href='site/b' method='text'>again</exsl:document>";
    let (program, results) =
        (compile(Dialect::Libxslt, "", body), Rc::new(RefCell::new(Vec::new())));
    let list = results.clone();
    let run = run(&program).output_uri("file:///out/").on_result_document(move |result| {
        list.borrow_mut().push(format!("{} {}", result.uri, result.to_string()?));
        Ok(())
    });
    run.to_string().unwrap();
    let expected = [
        "file:///out/site/b <?xml version=\"1.0\"?>\n<b/>\n",
        "file:///out/site/a <?xml version=\"1.0\"?>\n<a/>\n",
        "file:///out/site/b again",
    ];
    assert_eq!(*results.borrow(), expected);
}

#[test]
fn functions_that_follow_libxslt_on_request() {
    for (expression, standard, libxslt) in [
        ("format-number(2.5, '0')", "2", "3"),
        ("format-number(0.125, '0.00')", "0.12", "0.13"),
        ("format-number(1.015, '0.00')", "1.02", "1.01"),
        ("format-number(0.5, '#.#')", ".5", "0.5"),
        ("format-number(1, '#.')", "1", "1."),
        ("format-number(1234567, '#,##,##0')", "12,34,567", "1,234,567"),
        ("date:date()", "2030-01-31Z", "2030-01-31"),
        ("date:time('10:00:00+00:00')", "10:00:00Z", "10:00:00"),
        ("date:year('0000-01-01')", "0", "NaN"),
        ("date:hour-in-day('24:00:00')", "0", "NaN"),
        ("date:leap-year('-0001')", "false", "true"),
        ("date:add('0001-01-01', '-P1Y')", "0000-01-01", "-0001-01-01"),
        ("date:add('2020-01-31', 'PT1H')", "2020-01-31T01:00:00", "2020-01-31T01:00:00Z"),
        ("date:duration(0)", "PT0S", "P0D"),
        ("date:difference('2020', '2020')", "P0M", "P0D"),
        ("exsl:object-type(str:replace('a', 'a', 'b'))", "string", "node-set"),
        ("str:encode-uri('a@b/', true())", "a%40b%2F", "a@b%2F"),
        ("str:padding(2, '')", "", "  "),
    ] {
        assert_eq!(value(Dialect::Standard, expression), standard, "{expression}");
        assert_eq!(value(Dialect::Libxslt, expression), libxslt, "{expression}");
    }
}

#[test]
fn functions_that_every_dialect_has() {
    for (expression, expected) in [
        ("date:week-in-month('2021-01-31')", "5"),
        ("date:month-name('--05--')", "May"),
        ("count(xt:node-set(/)/a)", "1"),
        ("crypto:md4('a')", "bde52cb31de33e46245e05fbdbd6fb24"),
        ("crypto:md5('é')", "66ddcd97cfdeabb2f6fb8a999b4bc76f"),
        ("crypto:sha1('a')", "86f7e437faa5a7fce15d1ddcb9eaeaea377667b8"),
        ("crypto:rc4_encrypt('key', 'text')", "85d31831"),
        ("crypto:rc4_decrypt('key', '85d31831')", "text"),
    ] {
        for dialect in [Dialect::Standard, Dialect::Libxslt] {
            assert_eq!(value(dialect, expression), expected, "{expression}");
        }
    }
}

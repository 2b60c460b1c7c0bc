//! The same command on the same input gives the same bytes.

use xylon::{Clock, Document, Engine};

use crate::{Folder, rule};

#[test]
fn identifiers_and_the_order_of_documents_do_not_depend_on_what_ran_before() {
    let body = "<xsl:variable name='made'><m/></xsl:variable>
        <xsl:variable name='again' as='node()'>
          <xsl:source-document href='codes.xml'><xsl:sequence select='.'/></xsl:source-document>
        </xsl:variable>{(. | $made | doc('codes.xml') | $again)/* ! (name() || ':' || generate-id())}";
    // With an accumulator, each `xsl:source-document` gives a new tree.
    let accumulator = "<xsl:accumulator name='n' initial-value='0'>
        <xsl:accumulator-rule match='c' select='1'/></xsl:accumulator><xsl:template";
    let source = rule(body).replacen("<xsl:template", accumulator, 1);
    let folder = Folder::with(&[("s.xsl", &source), ("codes.xml", "<c/>")]);
    for number in 0..40 {
        folder.write(&format!("in/{number}.xml"), "<a/>");
    }
    folder.write("all.xml", format!("<r>{}</r>", "<a/>".repeat(1000)));
    folder.gives(&["compile", "s.xsl", "-o", "s.xbc"], "");
    let (_, alone) = folder.run(&["run", "s.xsl", "in/0.xml"]);
    assert!(alone.starts_with("a:d1e1 ") && alone.split(' ').count() == 4, "{alone}");
    for (line, runs) in [
        ("run s.xsl in/0.xml", 1),
        ("run s.xbc in/0.xml", 1),
        ("run s.xsl in -j 1", 40),
        ("run s.xsl in -j 4", 40),
        ("run s.xsl all.xml --split a -j 4", 1000),
    ] {
        folder.gives(&line.split(' ').collect::<Vec<_>>(), &vec![&*alone; runs].join("\n"));
    }
}

#[test]
fn the_order_of_given_documents_is_not_that_of_their_parsing() {
    let engine = Engine::new();
    let program = engine
        .compiler()
        .variable("b")
        .xpath("string-join(($b | .)/*/(name() || generate-id()))")
        .unwrap();
    let run = |a: &Document, b: &Document| {
        program.run().input(a).param("b", b).to_value().unwrap().string_value().unwrap()
    };
    let parse = |text| {
        std::thread::scope(|it| it.spawn(|| engine.parse_str(text)).join()).unwrap().unwrap()
    };
    let (early, a, late) = (parse("<b/>"), parse("<a/>"), parse("<b/>"));
    assert_eq!([run(&a, &early), run(&a, &late)], ["ad1e1bd2e1", "ad1e1bd2e1"]);
}

#[test]
fn a_transformation_shares_the_identifiers_of_its_caller() {
    let body = "<xsl:variable name='made'><m/></xsl:variable>{generate-id()} {generate-id($made)}";
    let folder = Folder::with(&[("s.xsl", &rule(body))]);
    let query = "let $own := document { <a/> } return (generate-id($own), for $n in 1 to 2 return
        string(transform(map { 'stylesheet-location': 's.xsl', 'source-node': $own, 'stylesheet-params': map { xs:QName('n'): $n } })?output))";
    folder.gives(&["query", "-e", query, "--set", "method=text"], "t1e0 t1e0 t2e0 t1e0 t3e0");
}

#[test]
fn messages_and_clashes_keep_the_order_of_the_inputs() {
    let body = "<xsl:message>{a} {count((1 to (50 - Q{http://www.w3.org/2001/XMLSchema}integer(a)) * 2000)[. mod 7 = 0]) > 0}</xsl:message>
        <xsl:result-document href='same.txt'>{a}</xsl:result-document>";
    let folder = Folder::with(&[("s.xsl", &rule(body))]);
    for number in 10..50 {
        folder.write(&format!("in/{number}.xml"), format!("<a>{number}</a>"));
    }
    let run = |jobs| folder.run(&["run", "s.xsl", "in", "-j", jobs, "--messages", "log"]);
    let messages: String = (10..50).map(|number| format!("{number} true\n")).collect();
    assert_eq!(run("1"), run("8"));
    assert_eq!([folder.read("log"), folder.read("same.txt")], [&*messages, "10"]);
}

#[test]
fn faults_and_the_status_of_a_batch_have_one_order() {
    let schema = "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='a' type='IDREFS'/></schema>";
    let folder =
        Folder::with(&[("s.xsd", schema), ("a.xml", "<a>p q r s t u</a>"), ("cut.xml", "<a")]);
    for [first, second] in [["a.xml", "cut.xml"], ["cut.xml", "a.xml"]] {
        let (status, text) = folder.run(&["validate", "--schema", "s.xsd", first, second]);
        let found: String = text.split("an ID, found \"").skip(1).map(|rest| &rest[..1]).collect();
        assert_eq!((status, &*found), (4, "pqrstu"));
    }
}

#[test]
fn the_clock_and_the_time_zone_can_be_set() {
    let folder = Folder::with(&[]);
    for (options, expected) in [
        ("--now 2030-07-01T10:00:00", "2030-07-01T10:00:00Z PT0S"),
        ("--now 2030-07-01", "2030-07-01T00:00:00Z PT0S"),
        ("--now 2030-07-01T10:00:00+02:00", "2030-07-01T10:00:00+02:00 PT2H"),
        ("--now 2030-07-01T10:00:00Z --timezone -05:30", "2030-07-01T04:30:00-05:30 -PT5H30M"),
        ("--now 2030-07-01T10:00:00 --timezone +09", "2030-07-01T10:00:00+09:00 PT9H"),
        ("--now 2030-07-01T10:00:00Z --timezone Europe/Paris", "2030-07-01T12:00:00+02:00 PT2H"),
        ("--now 2030-03-31T01:30:00 --timezone Europe/Paris", "2030-03-31T01:30:00+01:00 PT1H"),
    ] {
        let line = ["xpath", "current-dateTime() || ' ' || implicit-timezone()"].into_iter();
        folder.gives(&line.chain(options.split(' ')).collect::<Vec<_>>(), expected);
    }
    let test = "xs:dateTime('2030-01-01T01:00:00') = xs:dateTime('2030-01-01T00:00:00Z')";
    folder.write("s.xsl", rule(&format!("<xsl:text xmlns:xs='http://www.w3.org/2001/XMLSchema' use-when=\"{test}\">same</xsl:text>")));
    folder.write("a.xml", "<a/>");
    for (zone, answer, text) in [("UTC", "false", ""), ("+01:00", "true", "same")] {
        folder.gives(&["xpath", test, "--timezone", zone], answer);
        folder.gives(&["run", "s.xsl", "a.xml", "--timezone", zone], text);
    }
    for [option, value] in
        [["--now", "noon"], ["--timezone", "+15:00"], ["--timezone", "Mars/Base"]]
    {
        folder.fails(&["xpath", "1", option, value], 2, &[value]);
    }
    #[cfg(unix)]
    assert_eq!(
        folder.shell("export TZ=JST-9; xylon xpath 'implicit-timezone()' --timezone local"),
        "PT9H\n"
    );
}

#[test]
fn a_stopped_clock_holds_in_transformations_and_seeds_random_numbers() {
    let engine = Engine::new().with_clock(Clock::new().with_now("2030-01-01T00:00:00Z").unwrap());
    let inner = rule(
        "{current-date()} {random-number-generator()?number} {Q{http://exslt.org/math}random()}",
    );
    let call =
        "string(transform(map { 'stylesheet-text': ., 'source-node': parse-xml('<a/>') })?output)";
    let program = engine.xpath(call).unwrap();
    let run = |zone| {
        program.run().input(&*inner).timezone(zone).to_value().unwrap().string_value().unwrap()
    };
    assert!(run("-01:00").starts_with("2029-12-31-01:00 0."));
    assert_eq!(run("Z"), run("Z"));
    assert!(program.run().now("soon").to_value().unwrap_err().is("XYUS0005"));
}

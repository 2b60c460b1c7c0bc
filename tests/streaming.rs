//! A stream, in chunks of any size, and a projection give what the whole tree gives.

use std::io::Cursor;

use proptest::prelude::*;
use xylon::{Engine, Limits, Program, Run};

fn stylesheet(declarations: &str) -> String {
    format!(
        r#"<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes"
          xmlns:xs="http://www.w3.org/2001/XMLSchema" exclude-result-prefixes="xs">{declarations}</xsl:stylesheet>"#
    )
}

/// The result, or the code of the error.
fn outcome(run: Run) -> Result<String, String> {
    run.to_string().map_err(|error| error.code.local().to_owned())
}

fn assert_agree(program: &Program, document: &str, chunk: usize) -> Result<(), TestCaseError> {
    let whole = outcome(program.run().input(program.engine().parse_str(document).unwrap()));
    let chunked = program.clone().with_engine(Engine::new().with_chunk_size(chunk));
    let read = outcome(chunked.run().input_reader(Cursor::new(document.to_owned()), None));
    prop_assert_eq!(read, whole);
    Ok(())
}

fn document() -> impl Strategy<Value = String> {
    let leaves = [
        "1",
        "2",
        " ",
        "x<![CDATA[<]]>y",
        "<!--c-->",
        "<?p d?>",
        "<a/>",
        "<b n='1'>3</b>",
        "<c n='2'/>",
    ];
    let tags = ["a", "a n='1'", "b n='2' xmlns:p='u'", "c", "c xml:space='preserve'"];
    let node = prop::sample::select(leaves.to_vec()).prop_map(str::to_owned).prop_recursive(
        4,
        60,
        5,
        move |inner| {
            (prop::sample::select(tags.to_vec()), prop::collection::vec(inner, 0..6))
                .prop_map(|(tag, children)| format!("<{tag}>{}</{}>", children.concat(), &tag[..1]))
        },
    );
    prop::collection::vec(node, 0..8)
        .prop_map(|children| format!("<!--s--><r n='0'>{}</r><?e?>", children.concat()))
}

/// Bodies of a rule for the outermost element.
const BODIES: &[&str] = &[
    "<xsl:copy><xsl:apply-templates select='@* | node()'/></xsl:copy>",
    "<xsl:apply-templates select='a/b'/>{accumulator-after('count')}",
    "{accumulator-before('count')} {accumulator-after('text')}",
    "<xsl:copy-of select='.'/>",
    "<xsl:copy-of select='*[2]/*[1]'/>",
    "{count(.//a[@n])}",
    "{sum(.//*/(@n div 7), 'none')}",
    "{avg(.//@n)}",
    "<xsl:for-each select='.//*'>{has-children()} {ancestor::*/has-children()};</xsl:for-each>",
    "<xsl:for-each select='*'>{count(*[.. is current()][count(ancestor::* | current()) = 2][. >> current()])}</xsl:for-each>",
    "{max(.//*/name())}",
    "{distinct-values(.//text())}",
    "{string-join(.//text(), '|')}",
    "{(.//b)[2]/@n}",
    "{exists(c/b)}",
    "<xsl:for-each select='.//*'>{position()} {name()} {ancestor::*/@n} {accumulator-before('count')};</xsl:for-each>",
    "<xsl:for-each select='*'><xsl:value-of select='.'/><xsl:value-of select=\"accumulator-after('text'), ../accumulator-before('count')\"/>;</xsl:for-each>",
    "<xsl:for-each select='outermost(.//b)/snapshot()'>{..} {*[last()]/name()} {accumulator-after('count')};</xsl:for-each>",
    "<xsl:iterate select='*'><xsl:param name='n' select='0'/><xsl:on-completion select='$n'/>{$n}
      <xsl:choose><xsl:when test='$n gt 6'><xsl:break/></xsl:when><xsl:otherwise><xsl:next-iteration>
      <xsl:with-param name='n' select='$n + count(.//*)'/></xsl:next-iteration></xsl:otherwise></xsl:choose></xsl:iterate>",
    "<xsl:for-each-group select='*' group-adjacent='name()'><g n='{position()}'><xsl:copy-of select='current-group()'/></g></xsl:for-each-group>",
    "<xsl:for-each-group select='node()' group-starting-with='a'>{count(current-group())};</xsl:for-each-group>",
    "<xsl:for-each-group select='*' group-ending-with='c'><g><xsl:apply-templates select='current-group()'/></g></xsl:for-each-group>",
    "<xsl:for-each select='*'><xsl:fork><xsl:sequence select='count(a)'/><xsl:sequence select='string(b[1])'/></xsl:fork></xsl:for-each>",
    "<xsl:variable name='ids' as='xs:string*' select='.//* ! (generate-id(), generate-id(..))'/>{count(distinct-values($ids))}",
];

const DECLARATIONS: &str = "
    <xsl:strip-space elements='a c'/>
    <xsl:mode streamable='yes' on-no-match='shallow-copy' use-accumulators='#all'/>
    <xsl:accumulator name='count' initial-value='0' streamable='yes'>
      <xsl:accumulator-rule match='a' select='$value + 1'/>
      <xsl:accumulator-rule match='b' phase='end' select='$value * 2'/>
    </xsl:accumulator>
    <xsl:accumulator name='text' initial-value=\"''\" streamable='yes'>
      <xsl:accumulator-rule match='b/text()' select='$value || .'/>
    </xsl:accumulator>
    <xsl:template match='c[@n]'/>
    <xsl:template match='a/b'><x p='{position()}'><xsl:next-match/></x></xsl:template>";

fn path() -> impl Strategy<Value = String> {
    let steps = [
        "a",
        "b",
        "c",
        "*",
        "/a",
        "/b",
        "/*",
        "node()",
        "text()",
        "/text()",
        "@n",
        "..",
        "*[1]",
        "a[2]",
        "*[last()]",
        "*[@n = 1]",
        "*[b]",
        "*[. = 3]",
        "ancestor::a",
        "ancestor-or-self::*[2]",
        "following-sibling::b",
        "preceding-sibling::*[1]",
        "preceding::c",
        "(a | b/c)",
        "comment()",
    ];
    prop::collection::vec(prop::sample::select(steps.to_vec()), 1..4)
        .prop_map(|steps| format!("/r/{}", steps.join("/")))
}

fn expression() -> impl Strategy<Value = String> {
    let forms = [
        "$P ! string()",
        "count($P)",
        "exists($P)",
        "string-join($P ! name(), ' ')",
        "$P ! serialize(.[not(. instance of attribute())])",
        "($P)[2] ! data()",
        "count($P | $Q)",
        "$P = $Q",
        "for $x in $P return count($x/ancestor::*/@n)",
        "head($P) << head($Q)",
        "map { 1: $P }?1 ! count(*)",
        "for-each($P, function($x) { name($x/..) })",
        "$P ! path()",
        "deep-equal($P, $Q)",
    ];
    (prop::sample::select(forms.to_vec()), path(), path())
        .prop_map(|(form, p, q)| form.replace("$P", &p).replace("$Q", &q))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_streamed_stylesheet_gives_the_result_of_a_tree(body in prop::sample::select(BODIES), document in document(), chunk in 0..60_usize) {
        let text = stylesheet(&format!("{DECLARATIONS}<xsl:template match='r'>{body}</xsl:template>"));
        let program = Engine::new().compiler().strict_streaming(true).xslt(&text).unwrap();
        prop_assert!(program.streams_input());
        assert_agree(&program, &document, chunk)?;
    }

    #[test]
    fn a_large_input_gives_the_result_of_a_whole_tree(expression in expression(), document in document()) {
        let engine = Engine::new();
        assert_agree(&engine.xpath(&expression).unwrap(), &document, 1)?;
        let query = format!("for $v at $at in ({expression}) order by $at descending return <v>{{ $v }}</v>");
        assert_agree(&engine.xquery(&query).unwrap(), &document, 1)?;
    }

    #[test]
    fn templates_reach_in_a_projection_what_they_do_in_the_tree(outer in path(), inner in path(), document in document()) {
        let rules = format!(
            "<xsl:template match='/'><xsl:apply-templates select='{outer}'/></xsl:template><xsl:template match='a[@n]'>{{count(.{})}}</xsl:template>
             <xsl:template match='b'><xsl:copy/></xsl:template><xsl:template match='r/c'>{{name(*[1])}}</xsl:template>",
            &inner[2..]
        );
        assert_agree(&Engine::new().xslt(&stylesheet(&rules.replace("='/r", "='r"))).unwrap(), &document, 1)?;
    }

    #[test]
    fn streams_merge_as_trees_do(inputs in prop::collection::vec(prop::collection::vec(0..12, 0..20), 3), chunk in 0..60_usize) {
        let folder = tempfile::tempdir().unwrap();
        for (at, mut keys) in inputs.into_iter().enumerate() {
            keys.sort_unstable();
            let records: String = keys.iter().map(|key| format!("<e k='{key}'><from>{at}</from></e>")).collect();
            std::fs::write(folder.path().join(format!("{at}.xml")), format!("<r>{records}</r>")).unwrap();
        }
        let merged = |streams| {
            let source = |name, files| {
                format!("<xsl:merge-source name='{name}' for-each-source='({files}) ! (. || \".xml\")' select='r/e' streamable='{streams}'>
                  <xsl:merge-key select='number(@k)'/></xsl:merge-source>")
            };
            let text = stylesheet(&format!(
                "<xsl:template name='xsl:initial-template'><xsl:merge>{}{}<xsl:merge-action>{{position()}} {{current-merge-key()}}:
                 {{current-merge-group()}} {{count(current-merge-group('b'))}};</xsl:merge-action></xsl:merge></xsl:template>",
                source("a", "0, 1"),
                source("b", "2")
            ));
            let compiler = Engine::new().with_chunk_size(chunk).compiler().base_uri(xylon::uri::from_path(&folder.path().join("s.xsl")));
            compiler.xslt(&text).unwrap().run().to_string().unwrap()
        };
        prop_assert_eq!(merged("yes"), merged("no"));
    }
}

#[test]
fn what_cannot_stream_is_refused_only_on_request() {
    let text = stylesheet(
        "<xsl:mode streamable='yes'/><xsl:template match='a'>{following-sibling::b}</xsl:template>",
    );
    let error = Engine::new().compiler().strict_streaming(true).xslt(&text).err().unwrap();
    assert!(
        error.is("XTSE3430")
            && error.message.ends_with("a path goes sideways")
            && error.hint.is_some(),
        "{error}"
    );
    let program = Engine::new().xslt(&text).unwrap();
    assert!(!program.streams_input());
    let run = program.run().input_reader(&b"<r><a/><b>1</b></r>"[..], None);
    assert_eq!(run.set("method", "text").to_string().unwrap(), "11");
}

#[test]
fn a_stream_is_read_to_its_end_and_within_a_limit() {
    let program = Engine::new()
        .xslt(&stylesheet("<xsl:mode streamable='yes'/><xsl:template match='r'/>"))
        .unwrap();
    let read = |engine: Engine, text: &'static str| {
        let program = program.clone().with_engine(engine.with_chunk_size(4));
        program.run().input_reader(text.as_bytes(), None).to_string().unwrap_err()
    };
    assert_eq!(
        read(Engine::new(), "<r><a/><a/>\n<a></r>").location.as_ref().map(|it| it.line),
        Some(2)
    );
    let mut limits = Limits::default();
    limits.document_size = 12;
    let error = read(Engine::new().with_limits(limits), "<r><a/><a/><a/></r>");
    assert_eq!(error.limit, Some(xylon::LimitKind::DocumentSize));
}

#[test]
fn a_validated_stream_has_types_and_fails_at_a_fault() {
    let folder = tempfile::tempdir().unwrap();
    let text = stylesheet(
        "<xsl:import-schema><xs:schema><xs:element name='r'><xs:complexType><xs:sequence>
           <xs:element name='n' type='xs:integer' maxOccurs='unbounded'/></xs:sequence>
           <xs:attribute name='step' type='xs:integer' default='2'/></xs:complexType></xs:element></xs:schema></xsl:import-schema>
         <xsl:template name='xsl:initial-template'><xsl:source-document href='r.xml' streamable='yes' validation='strict'>
           <xsl:for-each select='r/n'>{(data() idiv ../@step) instance of xs:integer and ../@step eq 2}</xsl:for-each>
         </xsl:source-document></xsl:template>",
    );
    let compiler = Engine::new()
        .with_chunk_size(4)
        .compiler()
        .base_uri(xylon::uri::from_path(&folder.path().join("s.xsl")));
    let program = compiler.strict_streaming(true).xslt(&text).unwrap();
    for (input, expected) in [
        ("<r><n>1<!---->0</n> <n>4</n></r>", Ok("truetrue")),
        ("<r><n>1</n><n>x</n></r>", Err("XTTE1510")),
        ("<s><n/></s>", Err("XTTE1512")),
    ] {
        std::fs::write(folder.path().join("r.xml"), input).unwrap();
        assert_eq!(
            outcome(program.run().set("method", "text")),
            expected.map(Into::into).map_err(Into::into)
        );
    }
}

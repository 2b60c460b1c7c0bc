//! Stylesheets that copy most of their input give the same bytes with and without the optimiser, whose
//! shortcuts pass over nodes without a call. The seed is fixed.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;
use xylon::Engine;

/// The ways in which people write the identity transform.
const IDENTITIES: &[&str] = &[
    "<t match='@*|node()'><copy><apply select='@*|node()'/></copy></t>",
    "<t match='node()|@*'><copy><apply select='@*'/><apply/></copy></t>",
    "<t match='@*|node()'><copy><apply select='@*, node()'/></copy></t>",
    "<t match='*'><copy><xsl:copy-of select='@*'/><apply/></copy></t>",
    "<t match='@*|node()'><xsl:copy copy-namespaces='no'><apply select='@*|node()'/></xsl:copy></t>",
    "<xsl:mode on-no-match='shallow-copy'/>",
    "<xsl:mode on-no-match='shallow-skip'/><t match='b'><xsl:copy-of select='.'/></t>",
];

const OVERRIDES: &[&str] = &[
    "<t match='b' priority='1'/>",
    "<t match='p:*' priority='2'><q xmlns='urn:2'><apply select='@*|node()'/></q></t>",
    "<t match='c' priority='3'><apply/></t>",
    "<t match='@k' priority='4'><xsl:attribute name='n'>new</xsl:attribute></t>",
    "<t match='@p:k' priority='5'/>",
    "<t match='a[@n = 2]' priority='6'><copy><apply select='@*'/><xsl:attribute name='n'>9</xsl:attribute><apply/></copy></t>",
    "<t match='a/c' priority='7'><i n='{position()}/{last()}'/></t>",
    "<t match='comment()' priority='8'>[<xsl:value-of select='position()'/>]</t>",
    "<t match='text()[. = \"x\"]' priority='9'>y</t>",
    "<t match='b[2]' priority='10'><xsl:next-match/><xsl:next-match/></t>",
    "<t match='c[@k]' priority='11'><xsl:param name='v' select='0'/><v><xsl:value-of select='$v'/></v></t>",
    "<t match='/*' priority='12'><copy><apply><xsl:with-param name='v' select='1'/></apply></copy></t>",
    "<t match='/' priority='13'><xsl:variable name='v'><apply/></xsl:variable><r><xsl:copy-of select='$v'/></r></t>",
    "<t match='a/a' priority='14'><w xmlns:p='urn:2'><apply select='descendant::*'/></w></t>",
    "<t match='b/b' priority='15'><copy><apply select='*'/><apply select='text()'/></copy></t>",
    "<t match='text()[not(normalize-space())]' priority='16'/>",
    "<t match='c/c' priority='17'><xsl:attribute name='n'>8</xsl:attribute></t>",
    "<xsl:output method='html'/>",
    "<xsl:output indent='yes'/>",
    "<xsl:output cdata-section-elements='c'/>",
    "<xsl:output encoding='US-ASCII'/>",
    "<xsl:strip-space elements='*'/>",
];

fn stylesheet(declarations: &str) -> String {
    let mut text = declarations.to_owned();
    for (short, name) in [("t", "template"), ("copy", "copy"), ("apply", "apply-templates")] {
        for (before, after) in [("<", " "), ("<", ">"), ("<", "/"), ("</", ">")] {
            let spelt = format!("{before}xsl:{name}{after}");
            text = text.replace(&format!("{before}{short}{after}"), &spelt);
        }
    }
    format!(
        "<xsl:transform version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' \
         xmlns:p='urn:1'>{text}</xsl:transform>"
    )
}

fn document() -> impl Strategy<Value = String> {
    const LEAVES: &[&str] =
        &["x", " ", "é&amp;&#13;>", "<![CDATA[<]]>", "<!--c-->", "<?t d?>", "<a/>", "<b n='1'/>"];
    const ATTRIBUTES: &[&str] = &[" n='2'", " k='&quot;'", " p:k=\"'\"", " xml:lang='en'"];
    const BINDINGS: &[&str] = &["", "", "", " xmlns='urn:1'", " xmlns=''", " xmlns:p='urn:2'"];
    let around = |child: BoxedStrategy<String>| {
        let name = select(&["a", "a", "b", "c", "p:a"][..]);
        let attributes = subsequence(ATTRIBUTES, 0..3).prop_map(|it| it.concat());
        (name, attributes, select(BINDINGS), prop::collection::vec(child, 0..5)).prop_map(
            |(name, attributes, binding, children)| {
                format!("<{name}{attributes}{binding}>{}</{name}>", children.concat())
            },
        )
    };
    let node = select(LEAVES).prop_map(str::to_owned).prop_recursive(4, 40, 4, around);
    prop::collection::vec(node, 1..6)
        .prop_map(|children| format!("<a xmlns:p='urn:1'>{}</a>", children.concat()))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(31),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn shortcuts_change_no_byte(
        identity in select(IDENTITIES),
        overrides in subsequence(OVERRIDES, 0..5),
        document in document(),
    ) {
        let engine = Engine::new();
        let source = stylesheet(&(identity.to_owned() + &overrides.concat()));
        let input = engine.parse_str(document)?;
        let plain = engine.compiler().optimize(false).xslt(&source)?;
        let result = |program: xylon::Program| {
            program.run().input(&input).to_string().map_err(|error| error.code.to_string())
        };
        let expected = result(plain);
        prop_assert_eq!(&result(engine.xslt(&source)?), &expected);
        prop_assert_eq!(&result(engine.compiler().on_demand(0).xslt(&source)?), &expected);
    }
}

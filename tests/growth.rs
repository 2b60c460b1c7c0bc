//! Programs that a naive compiler or machine needs quadratic or exponential room for.
//!
//! Each must give its result within a small bound on what the allocator hands out.

use std::fs;

use xylon::{Engine, Result};

const MOST_ALLOCATED: u64 = 64 << 20;

fn stylesheet(declarations: &str) -> String {
    format!(
        "<xsl:stylesheet version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>{declarations}</xsl:stylesheet>"
    )
}

const TEXT: &str = "<xsl:output method='text'/>";

#[track_caller]
fn assert_small(expected: &str, work: impl FnOnce(&Engine) -> Result<Vec<u8>>) {
    let allocated = allocation_counter::measure(|| {
        let output = String::from_utf8(work(&Engine::new()).unwrap()).unwrap();
        assert_eq!(output.trim_end(), expected);
    });
    assert!(allocated.bytes_max < MOST_ALLOCATED, "{allocated:?}");
}

#[track_caller]
fn assert_transforms(declarations: &str, input: &str, expected: &str) {
    assert_small(expected, |engine| {
        let program = engine.xslt(&stylesheet(&format!("{TEXT}{declarations}")))?;
        program.run().input(engine.parse_str(input)?).to_bytes()
    });
}

#[track_caller]
fn assert_counts(path: &str, input: &str, expected: usize) {
    let rule =
        format!("<xsl:template match='/'><xsl:value-of select='count({path})'/></xsl:template>");
    assert_transforms(&rule, input, &expected.to_string());
}

#[test]
fn a_path_drops_duplicates_as_it_goes() {
    let deep = "<i>".repeat(6000) + &"</i>".repeat(6000);
    assert_counts("//i/ancestor::i", &deep, 5999);
    assert_counts("//i/ancestor-or-self::node()", &deep, 6001);
    assert_counts("//i/descendant::i", &deep, 5999);
    let wide = format!("<r>{}</r>", "<i/>".repeat(3000));
    assert_counts("/r/i/(../i)", &wide, 3000);
    assert_counts("/r/i/following-sibling::i", &wide, 2999);
    assert_counts("/r/i/preceding::i", &wide, 2999);
}

#[test]
fn unions_in_a_pattern_are_not_multiplied_out() {
    let rule = format!("<xsl:template match='{}'>deep</xsl:template>", ["(a|b)"; 30].join("/"));
    let nest = |pairs: usize| "<a><b>".repeat(pairs) + "shallow" + &"</b></a>".repeat(pairs);
    assert_transforms(&rule, &nest(15), "deep");
    assert_transforms(&rule, &nest(14), "shallow");
}

#[test]
fn rules_for_all_modes_are_kept_once() {
    let pair = |n| {
        format!(
            "<xsl:template match='a' mode='m{n}'>a{n}</xsl:template><xsl:template match='e{n}' mode='#all'>e{n}</xsl:template>"
        )
    };
    let rules: String = (0..1500).map(pair).collect();
    let start = "<xsl:template match='/'><xsl:apply-templates mode='m7'/></xsl:template>";
    assert_transforms(&(rules + start), "<r><e1499/><a/><e0/></r>", "e1499a7e0");
}

#[test]
fn a_module_that_is_imported_twice_is_not_doubled() {
    let folder = tempfile::tempdir().unwrap();
    let module = |n: usize| folder.path().join(format!("{n}.xsl"));
    let last = format!("{TEXT}<xsl:template match='/'>found</xsl:template>");
    fs::write(module(0), stylesheet(&last)).unwrap();
    for n in 1..=40 {
        let imports = format!("<xsl:import href='{}.xsl'/>", n - 1).repeat(2);
        fs::write(module(n), stylesheet(&imports)).unwrap();
    }
    assert_small("found", |engine| {
        engine.compile_file(module(40))?.run().input(engine.parse_str("<a/>")?).to_bytes()
    });
}

#[test]
fn a_value_with_shared_members_is_handed_to_a_run_as_it_is_stored() {
    assert_small("leaf", |engine| {
        let doubling = "fold-left(1 to 60, [<a>leaf</a>], function($a, $_) { [$a, $a] })";
        let value = engine.xquery(doubling)?.run().to_value()?;
        let descent = "<xsl:param name='v'/><xsl:template match='/'>
            <xsl:value-of select='fold-left(1 to 60, $v, function($a, $_) { $a(2) })(1)'/></xsl:template>";
        let program = engine.xslt(&stylesheet(&format!("{TEXT}{descent}")))?;
        program.run().input(engine.parse_str("<a/>")?).param("v", value).to_bytes()
    });
}

/// Asserts that a query allocates little in all, as it does not if it copies a value at every turn.
#[track_caller]
fn assert_copies_little(query: &str, expected: &str) {
    let program = Engine::new().xquery(query).unwrap();
    let allocated = allocation_counter::measure(|| {
        let text = program.run().set("method", "text").to_string().unwrap();
        assert_eq!(text.trim_end(), expected);
    });
    assert!(allocated.bytes_total < MOST_ALLOCATED, "{query}: {allocated:?}");
}

#[test]
fn a_value_grows_in_place_although_it_is_still_in_use() {
    let turns = [
        ("count", "(1 to 10000) ! string()", "tail($a), head($a)", "10000"),
        ("count", "0", "$a, $a[last()] + $n", "10001"),
        ("array:size", "[]", "array:join(($a, [map { 'n': array:size($a) }]))", "10000"),
        ("map:size", "map {}", "map:merge((map { $n: 1 }, $a))", "10000"),
    ];
    for (size, start, turn, expected) in turns {
        let fold = format!("{size}(fold-left(1 to 10000, {start}, function($a, $n) {{ {turn} }}))");
        assert_copies_little(&fold, expected);
    }
}

#[test]
fn a_running_total_does_not_list_the_earlier_values_again() {
    let totals = [
        ("sum(preceding-sibling::i/@v)", "9999"),
        ("sum((. | preceding-sibling::i)/@v)", "10000"),
        ("sum(preceding::i[@k = $i/@k]/xs:decimal(@v))", "4999"),
    ];
    for (total, expected) in totals {
        let rows = "<r>{ (1 to 10000) ! <i v='1' k='{. mod 2}'/> }</r>/i";
        assert_copies_little(&format!("max(for $i in {rows} return $i/{total})"), expected);
    }
}

#[test]
fn the_values_of_an_accumulator_share_their_items() {
    let declarations = "<xsl:mode use-accumulators='a'/>
        <xsl:accumulator name='a' initial-value='()'><xsl:accumulator-rule match='i' select='$value, 1'/></xsl:accumulator>
        <xsl:template match='/'><xsl:value-of select='sum(r/i/count(accumulator-after(\"a\")))'/></xsl:template>";
    assert_transforms(declarations, &format!("<r>{}</r>", "<i/>".repeat(10000)), "50005000");
}

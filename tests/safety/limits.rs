//! Each limit, and depth that must not overflow a small stack.

use std::time::Duration;

use xylon::{Cancellation, Engine, ErrorClass, Limits, Listener};

use crate::{Folder, gzip, stylesheet};

const NESTING: &str = "array:size(fold-left(1 to 1000000000, [], function($a, $n) { [$a] }))";

/// Queries that hold ever more, each in another kind of value.
const GREEDY: &[&str] = &[
    "count(distinct-values((1 to 1000000000) ! string()))",
    "count(insert-before(1 to 250000000, 2, 0))",
    "string-length(fold-left(1 to 40, 'ab', function($s, $n) { $s || $s }))",
    "string-length(string-join(1 to 1000000000000))",
    "map:size(fold-left(1 to 1000000000, map {}, function($m, $n) { map:put($m, $n, $n) }))",
    NESTING,
    "count(fold-left(1 to 40, <a/>, function($a, $n) { <a>{ $a, $a }</a> })//*)",
    "string-length(serialize(1 to 1000000000000))",
    "matches('a', string-join((1 to 20000) ! '\\w'))",
    "replace(string-join((1 to 3000) ! 'a'), string-join((1 to 3000) ! '(a?)') || 'a', '$1')",
];

#[test]
fn memory_is_limited_in_every_kind_of_value() {
    let engine = Engine::new();
    let recursion = "declare function local:f($n) { local:f($n + 1) + 1 }; local:f(0)";
    for query in GREEDY.iter().chain(&[recursion, "<a>{ 1 to 1000000000000 }</a>"]) {
        let caught = if query.starts_with("declare") {
            query.to_string()
        } else {
            format!("try {{ {query} }} catch * {{ 0 }}")
        };
        let error =
            engine.xquery(&caught).unwrap().run().max_memory(8 << 20).to_bytes().unwrap_err();
        assert!(error.is("XYLM0003") && error.class == ErrorClass::Limit, "{query}: {error}");
    }
}

#[test]
fn memory_that_has_been_given_back_does_not_count() {
    let query = "fold-left(1 to 50000, 0, function($sum, $n) { $sum + count((<a>{ $n }</a>/text(), map { $n: string($n) }?*, reverse(1 to $n mod 9 + 2)[1])) })";
    let program = Engine::new().xquery(query).unwrap();
    assert_eq!(program.run().max_memory(100_000).to_value().unwrap().as_i64(), Some(150_000));
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_limit_of_memory_comes_before_that_of_the_system() {
    let folder = Folder::with(&[]);
    for query in GREEDY[1..3].iter().chain(&[NESTING]) {
        let mut command = std::process::Command::new("/bin/sh");
        let capped = ["-c", "ulimit -v 2000000; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_xylon")];
        let output = folder
            .prepare(&mut command)
            .args(capped)
            .args(["query", "-e", query])
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(5), "{query}: {output:?}");
    }
}

#[test]
fn time_is_limited_inside_built_ins_too() {
    let engine = Engine::new();
    for query in [
        "try { some $n in 1 to 1000000000000 satisfies string($n) = '' } catch * { 0 }",
        "index-of(1 to 1000000000000, 0)",
        "(1 to 1000000000000) = (-1e0, -2e0)",
        "deep-equal(1 to 1000000000000, (1 to 1000000000000)[true()])",
        "1 to 1000000000000",
        "matches(string-join((1 to 60) ! 'a'), '^(a*)*(a*)*\\2b')",
        "matches(string-join((1 to 150000) ! 'a'), '(a{1,900}){1,200}b')",
        "replace(string-join((1 to 150000) ! 'a'), '(a{1,900}){1,150}$', '$1')",
        "array:flatten(fold-left(1 to 60, [], function($a, $n) { [$a, $a] }))",
        "let $a := fold-left(1 to 60, [], function($a, $n) { [$a, $a] }) return deep-equal($a, $a)",
        "serialize(fold-left(1 to 60, [], function($a, $n) { [$a, $a] }), map { 'method': 'json' })",
        "declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}method 'adaptive'; 1 to 1000000000000",
    ] {
        let program = engine.xquery(query).unwrap();
        let error =
            program.run().timeout(Duration::from_millis(20)).write_to(std::io::sink()).unwrap_err();
        assert!(error.is("XYLM0001"), "{query}: {error}");
    }
}

#[test]
fn time_is_limited_while_compiling() {
    let mut limits = Limits::default();
    limits.timeout = Some(Duration::from_millis(20));
    let endless = "<xsl:variable name='v' static='yes' select='index-of(1 to 1000000000000, 0)'/>";
    let error = Engine::new().with_limits(limits).xslt(&stylesheet(endless)).err().unwrap();
    assert!(error.is("XYLM0001") && error.class == ErrorClass::Limit, "{error}");
}

#[test]
fn another_thread_can_cancel_a_run_and_the_engine_goes_on() {
    struct Canceller(Cancellation);
    impl Listener for Canceller {
        fn trace(&self, _line: &str) {
            let signal = self.0.clone();
            std::thread::spawn(move || signal.cancel());
        }
    }
    let signal = Cancellation::new();
    let engine = Engine::new().with_listener(Canceller(signal.clone()));
    let query = "declare variable $n external; trace(0), try { count((1 to $n)[string() = '1']) } catch * { -1 }";
    let program = engine.xquery(query).unwrap();
    let error = program.run().param("n", i64::MAX).cancellation(&signal).to_value().unwrap_err();
    assert!(error.is("XYLM0002"), "{error}");
    assert_eq!(program.run().param("n", 100_000).set("method", "text").to_string().unwrap(), "0 1");
}

#[test]
fn each_limit_can_be_set_and_names_its_option() {
    let entities: String = (1..=9)
        .map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)))
        .collect();
    let expanding =
        |level| format!("<!DOCTYPE a [<!ENTITY e0 'text'>{entities}]><a>&e{level};</a>");
    let folder = Folder::with(&[
        ("some.xml", &expanding(4)),
        ("billion.xml", &expanding(9)),
        ("deep.xml", &format!("{}{}", "<a>".repeat(30), "</a>".repeat(30))),
        ("deep.html", &"<div>".repeat(30)),
        ("deep.json", &format!("{}{}", "[".repeat(30), "]".repeat(30))),
    ]);
    folder.write("packed.xml", gzip(format!("<a>{}</a>", " ".repeat(100_000)).as_bytes()));
    let nested = format!("{}1{}", "(".repeat(30), ")".repeat(30));
    for (expression, input, limit) in [
        ("1", "some.xml", "expansion=1K"),
        ("1", "deep.xml", "nesting=20"),
        ("1", "deep.html", "nesting=20"),
        ("1", "deep.json", "nesting=20"),
        (&nested, "some.xml", "nesting=20"),
        (&format!("matches('1', '{nested}')"), "some.xml", "nesting=20"),
        ("1", "deep.xml", "document-size=100"),
        ("1", "packed.xml", "document-size=10K"),
        ("matches('aaaaaaaaaaaaaa' || name(*), '^(a*)*\\1b')", "deep.xml", "backtracking=0"),
        ("fold-left(1 to 10, 3, function($a, $b) { $a * $a }) > 0", "deep.xml", "digits=100"),
        ("xs:integer(string-join(1 to 99)) > 0", "deep.xml", "digits=100"),
    ] {
        assert_eq!(folder.run(&["xpath", expression, input]).0, 0, "{expression} {input}");
        let option = format!("--limit {}", limit.split('=').next().unwrap());
        folder.fails(&["xpath", expression, input, "--limit", limit], 5, &[&option]);
    }
    folder.fails(&["xpath", "1", "billion.xml"], 5, &["--limit expansion"]);
    folder.fails(&["xpath", "fold-left(1 to 99, 3, function($a, $b) { $a * $a })"], 5, &["digits"]);
    folder.fails(&["xpath", GREEDY[0], "--max-memory", "8M"], 5, &["--max-memory"]);
    folder.fails(&["xpath", "1 to 1000000000000", "--timeout", "0.05"], 5, &["--timeout"]);
    folder.fails(&["xpath", "1", "--limit", "depth=1"], 2, &["depth"]);
}

/// The result of some work on a thread with a 2 MB stack, unless it has reached a limit.
pub fn on_small_stack(work: impl FnOnce(Engine) -> xylon::Result<String> + Send) -> Option<String> {
    let result = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        thread.spawn_scoped(scope, || work(Engine::new())).unwrap().join().unwrap()
    });
    result.inspect_err(|error| assert_eq!(error.class, ErrorClass::Limit, "{error}")).ok()
}

pub fn nest(depth: usize, [open, middle, close]: [&str; 3]) -> String {
    [open.repeat(depth), middle.to_owned(), close.repeat(depth)].concat()
}

#[test]
fn deep_data_is_copied_compared_serialized_and_dropped_on_a_small_stack() {
    let [arrays, maps, functions] = ["[$a]", "map { 'k': $a }", "function() { $a }"]
        .map(|level| format!("fold-left(1 to 50000, 1, function($a, $n) {{ {level} }})"));
    for query in [
        "deep-equal(., document { * })".to_owned(),
        "every $m in ('xml', 'html', 'text', 'adaptive') satisfies contains(serialize(., map { 'method': $m }), '1')".to_owned(),
        "count(//a[not(a)] ! (path(), base-uri(), lang('en'), ancestor::*)) > 0".to_owned(),
        format!("deep-equal({arrays}, parse-json(serialize({arrays}, map {{ 'method': 'json' }}))) and {arrays} = 1"),
        format!("deep-equal({maps}, parse-json(xml-to-json(json-to-xml(serialize({maps}, map {{ 'method': 'json' }})))))"),
        format!("exists(map:find({maps}, 'k')) and contains(serialize({maps}, map {{ 'method': 'adaptive' }}), '1')"),
        format!("exists({functions}())"),
    ] {
        let result = on_small_stack(|engine| {
            let input = engine.parse_str(nest(50_000, ["<a>", "1", "</a>"]))?;
            engine.xquery(&query)?.run().input(input).set("method", "text").to_string()
        });
        assert_eq!(result.as_deref(), Some("true"), "{query}");
    }
}

/// A stack that grows counts as memory, so a recursion for each level would reach the limit.
#[test]
fn deep_json_takes_memory_in_proportion_to_its_size() {
    let json = nest(100_000, ["[{\"k\":", "1", "}]"]);
    for query in [
        "serialize(parse-json(.), map { 'method': 'json' }) = .",
        "string-length(serialize(parse-json(.), map { 'method': 'adaptive' })) = 1100005",
        "let $a := parse-json(.) return deep-equal($a, $a) and array:size(map:find($a, 'k')) = 100000",
        "xml-to-json(json-to-xml(.)) = . and deep-equal(json-to-xml(.), json-to-xml(.))",
        "array:flatten(parse-json(translate(., '{}\"k:', '[]'))) = 1",
    ] {
        let result = on_small_stack(|engine| {
            let program = engine.xquery(query)?;
            program.run().input(&*json).max_memory(100 << 20).set("method", "text").to_string()
        });
        assert_eq!(result.as_deref(), Some("true"), "{query}");
    }
}

#[test]
fn long_patterns_and_tables_give_their_results_in_little_memory() {
    let times = "declare function local:times($s, $n) { string-join((1 to $n) ! $s) };";
    for query in [
        "replace(local:times('ab', 4000), local:times('(a)(b)', 4000), '$8000$1') = 'ba'",
        "translate(local:times('éüa', 300000), local:times('ö', 300000) || 'üéü', local:times('x', 300001)) = local:times('xa', 300000)",
        "count(tokenize(local:times('one, two;three ', 100000), '[,;] ?| ')) = 300001",
    ] {
        let program = Engine::new().xquery(&format!("{times} {query}")).unwrap();
        let result = program.run().max_memory(64 << 20).set("method", "text").to_string();
        assert_eq!(result.unwrap(), "true", "{query}");
    }
}

#[test]
fn a_deep_or_long_program_runs_or_reaches_a_limit_on_a_small_stack() {
    let queries = [
        ["(", "1", ")"],
        ["-", "1", ""],
        ["", "1", " * 1"],
        ["", "1", "[.]"],
        ["", "1", " ! ."],
        ["", "1", " => abs()"],
        ["", "<a>1</a>", "/."],
        ["abs(", "1", ")"],
        ["<a>", "1", "</a>"],
        ["if (current-date() > xs:date('2000-01-01')) then ", "1", " else 0"],
        ["let $a := count(current-date()) ", "return $a", ""],
        ["for $a in count(current-date()) return ", "$a", ""],
        ["try { ", "1", " } catch * { 0 }"],
        ["function() { ", "1", " }()"],
    ];
    for depth in [1_000, 20_000] {
        let run = |program: xylon::Program| program.run().set("method", "text").to_string();
        for parts in queries {
            let result = on_small_stack(|engine| {
                run(engine.load_bytes(engine.xquery(&nest(depth, parts))?.to_bytes()?)?)
            });
            assert!(
                result.as_ref().map_or(depth > 1_000, |text| text == "1"),
                "{parts:?}: {result:?}"
            );
        }
        let typed = format!("count([] instance of {})", nest(depth, ["array(", "*", ")"]));
        assert!(
            on_small_stack(|engine| run(engine.xquery(&typed)?)).is_none_or(|text| text == "1")
        );
        let deepest = format!("matches('a', '{}')", nest(200, ["(b|a", "", ")*"]));
        assert_eq!(on_small_stack(|engine| run(engine.xquery(&deepest)?)).as_deref(), Some("true"));
        let pattern = format!("count(matches('a', '{}'))", nest(depth, ["(", "a", ")*"]));
        assert_eq!(on_small_stack(|engine| run(engine.xquery(&pattern)?)), None);
        for parts in [
            ["<a>", "1", "</a>"],
            ["<xsl:if test='true()'>", "1", "</xsl:if>"],
            ["<xsl:variable name='v' select='1'/>", "1", ""],
        ] {
            let source = stylesheet(&format!(
                "<xsl:template name='t'>{}</xsl:template>",
                nest(depth, parts)
            ));
            let result = on_small_stack(|engine| {
                engine.xslt(&source)?.run().initial_template("t").to_string()
            });
            assert!(
                result.as_ref().map_or(depth > 1_000, |text| text == "1"),
                "{parts:?}: {result:?}"
            );
        }
    }
}

//! Every function that a program can name, called with huge arguments under small limits.
//!
//! The arguments follow from the declared types, so a new function is covered once it is declared.
//! Memory is measured at the allocator. Time is not measured: a call is cancelled after some checks
//! of the limits, and one that never checks them would not end.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use xylon::{Access, Cancellation, Engine, Error, Listener, Value};
use xylon_stdlib::{Declaration, PREFIXES, declarations};

const MEMORY: usize = 4 << 20;
/// A vector may be copied as it doubles, and a result as it is handed over.
const MOST_ALLOCATED: u64 = 8 * MEMORY as u64;
const CHECKS: usize = 40;
/// How many lists of arguments one arity is tried with.
const MOST_CALLS: usize = 24;

/// Each is small, but the product of any two is not.
const VALUES: &[(&str, &str)] = &[
    ("letters", "string-join((1 to 20000) ! 'a')"),
    ("groups", "string-join((1 to 20000) ! '$0')"),
    ("words", "string-join((1 to 20000) ! 'é ')"),
    ("digits", "string-join((1 to 20000) ! '9')"),
    ("pattern", "'.+'"),
    ("letter", "'a'"),
    ("integer", "100000000000"),
    ("negative", "-100000000000"),
    ("one", "1"),
    ("range", "1 to 100000000000"),
    ("copies", "let $s := string-join((1 to 20000) ! 'a') return (1 to 20000) ! $s"),
    ("node", "parse-xml('<a>' || string-join((1 to 10000) ! '<b>a a </b>') || '</a>')/a"),
    (
        "nodes",
        "let $n := parse-xml('<a>' || string-join((1 to 10000) ! '<b>a a </b>') || '</a>')/a return (1 to 5000) ! $n",
    ),
    ("array", "[1 to 100000000000]"),
    ("tree", "fold-left(1 to 60, [1], function($a, $_) { [$a, $a] })"),
    ("members", "let $s := string-join((1 to 20000) ! 'a') return array { (1 to 20000) ! $s }"),
    ("arrays", "let $a := array { 1 to 20000 } return (1 to 20000) ! $a"),
    ("map", "fold-left(1 to 60, map {}, function($m, $_) { map { 1: $m, 2: $m } })"),
    ("maps", "let $m := map:merge((1 to 20000) ! map { .: 1 to 1000 }) return (1 to 20000) ! $m"),
    ("options", "map {}"),
    ("unary", "function($a) { 1 to 100000000000 }"),
    ("binary", "function($a, $b) { ($a, $b, $a) }"),
    ("date", "xs:dateTime('2000-01-01T00:00:00Z')"),
    ("name", "xs:QName('fn:concat')"),
    ("none", "()"),
];

/// The names of the values to try for a parameter.
fn candidates(declared: &str) -> &'static [&'static str] {
    let is_many = declared.ends_with(['*', '+']);
    match declared.trim_end_matches(['?', '*', '+']) {
        function if declared.contains("function(") => {
            if function.contains(',') {
                &["binary"]
            } else {
                &["unary", "binary"]
            }
        }
        "item()" | "xs:anyAtomicType" if is_many => &["range", "copies", "nodes", "tree", "array"],
        "item()" | "xs:anyAtomicType" => &["letters", "integer", "node"],
        "xs:string" if is_many => &["copies"],
        "xs:string" | "xs:anyURI" => &["letters", "groups", "pattern", "words", "digits", "letter"],
        "xs:integer" if is_many => &["range"],
        "xs:integer" | "xs:double" | "xs:numeric" | "xs:decimal" => &["integer", "negative", "one"],
        "xs:dateTime" => &["date"],
        "xs:QName" => &["name"],
        item if item.starts_with("array(") => {
            if is_many {
                &["arrays"]
            } else {
                &["array", "tree", "members"]
            }
        }
        item if item.starts_with("map(") => {
            if is_many {
                &["maps"]
            } else {
                &["options", "map"]
            }
        }
        item if item.ends_with("()") => {
            if is_many {
                &["nodes"]
            } else {
                &["node"]
            }
        }
        _ => &["none"],
    }
}

/// Lists of arguments, spread evenly over all the combinations if there are too many.
fn calls(function: &Declaration, arity: usize) -> Vec<Vec<&'static str>> {
    let choices: Vec<_> = function
        .prototype
        .parameters()
        .take(arity)
        .map(|it| candidates(it.declared_type))
        .collect();
    let count = choices.iter().map(|names| names.len()).fold(1, usize::saturating_mul);
    // A prime stride visits different combinations, whatever the counts are.
    let stride = if count > MOST_CALLS { 7919 } else { 1 };
    let call = |number: usize| {
        let mut rest = number * stride % count;
        let choose = |names: &&[&'static str]| {
            let name = names[rest % names.len()];
            rest /= names.len();
            name
        };
        choices.iter().map(choose).collect()
    };
    (0..count.min(MOST_CALLS)).map(call).collect()
}

fn stylesheet(function: &Declaration, arity: usize) -> String {
    let prefixes: String =
        PREFIXES.iter().map(|(prefix, uri)| format!(" xmlns:{prefix}='{uri}'")).collect();
    let parameters: String = (0..arity).map(|at| format!("<xsl:param name='p{at}'/>")).collect();
    let arguments: Vec<_> = (0..arity).map(|at| format!("$p{at}")).collect();
    let call = format!("{}({})", function.prototype.name(), arguments.join(", "));
    format!(
        "<xsl:stylesheet version='3.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'{prefixes}>{parameters}
        <xsl:template match='/'><xsl:sequence select='count({call})'/></xsl:template></xsl:stylesheet>"
    )
}

struct Deaf;

impl Listener for Deaf {
    fn message(&self, _: &str) {}
    fn warning(&self, _: &Error) {}
    fn trace(&self, _: &str) {}
}

#[test]
fn no_function_outgrows_its_limits() {
    let engine = Engine::new().with_access(Access::sandbox()).with_listener(Deaf);
    let value = |source| engine.xquery(source).unwrap().run().to_value().unwrap();
    let values: HashMap<_, Value> =
        VALUES.iter().map(|&(name, source)| (name, value(source))).collect();
    let (input, mut faults, mut stopped) = (engine.parse_str("<a/>").unwrap(), Vec::new(), 0);
    for function in
        declarations().filter(|it| !it.is_internal() && it.is_in(xylon_stdlib::Language::Xslt))
    {
        for (name, arity) in function.names() {
            let program = engine.compiler().xslt(&stylesheet(&function, arity)).unwrap();
            for arguments in calls(&function, arity) {
                let (call, checks) =
                    (format!("{name}({})", arguments.join(", ")), AtomicUsize::new(0));
                let signal =
                    Cancellation::when(move || checks.fetch_add(1, Ordering::Relaxed) > CHECKS);
                let mut run =
                    program.run().input(input.clone()).max_memory(MEMORY).cancellation(&signal);
                for (at, argument) in arguments.iter().enumerate() {
                    run = run.param(&format!("p{at}"), values[argument].clone());
                }
                let allocated = allocation_counter::measure(|| {
                    stopped += usize::from(
                        run.to_value().is_err_and(|error| error.code.local().starts_with("XYLM")),
                    );
                });
                if allocated.bytes_max > MOST_ALLOCATED {
                    faults.push(format!("{call} took {} MB", allocated.bytes_max >> 20));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(stopped > 100, "only {stopped} calls were large enough to reach a limit");
}

//! The shape of parsed expressions, and the wording of syntax errors.

use bumpalo::Bump;
use xylon_xml::Version;

use super::ast::{Expr, ExprKind};
use super::{Origin, Parser, compare_parsers};

/// The text with parentheses around every operator's application.
fn grouped(text: &str, expression: &Expr) -> String {
    let (start, end) = (expression.span.start as usize, expression.span.end as usize);
    let operands = match expression.kind {
        ExprKind::Binary(_, left, right)
        | ExprKind::Path(left, right)
        | ExprKind::DescendantPath(left, right) => vec![left, right],
        ExprKind::UnaryMinus(operand)
        | ExprKind::CastAs(operand, _)
        | ExprKind::TreatAs(operand, _)
        | ExprKind::InstanceOf(operand, _) => vec![operand],
        _ => return text[start..end].to_owned(),
    };
    let (mut result, mut at) = (String::from("("), start);
    for operand in operands {
        result += &text[at..operand.span.start as usize];
        result += &grouped(text, operand);
        at = operand.span.end as usize;
    }
    result + &text[at..end] + ")"
}

fn xpath_error(text: &str) -> String {
    Parser::new(&Bump::new()).xpath(text, Origin::default()).unwrap_err().to_string()
}

#[test]
fn operators_bind_by_precedence() {
    for (text, expected) in [
        ("1 + 2 * 3 - 4", "((1 + (2 * 3)) - 4)"),
        ("a or b and c = d", "(a or (b and (c = d)))"),
        ("-a/b!c | d", "((-((a/b)!c)) | d)"),
        ("//a[1]/@b", "((//a[1])/@b)"),
        ("div div div", "(div div div)"),
        ("* * *", "(* * *)"),
        ("/ < 5", "(/ < 5)"),
        ("4 treat as item() + - 5", "((4 treat as item() +) - 5)"),
        ("-1 cast as xs:int? instance of xs:int", "(((-1) cast as xs:int?) instance of xs:int)"),
        ("if (: a (: b :) :) - for", "(if (: a (: b :) :) - for)"),
    ] {
        let arena = Bump::new();
        let expression = Parser::new(&arena).xpath(text, Origin::default()).unwrap();
        assert_eq!(grouped(text, &expression), expected);
    }
}

#[test]
fn errors_say_what_was_expected_and_found() {
    for (text, expected) in [
        ("(1, 2", "expected `)`, found the end of the text"),
        ("a[1 b]", "expected `]`, found `b`"),
        ("1 + ]", "expected an expression, found `]`"),
        ("if (a) then b", "expected `else`, found the end of the text"),
        ("for $a in b retrun c", "expected `return`, found `retrun`"),
        ("10div 3", "expected a space after the number, found `div`"),
        ("'abc", "the string that starts here has no closing quote"),
        ("1 = 2 = 3", "`=` cannot follow what stands before it"),
        ("1 + if (a) then b else c", "expected an operand, found `if`"),
        ("sibling::a", "expected an axis, found `sibling`"),
        ("<a/>", "expected XPath, found a constructor, which only XQuery has"),
    ] {
        assert_eq!(xpath_error(text), format!("XPST0003: {expected}"));
    }
}

#[test]
fn only_xquery_expands_references_in_literals() {
    let arena = Bump::new();
    let text = "'a''&lt;'";
    let xpath = Parser::new(&arena).xpath(text, Origin::default()).unwrap();
    assert!(matches!(xpath.kind, ExprKind::String("a'&lt;")));
    let xquery = Parser::new(&arena).xquery(text, Origin::default(), Version::Xml10).unwrap();
    assert!(matches!(
        xquery.kind,
        super::ast::ModuleKind::Main(Expr { kind: ExprKind::String("a'<"), .. })
    ));
}

#[test]
fn a_value_template_ends_at_the_unmatched_brace() {
    let arena = Bump::new();
    let parse = |text| {
        Parser::new(&arena).xpath_before_brace(text, Origin { offset: 10, ..Origin::start_of(2) })
    };
    let (expression, end) = parse("map{1:'}'} } tail").unwrap();
    let span = expression.unwrap().span;
    assert_eq!((span.module, span.start, span.end, end), (2, 10, 20, 12));
    assert!(matches!(parse(" (: } :) }x").unwrap(), (None, 10)));
    assert!(parse("a").unwrap_err().is("XPST0003"));
}

#[test]
fn a_sequence_type_stands_alone() {
    let arena = Bump::new();
    let parsed = Parser::new(&arena).sequence_type(" element(a)* ", Origin::default()).unwrap();
    assert!(parsed.allows_empty && parsed.allows_many);
    assert!(Parser::new(&arena).sequence_type("item() 1", Origin::default()).is_err());
}

#[test]
fn nesting_is_bounded_and_never_exponential() {
    let arena = Bump::new();
    let deep = format!("{}1{}", "(".repeat(3000), ")".repeat(3000));
    assert!(Parser::new(&arena).xpath(&deep, Origin::default()).is_ok());
    assert!(xpath_error(&"(".repeat(1_000_000)).starts_with("XPDY0130"));
    for opening in ["if (", "f(", "a[", "for $a in ", "map{", "element {", "<a>{", "-"] {
        let text = opening.repeat(200);
        assert!(
            Parser::new(&arena)
                .xquery(&text, Origin::default(), Version::Xml10)
                .unwrap_err()
                .is("XPST0003")
        );
    }
}

/// Every run of up to four tokens, with and without spaces between them.
#[test]
fn whatever_the_fast_path_accepts_the_grammar_parses_alike() {
    #[rustfmt::skip]
    let tokens = [
        "a", "p:b", "*", ":", "$v", "@", "child::", "text()", "element", "for", "div", "or",
        "if (a) then", "else 1", "'s'", "1", ".", "/", "-", "<", "=", "!", "(", "f(", ")", "[1]",
        ",", "(: c :)",
    ];
    let mut accepted = 0;
    for number in 0..(tokens.len() + 1).pow(4) {
        let digits = (0..4).map(|place| number / (tokens.len() + 1).pow(place));
        let run: Vec<_> =
            digits.filter_map(|digit| tokens.get(digit % (tokens.len() + 1))).copied().collect();
        accepted +=
            compare_parsers(&run.join("")).unwrap() + compare_parsers(&run.join(" ")).unwrap();
    }
    assert!(accepted > 10_000, "only {accepted} texts took the fast path");
}

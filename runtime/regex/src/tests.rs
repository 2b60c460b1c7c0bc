//! Tables of patterns and what they find.

use super::*;

/// The text with each match in brackets, its groups after colons.
fn marked(regex: &Regex, text: &str) -> String {
    let (mut matches, mut marked, mut copied) = (regex.matches(text), String::new(), 0);
    while let Some(captures) = matches.next_captures().unwrap() {
        let groups: Vec<_> = (0..=regex.group_count()).map(|group| captures.group(group)).collect();
        marked += &format!("{}[{}]", &text[copied..captures.range().start], groups.join(":"));
        copied = captures.range().end;
    }
    marked + &text[copied..]
}

#[rustfmt::skip]
const FINDS: &[(&str, &str, &str, &str)] = &[
    (",", "", "a,b,", "a[,]b[,]"),
    ("é", "", "aéb", "a[é]b"),
    (", ", "", "a, b,c", "a[, ]b,c"),
    ("", "", "éa", "[]é[]a[]"),
    (r"\s+", "", " a \t\nb\u{A0}", "[ ]a[ \t\n]b\u{A0}"),
    (r"\w+", "", "naïve_+x", "[naïve]_[+x]"),
    (r"\d{2}", "", "1 23 ٤٥", "1 [23] [٤٥]"),
    (r"\i\c*", "", "1a:b-c \u{10000}·", "1[a:b-c] [\u{10000}·]"),
    ("[a-z-[aeiou]]+", "", "strength", "[str]e[ngth]"),
    ("[^a-f-[x-z-[y]]]", "", "agxy", "a[g]x[y]"),
    ("[a-c-1]+", "", "b-12", "[b-1]2"),
    ("[+--[+]]", "", "+-", "+[-]"),
    (r"\p{IsGreek}\P{Lu}", "", "αa αA", "[αa] αA"),
    (r"\p{Zl}|\p{IsLowSurrogates}", "", "a\u{2028}", "a[\u{2028}]"),
    ("(ab)|(a)", "", "abac", "[ab:ab:][a::a]c"),
    ("(é)?a(b){0}", "", "ab", "[a::]b"),
    ("a.*?a", "", "abracadabra", "[abra]c[ada]bra"),
    ("a*", "", "baac", "[]b[aa][]c[]"),
    (".", "", "a\n\r", "[a]\n\r"),
    (".", "s", "\n", "[\n]"),
    ("^a|b$", "", "aab\nb", "[a]ab\n[b]"),
    ("^", "m", "a\nb\n", "[]a\n[]b\n"),
    ("$", "m", "a\nb\n", "a[]\nb[]\n"),
    (r"b\s*$", "m", "b\n\n", "[b\n]\n"),
    ("[A-Z-[IO]]", "i", "aiO\u{212A}", "[a]iO[\u{212A}]"),
    (r"\p{Lu}[^Q]", "i", "ab Aq Ab", "ab Aq [Ab]"),
    (r"a b\ s[ ]", "x", "ab  ", "[ab  ]"),
    (".*", "q", "a.*", "a[.*]"),
    ("b. o", "iqx", "B. O", "[B. O]"),
    (r#"('|").*?\1"#, "", r#"'a"b' "c""#, r#"['a"b':'] ["c":"]"#),
    (r"([md])[aeiou]\1", "i", "Mum mud", "[Mum:M] mud"),
    (r"(a)?b\10", "", "b0", "[b0:]"),
    (r"^(a+)*b\1$", "", "aaba", "[aaba:a]"),
    ("a{2147483647}|b", "", "aab", "aa[b]"),
    ("é{2,4000000000}", "", "ééé", "[ééé]"),
    (r"\bcat\b", "i;j", "Cat concat cat_ écat-", "[Cat] concat cat_ é[cat]-"),
    (r"\b", ";j", "ab c", "[]ab[] []c[]"),
    (r"\B", ";j", "aéab", "aéa[]b"),
    (r"a\B|\Bc", ";j", "a ab c bc", "a [a]b c b[c]"),
    (r"\w+\/\d", ";j", "é_a/1٣", "é[_a/1]٣"),
];

#[test]
fn patterns_find_their_matches() {
    for (pattern, flags, text, expected) in FINDS {
        let regex = Regex::new(pattern, flags).unwrap();
        assert_eq!(marked(&regex, text), *expected, "{pattern}");
        assert!(regex.is_match(text).unwrap(), "{pattern}");
        assert_eq!(regex.matches_empty(), regex.is_match("").unwrap(), "{pattern}");
    }
}

#[test]
fn the_backtracker_finds_the_same() {
    for (pattern, flags, text, expected) in FINDS {
        // A back-reference that matches nothing keeps the scanner and the automata out.
        let mut regex = Regex::new(pattern, flags).unwrap();
        let root = std::mem::replace(&mut regex.pattern.root, pattern::Node::BackReference(99));
        regex.pattern.root = pattern::Node::Sequence(vec![root, regex.pattern.root]);
        regex.scanner = None;
        assert_eq!(marked(&regex, text), *expected, "{pattern}");
    }
}

/// Two regular expressions whose every search counts as long. The second has no meta engine.
fn interruptible(pattern: &str, flags: &str) -> [Regex; 2] {
    [Automata::default(), Automata::without_meta()].map(|automata| {
        let mut regex = Regex { scanner: None, automata, ..Regex::new(pattern, flags).unwrap() };
        regex.pattern.cost_per_byte = usize::MAX;
        regex
    })
}

#[test]
fn the_interruptible_engine_finds_the_same() {
    for (pattern, flags, text, expected) in FINDS {
        for regex in interruptible(pattern, flags) {
            assert_eq!(marked(&regex, text), *expected, "{pattern}");
            assert!(regex.is_match(text).unwrap(), "{pattern}");
        }
    }
}

#[test]
fn the_engines_agree_on_every_short_pattern_and_text() {
    let pieces =
        ["", "a", "ab", "(a|ab)", "(é*)", "(b*?)", "(a?)+", "(.|\n){1,2}", "^", "$", "(b){0}"];
    let mut texts = vec![String::new()];
    for index in 0..85 {
        texts.extend(['a', 'b', 'é', '\n'].map(|c| format!("{}{c}", texts[index])));
    }
    let pairs = pieces.iter().flat_map(|a| pieces.map(|b| format!("{a}{b}")));
    for pattern in pairs
        .flat_map(|pair| [format!("{pair}b"), format!("({pair})*"), format!("aba|{pair}"), pair])
    {
        for flags in ["", "m"] {
            let (meta, own) =
                (Regex::new(&pattern, flags).unwrap(), interruptible(&pattern, flags));
            for (text, own) in texts.iter().flat_map(|text| own.iter().map(move |own| (text, own)))
            {
                assert_eq!(marked(own, text), marked(&meta, text), "{pattern:?} {flags} {text:?}");
            }
        }
    }
}

#[test]
fn the_simulation_finds_the_groups_that_the_library_does() {
    use regex_automata::nfa::thompson::pikevm::PikeVM;
    for pattern in
        ["(a|ab)(c|bcd)?(d*)", "((a)|(b)|c)*?(d)", "(a*)*(b?)+", "(.*)(b)(.*?)$", "(a)|(ab)"]
    {
        let library = PikeVM::new(pattern).unwrap();
        for text in ["abcd", "aabdd", "cabcabd", "éabé"] {
            let mut expected = library.create_captures();
            library.captures(&mut library.create_cache(), text, &mut expected);
            let Some(whole) = expected.get_match() else { continue };
            let (mut slots, meter) = (vec![None; expected.slots().len()], &mut Meter::default());
            pike::find_groups(library.get_nfa(), text.as_bytes(), whole.range(), &mut slots, meter)
                .unwrap();
            assert_eq!(slots, expected.slots(), "{pattern} {text}");
        }
    }
}

#[test]
fn only_a_pattern_with_few_states_counts_as_small() {
    let is_small = |pattern| {
        let regex = Regex::new(pattern, "").unwrap();
        regex.automata.interruptible(&regex.pattern, true).unwrap().unwrap().has_small_dfas
    };
    assert_eq!(
        [r"(\w+)@\w+", "[ab]*a[ab]{20}c", "c[ab]{20}a[ab]*"].map(is_small),
        [true, false, false]
    );
}

#[test]
fn a_long_match_has_its_groups() {
    let text = format!("{0}={0}=c", "ab".repeat(200_000));
    let regex = Regex::new("(.*)=(.*)=(.*)", "").unwrap();
    let mut matches = regex.matches(&text);
    let found = matches.next_captures().unwrap().unwrap();
    assert_eq!([1, 2, 3].map(|group| found.group(group).len()), [400_000, 400_000, 1]);
}

#[test]
fn invalid_patterns_and_flags_are_refused() {
    let patterns = r"( ) a** a{2,1} a{,1} a{1 { } ] [ [] [^] [a [b-a] [a-\d] [--a] [a--] [[a]] \ \b \0
        [a-[b]c] [\1] \1 (a\1) (?=a) \p{Cs} \p{Greek} \p{IsNowhere} \p{Is} \pL";
    for pattern in patterns.split_whitespace() {
        assert!(Regex::new(pattern, "").is_err_and(|error| error.is("FORX0002")), "{pattern}");
    }
    assert!(Regex::new("a", "g").unwrap_err().is("FORX0001"));
}

#[test]
fn schema_patterns_are_anchored_and_have_no_extensions() {
    let regex = Regex::in_dialect("^a$|b", "", Dialect::Xsd11).unwrap();
    assert_eq!(
        ["^a$", "b", "a", "bb"].map(|text| regex.is_match(text).unwrap()),
        [true, true, false, false]
    );
    for pattern in ["a*?", "(?:a)", r"(a)\1", r"\$"] {
        assert!(Regex::in_dialect(pattern, "", Dialect::Xsd11).is_err(), "{pattern}");
    }
    for pattern in ["[a-c-1]", r"\p{IsNowhere}"] {
        assert!(Regex::in_dialect(pattern, "", Dialect::Xsd10).is_err(), "{pattern}");
        assert!(Regex::in_dialect(pattern, "", Dialect::Xsd11).unwrap().is_match("-").unwrap());
    }
}

#[test]
fn groups_know_their_nesting() {
    let regex = Regex::new("(a(?:(b)(c(d))))(e)", "").unwrap();
    assert_eq!([1, 2, 3, 4, 5].map(|group| regex.parent_group(group)), [0, 1, 1, 3, 0]);
}

#[test]
fn hard_patterns_end_in_an_answer_or_a_limit() {
    let text = "a".repeat(2000) + "\n";
    assert!(!Regex::new(r"^(a|aa)*\n$", "m").unwrap().is_match(&text).unwrap());
    let exponential = Regex::new(r"^(a|aa)*\1b", "").unwrap();
    assert!(exponential.is_match(&text).unwrap_err().is("XPDY0130"));
    assert!(Regex::new(&"(".repeat(100_000), "").unwrap_err().is("XPDY0130"));
}

#[test]
fn threads_can_share_a_regex() {
    let regex = Regex::new("a|b+", "").unwrap();
    assert!(std::thread::scope(|scope| scope
        .spawn(|| regex.is_match("b").unwrap())
        .join()
        .unwrap()));
}

//! Xylon's function library as programs see it: which functions each language has, and the
//! definitions of those that call other functions, which are written in XQuery.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use xylon_runtime::{Builtin, builtins};
use xylon_xdm::namespace;

/// A language that calls the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// XPath 3.1
    XPath,
    /// XQuery 3.1
    XQuery,
    /// XSLT 3.0
    Xslt,
}

/// How a function is defined.
#[derive(Clone, Copy, Debug)]
pub enum Definition {
    /// In Rust.
    Builtin(&'static Builtin),
    /// By this text of one `declare function …;`. It is compiled with [`PREFIXES`] bound, and with
    /// the static base URI and default collation of its caller.
    Source(&'static str),
}

/// The prefixes that signatures and sources use, with their namespaces.
pub const PREFIXES: &[(&str, &str)] = &[
    ("fn", namespace::FN),
    ("xs", namespace::XS),
    ("map", namespace::MAP),
    ("array", namespace::ARRAY),
    ("math", namespace::MATH),
    ("xylon", namespace::XYLON),
    ("saxon", "http://saxon.sf.net/"),
    ("exsl", "http://exslt.org/common"),
    ("exmath", "http://exslt.org/math"),
    ("set", "http://exslt.org/sets"),
    ("str", "http://exslt.org/strings"),
    ("date", "http://exslt.org/dates-and-times"),
    ("regexp", "http://exslt.org/regular-expressions"),
];

/// Whether a language has the functions of a namespace at all.
fn sees(language: Language, uri: &str) -> bool {
    language == Language::Xslt || !uri.starts_with("http://exslt.org/")
}

const EVERY_LANGUAGE: &[Language] = &[Language::XPath, Language::XQuery, Language::Xslt];

/// The sources, and the languages that see their functions.
const MODULES: &[(&str, &[Language])] = &[
    (include_str!("../xquery/sequence.xq"), EVERY_LANGUAGE),
    (include_str!("../xquery/map.xq"), EVERY_LANGUAGE),
    (include_str!("../xquery/array.xq"), EVERY_LANGUAGE),
    (include_str!("../xquery/format.xq"), EVERY_LANGUAGE),
    (include_str!("../xquery/json.xq"), EVERY_LANGUAGE),
    (include_str!("../xquery/module.xq"), EVERY_LANGUAGE),
    (include_str!("../xquery/random.xq"), EVERY_LANGUAGE),
    (include_str!("../xquery/transform.xq"), EVERY_LANGUAGE),
    (include_str!("../xquery/saxon.xq"), &[Language::Xslt]),
    (include_str!("../xquery/exslt/common.xq"), &[Language::Xslt]),
    (include_str!("../xquery/exslt/dynamic.xq"), &[Language::Xslt]),
    (include_str!("../xquery/exslt/math.xq"), &[Language::Xslt]),
    (include_str!("../xquery/exslt/sets.xq"), &[Language::Xslt]),
    (include_str!("../xquery/exslt/strings.xq"), &[Language::Xslt]),
    (include_str!("../xquery/exslt/regexp.xq"), &[Language::Xslt]),
];

/// The definition of the function with this name and arity, if the language has one.
pub fn lookup(uri: &str, local: &str, arity: usize, language: Language) -> Option<Definition> {
    static SOURCES: LazyLock<HashMap<(&str, usize), Declaration>> =
        LazyLock::new(|| declarations().map(|found| ((found.name, found.arity), found)).collect());
    let (prefix, _) = PREFIXES.iter().find(|(_, bound)| *bound == uri && sees(language, uri))?;
    let name = format!("{prefix}:{local}");
    if let Some(builtin) = Builtin::named(&name).filter(|builtin| arities(builtin).contains(&arity))
    {
        return Some(Definition::Builtin(builtin));
    }
    let sources: &HashMap<(&str, usize), Declaration> = &SOURCES;
    let declaration = sources.get(&(name.as_str(), arity))?;
    declaration.languages.contains(&language).then_some(Definition::Source(declaration.text))
}

/// The namespace, local name and arities of every definition that a language has.
pub fn functions(
    language: Language,
) -> impl Iterator<Item = (&'static str, &'static str, RangeInclusive<usize>)> {
    let declared = declarations().filter(move |found| found.languages.contains(&language));
    builtins()
        .map(|builtin| (builtin.name(), arities(builtin)))
        .chain(declared.map(|found| (found.name, found.arity..=found.arity)))
        .filter_map(move |(name, arities)| {
            let (prefix, local) = name.split_once(':')?;
            let (_, uri) = PREFIXES.iter().find(|(bound, _)| *bound == prefix)?;
            sees(language, uri).then_some((*uri, local, arities))
        })
}

fn arities(builtin: &Builtin) -> RangeInclusive<usize> {
    let visible = || builtin.parameters().filter(|parameter| !parameter.hidden);
    visible().filter(|parameter| parameter.default.is_none()).count()..=visible().count()
}

/// A function in one of the [`MODULES`].
struct Declaration {
    name: &'static str,
    arity: usize,
    text: &'static str,
    languages: &'static [Language],
}

/// Finds the functions by their layout: each ends with a line that is `};`.
fn declarations() -> impl Iterator<Item = Declaration> {
    const KEYWORDS: &str = "declare function ";
    MODULES.iter().flat_map(|&(module, languages)| {
        module.split_inclusive("\n};").filter_map(move |block| {
            let text = &block[block.find(KEYWORDS)?..];
            let (name, rest) = text[KEYWORDS.len()..].split_once('(')?;
            let arity = rest.split_once('{')?.0.matches('$').count();
            Some(Declaration { name, arity, text, languages })
        })
    })
}

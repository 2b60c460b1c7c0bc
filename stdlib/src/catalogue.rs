//! Gathers the declarations, and finds one by name and arity.

use std::ops::RangeInclusive;
use std::sync::{LazyLock, OnceLock};

use foldhash::HashMap;
use smallvec::SmallVec;
use xylon_runtime::{Prototype, core_builtins, expath};
use xylon_xdm::QName;

use crate::declaration::{Body, Declaration, Language, PREFIXES};
use crate::intrinsic::{Intrinsic, XsltFunction};

/// The modules whose functions every language has.
const COMMON_MODULES: &[&str] = &[
    include_str!("../xquery/sequence.xq"),
    include_str!("../xquery/map.xq"),
    include_str!("../xquery/array.xq"),
    include_str!("../xquery/format.xq"),
    include_str!("../xquery/json.xq"),
    include_str!("../xquery/module.xq"),
    include_str!("../xquery/random.xq"),
    include_str!("../xquery/transform.xq"),
];

const XSLT_MODULES: &[&str] = &[
    include_str!("../xquery/saxon.xq"),
    include_str!("../xquery/exslt/common.xq"),
    include_str!("../xquery/exslt/dynamic.xq"),
    include_str!("../xquery/exslt/math.xq"),
    include_str!("../xquery/exslt/sets.xq"),
    include_str!("../xquery/exslt/strings.xq"),
    include_str!("../xquery/exslt/regexp.xq"),
];

/// Every declaration. The constructor functions of types have none.
pub fn declarations() -> impl Iterator<Item = Declaration> {
    core_declarations().chain(expath::builtins().map(Declaration::from))
}

/// The declarations apart from those of the EXPath modules.
fn core_declarations() -> impl Iterator<Item = Declaration> {
    let common = COMMON_MODULES.iter().flat_map(|module| written_in(module, false));
    (core_builtins().map(Declaration::from))
        .chain(Intrinsic::ALL.iter().map(|&intrinsic| intrinsic.into()))
        .chain(XsltFunction::ALL.iter().map(|&function| function.into()))
        .chain(common)
        .chain(XSLT_MODULES.iter().flat_map(|module| written_in(module, true)))
}

/// Finds the functions of a module by their layout: each ends with a line that is `};`.
fn written_in(module: &'static str, is_xslt_only: bool) -> impl Iterator<Item = Declaration> {
    const KEYWORDS: &str = "declare function ";
    module.split_inclusive("\n};").filter_map(move |block| {
        let text = &block[block.find(KEYWORDS)?..];
        let prototype = Prototype(text[KEYWORDS.len()..].split_once('{')?.0);
        Some(Declaration { prototype, is_xslt_only, body: Body::XQuery(text) })
    })
}

/// The declarations of one name.
pub(crate) fn named(prefix: &str, local: &str) -> impl Iterator<Item = Declaration> + use<> {
    entries(prefix, local).map(|entry| entry.declaration)
}

struct Entry {
    declaration: Declaration,
    /// Read from the prototype when they are first asked for.
    arities: OnceLock<RangeInclusive<usize>>,
}

type ByLocalName = HashMap<&'static str, SmallVec<[Entry; 1]>>;

fn by_local_name(declarations: impl Iterator<Item = Declaration>) -> ByLocalName {
    let mut catalogue = ByLocalName::with_capacity_and_hasher(512, Default::default());
    for declaration in declarations {
        let namesakes = catalogue.entry(declaration.prefixed_name().1).or_default();
        namesakes.push(Entry { declaration, arities: OnceLock::new() });
    }
    catalogue
}

fn entries(prefix: &str, local: &str) -> impl Iterator<Item = &'static Entry> + use<> {
    static CORE: LazyLock<ByLocalName> = LazyLock::new(|| by_local_name(core_declarations()));
    static EXPATH: LazyLock<ByLocalName> =
        LazyLock::new(|| by_local_name(expath::builtins().map(Declaration::from)));
    let is_of_expath = expath::MODULES.iter().any(|module| module.0 == prefix);
    let catalogue = if is_of_expath { &EXPATH } else { &CORE };
    let prefix = PREFIXES.iter().map(|(known, _)| *known).find(|known| *known == prefix);
    let namesakes = catalogue.get(local).into_iter().flatten();
    namesakes.filter(move |entry| Some(entry.declaration.prefixed_name().0) == prefix)
}

/// The declarations of a name that take so many arguments.
fn callable(name: &QName, arity: usize) -> impl Iterator<Item = Declaration> {
    let prefix = PREFIXES.iter().find(|(_, uri)| *uri == name.uri());
    let takes = move |entry: &&Entry| {
        entry.arities.get_or_init(|| entry.declaration.prototype.arities()).contains(&arity)
    };
    prefix
        .into_iter()
        .flat_map(|(prefix, _)| entries(prefix, name.local()))
        .filter(takes)
        .map(|entry| entry.declaration)
}

/// The function with this name and arity, if the language has one.
pub fn lookup(name: &QName, arity: usize, language: Language) -> Option<Declaration> {
    callable(name, arity).find(|found| found.is_in(language))
}

impl XsltFunction {
    /// The function with this name and arity, if it is one of these.
    pub fn find(name: &QName, arity: usize) -> Option<Self> {
        callable(name, arity).find_map(|found| match found.body {
            Body::Xslt(function) => Some(function),
            _ => None,
        })
    }
}

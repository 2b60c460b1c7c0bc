//! Gathers the declarations, and finds one by name and arity.

use std::sync::LazyLock;

use foldhash::HashMap;
use smallvec::SmallVec;
use xylon_runtime::{Prototype, builtins};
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
    let common = COMMON_MODULES.iter().flat_map(|module| written_in(module, false));
    (builtins().map(Declaration::from))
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
    type ByLocalName = HashMap<&'static str, SmallVec<[Declaration; 1]>>;
    static CATALOGUE: LazyLock<ByLocalName> = LazyLock::new(|| {
        let mut catalogue = ByLocalName::with_capacity_and_hasher(512, Default::default());
        for declaration in declarations() {
            catalogue.entry(declaration.prefixed_name().1).or_default().push(declaration);
        }
        catalogue
    });
    let prefix = PREFIXES.iter().map(|(known, _)| *known).find(|known| *known == prefix);
    let namesakes = CATALOGUE.get(local).into_iter().flatten().copied();
    namesakes.filter(move |declaration| Some(declaration.prefixed_name().0) == prefix)
}

fn with_name(name: &QName) -> impl Iterator<Item = Declaration> {
    let prefix = PREFIXES.iter().find(|(_, uri)| *uri == name.uri());
    prefix.into_iter().flat_map(|(prefix, _)| named(prefix, name.local()))
}

/// The function with this name and arity, if the language has one.
pub fn lookup(name: &QName, arity: usize, language: Language) -> Option<Declaration> {
    with_name(name)
        .find(|found| found.is_in(language) && found.prototype.arities().contains(&arity))
}

impl XsltFunction {
    /// The function with this name and arity, if it is one of these.
    pub fn find(name: &QName, arity: usize) -> Option<Self> {
        with_name(name).find_map(|found| match found.body {
            Body::Xslt(function) if found.prototype.arities().contains(&arity) => Some(function),
            _ => None,
        })
    }
}

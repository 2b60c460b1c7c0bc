//! The functions that the compiler implements itself, because they read the focus or the static
//! context, or are operations of the VM.

use std::cell::RefCell;

use foldhash::HashMap;
use xylon_runtime::CODEPOINT_COLLATION;
use xylon_xdm::namespace::{FN, XML, XYLON};
use xylon_xdm::{ItemType, Occurrence, SequenceType, Type};

use super::Scope;
use super::request::{function_lookup, link_module};
use crate::ir::{Builder, Constant, Expr, GlobalId, Op};

type Lower = for<'a> fn(&Scope<'a, '_>, Builder<'a>, &[Expr<'a>]) -> Expr<'a>;

pub(super) struct Intrinsic {
    pub uri: &'static str,
    pub local: &'static str,
    pub parameters: &'static [&'static str],
    pub result: &'static str,
    /// Gets arguments that have been converted.
    pub lower: Lower,
}

const fn intrinsic(
    (uri, local): (&'static str, &'static str),
    parameters: &'static [&'static str],
    result: &'static str,
    lower: Lower,
) -> Intrinsic {
    Intrinsic { uri, local, parameters, result, lower }
}

pub(super) const INTRINSICS: &[Intrinsic] = &[
    intrinsic((FN, "position"), &[], "xs:integer", |scope, b, _| scope.context_position(b)),
    intrinsic((FN, "last"), &[], "xs:integer", |scope, b, _| scope.context_size(b)),
    intrinsic((FN, "static-base-uri"), &[], "xs:anyURI?", |scope, b, _| {
        let uri = scope.user_context().base_uri;
        b.constant(uri.map_or(Constant::Empty, |uri| Constant::Atomic(Type::AnyUri, uri)))
    }),
    intrinsic((FN, "default-collation"), &[], "xs:string", |scope, b, _| {
        b.string(scope.user_context().default_collation.unwrap_or(CODEPOINT_COLLATION))
    }),
    intrinsic(
        (FN, "function-lookup"),
        &["xs:QName", "xs:integer"],
        "function(*)?",
        function_lookup,
    ),
    intrinsic((XYLON, "apply"), &["function(*)", "array(*)"], "item()*", |_, b, args| {
        b.apply(args[0], args[1])
    }),
    intrinsic(
        (XYLON, "link-module"),
        &["xs:string", "xs:string*", "map(*)", "item()?"],
        "map(*)",
        link_module,
    ),
    intrinsic((XYLON, "absent"), &[], "item()?", |_, b, _| b.empty()),
    intrinsic((XYLON, "default-collation"), &[], "xs:string?", |scope, b, _| {
        b.constant(scope.user_context().default_collation.map_or(Constant::Empty, Constant::String))
    }),
    intrinsic((XYLON, "static-namespaces"), &[], "map(*)", static_namespaces),
    intrinsic((XYLON, "decimal-formats"), &[], "map(*)", decimal_formats),
];

/// The maps that hold parts of static contexts at run time, by the address and length of the slice
/// that each was made from, and the default namespace.
#[derive(Default)]
pub(super) struct ContextValues(RefCell<HashMap<(usize, usize, String), GlobalId>>);

impl ContextValues {
    /// A map of `entries`, which is built at most once in a run.
    fn map<'a, T>(
        &self,
        b: Builder<'a>,
        (source, default_namespace): (&'a [T], &str),
        entries: impl FnOnce() -> Vec<Expr<'a>>,
    ) -> Expr<'a> {
        const MAP: &SequenceType = &ItemType::Map(None).times(Occurrence::One);
        let key = (source.as_ptr().addr(), source.len(), default_namespace.to_owned());
        let id = *self.0.borrow_mut().entry(key).or_insert_with(|| {
            let (id, initializer) = b.unit.declare_global("of the static context".into(), MAP);
            b.unit.define(initializer, Vec::new(), b.make(Op::Map, &entries()));
            id
        });
        b.make(Op::Global(id), &[])
    }
}

/// A map from prefix to URI, with the default namespace of elements under the empty string.
fn static_namespaces<'a>(scope: &Scope<'a, '_>, b: Builder<'a>, _: &[Expr<'a>]) -> Expr<'a> {
    let context = scope.user_context();
    let default = context.default_element_namespace;
    scope.lowering.context_values.map(b, (context.namespaces, default), || {
        let bindings = context.namespaces.iter().copied().chain([("xml", XML), ("", default)]);
        let bindings: std::collections::BTreeMap<_, _> = bindings.collect();
        let bound =
            bindings.into_iter().filter(|(prefix, uri)| prefix.is_empty() || !uri.is_empty());
        bound.flat_map(|(prefix, uri)| [b.string(prefix), b.string(uri)]).collect()
    })
}

/// A map from the name of each decimal format to a map of its properties.
fn decimal_formats<'a>(scope: &Scope<'a, '_>, b: Builder<'a>, _: &[Expr<'a>]) -> Expr<'a> {
    let formats = scope.user_context().decimal_formats;
    // No namespace is a space, so this key is not that of an empty list of namespaces.
    scope.lowering.context_values.map(b, (formats, " "), || {
        let entry = |(name, properties): &super::DecimalFormat| {
            let pairs =
                properties.iter().flat_map(|(name, value)| [b.string(name), b.string(value)]);
            [b.string(name), b.make(Op::Map, &pairs.collect::<Vec<_>>())]
        };
        formats.iter().flat_map(entry).collect()
    })
}

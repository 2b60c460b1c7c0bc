//! The functions that the compiler implements itself, because they read the focus or the static
//! context, or are operations of the VM.

use std::collections::BTreeMap;

use xylon_runtime::CODEPOINT_COLLATION;
use xylon_stdlib::Intrinsic;
use xylon_xdm::{ItemType, Occurrence, SequenceType, Type, namespace};

use super::fold::fold;
use super::{DecimalFormat, Scope};
use crate::ir::{Builder, Constant, Expr, Op};

impl<'a> Scope<'a, '_> {
    /// A call with arguments that have been converted.
    pub(super) fn intrinsic(
        &self,
        b: Builder<'a>,
        intrinsic: Intrinsic,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let context = self.user_context();
        match intrinsic {
            Intrinsic::Concat => b.make(Op::Concat, arguments),
            Intrinsic::DefaultCollation => {
                b.string(context.default_collation.unwrap_or(CODEPOINT_COLLATION))
            }
            Intrinsic::FunctionLookup => self.function_lookup(b, arguments[0], arguments[1]),
            Intrinsic::Last => self.context_size(b),
            Intrinsic::Position => self.context_position(b),
            Intrinsic::StaticBaseUri => self.static_base_uri(b),
            Intrinsic::Absent => b.empty(),
            Intrinsic::Apply => b.apply(arguments[0], arguments[1]),
            Intrinsic::ChosenCollation => {
                b.constant(context.default_collation.map_or(Constant::Empty, Constant::String))
            }
            Intrinsic::DecimalFormats => self.decimal_formats(b),
            Intrinsic::FoldLeft => fold(b, arguments, false),
            Intrinsic::FoldRight => fold(b, arguments, true),
            Intrinsic::LinkModule => self.link_module(b, arguments),
            Intrinsic::StaticNamespaces => self.static_namespaces(b),
        }
    }

    pub(super) fn static_base_uri(&self, b: Builder<'a>) -> Expr<'a> {
        let uri = self.user_context().base_uri;
        b.constant(uri.map_or(Constant::Empty, |uri| Constant::Atomic(Type::AnyUri, uri)))
    }

    /// A map from prefix to URI, with the default namespace of elements under the empty string.
    fn static_namespaces(&self, b: Builder<'a>) -> Expr<'a> {
        let context = self.user_context();
        let default = context.default_element_namespace;
        self.context_map(b, (context.namespaces, default), || {
            let bindings =
                context.namespaces.iter().copied().chain([("xml", namespace::XML), ("", default)]);
            let bound = BTreeMap::from_iter(bindings)
                .into_iter()
                .filter(|(prefix, uri)| prefix.is_empty() || !uri.is_empty());
            bound.flat_map(|(prefix, uri)| [b.string(prefix), b.string(uri)]).collect()
        })
    }

    /// A map from the name of each decimal format to a map of its properties.
    fn decimal_formats(&self, b: Builder<'a>) -> Expr<'a> {
        let formats = self.user_context().decimal_formats;
        // No namespace is a space, so this key is not that of an empty list of namespaces.
        self.context_map(b, (formats, " "), || {
            let entry = |(name, properties): &DecimalFormat| {
                let pairs =
                    properties.iter().flat_map(|(name, value)| [b.string(name), b.string(value)]);
                [b.string(name), b.make(Op::Map, &pairs.collect::<Vec<_>>())]
            };
            formats.iter().flat_map(entry).collect()
        })
    }

    /// A map of `entries` that stands for part of a static context. It is built at most once in a run.
    fn context_map<T>(
        &self,
        b: Builder<'a>,
        (source, default_namespace): (&'a [T], &str),
        entries: impl FnOnce() -> Vec<Expr<'a>>,
    ) -> Expr<'a> {
        const MAP: &SequenceType = &ItemType::Map(None).times(Occurrence::One);
        let key = (source.as_ptr().addr(), source.len(), default_namespace.to_owned());
        let id = *self.compilation.context_maps.borrow_mut().entry(key).or_insert_with(|| {
            let (id, initializer) = b.unit.declare_global("of the static context".into(), MAP);
            b.unit.define(initializer, Vec::new(), b.make(Op::Map, &entries()));
            id
        });
        b.make(Op::Global(id), &[])
    }
}

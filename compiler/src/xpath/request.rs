//! The functions that have a program compiled when they are called: `fn:function-lookup` and
//! `fn:load-xquery-module`.

use xylon_bytecode::{FunctionDetails, Language, ModuleDetails, Options, Request};
use xylon_runtime::functions;
use xylon_stdlib::{Declaration, Intrinsic};

use super::Scope;
use crate::ir::{Builder, Expr, Op};

/// The result of the program that a request gives, run with a map of externals and an input.
fn run<'a>(
    b: Builder<'a>,
    request: Request,
    details: &[Expr<'a>],
    externals: Expr<'a>,
    input: Expr<'a>,
) -> Expr<'a> {
    let program =
        b.make(Op::Link(b.unit.keep(request)), &[b.make(Op::Array, details), externals, input]);
    b.make(Op::DynamicCall, &[program])
}

impl<'a> Scope<'a, '_> {
    /// The options that a requested program has from this one.
    fn inherited_options(&self, language: Language) -> Options {
        let Options { unoptimized, collations, libraries, xsd_10, xml_11, dialect, .. } =
            self.compilation.options.clone();
        let schema_aware = self.compilation.unit.schema.get().is_some();
        Options {
            language,
            unoptimized,
            collations,
            libraries,
            xsd_10,
            xml_11,
            schema_aware,
            allows_needless_escapes: self.compilation.options.allows_needless_escapes,
            dialect,
            ..Options::default()
        }
    }

    /// Options that give a program the static context of this scope.
    fn static_options(&self) -> Options {
        let context = self.user_context();
        Options {
            namespaces: context.owned_namespaces(),
            default_collation: context.default_collation.map(str::to_owned),
            decimal_formats: context.decimal_formats.to_vec(),
            ..self.inherited_options(self.compilation.options.language)
        }
    }

    /// `fn:function-lookup`. The program's own functions are tried in turn. Those of the library are
    /// too many for that, and are compiled on request.
    pub(super) fn function_lookup(
        &self,
        b: Builder<'a>,
        name: Expr<'a>,
        arity: Expr<'a>,
    ) -> Expr<'a> {
        let declarations = self.declarations.for_lookup();
        let scope =
            Scope::with_declarations(self, declarations.as_deref().unwrap_or(self.declarations));
        let equal = |var, value| b.equal(b.read(var), value);
        // A requested program gets the context item, but not the rest of the focus.
        let counters =
            [Intrinsic::Position, Intrinsic::Last].map(|it| (Declaration::from(it).name(), 0));
        let own = scope.symbols.functions().into_iter().chain(counters);
        b.bind(name, |name| {
            b.bind(arity, |arity| {
                let details = FunctionDetails {
                    base_uri: self.static_base_uri(b),
                    uri: self.call(b, &functions::NAMESPACE_URI_FROM_QNAME, &[b.read(name)]),
                    local: self.call(b, &functions::LOCAL_NAME_FROM_QNAME, &[b.read(name)]),
                    arity: b.read(arity),
                };
                let (request, item) =
                    (Request::Function(self.static_options()), self.context_item_or_absent(b));
                let of_library = run(b, request, &details.into_array(), b.make(Op::Map, &[]), item);
                own.fold(of_library, |otherwise, (candidate, count)| {
                    let Some(callee) = scope.callee(&candidate, count) else { return otherwise };
                    let tests =
                        [equal(arity, b.integer(count as i64)), equal(name, b.qname(candidate))];
                    b.make(
                        Op::If,
                        &[b.make(Op::And, &tests), scope.function_item(b, &callee), otherwise],
                    )
                })
            })
        })
    }

    /// `xylon:link-module`
    pub(super) fn link_module(&self, b: Builder<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        let &[namespace, hints, variables, item] = arguments else {
            unreachable!("its prototype has four parameters")
        };
        let input = b.bind(item, |item| {
            b.make(Op::If, &[b.make(Op::Exists, &[b.read(item)]), b.read(item), b.absent()])
        });
        let details = ModuleDetails { base_uri: self.static_base_uri(b), namespace, hints };
        run(
            b,
            Request::Module(self.inherited_options(Language::XQuery)),
            &details.into_array(),
            variables,
            input,
        )
    }
}

//! The programs that a running program asks for: a function that `fn:function-lookup` names, and a
//! module for `fn:load-xquery-module`.
//!
//! A request is an array: its kind, the options as JSON, the static base URI, and then the details.

use std::sync::Arc;

use xylon_bytecode::{Comparing, Entry, EntryKind, Language, Options, Program, Source};
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{
    Error, ErrorClass, QName, Result, SequenceType, Signature, Span, Value, namespace, uri,
};

use super::module::{self, Visible};
use super::{FocusSource, Lowering, Scope, StaticContext};
use crate::ir::{Builder, Expr, FunctionKind, Op, Unit};
use crate::{Host, Sources, build};

const FUNCTION: &str = "function";
const MODULE: &str = "module";

impl<'a> Scope<'a, '_> {
    /// Has a program compiled when this one runs, and gives its result.
    fn request(
        &self,
        b: Builder<'a>,
        kind: &str,
        options: &Options,
        details: [Expr<'a>; 2],
        [externals, input]: [Expr<'a>; 2],
    ) -> Expr<'a> {
        let options = b.string(&serde_json::to_string(options).unwrap_or_default());
        let base_uri = self.call(b, "fn:static-base-uri", &[]);
        let request =
            b.make(Op::Array, &[b.string(kind), options, base_uri, details[0], details[1]]);
        b.make(Op::DynamicCall, &[b.make(Op::Link, &[request, externals, input])])
    }

    /// The options that a requested program has from this one.
    fn inherited_options(&self, language: Language) -> Options {
        let Options { unoptimized, collations, libraries, xsd_10, xml_11, .. } =
            self.lowering.options.clone();
        let schema_aware = self.lowering.unit.schema.get().is_some();
        Options {
            language,
            unoptimized,
            collations,
            libraries,
            xsd_10,
            xml_11,
            schema_aware,
            ..Options::default()
        }
    }
}

/// `fn:function-lookup`. The program's own functions are tried in turn. Those of the library are
/// too many for that, and are compiled on request.
pub(super) fn function_lookup<'a>(
    scope: &Scope<'a, '_>,
    b: Builder<'a>,
    arguments: &[Expr<'a>],
) -> Expr<'a> {
    let declarations = scope.declarations.for_lookup();
    let mut scope: Scope<'a, '_> = *scope;
    scope.declarations = declarations.as_deref().unwrap_or(scope.declarations);
    let scope = &scope;
    let equal = |var, value| {
        b.make(Op::Compare(Comparing::Values, Comparison::Equal), &[b.read(var), value])
    };
    // A requested program gets the context item, but not the rest of the focus.
    let counters = ["position", "last"].map(|local| (QName::new("fn", namespace::FN, local), 0));
    let own = scope.declarations.functions().into_iter().chain(counters);
    b.bind(arguments[0], |name| {
        b.bind(arguments[1], |arity| {
            let parts = ["fn:namespace-uri-from-QName", "fn:local-name-from-QName"];
            let parts =
                b.make(Op::Sequence, &parts.map(|part| scope.call(b, part, &[b.read(name)])));
            let given = [b.make(Op::Map, &[]), scope.context_item_or_absent(b)];
            let of_library =
                scope.request(b, FUNCTION, &static_options(scope), [parts, b.read(arity)], given);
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

/// Options that give a program the static context of this scope.
fn static_options(scope: &Scope) -> Options {
    let context = scope.user_context();
    let namespaces =
        context.namespaces.iter().copied().chain([("", context.default_element_namespace)]);
    Options {
        namespaces: namespaces.map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned())).collect(),
        default_collation: context.default_collation.map(str::to_owned),
        decimal_formats: context.decimal_formats.to_vec(),
        ..scope.inherited_options(scope.lowering.options.language)
    }
}

/// `xylon:link-module($namespace, $location-hints, $variables, $context-item)`
pub(super) fn link_module<'a>(
    scope: &Scope<'a, '_>,
    b: Builder<'a>,
    arguments: &[Expr<'a>],
) -> Expr<'a> {
    let input = b.bind(arguments[3], |item| {
        b.make(Op::If, &[b.make(Op::Exists, &[b.read(item)]), b.read(item), b.absent()])
    });
    let options = scope.inherited_options(Language::XQuery);
    scope.request(b, MODULE, &options, [arguments[0], arguments[1]], [arguments[2], input])
}

/// Compiles the program that a request asks for.
pub(crate) fn compile(request: &Value, host: &dyn Host) -> Result<Program> {
    let unknown = || Error::damaged(format_args!("{} is no known request", request.describe()));
    let Value::Array(members) = request else { return Err(unknown()) };
    let strings =
        |member: &Value| member.iter().map(|item| Ok(item.string()?.to_string())).collect();
    let members: Vec<Vec<String>> = members.iter().map(strings).collect::<Result<_>>()?;
    let [kind, options, base_uri, first, second] = &members[..] else { return Err(unknown()) };
    let options: Options = serde_json::from_str(&options.concat()).map_err(|_| unknown())?;
    let base_uri = base_uri.concat();
    let sources =
        Sources::new(host, &options, vec![Source { uri: String::new(), text: Arc::default() }]);
    match (&kind.concat()[..], &first[..]) {
        (FUNCTION, [uri, local]) => build(&sources, |unit| {
            library_function(
                unit,
                &sources,
                &base_uri,
                &super::library::conventional_name(uri, local),
                &second.concat(),
            )
        }),
        (MODULE, [namespace]) => {
            let hints = second.iter().map(|hint| uri::resolve(&base_uri, hint)).collect();
            build(&sources, |unit| {
                module::exports(unit, &sources, namespace, hints).map(|map| define_entry(unit, map))
            })
            .map_err(unloadable)
        }
        _ => Err(unknown()),
    }
}

fn library_function<'a>(
    unit: &'a Unit<'a>,
    sources: &Sources,
    base_uri: &str,
    name: &QName,
    arity: &str,
) -> Result<()> {
    if sources.options.schema_aware {
        _ = unit.schema.set(sources.host.running_schema()?);
    }
    let (lowering, b) =
        (Lowering::new(unit, sources), unit.at(Span { module: u32::MAX, start: 0, end: 0 }));
    let context = StaticContext::of_options(unit, sources.options, unit.arena.alloc_str(base_uri));
    let nothing = Visible::default();
    let mut scope = Scope::new(&lowering, &context, &nothing)
        .with_focus(FocusSource::Initial(b.make(Op::Input, &[])));
    scope.borrowed_span = Some(b.span);
    let callee = arity.parse().ok().and_then(|arity| scope.callee(name, arity));
    define_entry(unit, callee.map_or(b.empty(), |callee| scope.function_item(b, &callee)));
    lowering.finish()
}

/// Makes a function item without parameters the program's entry.
fn define_entry<'a>(unit: &'a Unit<'a>, body: Expr<'a>) {
    let signature = Arc::new(Signature { parameters: Vec::new(), result: SequenceType::ANY });
    let kind = FunctionKind::Item { name: None, signature };
    let id = unit.declare("requested program".into(), kind, const { &SequenceType::ANY });
    unit.define(id, Vec::new(), body);
    unit.manifest.borrow_mut().entries.push(Entry { kind: EntryKind::Main, function: id.0 });
}

/// What a static error in a module is to the program that loads it.
fn unloadable(error: Error) -> Error {
    match error.class {
        ErrorClass::Limit => error,
        _ if error.is("FOQM0002") => error.with_class(ErrorClass::Dynamic),
        _ => Error::new("FOQM0003", format!("the module cannot be compiled: {error}")),
    }
}

//! Compiles the programs that a running program asks for with `Op::Link`.

use std::sync::Arc;

use xylon_bytecode::{
    Entry, EntryKind, EvaluateDetails, FunctionDetails, ModuleDetails, Options, Program, Request,
    Source,
};
use xylon_stdlib::conventional_name;
use xylon_xdm::{Error, ErrorClass, Result, SequenceType, Signature, Span, uri};

use crate::driver::build;
use crate::ir::{Expr, FunctionKind, Op, Unit};
use crate::source::{Host, Sources};
use crate::xpath::{Compilation, FocusSource, Globals, Scope, StaticContext};
use crate::{xquery, xslt};

/// Compiles the program that a request and its details ask for.
pub fn compile_request(
    request: &Request,
    details: &[Vec<String>],
    host: &dyn Host,
) -> Result<Program> {
    match request {
        Request::Evaluate(context) => {
            xslt::evaluate::compile(context, EvaluateDetails::from_array(fields(details)?), host)
        }
        Request::Function(options) => {
            let details = FunctionDetails::from_array(fields(details)?);
            build(&without_text(host, options), |unit, sources| {
                library_function(unit, sources, details)
            })
        }
        Request::Module(options) => {
            let ModuleDetails { base_uri, namespace, hints } =
                ModuleDetails::from_array(fields(details)?);
            let hints = hints.iter().map(|hint| uri::resolve(&base_uri.concat(), hint)).collect();
            let program = build(&without_text(host, options), |unit, sources| {
                xquery::exports(unit, sources, &namespace.concat(), hints)
                    .map(|map| define_entry(unit, map))
            });
            program.map_err(unloadable)
        }
    }
}

fn fields<const N: usize>(details: &[Vec<String>]) -> Result<[&[String]; N]> {
    let details: &[_; N] =
        details.try_into().map_err(|_| Error::damaged("a request lacks details"))?;
    Ok(details.each_ref().map(Vec::as_slice))
}

fn without_text<'h>(host: &'h dyn Host, options: &'h Options) -> Sources<'h> {
    Sources::new(host, options, vec![Source { uri: String::new(), text: Arc::default() }])
}

fn library_function<'a>(
    unit: &'a Unit<'a>,
    sources: &Sources<'a>,
    details: FunctionDetails<&[String]>,
) -> Result<()> {
    if sources.options.schema_aware {
        _ = unit.schema.set(sources.host.running_schema()?);
    }
    let (compilation, b) = (Compilation::new(unit, sources), unit.at(Span::NOWHERE));
    let base_uri = unit.arena.alloc_str(&details.base_uri.concat());
    let (context, nothing) =
        (StaticContext::of_options(unit, sources.options, base_uri), Globals::default());
    let mut scope = Scope::new(&compilation, &context, &nothing)
        .with_focus(FocusSource::Initial(b.make(Op::Input, &[])));
    scope.borrowed_span = Some(b.span);
    let name = conventional_name(&details.uri.concat(), &details.local.concat());
    let callee = details.arity.concat().parse().ok().and_then(|arity| scope.callee(&name, arity));
    define_entry(unit, callee.map_or(b.empty(), |callee| scope.function_item(b, &callee)));
    compilation.finish()
}

/// Makes a function item without parameters the program's entry.
fn define_entry<'a>(unit: &'a Unit<'a>, body: Expr<'a>) {
    let signature = Arc::new(Signature::untyped(0));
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

//! Compiles the expression of an `xsl:evaluate` or a `dyn:evaluate`, while its stylesheet runs.

use std::sync::Arc;

use xylon_bytecode::{
    Entry, EntryKind, EvaluateContext, EvaluateDetails, Language, Link, Options, Program, Source,
};
use xylon_runtime::functions;
use xylon_xdm::{ErrorClass, QName, Result, SequenceType, Signature, Span, namespace};

use crate::driver::build;
use crate::ir::{Builder, Expr, Focus, FunctionKind, Kinds, Op, StaticType, Unit, Var};
use crate::source::{Host, Sources};
use crate::syntax::Origin;
use crate::xpath::{Compilation, Declarations, FocusSource, Scope, StaticContext, Symbols};

/// Compiles a function of a context item, a map of parameters and an array of links.
pub(crate) fn compile(
    context: &EvaluateContext,
    details: EvaluateDetails<&[String]>,
    host: &dyn Host,
) -> Result<Program> {
    let options = Options { language: Language::Xslt, ..Options::default() };
    let source = Source { uri: String::new(), text: Arc::new(details.text.concat()) };
    let sources = Sources::new(host, &options, vec![source]);
    build(&sources, |unit, sources| lower(unit, sources, context, &details)).map_err(|error| {
        match error.class {
            ErrorClass::Limit => error,
            _ => error.with_code("XTDE3160").with_class(ErrorClass::Dynamic),
        }
    })
}

fn static_context<'a>(
    unit: &'a Unit<'a>,
    context: &EvaluateContext,
    details: &EvaluateDetails<&[String]>,
) -> StaticContext<'a> {
    let keep = |text: &str| &*unit.arena.alloc_str(text);
    let namespaces: Vec<_> = match details.namespaces.as_chunks().0 {
        [] => context.namespaces.iter().map(|(prefix, uri)| (keep(prefix), keep(uri))).collect(),
        given => given.iter().map(|[prefix, uri]| (keep(prefix), keep(uri))).collect(),
    };
    let default = namespaces.iter().rfind(|(prefix, _)| prefix.is_empty());
    StaticContext {
        default_element_namespace: default.map_or("", |(_, uri)| uri),
        namespaces: unit.arena.alloc_slice_copy(&namespaces),
        base_uri: Some(keep(&details.base_uri.concat())).filter(|uri| !uri.is_empty()),
        default_collation: context.default_collation.as_deref().map(keep),
        decimal_formats: unit.keep(context.decimal_formats.clone()).as_slice(),
        compatible: context.compatible,
        imported_schemas: (details.sees_schema != ["true"]).then_some(&[]),
        ..StaticContext::default()
    }
}

fn lower<'a>(
    unit: &'a Unit<'a>,
    sources: &Sources<'a>,
    context: &EvaluateContext,
    details: &EvaluateDetails<&[String]>,
) -> Result<()> {
    if context.is_schema_aware {
        _ = unit.schema.set(sources.host.running_schema()?);
    }
    let types = [
        StaticType::optional(Kinds::all()),
        StaticType::one(Kinds::MAP),
        StaticType::one(Kinds::ARRAY),
        StaticType::ITEM,
    ];
    let [given, parameters, functions, item] = types.map(|ty| unit.variable(ty));
    let parameter_names =
        details.parameters.iter().filter_map(|name| QName::from_expanded(name)).collect();
    let reachable =
        Reachable { unit, parameter_names, links: &context.links, item, parameters, functions };
    let (compilation, b) = (Compilation::new(unit, sources), unit.at(Span::default()));
    let context = static_context(unit, context, details);
    let scope = Scope::new(&compilation, &context, &reachable)
        .with_focus(FocusSource::Optional(Focus::on(item)));
    let syntax = compilation.parser().xpath(&unit.keep(sources.get(0)).text, Origin::default())?;
    let body = scope.expression(&syntax);
    compilation.finish()?;
    let present =
        b.make(Op::If, &[b.make(Op::Exists, &[b.read(given)]), b.read(given), b.absent()]);
    let kind = FunctionKind::Item { name: None, signature: Arc::new(Signature::untyped(3)) };
    let function = unit.declare("xsl:evaluate".into(), kind, const { &SequenceType::ANY });
    unit.define(
        function,
        vec![given, parameters, functions],
        b.make(Op::Let(item), &[present, body]),
    );
    unit.manifest.borrow_mut().entries.push(Entry { kind: EntryKind::Main, function: function.0 });
    Ok(())
}

/// What the expression can refer to.
struct Reachable<'a, 'r> {
    unit: &'a Unit<'a>,
    parameter_names: Vec<QName>,
    links: &'r [Link],
    item: Var,
    /// The map of the parameters' values.
    parameters: Var,
    /// The array that has a function item for each link.
    functions: Var,
}

impl<'a> Reachable<'a, '_> {
    fn follow(&self, b: Builder<'a>, link: &Link, arguments: &[Expr<'a>]) -> Option<Expr<'a>> {
        let at = self.links.iter().position(|known| known == link)?;
        let function = b.make(Op::Member(at as u32), &[b.read(self.functions)]);
        Some(b.make(Op::DynamicCall, &[&[function], arguments].concat()))
    }
}

impl<'a> Symbols<'a> for Reachable<'a, '_> {
    fn signature(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        let is_linked = self.links.contains(&Link::Function(name.clone(), arity));
        is_linked.then(|| self.unit.keep(Signature::untyped(arity)))
    }

    fn variables(&self) -> Vec<QName> {
        let linked = self.links.iter().filter_map(|link| match link {
            Link::Variable(name) => Some(name),
            Link::Function(..) => None,
        });
        self.parameter_names.iter().chain(linked).cloned().collect()
    }

    fn functions(&self) -> Vec<(QName, usize)> {
        let function = |link: &Link| match link {
            Link::Function(name, arity) => Some((name.clone(), *arity)),
            Link::Variable(_) => None,
        };
        self.links.iter().filter_map(function).collect()
    }
}

impl<'a> Declarations<'a> for Reachable<'a, '_> {
    fn variable(&self, b: Builder<'a>, name: &QName) -> Option<Expr<'a>> {
        if self.parameter_names.contains(name) {
            return Some(b.make(Op::Lookup, &[b.read(self.parameters), b.qname(name.clone())]));
        }
        self.follow(b, &Link::Variable(name.clone()), &[])
    }

    fn call(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: &QName,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        // A function item has the focus of the place that made it, which these two must not use.
        let arguments = match (name.uri(), name.local(), arguments) {
            (namespace::FN, "current", []) => return b.read(self.item),
            (namespace::FN, "key", &[key, values]) => {
                &[key, values, scope.call(b, &functions::ROOT, &[])]
            }
            _ => arguments,
        };
        self.follow(b, &Link::Function(name.clone(), arguments.len()), arguments)
            .unwrap_or(b.empty())
    }
}

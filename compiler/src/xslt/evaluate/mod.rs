//! Compiles the expression of an `xsl:evaluate` or a `dyn:evaluate`, while its stylesheet runs.

mod call;

use std::sync::Arc;

use xylon_bytecode::{
    Entry, EntryKind, EvaluateContext, EvaluateDetails, Language, Link, Options, Program, Source,
};
use xylon_runtime::functions;
use xylon_stdlib::XsltFunction;
use xylon_xdm::{Dialect, ErrorClass, QName, Result, SequenceType, Signature, Span, namespace};

use self::call::focus_parameters;
pub(super) use self::call::{StringCall, Target, call};
use crate::driver::build;
use crate::ir::{Builder, Expr, Focus, FunctionKind, Kinds, Op, StaticType, Unit, Var};
use crate::source::{Host, Sources};
use crate::syntax::Origin;
use crate::xpath::{
    Compilation, Declarations, FocusSource, Resolver, Scope, StaticContext, Symbols,
};

/// Compiles a function of a context item, a map of parameters and an array of links.
pub(crate) fn compile(
    context: &EvaluateContext,
    details: EvaluateDetails<&[String]>,
    host: &dyn Host,
) -> Result<Program> {
    let dialect = Dialect { defers_faults: false, ..context.dialect };
    let options = Options { language: Language::Xslt, dialect, ..Options::default() };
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
    let (compilation, b) = (Compilation::new(unit, sources), unit.at(Span::default()));
    let reachable = Reachable {
        compilation: &compilation,
        parameter_names,
        context,
        item,
        parameters,
        functions,
    };
    let [position, size, _] = focus_parameters().map(|name| {
        let value = b.assume(reachable.parameter(b, &name)?, StaticType::one(Kinds::INTEGER));
        Some((unit.variable(value.ty), value))
    });
    let focus = Focus { item, position: position.map(|it| it.0), size: size.map(|it| it.0) };
    let is_lenient = context.is_lenient;
    let context = static_context(unit, context, details);
    let scope =
        Scope::new(&compilation, &context, &reachable).with_focus(FocusSource::Optional(focus));
    let text = &unit.keep(sources.get(0)).text;
    let syntax = compilation.xpath_parser(context.compatible).xpath(text, Origin::default());
    let body = syntax.map(|syntax| scope.expression(&syntax));
    let body = match body.and_then(|body| compilation.finish().map(|()| body)) {
        // libexslt fails only on a variable that is not declared.
        Err(fault) if is_lenient && fault.class != ErrorClass::Limit && !fault.is("XPST0008") => {
            if !text.is_empty() {
                sources.tolerate(fault, "the expression gives no nodes");
            }
            b.empty()
        }
        body => b.let_all(position.into_iter().chain(size).collect::<Vec<_>>(), body?),
    };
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
    compilation: &'r Compilation<'a>,
    parameter_names: Vec<QName>,
    context: &'r EvaluateContext,
    item: Var,
    /// The map of the parameters' values.
    parameters: Var,
    /// The array of a function item for all the variables among the links, and one for each function.
    functions: Var,
}

impl<'a> Reachable<'a, '_> {
    fn parameter(&self, b: Builder<'a>, name: &QName) -> Option<Expr<'a>> {
        let is_given = self.parameter_names.contains(name);
        is_given.then(|| b.make(Op::Lookup, &[b.read(self.parameters), b.qname(name.clone())]))
    }

    /// The function of this name, if it evaluates a string and such a one has asked for this expression.
    fn nested(&self, name: &QName, arity: usize) -> Option<XsltFunction> {
        let may_nest = || self.parameter_names.contains(&focus_parameters()[0]);
        XsltFunction::find(name, arity).filter(|function| function.evaluates() && may_nest())
    }

    /// What `current()` gives.
    fn current(&self, b: Builder<'a>) -> Expr<'a> {
        let [.., current] = focus_parameters();
        self.parameter(b, &current).unwrap_or_else(|| b.read(self.item))
    }

    fn follow(&self, b: Builder<'a>, link: &Link, arguments: &[Expr<'a>]) -> Option<Expr<'a>> {
        let at = self.context.links.iter().position(|known| known == link)?;
        let member = |at: usize| b.make(Op::Member(at as u32), &[b.read(self.functions)]);
        let variables = self.context.links.partition_point(|it| matches!(it, Link::Variable(_)));
        Some(match at.checked_sub(variables) {
            None => b.make(Op::DynamicCall, &[member(0), b.integer(at as i64)]),
            Some(at) => b.make(Op::DynamicCall, &[&[member(1 + at)], arguments].concat()),
        })
    }
}

impl<'a> Symbols<'a> for Reachable<'a, '_> {
    fn signature(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        if let Some(function) = self.nested(name, arity) {
            let context = StaticContext::default();
            let resolver = Resolver::new(self.compilation, &context, self);
            return Some(resolver.declared_signature(function.into(), arity));
        }
        let is_linked = self.context.links.contains(&Link::Function(name.clone(), arity));
        is_linked.then(|| self.compilation.unit.keep(Signature::untyped(arity)))
    }

    fn variables(&self) -> Vec<QName> {
        let linked = self.context.links.iter().filter_map(|link| match link {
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
        self.context.links.iter().filter_map(function).collect()
    }
}

impl<'a> Declarations<'a> for Reachable<'a, '_> {
    fn variable(&self, b: Builder<'a>, name: &QName) -> Option<Expr<'a>> {
        self.parameter(b, name).or_else(|| self.follow(b, &Link::Variable(name.clone()), &[]))
    }

    fn call(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: &QName,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        if let Some(function) = self.nested(name, arguments.len()) {
            return call(scope, b, function, arguments, &|scope, call| {
                let item = match scope.focus {
                    FocusSource::Loop(focus) | FocusSource::Optional(focus) => {
                        b.or_else(b.read(focus.item), b.empty())
                    }
                    FocusSource::Absent | FocusSource::Initial(_) => b.empty(),
                };
                let target = call.target(scope, b, item, self.current(b), b.read(self.parameters));
                let context =
                    EvaluateContext { is_lenient: target.is_lenient, ..self.context.clone() };
                target.evaluate(scope, b, context, b.read(self.functions))
            });
        }
        // A function item has the focus of the place that made it, which these two must not use.
        let arguments = match (name.uri(), name.local(), arguments) {
            (namespace::FN, "current", []) => return self.current(b),
            (namespace::FN, "key", &[key, values]) => {
                &[key, values, scope.call(b, &functions::ROOT, &[])]
            }
            _ => arguments,
        };
        self.follow(b, &Link::Function(name.clone(), arguments.len()), arguments)
            .unwrap_or(b.empty())
    }
}

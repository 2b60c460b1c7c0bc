//! `xsl:evaluate` and its forerunners among the extension functions, as their caller sees them.
//!
//! The expression is compiled when it is known, as a function of a context item, a map of
//! parameters, and an array of the function items that lead back into the stylesheet.

use std::sync::Arc;

use indexmap::IndexSet;
use xylon_bytecode::{EvaluateContext, EvaluateDetails, Link, Request};
use xylon_runtime::{functions, xslt};
use xylon_stdlib::XsltFunction;
use xylon_xdm::{ItemType, Occurrence, QName, SequenceType, Signature, Type};

use super::context::Context;
use crate::ir::{Builder, Expr, Focus, Op, StaticType};
use crate::xpath::{Declarations, FocusSource, Scope, StaticContext, Symbols};
use crate::xslt::names::{Identifier, Kind};
use crate::xslt::tree::{Evaluate, Site};

/// The operands of an evaluation that are known only when it happens.
struct Target<'a> {
    text: Expr<'a>,
    base_uri: Expr<'a>,
    /// The node whose namespaces take the place of the static ones.
    namespace_context: Option<Expr<'a>>,
    item: Expr<'a>,
    parameters: Expr<'a>,
    /// Whether the components of the stylesheet's schema are in scope.
    sees_schema: Expr<'a>,
}

impl<'a> Context<'a, '_> {
    pub fn evaluate(&self, site: Site<'a>, evaluate: &Evaluate<'a>) -> Expr<'a> {
        const ITEM: &SequenceType = &ItemType::Item.times(Occurrence::ZeroOrOne);
        const STRING: &SequenceType = &SequenceType::atomic(Type::String, Occurrence::One);
        let b = self.at(site.span);
        let map = Arc::new((ItemType::Atomic(Type::QName), SequenceType::ANY));
        let map = ItemType::Map(Some(map)).times(Occurrence::One);
        let entries = evaluate.parameters.iter();
        let entries =
            entries.flat_map(|it| [b.qname(it.name.clone()), self.bound_value(it, "XTTE0590")]);
        let own = b.make(Op::Map, &entries.collect::<Vec<_>>());
        let given =
            evaluate.with_params.map(|it| b.check(self.xpath(it), &map, "XTTE3165", "with-params"));
        let maps = b.make(Op::Sequence, &[given.unwrap_or(b.empty()), own]);
        let target = Target {
            text: b.coerce(
                self.xpath(evaluate.xpath),
                STRING,
                "XPTY0004",
                "the expression to evaluate",
            ),
            base_uri: match evaluate.base_uri {
                Some(uri) => self.effective(uri),
                None => b.string(site.context.base_uri.unwrap_or("")),
            },
            namespace_context: evaluate.namespace_context.map(|it| {
                b.check(self.xpath(it), &SequenceType::NODE, "XTTE3170", "namespace-context")
            }),
            item: evaluate
                .context_item
                .map_or(b.empty(), |it| b.check(self.xpath(it), ITEM, "XTTE3210", "context-item")),
            parameters: self.call(site, &functions::MAP_MERGE, &[maps]),
            sees_schema: self.flag(site, evaluate.is_schema_aware),
        };
        let symbols = self.visible.own_package().symbols.iter();
        let links = symbols.filter_map(|(identifier, symbol)| match identifier {
            Identifier(Kind::Function(arity), name) if symbol.visibility.is_exported() => {
                Some(Link::Function(name.clone(), *arity))
            }
            _ => None,
        });
        let context = StaticContext { compatible: false, ..*site.context };
        let result = self.in_scope(&context, |scope| self.evaluation(scope, b, target, links));
        let role = "the result of xsl:evaluate";
        evaluate
            .declared_type
            .map_or(result, |declared| b.coerce(result, declared, "XPTY0004", role))
    }

    /// `dyn:evaluate` and `saxon:evaluate`, whose expression sees all that its caller does.
    pub fn evaluate_string(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let numbered = (1..).zip(&arguments[1..]);
        let numbered =
            numbered.flat_map(|(n, &value)| [b.qname(QName::unqualified(&format!("p{n}"))), value]);
        let target = Target {
            text: arguments[0],
            base_uri: b.string(scope.context.base_uri.unwrap_or("")),
            namespace_context: None,
            item: self.item_of(scope, b),
            parameters: b.make(Op::Map, &numbered.collect::<Vec<_>>()),
            sees_schema: b.boolean(true),
        };
        // A link to one of these would need links of its own, without end.
        let evaluates = |name: &QName, arity| {
            XsltFunction::find(name, arity).is_some_and(XsltFunction::evaluates)
        };
        let functions =
            self.functions().into_iter().filter(|(name, arity)| !evaluates(name, *arity));
        let functions = functions.map(|(name, arity)| Link::Function(name, arity));
        let links: IndexSet<_> =
            self.variables().into_iter().map(Link::Variable).chain(functions).collect();
        self.evaluation(scope, b, target, links.into_iter())
    }

    /// A function that evaluates a string as `dyn:evaluate` does, with its argument as the context item.
    pub fn evaluator(&self, scope: &Scope<'a, '_>, b: Builder<'a>, text: Expr<'a>) -> Expr<'a> {
        b.bind(text, |text| {
            let item = b.unit.variable(StaticType::ITEM);
            let inside = scope.with_focus(FocusSource::Loop(Focus::on(item)));
            let body = self.evaluate_string(&inside, b, &[b.read(text)]);
            b.closure(None, Arc::new(Signature::untyped(1)), &[item], body)
        })
    }

    fn evaluation(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        target: Target<'a>,
        links: impl Iterator<Item = Link>,
    ) -> Expr<'a> {
        let no_parameters = Arc::new(Signature::untyped(0));
        let function = |link: &Link| match link {
            Link::Function(name, arity) => {
                Some(scope.function_item(b, &scope.callee(name, *arity)?))
            }
            Link::Variable(name) => {
                Some(b.closure(None, no_parameters.clone(), &[], self.variable(b, name)?))
            }
        };
        let (functions, links): (Vec<_>, Vec<_>) =
            links.filter_map(|link| Some((function(&link)?, link))).unzip();
        let context = scope.context;
        let namespaces =
            context.namespaces.iter().copied().chain([("", context.default_element_namespace)]);
        let request = b.unit.keep(Request::Evaluate(EvaluateContext {
            namespaces: namespaces
                .map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned()))
                .collect(),
            default_collation: context.default_collation.map(str::to_owned),
            decimal_formats: context.decimal_formats.to_vec(),
            compatible: context.compatible,
            is_schema_aware: b.unit.schema.get().is_some(),
            links,
        }));
        b.bind(target.parameters, |parameters| {
            let namespaces =
                target.namespace_context.map(|node| scope.call(b, &xslt::NAMESPACE_LIST, &[node]));
            let details = EvaluateDetails {
                text: target.text,
                base_uri: target.base_uri,
                namespaces: namespaces.unwrap_or(b.empty()),
                parameters: scope.call(b, &xslt::NAME_LIST, &[b.read(parameters)]),
                sees_schema: target.sees_schema,
            };
            let compiled = b.make(Op::Link(request), &[b.make(Op::Array, &details.into_array())]);
            b.make(
                Op::DynamicCall,
                &[compiled, target.item, b.read(parameters), b.make(Op::Array, &functions)],
            )
        })
    }
}

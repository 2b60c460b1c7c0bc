//! `xsl:evaluate` and its forerunners among the extension functions, as their caller sees them.
//!
//! The expression is compiled when it is known, as a function of a context item, a map of
//! parameters, and an array of the function items that lead back into the stylesheet. The first of
//! those gives the value of a variable by its number, and the others are the functions.

use std::sync::Arc;

use indexmap::IndexSet;
use xylon_bytecode::{Comparing, EvaluateContext, Link};
use xylon_runtime::functions;
use xylon_stdlib::XsltFunction;
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{ItemType, Occurrence, QName, SequenceType, Signature, Type};

use super::context::Context;
use crate::ir::{Builder, Expr, Op, StaticType, Var};
use crate::xpath::{Declarations, Scope, StaticContext, Symbols};
use crate::xslt::evaluate::{StringCall, Target};
use crate::xslt::names::{Identifier, Kind};
use crate::xslt::tree::{Evaluate, Site};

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
            is_lenient: false,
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

    /// `dyn:evaluate` and its kin, whose expression sees all that its caller does.
    pub fn evaluate_string(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        call: StringCall<'a, '_>,
    ) -> Expr<'a> {
        let current = self.context_item_or(b, b.empty());
        let target = call.target(scope, b, self.item_of(scope, b), current, b.make(Op::Map, &[]));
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

    fn evaluation(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        target: Target<'a>,
        links: impl Iterator<Item = Link>,
    ) -> Expr<'a> {
        let (mut variables, mut functions) = (Vec::new(), Vec::new());
        for link in links {
            match &link {
                Link::Variable(name) => {
                    variables.extend(self.variable(b, name).map(|it| (it, link.clone())))
                }
                Link::Function(name, arity) => {
                    let item = scope.callee(name, *arity).map(|it| scope.function_item(b, &it));
                    functions.extend(item.map(|it| (it, link.clone())));
                }
            }
        }
        let (mut items, links): (Vec<_>, Vec<_>) =
            variables.iter().cloned().chain(functions).unzip();
        let position = b.unit.variable(StaticType::INTEGER);
        let value = numbered(b, position, 0, &items[..variables.len()]);
        let reader = b.closure(None, Arc::new(Signature::untyped(1)), &[position], value);
        items.splice(..variables.len(), [reader]);
        let context = scope.context;
        let context = EvaluateContext {
            namespaces: context.owned_namespaces(),
            default_collation: context.default_collation.map(str::to_owned),
            decimal_formats: context.decimal_formats.to_vec(),
            compatible: context.compatible,
            dialect: scope.compilation.options.dialect,
            is_lenient: target.is_lenient,
            is_schema_aware: b.unit.schema.get().is_some(),
            links,
        };
        target.evaluate(scope, b, context, b.make(Op::Array, &items))
    }
}

/// The one of some values that has a number, by binary search. Their numbers start at `first`.
fn numbered<'a>(b: Builder<'a>, number: Var, first: usize, values: &[Expr<'a>]) -> Expr<'a> {
    let (lower, upper) = values.split_at(values.len() / 2);
    if lower.is_empty() {
        return upper.first().copied().unwrap_or(b.empty());
    }
    let middle = first + lower.len();
    let is_lower = Op::Compare(Comparing::Values, Comparison::Less);
    let is_lower = b.make(is_lower, &[b.read(number), b.integer(middle as i64)]);
    b.make(
        Op::If,
        &[is_lower, numbered(b, number, first, lower), numbered(b, number, middle, upper)],
    )
}

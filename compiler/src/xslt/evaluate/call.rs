//! The call of an expression that is compiled at run time, from a stylesheet or from another such
//! expression.

use std::sync::Arc;

use xylon_bytecode::{EvaluateContext, EvaluateDetails, Request};
use xylon_runtime::{functions, xslt};
use xylon_stdlib::XsltFunction as F;
use xylon_xdm::{QName, Signature, namespace};

use crate::ir::{Builder, Expr, Focus, Kinds, Op, StaticType, Var};
use crate::xpath::{FocusSource, Scope};

/// The parameters in which `dyn:evaluate` passes on its position, its size and `current()`.
pub(super) fn focus_parameters() -> [QName; 3] {
    ["position", "size", "current"].map(|local| QName::new("", namespace::XYLON, local))
}

/// The operands of an evaluation that are known only when it happens.
pub struct Target<'a> {
    pub text: Expr<'a>,
    pub base_uri: Expr<'a>,
    /// The node whose namespaces take the place of the static ones.
    pub namespace_context: Option<Expr<'a>>,
    pub item: Expr<'a>,
    pub parameters: Expr<'a>,
    /// Whether the components of the stylesheet's schema are in scope.
    pub sees_schema: Expr<'a>,
    /// Whether an expression that is not valid gives the empty sequence.
    pub is_lenient: bool,
}

impl<'a> Target<'a> {
    /// Compiles the expression and calls it. `links` is the array of function items for the links.
    pub fn evaluate(
        self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        context: EvaluateContext,
        links: Expr<'a>,
    ) -> Expr<'a> {
        let request = b.unit.keep(Request::Evaluate(context));
        b.bind(self.parameters, |parameters| {
            let namespaces =
                self.namespace_context.map(|node| scope.call(b, &xslt::NAMESPACE_LIST, &[node]));
            let details = EvaluateDetails {
                text: self.text,
                base_uri: self.base_uri,
                namespaces: namespaces.unwrap_or(b.empty()),
                parameters: scope.call(b, &xslt::NAME_LIST, &[b.read(parameters)]),
                sees_schema: self.sees_schema,
            };
            let compiled = b.make(Op::Link(request), &[b.make(Op::Array, &details.into_array())]);
            b.make(Op::DynamicCall, &[compiled, self.item, b.read(parameters), links])
        })
    }
}

/// One evaluation of a string by an extension function.
#[derive(Clone, Copy)]
pub struct StringCall<'a, 'c> {
    text: Expr<'a>,
    /// The values of `$p1` and those after it.
    numbered: &'c [Expr<'a>],
    is_lenient: bool,
}

impl<'a> StringCall<'a, '_> {
    /// The operands for the focus of `scope`, whose item is `item`. The parameters are added to the
    /// map `inherited`.
    pub fn target(
        self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        item: Expr<'a>,
        current: Expr<'a>,
        inherited: Expr<'a>,
    ) -> Target<'a> {
        let counters = match scope.focus {
            FocusSource::Loop(focus) | FocusSource::Optional(focus) => [focus.position, focus.size],
            FocusSource::Absent | FocusSource::Initial(_) => [None; 2],
        };
        let count =
            |var: Option<Var>| var.map_or(b.integer(1), |var| b.or_else(b.read(var), b.integer(1)));
        let [position, size] = counters.map(count);
        let numbered = (1..).zip(self.numbered.iter().copied());
        let numbered = numbered.map(|(n, value)| (QName::unqualified(&format!("p{n}")), value));
        let entries = focus_parameters().into_iter().zip([position, size, current]).chain(numbered);
        let put =
            |map, (name, value)| scope.call(b, &functions::MAP_PUT, &[map, b.qname(name), value]);
        Target {
            text: self.text,
            base_uri: b.string(scope.context.base_uri.unwrap_or("")),
            namespace_context: None,
            item,
            parameters: entries.fold(inherited, put),
            sees_schema: b.boolean(true),
            is_lenient: self.is_lenient,
        }
    }
}

/// A call of an extension function that [evaluates](F::evaluates) a string. `evaluate` lowers one
/// evaluation, with the focus of the scope that it is given.
pub fn call<'a>(
    scope: &Scope<'a, '_>,
    b: Builder<'a>,
    function: F,
    arguments: &[Expr<'a>],
    evaluate: &dyn Fn(&Scope<'a, '_>, StringCall<'a, '_>) -> Expr<'a>,
) -> Expr<'a> {
    let is_lenient = scope.dialect().libexslt_functions;
    let written = match function {
        F::DynClosure => xylon_stdlib::DYN_CLOSURE,
        F::DynMap => xylon_stdlib::DYN_MAP,
        F::DynMax => xylon_stdlib::DYN_MAX,
        F::DynMin => xylon_stdlib::DYN_MIN,
        F::DynSum => xylon_stdlib::DYN_SUM,
        _ => {
            let is_lenient = is_lenient && function == F::DynEvaluate;
            return evaluate(
                scope,
                StringCall { text: arguments[0], numbered: &arguments[1..], is_lenient },
            );
        }
    };
    // These take the expression as a function of a focus.
    let evaluator = b.bind(arguments[1], |text| {
        let counter = StaticType::one(Kinds::INTEGER);
        let [item, position, size] =
            [StaticType::ITEM, counter, counter].map(|ty| b.unit.variable(ty));
        let focus = Focus { item, position: Some(position), size: Some(size) };
        let call = StringCall { text: b.read(text), numbered: &[], is_lenient };
        let body = evaluate(&scope.with_focus(FocusSource::Loop(focus)), call);
        b.closure(None, Arc::new(Signature::untyped(3)), &[item, position, size], body)
    });
    scope.call_written(b, written, &[arguments[0], evaluator])
}

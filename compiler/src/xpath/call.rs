//! Function calls and function items.

use std::fmt;
use std::sync::Arc;

use xylon_runtime::functions;
use xylon_stdlib::Intrinsic;
use xylon_xdm::{ItemType, Occurrence, QName, Result, SequenceType, Signature, Type};

use super::callee::{Callee, Implementation};
use super::{Category, FocusSource, Scope};
use crate::ir::{Builder, Expr, FunctionKind, Op, StaticType, Var};
use crate::syntax::ast::{self, ExprKind, Name};

/// Whether a function item can go to the library as it is. The library passes only arguments that
/// fit the type that it asks for, so that leaves the arity and the result.
fn needs_no_coercion<'a>(b: Builder<'a>, function: Expr<'a>, wanted: &SequenceType) -> bool {
    let (Op::Closure(id), ItemType::Function(Some(wanted))) = (function.op, &wanted.item) else {
        return false;
    };
    matches!(&b.unit.functions.borrow()[id.0 as usize].kind, FunctionKind::Item { signature, .. }
        if signature.parameters.len() == wanted.parameters.len() && signature.result.is_subtype_of(&wanted.result))
}

impl<'a> Scope<'a, '_> {
    /// A call with arguments that are still to be converted.
    pub(super) fn convert_and_invoke(
        &self,
        b: Builder<'a>,
        callee: &Callee<'a>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        if let Implementation::Builtin(builtin, _) = callee.implementation
            && self.dialect().xpath_1
            && let Some(call) = self.call_in_xpath_1(b, builtin, arguments)
        {
            return call;
        }
        let converted =
            arguments.iter().enumerate().map(|(at, value)| self.argument(callee, at, value));
        self.invoke(b, callee, &converted.collect::<Vec<_>>())
    }

    /// The function conversion rules (section 3.1.5.2), for the argument at `index`.
    fn argument(&self, callee: &Callee<'a>, index: usize, mut value: Expr<'a>) -> Expr<'a> {
        let (b, wanted) = (self.at(value.span), &callee.signature.parameters[index]);
        let is_concat =
            matches!(callee.implementation, Implementation::Intrinsic(Intrinsic::Concat));
        if self.context.compatible && !wanted.occurrence.allows_many() {
            value = b.first(value);
            match wanted.item {
                ItemType::Atomic(Type::String) => {
                    value = b.make(Op::StringValue, &[self.as_text(value)]);
                }
                ItemType::Atomic(Type::Double | Type::Numeric) => value = self.fn_number(b, value),
                _ if is_concat
                    || matches!(callee.implementation, Implementation::Builtin(it, _) if it == &functions::STRING) =>
                {
                    value = self.as_text(value);
                }
                _ => {}
            }
        }
        // These operations atomize and check their operands themselves.
        if is_concat || matches!(callee.implementation, Implementation::Constructor(_)) {
            return value;
        }
        if !matches!(callee.implementation, Implementation::Declared)
            && needs_no_coercion(b, value, wanted)
        {
            return value;
        }
        b.coerce(value, wanted, "XPTY0004", argument_role(index, &callee.name))
    }

    /// The arguments, with none for each `?`.
    fn argument_list(&self, arguments: &[ast::Expr<'a>]) -> Vec<Option<Expr<'a>>> {
        let lower = |argument: &ast::Expr<'a>| match argument.kind {
            ExprKind::Placeholder => None,
            _ => Some(self.expression(argument)),
        };
        arguments.iter().map(lower).collect()
    }

    pub(super) fn static_call(
        &self,
        b: Builder<'a>,
        name: &Name<'a>,
        arguments: &[ast::Expr<'a>],
    ) -> Result<Expr<'a>> {
        if let [object] = arguments
            && name.local == "object-type"
            && self.qname(name, "")?.uri() == "http://exslt.org/common"
            && self.is_node_set(object)?
        {
            return Ok(b.string("node-set"));
        }
        let arguments = self.argument_list(arguments);
        let callee = self.resolve(name, arguments.len())?;
        Ok(match arguments.iter().copied().collect::<Option<Vec<_>>>() {
            Some(arguments) => {
                if self.is_updating(&callee) {
                    self.require_admitted(b.span)?;
                }
                self.convert_and_invoke(b, &callee, &arguments)
            }
            None => self.partial_application(b, &callee, None, &arguments),
        })
    }

    /// Whether an expression is known to give a node-set and not a result tree fragment. At run
    /// time, the root of a fragment and the fragment are the same value.
    fn is_node_set(&self, expression: &ast::Expr<'a>) -> Result<bool> {
        Ok(match expression.kind {
            ExprKind::Variable(name) if self.local(name)?.is_none() => {
                self.declarations.holds_node_set(&self.qname(name, "")?)
            }
            _ => selects_nodes(expression),
        })
    }

    /// `name#arity`
    pub fn function_item(&self, b: Builder<'a>, callee: &Callee<'a>) -> Expr<'a> {
        let placeholders = vec![None; callee.signature.parameters.len()];
        self.partial_application(b, callee, Some(callee.name.clone()), &placeholders)
    }

    fn partial_application(
        &self,
        b: Builder<'a>,
        callee: &Callee<'a>,
        name: Option<QName>,
        arguments: &[Option<Expr<'a>>],
    ) -> Expr<'a> {
        let convert =
            |(index, value): (_, &Option<_>)| Some(self.argument(callee, index, (*value)?));
        let fixed: Vec<_> = arguments.iter().enumerate().map(convert).collect();
        let open = callee.signature.parameters.iter().zip(arguments);
        let parameters =
            open.filter(|(_, fixed)| fixed.is_none()).map(|(ty, _)| ty.clone()).collect();
        let signature = Signature { parameters, result: callee.signature.result.clone() };
        let inside = self.within_function_item();
        close_over(b, name, signature, &fixed, |mut all| {
            for index in (0..all.len()).filter(|&index| fixed[index].is_none()) {
                all[index] = self.argument(callee, index, all[index]);
            }
            let call = inside.invoke(b, callee, &all);
            if self.is_updating(callee) { self.when_invoked(b, call) } else { call }
        })
    }

    pub(super) fn dynamic_call(
        &self,
        b: Builder<'a>,
        function: &ast::Expr<'a>,
        arguments: &[ast::Expr<'a>],
    ) -> Expr<'a> {
        let function = self.expression(function);
        let arguments = self.argument_list(arguments);
        let call = |function, arguments: Vec<_>| b.dynamic_call(function, &arguments);
        if let Some(complete) = arguments.iter().copied().collect() {
            return call(function, complete);
        }
        let one_function = ItemType::Function(None).times(Occurrence::One);
        b.bind(b.check(function, &one_function, "XPTY0004", "the function to call"), |function| {
            let parameters =
                arguments.iter().filter(|fixed| fixed.is_none()).map(|_| SequenceType::ANY);
            let signature =
                Signature { parameters: parameters.collect(), result: SequenceType::ANY };
            let partial =
                close_over(b, None, signature, &arguments, |all| call(b.read(function), all));
            let is_open: Vec<_> =
                arguments.iter().map(|fixed| b.boolean(fixed.is_none())).collect();
            let operands = [partial, b.read(function), b.make(Op::Sequence, &is_open)];
            self.call(b, &functions::TYPE_PARTIAL_APPLICATION, &operands)
        })
    }

    /// The parameters and the body of a function whose arguments come already converted.
    pub fn function_body(
        &self,
        function: &ast::Function<'a>,
        signature: &Signature,
        name: impl fmt::Display,
    ) -> (Vec<Var>, Expr<'a>) {
        let mut scope = self.with_focus(FocusSource::Absent);
        let declare = |(parameter, declared): (&ast::Binding<'a>, _)| {
            let var = self.compilation.unit.variable(StaticType::of(declared));
            scope.declare(&parameter.name, var);
            var
        };
        let parameters =
            function.parameters.iter().zip(&signature.parameters).map(declare).collect();
        let Some(body) = &function.body else {
            let message = format!("no implementation of the external {name} has been given");
            return (parameters, self.at(Default::default()).raise("XPST0017", &message));
        };
        let role = format_args!("the result of {name}");
        let result = scope.expression(body);
        (parameters, self.at(body.span).coerce(result, &signature.result, "XPTY0004", role))
    }

    /// The parameters and the body of a function that is declared `external`, if the caller implements it.
    pub fn external_body(
        &self,
        b: Builder<'a>,
        name: &QName,
        signature: &Signature,
    ) -> Option<(Vec<Var>, Expr<'a>)> {
        let (own, implementation) = self.library_function(name, signature.parameters.len())?;
        let callee = Callee { name: name.clone(), signature: own, implementation };
        let parameters: Vec<_> =
            signature.parameters.iter().map(|it| b.unit.variable(StaticType::of(it))).collect();
        let arguments: Vec<_> = parameters.iter().map(|&parameter| b.read(parameter)).collect();
        let (call, role) =
            (self.convert_and_invoke(b, &callee, &arguments), format_args!("the result of {name}"));
        Some((parameters, b.coerce(call, &signature.result, "XPTY0004", role)))
    }

    pub(super) fn inline_function(&self, b: Builder<'a>, function: &ast::Function<'a>) -> Expr<'a> {
        let signature = Arc::new(self.inline_signature(function));
        let inside = self.within_function_item();
        let name = "an anonymous function";
        let declared = self.declared_category(function.annotations);
        let found =
            function.body.filter(|_| declared != Some(Category::Simple)).map(|it| self.admit(&it));
        let (mut parameters, mut body) = inside.function_body(function, &signature, name);
        if declared.or(found) == Some(Category::Updating) {
            body = self.when_invoked(b, body);
        }
        for (index, wanted) in signature.parameters.iter().enumerate().rev() {
            if *wanted != SequenceType::ANY {
                let given = b.unit.variable(StaticType::ANY);
                let value = b.coerce(b.read(given), wanted, "XPTY0004", argument_role(index, name));
                body = b.exactly(Op::Let(parameters[index]), &[value, body]);
                parameters[index] = given;
            }
        }
        b.closure(None, signature, &parameters, body)
    }
}

/// Whether an expression ends in a step, or is a call of `exsl:node-set` under any of its names.
pub fn selects_nodes(expression: &ast::Expr) -> bool {
    match expression.kind {
        ExprKind::Root | ExprKind::Step(_) => true,
        ExprKind::Path(_, last) | ExprKind::DescendantPath(_, last) => selects_nodes(last),
        ExprKind::Call(name, [_]) => matches!(name.local, "node-set" | "nodeset"),
        _ => false,
    }
}

pub(super) fn argument_role(index: usize, function: impl fmt::Display) -> impl fmt::Display {
    fmt::from_fn(move |f| write!(f, "argument {} of {function}", index + 1))
}

/// A function item with a parameter for each argument that is not fixed. The fixed ones are
/// evaluated first, and `body` gets all the arguments.
fn close_over<'a>(
    b: Builder<'a>,
    name: Option<QName>,
    signature: Signature,
    fixed: &[Option<Expr<'a>>],
    body: impl FnOnce(Vec<Expr<'a>>) -> Expr<'a>,
) -> Expr<'a> {
    let variable =
        |value: &Option<Expr>| b.unit.variable(value.map_or(StaticType::ANY, |value| value.ty));
    let bindings: Vec<_> = fixed.iter().map(|value| (variable(value), *value)).collect();
    let body = body(bindings.iter().map(|&(var, _)| b.read(var)).collect());
    let parameters: Vec<_> =
        bindings.iter().filter(|(_, value)| value.is_none()).map(|&(var, _)| var).collect();
    let closure = b.closure(name, Arc::new(signature), &parameters, body);
    bindings.iter().rfold(closure, |body, &(var, value)| {
        value.map_or(body, |value| b.make(Op::Let(var), &[value, body]))
    })
}

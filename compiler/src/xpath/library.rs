//! Lowers a call by the kind of function that is called.

use xylon_runtime::{Builtin, functions, support};
use xylon_stdlib::{Declaration, Written};

use super::call::argument_role;
use super::callee::{Callee, Implementation, Parameter};
use super::{Scope, StaticContext};
use crate::ir::{Builder, Constant, Expr, FunctionId, FunctionKind, Op};
use crate::syntax::ast::{self, ExprKind, Qualifier};

impl<'a> Scope<'a, '_> {
    /// A call of a built-in. The arguments are converted, and those left out get their defaults
    /// from this scope.
    pub fn call(
        &self,
        b: Builder<'a>,
        builtin: &'static Builtin,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        self.call_declared(b, builtin.into(), arguments)
    }

    /// The body of a template or a function, which first names itself and shows `items` if calls
    /// are traced.
    pub fn traced(
        &self,
        b: Builder<'a>,
        callee: impl std::fmt::Display,
        items: impl FnOnce() -> Vec<Expr<'a>>,
        body: Expr<'a>,
    ) -> Expr<'a> {
        if !self.compilation.options.traces_calls {
            return body;
        }
        let arguments = [b.make(Op::Sequence, &items()), b.string(&callee.to_string())];
        b.make(Op::Sequence, &[self.call(b, &functions::TRACE_CALL, &arguments), body])
    }

    /// A call of an internal function that is written in XQuery.
    pub fn call_written(
        &self,
        b: Builder<'a>,
        function: Written,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        self.call_declared(b, function.into(), arguments)
    }

    fn call_declared(
        &self,
        b: Builder<'a>,
        declaration: Declaration,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        debug_assert!(
            declaration.prototype.arities().contains(&arguments.len()),
            "{declaration:?}"
        );
        self.in_library(Some(b.span)).convert_and_invoke(
            b,
            &self.declared(declaration, arguments.len()),
            arguments,
        )
    }

    /// A call with arguments that have been converted.
    pub(super) fn invoke(
        &self,
        b: Builder<'a>,
        callee: &Callee<'a>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let Callee { name, signature, implementation } = callee;
        match *implementation {
            Implementation::Declared => self.declarations.call(self, b, name, arguments),
            Implementation::Extension => {
                let call = self.call_extension(b, name, true, arguments);
                b.coerce(call, &signature.result, "XPTY0004", format_args!("the result of {name}"))
            }
            Implementation::Constructor(target) => self.cast(b, arguments[0], target, true),
            Implementation::DefinedConstructor => self.cast_to_defined(b, arguments[0], name, true),
            Implementation::Intrinsic(intrinsic) => self.intrinsic(b, intrinsic, arguments),
            Implementation::XQuery(source) => {
                b.make(Op::Call(self.instance(callee, source)), arguments)
            }
            Implementation::Builtin(builtin, parameters) => {
                let argument = |(index, parameter): (usize, &Parameter<'a>)| match arguments
                    .get(index)
                {
                    Some(uri) if parameter.is_collation && self.caller.is_none() => {
                        self.collation_uri(b, uri)
                    }
                    Some(given) => given,
                    None => {
                        self.default_argument(b, parameter, argument_role(index, builtin.name()))
                    }
                };
                let all: Vec<_> = parameters.iter().enumerate().map(argument).collect();
                let call = || b.builtin(builtin, &all, &signature.result);
                if self.caller.is_none()
                    && [&functions::DOC, &functions::COLLECTION].contains(&builtin)
                {
                    self.declarations.documents(self, call())
                } else if b.unit.schema.get().is_none() {
                    call()
                } else if builtin == &functions::ANALYZE_STRING {
                    let call = call();
                    b.assume(self.call(b, &support::TYPED_RESULT, &[call]), call.ty)
                } else if builtin == &functions::SORT {
                    self.call_written(b, xylon_stdlib::TYPED_SORT, &all[..2])
                } else if builtin == &functions::ARRAY_SORT {
                    self.call_written(b, xylon_stdlib::TYPED_ARRAY_SORT, &all[..2])
                } else {
                    call()
                }
            }
        }
    }

    fn default_argument(
        &self,
        b: Builder<'a>,
        parameter: &Parameter<'a>,
        role: impl std::fmt::Display,
    ) -> Expr<'a> {
        let Some(default) = &parameter.default else { return b.empty() };
        let value = self.in_library(Some(b.span)).expression(default);
        match default.kind {
            // These tell a built-in that the argument was left out, by a value of any type.
            ExprKind::Call(name, []) if name.qualifier == Qualifier::Prefix("xylon") => value,
            _ => b.coerce(value, parameter.declared_type, "XPTY0004", role),
        }
    }

    /// The URI of a collation, made absolute.
    pub fn collation_uri(&self, b: Builder<'a>, uri: Expr<'a>) -> Expr<'a> {
        match uri.constant() {
            Some(Constant::String(uri)) => b.string(&self.user_context().resolve(uri)),
            _ => self.call(b, &functions::COLLATION_URI, &[uri]),
        }
    }

    /// A function that is written in XQuery, compiled for this static context.
    fn instance(
        &self,
        Callee { name, signature, .. }: &Callee<'a>,
        source: &ast::Function<'a>,
    ) -> FunctionId {
        let (unit, instances) = (self.compilation.unit, &self.compilation.library.instances);
        let StaticContext { base_uri, default_collation, .. } = *self.user_context();
        let key = (name.clone(), signature.parameters.len(), base_uri, default_collation);
        if let Some(&known) = instances.borrow().get(&key) {
            return known;
        }
        let name = xylon_stdlib::conventional_name(name.uri(), name.local());
        let id = unit.declare(format!("function {name}"), FunctionKind::Plain, &signature.result);
        instances.borrow_mut().insert(key, id);
        let outermost = Scope::new(self.compilation, self.user_context(), self.declarations);
        let (parameters, body) = outermost.in_library(None).function_body(source, signature, name);
        unit.define(id, parameters, body);
        id
    }
}

//! Function calls and function items.

use std::fmt;
use std::sync::Arc;

use xylon_xdm::{
    Error, ItemType, Occurrence, QName, Result, SequenceType, Signature, Type, error, namespace,
};

use super::library::LibraryFunction;
use super::{FocusSource, Scope, suggestion};
use crate::ir::{Builder, Expr, FunctionKind, Op, StaticType, Var};
use crate::syntax::ast::{self, ExprKind, Name};

/// The greatest arity that a function item may have.
const ARITY_LIMIT: usize = 1 << 20;

/// A function that a name and an arity have been resolved to.
pub(super) struct Callee<'a> {
    name: QName,
    pub signature: &'a Signature,
    /// Absent for a function of the host language.
    library: Option<LibraryFunction<'a>>,
}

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
    pub(super) fn callee(&self, name: &QName, arity: usize) -> Option<Callee<'a>> {
        if arity > ARITY_LIMIT {
            return None;
        }
        let is_library_code = self.caller.is_some();
        if !is_library_code && let Some(signature) = self.declarations.signature(name, arity) {
            return Some(Callee { name: name.clone(), signature, library: None });
        }
        if !is_library_code && name.uri() == namespace::XYLON {
            return None;
        }
        let constructor = || self.defined_constructor(name).filter(|_| arity == 1);
        let function = self.library_function(name, arity).or_else(constructor)?;
        Some(Callee { name: name.clone(), signature: function.signature, library: Some(function) })
    }

    /// Whether a function of this name can be called here, with this arity or with any.
    pub fn has_function(&self, name: &QName, arity: Option<usize>) -> bool {
        match arity {
            Some(arity) => self.callee(name, arity).is_some(),
            None => self.known_functions().iter().any(|(known, _)| known == name),
        }
    }

    /// The names and arities of the functions that can be called here. Of `fn:concat`'s arities
    /// there is only the least.
    pub fn known_functions(&self) -> Vec<(QName, usize)> {
        let mut known = self.declarations.functions();
        known.extend(self.library_functions().filter(|(name, _)| name.uri() != namespace::XYLON));
        let extensions = self.lowering.extensions.functions.iter();
        known.extend(extensions.map(|(name, arity, _)| (name.clone(), *arity)));
        let simple = self.defined_types().filter(|(_, defined)| defined.is_simple());
        known.extend(simple.map(|(name, _)| (name.clone(), 1)));
        known
    }

    fn resolve(&self, written: &Name<'a>, arity: usize) -> Result<Callee<'a>> {
        let name = self.qname(written, self.context.default_function_namespace)?;
        self.callee(&name, arity).ok_or_else(|| self.unknown_function(written, &name, arity))
    }

    #[cold]
    fn unknown_function(&self, written: &Name<'a>, name: &QName, arity: usize) -> Error {
        let known = self.known_functions();
        let same_name = known.iter().filter(|(other, _)| other == name);
        let mut arities: Vec<_> = same_name.map(|&(_, arity)| arity).collect();
        arities.sort_unstable();
        arities.dedup();
        let counts: Vec<_> = arities.iter().map(ToString::to_string).collect();
        let error = if counts.is_empty() {
            let default = self.context.default_function_namespace;
            let names = known.iter().map(|(name, _)| (name.local(), self.spell(name, default)));
            suggestion::suggest(
                error!(XPST0017, "there is no function {written}"),
                name.local(),
                names,
            )
        } else {
            let more = if name.is(namespace::FN, "concat") { " or more" } else { "" };
            let noun = if arities == [1] { "argument" } else { "arguments" };
            let counts = counts.join(" or ");
            error!(XPST0017, "expected {counts}{more} {noun} for {written}, found {arity}")
        };
        error.at(self.at(written.span).span)
    }

    /// A call of the function that this name has here, with the arguments converted for it.
    pub fn call_named(
        &self,
        b: Builder<'a>,
        name: &QName,
        arguments: &[Expr<'a>],
    ) -> Option<Expr<'a>> {
        Some(self.convert_and_invoke(b, &self.callee(name, arguments.len())?, arguments))
    }

    fn convert_and_invoke(
        &self,
        b: Builder<'a>,
        callee: &Callee<'a>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let converted =
            arguments.iter().enumerate().map(|(at, value)| self.argument(callee, at, value));
        self.invoke(b, callee, &converted.collect::<Vec<_>>())
    }

    fn invoke(&self, b: Builder<'a>, callee: &Callee<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        match callee.library {
            Some(function) => self.call_library(b, function, arguments),
            None => self.declarations.call(self, b, &callee.name, arguments),
        }
    }

    /// The function conversion rules (section 3.1.5.2), for the argument at `index`.
    fn argument(&self, callee: &Callee<'a>, index: usize, mut value: Expr<'a>) -> Expr<'a> {
        let (b, wanted) = (self.at(value.span), &callee.signature.parameters[index]);
        if self.context.compatible && !wanted.occurrence.allows_many() {
            value = b.first(value);
            match wanted.item {
                ItemType::Atomic(Type::String) => {
                    value = b.make(Op::StringValue, &[self.spelled(value)]);
                }
                ItemType::Atomic(Type::Double | Type::Numeric) => value = self.fn_number(b, value),
                _ if callee.name.uri() == namespace::FN
                    && matches!(callee.name.local(), "string" | "concat") =>
                {
                    value = self.spelled(value);
                }
                _ => {}
            }
        }
        if callee.library.is_some_and(LibraryFunction::converts_its_arguments) {
            return value;
        }
        if callee.library.is_some() && needs_no_coercion(b, value, wanted) {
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
        let arguments = self.argument_list(arguments);
        let callee = self.resolve(name, arguments.len())?;
        Ok(match arguments.iter().copied().collect::<Option<Vec<_>>>() {
            Some(arguments) => self.convert_and_invoke(b, &callee, &arguments),
            None => self.partial_application(b, &callee, None, &arguments),
        })
    }

    pub(super) fn function_reference(
        &self,
        b: Builder<'a>,
        name: &Name<'a>,
        arity: &str,
    ) -> Result<Expr<'a>> {
        let Some(arity) = arity.parse().ok().filter(|&arity| arity <= ARITY_LIMIT) else {
            return Err(error!(
                FOAR0002,
                "expected an arity of at most {ARITY_LIMIT}, found {arity}"
            ));
        };
        Ok(self.function_item(b, &self.resolve(name, arity)?))
    }

    /// `name#arity`
    pub(super) fn function_item(&self, b: Builder<'a>, callee: &Callee<'a>) -> Expr<'a> {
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
            inside.invoke(b, callee, &all)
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
            self.call(b, "xylon:type-partial-application", &operands)
        })
    }

    pub(super) fn signature(&self, function: &ast::Function<'a>) -> Signature {
        for (index, parameter) in function.parameters.iter().enumerate() {
            let name = &parameter.name;
            if function.parameters[..index]
                .iter()
                .any(|other| self.same_variable(&other.name, name))
            {
                self.report(error!(XQST0039, "there are two parameters named ${name}"), name.span);
            }
        }
        let types = function.parameters.iter().map(|each| self.declared_type(each.declared_type));
        Signature { parameters: types.collect(), result: self.declared_type(function.result_type) }
    }

    /// The parameters and the body of a function whose arguments come already converted.
    pub(super) fn function_body(
        &self,
        function: &ast::Function<'a>,
        signature: &Signature,
        name: impl fmt::Display,
    ) -> (Vec<Var>, Expr<'a>) {
        let mut scope = self.with_focus(FocusSource::Absent);
        let declare = |(parameter, declared): (&ast::Binding<'a>, _)| {
            let var = self.lowering.unit.variable(StaticType::of(declared));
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

    /// The same for a function that is declared `external`, if the caller implements it.
    pub(super) fn external_body(
        &self,
        b: Builder<'a>,
        name: &QName,
        signature: &Signature,
    ) -> Option<(Vec<Var>, Expr<'a>)> {
        let function = self.library_function(name, signature.parameters.len())?;
        let callee =
            Callee { name: name.clone(), signature: function.signature, library: Some(function) };
        let parameters: Vec<_> =
            signature.parameters.iter().map(|it| b.unit.variable(StaticType::of(it))).collect();
        let arguments: Vec<_> = parameters.iter().map(|&parameter| b.read(parameter)).collect();
        let (call, role) =
            (self.convert_and_invoke(b, &callee, &arguments), format_args!("the result of {name}"));
        Some((parameters, b.coerce(call, &signature.result, "XPTY0004", role)))
    }

    pub(super) fn inline_function(&self, b: Builder<'a>, function: &ast::Function<'a>) -> Expr<'a> {
        for name in self.visibility_annotations(function.annotations) {
            self.report(error!(XQST0125, "an inline function cannot be %{name}"), name.span);
        }
        let signature = Arc::new(self.signature(function));
        let inside = self.within_function_item();
        let name = "an anonymous function";
        let (mut parameters, mut body) = inside.function_body(function, &signature, name);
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

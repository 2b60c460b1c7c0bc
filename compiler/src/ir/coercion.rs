//! Type checks and the function conversion rules (XPath 3.1, section 3.1.5.2).

use std::fmt::Display;
use std::sync::Arc;

use xylon_bytecode::Coercion;
use xylon_xdm::{ItemType, QName, SequenceType, Signature, depth};

use super::{Builder, Expr, FunctionKind, Kinds, Op, StaticType};

impl<'a> Builder<'a> {
    /// `value`, which must be an instance of `wanted` as it is. The role completes the message
    /// "expected `wanted` as `role`".
    pub fn check(
        self,
        value: Expr<'a>,
        wanted: &SequenceType,
        code: &str,
        role: impl Display,
    ) -> Expr<'a> {
        self.require(value, wanted, false, code, &role)
    }

    /// `value`, converted to `wanted` as an argument would be.
    pub fn coerce(
        self,
        value: Expr<'a>,
        wanted: &SequenceType,
        code: &str,
        role: impl Display,
    ) -> Expr<'a> {
        if let ItemType::Defined(defined) = &wanted.item {
            return self.require(self.converted_to(value, defined), wanted, false, code, &role);
        }
        let ItemType::Function(Some(signature)) = &wanted.item else {
            return self.require(
                value,
                wanted,
                matches!(wanted.item, ItemType::Atomic(_)),
                code,
                &role,
            );
        };
        if wanted.occurrence.allows(1)
            && let Some(coerced) = self.coerced_closure(value, signature)
        {
            return coerced;
        }
        let functions = self.require(
            value,
            &ItemType::Function(None).times(wanted.occurrence),
            false,
            code,
            &role,
        );
        self.for_each(functions, |function| self.wrap(self.read(function), signature))
    }

    fn require(
        self,
        value: Expr<'a>,
        wanted: &SequenceType,
        converts: bool,
        code: &str,
        role: &dyn Display,
    ) -> Expr<'a> {
        if value.ty.satisfies(wanted) {
            return value;
        }
        let coercion = Coercion {
            wanted: wanted.clone(),
            converts,
            code: code.into(),
            role: role.to_string().into(),
        };
        self.make(Op::Coerce(self.unit.keep(coercion)), &[value])
    }

    /// Function coercion (section 3.1.5.3): a function of this signature that calls `function`.
    fn wrap(self, function: Expr<'a>, signature: &Arc<Signature>) -> Expr<'a> {
        let closure = self.calling(function, None, signature);
        match closure.op {
            Op::Closure(id) => self.exactly(Op::Wrap(id), closure.args),
            _ => closure,
        }
    }

    /// The coercion of a function that is made on the spot, and has the right arity. That is a closure
    /// like any other, which the optimiser can see through.
    fn coerced_closure(self, function: Expr<'a>, wanted: &Arc<Signature>) -> Option<Expr<'a>> {
        let Op::Closure(id) = function.op else { return None };
        let name = match &self.unit.functions.borrow()[id.0 as usize].kind {
            FunctionKind::Item { name, signature }
                if signature.parameters.len() == wanted.parameters.len() =>
            {
                name.clone()
            }
            _ => return None,
        };
        let is_plain = function.args.iter().all(|captured| matches!(captured.op, Op::Variable(_)));
        is_plain.then(|| self.calling(function, name, wanted))
    }

    /// A closure that converts its arguments, calls `function` with them and converts the result.
    fn calling(
        self,
        function: Expr<'a>,
        name: Option<QName>,
        signature: &Arc<Signature>,
    ) -> Expr<'a> {
        let parameters: Vec<_> =
            signature.parameters.iter().map(|_| self.unit.variable(StaticType::ANY)).collect();
        let mut arguments = Vec::new();
        for (number, (&parameter, wanted)) in
            (1..).zip(parameters.iter().zip(&signature.parameters))
        {
            let role = format!("argument {number} of a function");
            arguments.push(self.coerce(self.read(parameter), wanted, "XPTY0004", role));
        }
        let result = self.dynamic_call(function, &arguments);
        let body = self.coerce(
            result,
            &signature.result,
            "XPTY0004",
            "the result of a function".to_owned(),
        );
        self.closure(name, signature.clone(), &parameters, body)
    }

    pub(super) fn normalize_coercion(
        self,
        coercion: &'a Coercion,
        value: Expr<'a>,
    ) -> Option<Expr<'a>> {
        let again = |value| depth::nested(|| self.make(Op::Coerce(coercion), &[value]));
        let wanted = &coercion.wanted;
        Some(match (value.op, value.args) {
            _ if value.ty.satisfies(wanted) => value,
            (Op::Coerce(inner), _) if inner.wanted.is_subtype_of(wanted) => value,
            (Op::Call(id), _)
                if self.unit.functions.borrow()[id.0 as usize].result.is_subtype_of(wanted) =>
            {
                value
            }
            (Op::Element(_), [name, _]) if !coercion.converts && names_element(wanted, name) => {
                value
            }
            (Op::Atomize, [nodes]) if coercion.converts => again(nodes),
            // Into the branches, so that a call in one of them can stay a tail call.
            (Op::If, [condition, then, otherwise]) if may_end_in_call(value) => {
                self.at(value.span).exactly(Op::If, &[condition, again(then), again(otherwise)])
            }
            (Op::Let(_), [bound, body]) if may_end_in_call(body) => {
                self.at(value.span).exactly(value.op, &[bound, again(body)])
            }
            _ => return None,
        })
    }
}

fn may_end_in_call(value: Expr) -> bool {
    matches!(value.op, Op::Call(_) | Op::If | Op::Let(_))
        && value.effects.contains(super::Effects::UNKNOWN)
}

/// Whether an element that is constructed with this name is an instance of `wanted`.
fn names_element(wanted: &SequenceType, name: Expr) -> bool {
    let (ItemType::Node(test), Some(super::Constant::QName(name))) =
        (&wanted.item, name.constant())
    else {
        return false;
    };
    wanted.occurrence.allows(1)
        && Kinds::of(&wanted.item).0 == Kinds::ELEMENT
        && test.is_simple()
        && (test.uri.as_deref(), test.local.as_deref()) == (Some(name.uri()), Some(name.local()))
}

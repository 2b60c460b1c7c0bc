//! Sends each form of expression to the file that lowers it.

use xylon_xdm::{Result, Type, bail, depth};

use super::Scope;
use super::types::Target;
use crate::ir::{Builder, Constant, Expr, Op};
use crate::syntax::ast::{self, ExprKind};

impl<'a> Scope<'a, '_> {
    /// Lowers an expression. Its static errors are [reported](super::Compilation::report).
    pub fn expression(&self, expression: &ast::Expr<'a>) -> Expr<'a> {
        let form = || {
            self.compilation
                .tick()
                .and_then(|()| self.form(self.at(expression.span), &expression.kind))
        };
        let (lowered, deferred) = self.compilation.deferring(self.context.compatible, || {
            depth::nested(form).unwrap_or_else(|error| self.report(error, expression.span))
        });
        match deferred.first() {
            Some((code, fault)) => self.at(expression.span).raise(code, &fault.message),
            None => lowered,
        }
    }

    pub(super) fn expressions(&self, expressions: &[ast::Expr<'a>]) -> Vec<Expr<'a>> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    fn form(&self, b: Builder<'a>, kind: &ExprKind<'a>) -> Result<Expr<'a>> {
        Ok(match *kind {
            ExprKind::String(text) => b.constant(Constant::String(text)),
            ExprKind::Integer(digits) => b.constant(
                digits.parse().map_or(Constant::Atomic(Type::Integer, digits), Constant::Integer),
            ),
            ExprKind::Decimal(digits) => b.constant(Constant::Atomic(Type::Decimal, digits)),
            ExprKind::Double(digits) => b.double(digits.parse().unwrap_or(f64::NAN)),
            ExprKind::Variable(name) => self.variable(b, name)?,
            ExprKind::ContextItem => self.context_item(b),
            ExprKind::Sequence(members) => b.make(Op::Sequence, &self.expressions(members)),

            ExprKind::Root => self.root(b),
            ExprKind::Path(left, right) => self.path(b, left, right),
            ExprKind::DescendantPath(left, right) => self.descendant_path(b, left, right),
            ExprKind::Step(step) => self.step(b, step),
            ExprKind::Filter(input, predicate) => self.filter(self.expression(input), predicate),
            ExprKind::Binary(operator, left, right) => self.binary(b, operator, left, right),
            ExprKind::UnaryMinus(operand) => b.make(Op::Sign(true), &[self.number(operand)]),
            ExprKind::UnaryPlus(operand) => b.make(Op::Sign(false), &[self.number(operand)]),

            ExprKind::InstanceOf(value, wanted) => {
                let value = self.expression(value);
                b.make(Op::InstanceOf(b.unit.keep(self.sequence_type(wanted))), &[value])
            }
            ExprKind::TreatAs(value, wanted) => {
                let (value, wanted) = (self.expression(value), self.sequence_type(wanted));
                b.check(value, &wanted, "XPDY0050", "the operand of `treat as`")
            }
            ExprKind::CastAs(value, target) => {
                let value = self.expression(value);
                match self.cast_target(target)? {
                    Target::Builtin(builtin) => self.cast(b, value, builtin, target.allows_empty),
                    Target::Defined(name) => {
                        self.cast_to_defined(b, value, &name, target.allows_empty)
                    }
                }
            }
            ExprKind::CastableAs(value, target) => {
                let value = self.expression(value);
                match self.cast_target(target)? {
                    Target::Builtin(builtin) => {
                        self.castable(b, value, builtin, target.allows_empty)
                    }
                    Target::Defined(name) => {
                        self.castable_to_defined(b, value, &name, target.allows_empty)
                    }
                }
            }

            ExprKind::Call(name, arguments) => self.static_call(b, name, arguments)?,
            ExprKind::DynamicCall(function, arguments) => self.dynamic_call(b, function, arguments),
            ExprKind::Placeholder => bail!(XPST0003, "expected an expression, found `?`"),
            ExprKind::FunctionReference(name, arity) => {
                self.function_item(b, &self.resolve_reference(name, arity)?)
            }
            ExprKind::InlineFunction(function) => self.inline_function(b, function),

            ExprKind::Map(entries) => b.make(Op::Map, &self.expressions(entries)),
            ExprKind::SquareArray(members) => b.make(Op::Array, &self.expressions(members)),
            ExprKind::CurlyArray(items) => b.make(Op::ArrayOfItems, &[self.expression(items)]),
            ExprKind::Lookup(base, None) => b.make(Op::Lookup, &[self.expression(base)]),
            ExprKind::Lookup(base, Some(key)) => {
                b.make(Op::Lookup, &[base, key].map(|operand| self.expression(operand)))
            }

            ExprKind::If { condition, then, otherwise } => {
                b.make(Op::If, &[condition, then, otherwise].map(|part| self.expression(part)))
            }
            ExprKind::Flwor(clauses, result) => self.flwor(b, clauses, result),
            ExprKind::Quantified { every, bindings, test } => {
                self.quantified(b, every, bindings, test)
            }
            ExprKind::Switch { operand, cases, default } => self.switch(b, operand, cases, default),
            ExprKind::Typeswitch(operand, cases) => self.typeswitch(b, operand, cases),
            ExprKind::Try(body, catches) => self.try_catch(b, body, catches),
            ExprKind::Validate(mode, operand) => self.validate(b, mode, operand)?,
            ExprKind::Extension(pragmas, body) => {
                for pragma in pragmas {
                    self.namespace_of(pragma, "")?;
                }
                let Some(body) = body else {
                    bail!(XQST0079, "expected an expression in the braces, as no pragma is known")
                };
                self.expression(body)
            }

            ExprKind::DirectElement(element) => self.direct_element(b, element, None),
            ExprKind::Constructor(constructor) => self.computed_constructor(b, constructor)?,
            ExprKind::StringConstructor(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.spaced_text(part)).collect();
                b.make(Op::Concat, &parts)
            }

            ExprKind::Update(update) => self.update(b, update)?,
            ExprKind::CopyModify { copies, modify, result } => {
                self.copy_modify(b, copies, modify, result)
            }
            ExprKind::TransformWith(source, modify) => self.transform_with(b, source, modify),

            ExprKind::Chunked(part) => self.chunked(b, part),
            ExprKind::Totalled { part, averages } => self.totalled(b, part, averages),
            ExprKind::Offered { path, waits } => self.offered(b, path, waits),
            ExprKind::Nth { items, position, counts_siblings } => {
                self.nth(b, items, position, counts_siblings)
            }
        })
    }
}

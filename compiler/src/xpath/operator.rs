//! Binary and unary operators, and casts.

use xylon_bytecode::{Comparing, SetOperator};
use xylon_runtime::{functions, support, vendor};
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::{ItemType, Occurrence, SequenceType, Type};

use super::{FocusSource, Scope, StaticContext};
use crate::ir::{Builder, Expr, Kinds, Op, StaticType};
use crate::syntax::ast::{self, Operator};

impl<'a> Scope<'a, '_> {
    pub(super) fn binary(
        &self,
        b: Builder<'a>,
        operator: Operator,
        left: &ast::Expr<'a>,
        right: &ast::Expr<'a>,
    ) -> Expr<'a> {
        let operands = || [left, right].map(|operand| self.expression(operand));
        let singles = || operands().map(|operand| self.first_if_compatible(b, operand));
        let nodes = |occurrence, role| {
            let wanted = ItemType::NODE.times(occurrence);
            operands().map(|operand| b.at(operand.span).check(operand, &wanted, "XPTY0004", role))
        };
        let arithmetic =
            |operator| self.arithmetic(b, operator, [self.number(left), self.number(right)]);
        let set = |operator| {
            b.make(
                Op::Set(operator),
                &nodes(Occurrence::ZeroOrMore, "an operand of a set operator"),
            )
        };
        let compare_nodes = |comparison| {
            let operands = nodes(Occurrence::ZeroOrOne, "an operand of a node comparison");
            b.make(Op::CompareNodes(comparison), &operands)
        };
        match operator {
            Operator::Or => b.make(Op::Or, &operands()),
            Operator::And => b.make(Op::And, &operands()),
            Operator::General(comparison) if self.context.compatible => {
                let operands = match self.dialect().xpath_1 {
                    true => self.comparands(b, comparison, operands()),
                    false => operands(),
                };
                b.typed_unless_boolean(operands, |operands| {
                    self.compare(b, Comparing::Compatible, comparison, operands)
                })
            }
            Operator::General(comparison) => {
                let [left, right] = operands().map(|operand| b.typed(operand));
                let operands = [self.facing(b, left, right), self.facing(b, right, left)];
                self.compare(b, Comparing::General, comparison, operands)
            }
            Operator::Value(comparison) => {
                self.compare(b, Comparing::Values, comparison, operands())
            }
            Operator::Is => compare_nodes(Comparison::Equal),
            Operator::Precedes => compare_nodes(Comparison::Less),
            Operator::Follows => compare_nodes(Comparison::Greater),
            Operator::Concatenate => {
                let (mut first, mut later) = (left, vec![right]);
                while let ast::ExprKind::Binary(Operator::Concatenate, left, right) = first.kind {
                    first = left;
                    later.push(right);
                }
                let mut parts = Vec::new();
                for operand in [first].into_iter().chain(later.into_iter().rev()) {
                    let part = self.first_if_compatible(b, self.expression(operand));
                    parts.extend(if part.op == Op::Concat {
                        part.args
                    } else {
                        std::slice::from_ref(&part)
                    });
                }
                b.make(Op::Concat, &parts)
            }
            Operator::Range => b.make(Op::Range, &singles()),
            Operator::Add => arithmetic(Arithmetic::Add),
            Operator::Subtract => arithmetic(Arithmetic::Subtract),
            Operator::Multiply => arithmetic(Arithmetic::Multiply),
            Operator::Divide => arithmetic(Arithmetic::Divide),
            Operator::IntegerDivide => arithmetic(Arithmetic::IntegerDivide),
            Operator::Modulo => arithmetic(Arithmetic::Modulo),
            Operator::Union => set(SetOperator::Union),
            Operator::Intersect => set(SetOperator::Intersect),
            Operator::Except => set(SetOperator::Except),
            Operator::SimpleMap => {
                let input = self.expression(left);
                let focus = b.focus(input);
                let body = self.with_focus(FocusSource::Loop(focus)).expression(right);
                b.make(Op::For(focus), &[input, body])
            }
        }
    }

    /// An operand of a general comparison, with what is untyped in it cast to `xs:QName` if the other
    /// operand is known to be names.
    fn facing(&self, b: Builder<'a>, operand: Expr<'a>, other: Expr<'a>) -> Expr<'a> {
        const UNTYPED: &SequenceType = &SequenceType::atomic(Type::UntypedAtomic, Occurrence::One);
        if other.ty.kinds != Kinds::QNAME || !operand.ty.atomized().kinds.contains(Kinds::UNTYPED) {
            return operand;
        }
        b.for_each(b.make(Op::Atomize, &[operand]), |item| {
            let name = self.cast(b, b.read(item), Type::QName, false);
            b.make(Op::If, &[b.make(Op::InstanceOf(UNTYPED), &[b.read(item)]), name, b.read(item)])
        })
    }

    fn arithmetic(
        &self,
        b: Builder<'a>,
        operator: Arithmetic,
        operands: [Expr<'a>; 2],
    ) -> Expr<'a> {
        let operands = operands.map(|operand| b.typed(operand));
        let may_be_date =
            |operand: &Expr| operand.ty.atomized().kinds.contains(Kinds::OTHER_ATOMIC);
        if !self.compilation.options.xsd_10 || !operands.iter().all(may_be_date) {
            return b.make(Op::Arithmetic(operator), &operands);
        }
        let operands = operands.map(|operand| self.call(b, &support::INSERT_YEAR_ZERO, &[operand]));
        self.call(b, &support::REMOVE_YEAR_ZERO, &[b.make(Op::Arithmetic(operator), &operands)])
    }

    /// A comparison under the default collation.
    pub fn compare(
        &self,
        b: Builder<'a>,
        comparing: Comparing,
        comparison: Comparison,
        [left, right]: [Expr<'a>; 2],
    ) -> Expr<'a> {
        let op = Op::Compare(comparing, comparison);
        let may_be = |kind, operand: Expr| operand.ty.atomized().kinds.contains(kind);
        let may_cast =
            |(untyped, name)| may_be(Kinds::UNTYPED, untyped) && may_be(Kinds::QNAME, name);
        if comparing != Comparing::Values
            && [(left, right), (right, left)].into_iter().any(may_cast)
        {
            let StaticContext { namespaces, default_element_namespace, .. } = *self.context;
            let prefixes = &mut b.unit.manifest.borrow_mut().comparison_prefixes;
            prefixes.insert(b.span, namespaces, default_element_namespace);
        }
        let may_be_text = |operand: Expr| operand.ty.atomized().kinds.intersects(Kinds::TEXTUAL);
        match self.context.default_collation {
            Some(uri) if may_be_text(left) || may_be_text(right) => {
                b.make(op, &[left, right, b.string(uri)])
            }
            _ => b.make(op, &[left, right]),
        }
    }

    /// Where one item is wanted, XPath 1.0 takes the first.
    pub(super) fn first_if_compatible(&self, b: Builder<'a>, value: Expr<'a>) -> Expr<'a> {
        if self.context.compatible { b.first(value) } else { value }
    }

    /// A value that is about to become text. XPath 1.0 may have been asked to write the numbers in
    /// it as libxslt does.
    pub fn as_text(&self, value: Expr<'a>) -> Expr<'a> {
        if !self.dialect().libxslt_numbers || !value.ty.kinds.intersects(Kinds::NUMERIC) {
            return value;
        }
        let b = self.at(value.span);
        let ty = StaticType::one((value.ty.kinds - Kinds::NUMERIC) | Kinds::STRING);
        b.for_each(value, |item| b.assume(self.call(b, &vendor::LIBXSLT_TEXT, &[b.read(item)]), ty))
    }

    /// An operand of arithmetic (section 3.5).
    pub(super) fn number(&self, operand: &ast::Expr<'a>) -> Expr<'a> {
        let (b, value) = (self.at(operand.span), self.expression(operand));
        if !self.context.compatible {
            return value;
        }
        let value = b.typed(value);
        let has_arrays = value.ty.kinds.contains(Kinds::ARRAY);
        let first = b.first(if has_arrays { b.make(Op::Atomize, &[value]) } else { value });
        let convertible = (Kinds::NUMERIC | Kinds::TEXTUAL | Kinds::BOOLEAN) - Kinds::URI;
        if self.dialect().xpath_1 || first.ty.atomized().is(convertible) {
            return self.fn_number(b, first);
        }
        let converted = self.call(b, &functions::COMPATIBLE_OPERAND, &[first]);
        b.assume(
            converted,
            StaticType::one((first.ty.atomized().kinds - convertible) | Kinds::DOUBLE),
        )
    }

    /// `fn:number`
    pub fn fn_number(&self, b: Builder<'a>, value: Expr<'a>) -> Expr<'a> {
        match value.constant() {
            Some(crate::ir::Constant::Integer(number)) => b.double(number as f64),
            _ if value.ty.is_one(Kinds::DOUBLE) => value,
            _ if self.dialect().xpath_1 && value.ty.atomized().kinds.intersects(Kinds::TEXTUAL) => {
                self.call(b, &vendor::LIBXSLT_NUMBER, &[value])
            }
            _ => self.call(b, &functions::NUMBER, &[value]),
        }
    }

    /// `value cast as target`
    pub fn cast(
        &self,
        b: Builder<'a>,
        value: Expr<'a>,
        target: Type,
        allows_empty: bool,
    ) -> Expr<'a> {
        if self.differs_in_xsd_10(target) {
            return b.bind(b.make(Op::Atomize, &[value]), |source| {
                let cast = b.make(Op::Cast(target, allows_empty), &[b.read(source)]);
                b.assume(self.call(b, &support::CAST_IN_1_0, &[b.read(source), cast]), cast.ty)
            });
        }
        if !needs_namespaces(value, target) {
            return b.make(Op::Cast(target, allows_empty), &[value]);
        }
        let value = cast_operand(b, value, allows_empty);
        let name = self.call(b, &functions::CAST_TO_QNAME, &[value]);
        b.assume(name, StaticType::new(Kinds::QNAME, value.ty.maybe_empty, false))
    }

    pub(super) fn castable(
        &self,
        b: Builder<'a>,
        value: Expr<'a>,
        target: Type,
        allows_empty: bool,
    ) -> Expr<'a> {
        if needs_namespaces(value, target) {
            self.call(b, &functions::CASTABLE_AS_QNAME, &[value, b.boolean(allows_empty)])
        } else if self.differs_in_xsd_10(target) {
            self.call(
                b,
                &support::CASTABLE_IN_1_0,
                &[value, b.string(target.local_name()), b.boolean(allows_empty)],
            )
        } else {
            b.make(Op::Castable(target, allows_empty), &[value])
        }
    }

    fn differs_in_xsd_10(&self, target: Type) -> bool {
        use Type::{AnyUri, Date, DateTime, Double, Float, GYear, GYearMonth};
        self.compilation.options.xsd_10
            && matches!(target, AnyUri | Date | DateTime | Double | Float | GYear | GYearMonth)
    }
}

/// The one atomic value, or none, that a cast takes.
pub(super) fn cast_operand<'a>(b: Builder<'a>, value: Expr<'a>, allows_empty: bool) -> Expr<'a> {
    let wanted = SequenceType::atomic(Type::AnyAtomic, Occurrence::new(allows_empty, false));
    b.coerce(value, &wanted, "XPTY0004", "the operand of a cast")
}

fn needs_namespaces(value: Expr, target: Type) -> bool {
    target == Type::QName && value.ty.atomized().kinds.intersects(Kinds::STRING | Kinds::UNTYPED)
}

//! The rules of XPath 1.0 itself, where the compatibility mode of XPath 3.1 departs from them.

use xylon_runtime::{Builtin, functions};
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Occurrence, SequenceType, Type};

use super::Scope;
use crate::ir::{Builder, Expr, Kinds, Op};

impl<'a> Scope<'a, '_> {
    /// The number of each item, for which text must be a number as XPath 1.0 writes one.
    fn numbers(&self, b: Builder<'a>, items: Expr<'a>) -> Expr<'a> {
        b.for_each(items, |item| self.fn_number(b, b.read(item)))
    }

    /// The call of a built-in that XPath 1.0 defines otherwise, if this is one.
    pub(super) fn call_in_xpath_1(
        &self,
        b: Builder<'a>,
        builtin: &Builtin,
        arguments: &[Expr<'a>],
    ) -> Option<Expr<'a>> {
        match *arguments {
            [] if builtin == &functions::NUMBER => Some(self.fn_number(b, self.context_item(b))),
            [value] if builtin == &functions::NUMBER => Some(self.fn_number(b, b.first(value))),
            [items] if builtin == &functions::SUM => {
                Some(self.call(b, &functions::SUM, &[self.numbers(b, items)]))
            }
            [ids] if builtin == &functions::ID => {
                Some(self.call(b, &functions::ID, &[self.nodes_or_string(b, ids)]))
            }
            _ => None,
        }
    }

    /// A value with its numbers and booleans as strings.
    pub fn nodes_or_string(&self, b: Builder<'a>, value: Expr<'a>) -> Expr<'a> {
        if !value.ty.kinds.intersects(Kinds::NUMERIC | Kinds::BOOLEAN) {
            return value;
        }
        b.for_each(self.as_text(value), |item| {
            let is_node = b.make(Op::InstanceOf(const { &SequenceType::NODE }), &[b.read(item)]);
            b.make(Op::If, &[is_node, b.read(item), b.make(Op::StringValue, &[b.read(item)])])
        })
    }

    /// The operands of a comparison, as numbers where their types show that XPath 1.0 compares
    /// numbers (section 3.4).
    pub(super) fn comparands(
        &self,
        b: Builder<'a>,
        comparison: Comparison,
        operands: [Expr<'a>; 2],
    ) -> [Expr<'a>; 2] {
        const BOOLEAN: &SequenceType = &SequenceType::atomic(Type::Boolean, Occurrence::One);
        let is_ordering = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let may_be = |kinds| operands.iter().any(|operand| operand.ty.kinds.intersects(kinds));
        let has_number = operands.iter().any(|operand| operand.ty.is(Kinds::NUMERIC));
        // A boolean decides an equality, and turns a node-set into a boolean.
        let are_numbers = match is_ordering {
            true => !may_be(Kinds::BOOLEAN) || !may_be(Kinds::NODE),
            false => has_number && !may_be(Kinds::BOOLEAN),
        };
        let convertible = Kinds::NODE | Kinds::TEXTUAL | Kinds::BOOLEAN;
        // `number($x) = $x` is how XPath 1.0 asks for a number, so both sides must read text alike.
        let has_computed_number =
            operands.iter().any(|it| it.ty.is(Kinds::NUMERIC) && it.constant().is_none());
        operands.map(|operand| {
            if are_numbers && operand.ty.is(convertible) {
                self.numbers(b, operand)
            } else if has_computed_number
                && !is_ordering
                && operand.ty.kinds.intersects(Kinds::NODE | Kinds::TEXTUAL)
            {
                b.for_each(operand, |item| {
                    let is_boolean = b.make(Op::InstanceOf(BOOLEAN), &[b.read(item)]);
                    b.make(Op::If, &[is_boolean, b.read(item), self.fn_number(b, b.read(item))])
                })
            } else {
                operand
            }
        })
    }
}

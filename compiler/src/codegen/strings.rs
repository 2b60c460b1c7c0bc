//! The commonest functions of strings and names, as instructions that read their operands in place.

use xylon_bytecode::{Dst, Instruction, Label, Src, TextTest};
use xylon_runtime::{Builtin, functions};
use xylon_xdm::{ItemType, Occurrence, Type};

use super::emitter::Emitter;
use super::fusion::{first_of, is_simple, unatomized};
use super::stream::streams;
use crate::ir::{Constant, Expr, Kinds, Op};

/// The function, the input and the part of a call that seeks that part by code points.
fn search<'a>(call: Expr<'a>) -> Option<(&'static Builtin, Expr<'a>, Expr<'a>)> {
    match (call.op, call.args) {
        (Op::Builtin(builtin), &[input, part, collation])
            if collation.constant() == Some(Constant::Empty) =>
        {
            Some((builtin, input, part))
        }
        _ => None,
    }
}

/// The test, the input and the part of a call that is compiled only as a branch.
pub(super) fn text_test<'a>(call: Expr<'a>) -> Option<(TextTest, Expr<'a>, Expr<'a>)> {
    let (builtin, input, part) = search(call)?;
    let tests = [
        (&functions::CONTAINS, TextTest::Contains),
        (&functions::STARTS_WITH, TextTest::StartsWith),
        (&functions::ENDS_WITH, TextTest::EndsWith),
    ];
    tests.into_iter().find(|it| it.0 == builtin).map(|(_, test)| (test, input, part))
}

/// The value of a constant double that is a count of a few characters.
fn small_count(expr: Expr) -> Option<u32> {
    let Constant::Double(bits) = expr.constant()? else { return None };
    let number = f64::from_bits(bits);
    (f64::from(number as u8) == number).then_some(number as u32)
}

impl<'a> Emitter<'_, 'a> {
    /// An operand for an argument of type `xs:string?`, which is the string value of its first item.
    fn text_operand(&mut self, argument: Expr<'a>) -> Src {
        let source = match (argument.op, argument.args) {
            (Op::StringValue, &[value]) => match first_of(unatomized(value)) {
                // One instruction finds the first node of a path and takes its string.
                Some(items) if streams(items) || matches!(items.op, Op::Path(_)) => argument,
                Some(items) => items,
                None if is_simple(value) => unatomized(value),
                None => argument,
            },
            (Op::Coerce(to), &[node])
                if to.converts
                    && to.wanted == ItemType::Atomic(Type::String).times(Occurrence::ZeroOrOne)
                    && !node.ty.maybe_many
                    && node.ty.is(Kinds::NODE) =>
            {
                node
            }
            _ => argument,
        };
        self.operand(source)
    }

    pub fn branch_on_text(
        &mut self,
        (test, input, part): (TextTest, Expr<'a>, Expr<'a>),
        when: bool,
        to: Label,
    ) {
        let a = self.text_operand(input);
        let instruction = match part.constant() {
            Some(Constant::String(part)) => {
                Instruction::IfText { a, b: self.program.pool.string(part), test, when, to }
            }
            _ => Instruction::IfTexts { a, b: self.text_operand(part), test, when, to },
        };
        self.push(instruction);
    }

    /// The instruction for a call of a built-in of strings or names, if it has one of its own.
    pub fn string_function(&mut self, call: Expr<'a>, dst: Dst) -> Option<Instruction> {
        if let Some((builtin, input, part)) = search(call)
            && [&functions::SUBSTRING_BEFORE, &functions::SUBSTRING_AFTER].contains(&builtin)
        {
            let (a, after) = (self.text_operand(input), builtin == &functions::SUBSTRING_AFTER);
            return Some(match part.constant() {
                Some(Constant::String(part)) => {
                    Instruction::TextPart { dst, a, b: self.program.pool.string(part), after }
                }
                _ => Instruction::TextsPart { dst, a, b: self.text_operand(part), after },
            });
        }
        if let (Op::Builtin(builtin), &[input, start, length]) = (call.op, call.args)
            && builtin == &functions::SUBSTRING
            && let Some(skips) = small_count(start).and_then(|start| start.checked_sub(1))
            && let Some(length) = small_count(length)
                .or((length.constant() == Some(Constant::Absent)).then_some(u32::MAX))
        {
            return Some(Instruction::Substring {
                dst,
                items: self.text_operand(input),
                skips,
                length,
            });
        }
        let (Op::Builtin(builtin), &[input]) = (call.op, call.args) else { return None };
        if builtin == &functions::NORMALIZE_SPACE {
            return Some(Instruction::Normalize { dst, items: self.text_operand(input) });
        } else if builtin == &functions::STRING_LENGTH {
            return Some(Instruction::Length { dst, items: self.text_operand(input) });
        }
        let local = builtin == &functions::LOCAL_NAME;
        (local || builtin == &functions::NAME).then(|| Instruction::NodeName {
            dst,
            node: self.operand(input),
            local,
        })
    }
}

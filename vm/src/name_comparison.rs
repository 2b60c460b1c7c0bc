//! General comparisons of untyped values with QNames.
//!
//! Such a value is cast with the prefixes in scope, which no instruction has. So the comparison
//! fails at first, and is then done again here with the program's side table of prefixes.

use xylon_bytecode::{Comparing, Instruction as I};
use xylon_runtime::operators;
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{Result, Text, Value};

use crate::machine::{Frame, Machine};
use crate::path;
use crate::registers::Registers;

impl Machine<'_, '_> {
    /// Completes the instruction that has just failed for want of prefixes, if it is a comparison.
    /// Returns whether it was.
    #[cold]
    pub fn compare_with_prefixes(&mut self) -> Result<bool> {
        let Frame { instance, code, base, pc, .. } = self.frame;
        let (at, table) = (pc.wrapping_sub(1), &instance.program.manifest.comparison_prefixes);
        let prefixes = code.span(at).and_then(|span| table.get(span));
        let Some((instruction, prefixes)) = code.instructions.get(at).zip(prefixes) else {
            return Ok(false);
        };
        let mut r = Registers::wide(&mut self.registers, base);
        let mut compare = |family, op, a: &Value, b: &Value, collation: Option<&Value>| {
            let comparing =
                self.context.comparing(collation.and_then(Value::as_text).map(Text::as_str))?;
            let is_compatible = family == Comparing::Compatible;
            let namespace = |prefix: &str| prefixes.namespace(prefix);
            operators::compare_with_prefixes(
                op,
                [a, b],
                is_compatible,
                comparing.rules(),
                namespace,
            )
        };
        let jump = match *instruction {
            I::IfCompare { a, b, family, op, when, to } => {
                (compare(family, op, &r[a], &r[b], None)? == when).then_some(to)
            }
            I::IfPathMeets { from, path, b, family, when, to } => {
                let mut nodes = Value::Empty;
                path::select(&mut nodes, &r[from], instance.path(path), &mut self.found)?;
                (compare(family, Comparison::Equal, &nodes, &r[b], None)? == when).then_some(to)
            }
            I::Compare { dst, args, family, op } if args.count >= 2 => {
                r.consume(dst, args, |operands| {
                    compare(family, op, &operands[0], &operands[1], operands.get(2))
                        .map(Value::from)
                })?;
                None
            }
            _ => return Ok(false),
        };
        if let Some(to) = jump {
            self.meter.tick()?;
            self.frame.pc = to.0 as usize;
        }
        Ok(true)
    }
}

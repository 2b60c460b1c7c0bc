//! The checks that let the VM index registers, code and tables without fear.
//!
//! They do not cover the types of values. The VM tests those as it goes, and reports a mismatch as
//! damage.

use xylon_xdm::{Error, Result};

use crate::{Code, Instruction, Operand, Program, Step};

fn require(holds: bool, fault: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::damaged(fault)) }
}

impl Program {
    /// Checks all that is not code.
    pub(crate) fn verify_tables(&self) -> Result<()> {
        let tables = &self.tables;
        let rules = tables.modes.iter().flat_map(|mode| &mode.rules);
        let mut functions = (rules.flat_map(|rule| rule.guard.into_iter().chain([rule.template])))
            .chain(tables.globals.iter().copied())
            .chain(self.manifest.entries.iter().map(|entry| entry.function));
        require(
            functions.all(|at| (at as usize) < self.functions.len()),
            "a table names a missing function",
        )?;
        let mut predicates =
            tables.modes.iter().flat_map(|mode| &mode.rules).flat_map(|rule| &rule.predicates);
        require(predicates.all(|it| it.path.len() <= Step::MOST_IN_A_PATH), "a path is too long")?;
        let mut included = tables.modes.iter().flat_map(|mode| mode.includes.iter().copied());
        require(included.all(|mode| (mode as usize) < tables.modes.len()), "a mode is missing")?;
        let is_whole = |path: &[u32]| {
            (1..=Step::MOST_IN_A_PATH).contains(&path.len())
                && path.iter().all(|&at| (at as usize) < tables.steps.len())
        };
        require(tables.paths.iter().all(|path| is_whole(path)), "a path has a missing step")
    }

    /// Checks the code of one function.
    pub fn verify_code(&self, code: &Code) -> Result<()> {
        let length = code.instructions.len();
        for instruction in &code.instructions {
            let mut in_range = true;
            instruction.operands(|_, operand| {
                in_range &= match operand {
                    Operand::Read(register) | Operand::Write(register) => register < code.registers,
                    Operand::Arguments(args) => args.range().end <= usize::from(code.registers),
                    Operand::Label(target) => (target as usize) < length,
                    Operand::Cursor(cursor) => cursor < code.cursors,
                    Operand::Entry(table, at) => (at as usize) < self.count(table),
                    Operand::Immediate(_) => true,
                }
            });
            if !in_range {
                return Err(Error::damaged(format_args!(
                    "an operand of {} is out of range",
                    instruction.name()
                )));
            }
        }
        require(code.holders <= code.registers, "a frame is too small")?;
        let handlers_in_range =
            code.handlers.iter().all(|h| (h.target as usize) < length && h.error < code.registers);
        require(handlers_in_range, "a handler is out of range")?;
        // So every loop has a jump, at which the limits are checked.
        let lie_ahead = code.handlers.iter().all(|h| h.target >= h.covers.end);
        require(lie_ahead, "a handler is not after the code that it covers")?;
        require(
            !code.instructions.last().is_none_or(Instruction::falls_through),
            "a function has no end",
        )
    }
}

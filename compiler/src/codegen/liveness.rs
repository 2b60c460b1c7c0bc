//! Moves in place of copies, at the last use of a register.

use xylon_bytecode::{Code, Instruction, Operand};

/// A set of registers. Those beyond its width are never moved.
type Registers = u128;

/// A loop within a loop takes one more round. After this many, nothing is moved.
const MOST_ROUNDS: usize = 16;

/// What an instruction does with registers, and where control goes from it.
#[derive(Clone, Copy, Default)]
struct Flow {
    reads: Registers,
    writes: Registers,
    target: Option<u32>,
    falls_through: bool,
}

fn bit(register: u16) -> Registers {
    Registers::checked_shl(1, register.into()).unwrap_or(0)
}

impl Flow {
    fn of(instruction: &Instruction) -> Self {
        let mut flow = Self { falls_through: instruction.falls_through(), ..Self::default() };
        instruction.operands(|_, operand| match operand {
            Operand::Read(register) => flow.reads |= bit(register),
            Operand::Write(register) => flow.writes |= bit(register),
            Operand::Arguments(args) => {
                flow.reads |=
                    bit(args.start.saturating_add(args.count)).wrapping_sub(bit(args.start))
            }
            Operand::Label(to) => flow.target = Some(to),
            _ => {}
        });
        flow
    }
}

/// Makes each of `copies` take its operand if nothing reads that afterwards. The value is then not
/// shared, so that `map:put` or `($items, $item)` can change it in place.
pub(super) fn move_at_last_use(code: &mut Code, copies: &[usize]) {
    let Some(live) = (!copies.is_empty()).then(|| live_registers(code)).flatten() else { return };
    for &at in copies {
        let later = live[at + 1] | live_in_handlers(code, at, &live);
        if let Instruction::Copy { src, takes, .. }
        | Instruction::Append { src, takes, .. }
        | Instruction::Emit { src, takes } = &mut code.instructions[at]
        {
            *takes = bit(src.0) & !later != 0;
        }
    }
}

/// What the handlers around an instruction may read. An error can pass by the inner ones.
fn live_in_handlers(code: &Code, at: usize, live: &[Registers]) -> Registers {
    code.handlers_at(at).fold(0, |all, handler| all | live[handler.target as usize])
}

/// Before each instruction, the registers whose values may still be read.
fn live_registers(code: &Code) -> Option<Vec<Registers>> {
    let flows: Vec<Flow> = code.instructions.iter().map(Flow::of).collect();
    let mut live = vec![0; flows.len() + 1];
    for _ in 0..MOST_ROUNDS {
        let mut has_changed = false;
        for (at, flow) in flows.iter().enumerate().rev() {
            let at_label = |label: Option<u32>| label.map_or(0, |label| live[label as usize]);
            let next = if flow.falls_through { live[at + 1] } else { 0 };
            // An instruction that both writes and jumps writes only when it jumps.
            let after = if flow.target.is_some() {
                at_label(flow.target) & !flow.writes | next
            } else {
                next & !flow.writes
            };
            let before = flow.reads | after | live_in_handlers(code, at, &live);
            has_changed |= std::mem::replace(&mut live[at], before) != before;
        }
        if !has_changed {
            return Some(live);
        }
    }
    None
}

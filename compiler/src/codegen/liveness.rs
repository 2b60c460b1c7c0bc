//! Moves in place of copies, at the last use of a register.
//!
//! Only the registers that some copy reads are followed, each as one bit. Liveness is found
//! backwards over the instructions, in rounds until nothing changes.

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use smallvec::SmallVec;
use xylon_bytecode::{Code, Instruction, Operand, Src};

/// A loop within a loop takes one more round. After this many, nothing is moved.
const MOST_ROUNDS: usize = 16;

/// The most bits that the sets of one function may have in all. Beyond that, nothing is moved.
const MOST_BITS: usize = 1 << 28;

/// The register that an instruction copies, and its flag for moving that instead.
fn copied(instruction: &mut Instruction) -> Option<(Src, &mut bool)> {
    match instruction {
        Instruction::Copy { src, takes, .. }
        | Instruction::Append { src, takes, .. }
        | Instruction::Emit { src, takes } => Some((*src, takes)),
        _ => None,
    }
}

/// What an instruction does with the registers that are followed, and where control goes from it.
#[derive(Default)]
struct Flow {
    reads: SmallVec<[usize; 2]>,
    writes: SmallVec<[usize; 2]>,
    target: Option<usize>,
    falls_through: bool,
}

impl Flow {
    fn of(instruction: &Instruction, bits: &HashMap<usize, usize>) -> Self {
        let mut flow = Self { falls_through: instruction.falls_through(), ..Self::default() };
        let bit = |register: usize| bits.get(&register).copied();
        instruction.operands(|_, operand| match operand {
            Operand::Read(register) => flow.reads.extend(bit(register.into())),
            Operand::Write(register) => flow.writes.extend(bit(register.into())),
            Operand::Arguments(args) => flow.reads.extend(args.range().filter_map(bit)),
            Operand::Label(to) => flow.target = Some(to as usize),
            Operand::Cursor(_) | Operand::Entry(..) | Operand::Immediate(_) => {}
        });
        flow
    }
}

/// Makes each of `copies` take its operand if nothing reads that afterwards. The value is then not
/// shared, so that `map:put` or `($items, $item)` can change it in place.
pub(super) fn move_at_last_use(code: &mut Code, copies: &[usize]) {
    let mut bits = HashMap::default();
    for &at in copies {
        if let Some((src, _)) = copied(&mut code.instructions[at]) {
            let next = bits.len();
            bits.entry(usize::from(src.0)).or_insert(next);
        }
    }
    if bits.is_empty() || bits.len() * code.instructions.len() > MOST_BITS {
        return;
    }
    let Some(live) = live_registers(code, &bits) else { return };
    for &at in copies {
        // An error can pass by the inner handlers, so all that are around the instruction count.
        let successors: SmallVec<[usize; 2]> =
            code.handlers_at(at).map(|handler| handler.target as usize).chain([at + 1]).collect();
        if let Some((src, takes)) = copied(&mut code.instructions[at]) {
            *takes = successors.iter().all(|&next| !live[next].contains(bits[&usize::from(src.0)]));
        }
    }
}

/// Before each instruction, the registers whose values may still be read.
fn live_registers(code: &Code, bits: &HashMap<usize, usize>) -> Option<Vec<FixedBitSet>> {
    let flows: Vec<_> = code.instructions.iter().map(|it| Flow::of(it, bits)).collect();
    let mut before = FixedBitSet::with_capacity(bits.len());
    let mut live = vec![before.clone(); flows.len() + 1];
    for _ in 0..MOST_ROUNDS {
        let mut has_changed = false;
        for (at, flow) in flows.iter().enumerate().rev() {
            // An instruction that both writes and jumps writes only when it jumps.
            before.clear();
            if let Some(written_for) = flow.target.or(flow.falls_through.then_some(at + 1)) {
                before.union_with(&live[written_for]);
            }
            for &bit in &flow.writes {
                before.remove(bit);
            }
            if flow.falls_through && flow.target.is_some() {
                before.union_with(&live[at + 1]);
            }
            for handler in code.handlers_at(at) {
                before.union_with(&live[handler.target as usize]);
            }
            before.extend(flow.reads.iter().copied());
            if before != live[at] {
                std::mem::swap(&mut before, &mut live[at]);
                has_changed = true;
            }
        }
        if !has_changed {
            return Some(live);
        }
    }
    None
}

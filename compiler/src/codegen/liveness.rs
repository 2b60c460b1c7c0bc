//! Moves in place of copies, at the last use of a register.

use xylon_bytecode::{Code, Instruction, Operand};

/// How many instructions the search for a later read may visit, which keeps the pass linear.
const SEARCH_LIMIT: usize = 300;

/// Makes each of `copies` take its operand if nothing reads that afterwards. The value is then not
/// shared, so that `map:put` or `($items, $item)` can change it in place.
pub(super) fn move_at_last_use(code: &mut Code, copies: &[usize]) {
    let mut visited = vec![usize::MAX; if copies.is_empty() { 0 } else { code.instructions.len() }];
    for &at in copies {
        if let Instruction::Copy { src, .. } | Instruction::Append { src, .. } =
            code.instructions[at]
            && !is_read_after(code, at, src.0, &mut visited)
            && let Instruction::Copy { takes, .. } | Instruction::Append { takes, .. } =
                &mut code.instructions[at]
        {
            *takes = true;
        }
    }
}

/// `visited` holds, for each instruction, the start of the last search that came to it.
fn is_read_after(code: &Code, start: usize, register: u16, visited: &mut [usize]) -> bool {
    let mut pending = vec![start + 1];
    pending.extend(code.handler(start).map(|handler| handler.target as usize));
    let mut budget = 0..SEARCH_LIMIT;
    while let Some(at) = pending.pop() {
        if std::mem::replace(&mut visited[at], start) == start {
            continue;
        }
        let instruction = &code.instructions[at];
        let (mut reads, mut writes, mut target) = (false, false, None);
        instruction.operands(|_, operand| match operand {
            Operand::Read(read) => reads |= read == register,
            Operand::Arguments(args) => reads |= args.range().contains(&register.into()),
            Operand::Write(written) => writes |= written == register,
            Operand::Label(to) => target = Some(to as usize),
            _ => {}
        });
        if reads || budget.next().is_none() {
            return true;
        }
        // An instruction that both writes and jumps writes only when it jumps.
        pending.extend(target.filter(|_| !writes));
        if instruction.falls_through() && (!writes || target.is_some()) {
            pending.push(at + 1);
        }
        pending.extend(code.handler(at).map(|handler| handler.target as usize));
    }
    false
}

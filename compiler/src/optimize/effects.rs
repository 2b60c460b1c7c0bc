//! What each function may do, so that calls of harmless ones can be moved.

use xylon_xdm::Result;

use crate::ir::{Effects, Op, Unit};

/// Replaces each function's unknown effects by those of its body and of all that it calls.
pub(super) fn infer<'a>(unit: &'a Unit<'a>) -> Result<()> {
    let count = unit.functions.borrow().len();
    let mut callers = vec![Vec::new(); count];
    let mut effects = vec![Effects::empty(); count];
    for (at, function) in unit.functions.borrow().iter().enumerate() {
        if function.elsewhere.is_some() {
            effects[at] = function.effects;
        }
        let mut pending = Vec::from_iter(function.body);
        while let Some(expr) = pending.pop() {
            // Every call still has unknown effects, so without those there is no call to find.
            if !expr.effects.contains(Effects::UNKNOWN) {
                effects[at] |= expr.effects - Effects::JUMPS;
                continue;
            }
            match expr.op {
                Op::Call(callee) => callers[callee.0 as usize].push(at),
                op => effects[at] |= unit.effects(op, &[]) - Effects::JUMPS,
            }
            pending.extend(expr.args);
        }
    }
    let mut changed: Vec<usize> = (0..count).collect();
    while let Some(callee) = changed.pop() {
        for &caller in &callers[callee] {
            if !effects[caller].contains(effects[callee]) {
                effects[caller] = effects[caller] | effects[callee];
                changed.push(caller);
            }
        }
    }
    for (function, effects) in unit.functions.borrow_mut().iter_mut().zip(effects) {
        function.effects = effects;
    }
    Ok(())
}

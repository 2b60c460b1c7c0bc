//! Local improvements to finished code: fewer jumps, no dead code, and runs as one instruction.

use xylon_bytecode::{Args, Code, Instruction, Label};

pub(super) fn improve(code: &mut Code) {
    thread_jumps(&mut code.instructions);
    let marks = marks(code);
    // Where each instruction goes, or would have gone.
    let mut places = Vec::with_capacity(marks.len());
    let mut kept: Vec<Instruction> = Vec::with_capacity(marks.len());
    let mut is_joint = true;
    for (at, &instruction) in code.instructions.iter().enumerate() {
        places.push(kept.len() as u32);
        is_joint |= marks[at].is_joint;
        let is_next = |Label(to): Label| {
            marks
                .get(at + 1..to as usize)
                .is_some_and(|over| over.iter().all(|mark| !mark.is_reached))
        };
        if !marks[at].is_reached || matches!(instruction, Instruction::Jump { to } if is_next(to)) {
            continue;
        }
        if is_joint || !kept.last_mut().is_some_and(|last| fuse(last, instruction, is_next)) {
            kept.push(instruction);
        }
        is_joint = false;
    }
    places.push(kept.len() as u32);
    let place = |at: &mut u32| *at = places[*at as usize];
    for label in kept.iter_mut().filter_map(Instruction::label_mut) {
        place(&mut label.0);
    }
    for handler in &mut code.handlers {
        for at in [&mut handler.covers.start, &mut handler.covers.end, &mut handler.target] {
            place(at);
        }
    }
    for (start, _) in &mut code.spans {
        place(start);
    }
    code.spans.dedup_by(|later, earlier| {
        if later.0 == earlier.0 {
            earlier.1 = later.1;
        }
        later.1 == earlier.1
    });
    code.instructions = kept;
}

/// Sends a jump to a jump straight to its end, and replaces a jump to a return by the return.
fn thread_jumps(instructions: &mut [Instruction]) {
    for at in (0..instructions.len()).rev() {
        let Some(&mut label) = instructions[at].label_mut() else { continue };
        match (instructions[at], instructions[label.0 as usize]) {
            (_, Instruction::Jump { to }) => {
                if let Some(label) = instructions[at].label_mut() {
                    *label = to;
                }
            }
            (
                Instruction::Jump { .. },
                exit @ (Instruction::Leave {} | Instruction::Return { .. }),
            ) => {
                instructions[at] = exit;
            }
            _ => {}
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Mark {
    is_reached: bool,
    /// Whether something refers to the instruction, which must then stay apart from the one before.
    is_joint: bool,
}

fn marks(code: &mut Code) -> Vec<Mark> {
    let mut marks = vec![Mark::default(); code.instructions.len() + 1];
    let mut pending: Vec<u32> =
        code.handlers.iter().map(|handler| handler.target).chain([0]).collect();
    for handler in &code.handlers {
        for at in [handler.covers.start, handler.covers.end] {
            marks[at as usize].is_joint = true;
        }
    }
    while let Some(start) = pending.pop() {
        marks[start as usize].is_joint = true;
        for (mark, instruction) in marks.iter_mut().zip(&mut code.instructions).skip(start as usize)
        {
            if std::mem::replace(&mut mark.is_reached, true) {
                break;
            }
            pending.extend(instruction.label_mut().map(|label| label.0));
            if !instruction.falls_through() {
                break;
            }
        }
    }
    marks
}

/// Makes `first` do the work of `second` as well, if it can. `is_next` tells the label that follows.
fn fuse(first: &mut Instruction, second: Instruction, is_next: impl Fn(Label) -> bool) -> bool {
    let one = |start| Args { start, count: 1 };
    let extended = |run: Args, next: u16| {
        (run.range().end == usize::from(next)).then_some(Args { count: run.count + 1, ..run })
    };
    let fused = match (*first, second) {
        (mut branch, Instruction::Jump { to }) => {
            let skips_jump =
                branch.label_mut().is_some_and(|label| is_next(std::mem::replace(label, to)));
            branch.when_mut().filter(|_| skips_jump).map(|when| *when = !*when).map(|()| branch)
        }
        (Instruction::Absent { dst }, Instruction::Absent { dst: next }) => {
            extended(one(dst.0), next.0).map(|dst| Instruction::Clear { dst })
        }
        (Instruction::Clear { dst }, Instruction::Absent { dst: next }) => {
            extended(dst, next.0).map(|dst| Instruction::Clear { dst })
        }
        (_, Instruction::Copy { dst: next_dst, src: next_src, takes: false }) => match *first {
            Instruction::Copy { dst, src, takes: false } => Some((one(dst.0), one(src.0))),
            Instruction::Copies { dst, src } => Some((dst, src)),
            _ => None,
        }
        .and_then(|(dst, src)| {
            Some(Instruction::Copies {
                dst: extended(dst, next_dst.0)?,
                src: extended(src, next_src.0)?,
            })
        }),
        _ => None,
    };
    fused.map(|fused| *first = fused).is_some()
}

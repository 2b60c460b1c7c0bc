//! From the IR to bytecode.
//!
//! Each expression is compiled for its consumer: a register or the output (`flow`), a jump
//! (`branch`), or the body of a loop (`stream`). So paths, predicates and FLWOR clauses fuse into
//! loops, and a sequence is built only when someone keeps it.

mod application;
mod branch;
mod construction;
mod emitter;
mod flow;
mod function;
mod fusion;
mod generator;
mod liveness;
mod peephole;
mod pool;
mod stream;
mod strings;
mod value;

use xylon_bytecode::{EntryKind, Program, SourceBundle};
use xylon_xdm::Result;

use self::generator::Generator;
use crate::ir::{Exports, FunctionId, FunctionKind, Unit};

/// Compiles what the unit's entries and template rules reach.
pub(crate) fn generate<'a>(unit: &'a Unit<'a>, bundle: SourceBundle) -> Result<Program> {
    finish(Generator::new(unit), bundle)
}

/// Compiles a home program: also all that its pieces may reach.
pub(crate) fn generate_home<'a>(
    unit: &'a Unit<'a>,
    bundle: SourceBundle,
) -> Result<(Program, Exports<'a>)> {
    let mut generator = Generator::new(unit);
    let exports = generator.export_all();
    Ok((finish(generator, bundle)?, exports))
}

fn finish(mut generator: Generator, bundle: SourceBundle) -> Result<Program> {
    let unit = generator.unit;
    let mut manifest = unit.manifest.take();
    for entry in &mut manifest.entries {
        let function = &generator.functions[entry.function as usize];
        // So that the result streams to the serializer, whatever it is made of.
        if !matches!(entry.kind, EntryKind::Function(..))
            && matches!(function.kind, FunctionKind::Plain)
        {
            generator.writes[entry.function as usize] = Some(true);
        }
        entry.function = generator.function(FunctionId(entry.function)).0;
    }
    let mut modes = unit.modes.take();
    for rule in modes.iter_mut().flat_map(|mode| &mut mode.rules) {
        for function in rule.guard.iter_mut().chain([&mut rule.template]) {
            *function = generator.function(FunctionId(*function)).0;
        }
    }
    let mut compiled = Vec::new();
    while let Some(&(id, global)) = generator.queue.get(compiled.len()) {
        unit.tick()?;
        compiled.push(generator.compile(id, global)?);
    }
    let mut tables = generator.pool.tables;
    tables.modes = modes;
    let mut program = Program::new(manifest, tables, compiled, bundle);
    program.rewrites = unit.rewrites.take();
    Ok(program)
}

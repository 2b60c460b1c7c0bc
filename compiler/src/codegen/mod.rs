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
mod liveness;
mod peephole;
mod pool;
mod stream;
mod value;

use foldhash::HashMap;
use xylon_bytecode::{
    Code, Convention, EntryKind, FunctionRef, GlobalRef, Instruction, Program, Recipe,
};
use xylon_xdm::{Error, Result, depth};

use self::emitter::Emitter;
use self::flow::Consumer;
use self::pool::Pool;
use crate::ir::{Effects, Expr, Function, FunctionId, FunctionKind, GlobalId, Op, Unit};

/// Compiles what the unit's entries and template rules reach.
pub(crate) fn generate<'a>(unit: &'a Unit<'a>, recipe: Recipe) -> Result<Program> {
    let functions = unit.functions.take();
    let mut manifest = unit.manifest.take();
    let mut generator = Generator {
        unit,
        initializers: unit.globals.borrow().iter().map(|global| global.initializer).collect(),
        pool: Pool::default(),
        registers: vec![0; unit.variable_count()],
        queue: Vec::new(),
        numbers: HashMap::default(),
        globals: HashMap::default(),
        writes: vec![None; functions.len()],
        functions,
    };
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
        let (convention, code) = generator.compile(id, global)?;
        compiled.push(xylon_bytecode::Function::new(
            &generator.functions[id.0 as usize].description,
            convention,
            code,
        ));
    }
    let mut tables = generator.pool.tables;
    tables.modes = modes;
    let mut program = Program::new(manifest, tables, compiled, recipe);
    program.rewrites = unit.rewrites.take();
    Ok(program)
}

/// What the functions of a program share while they are compiled.
struct Generator<'a> {
    unit: &'a Unit<'a>,
    functions: Vec<Function<'a>>,
    initializers: Vec<FunctionId>,
    pool: Pool<'a>,
    /// The register of each variable that is in scope.
    registers: Vec<u16>,
    /// The functions in the order of their numbers, each with the global that it initializes.
    queue: Vec<(FunctionId, Option<GlobalRef>)>,
    numbers: HashMap<FunctionId, FunctionRef>,
    globals: HashMap<GlobalId, GlobalRef>,
    /// Whether each function writes its result to the output, once that is decided.
    writes: Vec<Option<bool>>,
}

impl<'a> Generator<'a> {
    fn function(&mut self, id: FunctionId) -> FunctionRef {
        *self.numbers.entry(id).or_insert_with(|| {
            self.queue.push((id, None));
            FunctionRef(self.queue.len() as u32 - 1)
        })
    }

    fn global(&mut self, id: GlobalId) -> GlobalRef {
        *self.globals.entry(id).or_insert_with(|| {
            let global = GlobalRef(self.pool.tables.globals.len() as u32);
            self.pool.tables.globals.push(self.queue.len() as u32);
            self.queue.push((self.initializers[id.0 as usize], Some(global)));
            global
        })
    }

    fn writes(&mut self, id: FunctionId) -> bool {
        let at = id.0 as usize;
        self.writes[at].unwrap_or_else(|| {
            // A recursive call is no reason to write.
            self.writes[at] = Some(false);
            let function = &self.functions[at];
            let writes = match function.kind {
                FunctionKind::Template | FunctionKind::Guard => true,
                FunctionKind::Plain => { function.body }.is_some_and(|body| self.constructs(body)),
                FunctionKind::Item { .. } => false,
            };
            self.writes[at] = Some(writes);
            writes
        })
    }

    /// Whether some of the result comes straight from constructors, which prefer to be written.
    fn constructs(&mut self, expr: Expr<'a>) -> bool {
        let results = match expr.op {
            Op::Call(id) => return depth::nested(|| self.writes(id)),
            _ if !expr.effects.intersects(Effects::NEW_NODES | Effects::UNKNOWN) => return false,
            Op::Sequence => expr.args,
            Op::If => &expr.args[1..],
            Op::Let(_) | Op::Scope(_) | Op::For(_) | Op::Loop(_) => {
                &expr.args[expr.args.len() - 1..]
            }
            op => return construction::only_writes(op),
        };
        depth::nested(|| results.iter().any(|result| self.constructs(result)))
    }

    fn compile(&mut self, id: FunctionId, global: Option<GlobalRef>) -> Result<(Convention, Code)> {
        let function = &self.functions[id.0 as usize];
        let (kind, variables) = (function.kind.clone(), function.parameters.clone());
        let body = function.body.ok_or_else(|| {
            Error::new("XYIN0001", format!("{} has no body", function.description))
        })?;
        let convention = match &kind {
            _ if global.is_some() => Convention::Initializes,
            FunctionKind::Item { name, signature } => {
                Convention::Item(name.clone(), signature.clone())
            }
            FunctionKind::Template | FunctionKind::Guard => Convention::Template,
            _ if self.writes(id) => Convention::Writes,
            _ => Convention::Returns,
        };
        let mut emitter = Emitter::new(self, body.span);
        let parameters = emitter.hold(variables.len());
        for (&parameter, register) in variables.iter().zip(parameters.range()) {
            emitter.bind(parameter, register as u16);
        }
        let start = emitter.label();
        emitter.entry = matches!(kind, FunctionKind::Plain).then_some((id, start, parameters));
        let body = emitter.prologue(&variables, body);
        match (kind, global) {
            (_, Some(global)) => {
                let src = emitter.operand(body);
                emitter.push(Instruction::Initialize { global, src });
                emitter.push(Instruction::Return { src });
            }
            (FunctionKind::Guard, _) => {
                let fails = emitter.label();
                emitter.branch(body, false, fails);
                emitter.push(Instruction::Decide { args: parameters, matches: true });
                emitter.place(fails);
                emitter.push(Instruction::Decide { args: parameters, matches: false });
            }
            _ if matches!(convention, Convention::Writes | Convention::Template) => {
                emitter.compile(body, Consumer::WriteAndLeave)
            }
            _ => emitter.compile(body, Consumer::Return),
        }
        Ok((convention, emitter.finish().map_err(|error| error.at(body.span))?))
    }
}

//! The state of a whole program's code generation: which functions are reached, and how each
//! delivers its result.

use foldhash::HashMap;
use xylon_bytecode::{FunctionRef, GlobalRef};
use xylon_xdm::depth;

use super::pool::Pool;
use crate::ir::{
    Effects, ExportedFunction, Exports, Expr, Function, FunctionId, FunctionKind, Global, GlobalId,
    Op, Unit,
};

/// Whether an operation can deliver its result only by writing it.
pub(super) fn only_writes(op: Op) -> bool {
    op.is_constructor() || matches!(op, Op::Dispatch(_))
}

/// What the functions of a program share while they are compiled.
pub(super) struct Generator<'a> {
    pub unit: &'a Unit<'a>,
    pub functions: Vec<Function<'a>>,
    initializers: Vec<FunctionId>,
    pub pool: Pool<'a>,
    /// The register of each variable that is in scope.
    pub registers: Vec<u16>,
    /// The functions in the order of their numbers, each with the global that it initializes.
    pub queue: Vec<(FunctionId, Option<GlobalRef>)>,
    numbers: HashMap<FunctionId, FunctionRef>,
    globals: HashMap<GlobalId, GlobalRef>,
    /// Whether each function writes its result to the output, once that is decided.
    pub writes: Vec<Option<bool>>,
}

impl<'a> Generator<'a> {
    /// Takes the functions out of a unit.
    pub fn new(unit: &'a Unit<'a>) -> Self {
        let functions = unit.functions.take();
        Self {
            unit,
            initializers: unit.globals.borrow().iter().map(|global| global.initializer).collect(),
            pool: Pool::default(),
            registers: vec![0; unit.variable_count()],
            queue: Vec::new(),
            numbers: HashMap::default(),
            globals: HashMap::default(),
            writes: vec![None; functions.len()],
            functions,
        }
    }

    pub fn function(&mut self, id: FunctionId) -> FunctionRef {
        *self.numbers.entry(id).or_insert_with(|| {
            self.queue.push((id, None));
            FunctionRef(self.queue.len() as u32 - 1)
        })
    }

    pub fn global(&mut self, id: GlobalId) -> GlobalRef {
        *self.globals.entry(id).or_insert_with(|| {
            let global = GlobalRef(self.pool.tables.globals.len() as u32);
            self.pool.tables.globals.push(self.queue.len() as u32);
            self.queue.push((self.initializers[id.0 as usize], Some(global)));
            global
        })
    }

    /// Reaches every global variable and every function that can be called by name.
    pub fn export_all(&mut self) -> Exports<'a> {
        let mut is_named = vec![true; self.functions.len()];
        let entries = self.unit.manifest.borrow().entries.iter().map(|it| it.function).collect();
        let initializers = self.initializers.iter().map(|id| id.0);
        for at in initializers.chain::<Vec<_>>(entries) {
            is_named[at as usize] = false;
        }
        let unit = self.unit;
        let global = |(at, global): (u32, &Global)| {
            self.functions[global.initializer.0 as usize].body?;
            Some((self.global(GlobalId(at)).0, global.ty))
        };
        let globals = (0..).zip(&*unit.globals.borrow()).map(global).collect();
        let function = |(at, is_named): (u32, bool)| {
            let Function { ref kind, result, body, effects, elsewhere, .. } =
                self.functions[at as usize];
            let is_defined = body.is_some() || elsewhere.is_some();
            (is_named && is_defined && matches!(kind, FunctionKind::Plain)).then(|| {
                let (number, writes) =
                    (self.function(FunctionId(at)).0, self.writes(FunctionId(at)));
                ExportedFunction { number, result, effects, writes }
            })
        };
        let functions = (0..).zip(is_named).map(function).collect();
        Exports { functions, globals, settings: unit.home_settings() }
    }

    pub fn writes(&mut self, id: FunctionId) -> bool {
        let at = id.0 as usize;
        self.writes[at].unwrap_or_else(|| {
            // A recursive call is no reason to write.
            self.writes[at] = Some(false);
            let function = &self.functions[at];
            let writes = match function.kind {
                _ if let Some(elsewhere) = function.elsewhere => elsewhere.writes,
                FunctionKind::Template | FunctionKind::Guard => true,
                FunctionKind::Plain => { function.body }.is_some_and(|body| self.constructs(body)),
                FunctionKind::Item { .. } => false,
            };
            self.writes[at] = Some(writes);
            writes
        })
    }

    /// Whether some of the result comes straight from constructors, which prefer to be written.
    pub fn constructs(&mut self, expr: Expr<'a>) -> bool {
        let results = match expr.op {
            Op::Call(id) => return depth::nested(|| self.writes(id)),
            _ if !expr.effects.intersects(Effects::NEW_NODES | Effects::UNKNOWN) => return false,
            Op::Sequence => expr.args,
            Op::If => &expr.args[1..],
            Op::Let(_) | Op::Scope(_) | Op::For(_) | Op::Loop(_) => {
                &expr.args[expr.args.len() - 1..]
            }
            op => return only_writes(op),
        };
        depth::nested(|| results.iter().any(|result| self.constructs(result)))
    }
}

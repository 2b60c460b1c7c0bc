//! How a piece refers to the functions and global variables of its home program.

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::HashMap;
use xylon_bytecode::Stub;
use xylon_schema::Schema;
use xylon_xdm::SequenceType;

use super::unit::{Elsewhere, Global};
use super::{Effects, FunctionId, FunctionKind, GlobalId, StaticType, Unit};

/// What compiling a home program has found out, and its pieces may rely on.
pub struct Exports<'a> {
    /// The functions, by their positions in the home unit.
    pub functions: Vec<Option<ExportedFunction<'a>>>,
    /// For each global of the home unit, its position in the bytecode and its type.
    pub globals: Vec<Option<(u32, StaticType)>>,
    pub settings: HomeSettings,
}

#[derive(Clone, Copy)]
pub struct ExportedFunction<'a> {
    /// The position in the bytecode.
    pub number: u32,
    pub result: &'a SequenceType,
    pub effects: Effects,
    pub writes: bool,
}

/// The state of a home unit that each piece starts with.
pub struct HomeSettings {
    memo_slots: u32,
    schema: Option<Arc<Schema>>,
    collations: Vec<(String, String)>,
}

impl Unit<'_> {
    pub fn home_settings(&self) -> HomeSettings {
        HomeSettings {
            memo_slots: self.memo_slots.get(),
            schema: self.schema.get().cloned(),
            collations: self.manifest.borrow().collations.clone(),
        }
    }
}

/// What one piece has declared of its home, by the positions in the home unit.
pub struct Imports<'a, 'e> {
    unit: &'a Unit<'a>,
    exports: &'e Exports<'a>,
    functions: RefCell<HashMap<FunctionId, FunctionId>>,
    globals: RefCell<HashMap<GlobalId, GlobalId>>,
}

impl<'a, 'e> Imports<'a, 'e> {
    /// Makes an empty unit a piece.
    pub fn new(unit: &'a Unit<'a>, exports: &'e Exports<'a>) -> Self {
        let HomeSettings { memo_slots, schema, collations } = &exports.settings;
        unit.is_partial.set(true);
        unit.memo_slots.set(*memo_slots);
        unit.manifest.borrow_mut().collations.clone_from(collations);
        if let Some(schema) = schema {
            unit.schema.get_or_init(|| schema.clone());
        }
        Self { unit, exports, functions: RefCell::default(), globals: RefCell::default() }
    }

    /// Declares the function that the piece is compiled for, which it then calls directly.
    pub fn declare_own(&self, home: FunctionId, description: String) -> FunctionId {
        let result = self.exported(home).result;
        let own = self.unit.declare(description, FunctionKind::Plain, result);
        self.functions.borrow_mut().insert(home, own);
        own
    }

    pub fn function(&self, home: FunctionId) -> FunctionId {
        *self.functions.borrow_mut().entry(home).or_insert_with(|| {
            let ExportedFunction { number, result, effects, writes } = self.exported(home);
            self.stub(result, effects, Elsewhere { stub: Stub::Function(number), writes })
        })
    }

    pub fn global(&self, home: GlobalId) -> GlobalId {
        *self.globals.borrow_mut().entry(home).or_insert_with(|| {
            let exported = self.exports.globals[home.0 as usize];
            let (number, ty) = exported.expect("every variable that can be named is exported");
            let elsewhere = Elsewhere { stub: Stub::Global(number), writes: false };
            let initializer = self.stub(const { &SequenceType::ANY }, Effects::UNKNOWN, elsewhere);
            let mut globals = self.unit.globals.borrow_mut();
            globals.push(Global { initializer, ty });
            GlobalId(globals.len() as u32 - 1)
        })
    }

    fn exported(&self, home: FunctionId) -> ExportedFunction<'a> {
        let exported = self.exports.functions[home.0 as usize];
        exported.expect("every function that can be named is exported")
    }

    fn stub(&self, result: &'a SequenceType, effects: Effects, elsewhere: Elsewhere) -> FunctionId {
        let id = self.unit.declare(String::new(), FunctionKind::Plain, result);
        let function = &mut self.unit.functions.borrow_mut()[id.0 as usize];
        (function.effects, function.elsewhere) = (effects, Some(elsewhere));
        id
    }
}

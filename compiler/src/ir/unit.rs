//! A whole program in the IR, and the arena that holds it.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use bumpalo::Bump;
use elsa::FrozenVec;
use foldhash::HashMap;
use xylon_bytecode::{Entry, EntryKind, Manifest, Mode, Step, Stub};
use xylon_runtime::Builtin;
use xylon_schema::Schema;
use xylon_xdm::limits::{self, Charge};
use xylon_xdm::{QName, Result, SequenceType, Signature, Span};

use super::{Effects, Expr, FunctionId, GlobalId, MemoSlot, StaticType, Var};

/// How a function is reached.
#[derive(Clone, Debug)]
pub enum FunctionKind {
    /// By `Op::Call`, as an entry, or as the initializer of a global.
    Plain,
    /// By `Op::Dispatch`, or by `Op::Call` too. It has that operation's six parameters.
    Template,
    /// As the guard of a rule. It has a template's parameters, and its body is a condition.
    Guard,
    /// As a function item.
    Item {
        /// What `fn:function-name` gives.
        name: Option<QName>,
        /// The item's type.
        signature: Arc<Signature>,
    },
}

/// A function, a template or the like.
#[derive(Clone, Debug)]
pub struct Function<'a> {
    /// What a stack trace calls it, such as `template match="item"`.
    pub description: String,
    /// How it is reached.
    pub kind: FunctionKind,
    /// The parameters, followed in a function item by the variables that it captures.
    pub parameters: Vec<Var>,
    /// The type that the body has been coerced to.
    pub result: &'a SequenceType,
    /// The body, once it is defined.
    pub body: Option<Expr<'a>>,
    /// What a call may do. Unknown until the optimiser has looked.
    pub effects: Effects,
    /// Where the body is, if that is not in this unit.
    pub elsewhere: Option<Elsewhere>,
}

/// How a function is reached whose body is not in the unit.
#[derive(Clone, Copy, Debug)]
pub struct Elsewhere {
    pub stub: Stub,
    /// Whether it writes its result to the output, rather than returning it.
    pub writes: bool,
}

/// A global variable.
#[derive(Clone, Debug)]
pub struct Global {
    /// The function without parameters that gives its value.
    pub initializer: FunctionId,
    /// What is known of the value.
    pub ty: StaticType,
}

/// What is known of a local variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub ty: StaticType,
    pub reads: u32,
}

/// A program in the IR. Front ends fill it through a `Builder`.
#[derive(Default)]
pub struct Unit<'a> {
    /// The arena, which syntax trees may share.
    pub arena: Bump,
    /// The expressions, apart so that a pass over them reads nothing else.
    pub(super) nodes: Bump,
    /// What the arena cannot hold, because it needs dropping.
    kept: FrozenVec<Box<dyn Any>>,
    pub(super) variables: RefCell<Vec<Variable>>,
    pub(super) steps: RefCell<HashMap<&'a Step, &'a Step>>,
    /// The position of each of the manifest's externals.
    pub(super) externals: RefCell<HashMap<QName, usize>>,
    pub(super) builtin_results: RefCell<HashMap<&'static Builtin, StaticType>>,
    pub(super) memo_slots: Cell<u32>,
    /// For the memory of the arenas.
    charge: RefCell<Charge>,
    /// Whether this is a home program or a piece. Its functions then have callers that it does not
    /// have, so no pass may reason from all the calls of a function or from all the rules of a mode.
    pub is_partial: Cell<bool>,
    /// The function that is given a node of each chunk of a stream, before anything else is.
    pub on_chunk: Cell<Option<FunctionId>>,
    /// The functions.
    pub functions: RefCell<Vec<Function<'a>>>,
    /// The global variables.
    pub globals: RefCell<Vec<Global>>,
    /// The modes, which `Search::Mode` numbers.
    pub modes: RefCell<Vec<Mode>>,
    /// What the optimiser has done, and where.
    pub rewrites: RefCell<Vec<(Span, &'static str)>>,
    /// The outside of the program. Only what its entries reach is compiled.
    pub manifest: RefCell<Manifest>,
    /// The schema, if the program is schema-aware. It is set before any expression is made.
    pub schema: OnceCell<Arc<Schema>>,
    /// The URIs of its documents, if the program will be part of another that has its own schema.
    pub foreign_schema: OnceCell<Vec<String>>,
}

impl<'a> Unit<'a> {
    /// Keeps `value` for as long as the unit.
    pub fn keep<T: 'static>(&'a self, value: T) -> &'a T {
        self.kept.push_get(Box::new(value)).downcast_ref().expect("a T has just been stored")
    }

    /// Declares a function, so that it can be called before it is defined.
    pub fn declare(
        &self,
        description: String,
        kind: FunctionKind,
        result: &'a SequenceType,
    ) -> FunctionId {
        let mut functions = self.functions.borrow_mut();
        let (parameters, effects) = (Vec::new(), Effects::UNKNOWN);
        functions.push(Function {
            description,
            kind,
            parameters,
            result,
            body: None,
            effects,
            elsewhere: None,
        });
        FunctionId(functions.len() as u32 - 1)
    }

    /// Defines a function. Its body must already be coerced to the declared result type.
    pub fn define(&self, id: FunctionId, parameters: Vec<Var>, body: Expr<'a>) {
        let function = &mut self.functions.borrow_mut()[id.0 as usize];
        (function.parameters, function.body) = (parameters, Some(body));
    }

    /// Leaves a function to be compiled at its first call, as the template of this number.
    pub fn defer(&self, id: FunctionId, template: usize) {
        let elsewhere = Elsewhere { stub: Stub::Deferred(template as u32), writes: true };
        self.functions.borrow_mut()[id.0 as usize].elsewhere = Some(elsewhere);
    }

    /// Declares and defines a function by which a caller can start the program.
    pub fn define_entry(
        &self,
        kind: EntryKind,
        description: String,
        parameters: Vec<Var>,
        body: Expr<'a>,
    ) {
        let function = self.declare(description, FunctionKind::Plain, const { &SequenceType::ANY });
        self.define(function, parameters, body);
        self.manifest.borrow_mut().entries.push(Entry { kind, function: function.0 });
    }

    /// A slot that nothing else uses.
    pub fn memo_slot(&self) -> MemoSlot {
        MemoSlot(self.memo_slots.replace(self.memo_slots.get() + 1))
    }

    /// Counts one step of compiling, and fails once the time or the memory for that is used up.
    pub fn tick(&self) -> Result<()> {
        self.charge
            .borrow_mut()
            .raise_to(self.arena.allocated_bytes() + self.nodes.allocated_bytes())?;
        limits::tick()
    }

    /// Declares a global variable, and its initializer, which is then to be defined.
    pub fn declare_global(
        &self,
        description: String,
        ty: &'a SequenceType,
    ) -> (GlobalId, FunctionId) {
        let initializer = self.declare(format!("variable {description}"), FunctionKind::Plain, ty);
        let mut globals = self.globals.borrow_mut();
        globals.push(Global { initializer, ty: StaticType::of(ty) });
        (GlobalId(globals.len() as u32 - 1), initializer)
    }

    /// A new local variable.
    pub fn variable(&self, ty: StaticType) -> Var {
        let mut variables = self.variables.borrow_mut();
        variables.push(Variable { ty, reads: 0 });
        Var(variables.len() as u32 - 1)
    }

    /// How many local variables there are.
    pub fn variable_count(&self) -> usize {
        self.variables.borrow().len()
    }

    /// What is known of a variable's value.
    pub fn type_of(&self, var: Var) -> StaticType {
        self.variables.borrow()[var.0 as usize].ty
    }

    /// How many reads of the variable have been built. Some may since have been dropped.
    pub fn reads(&self, var: Var) -> u32 {
        self.variables.borrow()[var.0 as usize].reads
    }
}

//! A program within one run: its constants, globals and memos.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use xylon_bytecode::{
    AtomicRef, Convention, ElementRef, FunctionRef, MemoRef, NameRef, OperandRef, PathRef, Program,
    StringRef,
};
use xylon_runtime::StaticOperand;
use xylon_runtime::cache::{Bounded, ListMemo};
use xylon_xdm::{Error, Function, Name, Node, Result, Shared, Text, Threshold, Value, atomic};

use crate::callee::Callee;
use crate::links::{LinkedElement, LinkedStep, Links};

/// A program with its arguments. A function item keeps this, and so can be called in a later run.
pub(crate) struct Origin {
    pub program: Arc<Program>,
    pub externals: Vec<Value>,
    pub input: Value,
    /// That of the home program, if this is a piece.
    pub home: Option<Rc<Origin>>,
}

impl Origin {
    /// A program that has no arguments.
    pub fn bare(program: Arc<Program>) -> Self {
        Self { program, externals: Vec::new(), input: Value::Absent, home: None }
    }
}

pub(crate) struct Instance<'r> {
    /// That of the home program, if this is a piece.
    home: Option<&'r Self>,
    /// Where each stub has led, by function. It is empty in a program without stubs.
    pub stubs: Box<[OnceCell<Callee<'r>>]>,
    pub origin: Rc<Origin>,
    /// The same program, in the form that strings can borrow from.
    pub program: Shared<Arc<Program>>,
    pub links: Arc<Links>,
    pub globals: Box<[OnceCell<Value>]>,
    /// The errors of the global variables that have failed, by their initializers.
    pub failures: RefCell<HashMap<*const xylon_bytecode::Function, Error>>,
    atomics: Box<[OnceCell<Value>]>,
    memos: Box<[RefCell<Memo>]>,
}

/// The values of one slot, by node or by list. Most slots only ever have one.
#[derive(Default)]
struct Memo {
    first: Option<(Option<Node>, Value)>,
    /// Of the keys that are small parts of trees, only the last is worth keeping.
    latest: Option<(Node, Value)>,
    /// A memo keeps its tree alive, and a loop may make any number of trees.
    others: Bounded<Node, Value, 256>,
    lists: ListMemo,
}

impl<'r> Instance<'r> {
    pub fn new(origin: Rc<Origin>, links: Arc<Links>, home: Option<&'r Self>) -> Self {
        let has_stubs = home.is_some() || origin.program.pieces.is_some();
        let stubs = if has_stubs { origin.program.functions.len() } else { 0 };
        let cells = |count| (0..count).map(|_| OnceCell::new()).collect();
        let tables = &origin.program.tables;
        let (globals, atomics) = (cells(tables.globals.len()), cells(tables.atomics.len()));
        let memos = tables.memos.iter().map(|_| RefCell::default()).collect();
        Self {
            home,
            stubs: (0..stubs).map(|_| OnceCell::new()).collect(),
            program: Shared::new(origin.program.clone()),
            origin,
            links,
            globals,
            failures: RefCell::default(),
            atomics,
            memos,
        }
    }

    /// The instance that has the modes and the sources: this one, unless it is a piece.
    #[inline(always)]
    pub fn home(&'r self) -> &'r Self {
        self.home.unwrap_or(self)
    }

    #[inline]
    pub fn is_xslt(&self) -> bool {
        self.program.manifest.language.builds_on_xslt()
    }

    #[inline(always)]
    pub fn path(&self, path: PathRef) -> &[LinkedStep] {
        &self.links.paths[path.0 as usize]
    }

    #[inline(always)]
    pub fn name(&self, name: NameRef) -> Name {
        self.links.names[name.0 as usize]
    }

    #[inline(always)]
    pub fn element(&self, element: ElementRef) -> &LinkedElement {
        &self.links.elements[element.0 as usize]
    }

    #[inline(always)]
    pub fn str(&self, string: StringRef) -> &str {
        &self.program.tables.strings[string.0 as usize]
    }

    #[inline(always)]
    pub fn text(&self, string: StringRef) -> Text {
        self.program.lend(|program| &program.tables.strings[string.0 as usize])
    }

    pub fn atomic(&self, atomic: AtomicRef) -> Result<Value> {
        let cell = &self.atomics[atomic.0 as usize];
        if let Some(value) = cell.get() {
            return Ok(value.clone());
        }
        let (ty, lexical) = &self.program.tables.atomics[atomic.0 as usize];
        let value = atomic::parse(lexical, *ty)?;
        Ok(cell.get_or_init(|| value).clone())
    }

    /// A static operand, which is decoded once for all runs.
    pub fn operand(&self, operand: OperandRef) -> Result<Value> {
        let cell = &self.links.operands[operand.0 as usize];
        if let Some(known) = cell.get() {
            return Ok(known.clone().into_item());
        }
        let decoded = StaticOperand::decode(&self.program.tables.operands[operand.0 as usize])?;
        Ok(cell.get_or_init(|| Arc::new(decoded)).clone().into_item())
    }

    #[inline]
    pub fn recall(&self, slot: MemoRef, key: &Value) -> Option<Value> {
        let memo = self.memos[slot.0 as usize].borrow();
        if let Value::Sequence(list) = key {
            return memo.lists.get(list);
        }
        match (&memo.first, &memo.latest) {
            (Some((first, value)), _) if first.as_ref() == key.as_node() => Some(value.clone()),
            (_, Some((latest, value))) if Some(latest) == key.as_node() => Some(value.clone()),
            _ => memo.others.get(key.as_node()?).cloned(),
        }
    }

    pub fn remember(&self, slot: MemoRef, key: &Value, value: &Value) {
        const SMALL: Threshold = Threshold(256);
        let size = |node: &Node| node.tree().end(node.index()) - node.index();
        let mut memo = self.memos[slot.0 as usize].borrow_mut();
        if let Value::Sequence(list) = key {
            return memo.lists.insert(list, value.clone());
        }
        match key.as_node() {
            Some(node)
                if (size(node) as usize) < SMALL.get()
                    && node.tree().parent(node.index()).is_some()
                    || node.chunk().is_some() =>
            {
                memo.latest = Some((node.clone(), value.clone()));
            }
            Some(node) if memo.first.is_some() => memo.others.insert(node.clone(), value.clone()),
            node => {
                // The empty key has no other place.
                if let Some((Some(node), value)) =
                    memo.first.replace((node.cloned(), value.clone()))
                {
                    memo.others.insert(node, value);
                }
            }
        }
    }

    /// A function item. The captured values are taken.
    pub fn closure(&self, function: FunctionRef, captured: &mut [Value]) -> Result<Function> {
        let Convention::Item(name, signature) =
            &self.program.functions[function.0 as usize].convention
        else {
            return Err(Error::damaged("a function item has no signature"));
        };
        Ok(Function {
            name: name.clone(),
            signature: signature.clone(),
            captured: captured.iter_mut().map(Value::take).collect(),
            program: self.origin.clone(),
            index: function.0,
        })
    }

    /// The function item that coerces `captured[0]` to the signature of `wrapper`.
    pub fn wrap(&self, wrapper: FunctionRef, captured: &mut [Value]) -> Result<Value> {
        let mut function = self.closure(wrapper, captured)?;
        let wrapped = function.captured.first().unwrap_or(&Value::Empty);
        let (name, arity) = match wrapped {
            Value::Function(inner) if inner.signature == function.signature => {
                return Ok(wrapped.clone());
            }
            Value::Function(inner) => (inner.name.clone(), inner.signature.parameters.len()),
            _ => (None, 1),
        };
        let wanted = function.signature.parameters.len();
        if arity != wanted {
            xylon_xdm::bail!(
                XPTY0004,
                "expected a function of arity {wanted}, found {} of arity {arity}",
                wrapped.describe()
            );
        }
        function.name = name;
        Ok(Value::Function(Rc::new(function)))
    }
}

//! What the analysis knows at one place in a construct, and what it notes on its way.

use std::cell::Cell;

use xylon_xdm::{QName, SequenceType};

use super::{FunctionCategory, Posture, Properties, Sweep};
use crate::ir::Kinds;

/// What the host language has declared.
pub trait Components<'a> {
    /// The category of a function that the host language has declared.
    fn category(&self, name: &QName, arity: usize) -> Option<FunctionCategory>;

    /// The type of a global variable.
    fn type_of(&self, name: &QName) -> Option<&'a SequenceType>;
}

/// What the analysis has come across, besides postures and sweeps.
#[derive(Default)]
pub struct Trace {
    /// How many steps have gone up from a streamed node.
    pub ascents: Cell<u32>,
    /// How many paths have gone up from several streamed nodes, and so must tell when two meet.
    pub meetings: Cell<u32>,
    /// How many calls there have been of `last` with the focus of an instruction.
    pub sizes: Cell<u32>,
}

/// How `accumulator-after` stands to the content of the context node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// It cannot wait for the content.
    Start,
    /// It reads past the content.
    Before,
    /// The content has been read.
    After,
}

pub(super) struct Variable<'a> {
    pub name: &'a QName,
    pub properties: Properties<'a>,
    outer: Option<&'a Variable<'a>>,
}

/// What holds at one place in a construct.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    /// The context posture and the context item type.
    pub focus: Properties<'a>,
    /// The properties of `current()`.
    pub current: Properties<'a>,
    /// The properties of `current-group()`, or nothing where a streamed one cannot be had.
    pub group: Option<Properties<'a>>,
    pub phase: Phase,
    /// Whether the focus is that of the instruction, and not of a step or a predicate.
    pub has_outer_focus: bool,
    /// Whether this is in a function whose streaming parameter may be read only once.
    pub reads_parameter_once: bool,
    /// Whether this is in a higher-order operand.
    pub(super) is_repeated: bool,
    pub(super) variables: Option<&'a Variable<'a>>,
}

impl<'a> Environment<'a> {
    /// The environment of a declaration, whose context item has a posture and a type.
    pub fn new(posture: Posture, kinds: Kinds) -> Self {
        let focus = Properties::new(posture, Sweep::Motionless, kinds);
        let group = (posture == Posture::Grounded).then_some(Properties::still(Kinds::all()));
        Self {
            focus,
            current: focus,
            group,
            phase: Phase::Start,
            has_outer_focus: true,
            reads_parameter_once: false,
            is_repeated: false,
            variables: None,
        }
    }

    /// The environment in an instruction's body, which is evaluated for each of some items.
    pub fn for_each(self, items: Properties<'a>) -> Self {
        let inner = self.at_each(items);
        Self { current: inner.focus, has_outer_focus: true, ..inner }
    }

    /// The environment in an operand that is evaluated for each of some items.
    pub fn at_each(self, items: Properties<'a>) -> Self {
        // What is free-ranging has its cause already, and is not to give another.
        let posture = if items.is_roaming() { Posture::Grounded } else { items.posture };
        let focus = Properties { posture, sweep: Sweep::Motionless, obstacle: None, ..items };
        Self { focus, phase: Phase::Start, has_outer_focus: false, ..self.repeated() }
    }

    /// The environment in a higher-order operand.
    pub fn repeated(mut self) -> Self {
        if !self.current.is_grounded() {
            self.current.posture = Posture::Climbing;
        }
        Self { group: self.group.filter(|group| group.is_grounded()), is_repeated: true, ..self }
    }

    /// This environment with one more variable in scope.
    pub fn with_variable(
        self,
        unit: &'a crate::ir::Unit<'a>,
        name: QName,
        properties: Properties<'a>,
    ) -> Self {
        let name = unit.keep(name);
        Self {
            variables: Some(unit.arena.alloc(Variable { name, properties, outer: self.variables })),
            ..self
        }
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = &'a Variable<'a>> + use<'a> {
        std::iter::successors(self.variables, |it| it.outer)
    }
}

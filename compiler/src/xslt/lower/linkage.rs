//! The functions, globals and modes that a stylesheet's declarations are in the unit, by which they
//! refer to each other.

use xylon_bytecode::Mode;
use xylon_xdm::SequenceType;

use crate::ir::{FunctionId, FunctionKind, GlobalId, Imports, MemoSlot, Unit};
use crate::xpath::Compilation;
use crate::xslt::names::{ComponentId, unnamed};
use crate::xslt::tree::{Body, Header, HeaderKind, Stylesheet};

const ANY: &SequenceType = &SequenceType::ANY;

/// What a component has become in the IR.
#[derive(Clone, Copy)]
enum Target {
    Function(FunctionId),
    Global(GlobalId),
    Mode(u32),
}

/// The function behind a key or an accumulator, and the slot for what it keeps for each tree.
#[derive(Clone, Copy)]
pub(super) struct Memoized {
    pub function: FunctionId,
    pub slot: MemoSlot,
}

/// What each declaration has become in the unit that declares them all.
pub struct LinkTable {
    /// What each component became, indexed by its number.
    targets: Vec<Target>,
    /// By package, and by position there.
    pub(super) keys: Vec<Vec<Memoized>>,
    /// By package, and by position there.
    pub(super) accumulators: Vec<Vec<Memoized>>,
    /// By position in the interface. The language that shares them defines them.
    pub shared_variables: Vec<GlobalId>,
}

pub(in crate::xslt) struct Linkage<'a, 's> {
    pub compilation: &'s Compilation<'a>,
    pub stylesheet: &'s Stylesheet<'a>,
    pub table: &'s LinkTable,
    /// In a piece, how it reaches the functions and globals of its home.
    pub imports: Option<Imports<'a, 's>>,
}

impl LinkTable {
    /// Declares everything that can be referred to.
    pub(super) fn declare<'a>(unit: &Unit<'a>, stylesheet: &Stylesheet<'a>) -> Self {
        // Mode zero is the one that is current where no template rule has been applied.
        unit.modes.borrow_mut().push(Mode::default());
        let components = stylesheet.interface.components.iter().zip(&stylesheet.bodies);
        let targets =
            components.map(|(header, body)| declare(unit, stylesheet, header, body)).collect();
        let memoized = |description| Memoized {
            function: unit.declare(description, FunctionKind::Plain, ANY),
            slot: unit.memo_slot(),
        };
        let (mut keys, mut accumulators) = (Vec::new(), Vec::new());
        for package in &stylesheet.packages {
            keys.push(package.keys.keys().map(|name| memoized(format!("key {name}"))).collect());
            let names = package.accumulators.keys();
            accumulators.push(names.map(|name| memoized(format!("accumulator {name}"))).collect());
        }
        let shared = stylesheet.interface.shared_variables.iter();
        let shared_variables =
            shared.map(|name| unit.declare_global(format!("${name}"), ANY).0).collect();
        Self { targets, keys, accumulators, shared_variables }
    }

    /// The function of a named template, a stylesheet function or an attribute set.
    pub(super) fn function(&self, component: ComponentId) -> FunctionId {
        match self.targets[component.0] {
            Target::Function(function) => function,
            _ => unreachable!("checking has bound this name to a component that is called"),
        }
    }
}

impl Linkage<'_, '_> {
    /// The number by which this unit calls a function of the unit that declares them all.
    pub fn reach(&self, function: FunctionId) -> FunctionId {
        self.imports.as_ref().map_or(function, |imports| imports.function(function))
    }

    /// The function of a named template, a stylesheet function or an attribute set.
    pub fn function(&self, component: ComponentId) -> FunctionId {
        self.reach(self.table.function(component))
    }

    pub fn global(&self, component: ComponentId) -> GlobalId {
        match self.table.targets[component.0] {
            Target::Global(global) => self.imports.as_ref().map_or(global, |it| it.global(global)),
            _ => unreachable!("checking has bound this name to a variable"),
        }
    }

    pub fn mode(&self, component: ComponentId) -> u32 {
        match self.table.targets[component.0] {
            Target::Mode(mode) => mode,
            _ => unreachable!("checking has bound this name to a mode"),
        }
    }
}

fn declare<'a>(
    unit: &Unit<'a>,
    stylesheet: &Stylesheet,
    header: &Header<'a>,
    body: &Body,
) -> Target {
    let name = &header.identifier.1;
    let function = |description, result| {
        Target::Function(unit.declare(description, FunctionKind::Plain, result))
    };
    match &header.kind {
        HeaderKind::Template(template) => {
            function(template_description(header), template.result.unwrap_or(ANY))
        }
        HeaderKind::Function { signature, .. } => {
            function(format!("function {name}"), &signature.result)
        }
        HeaderKind::ExsltFunction => function(format!("function {name}"), ANY),
        HeaderKind::AttributeSet { .. } => function(header.identifier.to_string(), ANY),
        HeaderKind::Variable { known_type, .. } => {
            Target::Global(unit.declare_global(format!("${name}"), known_type).0)
        }
        HeaderKind::Mode => {
            let conflicts =
                if let Body::Mode(mode) = body { mode.conflicts } else { Default::default() };
            let mode = Mode { name: header.identifier.to_string(), conflicts, ..Mode::default() };
            let mut modes = unit.modes.borrow_mut();
            if *name == unnamed() && header.package == stylesheet.interface.top_package() {
                modes[0] = mode;
                return Target::Mode(0);
            }
            modes.push(mode);
            Target::Mode(modes.len() as u32 - 1)
        }
    }
}

/// What a stack trace calls a named template.
pub(super) fn template_description(header: &Header) -> String {
    format!("template name=\"{}\"", header.identifier.1)
}

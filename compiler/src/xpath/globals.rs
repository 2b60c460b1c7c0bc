//! Global variables and declared functions by name, as XPath and XQuery programs have them.

use std::cell::Cell;

use foldhash::{HashMap, HashSet};
use xylon_bytecode::Options;
use xylon_xdm::{QName, SequenceType, Signature, Span};

use super::{Compilation, Declarations, Scope, Symbols};
use crate::ir::{Builder, Expr, FunctionId, GlobalId, Op};

/// The global variables and declared functions that a module can see.
#[derive(Default)]
pub struct Globals<'a> {
    pub variables: HashMap<QName, GlobalId>,
    pub functions: HashMap<(QName, usize), (FunctionId, &'a Signature)>,
    /// The functions that are updating ones.
    pub updating: HashSet<FunctionId>,
    /// The variable whose initializer is being lowered, which is not in scope there.
    pub hidden: Cell<Option<GlobalId>>,
}

impl<'a> Globals<'a> {
    /// The variables that the caller has declared.
    pub fn of_options(compilation: &Compilation<'a>, options: &Options) -> Self {
        let b = compilation.unit.at(Span::default());
        let declare = |name: QName| {
            let (id, initializer) =
                b.unit.declare_global(format!("${name}"), const { &SequenceType::ANY });
            b.unit.define(
                initializer,
                Vec::new(),
                supplied_or(b, b.external(&name), |given| given, not_supplied(b, &name)),
            );
            (name, id)
        };
        let names = options.variables.iter().filter_map(|name| QName::from_expanded(name));
        Self { variables: names.map(declare).collect(), ..Self::default() }
    }
}

impl<'a> Symbols<'a> for Globals<'a> {
    fn signature(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        self.functions.get(&(name.clone(), arity)).map(|&(_, signature)| signature)
    }

    fn variables(&self) -> Vec<QName> {
        let shown = self.variables.iter().filter(|&(_, &id)| self.hidden.get() != Some(id));
        shown.map(|(name, _)| name.clone()).collect()
    }

    fn functions(&self) -> Vec<(QName, usize)> {
        // Sorted, so that the same sources give the same bytes.
        let mut functions: Vec<_> = self.functions.keys().cloned().collect();
        functions.sort();
        functions
    }
}

impl<'a> Declarations<'a> for Globals<'a> {
    fn variable(&self, b: Builder<'a>, name: &QName) -> Option<Expr<'a>> {
        let id = self.variables.get(name).filter(|&&id| self.hidden.get() != Some(id))?;
        Some(b.make(Op::Global(*id), &[]))
    }

    fn is_updating(&self, name: &QName, arity: usize) -> bool {
        !self.updating.is_empty()
            && self
                .functions
                .get(&(name.clone(), arity))
                .is_some_and(|(id, _)| self.updating.contains(id))
    }

    fn call(
        &self,
        _: &Scope<'a, '_>,
        b: Builder<'a>,
        name: &QName,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        b.make(Op::Call(self.functions[&(name.clone(), arguments.len())].0), arguments)
    }
}

/// What the caller gave, as `accept` takes it, or else `default`.
pub fn supplied_or<'a>(
    b: Builder<'a>,
    given: Expr<'a>,
    accept: impl FnOnce(Expr<'a>) -> Expr<'a>,
    default: Expr<'a>,
) -> Expr<'a> {
    b.make(Op::If, &[b.make(Op::IsAbsent, &[given]), default, accept(given)])
}

pub fn not_supplied<'a>(b: Builder<'a>, name: &QName) -> Expr<'a> {
    b.raise("XPDY0002", &format!("no value was given for the external variable ${name}"))
}

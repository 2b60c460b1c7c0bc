//! What the name of a function is resolved to.

use std::cell::{OnceCell, RefCell};

use foldhash::HashMap;
use xylon_runtime::Builtin;
use xylon_stdlib::{Intrinsic, PREFIXES};
use xylon_xdm::{QName, SequenceType, Signature, Type};

use super::context::StaticContext;
use crate::ir::{FunctionId, Unit};
use crate::syntax::ast;

/// The greatest arity that a function item may have.
pub(super) const ARITY_LIMIT: usize = 1 << 20;

/// One arity of a function.
#[derive(Clone)]
pub struct Callee<'a> {
    pub(super) name: QName,
    pub(super) signature: &'a Signature,
    pub(super) implementation: Implementation<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Implementation<'a> {
    /// The host language lowers the call.
    Declared,
    Builtin(&'static Builtin, &'a [Parameter<'a>]),
    XQuery(&'a ast::Function<'a>),
    Intrinsic(Intrinsic),
    /// The constructor function of a built-in type.
    Constructor(Type),
    /// The constructor function of a type that a schema defines.
    DefinedConstructor,
    /// A function that the caller implements.
    Extension,
}

/// A parameter of a built-in, which a call may or may not give.
#[derive(Clone, Copy)]
pub(super) struct Parameter<'a> {
    pub declared_type: &'a SequenceType,
    pub default: Option<ast::Expr<'a>>,
    pub is_collation: bool,
}

/// A function that is written in XQuery, and the base URI and collation that it is compiled for.
type Instance<'a> = (QName, usize, Option<&'a str>, Option<&'a str>);

/// The signature and the implementation that a name stands for.
pub(super) type Found<'a> = (&'a Signature, Implementation<'a>);

/// What has been read of the library so far. Nothing is read before a program uses it.
#[derive(Default)]
pub(super) struct LibraryCache<'a> {
    /// By name and arity.
    pub named: RefCell<HashMap<(QName, usize), Option<Found<'a>>>>,
    /// By the address of the prototype and the arity.
    pub declared: RefCell<HashMap<(*const u8, usize), Callee<'a>>>,
    pub types: RefCell<HashMap<&'static str, &'a SequenceType>>,
    pub instances: RefCell<HashMap<Instance<'a>, FunctionId>>,
    pub names: OnceCell<Vec<(QName, usize)>>,
    context: OnceCell<&'a StaticContext<'a>>,
}

impl<'a> LibraryCache<'a> {
    /// The static context of the library's own code.
    pub fn context(&self, unit: &'a Unit<'a>) -> &'a StaticContext<'a> {
        self.context.get_or_init(|| {
            unit.arena.alloc(StaticContext { namespaces: PREFIXES, ..StaticContext::default() })
        })
    }
}

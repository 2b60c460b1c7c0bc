//! One place in a program: its static context, its variables and its focus.

use std::ops::{Deref, DerefMut};

use xylon_xdm::{QName, Result, Span};

use super::compilation::Compilation;
use super::context::StaticContext;
use super::resolver::{Resolver, Symbols};
use crate::ir::{Builder, Expr, Focus, Op, StaticType, Var};
use crate::syntax::ast::Name;

/// The code behind the [`Symbols`] of a host language.
pub trait Declarations<'a>: Symbols<'a> {
    /// The value of a variable that no enclosing expression has bound.
    fn variable(&self, b: Builder<'a>, name: &QName) -> Option<Expr<'a>>;

    /// A call of a function that has a [signature](Symbols::signature). The arguments have been
    /// coerced to it.
    fn call(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: &QName,
        arguments: &[Expr<'a>],
    ) -> Expr<'a>;

    /// Whether a function that has a signature is an updating one.
    fn is_updating(&self, _name: &QName, _arity: usize) -> bool {
        false
    }

    /// Whether the value of a variable is that of an expression that [selects nodes](super::selects_nodes).
    fn holds_node_set(&self, _name: &QName) -> bool {
        false
    }

    /// The documents that `fn:doc` or `fn:collection` has read, as the host language sees them.
    fn documents(&self, _scope: &Scope<'a, '_>, read: Expr<'a>) -> Expr<'a> {
        read
    }

    /// The declarations as `fn:function-lookup` sees them, if that differs.
    fn for_lookup(&self) -> Option<Box<dyn Declarations<'a> + '_>> {
        None
    }
}

/// Where the context item, position and size come from.
#[derive(Clone, Copy, Debug)]
pub enum FocusSource<'a> {
    /// There are none.
    Absent,
    /// From these variables. Without a variable, the position or the size is one.
    Loop(Focus),
    /// From these variables, which may be absent when the program runs.
    Optional(Focus),
    /// The program's input is the only item. The expression has no local variables, and may be
    /// absent when the program runs.
    Initial(Expr<'a>),
}

/// A local variable, and those that were in scope before it.
#[derive(Clone, Copy)]
struct Local<'a> {
    uri: &'a str,
    local: &'a str,
    var: Var,
    outer: Option<&'a Local<'a>>,
}

/// All that an expression can see: its [`Resolver`], its local variables and its focus.
#[derive(Clone, Copy)]
pub struct Scope<'a, 's> {
    resolver: Resolver<'a, 's>,
    /// The host language's variables and functions.
    pub declarations: &'s dyn Declarations<'a>,
    /// The focus.
    pub focus: FocusSource<'a>,
    /// Whether this is in a function item's body, from which XSLT hides its current item and kin.
    pub in_function_item: bool,
    /// The cursor over the chunks of a stream, in an expression that is evaluated for each.
    pub(super) cursor: Option<Var>,
    locals: Option<&'a Local<'a>>,
}

impl<'a, 's> Deref for Scope<'a, 's> {
    type Target = Resolver<'a, 's>;

    fn deref(&self) -> &Self::Target {
        &self.resolver
    }
}

impl DerefMut for Scope<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.resolver
    }
}

impl<'a, 's> Scope<'a, 's> {
    /// A scope without local variables or a focus.
    pub fn new(
        compilation: &'s Compilation<'a>,
        context: &'s StaticContext<'a>,
        declarations: &'s dyn Declarations<'a>,
    ) -> Self {
        Self {
            resolver: Resolver::new(compilation, context, declarations),
            declarations,
            focus: FocusSource::Absent,
            in_function_item: false,
            cursor: None,
            locals: None,
        }
    }

    /// This scope with another static context.
    pub fn with_context(&self, context: &'s StaticContext<'a>) -> Self {
        Self { resolver: Resolver { context, ..self.resolver }, ..*self }
    }

    /// This scope with other declarations of the host language.
    pub(super) fn with_declarations(&self, declarations: &'s dyn Declarations<'a>) -> Self {
        Self {
            resolver: Resolver { symbols: declarations, ..self.resolver },
            declarations,
            ..*self
        }
    }

    /// The scope for the library's own code, which has this focus.
    pub(super) fn in_library(&self, borrowed_span: Option<Span>) -> Self {
        Self { resolver: self.for_library(borrowed_span), ..*self }
    }

    /// This scope with another focus.
    pub fn with_focus(&self, focus: FocusSource<'a>) -> Self {
        Self { focus, ..*self }
    }

    pub(super) fn within_function_item(&self) -> Self {
        Self { in_function_item: true, ..*self }
    }

    /// This scope with one more local variable.
    pub fn bind(&self, name: &QName, var: Var) -> Self {
        let arena = &self.compilation.unit.arena;
        let (uri, local) = (arena.alloc_str(name.uri()), arena.alloc_str(name.local()));
        Self { locals: Some(arena.alloc(Local { uri, local, var, outer: self.locals })), ..*self }
    }

    /// `.`
    pub fn context_item(&self, b: Builder<'a>) -> Expr<'a> {
        match self.focus {
            FocusSource::Absent => b.raise("XPDY0002", "there is no context item here"),
            FocusSource::Loop(focus) => b.read(focus.item),
            FocusSource::Optional(focus) => b.make(Op::Present, &[b.read(focus.item)]),
            FocusSource::Initial(input) => {
                b.unit.manifest.borrow_mut().reads_input = true;
                b.assume(b.make(Op::Present, &[input]), StaticType::ITEM)
            }
        }
    }

    /// `position()`
    pub fn context_position(&self, b: Builder<'a>) -> Expr<'a> {
        self.focus_counter(b, |focus| focus.position)
    }

    /// `last()`
    pub fn context_size(&self, b: Builder<'a>) -> Expr<'a> {
        self.focus_counter(b, |focus| focus.size)
    }

    fn focus_counter(&self, b: Builder<'a>, counter: fn(Focus) -> Option<Var>) -> Expr<'a> {
        let variable = match self.focus {
            FocusSource::Loop(focus) | FocusSource::Optional(focus) => counter(focus),
            FocusSource::Absent | FocusSource::Initial(_) => None,
        };
        match (self.focus, variable) {
            (FocusSource::Loop(_), Some(var)) => b.read(var),
            (FocusSource::Loop(_), None) => b.integer(1),
            (_, Some(var)) => b.make(Op::Present, &[b.read(var)]),
            (_, None) => {
                let is_absent = b.make(Op::IsAbsent, &[self.context_item_or_absent(b)]);
                let fail = b.raise("XPDY0002", "there is no context item here");
                b.make(Op::If, &[is_absent, fail, b.integer(1)])
            }
        }
    }

    /// The context item, or else no value. This does not make the program ask for an input.
    pub fn context_item_or_absent(&self, b: Builder<'a>) -> Expr<'a> {
        match self.focus {
            FocusSource::Absent => b.absent(),
            FocusSource::Loop(focus) | FocusSource::Optional(focus) => b.read(focus.item),
            FocusSource::Initial(input) => input,
        }
    }

    /// Brings a variable that an expression declares into scope.
    pub(super) fn declare(&mut self, name: &Name<'a>, var: Var) {
        let uri = self.compilation.reported(self.namespace_of(name, "")).unwrap_or("");
        let local = Local { uri, local: name.local, var, outer: self.locals };
        self.locals = Some(self.compilation.unit.arena.alloc(local));
    }

    fn locals(&self) -> impl Iterator<Item = &'a Local<'a>> + use<'a> {
        std::iter::successors(self.locals, |local| local.outer)
    }

    /// The local variable of this name.
    pub(super) fn local(&self, name: &Name<'a>) -> Result<Option<Var>> {
        let uri = self.namespace_of(name, "")?;
        let found = self.locals().find(|known| known.local == name.local && known.uri == uri);
        Ok(found.map(|local| local.var))
    }

    /// `$name`
    pub(super) fn variable(&self, b: Builder<'a>, name: &Name<'a>) -> Result<Expr<'a>> {
        if let Some(var) = self.local(name)? {
            return Ok(b.read(var));
        }
        self.declarations.variable(b, &self.qname(name, "")?).ok_or_else(|| {
            self.unknown_variable(
                name,
                self.locals().map(|known| QName::new("", known.uri, known.local)),
            )
        })
    }
}

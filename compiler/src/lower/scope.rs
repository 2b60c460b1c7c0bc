//! One place in a program: its static context, its variables and its focus.

use xylon_xdm::{Error, QName, Result, Span, error, namespace};

use super::{Declarations, Lowering, StaticContext, suggestion};
use crate::ir::{Builder, Expr, Focus, Op, StaticType, Var};
use crate::syntax::ast::{Name, Qualifier};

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

/// All that an expression can see. Lowering is a method of this.
#[derive(Clone, Copy)]
pub struct Scope<'a, 's> {
    /// The compilation.
    pub lowering: &'s Lowering<'a>,
    /// The static context.
    pub context: &'s StaticContext<'a>,
    /// The host language's variables and functions.
    pub declarations: &'s dyn Declarations<'a>,
    /// The focus.
    pub focus: FocusSource<'a>,
    /// Whether this is in a function item's body, from which XSLT hides its current item and kin.
    pub in_function_item: bool,
    /// In the library's own code, the static context of the caller.
    pub(super) caller: Option<&'s StaticContext<'a>>,
    /// The place to give to every expression, for text that is in no module.
    pub(super) borrowed_span: Option<Span>,
    locals: Option<&'a Local<'a>>,
}

impl<'a, 's> Scope<'a, 's> {
    /// A scope without local variables or a focus.
    pub fn new(
        lowering: &'s Lowering<'a>,
        context: &'s StaticContext<'a>,
        declarations: &'s dyn Declarations<'a>,
    ) -> Self {
        Self {
            lowering,
            context,
            declarations,
            focus: FocusSource::Absent,
            in_function_item: false,
            caller: None,
            borrowed_span: None,
            locals: None,
        }
    }

    /// The same with another focus.
    pub fn with_focus(&self, focus: FocusSource<'a>) -> Self {
        Self { focus, ..*self }
    }

    pub(super) fn within_function_item(&self) -> Self {
        Self { in_function_item: true, ..*self }
    }

    /// The same with one more local variable.
    pub fn bind(&self, name: &QName, var: Var) -> Self {
        let arena = &self.lowering.unit.arena;
        let (uri, local) = (arena.alloc_str(name.uri()), arena.alloc_str(name.local()));
        Self { locals: Some(arena.alloc(Local { uri, local, var, outer: self.locals })), ..*self }
    }

    /// A builder of expressions that were written at `span`.
    pub fn at(&self, span: Span) -> Builder<'a> {
        self.lowering.unit.at(self.borrowed_span.unwrap_or(span))
    }

    /// The static context that the user wrote, which is what the library's functions depend on.
    pub(super) fn user_context(&self) -> &'s StaticContext<'a> {
        self.caller.unwrap_or(self.context)
    }

    pub(super) fn report(&self, error: Error, span: Span) -> Expr<'a> {
        self.lowering.report(error.at(self.at(span).span))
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

    /// The namespace of a name, which is `default` if the name is unprefixed.
    pub(super) fn namespace_of(&self, name: &Name<'a>, default: &'a str) -> Result<&'a str> {
        match name.qualifier {
            Qualifier::None => Ok(default),
            Qualifier::Uri(namespace::XMLNS) => {
                Err(error!(XQST0070, "no name can be in the namespace {}", namespace::XMLNS))
            }
            Qualifier::Uri(uri) => Ok(uri),
            Qualifier::Prefix(prefix) => self.context.namespace(prefix).ok_or_else(|| {
                let prefixes = self.context.namespaces.iter().map(|(prefix, _)| (*prefix, *prefix));
                let error = error!(XPST0081, "the prefix `{prefix}` is not bound to a namespace");
                suggestion::suggest(error, prefix, prefixes)
            }),
        }
        .map_err(|error| error.at(self.at(name.span).span))
    }

    /// A name with its namespace, which is `default` if the name is unprefixed.
    pub fn qname(&self, name: &Name<'a>, default: &'a str) -> Result<QName> {
        let prefix = if let Qualifier::Prefix(prefix) = name.qualifier { prefix } else { "" };
        Ok(QName::new(prefix, self.namespace_of(name, default)?, name.local))
    }

    /// Brings a variable that an expression declares into scope.
    pub(super) fn declare(&mut self, name: &Name<'a>, var: Var) {
        let uri = self.lowering.reported(self.namespace_of(name, "")).unwrap_or("");
        let local = Local { uri, local: name.local, var, outer: self.locals };
        self.locals = Some(self.lowering.unit.arena.alloc(local));
    }

    /// Whether two names of variables are the same.
    pub(super) fn same_variable(&self, a: &Name<'a>, b: &Name<'a>) -> bool {
        a.local == b.local && self.namespace_of(a, "").ok() == self.namespace_of(b, "").ok()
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
            let locals = self.locals().map(|known| QName::new("", known.uri, known.local));
            let names: Vec<_> = locals.chain(self.declarations.variables()).collect();
            let shown =
                names.iter().map(|name| (name.local(), format!("${}", self.spell(name, ""))));
            suggestion::suggest(error!(XPST0008, "there is no variable ${name}"), name.local, shown)
        })
    }

    /// How a name can be written here, where unprefixed names are in `default`.
    pub(super) fn spell(&self, name: &QName, default: &str) -> String {
        let is_its_prefix = |prefix: &&str| {
            !prefix.is_empty() && self.context.namespace(prefix) == Some(name.uri())
        };
        match self.context.namespaces.iter().map(|(prefix, _)| *prefix).find(is_its_prefix) {
            _ if name.uri() == default => name.local().to_owned(),
            Some(prefix) => format!("{prefix}:{}", name.local()),
            None => name.expanded(),
        }
    }
}

//! The names at one place in a program. A resolver finds and checks them, and makes no IR.

use xylon_xdm::{Error, QName, Result, Signature, Span, error, namespace};

use super::compilation::Compilation;
use super::context::StaticContext;
use super::suggestion;
use crate::ir::{Builder, Expr};
use crate::syntax::ast::{Name, Qualifier};

/// The global variables and the functions that a host language adds to the library. They are asked
/// for first, so they can also stand in for a function of the library.
pub trait Symbols<'a> {
    /// The signature of a function.
    fn signature(&self, name: &QName, arity: usize) -> Option<&'a Signature>;

    /// The names of the variables, to suggest in place of an unknown one.
    fn variables(&self) -> Vec<QName>;

    /// The names and arities of the functions, for suggestions and for `fn:function-lookup`.
    fn functions(&self) -> Vec<(QName, usize)>;
}

#[derive(Clone, Copy)]
pub struct Resolver<'a, 's> {
    pub compilation: &'s Compilation<'a>,
    pub context: &'s StaticContext<'a>,
    pub symbols: &'s dyn Symbols<'a>,
    /// In the library's own code, the static context of the caller.
    pub(super) caller: Option<&'s StaticContext<'a>>,
    /// The place to give to every expression, for text that is in no module.
    pub borrowed_span: Option<Span>,
}

impl<'a, 's> Resolver<'a, 's> {
    pub fn new(
        compilation: &'s Compilation<'a>,
        context: &'s StaticContext<'a>,
        symbols: &'s dyn Symbols<'a>,
    ) -> Self {
        Self { compilation, context, symbols, caller: None, borrowed_span: None }
    }

    /// The resolver for the library's own code, which sees this static context only through
    /// functions such as `fn:static-base-uri`.
    pub(super) fn for_library(&self, borrowed_span: Option<Span>) -> Self {
        let context = self.compilation.library.context(self.compilation.unit);
        Self { context, caller: Some(self.user_context()), borrowed_span, ..*self }
    }

    /// The dialect of the expressions here.
    pub fn dialect(&self) -> xylon_xdm::Dialect {
        self.compilation.dialect(self.context.compatible)
    }

    /// A builder of expressions that were written at `span`.
    pub fn at(&self, span: Span) -> Builder<'a> {
        self.compilation.unit.at(self.borrowed_span.unwrap_or(span))
    }

    /// The static context that the user wrote, which is what the library's functions depend on.
    pub(super) fn user_context(&self) -> &'s StaticContext<'a> {
        self.caller.unwrap_or(self.context)
    }

    /// Notes a static error at `span`, and gives an expression to go on with.
    pub fn report(&self, error: Error, span: Span) -> Expr<'a> {
        self.compilation.report(error.at(self.at(span).span))
    }

    /// The namespace of a name, which is `default` if the name is unprefixed.
    pub fn namespace_of(&self, name: &Name<'a>, default: &'a str) -> Result<&'a str> {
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

    /// Whether two names of variables are the same.
    pub(super) fn same_variable(&self, a: &Name<'a>, b: &Name<'a>) -> bool {
        a.local == b.local && self.namespace_of(a, "").ok() == self.namespace_of(b, "").ok()
    }

    /// The error for a variable that is neither among `locals` nor declared by the host language.
    pub(super) fn unknown_variable(
        &self,
        name: &Name<'a>,
        locals: impl Iterator<Item = QName>,
    ) -> Error {
        let names: Vec<_> = locals.chain(self.symbols.variables()).collect();
        let shown = names.iter().map(|name| (name.local(), format!("${}", self.spell(name, ""))));
        suggestion::suggest(error!(XPST0008, "there is no variable ${name}"), name.local, shown)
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

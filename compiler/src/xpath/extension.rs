//! The functions and instructions that the caller implements.

use bumpalo::Bump;
use xylon_runtime::support;
use xylon_xdm::{ErrorClass, QName, Result, Signature, bail};

use super::types::is_reserved_namespace;
use super::{Resolver, Scope};
use crate::ir::{Builder, Expr, Op};
use crate::syntax::ast::{self, DeclarationKind, Qualifier};
use crate::syntax::{Origin, Parser};

fn parse<'a>(arena: &'a Bump, signature: &str) -> Result<(QName, &'a ast::Function<'a>)> {
    let module = arena.alloc_str(&format!("declare function {signature} external; ()"));
    let prolog = Parser::new(arena)
        .without_limit()
        .xquery(module, Origin::NOWHERE, xylon_xml::Version::Xml10)?
        .prolog;
    if let [only] = prolog
        && let DeclarationKind::Function(name, function) = only.kind
        && let Qualifier::Uri(uri) = name.qualifier
        && !uri.is_empty()
        && !is_reserved_namespace(uri)
    {
        return Ok((QName::new("", uri, name.local), function));
    }
    bail!(XQST0060, "expected a name of the form Q{{uri}}name in a namespace that is not reserved")
}

/// The name and the arity that the signature of an extension function gives.
pub fn read_extension(signature: &str) -> Result<(QName, usize)> {
    let arena = Bump::new();
    let (name, function) = parse(&arena, signature).map_err(|mut error| {
        error.message = format!("in the signature \"{signature}\": {}", error.message);
        error.with_class(ErrorClass::Static)
    })?;
    Ok((name, function.parameters.len()))
}

impl<'a> Resolver<'a, '_> {
    /// The signature of an extension function, if the caller has one of this name and arity.
    pub(super) fn extension_signature(
        &self,
        name: &QName,
        arity: usize,
    ) -> Result<Option<Signature>> {
        let mut functions = self.compilation.extensions.functions.iter();
        let found = functions.rfind(|(own, count, _)| (own, *count) == (name, arity));
        let parsed =
            found.map(|(.., text)| parse(&self.compilation.unit.arena, text)).transpose()?;
        Ok(parsed.map(|(_, function)| self.signature(function)))
    }
}

impl<'a> Scope<'a, '_> {
    /// A call of an extension function or instruction.
    pub fn call_extension(
        &self,
        b: Builder<'a>,
        name: &QName,
        is_function: bool,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let operands =
            [b.qname(name.clone()), b.boolean(is_function), b.make(Op::Array, arguments)];
        self.call(b, &support::CALL_EXTENSION, &operands)
    }
}

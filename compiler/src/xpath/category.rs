//! Which expressions are updating, and whether they stand where they may.
//!
//! An updating expression may only be a body, or a branch of one: an operand of a comma, a `return`
//! clause, or a branch of a conditional, a switch or a `try`. Beside it, other branches must be
//! updating too, or vacuous. So only those spines are looked at here. Each updating expression on one
//! is admitted, and lowering refuses any that it meets and that has not been.

use xylon_xdm::{Error, Result, Span, depth, error, namespace};

use super::Scope;
use super::callee::{Callee, Implementation};
use crate::syntax::ast::{self, ExprKind, Name};

/// What evaluating an expression gives.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Category {
    /// Nothing: it is the empty sequence, or an error.
    Vacuous,
    /// A value.
    Simple,
    /// Pending updates.
    Updating,
}

impl<'a> Scope<'a, '_> {
    /// The category of a body, whose updating expressions may then be lowered.
    pub fn admit(&self, body: &ast::Expr<'a>) -> Category {
        let branches: Vec<&ast::Expr> = match body.kind {
            ExprKind::Update(_) => return self.admitted(body),
            ExprKind::Call(name, arguments) => {
                let is_partial =
                    arguments.iter().any(|it| matches!(it.kind, ExprKind::Placeholder));
                let name = self
                    .qname(name, self.context.default_function_namespace)
                    .ok()
                    .filter(|_| !is_partial);
                return match name.and_then(|name| self.callee(&name, arguments.len())) {
                    Some(callee) if self.is_updating(&callee) => self.admitted(body),
                    Some(callee) if callee.name.is(namespace::FN, "error") => Category::Vacuous,
                    _ => Category::Simple,
                };
            }
            ExprKind::Sequence(members) => members.iter().collect(),
            ExprKind::If { then, otherwise, .. } => vec![then, otherwise],
            ExprKind::Flwor(_, result) | ExprKind::Extension(_, Some(result)) => vec![result],
            ExprKind::Switch { cases, default, .. } => {
                cases.iter().map(|it| &it.result).chain([default]).collect()
            }
            ExprKind::Typeswitch(_, cases) => cases.iter().map(|it| &it.result).collect(),
            ExprKind::Try(tried, catches) => {
                catches.iter().map(|it| &it.result).chain([tried]).collect()
            }
            _ => return Category::Simple,
        };
        let categories: Vec<_> =
            depth::nested(|| branches.iter().map(|it| self.admit(it)).collect());
        let category = categories.iter().copied().max().unwrap_or(Category::Vacuous);
        if category != Category::Updating {
            return category;
        } else if let Some(at) = categories.iter().position(|it| *it == Category::Simple) {
            let error = error!(
                XUST0001,
                "expected an update or (), as another branch is an update, found a value"
            );
            self.report(error, branches[at].span);
        }
        self.admitted(body)
    }

    fn admitted(&self, expression: &ast::Expr<'a>) -> Category {
        self.compilation.updating.borrow_mut().insert(expression.span);
        Category::Updating
    }

    /// Whether the expression at a place has been admitted as an updating one.
    pub(super) fn is_admitted(&self, span: Span) -> bool {
        self.compilation.updating.borrow().contains(&span)
    }

    pub(super) fn require_admitted(&self, span: Span) -> Result<()> {
        if self.is_admitted(span) {
            return Ok(());
        }
        let hint = "a function that updates is declared %updating, and `copy … modify … return` gives a changed copy";
        Err(error!(XUST0001, "expected an expression that gives a value, found an update")
            .with_hint(hint))
    }

    /// Admits a body that must not give a value.
    pub fn require_updating(&self, body: &ast::Expr<'a>) {
        if self.admit(body) == Category::Simple {
            self.report(
                error!(
                    XUST0002,
                    "expected an update or (), found an expression that gives a value"
                ),
                body.span,
            );
        }
    }

    pub(super) fn is_updating(&self, callee: &Callee<'a>) -> bool {
        match callee.implementation {
            Implementation::Declared => {
                self.declarations.is_updating(&callee.name, callee.signature.parameters.len())
            }
            Implementation::Builtin(builtin, _) => builtin == &xylon_runtime::update::PUT,
            _ => false,
        }
    }

    /// Whether annotations declare a function to be updating or simple, if they do.
    pub fn declared_category(&self, annotations: &[Name<'a>]) -> Option<Category> {
        let mut own = annotations.iter().filter(|name| {
            matches!(name.local, "updating" | "simple")
                && self.namespace_of(name, namespace::XQUERY).ok() == Some(namespace::XQUERY)
        });
        let first = own.next()?;
        if let Some(second) = own.next() {
            self.report(
                Error::new("XUST0033", "expected one of %updating and %simple, found a second"),
                second.span,
            );
        }
        Some(if first.local == "updating" { Category::Updating } else { Category::Simple })
    }
}

//! Finds the static errors of an XPath expression without lowering it.

use xylon_xdm::{QName, Result, Span, bail, depth};

use super::callee::Callee;
use super::resolver::Resolver;
use crate::syntax::ast::{self, Clause, Expr, ExprKind, Name};

/// A host language, as it hears of the references to its variables and functions.
pub trait References {
    /// Whether there is a variable of this name, which is referred to at `span`.
    fn variable(&self, name: &QName, span: Span) -> bool;

    /// Takes note of a reference to a function that exists. It `is_called_here` if that is a plain
    /// call outside any function item.
    fn function(&self, name: &QName, arity: usize, span: Span, is_called_here: bool);
}

impl<'a> Resolver<'a, '_> {
    /// Reports every static error of an expression of XPath. It then lowers without one.
    pub fn check(&self, expression: &Expr<'a>, references: &dyn References) {
        Checker { resolver: self, references, locals: Vec::new(), is_in_function: false }
            .visit(expression);
    }
}

struct Checker<'a, 'c> {
    resolver: &'c Resolver<'a, 'c>,
    references: &'c dyn References,
    /// The namespaces and local names of the variables that enclosing expressions bind.
    locals: Vec<(&'a str, &'a str)>,
    is_in_function: bool,
}

impl<'a> Checker<'a, '_> {
    fn visit(&mut self, expression: &Expr<'a>) {
        let outer = (self.locals.len(), self.is_in_function);
        if let Err(error) = depth::nested(|| self.form(expression)) {
            self.resolver.report(error, expression.span);
        }
        self.locals.truncate(outer.0);
        self.is_in_function = outer.1;
    }

    fn visit_all<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr<'a>>)
    where
        'a: 'e,
    {
        for expression in expressions {
            self.visit(expression);
        }
    }

    fn form(&mut self, expression: &Expr<'a>) -> Result<()> {
        let (resolver, span) = (self.resolver, expression.span);
        match expression.kind {
            ExprKind::String(_)
            | ExprKind::Integer(_)
            | ExprKind::Decimal(_)
            | ExprKind::Double(_)
            | ExprKind::ContextItem
            | ExprKind::Root => {}
            ExprKind::Variable(name) => self.variable(name, span)?,
            ExprKind::Sequence(members)
            | ExprKind::Map(members)
            | ExprKind::SquareArray(members) => self.visit_all(members),
            ExprKind::Path(left, right)
            | ExprKind::DescendantPath(left, right)
            | ExprKind::Filter(left, right)
            | ExprKind::Binary(_, left, right)
            | ExprKind::Lookup(left, Some(right)) => self.visit_all([left, right]),
            ExprKind::UnaryMinus(operand)
            | ExprKind::UnaryPlus(operand)
            | ExprKind::CurlyArray(operand)
            | ExprKind::Lookup(operand, None) => self.visit(operand),
            ExprKind::If { condition, then, otherwise } => {
                self.visit_all([condition, then, otherwise])
            }
            ExprKind::Step(step) => {
                match &step.test {
                    ast::NodeTest::Name(
                        ast::NameTest::Name(name) | ast::NameTest::Namespace(name),
                    ) => {
                        resolver.compilation.reported(resolver.namespace_of(name, ""));
                    }
                    test => drop(resolver.node_test(step.axis, test)),
                }
                self.visit_all(step.predicates);
            }
            ExprKind::InstanceOf(value, wanted) | ExprKind::TreatAs(value, wanted) => {
                self.visit(value);
                resolver.sequence_type(wanted);
            }
            ExprKind::CastAs(value, target) | ExprKind::CastableAs(value, target) => {
                self.visit(value);
                resolver.cast_target(target)?;
            }
            ExprKind::Call(name, arguments) => {
                let is_complete = self.arguments(arguments);
                self.refer(&resolver.resolve(name, arguments.len())?, span, is_complete);
            }
            ExprKind::DynamicCall(function, arguments) => {
                self.visit(function);
                self.arguments(arguments);
            }
            ExprKind::FunctionReference(name, arity) => {
                self.refer(&resolver.resolve_reference(name, arity)?, span, false)
            }
            ExprKind::Placeholder => bail!(XPST0003, "expected an expression, found `?`"),
            ExprKind::InlineFunction(function) => {
                resolver.inline_signature(function);
                for parameter in function.parameters {
                    self.declare(&parameter.name);
                }
                self.is_in_function = true;
                self.visit_all(&function.body);
            }
            ExprKind::Quantified { bindings, test, .. } => {
                for (binding, input) in bindings {
                    self.visit(input);
                    self.declare(&binding.name);
                }
                self.visit(test);
            }
            ExprKind::Flwor(clauses, result) => {
                for clause in clauses {
                    let (Clause::For { binding, input: value, .. } | Clause::Let(binding, value)) =
                        clause
                    else {
                        bail!(XPST0003, "expected XPath, found a clause that only XQuery has");
                    };
                    self.visit(value);
                    self.declare(&binding.name);
                }
                self.visit(result);
            }
            ExprKind::Switch { .. }
            | ExprKind::Typeswitch(..)
            | ExprKind::Try(..)
            | ExprKind::Validate(..)
            | ExprKind::Extension(..)
            | ExprKind::Update(_)
            | ExprKind::CopyModify { .. }
            | ExprKind::TransformWith(..)
            | ExprKind::Chunked(_)
            | ExprKind::Totalled { .. }
            | ExprKind::Offered { .. }
            | ExprKind::Nth { .. }
            | ExprKind::DirectElement(_)
            | ExprKind::Constructor(_)
            | ExprKind::StringConstructor(_) => {
                bail!(XPST0003, "expected XPath, found an expression that only XQuery has")
            }
        }
        Ok(())
    }

    /// Checks the arguments of a call, and tells whether none is a `?`.
    fn arguments(&mut self, arguments: &[Expr<'a>]) -> bool {
        let is_given = |argument: &&Expr| !matches!(argument.kind, ExprKind::Placeholder);
        self.visit_all(arguments.iter().filter(is_given));
        arguments.iter().all(|argument| is_given(&argument))
    }

    fn refer(&self, callee: &Callee<'a>, span: Span, is_call: bool) {
        let arity = callee.signature.parameters.len();
        self.references.function(&callee.name, arity, span, is_call && !self.is_in_function);
    }

    fn declare(&mut self, name: &Name<'a>) {
        let uri = self.resolver.compilation.reported(self.resolver.namespace_of(name, ""));
        self.locals.push((uri.unwrap_or(""), name.local));
    }

    fn variable(&self, name: &Name<'a>, span: Span) -> Result<()> {
        let uri = self.resolver.namespace_of(name, "")?;
        if self.locals.iter().rev().any(|&local| local == (uri, name.local))
            || self.references.variable(&self.resolver.qname(name, "")?, span)
        {
            return Ok(());
        }
        let locals = self.locals.iter().map(|(uri, local)| QName::new("", uri, local));
        Err(self.resolver.unknown_variable(name, locals))
    }
}

//! XSLT within another language, such as Schematron.
//!
//! The host hands over the declarations that it embeds, which become a stylesheet without entries. It
//! then checks and lowers its own expressions and patterns as if they stood in that stylesheet.

use indexmap::IndexSet;
use xylon_runtime::xslt;
use xylon_xdm::{QName, Result, SequenceType, Span};

use super::load::{self, Element};
pub(crate) use super::load::{EmbeddedDeclaration as Declaration, Scope};
use super::static_expression::Evaluator;
pub(crate) use super::tree::XPath;
use super::tree::{self, TemplatePart, ValueTemplate};
use super::{check, lower};
use crate::ir::{Builder, Expr, Focus, GlobalId, Op, StaticType, Var};
use crate::markup::Text;
use crate::pattern::{Pattern, PatternHost};
use crate::source::Sources;
use crate::xpath::{self, Compilation, FocusSource, References, StaticContext};

/// What a host has of XSLT.
pub(crate) struct Embedded<'a> {
    /// The place and the scope of the host's outermost element.
    pub span: Span,
    pub scope: &'a Scope<'a>,
    /// Each with the scope around it.
    pub declarations: Vec<(&'a Scope<'a>, Declaration<'a>)>,
    /// The global variables that the host shares with the stylesheet, and will define.
    pub variables: IndexSet<QName>,
}

/// The embedded declarations, which have no static error.
pub(crate) struct Stylesheet<'a>(tree::Stylesheet<'a>);

/// Checks the embedded declarations, and has `host` check the rest.
pub(crate) fn check<'a, T>(
    compilation: &Compilation<'a>,
    sources: &Sources<'a>,
    Embedded { span, scope, declarations, variables }: Embedded<'a>,
    host: impl FnOnce(Checker<'a, '_>) -> Result<T>,
) -> Result<(Stylesheet<'a>, T)> {
    let root = compilation.unit.arena.alloc(Element::implied("stylesheet", &[], scope, span));
    let loaded =
        load::embedded(compilation.unit, sources, &Evaluator(sources), root, declarations)?;
    let checked =
        check::check_with(compilation, sources, &loaded, variables, |it| host(Checker(it)));
    let (stylesheet, own) = compilation.finish_with(checked)?;
    Ok((Stylesheet(stylesheet), own))
}

impl<'a> Stylesheet<'a> {
    /// Lowers the embedded declarations, and has `host` lower the rest.
    pub fn lower_with(
        &self,
        compilation: &Compilation<'a>,
        host: impl FnOnce(Context<'a, '_>) -> Result<()>,
    ) -> Result<()> {
        lower::lower_with(compilation, &self.0, |context| host(Context(context.detached())))?;
        let rules = self.0.packages.last().map(|package| package.space_rules.clone());
        compilation.unit.manifest.borrow_mut().space_rules = rules.unwrap_or_default();
        compilation.finish_lowering()
    }
}

/// Checks the host's expressions, with the variables that are in scope at one place.
#[derive(Clone, Copy)]
pub(crate) struct Checker<'a, 's>(check::Checker<'a, 's>);

impl<'a> Checker<'a, '_> {
    /// The expression in `text`. Its errors are reported.
    pub fn xpath(&self, scope: &'a Scope<'a>, text: Text<'a>) -> XPath<'a> {
        self.0.xpath(&Element::implied("", &[], scope, text.span), text)
    }

    pub fn pattern(&self, scope: &'a Scope<'a>, text: Text<'a>) -> Result<Pattern<'a>> {
        self.0.pattern(&Element::implied("", &[], scope, text.span), text)
    }

    pub fn sequence_type(&self, scope: &'a Scope<'a>, text: Text<'a>) -> Result<&'a SequenceType> {
        self.0.sequence_type(&Element::implied("", &[], scope, text.span), text)
    }

    /// A checker that also sees a variable, which hides any other of its name.
    pub fn with_variable(self, name: &'a QName) -> Self {
        Self(self.0.with_variable(name))
    }

    pub fn has_variable(&self, name: &QName) -> bool {
        self.0.variable(name, Span::NOWHERE)
    }

    /// The position of a name among the [shared variables](Embedded::variables).
    pub fn shared_variable(&self, name: &QName) -> Option<usize> {
        self.0.shared.interface.shared_variables.get_index_of(name)
    }
}

/// Lowers the host's expressions, with the focus and the variables of one place.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a, 's>(lower::Context<'a, 's>);

impl<'a> Context<'a, '_> {
    /// The context whose focus is the run's input.
    pub fn on_input(mut self, b: Builder<'a>) -> Self {
        self.0.focus = FocusSource::Initial(b.make(Op::Input, &[]));
        self
    }

    pub fn with_focus(self, focus: Focus) -> Self {
        Self(self.0.with_focus(focus))
    }

    pub fn with_variable(self, name: &'a QName, var: Var) -> Self {
        Self(self.0.with_variable(name, var))
    }

    /// The context with a variable that holds a value of this type, or else a caught error.
    pub fn with_deferred(self, name: &'a QName, var: Var, ty: StaticType) -> Self {
        Self(self.0.with_storage(name, lower::Storage::Deferred(var, ty)))
    }

    /// The context in which a name means a global variable.
    pub fn with_global(self, name: &'a QName, global: GlobalId) -> Self {
        Self(self.0.with_storage(name, lower::Storage::Global(global)))
    }

    /// The global at a position among the [shared variables](Embedded::variables).
    pub fn shared_variable(&self, at: usize) -> GlobalId {
        self.0.linkage.table.shared_variables[at]
    }

    pub fn xpath(&self, xpath: XPath<'a>) -> Expr<'a> {
        self.0.xpath(xpath)
    }

    /// The string that `xsl:value-of` would make of an expression.
    pub fn string(&self, xpath: XPath<'a>) -> Expr<'a> {
        let parts = self.0.linkage.compilation.unit.arena.alloc([TemplatePart::Computed(xpath)]);
        self.0.effective(ValueTemplate { span: xpath.syntax.span, parts })
    }

    /// The documents at some URIs, which are relative to the base URI of a node.
    pub fn documents(&self, uris: XPath<'a>, base: Expr<'a>) -> Expr<'a> {
        let site = tree::Site { span: uris.syntax.span, context: uris.context };
        let b = self.0.at(site.span);
        self.0.call(site, &xslt::DOCUMENT, &[self.xpath(uris), base, b.empty(), b.boolean(false)])
    }
}

impl<'a> PatternHost<'a> for Context<'a, '_> {
    fn in_pattern(
        &self,
        context: &StaticContext<'a>,
        item: Var,
        lower: impl FnOnce(&xpath::Scope<'a, '_>) -> Expr<'a>,
    ) -> Expr<'a> {
        self.0.in_pattern(context, item, lower)
    }
}

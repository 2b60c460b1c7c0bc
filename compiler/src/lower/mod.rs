//! From the syntax trees of XPath and XQuery to the IR.
//!
//! [`xpath`] and [`xquery`] lower whole programs. A language that embeds XPath makes one
//! [`Lowering`], describes each place by a [`StaticContext`] and its own [`Declarations`], and
//! calls [`Scope::expression`]. A static error never stops the lowering: it is
//! [reported](Lowering::report), and [`Lowering::finish`] returns them all.

mod call;
mod conditional;
mod constructor;
mod context;
mod expression;
mod extension;
mod flwor;
mod intrinsic;
mod library;
mod module;
mod operator;
mod output;
mod path;
mod prolog;
pub(crate) mod request;
pub(crate) mod schema;
mod scope;
mod suggestion;
mod types;
mod window;

use std::cell::RefCell;

use xylon_bytecode::{Entry, EntryKind, Options};
use xylon_xdm::{Error, Result, SequenceType, Span};

pub use self::conditional::error_variables;
pub use self::context::{DecimalFormat, Declarations, StaticContext, XQuerySettings};
pub use self::extension::{Extensions, read_extension};
pub use self::module::xquery;
pub use self::path::tree_axis;
pub use self::prolog::check_decimal_format;
pub use self::scope::{FocusSource, Scope};
use crate::Sources;
use crate::ir::{Expr, FunctionKind, Op, Unit};
use crate::syntax::{self, Origin};

/// What the expressions of one compilation share.
pub struct Lowering<'a> {
    /// The program being built.
    pub unit: &'a Unit<'a>,
    /// What the caller implements.
    pub extensions: Extensions,
    /// The options of the compilation.
    pub options: Options,
    errors: RefCell<Vec<Error>>,
    library: library::Cache<'a>,
    context_values: intrinsic::ContextValues,
}

impl<'a> Lowering<'a> {
    /// Starts on a program in the language that the options name.
    pub fn new(unit: &'a Unit<'a>, sources: &Sources) -> Self {
        Self {
            unit,
            extensions: sources.host.extensions(),
            options: sources.options.clone(),
            errors: RefCell::default(),
            library: library::Cache::default(),
            context_values: intrinsic::ContextValues::default(),
        }
    }

    /// Notes a static error, and gives an expression to go on with.
    pub fn report(&self, error: Error) -> Expr<'a> {
        let stand_in = self.unit.at(error.span.unwrap_or_default()).raise("XPST0003", "");
        self.errors.borrow_mut().push(crate::as_static(error));
        stand_in
    }

    /// The value, or nothing once its error has been reported.
    pub fn reported<T>(&self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.report(error)).ok()
    }

    /// Runs `lower`, and returns the errors that it reports instead of keeping them.
    pub fn tentatively<T>(&self, lower: impl FnOnce() -> T) -> (T, Vec<Error>) {
        let before = self.errors.borrow().len();
        let lowered = lower();
        (lowered, self.errors.borrow_mut().split_off(before))
    }

    /// The first error that was reported, with the rest as its `others`.
    pub fn finish(&self) -> Result<()> {
        let mut errors = self.errors.take().into_iter();
        let Some(mut first) = errors.next() else { return Ok(()) };
        first.others.extend(errors);
        Err(first)
    }

    /// Whether an absolute URI names a statically known collation.
    pub fn knows_collation(&self, uri: &str) -> bool {
        self.unit.manifest.borrow().collations.iter().any(|(name, _)| name == uri)
            || self.options.collations.iter().any(|known| known == uri)
            || xylon_runtime::is_known_collation(uri)
    }

    /// Makes `body` the program's main entry.
    fn define_main(&self, description: &str, body: Expr<'a>) {
        let main = self.unit.declare(
            description.into(),
            FunctionKind::Plain,
            const { &SequenceType::ANY },
        );
        self.unit.define(main, Vec::new(), body);
        let entry = Entry { kind: EntryKind::Main, function: main.0 };
        self.unit.manifest.borrow_mut().entries.push(entry);
    }
}

/// Lowers the principal module as an XPath expression.
pub fn xpath<'a>(unit: &'a Unit<'a>, sources: &Sources) -> Result<()> {
    let source = unit.keep(sources.get(0));
    let (expression, observes_types) =
        syntax::parse_xpath_program(&unit.arena, &source.text, Origin::default())?;
    if sources.options.schema_aware || observes_types {
        schema::import(unit, sources, Vec::new(), Vec::new())?;
    }
    let lowering = Lowering::new(unit, sources);
    let context = StaticContext::of_options(unit, sources.options, &source.uri);
    let externals = module::Visible::of_options(&lowering, sources.options);
    let input = unit.at(Span::default()).make(Op::Input, &[]);
    let scope = Scope::new(&lowering, &context, &externals).with_focus(FocusSource::Initial(input));
    lowering.define_main("expression", scope.expression(&expression));
    lowering.finish()
}

//! What the expressions of one compilation share: the unit, the options and the errors so far.

use std::cell::RefCell;

use foldhash::HashMap;
use xylon_bytecode::{Language, Options};
use xylon_xdm::{Dialect, Error, ErrorClass, Result};

use super::callee::LibraryCache;
use crate::diagnostic::as_static;
use crate::ir::{Expr, GlobalId, Unit};
use crate::source::{Extensions, Sources};
use crate::syntax::Parser;

/// A static error never stops a compilation: it is [reported](Self::report), and
/// [`finish`](Self::finish) returns them all.
pub struct Compilation<'a> {
    /// The program being built.
    pub unit: &'a Unit<'a>,
    /// What the caller implements.
    pub extensions: Extensions,
    pub options: &'a Options,
    parser: Parser<'a>,
    errors: RefCell<Vec<Error>>,
    pub(super) library: LibraryCache<'a>,
    /// The maps that hold parts of static contexts at run time, by the address and length of the
    /// slice that each was made from, and the default namespace.
    pub(super) context_maps: RefCell<HashMap<(usize, usize, String), GlobalId>>,
    /// The places of the updating expressions that stand where they may.
    pub(super) updating: RefCell<foldhash::HashSet<xylon_xdm::Span>>,
}

impl<'a> Compilation<'a> {
    /// Starts on a program in the language that the options name.
    pub fn new(unit: &'a Unit<'a>, sources: &Sources<'a>) -> Self {
        Self {
            unit,
            extensions: sources.host.extensions(),
            options: sources.options,
            parser: Parser::new(&unit.arena),
            errors: RefCell::default(),
            library: LibraryCache::default(),
            context_maps: RefCell::default(),
            updating: RefCell::default(),
        }
    }

    pub fn parser(&self) -> Parser<'a> {
        self.parser
    }

    /// The dialect of code that is in compatibility mode, or of code that is not and so has none.
    pub fn dialect(&self, compatible: bool) -> Dialect {
        if compatible { self.options.dialect } else { Dialect::default() }
    }

    /// The parser for XPath that is in compatibility mode, or that is not.
    pub fn xpath_parser(&self, compatible: bool) -> Parser<'a> {
        self.parser.with_xpath_1(self.dialect(compatible).xpath_1)
    }

    /// Runs `work` on XPath, and returns the errors that the dialect leaves for run time, each with
    /// its code, instead of keeping them.
    pub fn deferring<T>(
        &self,
        compatible: bool,
        work: impl FnOnce() -> T,
    ) -> (T, Vec<(&'static str, Error)>) {
        const UNDECLARED: [&str; 3] = ["XPST0008", "XPST0017", "XPST0081"];
        if !self.dialect(compatible).defers_faults || self.options.language != Language::Xslt {
            return (work(), Vec::new());
        }
        let ((outcome, errors), mut deferred) = (self.tentatively(work), Vec::new());
        for error in errors {
            match UNDECLARED.into_iter().find(|code| error.is(code)) {
                Some(code) => deferred.push((code, error)),
                None => self.errors.borrow_mut().push(error),
            }
        }
        (outcome, deferred)
    }

    /// Counts one step of compiling, and fails once the time or the memory for that is used up.
    pub fn tick(&self) -> Result<()> {
        self.unit.tick()
    }

    /// Notes a static error, and gives an expression to go on with.
    pub fn report(&self, error: Error) -> Expr<'a> {
        let stand_in = self.unit.at(error.span.unwrap_or_default()).raise("XPST0003", "");
        let mut errors = self.errors.borrow_mut();
        // A limit that has been reached is met again at every step.
        if error.class != ErrorClass::Limit
            || errors.last().is_none_or(|last| last.code != error.code)
        {
            errors.push(as_static(error));
        }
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

    /// [`finish`](Self::finish), with the error of `outcome` as the last, or else its value.
    pub fn finish_with<T>(&self, outcome: Result<T>) -> Result<T> {
        if let Err(error) = &outcome {
            self.report(error.clone());
        }
        self.finish().and(outcome)
    }

    /// [`finish`](Self::finish), after lowering what has been checked: only a limit can be left.
    pub fn finish_lowering(&self) -> Result<()> {
        self.finish().inspect_err(|error| {
            debug_assert!(error.class == ErrorClass::Limit, "checking has missed {error}");
        })
    }

    /// Whether an absolute URI names a statically known collation.
    pub fn knows_collation(&self, uri: &str) -> bool {
        self.unit.manifest.borrow().collations.iter().any(|(name, _)| name == uri)
            || self.options.collations.iter().any(|known| known == uri)
            || xylon_runtime::is_known_collation(uri)
    }
}

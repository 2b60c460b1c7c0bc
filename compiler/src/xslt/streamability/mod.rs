//! Which of the declarations that say so are guaranteed-streamable (XSLT 3.0, 19.10), and the plan by
//! which they stream. A stylesheet streams only if all of them are.

mod declaration;
mod instruction;
mod iteration;
mod operand;

use std::cell::{Cell, RefCell};

use foldhash::HashMap;
use xylon_xdm::{Error, QName, Result, SequenceType, Span};

use super::names::{ComponentId, Kind, PackageId};
use super::tree::{
    Body, HeaderKind, Plan, Strategy, Stylesheet, VariableBinding, Visible, address,
};
use crate::ir::Kinds;
use crate::pattern::Pattern;
use crate::source::Sources;
use crate::xpath::streaming::{
    Analysis, COPY_FIRST, Components, Environment, FunctionCategory, Properties, Trace,
};
use crate::xpath::{Compilation, Resolver, StaticContext};

/// Analyses a stylesheet. What declares streaming and cannot stream is an error if the options are
/// strict, and else a warning.
pub(super) fn analyze<'a>(
    compilation: &Compilation<'a>,
    sources: &Sources,
    stylesheet: &Stylesheet<'a>,
) -> Result<Plan<'a>> {
    // The first pass finds whether any template reads the size of its focus.
    let survey = Survey::of(compilation, stylesheet, false)?;
    let survey = if survey.templates_read_size.get() {
        Survey::of(compilation, stylesheet, true)?
    } else {
        survey
    };
    let faults = survey.faults.take();
    let streams = faults.is_empty();
    for fault in faults {
        match compilation.options.has_strict_streaming {
            true => drop(compilation.reported::<()>(Err(fault))),
            false => sources.tolerate(fault, "documents are held in memory"),
        }
    }
    let streams_input = streams && !survey.globals_read_input.get();
    Ok(Plan { strategies: survey.strategies.take(), streams, streams_input })
}

/// What one pass over a stylesheet finds.
#[derive(Default)]
struct Survey<'a> {
    strategies: RefCell<HashMap<usize, Strategy<'a>>>,
    faults: RefCell<Vec<Error>>,
    trace: Trace,
    templates_read_size: Cell<bool>,
    globals_read_input: Cell<bool>,
}

/// Analyses the constructs of one declaration.
#[derive(Clone, Copy)]
struct Analyzer<'a, 's> {
    stylesheet: &'s Stylesheet<'a>,
    survey: &'s Survey<'a>,
    visible: Visible<'a, 's>,
    /// Whether the current mode is known to be streamable.
    is_mode_streamable: bool,
    is_in_accumulator: bool,
    /// The parameters of the innermost `xsl:iterate`.
    carried: &'a [super::tree::Binding<'a>],
}

impl<'a> Components<'a> for Analyzer<'a, '_> {
    fn category(&self, name: &QName, arity: usize) -> Option<FunctionCategory> {
        match self.visible.interface.header(self.visible.find(Kind::Function(arity), name)?).kind {
            HeaderKind::Function { category, .. } => Some(category),
            _ => None,
        }
    }

    fn type_of(&self, name: &QName) -> Option<&'a SequenceType> {
        let VariableBinding::Global(component) = self.visible.variable(name)? else { return None };
        match self.visible.interface.header(component).kind {
            HeaderKind::Variable { known_type, .. } => Some(known_type),
            _ => None,
        }
    }
}

impl<'a> Survey<'a> {
    fn of(
        compilation: &Compilation<'a>,
        stylesheet: &Stylesheet<'a>,
        templates_read_size: bool,
    ) -> Result<Self> {
        let survey = Self { templates_read_size: templates_read_size.into(), ..Self::default() };
        let within = |package, component| {
            let visible =
                Visible { component, ..Visible::new(compilation, &stylesheet.interface, package) };
            Analyzer {
                stylesheet,
                survey: &survey,
                visible,
                is_mode_streamable: false,
                is_in_accumulator: false,
                carried: &[],
            }
        };
        let is_used = stylesheet.used_components();
        for component in (0..stylesheet.bodies.len()).filter(|&at| is_used[at]).map(ComponentId) {
            compilation.tick()?;
            let is_rule = stylesheet.rules.iter().any(|rule| rule.component == Some(component));
            if !is_rule {
                within(stylesheet.interface.header(component).package, Some(component))
                    .component(component);
            }
        }
        for rule in &stylesheet.rules {
            compilation.tick()?;
            within(rule.package, rule.component).rule(rule);
        }
        for (package, declarations) in stylesheet.packages.iter().enumerate() {
            for accumulator in declarations.accumulators.values() {
                Analyzer { is_in_accumulator: true, ..within(PackageId(package), None) }
                    .accumulator(accumulator);
            }
        }
        Ok(survey)
    }
}

impl<'a> Analyzer<'a, '_> {
    fn in_context<T>(
        &self,
        context: &StaticContext<'a>,
        analyze: impl FnOnce(&Analysis<'a, '_>) -> T,
    ) -> T {
        let resolver = Resolver::new(self.visible.compilation, context, &self.visible);
        analyze(&Analysis { resolver, components: self, trace: &self.survey.trace })
    }

    fn plan<T>(&self, part: &T, strategy: Strategy<'a>) {
        self.survey.strategies.borrow_mut().insert(address(part), strategy);
    }

    /// Reports a construct that says that it streams, unless its properties `are_fit`.
    fn require(
        &self,
        what: &str,
        properties: Properties,
        are_fit: bool,
        (span, rule): (Span, &'static str),
    ) {
        let Some(obstacle) =
            properties.or_roaming(span, rule, COPY_FIRST).obstacle.filter(|_| !are_fit)
        else {
            return;
        };
        let error = Error::new("XTSE3430", format!("{what} cannot stream: {}", obstacle.rule));
        self.survey.faults.borrow_mut().push(error.with_hint(obstacle.remedy).at(obstacle.span));
    }

    fn pattern(&self, pattern: &Pattern<'a>, at: Environment<'a>) -> Properties<'a> {
        let each = pattern
            .alternatives
            .iter()
            .map(|it| self.in_context(pattern.context, |own| own.pattern(it.syntax, it.kinds, at)));
        each.fold(Properties::still(Kinds::BOOLEAN), |all, alternative| alternative.after(all))
    }

    fn is_streamable(&self, mode: ComponentId) -> bool {
        matches!(&self.stylesheet.bodies[mode.0], Body::Mode(mode) if mode.is_streamable)
    }
}

//! Which of the declarations that say so are guaranteed-streamable (XSLT 3.0, 19.10), and the plan by
//! which they stream. A stylesheet streams only if all of them are.

mod instruction;
mod iteration;

use std::cell::{Cell, RefCell};

use foldhash::HashMap;
use xylon_xdm::{Error, QName, Result, SequenceType, Span};

use super::names::{ComponentId, Kind, PackageId};
use super::tree::{
    Accumulator, Body, BoundValue, Function, HeaderKind, Plan, RuleModes, Strategy, Stylesheet,
    TemplateRule, VariableBinding, Visible, address,
};
use crate::ir::Kinds;
use crate::pattern::Pattern;
use crate::source::Sources;
use crate::xpath::streaming::{
    Analysis, COPY_FIRST, Components, Environment, FunctionCategory, Phase, Posture, Properties,
    Sweep, Trace, Usage, general,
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

    /// Analyses something that is given its focus by a caller.
    fn called<T>(&self, analyze: impl FnOnce() -> T) -> T {
        let (sizes, survey) = (&self.survey.trace.sizes, self.survey);
        let (before, result) = (sizes.get(), analyze());
        survey.templates_read_size.set(survey.templates_read_size.get() || sizes.get() != before);
        result
    }

    fn component(&self, component: ComponentId) {
        let (header, grounded) = (
            self.visible.interface.header(component),
            Environment::new(Posture::Grounded, Kinds::all()),
        );
        match (&self.stylesheet.bodies[component.0], &header.kind) {
            (Body::Template(template), _) => _ = self.called(|| self.template(template, grounded)),
            (Body::Function(function), &HeaderKind::Function { signature, category, .. }) => {
                self.function(function, signature, category, header.span)
            }
            (Body::Variable(binding) | Body::Parameter(binding), _) => {
                self.binding(binding, None, grounded);
                // This is analysed only to see whether it leaves the input alone.
                let apart = Survey::default();
                let reading = Analyzer { survey: &apart, ..*self }.binding(
                    binding,
                    None,
                    Environment::new(Posture::Striding, Kinds::DOCUMENT),
                );
                self.survey
                    .globals_read_input
                    .set(self.survey.globals_read_input.get() || !general(&[reading]).is_still());
            }
            (Body::AttributeSet(parts), &HeaderKind::AttributeSet { is_streamable }) => {
                let at = if is_streamable {
                    Environment::new(Posture::Striding, Kinds::all())
                } else {
                    grounded
                };
                for part in parts {
                    let body = self.called(|| self.content(part.attributes, at));
                    self.require(
                        "the attribute set",
                        body,
                        body.is_motionless(),
                        (header.span, "it reads the content of its context node"),
                    );
                }
            }
            _ => {}
        }
    }

    fn template(
        &self,
        template: &super::tree::Template<'a>,
        mut at: Environment<'a>,
    ) -> Properties<'a> {
        let mut defaults = Properties::still(Kinds::empty());
        for binding in template.parameters.iter().map(|it| &it.binding) {
            let value = general(&[self.binding(binding, None, at)]);
            if !value.is_motionless() && !matches!(binding.value, BoundValue::Required) {
                defaults = value.or_roaming(
                    binding.site.span,
                    "the default of a parameter reads the stream",
                    "compute it in the body",
                );
            }
            at = self.declare(binding, at);
        }
        self.result(self.content(template.body, at), template.result, template.site.span)
            .after(defaults)
    }

    /// The type-adjusted properties of a body.
    fn result(
        &self,
        body: Properties<'a>,
        declared: Option<&SequenceType>,
        span: Span,
    ) -> Properties<'a> {
        match Usage::of_type(declared) {
            Usage::Navigation => body,
            usage => general(&[body.used(usage, span)]),
        }
    }

    fn rule(&self, rule: &TemplateRule<'a>) {
        let is_own =
            |&mode: &ComponentId| self.visible.interface.header(mode).package == rule.package;
        let modes: Vec<_> = match &rule.modes {
            RuleModes::Listed(modes) => modes.clone(),
            RuleModes::All => {
                (0..self.stylesheet.bodies.len()).map(ComponentId).filter(is_own).collect()
            }
        };
        if !modes.iter().any(|&mode| self.is_streamable(mode)) {
            self.called(|| {
                self.template(rule.template, Environment::new(Posture::Grounded, Kinds::all()))
            });
            return;
        }
        let at = Environment::new(Posture::Striding, rule.pattern.kinds());
        let inside = Self { is_mode_streamable: true, ..*self };
        let body = self
            .called(|| inside.template(rule.template, at))
            .after(self.pattern(&rule.pattern, at));
        self.require(
            "the template rule",
            body,
            body.is_grounded(),
            (rule.template.site.span, "its result has streamed nodes"),
        );
    }

    fn function(
        &self,
        function: &Function<'a>,
        signature: &'a xylon_xdm::Signature,
        category: FunctionCategory,
        span: Span,
    ) {
        use FunctionCategory::{
            Absorbing, Ascent, DeepDescent, Filter, Inspection, ShallowDescent, Unclassified,
        };
        let (unit, mut at) =
            (self.visible.compilation.unit, Environment::new(Posture::Grounded, Kinds::empty()));
        let takes_many = signature.parameters.first().is_some_and(|it| it.occurrence.allows_many());
        for (index, (&name, declared)) in
            function.parameters.iter().zip(&signature.parameters).enumerate()
        {
            let mut properties = Properties::of_type(Some(declared));
            if index == 0 && category != Unclassified && properties.kinds.intersects(Kinds::NODE) {
                properties.posture =
                    if category == Ascent { Posture::Climbing } else { Posture::Striding };
                properties.sweep = if takes_many { Sweep::Consuming } else { Sweep::Motionless };
            }
            at = at.with_variable(unit, name.clone(), properties);
        }
        at.reads_parameter_once = matches!(category, Absorbing | ShallowDescent | DeepDescent);
        let body = self.result(self.content(function.body, at), Some(&signature.result), span);
        let is_among =
            |postures: &[Posture]| body.is_grounded() || postures.contains(&body.posture);
        let is_fit = match category {
            Unclassified => true,
            Absorbing => body.is_grounded(),
            _ if takes_many => false,
            Inspection => body.is_still(),
            Filter => is_among(&[Posture::Striding]) && body.is_motionless(),
            ShallowDescent => body.posture == Posture::Striding,
            DeepDescent => is_among(&[Posture::Striding, Posture::Crawling]),
            Ascent => is_among(&[Posture::Climbing]) && body.is_motionless(),
        };
        self.require(
            "the function",
            body,
            is_fit,
            (span, "it does more with its first parameter than its category allows"),
        );
    }

    fn accumulator(&self, accumulator: &Accumulator<'a>) {
        if !accumulator.is_streamable {
            return;
        }
        let (span, declared) = (accumulator.site.span, Some(accumulator.declared_type));
        let require = |it: Properties| {
            self.require(
                "the accumulator",
                it,
                it.is_still(),
                (span, "its value reads the content of a node, or keeps one"),
            )
        };
        require(self.xpath(
            accumulator.initial_value,
            Environment::new(Posture::Striding, Kinds::DOCUMENT),
        ));
        for rule in &accumulator.rules {
            let mut at = Environment::new(Posture::Striding, rule.pattern.kinds());
            at = at.with_variable(
                self.visible.compilation.unit,
                QName::unqualified("value"),
                Properties::of_type(declared),
            );
            at.phase = if rule.is_at_end { Phase::After } else { Phase::Start };
            let value = self.source(rule.value, Usage::Transmission, at).properties;
            require(self.result(value, declared, span).after(self.pattern(&rule.pattern, at)));
        }
    }
}

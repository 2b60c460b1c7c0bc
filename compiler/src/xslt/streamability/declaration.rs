//! Whether templates, functions, attribute sets and accumulators stream as they declare.

use xylon_xdm::{QName, SequenceType, Span};

use super::{Analyzer, Survey};
use crate::ir::Kinds;
use crate::xpath::streaming::{
    Environment, FunctionCategory, Phase, Posture, Properties, Sweep, Usage, general,
};
use crate::xslt::names::ComponentId;
use crate::xslt::tree::{
    Accumulator, Body, BoundValue, Function, HeaderKind, RuleModes, Template, TemplateRule,
};

impl<'a> Analyzer<'a, '_> {
    /// Analyses something that is given its focus by a caller.
    fn called<T>(&self, analyze: impl FnOnce() -> T) -> T {
        let (sizes, survey) = (&self.survey.trace.sizes, self.survey);
        let (before, result) = (sizes.get(), analyze());
        survey.templates_read_size.set(survey.templates_read_size.get() || sizes.get() != before);
        result
    }

    pub(super) fn component(&self, component: ComponentId) {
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

    fn template(&self, template: &Template<'a>, mut at: Environment<'a>) -> Properties<'a> {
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

    pub(super) fn rule(&self, rule: &TemplateRule<'a>) {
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

    pub(super) fn accumulator(&self, accumulator: &Accumulator<'a>) {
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

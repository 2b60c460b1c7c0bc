//! From the typed tree to the IR.
//!
//! 1. Each pattern is a mode, and each of its rules a template rule whose priority is its order.
//! 2. A phase is a mode that includes those of its patterns. Its built-in rule walks the document.
//! 3. Each pattern has a lower precedence than the one before, and a rule ends by applying the rules
//!    of lower precedence to its node, as `xsl:apply-imports` does. So one walk gives each node to
//!    the first rule that matches in every pattern, and then to the built-in rule.

mod rule;
mod value;

use xylon_bytecode::{Comparing, Conflicts, EntryExternal, EntryKind, Mode};
use xylon_runtime::{StaticOperand, schematron};
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{ItemType, Occurrence, Result, SequenceType};

use self::rule::log;
use super::tree::{Pattern, Phase, Schema, Variable};
use crate::ir::{Builder, Expr, FunctionKind, GlobalId, Kinds, Op, Search, Unit};
use crate::pattern::{BuiltInRules, RuleTemplate, Rules, apply};
use crate::xslt::embedding::Context;

const ANY: &SequenceType = &SequenceType::ANY;
const NODES: &SequenceType = &ItemType::NODE.times(Occurrence::ZeroOrMore);

pub(super) fn schema<'a>(
    unit: &'a Unit<'a>,
    schema: &Schema<'a>,
    context: Context<'a, '_>,
) -> Result<()> {
    let b = unit.at(schema.span);
    let context = context.on_input(b);
    let lowering =
        Lowering { b, schema, context, phase: unit.declare_global("phase".into(), ANY).0 };
    lowering.define_phase();
    for (at, variable) in schema.variables.iter().enumerate() {
        lowering.define_variable(context.shared_variable(at), variable);
    }
    let modes = lowering.define_patterns()?;
    let is_chosen = |at| lowering.is_phase(at);
    let cases: Vec<_> = (0..)
        .zip(&schema.phases)
        .map(|(at, it)| (is_chosen(at), lowering.run(it, &modes)))
        .collect();
    let validate = unit.declare("schema".into(), FunctionKind::Plain, ANY);
    unit.define(validate, Vec::new(), b.first_case(&cases, b.empty()));
    let (svrl, findings) =
        (b.builtin(&schematron::SVRL, &[], ANY), b.builtin(&schematron::FINDINGS, &[], ANY));
    for (kind, report) in
        [(EntryKind::Main, value::document(b, svrl)), (EntryKind::Findings, findings)]
    {
        let body = b.make(Op::Sequence, &[b.make(Op::Call(validate), &[]), report]);
        unit.define_entry(kind, "report".into(), Vec::new(), body);
    }
    let mut manifest = unit.manifest.borrow_mut();
    manifest.reads_input = true;
    manifest.phases = schema.phases[1..].iter().map(|phase| phase.name.clone()).collect();
    manifest.output = vec![("indent".into(), "yes".into())];
    Ok(())
}

struct Lowering<'a, 's> {
    b: Builder<'a>,
    schema: &'s Schema<'a>,
    /// Has the input as its focus.
    context: Context<'a, 's>,
    /// The position of the phase that the run has.
    phase: GlobalId,
}

/// What a pattern has become.
struct PatternMode<'a, 's> {
    mode: u32,
    /// The kinds of node that its rules can match.
    kinds: Kinds,
    /// Has its variables.
    context: Context<'a, 's>,
}

impl<'a, 's> Lowering<'a, 's> {
    fn define(&self, global: GlobalId, value: Expr<'a>) {
        let global = &mut self.b.unit.globals.borrow_mut()[global.0 as usize];
        global.ty = global.ty.and(value.ty);
        self.b.unit.define(global.initializer, Vec::new(), value);
    }

    fn equals(&self, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.b.make(Op::Compare(Comparing::General, Comparison::Equal), &[left, right])
    }

    fn is_phase(&self, at: usize) -> Expr<'a> {
        self.equals(self.b.make(Op::Global(self.phase), &[]), self.b.integer(at as i64))
    }

    fn define_phase(&self) {
        let (b, phases) = (self.b, || (0..).zip(&self.schema.phases));
        let name = b.or_else(
            b.external(&EntryExternal::Phase.name()),
            b.string(&self.schema.default_phase),
        );
        let applies =
            |(at, phase): (i64, &Phase<'a>)| Some((self.context.xpath(phase.when?), b.integer(at)));
        let any = b.first_case(&phases().filter_map(applies).collect::<Vec<_>>(), b.integer(0));
        let position = b.bind(name, |name| {
            let is_named = |wanted: &str| self.equals(b.read(name), b.string(wanted));
            let named = phases().map(|(at, phase)| (is_named(&phase.name), b.integer(at)));
            let cases: Vec<_> = named.chain([(is_named("#ANY"), any)]).collect();
            b.first_case(&cases, b.raise("XYUS0005", "the schema has no such phase"))
        });
        self.define(self.phase, position);
    }

    fn define_variable(&self, global: GlobalId, Variable { default, in_phases }: &Variable<'a>) {
        let (b, context) = (self.b, self.context);
        let otherwise = match (default, in_phases.first()) {
            (Some(binding), _) => {
                let value =
                    b.or_else(b.external(binding.name), value::unconverted(b, context, binding));
                value::converted(b, binding, value)
            }
            (None, first) => {
                let name = first.map(|(_, binding)| binding.name.to_string()).unwrap_or_default();
                b.raise("XPDY0002", &format!("${name} belongs to another phase"))
            }
        };
        let case =
            |(phase, binding): &(usize, _)| (self.is_phase(*phase), value::of(b, context, binding));
        self.define(
            global,
            b.first_case(&in_phases.iter().map(case).collect::<Vec<_>>(), otherwise),
        );
    }

    /// Defines the variables of a pattern, and gives the context that has them.
    fn define_variables(&self, pattern: &Pattern<'a>) -> Context<'a, 's> {
        pattern.variables.iter().fold(self.context, |context, (binding, shared)| {
            let value = value::of(self.b, context, binding);
            if let Some(at) = shared {
                self.define(context.shared_variable(*at), value);
                return context;
            }
            let (global, _) = self.b.unit.declare_global(format!("${}", binding.name), ANY);
            self.define(global, value);
            context.with_global(binding.name, global)
        })
    }

    fn add_mode(&self, mode: Mode) -> u32 {
        let mut modes = self.b.unit.modes.borrow_mut();
        modes.push(mode);
        modes.len() as u32 - 1
    }

    fn define_patterns(&self) -> Result<Vec<PatternMode<'a, 's>>> {
        let (b, patterns) = (self.b, &self.schema.patterns);
        let (logs_fired, _) = b.unit.declare_global("fired rules".into(), ANY);
        self.define(
            logs_fired,
            b.make(Op::IsAbsent, &[b.external(&EntryExternal::OmitsFiredRules.name())]),
        );
        // What is inferred of the variables then serves the rules of every pattern.
        let contexts: Vec<_> =
            patterns.iter().map(|pattern| self.define_variables(pattern)).collect();
        let (mut rules, mut modes, mut precedence) = (Rules::default(), Vec::new(), u32::MAX / 2);
        for (pattern, context) in patterns.iter().zip(contexts) {
            let mode = self.add_mode(Mode { name: "pattern".into(), ..Mode::default() });
            for (at, rule) in (0..).zip(&pattern.rules) {
                b.unit.tick()?;
                // In a group no rule hides another.
                precedence -= u32::from(at == 0 || pattern.spec.is_group);
                let template = RuleTemplate {
                    function: rule::define(b, context, rule, logs_fired),
                    description: rule.description,
                    priority: Some(-f64::from(at)),
                    precedence,
                    lowest_imported: 1,
                    is_exclusive: false,
                };
                rules.add(&context, b.unit, &rule.context, &template, &[mode]);
            }
            let kinds = pattern.rules.iter().map(|rule| rule.context.kinds()).collect();
            modes.push(PatternMode { mode, kinds, context });
        }
        rules.distribute(&mut b.unit.modes.borrow_mut());
        Ok(modes)
    }

    /// Walks from some nodes with the rules of some patterns.
    fn walk(&self, name: &str, nodes: Expr<'a>, patterns: &[&PatternMode]) -> Expr<'a> {
        let b = self.b;
        let mode = self.add_mode(Mode {
            name: format!("phase {name}"),
            rules: vec![
                BuiltInRules::new(b.unit).walk(patterns.iter().map(|it| it.kinds).collect()),
            ],
            includes: patterns.iter().map(|pattern| pattern.mode).collect(),
            conflicts: Conflicts::Ignored,
        });
        apply(b, nodes, Search::Mode(mode), b.absent(), b.empty(), b.empty())
    }

    fn run(&self, phase: &Phase<'a>, modes: &[PatternMode<'a, '_>]) -> Expr<'a> {
        let b = self.b;
        let nodes = |items, role| b.check(items, NODES, "XPTY0004", role);
        let input =
            || nodes(b.make(Op::Present, &[b.make(Op::Input, &[])]), "the input of a schema");
        let spec = b.operand(StaticOperand::Phase(phase.spec.clone()));
        let mut steps = vec![log(b, &schematron::START_PHASE, &[spec, input()])];
        let mut on_input = Vec::new();
        for number in phase.spec.patterns.iter().map(|pattern| pattern.number) {
            let pattern = &modes[number as usize];
            let Some(uris) = self.schema.patterns[number as usize].documents else {
                on_input.push(pattern);
                continue;
            };
            steps.push(b.for_each(pattern.context.documents(uris, input()), |document| {
                let arguments = [b.integer(number.into()), b.read(document)];
                let opened = log(b, &schematron::OPEN_SUBORDINATE, &arguments);
                b.make(
                    Op::Sequence,
                    &[opened, self.walk(&phase.name, b.read(document), &[pattern])],
                )
            }));
        }
        let start =
            phase.from.map_or_else(input, |it| nodes(self.context.xpath(it), "the value of from"));
        steps.insert(1, self.walk(&phase.name, start, &on_input));
        b.make(Op::Sequence, &steps)
    }
}

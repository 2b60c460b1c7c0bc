//! Template rules: their calling convention, their guards and their order (XSLT 3.0, 6.4).

use xylon_bytecode::{Mode, Rule, RuleArguments};
use xylon_xdm::{NodeTest, SequenceType};

use super::alternative::Pattern;
use super::host::PatternHost;
use crate::ir::{
    Builder, Expr, Focus, FunctionId, FunctionKind, Kinds, Op, Search, StaticType, Unit, Var,
};

/// The parameters of a template rule or of a guard.
pub struct RuleParameters {
    pub item: Var,
    pub position: Var,
    pub size: Var,
    pub rule: Var,
    pub environment: Var,
    pub parameters: Var,
}

impl RuleParameters {
    /// New variables, for a rule that matches items of these kinds.
    pub fn new(unit: &Unit, kinds: Kinds) -> Self {
        let [position, size] = [StaticType::INTEGER; 2].map(|ty| unit.variable(ty));
        let [rule, environment, parameters] = [StaticType::ANY; 3].map(|ty| unit.variable(ty));
        Self {
            item: unit.variable(StaticType::one(kinds)),
            position,
            size,
            rule,
            environment,
            parameters,
        }
    }

    pub fn focus(&self) -> Focus {
        Focus { item: self.item, position: Some(self.position), size: Some(self.size) }
    }

    /// A template or a guard with these parameters.
    pub fn define<'a>(
        self,
        unit: &Unit<'a>,
        description: String,
        kind: FunctionKind,
        body: Expr<'a>,
    ) -> FunctionId {
        let Self { item, position, size, rule, environment, parameters } = self;
        let function = unit.declare(description, kind, const { &SequenceType::ANY });
        let all = RuleArguments { item, position, size, rule, environment, parameters };
        unit.define(function, all.into_array().into(), body);
        function
    }
}

/// Applies templates to each of `items`. The other operands are evaluated once.
pub fn apply<'a>(
    b: Builder<'a>,
    items: Expr<'a>,
    search: Search,
    rule: Expr<'a>,
    environment: Expr<'a>,
    parameters: Expr<'a>,
) -> Expr<'a> {
    let mut bindings = Vec::new();
    let [rule, environment, parameters] = [rule, environment, parameters].map(|value| {
        if value.args.is_empty() {
            return value;
        }
        let var = b.unit.variable(StaticType::ANY);
        bindings.push((var, value));
        b.read(var)
    });
    let focus = b.focus(items);
    let [position, size] =
        [focus.position, focus.size].map(|var| var.map_or(b.integer(1), |it| b.read(it)));
    let arguments =
        RuleArguments { item: b.read(focus.item), position, size, rule, environment, parameters };
    b.let_all(bindings, b.make(Op::For(focus), &[items, b.dispatch(search, arguments)]))
}

/// A rule without a guard, a precedence or a place among other rules.
pub(super) fn plain_rule(test: Option<NodeTest>, template: FunctionId) -> Rule {
    Rule {
        test,
        kinds: Rule::ALL_KINDS,
        predicates: Vec::new(),
        shortcut: None,
        guard: None,
        template: template.0,
        precedence: 0,
        lowest_imported: 0,
        rank: 0,
        order: 0,
    }
}

/// The rules of all the modes of a program, in declaration order.
#[derive(Default)]
pub struct Rules(Vec<Declared>);

struct Declared {
    rule: Rule,
    priority: f64,
    modes: Vec<u32>,
}

/// What the rules of one template have in common.
pub struct RuleTemplate<'t> {
    pub function: FunctionId,
    /// The pattern as it was written.
    pub description: &'t str,
    pub priority: Option<f64>,
    pub precedence: u32,
    pub lowest_imported: u32,
    /// Whether an item must match at most one of the rules. `xsl:next-match` needs that where a
    /// priority makes the alternatives of a pattern one rule.
    pub is_exclusive: bool,
}

impl Rules {
    /// Adds a rule to some modes for each alternative of a pattern.
    pub fn add<'a>(
        &mut self,
        host: &impl PatternHost<'a>,
        unit: &'a Unit<'a>,
        pattern: &Pattern<'a>,
        template: &RuleTemplate,
        modes: &[u32],
    ) {
        for (index, alternative) in pattern.alternatives.iter().enumerate() {
            let (b, own) =
                (unit.at(alternative.syntax.span), RuleParameters::new(unit, alternative.kinds));
            let earlier = &pattern.alternatives[..if template.is_exclusive { index } else { 0 }];
            let exclusions =
                earlier.iter().filter(|other| other.may_overlap(alternative)).map(|other| {
                    let other = Pattern { alternatives: std::slice::from_ref(other), ..*pattern };
                    b.make(Op::Not, &[host.matches(b, &other, own.item)])
                });
            let rest = host.rest_of_match(pattern, alternative, own.item);
            let guard = b.all(rest.into_iter().chain(exclusions)).map(|condition| {
                let description = format!("pattern \"{}\"", template.description);
                own.define(unit, description, FunctionKind::Guard, condition).0
            });
            let rule = Rule {
                kinds: alternative.kinds.bits() as u16,
                guard,
                precedence: template.precedence,
                lowest_imported: template.lowest_imported,
                ..plain_rule(alternative.test.cloned(), template.function)
            };
            let priority = template.priority.unwrap_or(alternative.priority);
            self.0.push(Declared { rule, priority, modes: modes.to_vec() });
        }
    }

    /// Ranks the rules, and appends each to its modes, best first.
    pub fn distribute(mut self, modes: &mut [Mode]) {
        // Adding zero makes its two signs alike.
        let compare = |a: &Declared, b: &Declared| {
            let by_priority = (a.priority + 0.0).total_cmp(&(b.priority + 0.0));
            a.rule.precedence.cmp(&b.rule.precedence).then(by_priority)
        };
        self.0.sort_by(compare);
        self.0.reverse();
        // Zero is for the rules that come before all that are declared.
        let ranks = self.0.chunk_by(|a, b| compare(a, b).is_eq()).zip(1..);
        let ranked = ranks.flat_map(|(peers, rank)| peers.iter().map(move |peer| (peer, rank)));
        for ((declared, rank), order) in ranked.zip(1..) {
            for &mode in &declared.modes {
                modes[mode as usize].rules.push(Rule { rank, order, ..declared.rule.clone() });
            }
        }
    }
}

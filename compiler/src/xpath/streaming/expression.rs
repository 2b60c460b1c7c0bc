//! Classifying expressions (XSLT 3.0, 19.8.8), with their static types (19.1).

use xylon_xdm::{Span, depth};

use super::Usage::{Absorption, Inspection, Navigation, Transmission};
use super::{
    COPY_FIRST, Components, Environment, Operand, Posture, Properties, Trace, Usage, general,
    in_parallel,
};
use crate::ir::{Kinds, StaticType};
use crate::syntax::ast::{self, Axis, Clause, Expr, ExprKind, KindTest, Operator};
use crate::xpath::Resolver;

/// Finds the properties of the expressions that have one static context.
#[derive(Clone, Copy)]
pub struct Analysis<'a, 's> {
    pub resolver: Resolver<'a, 's>,
    pub components: &'s dyn Components<'a>,
    pub trace: &'s Trace,
}

impl<'a> Analysis<'a, '_> {
    pub fn of(&self, expression: &Expr<'a>, at: Environment<'a>) -> Properties<'a> {
        depth::nested(|| self.form(expression, at))
    }

    pub(super) fn operand(
        &self,
        expression: &Expr<'a>,
        usage: Usage,
        at: Environment<'a>,
    ) -> Operand<'a> {
        self.of(expression, at).used(usage, expression.span)
    }

    fn all<'e>(
        &self,
        operands: impl IntoIterator<Item = &'e Expr<'a>>,
        usage: Usage,
        at: Environment<'a>,
    ) -> Properties<'a>
    where
        'a: 'e,
    {
        general(&operands.into_iter().map(|it| self.operand(it, usage, at)).collect::<Vec<_>>())
    }

    fn form(&self, expression: &Expr<'a>, at: Environment<'a>) -> Properties<'a> {
        let span = expression.span;
        match expression.kind {
            ExprKind::String(_) => Properties::still(Kinds::STRING),
            ExprKind::Integer(_) | ExprKind::Decimal(_) | ExprKind::Double(_) => {
                Properties::still(Kinds::NUMERIC)
            }
            ExprKind::Variable(name) => self.variable(name, span, at),
            ExprKind::ContextItem => at.focus,
            ExprKind::Sequence([only]) => self.of(only, at),
            ExprKind::Sequence(members) => self.all(members, Transmission, at),

            ExprKind::Root => self.root(at.focus),
            ExprKind::Path(..) | ExprKind::DescendantPath(..) => self.path(expression, at),
            ExprKind::Step(step) => self.step(step, span, at),
            ExprKind::Filter(base, predicate) => self.filter(self.of(base, at), predicate, at),
            ExprKind::Binary(operator, left, right) => {
                self.binary(operator, [left, right], span, at)
            }
            ExprKind::UnaryMinus(operand) | ExprKind::UnaryPlus(operand) => {
                self.all([operand], Absorption, at).of_kinds(Kinds::NUMERIC)
            }

            ExprKind::InstanceOf(value, wanted) => {
                let usage = if tests_content(wanted) { Absorption } else { Inspection };
                self.all([value], usage, at).of_kinds(Kinds::BOOLEAN)
            }
            ExprKind::TreatAs(value, wanted) => {
                let usage = if tests_content(wanted) { Navigation } else { Transmission };
                self.all([value], usage, at)
                    .of_kinds(StaticType::of(&self.resolver.sequence_type(wanted)).kinds)
            }
            ExprKind::CastableAs(value, _) => {
                self.all([value], Absorption, at).of_kinds(Kinds::BOOLEAN)
            }
            ExprKind::CastAs(value, target) => {
                let builtin = xylon_xdm::Type::named(target.name.local);
                self.all([value], Absorption, at)
                    .of_kinds(builtin.map_or(Kinds::ATOMIC, |it| Kinds::of_atomic(it).0))
            }

            ExprKind::Call(name, arguments) => self.call(name, arguments, span, at),
            ExprKind::DynamicCall(function, arguments) => {
                self.dynamic_call(function, arguments, at)
            }
            ExprKind::FunctionReference(name, arity) => self.reference(name, arity, span, at),
            ExprKind::InlineFunction(function) => self.inline_function(function, span, at),

            ExprKind::Map(entries) => {
                let entry = |pair: &[Expr<'a>]| {
                    let operands = [
                        self.operand(&pair[0], Absorption, at),
                        self.operand(&pair[1], Navigation, at),
                    ];
                    (general(&operands), pair[0].span)
                };
                in_parallel(entries.chunks_exact(2).map(entry), Kinds::MAP)
            }
            ExprKind::SquareArray(members) => {
                self.all(members, Navigation, at).of_kinds(Kinds::ARRAY)
            }
            ExprKind::CurlyArray(members) => {
                self.all([members], Navigation, at).of_kinds(Kinds::ARRAY)
            }
            ExprKind::Lookup(base, key) => {
                let key = key.map(|key| self.operand(key, Absorption, at));
                let operands: Vec<_> =
                    [self.operand(base, Inspection, at)].into_iter().chain(key).collect();
                general(&operands).of_kinds(Kinds::all())
            }

            ExprKind::If { condition, then, otherwise } => {
                let [then, otherwise] =
                    [then, otherwise].map(|it| self.operand(it, Transmission, at).choice());
                general(&[self.operand(condition, Inspection, at), then, otherwise])
            }
            ExprKind::Flwor(clauses, result) => {
                let bindings = clauses.iter().filter_map(|clause| match clause {
                    Clause::For { binding, input, .. } => Some((binding, input, true)),
                    Clause::Let(binding, value) => Some((binding, value, false)),
                    _ => None,
                });
                self.bound(&bindings.collect::<Vec<_>>(), (result, Transmission), at)
            }
            ExprKind::Quantified { bindings, test, .. } => {
                let bindings: Vec<_> =
                    bindings.iter().map(|(binding, input)| (binding, input, true)).collect();
                self.bound(&bindings, (test, Inspection), at).of_kinds(Kinds::BOOLEAN)
            }

            ExprKind::Placeholder => Properties::still(Kinds::empty()),
            ExprKind::Switch { .. }
            | ExprKind::Typeswitch(..)
            | ExprKind::Try(..)
            | ExprKind::Validate(..)
            | ExprKind::Extension(..)
            | ExprKind::DirectElement(_)
            | ExprKind::Constructor(_)
            | ExprKind::StringConstructor(_)
            | ExprKind::Update(_)
            | ExprKind::CopyModify { .. }
            | ExprKind::TransformWith(..)
            | ExprKind::Chunked(_)
            | ExprKind::Totalled { .. }
            | ExprKind::Nth { .. }
            | ExprKind::Offered { .. } => {
                Properties::roaming(span, "this is not XPath", COPY_FIRST)
            }
        }
    }

    fn variable(&self, name: &ast::Name<'a>, span: Span, at: Environment<'a>) -> Properties<'a> {
        let Ok(name) = self.resolver.qname(name, "") else {
            return Properties::still(Kinds::all());
        };
        match at.variables().find(|it| *it.name == name) {
            Some(it) if it.properties.is_roaming() => {
                Properties::roaming(span, "a function item would keep a streamed node", COPY_FIRST)
            }
            Some(it)
                if it.properties.posture == Posture::Striding
                    && at.reads_parameter_once
                    && at.is_repeated =>
            {
                Properties::roaming(
                    span,
                    "the streaming parameter is read in something that is evaluated repeatedly",
                    COPY_FIRST,
                )
            }
            Some(local) => local.properties,
            None => Properties::of_type(self.components.type_of(&name)),
        }
    }

    /// A body within some variables, each of which is said to be that of a loop or not.
    fn bound(
        &self,
        bindings: &[(&ast::Binding<'a>, &Expr<'a>, bool)],
        (body, usage): (&Expr<'a>, Usage),
        mut at: Environment<'a>,
    ) -> Properties<'a> {
        let mut values = Vec::new();
        for &(binding, value, repeats) in bindings {
            // Beyond the specification, a condition may look at the start tags of streamed nodes.
            let value =
                self.operand(value, if usage == Inspection { Inspection } else { Navigation }, at);
            let posture = if value.properties.is_grounded() || usage != Inspection {
                Posture::Grounded
            } else {
                Posture::Climbing
            };
            let bound = Properties {
                posture,
                signature: value.properties.signature,
                ..Properties::still(value.properties.kinds)
            };
            at = self.declare(if repeats { at.repeated() } else { at }, &binding.name, bound);
            values.push((value, repeats));
        }
        let innermost = self.operand(body, usage, at);
        let whole = values.into_iter().rfold(innermost, |inner, (value, repeats)| {
            general(&[value, if repeats { inner.higher_order() } else { inner }])
                .used(usage, inner.span)
        });
        whole.properties
    }

    fn declare(
        &self,
        at: Environment<'a>,
        name: &ast::Name<'a>,
        properties: Properties<'a>,
    ) -> Environment<'a> {
        let unit = self.resolver.compilation.unit;
        self.resolver.qname(name, "").map_or(at, |name| at.with_variable(unit, name, properties))
    }

    fn inline_function(
        &self,
        function: &ast::Function<'a>,
        span: Span,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let unit = self.resolver.compilation.unit;
        let signature = unit.keep(self.resolver.signature(function));
        let mut inside = Environment {
            variables: at.variables,
            has_outer_focus: false,
            ..Environment::new(Posture::Grounded, Kinds::empty())
        };
        for streamed in at.variables().filter(|it| !it.properties.is_grounded()) {
            inside = inside.with_variable(
                unit,
                streamed.name.clone(),
                Properties::roaming(span, "", ""),
            );
        }
        for (parameter, declared) in function.parameters.iter().zip(&signature.parameters) {
            inside = self.declare(inside, &parameter.name, Properties::of_type(Some(declared)));
        }
        let body =
            function.body.map(|body| self.of(&body, inside)).filter(|body| body.is_roaming());
        body.unwrap_or(Properties {
            signature: Some(signature),
            ..Properties::still(Kinds::FUNCTION)
        })
    }

    fn binary(
        &self,
        operator: Operator,
        operands: [&Expr<'a>; 2],
        span: Span,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let (usage, kinds) = match operator {
            Operator::SimpleMap => {
                let left = self.of(operands[0], at);
                return self.mapped(left, self.of(operands[1], at.at_each(left)), operands[1].span);
            }
            Operator::Union | Operator::Intersect | Operator::Except => {
                let [left, right] = operands.map(|it| self.of(it, at));
                // Nodes that are equally far down cannot be nested, and nor can some of those that stride.
                let is_level =
                    levels_down(operands[0]).is_some_and(|it| Some(it) == levels_down(operands[1]));
                let strides =
                    left.posture == Posture::Striding && (is_level || operator != Operator::Union);
                let all = set(operator, [left, right], span);
                return if strides && all.posture == Posture::Crawling {
                    Properties { posture: Posture::Striding, ..all }
                } else {
                    all
                };
            }
            Operator::Or | Operator::And => (Inspection, Kinds::BOOLEAN),
            Operator::Is | Operator::Precedes | Operator::Follows => (Inspection, Kinds::BOOLEAN),
            Operator::General(_) | Operator::Value(_) => (Absorption, Kinds::BOOLEAN),
            Operator::Concatenate => (Absorption, Kinds::STRING),
            _ => (Absorption, Kinds::NUMERIC),
        };
        self.all(operands, usage, at).of_kinds(kinds)
    }
}

/// Whether a type is `document-node(element(…))`.
fn tests_content(wanted: &ast::SequenceType) -> bool {
    matches!(wanted.item, Some(ast::ItemType::Node(KindTest::Document(Some(_)))))
}

/// Whether a path of steps to children and attributes starts at the root, and how many it has.
fn levels_down(path: &Expr) -> Option<(bool, u32)> {
    let recur = |part| depth::nested(|| levels_down(part));
    match path.kind {
        ExprKind::Root => Some((true, 0)),
        ExprKind::Step(step) => {
            matches!(step.axis, Axis::Child | Axis::Attribute).then_some((false, 1))
        }
        ExprKind::Sequence([inner]) | ExprKind::Filter(inner, _) => recur(inner),
        ExprKind::Path(left, right) => recur(left)
            .zip(recur(right).filter(|it| !it.0))
            .map(|(left, right)| (left.0, left.1 + right.1)),
        ExprKind::Binary(Operator::Union, left, right) => {
            recur(left).filter(|&it| Some(it) == recur(right))
        }
        _ => None,
    }
}

/// `union`, `intersect` and `except`.
fn set<'a>(operator: Operator, [left, right]: [Properties<'a>; 2], span: Span) -> Properties<'a> {
    use Posture::{Climbing, Crawling, Striding};
    let kinds = match operator {
        Operator::Union => left.kinds | right.kinds,
        Operator::Intersect => left.kinds & right.kinds,
        _ => left.kinds,
    };
    let properties = match (left.posture, right.posture) {
        _ if left.is_roaming() || right.is_still() => left,
        _ if right.is_roaming() || left.is_still() => right,
        (Climbing, Climbing) => left.after(right),
        (Striding | Crawling, Striding | Crawling) => {
            Properties { posture: Crawling, ..left.after(right) }
        }
        _ => Properties::roaming(
            span,
            "the operands do not move through the stream alike",
            COPY_FIRST,
        ),
    };
    properties.of_kinds(kinds)
}

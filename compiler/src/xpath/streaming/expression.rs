//! Classifying expressions (XSLT 3.0, 19.8.8), with their static types (19.1).

use std::cell::Cell;

use xylon_xdm::{QName, SequenceType, Span, depth};

use super::Usage::{Absorption, Inspection, Navigation, Transmission};
use super::{
    COPY_FIRST, FunctionCategory, Operand, PARENTS, Posture, Properties, Sweep, Usage, count,
    general, in_parallel,
};
use crate::ir::{Kinds, StaticType};
use crate::syntax::ast::{self, Axis, Clause, Expr, ExprKind, KindTest, NodeTest, Operator};
use crate::xpath::Resolver;

/// What the host language has declared.
pub trait Components<'a> {
    /// The category of a function that the host language has declared.
    fn category(&self, name: &QName, arity: usize) -> Option<FunctionCategory>;

    /// The type of a global variable.
    fn type_of(&self, name: &QName) -> Option<&'a SequenceType>;
}

/// What the analysis has come across, besides postures and sweeps.
#[derive(Default)]
pub struct Trace {
    /// How many steps have gone up from a streamed node.
    pub ascents: Cell<u32>,
    /// How many paths have gone up from several streamed nodes, and so must tell when two meet.
    pub meetings: Cell<u32>,
    /// How many calls there have been of `last` with the focus of an instruction.
    pub sizes: Cell<u32>,
}

/// How `accumulator-after` stands to the content of the context node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// It cannot wait for the content.
    Start,
    /// It reads past the content.
    Before,
    /// The content has been read.
    After,
}

struct Variable<'a> {
    name: &'a QName,
    properties: Properties<'a>,
    outer: Option<&'a Variable<'a>>,
}

/// What holds at one place in a construct.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    /// The context posture and the context item type.
    pub focus: Properties<'a>,
    /// The properties of `current()`.
    pub current: Properties<'a>,
    /// The properties of `current-group()`, or nothing where a streamed one cannot be had.
    pub group: Option<Properties<'a>>,
    pub phase: Phase,
    /// Whether the focus is that of the instruction, and not of a step or a predicate.
    pub has_outer_focus: bool,
    /// Whether this is in a function whose streaming parameter may be read only once.
    pub reads_parameter_once: bool,
    /// Whether this is in a higher-order operand.
    is_repeated: bool,
    variables: Option<&'a Variable<'a>>,
}

impl<'a> Environment<'a> {
    /// The environment of a declaration, whose context item has a posture and a type.
    pub fn new(posture: Posture, kinds: Kinds) -> Self {
        let focus = Properties::new(posture, Sweep::Motionless, kinds);
        let group = (posture == Posture::Grounded).then_some(Properties::still(Kinds::all()));
        Self {
            focus,
            current: focus,
            group,
            phase: Phase::Start,
            has_outer_focus: true,
            reads_parameter_once: false,
            is_repeated: false,
            variables: None,
        }
    }

    /// The environment in an instruction's body, which is evaluated for each of some items.
    pub fn for_each(self, items: Properties<'a>) -> Self {
        let inner = self.at_each(items);
        Self { current: inner.focus, has_outer_focus: true, ..inner }
    }

    /// The environment in an operand that is evaluated for each of some items.
    pub fn at_each(self, items: Properties<'a>) -> Self {
        // What is free-ranging has its cause already, and is not to give another.
        let posture = if items.is_roaming() { Posture::Grounded } else { items.posture };
        let focus = Properties { posture, sweep: Sweep::Motionless, obstacle: None, ..items };
        Self { focus, phase: Phase::Start, has_outer_focus: false, ..self.repeated() }
    }

    /// The environment in a higher-order operand.
    pub fn repeated(mut self) -> Self {
        if !self.current.is_grounded() {
            self.current.posture = Posture::Climbing;
        }
        Self { group: self.group.filter(|group| group.is_grounded()), is_repeated: true, ..self }
    }

    /// This environment with one more variable in scope.
    pub fn with_variable(
        self,
        unit: &'a crate::ir::Unit<'a>,
        name: QName,
        properties: Properties<'a>,
    ) -> Self {
        let name = unit.keep(name);
        Self {
            variables: Some(unit.arena.alloc(Variable { name, properties, outer: self.variables })),
            ..self
        }
    }

    fn variables(&self) -> impl Iterator<Item = &'a Variable<'a>> + use<'a> {
        std::iter::successors(self.variables, |it| it.outer)
    }
}

impl<'a> Properties<'a> {
    /// The properties of a grounded value of a declared type.
    pub fn of_type(declared: Option<&'a SequenceType>) -> Self {
        let signature = match declared.map(|it| &it.item) {
            Some(xylon_xdm::ItemType::Function(Some(signature))) => Some(&**signature),
            _ => None,
        };
        Self {
            signature,
            ..Self::still(declared.map_or(Kinds::all(), |it| StaticType::of(it).kinds))
        }
    }
}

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

    /// `left ! right`, and the provisional properties of `left / right`.
    fn mapped(&self, left: Properties<'a>, right: Properties<'a>, span: Span) -> Properties<'a> {
        match (left.posture, right.posture, right.sweep) {
            (Posture::Crawling, Posture::Striding | Posture::Crawling, Sweep::Consuming) => {
                Properties::roaming(
                    span,
                    "a path goes down from nodes that may be nested",
                    "use outermost()",
                )
                .of_kinds(right.kinds)
            }
            _ => right.after(left),
        }
    }

    pub(super) fn root(&self, node: Properties<'a>) -> Properties<'a> {
        if node.is_grounded()
            || node.is_roaming()
            || node.kinds == Kinds::DOCUMENT && node.posture == Posture::Striding
        {
            return node.of_kinds(Kinds::DOCUMENT);
        }
        count(&self.trace.ascents);
        Properties { posture: Posture::Climbing, ..node.of_kinds(Kinds::DOCUMENT) }
    }

    fn path(&self, path: &Expr<'a>, at: Environment<'a>) -> Properties<'a> {
        let (ExprKind::Path(left, right) | ExprKind::DescendantPath(left, right)) = path.kind
        else {
            return at.focus;
        };
        let mut origins = self.of(left, at);
        let first = origins.posture;
        if matches!(path.kind, ExprKind::DescendantPath(..)) {
            let step = ast::Step {
                axis: Axis::DescendantOrSelf,
                names_axis: true,
                test: NodeTest::Kind(KindTest::Node),
                predicates: &[],
            };
            origins = self.step(&step, path.span, at.at_each(origins)).after(origins);
        }
        let ascents = self.trace.ascents.get();
        let reached = self.of(right, at.at_each(origins));
        if !origins.is_motionless()
            && reached.kinds.intersects(Kinds::NODE)
            && self.trace.ascents.get() != ascents
        {
            count(&self.trace.meetings);
        }
        let provisional = self.mapped(origins, reached, right.span);
        if !provisional.is_roaming() {
            return provisional;
        }
        // Beyond the specification, a scan may start from any nodes that stride.
        let is_scan = matches!(
            left.kind,
            ExprKind::Path(..) | ExprKind::DescendantPath(..) | ExprKind::Step(_)
        );
        let is_scan = first == Posture::Striding || first == Posture::Crawling && is_scan;
        let last_step = || {
            self.scanned(right, at.at_each(Properties { posture: Posture::Striding, ..origins }))
        };
        match self.scanned(path, at).or_else(|| last_step().filter(|_| is_scan)) {
            Some(kinds) if kinds.contains(Kinds::ELEMENT) => {
                Properties::new(Posture::Crawling, Sweep::Consuming, kinds)
            }
            Some(kinds) => Properties::new(Posture::Striding, Sweep::Consuming, kinds),
            None => provisional,
        }
    }

    fn step(&self, step: &ast::Step<'a>, span: Span, at: Environment<'a>) -> Properties<'a> {
        use Posture::{Climbing, Crawling, Grounded, Striding};
        let kinds = step_kinds(step, at.focus.kinds);
        let nested = if kinds.contains(Kinds::ELEMENT) { Crawling } else { Striding };
        let (posture, sweep) = match (at.focus.posture, step.axis) {
            (Grounded, _) => (Grounded, Sweep::Motionless),
            _ if kinds.is_empty() => (Grounded, Sweep::Motionless),
            (_, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf) => {
                count(&self.trace.ascents);
                (Climbing, Sweep::Motionless)
            }
            (_, Axis::Attribute | Axis::Namespace) => (Striding, Sweep::Motionless),
            (Crawling, Axis::Itself) => (nested, Sweep::Motionless),
            (posture, Axis::Itself) => (posture, Sweep::Motionless),
            (Striding, Axis::Child) => (Striding, Sweep::Consuming),
            (Striding, Axis::Descendant | Axis::DescendantOrSelf) => (nested, Sweep::Consuming),
            (posture, axis) => {
                let (rule, remedy) = match (posture, axis) {
                    (Climbing, Axis::Child | Axis::Descendant | Axis::DescendantOrSelf) => (
                        "a path goes down from an ancestor, of which a part has passed",
                        "pass the value down as a parameter, or keep it in an accumulator",
                    ),
                    (_, Axis::Child | Axis::Descendant | Axis::DescendantOrSelf) => (
                        "a path goes down from nodes that may be nested",
                        "use outermost(), or copy-of()",
                    ),
                    _ => (
                        "a path goes sideways",
                        "carry what is needed in xsl:iterate, or in an accumulator",
                    ),
                };
                return Properties::roaming(span, rule, remedy).of_kinds(kinds);
            }
        };
        step.predicates
            .iter()
            .fold(Properties::new(posture, sweep, kinds), |base, it| self.filter(base, it, at))
    }

    fn filter(
        &self,
        base: Properties<'a>,
        predicate: &Expr<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let test = self.of(predicate, at.at_each(base));
        let is_subscript =
            || Kinds::NUMERIC.contains(test.kinds) && !self.depends_on_focus(predicate);
        if !test.is_motionless() {
            let rule = "a predicate reads the content of the node that it tests";
            test.or_roaming(predicate.span, rule, "filter copies, as in x/copy-of()[…]")
                .after(base)
                .of_kinds(base.kinds)
        } else if base.posture == Posture::Crawling && is_subscript() {
            Properties { posture: Posture::Striding, ..base }
        } else {
            base
        }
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

/// The kinds of node that a step can reach from some kinds.
pub(super) fn step_kinds(step: &ast::Step, from: Kinds) -> Kinds {
    let from = from & Kinds::NODE;
    let when =
        |needed: Kinds, reached| if from.intersects(needed) { reached } else { Kinds::empty() };
    let (below, above) = (when(PARENTS, Kinds::CHILD), when(!Kinds::DOCUMENT, PARENTS));
    let (reached, principal) = match step.axis {
        Axis::Attribute => (when(Kinds::ELEMENT, Kinds::ATTRIBUTE), Kinds::ATTRIBUTE),
        Axis::Namespace => (when(Kinds::ELEMENT, Kinds::NAMESPACE), Kinds::NAMESPACE),
        Axis::Itself => (from, Kinds::ELEMENT),
        Axis::Child | Axis::Descendant => (below, Kinds::ELEMENT),
        Axis::DescendantOrSelf => (below | from, Kinds::ELEMENT),
        Axis::Parent | Axis::Ancestor => (above, Kinds::ELEMENT),
        Axis::AncestorOrSelf => (above | from, Kinds::ELEMENT),
        _ => (when(!Kinds::DOCUMENT, Kinds::CHILD), Kinds::ELEMENT),
    };
    reached
        & match step.test {
            NodeTest::Name(_) => principal,
            NodeTest::Kind(KindTest::Node) => Kinds::NODE,
            NodeTest::Kind(KindTest::Text) => Kinds::TEXT,
            NodeTest::Kind(KindTest::Comment) => Kinds::COMMENT,
            NodeTest::Kind(KindTest::Namespace) => Kinds::NAMESPACE,
            NodeTest::Kind(KindTest::ProcessingInstruction(_)) => Kinds::INSTRUCTION,
            NodeTest::Kind(KindTest::Document(_)) => Kinds::DOCUMENT,
            NodeTest::Kind(KindTest::Element { .. } | KindTest::SchemaElement(_)) => Kinds::ELEMENT,
            NodeTest::Kind(KindTest::Attribute { .. } | KindTest::SchemaAttribute(_)) => {
                Kinds::ATTRIBUTE
            }
        }
}

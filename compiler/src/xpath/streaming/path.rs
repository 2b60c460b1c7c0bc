//! Classifying paths, steps and predicates (XSLT 3.0, 19.8.8).

use xylon_xdm::Span;

use super::{Analysis, Environment, PARENTS, Posture, Properties, Sweep, count};
use crate::ir::Kinds;
use crate::syntax::ast::{self, Axis, Expr, ExprKind, KindTest, NodeTest};

impl<'a> Analysis<'a, '_> {
    /// `left ! right`, and the provisional properties of `left / right`.
    pub(super) fn mapped(
        &self,
        left: Properties<'a>,
        right: Properties<'a>,
        span: Span,
    ) -> Properties<'a> {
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

    pub(super) fn path(&self, path: &Expr<'a>, at: Environment<'a>) -> Properties<'a> {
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

    pub(super) fn step(
        &self,
        step: &ast::Step<'a>,
        span: Span,
        at: Environment<'a>,
    ) -> Properties<'a> {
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

    pub(super) fn filter(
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

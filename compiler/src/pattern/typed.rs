//! Patterns in a mode with `typed="strict"` or `"lax"`, where the name that starts a path stands for
//! an element declaration (XSLT 3.0, 6.6.3).

use xylon_xdm::{Result, depth};

use super::alternative::{Alternative, Pattern, outline};
use crate::syntax::ast::{Axis, Expr, ExprKind, KindTest, NameTest, NodeTest, Step};
use crate::xpath::Resolver;

/// What becomes of a name that no schema declares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strictness {
    /// The name is an error.
    Strict,
    /// The name stays a name test.
    Lax,
}

impl<'a> Pattern<'a> {
    /// The pattern as a mode of this strictness reads it. Its priorities stay.
    pub fn typed(&self, resolver: &Resolver<'a, '_>, strictness: Strictness) -> Result<Self> {
        let unit = resolver.compilation.unit;
        let typed = |alternative: &Alternative<'a>| {
            let syntax = with_declarations(resolver, alternative.syntax, strictness)?;
            let test = alternative.test.map(|_| unit.keep(outline(resolver, syntax).0));
            Ok(Alternative { syntax, test, ..*alternative })
        };
        let alternatives = self.alternatives.iter().map(typed).collect::<Result<Vec<_>>>()?;
        Ok(Self { alternatives: unit.arena.alloc_slice_copy(&alternatives), ..*self })
    }
}

/// The pattern with `schema-element(name)` for each `name` that starts a path.
fn with_declarations<'a>(
    resolver: &Resolver<'a, '_>,
    pattern: &'a Expr<'a>,
    strictness: Strictness,
) -> Result<&'a Expr<'a>> {
    let arena = &resolver.compilation.unit.arena;
    let recur = |inner| depth::nested(|| with_declarations(resolver, inner, strictness));
    let kind = match pattern.kind {
        ExprKind::Path(root @ Expr { kind: ExprKind::Root, .. }, first) => {
            ExprKind::Path(root, recur(first)?)
        }
        ExprKind::DescendantPath(root @ Expr { kind: ExprKind::Root, .. }, first) => {
            ExprKind::DescendantPath(root, recur(first)?)
        }
        ExprKind::Path(left, right) => ExprKind::Path(recur(left)?, right),
        ExprKind::DescendantPath(left, right) => ExprKind::DescendantPath(recur(left)?, right),
        ExprKind::Binary(operator, left, right) => {
            ExprKind::Binary(operator, recur(left)?, recur(right)?)
        }
        ExprKind::Filter(input, predicate) => ExprKind::Filter(recur(input)?, predicate),
        ExprKind::Sequence([inner]) => ExprKind::Sequence(std::slice::from_ref(recur(inner)?)),
        ExprKind::Step(step @ Step { test: NodeTest::Name(NameTest::Name(name)), .. })
            if !matches!(step.axis, Axis::Attribute | Axis::Namespace) =>
        {
            let test = NodeTest::Kind(KindTest::SchemaElement(name));
            let (_, errors) =
                resolver.compilation.tentatively(|| resolver.node_test(step.axis, &test));
            match errors.into_iter().find(|error| error.is("XPST0008")) {
                None => ExprKind::Step(arena.alloc(Step { test, ..*step })),
                Some(_) if strictness == Strictness::Lax => return Ok(pattern),
                Some(undeclared) => return Err(undeclared.with_code("XTSE3105")),
            }
        }
        _ => return Ok(pattern),
    };
    Ok(arena.alloc(Expr { kind, ..*pattern }))
}

//! `xsl:strip-space` and `xsl:preserve-space`.

use xylon_bytecode::SpaceRule;
use xylon_xdm::{NodeKind, NodeTest, Result};

use super::package::Package;
use super::place::Place;
use crate::ir::{Expr, Op};
use crate::lower::Scope;

/// The rules of a package, best first; none if nothing is stripped.
pub(super) fn rules(package: &Package) -> Result<Vec<SpaceRule>> {
    let mut rules = Vec::new();
    for declaration in
        package.declarations.iter().filter(|each| each.element.kind().ends_with("-space"))
    {
        let (element, precedence) = (declaration.element, declaration.precedence);
        let strips = element.kind() == "strip-space";
        for token in element.required("elements")?.tokens() {
            let test = element.scope.name_test(token, element.scope.xpath_default_namespace);
            let test = test.map_err(|error| error.at(element.span))?;
            let opposite = (precedence, test, !strips);
            if !element.scope.is_backwards() && rules.contains(&opposite) {
                return Err(
                    element.error("XTSE0270", format!("{token} is both stripped and preserved"))
                );
            }
            rules.push((precedence, opposite.1, strips));
        }
    }
    if !rules.iter().any(|(_, _, strips)| *strips) {
        return Ok(Vec::new());
    }
    rules.sort_by_key(|(precedence, test, _)| (*precedence, test.specificity()));
    let rules = rules.into_iter().rev().map(|(_, test, strips)| SpaceRule {
        test: NodeTest { uri: test.uri, local: test.local, ..NodeTest::of_kind(NodeKind::Element) },
        strips,
    });
    Ok(rules.collect())
}

impl<'a> Place<'a, '_> {
    /// Whether this is a library package that may strip other whitespace than the top-level one.
    pub fn has_own_space_rules(&self) -> bool {
        let packages = &self.stylesheet.packages.packages;
        let strips = |package: &Package| package.all("strip-space").next().is_some();
        self.package + 1 < packages.len()
            && (strips(self.own_package()) || packages.last().is_some_and(strips))
    }

    /// Documents that have been read, stripped by the rules of this package (XSLT 3.0, 4.4.2).
    pub fn own_view(&self, scope: &Scope<'a, '_>, documents: Expr<'a>) -> Expr<'a> {
        if !self.has_own_space_rules() {
            return documents;
        }
        let b = self.at(documents.span);
        let row = |rule: SpaceRule| {
            let [uri, local] = [rule.test.uri, rule.test.local]
                .map(|part| part.map_or(b.empty(), |part| b.string(&part)));
            b.make(Op::Array, &[uri, local, b.boolean(rule.strips)])
        };
        let rows: Vec<_> =
            rules(self.own_package()).unwrap_or_default().into_iter().map(row).collect();
        let arguments = [documents, b.integer(self.package as i64), b.make(Op::Sequence, &rows)];
        let ty = crate::ir::StaticType::new(
            documents.ty.kinds,
            documents.ty.maybe_empty,
            documents.ty.maybe_many,
        );
        b.assume(scope.call(b, "xylon:xsl-restrip", &arguments), ty)
    }
}

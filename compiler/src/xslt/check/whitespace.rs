//! `xsl:strip-space` and `xsl:preserve-space`.

use xylon_bytecode::SpaceRule;
use xylon_xdm::{NodeKind, NodeTest, Result};

use crate::source::Sources;
use crate::xslt::load::Package;

/// The rules of a package, best first; none if nothing is stripped.
pub(super) fn rules(package: &Package, sources: &Sources) -> Result<Vec<SpaceRule>> {
    let mut rules = Vec::new();
    for declaration in
        package.declarations.iter().filter(|each| each.element.kind().ends_with("-space"))
    {
        let (element, precedence) = (declaration.element, declaration.precedence);
        let strips = element.kind() == "strip-space";
        for token in element.required("elements")?.tokens() {
            let test = element.scope.name_test(token, element.scope.xpath_default_namespace);
            let test = match test.map_err(|error| error.at(element.span)) {
                Err(fault) if sources.options.dialect.xslt_1 && element.scope.is_backwards() => {
                    sources.tolerate(fault, "it is ignored");
                    continue;
                }
                test => test?,
            };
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

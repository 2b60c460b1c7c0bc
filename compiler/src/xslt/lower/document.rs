//! The reading of documents, and the whitespace that each package strips from them.

use xylon_runtime::{StaticOperand, xslt};

use super::context::Context;
use crate::ir::{Builder, Expr, Order, StaticType};
use crate::xpath::Scope;
use crate::xslt::tree::{Reading, Site};

impl<'a> Context<'a, '_> {
    /// The document of an `xsl:source-document` or an `xsl:merge-source`.
    pub fn read_document(&self, site: Site<'a>, uri: Expr<'a>, reading: Reading<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        let base = b.optional_string(site.context.base_uri);
        // The accumulators that apply are those of this reading alone.
        let document = match self.linkage.stylesheet.uses.accumulator {
            true => self.call(site, &xslt::FRESH_DOCUMENT, &[uri, base]),
            false => self.call(site, &xslt::DOCUMENT, &[uri, b.empty(), base, b.boolean(false)]),
        };
        let document = self.in_scope(site.context, |scope| self.own_view(scope, document));
        self.limit_accumulators(
            site,
            self.validated(site, document, reading.validation),
            reading.accumulators,
        )
    }

    /// `fn:document`
    pub fn document_function(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let operands = [
            if scope.dialect().xpath_1 {
                scope.nodes_or_string(b, arguments[0])
            } else {
                arguments[0]
            },
            arguments.get(1).unwrap_or(&b.empty()),
            b.optional_string(scope.context.base_uri),
            b.boolean(scope.context.compatible),
        ];
        let nodes = scope.call(b, &xslt::DOCUMENT, &operands);
        self.own_view(scope, b.assume(nodes, nodes.ty.with_order(Order::SORTED)))
    }

    /// Documents that have been read, stripped by the rules of this package (XSLT 3.0, 4.4.2).
    pub fn own_view(&self, scope: &Scope<'a, '_>, documents: Expr<'a>) -> Expr<'a> {
        let Some(package) = self.package().filter(|package| package.has_own_space_rules) else {
            return documents;
        };
        let (b, ty) = (self.at(documents.span), documents.ty);
        let rules = package.space_rules.iter().map(|rule| (rule.test.clone(), rule.strips));
        let rules = xslt::SpaceRules { package: self.visible.package.0, rules: rules.collect() };
        let stripped =
            scope.call(b, &xslt::RESTRIP, &[documents, b.operand(StaticOperand::Space(rules))]);
        b.assume(stripped, StaticType::new(ty.kinds, ty.maybe_empty, ty.maybe_many))
    }
}

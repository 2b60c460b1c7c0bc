//! The instructions that only choose, repeat or catch, and those that the caller implements.

use xylon_runtime::xslt;
use xylon_xdm::NodeTest;

use super::context::{Context, Part, Setting};
use super::iterate::{Tail, then};
use crate::ir::{Builder, Catching, Expr, Focus, Kinds, Op, StaticType};
use crate::xpath::error_variables;
use crate::xslt::tree::{AnalyzeString, Catch, Constructor, Extension, Site, Try, XPath};

/// Whether a test names an error for an attribute or a namespace node that is out of place.
fn names_misplacement(test: &NodeTest) -> bool {
    matches!(test.local.as_deref(), Some("XTDE0410" | "XTDE0420"))
}

impl<'a> Context<'a, '_> {
    pub fn choose(
        &self,
        b: Builder<'a>,
        cases: &[(XPath<'a>, Constructor<'a>)],
        otherwise: Option<Constructor<'a>>,
        tail: Option<&Tail<'a>>,
    ) -> Expr<'a> {
        let lower =
            |&(test, body): &(XPath<'a>, _)| (self.xpath(test), self.content_before(body, tail));
        let cases: Vec<_> = cases.iter().map(lower).collect();
        let otherwise = match otherwise {
            Some(body) => self.content_before(body, tail),
            None => then(b, b.empty(), tail),
        };
        b.first_case(&cases, otherwise)
    }

    pub fn for_each(&self, b: Builder<'a>, items: Expr<'a>, body: Constructor<'a>) -> Expr<'a> {
        let focus = b.focus(items);
        b.make(Op::For(focus), &[items, self.with_focus(focus).content(body)])
    }

    pub fn try_catch(
        &self,
        site: Site<'a>,
        attempt: &Try<'a>,
        tail: Option<&Tail<'a>>,
    ) -> Expr<'a> {
        let b = self.at(site.span);
        let (mut body, error) =
            (self.source_before(attempt.body, tail), b.unit.variable(StaticType::ANY));
        // These arise when the parent is built, but whoever names them expects to catch them here.
        if attempt.catches.iter().flat_map(|catch| catch.errors).any(names_misplacement) {
            body = self.call(site, &xslt::DELIVERED, &[body]);
        }
        let case = |catch: &Catch<'a>| {
            let (mut inside, mut bindings) = (*self, Vec::new());
            for (name, value) in error_variables(b, error) {
                let var = b.unit.variable(value.ty);
                inside = inside.with_variable(b.unit.keep(name), var);
                bindings.push((var, value));
            }
            let is_caught =
                self.in_scope(catch.site.context, |it| it.is_caught(b, error, catch.errors));
            (is_caught, b.let_all(bindings, inside.source_before(catch.handler, tail)))
        };
        let cases: Vec<_> = attempt.catches.iter().map(case).collect();
        let handler = b.first_case(&cases, b.make(Op::Rethrow, &[b.read(error)]));
        b.make(Op::Try(error, Catching::Local), &[body, handler])
    }

    pub fn analyze_string(&self, site: Site<'a>, analysis: &AnalyzeString<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        let input = self.first_if_backwards(site.context, self.xpath(analysis.select));
        let flags = analysis.flags.map_or(b.string(""), |flags| self.effective(flags));
        // Each row is a substring, and its captured groups if it is a match.
        let rows =
            self.call(site, &xslt::ANALYZE_STRING, &[input, self.effective(analysis.regex), flags]);
        let each = b.focus(rows);
        let [item, groups] =
            [StaticType::STRING, StaticType::many(Kinds::STRING)].map(|ty| b.unit.variable(ty));
        let inside = self
            .with_focus(Focus { item, ..each })
            .with_part(Part::CapturedSubstrings, Setting::In(groups));
        let [matching, other] = [analysis.matching, analysis.non_matching]
            .map(|branch| branch.map_or(b.empty(), |branch| inside.content(branch)));
        let body = b.make(Op::If, &[b.make(Op::Exists, &[b.read(groups)]), matching, other]);
        b.make(Op::For(each), &[rows, b.unpack(each.item, &[item, groups], body)])
    }

    /// An instruction that the caller implements. It gets the names and values of the attributes,
    /// the content and the context item.
    pub fn extension(&self, site: Site<'a>, extension: &Extension<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        let attributes = extension.attributes.iter();
        let attributes =
            attributes.flat_map(|&(name, value)| [b.qname(name.clone()), self.effective(value)]);
        let operands = [
            b.make(Op::Sequence, &attributes.collect::<Vec<_>>()),
            self.temporary().content(extension.content),
            self.context_item_or(b, b.empty()),
        ];
        self.in_scope(site.context, |scope| {
            scope.call_extension(b, extension.name, false, &operands)
        })
    }
}

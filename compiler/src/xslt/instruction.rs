//! Sequence constructors, and the instructions that only choose, repeat or catch.

use xylon_xdm::{NodeTest, Result, depth};

use super::element::{Child, Element};
use super::iterate::Tail;
use super::laziness::bind_lazily;
use super::place::{Part, Place, Setting, first_case, let_all};
use super::variable::forbid;
use crate::ir::{Expr, Kinds, Op, Search, StaticType, Var};

/// A variable, and the results that come before it in its sequence constructor.
type Segment<'a> = (Vec<Expr<'a>>, Var, Expr<'a>);

impl<'a> Place<'a, '_> {
    /// The sequence constructor in an element.
    pub fn content(&self, element: &Element<'a>) -> Expr<'a> {
        self.content_before(element, None)
    }

    pub fn select_or_content(&self, element: &Element<'a>) -> Expr<'a> {
        self.expression(element, "select").unwrap_or_else(|| self.content(element))
    }

    /// The same, where the sequence constructor may be in a tail position of an `xsl:iterate`.
    pub fn content_before(&self, element: &Element<'a>, tail: Option<&Tail<'a>>) -> Expr<'a> {
        let b = self.at(element.span);
        let children = element.content();
        if children.iter().any(|child| child.is("on-empty") || child.is("on-non-empty")) {
            return self.then(b, self.or_report(self.conditional_content(element)), tail);
        }
        let last = children
            .iter()
            .rposition(|child| !child.is("fallback"))
            .filter(|&at| !children[at].is("variable"));
        let (mut place, mut results, mut segments) = (*self, Vec::new(), Vec::<Segment>::new());
        for (index, child) in children.iter().enumerate() {
            match child {
                Child::Element(variable) if child.is("variable") => {
                    let (var, value) = place.declare_variable(variable);
                    segments.push((std::mem::take(&mut results), var, value));
                }
                _ => {
                    results.push(place.child(element, child, tail.filter(|_| Some(index) == last)))
                }
            }
        }
        results.extend(tail.filter(|_| last.is_none()).map(|tail| tail.carry_on(b)));
        segments.into_iter().rfold(
            b.make(Op::Sequence, &results),
            |rest, (mut before, var, value)| {
                // XSLT 1.0's processors are eager, and its expressions hardly ever fail.
                before.push(match element.scope.is_backwards() {
                    true => b.at(value.span).make(Op::Let(var), &[value, rest]),
                    false => bind_lazily(b.at(value.span), var, value, rest),
                });
                b.make(Op::Sequence, &before)
            },
        )
    }

    /// Brings a local variable into scope.
    fn declare_variable(&mut self, element: &Element<'a>) -> (Var, Expr<'a>) {
        let value = self.or_report(
            forbid(element, &["static", "visibility"])
                .and_then(|()| self.bound_value(element, "XTTE0570")),
        );
        let var = self.stylesheet.unit.variable(value.ty);
        if let Some(name) = self.stylesheet.lowering.reported(element.declared_name()) {
            *self = self.with_variable(name, var);
        }
        (var, value)
    }

    /// A sequence constructor with `xsl:on-empty` or `xsl:on-non-empty` (XSLT 3.0, 8.4).
    fn conditional_content(&self, parent: &Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(parent.span);
        let (mut place, mut bindings, mut results, mut tests) =
            (*self, Vec::new(), Vec::new(), Vec::new());
        let mut on_empty = None;
        for child in parent.content().iter().filter(|child| !child.is("fallback")) {
            match child.element().map(|element| (element.kind(), element)) {
                _ if on_empty.is_some() => {
                    return Err(parent.error("XTSE0010", "xsl:on-empty must come last"));
                }
                Some(("variable", element)) => bindings.push(place.declare_variable(element)),
                Some(("on-empty", element)) => on_empty = Some(place.select_or_content(element)),
                Some(("on-non-empty", element)) => {
                    results.push((None, place.select_or_content(element)))
                }
                _ => {
                    let value = place.child(parent, child, None);
                    let var = b.unit.variable(value.ty);
                    bindings.push((var, value));
                    results.push((Some(var), b.read(var)));
                    tests.push(b.read(var));
                }
            }
        }
        let ordinary =
            || results.iter().filter_map(|(var, _)| var.map(|var| b.read(var))).collect::<Vec<_>>();
        let if_vacuous = on_empty.unwrap_or_else(|| b.make(Op::Sequence, &ordinary()));
        let all: Vec<_> = results.iter().map(|&(_, result)| result).collect();
        let is_vacuous = self.call(parent, "xylon:xsl-is-vacuous", &[b.make(Op::Sequence, &tests)]);
        Ok(let_all(
            b,
            bindings,
            b.make(Op::If, &[is_vacuous, if_vacuous, b.make(Op::Sequence, &all)]),
        ))
    }

    fn child(&self, parent: &Element<'a>, child: &Child<'a>, tail: Option<&Tail<'a>>) -> Expr<'a> {
        let b = self.at(child.span());
        let element = match child {
            Child::Text(text) => return self.then(b, self.text_node(parent, *text), tail),
            Child::Element(element) => element,
        };
        depth::nested(|| match element.kind() {
            "if" => {
                let branches = [self.content_before(element, tail), self.then(b, b.empty(), tail)];
                b.make(Op::If, &[self.required(element, "test"), branches[0], branches[1]])
            }
            "choose" => {
                let case = |when| (self.required(when, "test"), self.content_before(when, tail));
                let cases = element.all("when").map(case).collect();
                let otherwise =
                    element.all("otherwise").next().map(|each| self.content_before(each, tail));
                first_case(b, cases, otherwise.unwrap_or_else(|| self.then(b, b.empty(), tail)))
            }
            "try" => self
                .guarding_tail(element, tail, |tail| self.or_report(self.try_catch(element, tail))),
            "next-iteration" | "break" => self.or_report(self.leave_iteration(element, tail)),
            _ => self.then(b, self.or_report(self.instruction(element)), tail),
        })
    }

    fn instruction(&self, element: &'a Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        Ok(match element.kind() {
            "" if !element.scope.extension_namespaces.contains(&element.tag.uri) => {
                self.literal_element(element)?
            }
            "analyze-string" => self.analyze_string(element)?,
            "apply-imports" => self.apply_overridden(element, Search::Imports)?,
            "apply-templates" => self.apply_templates(element)?,
            "assert" | "message" => self.message(element)?,
            "attribute" => self.attribute(element)?,
            "call-template" => self.call_template(element)?,
            "comment" => self.comment(element),
            "copy" => self.copy(element)?,
            "copy-of" => self.copy_of(element),
            "document" => self.computed_document(element)?,
            "element" => self.computed_element(element)?,
            "evaluate" => self.evaluate(element)?,
            "fallback" => b.empty(),
            "for-each" => {
                self.for_each(element, self.sorted(element, self.required(element, "select"))?)
            }
            "for-each-group" => self.for_each_group(element)?,
            "fork" => self.fork(element)?,
            "iterate" => self.iterate(element)?,
            "map" => self.map(element),
            "map-entry" => {
                b.make(Op::Map, &[self.required(element, "key"), self.select_or_content(element)])
            }
            "merge" => self.merge(element)?,
            "namespace" => self.namespace(element)?,
            "next-match" => self.apply_overridden(element, Search::NextMatch)?,
            "number" => self.number(element)?,
            "perform-sort" => self.sorted(element, self.select_or_content(element))?,
            "processing-instruction" => self.processing_instruction(element),
            "result-document" => self.result_document(element)?,
            "sequence" => self.select_or_content(element),
            "source-document" => {
                let uri = self.value_template(element, element.required("href")?);
                let is_streamable = element.is_set("streamable");
                Self { is_streamable, ..*self }
                    .for_each(element, self.source_document(element, uri)?)
            }
            "text" => self.text(element),
            "value-of" => self.value_of(element),
            "where-populated" => {
                self.call(element, "xylon:xsl-populated", &[self.content(element)])
            }
            _ => self
                .extension_instruction(element)
                .transpose()?
                .unwrap_or_else(|| self.fallback(element)),
        })
    }

    fn fallback(&self, element: &Element<'a>) -> Expr<'a> {
        let b = self.at(element.span);
        let fallbacks: Vec<_> =
            element.all("fallback").map(|fallback| self.content(fallback)).collect();
        if fallbacks.is_empty() {
            return b.raise(
                "XTDE1450",
                &format!("{} is not a known instruction, and has no xsl:fallback", element.tag),
            );
        }
        b.make(Op::Sequence, &fallbacks)
    }

    fn for_each(&self, element: &Element<'a>, items: Expr<'a>) -> Expr<'a> {
        let b = self.at(element.span);
        let focus = b.focus(items);
        b.make(Op::For(focus), &[items, self.with_focus(focus).content(element)])
    }

    pub fn source_document(&self, element: &Element<'a>, uri: Expr<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let base = element.scope.base_uri.map_or(b.empty(), |base| b.string(base));
        // The accumulators that apply are those of this reading alone.
        let document = match self.stylesheet.uses.accumulator {
            true => self.call(element, "xylon:xsl-fresh-document", &[uri, base]),
            false => {
                self.call(element, "xylon:xsl-document", &[uri, b.empty(), base, b.boolean(false)])
            }
        };
        self.limit_accumulators(
            Some(element),
            self.validated(element, self.within(element, |scope| self.own_view(scope, document)))?,
        )
    }

    fn fork(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        if element.all("for-each-group").next().and(element.all("sequence").next()).is_some() {
            return Err(element
                .error("XTSE0010", "expected xsl:sequence or xsl:for-each-group, found both"));
        }
        Ok(self.content(element))
    }

    fn try_catch(&self, element: &Element<'a>, tail: Option<&Tail<'a>>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let branch = |place: &Self, element| match place.expression(element, "select") {
            Some(value) => place.then(b, value, tail),
            None => place.content_before(element, tail),
        };
        let (mut body, error) = (branch(self, element), b.unit.variable(StaticType::ANY));
        // These arise when the parent is built, but whoever names them expects to catch them here.
        let names_misplacement = |catch: &Element| {
            ["XTDE0410", "XTDE0420"]
                .iter()
                .any(|code| catch.token("errors").is_some_and(|errors| errors.contains(code)))
        };
        if element.all("catch").any(names_misplacement) {
            body = self.call(element, "xylon:xsl-delivered", &[body]);
        }
        let mut cases = Vec::new();
        for catch in element.all("catch") {
            let mut tests = Vec::new();
            for token in xylon_xdm::chars::tokens(catch.token("errors").unwrap_or("*")) {
                let test =
                    catch.scope.name_test(token, "").map_err(|error| error.at(catch.span))?;
                tests.push(NodeTest { uri: test.uri, local: test.local, ..NodeTest::default() });
            }
            let (mut place, mut bindings) = (*self, Vec::new());
            for (name, value) in crate::lower::error_variables(b, error) {
                let var = b.unit.variable(value.ty);
                place = place.with_variable(name, var);
                bindings.push((var, value));
            }
            let is_caught = self.within(catch, |scope| scope.is_caught(b, error, &tests));
            cases.push((is_caught, let_all(b, bindings, branch(&place, catch))));
        }
        Ok(b.make(
            Op::Try(error, crate::ir::Catching::Local),
            &[body, first_case(b, cases, b.make(Op::Rethrow, &[b.read(error)]))],
        ))
    }

    fn analyze_string(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let [matching, other] =
            ["matching-substring", "non-matching-substring"].map(|kind| element.all(kind).next());
        if matching.or(other).is_none() {
            return Err(element.error(
                "XTSE1130",
                "expected xsl:matching-substring or xsl:non-matching-substring",
            ));
        }
        let input = self.first_if_backwards(element, self.required(element, "select"));
        let [regex, flags] =
            ["regex", "flags"].map(|name| self.effective(element, name).unwrap_or(b.string("")));
        let rows = self.call(element, "xylon:xsl-analyze-string", &[input, regex, flags]);
        let each = b.focus(rows);
        let [item, groups] =
            [StaticType::STRING, StaticType::many(Kinds::STRING)].map(|ty| b.unit.variable(ty));
        let place = self
            .with_focus(crate::ir::Focus { item, ..each })
            .with_part(Part::CapturedSubstrings, Setting::In(groups));
        let [matching, other] = [matching, other]
            .map(|branch| branch.map_or(b.empty(), |branch| place.content(branch)));
        let body = b.make(Op::If, &[b.make(Op::Exists, &[b.read(groups)]), matching, other]);
        let member = |index| b.make(Op::Member(index), &[b.read(each.item)]);
        Ok(b.make(
            Op::For(each),
            &[rows, let_all(b, vec![(item, member(0)), (groups, member(1))], body)],
        ))
    }
}

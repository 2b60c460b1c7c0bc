//! Rules, and the assertions in them.

use xylon_runtime::StaticOperand;
use xylon_runtime::schematron::{
    AssertionSpec, Attributes, Part, ReferenceSpec, RuleSpec, SEVERITY_ATTRIBUTES, TextSpec,
};
use xylon_xdm::{Node, Result, chars, depth, namespace};

use super::content::Reading;
use super::site::Site;
use crate::schematron::element::Element;
use crate::schematron::outline::Named;
use crate::schematron::tree::{Assertion, Computed, Event, Rule, Step};

/// The attributes that lead a reader to more about an element.
const RICH: [&str; 3] = ["see", "icon", "fpi"];

/// Checks the rules of one pattern.
pub(super) struct RuleChecker<'a, 'r> {
    pub pattern: u32,
    pub abstract_rules: &'r Named<'a>,
}

/// The body of a rule, as far as it has been checked.
struct Body<'a, 's> {
    site: Site<'a, 's>,
    rule: &'s Element<'a>,
    steps: Vec<Step<'a>>,
    /// The abstract rules that are being extended.
    open: Vec<Node>,
}

impl<'a> RuleChecker<'a, '_> {
    pub fn rule<'s>(&self, site: Site<'a, 's>, element: &'s Element<'a>) -> Result<Rule<'a>> {
        let written = site.required_text(element, "context")?;
        let context = site.checker.pattern(element.scope, written)?;
        let visit_each = site.optional(element, "visit-each")?;
        let mut event = EventBuilder { site, computed: Vec::new() };
        let mut attributes = event.attributes(element)?;
        attributes.push(("context".into(), Part::Fixed(written.value.into())));
        let fired =
            event.finish(StaticOperand::Rule(RuleSpec { pattern: self.pattern, attributes }));
        let mut body = Body { site, rule: element, steps: Vec::new(), open: Vec::new() };
        self.add_members(&mut body, element)?;
        let (span, steps) = (element.span(), site.slice(&body.steps));
        Ok(Rule { span, description: written.token(), context, visit_each, fired, steps })
    }

    fn add_members(&self, body: &mut Body<'a, '_>, parent: &Element<'a>) -> Result<()> {
        let arena = &body.site.compilation.unit.arena;
        for member in body.site.reader.children(parent)? {
            let site = body.site;
            match member.kind() {
                _ if member.binds_variable() => {
                    let binding = site.binding(&member)?;
                    body.site.checker = site.checker.with_variable(binding.name);
                    body.steps.push(Step::Let(arena.alloc(binding)));
                }
                "assert" | "report" => {
                    let assertion = site.reported(self.assertion(site, body.rule, &member));
                    body.steps.extend(assertion.map(|it| Step::Assertion(arena.alloc(it))));
                }
                "extends" => depth::nested(|| self.extend(body, &member))?,
                "title" | "p" => {}
                "key" if member.is_version_1_5() => {}
                _ => member.misplaced(parent)?,
            }
        }
        Ok(())
    }

    fn extend(&self, body: &mut Body<'a, '_>, reference: &Element<'a>) -> Result<()> {
        let id = reference.required("rule")?;
        let Some(rule) = self.abstract_rules.get(id).or(body.site.outline.rules.get(id)) else {
            let error =
                reference.error(format!("this pattern has no abstract rule with the id {id}"));
            return Err(error.with_hint("one that patterns share belongs in a rules element"));
        };
        if body.open.contains(&rule.node) {
            return Err(reference.error(format!("the rule {id} extends itself")));
        }
        body.open.push(rule.node.clone());
        self.add_members(body, rule)?;
        body.open.pop();
        Ok(())
    }

    fn assertion(
        &self,
        site: Site<'a, '_>,
        rule: &Element<'a>,
        element: &Element<'a>,
    ) -> Result<Assertion<'a>> {
        let (written, is_report) =
            (site.required_text(element, "test")?, element.kind() == "report");
        let test = site.checker.xpath(element.scope, written);
        let subject = site
            .optional(if element.get("subject").is_some() { element } else { rule }, "subject")?;
        let mut event = EventBuilder { site, computed: Vec::new() };
        let mut attributes = event.attributes(element)?;
        let language = element.language.map(|language| ("xml:lang", language));
        attributes.extend(fixed(language.into_iter().chain([("test", written.value)])));
        let Site { outline, .. } = site;
        let has_message = element.node.children().next().is_some();
        let spec = AssertionSpec {
            pattern: self.pattern,
            is_report,
            attributes,
            rule_severities: SEVERITY_ATTRIBUTES
                .iter()
                .filter_map(|it| rule.get(it))
                .map(Into::into)
                .collect(),
            diagnostics: event.references(
                element,
                ("diagnostics", "diagnostic"),
                &outline.diagnostics,
            )?,
            properties: event.references(
                element,
                ("properties", "property"),
                &outline.properties,
            )?,
            message: has_message.then(|| event.text(element, Vec::new())).transpose()?,
        };
        let found = event.finish(StaticOperand::Assertion(spec));
        Ok(Assertion { span: element.span(), test, is_report, subject, found })
    }
}

fn fixed<'t>(
    pairs: impl Iterator<Item = (&'t str, &'t str)>,
) -> impl Iterator<Item = (String, Part)> {
    pairs.map(|(name, value)| (name.to_owned(), Part::Fixed(value.to_owned())))
}

/// The attributes of an element that have one of these names.
fn copied(element: &Element, names: &[&str]) -> Attributes {
    fixed(names.iter().filter_map(|&name| Some((name, element.get(name)?)))).collect()
}

/// Collects the parts of one event that are to be computed.
struct EventBuilder<'a, 's> {
    site: Site<'a, 's>,
    computed: Vec<Computed<'a>>,
}

impl<'a> EventBuilder<'a, '_> {
    fn compute(&mut self, part: Computed<'a>) -> Part {
        self.computed.push(part);
        Part::Computed(self.computed.len() as u32 - 1)
    }

    fn finish(self, spec: StaticOperand) -> Event<'a> {
        Event { spec: self.site.slice(&spec.encode()), computed: self.site.slice(&self.computed) }
    }

    /// The attributes that a report repeats of a rule or an assertion. One that tells the severity
    /// may be a reference to a variable.
    fn attributes(&mut self, element: &Element<'a>) -> Result<Attributes> {
        let (mut attributes, checker) = (copied(element, &["id"]), self.site.checker);
        for name in SEVERITY_ATTRIBUTES {
            let Some(text) = self.site.text(element, name)? else { continue };
            let variable =
                text.token().strip_prefix('$').and_then(|it| element.scope.qname(it, "").ok());
            let part = match variable.is_some_and(|variable| checker.has_variable(&variable)) {
                true => self.compute(Computed::Attribute(checker.xpath(element.scope, text))),
                false => Part::Fixed(text.value.into()),
            };
            attributes.push((name.into(), part));
        }
        attributes.extend(copied(element, &RICH));
        Ok(attributes)
    }

    fn text(&mut self, element: &Element<'a>, attributes: Attributes) -> Result<TextSpec> {
        let content = match element.node.elements().next() {
            None => Part::Fixed(element.node.text().into_owned()),
            Some(_) => self.compute(Computed::Text(self.site.content(element, Reading::Message)?)),
        };
        Ok(TextSpec { attributes, content })
    }

    /// The diagnostics or the properties that an attribute of an assertion lists.
    fn references(
        &mut self,
        assertion: &Element<'a>,
        (attribute, kind): (&str, &str),
        named: &Named<'a>,
    ) -> Result<Vec<ReferenceSpec>> {
        let reference = |id| {
            let missing = || assertion.error(format!("there is no {kind} with the id {id}"));
            let target = named.get(id).ok_or_else(missing)?;
            let mut attributes: Attributes = fixed([(kind, id)].into_iter()).collect();
            let mut of_text = copied(target, &RICH);
            match kind {
                "property" => attributes.extend(copied(target, &["role", "scheme"])),
                _ => of_text.extend(copied(target, &["role"])),
            }
            let own_language = target.node.attribute(namespace::XML, "lang");
            let language =
                own_language.or(target.language.filter(|_| target.language != assertion.language));
            of_text.extend(fixed(language.map(|it| ("xml:lang", it)).into_iter()));
            Ok(ReferenceSpec { attributes, text: self.text(target, of_text)? })
        };
        chars::tokens(assertion.get(attribute).unwrap_or_default()).map(reference).collect()
    }
}

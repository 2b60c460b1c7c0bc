//! Modes and their template rules (XSLT 3.0, 6).

use std::collections::BTreeSet;

use foldhash::HashMap;
use xylon_bytecode::Conflicts;
use xylon_xdm::{QName, Result, chars};

use super::checker::Checker;
use crate::pattern::{OnNoMatch, Strictness};
use crate::xslt::load::{self, Component, Element, Text, agreed, parse_decimal, rule_modes};
use crate::xslt::names::{ComponentId, Kind, Visibility, unnamed};
use crate::xslt::tree::{Body, Mode, RuleModes, TemplateRule};

/// An attribute on which the declarations of a mode agree, with booleans as `yes` and `no`.
fn setting(mode: &Component, attribute: &str) -> Result<Option<String>> {
    let normalize = |element: &Element, text: Text| {
        Ok(match chars::parse_boolean_word(text.value) {
            _ if attribute == "use-accumulators" => {
                let expand = |token| {
                    element.scope.qname(token, "").map_or(token.to_owned(), |name| name.expanded())
                };
                text.tokens().map(expand).collect::<BTreeSet<_>>().into_iter().collect()
            }
            Some(flag) => if flag { "yes" } else { "no" }.to_owned(),
            None => text.token().to_owned(),
        })
    };
    agreed(&mode.declarations, attribute, "XTSE0545", normalize)
}

fn priority(template: &Element) -> Result<Option<f64>> {
    let read = |text: Text| {
        let message = || format!("expected a decimal, found \"{}\"", text.value);
        parse_decimal(text.value).ok_or_else(|| text.error("XTSE0530", message()))
    };
    template.get("priority").map(read).transpose()
}

/// What the rules of a package need to know of all the components.
struct Components<'a> {
    /// The named templates, by their elements.
    templates: HashMap<*const Element<'a>, ComponentId>,
    /// The modes whose patterns name element declarations.
    strict_modes: Vec<(ComponentId, Strictness)>,
}

impl<'a> Checker<'a, '_> {
    pub fn mode(&self, component: &Component<'a>) -> Result<Mode<'a>> {
        let is_streamable = setting(component, "streamable")?.as_deref() == Some("yes");
        for attribute in ["use-accumulators", "visibility"] {
            setting(component, attribute)?;
        }
        if component.identifier.1 == unnamed()
            && component.declared_visibility().is_some_and(Visibility::is_exported)
        {
            return Err(component
                .element()
                .error("XTSE0020", "the unnamed mode is always private"));
        }
        let policy = setting(component, "on-multiple-match")?;
        let warns = setting(component, "warning-on-multiple-match")?;
        let conflicts = match (policy.as_deref(), warns.as_deref()) {
            (Some("fail"), _) => Conflicts::Fail,
            (_, Some("yes")) => Conflicts::Warn,
            // libxslt takes the last rule without a word, and its stylesheets rely on that.
            (None, None) if !self.dialect(self.own_package().root).xslt_1 => Conflicts::Recoverable,
            _ => Conflicts::Ignored,
        };
        let mut accumulators = &[][..];
        for element in component.declarations.iter().map(|declaration| declaration.element) {
            if element.has("use-accumulators") {
                accumulators = self.used_accumulators(element)?;
            }
        }
        let on_no_match = match setting(component, "on-no-match")?.as_deref() {
            Some("deep-copy") => OnNoMatch::DeepCopy,
            Some("shallow-copy") => OnNoMatch::ShallowCopy,
            Some("deep-skip") => OnNoMatch::DeepSkip,
            Some("shallow-skip") => OnNoMatch::ShallowSkip,
            Some("fail") => OnNoMatch::Fail,
            _ => OnNoMatch::TextOnlyCopy,
        };
        let typed = setting(component, "typed")?;
        let is_strict = matches!(typed.as_deref(), Some("strict" | "lax"));
        let wants_types = match typed.as_deref() {
            Some("yes" | "strict" | "lax") => Some(true),
            Some("no") if self.shared.compilation.unit.schema.get().is_some() => Some(false),
            _ => None,
        };
        let warns_on_no_match =
            setting(component, "warning-on-no-match")?.as_deref() == Some("yes");
        Ok(Mode {
            conflicts,
            on_no_match,
            warns_on_no_match,
            wants_types,
            is_strict,
            is_streamable,
            accumulators,
        })
    }

    /// The mode of a name that is used in this package, which loading has declared if need be.
    pub fn mode_named(&self, element: &Element, name: &QName) -> Result<ComponentId> {
        let missing = || element.error("XTSE3085", format!("the mode {name} is not declared"));
        self.visible.find(Kind::Mode, name).ok_or_else(missing)
    }

    /// The template rules of this package. `bodies` are those of the components.
    pub fn rules(&self, bodies: &[Body<'a>]) -> Result<Vec<TemplateRule<'a>>> {
        let mut components = Components { templates: HashMap::default(), strict_modes: Vec::new() };
        for (id, component) in self.shared.packages.components.iter().enumerate() {
            let id = ComponentId(id);
            if component.identifier.0 == Kind::Template {
                components.templates.insert(component.element(), id);
            } else if component.identifier.0 == Kind::Mode {
                match setting(component, "typed")?.as_deref() {
                    Some("strict") => components.strict_modes.push((id, Strictness::Strict)),
                    Some("lax") => components.strict_modes.push((id, Strictness::Lax)),
                    _ => {}
                }
            }
        }
        let rules = self.own_package().rules.iter();
        Ok(rules.filter_map(|rule| self.reported(self.rule(rule, &components, bodies))).collect())
    }

    fn rule(
        &self,
        rule: &load::TemplateRule<'a>,
        components: &Components<'a>,
        bodies: &[Body<'a>],
    ) -> Result<TemplateRule<'a>> {
        let element = rule.declaration.element;
        let missing = || element.error("XTSE0500", "expected match or name on xsl:template");
        let written = element.get("match").ok_or_else(missing)?;
        let (pattern, priority) = (self.pattern(element, written)?, priority(element)?);
        if rule.is_override {
            element.walk(&mut |inner| {
                if inner.kind() == "apply-imports" {
                    let error =
                        inner.error("XTSE3460", "an overriding rule must use xsl:next-match");
                    self.shared.compilation.report(error);
                }
            });
        }
        if element.has("visibility") && !element.has("name") {
            let message = "a template without a name cannot have a visibility";
            return Err(element.error("XTSE0500", message));
        }
        let component = components.templates.get(&std::ptr::from_ref(element)).copied();
        let template = match component.map(|component| &bodies[component.0]) {
            Some(Body::Template(template)) => template,
            // A named template that is abstract has no body, and one at fault has been reported.
            Some(_) => {
                let check = || self.template_body(element, &self.template_header(element)?);
                self.shared.compilation.tentatively(check).0?
            }
            None => self.template_body(element, &self.template_header(element)?)?,
        };
        let modes = match rule_modes(element)? {
            Some(names) => {
                let modes = names.iter().map(|name| self.mode_named(element, name));
                RuleModes::Listed(modes.collect::<Result<_>>()?)
            }
            None => RuleModes::All,
        };
        let mut typed_patterns = Vec::new();
        for &(mode, strictness) in &components.strict_modes {
            let is_in_mode = match &modes {
                RuleModes::All => {
                    self.shared.interface.header(mode).package == self.visible.package
                }
                RuleModes::Listed(modes) => modes.contains(&mode),
            };
            if is_in_mode {
                typed_patterns
                    .push((mode, pattern.typed(&self.resolver(pattern.context), strictness)?));
            }
        }
        Ok(TemplateRule {
            package: self.visible.package,
            description: written.token(),
            pattern,
            priority,
            precedence: rule.declaration.precedence,
            lowest_imported: rule.declaration.lowest_imported,
            modes,
            typed_patterns,
            template,
            component,
        })
    }
}

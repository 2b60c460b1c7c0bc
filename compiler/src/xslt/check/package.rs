//! The declarations that hold in one package only: keys, accumulators and the global context item.

use indexmap::IndexMap;
use xylon_xdm::{QName, Result, SequenceType, uri};
use xylon_xml::ParameterDocument;

use super::checker::Checker;
use super::{decimal_format, whitespace};
use crate::ir::Kinds;
use crate::source::Sources;
use crate::xpath::Compilation;
use crate::xslt::load::{self, Declaration, Element, highest, mode_name};
use crate::xslt::names::Visibility;
use crate::xslt::tree::{
    Accumulator, AccumulatorId, AccumulatorRule, ContextItem, Key, Package, PackageInterface,
    Source, Usage,
};

/// What the expressions of a package need to know of it.
pub(super) fn interface<'a>(
    compilation: &Compilation<'a>,
    sources: &Sources,
    package: &load::Package<'a>,
) -> Result<PackageInterface<'a>> {
    let accumulators = package.named("accumulator")?;
    for (name, declarations) in &accumulators {
        if let [first, _, ..] = highest(declarations) {
            return Err(first
                .element
                .error("XTSE3350", format!("found a second accumulator named {name}")));
        }
    }
    Ok(PackageInterface {
        symbols: package.symbols.clone(),
        decimal_formats: compilation.unit.keep(decimal_format::read(package, sources)?).as_slice(),
        accumulators: accumulators.into_keys().collect(),
    })
}

impl<'a> Checker<'a, '_> {
    pub fn package(&self, outputs: IndexMap<QName, ParameterDocument>) -> Result<Package<'a>> {
        let (package, mut keys, mut accumulators) =
            (self.own_package(), IndexMap::new(), IndexMap::new());
        for (name, declarations) in package.named("key")? {
            keys.extend(self.reported(self.key(&name, &declarations)).map(|key| (name, key)));
        }
        for (name, declarations) in package.named("accumulator")? {
            let accumulator = self.reported(self.accumulator(&declarations));
            accumulators.extend(accumulator.map(|accumulator| (name, accumulator)));
        }
        let strips = |package: &load::Package| package.all("strip-space").next().is_some();
        let top_strips = self.shared.packages.packages.last().is_some_and(strips);
        let symbols = package.symbols.iter().filter(|_| self.is_top());
        for (identifier, _) in symbols.filter(|(_, it)| it.visibility == Visibility::Abstract) {
            let message = format!("the {identifier} is abstract, so this package cannot run");
            self.shared.compilation.report(package.root.error("XTSE3080", message));
        }
        Ok(Package {
            site: self.site(package.root),
            default_mode: self.mode_named(package.root, &mode_name(package.root, "#default")?)?,
            context_item: self.global_context_item()?,
            keys,
            accumulators,
            outputs,
            space_rules: self
                .reported(whitespace::rules(package, self.shared.sources))
                .unwrap_or_default(),
            has_own_space_rules: !self.is_top() && (strips(package) || top_strips),
        })
    }

    fn is_top(&self) -> bool {
        self.visible.package == self.shared.interface.top_package()
    }

    fn global_context_item(&self) -> Result<ContextItem<'a>> {
        let mut known: Option<(u32, ContextItem)> = None;
        for Declaration { element, .. } in self.own_package().all("global-context-item") {
            let own = self.context_item(element)?;
            if known.is_some_and(|(module, other)| module == element.span.module || other != own) {
                let message = "found a second, different xsl:global-context-item";
                return Err(element.error("XTSE3087", message));
            } else if own.usage == Usage::Required && !self.is_top() {
                let message = "a library package cannot require a global context item";
                return Err(element.error("XTTE0590", message));
            }
            known = Some((element.span.module, own));
        }
        Ok(known.map_or(ContextItem::ANY, |(_, requirement)| requirement))
    }

    fn key(&self, name: &QName, declarations: &[Declaration<'a>]) -> Result<Key<'a>> {
        let first = declarations[0].element;
        let mut key = Key {
            site: self.site(first),
            definitions: Vec::new(),
            collation: self.key_collation(first)?,
            is_composite: first.is_set("composite"),
            is_backwards: false,
            kinds: Kinds::empty(),
        };
        for &Declaration { element, .. } in declarations {
            let pattern = self.pattern(element, element.required("match")?)?;
            if element.has("use") != element.children.is_empty() {
                return Err(element.error("XTSE1205", "expected either use or content on xsl:key"));
            } else if self.key_collation(element)? != key.collation {
                return Err(element.error("XTSE1220", format!("the key {name} has two collations")));
            } else if element.is_set("composite") != key.is_composite {
                let message = format!("the key {name} is composite only in part");
                return Err(element.error("XTSE1222", message));
            }
            let values = match self.optional(element, "use") {
                Some(values) => Source::Select(values),
                None => Source::Content(self.content(element)),
            };
            key.is_backwards |= element.scope.is_backwards();
            key.kinds |= pattern.kinds() & Kinds::NODE;
            key.definitions.push((pattern, values));
        }
        Ok(key)
    }

    fn key_collation(&self, element: &Element<'a>) -> Result<Option<String>> {
        let Some(reference) = element.token("collation") else {
            return Ok(self.context(element).default_collation.map(str::to_owned));
        };
        let absolute = uri::resolve(element.scope.base_uri.unwrap_or(""), reference);
        if !self.shared.compilation.knows_collation(&absolute) {
            let message = format!("expected a known collation, found {absolute}");
            return Err(element.error("XTSE1210", message));
        }
        Ok(Some(absolute).filter(|uri| uri != xylon_runtime::CODEPOINT_COLLATION))
    }

    fn accumulator(&self, declarations: &[Declaration<'a>]) -> Result<Accumulator<'a>> {
        let element = highest(declarations)[0].element;
        let declared_type = self.declared_type(element)?.unwrap_or(const { &SequenceType::ANY });
        let initial_value = self.required(element, "initial-value")?;
        let inside = self.with_variable(self.keep(QName::unqualified("value")));
        let rule = |rule: &Element<'a>| {
            Ok(AccumulatorRule {
                pattern: self.pattern(rule, rule.required("match")?)?,
                is_at_end: rule.token("phase") == Some("end"),
                value: inside.source(rule),
            })
        };
        let rules = element.elements().map(rule).collect::<Result<_>>()?;
        Ok(Accumulator {
            site: self.site(element),
            declared_type,
            initial_value,
            rules,
            is_streamable: element.is_set("streamable"),
        })
    }

    /// The accumulators that an element's `use-accumulators` names.
    pub fn used_accumulators(&self, element: &Element<'a>) -> Result<&'a [AccumulatorId]> {
        let Some(text) = element.get("use-accumulators") else { return Ok(&[]) };
        let declared = &self.visible.own_package().accumulators;
        if text.token() == "#all" {
            return self.collect((0..declared.len()).map(|at| Ok(AccumulatorId(at))));
        }
        let mut used = Vec::new();
        for token in text.tokens() {
            let name = element.scope.qname(token, "").ok();
            match name.and_then(|name| declared.get_index_of(&name)).map(AccumulatorId) {
                Some(accumulator) if !used.contains(&accumulator) => used.push(accumulator),
                _ => {
                    let message =
                        format!("expected the name of another accumulator, found {token}");
                    return Err(text.error("XTSE3300", message));
                }
            }
        }
        Ok(self.slice(&used))
    }
}

//! Packages and their named components (XSLT 3.0, 3.5).
//!
//! Every `xsl:use-package` has a copy of the used package to itself. A reference can so follow a
//! component's overrides to the last, whichever package it stands in.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use xylon_xdm::{QName, Result, depth};

use super::declaration::{Declaration, highest};
use super::element::{Element, Text};
use super::modules::PackageSource;
use super::visibility::Exposures;
use crate::xslt::names::{
    ComponentId, Identifier, Kind, PackageId, Symbol, Visibility, is_reserved, unnamed,
};

pub struct Component<'a> {
    pub identifier: Identifier,
    pub package: PackageId,
    /// The declarations: one, except for an attribute set, and for a mode, which may have none.
    pub declarations: Vec<Declaration<'a>>,
    /// The component that this one overrides.
    pub original: Option<ComponentId>,
    /// The component that overrides this one.
    replacement: Option<ComponentId>,
}

impl<'a> Component<'a> {
    /// The element of a component that is known to be declared.
    pub fn element(&self) -> &'a Element<'a> {
        self.declarations[0].element
    }

    pub fn declared_visibility(&self) -> Option<Visibility> {
        self.declarations.iter().rev().find_map(|declaration| Visibility::of(declaration.element))
    }

    pub fn is_abstract(&self) -> bool {
        self.declared_visibility() == Some(Visibility::Abstract)
    }

    pub fn is_parameter(&self) -> bool {
        self.declarations.iter().any(|declaration| declaration.element.kind() == "param")
    }
}

/// A template that has a pattern.
pub struct TemplateRule<'a> {
    pub declaration: Declaration<'a>,
    pub is_override: bool,
}

pub struct Package<'a> {
    pub root: &'a Element<'a>,
    pub declarations: Vec<Declaration<'a>>,
    pub symbols: IndexMap<Identifier, Symbol, RandomState>,
    pub rules: Vec<TemplateRule<'a>>,
}

impl<'a> Package<'a> {
    pub fn all(&self, kind: &'static str) -> impl Iterator<Item = Declaration<'a>> {
        self.declarations
            .iter()
            .copied()
            .filter(move |declaration| declaration.element.kind() == kind)
    }

    /// The declarations of one kind by name. Those that have none are under [`unnamed`].
    pub fn named(&self, kind: &'static str) -> Result<IndexMap<QName, Vec<Declaration<'a>>>> {
        let mut named: IndexMap<_, Vec<_>> = IndexMap::new();
        for declaration in self.all(kind) {
            let name = declaration.element.has("name").then(|| declaration.element.declared_name());
            named.entry(name.transpose()?.unwrap_or_else(unnamed)).or_default().push(declaration);
        }
        Ok(named)
    }
}

/// All the packages of a stylesheet. The top-level one is the last.
#[derive(Default)]
pub struct Packages<'a> {
    pub packages: Vec<Package<'a>>,
    pub components: Vec<Component<'a>>,
}

type Groups<'a> = IndexMap<Identifier, Vec<Declaration<'a>>, RandomState>;

/// Files a declaration under its identifier, if it declares a component.
fn file<'a>(declaration: Declaration<'a>, groups: &mut Groups<'a>) -> Result<()> {
    let element = declaration.element;
    let kind = match element.kind() {
        "template" if element.has("name") => Kind::Template,
        "function" => Kind::Function(element.all("param").count()),
        "variable" | "param" => Kind::Variable,
        "attribute-set" => Kind::AttributeSet,
        "mode" => Kind::Mode,
        _ => return Ok(()),
    };
    let name = if element.has("name") { element.declared_name()? } else { unnamed() };
    if matches!(kind, Kind::Function(_)) && name.uri().is_empty() {
        return Err(
            element.error("XTSE0740", format!("the function {name} must be in a namespace"))
        );
    }
    groups.entry(Identifier(kind, name)).or_default().push(declaration);
    Ok(())
}

/// The mode that one token of a `mode` attribute names.
pub fn mode_name(element: &Element, token: &str) -> Result<QName> {
    let name = match (token, element.scope.default_mode) {
        ("#unnamed", _) | ("#default", None) => return Ok(unnamed()),
        ("#default", Some(name)) => element.scope.qname(name, ""),
        _ => element.scope.qname(token, ""),
    };
    match name.map_err(|error| error.at(element.span))? {
        name if is_reserved(name.uri()) => {
            Err(element.error("XTSE0080", format!("the namespace of {name} is reserved")))
        }
        name => Ok(name),
    }
}

/// The modes of a template rule; `None` for all of them.
pub fn rule_modes(template: &Element) -> Result<Option<Vec<QName>>> {
    let text = template.get("mode").unwrap_or(Text { value: "#default", span: template.span });
    if text.token() == "#all" {
        return Ok(None);
    }
    let invalid = || {
        text.error(
            "XTSE0550",
            format!("expected a list of different modes, found \"{}\"", text.value),
        )
    };
    let mut modes = Vec::new();
    for (index, token) in text.tokens().enumerate() {
        let name =
            mode_name(template, token).map_err(|e| if e.is("XTSE0020") { invalid() } else { e })?;
        if text.tokens().take(index).any(|earlier| earlier == token) {
            return Err(invalid());
        } else if !modes.contains(&name) {
            modes.push(name);
        }
    }
    if modes.is_empty() { Err(invalid()) } else { Ok(Some(modes)) }
}

impl<'a> Packages<'a> {
    pub fn component(&self, id: ComponentId) -> &Component<'a> {
        &self.components[id.0]
    }

    /// The component that references to one are bound to: the last that overrides it, or itself.
    pub fn last_override(&self, id: ComponentId) -> ComponentId {
        std::iter::successors(Some(id), |&own| self.component(own).replacement).last().unwrap_or(id)
    }

    /// Adds a package, after those that it uses, and gives its position.
    pub(super) fn add(&mut self, source: PackageSource<'a>, is_top: bool) -> Result<usize> {
        let used = source
            .used
            .into_iter()
            .map(|used| depth::nested(|| self.add(used, false)))
            .collect::<Result<Vec<_>>>()?;
        let (root, declarations) = (source.root, source.declarations);
        let mut package =
            Package { root, declarations, symbols: IndexMap::default(), rules: Vec::new() };
        let first_component = self.components.len();
        for (declaration, used) in package.all("use-package").zip(used).collect::<Vec<_>>() {
            self.use_package(&mut package, declaration, used)?;
        }
        let mut groups = Groups::default();
        for &declaration in &package.declarations {
            file(declaration, &mut groups)?;
            if declaration.element.kind() == "template"
                && (declaration.element.has("match") || !declaration.element.has("name"))
            {
                package.rules.push(TemplateRule { declaration, is_override: false });
            }
        }
        for (identifier, declarations) in groups {
            self.declare(&mut package, identifier, &declarations, None)?;
        }
        self.imply_modes(&mut package)?;
        self.expose(&mut package, first_component, is_top)?;
        self.packages.push(package);
        Ok(self.packages.len() - 1)
    }

    fn declare(
        &mut self,
        package: &mut Package<'a>,
        identifier: Identifier,
        declarations: &[Declaration<'a>],
        original: Option<ComponentId>,
    ) -> Result<ComponentId> {
        let place = declarations.last().map_or(package.root, |declaration| declaration.element);
        let duplicate = match identifier.0 {
            Kind::Template => Some("XTSE0660"),
            Kind::Function(_) => Some("XTSE0770"),
            Kind::Variable => Some("XTSE0630"),
            Kind::AttributeSet | Kind::Mode => None,
        };
        let clash = match package.symbols.get(&identifier) {
            Some(known) if self.component(known.component).package.0 == self.packages.len() => {
                Some("XTSE3055")
            }
            Some(_) => Some("XTSE3050"),
            None if highest(declarations).len() > 1 => {
                duplicate.map(|own| original.map_or(own, |_| "XTSE3055"))
            }
            None => None,
        };
        // Two functions that are both in this package break the rule for functions as well.
        let is_function = matches!(identifier.0, Kind::Function(_));
        if let Some(code) =
            clash.map(|code| if is_function && code == "XTSE3055" { "XTSE0770" } else { code })
        {
            return Err(place.error(code, format!("found a second {identifier}")));
        }
        // Those that lose by precedence are components too, so that they are checked.
        let each =
            if duplicate.is_some() { declarations.chunks(1).collect() } else { vec![declarations] };
        self.components.extend(each.into_iter().map(|declarations| Component {
            identifier: identifier.clone(),
            package: PackageId(self.packages.len()),
            declarations: declarations.to_vec(),
            original,
            replacement: None,
        }));
        let component = ComponentId(self.components.len() - 1);
        package.symbols.insert(identifier, Symbol { component, visibility: Visibility::Private });
        Ok(component)
    }

    fn use_package(
        &mut self,
        package: &mut Package<'a>,
        declaration: Declaration<'a>,
        used: usize,
    ) -> Result<()> {
        let accepts = Exposures::read(declaration.element.all("accept"))?;
        let mut overrides = Groups::default();
        for element in declaration.element.all("override").flat_map(Element::elements) {
            let declaration = Declaration { element, ..declaration };
            file(declaration, &mut overrides)?;
            if element.kind() == "template" && element.has("match") {
                self.check_overriding_rule(element, used)?;
                package.rules.push(TemplateRule { declaration, is_override: true });
            }
        }
        let offered = self.packages[used].symbols.clone();
        let is_acceptable = |symbol: &Symbol| !self.components[symbol.component.0].is_parameter();
        accepts.check_names(
            offered.iter().filter(|(_, symbol)| is_acceptable(symbol)).map(|(id, _)| id),
        )?;
        for (identifier, symbol) in offered.iter().filter(|(id, _)| !overrides.contains_key(*id)) {
            let visibility = if is_acceptable(symbol) {
                accepts.accepted(identifier, symbol.visibility)?
            } else {
                symbol.visibility
            };
            if visibility != Visibility::Hidden
                && package
                    .symbols
                    .insert(identifier.clone(), Symbol { visibility, ..*symbol })
                    .is_some()
            {
                return Err(declaration
                    .element
                    .error("XTSE3050", format!("found a second {identifier}")));
            }
        }
        for (identifier, declarations) in overrides {
            let fail = |code, why| {
                Err(declarations[0].element.error(code, format!("the {identifier} {why}")))
            };
            let original = match offered.get(&identifier) {
                _ if accepts.names(&identifier) => {
                    return fail("XTSE3051", "is both accepted and overridden");
                }
                None => return fail("XTSE3058", "is not in the used package"),
                Some(Symbol {
                    component,
                    visibility: Visibility::Public | Visibility::Abstract,
                }) => *component,
                Some(_) => {
                    return fail("XTSE3060", "is neither public nor abstract in the used package");
                }
            };
            let replacement = self.declare(package, identifier, &declarations, Some(original))?;
            self.components[original.0].replacement = Some(replacement);
        }
        Ok(())
    }

    fn check_overriding_rule(&self, template: &Element, used: usize) -> Result<()> {
        let modes = rule_modes(template)?.filter(|modes| !modes.contains(&unnamed()));
        for mode in modes
            .ok_or_else(|| template.error("XTSE3440", "an overriding rule must name its modes"))?
        {
            let identifier = Identifier(Kind::Mode, mode);
            let code = match self.packages[used].symbols.get(&identifier) {
                Some(symbol) if symbol.visibility == Visibility::Public => continue,
                Some(_) => "XTSE3060",
                None => "XTSE3058",
            };
            return Err(
                template.error(code, format!("the used package has no public {identifier}"))
            );
        }
        Ok(())
    }

    /// Declares the modes that are used without an `xsl:mode`.
    fn imply_modes(&mut self, package: &mut Package<'a>) -> Result<()> {
        let mut uses = Vec::new();
        for rule in &package.rules {
            let template = rule.declaration.element;
            for mode in rule_modes(template)?.into_iter().flatten() {
                let known = package.symbols.get(&Identifier(Kind::Mode, mode.clone()));
                if !rule.is_override
                    && known.is_some_and(|known| {
                        self.component(known.component).package.0 != self.packages.len()
                    })
                {
                    return Err(template.error(
                        "XTSE3050",
                        format!("rules for the mode {mode} belong in xsl:override"),
                    ));
                }
                uses.push((template, mode));
            }
        }
        let mut calls: Vec<&Element> = Vec::new();
        for declaration in &package.declarations {
            declaration.element.walk(&mut |element| {
                if element.kind() == "apply-templates" {
                    calls.push(element);
                }
            });
        }
        for call in calls.into_iter().filter(|call| call.token("mode") != Some("#current")) {
            uses.push((call, mode_name(call, call.token("mode").unwrap_or("#default"))?));
        }
        let must_be_declared =
            package.root.kind() == "package" && package.root.flag("declared-modes") != Some(false);
        uses.extend(
            package
                .root
                .scope
                .default_mode
                .map(|_| mode_name(package.root, "#default"))
                .transpose()?
                .map(|mode| (package.root, mode)),
        );
        let written = uses.len();
        uses.push((package.root, unnamed()));
        for (index, (element, mode)) in uses.into_iter().enumerate() {
            let identifier = Identifier(Kind::Mode, mode);
            if package.symbols.contains_key(&identifier) {
                continue;
            } else if must_be_declared && index < written {
                return Err(element.error("XTSE3085", format!("the {identifier} is not declared")));
            }
            self.declare(package, identifier, &[], None)?;
        }
        Ok(())
    }

    /// Settles the visibility of the package's own components, which start at `first`.
    fn expose(&self, package: &mut Package<'a>, first: usize, is_top: bool) -> Result<()> {
        let exposes =
            Exposures::read(package.all("expose").map(|declaration| declaration.element))?;
        for (identifier, symbol) in
            package.symbols.iter_mut().filter(|(_, symbol)| symbol.component.0 >= first)
        {
            let component = &self.components[symbol.component.0];
            let has_rules = || {
                package.rules.iter().any(|rule| {
                    rule_modes(rule.declaration.element)
                        .is_ok_and(|modes| modes.is_some_and(|modes| modes.contains(&identifier.1)))
                })
            };
            // What decides whether a transformation can start there (XSLT 3.0, 2.3.3).
            let is_implicitly_public = match package.root.kind() {
                "package" => is_top && component.declarations.is_empty() && has_rules(),
                _ => matches!(identifier.0, Kind::Template | Kind::Mode),
            };
            symbol.visibility = if component.is_parameter() {
                let is_static = component.declarations[0].element.is_set("static");
                if is_static { Visibility::Private } else { Visibility::Public }
            } else if identifier.1 == unnamed() {
                Visibility::Private
            } else {
                let default =
                    if is_implicitly_public { Visibility::Public } else { Visibility::Private };
                exposes.exposed(identifier, component.declared_visibility())?.unwrap_or(default)
            };
        }
        let own = self.components[first..].iter().filter(|component| !component.is_parameter());
        exposes.check_names(own.map(|component| &component.identifier))
    }
}

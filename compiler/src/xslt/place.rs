//! One place in a stylesheet: all that an instruction there can see, and the XPath in it.

use xylon_xdm::{Error, QName, Result, SequenceType, Signature, Span, namespace};

use super::element::{Element, Text, is_reserved};
use super::merge::MergeGroup;
use super::package::{Identifier, Kind, Package};
use super::{Code, Local, Stylesheet};
use crate::ir::{Builder, Expr, Focus, Kinds, Op, Var};
use crate::lower::{Declarations, FocusSource, Scope, StaticContext};
use crate::syntax::{self, Origin};

/// The parts of the dynamic context that templates pass on. The numbers are their keys in a
/// template's environment, where the tunnel parameters follow them.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Group,
    GroupingKey,
    CapturedSubstrings,
    TemporaryOutput,
    OutputUri,
}

pub(super) const PARTS: usize = Part::OutputUri as usize + 1;

/// Where the value of a [`Part`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Setting {
    Inherited,
    Absent,
    Empty,
    True,
    In(Var),
}

pub(super) struct LocalVariable<'a> {
    name: &'a QName,
    var: Var,
    outer: Option<&'a LocalVariable<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Place<'a, 's> {
    pub stylesheet: &'s Stylesheet<'a, 's>,
    pub package: usize,
    /// The component being defined.
    pub component: Option<usize>,
    pub variables: Option<&'a LocalVariable<'a>>,
    pub focus: FocusSource<'a>,
    /// The item being matched, within a pattern.
    pub matched: Option<Var>,
    /// Some rule of the current mode.
    pub mode: Option<Var>,
    /// The current template rule.
    pub rule: Option<Var>,
    pub environment: Option<Var>,
    pub parts: [Setting; PARTS],
    pub merge_group: Option<MergeGroup<'a>>,
    pub is_in_iterate: bool,
    /// Whether this is in an `xsl:source-document` that is declared streamable.
    pub is_streamable: bool,
    /// Whether names mean the package's own components, whatever overrides them.
    pub ignores_overrides: bool,
    /// Whether a call of an unknown extension function fails only when it is made.
    pub defers_unknown_functions: bool,
}

/// The result of the first case whose condition holds.
pub(super) fn first_case<'a>(
    b: Builder<'a>,
    cases: Vec<(Expr<'a>, Expr<'a>)>,
    otherwise: Expr<'a>,
) -> Expr<'a> {
    cases
        .into_iter()
        .rfold(otherwise, |otherwise, (test, then)| b.make(Op::If, &[test, then, otherwise]))
}

/// `body` inside bindings, of which the first is the outermost.
pub(super) fn let_all<'a>(
    b: Builder<'a>,
    bindings: Vec<(Var, Expr<'a>)>,
    body: Expr<'a>,
) -> Expr<'a> {
    bindings.into_iter().rfold(body, |body, (var, value)| b.make(Op::Let(var), &[value, body]))
}

/// `value`, or `otherwise` if it is absent.
pub(super) fn or_else<'a>(b: Builder<'a>, value: Expr<'a>, otherwise: Expr<'a>) -> Expr<'a> {
    b.make(Op::OrElse, &[value, otherwise])
}

/// A focus on one item.
pub(super) fn singleton(item: Var) -> Focus {
    Focus { item, position: None, size: None }
}

impl<'a, 's> Place<'a, 's> {
    /// A place with the initial dynamic context and no focus.
    pub fn new(stylesheet: &'s Stylesheet<'a, 's>, package: usize) -> Self {
        Self {
            stylesheet,
            package,
            component: None,
            variables: None,
            focus: FocusSource::Absent,
            matched: None,
            mode: None,
            rule: None,
            environment: None,
            parts: [Setting::Inherited; PARTS],
            merge_group: None,
            is_in_iterate: false,
            is_streamable: false,
            ignores_overrides: false,
            defers_unknown_functions: false,
        }
    }

    pub fn own_package(&self) -> &'s Package<'a> {
        &self.stylesheet.packages.packages[self.package]
    }

    pub fn local(&self) -> Option<&'s Local<'a>> {
        self.stylesheet.locals.get()?.get(self.package)
    }

    pub fn at(&self, span: Span) -> Builder<'a> {
        self.stylesheet.unit.at(span)
    }

    /// The expression, or a stand-in once the error has been reported.
    pub fn or_report(&self, lowered: Result<Expr<'a>>) -> Expr<'a> {
        lowered.unwrap_or_else(|error| self.stylesheet.lowering.report(error))
    }

    pub fn with_variable(self, name: QName, var: Var) -> Self {
        let unit = self.stylesheet.unit;
        let variable = LocalVariable { name: unit.keep(name), var, outer: self.variables };
        Self { variables: Some(unit.arena.alloc(variable)), ..self }
    }

    /// The same in a loop, where there is no current template rule.
    pub fn with_focus(self, focus: Focus) -> Self {
        Self { focus: FocusSource::Loop(focus), rule: None, ..self }
    }

    pub fn with_part(mut self, part: Part, setting: Setting) -> Self {
        self.parts[part as usize] = setting;
        self
    }

    /// The same in temporary output state.
    pub fn temporary(self) -> Self {
        match self.stylesheet.uses.result_document || self.stylesheet.uses.unescaped_text {
            true => self.with_part(Part::TemporaryOutput, Setting::True),
            false => self,
        }
    }

    /// Whether what is made here is part of a result, and not a value.
    pub fn is_final(&self, b: Builder<'a>) -> Expr<'a> {
        b.make(Op::IsAbsent, &[self.part(b, Part::TemporaryOutput)])
    }

    /// The same as a stylesheet function or a global variable finds it.
    pub fn detached(self) -> Self {
        let output_uri =
            if self.stylesheet.uses.current_output_uri { Setting::Empty } else { Setting::Absent };
        self.temporary().with_part(Part::OutputUri, output_uri)
    }

    /// The value of a part of the dynamic context, which may be absent.
    pub fn part(&self, b: Builder<'a>, part: Part) -> Expr<'a> {
        self.setting(b, part as usize)
    }

    fn setting(&self, b: Builder<'a>, key: usize) -> Expr<'a> {
        match (self.parts[key], self.environment) {
            (Setting::Inherited, Some(environment)) => {
                b.make(Op::Bound(key as u32), &[b.read(environment)])
            }
            (Setting::Inherited | Setting::Absent, _) => b.absent(),
            (Setting::Empty, _) => b.empty(),
            (Setting::True, _) => b.boolean(true),
            (Setting::In(var), _) => b.read(var),
        }
    }

    /// The environment for a template that is invoked from here.
    pub fn passed_environment(&self, b: Builder<'a>) -> Expr<'a> {
        if self.is_streamable {
            // The current group does not leave a streamable construct (XSLT 3.0, 14.2).
            let place =
                Self { is_streamable: false, ..self.with_part(Part::Group, Setting::Absent) };
            return place.with_part(Part::GroupingKey, Setting::Absent).passed_environment(b);
        }
        let has_changed = |&key: &usize| match self.parts[key] {
            Setting::Inherited => false,
            Setting::Absent => self.environment.is_some(),
            Setting::Empty | Setting::True | Setting::In(_) => true,
        };
        let inherited = self.environment.map_or(b.empty(), |var| b.read(var));
        let bind = |bindings, key| b.make(Op::Bind(key as u32), &[bindings, self.setting(b, key)]);
        (0..PARTS).filter(has_changed).fold(inherited, bind)
    }

    /// The context item, position and size, which may be absent.
    pub fn passed_focus(&self, b: Builder<'a>) -> [Expr<'a>; 3] {
        let counter = |var: Option<Var>| var.map_or(b.integer(1), |var| b.read(var));
        match self.focus {
            FocusSource::Absent => [b.absent(); 3],
            FocusSource::Loop(focus) | FocusSource::Optional(focus) => {
                [b.read(focus.item), counter(focus.position), counter(focus.size)]
            }
            FocusSource::Initial(input) => {
                b.unit.manifest.borrow_mut().reads_input = true;
                let one =
                    || b.make(Op::If, &[b.make(Op::IsAbsent, &[input]), b.absent(), b.integer(1)]);
                [input, one(), one()]
            }
        }
    }

    /// The context item, or `otherwise` if there is none.
    pub fn context_item_or(&self, b: Builder<'a>, otherwise: Expr<'a>) -> Expr<'a> {
        match self.focus {
            FocusSource::Loop(focus) => b.read(focus.item),
            FocusSource::Absent => otherwise,
            FocusSource::Optional(focus) => or_else(b, b.read(focus.item), otherwise),
            FocusSource::Initial(_) => or_else(b, self.passed_focus(b)[0], otherwise),
        }
    }

    /// The context item as one item, or the error of this code.
    pub fn context_item(&self, b: Builder<'a>, code: &'static str) -> Expr<'a> {
        let item = self.context_item_or(b, b.raise(code, "there is no context item here"));
        b.assume(item, crate::ir::StaticType::one(Kinds::all()))
    }

    /// The component that a name refers to from here.
    pub fn find(&self, kind: Kind, name: &QName) -> Option<usize> {
        let packages = &self.stylesheet.packages;
        if name.is(namespace::XSL, "original") {
            let own = &packages.components[self.component?];
            return own.original.filter(|_| own.identifier.0 == kind);
        }
        let identifier = Identifier(kind, name.clone());
        if self.ignores_overrides {
            let own = packages.packages.get(self.package)?.symbols.get(&identifier)?.component;
            return Some(own).filter(|&own| !packages.components[own].is_abstract());
        }
        packages.find(self.package, &identifier)
    }

    /// The same for a reference that is written at `span`, which must not be to what is abstract.
    pub fn refer(&self, kind: Kind, name: &QName, span: Span) -> Option<&'s Code<'a>> {
        let (packages, component) = (&self.stylesheet.packages, self.find(kind, name)?);
        let identifier = || Identifier(kind, name.clone());
        if packages.components[component].is_abstract()
            && !self.own_package().symbols.contains_key(&identifier())
        {
            let error = Error::new("XTSE3075", format!("the {} is abstract", identifier()));
            self.stylesheet.lowering.report(error.at(span));
        }
        self.stylesheet.code(component)
    }

    pub fn static_context(&self, element: &Element<'a>) -> StaticContext<'a> {
        let mut context = StaticContext {
            namespaces: element.scope.namespaces,
            default_element_namespace: element.scope.xpath_default_namespace,
            base_uri: element.scope.base_uri,
            decimal_formats: self.local().map_or(&[], |local| local.decimal_formats),
            compatible: element.scope.is_backwards(),
            ..StaticContext::default()
        };
        let given = self.stylesheet.default_collation;
        element
            .scope
            .default_collation
            .or(given)
            .into_iter()
            .for_each(|uri| context.set_default_collation(uri));
        context
    }

    /// Lowers XPath that stands on `element`.
    pub fn within<T>(&self, element: &Element<'a>, lower: impl FnOnce(&Scope<'a, '_>) -> T) -> T {
        self.in_context(&self.static_context(element), lower)
    }

    pub fn in_context<T>(
        &self,
        context: &StaticContext<'a>,
        lower: impl FnOnce(&Scope<'a, '_>) -> T,
    ) -> T {
        let declarations = Self { defers_unknown_functions: context.compatible, ..*self };
        lower(&Scope::new(&self.stylesheet.lowering, context, &declarations).with_focus(self.focus))
    }

    /// A call of a function of the library, such as `fn:doc`.
    pub fn call(&self, element: &Element<'a>, name: &str, arguments: &[Expr<'a>]) -> Expr<'a> {
        self.within(element, |scope| scope.call(self.at(element.span), name, arguments))
    }

    pub fn xpath(&self, element: &Element<'a>, text: Text<'a>) -> Expr<'a> {
        let parsed = syntax::parse_xpath(&self.stylesheet.unit.arena, text.value, text.origin());
        self.or_report(parsed.map(|parsed| self.within(element, |scope| scope.expression(&parsed))))
    }

    /// The expression in an attribute, if the element has it.
    pub fn expression(&self, element: &Element<'a>, attribute: &str) -> Option<Expr<'a>> {
        element.get(attribute).map(|text| self.xpath(element, text))
    }

    /// The expression in an attribute that the element must have.
    pub fn required(&self, element: &Element<'a>, attribute: &str) -> Expr<'a> {
        self.or_report(element.required(attribute).map(|text| self.xpath(element, text)))
    }

    /// The string that an attribute value template gives, if the element has the attribute.
    pub fn effective(&self, element: &Element<'a>, attribute: &str) -> Option<Expr<'a>> {
        element.get(attribute).map(|text| self.value_template(element, text))
    }

    pub fn value_template(&self, element: &Element<'a>, text: Text<'a>) -> Expr<'a> {
        self.or_report(self.template_parts(element, text).map(|parts| match parts[..] {
            [only] => only,
            _ => self.at(text.span).make(Op::Concat, &parts),
        }))
    }

    fn template_parts(&self, element: &Element<'a>, text: Text<'a>) -> Result<Vec<Expr<'a>>> {
        let b = self.at(text.span);
        let (mut parts, mut fixed, mut rest) = (Vec::new(), String::new(), text.value);
        while let Some(at) = rest.find(['{', '}']) {
            let (brace, after) = rest[at..].split_at(1);
            fixed.push_str(&rest[..at]);
            if let Some(after) = after.strip_prefix(brace) {
                fixed.push_str(brace);
                rest = after;
                continue;
            } else if brace == "}" {
                return Err(text.error("XTSE0370", "found a lone \"}\"; expected it to be doubled"));
            } else if !after.contains('}') {
                return Err(text.error("XTSE0350", "expected a \"}\" to close the \"{\""));
            }
            let offset = text.span.start + (text.value.len() - after.len()) as u32;
            let (parsed, end) = syntax::parse_xpath_before_brace(
                &b.unit.arena,
                after,
                Origin { offset, ..text.origin() },
            )?;
            rest = &after[end..];
            let Some(parsed) = parsed else { continue };
            parts.extend((!fixed.is_empty()).then(|| b.string(&std::mem::take(&mut fixed))));
            let value = self.within(element, |scope| scope.expression(&parsed));
            let value = self.spelled(element, self.first_if_backwards(element, value));
            parts.push(b.at(parsed.span).make(Op::Join(true), &[value, b.string(" ")]));
        }
        fixed.push_str(rest);
        parts.extend((!fixed.is_empty() || parts.is_empty()).then(|| b.string(&fixed)));
        Ok(parts)
    }

    pub fn first_if_backwards(&self, element: &Element<'a>, value: Expr<'a>) -> Expr<'a> {
        if element.scope.is_backwards() { self.at(value.span).first(value) } else { value }
    }

    /// See [`Scope::spelled`].
    pub fn spelled(&self, element: &Element<'a>, value: Expr<'a>) -> Expr<'a> {
        if !self.stylesheet.lowering.options.libxslt_numbers {
            return value;
        }
        self.within(element, |scope| scope.spelled(value))
    }

    /// The type in the `as` attribute.
    pub fn declared_type(&self, element: &Element<'a>) -> Result<Option<&'a SequenceType>> {
        let (unit, Some(text)) = (self.stylesheet.unit, element.get("as")) else { return Ok(None) };
        let parsed = syntax::parse_sequence_type(&unit.arena, text.value, text.origin())?;
        Ok(Some(unit.keep(self.within(element, |scope| scope.sequence_type(&parsed)))))
    }

    fn symbols(&self) -> impl Iterator<Item = &'s Identifier> {
        let package = self.stylesheet.packages.packages.get(self.package);
        package.into_iter().flat_map(|package| package.symbols.keys())
    }

    /// The stylesheet function that a call is bound to.
    fn stylesheet_function(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        let component = self.find(Kind::Function(arity), name)?;
        let element = self.stylesheet.packages.components[component].declarations[0].element;
        let yields =
            element.flag("override-extension-function").or(element.flag("override")) == Some(false);
        match self.stylesheet.code(component) {
            Some(Code::Function(_, signature)) if !(yields && is_in_library(name, arity)) => {
                Some(signature)
            }
            _ => None,
        }
    }
}

fn is_in_library(name: &QName, arity: usize) -> bool {
    xylon_stdlib::lookup(name.uri(), name.local(), arity, xylon_stdlib::Language::Xslt).is_some()
}

impl<'a> Declarations<'a> for Place<'a, '_> {
    fn variable(&self, b: Builder<'a>, name: &QName) -> Option<Expr<'a>> {
        let mut locals = std::iter::successors(self.variables, |variable| variable.outer);
        if let Some(local) = locals.find(|variable| variable.name == name) {
            return Some(b.read(local.var));
        } else if let Some(statics) = self.stylesheet.statics {
            return statics.value(name).map(|_| b.external(name));
        }
        if let Some(Code::Variable(global, _)) = self.static_variable(name) {
            return Some(b.make(Op::Global(*global), &[]));
        }
        // A global variable is not in scope within itself.
        self.find(Kind::Variable, name).filter(|&found| Some(found) != self.component)?;
        match self.refer(Kind::Variable, name, b.span)? {
            Code::Variable(global, _) => Some(b.make(Op::Global(*global), &[])),
            _ => None,
        }
    }

    fn signature(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        let own =
            self.library_signature(name, arity).or_else(|| self.stylesheet_function(name, arity));
        own.or_else(|| {
            let is_deferred = self.defers_unknown_functions
                && !is_reserved(name.uri())
                && !is_in_library(name, arity);
            let takes_any = is_deferred || self.exslt_function(name, arity).is_some();
            let any = || Signature {
                parameters: vec![SequenceType::ANY; arity],
                result: SequenceType::ANY,
            };
            takes_any.then(|| self.stylesheet.unit.keep(any()))
        })
    }

    fn call(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: &QName,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        if let Some((function, arity)) = self.exslt_function(name, arguments.len()) {
            let padded = arguments.iter().copied().chain(std::iter::repeat(b.absent())).take(arity);
            return Self { focus: scope.focus, ..*self }.invoke(b, function, b.empty(), padded);
        }
        self.call_library(scope, b, name, arguments).unwrap_or_else(|| {
            match self.refer(Kind::Function(arguments.len()), name, b.span) {
                Some(Code::Function(id, _)) => b.make(Op::Call(*id), arguments),
                _ => {
                    b.raise("XTDE1425", &format!("there is no function {name}#{}", arguments.len()))
                }
            }
        })
    }

    fn for_lookup(&self) -> Option<Box<dyn Declarations<'a> + '_>> {
        Some(Box::new(Self { ignores_overrides: true, ..*self }))
    }

    fn variables(&self) -> Vec<QName> {
        let locals = std::iter::successors(self.variables, |variable| variable.outer);
        let globals = self.symbols().filter(|identifier| identifier.0 == Kind::Variable);
        locals
            .map(|variable| variable.name)
            .chain(globals.map(|identifier| &identifier.1))
            .cloned()
            .collect()
    }

    fn functions(&self) -> Vec<(QName, usize)> {
        let declared = self.symbols().filter_map(|identifier| match identifier {
            Identifier(kind @ Kind::Function(arity), name) => {
                self.find(*kind, name).map(|_| (name.clone(), *arity))
            }
            _ => None,
        });
        declared.chain(self.library_functions()).collect()
    }
}

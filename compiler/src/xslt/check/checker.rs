//! The state of checking, and the checks of what stands in attributes: XPath, value templates,
//! patterns and types.

use std::cell::RefCell;
use std::collections::BTreeMap;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};
use smallvec::SmallVec;
use xylon_bytecode::ElementOptions;
use xylon_stdlib::XsltFunction;
use xylon_xdm::{Dialect, Error, QName, Result, SequenceType, Signature, Span, chars};

use crate::pattern::Pattern;
use crate::source::Sources;
use crate::syntax::ast::{self, ExprKind};
use crate::syntax::{Origin, Parser};
use crate::xpath::{Compilation, References, Resolver, StaticContext, Symbols};
use crate::xslt::load::{Element, Package, Packages, Scope, Text};
use crate::xslt::names::{ComponentId, Identifier, Kind, PackageId};
use crate::xslt::tree::{
    Flag, FunctionBinding, Interface, ParameterKey, Site, TemplatePart, ValueTemplate,
    VariableBinding, Visible, XPath,
};

/// The `xsl:namespace-alias` declarations: each literal namespace, with its target prefix and URI.
pub(super) type Aliases<'a> = Vec<(&'a str, (&'a str, &'a str))>;

/// The character maps of a package, each with those that it uses.
pub(super) type CharacterMaps = IndexMap<QName, BTreeMap<char, String>>;

/// What the checks of all declarations share.
pub(in crate::xslt) struct Shared<'a, 's> {
    pub compilation: &'s Compilation<'a>,
    pub sources: &'s Sources<'s>,
    pub packages: &'s Packages<'a>,
    pub interface: Interface<'a>,
    /// By package, as are the next.
    pub aliases: Vec<Aliases<'a>>,
    pub character_maps: Vec<CharacterMaps>,
    /// The names of template parameters, in the order of their keys.
    pub parameter_names: RefCell<IndexSet<QName>>,
    /// For literal result elements, by their scope and whether they withhold their namespaces.
    pub element_options: RefCell<HashMap<(*const Scope<'a>, bool), &'a ElementOptions>>,
    /// For elements that choose none.
    default_collation: Option<&'a str>,
    contexts: RefCell<HashMap<(*const Scope<'a>, PackageId), &'a StaticContext<'a>>>,
}

impl<'a, 's> Shared<'a, 's> {
    pub fn new(
        compilation: &'s Compilation<'a>,
        sources: &'s Sources<'s>,
        packages: &'s Packages<'a>,
        default_collation: Option<&'a str>,
    ) -> Self {
        Self {
            compilation,
            sources,
            packages,
            interface: Interface::default(),
            aliases: Vec::new(),
            character_maps: Vec::new(),
            parameter_names: RefCell::default(),
            element_options: RefCell::default(),
            default_collation,
            contexts: RefCell::default(),
        }
    }
}

/// A local variable, and those that were in scope before it.
#[derive(Clone, Copy)]
struct Local<'a> {
    name: &'a QName,
    outer: Option<&'a Local<'a>>,
}

/// Checks what stands at one place in a stylesheet.
#[derive(Clone, Copy)]
pub(in crate::xslt) struct Checker<'a, 's> {
    pub shared: &'s Shared<'a, 's>,
    pub visible: Visible<'a, 's>,
    /// Whether the place is anywhere in an `xsl:iterate`.
    pub is_in_iterate: bool,
    locals: Option<&'a Local<'a>>,
    is_in_pattern: bool,
}

impl<'a, 's> Checker<'a, 's> {
    /// A checker for declarations that are no components.
    pub fn in_package(shared: &'s Shared<'a, 's>, package: PackageId) -> Self {
        let visible = Visible::new(shared.compilation, &shared.interface, package);
        Self { shared, visible, is_in_iterate: false, locals: None, is_in_pattern: false }
    }

    pub fn in_component(shared: &'s Shared<'a, 's>, component: ComponentId) -> Self {
        let mut checker = Self::in_package(shared, shared.packages.component(component).package);
        checker.visible.component = Some(component);
        checker
    }

    /// A checker that also sees a local variable.
    pub fn with_variable(self, name: &'a QName) -> Self {
        Self { locals: Some(self.alloc(Local { name, outer: self.locals })), ..self }
    }

    pub fn own_package(&self) -> &'s Package<'a> {
        &self.shared.packages.packages[self.visible.package.0]
    }

    pub fn alloc<T: Copy>(&self, value: T) -> &'a T {
        self.shared.compilation.unit.arena.alloc(value)
    }

    pub fn slice<T: Copy>(&self, values: &[T]) -> &'a [T] {
        self.shared.compilation.unit.arena.alloc_slice_copy(values)
    }

    /// The values, unless one is an error.
    pub fn collect<T: Copy>(&self, values: impl Iterator<Item = Result<T>>) -> Result<&'a [T]> {
        Ok(self.slice(&values.collect::<Result<SmallVec<[T; 2]>>>()?))
    }

    /// Keeps a value that needs dropping for as long as the tree.
    pub fn keep<T: 'static>(&self, value: T) -> &'a T {
        self.shared.compilation.unit.keep(value)
    }

    /// The value, or nothing once its error has been reported.
    pub fn reported<T>(&self, result: Result<T>) -> Option<T> {
        self.shared.compilation.reported(result)
    }

    /// The dialect of an element.
    pub fn dialect(&self, element: &Element) -> Dialect {
        self.shared.compilation.dialect(element.scope.is_backwards())
    }

    fn parser(&self, element: &Element) -> Parser<'a> {
        self.shared.compilation.xpath_parser(element.scope.is_backwards())
    }

    pub fn parameter_key(&self, name: &QName) -> ParameterKey {
        let mut names = self.shared.parameter_names.borrow_mut();
        let known = names.get_index_of(name);
        ParameterKey(known.unwrap_or_else(|| names.insert_full(name.clone()).0) as u32)
    }

    /// The component that a reference at `span` is bound to. One that is abstract and not even
    /// accepted into this package is reported.
    pub fn refer(&self, kind: Kind, name: &QName, span: Span) -> Option<ComponentId> {
        let component = self.visible.find(kind, name)?;
        self.check_not_abstract(component, kind, name, span);
        Some(component)
    }

    fn check_not_abstract(&self, component: ComponentId, kind: Kind, name: &QName, span: Span) {
        let identifier = || Identifier(kind, name.clone());
        if self.shared.interface.header(component).is_abstract
            && !self.visible.own_package().symbols.contains_key(&identifier())
        {
            let error = Error::new("XTSE3075", format!("the {} is abstract", identifier()));
            self.shared.compilation.report(error.at(span));
        }
    }

    /// The static context of the expressions on an element.
    pub fn context(&self, element: &Element<'a>) -> &'a StaticContext<'a> {
        let (scope, mut contexts) = (element.scope, self.shared.contexts.borrow_mut());
        contexts.entry((scope, self.visible.package)).or_insert_with(|| {
            let mut context = StaticContext {
                namespaces: scope.namespaces,
                default_element_namespace: scope.xpath_default_namespace,
                base_uri: scope.base_uri,
                decimal_formats: self.visible.own_package().decimal_formats,
                compatible: scope.is_backwards(),
                ..StaticContext::default()
            };
            if let Some(uri) = scope.default_collation.or(self.shared.default_collation) {
                context.set_default_collation(uri);
            }
            self.alloc(context)
        })
    }

    pub fn site(&self, element: &Element<'a>) -> Site<'a> {
        Site { span: element.span, context: self.context(element) }
    }

    /// Resolves the names of XPath in a static context.
    pub fn resolver<'r>(&'r self, context: &'r StaticContext<'a>) -> Resolver<'a, 'r> {
        Resolver::new(self.shared.compilation, context, self)
    }

    fn checked(&self, syntax: ast::Expr<'a>, context: &'a StaticContext<'a>) -> XPath<'a> {
        let mut checker = *self;
        checker.visible.defers_unknown_functions = context.compatible;
        let check = || checker.resolver(context).check(&syntax, &checker);
        for (_, fault) in self.shared.compilation.deferring(context.compatible, check).1 {
            self.shared.sources.defer(fault);
        }
        XPath { syntax: self.alloc(syntax), context }
    }

    /// The expression in `text`, which stands on `element`. Its errors are reported.
    pub fn xpath(&self, element: &Element<'a>, text: Text<'a>) -> XPath<'a> {
        let parser = self.parser(element);
        let stand_in = ast::Expr { kind: ExprKind::Sequence(&[]), span: text.span };
        let syntax = self.reported(parser.xpath(text.value, text.origin())).unwrap_or(stand_in);
        self.checked(syntax, self.context(element))
    }

    /// The expression in an attribute, if the element has it.
    pub fn optional(&self, element: &Element<'a>, attribute: &str) -> Option<XPath<'a>> {
        element.get(attribute).map(|text| self.xpath(element, text))
    }

    /// The expression in an attribute that the element must have.
    pub fn required(&self, element: &Element<'a>, attribute: &str) -> Result<XPath<'a>> {
        Ok(self.xpath(element, element.required(attribute)?))
    }

    /// The value template in an attribute, if the element has it.
    pub fn template(&self, element: &Element<'a>, attribute: &str) -> Option<ValueTemplate<'a>> {
        element.get(attribute).map(|text| self.value_template(element, text))
    }

    /// The value template that always gives `text`.
    pub fn fixed(&self, text: &'a str, span: Span) -> ValueTemplate<'a> {
        ValueTemplate { span, parts: self.slice(&[TemplatePart::Fixed(text)]) }
    }

    /// The value template in `text`, which stands on `element`. Its errors are reported.
    pub fn value_template(&self, element: &Element<'a>, text: Text<'a>) -> ValueTemplate<'a> {
        if !text.value.contains(['{', '}']) {
            return self.fixed(text.value, text.span);
        }
        match self.reported(self.template_parts(element, text)) {
            Some(parts) => ValueTemplate { span: text.span, parts },
            // An expression, so that no check of a fixed value adds an error of its own.
            None => {
                let stand_in = self.xpath(element, Text { value: "''", ..text });
                ValueTemplate {
                    span: text.span,
                    parts: self.slice(&[TemplatePart::Computed(stand_in)]),
                }
            }
        }
    }

    fn template_parts(
        &self,
        element: &Element<'a>,
        text: Text<'a>,
    ) -> Result<&'a [TemplatePart<'a>]> {
        let compilation = self.shared.compilation;
        let keep = |fixed: &str| TemplatePart::Fixed(compilation.unit.arena.alloc_str(fixed));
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
            let origin = Origin { offset, ..text.origin() };
            let (syntax, end) = self.parser(element).xpath_before_brace(after, origin)?;
            rest = &after[end..];
            let Some(syntax) = syntax else { continue };
            if !fixed.is_empty() {
                parts.push(keep(&std::mem::take(&mut fixed)));
            }
            parts.push(TemplatePart::Computed(self.checked(syntax, self.context(element))));
        }
        fixed.push_str(rest);
        if !fixed.is_empty() || parts.is_empty() {
            parts.push(keep(&fixed));
        }
        Ok(self.slice(&parts))
    }

    /// A value template whose value, if it is fixed, must be one of `choices`.
    pub fn choice(
        &self,
        element: &Element<'a>,
        attribute: &str,
        choices: &[&str],
    ) -> Result<Option<ValueTemplate<'a>>> {
        let template = self.template(element, attribute);
        match template.and_then(|template| template.fixed()) {
            Some(text) if !choices.contains(&chars::trim(text)) => {
                let choices = choices.join(", ");
                let message =
                    format!("expected one of {choices} for {attribute}, found \"{text}\"");
                Err(element.error("XTSE0020", message))
            }
            _ => Ok(template),
        }
    }

    /// A boolean attribute that is a value template.
    pub fn flag(
        &self,
        element: &Element<'a>,
        attribute: &'static str,
        default: bool,
    ) -> Result<Flag<'a>> {
        let template = self.choice(element, attribute, &chars::BOOLEAN_WORDS)?;
        Ok(match template.map(|template| (template, template.fixed())) {
            None => Flag::Fixed(default),
            Some((_, Some(text))) => Flag::Fixed(chars::parse_boolean_word(text) == Some(true)),
            Some((template, None)) => Flag::Computed(template, attribute),
        })
    }

    /// The pattern in `text`, which stands on `element`.
    pub fn pattern(&self, element: &Element<'a>, text: Text<'a>) -> Result<Pattern<'a>> {
        let syntax = self.parser(element).xpath(text.value, text.origin());
        let syntax =
            syntax.map_err(|it| if it.is("XPST0003") { it.with_code("XTSE0340") } else { it })?;
        let context = self.context(element);
        let pattern =
            Pattern::new(&self.resolver(context), context, self.alloc(syntax), text.span)?;
        // Within a pattern, `xsl:original` refers to nothing.
        let visible = Visible { component: None, ..self.visible };
        Self { is_in_pattern: true, visible, ..*self }.checked(syntax, context);
        Ok(pattern)
    }

    /// The type in the `as` attribute.
    pub fn declared_type(&self, element: &Element<'a>) -> Result<Option<&'a SequenceType>> {
        element.get("as").map(|text| self.sequence_type(element, text)).transpose()
    }

    /// The type in `text`, which stands on `element`.
    pub fn sequence_type(&self, element: &Element<'a>, text: Text<'a>) -> Result<&'a SequenceType> {
        let written = self.shared.compilation.parser().sequence_type(text.value, text.origin())?;
        Ok(self.keep(self.resolver(self.context(element)).sequence_type(&written)))
    }

    fn locals(&self) -> impl Iterator<Item = &'a QName> + use<'a> {
        std::iter::successors(self.locals, |local| local.outer).map(|local| local.name)
    }
}

impl<'a> Symbols<'a> for Checker<'a, '_> {
    fn signature(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        self.visible.signature(name, arity)
    }

    fn variables(&self) -> Vec<QName> {
        self.locals().cloned().chain(self.visible.variables()).collect()
    }

    fn functions(&self) -> Vec<(QName, usize)> {
        self.visible.functions()
    }
}

impl References for Checker<'_, '_> {
    fn variable(&self, name: &QName, span: Span) -> bool {
        if self.locals().any(|local| local == name) {
            return true;
        }
        let binding = self.visible.variable(name);
        if let Some(VariableBinding::Global(component)) = binding {
            self.check_not_abstract(component, Kind::Variable, name, span);
        }
        binding.is_some()
    }

    fn function(&self, name: &QName, arity: usize, span: Span, is_called_here: bool) {
        let code = match self.visible.function(name, arity) {
            Some(FunctionBinding::Declared(component, _)) => {
                return self.check_not_abstract(component, Kind::Function(arity), name, span);
            }
            Some(FunctionBinding::Library(function)) if self.is_in_pattern && is_called_here => {
                match function {
                    XsltFunction::CurrentGroup => "XTSE1060",
                    XsltFunction::CurrentGroupingKey => "XTSE1070",
                    XsltFunction::CurrentMergeGroup => "XTSE3470",
                    XsltFunction::CurrentMergeKey => "XTSE3500",
                    _ => return,
                }
            }
            _ => return,
        };
        let message = format!("a pattern cannot use {}()", name.local());
        self.shared.compilation.report(Error::new(code, message).at(span));
    }
}

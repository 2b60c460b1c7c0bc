//! What the components of a stylesheet show of themselves, and which of them a name refers to.
//!
//! The interface is all that is needed to check or lower one component without the others.

use std::sync::LazyLock;

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use xylon_stdlib::{Declaration, Language, XsltFunction};
use xylon_xdm::{ItemType, Occurrence, QName, SequenceType, Signature, Span, namespace};

use super::instruction::ParameterKey;
use crate::xpath::streaming::FunctionCategory;
use crate::xpath::{Compilation, DecimalFormat, Resolver, StaticContext, Symbols};
use crate::xslt::names::{ComponentId, Identifier, Kind, PackageId, Symbol, is_reserved};

/// The outside of every package and component.
#[derive(Default)]
pub struct Interface<'a> {
    pub packages: Vec<PackageInterface<'a>>,
    pub components: Vec<Header<'a>>,
    /// In a static expression, which sees no component, the names of the static variables.
    pub static_variables: Option<Vec<QName>>,
    /// The global variables of the language that embeds the stylesheet.
    pub shared_variables: IndexSet<QName>,
    /// Whether any component is a `func:function`.
    pub has_exslt_functions: bool,
}

#[derive(Default)]
pub struct PackageInterface<'a> {
    pub symbols: IndexMap<Identifier, Symbol, RandomState>,
    pub decimal_formats: &'a [DecimalFormat],
    pub accumulators: IndexSet<QName>,
}

/// The outside of one component.
pub struct Header<'a> {
    pub identifier: Identifier,
    pub package: PackageId,
    pub span: Span,
    pub kind: HeaderKind<'a>,
    pub is_abstract: bool,
    /// The component that this one overrides.
    pub original: Option<ComponentId>,
    /// The component that references to this one are bound to: the last override, or itself.
    pub bound: ComponentId,
}

pub enum HeaderKind<'a> {
    Template(TemplateHeader<'a>),
    Function {
        signature: &'a Signature,
        /// Whether it gives way to a function of the library with its name and arity.
        yields: bool,
        category: FunctionCategory,
    },
    /// A `func:function`, whose arguments may be left out.
    ExsltFunction,
    Variable {
        known_type: &'a SequenceType,
        is_static: bool,
        is_required: bool,
    },
    AttributeSet {
        is_streamable: bool,
    },
    Mode,
}

pub struct TemplateHeader<'a> {
    pub parameters: Vec<ParameterHeader<'a>>,
    pub result: Option<&'a SequenceType>,
}

impl<'a> TemplateHeader<'a> {
    /// The parameters that are not tunnel parameters.
    pub fn ordinary_parameters(&self) -> impl Iterator<Item = &ParameterHeader<'a>> + Clone {
        self.parameters.iter().filter(|parameter| !parameter.is_tunnel)
    }
}

#[derive(Clone, Copy)]
pub struct ParameterHeader<'a> {
    pub name: &'a QName,
    pub key: ParameterKey,
    pub declared_type: Option<&'a SequenceType>,
    pub is_tunnel: bool,
    /// Whether it says `required="yes"`.
    pub is_required: bool,
}

/// What an `xsl:context-item` or an `xsl:global-context-item` says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ContextItem<'a> {
    pub usage: Usage,
    pub item_type: &'a SequenceType,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Required,
    Optional,
    Absent,
}

impl ContextItem<'_> {
    /// What holds where nothing is said.
    pub const ANY: Self =
        Self { usage: Usage::Optional, item_type: &ItemType::Item.times(Occurrence::One) };
}

impl<'a> Interface<'a> {
    pub fn header(&self, component: ComponentId) -> &Header<'a> {
        &self.components[component.0]
    }

    pub fn top_package(&self) -> PackageId {
        PackageId(self.packages.len() - 1)
    }
}

/// The components that names refer to from one place in a stylesheet.
#[derive(Clone, Copy)]
pub struct Visible<'a, 's> {
    pub compilation: &'s Compilation<'a>,
    pub interface: &'s Interface<'a>,
    pub package: PackageId,
    /// The component that the place is in.
    pub component: Option<ComponentId>,
    /// Whether names mean the package's own components, whatever overrides them.
    pub ignores_overrides: bool,
    /// Whether a call of an unknown extension function fails only when it is made.
    pub defers_unknown_functions: bool,
}

/// What a function name refers to, if that is not a function of XPath's own.
#[derive(Clone, Copy)]
pub enum FunctionBinding<'a> {
    /// A function that XSLT or a vendor adds, and that reads the stylesheet's context.
    Library(XsltFunction),
    Declared(ComponentId, &'a Signature),
    /// A `func:function` that takes so many arguments, which is no fewer than are given.
    Exslt(ComponentId, usize),
    /// None, which is an error only if the call is made.
    Deferred,
}

/// What a variable name refers to, if that is not a local variable.
#[derive(Clone, Copy)]
pub enum VariableBinding {
    Global(ComponentId),
    /// One of the [shared variables](Interface::shared_variables), by its position.
    Shared(usize),
    /// A static variable, within a static expression.
    Static,
}

impl<'a, 's> Visible<'a, 's> {
    /// What is visible in a package, outside any component.
    pub fn new(
        compilation: &'s Compilation<'a>,
        interface: &'s Interface<'a>,
        package: PackageId,
    ) -> Self {
        Self {
            compilation,
            interface,
            package,
            component: None,
            ignores_overrides: false,
            defers_unknown_functions: false,
        }
    }

    pub fn own_package(&self) -> &'s PackageInterface<'a> {
        &self.interface.packages[self.package.0]
    }

    /// The component that a reference is bound to.
    pub fn find(&self, kind: Kind, name: &QName) -> Option<ComponentId> {
        if name.is(namespace::XSL, "original") {
            let own = self.interface.header(self.component?);
            return own.original.filter(|_| own.identifier.0 == kind);
        }
        let own = self.own_package().symbols.get(&Identifier(kind, name.clone()))?.component;
        let header = self.interface.header(own);
        match self.ignores_overrides {
            true => Some(own).filter(|_| !header.is_abstract),
            false => Some(header.bound),
        }
    }

    pub fn variable(&self, name: &QName) -> Option<VariableBinding> {
        if let Some(names) = &self.interface.static_variables {
            return names.contains(name).then_some(VariableBinding::Static);
        }
        // A global variable is not in scope within itself.
        let global = || self.find(Kind::Variable, name).filter(|&it| Some(it) != self.component);
        let shared =
            || self.interface.shared_variables.get_index_of(name).map(VariableBinding::Shared);
        self.static_variable(name).or_else(global).map(VariableBinding::Global).or_else(shared)
    }

    /// Within a static variable, the static variable of a name, even if another overrides that.
    fn static_variable(&self, name: &QName) -> Option<ComponentId> {
        let is_static =
            |header: &Header| matches!(header.kind, HeaderKind::Variable { is_static: true, .. });
        let own = self.component.filter(|&own| is_static(self.interface.header(own)))?;
        let is_wanted = |other: &Header| {
            other.package == self.package && other.identifier.1 == *name && is_static(other)
        };
        let found = self.interface.components.iter().rposition(is_wanted)?;
        Some(ComponentId(found)).filter(|&found| found != own)
    }

    pub fn function(&self, name: &QName, arity: usize) -> Option<FunctionBinding<'a>> {
        if let Some(function) = XsltFunction::find(name, arity) {
            return self.has(function).then_some(FunctionBinding::Library(function));
        } else if is_reserved(name.uri()) && !name.is(namespace::XSL, "original") {
            return None;
        } else if let Some(binding) = self.exslt_function(name, arity) {
            return Some(binding);
        }
        let is_in_library = || xylon_stdlib::lookup(name, arity, Language::Xslt).is_some();
        if let Some(component) = self.find(Kind::Function(arity), name)
            && let HeaderKind::Function { signature, yields, .. } =
                self.interface.header(component).kind
            && !(yields && is_in_library())
        {
            return Some(FunctionBinding::Declared(component, signature));
        }
        let is_deferred = self.defers_unknown_functions
            && !is_reserved(name.uri())
            && !is_in_library()
            && !self.compilation.extensions.has_function(name, arity);
        is_deferred.then_some(FunctionBinding::Deferred)
    }

    fn has(&self, function: XsltFunction) -> bool {
        self.interface.static_variables.is_none() || function.is_static()
    }

    fn exslt_function(&self, name: &QName, given: usize) -> Option<FunctionBinding<'a>> {
        if !self.interface.has_exslt_functions {
            return None;
        }
        self.own_package().symbols.iter().find_map(|(Identifier(kind, own), symbol)| {
            let header = self.interface.header(symbol.component);
            match (kind, &header.kind) {
                (&Kind::Function(arity), HeaderKind::ExsltFunction)
                    if arity >= given && own == name =>
                {
                    Some(FunctionBinding::Exslt(symbol.component, arity))
                }
                _ => None,
            }
        })
    }
}

impl<'a> Symbols<'a> for Visible<'a, '_> {
    fn signature(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        Some(match self.function(name, arity)? {
            FunctionBinding::Library(function) => {
                let context = StaticContext::default();
                Resolver::new(self.compilation, &context, self)
                    .declared_signature(function.into(), arity)
            }
            FunctionBinding::Declared(_, signature) => signature,
            FunctionBinding::Exslt(..) | FunctionBinding::Deferred => {
                self.compilation.unit.keep(Signature::untyped(arity))
            }
        })
    }

    fn variables(&self) -> Vec<QName> {
        let globals = self.own_package().symbols.keys().filter(|it| it.0 == Kind::Variable);
        globals
            .map(|identifier| &identifier.1)
            .chain(&self.interface.shared_variables)
            .cloned()
            .collect()
    }

    fn functions(&self) -> Vec<(QName, usize)> {
        let declared =
            self.own_package().symbols.keys().filter_map(|identifier| match identifier {
                Identifier(kind @ Kind::Function(arity), name) => {
                    self.find(*kind, name).map(|_| (name.clone(), *arity))
                }
                _ => None,
            });
        static NAMES: LazyLock<Vec<(XsltFunction, (QName, usize))>> = LazyLock::new(|| {
            let names = |&it| Declaration::from(it).names().map(move |name| (it, name));
            XsltFunction::ALL.iter().flat_map(names).collect()
        });
        let added = NAMES.iter().filter(|(function, _)| self.has(*function));
        declared.chain(added.map(|(_, name)| name.clone())).collect()
    }
}

//! A checked stylesheet, and the bodies of its declarations.

use indexmap::{IndexMap, IndexSet};
use xylon_bytecode::{Conflicts, SpaceRule};
use xylon_xdm::{QName, SequenceType};
use xylon_xml::ParameterDocument;

use super::instruction::{AccumulatorId, Binding, Constructor, Parameter, Source};
use super::interface::{ContextItem, Interface};
use super::plan::Plan;
use super::value::{Site, ValueTemplate, XPath};
use crate::ir::Kinds;
use crate::pattern::{OnNoMatch, Pattern};
use crate::xslt::names::{ComponentId, PackageId};

/// A stylesheet with all the packages that it uses.
#[derive(Default)]
pub struct Stylesheet<'a> {
    pub interface: Interface<'a>,
    /// Parallel to the interface's packages.
    pub packages: Vec<Package<'a>>,
    /// Parallel to the interface's components.
    pub bodies: Vec<Body<'a>>,
    /// In declaration order.
    pub rules: Vec<TemplateRule<'a>>,
    /// The names of template parameters, in the order of their keys.
    pub parameter_names: IndexSet<QName>,
    pub uses: Uses,
    /// The global variables that are evaluated even if nothing reads them.
    pub eager_variables: Vec<ComponentId>,
    pub plan: Plan<'a>,
}

/// Which of the instructions that cost something elsewhere the stylesheet has.
#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub result_document: bool,
    /// `disable-output-escaping`, outside XSLT 1.0.
    pub unescaped_text: bool,
    pub next_match: bool,
    pub accumulator: bool,
    pub current_output_uri: bool,
    /// Whether anything declares that it streams.
    pub streaming: bool,
}

/// The declarations that hold in one package only.
pub struct Package<'a> {
    /// The site of the package's outermost element.
    pub site: Site<'a>,
    pub default_mode: ComponentId,
    pub context_item: ContextItem<'a>,
    pub keys: IndexMap<QName, Key<'a>>,
    pub accumulators: IndexMap<QName, Accumulator<'a>>,
    /// The output definitions. There is always an unnamed one.
    pub outputs: IndexMap<QName, ParameterDocument>,
    /// The rules for whitespace, best first; none if nothing is stripped.
    pub space_rules: Vec<SpaceRule>,
    /// Whether this is a library package that may strip other whitespace than the top-level one.
    pub has_own_space_rules: bool,
}

/// The inside of a component.
pub enum Body<'a> {
    Template(&'a Template<'a>),
    Function(Function<'a>),
    /// A `func:function`.
    ExsltFunction {
        parameters: &'a [Binding<'a>],
        body: Constructor<'a>,
    },
    Variable(Binding<'a>),
    Parameter(Binding<'a>),
    /// A static variable, or a static parameter, which has no value from the run's caller.
    Static(StaticValue<'a>),
    /// One part for each declaration.
    AttributeSet(Vec<AttributeSetPart<'a>>),
    /// An attribute set that an override makes use itself, which is a dynamic error (XSLT 3.0, 10.2).
    CircularAttributeSet,
    Mode(Mode<'a>),
    Abstract,
}

#[derive(Clone, Copy)]
pub struct Template<'a> {
    pub site: Site<'a>,
    pub context_item: ContextItem<'a>,
    pub parameters: &'a [Parameter<'a>],
    pub body: Constructor<'a>,
    pub result: Option<&'a SequenceType>,
}

pub struct Function<'a> {
    pub parameters: Vec<&'a QName>,
    pub body: Constructor<'a>,
    /// Whether it is evaluated once for each list of arguments.
    pub is_cached: bool,
}

/// What a static expression computes.
#[derive(Clone, Copy)]
pub enum StaticValue<'a> {
    /// The truth of a `use-when`.
    Condition(XPath<'a>),
    /// The value of a shadow attribute.
    Template(ValueTemplate<'a>),
    /// The value of a static variable, with the code of the error for a value of the wrong type.
    Variable(Binding<'a>, &'static str),
}

pub struct AttributeSetPart<'a> {
    pub used: &'a [ComponentId],
    pub attributes: Constructor<'a>,
}

pub struct Mode<'a> {
    pub conflicts: Conflicts,
    pub on_no_match: OnNoMatch,
    pub warns_on_no_match: bool,
    /// Whether it takes only typed nodes or only untyped ones, if it cares.
    pub wants_types: Option<bool>,
    /// Whether its patterns name element declarations, by `typed="strict"` or `"lax"`.
    pub is_strict: bool,
    pub is_streamable: bool,
    /// The accumulators that apply to the input when this is the initial mode.
    pub accumulators: &'a [AccumulatorId],
}

/// A template that has a pattern.
pub struct TemplateRule<'a> {
    pub package: PackageId,
    /// The pattern as it was written.
    pub description: &'a str,
    pub pattern: Pattern<'a>,
    pub priority: Option<f64>,
    pub precedence: u32,
    /// The lowest precedence among the modules that its own stylesheet level imports.
    pub lowest_imported: u32,
    pub modes: RuleModes,
    /// The pattern as each of its modes reads it that has `typed="strict"` or `"lax"`.
    pub typed_patterns: Vec<(ComponentId, Pattern<'a>)>,
    pub template: &'a Template<'a>,
    /// The named template that it also is.
    pub component: Option<ComponentId>,
}

pub enum RuleModes {
    /// Every mode of its package.
    All,
    Listed(Vec<ComponentId>),
}

/// All the `xsl:key` declarations of one name.
pub struct Key<'a> {
    pub site: Site<'a>,
    /// Each pattern, and what gives the keys of a node that matches it.
    pub definitions: Vec<(Pattern<'a>, Source<'a>)>,
    /// Absolute, and absent for the code point collation.
    pub collation: Option<String>,
    pub is_composite: bool,
    /// Whether its values are compared as strings, as in XSLT 1.0.
    pub is_backwards: bool,
    /// The kinds of node that it can find.
    pub kinds: Kinds,
}

pub struct Accumulator<'a> {
    pub site: Site<'a>,
    pub declared_type: &'a SequenceType,
    pub initial_value: XPath<'a>,
    pub rules: Vec<AccumulatorRule<'a>>,
    pub is_streamable: bool,
}

pub struct AccumulatorRule<'a> {
    pub pattern: Pattern<'a>,
    /// Whether it has `phase="end"`.
    pub is_at_end: bool,
    pub value: Source<'a>,
}

impl Package<'_> {
    /// Whether all of some accumulators are streamable.
    pub fn can_stream(&self, used: &[AccumulatorId]) -> bool {
        used.iter().all(|used| self.accumulators[used.0].is_streamable)
    }
}

impl Stylesheet<'_> {
    /// For each component, whether anything can refer to it. One that loses by import precedence
    /// is checked like any other, but need not be lowered.
    pub fn used_components(&self) -> Vec<bool> {
        let is_static = |body: &Body| matches!(body, Body::Static(_));
        let mut is_used: Vec<_> = self.bodies.iter().map(is_static).collect();
        let symbols = self.interface.packages.iter().flat_map(|package| package.symbols.values());
        let rules = self.rules.iter().filter_map(|rule| rule.component);
        for component in symbols.map(|symbol| symbol.component).chain(rules) {
            is_used[component.0] = true;
        }
        is_used
    }
}

//! Sequence constructors, their instructions, and the elements that bind variables.

use xylon_bytecode::ElementOptions;
use xylon_runtime::xslt::{NumberAttributes, NumberLevel, SortAttributes};
use xylon_xdm::{NodeTest, QName, SequenceType};

use super::value::{Flag, Site, Validation, ValueTemplate, XPath};
use crate::ir::CopyMode;
use crate::pattern::Pattern;
use crate::xslt::names::ComponentId;

/// A sequence constructor. It has none of the `xsl:fallback`s of known instructions.
#[derive(Clone, Copy)]
pub struct Constructor<'a> {
    pub site: Site<'a>,
    pub instructions: &'a [Instruction<'a>],
}

/// Where an element that has either `select` or content takes its value from.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Select(XPath<'a>),
    Content(Constructor<'a>),
}

/// An `xsl:variable`, an `xsl:param` or an `xsl:with-param`.
#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub site: Site<'a>,
    pub name: &'a QName,
    pub declared_type: Option<&'a SequenceType>,
    pub value: BoundValue<'a>,
}

impl Binding<'_> {
    /// Whether its `select` ends in a step, or is a call of `exsl:node-set`.
    pub fn selects_nodes(&self) -> bool {
        let BoundValue::Source(Source::Select(select)) = self.value else { return false };
        crate::xpath::selects_nodes(select.syntax)
    }
}

/// The rows of the table in XSLT 3.0, 9.3.
#[derive(Clone, Copy)]
pub enum BoundValue<'a> {
    /// From `select`, or from content beside `as`.
    Source(Source<'a>),
    /// A temporary tree of the content.
    Tree(Constructor<'a>),
    EmptyString,
    /// No value, as for a mandatory parameter.
    Required,
}

/// The number by which a parameter is passed to a template rule or through a tunnel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ParameterKey(pub u32);

/// A parameter of a template, or an argument for one.
#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    pub binding: Binding<'a>,
    pub key: ParameterKey,
    pub is_tunnel: bool,
}

#[derive(Clone, Copy)]
pub struct Instruction<'a> {
    pub site: Site<'a>,
    pub kind: InstructionKind<'a>,
}

/// The instructions, by the names of their elements.
#[derive(Clone, Copy)]
pub enum InstructionKind<'a> {
    Variable(&'a Binding<'a>),
    Sequence(Source<'a>),
    /// `xsl:choose`, or `xsl:if` as one with a single case.
    Choose {
        cases: &'a [(XPath<'a>, Constructor<'a>)],
        otherwise: Option<Constructor<'a>>,
    },
    ForEach(&'a ForEach<'a>),
    ForEachGroup(&'a ForEachGroup<'a>),
    PerformSort(Source<'a>, &'a [SortKey<'a>]),
    Iterate(&'a Iterate<'a>),
    /// `xsl:next-iteration`, with any new value for each parameter of the `xsl:iterate`.
    NextIteration(&'a [Option<Binding<'a>>]),
    Break(Source<'a>),
    Merge(&'a [MergeSource<'a>], Constructor<'a>),
    Try(&'a Try<'a>),
    AnalyzeString(&'a AnalyzeString<'a>),
    Evaluate(&'a Evaluate<'a>),
    OnEmpty(Source<'a>),
    OnNonEmpty(Source<'a>),
    WherePopulated(Constructor<'a>),
    Fork(Constructor<'a>),
    SourceDocument(&'a SourceDocument<'a>),

    ApplyTemplates(&'a ApplyTemplates<'a>),
    ApplyImports(&'a [Parameter<'a>]),
    NextMatch(&'a [Parameter<'a>]),
    CallTemplate(&'a CallTemplate<'a>),

    /// `xsl:text`, or a text node.
    Text {
        value: ValueTemplate<'a>,
        is_unescaped: bool,
    },
    ValueOf {
        content: &'a SimpleContent<'a>,
        is_unescaped: bool,
    },
    /// `xsl:element`, or a literal result element.
    Element(&'a ElementConstructor<'a>),
    Attribute(&'a AttributeConstructor<'a>),
    Document(Constructor<'a>, Validation<'a>),
    Comment(&'a SimpleContent<'a>),
    ProcessingInstruction(ValueTemplate<'a>, &'a SimpleContent<'a>),
    Namespace(ValueTemplate<'a>, &'a SimpleContent<'a>),
    Copy(&'a ShallowCopy<'a>),
    CopyOf(&'a DeepCopy<'a>),
    Number(&'a Number<'a>),
    Map(Constructor<'a>),
    MapEntry(XPath<'a>, &'a Source<'a>),

    /// `xsl:message`, or `xsl:assert`.
    Message(&'a Message<'a>),
    /// `xsl:result-document`, or `exsl:document`.
    ResultDocument(&'a ResultDocument<'a>),
    /// EXSLT's `func:result`.
    FunctionResult(&'a Binding<'a>),
    /// An instruction that the caller implements.
    Extension(&'a Extension<'a>),
    /// A static error that the dialect leaves for run time: its code and its message.
    Fault(&'static str, &'a str),
    /// An instruction that is not known, by its name as written, and its `xsl:fallback`s.
    Unknown(&'a str, &'a [Constructor<'a>]),
}

/// An `xsl:sort` or an `xsl:merge-key`.
#[derive(Clone, Copy)]
pub struct SortKey<'a> {
    pub site: Site<'a>,
    /// What gives the key, unless that is the context item.
    pub source: Option<Source<'a>>,
    pub attributes: SortAttributes<Option<ValueTemplate<'a>>>,
}

#[derive(Clone, Copy)]
pub struct ForEach<'a> {
    pub select: XPath<'a>,
    pub sort_keys: &'a [SortKey<'a>],
    pub body: Constructor<'a>,
}

#[derive(Clone, Copy)]
pub struct ForEachGroup<'a> {
    pub population: XPath<'a>,
    pub grouping: Grouping<'a>,
    pub sort_keys: &'a [SortKey<'a>],
    pub body: Constructor<'a>,
}

#[derive(Clone, Copy)]
pub enum Grouping<'a> {
    By(GroupingKey<'a>),
    Adjacent(GroupingKey<'a>),
    StartingWith(Pattern<'a>),
    EndingWith(Pattern<'a>),
}

#[derive(Clone, Copy)]
pub struct GroupingKey<'a> {
    pub value: XPath<'a>,
    pub collation: Option<ValueTemplate<'a>>,
    pub is_composite: bool,
}

#[derive(Clone, Copy)]
pub struct Iterate<'a> {
    pub select: XPath<'a>,
    pub parameters: &'a [Binding<'a>],
    pub on_completion: Option<Source<'a>>,
    /// Has `xsl:break` and `xsl:next-iteration` only in tail positions.
    pub body: Constructor<'a>,
}

#[derive(Clone, Copy)]
pub struct MergeSource<'a> {
    pub site: Site<'a>,
    /// The source's name, or the empty string if it has none.
    pub name: &'a str,
    pub anchors: MergeAnchors<'a>,
    pub select: XPath<'a>,
    pub is_streamable: bool,
    pub sorts_first: bool,
    pub keys: &'a [SortKey<'a>],
}

/// The context items from which a merge source selects its input sequences.
#[derive(Clone, Copy)]
pub enum MergeAnchors<'a> {
    /// The context item of the `xsl:merge`.
    Inherited,
    Items(XPath<'a>),
    /// The documents at these URIs.
    Documents(XPath<'a>, Reading<'a>),
}

/// An accumulator's position in its package.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct AccumulatorId(pub usize);

/// How `xsl:source-document` and `xsl:merge-source` read a document.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub validation: Validation<'a>,
    pub accumulators: &'a [AccumulatorId],
}

#[derive(Clone, Copy)]
pub struct SourceDocument<'a> {
    pub href: ValueTemplate<'a>,
    pub reading: Reading<'a>,
    pub is_streamable: bool,
    pub body: Constructor<'a>,
}

#[derive(Clone, Copy)]
pub struct Try<'a> {
    pub body: Source<'a>,
    pub catches: &'a [Catch<'a>],
}

#[derive(Clone, Copy)]
pub struct Catch<'a> {
    pub site: Site<'a>,
    /// The tests of the error's code.
    pub errors: &'a [NodeTest],
    pub handler: Source<'a>,
}

#[derive(Clone, Copy)]
pub struct AnalyzeString<'a> {
    pub select: XPath<'a>,
    pub regex: ValueTemplate<'a>,
    pub flags: Option<ValueTemplate<'a>>,
    pub matching: Option<Constructor<'a>>,
    pub non_matching: Option<Constructor<'a>>,
}

#[derive(Clone, Copy)]
pub struct Evaluate<'a> {
    pub xpath: XPath<'a>,
    pub parameters: &'a [Binding<'a>],
    pub with_params: Option<XPath<'a>>,
    pub namespace_context: Option<XPath<'a>>,
    pub base_uri: Option<ValueTemplate<'a>>,
    pub context_item: Option<XPath<'a>>,
    pub is_schema_aware: Flag<'a>,
    pub declared_type: Option<&'a SequenceType>,
}

#[derive(Clone, Copy)]
pub struct ApplyTemplates<'a> {
    /// What selects the items, unless they are the children of the context item.
    pub select: Option<XPath<'a>>,
    /// The mode, unless it is the current one.
    pub mode: Option<ComponentId>,
    pub sort_keys: &'a [SortKey<'a>],
    pub arguments: &'a [Parameter<'a>],
}

#[derive(Clone, Copy)]
pub struct CallTemplate<'a> {
    pub template: ComponentId,
    /// Any value for each of the template's parameters that are not tunnel parameters.
    pub arguments: &'a [Option<Binding<'a>>],
    pub tunnel_arguments: &'a [Parameter<'a>],
}

/// What gives the string value of a new node (XSLT 3.0, 5.7.2).
#[derive(Clone, Copy)]
pub struct SimpleContent<'a> {
    pub source: Source<'a>,
    pub separator: ValueTemplate<'a>,
    /// Whether only the first item counts, as in XSLT 1.0's `xsl:value-of`.
    pub takes_first: bool,
}

/// The name of a new element or attribute.
#[derive(Clone, Copy)]
pub enum NodeName<'a> {
    Fixed(&'a QName),
    Computed { name: ValueTemplate<'a>, namespace: Option<ValueTemplate<'a>> },
}

#[derive(Clone, Copy)]
pub struct ElementConstructor<'a> {
    pub name: NodeName<'a>,
    pub options: &'a ElementOptions,
    pub attribute_sets: &'a [ComponentId],
    /// The attributes of a literal result element.
    pub attributes: &'a [(&'a QName, ValueTemplate<'a>)],
    pub content: Constructor<'a>,
    pub validation: Validation<'a>,
}

#[derive(Clone, Copy)]
pub struct AttributeConstructor<'a> {
    pub name: NodeName<'a>,
    pub value: SimpleContent<'a>,
    pub validation: Validation<'a>,
}

#[derive(Clone, Copy)]
pub struct ShallowCopy<'a> {
    pub select: Option<XPath<'a>>,
    pub mode: CopyMode<'a>,
    pub attribute_sets: &'a [ComponentId],
    pub content: Constructor<'a>,
    pub validation: Validation<'a>,
}

#[derive(Clone, Copy)]
pub struct DeepCopy<'a> {
    pub select: XPath<'a>,
    pub mode: CopyMode<'a>,
    pub copies_accumulators: bool,
    pub validation: Validation<'a>,
}

#[derive(Clone, Copy)]
pub struct Number<'a> {
    pub numbers: Numbers<'a>,
    pub attributes: NumberAttributes<Option<ValueTemplate<'a>>>,
}

/// Where `xsl:number` takes its numbers from.
#[derive(Clone, Copy)]
pub enum Numbers<'a> {
    Value(XPath<'a>),
    /// From the position of a node in its tree.
    Position {
        select: Option<XPath<'a>>,
        level: NumberLevel,
        count: Option<Pattern<'a>>,
        from: Option<Pattern<'a>>,
    },
}

#[derive(Clone, Copy)]
pub struct Message<'a> {
    /// The test of an `xsl:assert`.
    pub test: Option<XPath<'a>>,
    pub select: Option<XPath<'a>>,
    pub content: Constructor<'a>,
    pub terminates: Flag<'a>,
    pub error_code: Option<ValueTemplate<'a>>,
}

#[derive(Clone, Copy)]
pub struct ResultDocument<'a> {
    /// Whether it may be used in temporary output state, as `exsl:document` may.
    pub is_allowed_anywhere: bool,
    /// Whether it takes nothing from the output definition but `cdata-section-elements`.
    pub is_isolated: bool,
    pub href: Option<ValueTemplate<'a>>,
    pub format: Option<ValueTemplate<'a>>,
    /// The serialization parameters by name.
    pub parameters: &'a [(&'a str, ValueTemplate<'a>)],
    pub character_map: &'a [(char, String)],
    pub parameter_document: Option<ValueTemplate<'a>>,
    pub content: Constructor<'a>,
    pub validation: Validation<'a>,
}

#[derive(Clone, Copy)]
pub struct Extension<'a> {
    pub name: &'a QName,
    pub attributes: &'a [(&'a QName, ValueTemplate<'a>)],
    pub content: Constructor<'a>,
}

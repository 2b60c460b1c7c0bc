//! The syntax tree of XPath and XQuery. It lives in an arena, and its names are still lexical.

use std::fmt;

use xylon_runtime::update::InsertPosition;
use xylon_xdm::Span;
pub use xylon_xdm::atomic::Comparison;

/// What stands before the local part of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier<'a> {
    /// Nothing.
    None,
    /// `prefix:`
    Prefix(&'a str),
    /// `Q{uri}`
    Uri(&'a str),
}

/// A name as it was written.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub qualifier: Qualifier<'a>,
    pub local: &'a str,
    pub span: Span,
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.qualifier {
            Qualifier::None => f.write_str(self.local),
            Qualifier::Prefix(prefix) => write!(f, "{prefix}:{}", self.local),
            Qualifier::Uri(uri) => write!(f, "Q{{{uri}}}{}", self.local),
        }
    }
}

/// An expression and where it stands.
#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

/// The forms of expression.
#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    /// A string literal's value.
    String(&'a str),
    Integer(&'a str),
    Decimal(&'a str),
    Double(&'a str),
    Variable(&'a Name<'a>),
    ContextItem,
    /// `a, b`. Parentheses always give one of these, even around one expression or none.
    Sequence(&'a [Expr<'a>]),

    /// A leading slash: `/a` is `Path(Root, a)`.
    Root,
    /// `a/b`
    Path(&'a Expr<'a>, &'a Expr<'a>),
    /// `a//b`
    DescendantPath(&'a Expr<'a>, &'a Expr<'a>),
    Step(&'a Step<'a>),
    /// A predicate on anything but an axis step.
    Filter(&'a Expr<'a>, &'a Expr<'a>),
    Binary(Operator, &'a Expr<'a>, &'a Expr<'a>),
    UnaryMinus(&'a Expr<'a>),
    UnaryPlus(&'a Expr<'a>),

    InstanceOf(&'a Expr<'a>, &'a SequenceType<'a>),
    TreatAs(&'a Expr<'a>, &'a SequenceType<'a>),
    CastableAs(&'a Expr<'a>, &'a SingleType<'a>),
    CastAs(&'a Expr<'a>, &'a SingleType<'a>),

    /// A static call. The arrow operator gives one of these or a `DynamicCall`.
    Call(&'a Name<'a>, &'a [Expr<'a>]),
    DynamicCall(&'a Expr<'a>, &'a [Expr<'a>]),
    /// The `?` of a partial application. It occurs only as an argument.
    Placeholder,
    /// `name#arity`, with the arity's digits.
    FunctionReference(&'a Name<'a>, &'a str),
    InlineFunction(&'a Function<'a>),

    /// Keys and values, alternately.
    Map(&'a [Expr<'a>]),
    SquareArray(&'a [Expr<'a>]),
    CurlyArray(&'a Expr<'a>),
    /// `base?key`, without a key for `?*`. The base of a unary lookup is the context item.
    Lookup(&'a Expr<'a>, Option<&'a Expr<'a>>),

    If {
        condition: &'a Expr<'a>,
        then: &'a Expr<'a>,
        otherwise: &'a Expr<'a>,
    },
    Flwor(&'a [Clause<'a>], &'a Expr<'a>),
    Quantified {
        every: bool,
        bindings: &'a [(Binding<'a>, Expr<'a>)],
        test: &'a Expr<'a>,
    },
    Switch {
        operand: &'a Expr<'a>,
        cases: &'a [SwitchCase<'a>],
        default: &'a Expr<'a>,
    },
    /// The last case is the default, and has no types.
    Typeswitch(&'a Expr<'a>, &'a [TypeswitchCase<'a>]),
    Try(&'a Expr<'a>, &'a [Catch<'a>]),
    /// `validate { }` in any of its forms.
    Validate(ValidationMode<'a>, &'a Expr<'a>),
    /// The names of the pragmas, and the expression unless the braces are empty.
    Extension(&'a [Name<'a>], Option<&'a Expr<'a>>),

    DirectElement(&'a DirectElement<'a>),
    /// A computed constructor, or a direct one for a comment or processing instruction.
    Constructor(&'a Constructor<'a>),
    /// The literal and the interpolated parts of a string constructor, in order.
    StringConstructor(&'a [Expr<'a>]),

    Update(&'a Update<'a>),
    CopyModify {
        copies: &'a [(Name<'a>, Expr<'a>)],
        modify: &'a Expr<'a>,
        result: &'a Expr<'a>,
    },
    /// `node transform with { updates }`
    TransformWith(&'a Expr<'a>, &'a Expr<'a>),

    /// The operand's value in each chunk that the context node stands in. Only a streaming plan has it.
    Chunked(&'a Expr<'a>),
    /// The sum or the average of such a value, or nothing if that is empty.
    Totalled {
        part: &'a Expr<'a>,
        averages: bool,
    },
    /// Within that, those nodes of a path that no earlier chunk has given.
    Offered {
        path: &'a Expr<'a>,
        /// Whether a node is given only once it is whole.
        waits: bool,
    },
    /// Within that too, the new item that has a position among those of all the chunks.
    Nth {
        items: &'a Expr<'a>,
        position: u32,
        /// Whether the children of each parent are counted apart.
        counts_siblings: bool,
    },
}

/// The basic updating expressions.
#[derive(Clone, Copy, Debug)]
pub enum Update<'a> {
    Insert {
        content: Expr<'a>,
        place: InsertPosition,
        target: Expr<'a>,
    },
    Delete(Expr<'a>),
    Replace {
        target: Expr<'a>,
        content: Expr<'a>,
    },
    ReplaceValue {
        target: Expr<'a>,
        value: Expr<'a>,
    },
    Rename {
        target: Expr<'a>,
        name: Expr<'a>,
    },
    /// `invoke updating function(arguments)`
    Invoke(Expr<'a>, &'a [Expr<'a>]),
}

/// How a tree is validated after an update.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Revalidation {
    Strict,
    Lax,
    Skip,
}

/// The binary operators, other than those of paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    /// `=`, `<` and their kin.
    General(Comparison),
    /// `eq`, `lt` and their kin.
    Value(Comparison),
    Is,
    Precedes,
    Follows,
    Concatenate,
    Range,
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
    Union,
    Intersect,
    Except,
    SimpleMap,
}

/// The axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Child,
    Descendant,
    Attribute,
    Itself,
    DescendantOrSelf,
    FollowingSibling,
    Following,
    Namespace,
    Parent,
    Ancestor,
    PrecedingSibling,
    Preceding,
    AncestorOrSelf,
}

/// An axis step, with any abbreviation spelled out.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    pub axis: Axis,
    /// Whether the axis was written out, with `::`.
    pub names_axis: bool,
    pub test: NodeTest<'a>,
    pub predicates: &'a [Expr<'a>],
}

/// What a step selects from its axis.
#[derive(Clone, Copy, Debug)]
pub enum NodeTest<'a> {
    Name(NameTest<'a>),
    Kind(KindTest<'a>),
}

/// A name, or a name with wildcards.
#[derive(Clone, Copy, Debug)]
pub enum NameTest<'a> {
    /// `*`
    Any,
    /// `*:local`
    Local(&'a str),
    /// `prefix:*` or `Q{uri}*`; the name's local part is the star.
    Namespace(Name<'a>),
    Name(Name<'a>),
}

/// A test of a node's kind. An absent name stands for any.
#[derive(Clone, Copy, Debug)]
pub enum KindTest<'a> {
    Node,
    Text,
    Comment,
    Namespace,
    ProcessingInstruction(Option<&'a str>),
    Document(Option<&'a KindTest<'a>>),
    Element { name: Option<&'a Name<'a>>, annotation: Option<&'a Name<'a>>, nillable: bool },
    Attribute { name: Option<&'a Name<'a>>, annotation: Option<&'a Name<'a>> },
    SchemaElement(&'a Name<'a>),
    SchemaAttribute(&'a Name<'a>),
}

/// A sequence type.
#[derive(Clone, Copy, Debug)]
pub struct SequenceType<'a> {
    /// Absent for `empty-sequence()`.
    pub item: Option<ItemType<'a>>,
    pub allows_empty: bool,
    pub allows_many: bool,
}

/// An item type. Absent details stand for `*`.
#[derive(Clone, Copy, Debug)]
pub enum ItemType<'a> {
    Item,
    Atomic(Name<'a>),
    Node(KindTest<'a>),
    Map(Option<&'a (Name<'a>, SequenceType<'a>)>),
    Array(Option<&'a SequenceType<'a>>),
    Function {
        /// The names of the annotations.
        annotations: &'a [Name<'a>],
        /// The types of the parameters and then of the result; empty for `function(*)`.
        signature: &'a [SequenceType<'a>],
    },
}

/// The target of a cast.
#[derive(Clone, Copy, Debug)]
pub struct SingleType<'a> {
    pub name: Name<'a>,
    pub allows_empty: bool,
}

/// `$name as type`
#[derive(Clone, Copy, Debug)]
pub struct Binding<'a> {
    pub name: Name<'a>,
    pub declared_type: Option<&'a SequenceType<'a>>,
}

/// What an inline function and a function declaration have in common.
#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    /// The names of the annotations.
    pub annotations: &'a [Name<'a>],
    pub parameters: &'a [Binding<'a>],
    pub result_type: Option<&'a SequenceType<'a>>,
    /// Absent for an external function.
    pub body: Option<Expr<'a>>,
}

/// A clause of a FLWOR expression. Each binding of a `for` or `let` is a clause of its own.
#[derive(Clone, Copy, Debug)]
pub enum Clause<'a> {
    For { binding: Binding<'a>, allowing_empty: bool, position: Option<Name<'a>>, input: Expr<'a> },
    Let(Binding<'a>, Expr<'a>),
    Window(&'a Window<'a>),
    Where(Expr<'a>),
    GroupBy(&'a [GroupingKey<'a>]),
    OrderBy(&'a [OrderKey<'a>]),
    Count(Name<'a>),
}

/// A tumbling or sliding window clause.
#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    pub sliding: bool,
    pub binding: Binding<'a>,
    pub input: Expr<'a>,
    pub start: WindowCondition<'a>,
    pub end: Option<WindowCondition<'a>>,
    pub only_end: bool,
}

/// The condition on which a window starts or ends, with the variables that it binds.
#[derive(Clone, Copy, Debug)]
pub struct WindowCondition<'a> {
    pub current: Option<Name<'a>>,
    pub position: Option<Name<'a>>,
    pub previous: Option<Name<'a>>,
    pub next: Option<Name<'a>>,
    pub when: Expr<'a>,
}

/// One key of `group by`.
#[derive(Clone, Copy, Debug)]
pub struct GroupingKey<'a> {
    pub binding: Binding<'a>,
    pub value: Option<Expr<'a>>,
    pub collation: Option<&'a str>,
}

/// One key of `order by`.
#[derive(Clone, Copy, Debug)]
pub struct OrderKey<'a> {
    pub value: Expr<'a>,
    pub descending: bool,
    pub empty_greatest: Option<bool>,
    pub collation: Option<&'a str>,
}

/// `case a case b return result`
#[derive(Clone, Copy, Debug)]
pub struct SwitchCase<'a> {
    pub values: &'a [Expr<'a>],
    pub result: Expr<'a>,
}

/// `case $variable as a | b return result`
#[derive(Clone, Copy, Debug)]
pub struct TypeswitchCase<'a> {
    pub variable: Option<Name<'a>>,
    pub types: &'a [SequenceType<'a>],
    pub result: Expr<'a>,
}

/// `catch a | b { result }`
#[derive(Clone, Copy, Debug)]
pub struct Catch<'a> {
    pub codes: &'a [NameTest<'a>],
    pub result: Expr<'a>,
}

/// `<name attribute="value">content</name>`
#[derive(Clone, Copy, Debug)]
pub struct DirectElement<'a> {
    pub name: Name<'a>,
    /// The attributes, namespace declarations among them.
    pub attributes: &'a [(Name<'a>, &'a [Content<'a>])],
    pub content: &'a [Content<'a>],
}

/// A part of a direct element's content or of an attribute's value.
#[derive(Clone, Copy, Debug)]
pub enum Content<'a> {
    /// Literal text, with references and CDATA sections decoded.
    Text(&'a str),
    /// Whitespace that the boundary-space policy may remove.
    BoundarySpace(&'a str),
    /// An expression in braces.
    Enclosed(Expr<'a>),
    /// A nested direct constructor.
    Direct(Expr<'a>),
}

/// A constructor of one node from a name, where its kind has one, and content.
#[derive(Clone, Copy, Debug)]
pub struct Constructor<'a> {
    pub kind: ConstructorKind<'a>,
    pub content: Expr<'a>,
}

/// The kind of node that a [`Constructor`] makes.
#[derive(Clone, Copy, Debug)]
pub enum ConstructorKind<'a> {
    Document,
    Text,
    Comment,
    Element(ConstructorName<'a>),
    Attribute(ConstructorName<'a>),
    Namespace(ConstructorName<'a>),
    ProcessingInstruction(ConstructorName<'a>),
}

/// The name of a constructed node.
#[derive(Clone, Copy, Debug)]
pub enum ConstructorName<'a> {
    Fixed(Name<'a>),
    Computed(Expr<'a>),
}

/// An XQuery module.
#[derive(Clone, Copy, Debug)]
pub struct Module<'a> {
    pub kind: ModuleKind<'a>,
    pub prolog: &'a [Declaration<'a>],
    /// Whether it has a `validate` expression, or a test of the type of a node.
    pub observes_types: bool,
}

/// What `validate` validates against.
#[derive(Clone, Copy, Debug)]
pub enum ValidationMode<'a> {
    Strict,
    Lax,
    Type(&'a Name<'a>),
}

/// What sets a main module and a library module apart.
#[derive(Clone, Copy, Debug)]
pub enum ModuleKind<'a> {
    Main(Expr<'a>),
    Library { prefix: &'a str, namespace: &'a str, span: Span },
}

/// A declaration of the prolog and where it stands.
#[derive(Clone, Copy, Debug)]
pub struct Declaration<'a> {
    pub kind: DeclarationKind<'a>,
    pub span: Span,
}

/// The forms of declaration.
#[derive(Clone, Copy, Debug)]
pub enum DeclarationKind<'a> {
    Namespace {
        prefix: &'a str,
        uri: &'a str,
    },
    DefaultElementNamespace(&'a str),
    DefaultFunctionNamespace(&'a str),
    DefaultCollation(&'a str),
    DefaultOrder {
        empty_greatest: bool,
    },
    BoundarySpace {
        preserve: bool,
    },
    Construction {
        preserve: bool,
    },
    BaseUri(&'a str),
    OrderingMode,
    Revalidation(Revalidation),
    CopyNamespaces {
        preserve: bool,
        inherit: bool,
    },
    DecimalFormat {
        name: Option<Name<'a>>,
        properties: &'a [(&'a str, &'a str)],
    },
    /// The empty prefix stands for `default element namespace`.
    SchemaImport {
        prefix: Option<&'a str>,
        namespace: &'a str,
        locations: &'a [&'a str],
    },
    ModuleImport {
        prefix: Option<&'a str>,
        namespace: &'a str,
        locations: &'a [&'a str],
    },
    ContextItem {
        item_type: Option<ItemType<'a>>,
        external: bool,
        value: Option<Expr<'a>>,
    },
    Variable(&'a VariableDeclaration<'a>),
    Function(Name<'a>, &'a Function<'a>),
    Option(Name<'a>, &'a str),
}

/// `declare variable`
#[derive(Clone, Copy, Debug)]
pub struct VariableDeclaration<'a> {
    /// The names of the annotations.
    pub annotations: &'a [Name<'a>],
    pub binding: Binding<'a>,
    pub external: bool,
    pub value: Option<Expr<'a>>,
}

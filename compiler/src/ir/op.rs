//! The operations of the IR, and what they refer to.

use xylon_bytecode::{
    Catching, Coercion, Comparing, CopyOptions, ElementOptions, ErrorField, Request, Search,
    SetOperator, Step,
};
use xylon_runtime::Builtin;
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::{QName, SequenceType, Type};

/// A function's position in its unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub u32);

/// A global variable's position in its unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub u32);

/// A place where a run keeps a value for each of some nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoSlot(pub(super) u32);

impl MemoSlot {
    /// The number by which a built-in knows it.
    pub fn number(self) -> i64 {
        self.0.into()
    }
}

/// A local variable. Each is bound in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// The variables that a loop binds: the item, and its position and their number if these are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Focus {
    pub item: Var,
    pub position: Option<Var>,
    pub size: Option<Var>,
}

impl Focus {
    /// A focus on one item, which is the first and the last.
    pub fn on(item: Var) -> Self {
        Self { item, position: None, size: None }
    }
}

/// How an instruction copies nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CopyMode<'a> {
    /// What becomes of their namespaces.
    pub options: CopyOptions,
    /// What the `xml:base` of a copy that has no parent is resolved against, unless it is empty.
    /// The second reference keeps an [`Op`] small.
    pub base_uri: &'a &'a str,
}

impl CopyMode<'_> {
    /// With all their namespaces and their base URIs.
    pub const PLAIN: Self = Self {
        options: CopyOptions { keeps_namespaces: true, withholds_namespaces: false },
        base_uri: &"",
    };
}

/// A value that is known when compiling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant<'a> {
    Absent,
    Empty,
    Boolean(bool),
    Integer(i64),
    /// The bits of an `xs:double`.
    Double(u64),
    String(&'a str),
    QName(&'a QName),
    /// Any other atomic value, by a lexical form that is known to be valid.
    Atomic(Type, &'a str),
    /// The encoding of a static operand. Made by `Builder::operand`.
    Operand(&'a [u8]),
}

/// The operations. Each comment starts with the operands.
///
/// Comparisons, arithmetic, casts, `Range`, `Concat`, `Map` keys and `Lookup` keys atomize and
/// check their operands themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op<'a> {
    /// `[]`
    Constant(Constant<'a>),
    /// `[]` Made by `Builder::read`.
    Variable(Var),
    /// `[]` Evaluated on first use.
    Global(GlobalId),
    /// `[]` What the caller gave for this external, or absent. Made by `Builder::external`.
    External(u32),
    /// `[]` The initial context item or match selection, or absent.
    Input,
    /// `[value]` Whether it is absent.
    IsAbsent,
    /// `[value, default]` The value, or the default if it is absent.
    OrElse,
    /// `[]` An argument that nothing reads.
    Unread,
    /// `[value]` The value; `XPDY0002` if it is absent.
    Present,
    /// `[]` Raises the error of this code and message.
    Raise(&'a (&'a str, &'a str)),

    /// `[members…]`
    Sequence,
    /// `[value, body]`
    Let(Var),
    /// `[input, body]` The results of the body, one after the other.
    For(Focus),
    /// `[input, condition]` The items for which the condition's effective boolean value is true.
    Filter(Focus),
    /// `[condition, then, else]` By the effective boolean value, as are the next four.
    If,
    /// `[a, b]` Left to right.
    And,
    /// `[a, b]` Left to right.
    Or,
    /// `[value]`
    Not,
    /// `[value]`
    Boolean,
    /// `[initial values…, body]` The results of the body, which runs again at each `Continue`.
    Loop(&'a [Var]),
    /// `[new values…]` Only in a tail position of the innermost `Loop`'s body: a branch of `If`,
    /// the body of `Let` or `Scope`, the last member of `Sequence`.
    Continue,
    /// `[body, handler]` The variable holds the error in the handler.
    Try(Var, Catching),
    /// `[error]`
    ErrorField(ErrorField),
    /// `[error]`
    Rethrow,
    /// `[value]` The value, unless it is a caught error, which is raised again.
    Force,
    /// `[body]` Clears the variable, for the `Memo`s in the body.
    Scope(Var),
    /// `[value]` The variable, which is first set to the value if it is clear.
    Memo(Var),
    /// `[key, value]` The value, kept for the run in this slot under the key, which is a node,
    /// a list or `()`. The value must not hold a list that is its key.
    NodeMemo(MemoSlot),
    /// `[items, key]` An empty index, which is to hold the items by their keys. Neither operand is
    /// evaluated: they show what the index depends on, and so for how long it may be kept.
    JoinIndex(Var),

    /// `[sequence]`
    Exists,
    /// `[sequence]`
    Count,
    /// `[sequence, position]` The position is at most one number.
    ItemAt,
    /// `[sequence]` The last item.
    Last,
    /// `[sequence]`
    Reverse,
    /// `[value, position]` The truth of a predicate whose value may be a number.
    PredicateTruth,
    /// `[first, last]`
    Range,

    /// `[nodes]` Nested loops over the steps, each in the order of its axis, with no sorting.
    Path(&'a [&'a Step]),
    /// `[node]` The namespace axis.
    Namespaces,
    /// `[node]`
    Root,
    /// `[items]` Nodes sorted and without duplicates, or other items as they are; else `XPTY0018`.
    DocumentOrder,
    /// `[nodes, nodes]`
    Set(SetOperator),
    /// `[node?, node?]` `Equal` is `is`, `Less` is `<<`, `Greater` is `>>`.
    CompareNodes(Comparison),

    /// `[sequence]`
    Atomize,
    /// `[item?]` `fn:string`
    StringValue,
    /// `[value]` Made by `Builder::coerce` and `Builder::check`.
    Coerce(&'a Coercion),
    /// `[value]`
    InstanceOf(&'a SequenceType),
    /// `[value]` The flag allows the empty sequence. A string cannot become a QName here.
    Cast(Type, bool),
    /// `[value]`
    Castable(Type, bool),
    /// `[a, b]`, or `[a, b, collation URI]`
    Compare(Comparing, Comparison),
    /// `[a, b]`
    Arithmetic(Arithmetic),
    /// `[value]` Unary minus, or unary plus if the flag is false.
    Sign(bool),
    /// `[parts…]` `fn:concat`, of any number of operands.
    Concat,
    /// `[sequence, separator]` The string values of the atomized items, joined. With the flag, as
    /// XSLT builds simple content: adjacent text nodes are merged first and empty ones dropped.
    Join(bool),

    /// `[arguments…]` One for every parameter, already coerced.
    Builtin(&'static Builtin),
    /// `[arguments…]` Already coerced.
    Call(FunctionId),
    /// `[captured values…]` Made by `Builder::closure`.
    Closure(FunctionId),
    /// `[function]` A closure that coerces the function, and takes its name from that.
    Wrap(FunctionId),
    /// `[function, arguments…]` Checks that there is one function, map or array, and its arity.
    DynamicCall,
    /// `[function, array]` A dynamic call with the members of the array as the arguments.
    Apply,
    /// `[details]` Has the host compile a program, and gives its first entry as a function item.
    /// `[details, map of externals, input]` gives the program global variables of its own.
    Link(&'a Request),

    /// `[key, value, key, value…]` `XQDY0137` for a key that comes twice.
    Map,
    /// `[members…]`
    Array,
    /// `[sequence]` An array with a member for each item.
    ArrayOfItems,
    /// `[arrays]` One array with the members of all: rows of one width, as a built-in takes them.
    Table,
    /// `[array]` The member at this index, counted from zero, of an array known to have it.
    Member(u32),
    /// `[maps and arrays, keys]`, or `[maps and arrays]` for `?*`
    Lookup,

    /// `[content]`
    Document(&'a ElementOptions),
    /// `[QName, content]` The name is valid, or is empty once XSLT 1.0 has recovered from a bad one.
    Element(&'a ElementOptions),
    /// `[QName, string]`
    Attribute,
    /// `[string?]` With the flag, output escaping is disabled. An empty string makes a node only
    /// outside other nodes; inside one, it just keeps two atomic values from being spaced.
    Text(bool),
    /// `[string]`
    Comment,
    /// `[target, data]` Both are valid strings.
    ProcessingInstruction,
    /// `[prefix, URI]` Both are valid strings.
    Namespace,
    /// `[items]` Deep copies of the nodes, and the other items as they are.
    CopyOf(CopyMode<'a>),
    /// `[item, content]` `xsl:copy`. The content is evaluated for an element or a document only.
    Copy(CopyMode<'a>),

    /// `[destination, content]` The content, unless there is a destination, to which it is then written.
    Aside,

    /// `[RuleArguments…]` Finds a template rule for the item,
    /// and calls its template with these arguments, `rule` being the one that was found.
    Dispatch(Search),
    /// `[bindings, value]` The bindings, which start as the empty sequence, with this key set.
    Bind(u32),
    /// `[bindings]` The value of this key, or absent.
    Bound(u32),
}

impl<'a> Op<'a> {
    /// Whether the operation makes nodes.
    pub fn is_constructor(&self) -> bool {
        use Op::{
            Attribute, Comment, Copy, CopyOf, Document, Element, Namespace, ProcessingInstruction,
            Text,
        };
        matches!(
            self,
            Document(_)
                | Element(_)
                | Attribute
                | Text(_)
                | Comment
                | ProcessingInstruction
                | Namespace
                | CopyOf(_)
                | Copy(_)
        )
    }

    /// The variables that the operation binds. They are in scope in its last operand.
    pub fn bound(&self) -> impl Iterator<Item = Var> + use<'a> {
        let (own, listed): ([Option<Var>; 3], &[Var]) = match *self {
            Op::Let(var) | Op::Try(var, _) | Op::Scope(var) | Op::JoinIndex(var) => {
                ([Some(var), None, None], &[])
            }
            Op::For(focus) | Op::Filter(focus) => {
                ([Some(focus.item), focus.position, focus.size], &[])
            }
            Op::Loop(vars) => ([None; 3], vars),
            _ => ([None; 3], &[]),
        };
        own.into_iter().flatten().chain(listed.iter().copied())
    }
}

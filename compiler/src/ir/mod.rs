//! The typed intermediate representation into which every language is lowered.
//!
//! An expression is an [`Op`] over a slice of operands, immutable and in the [`Unit`]'s arena, so
//! a pass needs one generic traversal. Only a [`Builder`] makes expressions: it infers each one's
//! [`StaticType`], and leaves out checks and sorts that the types show to be needless.
//!
//! There is no implicit focus. The context item, position and size are variables like any other.

mod builder;
mod coercion;
mod inference;
mod path;
#[expect(missing_docs, reason = "most classes of item are named after their types")]
mod static_type;
mod typed;
mod unit;

use std::fmt;

use xylon_bytecode::{
    Coercion, Comparing, CopyOptions, ElementOptions, ErrorField, SetOperator, Step,
};
use xylon_runtime::Builtin;
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::{ItemType, NodeTest, Occurrence, QName, SequenceType, Span, Type};

pub use xylon_bytecode::{Catching, Search};

pub use self::builder::Builder;
pub use self::static_type::{Kinds, Order, StaticType};
pub use self::unit::{Function, FunctionId, FunctionKind, Global, GlobalId, Unit};

/// An expression.
pub type Expr<'a> = &'a Node<'a>;

/// An operation, its operands, and what is known of its value.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    /// What it does.
    pub op: Op<'a>,
    /// The operands, as each [`Op`] lists them.
    pub args: &'a [Expr<'a>],
    /// What it gives.
    pub ty: StaticType,
    /// What it and its operands do besides.
    pub effects: Effects,
    /// Where it was written.
    pub span: Span,
}

bitflags::bitflags! {
    /// What evaluating an expression may do besides giving a value or raising an error.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Effects: u8 {
        /// It reads something that is stable within a run, but unknown when compiling.
        const CONTEXT = xylon_runtime::Effects::CONTEXT.bits();
        /// It makes new nodes.
        const NEW_NODES = xylon_runtime::Effects::NEW_NODES.bits();
        /// It acts on the outside world.
        const WORLD = xylon_runtime::Effects::WORLD.bits();
        /// It calls code whose effects are not known.
        const UNKNOWN = 1 << 6;
        /// It has a `Continue` of a loop outside it.
        const JUMPS = 1 << 7;
    }
}

/// A local variable. Each is bound in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// The variables that a loop binds: the item, and its position and their number if these are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "see above")]
pub struct Focus {
    pub item: Var,
    pub position: Option<Var>,
    pub size: Option<Var>,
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
#[expect(missing_docs, reason = "the names are those of the values")]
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
}

/// The operations. Each comment starts with the operands.
///
/// Comparisons, arithmetic, casts, `Range`, `Concat`, `Map` keys and `Lookup` keys atomize and
/// check their operands themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op<'a> {
    /// `[]`
    Constant(Constant<'a>),
    /// `[]` Made by [`Builder::read`].
    Variable(Var),
    /// `[]` Evaluated on first use.
    Global(GlobalId),
    /// `[]` What the caller gave for this external, or absent. Made by [`Builder::external`].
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
    /// `[body]` Clears the variable, for the `Memo`s in the body.
    Scope(Var),
    /// `[value]` The variable, which is first set to the value if it is clear.
    Memo(Var),
    /// `[key, value]` The value, kept for the run in this slot under the key, a node or `()`.
    NodeMemo(u32),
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
    /// `[value]` Made by [`Builder::coerce`] and [`Builder::check`].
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
    Builtin(BuiltinRef),
    /// `[arguments…]` Already coerced.
    Call(FunctionId),
    /// `[captured values…]` Made by [`Builder::closure`].
    Closure(FunctionId),
    /// `[function]` The same, of a coercing wrapper, which takes its name from the function.
    Wrap(FunctionId),
    /// `[function, arguments…]` Checks that there is one function, map or array, and its arity.
    DynamicCall,
    /// `[function, array]` The same, with the members of the array as the arguments.
    Apply,
    /// `[request]` Has the host compile a program, and gives its first entry as a function item.
    /// The request is an array, whose meaning is between the front end and the host.
    /// `[request, map of externals, input]` gives the program global variables of its own.
    Link,

    /// `[key, value, key, value…]` `XQDY0137` for a key that comes twice.
    Map,
    /// `[members…]`
    Array,
    /// `[sequence]` An array with a member for each item.
    ArrayOfItems,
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

    /// `[item, position, size, rule, environment, parameters]` Finds a template rule for the item,
    /// and calls its template with these arguments, `rule` being the one that was found.
    Dispatch(Search),
    /// `[bindings, value]` The bindings, which start as the empty sequence, with this key set.
    Bind(u32),
    /// `[bindings]` The value of this key, or absent.
    Bound(u32),
}

/// A built-in, compared by identity.
#[derive(Clone, Copy)]
pub struct BuiltinRef(pub &'static Builtin);

impl PartialEq for BuiltinRef {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for BuiltinRef {}

impl std::hash::Hash for BuiltinRef {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl fmt::Debug for BuiltinRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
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

impl<'a> Node<'a> {
    /// The value, if it is a constant.
    pub fn constant(&self) -> Option<Constant<'a>> {
        match self.op {
            Op::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    /// Whether this is a read of `var`.
    pub fn is_variable(&self, var: Var) -> bool {
        matches!(self.op, Op::Variable(read) if read == var)
    }

    /// The variable that this gives, if that passes its checks.
    pub fn unchecked_variable(&self) -> Option<Var> {
        match self.op {
            Op::Variable(var) => Some(var),
            Op::Present => self.args[0].unchecked_variable(),
            Op::Coerce(coercion) if !coercion.converts => self.args[0].unchecked_variable(),
            _ => None,
        }
    }

    /// The test of `item instance of test`, if a step can do all of it.
    pub fn node_test(&self) -> Option<&'a NodeTest> {
        match self.op {
            Op::InstanceOf(SequenceType {
                item: ItemType::Node(test),
                occurrence: Occurrence::One,
            }) => Some(test).filter(|test| test.is_simple()),
            _ => None,
        }
    }

    /// Whether `test` holds for this expression or any within it.
    pub fn any(&self, test: &mut impl FnMut(&Node<'a>) -> bool) -> bool {
        test(self) || xylon_xdm::depth::nested(|| self.args.iter().any(|arg| arg.any(test)))
    }

    /// Whether `var` is read anywhere in the expression.
    pub fn reads(&self, var: Var) -> bool {
        self.any(&mut |expr| matches!(expr.op, Op::Variable(read) | Op::Memo(read) if read == var))
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.op)?;
        if self.args.is_empty() { Ok(()) } else { f.debug_list().entries(self.args).finish() }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_expression_is_no_larger_than_a_cache_line() {
        assert!(size_of::<super::Node>() <= 64, "{}", size_of::<super::Node>());
    }
}

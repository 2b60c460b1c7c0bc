//! The instruction set. This one table gives the encoding, the verifier, the disassembler and the
//! reference page.
//!
//! A call's arguments are the last live registers of the caller, and become the first of the callee.
//! A template rule and its guard take the [`RuleArguments`](crate::RuleArguments), and write their
//! result to the output.

use serde::{Deserialize, Serialize};
use xylon_xdm::Type;
use xylon_xdm::atomic::{Arithmetic, Comparison};

use crate::operand::*;
use crate::{Comparing, CopyOptions, ErrorField, Passing, Search, SetOperator, TextTest};

macro_rules! instructions {
    ($($name:ident { $($field:ident: $type:ty),* } $effect:literal $(, $flow:ident)?)*) => {
        /// One instruction.
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        #[expect(missing_docs, reason = "each effect explains its operands")]
        pub enum Instruction {
            $(#[doc = concat!("`", $effect, "`")] $name { $($field: $type),* },)*
        }

        impl Instruction {
            /// Every instruction's name, the names of its operands, and its effect.
            pub const TABLE: &[(&str, &[&str], &str)] =
                &[$((stringify!($name), &[$(stringify!($field)),*], $effect),)*];

            /// Every instruction with the types of its operands, in the order of their encoding.
            pub const SIGNATURES: &[&str] =
                &[$(concat!(stringify!($name), $(" ", stringify!($field), ":", stringify!($type)),*),)*];

            /// The name.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$name { .. } => stringify!($name),)*
                }
            }

            /// Whether the table does not mark the instruction as one that `ends` its block.
            fn has_successor(&self) -> bool {
                match self {
                    $(Self::$name { .. } => stringify!($($flow)?) != "ends",)*
                }
            }

            /// Visits each operand, with its name.
            pub fn operands(&self, mut visit: impl FnMut(&'static str, Operand)) {
                match self {
                    $(Self::$name { $($field),* } => { $(visit(stringify!($field), $field.operand());)* })*
                }
            }

            /// The truth on which a branch jumps.
            pub fn when_mut(&mut self) -> Option<&mut bool> {
                match self {
                    $(Self::$name { $($field),* } => None$(.or($field.flag_mut().filter(|_| stringify!($field) == "when")))*,)*
                }
            }

            /// Where the instruction may jump.
            pub fn label_mut(&mut self) -> Option<&mut Label> {
                match self {
                    $(Self::$name { $($field),* } => None$(.or($field.label_mut()))*,)*
                }
            }
        }
    };
}

#[rustfmt::skip]
instructions! {
    // Values
    Copy          { dst: Dst, src: Src, takes: bool }                  "dst = src, which is moved if `takes`"
    Copies        { dst: Args, src: Args }                             "dst = src, register by register"
    Absent        { dst: Dst }                                         "dst = no value"
    Clear         { dst: Args }                                        "each of dst = no value"
    Empty         { dst: Dst }                                         "dst = ()"
    Boolean       { dst: Dst, value: bool }                            "dst = value"
    Integer       { dst: Dst, value: i64 }                             "dst = value"
    Double        { dst: Dst, value: f64 }                             "dst = value"
    String        { dst: Dst, value: StringRef }                       "dst = value"
    Atomic        { dst: Dst, value: AtomicRef }                       "dst = value"
    QName         { dst: Dst, value: NameRef }                         "dst = value"
    Operand       { dst: Dst, value: OperandRef }                      "dst = value, a static operand for a built-in"
    Global        { dst: Dst, global: GlobalRef }                      "dst = global, calling its initializer on first use"
    Initialize    { global: GlobalRef, src: Src }                      "global = src"
    External      { dst: Dst, name: ExternalRef }                      "dst = what the caller gave for name, or no value"
    Input         { dst: Dst }                                         "dst = the run's input, or no value"
    Present       { src: Src }                                         "fail if src has no value"
    Recall        { dst: Dst, key: Src, slot: MemoRef, to: Label }     "if slot has a value for key, dst = that and jump"
    Remember      { src: Src, key: Src, slot: MemoRef }                "slot's value for key = src"

    // Branches: each jumps if its condition equals `when`
    Jump          { to: Label }                                        "jump", ends
    If            { src: Src, when: bool, to: Label }                  "boolean(src)"
    IfExists      { src: Src, when: bool, to: Label }                  "exists(src)"
    IfAbsent      { src: Src, when: bool, to: Label }                  "src has no value"
    IfInstance    { src: Src, of: TypeRef, when: bool, to: Label }     "src instance of the type"
    IfNode        { src: Src, test: PathRef, when: bool, to: Label }   "src is one node, and passes the test of a step"
    IfPredicate   { src: Src, position: Src, when: bool, to: Label }   "src is the number position or, if no number, true"
    IfCompare     { a: Src, b: Src, family: Comparing, op: Comparison, when: bool, to: Label }      "a op b"
    IfInteger     { a: Src, b: i32, family: Comparing, op: Comparison, when: bool, to: Label }      "a op b"
    IfString      { a: Src, b: StringRef, family: Comparing, op: Comparison, when: bool, to: Label } "a op b"
    IfText        { a: Src, b: StringRef, test: TextTest, when: bool, to: Label }                   "test(string(a[1]), b)"
    IfTexts       { a: Src, b: Src, test: TextTest, when: bool, to: Label }                         "test(string(a[1]), string(b[1]))"
    IfName        { node: Src, b: StringRef, local: bool, when: bool, to: Label }                   "name(node) = b, or local-name(node) = b if `local`"
    IfAmong       { a: Src, set: StringSetRef, when: bool, to: Label } "a = the strings of set"
    IfPath        { from: Src, path: PathRef, when: bool, to: Label }  "exists(from/path)"
    IfFar         { from: Src, siblings: bool, backwards: bool, when: bool, to: Label }             "from is a node, and its sideways axis spans many"
    IfPathEquals  { from: Src, path: PathRef, b: StringRef, when: bool, to: Label }                 "from/path = b"
    IfPathMeets   { from: Src, path: PathRef, b: Src, family: Comparing, when: bool, to: Label }    "from/path = b"

    // Loops: the test is at the bottom, and jumps back while there is more
    Open          { cursor: CursorRef, from: Src, step: PathRef, to: Label } "cursor = the step from the node `from`; jump", ends
    NextNode      { dst: Dst, cursor: CursorRef, to: Label }           "if the cursor has another node, dst = that and jump"
    NextItem      { dst: Dst, items: Src, position: Src, to: Label }   "if there is another item, position += 1, dst = items[position] and jump"
    Increment     { counter: Src }                                     "counter += 1"

    // Nodes
    Select        { dst: Dst, from: Src, path: PathRef }               "dst = from/path, unsorted"
    SelectAs      { dst: Dst, from: Src, path: PathRef, to: CoercionRef } "Select, and then Coerce"
    SelectFirst   { dst: Dst, from: Src, path: PathRef }               "dst = the first of from/path, unsorted"
    SelectString  { dst: Dst, from: Src, path: PathRef }               "dst = string of the first of from/path, unsorted"
    SelectNumber  { dst: Dst, from: Src, path: PathRef }               "dst = number of the first of from/path, unsorted"
    SelectCount   { dst: Dst, from: Src, path: PathRef }               "dst = count(from/path), with any duplicates"
    Namespaces    { dst: Dst, from: Src }                              "dst = from/namespace::*"
    NodeName      { dst: Dst, node: Src, local: bool }                 "dst = name(node), or local-name(node) if `local`"
    Root          { dst: Dst, from: Src }                              "dst = root(from)"
    DocumentOrder { items: Src }                                       "sort items and drop duplicates, if they are nodes"
    Set           { dst: Dst, args: Args, op: SetOperator }            "dst = args[0] op args[1]"
    CompareNodes  { dst: Dst, a: Src, b: Src, op: Comparison }         "dst = a is b, a << b or a >> b"

    // Sequences
    Append        { items: Src, src: Src, takes: bool }                "items = (items, src), where src is moved if `takes`"
    Count         { dst: Dst, items: Src }                             "dst = count(items)"
    ItemAt        { dst: Dst, items: Src, position: Src }              "dst = items[position]"
    First         { dst: Dst, items: Src }                             "dst = items[1]"
    Last          { dst: Dst, items: Src }                             "dst = items[last()]"
    Reverse       { items: Src }                                       "items = reverse(items)"
    Range         { dst: Dst, first: Src, last: Src }                  "dst = first to last"

    // Atomic values
    Atomize       { dst: Dst, src: Src }                               "dst = data(src)"
    StringValue   { dst: Dst, src: Src }                               "dst = string(src)"
    FirstString   { dst: Dst, items: Src }                             "dst = string(items[1])"
    Normalize     { dst: Dst, items: Src }                             "dst = normalize-space(string(items[1]))"
    TextPart      { dst: Dst, a: Src, b: StringRef, after: bool }      "dst = substring-before(string(a[1]), b), or substring-after if `after`"
    TextsPart     { dst: Dst, a: Src, b: Src, after: bool }            "TextPart, with string(b[1])"
    Length        { dst: Dst, items: Src }                             "dst = string-length(string(items[1]))"
    Substring     { dst: Dst, items: Src, skips: u32, length: u32 }    "dst = substring(string(items[1]), skips + 1, length)"
    Number        { dst: Dst, src: Src }                               "dst = number(src)"
    FirstNumber   { dst: Dst, items: Src }                             "dst = data(items)[1], as an operand of XPath 1.0's arithmetic"
    Coerce        { value: Src, to: CoercionRef }                      "convert value, and fail unless it then has the type"
    Convert       { dst: Dst, src: Src, to: CoercionRef }              "dst = src, converted; fail unless it then has the type"
    Cast          { dst: Dst, src: Src, to: Type, optional: bool }     "dst = src cast as the type"
    Castable      { dst: Dst, src: Src, to: Type, optional: bool }     "dst = src castable as the type"
    Compare       { dst: Dst, args: Args, family: Comparing, op: Comparison } "dst = args[0] op args[1], by any collation args[2]"
    Arithmetic    { dst: Dst, a: Src, b: Src, op: Arithmetic }         "dst = a op b"
    ArithmeticBy  { dst: Dst, a: Src, b: i32, op: Arithmetic }         "dst = a op b"
    ArithmeticByDouble { dst: Dst, a: Src, b: f64, op: Arithmetic }    "dst = a op b"
    Sign          { dst: Dst, src: Src, negates: bool }                "dst = -src or +src"
    Concat        { dst: Dst, args: Args }                             "dst = concat(args)"
    Join          { dst: Dst, items: Src, separator: Src, merges: bool } "dst = string-join(items, separator), first merging text nodes if `merges`"
    JoinWithSpaces { dst: Dst, items: Src, merges: bool }              "Join, with a space as the separator"

    // Maps and arrays
    Map           { dst: Dst, args: Args }                             "dst = map { args[0]: args[1], … }"
    Array         { dst: Dst, args: Args }                             "dst = [args]"
    ArrayOfItems  { dst: Dst, args: Args }                             "dst = array { args[0] }"
    AddRow        { table: Src, args: Args }                           "add args to the members of the array table"
    AddRows       { table: Src, rows: Src }                            "add the members of each of the arrays rows to those of table"
    Member        { dst: Dst, array: Src, index: u32 }                 "dst = array(index + 1)"
    Lookup        { dst: Dst, items: Src, keys: Src }                  "dst = items?(keys)"
    LookupAll     { dst: Dst, items: Src }                             "dst = items?*"
    Bind          { bindings: Src, key: u32, src: Src }                "bindings[key] = src"
    Bound         { dst: Dst, bindings: Src, key: u32 }                "dst = bindings[key], or no value"

    // Calls: a `tail` call takes over its caller's frame
    Builtin       { dst: Dst, args: Args, function: BuiltinRef }       "dst = function(args)"
    Call          { dst: Dst, args: Args, function: FunctionRef, tail: bool } "dst = function(args)"
    CallItem      { dst: Dst, args: Args, spreads: bool, tail: bool }  "dst = args[0](the other args, or the members of args[1] if `spreads`)"
    SelfTailCall  { parameters: u32, to: Label }                       "a tail call of this function, whose parameters are set: drop what the other registers hold, and jump", ends
    Return        { src: Src }                                         "return src", ends
    Leave         {}                                                   "return from a function that has written its result to the output", ends
    Closure       { dst: Dst, args: Args, function: FunctionRef }      "dst = function, having captured args"
    Wrap          { dst: Dst, args: Args, function: FunctionRef }      "dst = args[0] if it has the signature of function, and else Closure"
    Link          { dst: Dst, args: Args, request: RequestRef }        "dst = the entry of the program that the host compiles for request and the details args[0]"
    Dispatch      { args: Args, search: Search, tail: bool }           "call the best template rule for args[0]"
    ApplyAlong    { cursor: CursorRef, item: Dst, mode: u32, rule: Src, environment: Src, parameters: Src, passes: Passing } "apply templates to each node of the cursor, with the arguments of a rule from item on"
    ApplyToItems  { items: Src, item: Dst, mode: u32, rule: Src, environment: Src, parameters: Src, passes: Passing } "ApplyAlong for each of items, which the register before item counts"
    EndGuard      { args: Args, matches: bool }                        "end a guard, and go on with the search for a rule", ends

    // Errors
    Raise         { code: StringRef, message: StringRef }              "fail", ends
    Rethrow       { error: Src }                                       "fail with a caught error", ends
    Force         { src: Src }                                         "fail with src, if that is a caught error"
    ErrorField    { dst: Dst, error: Src, field: ErrorField }          "dst = a field of a caught error"

    // Output
    Begin         {}                                                   "push an output that collects a sequence"
    BeginJoin     { separator: Src }                                   "push an output that collects simple content"
    BeginAside    { destination: Src }                                 "push an output to that destination, or else one that collects"
    Finish        { dst: Dst }                                         "pop the output; dst = what it collected"
    BeginDocument { options: ElementRef, as_text: bool }               "Begin and Document, or BeginJoin and Document if `as_text`"
    FinishDocument { dst: Dst }                                        "End and Finish; text becomes an untyped value"
    Emit          { src: Src, takes: bool }                            "write src, which may be moved if `takes`"
    Document      { options: ElementRef }                              "open a document node"
    Element       { name: NameRef, options: ElementRef }               "open an element"
    NamedElement  { name: Src, options: ElementRef }                   "open an element"
    End           {}                                                   "close the element or document node"
    Attribute     { name: NameRef, value: Src }                        "write an attribute of string(value)"
    AttributeOf   { name: NameRef, from: Src, path: PathRef }          "Attribute, of the first of from/path"
    FixedAttribute { name: NameRef, value: StringRef }                 "write an attribute"
    NamedAttribute { name: Src, value: Src }                           "write an attribute of string(value)"
    Literal       { text: StringRef }                                  "write a text node"
    Text          { value: Src, always: bool, unescaped: bool }        "write a text node of string(value), if there is a value or `always`"
    ValueOf       { items: Src, first: bool, merges: bool }            "Text, of JoinWithSpaces of items, or of items[1] if `first`"
    TextOf        { from: Src, path: PathRef, always: bool }           "Text, of the first of from/path"
    Texts         { args: Args }                                       "write a text node of concat(args)"
    Comment       { value: Src }                                       "write a comment"
    Instruction   { target: Src, data: Src }                           "write a processing instruction"
    Namespace     { prefix: Src, uri: Src }                            "write a namespace node"
    DeepCopy      { items: Src, options: CopyOptions, base: StringRef } "write copies of items; base is the instruction's base URI"
    ShallowCopy   { item: Src, options: CopyOptions, base: StringRef, to: Label } "write a copy of item, and jump unless that opens a node"
}

impl Instruction {
    /// Whether the next instruction may run straight after this one.
    pub fn falls_through(&self) -> bool {
        match self {
            Self::Call { tail, .. } | Self::Dispatch { tail, .. } => !tail,
            _ => self.has_successor(),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_instruction_takes_two_words() {
        assert_eq!(size_of::<super::Instruction>(), 16);
    }
}

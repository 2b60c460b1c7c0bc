//! The functions that the compiler lowers by itself. It matches on these enums, so it cannot miss one.

use xylon_runtime::Prototype;

macro_rules! intrinsics {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $prototype:literal)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $(#[doc = concat!("`", $prototype, "`")] $variant,)*
        }

        impl $name {
            /// All of them.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name, parameters and result. A default only says that a parameter is optional.
            pub fn prototype(self) -> Prototype {
                match self {
                    $(Self::$variant => Prototype($prototype),)*
                }
            }
        }
    };
}

intrinsics! {
    /// The functions that read the focus or the static context, or that are operations of the VM.
    Intrinsic {
        Concat           "fn:concat($first as xs:anyAtomicType?, $second as xs:anyAtomicType?, ...) as xs:string"
        DefaultCollation "fn:default-collation() as xs:string"
        FunctionLookup   "fn:function-lookup($name as xs:QName, $arity as xs:integer) as function(*)?"
        Last             "fn:last() as xs:integer"
        Position         "fn:position() as xs:integer"
        StaticBaseUri    "fn:static-base-uri() as xs:anyURI?"

        Absent           "xylon:absent() as item()?"
        Apply            "xylon:apply($function as function(*), $arguments as array(*)) as item()*"
        ChosenCollation  "xylon:default-collation() as xs:string?"
        DecimalFormats   "xylon:decimal-formats() as map(*)"
        FoldLeft         "xylon:fold-left($input as item()*, $zero as item()*, $action as item()) as item()*"
        FoldRight        "xylon:fold-right($input as item()*, $zero as item()*, $action as item()) as item()*"
        LinkModule       "xylon:link-module($namespace as xs:string, $hints as xs:string*, $variables as map(*), $item as item()?) as map(*)"
        StaticNamespaces "xylon:static-namespaces() as map(*)"
    }
}

intrinsics! {
    /// The functions that XSLT and its vendors add, which read the stylesheet's own context.
    XsltFunction {
        AvailableSystemProperties "fn:available-system-properties() as xs:QName*"
        ElementAvailable          "fn:element-available($name as xs:string) as xs:boolean"
        FunctionAvailable         "fn:function-available($name as xs:string, $arity as xs:integer := ()) as xs:boolean"
        SystemProperty            "fn:system-property($name as xs:string) as xs:string"
        TypeAvailable             "fn:type-available($name as xs:string) as xs:boolean"

        AccumulatorAfter          "fn:accumulator-after($name as xs:string) as item()*"
        AccumulatorBefore         "fn:accumulator-before($name as xs:string) as item()*"
        CopyOf                    "fn:copy-of($input as item()* := .) as item()*"
        Current                   "fn:current() as item()"
        CurrentGroup              "fn:current-group() as item()*"
        CurrentGroupingKey        "fn:current-grouping-key() as xs:anyAtomicType*"
        CurrentMergeGroup         "fn:current-merge-group($source as xs:string := ()) as item()*"
        CurrentMergeKey           "fn:current-merge-key() as xs:anyAtomicType*"
        CurrentOutputUri          "fn:current-output-uri() as xs:anyURI?"
        Document                  "fn:document($uris as item()*, $base as node() := ()) as node()*"
        Key                       "fn:key($name as xs:string, $values as xs:anyAtomicType*, $top as node() := /) as node()*"
        RegexGroup                "fn:regex-group($number as xs:integer) as xs:string"
        Snapshot                  "fn:snapshot($input as item()* := .) as item()*"
        StreamAvailable           "fn:stream-available($uri as xs:string?) as xs:boolean"
        UnparsedEntityPublicId    "fn:unparsed-entity-public-id($name as xs:string, $node as node() := .) as xs:string"
        UnparsedEntityUri         "fn:unparsed-entity-uri($name as xs:string, $node as node() := .) as xs:anyURI"

        DynClosure                "dyn:closure($nodes as node()*, $expression as xs:string) as node()*"
        DynEvaluate               "dyn:evaluate($expression as xs:string) as item()*"
        DynMap                    "dyn:map($nodes as node()*, $expression as xs:string) as node()*"
        DynMax                    "dyn:max($nodes as node()*, $expression as xs:string) as xs:double"
        DynMin                    "dyn:min($nodes as node()*, $expression as xs:string) as xs:double"
        DynSum                    "dyn:sum($nodes as node()*, $expression as xs:string) as xs:double"
        Saxon6Eval                "saxon6:eval($expression as xs:string) as item()*"
        Saxon6Evaluate            "saxon6:evaluate($expression as xs:string) as item()*"
        SaxonEvaluate             "saxon:evaluate($expression as xs:string, $p1 as item()* := (), $p2 as item()* := (), $p3 as item()* := (), $p4 as item()* := (), $p5 as item()* := (), $p6 as item()* := (), $p7 as item()* := (), $p8 as item()* := (), $p9 as item()* := ()) as item()*"
        SaxonSerialize            "saxon:serialize($content as item()*, $format as item()) as xs:string"
    }
}

impl XsltFunction {
    /// Whether a static expression can call it (XSLT 3.0, 9.7).
    pub fn is_static(self) -> bool {
        use XsltFunction::{
            AvailableSystemProperties, ElementAvailable, FunctionAvailable, SystemProperty,
            TypeAvailable,
        };
        matches!(
            self,
            AvailableSystemProperties
                | ElementAvailable
                | FunctionAvailable
                | SystemProperty
                | TypeAvailable
        )
    }

    /// Whether it compiles an expression while the stylesheet runs.
    pub fn evaluates(self) -> bool {
        use XsltFunction::{
            DynClosure, DynEvaluate, DynMap, DynMax, DynMin, DynSum, Saxon6Eval, Saxon6Evaluate,
            SaxonEvaluate,
        };
        matches!(self, DynClosure | DynEvaluate | DynMap | DynMax | DynMin | DynSum)
            || matches!(self, Saxon6Eval | Saxon6Evaluate | SaxonEvaluate)
    }
}

//! The functions that XSLT adds to XPath's, most of which read the stylesheet's own context.

use std::ops::RangeInclusive;

use xylon_bytecode::Comparing;
use xylon_xdm::atomic::{Arithmetic, Comparison};
use xylon_xdm::{Error, QName, Signature, Type, namespace};

use super::element::Scope as ElementScope;
use super::place::{Part, Place, Setting, first_case, or_else};
use super::{extension, grammar};
use crate::ir::{Builder, Constant, CopyMode, Expr, Kinds, Op, StaticType};
use crate::lower::{Scope, StaticContext};
use crate::syntax::{self, Origin};

/// Local name, least arity, the types of all parameters and then of the result.
type Row = (&'static str, usize, &'static [&'static str]);

/// The functions that static expressions have too.
const STATIC: &[Row] = &[
    ("available-system-properties", 0, &["xs:QName*"]),
    ("element-available", 1, &["xs:string", "xs:boolean"]),
    ("function-available", 1, &["xs:string", "xs:integer", "xs:boolean"]),
    ("system-property", 1, &["xs:string", "xs:string"]),
    ("type-available", 1, &["xs:string", "xs:boolean"]),
];

const DYNAMIC: &[Row] = &[
    ("accumulator-after", 1, &["xs:string", "item()*"]),
    ("accumulator-before", 1, &["xs:string", "item()*"]),
    ("copy-of", 0, &["item()*", "item()*"]),
    ("current", 0, &["item()"]),
    ("current-group", 0, &["item()*"]),
    ("current-grouping-key", 0, &["xs:anyAtomicType*"]),
    ("current-merge-group", 0, &["xs:string", "item()*"]),
    ("current-merge-key", 0, &["xs:anyAtomicType*"]),
    ("current-output-uri", 0, &["xs:anyURI?"]),
    ("document", 1, &["item()*", "node()", "node()*"]),
    ("key", 2, &["xs:string", "xs:anyAtomicType*", "node()", "node()*"]),
    ("regex-group", 1, &["xs:integer", "xs:string"]),
    ("snapshot", 0, &["item()*", "item()*"]),
    ("stream-available", 1, &["xs:string?", "xs:boolean"]),
    ("unparsed-entity-public-id", 1, &["xs:string", "node()", "xs:string"]),
    ("unparsed-entity-uri", 1, &["xs:string", "node()", "xs:anyURI"]),
];

/// XPath's own functions that read documents, for a package that strips them in its own way.
const READING: &[Row] = &[
    ("collection", 0, &["xs:string?", "item()*"]),
    ("doc", 1, &["xs:string?", "document-node()?"]),
];

const EXSLT_DYNAMIC: &[Row] = &[
    ("closure", 2, &["node()*", "xs:string", "node()*"]),
    ("evaluate", 1, &["xs:string", "item()*"]),
    ("map", 2, &["node()*", "xs:string", "node()*"]),
    ("max", 2, &["node()*", "xs:string", "xs:double"]),
    ("min", 2, &["node()*", "xs:string", "xs:double"]),
    ("sum", 2, &["node()*", "xs:string", "xs:double"]),
];

const SAXON_SERIALIZE: Row = ("serialize", 2, &["item()*", "item()", "xs:string"]);
/// Its further arguments are `$p1` to `$p9`.
const SAXON_EVALUATE: Row = (
    "evaluate",
    1,
    &[
        "xs:string",
        "item()*",
        "item()*",
        "item()*",
        "item()*",
        "item()*",
        "item()*",
        "item()*",
        "item()*",
        "item()*",
        "item()*",
    ],
);

fn arities(&(_, least, types): &Row) -> RangeInclusive<usize> {
    least..=types.len() - 1
}

/// The QName that an argument is known to hold, in `default` if it has no prefix.
fn constant_name(context: &StaticContext, name: Expr, default: &str) -> Option<QName> {
    let Some(Constant::String(text)) = name.constant() else { return None };
    ElementScope { namespaces: context.namespaces, ..ElementScope::OUTERMOST }
        .qname(text, default)
        .ok()
}

impl<'a> Place<'a, '_> {
    /// The functions that can be called here, each with its namespace.
    fn rows(&self) -> impl Iterator<Item = (&'static str, &'static Row)> + use<> {
        let count = if self.stylesheet.statics.is_some() { STATIC.len() } else { usize::MAX };
        let standard = STATIC.iter().chain(DYNAMIC).map(|row| (namespace::FN, row));
        standard
            .chain(EXSLT_DYNAMIC.iter().map(|row| (extension::DYNAMIC, row)))
            .chain([&SAXON_EVALUATE, &SAXON_SERIALIZE].map(|row| (extension::SAXON, row)))
            .take(count)
    }

    fn row(&self, name: &QName, arity: usize) -> Option<&'static Row> {
        let reading =
            READING.iter().filter(|row| name.local() == row.0 && self.has_own_space_rules());
        self.rows()
            .chain(reading.map(|row| (namespace::FN, row)))
            .find(|(uri, row)| name.is(uri, row.0) && arities(row).contains(&arity))
            .map(|found| found.1)
    }

    pub fn library_functions(&self) -> impl Iterator<Item = (QName, usize)> + use<> {
        self.rows().flat_map(|(uri, row)| {
            arities(row).map(move |arity| {
                (QName::new(if uri == namespace::FN { "fn" } else { "" }, uri, row.0), arity)
            })
        })
    }

    pub fn library_signature(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        let (unit, &(local, _, types)) = (self.stylesheet.unit, self.row(name, arity)?);
        if let Some(known) = self.stylesheet.signatures.borrow().get(&(local, arity)) {
            return Some(known);
        }
        let context =
            StaticContext { namespaces: xylon_stdlib::PREFIXES, ..StaticContext::default() };
        let read = |text: &&'static str| {
            let parsed = syntax::parse_sequence_type(&unit.arena, text, Origin::default()).ok()?;
            Some(self.in_context(&context, |scope| scope.sequence_type(&parsed)))
        };
        let parameters = types[..arity].iter().map(read).collect::<Option<_>>()?;
        let signature = unit.keep(Signature { parameters, result: read(types.last()?)? });
        self.stylesheet.signatures.borrow_mut().insert((local, arity), signature);
        Some(signature)
    }

    /// The context item within an expression, or the empty sequence.
    pub fn scope_item(&self, scope: &Scope<'a, '_>, b: Builder<'a>) -> Expr<'a> {
        Self { focus: scope.focus, ..*self }.context_item_or(b, b.empty())
    }

    /// What `lower` gives for the declaration that a string names, or else the error of this code.
    pub fn by_name<'d, T: 'd>(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: Expr<'a>,
        (what, code): (&str, &'static str),
        mut declared: impl Iterator<Item = (&'d QName, &'d T)>,
        lower: impl Fn(&T) -> Expr<'a>,
    ) -> Expr<'a> {
        if let Some(name) = constant_name(scope.context, name, "") {
            let found = declared.find(|(own, _)| **own == name).map(|(_, found)| lower(found));
            return found
                .unwrap_or_else(|| b.raise(code, &format!("there is no {what} named {name}")));
        }
        b.bind(scope.call(b, "xylon:xsl-name", &[name, b.string(code), b.boolean(false)]), |name| {
            let is = |own: &QName| {
                b.make(
                    Op::Compare(Comparing::Values, Comparison::Equal),
                    &[b.read(name), b.qname(own.clone())],
                )
            };
            let cases = declared.map(|(own, found)| (is(own), lower(found))).collect();
            first_case(
                b,
                cases,
                b.raise(code, &format!("there is no {what} of the name that was computed")),
            )
        })
    }

    pub fn call_library(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: &QName,
        arguments: &[Expr<'a>],
    ) -> Option<Expr<'a>> {
        let &(local, ..) = self.row(name, arguments.len())?;
        let argument_or_item =
            || arguments.first().copied().unwrap_or_else(|| scope.context_item(b));
        Some(match local {
            "available-system-properties" => scope.call(b, "xylon:xsl-properties", &[]),
            "system-property" => {
                let name = scope.call(
                    b,
                    "xylon:xsl-name",
                    &[arguments[0], b.string("XTDE1390"), b.boolean(false)],
                );
                scope.call(b, "xylon:xsl-property", &[name])
            }
            "element-available" | "function-available" | "type-available" => {
                self.availability(scope, b, local, arguments)
            }
            "accumulator-after" | "accumulator-before" => {
                self.accumulated(scope, b, arguments[0], local.ends_with("after"))
            }
            "copy-of" => self.copy_accumulated(argument_or_item(), |items| {
                b.typed_copies(items, CopyMode::PLAIN, Some("XTTE0950"))
            }),
            "snapshot" => self.snapshot(scope, b, argument_or_item()),
            "collection" | "doc" => {
                self.own_view(scope, scope.call(b, &format!("fn:{local}"), arguments))
            }
            "document" => {
                let base = scope.context.base_uri.map_or(b.empty(), |base| b.string(base));
                let nodes = scope.call(
                    b,
                    "xylon:xsl-document",
                    &[
                        arguments[0],
                        arguments.get(1).unwrap_or(&b.empty()),
                        base,
                        b.boolean(scope.context.compatible),
                    ],
                );
                self.own_view(scope, b.assume(nodes, nodes.ty.with_order(crate::ir::Order::SORTED)))
            }
            "evaluate" => self.evaluate_string(scope, b, arguments),
            "closure" | "map" | "max" | "min" | "sum" => scope.call(
                b,
                &format!("xylon:dyn-{local}"),
                &[arguments[0], self.evaluator(scope, b, arguments[1])],
            ),
            "key" => self.key(scope, b, arguments),
            "serialize" => self.serialize(scope, b, arguments[0], arguments[1]),
            "stream-available" => scope.call(b, "xylon:xsl-stream-available", arguments),
            "unparsed-entity-public-id" | "unparsed-entity-uri" => {
                let node = arguments.get(1).copied().unwrap_or_else(|| self.scope_item(scope, b));
                scope.call(b, &local.replace("unparsed", "xylon:xsl"), &[arguments[0], node])
            }
            // A function item keeps none of what XSLT adds to the dynamic context.
            _ if scope.in_function_item => Self::new(self.stylesheet, self.package)
                .detached()
                .current(scope, b, local, arguments),
            _ => self.current(scope, b, local, arguments),
        })
    }

    /// The functions that read what XSLT adds to the dynamic context.
    fn current(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        local: &str,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let absent = |in_pattern, code| match self.matched {
            Some(_) => self.or_report(Err(Error::new(
                in_pattern,
                format!("a pattern cannot use {local}()"),
            )
            .at(b.span))),
            None => b.raise(code, &format!("{local}() has no value here")),
        };
        let part = |part, otherwise: &dyn Fn() -> Expr<'a>| match self.parts[part as usize] {
            Setting::In(var) => b.read(var),
            _ => or_else(b, self.part(b, part), otherwise()),
        };
        let member =
            |index| self.merge_group.map(|group| b.make(Op::Member(index), &[b.read(group.array)]));
        match (local, arguments) {
            ("current", _) => self.context_item(b, "XTDE1360"),
            ("current-group", _) => part(Part::Group, &|| absent("XTSE1060", "XTDE1061")),
            ("current-grouping-key", _) => {
                part(Part::GroupingKey, &|| absent("XTSE1070", "XTDE1071"))
            }
            ("current-merge-key", _) => member(1).unwrap_or_else(|| absent("XTSE3500", "XTDE3510")),
            ("current-merge-group", [name]) if let Some(group) = self.merge_group => {
                scope.call(b, "xylon:xsl-merge-group", &[b.read(group.array), group.names(b), name])
            }
            ("current-merge-group", _) => {
                member(0).unwrap_or_else(|| absent("XTSE3470", "XTDE3480"))
            }
            ("regex-group", [number]) => {
                let groups = b.assume(
                    part(Part::CapturedSubstrings, &|| b.empty()),
                    StaticType::many(Kinds::STRING),
                );
                let position = b.make(Op::Arithmetic(Arithmetic::Add), &[number, b.integer(1)]);
                b.make(Op::StringValue, &[b.make(Op::ItemAt, &[groups, position])])
            }

            _ => part(Part::OutputUri, &|| scope.call(b, "xylon:xsl-output-uri", &[b.string("")])),
        }
    }

    /// `element-available`, `function-available` and `type-available`.
    fn availability(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        function: &str,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let (default, code) = match function {
            "element-available" => (
                scope
                    .context
                    .namespaces
                    .iter()
                    .find(|each| each.0.is_empty())
                    .map_or("", |each| each.1),
                "XTDE1440",
            ),
            "function-available" => (namespace::FN, "XTDE1400"),
            _ => (scope.context.default_element_namespace, "XTDE1428"),
        };
        let context = StaticContext {
            default_element_namespace: default,
            compatible: false,
            ..*scope.context
        };
        let name = constant_name(&context, arguments[0], default);
        let arity = match arguments.get(1).map(|arity| arity.constant()) {
            None => Some(None),
            Some(Some(Constant::Integer(arity))) => usize::try_from(arity).ok().map(Some),
            Some(_) => None,
        };
        self.in_context(&context, |scope| {
            let known: Vec<_> = match (function, &name, arity) {
                ("function-available", Some(name), Some(arity)) => {
                    return b.boolean(scope.has_function(name, arity));
                }
                ("function-available", ..) => scope.known_functions(),
                ("element-available", ..) => {
                    let standard =
                        grammar::element_names().map(|local| QName::new("", namespace::XSL, local));
                    let given = scope.lowering.extensions.instructions.iter().cloned();
                    standard
                        .chain(extension::element_names())
                        .chain(given)
                        .map(|name| (name, 0))
                        .collect()
                }
                _ => Type::ALL
                    .iter()
                    .map(|each| (QName::new("", namespace::XS, each.local_name()), 0))
                    .chain(scope.defined_types().map(|(name, _)| (name.clone(), 0)))
                    .collect(),
            };
            if let (Some(name), Some(_)) = (&name, arity) {
                return b.boolean(known.iter().any(|(own, _)| own == name));
            }
            let list: String = known
                .iter()
                .map(|(name, arity)| format!("{}#{arity}\n", name.expanded()))
                .collect();
            let name =
                scope.call(b, "xylon:xsl-name", &[arguments[0], b.string(code), b.boolean(true)]);
            scope.call(
                b,
                "xylon:xsl-is-listed",
                &[name, arguments.get(1).unwrap_or(&b.empty()), b.string(&list)],
            )
        })
    }
}

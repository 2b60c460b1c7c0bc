//! `xsl:evaluate` and its forerunners among the extension functions.
//!
//! The expression is compiled when it is known, as a function of a context item, a map of
//! parameters, and a map of function items that lead back into the stylesheet.

use std::sync::Arc;

use xylon_bytecode::{Entry, EntryKind, Language, Options, Program, Source};
use xylon_xdm::{
    ErrorClass, ItemType, Occurrence, QName, Result, SequenceType, Signature, Span, Type, Value,
    namespace,
};

use super::ANY;
use super::element::Element;
use super::extension;
use super::package::Kind;
use super::place::{Place, singleton};
use super::template::NODE;
use crate::ir::{Builder, Expr, FunctionKind, Kinds, Op, StaticType, Unit, Var};
use crate::lower::{DecimalFormat, Declarations, FocusSource, Lowering, Scope, StaticContext};
use crate::syntax::ast::{self, ExprKind, Qualifier};
use crate::syntax::{self, Origin};
use crate::{Host, Sources};

/// The first member of a request to compile such an expression. The rest are the expression, its
/// base URI, its default collation, whether it is in compatibility mode, and then lists of its
/// namespaces, parameters, links and decimal formats. Last come whether the stylesheet is
/// schema-aware, and whether the expression sees its schema.
const REQUEST: &str = "xsl:evaluate";

/// Parts the entries of a list. XML has no such character.
const SEPARATOR: &str = "\0";

/// What an expression can reach in the stylesheet: a function, or a variable if there is no arity.
type Link = (QName, Option<usize>);

fn link_key((name, arity): &Link) -> String {
    arity.map_or(name.expanded(), |arity| format!("{}#{arity}", name.expanded()))
}

/// The operands of an evaluation that are known only when it happens.
struct Target<'a> {
    text: Expr<'a>,
    base_uri: Expr<'a>,
    namespaces: Expr<'a>,
    item: Expr<'a>,
    parameters: Expr<'a>,
    /// Whether the components of the stylesheet's schema are in scope.
    sees_schema: Expr<'a>,
}

fn namespace_list<'a>(b: Builder<'a>, context: &StaticContext) -> Expr<'a> {
    let bindings =
        context.namespaces.iter().copied().chain([("", context.default_element_namespace)]);
    b.string(
        &bindings.flat_map(|(prefix, uri)| [prefix, SEPARATOR, uri, SEPARATOR]).collect::<String>(),
    )
}

impl<'a> Place<'a, '_> {
    pub fn evaluate(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        const ITEM: &SequenceType = &ItemType::Item.times(Occurrence::ZeroOrOne);
        const STRING: &SequenceType = &SequenceType::atomic(Type::String, Occurrence::One);
        let (b, context) = (self.at(element.span), self.static_context(element));
        let map = ItemType::Map(Some(Arc::new((ItemType::Atomic(Type::QName), SequenceType::ANY))))
            .times(Occurrence::One);
        let mut entries = Vec::new();
        for parameter in self.parameters(element, "with-param")? {
            entries.extend([
                b.qname(parameter.name),
                self.bound_value(parameter.element, "XTTE0590")?,
            ]);
        }
        let given = self
            .expression(element, "with-params")
            .map(|given| b.check(given, &map, "XTTE3165", "with-params"));
        let maps: Vec<_> = given.into_iter().chain([b.make(Op::Map, &entries)]).collect();
        let namespaces = self.expression(element, "namespace-context").map(|node| {
            self.call(
                element,
                "xylon:xsl-namespace-list",
                &[b.check(node, NODE, "XTTE3170", "namespace-context")],
            )
        });
        let target = Target {
            text: b.coerce(
                self.required(element, "xpath"),
                STRING,
                "XPTY0004",
                "the expression to evaluate",
            ),
            base_uri: self
                .effective(element, "base-uri")
                .unwrap_or(b.string(context.base_uri.unwrap_or(""))),
            namespaces: namespaces.unwrap_or_else(|| namespace_list(b, &context)),
            item: self
                .expression(element, "context-item")
                .map_or(b.empty(), |item| b.check(item, ITEM, "XTTE3210", "context-item")),
            parameters: self.call(element, "map:merge", &[b.make(Op::Sequence, &maps)]),
            sees_schema: self.effective_flag(element, "schema-aware")?.unwrap_or(b.boolean(false)),
        };
        let symbols =
            self.own_package().symbols.iter().filter(|(_, symbol)| symbol.visibility.is_exported());
        let links: Vec<Link> = symbols
            .filter_map(|(id, _)| {
                if let Kind::Function(arity) = id.0 {
                    Some((id.1.clone(), Some(arity)))
                } else {
                    None
                }
            })
            .collect();
        let result = self.in_context(&StaticContext { compatible: false, ..context }, |scope| {
            self.evaluation(scope, b, target, &links)
        });
        let result = b.coerce(
            result,
            self.declared_type(element)?.unwrap_or(ANY),
            "XPTY0004",
            "the result of xsl:evaluate",
        );
        Ok(result)
    }

    /// `dyn:evaluate` and `saxon:evaluate`, whose expression sees all that its caller does.
    pub fn evaluate_string(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let numbered = (1..)
            .zip(&arguments[1..])
            .flat_map(|(n, &value)| [b.qname(QName::unqualified(&format!("p{n}"))), value]);
        let target = Target {
            text: arguments[0],
            base_uri: b.string(scope.context.base_uri.unwrap_or("")),
            namespaces: namespace_list(b, scope.context),
            item: self.scope_item(scope, b),
            parameters: b.make(Op::Map, &numbered.collect::<Vec<_>>()),
            sees_schema: b.boolean(true),
        };
        let is_evaluation = |name: &QName| {
            name.uri() == extension::DYNAMIC || name.is(extension::SAXON, "evaluate")
        };
        let functions = self
            .functions()
            .into_iter()
            .filter(|(name, _)| !is_evaluation(name))
            .map(|(name, arity)| (name, Some(arity)));
        let links: indexmap::IndexSet<Link> =
            self.variables().into_iter().map(|name| (name, None)).chain(functions).collect();
        self.evaluation(scope, b, target, &Vec::from_iter(links))
    }

    /// A function that evaluates a string in the same way, with its argument as the context item.
    pub fn evaluator(&self, scope: &Scope<'a, '_>, b: Builder<'a>, text: Expr<'a>) -> Expr<'a> {
        b.bind(text, |text| {
            let item = b.unit.variable(StaticType::ITEM);
            let body = self.evaluate_string(
                &scope.with_focus(FocusSource::Loop(singleton(item))),
                b,
                &[b.read(text)],
            );
            b.closure(None, Arc::new(untyped(1)), &[item], body)
        })
    }

    fn evaluation(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        target: Target<'a>,
        links: &[Link],
    ) -> Expr<'a> {
        let keep = |text: &str| &*b.unit.arena.alloc_str(text);
        let function = |(name, arity): &Link| match arity {
            Some(arity) => {
                let name = ast::Name {
                    qualifier: Qualifier::Uri(keep(name.uri())),
                    local: keep(name.local()),
                    span: b.span,
                };
                let kind =
                    ExprKind::FunctionReference(b.unit.arena.alloc(name), keep(&arity.to_string()));
                Some(scope.expression(&ast::Expr { kind, span: b.span }))
            }
            None => Some(b.closure(None, Arc::new(untyped(0)), &[], self.variable(b, name)?)),
        };
        let links: Vec<_> =
            links.iter().filter_map(|link| Some((link_key(link), function(link)?))).collect();
        let entries: Vec<_> =
            links.iter().flat_map(|(key, function)| [b.string(key), *function]).collect();
        let formats = scope.context.decimal_formats.iter().flat_map(|(name, properties)| {
            properties.iter().flat_map(move |(property, value)| {
                [name, SEPARATOR, property, SEPARATOR, value, SEPARATOR]
            })
        });
        let formats = b.string(&formats.collect::<String>());
        b.bind(target.parameters, |parameters| {
            let request = [
                b.string(REQUEST),
                target.text,
                target.base_uri,
                b.string(scope.context.default_collation.unwrap_or("")),
                b.string(if scope.context.compatible { "yes" } else { "no" }),
                target.namespaces,
                scope.call(b, "xylon:xsl-name-list", &[b.read(parameters)]),
                b.string(&links.iter().flat_map(|(key, _)| [key, SEPARATOR]).collect::<String>()),
                formats,
                b.string(if b.unit.schema.get().is_some() { "yes" } else { "no" }),
                b.make(Op::StringValue, &[target.sees_schema]),
            ];
            let compiled = b.make(Op::Link, &[b.make(Op::Array, &request)]);
            b.make(
                Op::DynamicCall,
                &[compiled, target.item, b.read(parameters), b.make(Op::Map, &entries)],
            )
        })
    }
}

fn untyped(arity: usize) -> Signature {
    Signature { parameters: vec![SequenceType::ANY; arity], result: SequenceType::ANY }
}

/// What the expression can refer to.
struct Reachable<'a> {
    unit: &'a Unit<'a>,
    parameter_names: Vec<&'a str>,
    link_keys: Vec<&'a str>,
    item: Var,
    parameters: Var,
    links: Var,
}

impl<'a> Reachable<'a> {
    fn follow(&self, b: Builder<'a>, link: &Link, arguments: &[Expr<'a>]) -> Option<Expr<'a>> {
        let key = Some(link_key(link)).filter(|key| self.link_keys.contains(&key.as_str()))?;
        let function = b.make(Op::Lookup, &[b.read(self.links), b.string(&key)]);
        Some(b.make(Op::DynamicCall, &[&[function], arguments].concat()))
    }

    fn links(&self) -> impl Iterator<Item = Link> {
        self.link_keys.iter().filter_map(|key| {
            let split = key
                .rsplit_once('#')
                .and_then(|(name, arity)| Some((name, Some(arity.parse().ok()?))));
            let (name, arity) = split.unwrap_or((key, None));
            Some((QName::from_expanded(name)?, arity))
        })
    }
}

impl<'a> Declarations<'a> for Reachable<'a> {
    fn variable(&self, b: Builder<'a>, name: &QName) -> Option<Expr<'a>> {
        if self.parameter_names.contains(&name.expanded().as_str()) {
            return Some(b.make(Op::Lookup, &[b.read(self.parameters), b.qname(name.clone())]));
        }
        self.follow(b, &(name.clone(), None), &[])
    }

    fn signature(&self, name: &QName, arity: usize) -> Option<&'a Signature> {
        self.link_keys
            .contains(&link_key(&(name.clone(), Some(arity))).as_str())
            .then(|| self.unit.keep(untyped(arity)))
    }

    fn call(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: &QName,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        // A function item has the focus of the place that made it, which these two must not use.
        let arguments = match (name.uri(), name.local(), arguments) {
            (namespace::FN, "current", []) => return b.read(self.item),
            (namespace::FN, "key", &[key, values]) => &[key, values, scope.call(b, "fn:root", &[])],
            _ => arguments,
        };
        self.follow(b, &(name.clone(), Some(arguments.len())), arguments).unwrap_or(b.empty())
    }

    fn variables(&self) -> Vec<QName> {
        let linked = self.links().filter(|(_, arity)| arity.is_none()).map(|(name, _)| name);
        self.parameter_names
            .iter()
            .filter_map(|name| QName::from_expanded(name))
            .chain(linked)
            .collect()
    }

    fn functions(&self) -> Vec<(QName, usize)> {
        self.links().filter_map(|(name, arity)| Some((name, arity?))).collect()
    }
}

/// Compiles the expression of a request, if it is one of this kind.
pub(crate) fn compile(request: &Value, host: &dyn Host) -> Option<Result<Program>> {
    let Value::Array(members) = request else { return None };
    let members: Vec<_> =
        members.iter().map(|member| Some(member.as_text()?.as_str())).collect::<Option<_>>()?;
    let [REQUEST, text, ..] = members[..] else { return None };
    let options = Options { language: Language::Xslt, ..Options::default() };
    let sources = Sources::new(
        host,
        &options,
        vec![Source { uri: String::new(), text: Arc::new(text.to_owned()) }],
    );
    let compiled = crate::build(&sources, |unit| lower(unit, &sources, &members[1..]));
    Some(compiled.map_err(|error| error.with_code("XTDE3160").with_class(ErrorClass::Dynamic)))
}

fn lower<'a>(unit: &'a Unit<'a>, sources: &Sources, request: &[&str]) -> Result<()> {
    let request: Vec<&'a str> = request.iter().map(|text| &*unit.arena.alloc_str(text)).collect();
    let [
        text,
        base_uri,
        collation,
        compatible,
        namespaces,
        parameters,
        links,
        formats,
        is_typed,
        sees_schema,
    ] = request[..]
    else {
        return Err(xylon_xdm::Error::damaged("a request for xsl:evaluate has the wrong length"));
    };
    let list = |text: &'a str| text.split_terminator(SEPARATOR).collect::<Vec<_>>();
    let namespaces: Vec<_> =
        list(namespaces).as_chunks().0.iter().map(|&[prefix, uri]| (prefix, uri)).collect();
    let formats = list(formats);
    let formats =
        formats.as_chunks::<3>().0.chunk_by(|a, b| a[0] == b[0]).map(|rows| -> DecimalFormat {
            (
                rows[0][0].to_owned(),
                rows.iter().map(|row| (row[1].to_owned(), row[2].to_owned())).collect(),
            )
        });
    let context = StaticContext {
        default_element_namespace: namespaces
            .iter()
            .rfind(|(prefix, _)| prefix.is_empty())
            .map_or("", |(_, uri)| uri),
        namespaces: unit.arena.alloc_slice_copy(&namespaces),
        base_uri: Some(base_uri).filter(|uri| !uri.is_empty()),
        default_collation: Some(collation).filter(|uri| !uri.is_empty()),
        decimal_formats: unit.keep(formats.collect::<Vec<_>>()).as_slice(),
        compatible: compatible == "yes",
        imported_schemas: (sees_schema != "true").then_some(&[]),
        ..StaticContext::default()
    };
    if is_typed == "yes" {
        _ = unit.schema.set(sources.host.running_schema()?);
    }
    let types = [
        StaticType::optional(Kinds::all()),
        StaticType::one(Kinds::MAP),
        StaticType::one(Kinds::MAP),
        StaticType::ITEM,
    ];
    let [given, parameter_map, link_map, item] = types.map(|ty| unit.variable(ty));
    let reachable = Reachable {
        unit,
        parameter_names: list(parameters),
        link_keys: list(links),
        item,
        parameters: parameter_map,
        links: link_map,
    };
    let (lowering, b) = (Lowering::new(unit, sources), unit.at(Span::default()));
    let scope = Scope::new(&lowering, &context, &reachable)
        .with_focus(FocusSource::Optional(singleton(item)));
    let parsed = lowering.reported(syntax::parse_xpath(&unit.arena, text, Origin::default()));
    let body = parsed.map_or(b.empty(), |parsed| scope.expression(&parsed));
    lowering.finish()?;
    let present =
        b.make(Op::If, &[b.make(Op::Exists, &[b.read(given)]), b.read(given), b.absent()]);
    let function = unit.declare(
        REQUEST.into(),
        FunctionKind::Item { name: None, signature: Arc::new(untyped(3)) },
        ANY,
    );
    unit.define(
        function,
        vec![given, parameter_map, link_map],
        b.make(Op::Let(item), &[present, body]),
    );
    unit.manifest.borrow_mut().entries.push(Entry { kind: EntryKind::Main, function: function.0 });
    Ok(())
}

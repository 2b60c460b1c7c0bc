//! The functions that XSLT adds to XPath's, most of which read the stylesheet's own context.

use xylon_runtime::StaticOperand;
use xylon_runtime::xslt::{self, NameList};
use xylon_stdlib::{Declaration, XsltFunction as F};
use xylon_xdm::atomic::Arithmetic;
use xylon_xdm::{QName, Type, namespace};

use super::context::{Context, Part};
use crate::ir::{Builder, Constant, CopyMode, Expr, Kinds, Op, StaticType, Var};
use crate::xpath::{Scope, StaticContext};
use crate::xslt::{available, evaluate, load};

/// The QName that an argument is known to hold, in `default` if it has no prefix.
fn constant_name(context: &StaticContext, name: Expr, default: &str) -> Option<QName> {
    let Some(Constant::String(text)) = name.constant() else { return None };
    load::Scope { namespaces: context.namespaces, ..load::Scope::OUTERMOST }
        .qname(text, default)
        .ok()
}

/// Whether the first argument is among some names, with the arity that the second may give.
/// Without a prefix it is in `default`, and `code` is the error for one that is no name.
fn is_listed<'a>(
    scope: &Scope<'a, '_>,
    b: Builder<'a>,
    arguments: &[Expr<'a>],
    (default, code): (&'a str, &str),
    names: Vec<(QName, usize)>,
) -> Expr<'a> {
    let names = NameList::new(names);
    if let (Some(name), [_]) = (constant_name(scope.context, arguments[0], default), arguments) {
        return b.boolean(names.has(&name, None));
    }
    let context = StaticContext { default_element_namespace: default, ..*scope.context };
    let name = scope.with_context(&context).call(
        b,
        &xslt::NAME,
        &[arguments[0], b.string(code), b.boolean(true)],
    );
    let arity = arguments.get(1).copied().unwrap_or(b.empty());
    scope.call(b, &xslt::IS_LISTED, &[name, arity, b.operand(StaticOperand::Names(names))])
}

/// The system property whose name is in a variable, of the three that XSLT 1.0 has.
fn property_of_xslt_1<'a>(scope: &Scope<'a, '_>, b: Builder<'a>, name: Var) -> Expr<'a> {
    let is = |local| {
        let own = b.qname(QName::new("xsl", namespace::XSL, local));
        b.equal(b.read(name), own)
    };
    let names_vendor = b.make(Op::Or, &[is("vendor"), is("vendor-url")]);
    let vendor = scope.call(b, &xslt::PROPERTY, &[b.read(name)]);
    b.first_case(&[(is("version"), b.string("1.0")), (names_vendor, vendor)], b.string(""))
}

impl<'a> Context<'a, '_> {
    pub fn library_call(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        function: F,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let argument_or_item =
            || arguments.first().copied().unwrap_or_else(|| scope.context_item(b));
        let entity = |builtin| {
            let node = arguments.get(1).copied().unwrap_or_else(|| self.item_of(scope, b));
            scope.call(b, builtin, &[arguments[0], node])
        };
        // A function item keeps none of what XSLT adds to the dynamic context.
        let current = match scope.in_function_item {
            true => Self::in_package(self.linkage, self.visible.package).detached(),
            false => *self,
        };
        let absent = |code| {
            b.raise(
                code,
                &format!("{}() has no value here", Declaration::from(function).prefixed_name().1),
            )
        };
        let merged = |index| {
            current.merge_group.map(|group| b.make(Op::Member(index), &[b.read(group.array)]))
        };
        match function {
            F::AvailableSystemProperties => scope.call(b, &xslt::PROPERTIES, &[]),
            F::SystemProperty => {
                let name = scope.call(
                    b,
                    &xslt::NAME,
                    &[arguments[0], b.string("XTDE1390"), b.boolean(false)],
                );
                match scope.dialect().xslt_1 {
                    true => b.bind(name, |name| property_of_xslt_1(scope, b, name)),
                    false => scope.call(b, &xslt::PROPERTY, &[name]),
                }
            }
            F::ElementAvailable => {
                let given = scope.compilation.extensions.instructions.iter().cloned();
                let own = available::elements(scope.dialect()).into_iter();
                let names = own.chain(given).map(|name| (name, 0));
                let default = scope.context.default_xml_namespace();
                is_listed(scope, b, arguments, (default, "XTDE1440"), names.collect())
            }
            F::FunctionAvailable => self.function_available(scope.context, b, arguments),
            F::TypeAvailable => {
                let builtin =
                    Type::ALL.iter().map(|it| QName::new("", namespace::XS, it.local_name()));
                let names = builtin.chain(scope.defined_types().map(|(name, _)| name.clone()));
                let default = scope.context.default_element_namespace;
                is_listed(
                    scope,
                    b,
                    arguments,
                    (default, "XTDE1428"),
                    names.map(|name| (name, 0)).collect(),
                )
            }

            F::AccumulatorAfter => self.accumulated(scope, b, arguments[0], true),
            F::AccumulatorBefore => self.accumulated(scope, b, arguments[0], false),
            F::CopyOf => {
                let copy = |items| b.typed_copies(items, CopyMode::PLAIN, Some("XTTE0950"));
                self.copy_accumulated(argument_or_item(), copy)
            }
            F::Snapshot => self.snapshot(scope, b, argument_or_item()),
            F::Document => self.document_function(scope, b, arguments),
            F::Key => self.key(scope, b, arguments),
            F::StreamAvailable => scope.call(b, &xslt::STREAM_AVAILABLE, arguments),
            F::UnparsedEntityPublicId => entity(&xslt::ENTITY_PUBLIC_ID),
            F::UnparsedEntityUri => entity(&xslt::ENTITY_URI),

            F::Current => current.context_item(b, "XTDE1360"),
            F::CurrentGroup => current.part_or(b, Part::Group, || absent("XTDE1061")),
            F::CurrentGroupingKey => current.part_or(b, Part::GroupingKey, || absent("XTDE1071")),
            F::CurrentMergeKey => merged(1).unwrap_or_else(|| absent("XTDE3510")),
            F::CurrentMergeGroup => match (current.merge_group, arguments) {
                (Some(group), &[name]) => {
                    let names =
                        Vec::from_iter(group.sources.iter().map(|source| b.string(source.name)));
                    scope.call(
                        b,
                        &xslt::MERGE_GROUP,
                        &[b.read(group.array), b.make(Op::Sequence, &names), name],
                    )
                }
                _ => merged(0).unwrap_or_else(|| absent("XTDE3480")),
            },
            F::CurrentOutputUri => current
                .part_or(b, Part::OutputUri, || scope.call(b, &xslt::OUTPUT_URI, &[b.string("")])),
            F::RegexGroup => {
                let groups = current.part_or(b, Part::CapturedSubstrings, || b.empty());
                let groups = b.assume(groups, StaticType::many(Kinds::STRING));
                let position =
                    b.make(Op::Arithmetic(Arithmetic::Add), &[arguments[0], b.integer(1)]);
                b.make(Op::StringValue, &[b.make(Op::ItemAt, &[groups, position])])
            }

            F::DynClosure
            | F::DynEvaluate
            | F::DynMap
            | F::DynMax
            | F::DynMin
            | F::DynSum
            | F::Saxon6Eval
            | F::Saxon6Evaluate
            | F::SaxonEvaluate => evaluate::call(scope, b, function, arguments, &|scope, call| {
                self.evaluate_string(scope, b, call)
            }),
            F::SaxonSerialize => self.serialize(scope, b, arguments[0], arguments[1]),
        }
    }

    fn function_available(
        &self,
        context: &StaticContext<'a>,
        b: Builder<'a>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        let arity = match arguments.get(1).map(|arity| arity.constant()) {
            None => Some(None),
            Some(Some(Constant::Integer(arity))) => usize::try_from(arity).ok().map(Some),
            Some(_) => None,
        };
        let dialect = self.linkage.compilation.dialect(context.compatible);
        let is_shown = |name: &QName| available::shows_function(dialect, name);
        // Outside compatibility mode, no unknown function passes for one that is still to come.
        self.in_scope(
            &StaticContext { compatible: false, ..*context },
            |scope| match constant_name(context, arguments[0], namespace::FN).zip(arity) {
                Some((name, arity)) => {
                    b.boolean(is_shown(&name) && scope.has_function(&name, arity))
                }
                None => is_listed(
                    scope,
                    b,
                    arguments,
                    (namespace::FN, "XTDE1400"),
                    scope
                        .known_functions()
                        .into_iter()
                        .filter(|(name, _)| is_shown(name))
                        .collect(),
                ),
            },
        )
    }

    /// What `lower` gives for the declaration that a string names. If there is none, the result is
    /// the fallback, or else the error of this code.
    pub fn by_name<'d, T>(
        &self,
        scope: &Scope<'a, '_>,
        b: Builder<'a>,
        name: Expr<'a>,
        (what, code, fallback): (&str, &'static str, Option<Expr<'a>>),
        mut declared: impl Iterator<Item = (&'d QName, T)>,
        lower: impl Fn(T) -> Expr<'a>,
    ) -> Expr<'a> {
        if let Some(name) = constant_name(scope.context, name, "") {
            let found = declared.find(|(own, _)| **own == name).map(|(_, found)| lower(found));
            return found
                .or(fallback)
                .unwrap_or_else(|| b.raise(code, &format!("there is no {what} named {name}")));
        }
        b.bind(scope.call(b, &xslt::NAME, &[name, b.string(code), b.boolean(false)]), |name| {
            let is = |own: &QName| b.equal(b.read(name), b.qname(own.clone()));
            let cases: Vec<_> = declared.map(|(own, found)| (is(own), lower(found))).collect();
            b.first_case(
                &cases,
                fallback.unwrap_or_else(|| {
                    b.raise(code, &format!("there is no {what} of the name that was computed"))
                }),
            )
        })
    }
}

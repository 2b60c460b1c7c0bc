//! Classifying calls of built-in functions (XSLT 3.0, 19.8.9) and of stylesheet functions (19.8.5).

use xylon_xdm::{Signature, Span, namespace};

use super::Usage::{Absorption, Inspection, Navigation, Transmission};
use super::{
    Analysis, COPY_FIRST, Environment, FunctionCategory, Operand, PARENTS, Phase, Posture,
    Properties, Sweep, Usage, count, general,
};
use crate::ir::Kinds;
use crate::syntax::ast::{Expr, ExprKind, Name};

/// The usage of an argument of a standard function, where its type does not determine that.
fn declared_usage(function: &str, argument: usize) -> Option<Usage> {
    Some(match (function, argument) {
        (
            "copy-of" | "data" | "document" | "serialize" | "snapshot" | "string" | "xml-to-json",
            0,
        )
        | ("deep-equal", 0 | 1)
        | ("serialize", 1) => Absorption,
        (
            "base-uri" | "boolean" | "count" | "document-uri" | "empty" | "exists" | "generate-id"
            | "has-children" | "in-scope-prefixes" | "local-name" | "name" | "namespace-uri"
            | "nilled" | "node-name" | "not",
            0,
        )
        | (
            "document"
            | "lang"
            | "namespace-uri-for-prefix"
            | "resolve-QName"
            | "unparsed-entity-public-id"
            | "unparsed-entity-uri",
            1,
        ) => Inspection,
        (
            "exactly-one" | "head" | "insert-before" | "one-or-more" | "outermost" | "remove"
            | "root" | "subsequence" | "tail" | "trace" | "unordered" | "zero-or-one",
            0,
        )
        | ("insert-before", 2) => Transmission,
        _ => return None,
    })
}

/// Whether a standard function of an arity takes the context item as one more argument.
fn takes_context_item(function: (&str, usize)) -> bool {
    matches!(
        function,
        (
            "base-uri"
                | "copy-of"
                | "data"
                | "document-uri"
                | "generate-id"
                | "has-children"
                | "local-name"
                | "name"
                | "namespace-uri"
                | "nilled"
                | "node-name"
                | "normalize-space"
                | "number"
                | "path"
                | "root"
                | "snapshot"
                | "string"
                | "string-length",
            0
        ) | (
            "element-with-id"
                | "id"
                | "idref"
                | "lang"
                | "unparsed-entity-public-id"
                | "unparsed-entity-uri",
            1
        ) | ("key", 2)
    )
}

pub(super) fn is_focus_dependent(function: (&str, usize)) -> bool {
    takes_context_item(function)
        || matches!(function.0, "position" | "last" | "accumulator-before" | "accumulator-after")
}

/// What a call is of.
pub(super) struct Target<'a> {
    pub signature: &'a Signature,
    /// The local name, if it is a standard function.
    pub standard: Option<&'a str>,
    pub category: FunctionCategory,
}

impl Target<'_> {
    pub fn usage(&self, argument: usize) -> Usage {
        match (
            self.standard.and_then(|name| declared_usage(name, argument)),
            self.category,
            argument,
        ) {
            (Some(usage), ..) => usage,
            (_, FunctionCategory::Absorbing, 0) => Absorption,
            (_, FunctionCategory::Inspection, 0) => Inspection,
            (_, FunctionCategory::Unclassified, _) | (_, _, 1..) => {
                Usage::of_type(self.signature.parameters.get(argument))
            }
            _ => Transmission,
        }
    }
}

impl<'a> Analysis<'a, '_> {
    pub(super) fn target(&self, name: &Name<'a>, arity: usize) -> Option<Target<'a>> {
        let qname =
            self.resolver.qname(name, self.resolver.context.default_function_namespace).ok()?;
        Some(Target {
            signature: self.resolver.callee(&qname, arity)?.signature,
            standard: (qname.uri() == namespace::FN).then_some(name.local),
            category: self.components.category(&qname, arity).unwrap_or_default(),
        })
    }

    pub(super) fn call(
        &self,
        name: &Name<'a>,
        arguments: &[Expr<'a>],
        span: Span,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let mut given: Vec<_> = arguments.iter().map(|it| (self.of(it, at), it.span)).collect();
        let is_partial = arguments.iter().any(|it| matches!(it.kind, ExprKind::Placeholder));
        let Some(mut target) = self.target(name, given.len()) else {
            return general(&Vec::from_iter(given.iter().map(|it| it.0.used(Navigation, it.1))))
                .of_kinds(Kinds::all());
        };
        let function = (target.standard.unwrap_or_default(), given.len());
        if is_partial {
            let usage = |at| Usage::of_type(target.signature.parameters.get(at));
            let operands: Vec<_> =
                given.iter().enumerate().map(|(at, it)| it.0.used(usage(at), it.1)).collect();
            return general(&operands)
                .after(self.captured(function, span, at))
                .of_kinds(Kinds::FUNCTION);
        } else if takes_context_item(function) {
            given.push((at.focus, span));
            target = self.target(name, given.len()).unwrap_or(target);
        }
        let mut operands: Vec<_> =
            given.iter().enumerate().map(|(at, it)| it.0.used(target.usage(at), it.1)).collect();
        let result = Properties::of_type(Some(&target.signature.result));
        match target.standard {
            Some(name) => self.standard(name, &mut operands, result, span, at),
            None => declared(target.category, &operands, result, span),
        }
    }

    fn standard(
        &self,
        name: &str,
        operands: &mut [Operand<'a>],
        result: Properties<'a>,
        span: Span,
        at: Environment<'a>,
    ) -> Properties<'a> {
        // These give each item of a sequence to a parameter of their last argument.
        let passed: &[(usize, usize)] = match name {
            "fold-left" => &[(0, 1)],
            "for-each" => &[(0, 0)],
            "for-each-pair" => &[(0, 0), (1, 1)],
            _ => &[],
        };
        let function = operands.last().and_then(|it| it.properties.signature);
        for &(argument, parameter) in passed {
            operands[argument].usage =
                Usage::of_type(function.and_then(|it| it.parameters.get(parameter)));
        }
        let mut properties = general(operands);
        if !operands.iter().any(|it| it.usage == Transmission) {
            let copied = operands.first().filter(|_| matches!(name, "copy-of" | "snapshot"));
            (properties.kinds, properties.signature) =
                (copied.map_or(result.kinds, |it| it.properties.kinds), result.signature);
        }
        if at.has_outer_focus && matches!(name, "last" | "function-lookup") {
            count(&self.trace.sizes);
        }
        match name {
            "current" => at.current,
            "current-group" => at.group.unwrap_or_else(|| {
                Properties::roaming(
                    span,
                    "a streamed group is read outside the body of its xsl:for-each-group",
                    "group copies of the nodes",
                )
            }),
            "root" => self.root(properties),
            "last" if matches!(at.focus.posture, Posture::Striding | Posture::Crawling) => {
                Properties::roaming(
                    span,
                    "last() would have to look ahead",
                    "count the items with xsl:iterate",
                )
            }
            "accumulator-before" | "accumulator-after" if !properties.is_motionless() => properties
                .or_roaming(span, "the name of an accumulator reads the stream", COPY_FIRST),
            "accumulator-after"
                if !at.focus.is_grounded() && at.focus.kinds.intersects(PARENTS) =>
            {
                match at.phase {
                    Phase::Start => Properties::roaming(
                        span,
                        "accumulator-after() is called before the content has been read",
                        "call it in an instruction of its own",
                    ),
                    Phase::Before => Properties { sweep: Sweep::Consuming, ..properties },
                    Phase::After => properties,
                }
            }
            "exactly-one" | "head" | "outermost" | "zero-or-one"
                if properties.posture == Posture::Crawling =>
            {
                Properties { posture: Posture::Striding, ..properties }
            }
            _ => properties,
        }
    }

    /// The properties of keeping the focus that a function item of a standard function needs.
    fn captured(&self, function: (&str, usize), span: Span, at: Environment<'a>) -> Properties<'a> {
        if at.has_outer_focus && function.0 == "last" {
            count(&self.trace.sizes);
        }
        match is_focus_dependent(function) && !at.focus.is_grounded() {
            true => {
                Properties::roaming(span, "a function item would keep a streamed node", COPY_FIRST)
            }
            false => Properties::still(Kinds::FUNCTION),
        }
    }

    pub(super) fn reference(
        &self,
        name: &Name<'a>,
        arity: &str,
        span: Span,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let arity = arity.parse().unwrap_or_default();
        let target = self.target(name, arity);
        let standard = target.as_ref().and_then(|it| it.standard).unwrap_or_default();
        Properties {
            signature: target.map(|it| it.signature),
            ..self.captured((standard, arity), span, at)
        }
    }

    pub(super) fn dynamic_call(
        &self,
        function: &Expr<'a>,
        arguments: &[Expr<'a>],
        at: Environment<'a>,
    ) -> Properties<'a> {
        let function = self.operand(function, Inspection, at);
        let Properties { signature, kinds, .. } = function.properties;
        let usage = |at| match (Kinds::MAP | Kinds::ARRAY).contains(kinds) {
            true => Absorption,
            false => Usage::of_type(signature.and_then(|it| it.parameters.get(at))),
        };
        let arguments =
            arguments.iter().enumerate().map(|(index, it)| self.operand(it, usage(index), at));
        let result = Properties::of_type(signature.map(|it| &it.result));
        general(&[function].into_iter().chain(arguments).collect::<Vec<_>>()).of_kinds(result.kinds)
    }
}

/// A call of a function that is not a standard one.
fn declared<'a>(
    category: FunctionCategory,
    operands: &[Operand<'a>],
    result: Properties<'a>,
    span: Span,
) -> Properties<'a> {
    let (properties, first) = (general(operands), operands.first().map(|it| it.properties));
    let nested = || {
        properties.or_roaming(
            span,
            "the function is given nodes that may be nested, or ancestors",
            "use outermost()",
        )
    };
    let properties = match (category, first.map_or(Posture::Grounded, |it| it.posture)) {
        (FunctionCategory::Absorbing, Posture::Crawling) => nested(),
        (_, Posture::Grounded | Posture::Roaming) => properties,
        (FunctionCategory::ShallowDescent | FunctionCategory::DeepDescent, Posture::Striding)
            if !properties.is_roaming() =>
        {
            let posture = if category == FunctionCategory::DeepDescent {
                Posture::Crawling
            } else {
                Posture::Striding
            };
            let has_children = properties.kinds.intersects(PARENTS);
            Properties {
                posture,
                sweep: if has_children { Sweep::Consuming } else { properties.sweep },
                ..properties
            }
        }
        (FunctionCategory::ShallowDescent | FunctionCategory::DeepDescent, _) => nested(),
        (FunctionCategory::Ascent, _) if properties.is_motionless() => {
            Properties { posture: Posture::Climbing, ..properties }
        }
        (FunctionCategory::Ascent, _) => {
            properties.or_roaming(span, "the argument of an ascent reads the stream", COPY_FIRST)
        }
        _ => properties,
    };
    Properties { kinds: result.kinds, signature: result.signature, ..properties }
}

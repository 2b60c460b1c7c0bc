//! The values of variables, and the content of messages.

use xylon_bytecode::ElementOptions;
use xylon_xdm::depth;

use crate::ir::{Builder, Constant, CopyMode, Expr, Op};
use crate::schematron::tree::{Content, Let, LetValue};
use crate::xslt::embedding::Context;

static PLAIN: ElementOptions =
    ElementOptions { namespaces: Vec::new(), withholds_namespaces: false, base_uri: None };

/// The value of a variable.
pub(super) fn of<'a>(b: Builder<'a>, context: Context<'a, '_>, binding: &Let<'a>) -> Expr<'a> {
    converted(b, binding, unconverted(b, context, binding))
}

/// What a `let` gives, before its type applies.
pub(super) fn unconverted<'a>(
    b: Builder<'a>,
    context: Context<'a, '_>,
    binding: &Let<'a>,
) -> Expr<'a> {
    let b = b.at(binding.span);
    match binding.value {
        LetValue::Select(xpath) => context.xpath(xpath),
        LetValue::Nodes(parts) => content(b, context, parts),
        LetValue::Document(parts) => document(b, content(b, context, parts)),
    }
}

/// A value, converted to the type that a variable declares.
pub(super) fn converted<'a>(b: Builder<'a>, binding: &Let<'a>, value: Expr<'a>) -> Expr<'a> {
    let role = format_args!("the value of ${}", binding.name);
    binding.declared_type.map_or(value, |it| b.at(binding.span).coerce(value, it, "XTTE0570", role))
}

pub(super) fn element<'a>(b: Builder<'a>, name: Expr<'a>, content: Expr<'a>) -> Expr<'a> {
    b.make(Op::Element(&PLAIN), &[name, content])
}

/// The copies at the start of a message may be attributes, so the whitespace before them is left out.
pub(super) fn content<'a>(
    b: Builder<'a>,
    context: Context<'a, '_>,
    parts: &[Content<'a>],
) -> Expr<'a> {
    let is_blank =
        |part: &Content| matches!(part, Content::Text(it) if xylon_xdm::chars::is_blank(it));
    let leading = parts.iter().take_while(|it| is_blank(it) || matches!(it, Content::Copy(_)));
    let last_copy = leading.enumerate().filter(|(_, it)| !is_blank(it)).last().map_or(0, |it| it.0);
    let string = |text| b.constant(Constant::String(text));
    let lower = |(_, part): (usize, &Content<'a>)| match *part {
        Content::Text(text) => b.make(Op::Text(false), &[string(text)]),
        Content::Value(xpath) => b.make(Op::Text(false), &[context.string(xpath)]),
        Content::Copy(xpath) => {
            b.at(xpath.syntax.span).make(Op::CopyOf(CopyMode::PLAIN), &[context.xpath(xpath)])
        }
        Content::Element { name, attributes, content: inner } => {
            let attribute = |&(name, value)| {
                b.make(Op::Attribute, &[b.constant(Constant::QName(name)), string(value)])
            };
            let mut members: Vec<_> = attributes.iter().map(attribute).collect();
            members.push(depth::nested(|| content(b, context, inner)));
            element(b, b.constant(Constant::QName(name)), b.make(Op::Sequence, &members))
        }
    };
    let kept = parts.iter().enumerate().filter(|(at, part)| *at >= last_copy || !is_blank(part));
    b.make(Op::Sequence, &kept.map(lower).collect::<Vec<_>>())
}

pub(super) fn document<'a>(b: Builder<'a>, content: Expr<'a>) -> Expr<'a> {
    b.make(Op::Document(&PLAIN), &[content])
}

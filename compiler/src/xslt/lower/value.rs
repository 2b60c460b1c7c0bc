//! Expressions, value templates, and the values of variables and parameters.

use xylon_runtime::xslt;
use xylon_xdm::SequenceType;

use super::context::Context;
use crate::ir::{Constant, Expr, Op, Var};
use crate::xpath::StaticContext;
use crate::xslt::tree::{
    Binding, BoundValue, Flag, Site, Source, StaticValue, Strategy, TemplatePart, ValueTemplate,
    XPath,
};

impl<'a> Context<'a, '_> {
    pub fn xpath(&self, xpath: XPath<'a>) -> Expr<'a> {
        let lower = |context: &Self, syntax| {
            context.in_scope(xpath.context, |scope| scope.expression(syntax))
        };
        let b = self.at(xpath.syntax.span);
        match self.linkage.stylesheet.plan.of_expression(xpath) {
            Some(Strategy::Chunked(chunked)) => {
                b.note("streamed");
                lower(self, chunked)
            }
            Some(_) => self.on_whole_item(b, |inside| lower(inside, xpath.syntax)),
            None => lower(self, xpath.syntax),
        }
    }

    pub fn source(&self, source: Source<'a>) -> Expr<'a> {
        match source {
            Source::Select(select) => self.xpath(select),
            Source::Content(content) => self.content(content),
        }
    }

    /// The effective value of a value template.
    pub fn effective(&self, template: ValueTemplate<'a>) -> Expr<'a> {
        let b = self.at(template.span);
        let lower = |part: &TemplatePart<'a>| match *part {
            TemplatePart::Fixed(text) => b.constant(Constant::String(text)),
            TemplatePart::Computed(xpath) => {
                let value = self.as_text(
                    xpath.context,
                    self.first_if_backwards(xpath.context, self.xpath(xpath)),
                );
                b.at(xpath.syntax.span).make(Op::Join(true), &[value, b.string(" ")])
            }
        };
        match template.parts {
            [only] => lower(only),
            parts => b.make(Op::Concat, &parts.iter().map(lower).collect::<Vec<_>>()),
        }
    }

    /// The effective value of an attribute, or the empty sequence if there is none.
    pub fn effective_or_empty(
        &self,
        site: Site<'a>,
        template: Option<ValueTemplate<'a>>,
    ) -> Expr<'a> {
        template.map_or_else(|| self.at(site.span).empty(), |template| self.effective(template))
    }

    pub fn flag(&self, site: Site<'a>, flag: Flag<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        match flag {
            Flag::Fixed(value) => b.boolean(value),
            Flag::Computed(template, attribute) => {
                self.call(site, &xslt::FLAG, &[self.effective(template), b.string(attribute)])
            }
        }
    }

    /// A value that is about to become text: see [`Scope::as_text`](crate::xpath::Scope::as_text).
    pub fn as_text(&self, context: &StaticContext<'a>, value: Expr<'a>) -> Expr<'a> {
        if !self.linkage.compilation.options.dialect.libxslt_numbers {
            return value;
        }
        self.in_scope(context, |scope| scope.as_text(value))
    }

    /// The value that a variable-binding element gives (XSLT 3.0, 9.3), converted to its type.
    /// `code` is the error for one that cannot be, or for a missing one.
    pub fn bound_value(&self, binding: &Binding<'a>, code: &'static str) -> Expr<'a> {
        let b = self.at(binding.site.span);
        let value = match binding.value {
            BoundValue::Source(Source::Select(select)) => self.xpath(select),
            BoundValue::Source(Source::Content(content)) => self.temporary().content(content),
            BoundValue::Tree(content) => {
                self.temporary_tree(binding.site, self.temporary().content(content))
            }
            BoundValue::EmptyString => b.string(""),
            BoundValue::Required => {
                return b.raise(code, &format!("the parameter ${} is required", binding.name));
            }
        };
        self.convert(binding, value, binding.declared_type, code)
    }

    /// Converts the value of a variable or a parameter, if there is a type to convert it to.
    pub fn convert(
        &self,
        binding: &Binding<'a>,
        value: Expr<'a>,
        wanted: Option<&SequenceType>,
        code: &str,
    ) -> Expr<'a> {
        let role = format_args!("the value of ${}", binding.name);
        wanted.map_or(value, |wanted| self.at(binding.site.span).coerce(value, wanted, code, role))
    }

    /// The value of a parameter for which `supplied`, which may be absent, was given. `missing` is
    /// the error for a mandatory one that was not.
    pub fn parameter_value(
        &self,
        parameter: &Binding<'a>,
        supplied: Expr<'a>,
        missing: &'static str,
    ) -> Expr<'a> {
        let b = self.at(parameter.site.span);
        let is_required = matches!(parameter.value, BoundValue::Required);
        let default = self.bound_value(parameter, if is_required { missing } else { "XTTE0600" });
        if parameter.declared_type.is_none() {
            return b.or_else(supplied, default);
        }
        b.bind(supplied, |given| {
            let converted =
                self.convert(parameter, b.read(given), parameter.declared_type, "XTTE0590");
            b.make(Op::If, &[b.make(Op::IsAbsent, &[b.read(given)]), default, converted])
        })
    }

    /// Brings a local variable into scope, and gives its binding.
    pub fn declare(&mut self, binding: &Binding<'a>, value: Expr<'a>) -> (Var, Expr<'a>) {
        let var = self.linkage.compilation.unit.variable(value.ty);
        *self = self.with_variable(binding.name, var);
        (var, value)
    }

    pub fn static_value(&self, value: &StaticValue<'a>) -> Expr<'a> {
        match *value {
            StaticValue::Condition(test) => {
                self.at(test.syntax.span).make(Op::Boolean, &[self.xpath(test)])
            }
            StaticValue::Template(template) => self.effective(template),
            StaticValue::Variable(binding, code) => self.bound_value(&binding, code),
        }
    }

    /// Where XSLT 1.0 wants one item, it takes the first.
    pub fn first_if_backwards(&self, context: &StaticContext, value: Expr<'a>) -> Expr<'a> {
        if context.compatible { self.at(value.span).first(value) } else { value }
    }
}

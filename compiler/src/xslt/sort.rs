//! `xsl:sort`.

use xylon_xdm::{Result, chars};

use super::element::{Element, parse_boolean};
use super::place::Place;
use crate::ir::{Constant, Expr, Op, StaticType};

impl<'a> Place<'a, '_> {
    /// The effective value of an attribute that must be one of the choices between bars.
    pub fn choice(
        &self,
        element: &Element<'a>,
        attribute: &str,
        choices: &str,
    ) -> Result<Option<Expr<'a>>> {
        let (b, Some(value)) = (self.at(element.span), self.effective(element, attribute)) else {
            return Ok(None);
        };
        Ok(Some(match value.constant() {
            Some(Constant::String(text))
                if choices.split('|').any(|each| each == chars::trim(text)) =>
            {
                b.string(chars::trim(text))
            }
            Some(Constant::String(text)) => {
                let message = format!(
                    "expected one of {} for {attribute}, found \"{text}\"",
                    choices.replace('|', ", ")
                );
                return Err(element.error("XTSE0020", message));
            }
            _ => self.call(
                element,
                "xylon:xsl-choice",
                &[value, b.string(choices), b.string(attribute)],
            ),
        }))
    }

    /// The effective value of a boolean attribute.
    pub fn effective_flag(
        &self,
        element: &Element<'a>,
        attribute: &str,
    ) -> Result<Option<Expr<'a>>> {
        let b = self.at(element.span);
        Ok(self.choice(element, attribute, "yes|no|true|false|1|0")?.map(|value| {
            match value.constant() {
                Some(Constant::String(text)) => b.boolean(parse_boolean(text) == Some(true)),
                _ => self.call(element, "fn:contains", &[b.string("yes true 1"), value]),
            }
        }))
    }

    /// The attributes of each `xsl:sort` or `xsl:merge-key`, as the runtime reads them.
    pub fn sort_components(
        &self,
        keys: impl Iterator<Item = &'a Element<'a>>,
        parent: &Element<'a>,
    ) -> Result<Expr<'a>> {
        let b = self.at(parent.span);
        let component = |(index, key): (usize, &Element<'a>)| {
            if index > 0 && key.has("stable") {
                return Err(
                    key.error("XTSE1017", "only the first xsl:sort can have the attribute stable")
                );
            }

            let members = [
                self.choice(key, "order", "ascending|descending")?,
                self.effective(key, "data-type"),
                self.effective(key, "collation").map(|uri| match uri.constant() {
                    Some(Constant::String(uri)) => {
                        b.string(&self.static_context(key).resolve(chars::trim(uri)))
                    }
                    _ => uri,
                }),
                self.effective(key, "lang"),
                self.choice(key, "case-order", "upper-first|lower-first")?,
                self.effective_flag(key, "stable")?,
                self.static_context(key).default_collation.map(|uri| b.string(uri)),
                key.scope.base_uri.map(|uri| b.string(uri)),
            ];
            Ok(b.make(Op::Array, &members.map(|member| member.unwrap_or(b.empty()))))
        };
        Ok(b.make(Op::Sequence, &keys.enumerate().map(component).collect::<Result<Vec<_>>>()?))
    }

    /// An array of `item` and of its keys, which are evaluated with the focus of this place.
    pub fn sort_row(
        &self,
        keys: impl Iterator<Item = &'a Element<'a>>,
        item: Expr<'a>,
    ) -> Expr<'a> {
        let place = Self { mode: None, ..self.temporary() };
        let values = keys.map(|key| {
            let b = self.at(key.span);
            let value = if key.has("select") || key.has_content() {
                place.select_or_content(key)
            } else {
                place.context_item(b, "XPDY0002")
            };
            let value = self.first_if_backwards(key, value);
            let is_text = key.get("data-type").is_none_or(|written| written.value == "text");
            b.make(Op::Atomize, &[if is_text { self.spelled(key, value) } else { value }])
        });
        self.at(item.span).make(Op::Array, &[item].into_iter().chain(values).collect::<Vec<_>>())
    }

    /// The items in the order that an instruction's `xsl:sort` children give.
    pub fn sorted(&self, element: &Element<'a>, items: Expr<'a>) -> Result<Expr<'a>> {
        if element.all("sort").next().is_none() {
            return Ok(items);
        }
        let b = self.at(element.span);
        let focus = b.focus(items);
        let rows = b.make(
            Op::For(focus),
            &[items, self.with_focus(focus).sort_row(element.all("sort"), b.read(focus.item))],
        );
        let sorted = self.call(
            element,
            "xylon:xsl-sort",
            &[rows, self.sort_components(element.all("sort"), element)?],
        );
        Ok(b.assume(sorted, StaticType::many(items.ty.kinds)))
    }
}

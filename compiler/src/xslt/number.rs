//! `xsl:number`.

use xylon_xdm::{Result, Type, atomic, chars};

use super::element::{Element, Text};
use super::place::Place;
use super::template::NODE;
use crate::ir::{Constant, Expr, Kinds, Op, Var};

impl<'a> Place<'a, '_> {
    pub fn number(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let numbers = match self.expression(element, "value") {
            Some(_)
                if ["select", "level", "count", "from"]
                    .into_iter()
                    .any(|other| element.has(other)) =>
            {
                return Err(
                    element.error("XTSE0975", "value excludes select, level, count and from")
                );
            }
            Some(value) => self.call_recovering(element, "xylon:xsl-numbers", value),
            None => self.place_marker(element)?,
        };
        let names =
            ["format", "start-at", "lang", "ordinal", "grouping-separator", "grouping-size"];
        let attributes = names.map(|name| self.effective(element, name));
        if let Some(Constant::String(starts)) = attributes[1].and_then(|starts| starts.constant())
            && !chars::tokens(starts).all(|start| start.parse::<i64>().is_ok())
        {
            return Err(element
                .error("XTSE0020", format!("expected integers for start-at, found \"{starts}\"")));
        } else if let Some(Constant::String(lang)) = attributes[2].and_then(|lang| lang.constant())
            && !lang.is_empty()
            && atomic::parse(lang, Type::Language).is_err()
        {
            return Err(element.error(
                "XTSE0020",
                format!("expected a language code for lang, found \"{lang}\""),
            ));
        }
        let attributes = attributes.into_iter().chain([self.choice(
            element,
            "letter-value",
            "alphabetic|traditional",
        )?]);
        let attributes = b.make(
            Op::Array,
            &attributes.map(|value| value.unwrap_or(b.empty())).collect::<Vec<_>>(),
        );
        Ok(b.make(
            Op::Text(false),
            &[self.call(element, "xylon:xsl-format", &[numbers, attributes])],
        ))
    }

    fn place_marker(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let selected = match self.expression(element, "select") {
            Some(selected) => b.check(selected, NODE, "XTTE1000", "the node to number"),
            None => {
                b.check(self.context_item(b, "XTTE0990"), NODE, "XTTE0990", "the node to number")
            }
        };
        let node = b.unit.variable(selected.ty);
        let census = |attribute| {
            element.get(attribute).map_or(Ok(b.empty()), |text| self.census(element, text, node))
        };
        let arguments = [
            b.read(node),
            b.string(element.token("level").unwrap_or("single")),
            census("count")?,
            census("from")?,
        ];
        Ok(b.make(Op::Let(node), &[selected, self.call(element, "xylon:xsl-place", &arguments)]))
    }

    /// The nodes in the tree of `node` that match, taken once unless a local variable has a say.
    fn census(&self, element: &Element<'a>, pattern: Text<'a>, node: Var) -> Result<Expr<'a>> {
        let b = self.at(pattern.span);
        let top = b.make(Op::Root, &[b.read(node)]);
        let root = b.unit.variable(top.ty);
        let mut census = self.call(
            element,
            "xylon:xsl-census",
            &[self.matching_nodes(element, pattern, root, Kinds::NODE)?],
        );
        if !census.any(&mut |expr| matches!(expr.op, Op::Variable(var) if var < root)) {
            census = b.make(Op::NodeMemo(self.stylesheet.memo_slot()), &[b.read(root), census]);
        }
        Ok(b.make(Op::Let(root), &[top, census]))
    }
}

//! `xsl:number`.

use xylon_runtime::xslt::{self, NumberAttributes, NumberLevel, NumberSpec};
use xylon_runtime::{StaticOperand, vendor};
use xylon_xdm::SequenceType;

use super::context::Context;
use crate::ir::{Expr, Kinds, Op, Var};
use crate::pattern::{Pattern, PatternHost};
use crate::xslt::tree::{Number, Numbers, Site, if_fixed};

impl<'a> Context<'a, '_> {
    pub fn number(&self, site: Site<'a>, number: &Number<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        let follows_libxslt = self.dialect(site).libxslt_number_formats;
        let numbers = match number.numbers {
            Numbers::Value(value) if follows_libxslt => {
                self.in_scope(site.context, |scope| scope.fn_number(b, b.first(self.xpath(value))))
            }
            Numbers::Value(value) => self.call_recovering(site, &xslt::NUMBERS, self.xpath(value)),
            Numbers::Position { select, level, count, from } => {
                let (selected, code) = match select {
                    Some(select) => (self.xpath(select), "XTTE1000"),
                    None => (self.context_item(b, "XTTE0990"), "XTTE0990"),
                };
                b.bind(b.check(selected, &SequenceType::NODE, code, "the node to number"), |node| {
                    let [count, from] = [count, from]
                        .map(|it| it.map_or(b.empty(), |it| self.numbering_index(site, &it, node)));
                    let operands =
                        [b.read(node), b.operand(StaticOperand::Level(level)), count, from];
                    let place = self.call(site, &xslt::PLACE_MARKER, &operands);
                    match follows_libxslt && level == NumberLevel::Any {
                        true => b.first(b.make(Op::Sequence, &[place, b.integer(0)])),
                        false => place,
                    }
                })
            }
        };
        if follows_libxslt {
            let NumberAttributes { format, grouping_separator, grouping_size, .. } =
                number.attributes;
            let [format, separator, size] = [format, grouping_separator, grouping_size]
                .map(|it| self.effective_or_empty(site, it));
            let text =
                self.call(site, &vendor::LIBXSLT_NUMBERING, &[numbers, format, separator, size]);
            return b.make(Op::Text(false), &[text]);
        }
        // It is a static operand, unless an attribute is computed or at fault.
        let spec = match number.attributes.try_map(if_fixed).map(NumberSpec::new) {
            Some(Ok(spec)) => b.operand(StaticOperand::Number(spec)),
            _ => {
                let written =
                    number.attributes.into_array().map(|it| self.effective_or_empty(site, it));
                self.call(site, &xslt::NUMBER_SPEC, &[b.make(Op::Array, &written)])
            }
        };
        b.make(Op::Text(false), &[self.call(site, &xslt::FORMAT, &[numbers, spec])])
    }

    /// The nodes in the tree of `node` that match, taken once unless a local variable has a say.
    fn numbering_index(&self, site: Site<'a>, pattern: &Pattern<'a>, node: Var) -> Expr<'a> {
        let b = self.at(pattern.span);
        b.bind(b.make(Op::Root, &[b.read(node)]), |root| {
            let nodes = self.matching_nodes(b, pattern, root, Kinds::NODE);
            let index = self.call(site, &xslt::NUMBERING_INDEX, &[nodes]);
            // Variables are numbered as they are made, so those from outside come before the root.
            match index.any(&mut |expr| matches!(expr.op, Op::Variable(var) if var < root)) {
                true => index,
                false => b.make(Op::NodeMemo(b.unit.memo_slot()), &[b.read(root), index]),
            }
        })
    }
}

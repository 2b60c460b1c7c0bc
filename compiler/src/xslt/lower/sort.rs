//! `xsl:sort`, which works on rows: arrays of an item and then its keys.

use xylon_runtime::StaticOperand;
use xylon_runtime::xslt::{self, SortSpec};

use super::context::Context;
use crate::ir::{Expr, Op, StaticType};
use crate::xslt::tree::{Site, SortKey, if_fixed};

impl<'a> Context<'a, '_> {
    /// The items in the order that some sort keys give.
    pub fn sorted(&self, site: Site<'a>, items: Expr<'a>, keys: &[SortKey<'a>]) -> Expr<'a> {
        if keys.is_empty() {
            return items;
        }
        let b = self.at(site.span);
        let focus = b.focus(items);
        let row = self.with_focus(focus).sort_row(keys, b.read(focus.item));
        let sorted = self.sort_rows(site, b.make(Op::For(focus), &[items, row]), keys);
        b.assume(sorted, StaticType::many(items.ty.kinds))
    }

    /// The items of some rows, in the order of their keys.
    pub fn sort_rows(&self, site: Site<'a>, rows: Expr<'a>, keys: &[SortKey<'a>]) -> Expr<'a> {
        self.call(
            site,
            &xslt::SORT,
            &[self.at(site.span).make(Op::Table, &[rows]), self.sort_specs(site, keys)],
        )
    }

    /// The row for `item`, whose keys are evaluated with the focus of this context.
    pub fn sort_row(&self, keys: &[SortKey<'a>], item: Expr<'a>) -> Expr<'a> {
        let mut context = self.temporary();
        context.mode = None;
        let values = keys.iter().map(|key| {
            let (b, site) = (self.at(key.site.span), key.site);
            let value = key
                .source
                .map_or_else(|| context.context_item(b, "XPDY0002"), |it| context.source(it));
            let value = self.first_if_backwards(site.context, value);
            let is_text =
                key.attributes.data_type.is_none_or(|written| written.fixed() == Some("text"));
            b.make(Op::Atomize, &[if is_text { self.as_text(site.context, value) } else { value }])
        });
        self.at(item.span).make(Op::Array, &[item].into_iter().chain(values).collect::<Vec<_>>())
    }

    /// A [`SortSpec`] for each key: a static operand, unless an attribute is computed or at fault.
    pub(super) fn sort_specs(&self, site: Site<'a>, keys: &[SortKey<'a>]) -> Expr<'a> {
        let b = self.at(site.span);
        let spec = |&SortKey { site, attributes, .. }: &SortKey<'a>| {
            let (collation, base) = (site.context.default_collation, site.context.base_uri);
            let fixed = attributes.try_map(if_fixed);
            if let Some(Ok(spec)) = fixed.map(|fixed| SortSpec::new(fixed, collation, base)) {
                return b.operand(StaticOperand::Sort(spec));
            }
            let written = attributes.into_array().map(|it| self.effective_or_empty(site, it));
            let [collation, base] = [collation, base].map(|uri| b.optional_string(uri));
            self.call(site, &xslt::SORT_SPEC, &[b.make(Op::Array, &written), collation, base])
        };
        b.make(Op::Sequence, &keys.iter().map(spec).collect::<Vec<_>>())
    }
}

//! `xsl:for-each-group`.

use xylon_runtime::{Builtin, xslt};

use super::context::{Context, Part, Setting};
use crate::ir::{Builder, Expr, Focus, Kinds, Op, StaticType};
use crate::pattern::PatternHost;
use crate::xslt::tree::{ForEachGroup, Grouping, GroupingKey, Site};

impl<'a> Context<'a, '_> {
    pub fn for_each_group(&self, site: Site<'a>, instruction: &ForEachGroup<'a>) -> Expr<'a> {
        let (b, population) = (self.at(site.span), self.xpath(instruction.population));
        let focus = b.focus(population);
        let rows = b
            .make(Op::For(focus), &[population, self.grouping_row(b, instruction.grouping, focus)]);
        let mut groups = self.grouped(site, instruction.grouping, b.make(Op::Table, &[rows]));
        let each = |groups: Expr<'a>, body: &dyn Fn(Self, Expr<'a>) -> Expr<'a>| {
            let focus = b.focus(groups);
            let result = self.in_group(b, instruction, population.ty, focus, |inside| {
                body(inside, b.read(focus.item))
            });
            b.make(Op::For(focus), &[groups, result])
        };
        if let keys @ [_, ..] = instruction.sort_keys {
            groups = self.sort_rows(
                site,
                each(groups, &|inside, group| inside.sort_row(keys, group)),
                keys,
            );
        }
        each(groups, &|inside, _| inside.content(instruction.body))
    }

    /// `body` with the group current whose array is the item of a focus.
    pub(super) fn in_group(
        &self,
        b: Builder<'a>,
        instruction: &ForEachGroup<'a>,
        population: StaticType,
        focus: Focus,
        body: impl FnOnce(Self) -> Expr<'a>,
    ) -> Expr<'a> {
        let has_keys = matches!(instruction.grouping, Grouping::By(_) | Grouping::Adjacent(_));
        let types = [
            StaticType::new(population.kinds, false, true).with_order(population.order),
            StaticType::many(Kinds::ATOMIC),
            StaticType::one(population.kinds),
        ];
        let [items, key, item] = types.map(|ty| b.unit.variable(ty));
        let inside = self
            .with_focus(Focus { item, ..focus })
            .with_part(Part::Group, Setting::In(items))
            .with_part(
                Part::GroupingKey,
                if has_keys { Setting::In(key) } else { Setting::Absent },
            );
        let result = body(inside);
        b.unpack(
            focus.item,
            &[items, key],
            b.make(Op::Let(item), &[b.first(b.read(items)), result]),
        )
    }

    /// An array of the item of a focus and its keys, or whether it matches the pattern.
    pub(super) fn grouping_row(
        &self,
        b: Builder<'a>,
        grouping: Grouping<'a>,
        focus: Focus,
    ) -> Expr<'a> {
        let key = match grouping {
            Grouping::By(key) | Grouping::Adjacent(key) => {
                b.make(Op::Atomize, &[self.with_focus(focus).xpath(key.value)])
            }
            Grouping::StartingWith(pattern) | Grouping::EndingWith(pattern) => {
                self.matches(b, &pattern, focus.item)
            }
        };
        b.make(Op::Array, &[b.read(focus.item), key])
    }

    /// An array of its items and its key for each group that a table of those rows makes.
    pub(super) fn grouped(
        &self,
        site: Site<'a>,
        grouping: Grouping<'a>,
        rows: Expr<'a>,
    ) -> Expr<'a> {
        let b = self.at(site.span);
        let by_key = |builtin: &'static Builtin, key: GroupingKey<'a>| {
            let collation = match key.collation {
                Some(uri) => {
                    self.in_scope(site.context, |scope| scope.collation_uri(b, self.effective(uri)))
                }
                None => b.optional_string(site.context.default_collation),
            };
            self.call(site, builtin, &[rows, collation, b.boolean(key.is_composite)])
        };
        match grouping {
            Grouping::By(key) => by_key(&xslt::GROUP_BY, key),
            Grouping::Adjacent(key) => by_key(&xslt::GROUP_ADJACENT, key),
            Grouping::StartingWith(_) => self.call(site, &xslt::GROUP_AT, &[rows, b.boolean(true)]),
            Grouping::EndingWith(_) => self.call(site, &xslt::GROUP_AT, &[rows, b.boolean(false)]),
        }
    }
}

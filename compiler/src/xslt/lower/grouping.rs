//! `xsl:for-each-group`.

use xylon_runtime::{Builtin, xslt};

use super::context::{Context, Part, Setting};
use crate::ir::{Expr, Focus, Kinds, Op, StaticType};
use crate::pattern::{Pattern, PatternHost};
use crate::xslt::tree::{ForEachGroup, Grouping, GroupingKey, Site};

impl<'a> Context<'a, '_> {
    pub fn for_each_group(&self, site: Site<'a>, instruction: &ForEachGroup<'a>) -> Expr<'a> {
        let (b, population) = (self.at(site.span), self.xpath(instruction.population));
        let mut groups = self.groups(site, instruction.grouping, population);
        let has_keys = matches!(instruction.grouping, Grouping::By(_) | Grouping::Adjacent(_));
        // Runs `body` for each group, with that group current and the array for it at hand.
        let each = |groups: Expr<'a>, body: &dyn Fn(Self, Expr<'a>) -> Expr<'a>| {
            let (focus, kinds) = (b.focus(groups), population.ty.kinds);
            let types = [
                StaticType::new(kinds, false, true).with_order(population.ty.order),
                StaticType::many(Kinds::ATOMIC),
                StaticType::one(kinds),
            ];
            let [items, key, item] = types.map(|ty| b.unit.variable(ty));
            let inside = self
                .with_focus(Focus { item, ..focus })
                .with_part(Part::Group, Setting::In(items))
                .with_part(
                    Part::GroupingKey,
                    if has_keys { Setting::In(key) } else { Setting::Absent },
                );
            let result = body(inside, b.read(focus.item));
            let result = b.make(Op::Let(item), &[b.first(b.read(items)), result]);
            b.make(Op::For(focus), &[groups, b.unpack(focus.item, &[items, key], result)])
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

    /// An array of its items and its key for each group.
    fn groups(&self, site: Site<'a>, grouping: Grouping<'a>, population: Expr<'a>) -> Expr<'a> {
        let b = self.at(site.span);
        let focus = b.focus(population);
        let rows = |key| {
            let row = b.make(Op::Array, &[b.read(focus.item), key]);
            b.make(Op::Table, &[b.make(Op::For(focus), &[population, row])])
        };
        let by_key = |builtin: &'static Builtin, key: GroupingKey<'a>| {
            let rows = rows(b.make(Op::Atomize, &[self.with_focus(focus).xpath(key.value)]));
            let collation = match key.collation {
                Some(uri) => {
                    self.in_scope(site.context, |scope| scope.collation_uri(b, self.effective(uri)))
                }
                None => site.context.default_collation.map_or(b.empty(), |uri| b.string(uri)),
            };
            self.call(site, builtin, &[rows, collation, b.boolean(key.is_composite)])
        };
        let by_pattern = |pattern: Pattern<'a>, starts| {
            let rows = rows(self.matches(b, &pattern, focus.item));
            self.call(site, &xslt::GROUP_AT, &[rows, b.boolean(starts)])
        };
        match grouping {
            Grouping::By(key) => by_key(&xslt::GROUP_BY, key),
            Grouping::Adjacent(key) => by_key(&xslt::GROUP_ADJACENT, key),
            Grouping::StartingWith(pattern) => by_pattern(pattern, true),
            Grouping::EndingWith(pattern) => by_pattern(pattern, false),
        }
    }
}

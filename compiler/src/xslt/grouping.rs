//! `xsl:for-each-group`.

use xylon_xdm::Result;

use super::element::Element;
use super::place::{Part, Place, Setting, let_all};
use crate::ir::{Expr, Focus, Kinds, Op, StaticType};

const METHODS: [&str; 4] =
    ["group-by", "group-adjacent", "group-starting-with", "group-ending-with"];

impl<'a> Place<'a, '_> {
    pub fn for_each_group(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let (b, population) = (self.at(element.span), self.required(element, "select"));
        let [method] =
            METHODS.into_iter().filter(|method| element.has(method)).collect::<Vec<_>>()[..]
        else {
            return Err(
                element.error("XTSE1080", format!("expected just one of {}", METHODS.join(", ")))
            );
        };
        let mut groups = self.groups(element, method, population)?;
        let has_keys = !method.ends_with("with");
        // Runs `body` for each group, with that group current and the array for it at hand.
        let each = |groups: Expr<'a>, body: &dyn Fn(Self, Expr<'a>) -> Expr<'a>| {
            let focus = b.focus(groups);
            let kinds = population.ty.kinds;
            let types = [
                StaticType::new(kinds, false, true).with_order(population.ty.order),
                StaticType::many(Kinds::ATOMIC),
                StaticType::one(kinds),
            ];
            let [items, key, item] = types.map(|ty| b.unit.variable(ty));
            let place = self
                .with_focus(Focus { item, ..focus })
                .with_part(Part::Group, Setting::In(items))
                .with_part(
                    Part::GroupingKey,
                    if has_keys { Setting::In(key) } else { Setting::Absent },
                );
            let result = body(place, b.read(focus.item));
            let member = |index| b.make(Op::Member(index), &[b.read(focus.item)]);
            let bindings =
                vec![(items, member(0)), (key, member(1)), (item, b.first(b.read(items)))];
            b.make(Op::For(focus), &[groups, let_all(b, bindings, result)])
        };
        if element.all("sort").next().is_some() {
            let rows = each(groups, &|place, group| place.sort_row(element.all("sort"), group));
            groups = self.call(
                element,
                "xylon:xsl-sort",
                &[rows, self.sort_components(element.all("sort"), element)?],
            );
        }
        Ok(each(groups, &|place, _| place.content(element)))
    }

    /// An array of its items and its key for each group.
    fn groups(
        &self,
        element: &Element<'a>,
        method: &str,
        population: Expr<'a>,
    ) -> Result<Expr<'a>> {
        let (b, text) = (self.at(element.span), element.required(method)?);
        let focus = b.focus(population);
        let rows = |key| {
            b.make(Op::For(focus), &[population, b.make(Op::Array, &[b.read(focus.item), key])])
        };
        if method.ends_with("with") {
            if element.has("collation") || element.has("composite") {
                return Err(element.error(
                    "XTSE1090",
                    format!("collation and composite do not go with {method}"),
                ));
            }
            let rows = rows(self.matches(element, &self.alternatives(element, text)?, focus.item));
            return Ok(self.call(
                element,
                "xylon:xsl-group-at",
                &[rows, b.boolean(method == "group-starting-with")],
            ));
        }
        let rows = rows(b.make(Op::Atomize, &[self.with_focus(focus).xpath(element, text)]));
        let collation = match self.effective(element, "collation") {
            Some(uri) => self.within(element, |scope| scope.collation_uri(b, uri)),
            None => self
                .static_context(element)
                .default_collation
                .map_or(b.empty(), |uri| b.string(uri)),
        };
        Ok(self.call(
            element,
            &format!("xylon:xsl-{method}"),
            &[rows, collation, b.boolean(element.is_set("composite"))],
        ))
    }
}

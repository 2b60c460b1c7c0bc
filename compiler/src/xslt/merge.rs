//! `xsl:merge`.

use xylon_xdm::{Occurrence, Result, SequenceType, Type, chars};

use super::element::Element;
use super::place::{Place, singleton};
use crate::ir::{Builder, Expr, Focus, Op, StaticType, Var};

/// The current merge group.
#[derive(Clone, Copy)]
pub(super) struct MergeGroup<'a> {
    /// An array of its items, its key, and then the items from each source.
    pub array: Var,
    instruction: &'a Element<'a>,
}

impl<'a> MergeGroup<'a> {
    /// The names of the sources.
    pub fn names(&self, b: Builder<'a>) -> Expr<'a> {
        let names = self
            .instruction
            .all("merge-source")
            .map(|source| b.string(source.token("name").unwrap_or("")));
        b.make(Op::Sequence, &names.collect::<Vec<_>>())
    }
}

fn check_source(source: &Element, earlier: &[&Element]) -> Result<()> {
    let name = source.token("name");
    let (code, message) = if name.is_some_and(|name| !chars::is_ncname(name)) {
        ("XTSE0020", "expected a name without a colon for the merge source")
    } else if name.is_some() && earlier.iter().any(|other| other.token("name") == name) {
        ("XTSE3190", "two merge sources have the same name")
    } else if earlier.iter().any(|other| other.children.len() != source.children.len()) {
        ("XTSE2200", "expected the same number of merge keys in every source")
    } else if source.has("for-each-item")
        && (source.has("for-each-source") || source.is_set("streamable"))
        || source.has("use-accumulators") && !source.has("for-each-source")
    {
        (
            "XTSE3195",
            "streamable and use-accumulators need for-each-source, which excludes for-each-item",
        )
    } else {
        return Ok(());
    };
    Err(source.error(code, message))
}

impl<'a> Place<'a, '_> {
    pub fn merge(&self, element: &'a Element<'a>) -> Result<Expr<'a>> {
        let (b, elements) =
            (self.at(element.span), element.all("merge-source").collect::<Vec<_>>());
        let mut sources = Vec::new();
        for (index, source) in elements.iter().enumerate() {
            check_source(source, &elements[..index])?;
            let members = [
                self.sort_components(source.elements(), source)?,
                b.boolean(source.is_set("sort-before-merge")),
                self.merge_inputs(source),
            ];
            sources.push(b.make(Op::Array, &members));
        }
        let groups = self.call(element, "xylon:xsl-merge", &[b.make(Op::Sequence, &sources)]);
        let (each, item) = (b.focus(groups), b.unit.variable(StaticType::ITEM));
        let merge_group = Some(MergeGroup { array: each.item, instruction: element });
        let place = Self { merge_group, ..self.with_focus(Focus { item, ..each }) };
        let action =
            element.all("merge-action").next().map_or(b.empty(), |action| place.content(action));
        let first = b.first(b.make(Op::Member(0), &[b.read(each.item)]));
        Ok(b.make(Op::For(each), &[groups, b.make(Op::Let(item), &[first, action])]))
    }

    /// An array of rows for each input sequence of a source.
    fn merge_inputs(&self, source: &Element<'a>) -> Expr<'a> {
        const URIS: &SequenceType = &SequenceType::atomic(Type::String, Occurrence::ZeroOrMore);
        let b = self.at(source.span);
        let input = |place: &Self| {
            let mut items = place.required(source, "select");
            if source.is_set("streamable") {
                items = self.within(source, |scope| self.snapshot(scope, b, items));
            }
            let focus = singleton(b.unit.variable(items.ty.item()));
            let row = place.with_focus(focus).sort_row(source.elements(), b.read(focus.item));
            b.make(Op::Array, &[b.make(Op::For(focus), &[items, row])])
        };
        let documents = self.expression(source, "for-each-source").map(|uris| {
            b.for_each(b.coerce(uris, URIS, "XPTY0004", "for-each-source"), |uri| {
                self.or_report(self.source_document(source, b.read(uri)))
            })
        });
        let Some(anchors) = documents.or_else(|| self.expression(source, "for-each-item")) else {
            return input(self);
        };
        let focus = b.focus(anchors);
        b.make(Op::For(focus), &[anchors, input(&self.with_focus(focus))])
    }
}

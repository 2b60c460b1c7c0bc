//! `xsl:merge`, which works on the rows that sorting does.

use xylon_runtime::xslt;
use xylon_xdm::atomic::Arithmetic;
use xylon_xdm::{Occurrence, SequenceType, Type};

use super::context::{Context, MergeGroup};
use super::streaming::Selection;
use crate::ir::{Builder, Expr, Focus, Kinds, Op, StaticType, Var};
use crate::xslt::tree::{Constructor, MergeAnchors, MergeSource, Site, Strategy};

impl<'a> Context<'a, '_> {
    pub fn merge(
        &self,
        site: Site<'a>,
        sources: &'a [MergeSource<'a>],
        action: Constructor<'a>,
    ) -> Expr<'a> {
        let b = self.at(site.span);
        let lower = |source: &MergeSource<'a>| {
            let specs = self.sort_specs(source.site, source.keys);
            b.make(Op::Array, &[specs, b.boolean(source.sorts_first), self.merge_inputs(source)])
        };
        let inputs = b.make(Op::Sequence, &sources.iter().map(lower).collect::<Vec<_>>());
        let act = |each: Focus| {
            let item = b.unit.variable(StaticType::ITEM);
            let mut inside = self.with_focus(Focus { item, ..each });
            inside.merge_group = Some(MergeGroup { array: each.item, sources });
            let action = inside.content(action);
            b.make(Op::Let(item), &[b.first(b.make(Op::Member(0), &[b.read(each.item)])), action])
        };
        if sources.iter().any(|source| self.pulled_from(source).is_some()) {
            return b.bind(self.call(site, &xslt::START_MERGE, &[inputs]), |merger| {
                self.merge_streams(site, sources, merger, act)
            });
        }
        let groups = self.call(site, &xslt::MERGE, &[inputs]);
        let each = b.focus(groups);
        b.make(Op::For(each), &[groups, act(each)])
    }

    fn pulled_from(&self, source: &MergeSource<'a>) -> Option<Selection<'a>> {
        let Strategy::Pulled(part) = self.linkage.stylesheet.plan.of_source(source)? else {
            return None;
        };
        Some(Selection { part, context: source.select.context })
    }

    /// Reads a chunk of the input that lags, acts on the groups that are then whole, and so on.
    fn merge_streams(
        &self,
        site: Site<'a>,
        sources: &[MergeSource<'a>],
        merger: Var,
        act: impl FnOnce(Focus) -> Expr<'a>,
    ) -> Expr<'a> {
        let (b, resume) = (self.at(site.span), |rows, has_more| {
            let b = self.at(site.span);
            self.call(site, &xslt::CONTINUE_MERGE, &[b.read(merger), rows, b.boolean(has_more)])
        });
        let members @ [number, reader] =
            [StaticType::INTEGER, StaticType::one(Kinds::ARRAY)].map(|ty| b.unit.variable(ty));
        let [cursor, document] = [StaticType::ITEM; 2].map(|ty| b.unit.variable(ty));
        let ended =
            b.make(Op::Sequence, &[b.close(b.read(document), false), resume(b.empty(), false)]);
        let more =
            |portion| resume(self.rows_in_chunk(b, sources, number, (cursor, portion)), true);
        let read = b.unpack(
            reader,
            &[cursor, document],
            b.in_next_chunk(cursor, Kinds::DOCUMENT, more, ended),
        );
        let before = b.unit.variable(StaticType::INTEGER);
        let turn = b.bind(self.call(site, &xslt::LAGGING_INPUT, &[b.read(merger)]), |lagging| {
            let groups = b.if_some(
                b.read(lagging),
                |input| b.unpack(input, &members, read),
                resume(b.empty(), false),
            );
            b.bind(groups, |groups| {
                let count = [b.read(before), b.make(Op::Count, &[b.read(groups)])];
                let again =
                    b.make(Op::Continue, &[b.make(Op::Arithmetic(Arithmetic::Add), &count)]);
                let rest =
                    b.make(Op::If, &[b.make(Op::Exists, &[b.read(lagging)]), again, b.empty()]);
                b.make(Op::Sequence, &[self.counted_from(b, before, b.read(groups), act), rest])
            })
        });
        b.make(Op::Loop(b.unit.arena.alloc([before])), &[b.integer(0), turn])
    }

    /// The rows that the source with a `number` has in one chunk of a document.
    fn rows_in_chunk(
        &self,
        b: Builder<'a>,
        sources: &[MergeSource<'a>],
        number: Var,
        (cursor, portion): (Var, Var),
    ) -> Expr<'a> {
        let case = |(source, own)| {
            let inside = self.with_focus(Focus::on(portion));
            let rows =
                inside.merge_rows(source, inside.part(self.pulled_from(source)?, cursor, portion));
            Some((b.equal(b.read(number), b.integer(own)), rows))
        };
        b.first_case(&sources.iter().zip(0..).filter_map(case).collect::<Vec<_>>(), b.empty())
    }

    /// A row for each of the items that a source selects.
    fn merge_rows(&self, source: &MergeSource<'a>, mut items: Expr<'a>) -> Expr<'a> {
        let b = self.at(source.site.span);
        if source.is_streamable {
            items = self.in_scope(source.site.context, |scope| self.snapshot(scope, b, items));
        }
        let focus = Focus::on(b.unit.variable(items.ty.item()));
        b.make(
            Op::For(focus),
            &[items, self.with_focus(focus).sort_row(source.keys, b.read(focus.item))],
        )
    }

    /// For each input sequence of a source, an array of its rows or, after none, of its cursor and its stream.
    fn merge_inputs(&self, source: &MergeSource<'a>) -> Expr<'a> {
        const URIS: &SequenceType = &SequenceType::atomic(Type::String, Occurrence::ZeroOrMore);
        let (site, b) = (source.site, self.at(source.site.span));
        let input = |context: &Self| {
            b.make(Op::Array, &[context.merge_rows(source, context.xpath(source.select))])
        };
        let anchors = match source.anchors {
            MergeAnchors::Inherited => return input(self),
            MergeAnchors::Items(items) => self.xpath(items),
            MergeAnchors::Documents(uris, reading) => {
                let uris = b.coerce(self.xpath(uris), URIS, "XPTY0004", "for-each-source");
                if self.pulled_from(source).is_some() {
                    let documents =
                        b.for_each(uris, |uri| self.open_document(site, b.read(uri), reading));
                    let reader = |document| {
                        b.make(Op::Array, &[b.cursor(b.read(document)), b.read(document)])
                    };
                    return b.for_each(documents, |document| {
                        b.make(Op::Array, &[b.empty(), reader(document)])
                    });
                }
                b.for_each(uris, |uri| self.read_document(site, b.read(uri), reading))
            }
        };
        let focus = b.focus(anchors);
        b.make(Op::For(focus), &[anchors, input(&self.with_focus(focus))])
    }
}

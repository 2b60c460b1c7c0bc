//! The instructions that the streaming plan has a strategy for.

use xylon_runtime::{functions, stream, xslt};
use xylon_xdm::atomic::Arithmetic;

use super::context::Context;
use crate::ir::{Builder, Expr, Focus, Kinds, Op, StaticType, Var};
use crate::syntax::ast;
use crate::xpath::{FocusSource, StaticContext};
use crate::xslt::tree::{
    ApplyTemplates, ForEachGroup, Instruction, InstructionKind as Kind, Reading, Site,
    SourceDocument, Strategy, Validation, XPath,
};

/// The part of a selection that comes from one chunk.
#[derive(Clone, Copy)]
pub(super) struct Selection<'a> {
    pub part: &'a ast::Expr<'a>,
    pub context: &'a StaticContext<'a>,
}

impl<'a> Context<'a, '_> {
    pub(super) fn streamed(
        &self,
        instruction: &Instruction<'a>,
        strategy: Strategy<'a>,
    ) -> Expr<'a> {
        let (site, b) = (instruction.site, self.at(instruction.site.span));
        let selection = |part, select: XPath<'a>| Selection { part, context: select.context };
        match (instruction.kind, strategy) {
            (Kind::SourceDocument(source), Strategy::Opens) => self.streamed_document(site, source),
            (Kind::ForEach(each), Strategy::Pulled(part)) => {
                self.for_each_pulled(b, selection(part, each.select), |focus| {
                    self.with_focus(focus).content(each.body)
                })
            }
            (Kind::Iterate(iterate), Strategy::Pulled(part)) => {
                self.iterate(b, iterate, Some(selection(part, iterate.select)))
            }
            (Kind::ForEachGroup(each), Strategy::Pulled(part)) => {
                self.group_pulled(site, each, selection(part, each.population))
            }
            (Kind::CopyOf(copy), Strategy::Pulled(part)) => {
                self.for_each_pulled(b, selection(part, copy.select), |focus| {
                    b.copy_as_read(b.read(focus.item))
                })
            }
            (Kind::ApplyTemplates(application), Strategy::Pulled(part)) => {
                let selection = Selection {
                    part,
                    context: application.select.map_or(site.context, |it| it.context),
                };
                self.apply_pulled(b, application, selection, self.on_tree(instruction, None))
            }
            _ => self.on_whole_item(b, |inside| inside.on_tree(instruction, None)),
        }
    }

    /// What `lower` gives once the context item has been read to its end.
    pub fn on_whole_item(&self, b: Builder<'a>, lower: impl FnOnce(&Self) -> Expr<'a>) -> Expr<'a> {
        b.note("held in memory");
        let (FocusSource::Loop(focus) | FocusSource::Optional(focus)) = self.focus else {
            return lower(self);
        };
        b.bind(b.completed(b.read(focus.item)), |item| {
            let mut inside = *self;
            inside.focus = match self.focus {
                FocusSource::Loop(_) => FocusSource::Loop(Focus { item, ..focus }),
                _ => FocusSource::Optional(Focus { item, ..focus }),
            };
            lower(&inside)
        })
    }

    pub(super) fn origin(&self, b: Builder<'a>) -> Expr<'a> {
        b.note("streamed");
        self.context_item(b, "XPDY0002")
    }

    pub(super) fn part(&self, selection: Selection<'a>, cursor: Var, portion: Var) -> Expr<'a> {
        self.in_scope(selection.context, |scope| scope.in_chunk(selection.part, cursor, portion))
    }

    /// `body` for each item of a selection, as it comes.
    pub(super) fn for_each_pulled(
        &self,
        b: Builder<'a>,
        selection: Selection<'a>,
        body: impl FnOnce(Focus) -> Expr<'a>,
    ) -> Expr<'a> {
        b.for_each_pulled(
            self.origin(b),
            &|cursor, portion| self.part(selection, cursor, portion),
            body,
        )
    }

    /// `xsl:apply-templates`, which is `plain` for a context node that is whole.
    pub(super) fn apply_pulled(
        &self,
        b: Builder<'a>,
        application: &ApplyTemplates<'a>,
        selection: Selection<'a>,
        plain: Expr<'a>,
    ) -> Expr<'a> {
        let ((search, rule), (environment, parameters)) =
            (self.search(b, application), self.passed(b, application.arguments));
        let pulled = b.bind(environment, |environment| {
            b.bind(parameters, |parameters| {
                let passed = [rule, b.read(environment), b.read(parameters)];
                self.for_each_pulled(b, selection, |focus| b.dispatch_pulled(search, focus, passed))
            })
        });
        b.make(Op::If, &[b.is_unfinished(self.context_item_or(b, b.empty())), pulled, plain])
    }

    /// The document at a URI: a stream if the host gives one, and else a tree.
    pub(super) fn open_document(
        &self,
        site: Site<'a>,
        uri: Expr<'a>,
        reading: Reading<'a>,
    ) -> Expr<'a> {
        let b = self.at(site.span);
        b.note("streamed");
        b.bind(uri, |uri| {
            let base = b.optional_string(site.context.base_uri);
            let (is_lax, type_name) = match reading.validation {
                Validation::Strip | Validation::Preserve => (b.empty(), b.empty()),
                Validation::Strict | Validation::Lax => {
                    (b.boolean(reading.validation == Validation::Lax), b.empty())
                }
                Validation::Type(name) => (b.boolean(false), b.qname(name.clone())),
            };
            let streamed = b.on_stream(
                &stream::DOCUMENT,
                &[b.read(uri), base, b.schema(), is_lax, type_name],
                StaticType::optional(Kinds::DOCUMENT),
            );
            let opened = |document| {
                b.arrived(self.limit_accumulators(site, b.read(document), reading.accumulators))
            };
            b.if_some(streamed, opened, self.read_document(site, b.read(uri), reading))
        })
    }

    pub(super) fn streamed_document(
        &self,
        site: Site<'a>,
        source: &SourceDocument<'a>,
    ) -> Expr<'a> {
        let (b, document) = (
            self.at(site.span),
            self.open_document(site, self.effective(source.href), source.reading),
        );
        let focus = b.focus(document);
        let mut inside = self.with_focus(focus);
        inside.is_streamable = true;
        b.make(
            Op::For(focus),
            &[
                document,
                b.make(
                    Op::Sequence,
                    &[
                        inside.content(source.body),
                        b.close(b.read(focus.item), source.reading.validation.validates()),
                    ],
                ),
            ],
        )
    }

    /// Grouping of adjacent items. The rows of each chunk are grouped behind those of the last group so
    /// far, and all the groups but the new last one are then known to be whole.
    pub(super) fn group_pulled(
        &self,
        site: Site<'a>,
        instruction: &ForEachGroup<'a>,
        selection: Selection<'a>,
    ) -> Expr<'a> {
        let (b, origin) = (self.at(site.span), self.origin(self.at(site.span)));
        let arithmetic = |op, left, right| b.make(Op::Arithmetic(op), &[left, right]);
        let count = |var| b.make(Op::Count, &[b.read(var)]);
        let [items_before, groups_before] = [StaticType::INTEGER; 2].map(|ty| b.unit.variable(ty));
        let open_rows = b.unit.variable(StaticType::one(Kinds::ARRAY));
        b.with_cursor(origin, |cursor| {
            let mut bindings = Vec::new();
            let mut bind = |value: Expr<'a>| {
                bindings.push((b.unit.variable(value.ty), value));
                bindings[bindings.len() - 1].0
            };
            let portion = bind(b.next_chunk(cursor, origin.ty.kinds));
            let has_more = b.make(Op::Exists, &[b.read(portion)]);
            let part = |portion| self.part(selection, cursor, portion);
            let items = bind(b.if_some(b.read(portion), part, b.empty()));
            let new_rows = self.counted_from(b, items_before, b.read(items), |focus| {
                self.grouping_row(b, instruction.grouping, focus)
            });
            let rows = b.make(Op::Sequence, &[b.read(open_rows), new_rows]);
            let rows = bind(b.make(Op::Table, &[rows]));
            let groups = bind(self.grouped(site, instruction.grouping, b.read(rows)));
            let but_last = self.call(site, &functions::REMOVE, &[b.read(groups), count(groups)]);
            let whole = bind(b.make(Op::If, &[has_more, but_last, b.read(groups)]));
            let results = self.counted_from(b, groups_before, b.read(whole), |focus| {
                let body = |inside: Self| inside.content(instruction.body);
                self.in_group(b, instruction, b.read(items).ty, focus, body)
            });
            let next = [
                arithmetic(Arithmetic::Add, b.read(items_before), count(items)),
                arithmetic(Arithmetic::Add, b.read(groups_before), count(whole)),
                self.call(site, &xslt::ROWS_OF_LAST_GROUP, &[b.read(rows), b.read(groups)]),
            ];
            let rest = b.make(Op::If, &[has_more, b.make(Op::Continue, &next), b.empty()]);
            let turn = b.let_all(bindings, b.make(Op::Sequence, &[results, rest]));
            let carried = b.unit.arena.alloc([items_before, groups_before, open_rows]);
            b.make(Op::Loop(carried), &[b.integer(0), b.integer(0), b.make(Op::Array, &[]), turn])
        })
    }

    /// `body` for each of some items, whose positions start after those that have come `before`.
    pub(super) fn counted_from(
        &self,
        b: Builder<'a>,
        before: Var,
        items: Expr<'a>,
        body: impl FnOnce(Focus) -> Expr<'a>,
    ) -> Expr<'a> {
        let (item, own) = (b.unit.variable(items.ty.item()), b.unit.variable(StaticType::INTEGER));
        let position = b.make(Op::Arithmetic(Arithmetic::Add), &[b.read(before), b.read(own)]);
        let result =
            b.bind(position, |position| body(Focus { item, position: Some(position), size: None }));
        b.make(Op::For(Focus { item, position: Some(own), size: None }), &[items, result])
    }
}

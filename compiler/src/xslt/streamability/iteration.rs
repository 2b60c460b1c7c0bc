//! Classifying the instructions that change the focus (XSLT 3.0, 19.8.4).

use xylon_xdm::{Span, namespace};

use super::{Analyzer, Strategy};
use crate::ir::Kinds;
use crate::syntax::ast::{self, ExprKind};
use crate::xpath::streaming::Usage::{Absorption, Inspection, Navigation, Transmission};
use crate::xpath::streaming::plan::Need;
use crate::xpath::streaming::{
    COPY_FIRST, Environment, Operand, PARENTS, Posture, Properties, general,
};
use crate::xslt::tree::{
    ApplyTemplates, Constructor, ForEach, ForEachGroup, Grouping, Instruction, Iterate,
    MergeAnchors, MergeSource, Reading, SortKey, SourceDocument, Validation, XPath,
};

fn sorted<'a>(span: Span) -> Properties<'a> {
    Properties::roaming(
        span,
        "streamed nodes are sorted",
        "sort copies of them, as in select=\"x/copy-of()\"",
    )
}

/// The properties of a body that is evaluated for each of some streamed nodes.
fn for_each_node<'a>(nodes: Properties<'a>, body: Properties<'a>, span: Span) -> Properties<'a> {
    if nodes.posture == Posture::Crawling && !body.is_motionless() {
        return body.or_roaming(
            span,
            "the content is read of nodes that may be nested",
            "select outermost(…), or copies",
        );
    }
    body.after(nodes)
}

/// What is known of the body of an instruction that changes the focus.
struct Body<T> {
    properties: T,
    reads_size: bool,
    /// Whether it goes up from several streamed nodes.
    has_meetings: bool,
}

impl<'a> Analyzer<'a, '_> {
    /// The part of a selection that comes from one chunk, if the context node may be unfinished.
    pub(super) fn pulled(
        &self,
        select: XPath<'a>,
        waits: bool,
        at: Environment<'a>,
    ) -> Option<&'a ast::Expr<'a>> {
        let may_stream = at.focus.posture == Posture::Striding && !select.context.compatible;
        may_stream
            .then(|| self.in_context(select.context, |it| it.by_chunk(select.syntax, waits, at)))
            .flatten()
    }

    /// Analyses a body that has a focus of its own.
    fn inner<T>(&self, analyze: impl FnOnce() -> T) -> Body<T> {
        let trace = &self.survey.trace;
        let (sizes, meetings, properties) = (trace.sizes.get(), trace.meetings.get(), analyze());
        Body {
            properties,
            reads_size: trace.sizes.replace(sizes) != sizes,
            has_meetings: trace.meetings.get() != meetings,
        }
    }

    /// Gives a strategy to an instruction whose selection consumes the stream. Unless it `may_pull`, the
    /// selection is first made in full.
    fn plan_loop(
        &self,
        instruction: &Instruction<'a>,
        select: XPath<'a>,
        (may_pull, waits): (bool, bool),
        at: Environment<'a>,
    ) {
        let items = self.xpath(select, at);
        match self.pulled(select, waits, at).filter(|_| may_pull) {
            _ if items.is_motionless() => {}
            Some(part) => self.plan(instruction, Strategy::Pulled(part)),
            None if items.is_grounded() => _ = self.operand(select, Absorption, Need::Whole, at),
            None => _ = self.on_whole(instruction, items, at),
        }
    }

    pub(super) fn sort_keys(
        &self,
        keys: &[SortKey<'a>],
        items: Properties<'a>,
        at: Environment<'a>,
    ) -> Vec<Operand<'a>> {
        let inside = at.for_each(Properties::still(items.kinds));
        let mut operands =
            self.templates(keys.iter().flat_map(|key| key.attributes.into_array()).flatten(), at);
        let values = self.inner(|| {
            Vec::from_iter(keys.iter().filter_map(|key| {
                Some(self.source(key.source?, Absorption, inside).higher_order())
            }))
        });
        operands.extend(values.properties);
        operands
    }

    pub(super) fn for_each(
        &self,
        instruction: &Instruction<'a>,
        each: &ForEach<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let (items, span) = (self.xpath(each.select, at), each.select.syntax.span);
        let body = self.inner(|| self.body(each.body, Transmission, at.for_each(items)));
        self.plan_loop(
            instruction,
            each.select,
            (each.sort_keys.is_empty() && !body.reads_size, false),
            at,
        );
        if items.is_grounded() {
            let operands = [items.used(Inspection, span), body.properties.higher_order()];
            general(&[&operands[..], &self.sort_keys(each.sort_keys, items, at)].concat())
        } else if each.sort_keys.is_empty() {
            for_each_node(items, body.properties.properties, span)
        } else {
            sorted(span).after(items)
        }
    }

    pub(super) fn iterate(
        &self,
        instruction: &Instruction<'a>,
        iterate: &Iterate<'a>,
        outer: Environment<'a>,
    ) -> Properties<'a> {
        let (items, span) = (self.xpath(iterate.select, outer), iterate.select.syntax.span);
        let (mut operands, mut at) = (Vec::new(), outer);
        for parameter in iterate.parameters {
            operands.push(self.binding(parameter, None, at));
            at = self.declare(parameter, at);
        }
        let afterwards = at.for_each(Properties::still(Kinds::empty()));
        operands.extend(
            iterate.on_completion.map(|source| self.source(source, Transmission, afterwards)),
        );
        let inside = Self { carried: iterate.parameters, ..*self };
        let body = self.inner(|| inside.body(iterate.body, Transmission, at.for_each(items)));
        self.plan_loop(instruction, iterate.select, (!body.reads_size, false), outer);
        if items.is_grounded() {
            return general(
                &[&operands[..], &[items.used(Inspection, span), body.properties.higher_order()]]
                    .concat(),
            );
        }
        match general(&operands) {
            others if others.is_still() => for_each_node(items, body.properties.properties, span),
            others => others.or_roaming(
                span,
                "a parameter or the completion of xsl:iterate reads the stream",
                COPY_FIRST,
            ),
        }
    }

    pub(super) fn for_each_group(
        &self,
        instruction: &Instruction<'a>,
        each: &ForEachGroup<'a>,
        is_forked: bool,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let (items, span) = (self.xpath(each.population, at), each.population.syntax.span);
        let (mut inside, mut operands) =
            (at.for_each(items), self.sort_keys(each.sort_keys, items, at));
        let body = self.inner(|| {
            let key = match each.grouping {
                Grouping::By(key) | Grouping::Adjacent(key) => {
                    operands.extend(self.templates(key.collation, at));
                    general(&[self
                        .xpath(key.value, inside)
                        .used(Absorption, key.value.syntax.span)])
                }
                Grouping::StartingWith(pattern) | Grouping::EndingWith(pattern)
                    if !items.is_grounded() =>
                {
                    self.pattern(&pattern, inside)
                }
                _ => Properties::still(Kinds::BOOLEAN),
            };
            inside.group = Some(if items.is_grounded() || items.is_roaming() {
                Properties::still(items.kinds)
            } else {
                items
            });
            (key, self.content(each.body, inside))
        });
        let (is_by_key, (key, result)) =
            (matches!(each.grouping, Grouping::By(_)), body.properties);
        let may_pull =
            !is_by_key && each.sort_keys.is_empty() && !body.reads_size && !body.has_meetings;
        self.plan_loop(instruction, each.population, (may_pull, true), at);
        if items.is_motionless() && !items.is_grounded() {
            self.on_whole(instruction, result, at);
        }
        if items.is_grounded() {
            operands.extend([
                items.used(Inspection, span),
                key.used(Absorption, span).higher_order(),
                result.used(Transmission, span).higher_order(),
            ]);
            general(&operands)
        } else if is_by_key && !is_forked {
            Properties::roaming(
                span,
                "group-by stands outside an xsl:fork",
                "put the instruction in one, or group copies",
            )
            .after(items)
        } else if !key.is_motionless() {
            key.or_roaming(
                span,
                "a grouping key reads the content of its node",
                "group copies of the nodes",
            )
            .after(items)
        } else if !each.sort_keys.is_empty() && !is_forked {
            sorted(span).after(items)
        } else {
            for_each_node(items, result, span)
        }
    }

    pub(super) fn apply_templates(
        &self,
        instruction: &Instruction<'a>,
        application: &ApplyTemplates<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let site = instruction.site;
        let children = ast::Step {
            axis: ast::Axis::Child,
            names_axis: false,
            test: ast::NodeTest::Kind(ast::KindTest::Node),
            predicates: &[],
        };
        let arena = &self.visible.compilation.unit.arena;
        let select = application.select.unwrap_or_else(|| XPath {
            syntax: arena
                .alloc(ast::Expr { kind: ExprKind::Step(arena.alloc(children)), span: site.span }),
            context: site.context,
        });
        let (items, span) = (self.xpath(select, at), select.syntax.span);
        let mut operands =
            [vec![items.used(Absorption, span)], self.arguments(application.arguments, at)]
                .concat();
        if items.is_grounded() {
            let may_pull =
                application.sort_keys.is_empty() && !self.survey.templates_read_size.get();
            self.plan_loop(instruction, select, (may_pull, false), at);
            operands.extend(self.sort_keys(application.sort_keys, items, at));
            return general(&operands).of_kinds(Kinds::all());
        }
        let is_streamable = application.mode.is_none_or(|mode| self.is_streamable(mode));
        if !at.focus.is_grounded() && (!items.is_motionless() || items.kinds.intersects(PARENTS)) {
            let may_be_unfinished = application.mode.is_some() || self.is_mode_streamable;
            self.plan(
                instruction,
                self.pulled(select, !may_be_unfinished, at)
                    .map_or(Strategy::Whole, Strategy::Pulled),
            );
        }
        let (rule, remedy) = match items.posture {
            _ if !application.sort_keys.is_empty() => return sorted(span).after(items),
            _ if !is_streamable => (
                "streamed nodes go to a mode that is not streamable",
                "declare the mode streamable=\"yes\", or select copies",
            ),
            Posture::Climbing if items.kinds.intersects(PARENTS) => {
                ("templates are applied to ancestors", COPY_FIRST)
            }
            Posture::Crawling => (
                "templates are applied to nodes that may be nested",
                "select outermost(…), or children",
            ),
            _ => return general(&operands).of_kinds(Kinds::all()),
        };
        Properties::roaming(span, rule, remedy).after(items)
    }

    /// Whether a document that is read in this way can be a stream.
    fn can_open(&self, reading: Reading) -> bool {
        let package = &self.stylesheet.packages[self.visible.package.0];
        let is_untyped = matches!(reading.validation, Validation::Type(name) if name.is(namespace::XS, "untyped"));
        let loses_types = reading.validation.validates()
            && self.visible.compilation.unit.manifest.borrow().strips_types;
        package.can_stream(reading.accumulators)
            && !is_untyped
            && !loses_types
            && self.stylesheet.packages.iter().all(|it| !it.has_own_space_rules)
    }

    /// The environment in which a document is the context item.
    fn at_document(&self, is_streamable: bool, at: Environment<'a>) -> Environment<'a> {
        let posture = if is_streamable { Posture::Striding } else { Posture::Grounded };
        at.for_each(Properties { posture, ..Properties::still(Kinds::DOCUMENT) })
    }

    pub(super) fn source_document(
        &self,
        instruction: &Instruction<'a>,
        source: &SourceDocument<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let mut inside = self.at_document(source.is_streamable, at);
        inside.group = inside
            .group
            .filter(|_| !source.is_streamable || at.group.is_some_and(|it| it.is_grounded()));
        let body = self
            .inner(|| Self { is_mode_streamable: false, ..*self }.content(source.body, inside))
            .properties;
        if source.is_streamable {
            self.require(
                "xsl:source-document",
                body,
                body.is_grounded(),
                (instruction.site.span, "its result has streamed nodes"),
            );
            if self.can_open(source.reading) {
                self.plan(instruction, Strategy::Opens);
            }
        }
        let outer = general(&self.templates([source.href], at)).of_kinds(body.kinds);
        if source.is_streamable { outer } else { outer.after(body) }
    }

    pub(super) fn merge(
        &self,
        instruction: &Instruction<'a>,
        sources: &'a [MergeSource<'a>],
        action: Constructor<'a>,
        at: Environment<'a>,
    ) -> Properties<'a> {
        let (span, grounded) =
            (instruction.site.span, at.for_each(Properties::still(Kinds::all())));
        let (mut properties, mut parts) = (Properties::still(Kinds::all()), Vec::new());
        for source in sources {
            let outer = match source.anchors {
                MergeAnchors::Inherited => self.xpath(source.select, at),
                MergeAnchors::Items(anchors) | MergeAnchors::Documents(anchors, _) => {
                    self.xpath(anchors, at)
                }
            };
            if !outer.is_still() {
                properties = outer.or_roaming(
                    source.site.span,
                    "a merge source reads the stream of its context",
                    "give it for-each-source",
                );
            }
            if let (MergeAnchors::Documents(_, reading), true) =
                (source.anchors, source.is_streamable)
            {
                let inside = self.at_document(true, at);
                let items = self.inner(|| self.xpath(source.select, inside)).properties;
                let is_fit = matches!(items.posture, Posture::Striding | Posture::Grounded)
                    && !source.sorts_first;
                self.require(
                    "xsl:merge-source",
                    items,
                    is_fit,
                    (source.site.span, "its nodes are sorted first, or may be nested"),
                );
                let part =
                    self.pulled(source.select, true, inside).filter(|_| self.can_open(reading));
                parts.extend(part.map(|part| (source, part)));
            }
        }
        let body = self.inner(|| self.body(action, Transmission, grounded).higher_order());
        if !body.reads_size && sources.iter().all(|source| !source.sorts_first) {
            for (source, part) in parts {
                self.plan(source, Strategy::Pulled(part));
            }
        }
        general(&[properties.used(Navigation, span), body.properties]).of_kinds(Kinds::all())
    }
}

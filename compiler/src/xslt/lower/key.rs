//! `xsl:key` and `fn:key`. A key is a function from the root of a tree to its index.

use xylon_runtime::xslt;
use xylon_xdm::SequenceType;

use super::context::Context;
use crate::ir::{Builder, Catching, Expr, Focus, Kinds, MemoSlot, Op, Order, StaticType, Var};
use crate::pattern::PatternHost;
use crate::xpath::Scope;
use crate::xslt::tree::Site;

fn strings<'a>(b: Builder<'a>, values: Expr<'a>) -> Expr<'a> {
    let values = b.make(Op::Atomize, &[values]);
    if values.ty.is(Kinds::TEXTUAL) {
        return values;
    }
    b.for_each(values, |each| b.make(Op::StringValue, &[b.read(each)]))
}

impl<'a> Context<'a, '_> {
    pub fn define_keys(&self) {
        let keys = self.package().into_iter().flat_map(|package| &package.keys);
        for ((name, key), code) in keys.zip(&self.linkage.table.keys[self.visible.package.0]) {
            let b = self.at(key.site.span);
            let root = b.unit.variable(StaticType::one(Kinds::DOCUMENT));
            let rows = key.definitions.iter().map(|(pattern, source)| {
                let nodes = self.matching_nodes(b, pattern, root, Kinds::NODE);
                let focus = Focus::on(b.unit.variable(nodes.ty.item()));
                let values = self.detached().with_focus(focus).source(*source);
                let values = match key.is_backwards {
                    true => strings(b, self.as_text(pattern.context, values)),
                    false => b.make(Op::Atomize, &[values]),
                };
                b.make(Op::For(focus), &[nodes, b.make(Op::Array, &[b.read(focus.item), values])])
            });
            let arguments = [
                b.make(Op::Table, &[b.make(Op::Sequence, &rows.collect::<Vec<_>>())]),
                b.optional_string(key.collation.as_deref()),
                b.boolean(key.is_composite),
                b.boolean(key.is_backwards),
            ];
            let index = self.call(key.site, &xslt::KEY_INDEX, &arguments);
            let circularity = b.raise("XTDE0640", &format!("the key {name} depends on itself"));
            let index = self.non_circular(key.site, code.slot, root, index, circularity);
            let top = b.unit.variable(StaticType::one(Kinds::NODE));
            let document = self.call(key.site, &xslt::KEY_ROOT, &[b.read(top)]);
            let mut body = b.make(Op::Let(root), &[document, index]);
            // Each piece has its own memo at the call, and they must all get the same index.
            if b.unit.is_partial.get() {
                body = b.make(Op::NodeMemo(b.unit.memo_slot()), &[b.read(top), body]);
            }
            b.unit.define(code.function, vec![top], body);
        }
    }

    /// `fn:key`
    pub fn key(&self, scope: &Scope<'a, '_>, b: Builder<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        let top = arguments.get(2).copied().unwrap_or_else(|| self.item_of(scope, b));
        b.bind(scope.as_text(arguments[1]), |values| {
            b.bind(top, |top| {
                let keys = self.package().into_iter().flat_map(|package| &package.keys);
                let keys = keys.zip(&self.linkage.table.keys[self.visible.package.0]);
                let keys = keys.map(|((name, key), code)| (name, (key, code)));
                let fallback = scope.dialect().xslt_1.then(|| b.empty());
                self.by_name(
                    scope,
                    b,
                    arguments[0],
                    ("key", "XTDE1260", fallback),
                    keys,
                    |(key, code)| {
                        let role = "the node that key() searches";
                        let node = b.check(b.read(top), &SequenceType::NODE, "XTDE1270", role);
                        let index = b.bind(b.make(Op::Root, &[node]), |root| {
                            let index = b
                                .make(Op::Call(self.linkage.reach(code.function)), &[b.read(root)]);
                            b.make(Op::NodeMemo(code.slot), &[b.read(root), index])
                        });
                        let within = if arguments.len() > 2 { b.read(top) } else { b.empty() };
                        let operands = [b.assume(index, StaticType::ITEM), b.read(values), within];
                        let ty = StaticType::many(key.kinds).with_order(Order::SORTED);
                        b.assume(scope.call(b, &xslt::KEY, &operands), ty)
                    },
                )
            })
        })
    }

    /// `work` on the tree of `root`, or `circularity` if that work has begun there and not ended.
    pub fn non_circular(
        &self,
        site: Site<'a>,
        slot: MemoSlot,
        root: Var,
        work: Expr<'a>,
        circularity: Expr<'a>,
    ) -> Expr<'a> {
        // Only a call can lead anywhere: a global variable has a check of its own.
        if !work.any(&mut |it| {
            matches!(it.op, Op::Call(_) | Op::Dispatch(_) | Op::DynamicCall | Op::Apply)
        }) {
            return work;
        }
        let b = self.at(site.span);
        let error = b.unit.variable(StaticType::ANY);
        let leave = |result| {
            self.call(site, &xslt::LEAVE, &[b.integer(slot.number()), b.read(root), result])
        };
        let failure =
            b.make(Op::Sequence, &[leave(b.empty()), b.make(Op::Rethrow, &[b.read(error)])]);
        let cases = [
            self.call(site, &xslt::ENTER, &[b.integer(slot.number()), b.read(root)]),
            b.make(Op::Try(error, Catching::All), &[leave(work), failure]),
            circularity,
        ];
        b.assume(b.make(Op::If, &cases), work.ty)
    }
}

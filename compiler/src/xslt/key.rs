//! `xsl:key` and `fn:key`. A key is a function from the root of a tree to its index.

use indexmap::IndexMap;
use xylon_xdm::{QName, Result, uri};

use super::ANY;
use super::element::Element;
use super::place::{Place, singleton};
use super::template::NODE;
use crate::ir::{Builder, Expr, FunctionId, FunctionKind, Kinds, Op, Order, StaticType};
use crate::lower::Scope;

pub(super) struct Key {
    index: FunctionId,
    /// The slot that keeps the index of each tree.
    memo: u32,
    /// Whether its values are compared as strings, as in XSLT 1.0.
    is_backwards: bool,
    /// The kinds of node that it can find.
    kinds: Kinds,
}

fn strings<'a>(b: Builder<'a>, values: Expr<'a>) -> Expr<'a> {
    let values = b.make(Op::Atomize, &[values]);
    if values.ty.is(Kinds::TEXTUAL) {
        values
    } else {
        b.for_each(values, |each| b.make(Op::StringValue, &[b.read(each)]))
    }
}

impl<'a> Place<'a, '_> {
    pub fn declare_keys(&self) -> Result<IndexMap<QName, Key>> {
        let mut keys = IndexMap::new();
        for (name, declarations) in self.own_package().named("key")? {
            let index =
                self.stylesheet.unit.declare(format!("key {name}"), FunctionKind::Plain, ANY);
            let mut key = Key {
                index,
                memo: self.stylesheet.memo_slot(),
                is_backwards: false,
                kinds: Kinds::empty(),
            };
            for element in declarations.iter().map(|declaration| declaration.element) {
                key.is_backwards |= element.scope.is_backwards();
                key.kinds.extend(
                    self.alternatives(element, element.required("match")?)?
                        .iter()
                        .map(|each| each.kinds & Kinds::NODE),
                );
            }
            keys.insert(name, key);
        }
        Ok(keys)
    }

    fn key_collation(&self, element: &Element<'a>) -> Result<Option<String>> {
        let Some(reference) = element.token("collation") else {
            return Ok(self.static_context(element).default_collation.map(str::to_owned));
        };
        let absolute = uri::resolve(element.scope.base_uri.unwrap_or(""), reference);
        if !self.stylesheet.lowering.knows_collation(&absolute) {
            return Err(
                element.error("XTSE1210", format!("expected a known collation, found {absolute}"))
            );
        }
        Ok(Some(absolute).filter(|uri| uri != xylon_runtime::CODEPOINT_COLLATION))
    }

    pub fn define_keys(&self) -> Result<()> {
        let keys = self.local().into_iter().flat_map(|local| local.keys.values());
        for ((name, declarations), key) in self.own_package().named("key")?.into_iter().zip(keys) {
            let first = declarations[0].element;
            let (b, collation, mut rows) =
                (self.at(first.span), self.key_collation(first)?, Vec::new());
            let root = b.unit.variable(StaticType::one(Kinds::DOCUMENT));
            for element in declarations.iter().map(|declaration| declaration.element) {
                if element.has("use") != element.children.is_empty() {
                    return Err(
                        element.error("XTSE1205", "expected either use or content on xsl:key")
                    );
                } else if self.key_collation(element)? != collation {
                    return Err(
                        element.error("XTSE1220", format!("the key {name} has two collations"))
                    );
                } else if element.is_set("composite") != first.is_set("composite") {
                    return Err(element
                        .error("XTSE1222", format!("the key {name} is composite only in part")));
                }
                let nodes =
                    self.matching_nodes(element, element.required("match")?, root, Kinds::NODE)?;
                let focus = singleton(b.unit.variable(nodes.ty.item()));
                let place = self.detached().with_focus(focus);
                let values =
                    place.expression(element, "use").unwrap_or_else(|| place.content(element));
                let values = if key.is_backwards {
                    strings(b, place.spelled(element, values))
                } else {
                    b.make(Op::Atomize, &[values])
                };
                rows.push(b.make(
                    Op::For(focus),
                    &[nodes, b.make(Op::Array, &[b.read(focus.item), values])],
                ));
            }
            let arguments = [
                b.make(Op::Sequence, &rows),
                collation.map_or(b.empty(), |uri| b.string(&uri)),
                b.boolean(first.is_set("composite")),
                b.boolean(key.is_backwards),
            ];
            let index = self.call(first, "xylon:xsl-key-index", &arguments);
            let index =
                self.non_circular(first, self.stylesheet.memo_slot(), root, "XTDE0640", index);
            let top = b.unit.variable(StaticType::one(Kinds::NODE));
            let document = self.call(first, "xylon:xsl-key-root", &[b.read(top)]);
            b.unit.define(key.index, vec![top], b.make(Op::Let(root), &[document, index]));
        }
        Ok(())
    }

    /// `fn:key`
    pub fn key(&self, scope: &Scope<'a, '_>, b: Builder<'a>, arguments: &[Expr<'a>]) -> Expr<'a> {
        let top = arguments.get(2).copied().unwrap_or_else(|| self.scope_item(scope, b));
        b.bind(scope.spelled(arguments[1]), |values| {
            b.bind(top, |top| {
                let keys = self.local().into_iter().flat_map(|local| &local.keys);
                self.by_name(scope, b, arguments[0], ("key", "XTDE1260"), keys, |key| {
                    let node =
                        b.check(b.read(top), NODE, "XTDE1270", "the node that key() searches");
                    let index = b.bind(b.make(Op::Root, &[node]), |root| {
                        let index = b.make(Op::Call(key.index), &[b.read(root)]);
                        b.make(Op::NodeMemo(key.memo), &[b.read(root), index])
                    });
                    let within = if arguments.len() > 2 { b.read(top) } else { b.empty() };
                    let nodes = scope.call(
                        b,
                        "xylon:xsl-key",
                        &[b.assume(index, StaticType::ITEM), b.read(values), within],
                    );
                    b.assume(nodes, StaticType::many(key.kinds).with_order(Order::SORTED))
                })
            })
        })
    }
}

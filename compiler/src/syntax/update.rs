//! Builds the expressions of the XQuery Update Facility.

use xylon_runtime::update::InsertPosition;
use xylon_xdm::Result;

use super::ast::{ExprKind, Update};
use super::builder::Builder;
use super::parse_tree::{Node, Rule};

impl<'a> Builder<'a> {
    pub(super) fn update(&self, node: Node) -> Result<ExprKind<'a>> {
        self.require_xquery(node, "an updating expression")?;
        let mut parts = node.children();
        let update = match node.rule() {
            Rule::insert => {
                let content = self.single(parts.required())?;
                let place = match parts.required().rule() {
                    Rule::as_first => InsertPosition::First,
                    Rule::as_last => InsertPosition::Last,
                    Rule::before => InsertPosition::Before,
                    Rule::after => InsertPosition::After,
                    _ => InsertPosition::Into,
                };
                Update::Insert { content, place, target: self.single(parts.required())? }
            }
            Rule::delete => Update::Delete(self.single(parts.required())?),
            Rule::invoke_updating => {
                let function = match parts.required() {
                    name if name.rule() == Rule::name => {
                        let arity = self.text_of(parts.required().first_child());
                        let kind = ExprKind::FunctionReference(self.alloc(self.name(name)?), arity);
                        super::ast::Expr { kind, span: self.span_of(name) }
                    }
                    primary => self.primary(primary)?,
                };
                Update::Invoke(function, self.singles(parts.required().children())?)
            }
            rule => {
                let is_of_value = parts.flag(Rule::value_of);
                let (target, new) =
                    (self.single(parts.required())?, self.single(parts.required())?);
                match rule {
                    Rule::rename => Update::Rename { target, name: new },
                    _ if is_of_value => Update::ReplaceValue { target, value: new },
                    _ => Update::Replace { target, content: new },
                }
            }
        };
        Ok(ExprKind::Update(self.alloc(update)))
    }

    pub(super) fn copy_modify(&self, node: Node) -> Result<ExprKind<'a>> {
        self.require_xquery(node, "a copy expression")?;
        let mut parts = node.children();
        let copies = self.each(parts.run_of(Rule::copy_binding), |binding| {
            let mut parts = binding.children();
            Ok((self.name(parts.required())?, self.single(parts.required())?))
        })?;
        let (modify, result) =
            (self.boxed_single(parts.required())?, self.boxed_single(parts.required())?);
        Ok(ExprKind::CopyModify { copies, modify, result })
    }
}

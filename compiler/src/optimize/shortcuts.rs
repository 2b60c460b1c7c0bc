//! Template rules whose work the VM can do without calling them.

use xylon_bytecode::Shortcut;

use crate::ir::{Constant, Expr, Op, Unit};

pub(super) fn find<'a>(unit: &'a Unit<'a>) {
    let functions = unit.functions.borrow();
    for rule in unit.modes.borrow_mut().iter_mut().flat_map(|mode| &mut mode.rules) {
        let template = &functions[rule.template as usize];
        let Some(body) = template.body else { continue };
        let is_item = |expr: Expr| expr.is_variable(template.parameters[0]);
        rule.shortcut = match (body.op, body.args) {
            (Op::Constant(Constant::Empty), _) => Some(Shortcut::Skip),
            (Op::Text(false), [text]) if text.op == Op::StringValue && is_item(text.args[0]) => {
                Some(Shortcut::Text)
            }
            (Op::Copy(_) | Op::CopyOf(_), [item, ..]) if is_item(item) => Some(Shortcut::Copy),
            _ => continue,
        };
        unit.at(body.span).note("rule without a call");
    }
}

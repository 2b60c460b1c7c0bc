//! Template rules whose work the VM can do without calling them.

use xylon_bytecode::{Descent, RULE_ARGUMENT, Shortcut, Step};
use xylon_runtime::stream;
use xylon_xdm::{Axis, NodeKind, Result};

use crate::ir::{Constant, CopyMode, Expr, Op, Search, Unit, Var};

const ATTRIBUTES: u16 = 1 << NodeKind::Attribute as u16;

pub(super) fn find<'a>(unit: &'a Unit<'a>) -> Result<()> {
    let functions = unit.functions.borrow();
    for (number, mode) in (0..).zip(&mut *unit.modes.borrow_mut()) {
        for rule in &mut mode.rules {
            let template = &functions[rule.template as usize];
            let Some(body) = template.body else { continue };
            rule.shortcut = shortcut(body, &template.parameters, number);
            if rule.shortcut.is_some() {
                unit.at(body.span).note("rule without a call");
            }
        }
    }
    Ok(())
}

fn shortcut(body: Expr, own: &[Var], mode: u32) -> Option<Shortcut> {
    let is_item = |expr: Expr| expr.is_variable(own[RULE_ARGUMENT.item]);
    match (body.op, body.args) {
        (Op::Constant(Constant::Empty), _) => Some(Shortcut::Skip),
        (Op::Text(false), [text]) if text.op == Op::StringValue && is_item(text.args[0]) => {
            Some(Shortcut::Text)
        }
        (Op::Copy(how), &[item, content])
            if is_item(item)
                && how.options == CopyMode::PLAIN.options
                && let Some(descent) = descent(content, own, mode) =>
        {
            Some(Shortcut::Descend(Descent { copies: true, ..descent }))
        }
        (Op::Copy(_) | Op::CopyOf(_), [item, ..]) if is_item(item) => Some(Shortcut::Copy),
        _ => descent(body, own, mode).map(Shortcut::Descend),
    }
}

/// How `expr` applies `mode` to the members of the template's `own` item, if that is all it does.
fn descent(expr: Expr, own: &[Var], mode: u32) -> Option<Descent> {
    match (expr.op, expr.args) {
        // The VM takes this shortcut only in a loop over whole nodes.
        (Op::If, &[test, _, whole]) if test.op == Op::Builtin(&stream::IS_UNFINISHED) => {
            descent(whole, own, mode)
        }
        (Op::Sequence, &[first, second]) => {
            let (first, second) = (descent(first, own, mode)?, descent(second, own, mode)?);
            let is_whole = first.kinds == ATTRIBUTES
                && second.kinds & ATTRIBUTES == 0
                && first.keeps_parameters == second.keeps_parameters;
            is_whole.then_some(Descent {
                kinds: first.kinds | second.kinds,
                is_split: true,
                ..first
            })
        }
        (Op::For(focus), &[members, application]) => {
            let keeps_parameters = passes_on(application, own, mode)?;
            let is_given = |at: usize, var: Option<Var>| {
                let argument = application.args[at];
                argument.op == Op::Unread || var.is_some_and(|var| argument.is_variable(var))
            };
            let has_focus = application.args[RULE_ARGUMENT.item].is_variable(focus.item)
                && is_given(RULE_ARGUMENT.position, focus.position)
                && is_given(RULE_ARGUMENT.size, focus.size);
            let kinds = kinds(members)
                .filter(|_| has_focus && members.args[0].is_variable(own[RULE_ARGUMENT.item]))?;
            Some(Descent { kinds, copies: false, keeps_parameters, is_split: false })
        }
        _ => None,
    }
}

/// The kinds of node in a step to children or attributes that tests no name.
fn kinds(members: Expr) -> Option<u16> {
    match members.op {
        Op::Path([Step { axis: Axis::Members(kinds), .. }]) => Some(*kinds),
        Op::Path([Step { axis: Axis::Child, kind, name: None }]) => {
            Some(kind.map_or(Axis::CHILD_KINDS, |kind| 1 << kind as u16 & Axis::CHILD_KINDS))
        }
        Op::Path(
            [Step { axis: Axis::Attribute, kind: None | Some(NodeKind::Attribute), name: None }],
        ) => Some(ATTRIBUTES),
        _ => None,
    }
}

/// If this applies `mode` with the template's `own` environment: whether with its parameters too,
/// rather than with none.
fn passes_on(application: Expr, own: &[Var], mode: u32) -> Option<bool> {
    let is_kept = |at: usize| {
        application.args[at].op == Op::Unread || application.args[at].is_variable(own[at])
    };
    let is_same_mode = match application.op {
        Op::Dispatch(Search::Mode(other)) => other == mode,
        Op::Dispatch(Search::CurrentMode) => is_kept(RULE_ARGUMENT.rule),
        _ => false,
    };
    if !is_same_mode || !is_kept(RULE_ARGUMENT.environment) {
        return None;
    }
    let keeps_parameters = is_kept(RULE_ARGUMENT.parameters);
    let has_none = application.args[RULE_ARGUMENT.parameters].constant() == Some(Constant::Empty);
    (keeps_parameters || has_none).then_some(keeps_parameters)
}

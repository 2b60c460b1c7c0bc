//! The invariants of the IR, which a debug build checks after lowering and after every pass.
//!
//! 1. An operation has as many operands as it takes, and a call as many as its callee.
//! 2. A variable is read only where it is bound.
//! 3. `Continue` stands in a tail position of a loop, and has a value for each of its variables.

use foldhash::HashMap;
use xylon_bytecode::RULE_ARGUMENT;
use xylon_xdm::depth;

use super::{Expr, Op, Unit, Var};

impl<'a> Unit<'a> {
    /// Panics in a debug build if the phase of this name has broken an invariant.
    pub fn validate(&self, phase: &str) {
        if !cfg!(debug_assertions) {
            return;
        }
        for function in self.functions.borrow().iter() {
            let in_scope = function.parameters.iter().map(|&var| (var, 1)).collect();
            let mut validator = Validator { unit: self, in_scope };
            if let Some(Err(fault)) = function.body.map(|body| validator.visit(body, None)) {
                panic!("after {phase}, in {}: {fault}\n{self}", function.description);
            }
        }
    }
}

struct Validator<'a, 'u> {
    unit: &'u Unit<'a>,
    /// How many bindings of each variable are around the expression that is being visited.
    in_scope: HashMap<Var, u32>,
}

impl<'a> Validator<'a, '_> {
    /// In a tail position of a loop, `carried` is how many variables that has.
    fn visit(&mut self, expr: Expr<'a>, carried: Option<usize>) -> Result<(), String> {
        let (op, count) = (expr.op, expr.args.len());
        if !self.takes(op, count, carried) {
            return Err(format!("{op:?} has {count} operands here"));
        } else if let Op::Variable(var) | Op::Memo(var) = op
            && self.in_scope.get(&var).is_none_or(|&bindings| bindings == 0)
        {
            return Err(format!("v{} is not in scope", var.0));
        }
        let Some((last, leading)) = expr.args.split_last() else { return Ok(()) };
        for (at, arg) in leading.iter().enumerate() {
            depth::nested(|| self.visit(arg, carried.filter(|_| op == Op::If && at > 0)))?;
        }
        let carried = match op {
            Op::Loop(vars) => Some(vars.len()),
            Op::If | Op::Let(_) | Op::Scope(_) | Op::Sequence => carried,
            _ => None,
        };
        for var in op.bound() {
            *self.in_scope.entry(var).or_default() += 1;
        }
        depth::nested(|| self.visit(last, carried))?;
        for var in op.bound() {
            *self.in_scope.entry(var).or_default() -= 1;
        }
        Ok(())
    }

    fn takes(&self, op: Op, count: usize, carried: Option<usize>) -> bool {
        let parameters =
            |function: u32| self.unit.functions.borrow()[function as usize].parameters.len();
        match op {
            Op::Constant(_)
            | Op::Variable(_)
            | Op::Global(_)
            | Op::External(_)
            | Op::Input
            | Op::Unread
            | Op::Raise(_) => count == 0,
            Op::IsAbsent
            | Op::Present
            | Op::Force
            | Op::Not
            | Op::Boolean
            | Op::ErrorField(_)
            | Op::Rethrow
            | Op::Scope(_)
            | Op::Memo(_)
            | Op::Exists
            | Op::Count
            | Op::Last
            | Op::Reverse
            | Op::Path(_)
            | Op::Namespaces
            | Op::Root
            | Op::DocumentOrder
            | Op::Atomize
            | Op::StringValue
            | Op::Coerce(_)
            | Op::InstanceOf(_)
            | Op::Cast(..)
            | Op::Castable(..)
            | Op::Sign(_)
            | Op::ArrayOfItems
            | Op::Table
            | Op::Member(_)
            | Op::Document(_)
            | Op::Text(_)
            | Op::Comment
            | Op::CopyOf(_)
            | Op::Bound(_) => count == 1,
            Op::OrElse
            | Op::Let(_)
            | Op::For(_)
            | Op::Filter(_)
            | Op::And
            | Op::Or
            | Op::Try(..)
            | Op::NodeMemo(_)
            | Op::JoinIndex(_)
            | Op::ItemAt
            | Op::PredicateTruth
            | Op::Range
            | Op::Set(_)
            | Op::CompareNodes(_)
            | Op::Arithmetic(_)
            | Op::Join(_)
            | Op::Aside
            | Op::Apply
            | Op::Element(_)
            | Op::Attribute
            | Op::ProcessingInstruction
            | Op::Namespace
            | Op::Copy(_)
            | Op::Bind(_) => count == 2,
            Op::If => count == 3,
            Op::Sequence | Op::Concat | Op::Array => true,
            Op::Compare(..) => matches!(count, 2 | 3),
            Op::Lookup => matches!(count, 1 | 2),
            Op::Link(_) => matches!(count, 1 | 3),
            Op::Map => count.is_multiple_of(2),
            Op::DynamicCall => count > 0,
            Op::Loop(vars) => count == vars.len() + 1,
            Op::Continue => carried == Some(count),
            Op::Builtin(builtin) => count == builtin.prototype.parameters().count(),
            Op::Call(id) => {
                let is_elsewhere = self.unit.functions.borrow()[id.0 as usize].elsewhere.is_some();
                is_elsewhere || count == parameters(id.0)
            }
            Op::Closure(id) | Op::Wrap(id) => count <= parameters(id.0),
            Op::Dispatch(_) => count == RULE_ARGUMENT.into_array().len(),
        }
    }
}

#[cfg(all(test, debug_assertions))]
mod tests {
    use xylon_bytecode::EntryKind;
    use xylon_xdm::Span;

    use super::super::{Op, StaticType, Unit};

    #[test]
    #[should_panic(expected = "v0 is not in scope")]
    fn a_variable_without_a_binding_is_found() {
        let unit = Unit::default();
        let body = unit.at(Span::NOWHERE).read(unit.variable(StaticType::ANY));
        unit.define_entry(EntryKind::Main, "main".into(), Vec::new(), body);
        unit.validate("a faulty pass");
    }

    #[test]
    #[should_panic(expected = "Continue has 0 operands here")]
    fn a_jump_from_outside_a_tail_position_is_found() {
        let unit = Unit::default();
        let b = unit.at(Span::NOWHERE);
        let body = b.make(Op::Loop(&[]), &[b.make(Op::Count, &[b.make(Op::Continue, &[])])]);
        unit.define_entry(EntryKind::Main, "main".into(), Vec::new(), body);
        unit.validate("a faulty pass");
    }
}

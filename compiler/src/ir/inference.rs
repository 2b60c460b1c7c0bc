//! The static type and the effects of each operation, from those of its operands.

use xylon_bytecode::{Comparing, SetOperator};
use xylon_runtime::support;
use xylon_xdm::atomic::Arithmetic;
use xylon_xdm::{ItemType, Type, depth};

use super::{Constant, Contents, Effects, Expr, Kinds, Op, Order, StaticType, Unit, order};

impl<'a> Unit<'a> {
    pub(super) fn infer(&self, op: Op<'a>, args: &[Expr<'a>]) -> StaticType {
        let ty = |at: usize| args[at].ty;
        let any_empty = || args.iter().take(2).any(|arg| arg.ty.atomized().maybe_empty);
        match op {
            Op::Constant(constant) => constant_type(constant),
            Op::Variable(var) => self.type_of(var),
            Op::Global(id) => self.globals.borrow()[id.0 as usize].ty,
            Op::Call(id) => StaticType::of(self.functions.borrow()[id.0 as usize].result),
            Op::Builtin(builtin) => {
                self.builtin_results.borrow().get(&builtin).copied().unwrap_or(StaticType::ANY)
            }
            Op::External(_)
            | Op::Aside
            | Op::Input
            | Op::Unread
            | Op::ErrorField(_)
            | Op::DynamicCall
            | Op::Apply
            | Op::Member(_)
            | Op::Lookup
            | Op::Dispatch(_)
            | Op::Force
            | Op::Bind(_)
            | Op::Bound(_) => StaticType::ANY,
            Op::Raise(..) | Op::Rethrow => StaticType::NEVER,
            Op::Continue => StaticType::EMPTY,
            Op::JoinIndex(_) => StaticType::ITEM,

            Op::Present
            | Op::Memo(_)
            | Op::Scope(_)
            | Op::CopyOf(_)
            | Op::Let(_)
            | Op::NodeMemo(_) => {
                let last = ty(args.len() - 1);
                let is_copy = matches!(op, Op::CopyOf(_));
                if is_copy {
                    StaticType::new(last.kinds, last.maybe_empty, last.maybe_many)
                } else {
                    last
                }
            }
            Op::Sequence => args.iter().fold(StaticType::EMPTY, |all, member| all.then(member.ty)),
            Op::For(focus) => order::loop_type(focus.item, args[0], args[1]),
            Op::Filter(_) => StaticType { maybe_empty: true, ..ty(0) },
            Op::If => ty(1).or(ty(2)),
            Op::Try(..) | Op::OrElse => ty(0).or(ty(1)),
            Op::Loop(_) => StaticType::many(ty(args.len() - 1).kinds),

            Op::IsAbsent
            | Op::And
            | Op::Or
            | Op::Not
            | Op::Boolean
            | Op::Exists
            | Op::PredicateTruth
            | Op::InstanceOf(_)
            | Op::Castable(..)
            | Op::Compare(Comparing::General | Comparing::Compatible, _) => StaticType::BOOLEAN,
            Op::Compare(Comparing::Values, _) | Op::CompareNodes(_) => {
                StaticType::new(Kinds::BOOLEAN, any_empty(), false)
            }
            Op::Count => StaticType::INTEGER,
            Op::ItemAt => StaticType::optional(ty(0).kinds),
            Op::Last => StaticType::new(ty(0).kinds, ty(0).maybe_empty, false),
            Op::Reverse => {
                let mut order = ty(0).order & Order::PEERS;
                order.set(Order::SORTED, ty(0).order.contains(Order::REVERSED));
                order.set(Order::REVERSED, ty(0).order.contains(Order::SORTED));
                StaticType { order, ..ty(0) }
            }
            Op::Range => StaticType::many(Kinds::INTEGER),

            Op::Path(steps) => steps.iter().fold(ty(0), |from, step| order::step_type(from, step)),
            Op::Namespaces => {
                StaticType::many(Kinds::NAMESPACE).with_order(Order::SORTED | Order::PEERS)
            }
            Op::Root => StaticType::one(Kinds::NODE),
            Op::DocumentOrder => {
                StaticType { order: ty(0).order & Order::PEERS | Order::SORTED, ..ty(0) }
            }
            Op::Set(SetOperator::Union) => ty(0).then(ty(1)).with_order(Order::SORTED),
            Op::Set(_) => {
                StaticType::new(ty(0).kinds, true, ty(0).maybe_many).with_order(Order::SORTED)
            }

            Op::Atomize => ty(0).atomized(),
            Op::StringValue | Op::Concat | Op::Join(_) => StaticType::STRING,
            Op::Coerce(coercion) => {
                let wanted = StaticType::of(&coercion.wanted);
                if !coercion.converts || !matches!(coercion.wanted.item, ItemType::Atomic(_)) {
                    return wanted.and(ty(0));
                }
                let found = ty(0).atomized();
                let is_unchanged = coercion.wanted.item == ItemType::Atomic(Type::AnyAtomic)
                    || found.is(wanted.kinds - Kinds::UNTYPED);
                wanted.and(if is_unchanged {
                    found
                } else {
                    StaticType { kinds: Kinds::ATOMIC, ..found }
                })
            }
            Op::Cast(target, allows_empty) => {
                let is_list = !target.is_atomic();
                StaticType::new(
                    Kinds::of_atomic(target).0,
                    is_list || allows_empty && any_empty(),
                    is_list,
                )
            }
            Op::Arithmetic(operator) => StaticType::new(
                arithmetic_kinds(operator, operand(ty(0)), operand(ty(1))),
                any_empty(),
                false,
            ),
            Op::Sign(_) => StaticType::new(operand(ty(0)) & Kinds::NUMERIC, any_empty(), false),

            Op::Closure(_) | Op::Link(_) => StaticType::one(Kinds::FUNCTION),
            Op::Wrap(_) => StaticType::one(Kinds::CALLABLE),
            Op::Map => StaticType::one(Kinds::MAP),
            Op::Array | Op::ArrayOfItems | Op::Table => StaticType::one(Kinds::ARRAY),

            Op::Document(_) => StaticType::one(Kinds::DOCUMENT),
            Op::Element(_) => StaticType::one(Kinds::ELEMENT),
            Op::Attribute => StaticType::one(Kinds::ATTRIBUTE),
            Op::Text(_) => StaticType::new(Kinds::TEXT, ty(0).maybe_empty, false),
            Op::Comment => StaticType::one(Kinds::COMMENT),
            Op::ProcessingInstruction => StaticType::one(Kinds::INSTRUCTION),
            Op::Namespace => StaticType::one(Kinds::NAMESPACE),
            Op::Copy(_) => StaticType::new(ty(0).kinds, ty(0).maybe_empty, false),
        }
    }

    pub(crate) fn effects(&self, op: Op<'a>, args: &[Expr<'a>]) -> Effects {
        let within = args.iter().fold(Effects::empty(), |all, arg| all | arg.effects);
        let own = match op {
            Op::Loop(_) => return within - Effects::JUMPS,
            Op::Continue => Effects::JUMPS,
            Op::Builtin(builtin) => Effects::from_bits_truncate(builtin.effects.bits()),
            Op::Call(id) => self.functions.borrow()[id.0 as usize].effects,
            Op::DynamicCall | Op::Apply | Op::Dispatch(_) | Op::Link(_) => Effects::UNKNOWN,
            Op::Global(_) | Op::External(_) | Op::Input => Effects::CONTEXT,
            Op::Document(_)
            | Op::Element(_)
            | Op::Attribute
            | Op::Text(_)
            | Op::Comment
            | Op::ProcessingInstruction
            | Op::Namespace
            | Op::CopyOf(_)
            | Op::Copy(_) => Effects::NEW_NODES,
            Op::Aside => Effects::WORLD,
            // These are listed, so that a new operation is not taken for pure.
            Op::Constant(_)
            | Op::Variable(_)
            | Op::IsAbsent
            | Op::OrElse
            | Op::Unread
            | Op::Present
            | Op::Force
            | Op::Raise(_)
            | Op::Sequence
            | Op::Let(_)
            | Op::For(_)
            | Op::Filter(_)
            | Op::If
            | Op::And
            | Op::Or
            | Op::Not
            | Op::Boolean
            | Op::Try(..)
            | Op::ErrorField(_)
            | Op::Rethrow
            | Op::Scope(_)
            | Op::Memo(_)
            | Op::NodeMemo(_)
            | Op::JoinIndex(_)
            | Op::Exists
            | Op::Count
            | Op::ItemAt
            | Op::Last
            | Op::Reverse
            | Op::PredicateTruth
            | Op::Range
            | Op::Path(_)
            | Op::Namespaces
            | Op::Root
            | Op::DocumentOrder
            | Op::Set(_)
            | Op::CompareNodes(_)
            | Op::Atomize
            | Op::StringValue
            | Op::Coerce(_)
            | Op::InstanceOf(_)
            | Op::Cast(..)
            | Op::Castable(..)
            | Op::Compare(..)
            | Op::Arithmetic(_)
            | Op::Sign(_)
            | Op::Concat
            | Op::Join(_)
            | Op::Closure(_)
            | Op::Wrap(_)
            | Op::Map
            | Op::Array
            | Op::ArrayOfItems
            | Op::Table
            | Op::Member(_)
            | Op::Lookup
            | Op::Bind(_)
            | Op::Bound(_) => Effects::empty(),
        };
        within | own
    }
}

impl Contents {
    /// What an operation adds to the contents of its operands.
    pub(super) fn of(op: Op, args: &[Expr]) -> Self {
        match op {
            Op::Filter(_) if compares(args[1]) => Self::COMPARING_FILTER,
            Op::For(_) if args[1].op == Op::If && compares(args[1].args[0]) => {
                Self::COMPARING_FILTER
            }
            Op::Path(steps) => {
                let ascends = steps.first().is_some_and(|step| step.axis.goes_up());
                let mut contents = Self::empty();
                contents.set(Self::ASCENT_OR_SUBSCRIPT, ascends);
                contents.set(Self::SIDEWAYS_STEP, steps.iter().any(|it| it.axis.goes_sideways()));
                contents
            }
            Op::ItemAt if args[1].constant().is_none() => Self::ASCENT_OR_SUBSCRIPT,
            Op::Builtin(called) if called == &support::ITEMS_AT => Self::ASCENT_OR_SUBSCRIPT,
            Op::NodeMemo(_) => Self::NODE_MEMO,
            _ => Self::empty(),
        }
    }
}

/// Whether a condition asks for a comparison of two operands that are not constants.
fn compares(condition: Expr) -> bool {
    match condition.op {
        Op::And => depth::nested(|| condition.args.iter().any(|operand| compares(operand))),
        Op::Compare(..) | Op::CompareNodes(_) => {
            condition.args.iter().all(|operand| operand.constant().is_none())
        }
        _ => false,
    }
}

fn constant_type(constant: Constant) -> StaticType {
    StaticType::one(match constant {
        Constant::Absent => return StaticType::ANY,
        Constant::Operand(_) => return StaticType::ITEM,
        Constant::Empty => return StaticType::EMPTY,
        Constant::Boolean(_) => Kinds::BOOLEAN,
        Constant::Integer(_) => Kinds::INTEGER,
        Constant::Double(_) => Kinds::DOUBLE,
        Constant::String(_) => Kinds::STRING,
        Constant::QName(_) => Kinds::QNAME,
        Constant::Atomic(Type::Decimal, _) => Kinds::FRACTION,
        Constant::Atomic(atomic, _) => Kinds::of_atomic(atomic).0,
    })
}

/// The classes of an operand of arithmetic, after an untyped value has become a double.
fn operand(ty: StaticType) -> Kinds {
    let kinds = ty.atomized().kinds;
    if kinds.contains(Kinds::UNTYPED) { (kinds - Kinds::UNTYPED) | Kinds::DOUBLE } else { kinds }
}

fn arithmetic_kinds(operator: Arithmetic, left: Kinds, right: Kinds) -> Kinds {
    let both = left | right;
    if both.contains(Kinds::OTHER_ATOMIC) {
        Kinds::NUMERIC | Kinds::OTHER_ATOMIC
    } else if operator == Arithmetic::IntegerDivide {
        Kinds::INTEGER
    } else if left == Kinds::DOUBLE || right == Kinds::DOUBLE {
        Kinds::DOUBLE
    } else if operator == Arithmetic::Divide && both.contains(Kinds::INTEGER) {
        both & Kinds::NUMERIC | Kinds::DECIMAL
    } else {
        both & Kinds::NUMERIC
    }
}

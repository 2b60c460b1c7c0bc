//! The making of expressions.

use std::sync::Arc;

use xylon_bytecode::{Comparing, RuleArguments};
use xylon_runtime::{Builtin, StaticOperand, functions};
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{QName, SequenceType, Signature, Span};

use super::{
    Constant, Contents, Expr, Focus, FunctionKind, Node, Op, Search, StaticType, Unit, Var,
};

/// Makes the expressions of a [`Unit`] that were written at one place.
#[derive(Clone, Copy)]
pub struct Builder<'a> {
    /// The program being built.
    pub unit: &'a Unit<'a>,
    /// The place that errors will point to.
    pub span: Span,
}

impl<'a> Unit<'a> {
    /// A builder of expressions that were written at `span`.
    pub fn at(&'a self, span: Span) -> Builder<'a> {
        Builder { unit: self, span }
    }
}

impl<'a> Builder<'a> {
    /// A builder for another place.
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    /// Records that a rewrite has fired here.
    pub(crate) fn note(self, rewrite: &'static str) {
        self.unit.rewrites.borrow_mut().push((self.span, rewrite));
    }

    /// An operation on operands, or something simpler that means the same.
    pub fn make(self, op: Op<'a>, args: &[Expr<'a>]) -> Expr<'a> {
        let typed = self.unit.schema.get().map(|_| self.typed_operands(op, args));
        let args = typed.as_deref().unwrap_or(args);
        self.normalize(op, args).unwrap_or_else(|| self.exactly(op, args))
    }

    /// An operation on operands, as it is.
    pub(crate) fn exactly(self, op: Op<'a>, args: &[Expr<'a>]) -> Expr<'a> {
        let Self { unit, span } = self;
        let (ty, effects) = (unit.infer(op, args), unit.effects(op, args));
        let contents = args.iter().fold(Contents::of(op, args), |all, arg| all | arg.contents);
        unit.nodes.alloc(Node {
            op,
            args: unit.nodes.alloc_slice_copy(args),
            ty,
            effects,
            contents,
            span,
        })
    }

    /// `expr`, which is known to have this type too, for reasons that its operands do not show.
    pub fn assume(self, expr: Expr<'a>, ty: StaticType) -> Expr<'a> {
        let ty = expr.ty.and(ty);
        if ty == expr.ty { expr } else { self.unit.nodes.alloc(Node { ty, ..*expr }) }
    }

    /// A constant.
    pub fn constant(self, constant: Constant<'a>) -> Expr<'a> {
        self.exactly(Op::Constant(constant), &[])
    }

    /// No value: see `Op::IsAbsent`.
    pub fn absent(self) -> Expr<'a> {
        self.constant(Constant::Absent)
    }

    /// `()`
    pub fn empty(self) -> Expr<'a> {
        self.constant(Constant::Empty)
    }

    /// An `xs:boolean`.
    pub fn boolean(self, value: bool) -> Expr<'a> {
        self.constant(Constant::Boolean(value))
    }

    /// An `xs:integer`.
    pub fn integer(self, value: i64) -> Expr<'a> {
        self.constant(Constant::Integer(value))
    }

    /// An `xs:double`.
    pub fn double(self, value: f64) -> Expr<'a> {
        self.constant(Constant::Double(value.to_bits()))
    }

    /// An `xs:string`.
    pub fn string(self, value: &str) -> Expr<'a> {
        self.constant(Constant::String(self.unit.arena.alloc_str(value)))
    }

    /// An `xs:string`, or the empty sequence.
    pub fn optional_string(self, value: Option<&str>) -> Expr<'a> {
        value.map_or(self.empty(), |value| self.string(value))
    }

    /// An `xs:QName`.
    pub fn qname(self, name: QName) -> Expr<'a> {
        self.constant(Constant::QName(self.unit.keep(name)))
    }

    /// An argument for a built-in that is no XDM value.
    pub fn operand(self, operand: StaticOperand) -> Expr<'a> {
        self.constant(Constant::Operand(self.unit.arena.alloc_slice_copy(&operand.encode())))
    }

    /// Raises an error, if and when it is evaluated.
    pub fn raise(self, code: &'a str, message: &str) -> Expr<'a> {
        let arena = &self.unit.arena;
        self.exactly(Op::Raise(arena.alloc((code, &*arena.alloc_str(message)))), &[])
    }

    /// The value of a variable. Build a new read for each use: they are counted.
    pub fn read(self, var: Var) -> Expr<'a> {
        self.unit.variables.borrow_mut()[var.0 as usize].reads += 1;
        self.exactly(Op::Variable(var), &[])
    }

    /// What the caller gave for the parameter or external variable of this name, or absent.
    pub fn external(self, name: &QName) -> Expr<'a> {
        let externals = &mut self.unit.manifest.borrow_mut().externals;
        let slot = *self.unit.externals.borrow_mut().entry(name.clone()).or_insert_with(|| {
            externals.push(name.clone());
            externals.len() - 1
        });
        self.exactly(Op::External(slot as u32), &[])
    }

    /// `left eq right`
    pub fn equal(self, left: Expr<'a>, right: Expr<'a>) -> Expr<'a> {
        self.make(Op::Compare(Comparing::Values, Comparison::Equal), &[left, right])
    }

    /// `let $var := value return body`
    pub fn bind(self, value: Expr<'a>, body: impl FnOnce(Var) -> Expr<'a>) -> Expr<'a> {
        let var = self.unit.variable(value.ty);
        self.make(Op::Let(var), &[value, body(var)])
    }

    /// `body` inside bindings, of which the first is the outermost.
    pub fn let_all(self, bindings: Vec<(Var, Expr<'a>)>, body: Expr<'a>) -> Expr<'a> {
        bindings
            .into_iter()
            .rfold(body, |body, (var, value)| self.make(Op::Let(var), &[value, body]))
    }

    /// `body`, with a variable bound to each of the first members of an array.
    pub fn unpack(self, array: Var, members: &[Var], body: Expr<'a>) -> Expr<'a> {
        let bind = |(&var, index)| {
            let member = self.make(Op::Member(index), &[self.read(array)]);
            (var, self.assume(member, self.unit.type_of(var)))
        };
        self.let_all(members.iter().zip(0..).map(bind).collect(), body)
    }

    /// `value`, or `otherwise` if it is absent.
    pub fn or_else(self, value: Expr<'a>, otherwise: Expr<'a>) -> Expr<'a> {
        self.make(Op::OrElse, &[value, otherwise])
    }

    /// The result of the first case whose condition holds.
    pub fn first_case(self, cases: &[(Expr<'a>, Expr<'a>)], otherwise: Expr<'a>) -> Expr<'a> {
        cases.iter().rfold(otherwise, |otherwise, &(test, then)| {
            self.make(Op::If, &[test, then, otherwise])
        })
    }

    /// The conditions joined by `and`, unless there are none.
    pub fn all(self, conditions: impl IntoIterator<Item = Expr<'a>>) -> Option<Expr<'a>> {
        conditions.into_iter().reduce(|left, right| self.make(Op::And, &[left, right]))
    }

    /// The conditions joined by `or`, unless there are none.
    pub fn any(self, conditions: impl IntoIterator<Item = Expr<'a>>) -> Option<Expr<'a>> {
        conditions.into_iter().reduce(|left, right| self.make(Op::Or, &[left, right]))
    }

    /// A call of the best template rule for an item.
    pub fn dispatch(self, search: Search, arguments: RuleArguments<Expr<'a>>) -> Expr<'a> {
        self.make(Op::Dispatch(search), &arguments.into_array())
    }

    /// New variables for a loop over `input`. Those that are never read cost nothing.
    pub fn focus(self, input: Expr<'a>) -> Focus {
        let counter = || Some(self.unit.variable(StaticType::INTEGER));
        Focus { item: self.unit.variable(input.ty.item()), position: counter(), size: counter() }
    }

    /// `for $item in input return body`
    pub fn for_each(self, input: Expr<'a>, body: impl FnOnce(Var) -> Expr<'a>) -> Expr<'a> {
        let item = self.unit.variable(input.ty.item());
        self.make(Op::For(Focus { item, position: None, size: None }), &[input, body(item)])
    }

    /// `input[1]`
    pub fn first(self, input: Expr<'a>) -> Expr<'a> {
        self.make(Op::ItemAt, &[input, self.integer(1)])
    }

    /// A call of a built-in, with an argument for every parameter, each already coerced.
    pub fn builtin(
        self,
        builtin: &'static Builtin,
        args: &[Expr<'a>],
        result: &SequenceType,
    ) -> Expr<'a> {
        use functions as f;
        let operations = [
            (&f::BOOLEAN, Op::Boolean),
            (&f::NOT, Op::Not),
            (&f::EXISTS, Op::Exists),
            (&f::COUNT, Op::Count),
            (&f::DATA, Op::Atomize),
            (&f::STRING, Op::StringValue),
            (&f::REVERSE, Op::Reverse),
        ];
        if let Some((_, op)) = operations.into_iter().find(|(known, _)| *known == builtin) {
            self.make(op, args)
        } else if builtin == &f::TRUE || builtin == &f::FALSE {
            self.boolean(builtin == &f::TRUE)
        } else if builtin == &f::EMPTY {
            self.make(Op::Not, &[self.make(Op::Exists, args)])
        } else if builtin == &f::HEAD {
            self.first(args[0])
        } else if builtin == &f::UNORDERED {
            args[0]
        } else if builtin == &f::ROOT && args[0].ty.is_single() {
            self.make(Op::Root, args)
        } else {
            self.unit.builtin_results.borrow_mut().insert(builtin, StaticType::of(result));
            self.narrowed(builtin, self.exactly(Op::Builtin(builtin), args))
        }
    }

    /// A call of a built-in, with what its first argument tells of its result.
    fn narrowed(self, builtin: &'static Builtin, call: Expr<'a>) -> Expr<'a> {
        use functions as f;
        let Some(input) = call.args.first().map(|arg| arg.ty) else { return call };
        let selections = [
            &f::ZERO_OR_ONE,
            &f::EXACTLY_ONE,
            &f::ONE_OR_MORE,
            &f::SUBSEQUENCE,
            &f::TAIL,
            &f::REMOVE,
        ];
        if selections.contains(&builtin) {
            self.assume(call, StaticType::many(input.kinds).with_order(input.order))
        } else if builtin == &f::DISTINCT_VALUES {
            self.assume(call, StaticType::many(input.kinds))
        } else if [&f::ROUND, &f::FLOOR, &f::CEILING, &f::ABS, &f::ROUND_HALF_TO_EVEN]
            .contains(&builtin)
        {
            self.assume(call, input)
        } else {
            call
        }
    }

    /// A function item. The variables of the enclosing function that `body` reads are captured.
    /// The body must coerce its own arguments and result: a dynamic call does not.
    pub fn closure(
        self,
        name: Option<QName>,
        signature: Arc<Signature>,
        parameters: &[Var],
        body: Expr<'a>,
    ) -> Expr<'a> {
        let mut bound: foldhash::HashSet<Var> = parameters.iter().copied().collect();
        let mut all = parameters.to_vec();
        body.any(&mut |expr| {
            bound.extend(expr.op.bound());
            if let Op::Variable(var) = expr.op
                && bound.insert(var)
            {
                all.push(var);
            }
            false
        });
        let captured: Vec<_> = all[parameters.len()..].iter().map(|&var| self.read(var)).collect();
        let description =
            name.as_ref().map_or("anonymous function".into(), |name| format!("function {name}"));
        let result = self.unit.keep(signature.result.clone());
        let id = self.unit.declare(description, FunctionKind::Item { name, signature }, result);
        self.unit.define(id, all, body);
        self.exactly(Op::Closure(id), &captured)
    }
}

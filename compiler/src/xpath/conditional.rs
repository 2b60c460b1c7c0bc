//! The expressions that choose: `some` and `every`, `switch`, `typeswitch` and `try`.

use xylon_bytecode::{Comparing, ErrorField};
use xylon_runtime::functions;
use xylon_xdm::atomic::Comparison;
use xylon_xdm::{NodeTest, Occurrence, QName, SequenceType, Type, depth, namespace};

use super::Scope;
use crate::ir::{Builder, Catching, Expr, Focus, Kinds, Op, StaticType, Var};
use crate::syntax::ast;

/// The variables of a catch clause, besides `$err:additional`.
const ERROR_VARIABLES: [(&str, ErrorField, StaticType); 6] = [
    ("code", ErrorField::Code, StaticType::one(Kinds::QNAME)),
    ("description", ErrorField::Description, StaticType::optional(Kinds::STRING)),
    ("value", ErrorField::Value, StaticType::ANY),
    ("module", ErrorField::Module, StaticType::optional(Kinds::STRING)),
    ("line-number", ErrorField::LineNumber, StaticType::optional(Kinds::INTEGER)),
    ("column-number", ErrorField::ColumnNumber, StaticType::optional(Kinds::INTEGER)),
];

impl<'a> Scope<'a, '_> {
    pub(super) fn quantified(
        &self,
        b: Builder<'a>,
        every: bool,
        bindings: &[(ast::Binding<'a>, ast::Expr<'a>)],
        test: &ast::Expr<'a>,
    ) -> Expr<'a> {
        let Some(((binding, input), rest)) = bindings.split_first() else {
            return self.expression(test);
        };
        let input = self.check_each_item(binding, self.expression(input));
        let (mut inside, item) = (*self, b.unit.variable(input.ty.item()));
        inside.declare(&binding.name, item);
        let negate = |condition| if every { b.make(Op::Not, &[condition]) } else { condition };
        let decides = negate(depth::nested(|| inside.quantified(b, every, rest, test)));
        let focus = Focus::on(item);
        negate(b.make(Op::Exists, &[b.make(Op::Filter(focus), &[input, decides])]))
    }

    pub(super) fn switch(
        &self,
        b: Builder<'a>,
        operand: &ast::Expr<'a>,
        cases: &[ast::SwitchCase<'a>],
        default: &ast::Expr<'a>,
    ) -> Expr<'a> {
        let atomic = |operand: &ast::Expr<'a>| {
            let wanted = SequenceType::atomic(Type::AnyAtomic, Occurrence::ZeroOrOne);
            let role = "an operand of `switch`";
            self.at(operand.span).coerce(self.expression(operand), &wanted, "XPTY0004", role)
        };
        b.bind(atomic(operand), |operand| {
            let is_same = |value| {
                let [operand, value] = [b.read(operand), atomic(value)];
                let are = |kinds| operand.ty.is(kinds) && value.ty.is_one(kinds);
                if are(Kinds::TEXTUAL) || are(Kinds::DECIMAL) {
                    self.compare(b, Comparing::General, Comparison::Equal, [operand, value])
                } else {
                    self.call(b, &functions::DEEP_EQUAL, &[operand, value])
                }
            };
            let cases = cases.iter().filter_map(|case| {
                Some((b.any(case.values.iter().map(is_same))?, self.expression(&case.result)))
            });
            b.first_case(&cases.collect::<Vec<_>>(), self.expression(default))
        })
    }

    pub(super) fn typeswitch(
        &self,
        b: Builder<'a>,
        operand: &ast::Expr<'a>,
        cases: &[ast::TypeswitchCase<'a>],
    ) -> Expr<'a> {
        b.bind(self.expression(operand), |operand| {
            let lower = |case: &ast::TypeswitchCase<'a>| {
                let types: Vec<_> =
                    case.types.iter().map(|ty| b.unit.keep(self.sequence_type(ty))).collect();
                let known = types.iter().map(|ty| StaticType::of(ty)).reduce(StaticType::or);
                let value = b.assume(b.read(operand), known.unwrap_or(StaticType::ANY));
                let result = b.bind(value, |var| {
                    let mut inside = *self;
                    if let Some(name) = &case.variable {
                        inside.declare(name, var);
                    }
                    inside.expression(&case.result)
                });
                let tests = types.iter().map(|ty| b.make(Op::InstanceOf(ty), &[b.read(operand)]));
                (b.any(tests).unwrap_or(b.boolean(true)), result)
            };
            b.first_case(&cases.iter().map(lower).collect::<Vec<_>>(), b.empty())
        })
    }

    pub(super) fn try_catch(
        &self,
        b: Builder<'a>,
        body: &ast::Expr<'a>,
        catches: &[ast::Catch<'a>],
    ) -> Expr<'a> {
        let (mut body, error) = (self.expression(body), b.unit.variable(StaticType::ANY));
        if self.is_admitted(b.span) {
            body = self.all_or_nothing(b, body);
        }
        let default = self.context.default_element_namespace;
        let lower = |catch: &ast::Catch<'a>| {
            let tests = catch
                .codes
                .iter()
                .filter_map(|test| self.compilation.reported(self.name_test(test, default)));
            let condition = self.is_caught(b, error, &tests.collect::<Vec<_>>());
            (condition, self.catching(b, error, |inside| inside.expression(&catch.result)))
        };
        let catches: Vec<_> = catches.iter().map(lower).collect();
        b.make(
            Op::Try(error, Catching::Local),
            &[body, b.first_case(&catches, b.make(Op::Rethrow, &[b.read(error)]))],
        )
    }

    /// Whether the code of the error that `Op::Try` binds passes one of these name tests.
    pub fn is_caught(&self, b: Builder<'a>, error: Var, tests: &[NodeTest]) -> Expr<'a> {
        let code = || {
            let code = b.make(Op::ErrorField(ErrorField::Code), &[b.read(error)]);
            b.assume(code, StaticType::one(Kinds::QNAME))
        };
        let part_is = |part, text| b.equal(self.call(b, part, &[code()]), b.string(text));
        let passes = tests.iter().map(|test| match (&test.uri, &test.local) {
            (None, None) => b.boolean(true),
            (None, Some(local)) => part_is(&functions::LOCAL_NAME_FROM_QNAME, local),
            (Some(uri), None) => part_is(&functions::NAMESPACE_URI_FROM_QNAME, uri),
            (Some(uri), Some(local)) => b.equal(code(), b.qname(QName::new("", uri, local))),
        });
        b.any(passes).unwrap_or(b.boolean(false))
    }

    /// Lowers a handler of the error that `Op::Try` binds, with `$err:code` and its kin in scope.
    fn catching(
        &self,
        b: Builder<'a>,
        error: Var,
        handler: impl FnOnce(&Self) -> Expr<'a>,
    ) -> Expr<'a> {
        let (mut inside, mut bindings) = (*self, Vec::new());
        for (name, value) in error_variables(b, error) {
            let var = b.unit.variable(value.ty);
            inside = inside.bind(&name, var);
            bindings.push((var, value));
        }
        bindings
            .iter()
            .fold(handler(&inside), |body, &(var, value)| b.make(Op::Let(var), &[value, body]))
    }
}

/// The names and values of `$err:code` and its kin, for the error that `Op::Try` binds.
pub fn error_variables<'a>(b: Builder<'a>, error: Var) -> impl Iterator<Item = (QName, Expr<'a>)> {
    let fields = ERROR_VARIABLES
        .iter()
        .map(move |&(_, field, ty)| b.assume(b.make(Op::ErrorField(field), &[b.read(error)]), ty));
    error_variable_names().zip(fields.chain([b.empty()]))
}

/// The names of `$err:code` and its kin.
pub fn error_variable_names() -> impl Iterator<Item = QName> {
    let locals = ERROR_VARIABLES.iter().map(|&(local, ..)| local).chain(["additional"]);
    locals.map(|local| QName::new("err", namespace::ERR, local))
}

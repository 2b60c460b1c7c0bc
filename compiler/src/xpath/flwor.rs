//! FLWOR expressions.
//!
//! Most clauses are just a loop, a binding or a condition around the rest. `order by`, `group by`
//! and `count` need the whole tuple stream, so they end one stage and start another: the earlier
//! stage gives an array for each tuple, and the later one loops over these rows.

use xylon_runtime::{Builtin, CODEPOINT_COLLATION, support};
use xylon_xdm::{Occurrence, SequenceType, Span, Type, error};

use super::Scope;
use crate::ir::{Builder, Expr, Focus, Kinds, Op, StaticType, Var};
use crate::syntax::ast::{self, Clause, Name};

/// What a clause puts around the clauses after it.
#[derive(Clone, Copy)]
enum Layer<'a> {
    For(Focus, Expr<'a>),
    Let(Var, Expr<'a>),
    /// A `Let` whose value is checked even if the variable is never read.
    CheckedLet(Var, Expr<'a>),
    Where(Expr<'a>),
}

/// The end of a stage.
struct Barrier<'a> {
    layers: Vec<Layer<'a>>,
    /// The first members of each row.
    keys: Vec<Expr<'a>>,
    /// The variables that take the keys' values in the next stage, if any do.
    key_variables: Vec<Var>,
    /// The other variables of the tuple, before and after. Those that are read join the row.
    carried: Vec<(Var, Var)>,
    /// The built-in that rearranges the rows, and its arguments after them.
    rearrangement: Option<(&'static Builtin, Vec<Expr<'a>>)>,
    /// The next stage's loop.
    row: Focus,
    span: Span,
}

/// The tuple stream after some of the clauses.
pub(super) struct Tuples<'a, 's> {
    pub scope: Scope<'a, 's>,
    b: Builder<'a>,
    barriers: Vec<Barrier<'a>>,
    layers: Vec<Layer<'a>>,
    variables: Vec<(Name<'a>, Var)>,
    numbering: Numbering,
}

/// How the tuples so far can be counted without collecting them.
#[derive(Clone, Copy)]
enum Numbering {
    Single,
    By(Option<Var>),
}

impl<'a> Scope<'a, '_> {
    pub(super) fn flwor(
        &self,
        b: Builder<'a>,
        clauses: &[Clause<'a>],
        result: &ast::Expr<'a>,
    ) -> Expr<'a> {
        let mut tuples = Tuples::new(self, b);
        for clause in clauses {
            tuples.add(clause);
        }
        let result = tuples.scope.expression(result);
        tuples.finish(result)
    }

    /// `value`, checked against the variable's declared type.
    pub(super) fn check_binding(&self, binding: &ast::Binding<'a>, value: Expr<'a>) -> Expr<'a> {
        let Some(declared) = binding.declared_type else { return value };
        let role = format_args!("the value of ${}", binding.name);
        self.at(value.span).check(value, &self.sequence_type(declared), "XPTY0004", role)
    }

    /// The items that a variable ranges over, checked against its declared type.
    pub(super) fn check_each_item(&self, binding: &ast::Binding<'a>, input: Expr<'a>) -> Expr<'a> {
        let Some(&declared) = binding.declared_type else { return input };
        let many = ast::SequenceType { allows_empty: true, allows_many: true, ..declared };
        let declared_type = Some(&*self.compilation.unit.arena.alloc(many));
        self.check_binding(&ast::Binding { declared_type, ..*binding }, input)
    }
}

impl<'a, 's> Tuples<'a, 's> {
    /// One tuple without variables.
    pub fn new(scope: &Scope<'a, 's>, b: Builder<'a>) -> Self {
        let (barriers, layers, variables) = Default::default();
        Self { scope: *scope, b, barriers, layers, variables, numbering: Numbering::Single }
    }

    fn add(&mut self, clause: &Clause<'a>) {
        match *clause {
            Clause::For { binding, allowing_empty, position, input } => {
                let input = self.scope.expression(&input);
                if let Some(name) =
                    position.filter(|name| self.scope.same_variable(name, &binding.name))
                {
                    let error = error!(XQST0089, "${name} is both the item and its position");
                    self.scope.report(error, name.span);
                }
                if allowing_empty {
                    return self.for_allowing_empty(&binding, position, input);
                }
                let focus = self.each(self.scope.check_each_item(&binding, input));
                self.declare(&binding.name, focus.item);
                if let (Some(name), Some(var)) = (position, focus.position) {
                    self.declare(&name, var);
                }
            }
            Clause::Let(binding, value) => self.bind(&binding, self.scope.expression(&value)),
            Clause::Window(window) => self.window(window),
            Clause::Where(condition) => {
                self.layers.push(Layer::Where(self.scope.expression(&condition)));
                self.numbering = Numbering::By(None);
            }
            Clause::GroupBy(keys) => self.group_by(keys),
            Clause::OrderBy(keys) => self.order_by(keys),
            Clause::Count(name) => {
                if let Numbering::By(None) = self.numbering {
                    self.end_stage(Vec::new(), &[], None, name.span);
                }
                let number = match self.numbering {
                    Numbering::By(Some(position)) => self.b.read(position),
                    _ => self.b.integer(1),
                };
                self.bind_name(&name, number);
            }
        }
    }

    fn declare(&mut self, name: &Name<'a>, var: Var) {
        self.scope.declare(name, var);
        self.variables.push((*name, var));
    }

    /// Starts a loop over `input`.
    pub fn each(&mut self, input: Expr<'a>) -> Focus {
        let focus = Focus { size: None, ..self.b.focus(input) };
        self.layers.push(Layer::For(focus, input));
        self.numbering = Numbering::By(match self.numbering {
            Numbering::Single => focus.position,
            Numbering::By(_) => None,
        });
        focus
    }

    /// Binds a variable that has no name, and so does not outlast the stage.
    pub fn keep(&mut self, value: Expr<'a>) -> Var {
        let var = self.b.unit.variable(value.ty);
        self.layers.push(Layer::Let(var, value));
        var
    }

    pub fn bind_name(&mut self, name: &Name<'a>, value: Expr<'a>) {
        let var = self.keep(value);
        self.declare(name, var);
    }

    pub fn bind(&mut self, binding: &ast::Binding<'a>, value: Expr<'a>) {
        let checked = self.scope.check_binding(binding, value);
        if std::ptr::eq(checked, value) {
            return self.bind_name(&binding.name, value);
        }
        let var = self.b.unit.variable(checked.ty);
        self.layers.push(Layer::CheckedLet(var, checked));
        self.declare(&binding.name, var);
    }

    /// Loops over the positions of the items, or over zero if there are none.
    fn for_allowing_empty(
        &mut self,
        binding: &ast::Binding<'a>,
        position: Option<Name<'a>>,
        input: Expr<'a>,
    ) {
        let (b, items) = (self.b, self.keep(input));
        let positions = b.make(Op::Range, &[b.integer(1), b.make(Op::Count, &[b.read(items)])]);
        let at = self
            .each(b.make(Op::If, &[b.make(Op::Exists, &[b.read(items)]), positions, b.integer(0)]))
            .item;
        self.bind(binding, b.make(Op::ItemAt, &[b.read(items), b.read(at)]));
        if let Some(name) = &position {
            self.declare(name, at);
        }
    }

    fn key(&self, value: Expr<'a>, role: &str) -> Expr<'a> {
        let wanted = SequenceType::atomic(Type::AnyAtomic, Occurrence::ZeroOrOne);
        self.b.at(value.span).coerce(value, &wanted, "XPTY0004", role)
    }

    fn collation(&self, written: Option<&str>, span: Span) -> Expr<'a> {
        let (context, compilation) = (self.scope.context, self.scope.compilation);
        let Some(uri) = written.map(|uri| context.resolve(uri)) else {
            return self.b.string(context.default_collation.unwrap_or(CODEPOINT_COLLATION));
        };
        if !compilation.knows_collation(&uri) {
            self.scope.report(error!(XQST0076, "there is no collation {uri}"), span);
        }
        self.b.string(&uri)
    }

    fn order_by(&mut self, keys: &[ast::OrderKey<'a>]) {
        let (b, empty_greatest) = (self.b, self.scope.context.xquery.empty_greatest);
        let values = keys
            .iter()
            .map(|key| self.key(self.scope.expression(&key.value), "a sort key"))
            .collect();
        let list = |of: &dyn Fn(&ast::OrderKey<'a>) -> Expr<'a>| {
            b.make(Op::Sequence, &keys.iter().map(of).collect::<Vec<_>>())
        };
        let arguments = vec![
            list(&|key| self.collation(key.collation, key.value.span)),
            list(&|key| b.boolean(key.descending)),
            list(&|key| b.boolean(key.empty_greatest.unwrap_or(empty_greatest))),
        ];
        let span = keys.first().map_or(b.span, |key| key.value.span);
        self.end_stage(values, &[], Some((&support::SORT_ROWS, arguments)), span);
    }

    fn group_by(&mut self, keys: &[ast::GroupingKey<'a>]) {
        let b = self.b;
        for key in keys {
            if let Some(value) = &key.value {
                self.bind(&key.binding, self.key(self.scope.expression(value), "a grouping key"));
            }
        }
        let (mut values, mut grouping, mut collations) = (Vec::new(), Vec::new(), Vec::new());
        for key in keys {
            let name = &key.binding.name;
            let var = self.scope.compilation.reported(self.scope.local(name)).flatten();
            let Some(var) = var.filter(|var| self.variables.iter().any(|(_, own)| own == var))
            else {
                let error =
                    error!(XQST0094, "expected a variable of this FLWOR expression, found ${name}");
                self.scope.report(error, name.span);
                continue;
            };
            values.push(self.key(b.at(name.span).read(var), "a grouping key"));
            grouping.push(var);
            collations.push(self.collation(key.collation, name.span));
        }
        let rearrangement = (&support::GROUP_ROWS, vec![b.make(Op::Sequence, &collations)]);
        self.end_stage(values, &grouping, Some(rearrangement), b.span);
    }

    /// Starts a stage, with new variables for all the names. With `grouping`, the variables that
    /// `keys` are the values of, each of the others gets its values from the whole group.
    fn end_stage(
        &mut self,
        keys: Vec<Expr<'a>>,
        grouping: &[Var],
        rearrangement: Option<(&'static Builtin, Vec<Expr<'a>>)>,
        span: Span,
    ) {
        let unit = self.b.unit;
        let key_variables: Vec<_> =
            grouping.iter().zip(&keys).map(|(_, key)| unit.variable(key.ty)).collect();
        let mut carried = Vec::new();
        for (name, before) in std::mem::take(&mut self.variables) {
            let after = match grouping.iter().position(|&var| var == before) {
                Some(index) => key_variables[index],
                None => {
                    let ty = unit.type_of(before);
                    let after = unit.variable(if grouping.is_empty() { ty } else { ty.then(ty) });
                    carried.push((before, after));
                    after
                }
            };
            self.declare(&name, after);
        }
        let position = Some(unit.variable(StaticType::INTEGER));
        let row =
            Focus { item: unit.variable(StaticType::one(Kinds::ARRAY)), position, size: None };
        let layers = std::mem::take(&mut self.layers);
        self.barriers.push(Barrier {
            layers,
            keys,
            key_variables,
            carried,
            rearrangement,
            row,
            span,
        });
        self.numbering = Numbering::By(position);
    }

    /// The values of `result` for all the tuples.
    pub fn finish(self, result: Expr<'a>) -> Expr<'a> {
        // Backwards, since only the later stages show which variables a row has to hold.
        let mut stage = enclose(self.b, &self.layers, result);
        let mut later = Vec::new();
        for barrier in self.barriers.iter().rev() {
            let b = self.b.at(barrier.span);
            let carried: Vec<_> =
                barrier.carried.iter().filter(|&&(_, after)| b.unit.reads(after) > 0).collect();
            let kept = (barrier.keys.len()..).zip(carried.iter().map(|&&(_, after)| after));
            for (index, var) in barrier.key_variables.iter().copied().enumerate().chain(kept) {
                let member = b.make(Op::Member(index as u32), &[b.read(barrier.row.item)]);
                stage = b.make(Op::Let(var), &[b.assume(member, b.unit.type_of(var)), stage]);
            }
            later.push(stage);
            let members = barrier
                .keys
                .iter()
                .copied()
                .chain(carried.iter().map(|&&(before, _)| b.read(before)));
            stage = enclose(b, &barrier.layers, b.make(Op::Array, &members.collect::<Vec<_>>()));
        }
        self.barriers.iter().zip(later.into_iter().rev()).fold(stage, |rows, (barrier, body)| {
            let b = self.b.at(barrier.span);
            let rows = barrier.rearrangement.as_ref().map_or(rows, |(builtin, arguments)| {
                self.scope.call(b, builtin, &[&[rows], &arguments[..]].concat())
            });
            b.make(Op::For(barrier.row), &[rows, body])
        })
    }
}

fn enclose<'a>(b: Builder<'a>, layers: &[Layer<'a>], body: Expr<'a>) -> Expr<'a> {
    layers.iter().rfold(body, |body, layer| match *layer {
        Layer::For(focus, input) => b.make(Op::For(focus), &[input, body]),
        Layer::Let(var, value) => b.make(Op::Let(var), &[value, body]),
        Layer::CheckedLet(var, value) => b.exactly(Op::Let(var), &[value, body]),
        Layer::Where(condition) => b.at(condition.span).make(Op::If, &[condition, body, b.empty()]),
    })
}

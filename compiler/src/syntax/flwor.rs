//! Builds the expressions that start with a keyword and bind looser than any operator: FLWOR,
//! quantified and conditional expressions, `switch`, `typeswitch` and `try`.

use bumpalo::collections::Vec as ArenaVec;
use xylon_xdm::Result;

use super::ast::{
    Binding, Catch, Clause, ExprKind, GroupingKey, Name, OrderKey, SwitchCase, TypeswitchCase,
    Window, WindowCondition,
};
use super::builder::Builder;
use super::parse_tree::{Node, Nodes, Rule};

impl<'a> Builder<'a> {
    /// The expression, if `node` is one of this file's.
    #[inline]
    pub(super) fn keyword_expression(&self, node: Node) -> Result<Option<ExprKind<'a>>> {
        let build = match node.rule() {
            Rule::if_expression => Self::conditional,
            Rule::flwor => Self::flwor,
            Rule::quantified => Self::quantified,
            Rule::switch => Self::switch,
            Rule::typeswitch => Self::typeswitch,
            Rule::try_catch => Self::try_catch,
            Rule::insert | Rule::delete | Rule::replace | Rule::rename | Rule::invoke_updating => {
                Self::update
            }
            Rule::copy_modify => Self::copy_modify,
            _ => return Ok(None),
        };
        build(self, node).map(Some)
    }

    fn conditional(&self, node: Node) -> Result<ExprKind<'a>> {
        let mut children = node.children();
        Ok(ExprKind::If {
            condition: self.enclosed_non_empty(children.required())?,
            then: self.boxed_single(children.required())?,
            otherwise: self.boxed_single(children.required())?,
        })
    }

    fn quantified(&self, node: Node) -> Result<ExprKind<'a>> {
        let mut children = node.children();
        let every = self.text_of(children.required()) == "every";
        let bindings = self.each(children.run_of(Rule::quantified_binding), |binding| {
            let mut parts = binding.children();
            Ok((self.range_variable(parts.required())?, self.single(parts.required())?))
        })?;
        Ok(ExprKind::Quantified { every, bindings, test: self.boxed_single(children.required())? })
    }

    pub(super) fn binding(&self, node: Node) -> Result<Binding<'a>> {
        let mut children = node.children();
        let name = self.name(children.required())?;
        Ok(Binding { name, declared_type: self.type_declaration(&mut children)? })
    }

    /// The variable of `for`, `let`, `some` or `every`.
    fn range_variable(&self, node: Node) -> Result<Binding<'a>> {
        let binding = self.binding(node)?;
        if binding.declared_type.is_some() {
            self.require_xquery(node, "a variable with a declared type")?;
        }
        Ok(binding)
    }

    fn optional_name(&self, nodes: &mut Nodes) -> Result<Option<Name<'a>>> {
        nodes.optional(Rule::name).map(|name| self.name(name)).transpose()
    }

    /// The variable of the next node, if that is a match of `rule`.
    fn optional_variable(&self, nodes: &mut Nodes, rule: Rule) -> Result<Option<Name<'a>>> {
        nodes.optional(rule).map(|node| self.name(node.first_child())).transpose()
    }

    fn flwor(&self, node: Node) -> Result<ExprKind<'a>> {
        let mut clauses = ArenaVec::new_in(self.arena);
        let mut children = node.children();
        loop {
            let clause = children.required();
            if clause.rule() == Rule::single {
                return Ok(ExprKind::Flwor(clauses.into_bump_slice(), self.boxed_single(clause)?));
            }
            if !clauses.is_empty() {
                self.require_xquery(clause, "a second clause before `return`")?;
            }
            match clause.rule() {
                Rule::for_clause | Rule::let_clause => {
                    for binding in clause.children() {
                        clauses.push(self.clause(binding)?);
                    }
                }
                _ => clauses.push(self.clause(clause)?),
            }
        }
    }

    fn clause(&self, node: Node) -> Result<Clause<'a>> {
        let mut parts = node.children();
        Ok(match node.rule() {
            Rule::for_binding => {
                let binding = self.range_variable(parts.required())?;
                let allowing_empty = parts.flag(Rule::allowing_empty);
                let position = self.optional_variable(&mut parts, Rule::position_variable)?;
                if allowing_empty || position.is_some() {
                    self.require_xquery(node, "`at` or `allowing empty`")?;
                }
                let input = self.single(parts.required())?;
                Clause::For { binding, allowing_empty, position, input }
            }
            Rule::let_binding => {
                Clause::Let(self.range_variable(parts.required())?, self.single(parts.required())?)
            }
            Rule::window_clause => Clause::Window(self.alloc(self.window(node)?)),
            Rule::where_clause => Clause::Where(self.single(parts.required())?),
            Rule::group_by_clause => Clause::GroupBy(self.each(parts, |k| self.grouping_key(k))?),
            Rule::order_by_clause => Clause::OrderBy(self.each(parts, |k| self.order_key(k))?),
            _ => Clause::Count(self.name(parts.required())?),
        })
    }

    fn window(&self, node: Node) -> Result<Window<'a>> {
        self.require_xquery(node, "a window clause")?;
        let mut parts = node.children();
        Ok(Window {
            sliding: parts.flag(Rule::sliding),
            binding: self.binding(parts.required())?,
            input: self.single(parts.required())?,
            start: self.window_condition(parts.required())?,
            only_end: parts.flag(Rule::only),
            end: parts.next().map(|end| self.window_condition(end)).transpose()?,
        })
    }

    fn window_condition(&self, node: Node) -> Result<WindowCondition<'a>> {
        let mut parts = node.children();
        Ok(WindowCondition {
            current: self.optional_name(&mut parts)?,
            position: self.optional_variable(&mut parts, Rule::position_variable)?,
            previous: self.optional_variable(&mut parts, Rule::previous_variable)?,
            next: self.optional_variable(&mut parts, Rule::next_variable)?,
            when: self.single(parts.required())?,
        })
    }

    fn grouping_key(&self, node: Node) -> Result<GroupingKey<'a>> {
        let mut parts = node.children();
        let binding = self.binding(parts.required())?;
        let value = parts.optional(Rule::single).map(|value| self.single(value)).transpose()?;
        if binding.declared_type.is_some() && value.is_none() {
            return Err(self.syntax_error(node, "expected `:=` after the grouping key's type"));
        }
        let collation = parts.next().map(|uri| self.uri(uri)).transpose()?;
        Ok(GroupingKey { binding, value, collation })
    }

    fn order_key(&self, node: Node) -> Result<OrderKey<'a>> {
        let mut parts = node.children();
        Ok(OrderKey {
            value: self.single(parts.required())?,
            descending: parts.flag(Rule::descending),
            empty_greatest: (parts.flag(Rule::greatest).then_some(true))
                .or_else(|| parts.flag(Rule::least).then_some(false)),
            collation: parts.next().map(|uri| self.uri(uri)).transpose()?,
        })
    }

    fn switch(&self, node: Node) -> Result<ExprKind<'a>> {
        self.require_xquery(node, "a switch expression")?;
        let mut children = node.children();
        let operand = self.enclosed_non_empty(children.required())?;
        let cases = self.each(children.run_of(Rule::switch_case), |case| {
            let parts = self.singles(case.children())?;
            let (values, result) = parts.split_at(parts.len() - 1);
            Ok(SwitchCase { values, result: result[0] })
        })?;
        Ok(ExprKind::Switch { operand, cases, default: self.boxed_single(children.required())? })
    }

    fn typeswitch(&self, node: Node) -> Result<ExprKind<'a>> {
        self.require_xquery(node, "a typeswitch expression")?;
        let mut children = node.children();
        let operand = self.enclosed_non_empty(children.required())?;
        let cases = self.each(children, |case| {
            let mut parts = case.children();
            Ok(TypeswitchCase {
                variable: self.optional_name(&mut parts)?,
                types: self.each(parts.run_of(Rule::sequence_type), |t| self.sequence_type(t))?,
                result: self.single(parts.required())?,
            })
        })?;
        Ok(ExprKind::Typeswitch(operand, cases))
    }

    fn try_catch(&self, node: Node) -> Result<ExprKind<'a>> {
        self.require_xquery(node, "a try expression")?;
        let mut children = node.children();
        let body = self.alloc(self.enclosed(children.required())?);
        let catches = self.each(children, |clause| {
            let mut parts = clause.children();
            let codes = self.each(parts.run_of(Rule::name_test), |test| self.name_test(test))?;
            Ok(Catch { codes, result: self.enclosed(parts.required())? })
        })?;
        Ok(ExprKind::Try(body, catches))
    }
}

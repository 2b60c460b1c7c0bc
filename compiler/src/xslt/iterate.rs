//! `xsl:iterate`, `xsl:next-iteration` and `xsl:break`.

use xylon_bytecode::Comparing;
use xylon_xdm::Result;
use xylon_xdm::atomic::{Arithmetic, Comparison};

use super::element::Element;
use super::place::{Place, let_all};
use super::variable::{Parameter, forbid};
use crate::ir::{Builder, Expr, Focus, Op, StaticType, Var};
use crate::lower::FocusSource;

/// What a tail position of the body of an `xsl:iterate` must do.
#[derive(Clone)]
pub(super) struct Tail<'a> {
    position: Var,
    parameters: Vec<(Parameter<'a>, Var)>,
    /// Within `xsl:try`, which cannot be jumped out of, the last item says what is to happen: it is
    /// an array of whether to go on and of the new values.
    is_deferred: bool,
}

impl<'a> Tail<'a> {
    fn next(&self, b: Builder<'a>, values: impl Iterator<Item = Expr<'a>>) -> Expr<'a> {
        let (op, first) = match self.is_deferred {
            true => (Op::Array, b.boolean(true)),
            false => (
                Op::Continue,
                b.make(Op::Arithmetic(Arithmetic::Add), &[b.read(self.position), b.integer(1)]),
            ),
        };
        b.make(op, &[first].into_iter().chain(values).collect::<Vec<_>>())
    }

    /// Goes on to the next item with the same parameters.
    pub fn carry_on(&self, b: Builder<'a>) -> Expr<'a> {
        self.next(b, self.parameters.iter().map(|&(_, var)| b.read(var)))
    }
}

impl<'a> Place<'a, '_> {
    /// `result`, and then the next iteration if this is a tail position.
    pub fn then(&self, b: Builder<'a>, result: Expr<'a>, tail: Option<&Tail<'a>>) -> Expr<'a> {
        tail.map_or(result, |tail| b.make(Op::Sequence, &[result, tail.carry_on(b)]))
    }

    /// Lowers something in a tail position out of which there can be no jump.
    pub fn guarding_tail(
        &self,
        element: &Element<'a>,
        tail: Option<&Tail<'a>>,
        lower: impl FnOnce(Option<&Tail<'a>>) -> Expr<'a>,
    ) -> Expr<'a> {
        let Some(tail) = tail.filter(|tail| !tail.is_deferred) else { return lower(tail) };
        let b = self.at(element.span);
        b.bind(lower(Some(&Tail { is_deferred: true, ..tail.clone() })), |items| {
            let results = self.call(
                element,
                "fn:remove",
                &[b.read(items), b.make(Op::Count, &[b.read(items)])],
            );
            let member = |index| b.make(Op::Member(index), &[b.make(Op::Last, &[b.read(items)])]);
            let next = tail.next(b, (1..=tail.parameters.len() as u32).map(member));
            b.make(Op::Sequence, &[results, b.make(Op::If, &[member(0), next, b.empty()])])
        })
    }

    pub fn iterate(&self, element: &Element<'a>) -> Result<Expr<'a>> {
        let (b, input) = (self.at(element.span), self.required(element, "select"));
        let [items, size, position] =
            [input.ty, StaticType::INTEGER, StaticType::INTEGER].map(|ty| b.unit.variable(ty));
        let mut bindings = vec![(items, input), (size, b.make(Op::Count, &[b.read(items)]))];
        let (mut before, mut inside, mut initial) =
            (*self, Self { is_in_iterate: true, ..*self }, vec![b.integer(1)]);
        let mut tail = Tail { position, parameters: Vec::new(), is_deferred: false };
        for parameter in self.parameters(element, "param")? {
            forbid(parameter.element, &["tunnel", "required"])?;
            if self.is_mandatory(parameter.element)? {
                return Err(parameter
                    .element
                    .error("XTSE3520", format!("${} needs an initial value", parameter.name)));
            }
            let value = before.bound_value(parameter.element, "XTTE0570")?;
            let [first, var] =
                [value.ty, StaticType::of(parameter.declared_type)].map(|ty| b.unit.variable(ty));
            bindings.push((first, value));
            initial.push(b.read(first));
            before = before.with_variable(parameter.name.clone(), first);
            inside = inside.with_variable(parameter.name.clone(), var);
            tail.parameters.push((parameter, var));
        }
        let afterwards = Self { focus: FocusSource::Absent, rule: None, ..inside };
        let completion = element
            .all("on-completion")
            .next()
            .map_or(b.empty(), |each| afterwards.select_or_content(each));
        let item = b.unit.variable(input.ty.item());
        let body = inside
            .with_focus(Focus { item, position: Some(position), size: Some(size) })
            .content_before(element, Some(&tail));
        let body =
            b.make(Op::Let(item), &[b.make(Op::ItemAt, &[b.read(items), b.read(position)]), body]);
        let has_ended = b.make(
            Op::Compare(Comparing::Values, Comparison::Greater),
            &[b.read(position), b.read(size)],
        );
        initial.push(b.make(Op::If, &[has_ended, completion, body]));
        let vars: Vec<_> =
            [position].into_iter().chain(tail.parameters.iter().map(|&(_, var)| var)).collect();
        Ok(let_all(b, bindings, b.make(Op::Loop(b.unit.arena.alloc_slice_copy(&vars)), &initial)))
    }

    /// `xsl:next-iteration` or `xsl:break`.
    pub fn leave_iteration(
        &self,
        element: &Element<'a>,
        tail: Option<&Tail<'a>>,
    ) -> Result<Expr<'a>> {
        let b = self.at(element.span);
        let Some(tail) = tail else {
            let code = if self.is_in_iterate { "XTSE3120" } else { "XTSE0010" };
            return Err(element.error(
                code,
                format!("{} must be the last thing that xsl:iterate does", element.tag),
            ));
        };
        if element.kind() == "break" {
            let stop =
                if tail.is_deferred { b.make(Op::Array, &[b.boolean(false)]) } else { b.empty() };
            return Ok(b.make(Op::Sequence, &[self.select_or_content(element), stop]));
        }
        let mut values: Vec<_> = tail.parameters.iter().map(|&(_, var)| b.read(var)).collect();
        for given in self.parameters(element, "with-param")? {
            forbid(given.element, &["tunnel"])?;
            let Some(index) = tail.parameters.iter().position(|(own, _)| own.name == given.name)
            else {
                return Err(given
                    .element
                    .error("XTSE3130", format!("xsl:iterate has no parameter {}", given.name)));
            };
            let value = self.bound_value(given.element, "XTTE0590")?;
            values[index] = self.convert(
                given.element,
                value,
                tail.parameters[index].0.declared_type,
                "XTTE0590",
            );
        }
        Ok(tail.next(b, values.into_iter()))
    }
}

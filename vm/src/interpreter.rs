//! The dispatch loop. It has the common instructions inline; [`Machine::step`] has the rest.

use xylon_bytecode::{Dst, Instruction as I};
use xylon_runtime::operators;
use xylon_xdm::atomic::{self, Comparison};
use xylon_xdm::{Error, Result, Role, Text, Value};

use crate::application::Application;
use crate::machine::{Frame, Machine};
use crate::path::Selection;
use crate::registers::{Registers, release};
use crate::{arithmetic, bindings, coercion, comparison, path, strings};

impl<'r> Machine<'r, '_> {
    /// Runs until the first function ends, or an instruction fails. `observe` sees each instruction
    /// first: its frame, its position and the callers.
    #[inline(never)]
    pub fn interpret(&mut self, observe: impl FnMut(&Frame, usize, &[Frame])) -> Result<()> {
        let mut rest = [].iter();
        let outcome = self.run(&mut rest, observe);
        outcome.inspect_err(|_| self.frame.pc = self.frame.code.instructions.len() - rest.len())
    }

    /// `rest` is the instructions that follow the current one. The frame's own `pc` is brought up to
    /// date only when something else will read it.
    #[inline(always)]
    fn run(
        &mut self,
        rest: &mut std::slice::Iter<'r, I>,
        mut observe: impl FnMut(&Frame, usize, &[Frame]),
    ) -> Result<()> {
        loop {
            let Frame { instance, code, base, cursors, pc, .. } = self.frame;
            let (tables, links) = (&instance.program.tables, &*instance.links);
            let instructions = &code.instructions[..];
            *rest = instructions[pc..].iter();
            let mut r = Registers(&mut self.registers[base..]);
            macro_rules! jump_if {
                ($condition:expr, $to:expr) => {
                    if $condition {
                        self.meter.tick()?;
                        *rest = instructions[$to.0 as usize..].iter();
                    }
                };
            }
            macro_rules! aside {
                ($action:expr) => {{
                    self.frame.pc = instructions.len() - rest.len();
                    break $action?;
                }};
            }
            macro_rules! repeat_after_call {
                ($calls:expr) => {{
                    self.frame.pc = instructions.len() - rest.len() - 1;
                    if $calls? {
                        break;
                    }
                    r = Registers(&mut self.registers[base..]);
                }};
            }
            // Leaving this loop reloads the frame.
            loop {
                observe(&self.frame, instructions.len() - rest.len(), &self.callers);
                let Some(instruction) = rest.next() else {
                    return Err(Error::damaged("a function has no end"));
                };
                match *instruction {
                    I::Copy { dst, src, takes: false } => r.copy(dst.0.into(), src.0.into()),
                    I::Copy { dst, src, takes: true } => r.transfer(dst, src),
                    I::Copies { dst, src } => {
                        dst.range().zip(src.range()).for_each(|(dst, src)| r.copy(dst, src))
                    }
                    I::Absent { dst } => r.set(dst, Value::Absent),
                    I::Clear { dst } => {
                        r.0[dst.range()].iter_mut().for_each(|register| register.set(Value::Absent))
                    }
                    I::Empty { dst } => r.set(dst, Value::Empty),
                    I::Boolean { dst, value } => r.set(dst, value),
                    I::Integer { dst, value } => r.set(dst, value),
                    I::Double { dst, value } => r.set(dst, value),
                    I::String { dst, value } => r.set(dst, instance.text(value)),
                    I::Global { dst, global } => match instance.globals[global.0 as usize].get() {
                        Some(value) => r[dst].assign(value),
                        None => aside!(self.initialize(instance, global, dst)),
                    },
                    I::Atomic { dst, value } => r.set(dst, instance.atomic(value)?),
                    I::Operand { dst, value } => r.set(dst, instance.operand(value)?),
                    I::Remember { src, key, slot } => instance.remember(slot, &r[key], &r[src]),
                    I::Present { src } => {
                        if matches!(r[src], Value::Absent) {
                            return Err(path::absent_focus());
                        }
                    }
                    I::Force { src } => {
                        if matches!(r[src], Value::Object(_)) {
                            aside!(self.step(&I::Rethrow { error: src }));
                        }
                    }
                    I::Recall { dst, key, slot, to } => {
                        if let Some(value) = instance.recall(slot, &r[key]) {
                            r.set(dst, value);
                            jump_if!(true, to);
                        }
                    }

                    I::Jump { to } => jump_if!(true, to),
                    I::If { src, when, to } => jump_if!(r[src].effective_boolean()? == when, to),
                    I::IfExists { src, when, to } => jump_if!(r[src].is_empty() != when, to),
                    I::IfAbsent { src, when, to } => {
                        jump_if!(matches!(r[src], Value::Absent) == when, to)
                    }
                    I::IfInstance { src, of, when, to } => {
                        jump_if!(tables.types[of.0 as usize].matches(&r[src]) == when, to)
                    }
                    I::IfNode { src, test, when, to } => {
                        let (_, test) = links.paths[test.0 as usize][0];
                        jump_if!(r[src].as_node().is_some_and(|node| node.passes(test)) == when, to)
                    }
                    I::IfPredicate { src, position, when, to } => {
                        jump_if!(operators::predicate_holds(&r[src], &r[position])? == when, to);
                    }
                    I::IfCompare { a, b, family, op, when, to } => {
                        let holds = match (&r[a], &r[b]) {
                            (Value::Integer(a), Value::Integer(b)) => op.holds(a.cmp(b)),
                            (Value::Double(a), Value::Double(b))
                                if let Some(order) = a.partial_cmp(b) =>
                            {
                                op.holds(order)
                            }
                            (a, b) => {
                                comparison::compare_stored(family, op, a, b, self.context.timezone)?
                            }
                        };
                        jump_if!(holds == when, to);
                    }
                    I::IfInteger { a, b, family, op, when, to } => {
                        let holds = match r[a] {
                            Value::Integer(a) => op.holds(a.cmp(&b.into())),
                            Value::Double(a) if let Some(order) = a.partial_cmp(&b.into()) => {
                                op.holds(order)
                            }
                            _ => comparison::compare(
                                family,
                                op,
                                &r[a],
                                &Value::Integer(b.into()),
                                0,
                            )?,
                        };
                        jump_if!(holds == when, to);
                    }
                    I::IfString { a, b, family, op, when, to } => {
                        let holds =
                            match comparison::compare_text(family, op, &r[a], instance.str(b)) {
                                Some(holds) => holds,
                                None => comparison::compare_stored(
                                    family,
                                    op,
                                    &r[a],
                                    &instance.text(b).into(),
                                    0,
                                )?,
                            };
                        jump_if!(holds == when, to);
                    }
                    I::IfText { a, b, test, when, to } => {
                        jump_if!(strings::passes(test, &r[a], instance.str(b))? == when, to)
                    }
                    I::IfAmong { a, set, when, to } => {
                        let strings =
                            || tables.string_sets[set.0 as usize].iter().cloned().collect();
                        let set = links.string_sets[set.0 as usize].get_or_init(strings);
                        jump_if!(comparison::is_among(&r[a], set)? == when, to);
                    }
                    I::IfPath { from, path, when, to } => {
                        jump_if!(
                            path::exists(&r[from], &links.paths[path.0 as usize])? == when,
                            to
                        );
                    }
                    I::IfPathEquals { from, path, b, when, to } => {
                        jump_if!(
                            path::any_equals(
                                &r[from],
                                &links.paths[path.0 as usize],
                                instance.str(b)
                            )? == when,
                            to
                        );
                    }

                    I::IfPathMeets { from, path, b, family, when, to } => {
                        let (from, path, b) = (&r[from], &links.paths[path.0 as usize], &r[b]);
                        let holds = match b {
                            Value::String(text) | Value::Untyped(text) => {
                                path::any_equals(from, path, text)?
                            }
                            Value::Node(node) => path::any_equals(from, path, &node.text())?,
                            _ => {
                                let nodes = path::select(from, path, &mut self.found)?.into();
                                comparison::compare_stored(
                                    family,
                                    Comparison::Equal,
                                    &nodes,
                                    b,
                                    self.context.timezone,
                                )?
                            }
                        };
                        jump_if!(holds == when, to);
                    }

                    I::Open { cursor, from, step, to } => {
                        self.cursors[cursors + usize::from(cursor.0)]
                            .open(&r[from], links.paths[step.0 as usize][0])?;
                        jump_if!(true, to);
                    }
                    I::NextNode { dst, cursor, to } => {
                        jump_if!(
                            self.cursors[cursors + usize::from(cursor.0)].next(&mut r[dst]),
                            to
                        );
                    }
                    I::NextItem { dst, items, position, to } => {
                        let done = *counter(&mut r[position])?;
                        if r.copy_item(dst, items, done as usize) {
                            *counter(&mut r[position])? = done.wrapping_add(1);
                            jump_if!(true, to);
                        }
                    }
                    I::Increment { counter: register } => {
                        let count = counter(&mut r[register])?;
                        *count = count.wrapping_add(1);
                    }

                    I::Select { dst, from, path } => {
                        let path = &links.paths[path.0 as usize];
                        match path::select(&r[from], path, &mut self.found)? {
                            Selection::Nothing => r.set(dst, Value::Empty),
                            Selection::One(node) => r.set(dst, node),
                            Selection::Several(nodes) => r.set(dst, Value::Sequence(nodes)),
                        }
                    }
                    I::SelectFirst { dst, from, path } => {
                        match path::first(&r[from], &links.paths[path.0 as usize])? {
                            Some(node) => r.set(dst, node),
                            None => r.set(dst, Value::Empty),
                        }
                    }
                    I::SelectString { dst, from, path } => {
                        let text = path::first_string(&r[from], &links.paths[path.0 as usize])?;
                        r[dst].set_string(text);
                    }
                    I::SelectNumber { dst, from, path } => {
                        let parse = |text: Option<&str>| text.and_then(atomic::parse_double);
                        let path = &links.paths[path.0 as usize];
                        r.set(
                            dst,
                            path::with_first_text(&r[from], path, parse)?.unwrap_or(f64::NAN),
                        );
                    }
                    I::SelectCount { dst, from, path } => r.set(
                        dst,
                        path::count(
                            &r[from],
                            &links.paths[path.0 as usize],
                            &mut self.context.sibling_counts,
                        )?,
                    ),
                    I::Root { dst, from } => r.set(dst, path::node(&r[from])?.root()),
                    I::Set { dst, args, op } => {
                        r.consume(dst, args, |operands| path::combine(op, operands))?
                    }
                    I::CompareNodes { dst, a, b, op } => {
                        r.set(dst, operators::compare_nodes(op, &r[a], &r[b])?)
                    }
                    I::DocumentOrder { items } => operators::document_order(&mut r[items])?,
                    I::Append { items, src, takes } => {
                        let more = if takes { r[src].take() } else { r[src].quick_clone() };
                        r[items].append(more)?;
                    }
                    I::Count { dst, items } => r.set(dst, r[items].len()),
                    I::ItemAt { dst, items, position } => {
                        let index = if let Value::Integer(at @ 1..) = r[position] {
                            usize::try_from(at - 1).ok()
                        } else {
                            None
                        };
                        if !index.is_some_and(|index| r.copy_item(dst, items, index)) {
                            r.set(dst, operators::item_at(&r[items], &r[position])?);
                        }
                    }
                    I::First { dst, items } => {
                        if !r.copy_item(dst, items, 0) {
                            r.set(dst, Value::Empty);
                        }
                    }
                    I::Atomize { dst, src } => r.set(dst, r[src].atomized()?),
                    I::FirstString { dst, items } => {
                        let text = strings::first_string(&r[items])?;
                        r[dst].set_string(text);
                    }
                    I::Normalize { dst, items } => {
                        let text = strings::normalized(&r[items])?;
                        r[dst].set_string(text);
                    }
                    I::TextPart { dst, a, b, after } => {
                        let text = strings::beside(&r[a], instance.str(b), after)?;
                        r[dst].set_string(text);
                    }
                    I::Substring { dst, items, skips, length } => {
                        let text = strings::first_string(&r[items])?;
                        r[dst].set_string(operators::substring(
                            &text,
                            skips as usize,
                            length as usize,
                        ));
                    }
                    I::NodeName { dst, node, local } => {
                        let text = self.prefixed_names.of(&r[node], local)?;
                        r[dst].set_string(text);
                    }
                    I::StringValue { dst, src } => r.set_string(dst, src)?,
                    I::Number { dst, src } => r.set(dst, arithmetic::number(&r[src])),
                    I::FirstNumber { dst, items } => match r[items] {
                        Value::Double(number) => r.set(dst, number),
                        Value::Integer(number) => r.set(dst, number as f64),
                        _ => r.set(dst, arithmetic::first_number(&r[items])?),
                    },
                    I::Coerce { value, to } => {
                        coercion::coerce(&mut r[value], &tables.coercions[to.0 as usize])?
                    }
                    I::Convert { dst, src, to } => {
                        r.copy(dst.0.into(), src.0.into());
                        coercion::coerce(&mut r[dst], &tables.coercions[to.0 as usize])?
                    }
                    I::JoinWithSpaces { dst, items, merges } => match &r[items] {
                        Value::Sequence(_)
                        | Value::Range { .. }
                        | Value::Array(_)
                        | Value::Map(_)
                        | Value::Function(_) => {
                            r.set(dst, operators::join(&r[items], " ", merges)?)
                        }
                        _ => r.set_string(dst, items)?,
                    },
                    I::Cast { dst, src, to, optional } => {
                        r.set(dst, operators::cast(&r[src], to, optional)?)
                    }
                    I::Arithmetic { dst, a, b, op } => match (&r[a], &r[b]) {
                        (&Value::Integer(a), &Value::Integer(b))
                            if let Some(result) = arithmetic::on_integers(op, a, b) =>
                        {
                            r.set(dst, result)
                        }
                        (&Value::Double(a), &Value::Double(b))
                            if let Some(result) = arithmetic::on_doubles(op, a, b) =>
                        {
                            r.set(dst, result)
                        }
                        (a, b) => r.set(dst, arithmetic::on_any(op, a, b, self.context.timezone)?),
                    },
                    I::ArithmeticBy { dst, a, b, op } => match &r[a] {
                        &Value::Integer(a)
                            if let Some(result) = arithmetic::on_integers(op, a, b.into()) =>
                        {
                            r.set(dst, result)
                        }
                        a => r.set(dst, arithmetic::on_any(op, a, &Value::Integer(b.into()), 0)?),
                    },
                    I::Concat { dst, args } => r.fill(dst, args, |parts, dst| {
                        operators::concat(parts).map(|text| dst.set_string(text))
                    })?,
                    I::Lookup { dst, items, keys } => {
                        r.set(dst, operators::lookup(&r[items], &r[keys])?)
                    }
                    I::AddRow { table, args } => {
                        r.fill(Dst(table.0), args, |row, table| match table {
                            Value::Array(table) => table
                                .check_growth(row.len())
                                .map(|()| table.extend(row.iter_mut().map(Value::take))),
                            _ => Err(Error::damaged("a table is no array")),
                        })?;
                    }
                    I::Bind { bindings, key, src } => {
                        let value = r[src].quick_clone();
                        bindings::bind(&mut r[bindings], key, value);
                    }
                    I::Member { dst, array, index } => {
                        let member = if let Value::Array(row) = &r[array] {
                            row.get(index as usize).cloned()
                        } else {
                            None
                        };
                        r.set(dst, member.ok_or_else(|| Error::damaged("a row lacks a column"))?);
                    }
                    I::Bound { dst, bindings, key } => match bindings::bound(&r[bindings], key) {
                        Some(value) => r.set(dst, value.clone()),
                        None => r.set(dst, Value::Absent),
                    },

                    I::Builtin { dst, args, function } => {
                        let run = links.builtins[function.0 as usize].run;
                        r.fill(dst, args, |arguments, dst| run(&mut self.context, arguments, dst))?;
                    }
                    I::Call { dst, args, function, tail } => {
                        aside!(self.enter(instance, function.0, args, dst, tail));
                    }
                    I::CallItem { dst, args, spreads, tail } => {
                        aside!(self.call_item(args, spreads, dst, tail));
                    }
                    I::SelfTailCall { parameters, to } => {
                        self.meter.count_tail_call(&mut self.frame.tail_calls)?;
                        release(
                            r.0.get_mut(parameters as usize..code.registers.into())
                                .unwrap_or_default(),
                        );
                        jump_if!(true, to);
                    }
                    I::Dispatch { args, search, tail } => {
                        aside!(self.dispatch(args, search, tail));
                    }
                    I::ApplyAlong { cursor, item, mode, rule, environment, parameters, passes } => {
                        let how = Application { item, mode, rule, environment, parameters, passes };
                        repeat_after_call!(self.apply_along(cursor, how));
                    }
                    I::ApplyToItems {
                        items,
                        item,
                        mode,
                        rule,
                        environment,
                        parameters,
                        passes,
                    } => {
                        let how = Application { item, mode, rule, environment, parameters, passes };
                        repeat_after_call!(self.apply_to_items(items, how));
                    }
                    I::EndGuard { args, matches } => aside!(self.end_guard(args, matches)),
                    I::Return { src } => {
                        if self.return_value(src)? {
                            break;
                        } else {
                            return Ok(());
                        }
                    }
                    I::Leave {} => {
                        if self.leave() {
                            break;
                        } else {
                            return Ok(());
                        }
                    }

                    I::Emit { src, takes } => match (takes, &mut r[src]) {
                        (true, list @ Value::Sequence(_)) => {
                            self.outputs.top().own_items(list.take())?
                        }
                        (_, items) => self.outputs.top().items(items)?,
                    },
                    I::Element { name, options } => self.outputs.start_element(
                        links.names[name.0 as usize],
                        instance,
                        options,
                    )?,
                    I::Begin {} => self.outputs.begin(None, instance.is_xslt()),
                    I::BeginJoin { separator } => {
                        self.outputs.begin(Some(r[separator].string()?), instance.is_xslt())
                    }
                    I::BeginDocument { options, as_text } => {
                        self.outputs.begin(as_text.then_some(Text::EMPTY), instance.is_xslt());
                        let base_uri = tables.elements[options.0 as usize].base_uri.as_ref();
                        self.outputs.top().start_document(base_uri)?
                    }
                    I::FinishDocument { dst } => r.set(dst, self.outputs.finish_document()?),
                    I::DeepCopy { items, options, base } => {
                        self.outputs.deep_copy(&r[items], options, instance.str(base))?
                    }
                    I::ValueOf { items, first, merges } => {
                        self.outputs.value_of(&r[items], first, merges)?
                    }
                    I::Finish { dst } => r.set(dst, self.outputs.finish()?),
                    I::Document { options } => {
                        let base_uri = tables.elements[options.0 as usize].base_uri.as_ref();
                        self.outputs.top().start_document(base_uri)?
                    }
                    I::End {} => self.outputs.top().end()?,
                    I::Attribute { name, value } => {
                        self.outputs.top().attribute(
                            links.names[name.0 as usize],
                            r[value].string()?,
                            Role::Plain,
                        )?;
                    }
                    I::AttributeOf { name, from, path } => {
                        let value = path::first_string(&r[from], &links.paths[path.0 as usize])?;
                        self.outputs.top().attribute(
                            links.names[name.0 as usize],
                            value,
                            Role::Plain,
                        )?;
                    }
                    I::TextOf { from, path, always } => {
                        let write = |text: Option<&str>| match text.or(always.then_some("")) {
                            Some(text) => self.outputs.top().text(text, false),
                            None => Ok(()),
                        };
                        path::with_first_text(&r[from], &links.paths[path.0 as usize], write)??;
                    }
                    I::Texts { args } => {
                        self.outputs.texts(&r.0[args.range()])?;
                        release(&mut r.0[args.range()]);
                    }
                    I::FixedAttribute { name, value } => {
                        self.outputs.top().attribute(
                            links.names[name.0 as usize],
                            instance.text(value),
                            Role::Plain,
                        )?;
                    }
                    I::Literal { text } => self.outputs.top().text(instance.str(text), false)?,
                    I::Text { value, always, unescaped } => {
                        self.outputs.text(&r[value], always, unescaped)?
                    }
                    I::ShallowCopy { item, options, base, to } => {
                        let base = instance.str(base);
                        jump_if!(!self.outputs.shallow_copy(&r[item], options, base)?, to)
                    }
                    _ => aside!(self.step(instruction)),
                }
            }
        }
    }
}

#[inline(always)]
fn counter(register: &mut Value) -> Result<&mut i64> {
    match register {
        Value::Integer(count) => Ok(count),
        _ => Err(Error::damaged("a counter is no integer")),
    }
}

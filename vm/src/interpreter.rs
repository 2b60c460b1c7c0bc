//! The dispatch loop. It has the common instructions inline; [`Machine::step`] has the rest.

use xylon_bytecode::{Dst, Instruction as I, Src};
use xylon_runtime::{operators, support};
use xylon_xdm::{Error, Result, Text, Value};

use crate::application::Application;
use crate::machine::{Frame, Machine};
use crate::profile::Sampler;
use crate::registers::{Registers, release};
use crate::{arithmetic, bindings, coercion, comparison, path, strings};

/// Why a copy of the loop has stopped.
enum Exit {
    Done,
    /// The frame is for the other copy.
    OtherWidth,
}

impl<'r> Machine<'r, '_> {
    /// Runs until the first function ends, or an instruction fails.
    ///
    /// The loop is compiled twice. One copy is for narrow frames, and the other is for any frame and
    /// for taking a profile.
    pub fn interpret(&mut self, mut sampler: Option<&mut Sampler>) -> Result<()> {
        loop {
            let exit = match sampler.is_none() && self.frame.is_narrow() {
                true => self.run::<true>(None)?,
                false => self.run::<false>(sampler.as_deref_mut())?,
            };
            if let Exit::Done = exit {
                return Ok(());
            }
        }
    }

    #[inline(never)]
    fn run<const IS_NARROW: bool>(&mut self, sampler: Option<&mut Sampler>) -> Result<Exit> {
        let mut rest = [].iter();
        let outcome = self.run_frames::<IS_NARROW>(&mut rest, sampler);
        outcome.inspect_err(|_| self.frame.pc = self.frame.code.instructions.len() - rest.len())
    }

    /// `rest` is the instructions that follow the current one. The frame's own `pc` is brought up to
    /// date only when something else will read it.
    #[inline(always)]
    fn run_frames<const IS_NARROW: bool>(
        &mut self,
        rest: &mut std::slice::Iter<'r, I>,
        mut sampler: Option<&mut Sampler>,
    ) -> Result<Exit> {
        loop {
            if self.frame.is_narrow() != IS_NARROW && (IS_NARROW || sampler.is_none()) {
                return Ok(Exit::OtherWidth);
            }
            let Frame { instance, code, base, pc, .. } = self.frame;
            let instructions = &code.instructions[..];
            *rest = instructions[pc..].iter();
            let mut r = Registers::<IS_NARROW>::at(&mut self.registers, base);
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
                    r = Registers::at(&mut self.registers, base);
                }};
            }
            // A function of its own gets better code than an arm of this loop, where the compiler
            // takes every call for a rare one and has no machine registers to spare.
            macro_rules! set_by {
                ($function:path, $dst:expr, $src:expr $(, $more:expr)*) => {{
                    let (dst, src) = r.result_and($dst, $src)?;
                    $function(dst, src $(, $more)*)?
                }};
            }
            // Leaving this loop reloads the frame.
            loop {
                if !IS_NARROW && let Some(sampler) = &mut sampler {
                    sampler.observe(&self.frame, instructions.len() - rest.len(), &self.callers);
                }
                let Some(instruction) = rest.next() else {
                    return Err(Error::damaged("a function has no end"));
                };
                match *instruction {
                    I::Copy { dst, src, takes: false } => r.copy(dst, src),
                    I::Copy { dst, src, takes: true } => r.transfer(dst, src),
                    I::Copies { dst, src } => {
                        for (dst, src) in dst.range().zip(src.range()) {
                            r.copy(Dst(dst as u16), Src(src as u16));
                        }
                    }
                    I::Absent { dst } => r.set(dst, Value::Absent),
                    I::Clear { dst } => {
                        for register in &mut r.0[dst.range()] {
                            register.set(Value::Absent);
                        }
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
                        jump_if!(
                            instance.program.tables.types[of.0 as usize].matches(&r[src]) == when,
                            to
                        )
                    }
                    I::IfNode { src, test, when, to } => {
                        let (_, test) = instance.path(test)[0];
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
                    I::IfTexts { a, b, test, when, to } => {
                        jump_if!(strings::passes_for_value(test, &r[a], &r[b])? == when, to)
                    }
                    I::IfName { node, b, local, when, to } => {
                        jump_if!(strings::has_name(&r[node], instance.str(b), local) == when, to)
                    }
                    I::IfAmong { a, set, when, to } => {
                        let strings = || {
                            instance.program.tables.string_sets[set.0 as usize]
                                .iter()
                                .cloned()
                                .collect()
                        };
                        let set = instance.links.string_sets[set.0 as usize].get_or_init(strings);
                        jump_if!(comparison::is_among(&r[a], set)? == when, to);
                    }
                    I::IfPath { from, path, when, to } => {
                        jump_if!(path::exists(&r[from], instance.path(path))? == when, to);
                    }
                    I::IfFar { from, siblings, backwards, when, to } => {
                        jump_if!(support::is_far(&r[from], siblings, backwards) == when, to)
                    }
                    I::IfPathEquals { from, path, b, when, to } => {
                        jump_if!(
                            path::any_equals(&r[from], instance.path(path), instance.str(b))?
                                == when,
                            to
                        );
                    }

                    I::IfPathMeets { from, path, b, family, when, to } => {
                        let (nodes, timezone) =
                            ((&r[from], instance.path(path)), self.context.timezone);
                        let holds = comparison::path_meets(
                            nodes,
                            family,
                            &r[b],
                            &mut self.found,
                            timezone,
                        )?;
                        jump_if!(holds == when, to);
                    }

                    I::Open { cursor, from, step, to } => {
                        self.cursors[self.frame.cursors + usize::from(cursor.0)]
                            .open(&r[from], instance.path(step)[0])?;
                        jump_if!(true, to);
                    }
                    I::NextNode { dst, cursor, to } => {
                        jump_if!(
                            self.cursors[self.frame.cursors + usize::from(cursor.0)]
                                .next(&mut r[dst]),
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
                        set_by!(path::select, dst, from, instance.path(path), &mut self.found)
                    }
                    I::SelectAs { dst, from, path, to } => {
                        let to = &instance.program.tables.coercions[to.0 as usize];
                        set_by!(
                            coercion::select,
                            dst,
                            from,
                            instance.path(path),
                            to,
                            &mut self.found
                        )
                    }
                    I::SelectFirst { dst, from, path } => {
                        set_by!(path::select_first, dst, from, instance.path(path))
                    }
                    I::SelectString { dst, from, path } => {
                        set_by!(path::select_string, dst, from, instance.path(path))
                    }
                    I::SelectNumber { dst, from, path } => {
                        r.set(dst, path::first_number(&r[from], instance.path(path))?)
                    }
                    I::SelectCount { dst, from, path } => r.set(
                        dst,
                        path::count(
                            &r[from],
                            instance.path(path),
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
                    I::Append { items, src, takes } => r.append(items, src, takes)?,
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
                        set_by!(strings::string_value, dst, items, true)
                    }
                    I::StringValue { dst, src } => set_by!(strings::string_value, dst, src, false),
                    I::Normalize { dst, items } => set_by!(strings::normalize, dst, items),
                    I::TextPart { dst, a, b, after } => {
                        set_by!(strings::beside, dst, a, instance.str(b), after)
                    }
                    I::TextsPart { dst, a, b, after } => {
                        let text = strings::beside_value(&r[a], &r[b], after)?;
                        r[dst].set_string(text);
                    }
                    I::Length { dst, items } => {
                        r.set(dst, strings::length(&mut self.context, &r[items])? as i64)
                    }
                    I::Substring { dst, items, skips, length } => {
                        set_by!(strings::substring, dst, items, skips, length)
                    }
                    I::NodeName { dst, node, local } => {
                        let (dst, node) = r.result_and(dst, node)?;
                        self.prefixed_names.name(dst, node, local)?
                    }
                    I::Number { dst, src } => r.set(dst, arithmetic::number(&r[src])),
                    I::FirstNumber { dst, items } => match r[items] {
                        Value::Double(number) => r.set(dst, number),
                        Value::Integer(number) => r.set(dst, number as f64),
                        _ => r.set(dst, arithmetic::first_number(&r[items])?),
                    },
                    I::Coerce { value, to } => coercion::coerce(
                        &mut r[value],
                        &instance.program.tables.coercions[to.0 as usize],
                    )?,
                    I::Convert { dst, src, to } => {
                        r.copy(dst, src);
                        coercion::coerce(
                            &mut r[dst],
                            &instance.program.tables.coercions[to.0 as usize],
                        )?
                    }
                    I::JoinWithSpaces { dst, items, merges } => match &r[items] {
                        Value::Sequence(_)
                        | Value::Range { .. }
                        | Value::Array(_)
                        | Value::Map(_)
                        | Value::Function(_) => {
                            r.set(dst, operators::join(&r[items], " ", merges)?)
                        }
                        _ => set_by!(strings::string_value, dst, items, false),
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
                    I::ArithmeticByDouble { dst, a, b, op } => match &r[a] {
                        &Value::Double(a)
                            if let Some(result) = arithmetic::on_doubles(op, a, b) =>
                        {
                            r.set(dst, result)
                        }
                        a => r.set(dst, arithmetic::on_any(op, a, &Value::Double(b), 0)?),
                    },
                    I::Concat { dst, args } => r.fill(dst, args, |parts, dst| {
                        operators::concat(parts).map(|text| dst.set_string(text))
                    })?,
                    I::Lookup { dst, items, keys } => {
                        r.set(dst, operators::lookup(&r[items], &r[keys])?)
                    }
                    I::AddRow { table, args } => {
                        r.fill(Dst(table.0), args, |row, table| match table {
                            Value::Array(table) => {
                                row.iter_mut().try_for_each(|it| table.checked_push(it.take()))
                            }
                            _ => Err(Error::damaged("a table is no array")),
                        })?;
                    }
                    I::Bind { bindings, key, src } => {
                        let value = r[src].quick_clone();
                        bindings::bind(&mut r[bindings], key, value);
                    }
                    I::Member { dst, array, index } => {
                        let member = if let Value::Array(row) = &r[array] {
                            row.get(index as usize).map(Value::quick_clone)
                        } else {
                            None
                        };
                        r.set(dst, member.ok_or_else(|| Error::damaged("a row lacks a column"))?);
                    }
                    I::Bound { dst, bindings, key } => match bindings::bound(&r[bindings], key) {
                        Some(value) => r.set(dst, value.quick_clone()),
                        None => r.set(dst, Value::Absent),
                    },

                    I::Builtin { dst, args, function } => {
                        let run = instance.links.builtins[function.0 as usize].run;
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
                            r.0.get_mut(parameters as usize..code.holders.into())
                                .unwrap_or_default(),
                        );
                        jump_if!(true, to);
                    }
                    I::Dispatch { args, search, tail } => {
                        aside!(self.dispatch(args, search, tail));
                    }
                    I::ApplyAlong { cursor, item, mode, rule, environment, parameters, passes } => {
                        let how = Application { item, mode, rule, environment, parameters, passes };
                        repeat_after_call!(self.apply_along(cursor, &how));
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
                        repeat_after_call!(self.apply_to_items(items, &how));
                    }
                    I::EndGuard { args, matches } => aside!(self.end_guard(args, matches)),
                    I::Return { src } => {
                        if self.return_value(src)? {
                            break;
                        } else {
                            return Ok(Exit::Done);
                        }
                    }
                    I::Leave {} => {
                        if self.leave() {
                            break;
                        } else {
                            return Ok(Exit::Done);
                        }
                    }

                    I::Emit { src, takes } => match (takes, &mut r[src]) {
                        (true, list @ Value::Sequence(_)) => {
                            self.outputs.top().own_items(list.take())?
                        }
                        (_, items) => self.outputs.top().items(items)?,
                    },
                    I::Element { name, options } => self
                        .outputs
                        .start_element(instance.name(name), instance.element(options))?,
                    I::Begin {} => self.outputs.begin(None, instance.is_xslt()),
                    I::BeginJoin { separator } => {
                        self.outputs.begin(Some(r[separator].string()?), instance.is_xslt())
                    }
                    I::BeginDocument { options, as_text } => {
                        self.outputs.begin(as_text.then_some(Text::EMPTY), instance.is_xslt());
                        self.outputs
                            .top()
                            .start_document(instance.element(options).base_uri.as_ref())?
                    }
                    I::FinishDocument { dst } => r.set(dst, self.outputs.finish_document()?),
                    I::DeepCopy { items, options, base } => {
                        self.outputs.deep_copy(&r[items], options, instance.str(base))?
                    }
                    I::ValueOf { items, first, merges } => {
                        self.outputs.value_of(&r[items], first, merges)?
                    }
                    I::Finish { dst } => r.set(dst, self.outputs.finish()?),
                    I::Document { options } => self
                        .outputs
                        .top()
                        .start_document(instance.element(options).base_uri.as_ref())?,
                    I::End {} => self.outputs.top().end()?,
                    I::Attribute { name, value } => {
                        self.outputs.attribute(instance.name(name), &r[value])?
                    }
                    I::AttributeOf { name, from, path } => self.outputs.attribute_of_first(
                        instance.name(name),
                        &r[from],
                        instance.path(path),
                    )?,
                    I::TextOf { from, path, always } => {
                        self.outputs.text_of_first(&r[from], instance.path(path), always)?
                    }
                    I::Texts { args } => {
                        self.outputs.texts(&r.0[args.range()])?;
                        release(&mut r.0[args.range()]);
                    }
                    I::FixedAttribute { name, value } => {
                        self.outputs.fixed_attribute(instance.name(name), instance, value)?
                    }
                    I::Literal { text } => self.outputs.literal(instance.str(text))?,
                    I::Text { value, always, unescaped } => {
                        self.outputs.text(&r[value], always, unescaped)?
                    }
                    I::ShallowCopy { item, options, base, to } => {
                        let base = instance.str(base);
                        jump_if!(!self.outputs.shallow_copy(&r[item], options, base)?, to)
                    }
                    I::NamedElement { name, options } => match &r[name] {
                        // Recovery from a bad name leaves the content without its element.
                        Value::Empty | Value::Absent => self.outputs.top().start_document(None)?,
                        name => {
                            let name = self.computed_names.number(name, &self.context.names)?;
                            self.outputs.start_element(name, instance.element(options))?
                        }
                    },
                    I::NamedAttribute { name, value } => {
                        let name = self.computed_names.number(&r[name], &self.context.names)?;
                        self.outputs.attribute(name, &r[value])?
                    }

                    I::QName { .. }
                    | I::Initialize { .. }
                    | I::External { .. }
                    | I::Input { .. }
                    | I::Namespaces { .. }
                    | I::Last { .. }
                    | I::Reverse { .. }
                    | I::Range { .. }
                    | I::Castable { .. }
                    | I::Compare { .. }
                    | I::Sign { .. }
                    | I::Join { .. }
                    | I::Map { .. }
                    | I::Array { .. }
                    | I::ArrayOfItems { .. }
                    | I::LookupAll { .. }
                    | I::AddRows { .. }
                    | I::Closure { .. }
                    | I::Wrap { .. }
                    | I::Link { .. }
                    | I::Raise { .. }
                    | I::Rethrow { .. }
                    | I::ErrorField { .. }
                    | I::BeginAside { .. }
                    | I::Comment { .. }
                    | I::Instruction { .. }
                    | I::Namespace { .. } => aside!(self.step(instruction)),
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

//! The instructions that are too rare, or too long, for the dispatch loop.

use std::rc::Rc;

use xylon_bytecode::Instruction as I;
use xylon_runtime::operators;
use xylon_xdm::{Error, Result, Value};

use crate::machine::Machine;
use crate::registers::Registers;
use crate::{comparison, path, unwind};

impl Machine<'_, '_> {
    /// Runs one of the rarer instructions. None of them jumps.
    #[inline(never)]
    pub fn step(&mut self, instruction: &I) -> Result<()> {
        let instance = self.frame.instance;
        let (origin, tables) = (&instance.origin, &instance.program.tables);
        let (context, outputs) = (&mut self.context, &mut self.outputs);
        let is_xslt = instance.is_xslt();
        let mut r = Registers::wide(&mut self.registers, self.frame.base);
        match *instruction {
            I::QName { dst, value } => r.set(dst, tables.names[value.0 as usize].clone()),
            I::Initialize { global, src } => {
                _ = instance.globals[global.0 as usize].set(r[src].clone())
            }
            I::External { dst, name } => {
                r.set(dst, origin.externals.get(name.0 as usize).cloned().unwrap_or(Value::Absent))
            }
            I::Input { dst } => r.set(dst, origin.input.clone()),

            I::Namespaces { dst, from } => r.set(
                dst,
                path::node(&r[from])?.namespace_nodes().map(Value::Node).collect::<Value>(),
            ),
            I::Last { dst, items } => r.set(dst, r[items].get(r[items].len().saturating_sub(1))),
            I::Reverse { items } => {
                let mut reversed = r[items].take().into_items()?;
                reversed.reverse();
                r[items] = Value::from_items(reversed);
            }
            I::Range { dst, first, last } => r.set(dst, operators::range(&r[first], &r[last])?),

            I::Castable { dst, src, to, optional } => {
                r.set(dst, operators::castable(&r[src], to, optional)?)
            }
            I::Compare { dst, args, family, op } => {
                r.consume(dst, args, |operands| {
                    comparison::compare_operands(family, op, operands, context)
                })?;
            }
            I::Sign { dst, src, negates } => r.set(dst, operators::sign(&r[src], negates)?),
            I::Join { dst, items, separator, merges } => {
                r.set(dst, operators::join(&r[items], &r[separator].string()?, merges)?)
            }

            I::Map { dst, args } => {
                r.consume(dst, args, |entries| operators::map(entries, is_xslt))?
            }
            I::Array { dst, args } => r.consume(dst, args, |members| {
                Ok(Value::Array(members.iter_mut().map(Value::take).collect()))
            })?,
            I::ArrayOfItems { dst, args } => r.consume(dst, args, |items| {
                Ok(Value::Array(
                    items.first_mut().map(Value::take).unwrap_or_default().into_items()?.into(),
                ))
            })?,
            I::LookupAll { dst, items } => r.set(dst, operators::lookup_all(&r[items])?),
            I::AddRows { table, rows } => {
                for row in r[rows].clone().iter() {
                    let (Value::Array(table), Value::Array(row)) = (&mut r[table], &*row) else {
                        return Err(Error::damaged("a row is no array"));
                    };
                    table.check_growth(row.len())?;
                    table.extend(row.iter().cloned());
                }
            }

            I::Closure { dst, args, function } => {
                r.consume(dst, args, |captured| {
                    Ok(Value::Function(Rc::new(instance.closure(function, captured)?)))
                })?;
            }
            I::Wrap { dst, args, function } => {
                r.consume(dst, args, |captured| instance.wrap(function, captured))?
            }
            I::Link { dst, args, request } => {
                let operands: Vec<_> = r.0[args.range()].iter_mut().map(Value::take).collect();
                self.registers[self.frame.base + usize::from(dst.0)] =
                    self.link(&tables.requests[request.0 as usize], &operands)?;
            }

            I::Raise { code, message } => {
                return Err(Error::new(instance.str(code), instance.str(message)));
            }
            I::Rethrow { error } => {
                let (error, value, is_of_global) = unwind::rethrown(&r[error])?;
                (context.error_value, self.rethrows_global_error) = (value, is_of_global);
                return Err(error);
            }
            I::ErrorField { dst, error, field } => {
                r.set(dst, unwind::error_field(&r[error], field)?)
            }

            I::BeginAside { destination } => {
                outputs.begin(None, is_xslt);
                outputs.top().divert(&r[destination])?
            }
            I::Comment { value } => outputs.top().comment(&r[value].string()?)?,
            I::Instruction { target, data } => {
                outputs.top().processing_instruction(&r[target].string()?, &r[data].string()?)?
            }
            I::Namespace { prefix, uri } => {
                outputs.top().namespace(&r[prefix].string()?, &r[uri].string()?)?
            }
            _ => unreachable!("{} is in the dispatch loop", instruction.name()),
        }
        Ok(())
    }
}

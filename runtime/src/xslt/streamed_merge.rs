//! `xsl:merge` over streams.
//!
//! Each input holds the rows that have been read and not yet merged. No input that goes on can give a
//! key below that of its last row, so all rows below the least of those keys make whole groups. The
//! input that has that key is then read further.

use std::cell::RefCell;
use std::rc::Rc;

use xylon_xdm::{Error, Result, Value, bail};

use super::merge::merge;
use super::row::{fields, members, object, row};
use super::sort::{Component, Table};
use crate::Context;
use crate::argument::stored;
use crate::builtin::{builtin, builtins};

builtins! {
    START_MERGE = builtin!(
        "xylon:xsl-start-merge($sources as array(*)*) as item()",
        start(cx; sources), WORLD
    );
    LAGGING_INPUT = builtin!(
        "xylon:xsl-lagging-input($merge as item()) as array(*)?",
        lagging_input(merger), WORLD
    );
    CONTINUE_MERGE = builtin!(
        "xylon:xsl-continue-merge($merge as item(), $rows as array(*)*, $has-more as xs:boolean) as array(*)*",
        resume(cx; merger, rows, has_more), WORLD
    );
}

struct Merger {
    /// The specs of the keys of each source.
    specs: Vec<Value>,
    components: Vec<Component>,
    inputs: Vec<Input>,
    /// The input that is to be read next.
    lagging: Option<usize>,
}

struct Input {
    source: usize,
    rows: Vec<Value>,
    /// How many rows it has had in all.
    count: usize,
    /// What compiled code reads it by, unless it has ended.
    reader: Option<Value>,
}

fn incomparable(error: Error) -> Error {
    error.with_code("XTTE2230")
}

/// A source is as for a plain merge, but an input may be an array of no rows and then a reader.
fn start(cx: &mut Context, sources: &Value) -> Result<Value> {
    let (mut specs, mut inputs) = (Vec::new(), Vec::new());
    for (source, each) in stored(sources).iter().enumerate() {
        let [own, _, given] = fields(each)?;
        specs.push(own.clone());
        for input in stored(given) {
            let (rows, reader) = (members(input)?.first(), members(input)?.get(1).cloned());
            inputs.push(Input {
                source,
                rows: rows.map_or(&[][..], stored).to_vec(),
                count: 0,
                reader,
            });
        }
    }
    let components = Component::read_all(cx, specs.first().unwrap_or(&Value::Empty))?;
    let mut merger = Merger { specs, components, inputs, lagging: None };
    for at in 0..merger.inputs.len() {
        let rows = std::mem::take(&mut merger.inputs[at].rows);
        merger.extend(at, &rows)?;
    }
    merger.find_lagging()?;
    Ok(Value::Object(Rc::new(RefCell::new(merger))))
}

/// The number of the source of the input that is to be read next, and its reader.
fn lagging_input(merger: &Value) -> Result<Option<Value>> {
    let merger = object::<RefCell<Merger>>(merger)?.borrow();
    let input = merger.lagging.map(|at| &merger.inputs[at]);
    Ok(input.map(|it| row([(it.source as i64).into(), it.reader.clone().unwrap_or_default()])))
}

/// Takes the next rows of that input, and gives the groups that are now whole.
fn resume(cx: &mut Context, merger: &Value, rows: &Value, has_more: bool) -> Result<Vec<Value>> {
    let merger = &mut *object::<RefCell<Merger>>(merger)?.borrow_mut();
    if let Some(at) = merger.lagging {
        merger.extend(at, stored(rows))?;
        merger.inputs[at].reader.take_if(|_| !has_more);
    }
    merger.find_lagging()?;
    let bound = match merger.lagging.map(|at| merger.inputs[at].rows.last().cloned()) {
        Some(None) => return Ok(Vec::new()),
        bound => bound.flatten(),
    };
    let mut ready = vec![Vec::new(); merger.specs.len()];
    for input in &mut merger.inputs {
        let count = match &bound {
            Some(bound) => count_below(&merger.components, &input.rows, bound)?,
            None => input.rows.len(),
        };
        ready[input.source].push(row([input.rows.drain(..count).collect()]));
    }
    let source = |(specs, inputs): (&Value, _)| {
        row([specs.clone(), false.into(), Value::from_items(inputs)])
    };
    merge(cx, &merger.specs.iter().zip(ready).map(source).collect())
}

/// How many of the first rows have a lesser key than `bound`.
fn count_below(components: &[Component], rows: &[Value], bound: &Value) -> Result<usize> {
    let mut table = Table::new(components);
    table.extend(bound)?;
    for (count, row) in rows.iter().enumerate() {
        table.extend(row)?;
        if table.compare(count + 1, 0).map_err(incomparable)?.is_ge() {
            return Ok(count);
        }
    }
    Ok(rows.len())
}

impl Merger {
    /// Adds rows to an input. One that goes on has always kept its last row, which they must follow.
    fn extend(&mut self, at: usize, rows: &[Value]) -> Result<()> {
        let (input, mut table) = (&mut self.inputs[at], Table::new(&self.components));
        input.rows.last().into_iter().try_for_each(|last| table.extend(last))?;
        for row in rows {
            table.extend(row)?;
            input.count += 1;
            let last = table.items.len() - 1;
            if last > 0 && table.compare(last - 1, last).map_err(incomparable)?.is_gt() {
                bail!(XTDE2220, "item {} of a merge source is out of order", input.count);
            }
        }
        input.rows.extend_from_slice(rows);
        Ok(())
    }

    fn find_lagging(&mut self) -> Result<()> {
        let (mut table, mut least) = (Table::new(&self.components), None);
        self.lagging = None;
        for (at, input) in self.inputs.iter().enumerate().filter(|it| it.1.reader.is_some()) {
            let Some(last) = input.rows.last() else {
                self.lagging = Some(at);
                break;
            };
            table.extend(last)?;
            let own = table.items.len() - 1;
            let order =
                least.map(|least| table.compare(own, least)).transpose().map_err(incomparable)?;
            if order.is_none_or(|order| order.is_lt()) {
                (least, self.lagging) = (Some(own), Some(at));
            }
        }
        Ok(())
    }
}

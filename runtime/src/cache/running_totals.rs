//! `sum` of one part after another of a long list, as a running total asks.

use std::cell::RefCell;

use xylon_xdm::atomic::{self, Arithmetic};
use xylon_xdm::limits::Charge;
use xylon_xdm::{List, Threshold, Type, Value};

use super::has_room_for;

/// A shorter list is added up afresh.
const SHORTEST: Threshold = Threshold(32);

/// Keeping a total costs as much as this many additions.
const ADDITIONS: Threshold = Threshold(3);

/// Whole doubles whose sizes add up to less than this are added exactly.
const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// The totals of the first values of a storage. They are added from the left, as `sum` does.
#[derive(Default)]
struct Totals {
    totals: Vec<Value>,
    /// How many of the first values are of one type and have been added without rounding, so that
    /// the sum of any part of them is the difference of two totals.
    exact: usize,
    /// The sum of the sizes of those that are doubles.
    size: f64,
    /// How many values have been added afresh since the totals last grew.
    added: usize,
    /// Whether the next value is no number.
    is_stuck: bool,
    charge: Charge,
}

/// The sum of a list of numbers, if it is long and the totals of its storage can tell.
pub(crate) fn known_total(list: &List) -> Option<Value> {
    if list.len() < SHORTEST.get() {
        return None;
    }
    let ((values, part), note) = (list.in_storage(), list.note::<RefCell<Totals>>());
    let known = &mut *note.borrow_mut();
    if let Some(missing) = values.get(known.totals.len()..part.end).filter(|it| !it.is_empty()) {
        known.added += list.len();
        if known.is_stuck
            || known.added < missing.len().saturating_mul(ADDITIONS.get())
            || !has_room_for(2 * part.end * size_of::<Value>())
        {
            return None;
        }
        known.is_stuck = missing.iter().any(|value| known.add(value).is_none());
        known.added = 0;
        known.charge.set(known.totals.capacity() * size_of::<Value>());
    }
    let total = known.totals.get(part.end - 1)?;
    match part.start.checked_sub(1) {
        None => Some(total.clone()),
        Some(before) if part.end <= known.exact => {
            atomic::arithmetic(Arithmetic::Subtract, total, &known.totals[before], 0).ok()
        }
        Some(_) => None,
    }
}

impl Totals {
    fn add(&mut self, value: &Value) -> Option<()> {
        let number = match value.atomized().ok()? {
            text @ Value::Untyped(_) => atomic::cast(&text, Type::Double).ok()?,
            _ if value.is_numeric() => value.clone(),
            _ => return None,
        };
        let total = match self.totals.last() {
            Some(total) => atomic::arithmetic(Arithmetic::Add, total, &number, 0).ok()?,
            None => number.clone(),
        };
        let is_exact = match (self.totals.first().unwrap_or(&number), &number) {
            (Value::Integer(_), Value::Integer(_)) => true,
            // A sum of negative zeros is one too, which no difference is.
            (Value::Double(_), Value::Double(number)) => {
                self.size += number.abs();
                number.fract() == 0.0 && self.size < EXACT && number.to_bits() != (-0_f64).to_bits()
            }
            _ => false,
        };
        self.exact += usize::from(is_exact && self.exact == self.totals.len());
        self.totals.push(total);
        Some(())
    }
}

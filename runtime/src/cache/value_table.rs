//! Where each of some atomic values is, for values that are equal just if their hash keys are.

use foldhash::HashMap;
use smallvec::SmallVec;
use xylon_xdm::atomic::{Key, Precision, Rules};
use xylon_xdm::limits::Charge;
use xylon_xdm::{Type, Value};

/// Positions, counted from zero.
pub(crate) type Positions = SmallVec<[u32; 4]>;

/// Values of one class compare with each other without an error and without being converted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Text,
    Uri,
    /// Integers and decimals.
    Exact,
    /// Doubles other than NaN, which equals nothing.
    Double,
    QName,
    /// Dates or times of one type, under one implicit time zone.
    DateTime(Type, i16),
}

#[derive(Default)]
pub(crate) struct ValueTable {
    class: Option<Class>,
    positions: HashMap<Key, Positions>,
    len: usize,
    charge: Charge,
}

impl ValueTable {
    /// About the bytes that a value takes.
    pub const ENTRY_SIZE: usize = 96;

    /// Adds a value, unless it is of another class than the first.
    pub fn insert(&mut self, value: &Value, position: u32, timezone: i16) -> Option<()> {
        let (class, key) = classify(value, timezone)?;
        if *self.class.get_or_insert(class) != class {
            return None;
        }
        self.positions.entry(key).or_default().push(position);
        self.len += 1;
        self.charge.set(self.len * Self::ENTRY_SIZE);
        Some(())
    }

    /// The positions of the values that equal one, in the order of insertion, if the table can tell.
    pub fn get(&self, value: &Value, timezone: i16) -> Option<&[u32]> {
        let (class, key) = classify(value, timezone)?;
        // A URI is promoted to a string. An untyped value would be cast to a URI instead.
        let is_string = matches!(value.base(), Value::String(_));
        if self.class != Some(class) && !(is_string && self.class == Some(Class::Uri)) {
            return None;
        }
        Some(self.positions.get(&key).map_or(&[], |found| found))
    }
}

fn classify(value: &Value, timezone: i16) -> Option<(Class, Key)> {
    let (class, precision) = match value.base() {
        Value::String(_) | Value::Untyped(_) => (Class::Text, Precision::Exact),
        Value::Integer(_) | Value::BigInteger(_) | Value::Decimal(_) | Value::BigDecimal(_) => {
            (Class::Exact, Precision::Exact)
        }
        Value::Double(number) if !number.is_nan() => (Class::Double, Precision::Double),
        Value::AnyUri(_) => (Class::Uri, Precision::Exact),
        Value::QName(_) => (Class::QName, Precision::Exact),
        Value::DateTime(_) => {
            (Class::DateTime(value.atomic_type()?.primitive(), timezone), Precision::Exact)
        }
        _ => return None,
    };
    Some((class, Key::new(value, Rules { timezone, collation: None }, precision)))
}

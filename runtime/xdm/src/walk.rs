//! A depth-first walk through nested sequences, arrays and maps, with its stack on the heap.

use crate::limits::Charge;
use crate::{Map, Value};

/// Yields the members of whichever container was [entered](Self::enter) last, and then its end.
#[derive(Default)]
pub struct Walk<'a> {
    open: Vec<Open<'a>>,
    /// How many of the open containers are maps that need an iterator.
    maps: usize,
    charge: Charge,
}

/// What a [`Walk`] comes to next.
pub enum WalkStep<'a> {
    /// An item of a sequence, a member of an array, or the value of an entry in a map.
    Member {
        /// Its position in its container, from 0.
        index: usize,
        /// Its key, if it is in a map.
        key: Option<&'a Value>,
        /// The member.
        value: &'a Value,
    },
    /// The end of a container.
    End {
        /// What was entered.
        container: &'a Value,
        /// Whether it had no members.
        is_empty: bool,
    },
}

struct Open<'a> {
    container: &'a Value,
    /// How many members have been yielded.
    done: usize,
    entries: Option<Box<dyn Iterator<Item = (&'a Value, &'a Value)> + 'a>>,
}

/// The size of what a function returns.
const fn size_of_result<A, R>(_: &impl Fn(A) -> R) -> usize {
    size_of::<R>()
}

impl<'a> Walk<'a> {
    /// Makes the members of a stored sequence, an array or a map come next. Any other value, a
    /// range too, has none.
    #[inline]
    pub fn enter(&mut self, container: &'a Value) {
        let entries = match container {
            Value::Map(map) if !map.is_unedited() => Some(Box::new(map.iter()) as _),
            _ => None,
        };
        self.maps += usize::from(entries.is_some());
        self.open.push(Open { container, done: 0, entries });
        let iterators = self.maps * size_of_result(&Map::iter);
        self.charge.set(self.open.capacity() * size_of::<Open>() + iterators);
    }

    /// The next member, passing over the ends of containers.
    #[inline]
    pub fn next_member(&mut self) -> Option<&'a Value> {
        self.find_map(
            |step| if let WalkStep::Member { value, .. } = step { Some(value) } else { None },
        )
    }

    /// How many containers have been entered and have not ended.
    #[inline]
    pub fn depth(&self) -> usize {
        self.open.len()
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = WalkStep<'a>;

    #[inline]
    fn next(&mut self) -> Option<WalkStep<'a>> {
        let open = self.open.last_mut()?;
        let (container, index) = (open.container, open.done);
        open.done += 1;
        let member = match (container, &mut open.entries) {
            (_, Some(entries)) => entries.next().map(|(key, value)| (Some(key), value)),
            (Value::Map(map), _) => {
                map.unedited_entry(index).map(|(key, value)| (Some(key), value))
            }
            (Value::Sequence(list) | Value::Array(list), _) => {
                list.get(index).map(|value| (None, value))
            }
            _ => None,
        };
        if let Some((key, value)) = member {
            return Some(WalkStep::Member { index, key, value });
        }
        self.maps -= usize::from(open.entries.is_some());
        self.open.pop();
        Some(WalkStep::End { container, is_empty: index == 0 })
    }
}

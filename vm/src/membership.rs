//! `$x = $list`, where one long list comes again and again, as a code list or the ids of a join do.

use foldhash::{HashMap, HashSet};
use xylon_xdm::{List, Text, Threshold, Value};

/// A shorter list is searched.
const SHORTEST: Threshold = Threshold(12);

/// How often a list is searched before it becomes a set.
const SEARCHES: Threshold = Threshold(3);

const MOST_LISTS: usize = 64;

enum Known {
    /// The list may have gone since, and another may be in its place, which does no harm.
    Searched(usize),
    /// Holding the list keeps it in its place and unchanged. Without a set, it is of mixed types.
    Held { _list: List, set: Option<HashSet<Atom>> },
}

/// A value that equals another of its kind just if it is the same.
#[derive(PartialEq, Eq, Hash)]
enum Atom {
    Text(Text),
    Integer(i64),
}

impl Atom {
    fn of(item: &Value) -> Option<Self> {
        match item {
            Value::String(text) | Value::Untyped(text) => Some(Self::Text(text.clone())),
            Value::Node(node) => node.string_value().ok().map(Self::Text),
            Value::Integer(number) => Some(Self::Integer(*number)),
            _ => None,
        }
    }

    fn is_text(&self) -> bool {
        matches!(self, Self::Text(_))
    }
}

#[derive(Default)]
pub(crate) struct Memberships(HashMap<(usize, usize), Known>);

impl Memberships {
    /// Whether `a = b`, if one is a long list and a set can tell.
    #[inline]
    pub fn equal(&mut self, a: &Value, b: &Value) -> Option<bool> {
        match (a, b) {
            (Value::Sequence(list), other) if list.len() >= SHORTEST.get().max(other.len()) => {
                self.contains_any(list, other)
            }
            (other, Value::Sequence(list)) if list.len() >= SHORTEST.get() => {
                self.contains_any(list, other)
            }
            _ => None,
        }
    }

    fn contains_any(&mut self, list: &List, items: &Value) -> Option<bool> {
        if self.0.len() == MOST_LISTS && !self.0.contains_key(&list.identity()) {
            self.0.clear();
        }
        let is_text = !matches!(list[0], Value::Integer(_));
        let atom = |item: &Value| Atom::of(item).filter(|atom| atom.is_text() == is_text);
        let known = self.0.entry(list.identity()).or_insert(Known::Searched(0));
        if let Known::Searched(count) = known {
            *count += 1;
            if *count <= SEARCHES.get() {
                return None;
            }
            let set = list.iter().map(atom).collect();
            *known = Known::Held { _list: list.clone(), set };
        }
        let Known::Held { set: Some(set), .. } = known else { return None };
        for item in items.iter() {
            if set.contains(&atom(&item)?) {
                return Some(true);
            }
        }
        Some(false)
    }
}

//! Maps. They keep their entries in the order in which the keys were first put.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::fast::RandomState;
use imbl::OrdMap;
use imbl::shared_ptr::DefaultSharedPtr;
use indexmap::IndexMap;

use crate::atomic::{SameKey, SoughtKey};
use crate::disposal::dispose;
use crate::limits::{Charge, Charged, Weight};
use crate::{ItemType, SequenceType, Threshold, Value};

/// The most entries that are searched one by one.
const FEW: Threshold = Threshold(8);

/// About the bytes of a small map, of an entry in a table and of a persistent change.
const MAP_SIZE: usize = 256;
const ENTRY_SIZE: usize = 64;
const CHANGE_SIZE: usize = 160;

type Table = Charged<IndexMap<SameKey, Value, RandomState>>;

/// What stands at a position. `None` marks an entry removed from the table.
type Change = (Option<(Value, Value)>, Weight<CHANGE_SIZE>);

fn table(entries: IndexMap<SameKey, Value, RandomState>) -> Entries {
    Entries::Table(Rc::new(Charged(entries, Charge::default())))
}

/// A map. It changes in place while nobody else has it, and in logarithmic time otherwise.
#[derive(Clone, Debug, Default)]
pub struct Map(Rc<Storage>);

#[derive(Clone, Debug, Default)]
struct Storage {
    entries: Entries,
    /// A type that every entry has been found to have.
    checked: RefCell<Option<EntryType>>,
    _weight: Weight<MAP_SIZE>,
}

/// The types of a key and of a value.
type EntryType = Arc<(ItemType, SequenceType)>;

fn fits(wanted: &EntryType, key: &Value, value: &Value) -> bool {
    wanted.0.matches(key) && wanted.1.matches(value)
}

#[derive(Clone, Debug)]
enum Entries {
    Few(Vec<(Value, Value)>),
    Table(Rc<Table>),
    Edited(Box<Edited>),
}

/// A table that others can see, and persistent changes to it. Each entry has a position: its index
/// in the table, a greater number if it was added later, or a negative one if it was put first.
#[derive(Clone, Debug)]
struct Edited {
    table: Rc<Table>,
    /// The positions of the added keys.
    added: imbl::GenericHashMap<SameKey, isize, RandomState, DefaultSharedPtr>,
    changes: OrdMap<isize, Change>,
    /// The positions that have been given out.
    positions: Range<isize>,
    len: usize,
}

impl Default for Entries {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        dispose(std::mem::take(&mut self.entries));
    }
}

impl Map {
    /// An empty map with room for so many entries.
    pub fn with_capacity(capacity: usize) -> Self {
        let entries = if capacity <= FEW.get() {
            Entries::Few(Vec::with_capacity(capacity))
        } else {
            table(IndexMap::with_capacity_and_hasher(capacity, RandomState::default()))
        };
        Self(Rc::new(Storage { entries, checked: RefCell::new(None), _weight: Weight::default() }))
    }

    /// A key that two living maps share only if they are one.
    pub fn identity(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    /// How many entries there are.
    pub fn len(&self) -> usize {
        match &self.0.entries {
            Entries::Few(entries) => entries.len(),
            Entries::Table(table) => table.len(),
            Entries::Edited(edited) => edited.len,
        }
    }

    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value for a key.
    #[inline]
    pub fn get(&self, key: &Value) -> Option<&Value> {
        match &self.0.entries {
            Entries::Few(entries) => {
                entries.iter().find(|entry| SameKey::holds(&entry.0, key)).map(|entry| &entry.1)
            }
            Entries::Table(table) => table.get(&SoughtKey(key)),
            Entries::Edited(edited) => Some(edited.find(&SameKey(key.clone()))?.1),
        }
    }

    /// Puts an entry in place of any with the same key, and returns the value that it replaces.
    pub fn insert(&mut self, key: Value, value: Value) -> Option<Value> {
        let Storage { entries: storage, checked, .. } = Rc::make_mut(&mut self.0);
        checked.get_mut().take_if(|wanted| !fits(wanted, &key, &value));
        match storage {
            Entries::Few(entries) => {
                if let Some(entry) = entries.iter_mut().find(|entry| SameKey::holds(&entry.0, &key))
                {
                    return Some(std::mem::replace(entry, (key, value)).1);
                }
                entries.push((key, value));
                if entries.len() > FEW.get() {
                    *storage = table(
                        entries.drain(..).map(|(key, value)| (SameKey(key), value)).collect(),
                    );
                }
                None
            }
            Entries::Table(table) => match Rc::get_mut(table) {
                Some(Charged(table, charge)) => {
                    use indexmap::map::MutableKeys;
                    // The same key may be of another type, and the new entry has the new one.
                    if let Some((_, stored, old)) = table.get_full_mut2(&SoughtKey(&key)) {
                        stored.0.set(key);
                        return Some(std::mem::replace(old, value));
                    }
                    table.insert(SameKey(key), value);
                    charge.set(table.capacity() * ENTRY_SIZE);
                    None
                }
                None => {
                    *storage = Edited::over(table.clone());
                    self.insert(key, value)
                }
            },
            Entries::Edited(edited) => edited.insert(key, value),
        }
    }

    /// Puts an entry before all others, in place of any with the same key.
    pub fn insert_first(&mut self, key: Value, value: Value) {
        self.remove(&key);
        let Storage { entries: storage, checked, .. } = Rc::make_mut(&mut self.0);
        match storage {
            Entries::Few(entries) => {
                *self = [(key, value)].into_iter().chain(std::mem::take(entries)).collect();
            }
            Entries::Table(table) => {
                *storage = Edited::over(table.clone());
                self.insert_first(key, value);
            }
            Entries::Edited(edited) => {
                checked.get_mut().take_if(|wanted| !fits(wanted, &key, &value));
                edited.positions.start -= 1;
                edited.add(edited.positions.start, SameKey(key), value);
            }
        }
    }

    /// The entry for a key. Its own key may be of another type.
    pub fn entry(&self, key: &Value) -> Option<(&Value, &Value)> {
        match &self.0.entries {
            Entries::Few(_) => self.iter().find(|entry| SameKey::holds(entry.0, key)),
            Entries::Table(table) => {
                table.get_key_value(&SoughtKey(key)).map(|(key, value)| (&key.0, value))
            }
            Entries::Edited(edited) => edited.at(edited.find(&SameKey(key.clone()))?.0),
        }
    }

    /// The entry at an index, in a map that [is unedited](Self::is_unedited).
    pub(crate) fn unedited_entry(&self, index: usize) -> Option<(&Value, &Value)> {
        match &self.0.entries {
            Entries::Few(entries) => entries.get(index).map(|(key, value)| (key, value)),
            Entries::Table(table) => table.get_index(index).map(|(key, value)| (&key.0, value)),
            Entries::Edited(_) => None,
        }
    }

    /// Whether it holds no values but those of its entries.
    pub(crate) fn is_unedited(&self) -> bool {
        !matches!(self.0.entries, Entries::Edited(_))
    }

    /// Removes the entry for a key, and returns its value.
    pub fn remove(&mut self, key: &Value) -> Option<Value> {
        self.get(key)?;
        let storage = &mut Rc::make_mut(&mut self.0).entries;
        match storage {
            Entries::Few(entries) => {
                let position = entries.iter().position(|entry| SameKey::holds(&entry.0, key))?;
                Some(entries.remove(position).1)
            }
            // Closing the gap in a table would take linear time.
            Entries::Table(table) => {
                *storage = Edited::over(table.clone());
                self.remove(key)
            }
            Entries::Edited(edited) => edited.remove(&SameKey(key.clone())),
        }
    }

    /// Whether every entry is of a type. Asking again costs nothing, also after entries were put.
    pub(crate) fn has_only(&self, wanted: &EntryType) -> bool {
        if self.0.checked.borrow().as_ref() == Some(wanted) {
            return true;
        }
        let holds = self.iter().all(|(key, value)| fits(wanted, key, value));
        if holds && self.len() > FEW.get() {
            self.0.checked.replace(Some(wanted.clone()));
        }
        holds
    }

    /// The keys and values.
    pub fn iter(&self) -> impl Iterator<Item = (&Value, &Value)> {
        let (few, table, edited) = match &self.0.entries {
            Entries::Few(entries) => (&entries[..], None, None),
            Entries::Table(table) => (&[][..], Some(table.iter()), None),
            Entries::Edited(edited) => (&[][..], None, Some(edited.iter())),
        };
        few.iter()
            .map(|(key, value)| (key, value))
            .chain(table.into_iter().flatten().map(|(key, value)| (&key.0, value)))
            .chain(edited.into_iter().flatten())
    }
}

/// Of entries with the same key, the last is kept.
impl FromIterator<(Value, Value)> for Map {
    fn from_iter<I: IntoIterator<Item = (Value, Value)>>(entries: I) -> Self {
        let entries = entries.into_iter();
        let mut map = Self::with_capacity(entries.size_hint().0);
        for (key, value) in entries {
            map.insert(key, value);
        }
        map
    }
}

impl Edited {
    fn over(table: Rc<Table>) -> Entries {
        let (added, changes, len) = (Default::default(), OrdMap::new(), table.len());
        Entries::Edited(Box::new(Self { table, added, changes, positions: 0..len as isize, len }))
    }

    fn at(&self, position: isize) -> Option<(&Value, &Value)> {
        match self.changes.get(&position) {
            Some((change, _)) => change.as_ref().map(|(key, value)| (key, value)),
            None => self.table.get_index(position as usize).map(|(key, value)| (&key.0, value)),
        }
    }

    /// The position and value of a key.
    fn find(&self, key: &SameKey) -> Option<(isize, &Value)> {
        let in_table = || self.table.get_index_of(key).map(|index| index as isize);
        let position = self.added.get(key).copied().or_else(in_table)?;
        Some((position, self.at(position)?.1))
    }

    fn insert(&mut self, key: Value, value: Value) -> Option<Value> {
        let key = SameKey(key);
        let found = self.find(&key).map(|(position, old)| (position, old.clone()));
        let Some((position, old)) = found else {
            self.add(self.positions.end, key, value);
            self.positions.end += 1;
            return None;
        };
        self.changes.insert(position, (Some((key.0, value)), Weight::default()));
        Some(old)
    }

    /// Adds an entry whose key and position are new.
    fn add(&mut self, position: isize, key: SameKey, value: Value) {
        self.added.insert(key.clone(), position);
        self.changes.insert(position, (Some((key.0, value)), Weight::default()));
        self.len += 1;
    }

    fn remove(&mut self, key: &SameKey) -> Option<Value> {
        let (position, old) = self.find(key).map(|(position, old)| (position, old.clone()))?;
        match self.added.remove(key) {
            Some(_) => self.changes.remove(&position),
            None => self.changes.insert(position, (None, Weight::default())),
        };
        self.len -= 1;
        Some(old)
    }

    fn iter(&self) -> impl Iterator<Item = (&Value, &Value)> {
        let added = |positions: Range<isize>| {
            let entries = self.changes.range(positions).filter_map(|(_, change)| change.0.as_ref());
            entries.map(|(key, value)| (key, value))
        };
        let end = self.table.len() as isize;
        let in_table = (0..end).filter_map(|position| self.at(position));
        added(isize::MIN..0).chain(in_table).chain(added(end..isize::MAX))
    }
}

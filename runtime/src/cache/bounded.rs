//! The one policy of eviction.

use std::hash::Hash;

use quick_cache::unsync::{Cache, DefaultLifecycle};
use quick_cache::{Equivalent, UnitWeighter};

/// A cache of at most `CAPACITY` entries. When it is full, an entry that has not been asked for
/// again makes room, so those in use outlast any number of others. An empty one takes no memory.
pub struct Bounded<K, V, const CAPACITY: usize>(
    Option<Box<Cache<K, V, UnitWeighter, foldhash::fast::RandomState>>>,
);

impl<K, V, const CAPACITY: usize> Default for Bounded<K, V, CAPACITY> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: Eq + Hash, V, const CAPACITY: usize> Bounded<K, V, CAPACITY> {
    /// The value for a key, if it is still there.
    #[inline]
    pub fn get(&self, key: &(impl Hash + Equivalent<K> + ?Sized)) -> Option<&V> {
        self.0.as_ref()?.get(key)
    }

    /// Adds an entry, or replaces the one with that key.
    pub fn insert(&mut self, key: K, value: V) {
        let new = || {
            Cache::with(
                CAPACITY,
                CAPACITY as u64,
                UnitWeighter,
                Default::default(),
                DefaultLifecycle::default(),
            )
        };
        self.0.get_or_insert_with(|| Box::new(new())).insert(key, value);
    }
}

#[cfg(test)]
mod tests {
    use super::Bounded;

    #[test]
    fn an_entry_in_use_outlasts_any_number_of_others() {
        let mut cache = Bounded::<usize, (), 64>::default();
        for key in 0..10_000 {
            cache.insert(key, ());
            assert!(cache.get(&0).is_some());
        }
        assert!((0..10_000).filter(|key| cache.get(key).is_some()).count() <= 64);
    }
}

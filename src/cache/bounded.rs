//! The one policy of the caches in memory.

use std::hash::Hash;
use std::sync::OnceLock;

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, Equivalent, OptionsBuilder, Weighter};

use crate::Result;

/// A map that threads share, whose values weigh no more than its capacity in all. When it is full,
/// it evicts single entries that have seen little use, so a scan of new keys spares the busy ones.
pub(crate) struct BoundedCache<K, V> {
    capacity: u64,
    weigh: fn(&V) -> u64,
    /// Made at the first insertion, since most programs put nothing into their caches.
    entries: OnceLock<Cache<K, V, ByValue<V>>>,
}

#[derive(Clone)]
struct ByValue<V>(fn(&V) -> u64);

impl<K, V> Weighter<K, V> for ByValue<V> {
    fn weight(&self, _: &K, value: &V) -> u64 {
        self.0(value)
    }
}

impl<K: Eq + Hash, V: Clone> BoundedCache<K, V> {
    /// A cache of at most so many entries.
    pub fn new(capacity: usize) -> Self {
        Self::weighted(capacity, |_| 1)
    }

    /// A cache whose values weigh at most `capacity` in all.
    pub fn weighted(capacity: usize, weigh: fn(&V) -> u64) -> Self {
        Self { capacity: capacity as u64, weigh, entries: OnceLock::new() }
    }

    pub fn get(&self, key: &(impl Hash + Equivalent<K> + ?Sized)) -> Option<V> {
        self.entries.get()?.get(key)
    }

    pub fn insert(&self, key: K, value: V) {
        self.entries.get_or_init(|| self.allocate()).insert(key, value);
    }

    /// The value for a key, which `make` gives if the cache lacks it. No lock is held meanwhile,
    /// so `make` may use the cache too. An error is not kept.
    pub fn get_or_make(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<V> {
        match self.get(&key) {
            Some(known) => Ok(known),
            None => make().inspect(|made| self.insert(key, made.clone())),
        }
    }

    pub fn len(&self) -> usize {
        self.entries.get().map_or(0, Cache::len)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn clear(&self) {
        if let Some(entries) = self.entries.get() {
            entries.clear();
        }
    }

    fn allocate(&self) -> Cache<K, V, ByValue<V>> {
        /// About how many evicted keys are remembered, to see which of them come back.
        const HISTORY: usize = 1024;
        // With several shards, one value could take only a part of the capacity.
        let options = OptionsBuilder::new()
            .estimated_items_capacity(HISTORY)
            .weight_capacity(self.capacity)
            .shards(1)
            .build()
            .expect("both capacities are set");
        let (hasher, lifecycle) = (DefaultHashBuilder::default(), DefaultLifecycle::default());
        Cache::with_options(options, ByValue(self.weigh), hasher, lifecycle)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_busy_entry_outlives_a_scan_and_the_capacity_holds() {
        let (cache, mut made) = (BoundedCache::new(100), 0);
        for key in 1..10_000 {
            let make_busy = || {
                made += 1;
                Ok(0)
            };
            cache.get_or_make(0, make_busy).unwrap();
            cache.insert(key, key);
        }
        assert_eq!((made, cache.len()), (1, 100));
    }
}

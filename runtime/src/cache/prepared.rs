//! What a built-in has worked out from arguments that are mostly constants, such as a picture.

/// How many are kept. They are searched in order.
const KEPT: usize = 16;

/// The latest preparations of one kind. When it is full, each new one takes the next place in turn.
pub(crate) struct Prepared<T> {
    entries: Vec<T>,
    /// How many have been replaced.
    replaced: usize,
}

impl<T> Default for Prepared<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), replaced: 0 }
    }
}

impl<T> Prepared<T> {
    /// The entry that `fits`, which is made if there is none.
    #[inline]
    pub fn get_or_make<E>(
        &mut self,
        fits: impl Fn(&T) -> bool,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<&T, E> {
        match self.entries.iter().position(fits) {
            Some(at) => Ok(&self.entries[at]),
            None => Ok(self.insert(make()?)),
        }
    }

    pub fn find(&self, fits: impl Fn(&T) -> bool) -> Option<&T> {
        self.entries.iter().find(|entry| fits(entry))
    }

    pub fn insert(&mut self, entry: T) -> &T {
        if self.entries.len() < KEPT {
            return self.entries.push_mut(entry);
        }
        let slot = &mut self.entries[self.replaced % KEPT];
        self.replaced += 1;
        *slot = entry;
        slot
    }
}

//! The state that features keep during a run, each in a type of its own.

use std::any::{Any, TypeId};

/// At most one value of each type. A run uses a handful, so they are searched in order.
#[derive(Default)]
pub(super) struct States(Vec<(TypeId, Box<dyn Any>)>);

impl States {
    /// The value of a type, which starts as its default.
    #[inline]
    pub fn get<T: Any + Default>(&mut self) -> &mut T {
        let known = self.0.iter().position(|(id, _)| *id == TypeId::of::<T>());
        let at = known.unwrap_or_else(|| self.add::<T>());
        self.0[at].1.downcast_mut().expect("a state is stored under its own type")
    }

    #[cold]
    fn add<T: Any + Default>(&mut self) -> usize {
        self.0.push((TypeId::of::<T>(), Box::<T>::default()));
        self.0.len() - 1
    }
}

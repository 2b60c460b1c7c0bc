//! Spaces out the looks at the limits during a search.

use xylon_xdm::{Result, limits};

/// The most work that is done in one piece, in visits to a state. That takes some hundredths of a
/// second at worst, and far less as a rule.
pub(crate) const MAX_PIECE: usize = 1 << 22;

/// About how many bytes a DFA takes in the time of one visit to a state of an NFA.
pub(crate) const DFA_BYTES_PER_VISIT: usize = 8;

/// How much more work may be done before the next look at the limits.
pub(crate) struct Meter(usize);

/// The first look comes early, since a program may make many searches of middling length.
impl Default for Meter {
    fn default() -> Self {
        Self(MAX_PIECE / 16)
    }
}

impl Meter {
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<()> {
        match self.0.checked_sub(work) {
            Some(left) => self.0 = left,
            None => {
                self.0 = 4 * MAX_PIECE;
                limits::check()?;
            }
        }
        Ok(())
    }
}

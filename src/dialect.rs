//! The processors whose ways a program can ask for.

use xylon_xdm as xdm;

/// Whose behaviour a program has where processors differ. A bytecode file keeps the choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// The behaviour that the specifications define.
    #[default]
    Standard,
    /// The behaviour of libxslt and `xsltproc`, down to the bytes of a result.
    Libxslt,
    /// The behaviour of Saxon, down to its indentation.
    Saxon,
}

impl Dialect {
    pub(crate) fn behaviours(self) -> xdm::Dialect {
        match self {
            Self::Standard => xdm::Dialect::default(),
            Self::Libxslt => xdm::Dialect::libxslt(),
            Self::Saxon => xdm::Dialect::saxon(),
        }
    }
}

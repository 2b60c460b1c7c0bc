//! A compiled program.

/// A compiled program.
pub struct Program;

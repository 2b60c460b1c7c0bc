//! Xylon's bytecode: instruction table, program, file format, verifier and disassembler.

mod manifest;
mod operation;
mod program;
mod recipe;

pub use manifest::{Entry, EntryKind, Language, Manifest, SpaceRule};
pub use operation::{
    Coercion, Comparing, Conflicts, CopyOptions, ElementOptions, ErrorField, Mode, Rule,
    SetOperator, Step,
};
pub use program::Program;
pub use recipe::{Options, Recipe, Source};

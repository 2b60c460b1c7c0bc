//! Xylon's bytecode: instruction table, program, file format, verifier and disassembler.

mod disassembly;
mod file;
mod instruction;
mod manifest;
mod mode;
mod operand;
mod operation;
mod prefixes;
mod program;
mod relocation;
mod request;
mod source_bundle;
mod stub;
mod verify;

pub use file::{FORMAT_VERSION, Loaded, MAGIC};
pub use instruction::Instruction;
pub use manifest::*;
pub use mode::*;
pub use operand::*;
pub use operation::*;
pub use prefixes::{ComparisonPrefixes, Prefixes};
pub use program::{Code, Convention, Function, Handler, Program, Tables};
pub use request::*;
pub use source_bundle::{Locator, Options, Source, SourceBundle};
pub use stub::{PieceCompiler, Stub};

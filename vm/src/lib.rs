//! Xylon's bytecode interpreter.

//! Xylon's instruction set and bytecode file format.

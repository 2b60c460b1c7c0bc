//! Xylon's function library.

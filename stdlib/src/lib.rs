//! Xylon's function library as programs see it.

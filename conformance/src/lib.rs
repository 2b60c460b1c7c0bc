//! Runs the W3C test suites against Xylon.

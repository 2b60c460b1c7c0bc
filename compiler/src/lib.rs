//! Xylon's compiler from XPath, XQuery and XSLT to bytecode.

pub mod syntax;

//! A compiler and bytecode VM for XPath 3.1, XQuery 3.1 and XSLT 3.0.

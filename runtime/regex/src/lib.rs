//! The XML Schema and XPath dialects of regular expressions.

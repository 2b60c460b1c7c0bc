//! The operators that need the prefixes in scope.

use xylon_xdm::atomic::{self, Comparison, Rules};
use xylon_xdm::{QName, Result, Value, bail, chars, limits};

use super::compare_compatibly;

/// Resolves a lexical QName. `namespace` gives the URI of a prefix, and the default for the empty one.
pub(crate) fn resolve_qname<'n>(
    name: &str,
    namespace: impl Fn(&str) -> Option<&'n str>,
) -> Result<QName> {
    let Some((prefix, local)) = chars::split_qname(chars::trim(name)) else {
        bail!(FORG0001, "expected a QName, found \"{name}\"")
    };
    match namespace(prefix) {
        Some(uri) => Ok(QName::new(prefix, uri, local)),
        None if prefix.is_empty() => Ok(QName::unqualified(local)),
        None => {
            bail!(FONS0004, "expected a prefix that is bound to a namespace, found \"{prefix}\"")
        }
    }
}

/// `a = b` and its kin, where an untyped value that meets a QName is cast to one.
pub fn compare_with_prefixes<'n>(
    op: Comparison,
    [a, b]: [&Value; 2],
    is_compatible: bool,
    rules: Rules,
    namespace: impl Fn(&str) -> Option<&'n str>,
) -> Result<bool> {
    let name = |text: &str| resolve_qname(text, &namespace).map(Value::QName);
    let (a, b) = (a.atomized()?, b.atomized()?);
    for left in a.iter() {
        for right in b.iter() {
            let holds = match (left.base(), right.base()) {
                (Value::Untyped(text), Value::QName(_)) => {
                    atomic::compare(op, &name(text)?, &right, rules)
                }
                (Value::QName(_), Value::Untyped(text)) => {
                    atomic::compare(op, &left, &name(text)?, rules)
                }
                _ if is_compatible => compare_compatibly(op, &left, &right, rules),
                _ => atomic::compare_general(op, &left, &right, rules),
            };
            if holds? {
                return Ok(true);
            }
            limits::tick()?;
        }
    }
    Ok(false)
}

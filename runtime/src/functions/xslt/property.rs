//! What a stylesheet can ask about its processor.

use xylon_xdm::{QName, Text, Value, namespace};

use crate::builtin::{Builtin, builtin};

pub(in crate::functions) const FUNCTIONS: &[Builtin] = &[
    builtin!("xylon:xsl-property($name as xs:QName) as xs:string", property(name)),
    builtin!("xylon:xsl-properties() as xs:QName*", properties()),
    builtin!(
        "xylon:xsl-is-listed($name as xs:QName, $arity as xs:integer?, $list as xs:string) as xs:boolean",
        is_listed(name, arity, list)
    ),
];

const PROPERTIES: &[(&str, &str)] = &[
    ("version", "3.0"),
    ("vendor", "Xylon"),
    ("vendor-url", namespace::XYLON),
    ("product-name", "Xylon"),
    ("product-version", env!("CARGO_PKG_VERSION")),
    ("is-schema-aware", "yes"),
    ("supports-serialization", "yes"),
    ("supports-backwards-compatibility", "yes"),
    ("supports-namespace-axis", "yes"),
    ("supports-streaming", "no"),
    ("supports-dynamic-evaluation", "yes"),
    ("supports-higher-order-functions", "yes"),
    ("xpath-version", "3.1"),
    ("xsd-version", "1.1"),
];

/// The value of a system property, or the empty string.
pub fn property(name: &QName) -> Text {
    let found = PROPERTIES.iter().find(|(local, _)| name.is(namespace::XSL, local));
    Text::constant(found.map_or("", |(_, value)| value))
}

fn properties() -> Value {
    PROPERTIES.iter().map(|(local, _)| QName::new("xsl", namespace::XSL, local).into()).collect()
}

/// Whether a list has a line `Q{uri}local#arity`, of any arity if none is given.
fn is_listed(name: &QName, arity: Option<i64>, list: &str) -> bool {
    let name = name.expanded();
    let mut arities = list.lines().filter_map(|line| line.strip_prefix(&name)?.strip_prefix('#'));
    arities.any(|listed| arity.is_none_or(|arity| listed.parse() == Ok(arity)))
}

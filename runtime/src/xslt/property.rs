//! What a stylesheet can ask about its processor.

use serde::{Deserialize, Serialize};
use xylon_xdm::{QName, Text, Value, namespace};

use crate::builtin::{builtin, builtins};

builtins! {
    PROPERTY = builtin!("xylon:xsl-property($name as xs:QName) as xs:string", property(name));
    PROPERTIES = builtin!("xylon:xsl-properties() as xs:QName*", properties());
    IS_LISTED = builtin!(
        "xylon:xsl-is-listed($name as xs:QName, $arity as xs:integer?, $list as item()) as xs:boolean",
        is_listed(name, arity, list)
    );
}

const VALUES: &[(&str, &str)] = &[
    ("version", "3.0"),
    ("vendor", "Xylon"),
    ("vendor-url", namespace::XYLON),
    ("product-name", "Xylon"),
    ("product-version", env!("CARGO_PKG_VERSION")),
    ("is-schema-aware", "yes"),
    ("supports-serialization", "yes"),
    ("supports-backwards-compatibility", "yes"),
    ("supports-namespace-axis", "yes"),
    ("supports-streaming", "yes"),
    ("supports-dynamic-evaluation", "yes"),
    ("supports-higher-order-functions", "yes"),
    ("xpath-version", "3.1"),
    ("xsd-version", "1.1"),
];

/// The value of a system property, or the empty string.
pub fn property(name: &QName) -> Text {
    let found = VALUES.iter().find(|(local, _)| name.is(namespace::XSL, local));
    Text::constant(found.map_or("", |(_, value)| value))
}

fn properties() -> Value {
    VALUES.iter().map(|(local, _)| QName::new("xsl", namespace::XSL, local).into()).collect()
}

/// The elements, functions or types that are available, each with an arity.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NameList(Vec<(QName, usize)>);

impl NameList {
    /// The list of some names, in any order.
    pub fn new(mut names: Vec<(QName, usize)>) -> Self {
        names.sort();
        Self(names)
    }

    /// Whether the list has a name, with this arity or with any.
    pub fn has(&self, name: &QName, arity: Option<i64>) -> bool {
        let from = &self.0[self.0.partition_point(|(listed, _)| listed < name)..];
        let mut entries = from.iter().take_while(|(listed, _)| listed == name);
        entries.any(|&(_, listed)| arity.is_none_or(|arity| listed as i64 == arity))
    }
}

fn is_listed(name: &QName, arity: Option<i64>, list: &NameList) -> bool {
    list.has(name, arity)
}

//! `xsl:decimal-format`.

use xylon_xdm::Result;

use crate::xpath::{DecimalFormat, check_decimal_format};
use crate::xslt::load::{Package, agreed};
use crate::xslt::names::unnamed;

const PROPERTIES: [&str; 11] = [
    "decimal-separator",
    "grouping-separator",
    "exponent-separator",
    "infinity",
    "minus-sign",
    "NaN",
    "percent",
    "per-mille",
    "zero-digit",
    "digit",
    "pattern-separator",
];

pub(super) fn read(package: &Package) -> Result<Vec<DecimalFormat>> {
    let mut formats = Vec::new();
    for (name, declarations) in package.named("decimal-format")? {
        let mut properties = Vec::new();
        for property in PROPERTIES {
            let value = agreed(&declarations, property, "XTSE1290", |_, text| {
                if !matches!(property, "infinity" | "NaN") && text.value.chars().count() != 1 {
                    return Err(
                        text.error("XTSE0020", format!("expected one character for {property}"))
                    );
                }
                Ok(text.value.to_owned())
            })?;
            properties.extend(value.map(|value| (property.to_owned(), value)));
        }
        check_decimal_format(&properties).map_err(|error| {
            let code = if error.is("XQST0097") { "XTSE1295" } else { "XTSE1300" };
            error.with_code(code).at(declarations[0].element.span)
        })?;
        formats.push((if name == unnamed() { String::new() } else { name.expanded() }, properties));
    }
    Ok(formats)
}

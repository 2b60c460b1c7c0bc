//! `xsl:decimal-format`.

use xylon_xdm::Result;

use crate::source::Sources;
use crate::xpath::{DecimalFormat, check_decimal_format};
use crate::xslt::load::{Declaration, Package, agreed, highest};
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

pub(super) fn read(package: &Package, sources: &Sources) -> Result<Vec<DecimalFormat>> {
    let mut formats = Vec::new();
    for (name, declarations) in package.named("decimal-format")? {
        let key = if name == unnamed() { String::new() } else { name.expanded() };
        if sources.options.dialect.xslt_1 && declarations[0].element.scope.is_backwards() {
            formats.push((key, unchecked(&declarations, name == unnamed(), sources)));
            continue;
        }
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
        formats.push((key, properties));
    }
    Ok(formats)
}

/// The properties of a format as libxslt has them. Each declaration of the default format adds to
/// those before it. Of a named format, the first declaration counts.
fn unchecked(
    declarations: &[Declaration],
    is_default: bool,
    sources: &Sources,
) -> Vec<(String, String)> {
    let mut counted = declarations;
    if !is_default {
        let ignored;
        (counted, ignored) = highest(declarations).split_at(1);
        for Declaration { element, .. } in ignored {
            let message = format!("found a second format {}", element.token("name").unwrap_or(""));
            sources.tolerate(element.error("XTSE1290", message), "it is ignored");
        }
    }
    let last = |property| counted.iter().rev().find_map(|it| it.element.get(property));
    let given = PROPERTIES.into_iter().filter_map(|name| Some((name, last(name)?.value)));
    given.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
}

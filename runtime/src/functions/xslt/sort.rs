//! `xsl:sort`, and the order that it shares with `xsl:merge-key`.

use std::cmp::Ordering;

use xylon_xdm::atomic;
use xylon_xdm::{Error, Result, Type, Value, bail, chars, uri};

use super::{fields, members};
use crate::Context;
use crate::argument::stored;
use crate::builtin::{Builtin, builtin};
use crate::context::Comparing;
use crate::functions::sort::stable_order;

pub(in crate::functions) const FUNCTIONS: &[Builtin] = &[
    builtin!("xylon:xsl-sort($rows as array(*)*, $components as array(*)*) as item()*", sort(cx; rows, components), CONTEXT),
    builtin!(
        "xylon:xsl-choice($value as xs:string, $choices as xs:string, $attribute as xs:string) as xs:string",
        choice(value, choices, attribute)
    ),
];

/// A sort key component, apart from its expression.
pub(super) struct Component {
    is_descending: bool,
    data_type: Option<Type>,
    comparing: Comparing,
}

/// The effective value of an attribute, which must be one of the choices between bars.
fn choice(value: &str, choices: &str, attribute: &str) -> Result<String> {
    if !choices.split('|').any(|choice| choice == chars::trim(value)) {
        let choices = choices.replace('|', ", ");
        bail!(XTDE0030, "expected one of {choices} for {attribute}, found \"{value}\"");
    }
    Ok(chars::trim(value).to_owned())
}

/// Checks the effective value of a `lang` attribute.
pub(super) fn language(lang: &str) -> Result<&str> {
    if !lang.is_empty() && atomic::parse(lang, Type::Language).is_err() {
        bail!(XTDE0030, "expected a language code for lang, found \"{lang}\"");
    }
    Ok(chars::trim(lang))
}

impl Component {
    /// Reads the components, each an array of the effective values of its attributes.
    pub fn read_all(cx: &mut Context, components: &Value) -> Result<Vec<Self>> {
        stored(components).iter().map(|component| Self::read(cx, component)).collect()
    }

    fn read(cx: &mut Context, component: &Value) -> Result<Self> {
        let [order, data_type, collation, lang, case_order, _stable, default, base] =
            fields(component)?.each_ref().map(|value| value.as_text().map(|text| text.as_str()));
        let data_type = match data_type.map(chars::trim) {
            Some("text") => Some(Type::String),
            Some("number") => Some(Type::Double),
            Some(other) if !other.contains([':', '{']) => {
                bail!(XTDE0030, "expected text or number for data-type, found \"{other}\"")
            }
            _ => None,
        };
        let lang = language(lang.unwrap_or(""))?;
        let collation = match collation {
            Some(collation) => Some(uri::resolve(base.unwrap_or(""), chars::trim(collation))),
            None if lang.is_empty() && case_order.is_none() => default.map(str::to_owned),
            None => Some(format!(
                "http://www.w3.org/2013/collation/UCA?lang={};caseFirst={}",
                if lang.is_empty() { "en" } else { lang },
                if case_order == Some("upper-first") { "upper" } else { "lower" },
            )),
        };
        let comparing = cx.comparing(collation.as_deref()).map_err(|e| e.with_code("XTDE1035"))?;
        Ok(Self { is_descending: order == Some("descending"), data_type, comparing })
    }

    fn convert(&self, key: &Value) -> Result<Value> {
        Ok(match (self.data_type, key) {
            (_, Value::Sequence(_) | Value::Range { .. }) => {
                bail!(XTTE1020, "expected at most one item as a sort key, found {}", key.describe())
            }
            (Some(Type::Double), Value::Empty) => Value::Double(f64::NAN),
            (Some(Type::Double), _) => Value::Double(atomic::to_double(key)),
            (Some(_), _) | (None, Value::Untyped(_)) => Value::String(key.string()?),
            (None, _) => key.clone(),
        })
    }

    #[inline]
    fn compare(&self, a: &Value, b: &Value) -> Result<Ordering> {
        let rules = self.comparing.rules();
        let order = match (a, b) {
            (Value::String(a), Value::String(b)) if rules.collation.is_none() => a.cmp(b),
            (Value::Empty, _) | (_, Value::Empty) => b.is_empty().cmp(&a.is_empty()),
            _ => atomic::order(a, b, rules)?.unwrap_or_else(|| b.is_nan().cmp(&a.is_nan())),
        };
        Ok(if self.is_descending { order.reverse() } else { order })
    }
}

/// Items, and their converted keys in one run.
pub(super) struct Table<'c> {
    components: &'c [Component],
    pub items: Vec<Value>,
    keys: Vec<Value>,
}

impl<'c> Table<'c> {
    pub fn new(components: &'c [Component]) -> Self {
        Self { components, items: Vec::new(), keys: Vec::new() }
    }

    /// Adds arrays that hold an item and then its keys.
    pub fn extend(&mut self, rows: &Value) -> Result<()> {
        for row in stored(rows) {
            let row =
                members(row)?.split_first().filter(|row| row.1.len() == self.components.len());
            let (item, keys) = row.ok_or_else(|| Error::damaged("a row lacks sort keys"))?;
            self.items.push(item.clone());
            for (component, key) in self.components.iter().zip(keys) {
                self.keys.push(component.convert(key)?);
            }
        }
        Ok(())
    }

    #[inline]
    pub fn keys(&self, row: usize) -> &[Value] {
        &self.keys[row * self.components.len()..][..self.components.len()]
    }

    #[inline]
    pub fn compare(&self, a: usize, b: usize) -> Result<Ordering> {
        for ((component, a), b) in self.components.iter().zip(self.keys(a)).zip(self.keys(b)) {
            let order = component.compare(a, b)?;
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(Ordering::Equal)
    }

    pub fn order(&self) -> Result<Vec<usize>> {
        stable_order(self.items.len(), |a, b| self.compare(a, b))
    }
}

fn sort(cx: &mut Context, rows: &Value, components: &Value) -> Result<Vec<Value>> {
    let components = Component::read_all(cx, components)?;
    let mut table = Table::new(&components);
    table.extend(rows)?;
    let order = table.order().map_err(|error| error.with_code("XTDE1030"))?;
    Ok(order.into_iter().map(|row| table.items[row].take()).collect())
}

//! `xsl:sort`, and the order that it shares with `xsl:merge-key`.

use std::cmp::Ordering;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xylon_xdm::{Error, List, Result, Type, Value, atomic, bail, chars, limits, named_fields, uri};

use super::attribute::{choice, flag, invalid, language};
use super::row::{members, texts};
use crate::argument::stored;
use crate::builtin::{builtin, builtins};
use crate::context::Comparing;
use crate::functions::sort::stable_order;
use crate::operand::Operand;
use crate::{Context, StaticOperand};

builtins! {
    SORT = builtin!(
        "xylon:xsl-sort($rows as array(*), $specs as item()*) as item()*",
        sort(cx; rows, specs), CONTEXT
    );
    SORT_SPEC = builtin!(
        "xylon:xsl-sort-spec($attributes as array(*), $default-collation as xs:string?, $base as xs:string?) as item()",
        computed_spec(attributes, default_collation, base)
    );
}

named_fields! {
    /// The attributes of an `xsl:sort` or an `xsl:merge-key` that are value templates.
    SortAttributes[6] {
        /// One of [`SortSpec::ORDERS`].
        order,
        /// `text`, `number` or a name that means nothing here.
        data_type,
        /// A URI reference.
        collation,
        /// A language code.
        lang,
        /// One of [`SortSpec::CASE_ORDERS`].
        case_order,
        /// A boolean. Every sort is stable.
        stable,
    }
}

/// How one sort key orders its values (XSLT 3.0, 13.1).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SortSpec {
    is_descending: bool,
    data_type: Option<Type>,
    /// An absolute URI, unless the order is by code point.
    collation: Option<String>,
    /// The attributes other than `stable`, on which the sources of an `xsl:merge` must agree.
    written: Vec<Option<String>>,
}

impl SortSpec {
    /// The values of the attribute `order`.
    pub const ORDERS: &[&str] = &["ascending", "descending"];
    /// The values of the attribute `case-order`.
    pub const CASE_ORDERS: &[&str] = &["upper-first", "lower-first"];

    /// Reads the effective values of the attributes, where the static context has this default
    /// collation and base URI.
    pub fn new(
        attributes: SortAttributes<Option<&str>>,
        default_collation: Option<&str>,
        base: Option<&str>,
    ) -> Result<Self> {
        let SortAttributes { order, data_type, collation, lang, case_order, stable } = attributes;
        let order = order.map(|order| choice(order, Self::ORDERS, "order")).transpose()?;
        let case_order =
            case_order.map(|it| choice(it, Self::CASE_ORDERS, "case-order")).transpose()?;
        stable.map(|stable| flag(stable, "stable")).transpose()?;
        let written =
            [order, data_type, collation, lang, case_order].map(|it| it.map(str::to_owned));
        let data_type = match data_type.map(chars::trim) {
            Some("text") => Some(Type::String),
            Some("number") => Some(Type::Double),
            Some(other) if !other.contains([':', '{']) => {
                return Err(invalid("data-type", "text or number", other));
            }
            _ => None,
        };
        let lang = language(lang)?;
        let collation = match collation {
            Some(collation) => Some(uri::resolve(base.unwrap_or(""), chars::trim(collation))),
            None if lang.is_empty() && case_order.is_none() => default_collation.map(str::to_owned),
            None => Some(format!(
                "http://www.w3.org/2013/collation/UCA?lang={};caseFirst={}",
                if lang.is_empty() { "en" } else { lang },
                if case_order == Some("upper-first") { "upper" } else { "lower" },
            )),
        };
        Ok(Self {
            is_descending: order == Some("descending"),
            data_type,
            collation,
            written: written.into(),
        })
    }

    /// Whether two merge keys have the same attributes (XSLT 3.0, 15.5).
    pub(super) fn corresponds_to(&self, other: &Self) -> bool {
        self.written == other.written
    }
}

fn computed_spec(
    attributes: &Value,
    default_collation: Option<&str>,
    base: Option<&str>,
) -> Result<Value> {
    let spec =
        SortSpec::new(SortAttributes::from_array(texts(attributes)?), default_collation, base)?;
    Ok(Arc::new(StaticOperand::Sort(spec)).into_item())
}

/// A [`SortSpec`] with its collation looked up.
pub(super) struct Component {
    is_descending: bool,
    data_type: Option<Type>,
    comparing: Comparing,
}

impl Component {
    /// The component for each of a sequence of specs.
    pub fn read_all(cx: &mut Context, specs: &Value) -> Result<Vec<Self>> {
        let read = |spec| {
            let &SortSpec { is_descending, data_type, ref collation, .. } = SortSpec::read(spec)?;
            let comparing =
                cx.comparing(collation.as_deref()).map_err(|e| e.with_code("XTDE1035"))?;
            Ok(Self { is_descending, data_type, comparing })
        };
        stored(specs).iter().map(read).collect()
    }

    fn convert(&self, key: &Value) -> Result<Value> {
        Ok(match (self.data_type, key) {
            (_, Value::Sequence(_) | Value::Range { .. }) => {
                bail!(XTTE1020, "expected at most one item as a sort key, found {}", key.describe())
            }
            (Some(Type::Double), Value::Empty) => Value::Double(f64::NAN),
            (Some(Type::Double), _) => Value::Double(atomic::to_double(key)),
            (Some(_), _) | (None, Value::Untyped(_)) => Value::String(key.string()?),
            (None, _) => key.quick_clone(),
        })
    }

    #[inline]
    fn compare(&self, a: &Value, b: &Value) -> Result<Ordering> {
        let rules = self.comparing.rules();
        let order = match (a, b) {
            (Value::String(a), Value::String(b)) if rules.collation.is_none() => a.cmp(b),
            (Value::Integer(a), Value::Integer(b)) => a.cmp(b),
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
        stored(rows).iter().try_for_each(|row| self.push(members(row)?))
    }

    fn push(&mut self, row: &[Value]) -> Result<()> {
        let row = row.split_first().filter(|row| row.1.len() == self.components.len());
        let (item, keys) = row.ok_or_else(|| Error::damaged("a row lacks sort keys"))?;
        self.items.push(item.quick_clone());
        for (component, key) in self.components.iter().zip(keys) {
            self.keys.push(component.convert(key)?);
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
        let Some((prefixes, are_whole)) = self.prefixes() else {
            return stable_order(self.items.len(), |a, b| self.compare(a, b));
        };
        let mut pairs: Vec<(u64, usize)> = prefixes.into_iter().zip(0..).collect();
        pairs.sort_unstable();
        let mut order = Vec::with_capacity(pairs.len());
        for ties in pairs.chunk_by(|a, b| a.0 == b.0) {
            if ties.len() == 1 || are_whole && self.components.len() == 1 {
                order.extend(ties.iter().map(|&(_, row)| row));
            } else {
                let places = stable_order(ties.len(), |a, b| self.compare(ties[a].1, ties[b].1))?;
                order.extend(places.into_iter().map(|at| ties[at].1));
            }
        }
        Ok(order)
    }

    /// For each row, a number that is ordered as its first key is, if the keys are all numbers or all
    /// strings in code point order; and whether rows of one number have equal first keys.
    fn prefixes(&self) -> Option<(Vec<u64>, bool)> {
        let component = self.components.first()?;
        let keys = || self.keys.iter().step_by(self.components.len());
        let is_numeric = keys()
            .all(|key| matches!(key, Value::Double(_) | Value::Integer(_) | Value::Decimal(_)));
        let mut are_whole = true;
        let mut prefix = |key: &Value| match key {
            Value::Double(number) if is_numeric && number.is_nan() => Some(0),
            _ if is_numeric => {
                // Adding zero makes its two signs alike.
                let number = atomic::to_double(key) + 0.0;
                are_whole &= match key {
                    Value::Integer(whole) => whole.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS,
                    _ => matches!(key, Value::Double(_)),
                };
                Some(if number < 0.0 { !number.to_bits() } else { number.to_bits() | 1 << 63 })
            }
            Value::Empty => Some(0),
            // A string is greater than no key at all, even if it is empty.
            Value::String(text) if component.comparing.rules().collation.is_none() => {
                are_whole &= text.len() < 8;
                let byte = |at| text.as_bytes().get(at).copied().unwrap_or(0);
                Some(u64::from_be_bytes(std::array::from_fn(byte)) + 1)
            }
            _ => None,
        };
        let directed = |key| prefix(key).map(|it| if component.is_descending { !it } else { it });
        Some((keys().map(directed).collect::<Option<_>>()?, are_whole))
    }
}

fn sort(cx: &mut Context, rows: &List, components: &Value) -> Result<Vec<Value>> {
    let components = Component::read_all(cx, components)?;
    let (mut table, width) = (Table::new(&components), components.len() + 1);
    // For the keys, the orders and the result.
    limits::afford(2 * size_of_val(&rows[..]))?;
    table.items.reserve(rows.len() / width);
    table.keys.reserve(rows.len() - rows.len() / width);
    limits::ticking(rows.chunks(width)).try_for_each(|row| table.push(row?))?;
    let order = table.order().map_err(|error| error.with_code("XTDE1030"))?;
    Ok(order.into_iter().map(|row| table.items[row].take()).collect())
}

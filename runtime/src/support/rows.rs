//! Sorts and groups rows: arrays whose first members are keys, each at most one atomic value.
//! They serve `order by`, `group by` and `xsl:sort`.

use std::cmp::Ordering;
use std::collections::hash_map::Entry;

use foldhash::HashMap;
use smallvec::SmallVec;
use xylon_xdm::atomic::{self, Key, Precision, Rules};
use xylon_xdm::limits::{Held, ticking};
use xylon_xdm::{List, Result, Text, Type, Value};

use crate::argument::{item, stored};
use crate::builtin::{builtin, builtins};
use crate::functions::sort::stable_order;
use crate::{Comparing, Context};

builtins! {
    SORT_ROWS = builtin!(
        "xylon:sort-rows($rows as array(*)*, $collations as xs:string*, $descending as xs:boolean*, $empty-greatest as xs:boolean*) as array(*)*",
        sort_rows(cx; rows, collations, descending, empty_greatest), CONTEXT
    );
    GROUP_ROWS = builtin!(
        "xylon:group-rows($rows as array(*)*, $collations as xs:string*) as array(*)*",
        group_rows(cx; rows, collations), CONTEXT
    );
}

/// The rules for each key.
fn comparings(cx: &mut Context, collations: &Value) -> Result<Vec<Comparing>> {
    collations.iter().map(|uri| cx.comparing(Some(&item::<Text>(uri.into_owned())?))).collect()
}

fn member(row: &Value, index: usize) -> &Value {
    let members = if let Value::Array(members) = row { &members[..] } else { &[] };
    members.get(index).unwrap_or(const { &Value::Empty })
}

/// A key, in the form that is quickest to compare.
enum SortKey<'v> {
    Empty,
    NaN,
    Integer(i64),
    Double(f64),
    Text(&'v str),
    Collated(Held),
    Other(&'v Value),
}

/// One key of every row.
struct Column<'v> {
    keys: Vec<SortKey<'v>>,
    rules: Rules<'v>,
    descending: bool,
    empty_greatest: bool,
}

/// The keys converted to their common type; `XPTY0004` if they have none that is ordered.
fn sort_keys<'v>(
    values: impl Iterator<Item = &'v Value> + Clone,
    rules: Rules,
) -> Result<Vec<SortKey<'v>>> {
    let mut present = values.clone().filter(|value| !value.is_empty());
    let (mut has_double, mut has_float, mut all_integers) = (false, false, true);
    let first = present.clone().next();
    for (index, value) in (&mut present).enumerate() {
        if let Some(first) =
            first.filter(|first| index == 1 || first.atomic_type() != value.atomic_type())
        {
            atomic::order(first, value, rules)?;
        }
        has_double |= matches!(value, Value::Double(_));
        has_float |= matches!(value, Value::Float(_));
        all_integers &= matches!(value, Value::Integer(_));
    }
    let convert = |value: &'v Value| {
        Ok(match (value, value.as_text(), rules.collation) {
            (Value::Empty, ..) => SortKey::Empty,
            (_, Some(text), None) => SortKey::Text(text),
            (_, Some(text), Some(collation)) => SortKey::Collated(collation.key(text).into()),
            (&Value::Integer(number), ..) if all_integers => SortKey::Integer(number),
            _ if value.is_nan() => SortKey::NaN,
            _ if has_double => SortKey::Double(atomic::to_double(value)),
            _ if has_float => {
                SortKey::Double(atomic::to_double(&atomic::cast(value, Type::Float)?))
            }
            _ => SortKey::Other(value),
        })
    };
    ticking(values).map(|value| convert(value?)).collect()
}

impl Column<'_> {
    #[inline]
    fn compare(&self, a: usize, b: usize) -> Result<Ordering> {
        let order = match (&self.keys[a], &self.keys[b]) {
            (SortKey::Text(a), SortKey::Text(b)) => a.cmp(b),
            (SortKey::Integer(a), SortKey::Integer(b)) => a.cmp(b),
            (SortKey::Double(a), SortKey::Double(b)) => a.partial_cmp(b).unwrap_or(Ordering::Equal),
            (SortKey::Collated(a), SortKey::Collated(b)) => a.cmp(b),
            (SortKey::Other(a), SortKey::Other(b)) => {
                atomic::order(a, b, self.rules)?.unwrap_or(Ordering::Equal)
            }
            (a, b) => {
                let rank = |key: &SortKey| match key {
                    SortKey::Empty => 0,
                    SortKey::NaN => 1,
                    _ => 2,
                };
                if self.empty_greatest { rank(b).cmp(&rank(a)) } else { rank(a).cmp(&rank(b)) }
            }
        };
        Ok(if self.descending { order.reverse() } else { order })
    }
}

/// A stable sort. The other arguments have an item for each key.
fn sort_rows(
    cx: &mut Context,
    rows: Value,
    collations: &Value,
    descending: &Value,
    empty_greatest: &Value,
) -> Result<Vec<Value>> {
    let (mut rows, comparings) = (rows.into_items()?, comparings(cx, collations)?);
    let column = |(index, rules): (usize, _)| {
        let is_set = |flags: &Value| matches!(flags.get(index), Some(Value::Boolean(true)));
        let keys = sort_keys(rows.iter().map(|row| member(row, index)), rules)?;
        Ok(Column {
            keys,
            rules,
            descending: is_set(descending),
            empty_greatest: is_set(empty_greatest),
        })
    };
    let columns = comparings
        .iter()
        .map(Comparing::rules)
        .enumerate()
        .map(column)
        .collect::<Result<Vec<_>>>()?;
    let order = stable_order(rows.len(), |a, b| {
        for column in &columns {
            let order = column.compare(a, b)?;
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(Ordering::Equal)
    })?;
    Ok(order.into_iter().map(|index| rows[index].take()).collect())
}

/// A row for each group, in order of first appearance: its keys, and then the values that the
/// group's rows have for each other member.
fn group_rows(cx: &mut Context, rows: &Value, collations: &Value) -> Result<Vec<Value>> {
    let comparings = comparings(cx, collations)?;
    let mut groups: Vec<Vec<Value>> = Vec::new();
    let mut positions = HashMap::<SmallVec<[Key; 2]>, usize>::default();
    let precision = Precision::of(stored(rows).iter().flat_map(|row| match row {
        Value::Array(members) => members.get(..comparings.len()).unwrap_or_default(),
        _ => &[],
    }));
    for row in ticking(stored(rows)) {
        let row = item::<List>(row?.clone())?;
        let keys = row.iter().zip(&comparings);
        let keys = keys.map(|(key, comparing)| Key::new(key, comparing.rules(), precision));
        match positions.entry(keys.collect()) {
            Entry::Vacant(entry) => {
                entry.insert(groups.len());
                groups.push(row.to_vec());
            }
            Entry::Occupied(entry) => {
                for (values, value) in
                    groups[*entry.get()].iter_mut().zip(row.iter()).skip(comparings.len())
                {
                    values.append(value.clone())?;
                }
            }
        }
    }
    Ok(groups.into_iter().map(|members| Value::Array(members.into())).collect())
}

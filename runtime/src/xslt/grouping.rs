//! `xsl:for-each-group`. A row is an item and its keys; a group is its items and its key.

use std::borrow::Cow;

use foldhash::HashMap;
use xylon_xdm::atomic::{Key, Precision, Rules};
use xylon_xdm::{List, Result, Value, bail, limits};

use super::row::{fields, row, rows};
use crate::Context;
use crate::argument::{item, stored};
use crate::builtin::{builtin, builtins};
use crate::functions::sequence::presumed_distinct;

builtins! {
    GROUP_BY = builtin!(
        "xylon:xsl-group-by($rows as array(*), $collation as xs:string?, $composite as xs:boolean) as array(*)*",
        group_by(cx; table, collation, composite), CONTEXT
    );
    GROUP_ADJACENT = builtin!(
        "xylon:xsl-group-adjacent($rows as array(*), $collation as xs:string?, $composite as xs:boolean) as array(*)*",
        group_adjacent(cx; table, collation, composite), CONTEXT
    );
    GROUP_AT = builtin!(
        "xylon:xsl-group-at($rows as array(*), $starts as xs:boolean) as array(*)*",
        group_at(table, starts)
    );
    ROWS_OF_LAST_GROUP = builtin!(
        "xylon:xsl-rows-of-last-group($rows as array(*), $groups as array(*)*) as array(*)",
        rows_of_last_group(table, groups)
    );
}

/// One key, or a composite one.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Keys {
    One(Key),
    Composite(Vec<Key>),
}

impl Keys {
    pub fn new(value: &Value, rules: Rules, precision: Precision) -> Self {
        match value {
            Value::Sequence(_) | Value::Range { .. } => {
                Self::Composite(value.iter().map(|key| Key::new(&key, rules, precision)).collect())
            }
            _ => Self::One(Key::new(value, rules, precision)),
        }
    }
}

/// The keys in a value: each of its items, or all of them as one.
pub(super) fn each_key(value: &Value, composite: bool) -> impl Iterator<Item = Cow<'_, Value>> {
    let separate = (!composite).then(|| value.iter());
    separate.into_iter().flatten().chain(composite.then_some(Cow::Borrowed(value)))
}

fn group(items: Value, key: Value) -> Value {
    let mut members = List::with_capacity(2);
    members.push(items);
    members.push(key);
    Value::Array(members)
}

fn group_by(
    cx: &mut Context,
    table: &List,
    collation: Option<&str>,
    composite: bool,
) -> Result<Vec<Value>> {
    let comparing = cx.comparing(collation).map_err(|error| error.with_code("XTDE1110"))?;
    let room = presumed_distinct(table.len() / 2);
    let mut positions = HashMap::with_capacity_and_hasher(room, Default::default());
    let precision = Precision::of(rows(table).iter().map(|[_, keys]| keys));
    // The items, the key, and the last row that joined.
    let mut groups: Vec<(Value, Value, usize)> = Vec::with_capacity(room);
    for (number, [item, keys]) in (1..).zip(rows(table)) {
        for key in limits::ticking(each_key(keys, composite)) {
            let key = key?;
            let position = *positions
                .entry(Keys::new(&key, comparing.rules(), precision))
                .or_insert(groups.len());
            if position == groups.len() {
                groups.push((Value::Empty, key.into_owned(), 0));
            }
            let (items, _, last) = &mut groups[position];
            if std::mem::replace(last, number) != number {
                items.append(item.quick_clone())?;
            }
        }
    }
    Ok(groups.into_iter().map(|(items, key, _)| group(items, key)).collect())
}

fn group_adjacent(
    cx: &mut Context,
    table: &List,
    collation: Option<&str>,
    composite: bool,
) -> Result<Vec<Value>> {
    let comparing = cx.comparing(collation).map_err(|error| error.with_code("XTDE1110"))?;
    let mut groups: Vec<(Value, &Value, Keys)> = Vec::new();
    for row in limits::ticking(rows(table)) {
        let [item, key] = row?;
        if !composite && key.len() != 1 {
            bail!(XTTE1100, "expected one key from group-adjacent, found {}", key.describe());
        }
        // These keys are compared, and never hashed.
        let keys = Keys::new(key, comparing.rules(), Precision::Exact);
        match groups.last_mut() {
            Some((items, _, last)) if *last == keys => items.append(item.quick_clone())?,
            _ => groups.push((item.quick_clone(), key, keys)),
        }
    }
    Ok(groups.into_iter().map(|(items, key, _)| group(items, key.quick_clone())).collect())
}

/// In place of keys, a row says whether its item matches the pattern that starts or ends groups.
fn group_at(table: &List, starts: bool) -> Result<Vec<Value>> {
    let (mut groups, mut has_ended) = (Vec::<Value>::new(), false);
    for [member, matches] in rows(table) {
        let matches: bool = item(matches.quick_clone())?;
        match groups.last_mut() {
            Some(items) if !(has_ended || starts && matches) => {
                items.append(member.quick_clone())?
            }
            _ => groups.push(member.quick_clone()),
        }
        has_ended = matches && !starts;
    }
    Ok(groups.into_iter().map(|items| group(items, Value::Empty)).collect())
}

/// The table of those rows that have made the last of some groups of adjacent items.
fn rows_of_last_group(table: &List, groups: &Value) -> Result<Value> {
    let last = stored(groups).last().map(fields).transpose()?;
    let count = last.map_or(0, |[items, _]| items.len());
    Ok(row(&table[table.len().saturating_sub(2 * count)..]))
}

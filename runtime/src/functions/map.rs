//! Functions on maps.

use xylon_xdm::{List, Map, Result, Threshold, Value, Walk, bail, limits};

use super::sequence::presumed_distinct;
use crate::argument::item;
use crate::builtin::{builtin, builtins};
use crate::options::Options;

builtins! {
    MAP_MERGE = builtin!(
        "map:merge($maps as map(*)*, $options as map(*) := xylon:absent()) as map(*)",
        merge(maps, options)
    );
    MAP_OF_ROWS = builtin!(
        "xylon:map-of-rows($rows as array(*), $options as map(*) := xylon:absent()) as map(*)",
        merge_rows(rows, options)
    );
    MAP_SIZE = builtin!("map:size($map as map(*)) as xs:integer", size(map));
    MAP_KEYS = builtin!("map:keys($map as map(*)) as xs:anyAtomicType*", keys(map));
    MAP_CONTAINS = builtin!(
        "map:contains($map as map(*), $key as xs:anyAtomicType) as xs:boolean",
        contains(map, key)
    );
    MAP_GET = builtin!(
        "map:get($map as map(*), $key as xs:anyAtomicType) as item()*",
        get(map, key)
    );
    MAP_FIND = builtin!(
        "map:find($input as item()*, $key as xs:anyAtomicType) as array(*)",
        find(input, key)
    );
    MAP_PUT = builtin!(
        "map:put($map as map(*), $key as xs:anyAtomicType, $value as item()*) as map(*)",
        put(map, key, value)
    );
    MAP_ENTRY = builtin!(
        "map:entry($key as xs:anyAtomicType, $value as item()*) as map(*)",
        entry(key, value)
    );
    MAP_REMOVE = builtin!(
        "map:remove($map as map(*), $keys as xs:anyAtomicType*) as map(*)",
        remove(map, keys)
    );
}

/// What becomes of entries with the same key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Duplicates {
    Reject,
    UseFirst,
    UseLast,
    Combine,
}

impl Duplicates {
    /// What the options of `map:merge` ask for.
    fn of(options: Option<&Map>) -> Result<Self> {
        const CHOICES: &[(&str, Duplicates)] = &[
            ("reject", Duplicates::Reject),
            ("use-first", Duplicates::UseFirst),
            ("use-last", Duplicates::UseLast),
            ("use-any", Duplicates::UseFirst),
            ("combine", Duplicates::Combine),
        ];
        Ok(Options(options).choice("duplicates", CHOICES)?.unwrap_or(Self::UseFirst))
    }

    /// Adds an entry to a map.
    #[inline]
    pub fn add(self, map: &mut Map, key: Value, value: Value) -> Result<()> {
        if self == Self::UseLast || map.get(&key).is_none() {
            map.insert(key, value);
        } else if self == Self::Combine {
            // Out of the map, the values so far can grow in place.
            let mut all = map.insert(key.clone(), Value::Empty).unwrap_or_default();
            all.append(value)?;
            map.insert(key, all);
        } else if self == Self::Reject {
            bail!(FOJS0003, "expected distinct keys, found {} twice", key.describe());
        }
        Ok(())
    }

    /// `merged` with the entries of some maps added.
    fn add_all(self, mut merged: Map, maps: impl Iterator<Item = Map>) -> Result<Map> {
        for map in maps {
            for entry in limits::ticking(map.iter()) {
                let (key, value) = entry?;
                self.add(&mut merged, key.clone(), value.clone())?;
            }
        }
        Ok(merged)
    }
}

/// `map:merge` of maps that have one entry each, from a table with a row for each key and value.
fn merge_rows(rows: &List, options: Option<&Map>) -> Result<Map> {
    let (duplicates, mut merged) =
        (Duplicates::of(options)?, Map::with_capacity(presumed_distinct(rows.len() / 2)));
    for row in limits::ticking(rows.as_chunks().0) {
        let [key, value] = row?;
        duplicates.add(&mut merged, key.quick_clone(), value.quick_clone())?;
    }
    Ok(merged)
}

fn merge(maps: Value, options: Option<&Map>) -> Result<Map> {
    let duplicates = Duplicates::of(options)?;
    let maps = maps.into_items()?.into_iter().map(item::<Map>).collect::<Result<Vec<_>>>()?;
    let (large, mut rest) = (last_large(&maps).unwrap_or(0), maps.into_iter());
    let before = duplicates.add_all(Map::default(), rest.by_ref().take(large))?;
    let mut merged = rest.next().unwrap_or_default();
    if !before.is_empty() {
        for entry in limits::ticking(before.iter().collect::<Vec<_>>().into_iter().rev()) {
            let (key, value) = entry?;
            let mut both = Map::from_iter([(key.clone(), value.clone())]);
            if let Some((key, value)) = merged.entry(key) {
                duplicates.add(&mut both, key.clone(), value.clone())?;
            }
            for (key, value) in both.iter() {
                merged.insert_first(key.clone(), value.clone());
            }
        }
    }
    duplicates.add_all(merged, rest)
}

/// The last map that is so much larger than all before it that those are better put into it.
fn last_large(maps: &[Map]) -> Option<usize> {
    const LARGER_BY: Threshold = Threshold(32);
    let (mut before, mut found) = (0_usize, None);
    for (at, map) in maps.iter().enumerate() {
        if map.len() > before.saturating_mul(LARGER_BY.get()) {
            found = Some(at);
        }
        before += map.len();
    }
    found
}

fn size(map: &Map) -> usize {
    map.len()
}

fn keys(map: &Map) -> Value {
    map.iter().map(|(key, _)| key.clone()).collect()
}

fn contains(map: &Map, key: &Value) -> bool {
    map.get(key).is_some()
}

fn get(map: &Map, key: &Value) -> Option<Value> {
    map.get(key).cloned()
}

fn find(input: &Value, key: &Value) -> Result<List> {
    let (mut found, mut walk) = (List::default(), Walk::default());
    let mut next = Some(input);
    while let Some(value) = next {
        limits::tick()?;
        if let Value::Map(map) = value
            && let Some(value) = map.get(key)
        {
            found.check_growth(1)?;
            found.push(value.clone());
        }
        if matches!(value, Value::Sequence(_) | Value::Array(_) | Value::Map(_)) {
            walk.enter(value);
        }
        next = walk.next_member();
    }
    Ok(found)
}

fn put(mut map: Map, key: Value, value: Value) -> Map {
    map.insert(key, value);
    map
}

fn entry(key: Value, value: Value) -> Map {
    put(Map::with_capacity(1), key, value)
}

fn remove(mut map: Map, keys: &Value) -> Result<Map> {
    for key in limits::ticking(keys.iter()) {
        map.remove(&*key?);
    }
    Ok(map)
}

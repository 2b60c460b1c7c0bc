//! Functions on arrays.

use xylon_xdm::{List, Result, Value, Walk, bail, limits};

use super::sequence::index_at;
use crate::argument::item;
use crate::builtin::{builtin, builtins};

builtins! {
    ARRAY_SIZE = builtin!("array:size($array as array(*)) as xs:integer", size(array));
    ARRAY_GET = builtin!(
        "array:get($array as array(*), $position as xs:integer) as item()*",
        get(array, position)
    );
    ARRAY_PUT = builtin!(
        "array:put($array as array(*), $position as xs:integer, $member as item()*) as array(*)",
        put(array, position, member)
    );
    ARRAY_APPEND = builtin!(
        "array:append($array as array(*), $member as item()*) as array(*)",
        append(array, member)
    );
    ARRAY_SUBARRAY = builtin!(
        "array:subarray($array as array(*), $start as xs:integer, $length as xs:integer := xylon:absent()) as array(*)",
        subarray(array, start, length)
    );
    ARRAY_REMOVE = builtin!(
        "array:remove($array as array(*), $positions as xs:integer*) as array(*)",
        remove(array, positions)
    );
    ARRAY_INSERT_BEFORE = builtin!(
        "array:insert-before($array as array(*), $position as xs:integer, $member as item()*) as array(*)",
        insert_before(array, position, member)
    );
    ARRAY_HEAD = builtin!("array:head($array as array(*)) as item()*", head(array));
    ARRAY_TAIL = builtin!("array:tail($array as array(*)) as array(*)", tail(array));
    ARRAY_REVERSE = builtin!("array:reverse($array as array(*)) as array(*)", reverse(array));
    ARRAY_JOIN = builtin!("array:join($arrays as array(*)*) as array(*)", join(arrays));
    ARRAY_FLATTEN = builtin!("array:flatten($input as item()*) as item()*", flatten(input));
}

/// The index of a position from 1 to `last`.
#[inline]
fn index(position: i64, last: usize) -> Result<usize> {
    match index_at(position) {
        Some(index) if index < last => Ok(index),
        _ if last == 0 => {
            bail!(FOAY0001, "expected an array with a member {position}, found an empty one")
        }
        _ => bail!(FOAY0001, "expected a position from 1 to {last}, found {position}"),
    }
}

fn size(array: &List) -> usize {
    array.len()
}

fn get(array: &List, position: i64) -> Result<Value> {
    Ok(array[index(position, array.len())?].clone())
}

fn put(mut array: List, position: i64, member: Value) -> Result<List> {
    let index = index(position, array.len())?;
    array.edit(|members| members[index] = member);
    Ok(array)
}

fn append(mut array: List, member: Value) -> Result<List> {
    array.check_growth(1)?;
    array.push(member);
    Ok(array)
}

fn subarray(array: &List, start: i64, length: Option<i64>) -> Result<List> {
    let first = index(start, array.len() + 1)?;
    let end = match length {
        None => array.len(),
        Some(length @ ..0) => {
            bail!(FOAY0002, "expected a length that is not negative, found {length}")
        }
        Some(length) => index(start.saturating_add(length), array.len() + 1)?,
    };
    Ok(array.slice(first..end))
}

fn remove(mut array: List, positions: &Value) -> Result<List> {
    let mut is_kept = vec![true; array.len()];
    for position in positions.iter() {
        is_kept[index(item(position.into_owned())?, array.len())?] = false;
    }
    let mut is_kept = is_kept.into_iter();
    array.edit(|members| members.retain(|_| is_kept.next() == Some(true)));
    Ok(array)
}

fn insert_before(mut array: List, position: i64, member: Value) -> Result<List> {
    array.check_growth(1)?;
    let index = index(position, array.len() + 1)?;
    array.edit(|members| members.insert(index, member));
    Ok(array)
}

fn head(array: &List) -> Result<Value> {
    get(array, 1)
}

fn tail(array: &List) -> Result<List> {
    index(1, array.len())?;
    Ok(array.slice(1..array.len()))
}

fn reverse(mut array: List) -> List {
    array.edit(|members| members.reverse());
    array
}

fn join(arrays: Value) -> Result<List> {
    let mut arrays = arrays.into_items()?.into_iter().map(item::<List>);
    let mut joined = arrays.next().transpose()?.unwrap_or_default();
    for array in arrays {
        let array = array?;
        joined.check_growth(array.len())?;
        joined.extend(array.iter().cloned());
    }
    Ok(joined)
}

fn flatten(input: &Value) -> Result<Value> {
    let (mut flat, mut walk) = (Value::Empty, Walk::default());
    let mut next = Some(input);
    while let Some(value) = next {
        limits::tick()?;
        match value {
            Value::Sequence(_) | Value::Array(_) => walk.enter(value),
            _ => flat.append(value.clone())?,
        }
        next = walk.next_member();
    }
    Ok(flat)
}

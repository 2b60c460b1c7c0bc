//! `xsl:merge`.

use xylon_xdm::{Result, Value, bail};

use super::row::{fields, row};
use super::sort::{Component, SortSpec, Table};
use crate::Context;
use crate::argument::{item, stored};
use crate::builtin::{builtin, builtins};
use crate::operand::Operand;

builtins! {
    MERGE = builtin!(
        "xylon:xsl-merge($sources as array(*)*) as array(*)*",
        merge(cx; sources), CONTEXT
    );
    MERGE_GROUP = builtin!(
        "xylon:xsl-merge-group($group as array(*), $names as xs:string*, $name as xs:string) as item()*",
        source_group(group, names, name)
    );
}

/// A source is the specs of its keys, whether to sort first, and an array of rows for each input.
/// A group is its items, its key, and then the items from each source.
pub(super) fn merge(cx: &mut Context, sources: &Value) -> Result<Vec<Value>> {
    let sources = stored(sources).iter().map(fields).collect::<Result<Vec<_>>>()?;
    let Some([first, _, _]) = sources.first() else { return Ok(Vec::new()) };
    let components = Component::read_all(cx, first)?;
    let (mut table, mut origins) = (Table::new(&components), Vec::new());
    let incomparable = |error: xylon_xdm::Error| error.with_code("XTTE2230");
    for [own, _, _] in &sources {
        if !correspond(own, first)? {
            bail!(XTDE2210, "expected the same attributes on corresponding merge keys");
        }
    }
    for (source, [_, sorts, inputs]) in sources.iter().enumerate() {
        for input in stored(inputs) {
            let ([rows], start) = (fields(input)?, table.items.len());
            table.extend(rows)?;
            origins.resize(table.items.len(), source);
            for next in start + 1..table.items.len() {
                if !item::<bool>(sorts.clone())?
                    && table.compare(next - 1, next).map_err(incomparable)?.is_gt()
                {
                    bail!(XTDE2220, "item {} of a merge source is out of order", next - start + 1);
                }
            }
        }
    }
    let order = table.order().map_err(incomparable)?;
    let groups = order.chunk_by(|&a, &b| table.compare(a, b).is_ok_and(|order| order.is_eq()));
    let group = |rows: &[usize]| {
        let items = |source: Option<usize>| {
            let rows =
                rows.iter().filter(|&&row| source.is_none_or(|source| origins[row] == source));
            rows.map(|&row| table.items[row].clone()).collect()
        };
        let key = table.keys(rows[0]).iter().filter(|key| !key.is_empty()).cloned().collect();
        let by_source = (0..sources.len()).map(|source| items(Some(source)));
        row([items(None), key].into_iter().chain(by_source).collect::<Vec<Value>>())
    };
    Ok(groups.map(group).collect())
}

/// Whether the keys of two sources have the same attributes.
fn correspond(specs: &Value, others: &Value) -> Result<bool> {
    for (spec, other) in stored(specs).iter().zip(stored(others)) {
        if !SortSpec::read(spec)?.corresponds_to(SortSpec::read(other)?) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn source_group(group: &xylon_xdm::List, names: &Value, name: &str) -> Result<Value> {
    let is_named = |own: &Value| own.as_text().is_some_and(|own| own.as_str() == name);
    match stored(names).iter().position(is_named).and_then(|source| group.get(source + 2)) {
        Some(items) if !name.is_empty() => Ok(items.clone()),
        _ => bail!(XTDE3490, "expected the name of a merge source, found \"{name}\""),
    }
}

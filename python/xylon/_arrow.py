"""From the text of cells to Arrow batches. Only `Engine.table` imports this, and so pyarrow."""

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow
import pyarrow.compute

from xylon._errors import DynamicError

_BETWEEN_ITEMS = "\0"
_INTEGER = re.compile(r"(?i).*(integer|int|long|short|byte)")
_ZONE = r"(Z|[+-]\d\d:\d\d)$"


def reader(declared: Mapping[str, Any], batches: Iterator[list[dict[str, Any]]]) -> Any:
    """A reader of the batches. The first decides the types that are declared as `None`."""
    first = next(batches, None)
    samples = first or [{"cells": [], "types": []}] * len(declared)
    schema = pyarrow.schema(
        (name, _inferred(**sample) if wanted is None else wanted)
        for (name, wanted), sample in zip(declared.items(), samples, strict=True)
    )

    def converted(batch: list[dict[str, Any]]) -> Any:
        arrays = [_column(field, it["cells"]) for field, it in zip(schema, batch, strict=True)]
        return pyarrow.RecordBatch.from_arrays(arrays, schema=schema)

    every = itertools.chain([first] if first else [], batches)
    return pyarrow.RecordBatchReader.from_batches(schema, map(converted, every))


def _inferred(cells: list[str | None], types: list[str]) -> Any:
    kinds = {"integer" if _INTEGER.fullmatch(name) else name for name in types}
    if not kinds or any(_BETWEEN_ITEMS in cell for cell in cells if cell):
        return pyarrow.string()
    if kinds <= {"integer", "decimal", "float", "double"}:
        return pyarrow.int64() if kinds == {"integer"} else pyarrow.float64()
    if kinds <= {"dateTime", "dateTimeStamp"}:
        has_zone = re.search(_ZONE, next(filter(None, cells)))
        return pyarrow.timestamp("us", "UTC" if has_zone else None)
    others = {"boolean": pyarrow.bool_(), "date": pyarrow.date32()}
    return others.get(kinds.pop(), pyarrow.string()) if len(kinds) == 1 else pyarrow.string()


def _column(field: Any, cells: list[str | None]) -> Any:
    texts = pyarrow.array(cells, pyarrow.string())
    try:
        if not pyarrow.types.is_list(field.type):
            return _cast(pyarrow.compute.replace_substring(texts, _BETWEEN_ITEMS, " "), field.type)
        lists = pyarrow.compute.split_pattern(texts, _BETWEEN_ITEMS)
        items = _cast(lists.values, field.type.value_type)
        return pyarrow.ListArray.from_arrays(lists.offsets, items, field.type)
    except (pyarrow.ArrowInvalid, pyarrow.ArrowNotImplementedError) as cause:
        message = f"expected {field.type} in the column {field.name}: {cause}"
        hint = "give the column a type, as in (expression, pyarrow.string())"
        raise DynamicError("FORG0001", message, hint=hint) from None


def _cast(texts: Any, wanted: Any) -> Any:
    """For any type but text, spaces at the ends do not count and a blank is null."""
    if pyarrow.types.is_string(wanted) or pyarrow.types.is_large_string(wanted):
        return texts.cast(wanted)
    texts = pyarrow.compute.utf8_trim_whitespace(texts)
    if pyarrow.types.is_date(wanted):
        texts = pyarrow.compute.replace_substring_regex(texts, _ZONE, "")
    return pyarrow.compute.if_else(pyarrow.compute.equal(texts, ""), None, texts).cast(wanted)

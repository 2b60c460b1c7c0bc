"""Programs and schemas over the rows of a Spark DataFrame.

Each function takes a column of XML, as strings or binary, and gives the frame with new columns in
its place. A row that fails gets a value in the error column; a null row gets nulls. The bytecode is
broadcast, loaded once by each Python worker, and run over Arrow batches.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal, InvalidOperation
from functools import partial
from typing import Any, TypeAlias, Unpack

import pyarrow
from pyspark import cloudpickle
from pyspark.sql import DataFrame, types
from pyspark.sql.pandas.types import to_arrow_type

from xylon import (
    Atomic,
    DynamicError,
    Engine,
    Error,
    Program,
    RunOptions,
    Schema,
    Validator,
    _sources,
)

__all__ = ["ERROR", "FAULT", "extract", "transform", "validate"]

ERROR = (
    types.StructType()
    .add("code", types.StringType())
    .add("message", types.StringType())
    .add("line", types.LongType())
    .add("column", types.LongType())
)
"""The type of an error value."""

FAULT = (
    types.StructType()
    .add("kind", types.StringType())
    .add("id", types.StringType())
    .add("severity", types.StringType())
    .add("message", types.StringType())
    .add("line", types.LongType())
    .add("column", types.LongType())
    .add("path", types.StringType())
)
"""The type of a validator's fault."""

_Cells: TypeAlias = Callable[[bytes], Sequence[object]]
"""Gives the new cells of a row from its XML, with any `Error` last."""


def transform(
    frame: DataFrame,
    column: str,
    program: Program,
    *,
    into: str = "result",
    binary: bool = False,
    error: str = "error",
    keep: bool = False,
    **options: Unpack[RunOptions],
) -> DataFrame:
    """Adds the serialized result of a program, as a string or in its own encoding."""
    result = types.StructField(into, types.BinaryType() if binary else types.StringType())
    return _map(frame, column, partial(_transform, program, binary, options), [result], error, keep)


def extract(
    frame: DataFrame,
    column: str,
    fields: Mapping[str, tuple[str, str | types.DataType]],
    *,
    namespaces: Mapping[str, str] | None = None,
    engine: Engine | None = None,
    error: str = "error",
    keep: bool = False,
) -> DataFrame:
    """Adds a column for each XPath expression and Spark type: `{"due": ("//Due", "date")}`.

    No item gives null, and several need an array type. A field that fails is null, and the error
    names the first such field.
    """
    engine, added, columns = engine or Engine(), [], []
    for name, (expression, given) in fields.items():
        type = types._parse_datatype_string(given) if isinstance(given, str) else given
        # Alone first, so that a mistake in it is reported at its own place.
        engine.xpath(expression, namespaces=namespaces or {})
        program = engine.xpath(_converted(expression, type), namespaces=namespaces or {})
        added.append(types.StructField(name, type))
        columns.append(_Field(name, program, type))
    return _map(frame, column, partial(_extract, engine, columns), added, error, keep)


def validate(
    frame: DataFrame,
    column: str,
    schema: Schema | Validator,
    *,
    error: str = "error",
    keep: bool = False,
) -> DataFrame:
    """Adds `valid` and the array `faults`.

    For a schema, each fault is an `ERROR`, and malformed XML is invalid, with an error. For a
    validator, each is a `FAULT`, as that of malformed XML is, and there is also `truncated`.
    """
    valid = types.StructField("valid", types.BooleanType())
    if isinstance(schema, Validator):
        truncated = types.StructField("truncated", types.BooleanType())
        added = [valid, truncated, types.StructField("faults", types.ArrayType(FAULT))]
        return _map(frame, column, partial(_report, schema), added, error, keep)
    faults = types.StructField("faults", types.ArrayType(ERROR))
    return _map(frame, column, partial(_validate, schema), [valid, faults], error, keep)


def _report(validator: Validator, xml: bytes) -> list[object]:
    try:
        report = validator.validate(xml)
    except Error as error:
        return [None, None, None, error]
    faults = [{name: getattr(fault, name) for name in FAULT.names} for fault in report.faults]
    return [report.valid, report.truncated, faults, None]


def _transform(program: Program, binary: bool, options: RunOptions, xml: bytes) -> list[object]:
    try:
        result = program.serialize(xml, **options) if binary else str(program.run(xml, **options))
    except Error as error:
        return [None, error]
    return [result, None]


def _validate(schema: Schema, xml: bytes) -> list[object]:
    try:
        faults = schema.faults(xml)
    except Error as error:
        return [False, None, error]
    return [not faults, [_error_value(fault) for fault in faults], None]


_CASTS: dict[type[types.DataType], str] = {
    types.StringType: "string(.)",
    types.BooleanType: "xs:boolean(.)",
    types.ByteType: "xs:integer(xs:byte(.))",
    types.ShortType: "xs:integer(xs:short(.))",
    types.IntegerType: "xs:integer(xs:int(.))",
    types.LongType: "xs:integer(xs:long(.))",
    types.FloatType: "xs:float(.)",
    types.DoubleType: "xs:double(.)",
    types.DecimalType: "xs:decimal(.)",
    types.BinaryType: "xs:base64Binary(.)",
    types.DateType: "adjust-date-to-timezone(xs:date(.), ())",
    types.TimestampType: "adjust-dateTime-to-timezone(xs:dateTime(.), xs:dayTimeDuration('PT0S'))",
    types.TimestampNTZType: "adjust-dateTime-to-timezone(xs:dateTime(.), ())",
}


def _item_type(given: types.DataType) -> types.DataType:
    return given.elementType if isinstance(given, types.ArrayType) else given


def _converted(expression: str, given: types.DataType) -> str:
    if cast := _CASTS.get(type(_item_type(given))):
        return f"data(({expression})) ! {cast}"
    raise TypeError(f"expected an atomic type or an array of one, found {given.simpleString()}")


@dataclass(frozen=True)
class _Field:
    name: str
    program: Program
    type: types.DataType

    def cell(self, document: object) -> object:
        items = [self._fitted(item) for item in self.program.run(document)]
        if isinstance(self.type, types.ArrayType):
            return items
        if len(items) > 1:
            raise DynamicError("XPTY0004", f"expected at most one item, found {len(items)}")
        return items[0] if items else None

    def _fitted(self, item: object) -> object:
        """Arrow would fail the whole batch for a value that its column cannot hold."""
        type = _item_type(self.type)
        try:
            if isinstance(item, Decimal) and isinstance(type, types.DecimalType):
                unit = Decimal(1).scaleb(-type.scale)
                return item.quantize(unit, ROUND_HALF_UP, Context(prec=type.precision))
            if not isinstance(item, Atomic):
                return item
        except InvalidOperation:
            pass
        raise DynamicError("FOCA0001", f"{item} does not fit in a {type.simpleString()}")


def _extract(engine: Engine, fields: Sequence[_Field], xml: bytes) -> list[object]:
    try:
        document = engine.parse(xml)
    except Error as error:
        return [*(None for _ in fields), error]
    cells: list[object] = []
    first = None
    for field in fields:
        try:
            cells.append(field.cell(document))
        except Error as error:
            cells.append(None)
            first = first or Error(error.code, f"{field.name}: {error.message}")
    return [*cells, first]


def _error_value(error: Error) -> dict[str, object]:
    return {name: getattr(error, name) for name in ERROR.names}


@dataclass(frozen=True)
class _Parcel:
    """Unpickles as its content, which may hold lambdas though a broadcast uses plain pickling."""

    content: object

    def __reduce__(self) -> tuple[Any, ...]:
        dumps: Callable[[object], bytes] = cloudpickle.dumps
        return pickle.loads, (dumps(self.content),)


def _map(
    frame: DataFrame,
    column: str,
    cells: _Cells,
    added: Sequence[types.StructField],
    error: str,
    keep: bool,
) -> DataFrame:
    found = frame.schema[column].dataType
    if not isinstance(found, types.StringType | types.BinaryType):
        raise TypeError(f"expected strings or binary in {column}, found {found.simpleString()}")
    kept = [at for at, name in enumerate(frame.columns) if keep or name != column]
    added = [*added, types.StructField(error, ERROR)]
    schema = types.StructType([*(frame.schema[at] for at in kept), *added])
    if repeated := [name for name in schema.names if schema.names.count(name) > 1]:
        raise ValueError(f"the result would have two columns named {repeated[0]}")
    # A worker keeps the value of a broadcast from one task to the next.
    shipped: Any = frame.sparkSession.sparkContext.broadcast(_Parcel(cells))
    arrow_types = [to_arrow_type(field.dataType) for field in added]

    def run(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            rows = [_row(shipped.value, xml.as_py(), len(added)) for xml in batch.column(column)]
            new = [
                pyarrow.array([row[at] for row in rows], it) for at, it in enumerate(arrow_types)
            ]
            arrays = [*(batch.column(at) for at in kept), *new]
            yield pyarrow.RecordBatch.from_arrays(arrays, names=schema.names)

    return frame.mapInArrow(run, schema)


def _row(cells: _Cells, xml: str | bytes | None, width: int) -> Sequence[object]:
    if xml is None:
        return [None] * width
    *values, error = cells(_sources.encoded(xml) if isinstance(xml, str) else xml)
    return [*values, _error_value(error) if isinstance(error, Error) else None]

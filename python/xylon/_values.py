"""The values that have no counterpart in Python, and the conversions that Rust leaves to Python."""

import base64
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, Self

from xylon import _sources


class Array(list[Any]):
    """An array. A plain list is a sequence, which cannot nest."""

    __module__ = "xylon"

    def __repr__(self) -> str:
        return f"Array({super().__repr__()})"


class Atomic(str):
    """The lexical form of an atomic value, with the local name of its built-in type."""

    __module__ = "xylon"
    type: str

    def __new__(cls, text: str, type: str) -> Self:
        atomic = super().__new__(cls, text)
        atomic.type = type
        return atomic

    def __reduce__(self) -> tuple[Any, ...]:
        return Atomic, (str(self), self.type)

    def __repr__(self) -> str:
        return f"Atomic({str(self)!r}, {self.type!r})"


@dataclass(frozen=True)
class QName:
    """A name. Its prefix does not count in comparisons."""

    __module__ = "xylon"
    uri: str
    local: str
    prefix: str = field(default="", compare=False)

    def __str__(self) -> str:
        return f"Q{{{self.uri}}}{self.local}" if self.uri else self.local


def _duration(text: str) -> timedelta:
    parts = dict((unit, number) for number, unit in re.findall(r"([\d.]+)([DHMS])", text))
    days, hours, minutes = (int(parts.get(unit, "0")) for unit in "DHM")
    microseconds = int(Decimal(parts.get("S", "0")).scaleb(6))
    length = timedelta(days=days, hours=hours, minutes=minutes, microseconds=microseconds)
    return -length if text.startswith("-") else length


_INTEGERS = """integer long int short byte nonNegativeInteger positiveInteger nonPositiveInteger
    negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte"""
_STRINGS = """string untypedAtomic anyURI normalizedString token language NMTOKEN Name NCName ID
    IDREF ENTITY"""
_READERS: dict[str, Callable[[str], object]] = {
    # `int` refuses a text of more than 4,300 digits.
    **dict.fromkeys(_INTEGERS.split(), lambda text: int(Decimal(text))),
    **dict.fromkeys(_STRINGS.split(), str),
    "decimal": Decimal,
    "float": float,
    "date": date.fromisoformat,
    "time": time.fromisoformat,
    "dateTime": datetime.fromisoformat,
    "dateTimeStamp": datetime.fromisoformat,
    "dayTimeDuration": _duration,
    "hexBinary": bytes.fromhex,
    "base64Binary": base64.b64decode,
}


def from_lexical(type: str, text: str) -> object:
    """The Python value of an atomic value, or an `Atomic` if Python's types cannot hold it."""
    try:
        return _READERS[type](text)
    except (KeyError, ValueError, OverflowError):
        return Atomic(text, type)


def simplified(value: object) -> object:
    """The same value in a form that the native module knows."""
    match value:
        case str():
            return str.__str__(value)
        case numbers.Integral():
            return Atomic(f"{Decimal(int(value)):f}", "integer")
        case Decimal():
            return Atomic(f"{value:f}", "decimal")
        case numbers.Real():
            return float(value)
        case datetime():
            return Atomic(value.isoformat(), "dateTime")
        case date():
            return Atomic(value.isoformat(), "date")
        case time():
            return Atomic(value.isoformat(), "time")
        case timedelta():
            sign, size = "-" if value < timedelta() else "", abs(value)
            text = f"{sign}P{size.days}DT{size.seconds}.{size.microseconds:06}S"
            return Atomic(text, "dayTimeDuration")
        case bytes() | bytearray() | memoryview():
            return Atomic(base64.b64encode(value).decode(), "base64Binary")
        case Mapping():
            return dict(value)
        case range():
            return list(value)
    if tree := _sources.of_tree(value):
        from xylon import _engine_with_defaults

        return _engine_with_defaults._native.parse(tree)
    raise TypeError(f"a value of the type {type(value).__name__} cannot be given to a program")

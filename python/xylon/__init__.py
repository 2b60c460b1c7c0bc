"""XPath 3.1, XQuery 3.1, XSLT 3.0, XML Schema and Schematron, compiled once and run anywhere.

The functions of this module are the methods of an `Engine` with the default settings.
"""

from xylon._engine import (
    Access,
    CompileOptions,
    Engine,
    Limits,
    Program,
    RunOptions,
    Schema,
    ValidationOptions,
    Validator,
)
from xylon._errors import (
    DynamicError,
    Error,
    InputError,
    LimitError,
    StaticError,
    ValidationError,
)
from xylon._native import VERSION, Node, Result
from xylon._report import Fault, Report
from xylon._values import Array, Atomic, QName

__version__ = VERSION

_engine_with_defaults = Engine()
compile_file = _engine_with_defaults.compile_file
load = _engine_with_defaults.load
load_schema = _engine_with_defaults.load_schema
parse = _engine_with_defaults.parse
parse_file = _engine_with_defaults.parse_file
parse_html = _engine_with_defaults.parse_html
schema = _engine_with_defaults.schema
schema_file = _engine_with_defaults.schema_file
schematron = _engine_with_defaults.schematron
split = _engine_with_defaults.split
table = _engine_with_defaults.table
validator = _engine_with_defaults.validator
xpath = _engine_with_defaults.xpath
xquery = _engine_with_defaults.xquery
xslt = _engine_with_defaults.xslt

__all__ = [
    "Access",
    "Array",
    "Atomic",
    "CompileOptions",
    "DynamicError",
    "Engine",
    "Error",
    "Fault",
    "InputError",
    "LimitError",
    "Limits",
    "Node",
    "Program",
    "QName",
    "Report",
    "Result",
    "RunOptions",
    "Schema",
    "StaticError",
    "ValidationError",
    "ValidationOptions",
    "Validator",
    "compile_file",
    "load",
    "load_schema",
    "parse",
    "parse_file",
    "parse_html",
    "schema",
    "schema_file",
    "schematron",
    "split",
    "table",
    "validator",
    "xpath",
    "xquery",
    "xslt",
]

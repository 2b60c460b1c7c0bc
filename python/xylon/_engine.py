"""Engines, programs, schemas and validators."""

import os
import sys
import weakref
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import IO, Any, AnyStr, Literal, TypeAlias, TypedDict, Unpack

from xylon import _native as native
from xylon import _sources, _streams
from xylon._clock import Now, Timezone
from xylon._errors import Error, InputError, ValidationError
from xylon._native import Node, Result
from xylon._report import Report
from xylon._values import Atomic

AnyPath: TypeAlias = str | os.PathLike[str]
XsdVersion: TypeAlias = Literal["1.0", "1.1"]


@dataclass(frozen=True, kw_only=True)
class Access:
    """What programs and documents may reach, beyond the files that the caller names.

    By default they may read any local file and the environment, and write under the working folder.
    """

    sandbox: bool = False
    """Allow nothing but what the other fields do, and the folder of a program's own file."""
    read: Sequence[AnyPath] = ()
    write: Sequence[AnyPath] = ()
    network: bool = False


@dataclass(frozen=True, kw_only=True)
class Limits:
    """How far one call may go, in seconds, bytes or levels. `None` keeps the default."""

    timeout: float | None = None
    memory: int | None = None
    call_depth: int | None = None
    nesting: int | None = None
    document_size: int | None = None
    expansion: int | None = None
    backtracking: int | None = None
    digits: int | None = None
    network_timeout: float | None = None


class CompileOptions(TypedDict, total=False):
    """The options of a compilation. Names are written `local` or `Q{uri}local`."""

    base_uri: str
    """The absolute URI of a source that is given as text. By default, the working folder."""
    namespaces: Mapping[str, str]
    """Prefixes for XPath and XQuery. The empty one is the default namespace of elements."""
    variables: Sequence[str]
    """External variables for XPath and XQuery, which `params` sets."""
    static_params: Mapping[str, str]
    """An XPath expression for each static parameter of a stylesheet."""
    libraries: Mapping[str, str]
    """The URIs of XQuery modules by namespace, and of XSLT packages by name."""
    schema: "Schema"
    """A schema whose types and declarations are in scope."""
    xsd_version: XsdVersion
    allow_needless_escapes: bool
    dialect: Literal["standard", "libxslt", "saxon"]
    """Whose behaviour the program has where processors differ, down to the bytes of a result."""
    strict_streaming: bool
    """Make it the error `XTSE3430`, not a warning, to declare streaming for what cannot stream."""
    language: Literal["xpath", "xquery", "xslt", "schematron"]
    """The language of a file, whatever its extension."""


class RunOptions(TypedDict, total=False):
    """The options of a run."""

    params: Mapping[str, object]
    """The values of stylesheet parameters or external variables."""
    serialization: Mapping[str, str]
    """Serialization parameters, such as `{"indent": "yes"}`."""
    stream: bool
    """Whether the run reads a `Path` or a binary file itself, and holds no more than it needs.
    By default it does if the program `streams_input`."""
    initial_template: str
    initial_mode: str
    initial_function: tuple[str, Sequence[object]]
    """The name of a public function of a stylesheet, and its arguments."""
    phase: str
    """The phase of a Schematron schema."""
    output_uri: str
    """The absolute URI against which those of secondary results are resolved."""
    on_result_document: Callable[[Result], object]
    """Takes the secondary results, which otherwise go to files."""
    timeout: float
    """Seconds, within any limit of the engine."""
    now: Now
    """The current date and time, in place of the engine's."""
    timezone: Timezone
    """The implicit time zone, in place of the engine's."""


class ValidationOptions(TypedDict, total=False):
    """What makes a document valid, and what its report holds."""

    phase: str
    """The phase of the Schematron schemas."""
    root: str | Sequence[str]
    """The name of the outermost element, or the names that it may have."""
    fail_on: Literal["error", "warning"]
    """The least severity that makes a document invalid."""
    max_faults: int
    """How many faults a report lists, by default 1,000."""
    params: Mapping[str, object]
    """Values for the variables that Schematron schemas declare at their top level."""
    svrl: bool
    """Keep all that `Report.svrl` can tell, which takes longer."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Engine:
    """The settings that programs, schemas and documents are made with. Threads can share it."""

    functions: Mapping[str, Callable[..., object]] = field(default_factory=dict)
    """Extension functions by signature: `Q{urn:geo}distance($a as xs:double) as xs:double`."""
    resolver: Callable[[str], bytes | str | None] | None = None
    """Gives what is at an absolute URI, or `None` to have it read as a local file."""
    on_message: Callable[[str], object] | None = None
    """Takes the text of `xsl:message` and `fn:trace`, which otherwise goes to `sys.stderr`."""
    on_warning: Callable[[Error], object] | None = None
    """Takes warnings, which otherwise go to `sys.stderr`."""
    access: Access = Access()
    limits: Limits = Limits()
    catalogs: Sequence[AnyPath] = ()
    entities: Literal["none", "nearby", "any"] = "none"
    """Which external entities and DTDs a document may read. `nearby` is its own folder."""
    xinclude: bool = False
    validate_dtd: bool = False
    forbid_doctype: bool = False
    """Refuse an input that has a DOCTYPE."""
    strip_whitespace: bool = False
    xml_version: Literal["1.0", "1.1"] | None = None
    """The version of XML for documents, whichever they declare, and for programs."""
    input_encoding: str | None = None
    """The encoding of inputs that are files or bytes, whichever they declare."""
    document_cache: int = 0
    """How many bytes of the files that its runs open, such as code lists, a program may keep."""
    now: Now | None = None
    """The current date and time, such as `"2030-01-31T09:00:00Z"`. By default, the system's."""
    timezone: Timezone | None = None
    """The implicit time zone: an offset, a name or `"local"`. By default that of `now`, or UTC."""
    _native: native.Engine = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "functions", dict(self.functions))
        object.__setattr__(self, "_native", native.Engine(weakref.proxy(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _engine_with, ({it.name: getattr(self, it.name) for it in fields(self) if it.init},)

    def xpath(self, source: str, **options: Unpack[CompileOptions]) -> "Program":
        """Compiles an XPath expression."""
        return Program(self, self._native.compile("xpath", source, options))

    def xquery(self, source: str, **options: Unpack[CompileOptions]) -> "Program":
        """Compiles a query."""
        return Program(self, self._native.compile("xquery", source, options))

    def xslt(self, source: str, **options: Unpack[CompileOptions]) -> "Program":
        """Compiles a stylesheet."""
        return Program(self, self._native.compile("xslt", source, options))

    def schematron(self, source: str, **options: Unpack[CompileOptions]) -> "Program":
        """Compiles a Schematron schema, whose result is a report in SVRL."""
        return Program(self, self._native.compile("schematron", source, options))

    def compile_file(self, path: AnyPath, **options: Unpack[CompileOptions]) -> "Program":
        """Compiles a source file, in the language that its extension names."""
        return Program(self, self._native.compile_file(path, options))

    def load(self, bytecode: AnyPath | bytes) -> "Program":
        """Loads a bytecode file, or what `Program.bytecode` gave."""
        if isinstance(bytecode, bytes):
            return Program(self, self._native.load_bytes(bytecode))
        return Program(self, self._native.load_file(bytecode))

    def schema(
        self,
        source: str,
        *,
        base_uri: str | None = None,
        xsd_version: XsdVersion = "1.1",
        allow_needless_escapes: bool = False,
    ) -> "Schema":
        """Compiles a schema document."""
        options = {
            "base_uri": base_uri,
            "xsd_version": xsd_version,
            "allow_needless_escapes": allow_needless_escapes,
        }
        return Schema(self, self._native.schema(source, options))

    def schema_file(
        self, *paths: AnyPath, xsd_version: XsdVersion = "1.1", allow_needless_escapes: bool = False
    ) -> "Schema":
        """Compiles the schema that some files make together, or loads its bytecode file."""
        options = {"xsd_version": xsd_version, "allow_needless_escapes": allow_needless_escapes}
        return Schema(self, self._native.schema_files(paths, options))

    def load_schema(self, bytecode: bytes) -> "Schema":
        """Loads what `Schema.bytecode` gave."""
        return Schema(self, self._native.load_schema(bytecode))

    def validator(
        self,
        *schemas: "AnyPath | bytes | Schema | Program",
        xsd_version: XsdVersion = "1.1",
        **options: Unpack[ValidationOptions],
    ) -> "Validator":
        """A validator for any mix of .xsd, .sch, .dtd and .xbc files, bytecode and compiled
        schemas."""
        paths = [it for it in schemas if isinstance(it, str | os.PathLike)]
        others = [it for it in schemas if not isinstance(it, str | os.PathLike)]
        bytecode = [it if isinstance(it, bytes) else it.bytecode() for it in others]
        compiled = self._native.validator(paths, bytecode, {"xsd_version": xsd_version})
        dtds = [Path(it).absolute() for it in paths if Path(it).suffix.lower() == ".dtd"]
        return Validator(self, compiled.with_options(options), options, dtds)

    def parse(self, xml: object, *, uri: str | None = None) -> Node:
        """Parses markup in a `str` or `bytes`, a `Path`, a file object, or a tree of lxml or
        ElementTree. An element becomes the root of a document of its own."""
        return self._native.parse(_xml(xml, uri))

    def parse_file(self, path: AnyPath) -> Node:
        """Parses an XML file, which may be compressed with gzip."""
        return self._native.parse(Path(path))

    def parse_html(self, html: bytes | str, *, uri: str | None = None) -> Node:
        """Parses HTML as a browser would. Its own elements are in no namespace."""
        # A byte-order mark wins over any encoding that the page declares.
        return self._native.parse_html(
            html.encode("utf-8-sig") if isinstance(html, str) else html, uri
        )

    def split(
        self, source: object, path: str, *, namespaces: Mapping[str, str] | None = None
    ) -> Generator[Node, None, None]:
        """The elements that a path of names selects, each as a document of its own. The source
        is what `parse` takes. A `Path` or a binary file may have any size, and may be gzip."""
        bindings = list((namespaces or {}).items())
        read = partial(self._native.split, _streams.of(source, _xml), path, bindings)
        return (record for group in _streams.pulled(read) for record in group)

    def table(
        self,
        sources: object,
        rows: str,
        columns: Mapping[str, str | tuple[str, Any]],
        *,
        namespaces: Mapping[str, str] | None = None,
        batch_size: int = 65536,
    ) -> Any:
        """A `pyarrow.RecordBatchReader` with a row for each item that `rows` selects. `sources`
        is what `split` takes or a folder, or a list or an iterator of those. A column is an
        expression whose context item is the row, or that and an Arrow type."""
        from xylon import _arrow

        if not columns or batch_size < 1:
            raise ValueError("expected at least one column, and one row in a batch")
        typed = {name: (it, None) if isinstance(it, str) else it for name, it in columns.items()}
        plan = self._native.table(
            rows,
            [expression for expression, _ in typed.values()],
            list((namespaces or {}).items()),
            not (self.xinclude or self.validate_dtd),
        )
        batches = _streams.pulled(partial(plan.read, _each_stream(sources), batch_size))
        return _arrow.reader({name: wanted for name, (_, wanted) in typed.items()}, batches)

    # The native module calls the rest.

    def _call(self, signature: str, arguments: list[object]) -> object:
        return self.functions[signature](*arguments)

    def _resolve(self, uri: str) -> bytes | None:
        found = self.resolver(uri) if self.resolver else None
        return _sources.encoded(found) if isinstance(found, str) else found

    def _message(self, text: str) -> None:
        if self.on_message:
            self.on_message(text)
        else:
            print(text, file=sys.stderr)

    def _warning(self, warning: Error) -> None:
        if self.on_warning:
            self.on_warning(warning)
        else:
            print(f"warning: {warning}", file=sys.stderr)


def _engine_with(settings: dict[str, Any]) -> Engine:
    return Engine(**settings)


def _source(value: object, uri: str | None = None) -> _sources.Source | None:
    if isinstance(value, str) and "<" not in value:
        message = f"expected XML, found {value[:60]!r}"
        raise InputError("FODC0006", message, hint="name a file with pathlib.Path")
    return _sources.of(value, uri)


def _xml(value: object, uri: str | None = None) -> _sources.Source:
    if source := _source(value, uri):
        return source
    raise TypeError(f"expected XML or a path, found a value of the type {type(value).__name__}")


def _each_stream(sources: object) -> Iterator[_streams.Stream]:
    if isinstance(sources, list | tuple | Iterator) and not hasattr(sources, "read"):
        for source in sources:
            yield from _each_stream(source)
    elif isinstance(sources, os.PathLike) and os.path.isdir(sources):
        paths = sorted(it for it in Path(sources).rglob("*") if it.is_file())
        yield from (it for it in paths if it.name.lower().endswith((".xml", ".xml.gz")))
    else:
        yield _streams.of(sources, _xml)


class Program:
    """A compiled expression, query or stylesheet. Threads can share it, and it can be pickled."""

    def __init__(self, engine: Engine, compiled: native.Program) -> None:
        self.engine = engine
        self._native = compiled

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine.load, (self.engine, self.bytecode())

    def __repr__(self) -> str:
        return f"<xylon.Program {self._native.language}>"

    @property
    def streams_input(self) -> bool:
        """Whether it is a stylesheet with a streamable initial mode."""
        return self._native.streams_input

    def run(self, input: object = None, **options: Unpack[RunOptions]) -> Result:
        """Runs the program on what `Engine.parse` takes, a node, a result, or another value."""
        return self._native.run(self._settings(input, options))

    def serialize(self, input: object = None, **options: Unpack[RunOptions]) -> bytes:
        """The same as `bytes(program.run(...))`, and faster, since no tree is built."""
        return self._native.serialize(self._settings(input, options))

    def write(
        self, destination: AnyPath | IO[bytes], input: object = None, **options: Unpack[RunOptions]
    ) -> None:
        """Serializes the result as it is made, to a binary file or to a path. The file at a path
        appears whole or not at all."""
        self._native.write(destination, self._settings(input, options))

    def edit(self, xml: AnyStr, *, layout: bool = True, **options: Unpack[RunOptions]) -> AnyStr:
        """XML after an updating query, with all that the update does not touch as it was. With
        `layout`, nodes come and go with their lines."""
        settings = self._settings(None, options)
        if isinstance(xml, bytes):
            return self._native.edit(xml, False, layout, settings) or xml
        edited = self._native.edit(xml.encode(), True, layout, settings)
        return edited.decode() if edited else xml

    def edit_file(
        self, path: AnyPath, *, layout: bool = True, **options: Unpack[RunOptions]
    ) -> bool:
        """Edits a file, which changes whole or not at all. Says whether it has changed."""
        return self._native.edit_file(path, layout, self._settings(None, options))

    def bytecode(self, *, source_root: AnyPath | None = None) -> bytes:
        """The content of a bytecode file, without the path of `source_root` if that is given."""
        return self._native.bytecode(source_root)

    def save(self, path: AnyPath, *, source_root: AnyPath | None = None) -> None:
        """Writes a bytecode file, without the path of `source_root` if that is given."""
        self._native.save(path, source_root)

    def _settings(self, input: object, options: RunOptions) -> dict[str, object]:
        settings: dict[str, object] = dict(options)
        if settings.pop("stream", self.streams_input) and _streams.is_file(input):
            return {**settings, "unread": _streams.of(input, _xml)}
        source = None if input is None or isinstance(input, Node | Atomic) else _source(input)
        return {**settings, "source": source} if source else {**settings, "item": input}


class Schema:
    """A compiled XML Schema. Threads can share it, and it can be pickled."""

    def __init__(self, engine: Engine, compiled: native.Schema) -> None:
        self.engine = engine
        self._native = compiled

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine.load_schema, (self.engine, self.bytecode())

    def validate(self, xml: object) -> None:
        """Raises `ValidationError` unless a document, or what `Engine.parse` takes, is valid."""
        if isinstance(xml, Node | Result):
            self.parse(xml)
        else:
            self._native.validate(_xml(xml))

    def faults(self, xml: object) -> list[Error]:
        """What is wrong with a well-formed document. The list is empty if it is valid."""
        try:
            self.validate(xml)
        except ValidationError as first:
            others, first.others = first.others, []
            return [first.with_traceback(None), *others]
        return []

    def parse(self, xml: object) -> Node:
        """Validates, and gives a document with types and default values."""
        if isinstance(xml, Node | Result):
            return self._native.annotate(xml if isinstance(xml, Node) else xml.document())
        return self._native.parse(_xml(xml))

    def bytecode(self, *, source_root: AnyPath | None = None) -> bytes:
        """The content of a bytecode file, without the path of `source_root` if that is given."""
        return self._native.bytecode(source_root)

    def save(self, path: AnyPath, *, source_root: AnyPath | None = None) -> None:
        """Writes a bytecode file, without the path of `source_root` if that is given."""
        self._native.save(path, source_root)


class Validator:
    """Schemas that a document is held to together. Threads can share it, and it can be pickled."""

    def __init__(
        self,
        engine: Engine,
        compiled: native.Validator,
        options: ValidationOptions,
        dtds: Sequence[Path],
    ) -> None:
        self.engine = engine
        self._native, self._options, self._dtds = compiled, options, dtds

    def __reduce__(self) -> tuple[Any, ...]:
        return _validator_of, (self.engine, [*self._dtds, *self._native.bytecode()], self._options)

    def validate(self, xml: object, **options: Unpack[ValidationOptions]) -> Report:
        """The report on a document, or on what `Engine.parse` takes. XML that is not well-formed
        gets a report too. An `Error` means that there is no verdict."""
        validator = self._native.with_options(options) if options else self._native
        if isinstance(xml, Node | Result):
            return Report(validator.validate_node(xml if isinstance(xml, Node) else xml.document()))
        return Report(validator.validate(_xml(xml)))


def _validator_of(
    engine: Engine, schemas: Sequence[Path | bytes], options: ValidationOptions
) -> Validator:
    return engine.validator(*schemas, **options)

"""Compiling, running, extending and validating."""

import pickle
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import xylon

AGE = """<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="ages"><complexType>
<sequence><element name="age" type="byte" maxOccurs="9"/></sequence>
</complexType></element></schema>"""


def stylesheet(declarations: str) -> str:
    return f"""<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
        expand-text="yes"><xsl:output omit-xml-declaration="yes"/>{declarations}</xsl:stylesheet>"""


def rule(body: str) -> str:
    return stylesheet(f'<xsl:param name="p"/><xsl:template match="/">{body}</xsl:template>')


def double(number: Decimal) -> Decimal:
    return number * 2


def test_a_program_is_the_same_from_source_bytecode_and_pickle(tmp_path: Path) -> None:
    (tmp_path / "s.xsl").write_text(rule("<b>{$p}{Q{urn:e}double(a)}</b>"))
    engine = xylon.Engine(functions={"Q{urn:e}double($n as xs:decimal)": double})
    program = engine.compile_file(tmp_path / "s.xsl")
    program.save(tmp_path / "s.xbc")
    (tmp_path / "s.xsl").unlink()
    loaded = [engine.load(tmp_path / "s.xbc"), engine.load(program.bytecode())]
    for each in [program, *loaded, pickle.loads(pickle.dumps(program))]:
        assert str(each.run("<a>1.25</a>", params={"p": "="})) == "<b>=2.5</b>"
    with pytest.raises(xylon.Error):
        xylon.load(program.bytecode()[:-9])


def test_the_result_of_a_stylesheet_is_a_document_to_the_next() -> None:
    wrap = xylon.xslt(rule('<w><xsl:copy-of select="/*"/></w>'))
    assert str(wrap.run(wrap.run("<a/>"))) == "<w><w><a/></w></w>"


def test_a_stylesheet_has_several_ways_in_and_out() -> None:
    program = xylon.xslt(
        stylesheet("""<xsl:param name="s" static="yes"/>
        <xsl:template name="t">{$s}<xsl:result-document href="b.xml"><b/></xsl:result-document>
        </xsl:template><xsl:template match="/" mode="m">mode</xsl:template>
        <xsl:function name="Q{urn:f}f" visibility="public"><xsl:param name="n"/>
        <xsl:sequence select="sum($n)"/></xsl:function>"""),
        static_params={"s": "1 + 1"},
    )
    others: list[xylon.Result] = []
    result = program.run(
        initial_template="t", output_uri="x:/a.xml", on_result_document=others.append
    )
    assert (str(result), [(it.uri, str(it)) for it in others]) == ("2", [("x:/b.xml", "<b/>")])
    assert program.serialize("<a/>", initial_mode="m") == b"mode"
    assert program.run(initial_function=("Q{urn:f}f", [[1, 2]])).value == 3
    with pytest.raises(TypeError, match="parameters"):
        program.run(parameters={})  # type: ignore[call-arg]


def test_exceptions_carry_code_and_place() -> None:
    with pytest.raises(xylon.StaticError) as static:
        xylon.xquery("1,\n  $missing", base_uri="urn:q")
    error = pickle.loads(pickle.dumps(static.value))
    assert (type(error), error.code) == (xylon.StaticError, "XPST0008")
    assert (error.uri, error.line, error.column) == ("urn:q", 2, 3)
    with pytest.raises(xylon.DynamicError) as dynamic:
        xylon.xpath("error(QName('urn:e', 'mine'), 'why')").run()
    assert (dynamic.value.code, dynamic.value.message) == ("Q{urn:e}mine", "why")
    with pytest.raises(xylon.InputError) as malformed:
        xylon.parse("<a>\n</b>")
    assert malformed.value.line == 2


def test_the_exception_of_a_function_can_be_caught_or_is_the_cause() -> None:
    def fail(how: str) -> None:
        raise {"own": xylon.Error("Q{urn:e}own", "mine"), "exit": SystemExit(3)}.get(
            how, KeyError(how)
        )

    engine = xylon.Engine(functions={"Q{urn:e}fail($how as xs:string)": fail})
    guarded = engine.xquery("try { Q{urn:e}fail(.) } catch * { local-name-from-QName($err:code) }")
    assert [guarded.run(f"<a>{how}</a>").value for how in ["own", "key"]] == ["own", "XYPY0001"]
    with pytest.raises(SystemExit):
        guarded.run("<a>exit</a>")
    with pytest.raises(xylon.DynamicError) as raised:
        engine.xpath("Q{urn:e}fail('key')").run()
    assert isinstance(raised.value.__cause__, KeyError) and raised.value.line == 1


def test_a_function_can_run_another_program() -> None:
    count = xylon.xpath("*, count(*)")
    engine = xylon.Engine(functions={"Q{urn:e}parts($n as node())": count.run})
    program = engine.xpath("let $p := Q{urn:e}parts(a) return ($p[1] is a/b, $p[2])")
    assert list(program.run("<a><b/></a>")) == [True, 1]


def test_the_caller_resolves_and_listens(capsys: pytest.CaptureFixture[str]) -> None:
    messages: list[str] = []
    shelf = {
        "shelf:/part.xsl": rule("<xsl:message>{doc('d.xml')}</xsl:message>"),
        "shelf:/d.xml": "<d>é</d>",
    }
    source = stylesheet('<xsl:import href="shelf:/part.xsl"/>')
    xylon.Engine(resolver=shelf.get, on_message=messages.append).xslt(source).run("<a/>")
    xylon.Engine(resolver=shelf.get).xslt(source).run("<a/>")
    assert (messages, capsys.readouterr().err) == (["é"], "é\n")
    with pytest.raises(xylon.Error) as raised:
        xylon.Engine(resolver=shelf.__getitem__).xpath("doc('shelf:/none')").run()
    assert raised.value.code == "FODC0002" and isinstance(raised.value.__cause__, KeyError)


def test_access_and_limits_hold_and_survive_pickling(tmp_path: Path) -> None:
    for folder in "in", "out":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.txt").write_text(folder)
    access = xylon.Access(sandbox=True, read=[tmp_path / "in"])
    engine = xylon.Engine(access=access, limits=xylon.Limits(nesting=50, memory=1 << 20))
    read = engine.xpath("unparsed-text(. || '/a.txt')", base_uri=f"{tmp_path.as_uri()}/")
    read = pickle.loads(pickle.dumps(read))
    assert read.run("<a>in</a>").value == "in"
    calls: list[Callable[[], object]] = [
        lambda: read.run("<a>out</a>"),
        lambda: read.run("<a>" * 51 + "</a>" * 51),
        lambda: engine.xpath("string-join((1 to 9999999) ! string())").run(),
        lambda: xylon.xpath("some $a in 1 to 99999999999 satisfies string($a) = ''").run(
            timeout=0.05
        ),
    ]
    for refused in calls:
        with pytest.raises(xylon.LimitError):
            refused()


def test_a_schema_validates_and_gives_types(tmp_path: Path) -> None:
    xylon.schema(AGE).save(tmp_path / "age.xbc")
    schema = pickle.loads(pickle.dumps(xylon.schema_file(tmp_path / "age.xbc")))
    good, bad = "<ages><age>7</age></ages>", "<ages><age>old</age>\n<age>300</age></ages>"
    assert schema.faults(good) == schema.faults(xylon.parse(good)) == []
    assert [fault.line for fault in schema.faults(bad)] == [1, 2]
    for invalid in bad, xylon.parse(bad):
        with pytest.raises(xylon.ValidationError):
            schema.validate(invalid)
    assert xylon.xpath("data(//age)", schema=schema).run(schema.parse(good)).value == 7


def test_an_engine_and_a_run_can_set_the_clock() -> None:
    engine = xylon.Engine(now=datetime(2030, 7, 1, 10, tzinfo=UTC), timezone="+02:00")
    program = pickle.loads(pickle.dumps(engine.xpath("string(current-dateTime())")))
    assert program.run().value == "2030-07-01T12:00:00+02:00"
    assert program.run(now="2031-01-01T08:00:00").value == "2031-01-01T08:00:00+02:00"
    west = timedelta(hours=-4)
    for zone in ["America/New_York", ZoneInfo("America/New_York"), west, timezone(west)]:
        assert program.run(timezone=zone).value == "2030-07-01T06:00:00-04:00"
    with pytest.raises(xylon.Error, match="Mars/Base"):
        xylon.Engine(timezone="Mars/Base")


def test_a_dialect_chooses_the_bytes() -> None:
    source = "<a x:version='1.0' xmlns:x='http://www.w3.org/1999/XSL/Transform'/>"
    program = xylon.Engine().xslt(source, dialect="libxslt")
    assert program.serialize("<b/>") == b'<?xml version="1.0"?>\n<a/>\n'


def test_with_a_source_root_two_checkouts_give_the_same_bytecode(tmp_path):
    first, second = tmp_path / "a", tmp_path / "b" / "c"
    for folder in first, second:
        folder.mkdir(parents=True)
        (folder / "q.xq").write_text("unparsed-text('data.txt')")
        (folder / "s.xsd").write_text(
            '<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a"/></schema>'
        )
    for build, name in (xylon.schema_file, "s.xsd"), (xylon.compile_file, "q.xq"):
        one, other = build(first / name), build(second / name)
        assert one.bytecode() != other.bytecode()
        one.save(tmp_path / "saved.xbc", source_root=first)
        assert (tmp_path / "saved.xbc").read_bytes() == other.bytecode(source_root=second)
    (tmp_path / "data.txt").write_text("beside")
    assert xylon.load(tmp_path / "saved.xbc").run().value == "beside"

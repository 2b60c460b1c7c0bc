"""What goes into a run, and what comes out."""

import io
import math
import pickle
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import pytest
from lxml import etree

import xylon
from xylon import Array, Atomic, QName

PAIRS = [
    ("()", None),
    ("true()", True),
    ("-7", -7),
    ("123456789012345678901234567890", 123456789012345678901234567890),
    ("1.50", Decimal("1.5")),
    ("1000.0", Decimal("1E+3")),
    ("xs:double('-INF')", -math.inf),
    ("'né'", "né"),
    ("xs:date('2024-02-29')", date(2024, 2, 29)),
    ("xs:time('12:30:01.5')", time(12, 30, 1, 500_000)),
    ("xs:dateTime('2024-02-29T12:00:00Z')", datetime(2024, 2, 29, 12, tzinfo=UTC)),
    ("xs:dayTimeDuration('-P1DT2M0.25S')", -timedelta(days=1, minutes=2, milliseconds=250)),
    ("xs:base64Binary('AP8=')", b"\0\xff"),
    ("QName('urn:a', 'p:b')", QName("urn:a", "b")),
    ("xs:gYear('2024')", Atomic("2024", "gYear")),
    ("xs:date('2024-02-29+01:00')", Atomic("2024-02-29+01:00", "date")),
    ("xs:date('12024-01-01')", Atomic("12024-01-01", "date")),
    ("(1, 'a')", [1, "a"]),
    ("[(), (1, 2), []]", Array([None, [1, 2], Array()])),
    ("map { 'a': map { 1: [2] } }", {"a": {1: Array([2])}}),
]


@pytest.mark.parametrize(("expression", "value"), PAIRS)
def test_a_value_goes_both_ways(expression: str, value: object) -> None:
    found = xylon.xpath(expression).run().value
    assert (type(found), found) == (type(value), value)
    same = xylon.xpath(f"deep-equal($v, {expression})", variables=["v"])
    assert same.run(params={"v": pickle.loads(pickle.dumps(value))}).value is True


def test_derived_types_come_out_as_their_base() -> None:
    source = "xs:byte(1), xs:float(0.5), xs:anyURI('u'), data(<a>b</a>), xs:hexBinary('41')"
    assert list(xylon.xquery(source).run()) == [1, 0.5, "u", "b", b"A"]


def test_values_without_a_counterpart_are_refused() -> None:
    echo = xylon.xpath("$v", variables=["v"])
    endless: dict[str, object] = {}
    endless["self"] = endless
    for value, exception in [
        (object(), TypeError),
        ([[1, 2], [3]], TypeError),
        (endless, ValueError),
        (Decimal("NaN"), xylon.DynamicError),
        (Atomic("1", "nothing"), xylon.Error),
    ]:
        with pytest.raises(exception):
            echo.run(params={"v": value})
    with pytest.raises(xylon.DynamicError):
        xylon.xpath("true#0").run()
    with pytest.raises(ValueError, match="equal in Python"):
        list(xylon.xpath("map { 1: 1, true(): 2 }").run())


def test_xml_comes_in_many_forms(tmp_path: Path) -> None:
    text = "<?xml version='1.0' encoding='ISO-8859-1'?><a xmlns='urn:a'>é</a>"
    path = tmp_path / "a b.xml"
    path.write_bytes(text.encode("latin-1"))
    program = xylon.xpath("string(Q{urn:a}a), base-uri(.)")
    with path.open("rb") as binary, path.open(encoding="latin-1") as decoded:
        for placed in [path, binary, decoded, xylon.parse_file(str(path)), etree.parse(path)]:
            assert list(program.run(placed)) == ["é", path.as_uri()]
    inner = "<r><a xmlns='urn:a'>é</a>tail &gt;</r>"
    for loose in [
        text,
        path.read_bytes(),
        io.StringIO(text),
        ElementTree.parse(path),
        ElementTree.fromstring(inner)[0],
        etree.fromstring(inner)[0],
    ]:
        assert program.run(loose)[0] == "é"
    with pytest.raises(xylon.InputError, match="pathlib"):
        program.run("a.xml")


def test_other_inputs_are_context_items() -> None:
    assert xylon.xpath("?a?2").run({"a": Array([1, 2])}).value == 2
    assert (
        xylon.xpath("string(//p)").run(xylon.parse_html("<meta charset=latin1><p>é")).value == "é"
    )
    tree = ElementTree.fromstring("<a>1</a>")
    assert xylon.xpath("$t/a + 1", variables=["t"]).run(params={"t": tree}).value == 2


def test_nodes_can_be_walked_and_given_back() -> None:
    document = xylon.parse("<p:a xmlns:p='urn:p' p:x='1' y='2'>t<b/><!--c--></p:a>", uri="urn:d")
    [root] = document.children
    assert (root.name, root.text, root.base_uri) == (QName("urn:p", "a"), "t", "urn:d")
    assert (root.attributes, root.namespaces) == ({"Q{urn:p}x": "1", "y": "2"}, {"p": "urn:p"})
    assert [child.kind for child in root.children] == ["text", "element", "comment"]
    found = xylon.xpath("b").run(root).value
    assert {found} == {root.children[1]} and found.parent == root and document.parent is None
    assert str(found) == '<b xmlns:p="urn:p"/>'


def test_a_result_is_a_sequence_that_can_be_serialized(tmp_path: Path) -> None:
    expression = xylon.xpath("a/@n, a/b, 1 + 1")
    result = expression.run("<a n='x&amp;'><b/></a>")
    assert (len(result), result[-1], str(result)) == (3, 2, "x&\n<b/>\n2")
    assert expression.serialize("<a n='x&amp;'><b/></a>") == bytes(result)
    with pytest.raises(IndexError):
        result[3]

    query, latin = xylon.xquery("<a>é€</a>"), {"encoding": "iso-8859-1"}
    result = query.run(serialization=latin)
    result.save(tmp_path / "a.xml")
    assert str(result).endswith("<a>é&#x20AC;</a>") or str(result).endswith("<a>é&#8364;</a>")
    saved = (tmp_path / "a.xml").read_bytes()
    assert saved == bytes(result) == query.serialize(serialization=latin)
    assert saved == str(result).encode("latin-1")
    assert result.document().children[0].text == "é€"

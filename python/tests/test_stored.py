"""What each release pickled still opens. As a script, this writes the installed release's file."""

import pickle
from decimal import Decimal
from pathlib import Path

import pytest

import xylon

STORED = Path(__file__).parent / "stored"
ORDER = '<order> <line n="1"/> <line n="4"/> </order>'
STYLESHEET = (
    '<stylesheet version="3.0" xmlns="http://www.w3.org/1999/XSL/Transform">{}</stylesheet>'
)
MAIN = """<import href="lines.xsl"/><output method="text"/>
    <param name="unit" static="yes" select="'g'"/>
    <template match="/"><apply-templates/><value-of select="$unit"/></template>"""
LINES = '<template match="line"><value-of select="@n"/>;</template>'
SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
    <xs:element name="n" type="xs:positiveInteger"/></xs:schema>"""


def objects():
    """One of each kind that can be pickled. They are compiled from sources that no file holds."""
    compiling = xylon.Engine(resolver={"shelf:/lines.xsl": STYLESHEET.format(LINES)}.get)
    stylesheet = compiling.xslt(
        STYLESHEET.format(MAIN), base_uri="shelf:/main.xsl", static_params={"unit": "'kg'"}
    )
    engine = xylon.Engine(
        access=xylon.Access(sandbox=True), limits=xylon.Limits(nesting=2), strip_whitespace=True
    )
    schema = xylon.schema(SCHEMA, base_uri="shelf:/n.xsd")
    return {
        "stylesheet": engine.load(stylesheet.bytecode()),
        "expression": xylon.xpath(
            "xs:decimal(sum(//line/@n)) * $rate", variables=["rate"], base_uri="shelf:/"
        ),
        "schema": schema,
        "query": xylon.xquery("data(validate { <n>7</n> })", schema=schema, base_uri="shelf:/"),
        "values": xylon.xpath("xs:gYear('2030'), QName('urn:a', 'b'), [1]").run().value,
        "error": xylon.StaticError("XPST0003", "expected an expression", line=2),
    }


@pytest.fixture(params=sorted(STORED.iterdir()), ids=lambda path: path.stem)
def stored(request):
    return pickle.loads(request.param.read_bytes())


def test_a_stylesheet_keeps_its_modules_and_static_parameters(stored):
    assert str(stored["stylesheet"].run(ORDER)) == "1;4;kg"


def test_an_engine_keeps_its_settings(stored):
    engine = stored["stylesheet"].engine
    assert engine.access == xylon.Access(sandbox=True)
    with pytest.raises(xylon.LimitError):
        engine.parse("<a><b><c><d/></c></b></a>")


def test_an_expression_keeps_its_variables(stored):
    assert stored["expression"].run(ORDER, params={"rate": Decimal("0.5")}).value == Decimal("2.5")


def test_a_schema_validates_and_a_query_keeps_its_schema(stored):
    assert [len(stored["schema"].faults(f"<n>{n}</n>")) for n in (1, 0)] == [0, 1]
    assert stored["query"].run().value == 7


def test_values_and_errors_keep_their_types(stored):
    assert stored["values"] == ["2030", xylon.QName("urn:a", "b"), [1]]
    assert [type(value) for value in stored["values"]] == [xylon.Atomic, xylon.QName, xylon.Array]
    assert type(stored["error"]) is xylon.StaticError
    assert str(stored["error"]) == "XPST0003: expected an expression (at 2)"


if __name__ == "__main__":
    content = pickle.dumps(objects())
    with (STORED / f"{xylon.__version__}.pickle").open("xb") as file:
        file.write(content)

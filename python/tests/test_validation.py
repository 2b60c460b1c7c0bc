"""Validators, their reports, and the places of nodes."""

import json
import pickle
from pathlib import Path

import pytest

import xylon

EXAMPLES = Path(__file__).parents[2] / "examples"
BILL = EXAMPLES / "bill.xml"
UNDATED = "<bill><line item='a' quantity='1' price='2'/><total>2</total></bill>"


@pytest.fixture
def validator():
    return xylon.validator(EXAMPLES / "bill.xsd", EXAMPLES / "bill.sch")


def places(report):
    return [(fault.kind, fault.id, fault.line, fault.column, fault.path) for fault in report.faults]


def test_a_report_is_the_same_for_any_form_of_the_document(validator):
    expected = [
        ("schematron", "quantity", 4, 3, "/bill[1]/line[2]"),
        ("schematron", "sum", 5, 3, "/bill[1]/total[1]"),
    ]
    for source in (BILL, BILL.read_bytes(), BILL.read_text(), xylon.parse(BILL)):
        report = validator.validate(source)
        assert (bool(report), places(report)) == (False, expected)
    assert json.loads(report.json("a"))["faults"][1]["message"] == report.faults[1].message


def test_malformed_xml_has_a_report(validator):
    assert places(validator.validate("<bill>\n</b>"))[0][:3] == ("xml", "FODC0002", 2)


def test_options_hold_for_one_call_or_for_all(validator):
    assert validator.validate(UNDATED).valid
    assert not validator.validate(UNDATED, fail_on="warning").valid
    assert not validator.validate(UNDATED, root="order").valid
    assert validator.validate(BILL, max_faults=1).truncated
    draft = xylon.validator(EXAMPLES / "bill.sch", phase="draft", svrl=True)
    report = pickle.loads(pickle.dumps(draft)).validate(BILL)
    assert [fault.id for fault in report.faults] == ["quantity"]
    assert "fired-rule" in report.svrl()
    with pytest.raises(xylon.Error, match="final"):
        validator.validate(BILL, phase="final")


def test_a_schema_is_a_program_that_gives_svrl():
    rules = xylon.compile_file(EXAMPLES / "bill.sch")
    report = rules.run(BILL, phase="draft").document()
    assert xylon.xpath("//*:failed-assert/string(@id)").run(report).value == "quantity"


def test_a_node_knows_its_place():
    node = xylon.xpath("//line[2]/@quantity").run(BILL).value
    assert (node.line, node.column, node.path) == (4, 32, "/bill[1]/line[2]/@quantity")
    assert xylon.xquery("<a/>").run().value.line is None

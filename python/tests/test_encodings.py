import pickle
from xml.etree import ElementTree

import pytest

import xylon


def test_the_input_encoding_holds_for_bytes_and_not_for_text() -> None:
    program = xylon.Engine(input_encoding="cp850").xpath("string(.)")
    for each in program, pickle.loads(pickle.dumps(program)):
        for source in b"<a>\x82</a>", "<a>é</a>", ElementTree.fromstring("<a>é</a>"):
            assert each.run(source).value == "é"


def test_an_unknown_encoding_is_refused() -> None:
    with pytest.raises(ValueError, match="known encoding"):
        xylon.Engine(input_encoding="none")


def test_xml_1_1_lets_control_characters_through() -> None:
    assert xylon.Engine(xml_version="1.1").xquery("'&#7;'").run().value == "\a"

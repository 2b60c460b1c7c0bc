"""Updating queries on text, bytes and files."""

import pytest

import xylon

BUMP = "declare variable $by external; for $n in //@n return replace value of node $n with $n + $by"


def test_the_result_has_the_type_and_the_encoding_of_the_input():
    text = "<?xml version='1.0' encoding='ISO-8859-1'?><a  n='1'>é</a>"
    update, after = xylon.xquery(BUMP), text.replace("'1'", "'3'")
    assert update.edit(text, params={"by": 2}) == after
    assert update.edit(text.encode("latin-1"), params={"by": 2}) == after.encode("latin-1")
    assert update.edit("<a />", params={"by": 2}) == "<a />"


def test_layout_can_be_turned_off():
    update = xylon.xquery("delete node //b")
    assert update.edit("<a>\n <b/>\n</a>") == "<a>\n</a>"
    assert update.edit("<a>\n <b/>\n</a>", layout=False) == "<a>\n \n</a>"


def test_a_file_changes_whole_or_not_at_all(tmp_path):
    update, path = xylon.xquery(BUMP), tmp_path / "a.xml"
    path.write_text("<a n='1'/>")
    assert not update.edit_file(path, params={"by": 0})
    assert update.edit_file(path, params={"by": 1})
    with pytest.raises(xylon.DynamicError):
        update.edit_file(path, params={"by": "x"})
    assert path.read_text() == "<a n='2'/>"

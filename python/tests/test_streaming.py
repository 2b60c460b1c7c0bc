import gzip
import io

import pytest

import xylon

STYLESHEET = """<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text"/>
  <xsl:mode streamable="{}"/>
  <xsl:template match="item">{}</xsl:template>
</xsl:stylesheet>"""
NUMBER = '<xsl:value-of select="@n"/>'
ITEMS = 200_000
LARGE = b"<all>" + b"<item n='7'>%s</item>" % (b"x" * 100) * ITEMS + b"</all>"
SMALL_ENGINE = xylon.Engine(limits=xylon.Limits(memory=len(LARGE) // 2))


def test_a_streamable_stylesheet_reads_more_than_it_may_hold(tmp_path):
    (tmp_path / "in.xml").write_bytes(LARGE)
    (tmp_path / "in.xml.gz").write_bytes(gzip.compress(LARGE))
    program = SMALL_ENGINE.xslt(STYLESHEET.format("yes", NUMBER))
    assert program.streams_input
    for source in tmp_path / "in.xml", tmp_path / "in.xml.gz", io.BytesIO(LARGE):
        assert program.serialize(source) == b"7" * ITEMS
    with pytest.raises(xylon.LimitError):
        program.serialize(tmp_path / "in.xml", stream=False)


def test_the_result_is_written_before_the_input_has_ended():
    source, read_so_far = io.BytesIO(LARGE), []

    class Destination(io.BytesIO):
        def write(self, data):
            read_so_far.append(source.tell())
            return super().write(data[:50_000])

    destination = Destination()
    xylon.xslt(STYLESHEET.format("yes", '<xsl:value-of select="."/>')).write(destination, source)
    assert destination.getvalue() == b"x" * 100 * ITEMS
    assert read_so_far[0] < len(LARGE) // 2


def test_other_programs_read_as_they_go_only_when_asked():
    count = SMALL_ENGINE.xpath("count(//item)")
    assert not count.streams_input
    assert count.run(io.BytesIO(LARGE), stream=True).value == ITEMS
    with pytest.raises(xylon.LimitError):
        count.run(io.BytesIO(LARGE))


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    program, path = xylon.xslt(STYLESHEET.format("yes", NUMBER)), tmp_path / "out.txt"
    program.write(path, io.BytesIO(b"<item n='1'/>"))
    with pytest.raises(xylon.InputError):
        program.write(path, io.BytesIO(LARGE[:-1]))
    assert path.read_text() == "1"
    lines = io.BytesIO()
    xylon.xpath("1, 2").write(lines)
    xylon.xpath("1, 2").write(str(path))
    assert lines.getvalue() == path.read_bytes() == b"1\n2"


def test_the_exception_of_a_file_is_the_cause():
    class Broken(io.BytesIO):
        def read(self, size):
            if size:
                raise OSError("the disk has gone")
            return b""

        def write(self, data):
            raise OSError("the disk is full")

    program = xylon.xslt(STYLESHEET.format("yes", NUMBER))
    for source, destination in (Broken(), io.BytesIO()), (io.BytesIO(b"<a>1</a>"), Broken()):
        with pytest.raises(xylon.Error) as raised:
            program.write(destination, source)
        assert isinstance(raised.value.__cause__, OSError)


def test_strict_streaming_refuses_what_cannot_stream():
    source, warnings = STYLESHEET.format("yes", '<xsl:copy-of select="preceding::a"/>'), []
    assert not xylon.Engine(on_warning=warnings.append).xslt(source).streams_input
    assert len(warnings) == 1
    with pytest.raises(xylon.StaticError, match="XTSE3430"):
        xylon.xslt(source, strict_streaming=True)

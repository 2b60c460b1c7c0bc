"""A real job on two executor processes. `XYLON` names the command to compare it with."""

import os
import subprocess
import sys
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pytest

import xylon

pyspark = pytest.importorskip("pyspark")

from xylon import spark  # noqa: E402

STYLESHEET = """<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output encoding="iso-8859-1" indent="yes"/><xsl:param name="rate"/>
  <xsl:template match="order">
    <due for="{@by}"><xsl:value-of select="sum(line/xs:decimal(.)) * xs:decimal($rate)"
      xmlns:xs="http://www.w3.org/2001/XMLSchema"/></due>
  </xsl:template></xsl:stylesheet>"""


@pytest.fixture(scope="module")
def session(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Any]:
    scratch = str(tmp_path_factory.mktemp("spark"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "localhost")
        patch.setenv("SPARK_HOME", pyspark.__path__[0])
        patch.setenv("SPARK_SCALA_VERSION", "2.13")
        patch.setenv("SPARK_WORKER_DIR", scratch)
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        settings = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.ui.enabled": "false",
            "spark.local.dir": scratch,
            "spark.sql.warehouse.dir": scratch,
            "spark.sql.execution.arrow.maxRecordsPerBatch": "7",
            "spark.scheduler.minRegisteredResourcesRatio": "1",
            "spark.cores.max": "2",
        }
        builder = pyspark.sql.SparkSession.builder.master("local-cluster[2,1,1024]")
        with builder.config(map=settings).getOrCreate() as started:
            yield started


@pytest.mark.skipif("XYLON" not in os.environ, reason="XYLON does not name the command")
def test_files_give_what_the_command_line_does(session: Any, tmp_path: Path) -> None:
    inputs, outputs, source = tmp_path / "in", tmp_path / "out", tmp_path / "due.xsl"
    source.write_text(STYLESHEET)
    inputs.mkdir()
    for number in range(100):
        order = f"<order by='Zoë {number}'><line>{number}.10</line><line>2</line></order>"
        (inputs / f"{number}.xml").write_bytes(order.encode("utf-16" if number % 2 else "utf-8"))
    (inputs / "cut.xml").write_text("<order>")
    (inputs / "odd.xml").write_text("<order><line>much</line></order>")
    options = ["--out-dir", str(outputs), "--param", "rate=1.2", "--no-cache"]
    command = subprocess.run([os.environ["XYLON"], "transform", source, inputs, *options])
    assert command.returncode != 0

    files = session.read.format("binaryFile").load(str(inputs))
    program = xylon.compile_file(source)
    rows = spark.transform(files, "content", program, binary=True, params={"rate": "1.2"}).collect()
    results = {Path(row.path).name: bytes(row.result) for row in rows if not row.error}
    assert len(results) == 100
    assert results == {path.name: path.read_bytes() for path in outputs.iterdir()}
    errors = {Path(row.path).name: (row.result, row.error.code) for row in rows if row.error}
    assert errors == {"cut.xml": (None, "FODC0002"), "odd.xml": (None, "FORG0001")}


def test_each_worker_loads_the_program_once(session: Any) -> None:
    loaded: list[None] = []

    def identity() -> str:
        loaded.append(None)
        return f"{os.getppid()} {os.getpid()} {len(loaded)}"

    program = xylon.Engine(functions={"Q{urn:e}identity()": identity}).xpath("Q{urn:e}identity()")
    frame = session.range(0, 400, numPartitions=20).selectExpr("'<a/>' as xml")
    calls = [row.result.split() for row in spark.transform(frame, "xml", program).collect()]
    assert len({executor for executor, _, _ in calls}) == 2
    first_calls = [worker for _, worker, count in calls if count == "1"]
    assert sorted(first_calls) == sorted({worker for _, worker, _ in calls})
    assert len(first_calls) < 20


def test_typed_columns_are_extracted(session: Any) -> None:
    good = """<o xmlns='urn:o' n='7' on='2024-02-29+01:00' at='9999-01-01T00:00:00'>
        <l>1.005</l><l>2</l></o>"""
    texts = [good, None, "<o", good.replace("1.005", "123456"), good.replace("'7'", "'3000000000'")]
    frame = session.createDataFrame(list(enumerate(texts)), "id int, xml string")
    fields = {
        "n": ("o/@n", "int"),
        "on": ("o/@on", "date"),
        "at": ("o/@at", "timestamp_ntz"),
        "lines": ("o/l", "array<decimal(5,2)>"),
        "absent": ("o/x", "string"),
    }
    extracted = spark.extract(frame, "xml", fields, namespaces={"": "urn:o"})
    rows = sorted(extracted.collect())
    lines = [Decimal("1.01"), Decimal("2.00")]
    assert rows[0] == (0, 7, date(2024, 2, 29), datetime(9999, 1, 1), lines, None, None)
    assert rows[1] == (1, *[None] * 6)
    assert (rows[2].error.code, rows[2].error.line) == ("FODC0002", 1)
    assert (rows[3].n, rows[3].lines) == (7, None) and rows[3].error.message.startswith("lines:")
    assert (rows[4].n, rows[4].error.code) == (None, "FORG0001")
    with pytest.raises(ValueError, match="two columns named id"):
        spark.extract(frame, "xml", {"id": ("1", "int")})
    with pytest.raises(xylon.StaticError):
        spark.extract(frame, "xml", {"n": ("1), (2", "int")})


def test_rows_are_validated(session: Any) -> None:
    schema = xylon.schema(
        '<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a" type="byte"/></schema>'
    )
    frame = session.createDataFrame([("<a>1</a>",), ("\n<a>999</a>",), ("<a",)], "xml string")
    rows = {row.xml: row for row in spark.validate(frame, "xml", schema, keep=True).collect()}
    assert rows["<a>1</a>"][1:] == (True, [], None)
    assert [(fault.code, fault.line) for fault in rows["\n<a>999</a>"].faults] == [("XYSC0002", 2)]
    assert (rows["<a"].valid, rows["<a"].error.code) == (False, "FODC0002")


def test_rows_are_held_to_rules(session: Any) -> None:
    examples = Path(__file__).parents[2] / "examples"
    validator = xylon.validator(examples / "bill.xsd", examples / "bill.sch", phase="draft")
    bill = (examples / "bill.xml").read_text()
    frame = session.createDataFrame([(bill,), ("<a",)], "xml string")
    rows = {row.xml: row for row in spark.validate(frame, "xml", validator, keep=True).collect()}
    assert [(it.id, it.line, it.path) for it in rows[bill].faults] == [
        ("quantity", 4, "/bill[1]/line[2]")
    ]
    assert (rows["<a"].valid, rows["<a"].faults[0].kind, rows["<a"].error) == (False, "xml", None)

import datetime
import gzip
import io
import itertools
import threading
from decimal import Decimal

import pyarrow
import pyarrow.parquet
import pytest

import xylon

SHOP = """<shop xmlns:p="urn:p" id="s">
  <item n="1" on="2030-01-31Z"><p:price> 2.50 </p:price><tag>a</tag><tag>b</tag></item>
  <item n="2"><p:price/></item>
</shop>"""


class Endless(io.RawIOBase):
    def __init__(self):
        self.rest = itertools.chain(b"<all>", itertools.cycle(b"<i>1</i>"))

    def read(self, size):
        return bytes(itertools.islice(self.rest, size))


def test_records_come_before_the_fault_that_follows_them():
    records = xylon.split("<a><i>1</i><i>2</i><i></a>", "/a/i")
    assert [next(records).text, next(records).text] == ["1", "2"]
    with pytest.raises(xylon.InputError):
        next(records)


def test_an_endless_source_is_read_only_as_far_as_is_asked():
    records = xylon.split(Endless(), "i")
    assert xylon.xpath("i + 1").run(next(records)).value == 2
    [reader] = [it for it in threading.enumerate() if it.name == "xylon reader"]
    records.close()
    reader.join(30)
    assert not reader.is_alive()


def test_columns_have_declared_or_inferred_types(tmp_path):
    columns = {
        "shop": "../@id",
        "n": "xs:integer(@n)",
        "half": "@n div 2",
        "on": "xs:date(@on)",
        "tagged": "exists(tag)",
        "price": ("p:price", pyarrow.decimal128(6, 2)),
        "tags": ("tag", pyarrow.list_(pyarrow.string())),
    }
    pyarrow.parquet.write_table(xylon.table(SHOP, "item", columns).read_all(), tmp_path / "t")
    table = pyarrow.parquet.read_table(tmp_path / "t")
    assert table.schema.field("n").type == pyarrow.int64()
    assert [list(row.values()) for row in table.to_pylist()] == [
        ["s", 1, 0.5, datetime.date(2030, 1, 31), True, Decimal("2.50"), ["a", "b"]],
        ["s", 2, 1.0, None, False, None, []],
    ]


def test_batches_run_on_over_files_folders_and_gzip(tmp_path):
    (tmp_path / "a.xml").write_text(SHOP)
    (tmp_path / "b.xml.gz").write_bytes(gzip.compress(SHOP.encode()))
    batches = xylon.table([tmp_path, SHOP], "/shop/item", {"n": "@n"}, batch_size=4)
    assert [batch["n"].to_pylist() for batch in batches] == [list("1212"), list("12")]


def test_no_rows_give_a_schema_and_a_misfit_names_its_column():
    assert xylon.table(SHOP, "none", {"n": "@n"}).read_all().column_names == ["n"]
    with pytest.raises(xylon.DynamicError, match="column tag"):
        xylon.table(SHOP, "item", {"tag": ("tag", pyarrow.int64())}).read_all()
    with pytest.raises(xylon.StaticError):
        xylon.table(SHOP, "none", {"n": "1 +"})

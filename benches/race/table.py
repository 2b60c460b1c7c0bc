"""xylon table against lxml's iterparse, on a generated file: python -m benches.race.table"""

from __future__ import annotations

import argparse
import filecmp
import sys
import tempfile
from pathlib import Path

from .processes import Command, compare, peak_bytes

COLUMNS = ("id=@id", "customer=customer/name", "city=customer/city", "lines=count(line)", "due=due")

LXML = """\
import csv, sys
from lxml import etree
with open(sys.argv[2], "w", newline="", encoding="utf-8") as file:
    table = csv.writer(file, lineterminator="\\n")
    table.writerow(["id", "customer", "city", "lines", "due"])
    for _, order in etree.iterparse(sys.argv[1], tag="order"):
        name, city = order.findtext("customer/name"), order.findtext("customer/city")
        lines = len(order.findall("line"))
        table.writerow([order.get("id"), name, city, lines, order.findtext("due")])
        order.clear()
        while order.getprevious() is not None:
            del order.getparent()[0]
"""


def order(number: int) -> str:
    lines = "".join(
        f'    <line sku="S-{(number * 31 + at) % 9973}" quantity="{at + 1}">'
        f"<name>Article {at} of the range</name><price>{number % 90}.50</price></line>\n"
        for at in range(1 + number % 5)
    )
    return (
        f'  <order id="{number}">\n    <customer><name>Müller &amp; Sons, branch {number % 977}'
        f"</name><city>City {number % 83}</city></customer>\n"
        f"{lines}    <due>2030-01-{1 + number % 28:02}</due>\n  </order>\n"
    )


def generate(path: Path, size: int) -> None:
    with path.open("wb") as file:
        written, number = file.write(b"<orders>\n"), 0
        while written < size:
            written, number = written + file.write(order(number).encode()), number + 1
        file.write(b"</orders>\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.race.table", description=__doc__)
    parser.add_argument("--xylon", type=Path, default=Path("target/release/xylon"))
    parser.add_argument("--megabytes", type=int, default=350, help="of XML (default: 350)")
    parser.add_argument("--seconds", type=float, default=3, help="for each figure (default: 3)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        source, own, other = (Path(scratch, name) for name in ("a.xml", "own.csv", "other.csv"))
        generate(source, options.megabytes * 1_000_000)
        columns = [f"--column={column}" for column in COLUMNS]
        ours: Command = [
            options.xylon,
            "table",
            "--rows=/orders/order",
            *columns,
            source,
            "-o",
            own,
        ]
        theirs: Command = [sys.executable, "-c", LXML, source, other]
        peaks = peak_bytes(ours), peak_bytes(theirs)
        if not filecmp.cmp(own, other, shallow=False):
            raise ValueError("the tables differ")
        name = f"table of {options.megabytes} MB"
        print(f"{name:30} memory   {peaks[0] / 1e6:10.0f} MB           lxml {peaks[1] / 1e6:.0f}")
        compare(name, ours, "lxml", theirs, options.seconds)


if __name__ == "__main__":
    main()

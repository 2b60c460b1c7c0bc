"""The programs and inputs of the race."""

from __future__ import annotations

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

OWN = Path(__file__).parent.parent / "workloads"


@dataclass(frozen=True)
class Workload:
    name: str
    program: Path
    input: Path
    # The first workload on an input times its parsing, for all of them.
    times_parsing: bool = False
    # Whether the result holds generated identifiers and indentation, which engines choose.
    is_loose: bool = False

    @property
    def is_query(self) -> bool:
        return self.program.suffix == ".xq"

    @property
    def is_xslt_1(self) -> bool:
        if self.is_query:
            return False
        return ElementTree.parse(self.program).getroot().get("version") == "1.0"


def generated(xylon: Path, folder: Path) -> list[Workload]:
    """The project's own programs, on a catalogue that Xylon generates."""
    catalogue = folder / "catalogue.xml"
    generator = OWN / "data" / "catalogue.xq"
    subprocess.run([xylon, "query", generator, "-p", "books=4000", "-o", catalogue], check=True)
    programs = sorted(path for path in OWN.iterdir() if path.is_file())
    return [Workload(f"own/{path.stem}", path, catalogue, path == programs[0]) for path in programs]


def xmark(suite: Path, folder: Path) -> list[Workload]:
    auction = suite / "app" / "XMark" / "XMarkAuction.xml"
    found: list[Workload] = []
    for case in ElementTree.parse(suite / "app" / "XMark.xml").iterfind("{*}test-case"):
        number, test = re.fullmatch(r"XMark-Q(\d+)", case.get("name", "")), case.find("{*}test")
        if number and test is not None:
            query = folder / f"q{number[1]}.xq"
            query.write_text(test.text or "", encoding="utf-8")
            found.append(Workload(f"xmark/{query.stem}", query, auction, not found))
    return found


def invoice(rules: Path, document: Path) -> list[Workload]:
    return [Workload("invoice/rules", rules, document, times_parsing=True, is_loose=True)]


def docbook(stylesheets: Path, document: Path) -> list[Workload]:
    return [
        Workload(f"docbook/{form}", stylesheets / form / "docbook.xsl", document, is_loose=True)
        for form in ("html", "fo")
    ]

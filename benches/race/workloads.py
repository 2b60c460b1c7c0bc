"""The programs and inputs of the race."""

from __future__ import annotations

import argparse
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
    # Saxon-HE lacks `exsl:node-set`, and so takes another way to another result.
    needs_exslt: bool = False
    # libxslt gives another result than Saxon and Xylon do, and is left out.
    differs_in_libxslt: bool = False
    # What else depends on the engine or on the clock, as a regular expression.
    varies: str = ""

    @property
    def is_query(self) -> bool:
        return self.program.suffix == ".xq"

    @property
    def is_xslt_1(self) -> bool:
        if self.is_query:
            return False
        # A parser would need the external entities that some stylesheets declare.
        root = rb"<xsl:(?:stylesheet|transform)\b[^>]*\sversion=[\"']1\.0"
        return re.search(root, self.program.read_bytes()) is not None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--xylon", type=Path, default=Path("target/release/xylon"))
    parser.add_argument("--xmark", type=Path, metavar="QT3_DIR", help="the XMark queries of QT3")
    parser.add_argument("--invoice", type=Path, nargs=2, metavar=("RULES", "INVOICE"))


def generate(xylon: Path, generator: str, result: Path, parameter: str, *inputs: Path) -> Path:
    program = OWN / "data" / generator
    subprocess.run([xylon, "run", program, *inputs, "-p", parameter, "-o", result], check=True)
    return result


def generated(xylon: Path, folder: Path) -> list[Workload]:
    """The project's own programs, on documents that Xylon generates."""
    catalogue = generate(xylon, "catalogue.xq", folder / "catalogue.xml", "books=4000")
    classes = generate(xylon, "classes.xq", folder / "classes.xsl", "classes=300")
    topics = generate(xylon, "topics.xq", folder / "topics.xml", "classes=300")
    programs = sorted(path for path in OWN.iterdir() if path.is_file())
    own = [Workload(f"own/{path.stem}", path, catalogue, path == programs[0]) for path in programs]
    return [*own, Workload("own/classes", classes, topics)]


def everyday(xylon: Path, folder: Path) -> list[Workload]:
    """Small programs as people write them. Each lies in a folder that is named for its input."""
    inputs: dict[str, Path] = {}
    found = []
    for program in [*sorted(OWN.glob("everyday/*/*")), *sorted(OWN.glob("aside/*/*"))]:
        group, shape, _ = program.relative_to(OWN).parts
        if is_first := shape not in inputs:
            inputs[shape] = generate(xylon, f"{shape}.xq", folder / f"{shape}.xml", "size=1000")
        name = f"{group}/{program.name.removesuffix('.xsl')}"
        needs_exslt = "exslt.org" in program.read_text(encoding="utf-8")
        found.append(Workload(name, program, inputs[shape], is_first, needs_exslt=needs_exslt))
    return found


def enlarged(xylon: Path, auction: Path, times: int, folder: Path) -> Path:
    result = folder / f"xmark-{times}-fold.xml"
    return generate(xylon, "enlarge.xsl", result, f"times={times}", auction)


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
    html, fo = (stylesheets / form / "docbook.xsl" for form in ("html", "fo"))
    return [
        Workload("docbook/html", html, document, is_loose=True, needs_exslt=True),
        Workload("docbook/fo", fo, document, is_loose=True),
    ]

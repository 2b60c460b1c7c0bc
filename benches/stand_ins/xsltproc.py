"""XSLT 1.0 programs, each on its own samples or on those of another program of its format.

A program's folder is a checkout of its repository, or a Debian package as `dpkg -x` unpacks it.
DocBook's DTDs and stylesheets are also found through the system catalog.
"""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .job import Job

GENERATED_ID = re.compile(rb"id[mp]?[0-9]+|d[0-9]+[a-z][0-9]+")
# The time of date:date-time().
ENVIRONMENT = {"SOURCE_DATE_EPOCH": "1700000000"}


@dataclass(frozen=True)
class Run:
    """Every stylesheet on every sample. Both are glob patterns below the folder of programs."""

    stylesheets: str
    samples: str
    options: str = ""


DOCBOOK = "docbook-xsl/usr/share/xml/docbook/stylesheet/docbook-xsl"
ARTICLES = "samples/*.xml"

RUNS = [
    Run(f"{DOCBOOK}/html/docbook.xsl", ARTICLES),
    Run(f"{DOCBOOK}/html/chunk.xsl", ARTICLES, "--stringparam base.dir html/"),
    Run(f"{DOCBOOK}/epub3/chunk.xsl", ARTICLES),
    Run(f"{DOCBOOK}/fo/docbook.xsl", ARTICLES),
]


def normalize(content: bytes) -> bytes:
    """Number the generated identifiers in the order in which they first appear."""
    numbers: dict[bytes, int] = {}
    return GENERATED_ID.sub(lambda id: b"id%d" % numbers.setdefault(id[0], len(numbers)), content)


def jobs(programs: Path, xylon: Path, scratch: Path) -> Iterator[Job]:
    if shutil.which("xsltproc") is None:
        return
    for run in RUNS:
        for stylesheet in sorted(programs.glob(run.stylesheets)):
            for sample in sorted(programs.glob(run.samples)):
                parts = stylesheet.relative_to(programs).parts
                name = f"{parts[0]} {'/'.join(parts[1:][-2:])} {sample.name}"
                words = ["--nonet", *run.options.split(), str(stylesheet), str(sample)]
                ours = [str(xylon), "xsltproc", *words]
                yield Job(name, ["xsltproc", *words], ours, normalize, ENVIRONMENT)

"""What ten times the input costs, in time and in memory: python -m benches.race.growth"""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import workloads
from .processes import peak_bytes
from .workloads import OWN, generate

GROWTH = OWN / "growth"

# A name, a phase, and a program with its input at the small size and at the large one.
Case = tuple[str, str, list[tuple[Path, Path]]]


def own_cases(xylon: Path, folder: Path) -> Iterator[Case]:
    sizes = (2000, 20000)
    books = [generate(xylon, "catalogue.xq", folder / f"c{n}.xml", f"books={n}") for n in sizes]
    for program in [OWN / "numbering.xsl", OWN / "siblings.xsl", *sorted(GROWTH.glob("*.xq"))]:
        yield program.stem, "run", [(program, catalogue) for catalogue in books]
    rules = [generate(xylon, "classes.xq", folder / f"r{n}.xsl", f"classes={n}") for n in sizes]
    yield "a stylesheet", "compile", [(stylesheet, books[0]) for stylesheet in rules]


def xmark_cases(xylon: Path, suite: Path, folder: Path) -> Iterator[Case]:
    queries = workloads.xmark(suite, folder)
    inputs = [queries[0].input, workloads.enlarged(xylon, queries[0].input, 10, folder)]
    for query in (queries[7], queries[8]):
        yield query.name, "run", [(query.program, auction) for auction in inputs]


def invoice_case(xylon: Path, rules: Path, invoice: Path, folder: Path) -> Case:
    inputs = [
        generate(xylon, "lines.xsl", folder / f"lines{n}.xml", f"lines={n}", invoice)
        for n in (400, 4000)
    ]
    return "invoice lines", "run", [(rules, longer) for longer in inputs]


def cost(xylon: Path, phase: str, program: Path, document: Path) -> tuple[float, float]:
    """Milliseconds and megabytes."""
    line: list[str | Path] = [xylon, "bench", program, document, "--json", "--only", phase]
    times = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
    return times[f"{phase}_ms"], peak_bytes([xylon, "run", "--no-cache", program, document]) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.race.growth", description=__doc__)
    workloads.add_arguments(parser)
    options = parser.parse_args()
    xylon = options.xylon
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        cases = list(own_cases(xylon, folder))
        if options.xmark:
            cases += xmark_cases(xylon, options.xmark, folder)
        if options.invoice:
            cases.append(invoice_case(xylon, options.invoice[0], options.invoice[1], folder))
        for name, phase, sizes in cases:
            (time, memory), (more_time, more_memory) = (cost(xylon, phase, *at) for at in sizes)
            print(
                f"{name:16} {phase:8} {time:8.2f} to {more_time:8.2f} ms {more_time / time:5.1f}x"
                f" {memory:6.0f} to {more_memory:4.0f} MB {more_memory / memory:5.1f}x",
                flush=True,
            )
    peak = peak_bytes([xylon, "query", GROWTH / "churn.xquery"])
    print(f"ten million turns of churn.xquery: {peak / 1e6:.0f} MB")


if __name__ == "__main__":
    main()

"""A Schematron schema against the stylesheet made from it: python -m benches.race.rules"""

from __future__ import annotations

import argparse
import tempfile
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from .engines import Engine, Xylon
from .peers import SaxonJvm
from .workloads import Workload

PHASES = ("compile", "run", "unseen")


def findings(svrl: bytes) -> Counter[tuple[str | None, str]]:
    """How often each assertion is in a report, with its text."""
    return Counter(
        (element.get("id"), " ".join("".join(element.itertext()).split()))
        for element in ElementTree.fromstring(svrl)
        if element.tag.endswith(("}failed-assert", "}successful-report"))
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.race.rules", description=__doc__)
    for name in ("schema", "stylesheet", "document"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--xylon", type=Path, default=Path("target/release/xylon"))
    parser.add_argument("--jars", type=Path, default=Path("target/jars"), help="Saxon's folder")
    parser.add_argument("--seconds", type=float, default=3, help="for each figure (default: 3)")
    options = parser.parse_args()
    direct = Workload("schema", options.schema, options.document)
    translated = Workload("stylesheet", options.stylesheet, options.document)
    xylon = Xylon("Xylon", options.xylon)
    with tempfile.TemporaryDirectory() as scratch:
        saxon = SaxonJvm(options.jars, Path(scratch))
        peers: list[Engine] = [xylon, saxon]
        if any(findings(it.output(translated)) != findings(xylon.output(direct)) for it in peers):
            raise ValueError("the findings differ")
        own = xylon.time(direct, PHASES, options.seconds)
        for peer in peers:
            for phase, other in peer.time(translated, PHASES, options.seconds).items():
                print(f"{phase:8}{own[phase]:10.3f} ms {other / own[phase]:6.1f}x", end="  ")
                print(f"{peer.name} on the stylesheet {other:.3f}", flush=True)


if __name__ == "__main__":
    main()

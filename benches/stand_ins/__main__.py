"""Run real programs with xsltproc or Saxon and with Xylon in their place, and compare the bytes."""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from . import saxon, xsltproc
from .job import Job, Outcome, difference, outcomes

# Each takes the folder of programs, the command xylon and a scratch folder. It gives the jobs of
# the programs that are there.
SOURCES: list[Callable[[Path, Path, Path], Iterator[Job]]] = [xsltproc.jobs, saxon.jobs]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benches.stand_ins", description=__doc__)
    parser.add_argument("programs", type=Path, help="has a folder for each program")
    parser.add_argument("--xylon", type=Path, default=Path("target/release/xylon"))
    parser.add_argument("--only", default="", metavar="REGEX", help="jobs whose name matches")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="for the results that differ")
    return parser.parse_args()


def keep(outcome: Outcome, folder: Path) -> None:
    for name, content in {**outcome.files, "standard error": outcome.messages.encode()}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def main() -> int:
    options = arguments()
    same = different = files = 0
    with tempfile.TemporaryDirectory() as scratch:
        places = options.programs.resolve(), options.xylon.resolve(), Path(scratch)
        for job in (job for source in SOURCES for job in source(*places)):
            if not re.search(options.only, job.name):
                continue
            peer, xylon = outcomes(job)
            fault = difference(peer, xylon)
            print(f"{job.name}: {fault or 'same'}", flush=True)
            if fault is None:
                same, files = same + 1, files + len(peer.files)
                continue
            different += 1
            if options.keep:
                keep(peer, options.keep / job.name / "peer")
                keep(xylon, options.keep / job.name / "xylon")
    print(f"{same} jobs wrote the same {files} files, and {different} did not")
    return 0 if same and not different else 1


if __name__ == "__main__":
    sys.exit(main())

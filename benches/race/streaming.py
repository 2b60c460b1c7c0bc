"""Streaming and projection against whole trees, on XMark: python -m benches.race.streaming"""

from __future__ import annotations

import argparse
import hashlib
import os
import shutil
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from . import workloads
from .processes import Command, peak_bytes

JOBS = ("filter", "total", "groups", "merge", "records", "count")


@dataclass(frozen=True)
class Outcome:
    seconds: float
    megabytes: float
    digest: bytes

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s {self.megabytes:5.0f} MB"


def write_rounds(auction: Path, megabytes: int, target: Path) -> None:
    """Writes the content of an auction over and over, and numbers the rounds."""
    content = auction.read_bytes().partition(b"<site>")[2].rpartition(b"</site>")[0]
    with target.open("wb") as file:
        file.write(b"<site>")
        for number in range(megabytes * 1_000_000 // len(content) + 1):
            part = content.replace(b"<people>", b'<people round="%d">' % number)
            file.write(part.replace(b"<closed_auctions>", b'<closed_auctions round="%d">' % number))
        file.write(b"</site>")


def run(command: Command, results: Path, keeps_result: bool = True) -> Outcome:
    """Runs a command, and takes a digest of all that it writes to a folder."""
    results.mkdir()
    output = ["-o", str(results / "result")] if keeps_result else []
    start = time.perf_counter()
    peak = peak_bytes([*command, "--no-cache", *output])
    seconds, digest = time.perf_counter() - start, hashlib.sha256()
    for folder, folders, names in os.walk(results):
        folders.sort()
        for name in sorted(names):
            with Path(folder, name).open("rb") as file:
                digest.update(name.encode() + hashlib.file_digest(file, "sha256").digest())
    shutil.rmtree(results)
    return Outcome(seconds, peak / 1e6, digest.digest())


def command(xylon: Path, job: str, inputs: list[Path], streams: bool) -> Command:
    if job == "count":
        return [xylon, "xpath", "count(//item)", inputs[0], *([] if streams else ["--whole-input"])]
    sources: Command = inputs[:1]
    if job == "merge":
        sources = [f"--param=first={inputs[0]}", f"--param=second={inputs[1]}"]
    stylesheet = workloads.OWN / "streaming" / f"{job}.xsl"
    mode = ["--strict-streaming"] if streams else ["--param=streams=no", "--whole-input"]
    return [xylon, "transform", stylesheet, *sources, *mode]


def from_pipes(xylon: Path, auction: Path, megabytes: int, folder: Path) -> None:
    pipes = [folder / "first", folder / "second"]
    for pipe in pipes:
        os.mkfifo(pipe)
    for job in JOBS:
        for pipe in pipes[: 2 if job == "merge" else 1]:
            threading.Thread(
                target=write_rounds, args=(auction, megabytes, pipe), daemon=True
            ).start()
        outcome = run(command(xylon, job, pipes, True), folder / "results", job == "records")
        print(f"{job:10} {megabytes} MB from a pipe: {outcome}", flush=True)


def against_tree(name: str, ours: Command, whole: Command, folder: Path) -> None:
    """Prints the faster of two runs each."""
    outcomes = [run(it, folder / "results") for it in (ours, whole, ours, whole)]
    if len({it.digest for it in outcomes}) > 1:
        raise ValueError(f"{name} gives another result on a whole tree")
    own, tree = (min(outcomes[at::2], key=lambda it: it.seconds) for at in (0, 1))
    ratios = f"{own.seconds / tree.seconds:.2f}x the time, {own.megabytes / tree.megabytes:.2f}x"
    print(f"{name:10} {own}; tree {tree}; {ratios} the memory", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.race.streaming", description=__doc__)
    parser.add_argument("xmark", type=Path, metavar="QT3_DIR")
    parser.add_argument("--xylon", type=Path, default=Path("target/release/xylon"))
    parser.add_argument("--pipe", type=int, default=5000, metavar="MB", help="(default: 5000)")
    parser.add_argument("--part", action="append", choices=("pipes", "trees", "projection"))
    options = parser.parse_args()
    xylon, parts = options.xylon, options.part or ("pipes", "trees", "projection")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        queries = workloads.xmark(options.xmark, folder)
        auction = queries[0].input
        if "pipes" in parts:
            from_pipes(xylon, auction, options.pipe, folder)
        if "trees" in parts:
            write_rounds(auction, 350, file := folder / "rounds.xml")
            for job in ("identity", *JOBS):
                streamed, whole = (command(xylon, job, [file, file], it) for it in (True, False))
                against_tree(job, streamed, whole, folder)
        if "projection" in parts:
            file = workloads.enlarged(xylon, auction, 100, folder)
            for query in queries:
                projected: Command = [xylon, "query", query.program, file]
                against_tree(query.name, projected, [*projected, "--whole-input"], folder)


if __name__ == "__main__":
    main()

"""What the race asks of an engine, and Xylon as one. Times are warm medians in milliseconds."""

from __future__ import annotations

import json
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from .workloads import Workload

# `run` goes from a tree to bytes, and `unseen` from a file to bytes, by way of a new tree.
PHASES = ("compile", "parse", "run", "unseen")

Timings = dict[str, float]

# What takes more seconds than this is timed once.
SLOWEST_REPEATED = 10


class Engine(Protocol):
    name: str

    def can_run(self, workload: Workload) -> bool:
        """Whether it runs this program. An engine that does not can still parse the input."""

    def output(self, workload: Workload) -> bytes:
        """The serialized result."""

    def time(self, workload: Workload, phases: Sequence[str], seconds: float) -> Timings: ...


def median(action: Callable[[], object], seconds: float) -> float:
    start = time.perf_counter()
    action()
    if (first := time.perf_counter() - start) > SLOWEST_REPEATED:
        return first * 1000
    times: list[float] = []
    end = time.perf_counter() + seconds
    while len(times) < 3 or time.perf_counter() < end:
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
        del result
    return statistics.median(times) * 1000


def output_of(*command: str | Path) -> bytes:
    done = subprocess.run(command, capture_output=True, check=False)
    if done.returncode != 0:
        raise ValueError(done.stderr.decode(errors="replace")[-500:])
    return done.stdout


class Xylon:
    def __init__(self, name: str, binary: Path) -> None:
        self.name, self.binary = name, binary
        # An earlier release may time fewer phases.
        self.manual = output_of(binary, "bench", "--help").decode()

    def can_run(self, workload: Workload) -> bool:
        return True

    def output(self, workload: Workload) -> bytes:
        return output_of(self.binary, "run", workload.program, workload.input, "--no-cache")

    def time(self, workload: Workload, phases: Sequence[str], seconds: float) -> Timings:
        phases = [phase for phase in phases if phase in self.manual]
        if not phases:
            return {}
        options = ["--json", f"--seconds={seconds}", *(f"--only={phase}" for phase in phases)]
        report = output_of(self.binary, "bench", workload.program, workload.input, *options)
        return {phase: json.loads(report)[f"{phase}_ms"] for phase in phases}

"""What the race has measured, as lines, as a summary and as a Markdown table."""

from __future__ import annotations

import statistics
from collections import defaultdict
from dataclasses import dataclass

from .engines import PHASES


@dataclass(frozen=True)
class Measure:
    """One phase of one workload, in milliseconds."""

    workload: str
    phase: str
    time: float
    # Each peer's time and name, the fastest first.
    rivals: list[tuple[float, str]]
    release: float | None

    @property
    def lead(self) -> float | None:
        return self.rivals[0][0] / self.time if self.rivals else None

    @property
    def gain(self) -> float | None:
        return self.release / self.time if self.release else None

    def line(self) -> str:
        lead = f"{self.lead:7.1f}x" if self.lead else ""
        rivals = ", ".join(f"{name} {time:.3f}" for time, name in self.rivals)
        gain = f"; {self.gain:.2f}x the release" if self.gain else ""
        return f"{self.workload:30} {self.phase:8} {self.time:10.3f} ms {lead}  {rivals}{gain}"

    def row(self) -> str:
        peer = [self.rivals[0][1], f"{self.rivals[0][0]:.3f}"] if self.rivals else ["", ""]
        ratios = [f"{ratio:.1f}x" if ratio else "" for ratio in (self.lead, self.gain)]
        return f"| {' | '.join([f'`{self.workload}`', f'{self.time:.3f}', *peer, *ratios])} |"


def summary(measures: list[Measure]) -> list[str]:
    """For each phase, a line for each group of workloads and one for all of them."""
    lines = []
    for phase in PHASES:
        timed = [measure for measure in measures if measure.phase == phase]
        groups: dict[str, list[Measure]] = defaultdict(list)
        for measure in timed:
            groups[measure.workload.split("/")[0]].append(measure)
        for group, members in [*groups.items(), ("all", timed)]:
            if figures := [*against_peers(members), *against_release(members)]:
                lines.append(f"{phase:8} {group:10} {'; '.join(figures)}")
    return lines


def against_peers(measures: list[Measure]) -> list[str]:
    leads = {measure.workload: measure.lead for measure in measures if measure.lead}
    if not leads:
        return []
    median, last = statistics.median(leads.values()), min(leads, key=leads.__getitem__)
    return [f"median {median:.1f}x of {len(leads)}, least {leads[last]:.1f}x ({last})"]


def against_release(measures: list[Measure]) -> list[str]:
    gains = [measure.gain for measure in measures if measure.gain]
    return [f"geometric mean {statistics.geometric_mean(gains):.2f}x the release"] if gains else []


def table(measures: list[Measure]) -> str:
    lines = ["# The race", "", "`python -m benches.race --table` wrote this page."]
    lines += ["", "```text", *summary(measures), "```"]
    for phase in PHASES:
        if rows := [measure.row() for measure in measures if measure.phase == phase]:
            lines += ["", f"## {phase.capitalize()}", ""]
            lines += ["| Workload | Xylon, ms | Fastest peer | Its ms | Ratio | To the release |"]
            lines += ["|---|--:|---|--:|--:|--:|", *rows]
    return "\n".join([*lines, ""])

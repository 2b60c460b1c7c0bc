"""Race Xylon against every installed peer, on the same workloads in the same run."""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from . import chart, peers, processes, programs, report, workloads
from .comparison import difference
from .engines import PHASES, Engine, Timings, Xylon
from .report import Measure
from .workloads import Workload


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benches.race", description=__doc__)
    workloads.add_arguments(parser)
    parser.add_argument("--release", type=Path, metavar="XYLON", help="also race an earlier one")
    parser.add_argument("--jars", type=Path, default=Path("target/peers"), metavar="DIR")
    parser.add_argument("--no-peers", action="store_true", help="race only the release")
    parser.add_argument("--seconds", type=float, default=1, help="for each phase (default: 1)")
    parser.add_argument("--phase", action="append", choices=PHASES, help="only this; repeatable")
    parser.add_argument("--only", default="", metavar="REGEX", help="workloads whose name matches")
    parser.add_argument("--docbook", type=Path, nargs=2, metavar=("XSL_DIR", "DOCUMENT"))
    parser.add_argument("--programs", type=Path, metavar="DIR", help="those of programs.py")
    parser.add_argument("--large", action="store_true", help="also XMark at 35 and 350 MB")
    parser.add_argument("--chart", type=Path, metavar="OUT.svg")
    parser.add_argument("--table", type=Path, metavar="OUT.md")
    return parser.parse_args()


@dataclass
class Race:
    xylon: Xylon
    release: Xylon | None
    peers: list[Engine]
    phases: list[str]
    seconds: float

    def check(self, workload: Workload) -> None:
        ours = self.xylon.output(workload)
        for rival in (rival for rival in self.peers if rival.can_run(workload)):
            if fault := difference(ours, rival.output(workload), workload):
                raise ValueError(f"the output differs from that of {rival.name}: {fault}")
        if self.release and (fault := difference(ours, self.release.output(workload), workload)):
            raise ValueError(f"the output differs from that of the release: {fault}")

    def time(self, engine: Engine, workload: Workload) -> Timings:
        # A query compiles in microseconds, which would only pad the table.
        is_wanted = {"compile": not workload.is_query, "parse": workload.times_parsing}
        phases = [phase for phase in self.phases if is_wanted.get(phase, True)]
        if not engine.can_run(workload):
            phases = [phase for phase in phases if phase == "parse"]
        return engine.time(workload, phases, self.seconds) if phases else {}

    def measure(self, workload: Workload) -> list[Measure]:
        self.check(workload)
        own = self.time(self.xylon, workload)
        earlier = self.time(self.release, workload) if self.release else {}
        theirs = {peer.name: self.time(peer, workload) for peer in self.peers}
        measures = []
        for phase, time in own.items():
            rivals = sorted((its[phase], name) for name, its in theirs.items() if phase in its)
            measures.append(Measure(workload.name, phase, time, rivals, earlier.get(phase)))
            print(measures[-1].line(), flush=True)
        return measures


def chosen(options: argparse.Namespace, xmark: list[Workload], folder: Path) -> list[Workload]:
    found = workloads.generated(options.xylon, folder) + workloads.everyday(options.xylon, folder)
    found += xmark
    found += workloads.invoice(*options.invoice) if options.invoice else []
    found += workloads.docbook(*options.docbook) if options.docbook else []
    found += programs.present(options.programs) if options.programs else []
    return [workload for workload in found if re.search(options.only, workload.name)]


def large_inputs(race: Race, query: Workload, folder: Path) -> None:
    xylon = race.xylon.binary
    tenfold = workloads.enlarged(xylon, query.input, 10, folder)
    race.measure(Workload("xmark-10-fold", query.program, tenfold, times_parsing=True))
    processes.memory(xylon, workloads.enlarged(xylon, query.input, 100, folder))


def main() -> int:
    options = arguments()
    faults = 0
    measures: list[Measure] = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        race = Race(
            Xylon("Xylon", options.xylon),
            Xylon("the release", options.release) if options.release else None,
            [] if options.no_peers else peers.installed(options.jars, folder),
            [phase for phase in PHASES if phase in (options.phase or PHASES)],
            options.seconds,
        )
        print("peers:", ", ".join(peer.name for peer in race.peers) or "none")
        xmark = workloads.xmark(options.xmark, folder) if options.xmark else []
        for workload in chosen(options, xmark, folder):
            try:
                measures += race.measure(workload)
            except ValueError as fault:
                print(f"{workload.name:30} FAULT, not timed: {fault}", flush=True)
                faults += 1
        if options.large and xmark:
            large_inputs(race, xmark[0], folder)
        processes.small_file(options.xylon, options.seconds)
        if options.invoice:
            rules, invoice = options.invoice
            processes.invoice(options.xylon, rules, invoice, folder, options.seconds)
    print(*report.summary(measures), sep="\n")
    leads = {run.workload: run.lead for run in measures if run.phase == "run" and run.lead}
    if options.chart and leads:
        options.chart.write_text(chart.draw(leads), encoding="utf-8")
    if options.table:
        options.table.write_text(report.table(measures), encoding="utf-8")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

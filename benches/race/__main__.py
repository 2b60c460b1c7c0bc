"""Race Xylon against every installed peer, on the same workloads in the same run."""

from __future__ import annotations

import argparse
import re
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from . import chart, processes, workloads
from .comparison import difference
from .engines import Engine, Timings, Xylon, installed_peers
from .workloads import Workload


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benches.race", description=__doc__)
    workloads.add_arguments(parser)
    parser.add_argument("--seconds", type=float, default=1, help="for each phase (default: 1)")
    parser.add_argument("--only", default="", metavar="REGEX", help="workloads whose name matches")
    parser.add_argument("--docbook", type=Path, nargs=2, metavar=("XSL_DIR", "DOCUMENT"))
    parser.add_argument("--large", action="store_true", help="also XMark at 35 and 350 MB")
    parser.add_argument("--chart", type=Path, metavar="OUT.svg")
    return parser.parse_args()


def race(workload: Workload, xylon: Xylon, peers: list[Engine], seconds: float) -> dict[str, float]:
    """Print one workload's times, and return Xylon's lead over the fastest peer in each phase."""
    ours = xylon.output(workload)
    peers = [peer for peer in peers if not (workload.needs_exslt and "Saxon" in peer.name)]
    for peer in peers:
        output = peer.output(workload)
        if output is not None and (fault := difference(ours, output, workload)):
            raise ValueError(f"the output differs from that of {peer.name}: {fault}")
    own = xylon.time(workload, seconds)
    theirs: dict[str, Timings] = {peer.name: peer.time(workload, seconds) for peer in peers}
    leads = {}
    for phase, time in own.items():
        rivals = sorted((times[phase], name) for name, times in theirs.items() if phase in times)
        line = f"{workload.name:24} {phase:8} {time:10.3f} ms"
        if rivals:
            leads[phase] = rivals[0][0] / time
            line += f" {leads[phase]:7.1f}x  " + ", ".join(f"{n} {t:.3f}" for t, n in rivals)
        print(line, flush=True)
    return leads


def large_inputs(xylon: Xylon, peers: list[Engine], query: Workload, folder: Path) -> None:
    tenfold = workloads.enlarged(xylon.binary, query.input, 10, folder)
    race(Workload("xmark-10-fold", query.program, tenfold, times_parsing=True), xylon, peers, 2)
    processes.memory(xylon.binary, workloads.enlarged(xylon.binary, query.input, 100, folder))


def summarize(leads: dict[str, float]) -> None:
    groups: dict[str, list[float]] = defaultdict(list)
    for name, lead in leads.items():
        groups[name.split("/")[0]].append(lead)
    for group, ratios in [*groups.items(), ("all", list(leads.values()))]:
        mean = statistics.geometric_mean(ratios)
        print(
            f"{group:10} run: geometric mean {mean:.1f}x of {len(ratios)}, least {min(ratios):.1f}x"
        )


def main() -> int:
    options = arguments()
    faults = 0
    leads: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        xylon, peers = Xylon(options.xylon), installed_peers(folder)
        print("peers:", ", ".join(peer.name for peer in peers) or "none is installed")
        xmark = workloads.xmark(options.xmark, folder) if options.xmark else []
        chosen = workloads.generated(options.xylon, folder) + xmark
        chosen += workloads.invoice(*options.invoice) if options.invoice else []
        chosen += workloads.docbook(*options.docbook) if options.docbook else []
        for workload in (workload for workload in chosen if re.search(options.only, workload.name)):
            try:
                if lead := race(workload, xylon, peers, options.seconds).get("run"):
                    leads[workload.name] = lead
            except ValueError as fault:
                print(f"{workload.name:24} FAULT, not timed: {fault}", flush=True)
                faults += 1
        if options.large and xmark:
            large_inputs(xylon, peers, xmark[0], folder)
        processes.small_file(options.xylon, options.seconds)
        if options.invoice:
            rules, invoice = options.invoice
            processes.invoice(options.xylon, rules, invoice, folder, options.seconds)
    if leads:
        summarize(leads)
        if options.chart:
            options.chart.write_text(chart.draw(leads), encoding="utf-8")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

"""Race Xylon against every installed peer, on the same workloads in the same run."""

from __future__ import annotations

import argparse
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from . import workloads
from .comparison import difference
from .engines import Engine, Timings, Xylon, installed_peers
from .workloads import Workload


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benches.race", description=__doc__)
    parser.add_argument("--xylon", type=Path, default=Path("target/release/xylon"))
    parser.add_argument("--seconds", type=float, default=1, help="for each phase (default: 1)")
    parser.add_argument("--only", default="", metavar="TEXT", help="workloads whose name has this")
    parser.add_argument("--xmark", type=Path, metavar="QT3_DIR", help="the XMark queries of QT3")
    parser.add_argument("--invoice", type=Path, nargs=2, metavar=("RULES", "INVOICE"))
    parser.add_argument("--docbook", type=Path, nargs=2, metavar=("XSL_DIR", "DOCUMENT"))
    return parser.parse_args()


def race(workload: Workload, xylon: Xylon, peers: list[Engine], seconds: float) -> dict[str, float]:
    """Print one workload's times, and return Xylon's lead over the fastest peer in each phase."""
    ours = xylon.output(workload)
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


def main() -> int:
    options = arguments()
    faults = 0
    leads: dict[str, list[float]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        xylon, peers = Xylon(options.xylon), installed_peers(folder)
        print("peers:", ", ".join(peer.name for peer in peers) or "none is installed")
        chosen = workloads.generated(options.xylon, folder)
        chosen += workloads.xmark(options.xmark, folder) if options.xmark else []
        chosen += workloads.invoice(*options.invoice) if options.invoice else []
        chosen += workloads.docbook(*options.docbook) if options.docbook else []
        for workload in (workload for workload in chosen if options.only in workload.name):
            try:
                if lead := race(workload, xylon, peers, options.seconds).get("run"):
                    leads[workload.name.split("/")[0]].append(lead)
            except ValueError as fault:
                print(f"{workload.name:24} FAULT, not timed: {fault}", flush=True)
                faults += 1
    if leads:
        leads["all"] = [lead for group in leads.values() for lead in group]
    for group, ratios in leads.items():
        mean = statistics.geometric_mean(ratios)
        print(
            f"{group:10} run: geometric mean {mean:.1f}x of {len(ratios)}, least {min(ratios):.1f}x"
        )
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

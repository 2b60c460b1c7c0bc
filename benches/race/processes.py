"""Whole processes: their time from start to exit, and their peak memory."""

from __future__ import annotations

import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from .engines import median

Command = Sequence[str | Path]

SAXON = """\
import sys, saxonche
compiler = saxonche.PySaxonProcessor(license=False).new_xslt30_processor()
program = compiler.compile_stylesheet(stylesheet_file=sys.argv[1])
print(program.transform_to_string(source_file=sys.argv[2]))
"""


def peak_bytes(command: Command) -> int:
    """Run a command, and return the most memory that it had. It is never less than Python's own."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise ValueError(f"{' '.join(map(str, command))} failed")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def compare(name: str, ours: Command, peer: str, theirs: Command, seconds: float) -> None:
    own = median(lambda: peak_bytes(ours), seconds)
    other = median(lambda: peak_bytes(theirs), seconds)
    print(f"{name:30} process  {own:10.3f} ms {other / own:7.1f}x  {peer} {other:.3f}", flush=True)


def small_file(xylon: Path, seconds: float) -> None:
    if shutil.which("xmllint"):
        query: Command = ["count(//line)", Path(__file__).parents[2] / "examples" / "order.xml"]
        ours, theirs = [xylon, "xpath", *query], ["xmllint", "--xpath", *query]
        compare("xpath/small", ours, "xmllint", theirs, seconds)


def invoice(xylon: Path, rules: Path, document: Path, folder: Path, seconds: float) -> None:
    if importlib.util.find_spec("saxonche"):
        bytecode = folder / "rules.xbc"
        subprocess.run([xylon, "compile", rules, "-o", bytecode], check=True)
        theirs: Command = [sys.executable, "-c", SAXON, rules, document]
        compare("invoice/xbc", [xylon, "run", bytecode, document], "saxonche", theirs, seconds)


def memory(xylon: Path, document: Path) -> None:
    peak, size = peak_bytes([xylon, "xpath", "count(//*)", document]), document.stat().st_size
    print(f"{document.stem:30} memory   {peak / 1e6:10.0f} MB {peak / size:7.2f}x the file")

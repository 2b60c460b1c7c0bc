"""Many documents in one process, from files to files: python -m benches.race.batches"""

from __future__ import annotations

import argparse
import filecmp
import importlib
import importlib.util
import os
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .processes import Command, peak_bytes


def copies(document: Path, count: int, folder: Path) -> list[str]:
    folder.mkdir()
    names = [f"{number}.xml" for number in range(count)]
    for name in names:
        shutil.copyfile(document, folder / name)
    return names


def cores(xylon: Path, rules: Path, names: list[str], inputs: Path) -> None:
    rates = []
    results = [inputs.with_name(f"results-{jobs}") for jobs in (1, 2)]
    for jobs, result in enumerate(results, start=1):
        os.sync()  # Writing back earlier files would take one of the cores.
        start = time.perf_counter()
        peak = peak_bytes([xylon, "run", rules, inputs, f"--jobs={jobs}", "--out-dir", result])
        rates.append(len(names) / (time.perf_counter() - start))
        print(f"--jobs {jobs}   {rates[-1]:8.0f} a second {rates[-1] / rates[0]:5.2f}x", end=" ")
        print(f"{peak / 1e6:.0f} MB", flush=True)
    if filecmp.cmpfiles(results[0], results[1], names, shallow=False)[0] != names:
        raise ValueError("the results of one core and of two differ")


def threads(rules: Path, document: Path, count: int) -> None:
    program, source = importlib.import_module("xylon").compile_file(rules), document.read_bytes()
    rates = []
    for workers in (1, 2):
        start = time.perf_counter()
        with ThreadPoolExecutor(workers) as pool:
            sizes = set(pool.map(lambda _: len(program.serialize(source)), range(count)))
        rates.append(count / (time.perf_counter() - start))
        if len(sizes) != 1:
            raise ValueError("the results of the same document differ")
        print(f"threads {workers}  {rates[-1]:8.0f} a second {rates[-1] / rates[0]:5.2f}x")


def validation(xylon: Path, schema: Path, names: list[str], inputs: Path) -> None:
    def seconds(command: Command, files: list[str]) -> float:
        start = time.perf_counter()
        subprocess.run([*command, *files], cwd=inputs, capture_output=True, check=True)
        return time.perf_counter() - start

    def warm(command: Command) -> float:
        """Milliseconds for one more document, so without the start and the schema's compilation."""
        seconds(command, names[:1])
        return (seconds(command, names) - seconds(command, names[:1])) * 1000 / (len(names) - 1)

    own = warm([xylon.resolve(), "validate", "--jobs=1", "--schema", schema.resolve()])
    other = warm(["xmllint", "--noout", "--schema", schema.resolve()])
    print(f"validation {own:8.3f} ms {other / own:5.1f}x  xmllint {other:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.race.batches", description=__doc__)
    parser.add_argument("stylesheet", type=Path)
    parser.add_argument("document", type=Path)
    parser.add_argument("--xylon", type=Path, default=Path("target/release/xylon"))
    parser.add_argument("--schema", type=Path, help="also race xmllint at validation")
    parser.add_argument("--count", type=int, default=20_000, help="(default: 20,000)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Path(scratch) / "inputs"
        names = copies(options.document, options.count, inputs)
        cores(options.xylon, options.stylesheet, names, inputs)
        if options.schema and shutil.which("xmllint"):
            validation(options.xylon, options.schema, names, inputs)
    if importlib.util.find_spec("xylon"):
        threads(options.stylesheet, options.document, options.count)


if __name__ == "__main__":
    main()

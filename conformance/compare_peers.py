#!/usr/bin/env python3
"""Compares Xylon's results for generated programs with those of Saxon-HE and xsltproc.

XSLT 1.0 goes to xsltproc, and the rest to Saxon. A line on which either side fails is not compared,
since each may leave out a value in error that it does not need.
"""

import argparse
import importlib
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any


def saxon_result(saxon: Any, program: Path, document: Path) -> str | None:
    try:
        if program.suffix == ".xsl":
            stylesheet = saxon.new_xslt30_processor().compile_stylesheet(
                stylesheet_file=str(program)
            )
            return str(stylesheet.transform_to_string(source_file=str(document)))
        query = saxon.new_xquery_processor()
        query.set_context(file_name=str(document))
        lines = query.run_query_to_value(query_text=program.read_text(encoding="utf-8"))
        return "".join(line.string_value for line in lines)
    except importlib.import_module("saxonche").PySaxonApiError:
        return None


def xsltproc_result(program: Path, document: Path) -> str | None:
    run = subprocess.run(
        ["xsltproc", "--nonet", program, document], capture_output=True, check=False
    )
    return run.stdout.decode() if run.returncode == 0 else None


def difference(ours: str, theirs: str) -> str | None:
    """The first line that differs where neither side has met an error."""
    for number, lines in enumerate(zip(ours.split("\n"), theirs.split("\n"), strict=False), 1):
        has_failed = any(line.startswith("!") or "caught" in line for line in lines)
        if lines[0] != lines[1] and not has_failed:
            return f"line {number}: Xylon {lines[0][:100]!r}, peer {lines[1][:100]!r}"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("generator", type=Path, help="the xylon-differential command")
    parser.add_argument("count", help="how many programs to generate")
    parser.add_argument("--from", dest="first", default="0", help="the first seed")
    options = parser.parse_args()
    saxon = importlib.import_module("saxonche").PySaxonProcessor(license=False)
    compared = refused = different = 0
    with tempfile.TemporaryDirectory() as folder:
        seeds = [options.count, "--from", options.first]
        subprocess.run([options.generator, *seeds, "--portable", "--export", folder], check=True)
        for program in sorted(Path(folder).glob("*.x[qs]*"), key=lambda path: int(path.stem)):
            document = program.with_suffix(".xml")
            if 'version="1.0"' in program.read_text(encoding="utf-8"):
                peer, theirs = "xsltproc", xsltproc_result(program, document)
            else:
                peer, theirs = "Saxon", saxon_result(saxon, program, document)
            if theirs is None:
                refused += 1
                continue
            compared += 1
            if found := difference(program.with_suffix(".out").read_text(encoding="utf-8"), theirs):
                different += 1
                print(f"seed {program.stem}, {peer}, {found}")
    print(f"{compared} programs compared: {different} differ; the peer refused {refused} more")
    return 1 if different else 0


if __name__ == "__main__":
    sys.exit(main())

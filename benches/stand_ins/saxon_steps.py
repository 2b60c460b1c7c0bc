"""Run a list of Saxon's command lines, with Saxon-HE in one process or with `xylon saxon`.

Usage: saxon_steps.py PLAN [XYLON]

The plan is a JSON list of chains, and a chain is a list of command lines, of which each may read
what those before it wrote. A command that fails ends its chain, and is noted in a file, so that the
failures are compared too. What is written below `work` is removed at the end.
"""

from __future__ import annotations

import importlib
import json
import shutil
import subprocess
import sys
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

Chain = list[list[str]]


def transform(stylesheet: Path, source: Path | str, output: Path | str, *more: str) -> list[str]:
    return ["transform", f"-xsl:{stylesheet}", f"-s:{source}", f"-o:{output}", *more]


@cache
def processor(catalogs: str | None, configuration: str | None) -> Any:
    make = importlib.import_module("saxonche").PySaxonProcessor
    saxon = make(config_file=configuration) if configuration else make()
    if catalogs:
        saxon.set_catalog_files(catalogs.split(";"))
    return saxon


@lru_cache(maxsize=8)
def compiled(saxon: Any, file: Path) -> Any:
    return saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=str(file))


def options_of(words: list[str]) -> dict[str, str]:
    return dict(word[1:].split(":", 1) for word in words if word.startswith("-"))


def run_saxon(words: list[str]) -> None:
    options = options_of(words)
    file = {name: Path(value).absolute() for name, value in options.items()}
    saxon = processor(options.get("catalog"), options.get("config"))
    program = saxon.new_xquery_processor() if "q" in file else compiled(saxon, file["xsl"])
    program.clear_parameters()
    for name, value in (word.split("=", 1) for word in words[1:] if not word.startswith("-")):
        if name.startswith("+"):
            document = saxon.parse_xml(xml_file_name=str(Path(value).absolute()))
            program.set_parameter(name[1:], document)
        else:
            program.set_parameter(name, saxon.make_atomic_value("untypedAtomic", value))
    output = file["o"]
    output.parent.mkdir(parents=True, exist_ok=True)
    if "q" in file:
        program.set_query_base_uri(f"file:{file['q']}")
        program.run_query_to_file(query_file=str(file["q"]), output_file_name=str(output))
        return
    program.set_base_output_uri(f"file:{output}")
    if "it" in options:
        program.call_template_returning_file(options["it"], output_file=str(output))
    else:
        program.transform_to_file(source_file=str(file["s"]), output_file=str(output))


def succeeds(words: list[str], xylon: str | None) -> bool:
    if xylon:
        return subprocess.run([xylon, "saxon", *words]).returncode == 0
    try:
        run_saxon(words)
    except importlib.import_module("saxonche").PySaxonApiError as error:
        print(error, file=sys.stderr)
        return False
    return True


def main(plan: str, xylon: str | None = None) -> None:
    for chain in json.loads(Path(plan).read_text()):
        failed = next((words for words in chain if not succeeds(words, xylon)), None)
        if failed:
            output = Path(options_of(failed)["o"])
            output.unlink(missing_ok=True)
            Path(f"failed {'-'.join(output.parts[-3:])}").touch()
    shutil.rmtree("work", ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

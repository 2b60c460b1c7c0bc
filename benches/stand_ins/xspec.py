"""XSpec's suites as chains of Saxon's commands, like those that its `xspec.sh` runs."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator
from pathlib import Path

from .saxon_steps import Chain, transform

MAIN = "-it:{http://www.jenitennison.com/xslt/xspec}main"
REPORT = re.compile(rb'<report\s+xmlns="http://www.jenitennison.com/xslt/xspec"')
VERDICT = re.compile(rb'<test\s+id="([^"]*)"\s+successful="(\w+)"')

# These expect Saxon's version, its generated identifiers, its words or line for an error, or the
# `withParam` of its configuration file.
TESTS_OF_SAXON = {
    "catch_stylesheet",
    "external_catch_stylesheet",
    "external_global-context_stylesheet",
    "external_tutorial_global-context-item_original",
    "external_xslt-package_arith_private",
    "external_xslt-package_filter_use_static-param",
    "functions",
    "version-utils",
    "xsl-result-document",
    "xspec-name",
}
# What a suite says if it needs more than Saxon-HE, or Java classes beside it.
NEEDS_MORE = re.compile(r"<\?xspec-test (require-\w+-to-support-(schema|v4)|additional-classpath)")


def verdicts(content: bytes) -> bytes:
    """Reduce a report to whether each test has passed, and leave anything else as it is."""
    if not REPORT.search(content):
        return content
    return b"\n".join(b" ".join(verdict) for verdict in VERDICT.findall(content))


def own_suites(home: Path, scratch: Path) -> Iterator[Chain]:
    for file in sorted([*home.glob("test/*.xspec"), *home.glob("tutorial/**/*.xspec")]):
        yield from suite(home, file, home, [])


def suites(home: Path, folder: Path, *options: str) -> Iterator[Chain]:
    """Give the chains of all the suites below a folder, if XSpec is at `home`."""
    for file in sorted(folder.rglob("*.xspec")) if home.is_dir() else []:
        yield from suite(home, file, folder, list(options))


def suite(home: Path, file: Path, top: Path, options: list[str]) -> Iterator[Chain]:
    """Give a chain for each language that a suite tests."""
    text = re.sub(r"(?s)<!--.*?-->", "", file.read_text())
    root = re.search(r"<[\w:-]*description\b[^>]*>", text)
    if root is None or file.stem in TESTS_OF_SAXON or NEEDS_MORE.search(text):
        return
    for own in re.findall(r"<\?xspec-test saxon-custom-options=([^?]*)", text):
        words = shlex.split(own.replace("${xspec.project.dir}", str(home)))
        options = options + [word for word in words if not word.startswith("--")]
    catalog = [word for word in options if word.startswith("-catalog:")]
    name = file.relative_to(top).with_suffix("")

    def convert(by: str, source: Path | str, output: str, *more: str) -> list[str]:
        return transform(home / "src" / by, source, output, *catalog, *more)

    def run_with_xslt(source: Path | str, language: str) -> Chain:
        runner = f"work/{name}.{language}.xsl"
        run = ["transform", f"-xsl:{runner}", f"-o:{name}.{language}.xml", MAIN, *options]
        return [convert("compiler/compile-xslt-tests.xsl", source, runner), run]

    if re.search(r"\sstylesheet=", root[0]):
        yield run_with_xslt(file, "xslt")
    if re.search(r"\squery=", root[0]):
        run = ["query", f"-q:work/{name}.xq", f"-o:{name}.xquery.xml", *options]
        yield [convert("compiler/compile-xquery-tests.xsl", file, f"work/{name}.xq"), run]
    if re.search(r"\sschematron=", root[0]):
        rules, converted = f"work/{name}.rules.xsl", f"work/{name}.xspec"
        yield [
            convert("schematron/schut-to-xslt.xsl", file, rules),
            convert("schematron/schut-to-xspec.xsl", file, converted, f"+stylesheet-doc={rules}"),
            *run_with_xslt(converted, "schematron"),
        ]

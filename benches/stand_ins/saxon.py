"""XSLT 2.0 and 3.0 programs and xquerydoc, each on its own samples, with Saxon-HE as the peer.

A program's folder is a checkout of its repository, and `factur-x` is what `pip install --target`
makes. The folder `invoices` may hold more invoices in UBL or CII.
"""

from __future__ import annotations

import importlib.util
import json
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

from . import dita, xspec
from .job import Job
from .saxon_steps import Chain, transform

STEPS = Path(__file__).with_name("saxon_steps.py")
# The chains of one job share Saxon's compiled stylesheets, and show only their first difference.
CHAINS_PER_JOB = 20

GENERATED_ID = re.compile(rb"[dt][0-9]+[aetcpn][0-9]+")
PRODUCT = re.compile(rb"(SAXON HE|Xylon) [0-9.]+")
NOW = re.compile(date.today().isoformat().encode() + rb"T[0-9:.]+")


def normalize(content: bytes) -> bytes:
    """Take out the product's name, the time, and Saxon's fault with carriage returns."""
    content = NOW.sub(b"", PRODUCT.sub(b"", content)).replace(b"\r", b"&#xD;")
    numbers: dict[bytes, int] = {}
    content = GENERATED_ID.sub(
        lambda id: b"id%d" % numbers.setdefault(id[0], len(numbers)), content
    )
    return xspec.verdicts(content)


def invoices(programs: Path) -> Iterator[tuple[Path, str]]:
    """Give each invoice with its syntax."""
    own = programs.glob("xrechnung-visualization/src/test/instances/*.xml")
    for invoice in sorted([*own, *programs.glob("invoices/*.xml")]):
        text = invoice.read_text()
        ubl = "ubl-creditnote" if "CreditNote-2" in text else "ubl-invoice"
        yield invoice, "cii" if "CrossIndustryInvoice" in text else ubl


def xrechnung(home: Path, scratch: Path) -> Iterator[Chain]:
    for invoice, syntax in invoices(home.parent):
        model = invoice.name
        yield [
            transform(home / f"src/xsl/{syntax}-xr.xsl", invoice, model),
            transform(home / "src/xsl/xrechnung-html.xsl", model, f"{invoice.stem}.html"),
            transform(home / "src/xsl/xr-pdf.xsl", model, f"{invoice.stem}.fo"),
        ]


def factur_x(home: Path, scratch: Path) -> Iterator[Chain]:
    for rules in sorted(home.rglob("*.xsl*")):
        for invoice, syntax in invoices(home.parent):
            if ("UBL" in rules.name) == syntax.startswith("ubl"):
                yield [
                    transform(rules, invoice, f"{rules.parent.name}/{rules.stem}/{invoice.name}")
                ]


def xquerydoc(home: Path, scratch: Path) -> Iterator[Chain]:
    module, query = (home / "src/xquery/xquerydoc.xq").as_uri(), scratch / "document.xq"
    query.write_text(
        f'import module namespace d = "http://github.com/xquery/xquerydoc" at "{module}";'
        "declare variable $file external; d:parse(unparsed-text($file))"
    )
    for sample in sorted(home.glob("src/tests/examples/*.xqy")):
        model = f"{sample.stem}.xml"
        yield [
            ["query", f"-q:{query}", f"-o:{model}", f"file={sample.as_uri()}"],
            transform(home / "src/lib/html-module.xsl", model, f"{model}.html", "source="),
            transform(home / "src/lib/markdown-module.xsl", model, f"{model}.md", "source="),
        ]


def metaschema(home: Path, scratch: Path) -> Iterator[Chain]:
    for sample in sorted(home.glob("src/**/testing/*metaschema.xml")):
        for program in sorted(home.glob("src/*/nist-metaschema-[A-Z]*.xsl")):
            name = f"{sample.parent.parent.name}/{sample.stem}/{program.stem}"
            yield [transform(program, sample, name)]
    yield from xspec.suites(home.parent / "xspec", home / "src")


def xsltng(home: Path, scratch: Path) -> Iterator[Chain]:
    """Give a chain for each sample, after those that stand in for the project's build."""
    built, locales = (
        shutil.copytree(home / "src/main/xslt", scratch / "xslTNG"),
        home / "src/main/locale",
    )
    version, reference = home / "tools/version.xsl", home / "src/guide/xml/ref-params.xml"
    yield [
        transform(version, version, built / "VERSION.xsl", "version=2", "gitref=0"),
        transform(home / "tools/generate-parameters.xsl", reference, built / "param.xsl"),
    ]
    converter, english = built / "modules/xform-locale.xsl", locales / "en.xml"
    yield [transform(converter, english, built / "locale/en.xml")] + [
        transform(converter, locales / name, built / "locale" / name, f"fallback.locale={english}")
        for name in ["cs.xml", "de.xml", "fr.xml"]
    ]
    for sample in sorted(home.glob("src/test/resources/xml/*.xml")):
        # For this one the stylesheet asks whether the processor is Saxon-HE.
        if sample.stem != "dates.001":
            yield [transform(built / "docbook.xsl", sample, f"{sample.stem}.html")]


PROGRAMS: dict[str, Callable[[Path, Path], Iterator[Chain]]] = {
    "xrechnung-visualization": xrechnung,
    "factur-x": factur_x,
    "xquerydoc": xquerydoc,
    "metaschema-xslt": metaschema,
    "xspec": xspec.own_suites,
    "dita-ot": dita.chains,
    "xslTNG": xsltng,
}


def jobs(programs: Path, xylon: Path, scratch: Path) -> Iterator[Job]:
    if importlib.util.find_spec("saxonche") is None:
        return
    for name, source in PROGRAMS.items():
        chains = list(source(programs / name, scratch)) if (programs / name).is_dir() else []
        for start in range(0, len(chains), CHAINS_PER_JOB):
            plan = scratch / f"{name}-{start}.json"
            plan.write_text(json.dumps(chains[start : start + CHAINS_PER_JOB]))
            command = [sys.executable, str(STEPS), str(plan)]
            yield Job(f"{name} from {start}", command, [*command, str(xylon)], normalize)

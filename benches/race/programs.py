"""Real programs, on their own samples. Each lies outside the project, in a folder of its name."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from .workloads import Workload

XRECHNUNG = "xrechnung-visualization/src"
RULES = "factur-x/facturx/xsd_and_schematron"
UBL_INVOICE = f"{XRECHNUNG}/test/instances/maxRechnung_ubl.xml"
CII_INVOICE = f"{XRECHNUNG}/test/instances/included-notes-bg-1-uncefact.xml"
JATS = "JATSPreviewStylesheets"
METASCHEMA = "metaschema-xslt/src"


def real(name: str, program: str, sample: str, varies: str = "", libxslt: bool = True) -> Workload:
    files = Path(program), Path(sample)
    return Workload(
        f"real/{name}", *files, is_loose=True, differs_in_libxslt=not libxslt, varies=varies
    )


WORKLOADS = [
    real(
        "marc",
        "marc2bibframe2/xsl/marc2bibframe2.xsl",
        "marc2bibframe2/test/data/collection.xml",
        varies=r'#dateTime">[^<]*',
        libxslt=False,
    ),
    real(
        "jats-html",
        f"{JATS}/xslt/main/jats-html.xsl",
        f"{JATS}/userguide.xml",
        # libxslt does not count the node that `from` matches in `xsl:number`.
        varies=r"(?<='article)1|TheXSLTengineis\w+",
    ),
    real("jats-fo", f"{JATS}/xslt/main/jats-xslfo.xsl", f"{JATS}/userguide.xml"),
    real("xrechnung-ubl", f"{XRECHNUNG}/xsl/ubl-invoice-xr.xsl", UBL_INVOICE),
    real("xrechnung-cii", f"{XRECHNUNG}/xsl/cii-xr.xsl", CII_INVOICE),
    real("rules-french-ubl", f"{RULES}/ubl-2.1/EXTENDED-CTC-FR-UBL.xslt", UBL_INVOICE),
    real("rules-factur-x", f"{RULES}/facturx-extended/FACTUR-X_EXTENDED.xslt", CII_INVOICE),
    real("xspec", "xspec/src/compiler/compile-xslt-tests.xsl", "xspec/test/deep-equal.xspec"),
    real(
        "metaschema",
        f"{METASCHEMA}/converter-gen/nist-metaschema-MAKE-XML-TO-JSON-CONVERTER.xsl",
        f"{METASCHEMA}/testing/models_metaschema.xml",
    ),
]


def present(folder: Path) -> list[Workload]:
    """The workloads whose files are in the folder."""
    found = []
    for workload in WORKLOADS:
        program, sample = (folder.resolve() / file for file in (workload.program, workload.input))
        if program.is_file() and sample.is_file():
            found.append(replace(workload, program=program, input=sample))
        else:
            print(f"{workload.name} is left out: it needs {program} and {sample}")
    return found

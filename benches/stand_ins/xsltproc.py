"""XSLT 1.0 programs, each on its own samples or on those of another program of its format.

A program's folder is a checkout of its repository, or a Debian package as `dpkg -x` unpacks it.
The folder `samples` has further inputs: DocBook 4 (*.xml), DocBook Slides (*.slides) and
Schematron (*.sch). DocBook's DTDs and stylesheets are also found through the catalog.
"""

from __future__ import annotations

import re
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .job import Job

GENERATED_ID = re.compile(rb"id[mp]?[0-9]+|[dt][0-9]+e[0-9]+")
VENDOR = re.compile(rb"http://xmlsoft\.org/XSLT/|urn:xylon|libxslt|Xylon")
# The time of date:date-time().
ENVIRONMENT = {"SOURCE_DATE_EPOCH": "1700000000"}


@dataclass(frozen=True)
class Run:
    """Every stylesheet on every sample. Each is a glob pattern below the folder of programs."""

    stylesheets: list[str]
    samples: list[str]
    # "{}" stands for the folder of the sample.
    options: str = ""
    # A stylesheet through which xsltproc passes each sample first.
    preparation: str | None = None


def within(folder: str, names: str) -> list[str]:
    return [f"{folder}/{name}" for name in names.split()]


DOCBOOK = "docbook-xsl/usr/share/xml/docbook/stylesheet/docbook-xsl"
DOCBOOK_5 = "docbook-xsl-ns/usr/share/xml/docbook/stylesheet/docbook-xsl-ns"
MANUAL = "gtk-doc-tools/usr/share/help/C/gtk-doc-manual/index.docbook"
BOOKS = ["samples/*.xml", MANUAL]
REFERENCE = [f"{DOCBOOK}/common/refentry.xml"]
DIA = "dia-common/usr/share"
JATS = "JATSPreviewStylesheets"
SCHEMATRON = "python3-lxml/usr/lib/python3/dist-packages/lxml/isoschematron/resources"
SLIDES = "docbook-slides/usr/share"
WEBSITE = "docbook-website/usr/share"
YELP = "yelp-xsl/usr/share/yelp-xsl/xslt"

RUNS = [
    Run(
        within(DOCBOOK, "html/docbook.xsl xhtml5/docbook.xsl epub3/chunk.xsl fo/docbook.xsl"), BOOKS
    ),
    Run([f"{DOCBOOK}/html/chunk.xsl"], BOOKS, "--stringparam base.dir html/"),
    Run([f"{DOCBOOK}/manpages/docbook.xsl"], REFERENCE),
    Run(
        within(
            "asciidoc/etc/asciidoc/docbook-xsl",
            "chunked.xsl epub.xsl fo.xsl htmlhelp.xsl text.xsl xhtml.xsl",
        ),
        BOOKS,
    ),
    Run(["asciidoc/etc/asciidoc/docbook-xsl/manpage.xsl"], REFERENCE),
    Run([f"{DIA}/dia/xslt/dia-uml.xsl"], [f"{DIA}/doc/dia-common/examples/UML*.dia"]),
    Run(
        [f"{DIA}/dia/xslt/dia-uml2*.xsl"],
        [f"{DIA}/doc/dia-common/examples/UML-demo.dia"],
        "--stringparam directory ./",
        preparation=f"{DIA}/dia/xslt/dia-uml.xsl",
    ),
    Run(
        within("pretext/xsl", "pretext-html.xsl pretext-latex.xsl pretext-text.xsl"),
        within("pretext/examples", "minimal/source/main.ptx sample-article/sample-article.xml"),
        "--xinclude",
    ),
    Run(
        within(
            "xml2rfc",
            "rfc2629.xslt rfc2629toFO.xslt rfc2629toOpf.xslt rfc2629toNcx.xslt clean-for-DTD.xslt",
        ),
        ["xml2rfc/rfc2629xslt.xml"],
    ),
    Run(within(f"{JATS}/xslt/main", "jats-html.xsl jats-xslfo.xsl"), [f"{JATS}/*.xml"]),
    Run(["marc2bibframe2/xsl/marc2bibframe2.xsl"], ["marc2bibframe2/test/data/*/marc.xml"]),
    Run(within(DOCBOOK_5, "html/docbook.xsl fo/docbook.xsl"), [MANUAL]),
    Run([f"{DOCBOOK_5}/manpages/docbook.xsl"], [f"{DOCBOOK_5}/common/refentry.xml"]),
    Run(["dblatex/usr/share/dblatex/xsl/latex_book_fast.xsl"], BOOKS),
    Run(["docbook2x/usr/share/docbook2X/xslt/texi/docbook.xsl"], BOOKS),
    Run(["docbook2x/usr/share/docbook2X/xslt/man/docbook.xsl"], REFERENCE),
    Run(
        ["gtk-doc-tools/usr/share/gtk-doc/data/gtk-doc.xsl"],
        [MANUAL],
        "--stringparam gtkdoc.bookname manual --stringparam gtkdoc.version 1.33",
    ),
    Run(
        ["ldp-docbook-xsl/usr/share/xml/docbook/stylesheet/ldp/html/tldp-[os]*.xsl"],
        ["ldp-docbook-xsl/usr/share/doc/*/*.xml.gz"],
    ),
    Run(["xorg-sgml-doctools/usr/share/sgml/X11/xorg-*.xsl"], [MANUAL]),
    Run(["kdoctools5/usr/share/kf5/kdoctools/customization/kde-chunk.xsl"], [MANUAL]),
    Run([f"{YELP}/docbook/html/db2html.xsl"], BOOKS),
    Run(
        [f"{YELP}/mallard/html/mal2html.xsl"],
        ["gnome-user-docs/usr/share/help/C/gnome-help/shell-[ik]*.page"],
        "--xinclude",
    ),
    Run([f"{SLIDES}/xml/docbook/custom/slides/3.4.0/xsl/fo/plain.xsl"], ["samples/*.slides"]),
    Run([f"{SLIDES}/xml/docbook/custom/slides/3.4.0/xsl/html/frames.xsl"], ["samples/*.slides"]),
    Run(
        [f"{WEBSITE}/xml/docbook/custom/website/2.5.0/xsl/tabular.xsl"],
        [f"{WEBSITE}/doc/*/examples/website.xml"],
        "--stringparam autolayout-file {}/autolayout.xml",
    ),
    Run([f"{SCHEMATRON}/xsl/iso-schematron-xslt1/iso_svrl_for_xslt1.xsl"], ["samples/*.sch"]),
]


# Samples that cannot be compared, by the end of their paths.
LEFT_OUT = {
    "ConvSpec-250-270/marc.xml": "xsltproc fails on it",
    "ConvSpec-880/marc.xml": "libxslt's preceding:: misses nodes in a fragment",
    "ConvSpec-Process6-Series/marc.xml": "libxslt's preceding:: misses nodes in a fragment",
}
# JATS numbers an article with a `from` that matches it, for which libxslt wrongly writes nothing.
ARTICLE_NUMBER = re.compile(rb'(?<=id="article)1(?=-)')


def normalize(content: bytes) -> bytes:
    """Hide the processor's name, and number the generated identifiers by their first appearance."""
    numbers: dict[bytes, int] = {}
    content = ARTICLE_NUMBER.sub(b"", VENDOR.sub(b"processor", content))
    return GENERATED_ID.sub(lambda id: b"id%d" % numbers.setdefault(id[0], len(numbers)), content)


def found(programs: Path, patterns: list[str]) -> list[Path]:
    return [path for pattern in patterns for path in sorted(programs.glob(pattern))]


def label(path: Path) -> str:
    return f"{path.parent.name}/{path.name}"


def prepared(sample: Path, stylesheet: Path, scratch: Path) -> Path:
    result = scratch / f"{stylesheet.stem}-{sample.name}"
    subprocess.run(["xsltproc", "--nonet", "-o", result, stylesheet, sample], check=True)
    return result


def direct_jobs(programs: Path, xylon: Path, scratch: Path) -> Iterator[Job]:
    for run in RUNS:
        for stylesheet in found(programs, run.stylesheets):
            program = stylesheet.relative_to(programs).parts[0]
            for sample in found(programs, run.samples):
                if label(sample) in LEFT_OUT:
                    continue
                name = f"{program} {label(stylesheet)} {label(sample)}"
                options = [word.format(sample.parent) for word in run.options.split()]
                if run.preparation:
                    sample = prepared(sample, programs / run.preparation, scratch)
                words = ["--nonet", *options, str(stylesheet), str(sample)]
                ours = [str(xylon), "xsltproc", *words]
                yield Job(name, ["xsltproc", *words], ours, normalize, ENVIRONMENT)


def xmlto_jobs(programs: Path, xylon: Path, scratch: Path) -> Iterator[Job]:
    """xmlto names xsltproc by its full path, so a copy of the script names a link to Xylon."""
    script, link, copy = programs / "xmlto/usr/bin/xmlto", scratch / "xsltproc", scratch / "xmlto"
    if not script.is_file():
        return
    link.symlink_to(xylon)
    copy.write_text(script.read_text().replace("/usr/bin/xsltproc", str(link)))
    environment = {**ENVIRONMENT, "FORMAT_DIR": str(programs / "xmlto/usr/share/xmlto/format")}
    for formats, samples in ("html xhtml-nochunks fo", [MANUAL]), ("man", REFERENCE):
        for format in formats.split():
            for sample in found(programs, samples):
                words = ["--skip-validation", format, str(sample)]
                peer, ours = (["bash", str(own), *words] for own in (script, copy))
                yield Job(f"xmlto {format} {label(sample)}", peer, ours, normalize, environment)


def jobs(programs: Path, xylon: Path, scratch: Path) -> Iterator[Job]:
    if shutil.which("xsltproc"):
        yield from direct_jobs(programs, xylon, scratch)
        yield from xmlto_jobs(programs, xylon, scratch)

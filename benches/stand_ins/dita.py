"""The stylesheets of the DITA Open Toolkit, on the preprocessed topics among its tests."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from . import xspec
from .saxon_steps import Chain, transform

STYLESHEETS = {
    "html": "org.dita.html5/xsl/dita2html5.xsl",
    "xhtml": "org.dita.xhtml/xsl/dita2xhtml.xsl",
    "dita": "org.dita.base/xsl/preprocess/topicpull.xsl",
}
STRINGS = [
    "org.dita.base/xsl/common/common-strings.xml",
    "org.dita.pdf2/cfg/common/vars/strings.xml",
]
# Most of the smaller topics are a title and a link.
LEAST_BYTES = 3000


def install(sources: Path, home: Path) -> Path:
    """Do what the stylesheets need of the toolkit's installer, and give the catalog."""
    plugins = shutil.copytree(sources / "plugins", home / "plugins")
    shutil.copytree(sources / "config", home / "config")
    for template in list(home.rglob("*_template.x[ms]l")):
        filled = re.sub(r"(?s)<dita:extension\b.*?/>|<!DOCTYPE.*?>", "", template.read_text())
        template.with_name(template.name.replace("_template", "")).write_text(filled)
    languages = "".join(
        entry.replace('filename="', f'filename="{(plugins / file).parent.as_uri()}/')
        for file in STRINGS
        for entry in re.findall(r"<lang\s[^>]*/>", (plugins / file).read_text())
    )
    (plugins / STRINGS[0]).with_name("strings.xml").write_text(f"<langlist>{languages}</langlist>")
    folders = {f"plugin:{each.name}:": f"plugins/{each.name}/" for each in plugins.iterdir()}
    folders |= {"platform:": "./", "cfg:": "plugins/org.dita.pdf2/cfg/"}
    entries = "".join(
        f'<rewriteURI uriStartString="{start}" rewritePrefix="{folder}"/>'
        for start, folder in folders.items()
    )
    catalog = home / "catalog.xml"
    catalog.write_text(
        f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>'
    )
    return catalog


def chains(checkout: Path, scratch: Path) -> Iterator[Chain]:
    home, tests = scratch / "dita", checkout / "src/test"
    catalog = f"-catalog:{install(checkout / 'src/main', home)}"
    yield from xspec.suites(checkout.parent / "xspec", tests / "xsl", catalog)
    topics = {file.read_bytes(): file for file in sorted(tests.rglob("*.dita"))}
    for content, topic in topics.items():
        is_preprocessed = b'class="- topic/topic' in content and b"<!DOCTYPE" not in content
        if is_preprocessed and len(content) > LEAST_BYTES:
            for extension, stylesheet in STYLESHEETS.items():
                output = topic.relative_to(tests).with_suffix(f".{extension}")
                yield [transform(home / "plugins" / stylesheet, topic, output, catalog)]

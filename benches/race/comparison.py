"""Whether two engines gave the same result."""

from __future__ import annotations

import re
from html.parser import HTMLParser
from xml.etree import ElementTree

from .workloads import Workload

GENERATED_ID = re.compile(r"\b(?:id[mp]?\d+|[dt]\d+[a-z]\d+)\b")
LONG_NUMBER = re.compile(r"\d+\.\d{12,}")


def difference(ours: bytes, theirs: bytes, workload: Workload) -> str | None:
    """The first place where the results differ, apart from how they are spelled."""
    left, right = (
        re.sub(workload.varies, "", canonical(output, workload.is_loose))
        for output in (ours, theirs)
    )
    if left == right:
        return None
    pairs = enumerate(zip(left, right, strict=False))
    at = next((at for at, (a, b) in pairs if a != b), min(len(left), len(right)))
    around = slice(max(at - 60, 0), at + 60)
    return f"{left[around]!r} against {right[around]!r}"


def canonical(output: bytes, is_loose: bool) -> str:
    try:
        text = ElementTree.canonicalize(output, strip_text=is_loose)
    except ElementTree.ParseError:
        text = Html.canonical(output) if b"<html" in output[:300] else output.decode()
    if not is_loose:
        return text
    # Identifiers are numbered as they appear, so that every link must still agree.
    numbers: dict[str, int] = {}
    text = GENERATED_ID.sub(lambda found: f"id{numbers.setdefault(found[0], len(numbers))}", text)
    # libxslt prints numbers with fewer digits.
    text = LONG_NUMBER.sub(lambda found: f"{float(found[0]):.12g}", text)
    return text.replace("file:///", "file:/")


class Html(HTMLParser):
    """HTML with its attributes sorted and without whitespace, which a serializer may add."""

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []

    @classmethod
    def canonical(cls, output: bytes) -> str:
        parser = cls()
        is_latin = b"charset=iso-8859-1" in output[:500].lower()
        parser.feed(output.decode("latin-1" if is_latin else "utf-8"))
        return "".join(parser.parts)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        # libxml2 drops the whitespace at the start of a link.
        values = sorted((name, (value or "").lstrip()) for name, value in attrs)
        self.parts.append(f"<{tag} {values}>")

    def handle_endtag(self, tag: str) -> None:
        self.parts.append(f"</{tag}>")

    def handle_data(self, data: str) -> None:
        self.parts.append(re.sub(r"[ \t\r\n]", "", data))

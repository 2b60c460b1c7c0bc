"""From the many ways of giving XML to the two that the native module takes."""

import codecs
import os
import re
import sys
from pathlib import Path
from typing import Any, TypeAlias

Source: TypeAlias = Path | tuple[bytes, str | None]
"""A file, or bytes and their URI."""

_ENCODING = re.compile(r"""(\ufeff?<\?xml\s[^>]*?)(encoding\s*=\s*["'][\w.-]*["'])""")


def of(value: Any, uri: str | None = None) -> Source | None:
    """The XML that a value holds or names, if it is of a type that does."""
    match value:
        case bytes() | bytearray() | memoryview():
            return bytes(value), uri
        case str():
            return encoded(value), uri
        case os.PathLike():
            return Path(os.fsdecode(value))
    if hasattr(value, "read"):
        name = getattr(value, "name", None)
        return of(value.read(), uri or file_uri(name))
    return of_tree(value, uri)


def of_tree(value: Any, uri: str | None = None) -> tuple[bytes, str | None] | None:
    """The markup of a tree or an element of lxml or ElementTree, neither of which is imported."""
    lxml, standard = sys.modules.get("lxml.etree"), sys.modules.get("xml.etree.ElementTree")
    if lxml and isinstance(value, lxml._ElementTree | lxml._Element):
        url = (value.getroottree() if lxml.iselement(value) else value).docinfo.URL
        own_uri = url if url and "://" in url else file_uri(url)
        content = lxml.tostring(value, encoding="utf-8", with_tail=False)
        return codecs.BOM_UTF8 + content, uri or own_uri
    if standard and isinstance(value, standard.ElementTree | standard.Element):
        root = value if standard.iselement(value) else value.getroot()
        markup: bytes = standard.tostring(root, encoding="utf-8")
        # The text that follows the element is written too, with any `>` in it escaped.
        return codecs.BOM_UTF8 + markup[: markup.rindex(b">") + 1], uri
    return None


def encoded(text: str) -> bytes:
    """A text as UTF-8, with a byte-order mark so that no other encoding is taken for it."""
    if declared := _ENCODING.match(text):
        text = declared[1] + " " * len(declared[2]) + text[declared.end() :]
    return text.removeprefix("\ufeff").encode("utf-8-sig")


def file_uri(name: object) -> str | None:
    """The URI of a file, if this is the name of one."""
    is_file = isinstance(name, str | os.PathLike) and os.path.isfile(name)
    return Path(str(name)).absolute().as_uri() if is_file else None

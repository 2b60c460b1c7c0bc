"""Sources of any size, and iterators over what the native module makes of them."""

import contextlib
import io
import os
import queue
import threading
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from xylon import _sources

Stream: TypeAlias = Path | tuple[Callable[[int], bytes], str | None]
"""A file, or a function like a binary file's `read` and a URI."""

_Batch = TypeVar("_Batch")


def is_file(value: Any) -> bool:
    """Whether a value is a path or a binary file."""
    return isinstance(value, os.PathLike) or _is_binary(value)


def _is_binary(value: Any) -> bool:
    return hasattr(value, "read") and isinstance(value.read(0), bytes)


def of(value: Any, whole: Callable[[object], _sources.Source]) -> Stream:
    """A path or a binary file as it is, and anything else by way of `whole`."""
    if _is_binary(value):
        return value.read, _sources.file_uri(getattr(value, "name", None))
    source = whole(value)
    return source if isinstance(source, Path) else (io.BytesIO(source[0]).read, source[1])


def pulled(push: Callable[[Callable[[_Batch], None]], None]) -> Generator[_Batch, None, None]:
    """The batches that `push` delivers. It runs in a thread, at most two batches ahead."""
    ready: queue.Queue[tuple[_Batch] | BaseException | None] = queue.Queue(1)
    is_closed = threading.Event()

    def deliver(batch: _Batch) -> None:
        if not is_closed.is_set():
            ready.put((batch,))
        if is_closed.is_set():
            raise GeneratorExit

    def work() -> None:
        outcome = None
        try:
            push(deliver)
        except BaseException as exception:  # noqa: BLE001 (the consumer raises it)
            outcome = exception
        if not is_closed.is_set():
            ready.put(outcome)

    threading.Thread(target=work, name="xylon reader", daemon=True).start()
    try:
        while (found := ready.get()) is not None:
            if isinstance(found, BaseException):
                raise found
            yield found[0]
    finally:
        is_closed.set()
        # This frees a thread that is waiting to deliver.
        with contextlib.suppress(queue.Empty):
            ready.get_nowait()

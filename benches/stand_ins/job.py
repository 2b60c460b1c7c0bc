"""One command as the peer and as Xylon take it, and how what they write is compared."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

STANDARD_OUTPUT = "standard output"
TIMEOUT_SECONDS = 600
# How many bytes are shown on each side of a difference.
CONTEXT = 60


@dataclass(frozen=True)
class Job:
    """Each of the two commands runs in an empty folder, and writes there or to standard output."""

    name: str
    peer: Sequence[str | Path]
    xylon: Sequence[str | Path]
    # Removes from a file what may differ, such as generated identifiers.
    normalize: Callable[[bytes], bytes] = bytes
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    status: int
    files: dict[str, bytes]
    messages: str


def run(job: Job, command: Sequence[str | Path], folder: Path) -> Outcome:
    folder.mkdir()
    done = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **job.environment},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=TIMEOUT_SECONDS,
    )
    paths = [path for path in folder.rglob("*") if path.is_file()]
    files = {str(path.relative_to(folder)): path.read_bytes() for path in paths}
    if done.stdout:
        files[STANDARD_OUTPUT] = done.stdout
    shutil.rmtree(folder)
    normalized = {name: job.normalize(content) for name, content in files.items()}
    return Outcome(done.returncode, normalized, done.stderr.decode(errors="replace"))


def outcomes(job: Job) -> tuple[Outcome, Outcome]:
    """Run the peer and then Xylon, at one path, since a result may name its own folder."""
    with tempfile.TemporaryDirectory() as parent:
        folder = Path(parent, "result")
        return run(job, job.peer, folder), run(job, job.xylon, folder)


def difference(peer: Outcome, xylon: Outcome) -> str | None:
    """Describe the first difference, if there is one. A job that proves nothing counts as one."""
    if peer.status != 0 or not peer.files:
        return f"the peer failed or wrote nothing (status {peer.status}): {peer.messages[-300:]}"
    if xylon.status != 0:
        return f"status {xylon.status}: {xylon.messages[-600:]}"
    if names := sorted(peer.files.keys() ^ xylon.files.keys()):
        return f"only one of the two wrote {', '.join(names[:5])}"
    for name, expected in sorted(peer.files.items()):
        found = xylon.files[name]
        if found != expected:
            pairs = enumerate(zip(expected, found, strict=False))
            at = next((at for at, (a, b) in pairs if a != b), min(len(expected), len(found)))
            around = slice(max(at - CONTEXT, 0), at + CONTEXT)
            return f"{name}, byte {at}\n  peer:  {expected[around]!r}\n  xylon: {found[around]!r}"
    return None

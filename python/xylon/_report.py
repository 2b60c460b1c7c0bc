"""What a validator has found in one document."""

from dataclasses import dataclass, field
from typing import Literal

from xylon import _native as native


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One thing that is wrong with a document."""

    kind: Literal["xml", "xsd", "schematron"]
    id: str | None
    """The `id` of a Schematron assertion, the name of an XSD constraint, or an error's code."""
    severity: Literal["error", "warning", "info"]
    message: str
    line: int | None
    column: int | None
    path: str | None
    """The path of the node, with positions and the document's prefixes."""
    test: str | None
    """The test of a Schematron assertion."""
    diagnostics: list[str] = field(hash=False)


class Report:
    """The verdict on a document, and its faults. It is true if the document is valid."""

    def __init__(self, report: native.Report) -> None:
        self.valid = report.valid
        self.truncated = report.truncated
        """Whether there are more faults than are listed."""
        self.faults = [Fault(**fields) for fields in report.faults()]
        self._native = report

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return f"<xylon.Report {'valid' if self.valid else 'invalid'}, {len(self.faults)} faults>"

    def json(self, input: str = "-") -> str:
        """The line that `xylon validate --report json` writes for a document of this name."""
        return self._native.json(input)

    def svrl(self) -> str:
        """The report in SVRL. It has the rules that fired if the validator has `svrl=True`."""
        return self._native.svrl()

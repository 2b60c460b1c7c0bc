"""The exceptions."""

from collections.abc import Sequence


class Error(Exception):
    """Any error, with its code and place. An extension function may raise one too."""

    __module__ = "xylon"

    def __init__(
        self,
        code: str,
        message: str,
        *,
        uri: str | None = None,
        line: int | None = None,
        column: int | None = None,
        hint: str | None = None,
        path: str | None = None,
        stack: Sequence[str] = (),
        others: Sequence["Error"] = (),
    ) -> None:
        super().__init__(code, message)
        self.code = code
        """A code of the W3C or of Xylon, such as `XPTY0004`, or else `Q{uri}local`."""
        self.message = message
        self.uri = uri
        self.line = line
        self.column = column
        self.hint = hint
        """What to try next."""
        self.path = path
        """The input node that was being processed."""
        self.stack = list(stack)
        """The templates and functions that were running, innermost first."""
        self.others = list(others)
        """Further faults that the same compilation or validation found."""

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.uri, self.line, self.column) if part)
        text = f"{self.code}: {self.message}" + (f" (at {place})" if place else "")
        return f"{text}; {self.hint}" if self.hint else text


class StaticError(Error):
    """A program or a schema is not valid."""

    __module__ = "xylon"


class DynamicError(Error):
    """A program failed while it ran."""

    __module__ = "xylon"


class InputError(Error):
    """An input cannot be read or is not well-formed."""

    __module__ = "xylon"


class ValidationError(InputError):
    """A document is not valid against a schema."""

    __module__ = "xylon"


class LimitError(Error):
    """A limit was reached or access was refused."""

    __module__ = "xylon"

"""The refusals that every door shows to its user. Anything else that is raised is a defect."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong, and where it is when it lies in a file or a field."""

    message: str
    file: str | None = None
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, self.line and f"line {self.line}", self.column]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class Refused(Exception):
    """The request cannot be met as things stand, and nothing was stored."""

    code = "refused"

    def __init__(self, message: str, faults: Iterable[Fault | str] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.faults = [Fault(fault) if isinstance(fault, str) else fault for fault in faults]

    def __str__(self) -> str:
        return "\n  ".join([self.message, *map(str, self.faults)])


class Invalid(Refused):
    code = "invalid"


class Forbidden(Refused):
    code = "forbidden"


class MissingData(Refused):
    code = "missing_data"


class Held(Refused):
    code = "held"

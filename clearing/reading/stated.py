"""What a user may state about files that cannot say it themselves."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

BLANK = "blank"  # As the mark for no figure, an empty cell.


@dataclass(frozen=True)
class ColumnMap:
    """How one source writes one feed."""

    feed: str
    columns: Mapping[str, str] = field(default_factory=dict)  # The feed's column by heading; blank to ignore one.
    no_figure: str = ""  # What a cell shows where there is none.
    decimal: str = ""
    dates: str = ""
    encoding: str = ""
    constants: Mapping[str, str] = field(default_factory=dict)  # The value of each column that the file lacks.
    only: Mapping[str, str] = field(default_factory=dict)  # By heading, the pattern that a row must have to be read.
    sheet: str = ""
    files: str = ""  # The pattern of the files' names, where a source's files differ in nothing else.
    dates_across: str = ""  # Where each day has a column, the feed's column that their figures are.

    @property
    def reshapes(self) -> bool:
        """Whether it says anything of a file's layout, and not only of its formats."""
        return bool(self.columns or self.constants or self.only or self.sheet or self.dates_across)

    def is_for(self, file: str) -> bool:
        return not self.files or any(is_like(self.files, name) for name in (file, file.rpartition("/")[2]))


@dataclass(frozen=True)
class Stated:
    decimal: str = ""  # "point" or "comma"
    dates: str = ""  # "day-first" or "month-first"
    maps: Sequence[ColumnMap] = ()
    encoding: str = ""  # Of text files.

    def over(self, saved: ColumnMap | None) -> "Stated":
        """What is stated now comes before what was saved."""
        if not saved:
            return self
        return replace(
            self,
            decimal=self.decimal or saved.decimal,
            dates=self.dates or saved.dates,
            encoding=self.encoding or saved.encoding,
        )


NOTHING = Stated()


def is_like(pattern: str, text: str) -> bool:
    """In any case, where * stands for any characters."""
    return fnmatchcase(text.casefold(), re.sub(r"[?\[]", r"[\g<0>]", pattern.casefold()))

"""What a user may state about files that cannot say it themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class ColumnMap:
    """How one source writes one feed."""

    feed: str
    columns: Mapping[str, str] = field(default_factory=dict)  # The feed's column by heading; blank to ignore one.
    no_figure: str = ""  # What a market series shows on a day that has none.
    decimal: str = ""
    dates: str = ""


@dataclass(frozen=True)
class Stated:
    decimal: str = ""  # "point" or "comma"
    dates: str = ""  # "day-first" or "month-first"
    maps: Sequence[ColumnMap] = ()

    def over(self, saved: ColumnMap | None) -> "Stated":
        """What is stated now comes before what was saved."""
        return replace(self, decimal=self.decimal or saved.decimal, dates=self.dates or saved.dates) if saved else self


NOTHING = Stated()

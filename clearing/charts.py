"""Charts, as `charts.js` draws them. Amounts stay text, and the page beside each has the same figures."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal

from clearing.rules.values import as_json

MOST_BARS = 20
Amount = Decimal | str | None


@dataclass(frozen=True)
class Series:
    label: str
    style: str  # A name in charts.js.
    amounts: Sequence[Amount]


@dataclass(frozen=True)
class Chart:
    kind: str
    description: str
    labels: Sequence[str]
    series: Sequence[Series]

    @property
    def height(self) -> int:
        return 300 if self.kind == "line" else 70 + len(self.labels) * (10 + 10 * len(self.series))

    @property
    def as_json(self) -> str:
        return json.dumps(as_json(asdict(self)))


def bars(description: str, names: Sequence[str], rows: Iterable[Sequence[Amount]]) -> Chart | None:
    """Each row is a label and an amount for each name. Only those with the largest first amounts are drawn."""
    known = [row for row in rows if row[1] is not None and any(Decimal(each or 0) for each in row[1:])]
    if not (largest := sorted(known, key=lambda row: -Decimal(row[1] or 0))[:MOST_BARS]):
        return None
    labels, *columns = zip(*largest, strict=True)
    series = [Series(*each) for each in zip(names, ("main", "beside"), columns, strict=False)]
    description += f", the largest {MOST_BARS}" if len(known) > MOST_BARS else ""
    return Chart("bar", description, [str(label) for label in labels], series)


def requirement_against_collateral(rows: Iterable[Sequence[Amount]]) -> Chart | None:
    return bars("Requirement against collateral, by account", ("Requirement", "Collateral after haircuts"), rows)

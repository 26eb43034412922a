"""What the custodian says that it holds for the clearing house."""

from collections.abc import Iterator

from clearing.errors import Fault
from clearing.feeds.columns import DATE
from clearing.reading.layout import Column, Feed, Table, optional
from clearing.rules import values

# Members' cash positions have these too, and a file of them with one heading wrong must not pass for this feed.
_OF_POSITIONS = ("account", "cash")


def _is_no_members_file(table: Table) -> Iterator[Fault]:
    for name in sorted(table.given.intersection(_OF_POSITIONS)):
        yield table.fault(None, name, "cash_positions has both account and cash, and custody_positions has neither")


# A security that we do not know is a difference to list, and no reason to refuse the file.
CUSTODY_POSITIONS = Feed(
    "custody_positions",
    (DATE, Column("isin", values.isin), Column("quantity", values.money, is_amount=True, currency_in=None)),
    key=("date", "isin"),
    check=_is_no_members_file,
    further=lambda name: optional(name, str) if name in _OF_POSITIONS else None,
)

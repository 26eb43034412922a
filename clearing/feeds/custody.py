"""What the custodian says that it holds for the clearing house."""

from clearing.feeds.columns import DATE
from clearing.reading.layout import Column, Feed
from clearing.rules import values

# A security that we do not know is a difference to list, and no reason to refuse the file.
CUSTODY_POSITIONS = Feed(
    "custody_positions",
    (DATE, Column("isin", values.isin), Column("quantity", values.money, is_amount=True, currency_in=None)),
    key=("date", "isin"),
)

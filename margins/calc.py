"""Margins straight from files, with no database."""

from collections import defaultdict
from datetime import date
from typing import Any

from clearing.errors import MissingData
from clearing.feeds.batch import Batch
from clearing.feeds.reference import ACCOUNTS, MEMBERS
from clearing.rules.values import as_json
from margins.feeds import MARGIN_COMPONENTS, book_of
from margins.rules.total_margin import Book, total_margins

FEEDS = (MEMBERS, ACCOUNTS, MARGIN_COMPONENTS)


def calculate(batch: Batch, parameters_toml: bytes, service: str | None, day: date) -> dict[str, Any]:
    """Total Margins at the day's close. The method has no parameters."""
    batch.need(*FEEDS)
    batch.check(known={})
    wanted = {row["account"] for row in batch.rows(ACCOUNTS) if service in (None, row["service"])}
    books: dict[str, list[Book]] = defaultdict(list)
    for row in batch.rows(MARGIN_COMPONENTS):
        if row["date"] == day and row["time"] is None and row["account"] in wanted:
            books[row["account"]].append(book_of(row))
    accounts, gaps = {}, [] if books else [f"{day}: no margin components"]
    for code, own in sorted(books.items()):
        try:
            accounts[code] = total_margins(code, own)
        except MissingData as missing:
            gaps.append(missing.message)
    if gaps:
        raise MissingData(f"Total Margins cannot be worked for {day}: data is missing.", gaps)
    return as_json({"date": day, "accounts": accounts})

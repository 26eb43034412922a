"""Dividing a large book's accounts into parts of about equal work."""

from collections import defaultdict
from collections.abc import Iterable

ROWS_IN_A_PART = 50_000  # Fewer are worked in less time than another process takes to read the market.
MOST_PARTS = 8  # Each part prices again the contracts that it shares with the others.


def parts_of(sizes: Iterable[tuple[str, str, int]]) -> list[list[str]]:
    """From each account's collateral account, code and count of rows. Empty if the book is not worth dividing.

    Accounts that share a collateral account stay together, since the stress loss on it is counted once.
    """
    accounts: dict[str, set[str]] = defaultdict(set)
    rows: dict[str, int] = defaultdict(int)
    for owner, code, count in sizes:
        accounts[owner].add(code)
        rows[owner] += count
    count = min(sum(rows.values()) // ROWS_IN_A_PART, MOST_PARTS, len(accounts))
    if count < 2:
        return []
    parts, loads = [list[str]() for _ in range(count)], [0] * count
    for owner in sorted(rows, key=lambda owner: (-rows[owner], owner)):
        lightest = loads.index(min(loads))
        parts[lightest] += sorted(accounts[owner])
        loads[lightest] += rows[owner]
    return parts

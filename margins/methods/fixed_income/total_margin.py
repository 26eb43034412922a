"""Fixed income Total Margins from components."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from clearing.errors import MissingData
from margins.methods.exact.amounts import BoundedAmounts
from margins.methods.exact.columns import Index
from margins.methods.exact.ratios import Ratios

CURRENT, NEXT = CONFIGURATIONS = "current", "next"
CORPORATE = "CORP"
BOOKS = ("IT", "ES", "IE", "PT", CORPORATE)
SOVEREIGN_TERMS = ("u_es", "u_deco", "s_es", "s_deco", "idio", "repo", "liq")
TERMS = ("mtm", "im", *SOVEREIGN_TERMS)

Column = TypeVar("Column", Ratios, BoundedAmounts)  # Loaded amounts are ratios, so no float comes near them.


@dataclass(frozen=True)
class Book:
    """One loaded book in one configuration. `terms` has `mtm`, and `im` or the sovereign terms."""

    configuration: str
    name: str
    terms: Mapping[str, Decimal | Fraction]

    @property
    def margin(self) -> Fraction:
        _, margin = _book_margins(_columns([self]))
        return Fraction(int(margin.numerators[0]), margin.denominator)


def _columns(books: list[Book]) -> dict[str, Ratios]:
    terms = Ratios.of([book.terms.get(name, 0) for book in books for name in TERMS])
    return {name: terms[place :: len(TERMS)] for place, name in enumerate(TERMS)}


def _book_margins(term: Mapping[str, Column]) -> tuple[Column, Column]:
    """Initial margins, and margins. A mark-to-market above zero is a credit, which never reaches another book."""
    shortfall = (term["u_es"] + term["u_deco"]).maximum(term["s_es"] + term["s_deco"])
    initial = shortfall + term["idio"] + term["repo"] + term["liq"] + term["im"]
    return initial, (initial - term["mtm"]).maximum(0)


def total_margins(account: str, books: Iterable[Book]) -> dict[str, Any]:
    """An account's figures from its loaded components, which must have both configurations."""
    books = list(books)
    for name in CONFIGURATIONS:
        if not any(book.configuration == name for book in books):
            raise MissingData(f"{account} has no components in the {name} configuration")
    configurations = np.array([CONFIGURATIONS.index(book.configuration) for book in books])
    names = np.array([BOOKS.index(book.name) for book in books])
    return totals_of(1, np.zeros_like(names), configurations, names, _columns(books))[0]


def totals_of(
    count: int, accounts: Index, configurations: Index, names: Index, terms: Mapping[str, Column]
) -> list[dict[str, Any]]:
    """Each account's figures, with its books as workings.

    There is a row for each book, with its places in CONFIGURATIONS and BOOKS. A term that its kind lacks is zero.
    """
    (initial, margin), slots, first = _book_margins(terms), 2 * accounts + configurations, 2 * np.arange(count)
    totals, risks = margin.sums(slots, 2 * count), initial.sums(slots, 2 * count)
    current, following = totals[first], totals[first + 1]
    binding = (following - current).signs() > 0
    columns = {
        CURRENT: current.rounded(),
        NEXT: following.rounded(),
        "settlement_add_on": (following - current).maximum(0).rounded(),
        "initial_margin": risks[first + binding].rounded(),
        # A credit can floor one configuration at zero and leave its risk whole.
        "fund_initial_margin": risks[first].maximum(risks[first + 1]).rounded(),
        "total_margin": totals[first + binding].rounded(),
        "configuration": [CONFIGURATIONS[each] for each in binding.tolist()],
        "books": [[] for _ in range(count)],
    }
    figures: list[dict[str, Any]] = [
        dict(zip(columns, own, strict=True)) for own in zip(*columns.values(), strict=True)
    ]
    order = np.lexsort((names, slots))
    for account, configuration, name, own_initial, mtm, own_margin in zip(
        *(each[order].tolist() for each in (accounts, configurations, names)),
        *(each[order].rounded() for each in (initial, terms["mtm"], margin)),
        strict=True,
    ):
        figures[account]["books"].append(
            {
                "configuration": CONFIGURATIONS[configuration],
                "book": BOOKS[name],
                "initial_margin": own_initial,
                "mtm": mtm,
                "margin": own_margin,
            }
        )
    return figures

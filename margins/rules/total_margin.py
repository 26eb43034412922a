"""Fixed income Total Margins from components."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from clearing.errors import MissingData
from clearing.rules.money import rounded

CURRENT, NEXT = "current", "next"
CORPORATE = "CORP"
BOOKS = ("IT", "ES", "IE", "PT", CORPORATE)
SOVEREIGN_TERMS = ("u_es", "u_deco", "s_es", "s_deco", "idio", "repo", "liq")


@dataclass(frozen=True)
class Book:
    """One book in one configuration. `terms` has `mtm`, and `im` or the sovereign terms."""

    configuration: str
    name: str
    terms: Mapping[str, Decimal | Fraction]

    @property
    def initial_margin(self) -> Fraction:
        term = {name: Fraction(amount) for name, amount in self.terms.items()}
        if self.name == CORPORATE:
            return term["im"]
        shortfall = max(term["u_es"] + term["u_deco"], term["s_es"] + term["s_deco"])
        return shortfall + term["idio"] + term["repo"] + term["liq"]

    @property
    def margin(self) -> Fraction:
        """A mark-to-market above zero is a credit, which never reaches another book."""
        return max(self.initial_margin - Fraction(self.terms["mtm"]), Fraction(0))


def total_margins(account: str, books: Iterable[Book], computed: bool = False) -> dict[str, Any]:
    """An account's figures, with its books as workings. Only a `computed` configuration may be empty."""
    ordered = sorted(books, key=lambda book: (book.configuration, BOOKS.index(book.name)))
    by_configuration = {name: [book for book in ordered if book.configuration == name] for name in (CURRENT, NEXT)}
    for name, own in by_configuration.items():
        if not own and not computed:
            raise MissingData(f"{account} has no components in the {name} configuration")
    total = {name: sum(book.margin for book in own) for name, own in by_configuration.items()}
    binding = NEXT if total[NEXT] > total[CURRENT] else CURRENT
    return {
        CURRENT: rounded(total[CURRENT]),
        NEXT: rounded(total[NEXT]),
        "settlement_add_on": rounded(total[binding] - total[CURRENT]),
        "initial_margin": rounded(sum(book.initial_margin for book in by_configuration[binding])),
        "total_margin": rounded(total[binding]),
        "configuration": binding,
        "books": [
            {
                "configuration": book.configuration,
                "book": book.name,
                "initial_margin": rounded(book.initial_margin),
                "mtm": rounded(book.terms["mtm"]),
                "margin": rounded(book.margin),
            }
            for book in ordered
        ],
    }

"""Exact money: every rounding in the product happens here."""

import math
from collections.abc import Mapping
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from functools import partial
from typing import Any

EUR = "EUR"
ZERO = Decimal("0.00")
# Far above any real figure, and low enough that thousands of them add up in 64-bit cents.
LARGEST_AMOUNT = Decimal(10**13)

Exact = Decimal | Fraction | int
_in_euro = partial(Context(prec=MAX_PREC).multiply, Decimal("0.01"))


def cents(amount: Exact) -> int:
    """Round half up, away from zero: 2953.125 gives 295313, and -0.005 gives -1."""
    return cents_of_ratio(*amount.as_integer_ratio())


def cents_of_ratio(numerator: Any, denominator: int) -> Any:
    """For one whole number, or for an array of them."""
    return (abs(numerator) * 200 + denominator) // (2 * denominator) * (1 - 2 * (numerator < 0))


def from_cents(count: int) -> Decimal:
    return _in_euro(int(count))


def all_from_cents(counts: list[int]) -> list[Decimal]:
    return list(map(_in_euro, counts))


def rounded(amount: Exact) -> Decimal:
    return from_cents(cents(amount))


def rounded_up(amount: Exact) -> Decimal:
    """100/3 gives 33.34."""
    return from_cents(math.ceil(Fraction(amount) * 100))


def euro_cents(amount: Exact, units_per_eur: Decimal) -> int:
    """110 dollars at 1.1 give 10000."""
    (numerator, denominator), (units, euros) = amount.as_integer_ratio(), units_per_eur.as_integer_ratio()
    return cents_of_ratio(numerator * euros, denominator * units)


def share_out(total: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Pro rata, in cents that add up to the total: spare cents go to the largest remainders, then by code."""
    whole = Fraction(sum(weights.values()))
    exact = {code: cents(total) * Fraction(weight) / whole for code, weight in weights.items()}
    shares = {code: math.floor(share) for code, share in exact.items()}
    for code in sorted(exact, key=lambda code: (shares[code] - exact[code], code))[
        : cents(total) - sum(shares.values())
    ]:
        shares[code] += 1
    return {code: from_cents(share) for code, share in shares.items()}


def plain(number: Decimal) -> str:
    """A number with no exponent and no trailing zeros: 1.1000 gives "1.1"."""
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def shown(amount: Decimal | str) -> str:
    """An amount for people: "1,250.50"."""
    return f"{rounded(Decimal(amount)):,f}"


def exactly(amount: Decimal) -> str:
    """A loaded amount for people, with any fraction of a cent that it has: "1,250.505"."""
    return shown(amount) if amount == rounded(amount) else f"{amount:,f}".rstrip("0")

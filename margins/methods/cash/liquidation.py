"""Cash securities: Liquidation Risk, for every account at once."""

from fractions import Fraction
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules.coded import Coded
from margins.methods.exact.columns import Index, pairs, slices
from margins.methods.exact.ratios import Ratios
from margins.methods.gaps import Gaps
from margins.methods.margined import Margined, SignedSizes
from margins.methods.market import Market
from margins.methods.parameters import LIQUIDATION, LiquidationParameters
from margins.methods.portfolio import Rows

_NO_SECURITY, _NO_PARAMETERS, _NO_VALUE = range(3)
_NO_CLASSES = LiquidationParameters({}, [])


def liquidation_risks(
    units: Index, isins: Coded, quantities: Ratios, gaps: Gaps, market: Market
) -> tuple[Ratios, Ratios, list[dict[str, Any]]]:
    """From net positions in order of unit and ISIN: each unit's risk, its value, and its workings."""
    count = len(gaps)
    parameters = gaps.need(lambda: market.parameters(LIQUIDATION), units, _NO_PARAMETERS) or _NO_CLASSES
    workings: list[dict[str, Any]] = [{"classes": {}, "credits": {}} for _ in range(count)]
    names = sorted(parameters.classes)

    def class_and_value(isin: str) -> tuple[int, Fraction]:
        name = market.security(isin).risk_class
        if name not in parameters.classes:
            raise MissingData(f"{isin} is in class {name}, which no notice has" if name else f"{isin} has no class")
        return names.index(name), market.unit_value(isin)

    found = gaps.look_up(class_and_value, (len(names), Fraction(0)), units, isins, _NO_VALUE)
    classes = np.array([number for number, _ in found], dtype=np.int64)[isins.codes]
    unit, risk_class, rows = pairs(units, classes, len(names) + 1)
    values = quantities * Ratios.of([value for _, value in found])[isins.codes]
    sides = abs(values.sums(2 * rows + (values.signs() < 0), 2 * len(unit)))
    long, short = sides[::2], sides[1::2]
    specific, general, intra = (
        Ratios.of([*(parameters.classes[name][rate] for name in names), 0])[risk_class] / 100
        for rate in ("specific_pct", "general_pct", "intra_pct")
    )
    net = long - short
    risks = specific * (long + short) + general * abs(net) + intra * long.minimum(short)
    labels = Coded([*names, ""], risk_class).tolist()
    for number, name, *amounts in zip(
        unit.tolist(), labels, long.rounded(), short.rounded(), risks.rounded(), strict=True
    ):
        workings[number]["classes"][name] = dict(zip(("long", "short", "risk"), amounts, strict=True))

    total = risks.sums(unit, count)
    by_class = net.sums(risk_class * count + unit, (len(names) + 1) * count)
    left = {name: by_class[number * count : (number + 1) * count] for number, name in enumerate(names)}
    for first, second, pct in parameters.credits:
        opposed = left[first].signs() * left[second].signs() < 0
        if not opposed.any():
            continue
        offsets = abs(left[first]).minimum(abs(left[second])) * opposed
        for name in (first, second):
            left[name] -= offsets * left[name].signs()
        credits = offsets * pct / 100
        total -= credits
        for number, offset, credit in zip(
            np.flatnonzero(opposed).tolist(), offsets[opposed].rounded(), credits[opposed].rounded(), strict=True
        ):
            workings[number]["credits"][f"{first} against {second}"] = {"offset": offset, "credit": credit}
    return total.maximum(0), net.sums(unit, count), workings


def cash_margins(positions: Rows, gaps: Gaps, market: Market) -> dict[int, Margined]:
    accounts, named, count = positions.accounts.codes, positions["isin"].in_order(), len(gaps)
    in_currency = gaps.look_up(lambda isin: market.security(isin).currency, "", accounts, named, _NO_SECURITY)
    account, isin, rows = pairs(accounts, named.codes, len(named.values))
    isins, quantities = Coded(named.values, isin), positions["quantity"].sums(rows, len(account))
    risk, value, workings = liquidation_risks(account, isins, quantities, gaps, market)

    paid_in = Coded(in_currency, named.codes).in_order()
    debtor, currency, rows = pairs(accounts, paid_in.codes, len(paid_in.values))
    currencies, cash = Coded(paid_in.values, currency), positions["cash"].sums(rows, len(debtor))
    euros = Ratios.of(gaps.look_up(market.to_euro, Fraction(0), debtor, currencies, _NO_VALUE))
    mtm = value - (cash * euros[currency]).sums(debtor, count)

    held, owed = SignedSizes(isins.cells(), quantities.floats()), SignedSizes(currencies.cells(), cash.floats())
    figures = zip(risk.rounded(), mtm.rounded(), (risk - mtm).maximum(0).rounded(), strict=True)
    return {
        number: Margined(
            dict(zip(("initial_margin", "mtm", "total_margin"), amounts, strict=True)) | workings[number],
            held[securities],
            owed[debts],
        )
        for number, (amounts, securities, debts) in enumerate(
            zip(figures, slices(account, count), slices(debtor, count), strict=True)
        )
    }

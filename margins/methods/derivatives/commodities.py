"""Derivative positions, netted and arranged by account, combined commodity and period."""

from dataclasses import dataclass

import numpy as np

from clearing.rules.coded import Coded, Mask
from margins.methods.derivatives.contracts import Contracts
from margins.methods.exact.columns import Floats, Index, any_in, float_sums, grouped, pairs, runs
from margins.methods.exact.ratios import Ratios
from margins.methods.gaps import Gaps
from margins.methods.portfolio import Rows

DELTA_DECIMALS = 6
# The order in which an account's gaps are told.
NO_CONTRACT, IN_COMMODITY, BETWEEN_COMMODITIES, NO_RATE, NO_PREMIUM, NO_FIGURE = range(6)


@dataclass(frozen=True, eq=False)
class Net:
    """A row for each contract that an account holds, in order of account, commodity and place in the file."""

    account: Index
    place: Index
    quantity: Ratios
    size: Floats
    holding: Index


@dataclass(frozen=True, eq=False)
class Deltas:
    """A row for each period of each holding, in that order."""

    holding: Index
    period: Index
    delta: Floats


@dataclass(frozen=True, eq=False)
class Held:
    """A row for each holding: one account's positions in one combined commodity. `gaps` has these as its units."""

    contracts: Contracts
    account: Index
    commodity: Index
    net: Net
    deltas: Deltas
    gaps: Gaps

    def __len__(self) -> int:
        return len(self.account)

    def name(self, holding: int) -> str:
        return self.contracts.names[self.commodity[holding]]

    def strays_from(self, periods: Mask) -> Mask:
        """Whether each holding has a period besides these."""
        return any_in(self.deltas.holding, len(self), ~periods[self.deltas.period])


def held_in(positions: Rows, contracts: Contracts, gaps: Gaps) -> Held:
    accounts, quantities, named = positions.accounts.codes, positions["quantity"], _contracts_named(positions)
    places = np.array(gaps.look_up(contracts.place_of, -1, accounts, named, NO_CONTRACT), dtype=np.int64)
    if (places < 0).any():
        known = np.flatnonzero(places[named.codes] >= 0)
        accounts, quantities, named = accounts[known], quantities[known], named[known]
    in_order = np.argsort(contracts.commodity_of, kind="stable")
    ranks = np.append(np.argsort(in_order), 0)[places]

    account, rank, rows = pairs(accounts, ranks[named.codes], len(in_order))
    quantity = quantities.sums(rows, len(account))
    if not quantity.numerators.all():
        kept = np.flatnonzero(quantity.numerators)
        account, rank, quantity = account[kept], rank[kept], quantity[kept]
    place, width = in_order[rank], max(len(contracts.names), 1)
    keys, holding = runs(account * width + contracts.commodity_of[place])
    net = Net(account, place, quantity, quantity.floats(), holding)

    _, period, cells = pairs(account, contracts.period_of[place], len(contracts.commodity_of_period))
    delta = to_decimals(float_sums(cells, len(period), net.size * contracts.deltas[place]), DELTA_DECIMALS)
    of_holding = np.empty_like(period)
    of_holding[cells] = holding
    owner, commodity = np.divmod(keys, width)
    parts = gaps.of_parts(owner, IN_COMMODITY, commodity)
    return Held(contracts, owner, commodity, net, Deltas(of_holding, period, delta), parts)


def _contracts_named(positions: Rows) -> Coded:
    """Each row's product, type, period and strike."""
    columns = [positions[name] for name in ("product", "type", "period", "strike")]
    keys, span = np.zeros_like(columns[0].codes), 1
    for column in columns:
        if span * len(column.values) > len(keys):  # Numbering them afresh keeps the keys small.
            distinct, keys = grouped(keys)
            span = len(distinct)
        keys *= len(column.values)
        keys += column.codes
        span *= len(column.values)
    distinct, codes = grouped(keys)
    examples = np.empty_like(distinct)
    examples[codes] = np.arange(len(codes))
    return Coded(list(zip(*(column[examples].tolist() for column in columns), strict=True)), codes)


def to_decimals(numbers: Floats, decimals: int) -> Floats:
    """As Python's `round`. NumPy's own can go the wrong way when scaling has itself made a half, or lost a digit."""
    scaled = numbers * 10.0**decimals
    nearest = np.rint(scaled)
    rounded = nearest / 10.0**decimals
    doubtful = (abs(scaled - nearest) == 0.5) | (abs(scaled) >= 2.0**52)
    if doubtful.any():
        rounded[doubtful] = [round(number, decimals) for number in numbers[doubtful].tolist()]
    return rounded

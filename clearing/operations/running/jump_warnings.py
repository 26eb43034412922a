"""Which calls rest on a figure that jumped when it was loaded."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Q

from clearing.models import CollateralAccount, FxRate, LoadedRow, Price, Run
from clearing.models.loading.jumps import Jump
from clearing.models.loading.loads import COVER, FUND
from clearing.operations.loading.jumps import LOOK_BACK, current_rows
from clearing.operations.loading.market_series import figures_of
from clearing.operations.valuing.holdings import holdings_of

MOST_ON_A_CALL = 20
_FOR_COVER = (CollateralAccount.Purpose.HOUSE, CollateralAccount.Purpose.CLIENT)


def jump_warnings(run: Run, account: CollateralAccount) -> list[str]:
    """A fund is shared out, so its calls rest on every member's figures. A margin call rests on its account's."""
    if "_jumps" not in vars(run):  # Looked up once for all the calls of a run.
        vars(run)["_jumps"] = _RunJumps(run)
    jumps: _RunJumps = vars(run)["_jumps"]
    own = jumps.of_cover(account) if account.purpose in _FOR_COVER else jumps.of_fund
    messages = list(dict.fromkeys(jump.message for jump in own))
    more = len(messages) - MOST_ON_A_CALL
    return messages[:MOST_ON_A_CALL] + [f"{more:,} more figures jumped; see the loads"] * (more > 0)


class _RunJumps:
    def __init__(self, run: Run) -> None:
        self._run = run

    @cached_property
    def of_fund(self) -> list[Jump]:
        days = self._run.basis.get("calendar") or [self._run.date.isoformat()]
        first = date.fromisoformat(days["window"][0] if isinstance(days, dict) else days[-2:][0])
        return [jump for jump, row in self._standing(first) if FUND in row.CALLS and self._was_read(jump, row)]

    def of_cover(self, account: CollateralAccount) -> list[Jump]:
        by_owner, quoted = self._cover
        held = holdings_of(account).assets.keys() if quoted else set()
        return [*by_owner[account.pk], *(jump for jump, assets in quoted if assets & held), *by_owner[None]]

    @cached_property
    def _cover(self) -> tuple[dict[int | None, list[Jump]], list[tuple[Jump, set[str]]]]:
        """By collateral account, with None for all; and those that valued collateral, with the assets."""
        run, by_owner, quoted = self._run, defaultdict(list), []
        eve = run.service.calendar.after(run.date, -1)
        for jump, row in self._standing(run.date - LOOK_BACK):
            if assets := self._quoted_by(jump, row):
                quoted.append((jump, assets))
            at = getattr(row, "time", None)
            if run.time:  # A session starts from the last close.
                in_time = jump.last_date >= eve and (at is None or (row.date == run.date and at <= run.time))
            else:
                in_time = jump.last_date >= run.date and at is None
            # A load with no checksum is no file: it is the initial margin that a run worked from positions.
            is_margin = COVER in row.CALLS or not (jump.load.checksum or row.SWINGS)
            if in_time and is_margin and self._was_read(jump, row):
                by_owner[jump.account.collateral_account_id if jump.account else None].append(jump)
        return by_owner, quoted

    def _quoted_by(self, jump: Jump, row: LoadedRow) -> set[str]:
        quotes, figure = self._run.quotes, f"{jump.amount} of {row.date}"
        if isinstance(row, FxRate):
            return {asset for asset, quote in quotes.items() if f"{row.currency} rate {figure}" in quote.source}
        if isinstance(row, Price) and (quote := quotes.get(row.security.isin)) and f"price {figure}" in quote.source:
            return {row.security.isin}
        return set()

    def _was_read(self, jump: Jump, row: LoadedRow) -> bool:
        if jump.account_id or jump.service_id or row.load_id in self._loads:
            return True
        return isinstance(row, FxRate) and self._run.basis.get("rates", {}).get(row.currency) == jump.amount

    @cached_property
    def _loads(self) -> set[int]:
        return set(self._run.loads.values_list("pk", flat=True))

    def _standing(self, first: date) -> Iterator[tuple[Jump, LoadedRow]]:
        """The jumps since `first` that have not been corrected, each with its current row."""
        run = self._run
        jumps = Jump.objects.filter(
            Q(account__service=run.service) | Q(service=run.service) | Q(account=None, service=None),
            first_date__lte=run.date,
            last_date__gte=first,
        )
        by_model: dict[str, list[Jump]] = defaultdict(list)
        for jump in jumps.select_related("account", "load").defer("load__warnings", "load__notes").order_by("pk"):
            by_model[jump.model].append(jump)
        for label, own in by_model.items():
            rows = current_rows(label, [jump.key for jump in own])
            for jump in own:
                if (row := rows.get(tuple(jump.key))) and figures_of(row).get(jump.figure) == Decimal(jump.amount):
                    yield jump, row

"""The holds that a load causes: a figure that jumped, and one that a replacing file left out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache, partial
from typing import Any

from django.apps import apps
from django.db.models import Q

from clearing import clock
from clearing.models import CollateralAccount, Hold, Load, LoadedRow, MarginAccount, Run
from clearing.models.holds import about
from clearing.models.loading.jumps import Jump
from clearing.models.loading.loads import COVER, FUND
from clearing.operations.holds import Cause
from clearing.operations.loading.jumps import LOOK_BACK, current_rows, is_far, moves_between
from clearing.operations.loading.market_series import Exposures, Limits, market_series
from clearing.operations.standing.dating import owners_since
from clearing.rules.money import exactly
from clearing.rules.values import as_json

JUMP, MARKET_MOVE, LEFT_OUT = "jump", "market-move", "left-out"
_SHARED_OUT = (CollateralAccount.Purpose.FUND, CollateralAccount.Purpose.ADDITIONAL_MARGIN)


def _jumps(cause: str, holds: Sequence[Hold]) -> Iterator[Hold]:
    """Jumps are stored one load at a time, so those after the last that was held are the new ones."""
    last = Hold.objects.filter(cause=cause).order_by("-pk").values_list("key", flat=True).first() or 0
    held, of_market = {int(hold.key): hold for hold in holds}, Q(account=None, service=None)
    chosen = Jump.objects.filter(
        Q(pk__gt=last) | Q(pk__in=held), ~of_market if cause == JUMP else of_market, ~Q(before="")
    )
    if not held and not chosen.exists():
        return
    jumps = list(chosen.select_related("load").defer("load__warnings", "load__notes").order_by("pk"))
    limits, scope, makers = Limits(), _Scope(), cache(_makers)
    for jump, row in _standing(jumps, limits):
        hold = held.get(jump.pk) or Hold(
            key=str(jump.pk),
            summary=f"{jump.message}.",
            before=exactly(Decimal(jump.before)),
            after=exactly(Decimal(jump.amount)),
            about=about(jump.load),
            detail={"market": cause == MARKET_MOVE},
            makers=makers(jump.load),
        )
        if cause == JUMP:
            hold.accounts = scope.of_figure(
                row, is_margin=jump.load.feed != "initial_margins" or not jump.load.checksum
            )
        else:
            hold.accounts = scope.of_market(jump, row, limits)
        # Old market data that no account has come to rest on needs nobody's time.
        if hold.accounts or cause == JUMP or clock.now() < jump.load.loaded_at + LOOK_BACK:
            yield hold


def _standing(jumps: Sequence[Jump], limits: Limits) -> Iterator[tuple[Jump, LoadedRow]]:
    """Those not put right, by a correction of their own row or of the one before it. Each has its current row."""
    keys: dict[str, list[Any]] = defaultdict(list)
    for jump in jumps:
        keys[jump.model] += filter(None, [jump.key, jump.before_key])
    rows = {label: current_rows(label, own) for label, own in keys.items()}
    newest = {(jump.model, tuple(jump.key)): jump for jump in jumps}
    for jump in jumps:
        row, before = (rows[jump.model].get(tuple(key or ())) for key in (jump.key, jump.before_key))
        if row is None:
            continue
        if before and before.load_id > jump.load_id:
            stands = bool(moves_between(before, row, limits))
        else:
            stands = row.load_id <= jump.load_id or is_far(row, Decimal(jump.before), jump.figure, limits)
        later = newest[jump.model, tuple(jump.key)]
        if stands and (later is jump or (later.figure, later.before) != (jump.figure, jump.before)):
            yield jump, row


def _makers(load: Load) -> list[int]:
    """A load with no checksum is no file, but what a run worked out from that day's files."""
    if load.checksum:
        return load.makers
    run = Run.objects.filter(date__in=[load.first_date], last_load__lt=load.pk).order_by("pk").in_brief().last()
    behind = run.loads.filter(last_date__gte=run.date).values_list("makers", flat=True) if run else []
    return sorted({pk for makers in behind for pk in makers})


class _Scope:
    """Which collateral accounts a figure can affect. It remembers, so it lives no longer than the lock."""

    def __init__(self) -> None:
        self._accounts = cache(lambda: MarginAccount.objects.in_bulk())
        self._shared = cache(_shared_out)
        self._owners = cache(lambda day: owners_since(MarginAccount.objects.all(), day))
        self._collateral, self._exposures = cache(lambda: list(CollateralAccount.objects.all())), Exposures()
        self._resting: dict[tuple[Any, ...], list[tuple[int, int]]] = {}

    def of_figure(self, row: Any, is_margin: bool) -> list[int]:
        """A fund is shared out, so one member's figure bears on all its accounts."""
        account = self._accounts().get(getattr(row, "account_id", None))
        shared = self._shared(account.service_id if account else row.service_id) if FUND in row.CALLS else []
        covers = account and (COVER in row.CALLS or (is_margin and not row.SWINGS))
        return [*shared, *(self._owners(row.date)[account.code] if account and covers else ())]

    def of_market(self, jump: Jump, row: LoadedRow, limits: Limits) -> list[int]:
        moved = Decimal(jump.before), Decimal(jump.amount)
        services = limits.passed_in(jump.tolerance, *moved) if jump.tolerance else limits.by_service
        return [pk for pk, service in self.resting_on(row) if service in services]

    def resting_on(self, row: LoadedRow) -> list[tuple[int, int]]:
        if (series := (type(row), *row.key[1:])) not in self._resting:
            self._resting[series] = self._with_their_funds(market_series[type(row)].resting(row, self._exposures))
        return self._resting[series]

    def _with_their_funds(self, ids: Collection[int]) -> list[tuple[int, int]]:
        """Each account's id and service. Its stress losses rest on the same data, and so its member's fund money."""
        own = {(each.member_id, each.service_id) for each in self._collateral() if each.pk in ids} if ids else set()
        return [
            (each.pk, each.service_id)
            for each in (self._collateral() if ids else ())
            if each.pk in ids or (each.purpose in _SHARED_OUT and (each.member_id, each.service_id) in own)
        ]


def _shared_out(service: int) -> list[int]:
    accounts = CollateralAccount.objects.filter(service=service, purpose__in=_SHARED_OUT)
    return list(accounts.values_list("pk", flat=True))


def hold_left_out(load: Load, makers: Collection[int], rows: Iterable[LoadedRow]) -> None:
    """Inside a load, for the rows that it withdraws. An older price stands in for one that is gone, so those count."""
    scope = _Scope()
    Hold.objects.bulk_create(
        Hold(
            cause=LEFT_OUT,
            key=f"{row._meta.label}:{row.pk}",
            summary=f"A replacing file withdrew the {row._meta.verbose_name} of {row}.",
            before="; ".join(f"{name}: {value}" for name, value in list(row.figures().items())[:20]),
            after="None",
            accounts=[] if type(row) in market_series else sorted(scope.of_figure(row, is_margin=False)),
            about=about(load),
            detail={"model": row._meta.label, "key": as_json(row.key), "market": type(row) in market_series},
            makers=sorted(makers),
        )
        for row in rows
        if type(row) in market_series or (getattr(row, "account_id", None) and (row.largest() or not row.magnitudes()))
    )


def _still_left_out(holds: Sequence[Hold]) -> Iterator[Hold]:
    by_model, scope = defaultdict(list), _Scope()
    for hold in holds:
        by_model[hold.detail["model"]].append(hold)
    for label, own in by_model.items():
        current = current_rows(label, [hold.detail["key"] for hold in own])
        gone = {int(hold.key.rpartition(":")[2]): hold for hold in own if tuple(hold.detail["key"]) not in current}
        if not own[0].detail["market"]:
            yield from gone.values()
            continue
        for pk, row in apps.get_model(label).objects.in_bulk(gone).items():
            gone[pk].accounts = [account for account, _ in scope.resting_on(row)]
            if gone[pk].accounts or clock.now() < gone[pk].raised_at + LOOK_BACK:
                yield gone[pk]


_CORRECT = "Load the right figure, or have an approver lift the hold if this one is true."
CAUSES = {
    JUMP: Cause("Figure out of scale", _CORRECT, "The figure was corrected.", partial(_jumps, JUMP)),
    MARKET_MOVE: Cause(
        "Market move beyond its tolerance",
        _CORRECT,
        "The figure was corrected, or no account came to rest on it.",
        partial(_jumps, MARKET_MOVE),
    ),
    LEFT_OUT: Cause(
        "Figure withdrawn",
        "Load it again, or have an approver confirm the withdrawal by lifting the hold.",
        "The figure was loaded again, or no account came to rest on it.",
        _still_left_out,
    ),
}

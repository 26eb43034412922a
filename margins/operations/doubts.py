"""The holds on margin accounts' figures: one that is missing, one that is not yet run, and fails not reported."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db.models import F, Func, JSONField, Max, Value

from clearing import clock
from clearing.models import CollateralAccount, Hold, Load, Run, Service
from clearing.models.holds import about
from clearing.operations.holds import Cause, as_long_as, raise_hold
from clearing.operations.standing.dating import owners_since
from clearing.rules.money import shown
from clearing.rules.tolerances import is_out_of_scale
from margins.feeds.positions import TRADE_FEEDS
from margins.models import Components, NoFails, Positions, Requirement, Trade, TradeEvent, VariationLoss
from margins.operations.cover import END_OF_DAY, INTRADAY, MARGIN_PURPOSES, last_close, last_figures
from margins.rules.parameters import COMPONENTS, POSITIONS, REQUIREMENTS

_FIGURES: tuple[Any, ...] = (Requirement, Components, Positions)
_RUN: tuple[Any, ...] = (*_FIGURES, VariationLoss)
_OF_A_LOADED_TOTAL = {"initial_margin", "total_margin", "snapshot", "variation_loss", "requirement"}
MOST_NAMED = 5
NEW_SOURCE = "new-source"


def _last_closes(state: str = Run.State.DONE) -> list[Run]:
    closes = Run.objects.filter(job=END_OF_DAY, state=state).select_related("service").in_brief()
    return list(closes.order_by("service_id", "-date").distinct("service_id"))


def _missing(_: Sequence[Hold]) -> Iterator[Hold]:
    blocked = {run.service_id: run for run in _last_closes(Run.State.BLOCKED)}
    for close in _last_closes():
        run, lacking = close, _absent(close, close.run_at)
        if (later := blocked.get(close.service_id)) and later.date > close.date:
            run, lacking = later, _had_margin(close, later.date, close.run_at)
        if not lacking:
            continue
        accounts = close.service.accounts.filter(code__in=lacking).exclude(closed__lte=clock.today())
        for model in _FIGURES:
            accounts = accounts.exclude(
                pk__in=model.objects.current()
                .filter(date__range=(run.date, max(run.date, clock.today())), time=None)
                .values("account")
            )
        if run is not close:  # Trades stay from day to day, so it is something else that blocks such a close.
            accounts = accounts.exclude(pk__in=Trade.objects.current().values("account"))
        owners = owners_since(accounts, run.date)
        for account in accounts:
            yield Hold(
                key=f"{account.code}:{lacking[account.code]}",
                summary=f"{account} has no figure for the close of {run.date}. Its last figure stands meanwhile.",
                before=f"EUR {shown(lacking[account.code])}",
                after="No figure",
                accounts=list(owners[account.code]),
                about=about(account),
            )


@lru_cache(maxsize=16)
def _absent(close: Run, _: object) -> dict[str, str]:
    """The last total margin of each account that a close lacks. A result never changes, and is slow to read."""
    path = Value("$.collateral_accounts.*.absent[*]")
    codes = Func("result", path, function="jsonb_path_query_array", output_field=JSONField())
    absent, last = Run.objects.values_list(codes, "standing__last_close").get(pk=close.pk)
    return {code: last[code]["total_margin"] for code in absent}


@lru_cache(maxsize=16)
def _had_margin(close: Run, day: date, _: object) -> dict[str, str]:
    return last_figures(Run.objects.get(pk=close.pk), day)


def _unrun(_: Sequence[Hold]) -> Iterator[Hold]:
    for close in _last_closes():
        if not Load.objects.filter(last_date__gt=close.date).exists():
            continue
        service = close.service
        sessions = Run.objects.results(service, INTRADAY).filter(date__gt=close.date)
        seen = list(sessions.values_list("date", "time", "last_load"))
        waiting: dict[tuple[int, date, time | None], set[int]] = defaultdict(set)
        for model in _RUN:
            rows = model.objects.current().filter(
                date__gt=close.date, date__lte=clock.today(), account__service=service
            )
            at = F("time") if model in _FIGURES else Value(time.min)  # A session takes the day's variation losses.
            for load, day, moment, owner in rows.values_list("load", "date", at, "account__collateral_account"):
                if not any(
                    moment is not None and (on, held) >= (day, moment) and last >= load for on, held, last in seen
                ):
                    waiting[load, day, moment].add(owner)
        loads = Load.objects.defer("warnings", "notes").in_bulk({load for load, _, _ in waiting})
        for (pk, day, moment), owners in waiting.items():
            when = f"the close of {day}" if moment is None else f"{day} at {moment:%H:%M}" if moment > time.min else day
            yield Hold(
                key=f"{service.code}:{pk}:{day}:{moment}",
                summary=f"{service} has figures for {when} that are loaded and not yet run.",
                before=f"The figures of the close of {close.date}" + (", and of later sessions" if seen else ""),
                after=_loaded(loads[pk], service, day, moment),
                # An account that is left out of a close is in doubt too.
                accounts=_margined_in(service) if moment is None else list(owners),
                about=about(loads[pk]),
                makers=loads[pk].makers,
            )


def _loaded(load: Load, service: Service, day: date, moment: time | None) -> str:
    rows = Requirement.objects.current().filter(load=load, date=day, time=moment, account__service=service)
    largest = rows.order_by("-total_margin").values_list("account__code", "currency", "total_margin")[:MOST_NAMED]
    return "; ".join([load.file, *(f"{code} needs {currency} {shown(amount)}" for code, currency, amount in largest)])


def _margined_in(service: Service) -> list[int]:
    return list(
        CollateralAccount.objects.filter(service=service, purpose__in=MARGIN_PURPOSES).values_list("pk", flat=True)
    )


def _unreported_fails(_: Sequence[Hold]) -> Iterator[Hold]:
    for close in (each for each in _last_closes() if each.service.code in TRADE_FEEDS.values()):
        fails = TradeEvent.objects.current().filter(service=close.service, leg="", date__lte=close.date)
        last = fails.aggregate(last=Max("date"))["last"]
        none = NoFails.objects.current().filter(service=close.service)
        if last is None or last == close.date or none.filter(date__gt=last, date__lte=close.date).exists():
            continue
        # Until there were holds, no file was the only way to say that nothing failed.
        closes = Run.objects.results(close.service, END_OF_DAY).filter(date__gt=last)
        if not closes.reverse().values_list("standing__edition", flat=True)[0]:
            continue
        trades = Trade.objects.current().filter(code__in=fails.filter(date=last).values("trade"))
        owners = owners_since(close.service.accounts.all(), close.date)
        for code, account in trades.values_list("code", "account__code"):
            yield Hold(
                key=f"{code}:{last}",
                summary=f"Trade {code} was failing on {last}, and no later fails are loaded, so it has no margin.",
                before=f"Failing on {last}",
                after="Not reported",
                accounts=list(owners[account]),
                about=about(close),
            )


def hold_changes_of_source(run: Run) -> None:
    """Inside a new close. Loads compare a figure with the last of its own feed, which misses a change of feed."""
    figures = (run.result or {})["accounts"]
    last = {code: Decimal(each["total_margin"]) for code, each in run.standing["last_close"].items() if code in figures}
    far = [code for code, was in last.items() if is_out_of_scale(was, Decimal(figures[code]["total_margin"]))]
    if not far or (close := last_close(run)) is None:
        return
    before, owners = (close.result or {})["accounts"], owners_since(run.service.accounts.filter(code__in=far), run.date)
    makers = {pk for each in run.loads.filter(last_date__gte=run.date).values_list("makers", flat=True) for pk in each}
    for code in far:
        if _source(before.get(code, {})) != _source(now := figures[code]):
            hold = Hold(
                cause=NEW_SOURCE,
                key=f"{code}:{run.date}:{now['total_margin']}",
                summary=f"{code} on {run.date}: its margin comes from another feed, and is out of scale with its last.",
                before=f"EUR {shown(last[code])}",
                after=f"EUR {shown(now['total_margin'])}",
                accounts=sorted(owners[code]),
                about=about(run),
                detail={
                    "service": run.service_id,
                    "date": str(run.date),
                    "account": code,
                    "total": now["total_margin"],
                },
                makers=sorted(makers),
            )
            if not Hold.objects.filter(cause=NEW_SOURCE, key=hold.key, state=Hold.State.LIFTED).exists():
                raise_hold(hold)


def _source(figures: Mapping[str, Any]) -> str:
    if figures.keys() <= _OF_A_LOADED_TOTAL:
        return REQUIREMENTS
    return COMPONENTS if "books" in figures and "components" not in figures else POSITIONS


def _is_uncorrected(hold: Hold) -> bool:
    close = Run.objects.filter(
        job=END_OF_DAY, state=Run.State.DONE, service=hold.detail["service"], date=hold.detail["date"]
    )
    figure = {"accounts": {hold.detail["account"]: {"total_margin": hold.detail["total"]}}}
    return close.filter(result__contains=figure).exists()


CAUSES = {
    NEW_SOURCE: Cause(
        "Figure from another feed, out of scale",
        "Load the right figure, or have an approver lift the hold if this one is true.",
        "The figure was corrected.",
        as_long_as(_is_uncorrected),
    ),
    "missing-figure": Cause(
        "Figure missing",
        "Load its figure or a zero, or close the account.",
        "A figure was loaded, or the account was closed.",
        _missing,
        liftable=False,
    ),
    "unrun": Cause(
        "Figures not yet run", "Run the session or the end of day.", "The figures were run.", _unrun, routine=True
    ),
    "fails-unreported": Cause(
        "Fails not reported",
        "Load the day's fails, or a dated row with no trade if there are none. An approver can also lift the hold.",
        "The day's fails were loaded.",
        _unreported_fails,
    ),
}

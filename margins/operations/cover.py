"""Collateral accounts in a close or a session: what they held, what may be called, and what must stay."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q

from clearing import clock
from clearing.errors import MissingData
from clearing.models import CollateralAccount, Run, Service, State
from clearing.operations.alerts import raise_alert
from clearing.operations.parameters import listed_for
from clearing.operations.running import drafts
from clearing.operations.running.runs import staleness
from clearing.operations.standing.dating import owners_on
from clearing.operations.valuing.holdings import balances_at, holdings
from clearing.registry import CallKind
from clearing.rules.calls import Balance
from clearing.rules.money import ZERO
from clearing.rules.values import as_json
from margins.methods.parameters import METHOD_SECTIONS
from margins.models import Trade, TradeEvent
from margins.operations import engine
from margins.operations.requirements import has_closing_figures
from margins.rules.editions import EDITION, is_first
from margins.rules.parameters import MARGIN
from margins.rules.run_inputs import method_settings_of

END_OF_DAY, INTRADAY = "end-of-day", "intraday"
DAILY_CALL, INTRADAY_CALL = "margin", "intraday-margin"
CORRECTED_SESSION, OVERPAYMENT = "intraday-correction", "overpayment"
KINDS = {
    DAILY_CALL: CallKind("Margin call", Balance.top_up_or_reduce, repays=False),
    INTRADAY_CALL: CallKind("Intraday margin call", Balance.top_up, repays=False),
    CORRECTED_SESSION: CallKind("Correction of an intraday call", Balance.reduce, repays=False, partial=True),
    OVERPAYMENT: CallKind("Repayment of margin called in error", Balance.give_back, partial=True),
}
MARGIN_PURPOSES = (CollateralAccount.Purpose.HOUSE, CollateralAccount.Purpose.CLIENT)


def collateral_accounts(run: Run, only: CollateralAccount | None = None) -> list[CollateralAccount]:
    accounts = run.service.collateral_accounts.filter(purpose__in=MARGIN_PURPOSES, **{"pk": only.pk} if only else {})
    return list(accounts.select_related("member", "service").order_by("code"))


def last_close(run: Run) -> Run | None:
    return Run.objects.results(run.service, END_OF_DAY).filter(date__lt=run.date).first()


def last_figures(close: Run, day: date) -> dict[str, str]:
    """The total margins above zero that stand on `day` for want of later ones, by margin account."""
    unworked = {code: each["total_margin"] for code, each in close.standing["last_close"].items()}
    unworked |= close.standing.get("closed", {})
    totals = unworked | {code: each["total_margin"] for code, each in (close.result or {})["accounts"].items()}
    # Trades stay until they end, so an account whose trades ended on a day that was not run lacks nothing.
    failed = TradeEvent.objects.current().filter(service=close.service, date__gte=close.date, date__lt=day, leg="")
    ended = Q(last_date__gte=close.date) | Q(code__in=failed.values("trade"))
    eve = close.service.calendar.after(day, -1)
    trades = Trade.objects.current().filter(ended, account__service=close.service, last_date__lt=eve)
    flat = set(trades.values_list("account__code", flat=True)) if close.date < eve else set()
    loaded = close.basis["accounts"].keys() if close.basis["loads"].keys() - {"variation_losses"} else set()
    return {code: total for code, total in totals.items() if Decimal(total) and code not in flat - loaded}


def record_standing(run: Run) -> dict[str, Any]:
    """What each collateral account holds, and what its open margin accounts needed when they last had a figure."""
    accounts, close = collateral_accounts(run), last_close(run)
    held, before = holdings(accounts), last_figures(close, run.date) if close else {}
    still_open = owners_on(run.service.accounts.exclude(closed__lte=run.date), run.date)
    standing = as_json(
        {
            "edition": EDITION,
            "holdings": {account.code: asdict(held[account.pk]) for account in accounts},
            "last_close": {
                code: {"collateral_account": owner, "total_margin": before[code]}
                for code, owner in still_open.items()
                if code in before
            },
            # Should one be reopened, its figure is missing again.
            "closed": {code: total for code, total in before.items() if code not in still_open},
        }
    )
    return standing if run.basis["methods"] is None else standing | engine.record_standing(run)


def rows_of(run: Run) -> dict[str, dict[str, Any]]:
    return (run.result or {})["collateral_accounts"]


def callable_rows(run: Run) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The run's rows that have a requirement, and a line for each that has none, which also raises an alert."""
    rows, withheld = {}, []
    for code, row in sorted(rows_of(run).items()):
        if row["missing"]:
            withheld.append(f"{code} is not called: {'; '.join(row['missing'])}.")
            raise_alert(f"uncalled:{run.pk}:{code}", f"{run}: {withheld[-1]}", run_id=run.pk)
        else:
            rows[code] = row
    return rows, withheld


def short_by_more(
    run: Run, accounts: Sequence[CollateralAccount], asked: Mapping[int, Decimal], otherwise: int
) -> list[tuple[CollateralAccount, Decimal, Balance]]:
    """Make way for the run's calls, on the accounts that are short by more than is `asked` of them, or `otherwise`.

    Each comes with its requirement and its balance now.
    """
    rows, standing = rows_of(run), balances_at(accounts, run.quotes)
    needed = {each.pk: Decimal(rows[each.code]["requirement"]) for each in accounts}
    top_ups = {pk: standing[pk].top_up(amount + run.adjustments.get(pk, ZERO)) for pk, amount in needed.items()}
    short = [each for each in accounts if top_ups[each.pk] > asked.get(each.pk, otherwise)]
    return [(each, needed[each.pk], standing[each.pk]) for each in drafts.clear_for(run, short)]


def explain(run: Run) -> dict[str, Any]:
    result = run.result or {}
    calls = {call.account_id: call for call in run.calls.exclude(state=State.SUPERSEDED).order_by("pk")}
    rows = []
    for account in collateral_accounts(run):
        if row := result["collateral_accounts"].get(account.code):
            figures = [{"code": code} | result["accounts"][code] for code in row["margin_accounts"]]
            holdings = [each | {"quote": run.quotes.get(each["asset"])} for each in row["holdings"]]
            rows.append(
                row | {"account": account, "figures": figures, "holdings": holdings, "drafted": calls.get(account.pk)}
            )
    rows.sort(key=lambda row: not (row["drafted"] or row["missing"] or row["warnings"]))
    settings, notices = listed_for(run, MARGIN), {notice.reference: notice for notice in run.notices.all()}
    methods = method_settings_of(run.record)
    settings += [row for each in METHOD_SECTIONS for row in each.listed(methods.get(each.name, {}), notices)]
    return {"result": result, "rows": rows, "settings": settings}


def requirement_in(service: Service) -> Callable[[CollateralAccount], Decimal]:
    """What must stay on an account: the higher of the last close's requirement and any later session's.

    What staff added to the calls of those runs stays too. What they took off frees nothing.
    """
    close = Run.objects.results(service, END_OF_DAY).first()
    sessions = list(Run.objects.results(service, INTRADAY).filter(date__gt=close.date)) if close else []
    unknown = _why_unknown(service, close, sessions)

    def requirement(account: CollateralAccount) -> Decimal:
        if unknown or close is None:
            raise MissingData(f"The requirement of {account} is not known: {unknown}.")
        needed = [ZERO]
        for run in [close, *sessions]:
            if row := rows_of(run).get(account.code):
                if row["missing"] or (row["absent"] and run == close and is_first(run.record)):
                    gaps = row["missing"] + row["warnings"]
                    raise MissingData(f"The requirement of {account} is not known in full.", gaps)
                needed.append(Decimal(row["requirement"]))
        return max(needed) + sum(max(run.adjustments.get(account.pk, ZERO), ZERO) for run in [close, *sessions])

    return requirement


def _why_unknown(service: Service, close: Run | None, sessions: Sequence[Run]) -> str | None:
    expected = service.calendar.after(clock.today(), -1)
    if close is None or close.date < expected:
        return f"there is no end of day for {expected}"
    later = Run.objects.filter(service=service, job=END_OF_DAY, state=Run.State.BLOCKED, date__gt=close.date)
    if later.exists() or has_closing_figures(service, after=close.date):
        return "a later end of day is blocked, or still to run"
    # Only the latest session is ever run again, so an earlier one's figure stands as it was.
    for run in (close, *sessions[:1]):
        if changed := staleness(run):
            return f"{run} is stale ({', '.join(changed)})"
    return None

"""What a run margins from positions: recorded as its basis and standing, and gathered from them."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import date, time
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from clearing.models import Posting, Run, Security, Service
from clearing.operations.parameters import as_basis, settings_on
from clearing.operations.standing.dating import last_change_to, owners_on
from clearing.operations.standing.doubts import undone_on
from clearing.rules.parameters import Setting
from clearing.rules.values import as_json
from margins.methods.market import Market
from margins.methods.parameters import METHOD_SECTIONS, TRIPARTY
from margins.models import Scenario
from margins.operations.stored_book import StoredBook, holders_of, security_rows
from margins.rules.run_inputs import Held, calendar_of, method_settings_of


def method_settings(service: Service, day: date) -> dict[str, dict[str, Setting]]:
    return {each.name: settings for each in METHOD_SECTIONS if (settings := settings_on(each, service, day))}


def record_basis(service: Service, day: date, at: time | None, eligible: Iterable[str]) -> dict[str, Any] | None:
    """None if the service has nothing to margin from positions. `eligible` has the assets that count as collateral.

    Trades and prices arrive all day, so a session's basis leaves them out: later ones belong to the next session.
    """
    book, settings = StoredBook(service, service.calendar, day, at), method_settings(service, day)
    if TRIPARTY.name not in settings and not book.exists():
        return None
    recorded = {name: as_basis(service, own) for name, own in settings.items()}
    basis: dict[str, Any] = {
        "methods": {name: each["parameters"] for name, each in recorded.items()},
        "notices": sorted({pk for each in recorded.values() for pk in each["notices"]}),
    }
    if at is None:
        # Only what can move a figure goes in, so that an unrelated load never undoes an approval.
        used = Security.objects.filter(isin__in={*book.isins(), *eligible})
        holders = holders_of(service, day) if service.code == "triparty" else {}
        basis |= {
            "loads": book.loads(used),
            "securities": last_change_to(used, day),
            "owners": book.owners(),
            "scenarios": [each.pk for each in Scenario.objects.in_force(day)],
            "members": {code: asdict(each) for code, each in holders.items() if each.is_open},
        }
    else:
        # Or a session worked on a false change would still stand once the change, and so its hold, had gone.
        basis["standing_data"] = undone_on(service, day)
    return basis


def record_standing(run: Run) -> dict[str, Any]:
    """The records that a replay could not get back from loads."""
    calendar = run.service.calendar
    book = StoredBook(run.service, calendar, run.date, run.time, run.last_load)
    # By value date, since a past day may be run again after collateral has moved.
    postings = Posting.objects.filter(account__service=run.service, entry__value_date__lte=run.date)
    pledged: dict[str, dict[str, Decimal]] = {}
    for owner, asset, quantity in postings.values_list("account__code", "asset").annotate(Sum("amount")):
        if quantity > 0:
            pledged.setdefault(owner, {})[asset] = quantity
    return as_json(
        {
            "closing_days": sorted(calendar.closing_days),
            "securities": security_rows(book.isins().union(*pledged.values()), run.date),
            "pledged": pledged,
            "holders": {code: asdict(each) for code, each in holders_of(run.service, run.date).items()},
            "owners": owners_on(run.service.accounts.all(), run.date),
            "loads": book.loads() if run.time else {},
        }
    )


def book_of(run: Run) -> StoredBook:
    return StoredBook(run.service, calendar_of(run.record), run.date, run.time, run.last_load)


def market_of(run: Run) -> Market:
    return book_of(run).market(method_settings_of(run.record), run.standing["securities"])


def scenarios_of(run: Run) -> dict[str, Any]:
    """Each one's shocks. A session has none."""
    return dict(Scenario.objects.filter(pk__in=run.basis.get("scenarios", ())).values_list("code", "shocks"))


def held_by(run: Run) -> Held | None:
    return None if run.basis["methods"] is None else Held(book_of(run).rows(), market_of(run), scenarios_of(run))

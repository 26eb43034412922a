"""How the reference feeds are stored."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import models

from clearing.errors import Invalid
from clearing.feeds.reference import CLOSED
from clearing.models import Affiliation, FxRate, MarginAccount, Member, Security, Service
from clearing.operations.loading.prices import save_prices as save_prices
from clearing.operations.loading.versions import Loading, save_versions
from clearing.operations.records import store_record
from clearing.reading.layout import Row


def save_calendars(loading: Loading) -> None:
    services = Service.objects.in_bulk(field_name="code")
    for line, row in loading.table.numbered():
        service = services[row["service"]]
        if row["event"] == CLOSED:
            _store(loading, line, service, {"closing_days": sorted({*service.closing_days, row["date"]})})
        else:
            _store(loading, line, service, {"go_live": row["date"]})


def save_members(loading: Loading) -> None:
    members = Member.objects.prefetch_related("affiliations").in_bulk(field_name="code")
    columns = loading.table.given - {"member", "group", "group_from"}
    for line, row in loading.table.numbered():
        member = members.get(row["member"]) or Member()
        changed = _store(loading, line, member, {"code": row["member"]} | {name: row[name] for name in columns})
        if "group" in loading.table.given and _affiliate(member, row) and not changed:
            loading.load.corrected += 1


def _affiliate(member: Member, row: Row) -> bool:
    """With `group_from`, the group holds from that date. Without, it corrects the member's latest one."""
    history = sorted(member.affiliations.all(), key=lambda each: each.since or date.min)
    if row["group_from"]:
        history = [each for each in history if each.since == row["group_from"]]
    elif not history and not row["group"]:
        return False
    if history:
        return store_record(history[-1], {"group": row["group"]})
    return store_record(Affiliation(), {"member": member, "group": row["group"], "since": row["group_from"]})


def save_accounts(loading: Loading) -> None:
    members, services = Member.objects.in_bulk(field_name="code"), Service.objects.in_bulk(field_name="code")
    accounts = MarginAccount.objects.select_related("member", "service").in_bulk(field_name="code")
    columns = loading.table.given - {"account"}
    for line, row in loading.table.numbered():
        links = {"code": row["account"], "member": members[row["member"]], "service": services[row["service"]]}
        account = accounts.get(row["account"]) or MarginAccount()
        _store(loading, line, account, {name: row[name] for name in columns} | links)


def save_fx_rates(loading: Loading) -> None:
    save_versions(loading, FxRate, [FxRate(**row) for row in loading.table.rows])


def save_securities(loading: Loading) -> None:
    securities = Security.objects.in_bulk(field_name="isin")
    for line, row in loading.table.numbered():
        values = {"risk_class" if name == "class" else name: row[name] for name in loading.table.given}
        _store(loading, line, securities.get(row["isin"]) or Security(), values)


def _store(loading: Loading, line: int, record: models.Model, values: Mapping[str, Any]) -> bool:
    is_new = record.pk is None
    try:
        changed = store_record(record, values)
    except Invalid as error:
        faults = [loading.table.fault(line, fault.column, fault.message) for fault in error.faults]
        raise Invalid(f"{error.message} Nothing was stored.", faults) from None
    loading.load.added += is_new
    loading.load.corrected += changed and not is_new
    return changed

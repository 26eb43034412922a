"""How the reference feeds are stored."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import models

from clearing import clock
from clearing.errors import Invalid
from clearing.feeds.reference import calendar_of
from clearing.models import Affiliation, FxRate, MarginAccount, Member, Security, Service
from clearing.operations.loading.prices import save_prices as save_prices
from clearing.operations.loading.versions import Loading, save_versions
from clearing.operations.records import store_record
from clearing.operations.standing.matters import Editor
from clearing.reading.layout import Row
from clearing.roles import Right


def save_calendars(loading: Loading) -> None:
    """Each service at once, so that a year's closing days make one hold."""
    editor = _editor(loading)
    for service in Service.objects.all():
        rows = [row for row in loading.table.rows if row["service"] == service.code]
        calendar = calendar_of(rows, service.code)
        added, go_live = calendar.closing_days - set(service.closing_days), calendar.go_live or service.go_live
        loading.load.corrected += len(added) + (go_live != service.go_live)
        store_record(service, {"closing_days": sorted({*service.closing_days, *added}), "go_live": go_live}, editor)


def save_members(loading: Loading) -> None:
    members = Member.objects.prefetch_related("affiliations").in_bulk(field_name="code")
    columns, editor = loading.table.given - {"member", "group", "group_from"}, _editor(loading)
    for line, row in loading.table.numbered():
        member = members.get(row["member"]) or Member()
        values = {"code": row["member"]} | {name: row[name] for name in columns}
        changed = _store(loading, line, member, values, editor)
        if "group" in loading.table.given and _affiliate(member, row, editor) and not changed:
            loading.load.corrected += 1


def _affiliate(member: Member, row: Row, editor: Editor) -> bool:
    """With `group_from`, the group holds from that date. Without, it corrects the one that the member is in today."""
    history = sorted(member.affiliations.all(), key=lambda each: each.since or date.min)
    if row["group_from"]:
        history = [each for each in history if each.since == row["group_from"]]
    elif history and history[-1].group == row["group"]:  # A file may show a change ahead of its date.
        return False
    else:
        history = [each for each in history if (each.since or date.min) <= clock.today()]
        if not history and not row["group"]:
            return False
    if history:
        return store_record(history[-1], {"group": row["group"]}, editor)
    return store_record(Affiliation(), {"member": member, "group": row["group"], "since": row["group_from"]}, editor)


def save_accounts(loading: Loading) -> None:
    members, services = Member.objects.in_bulk(field_name="code"), Service.objects.in_bulk(field_name="code")
    stored = MarginAccount.objects.select_related("member", "service").prefetch_related("dated_values")
    accounts = stored.in_bulk(field_name="code")
    columns, editor = loading.table.given - {"account"}, _editor(loading)
    for line, row in loading.table.numbered():
        links = {"code": row["account"], "member": members[row["member"]], "service": services[row["service"]]}
        account = accounts.get(row["account"]) or MarginAccount()
        _store(loading, line, account, {name: row[name] for name in columns} | links, editor)


def save_fx_rates(loading: Loading) -> None:
    save_versions(loading, FxRate, [FxRate(**row) for row in loading.table.rows])


def save_securities(loading: Loading) -> None:
    securities, editor = Security.objects.prefetch_related("dated_values").in_bulk(field_name="isin"), _editor(loading)
    for line, row in loading.table.numbered():
        values = {"risk_class" if name == "class" else name: row[name] for name in loading.table.given}
        _store(loading, line, securities.get(row["isin"]) or Security(), values, editor)


def _editor(loading: Loading) -> Editor:
    return Editor(loading.actor, Right.LOAD, loading.load.reason or str(loading.load))


def _store(loading: Loading, line: int, record: models.Model, values: Mapping[str, Any], editor: Editor) -> bool:
    is_new = record.pk is None
    try:
        changed = store_record(record, values, editor)
    except Invalid as error:
        faults = [loading.table.fault(line, fault.column, fault.message) for fault in error.faults]
        raise Invalid(f"{error.message} Nothing was stored.", faults) from None
    loading.load.added += is_new
    loading.load.corrected += changed and not is_new
    return changed

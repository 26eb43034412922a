"""Standing data as it is on a given day. Whatever works a day's figures reads accounts and securities through here."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.db import models
from django.db.models import Max, QuerySet, TextField
from django.db.models.functions import Cast

from clearing import clock
from clearing.models import Change, CollateralAccount, DatedValue, MarginAccount, Member, Security, Service
from clearing.rules import membership
from clearing.rules.money import plain
from clearing.rules.values import as_json, as_text

M = TypeVar("M", bound=models.Model)
# One field's values as JSON holds them, each after the date from which it applies. The first has `START`.
Timeline = list[list[Any]]
START = ""
APPLIES_FROM = "applies_from"
DATED_CHANGE = "dated change"  # The trail's action, by which a basis tells it from a correction.
_LINKS: dict[type[models.Model], str] = {MarginAccount: "account", Security: "security"}


def datable(model: type[models.Model]) -> tuple[str, ...]:
    """The fields whose changes can carry a date."""
    if model is Security:
        return tuple(each.name for each in Security._meta.concrete_fields if each.name not in ("id", "isin"))
    return ("member", "kind", "market") if model is MarginAccount else ()


def timeline(values: Iterable[tuple[date | None, Any]]) -> Timeline:
    """In order, and without a date on which nothing changes, so that two which say the same are equal."""
    found: Timeline = []
    for since, value in sorted(values, key=lambda each: each[0] or date.min):
        if not found or found[-1][1] != value:
            found.append([since.isoformat() if since else START, value])
    return found


def value_on(values: Timeline, day: date) -> Any:
    return [value for since, value in values if since <= day.isoformat()][-1]


def dates_in(timelines: Iterable[Timeline]) -> list[date]:
    return sorted({date.fromisoformat(since) for values in timelines for since, _ in values if since})


def _by_field(rows: Iterable[DatedValue]) -> dict[str, Timeline]:
    found = defaultdict(list)
    for row in rows:
        found[row.field].append((row.since, row.value))
    return {name: timeline(values) for name, values in found.items()}


def dated_fields(record: Any) -> dict[str, Timeline]:
    """Those that have had a dated change. It reads the database, unless `dated_values` is prefetched."""
    return _by_field(record.dated_values.all()) if record.pk and type(record) in _LINKS else {}


def timelines_of(record: models.Model, names: Iterable[str]) -> dict[str, Timeline]:
    dated = dated_fields(record)
    return {name: dated.get(name) or [[START, _stored(record, name)]] for name in names}


def _field(model: type[models.Model], name: str) -> Any:
    return model._meta.get_field(name)


def _stored(record: models.Model, name: str) -> Any:
    value = getattr(record, _field(type(record), name).attname)
    return plain(value) if isinstance(value, Decimal) else as_json(value)


def turn_to(record: M, dated: Mapping[str, Timeline], day: date) -> M:
    """Give the record, in memory, its values of that day."""
    for name, values in dated.items():
        field = _field(type(record), name)
        setattr(record, field.attname, field.to_python(value_on(values, day)))
    return record


def as_on(records: QuerySet[M], day: date) -> list[M]:
    """Accounts or securities with that day's values, to be read and not saved."""
    link, rows = _LINKS[records.model], defaultdict(list)
    for row in DatedValue.objects.filter(**{f"{link}__in": records}):
        rows[getattr(row, f"{link}_id")].append(row)
    return [turn_to(each, _by_field(rows[each.pk]), day) if each.pk in rows else each for each in records]


def redated(accounts: QuerySet[MarginAccount]) -> QuerySet[MarginAccount]:
    """The few of them whose columns do not hold for every day."""
    return accounts.filter(pk__in=DatedValue.objects.values("account")).select_related("member", "service")


def collateral_code(account: MarginAccount) -> str:
    client = "" if account.kind == membership.HOUSE else account.code
    return membership.collateral_code(account.member.code, account.service.code, account.kind, client)


def owners_on(accounts: QuerySet[MarginAccount], day: date) -> dict[str, str]:
    """The code of each margin account's collateral account on that day."""
    owners = dict(accounts.values_list("code", "collateral_account__code"))
    return owners | {each.code: collateral_code(each) for each in as_on(redated(accounts), day)}


def owners_since(accounts: QuerySet[MarginAccount], day: date) -> dict[str, set[int]]:
    """The ids of each margin account's collateral accounts on that day and today, which that day's figure bears on."""
    then = owners_on(accounts, day)
    ids = dict(CollateralAccount.objects.filter(code__in=then.values()).values_list("code", "pk"))
    now = accounts.values_list("code", "collateral_account")
    return {code: {today, ids.get(then[code], today)} for code, today in now}


def spells_of(service: Service, until: date = date.max) -> list[membership.Account]:
    """Its accounts, by code. One that changes on a date, up to `until`, closes then and opens again as it becomes."""
    rows = service.accounts.values_list("code", "member__code", "kind", "market", "opened", "closed")
    spells = {row[0]: [membership.Account(*row)] for row in rows}
    for account in redated(service.accounts.all()).prefetch_related("dated_values"):
        (whole,), dated = spells[account.code], dated_fields(account)
        first = whole.opened or date.min
        changes = [day for day in dates_in(dated.values()) if first < day <= until and whole.is_open(day)]
        spells[account.code] = []
        for opened, closed in zip([whole.opened, *changes], [*changes, whole.closed], strict=True):
            turn_to(account, dated, min(opened or first, until))
            spell = replace(whole, member=account.member.code, kind=account.kind, market=account.market)
            spells[account.code].append(replace(spell, opened=opened, closed=closed))
    return [spell for code in sorted(spells) for spell in spells[code]]


def countries_on(securities: QuerySet[Security], day: date) -> set[str]:
    moved = DatedValue.objects.filter(field="country", security__isnull=False).values("security")
    plain_ones = securities.exclude(pk__in=moved).values_list("country", flat=True).distinct()
    return {*plain_ones, *(each.country for each in as_on(securities.filter(pk__in=moved), day))}


def last_change_to(securities: QuerySet[Security], day: date) -> int | None:
    """The newest line of the trail that bears on their terms of that day."""

    def of(records: QuerySet[Any]) -> QuerySet[Change]:
        rows = records.values_list(Cast("pk", TextField()))
        return Change.objects.filter(table=records.model._meta.db_table, row__in=rows)

    corrections = of(securities).exclude(before=None).exclude(action=DATED_CHANGE)
    begun = of(DatedValue.objects.filter(security__in=securities, since__lte=day)).filter(after__has_key="value")
    return max(filter(None, (each.aggregate(last=Max("pk"))["last"] for each in (corrections, begun))), default=None)


def keep(record: Any, before: Mapping[str, Timeline], changed: Collection[str], since: date | None) -> None:
    """Note the record's new values of the `changed` fields. With no date, they correct the ones that apply today."""
    today = clock.today()
    for name in changed:
        key, value = {_LINKS[type(record)]: record, "field": name}, _stored(record, name)
        if since:
            DatedValue.objects.get_or_create(**key, since=None, defaults={"value": before[name][0][1]})
            DatedValue.objects.get_or_create(**key, since=since, defaults={"value": value, "waiting": since > today})
        # Up to the next change. A row that changed nothing, such as one that was undone, must not become one.
        dates = dates_in([before[name]])
        first = since or max((day for day in dates if day <= today), default=None)
        end = min((day for day in dates if day > (since or today)), default=date.max)
        rows = DatedValue.objects.filter(**key).exclude(since__gte=end)
        (rows.filter(since__gte=first) if first else rows).update(value=value)
    getattr(record, "_prefetched_objects_cache", {}).pop("dated_values", None)


def in_words(model: type[models.Model], name: str, values: Timeline) -> str:
    """Such as "A, then B from 2026-04-01"."""
    related = _field(model, name).related_model

    def word(value: Any) -> str:
        return related.objects.get(pk=value).code if related in (Member, Service) else as_text(value) or "none"

    return ", then ".join(word(value) + (f" from {since}" if since else "") for since, value in values)


def label_of(model: type[models.Model], name: str) -> str:
    return "owner" if (model, name) == (MarginAccount, "member") else str(_field(model, name).verbose_name)


def dated_changes(record: models.Model) -> list[str]:
    """A line for each field that differs from one day to another."""
    model = type(record)
    return [
        f"{label_of(model, name)}: {in_words(model, name, values)}"
        for name, values in sorted(dated_fields(record).items())
        if len(values) > 1
    ]

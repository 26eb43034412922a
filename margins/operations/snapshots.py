"""Storing requirements and components. A close's initial margin flows on to the default fund in the same load."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from clearing.errors import Invalid, MissingData
from clearing.models import Load, MarginAccount
from clearing.operations.loading.versions import Loading, save_versions
from clearing.reading.layout import MOST_FAULTS
from clearing.rules.money import EUR
from clearing.rules.values import as_json
from margins.feeds.figures import book_of
from margins.methods.fixed_income.total_margin import Book, total_margins
from margins.models import Components, InitialMargin, Requirement


def save_requirements(loading: Loading) -> None:
    accounts = MarginAccount.objects.in_bulk(field_name="code")
    rows = [Requirement(**row | {"account": accounts[row["account"]]}) for row in loading.table.rows]
    if _changes(loading, Requirement, rows):
        margins = [
            InitialMargin(date=row.date, account=row.account, amount=row.initial_margin, currency=row.currency)
            for row in rows
            if row.time is None and row.initial_margin is not None
        ]
        _flow_on(loading, margins)


def save_components(loading: Loading) -> None:
    table, accounts = loading.table, MarginAccount.objects.select_related("service").in_bulk(field_name="code")
    if faults := [
        table.fault(line, "account", f"components are for fixed income, and {row['account']} is not")
        for line, row in table.numbered()
        if accounts[row["account"]].service.code != "fixed-income"
    ]:
        raise Invalid("Nothing was stored.", faults[:MOST_FAULTS])
    rows = [
        Components(
            **{name: row[name] for name in ("date", "time", "configuration", "book")},
            account=accounts[row["account"]],
            currency=EUR,
            terms=as_json(book_of(row).terms),
        )
        for row in table.rows
    ]
    if not _changes(loading, Components, rows):
        return
    closes = {(row.date, row.account.code) for row in rows if row.time is None}
    books: dict[tuple[date, str], list[Book]] = defaultdict(list)
    stored = Components.objects.current().filter(time=None, date__in={day for day, _ in closes})
    for row in stored.select_related("account"):
        books[row.date, row.account.code].append(row.as_book())
    margins = []
    for day, code in sorted(closes):
        try:
            amount = total_margins(code, books[day, code])["fund_initial_margin"]
        except MissingData as missing:
            table.notes.append(f"{day}: {missing.message}, so it has no margin yet.")
        else:
            margins.append(InitialMargin(date=day, account=accounts[code], amount=amount, currency=EUR))
    _flow_on(loading, margins)


def _changes(loading: Loading, model: type[Requirement | Components], rows: list) -> bool:
    return bool(save_versions(loading, model, rows) or loading.load.withdrawn)


def _flow_on(loading: Loading, margins: list[InitialMargin]) -> None:
    # Counted on a stand-in, so that the load's counts are those of its own file.
    save_versions(
        replace(loading, load=Load(id=loading.load.pk, warnings=loading.load.warnings)), InitialMargin, margins
    )

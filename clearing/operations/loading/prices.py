"""Storing prices, which must fit their securities."""

from clearing.errors import Invalid
from clearing.feeds.collateral import faults_against
from clearing.models import Price, Security
from clearing.operations.loading.versions import Loading, save_versions
from clearing.reading.layout import MOST_FAULTS, Table


def check_against_securities(table: Table) -> None:
    """Those of the same batch are stored by now."""
    if "isin" in table.columns and (table.signs or table.given & {"currency", "index_ratio"}):
        named = Security.objects.filter(isin__in=table.columns["isin"].distinct().values)
        if faults := faults_against(table, {each.isin: each.as_value() for each in named}):
            raise Invalid("Nothing was stored.", faults[:MOST_FAULTS])


def save_prices(loading: Loading) -> None:
    table, securities = loading.table, Security.objects.in_bulk(field_name="isin")
    check_against_securities(table)
    rows = [
        Price(date=row["date"], security=securities[row["isin"]], price=row["price"], index_ratio=row["index_ratio"])
        for row in table.rows
    ]
    save_versions(loading, Price, rows, merge=None if "index_ratio" in table.given else _keep_index_ratio)


def _keep_index_ratio(new: Price, old: Price) -> None:
    new.index_ratio = old.index_ratio

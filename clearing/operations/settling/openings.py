"""Opening balances: what members held before the product kept the ledger."""

from decimal import Decimal

from clearing.errors import Invalid
from clearing.models import CollateralAccount, Entry, State
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations.loading.versions import Loading
from clearing.operations.settling import ledger
from clearing.operations.valuing.holdings import CurrentQuotes
from clearing.reading.layout import Row


def save_opening_balances(loading: Loading) -> None:
    balances = [
        (f"{row['member']}/{row['service']}/{CollateralAccount.Purpose.FUND}", row["currency"], row["opening_balance"])
        for row in loading.table.rows
    ]
    _save(loading, balances, "service", "currency")


def save_opening_collateral(loading: Loading) -> None:
    balances = [(row["collateral_account"], row["asset"], row["quantity"]) for row in loading.table.rows]
    _save(loading, balances, "collateral_account", "asset")


def _save(loading: Loading, balances: list[tuple[str, str, Decimal]], account_column: str, asset_column: str) -> None:
    table, quotes, faults = loading.table, CurrentQuotes(), []
    accounts = CollateralAccount.objects.select_related("service").in_bulk(field_name="code")
    for (line, row), (code, asset, quantity) in zip(table.numbered(), balances, strict=True):
        if code not in accounts:
            message = f"there is no collateral account {code!r}; each is made with its member's margin account"
            faults.append(table.fault(line, account_column, message))
        elif quantity and asset not in quotes.of(accounts[code]):
            faults.append(table.fault(line, asset_column, f"no notice makes {asset} eligible on {code}"))
        else:
            _propose(loading, row, accounts[code], asset, quantity)
    if faults:
        raise Invalid("Nothing was stored.", faults)


def _propose(loading: Loading, row: Row, account: CollateralAccount, asset: str, quantity: Decimal) -> None:
    """Propose the balance, or its difference from the opening balance already approved."""
    openings = account.entries.filter(kind=Entry.Kind.OPENING, asset=asset)
    earlier = list(openings.filter(state__in=UNISSUED))
    if sum(entry.amount for entry in earlier) == quantity:
        return
    if earlier:
        loading.load.corrected += 1
        openings.filter(state__in=UNAPPROVED).update(state=State.SUPERSEDED)
    else:
        loading.load.added += 1
    if amount := quantity - sum(entry.amount for entry in earlier if entry.state == State.APPROVED):
        entry = Entry(kind=Entry.Kind.OPENING, account=account, asset=asset, amount=amount, value_date=row["date"])
        entry.load_id = loading.load.pk
        ledger.propose(entry, loading.actor)

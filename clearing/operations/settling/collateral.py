"""Deposits, withdrawals and substitutions. Each is a ledger entry that a second person approves."""

from decimal import Decimal

from clearing import clock
from clearing.errors import Fault, Invalid
from clearing.models import Call, CollateralAccount, Entry
from clearing.operations import locks
from clearing.operations.acting import Actor, acting
from clearing.operations.settling import ledger
from clearing.operations.valuing import payouts
from clearing.operations.valuing.holdings import CurrentQuotes
from clearing.roles import Right
from clearing.rules import values


def deposit(
    actor: Actor, account_id: int, asset: str, quantity: Decimal, call_id: int | None = None, reason: str = ""
) -> Entry:
    """With `call_id`, its worth after haircut is set against that open call."""
    with acting(actor, Right.PREPARE, "deposit", reason):
        account = _locked(account_id)
        if call_id and not Call.objects.open().filter(pk=call_id, account=account).exists():
            raise Invalid("The deposit is not valid.", [Fault("that is no open call on this account", column="call")])
        entry = _arriving(account, asset, quantity)
        entry.call_id = call_id
        return ledger.propose(entry, actor)


def withdraw(actor: Actor, account_id: int, asset: str, quantity: Decimal, reason: str = "") -> Entry:
    """The quantity is reserved at once, and checked again when a second person releases it."""
    with acting(actor, Right.PREPARE, "withdraw", reason):
        return _ask(actor, _entry(Entry.Kind.WITHDRAWAL, _locked(account_id), asset, quantity))


def substitute(
    actor: Actor,
    account_id: int,
    asset: str,
    quantity: Decimal,
    out_asset: str,
    out_quantity: Decimal,
    reason: str = "",
) -> list[Entry]:
    """A deposit, and a withdrawal that is released only after it."""
    with acting(actor, Right.PREPARE, "substitute", reason):
        account = _locked(account_id)
        leaving = _entry(Entry.Kind.WITHDRAWAL, account, out_asset, out_quantity, "out_")
        leaving.follows = arriving = ledger.propose(_arriving(account, asset, quantity), actor)
        return [arriving, _ask(actor, leaving)]


def check_eligible(account: CollateralAccount, asset: str, column: str | None = None) -> None:
    eligible = CurrentQuotes().of(account)
    if asset not in eligible:
        some = ", ".join(list(eligible)[:10]) + (" and others" if len(eligible) > 10 else "")
        raise Invalid(f"{asset} is not eligible on {account}.", [Fault(f"it takes {some}", column=column)])


def _locked(account_id: int) -> CollateralAccount:
    accounts = CollateralAccount.objects.select_related("member", "service")
    locks.services(accounts.filter(pk=account_id).values_list("service", flat=True))
    return accounts.get(pk=account_id)


def _arriving(account: CollateralAccount, asset: str, quantity: Decimal) -> Entry:
    entry = _entry(Entry.Kind.DEPOSIT, account, asset, quantity)
    check_eligible(account, entry.asset, "asset")
    return entry


def _ask(actor: Actor, withdrawal: Entry) -> Entry:
    ledger.propose(withdrawal, actor)
    payouts.check_withdrawal(withdrawal)
    return withdrawal


def _entry(kind: Entry.Kind, account: CollateralAccount, asset: str, quantity: Decimal, prefix: str = "") -> Entry:
    column = f"{prefix}asset"
    try:
        asset = values.asset(asset.strip())
        column = f"{prefix}quantity"
        amount = values.money_above_zero(f"{quantity:f}")
    except ValueError as expected:
        raise Invalid(f"The {kind} is not valid.", [Fault(f"expected {expected}", column=column)]) from None
    signed = -amount if kind == Entry.Kind.WITHDRAWAL else amount
    return Entry(kind=kind, account=account, asset=asset, amount=signed, value_date=clock.today())

"""The list of the clearing house's own bank accounts, which two people keep."""

from collections.abc import Collection, Mapping
from typing import Any

from clearing.errors import Fault, Invalid, Refused
from clearing.models import BankAccount, Service, State
from clearing.models.banking.accounts import plain_name
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations import four_eyes, holds, locks
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.banking import balances
from clearing.operations.records import validate
from clearing.roles import Right
from clearing.rules import values

_TERMS = ("identifier", "currency", "name", "services", "other_names", "closed")


def list_is_wanted() -> bool:
    """Until the first account is approved, no credit counts as one to an unlisted account."""
    return not BankAccount.objects.filter(state=State.APPROVED).exists()


def propose_bank_account(actor: Actor, pk: int | None, terms: Mapping[str, Any], reason: str = "") -> BankAccount:
    """A new account, or with `pk` a new version of one, in which only the terms given differ."""
    with acting(actor, Right.PREPARE, "propose", reason):
        locks.changing_inputs()
        account = BankAccount(currency="EUR", services=[], other_names=[])
        if earlier := BankAccount.objects.get(pk=pk) if pk else None:
            need_reason(reason, "Changing a bank account")
            four_eyes.expect(earlier, State.APPROVED)
            account = BankAccount(**{name: getattr(earlier, name) for name in _TERMS})
        for name, value in terms.items():
            setattr(account, name, value)
        _clean(account)
        versions = BankAccount.objects.filter(identifier=account.identifier, currency=account.currency)
        if earlier and not versions.filter(pk=earlier.pk).exists():
            raise Invalid("An account's identifier and currency never change. Close it, and add another.")
        if not earlier and versions.filter(state=State.APPROVED).exists():
            raise Refused(f"{account} is already listed. Change that one.")
        if versions.filter(state__in=UNAPPROVED).exists():
            raise Refused(f"{account} already waits for approval. Reject that version first.")
        validate(account)
        _check_names(account)
        four_eyes.submit(account, actor)
        account.save()
        return account


def approve_bank_accounts(actor: Actor, ids: Collection[int], reason: str = "") -> list[BankAccount]:
    def approve(account: BankAccount) -> None:
        four_eyes.approve(account, actor)
        _check_names(account)
        in_force = BankAccount.objects.filter(state=State.APPROVED, currency=account.currency)
        in_force.filter(identifier=account.identifier).update(state=State.SUPERSEDED)
        account.save()

    with acting(actor, Right.APPROVE, "approve", reason):
        four_eyes.all_or_none(accounts := _locked(ids), approve)
        balances.follow_statements()  # Two names may now be one account's.
        holds.refresh(figures=False)
        return accounts


def reject_bank_accounts(actor: Actor, ids: Collection[int], reason: str) -> list[BankAccount]:
    def reject(account: BankAccount) -> None:
        four_eyes.reject(account)
        account.save()

    with acting(actor, Right.REJECT, "reject", reason):
        need_reason(reason, "Rejecting a bank account")
        four_eyes.all_or_none(accounts := _locked(ids), reject)
        return accounts


def _locked(ids: Collection[int]) -> list[BankAccount]:
    locks.changing_inputs()
    accounts = list(BankAccount.objects.filter(pk__in=ids).order_by("pk"))
    if not ids or len(accounts) != len(set(ids)):
        raise Invalid("Choose one or more bank accounts that exist.")
    return accounts


def _clean(account: BankAccount) -> None:
    account.identifier = plain_name(account.identifier)
    account.other_names = sorted({plain_name(each) for each in account.other_names} - {"", account.identifier})
    account.services = sorted(set(account.services))
    unknown = set(account.services) - set(Service.objects.values_list("code", flat=True))
    faults = [Fault(f"there is no service {code!r}", column="services") for code in sorted(unknown)]
    try:
        account.currency = values.currency(account.currency.strip())
    except ValueError as expected:
        faults.append(Fault(f"expected {expected}", column="currency"))
    if faults:
        raise Invalid("The bank account is not valid.", faults)


def _check_names(account: BankAccount) -> None:
    others = BankAccount.objects.filter(state=State.APPROVED, currency=account.currency)
    for other in others.exclude(identifier=account.identifier):
        if shared := account.names & other.names:
            raise Refused(f"{min(shared)} already names {other}.")

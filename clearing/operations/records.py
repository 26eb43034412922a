"""Services, members, groups and accounts."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models

from clearing import clock
from clearing.errors import Fault, Invalid
from clearing.models import CollateralAccount, MarginAccount, Member, Service
from clearing.operations import holds, locks
from clearing.operations.acting import INSTALLER, Actor, acting, need_reason
from clearing.roles import Right
from clearing.rules.membership import HOUSE, SERVICES

M = TypeVar("M", bound=models.Model)
# Told of each record that has been added or changed, inside the operation. The subjects above add theirs.
after_change: list[Callable[[models.Model], None]] = []


def install_services() -> None:
    with acting(INSTALLER, Right.LOAD, "install"):
        for code, name in SERVICES.items():
            Service.objects.get_or_create(code=code, defaults={"name": name})


def save_record(actor: Actor, model: type[M], pk: int | None, values: Mapping[str, Any], reason: str = "") -> M:
    """Add a record, or with `pk` change the fields given and no others."""
    with acting(actor, Right.EDIT, "edit" if pk else "add", reason):
        if pk:
            need_reason(reason, "Changing a record")
        locks.changing_inputs()
        record = model._default_manager.get(pk=pk) if pk else model()
        if model is MarginAccount and not pk and not values.get("opened"):
            values = {**values, "opened": clock.today()}  # Or its member would join month ends that are past.
        store_record(record, values)
        holds.refresh()
        return record


def store_record(record: models.Model, values: Mapping[str, Any]) -> bool:
    """Apply `values` inside an operation. Returns whether anything changed."""
    changes = {name: value for name, value in values.items() if not record.pk or getattr(record, name) != value}
    if not changes:
        return False
    if record.pk and "code" in changes:
        raise Invalid("A code never changes.", [Fault("files refer to it", column="code")])
    for name, value in changes.items():
        setattr(record, name, value)
    validate(record, "collateral_account")
    if isinstance(record, MarginAccount):
        _give_collateral_accounts(record)
    record.save()
    for listener in after_change:
        listener(record)
    return True


def validate(record: models.Model, *unset: str) -> None:
    try:
        record.full_clean(exclude=unset)
    except ValidationError as error:
        faults = [
            Fault(message, column=None if name == NON_FIELD_ERRORS else name)
            for name, messages in error.message_dict.items()
            for message in messages
        ]
        raise Invalid(f"The {record._meta.verbose_name} is not valid.", faults) from None


def collateral_account(member: Member, service: Service, purpose: str, client: str = "") -> CollateralAccount:
    code = "/".join(filter(None, (member.code, service.code, purpose, client)))
    defaults = {"member": member, "service": service, "purpose": purpose}
    return CollateralAccount.objects.get_or_create(code=code, defaults=defaults)[0]


def _give_collateral_accounts(account: MarginAccount) -> None:
    client = "" if account.kind == HOUSE else account.code
    account.collateral_account = collateral_account(account.member, account.service, account.kind, client)
    collateral_account(account.member, account.service, CollateralAccount.Purpose.FUND)
    if account.service.code == "triparty":  # The minimum deposit goes there, even for a member with only clients.
        collateral_account(account.member, account.service, HOUSE)

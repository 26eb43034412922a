"""Services, members, groups and accounts."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models

from clearing import clock
from clearing.errors import Fault, Invalid
from clearing.models import Affiliation, CollateralAccount, DatedValue, MarginAccount, Member, Security, Service
from clearing.operations import holds, locks
from clearing.operations.acting import INSTALLER, TIMETABLE, Actor, acting, need_business_date, need_reason
from clearing.operations.standing import dating, doubts
from clearing.operations.standing.dating import APPLIES_FROM, DATED_CHANGE
from clearing.operations.standing.matters import Editor
from clearing.roles import Right
from clearing.rules.membership import HOUSE, SERVICES, collateral_code

M = TypeVar("M", bound=models.Model)
# Told of each record that has been added or changed, inside the operation. The subjects above add theirs.
after_change: list[Callable[[models.Model], None]] = []


def install_services() -> None:
    with acting(INSTALLER, Right.LOAD, "install"):
        for code, name in SERVICES.items():
            Service.objects.get_or_create(code=code, defaults={"name": name})


def save_record(actor: Actor, model: type[M], pk: int | None, values: Mapping[str, Any], reason: str = "") -> M:
    """Add a record, or with `pk` change the fields given and no others. `applies_from` dates the change."""
    with acting(actor, Right.EDIT, "edit" if pk else "add", reason):
        if pk:
            need_reason(reason, "Changing a record")
        locks.changing_inputs()
        record: Any = model._default_manager.get(pk=pk) if pk else model()
        if model is MarginAccount and not pk and not values.get("opened"):
            values = {**values, "opened": clock.today()}  # Or its member would join month ends that are past.
        if isinstance(record, Affiliation) and values.get(APPLIES_FROM):
            record, values = _group_from_a_date(record, values)
        store_record(record, values, Editor(actor, Right.EDIT, reason))
        holds.refresh(credits=False)
        return record


def _group_from_a_date(affiliation: Affiliation, values: Mapping[str, Any]) -> tuple[Affiliation, dict[str, Any]]:
    """A group is dated by its membership, so a dated change is to the membership of that date."""
    values = dict(values)
    since = values.pop(APPLIES_FROM)
    need_business_date(since, APPLIES_FROM)
    if not affiliation.pk:
        if values.get("since") not in (None, since):
            raise Invalid("The two dates differ.", [Fault("give this or since, not both", column=APPLIES_FROM)])
        return affiliation, values | {"since": since}
    if "group" not in values:
        return affiliation, values
    _refuse_dating([name for name, value in values.items() if name != "group" and value != getattr(affiliation, name)])
    own = affiliation.member.affiliations.filter(since=since).first() or Affiliation()
    return own, {"member": affiliation.member, "group": values["group"], "since": since}


def _refuse_dating(names: list[str]) -> None:
    if names:
        faults = [Fault(f"leave it blank to change {name}", column=APPLIES_FROM) for name in names]
        raise Invalid("That change cannot apply from a date.", faults)


def store_record(record: models.Model, values: Mapping[str, Any], editor: Editor | None = None) -> bool:
    """Apply `values` inside an operation, from their `applies_from` if they have one. Returns whether any was new.

    The `editor` cannot lift a hold that the change raises.
    """
    values, editor, today = dict(values), editor or Editor(INSTALLER, Right.LOAD), clock.today()
    if since := values.pop(APPLIES_FROM, None):
        need_business_date(since, APPLIES_FROM)
    is_new, datable, dated = not record.pk, dating.datable(type(record)), dating.dated_fields(record)
    dating.turn_to(record, dated, since or today)
    changes = {name: value for name, value in values.items() if is_new or getattr(record, name) != value}
    if not changes:
        dating.turn_to(record, dated, today)
        return False
    if not is_new and "code" in changes:
        raise Invalid("A code never changes.", [Fault("files refer to it", column="code")])
    if not is_new and since:  # An account's opening and closing are dates already.
        _refuse_dating(sorted(changes.keys() - {*datable, "opened", "closed"}))
    kept = [name for name in datable if name in changes and not is_new and (since or name in dated)]
    with doubts.watching(record, changes, editor):
        before = dating.timelines_of(record, kept)
        for name, value in changes.items():
            setattr(record, name, value)
        validate(record, "collateral_account")
        if kept and since:
            with acting(editor.actor, editor.right, DATED_CHANGE, editor.reason):
                dating.keep(record, before, kept, since)
                _save(record)
        else:
            if kept:
                dating.keep(record, before, kept, None)
            _save(record)
    _tell_listeners(record)
    return True


def _save(record: models.Model) -> None:
    """With today's values in its columns."""
    dated = dating.dated_fields(record)
    other_days = [date.min, *dating.dates_in(dated.values())] if dated else []
    for day in (*other_days, clock.today()):
        dating.turn_to(record, dated, day)
        if isinstance(record, MarginAccount):
            _give_collateral_accounts(record)
    record.save()


def _tell_listeners(record: models.Model) -> None:
    for listener in after_change:
        listener(record)


def bring_in_due() -> None:
    """Show on their records the changes whose date has come. Runs do not wait for it: they read by date."""
    due = DatedValue.objects.filter(waiting=True, since__lte=clock.today())
    if not due.exists():
        return
    with acting(TIMETABLE, Right.LOAD, DATED_CHANGE, "Its date has come"):
        locks.changing_inputs()
        accounts = MarginAccount.objects.filter(pk__in=due.values("account"))
        for record in (*accounts, *Security.objects.filter(pk__in=due.values("security"))):
            _save(record)
            _tell_listeners(record)
        due.update(waiting=False)
        holds.refresh()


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
    code = collateral_code(member.code, service.code, purpose, client)
    defaults = {"member": member, "service": service, "purpose": purpose}
    return CollateralAccount.objects.get_or_create(code=code, defaults=defaults)[0]


def _give_collateral_accounts(account: MarginAccount) -> None:
    client = "" if account.kind == HOUSE else account.code
    account.collateral_account = collateral_account(account.member, account.service, account.kind, client)
    collateral_account(account.member, account.service, CollateralAccount.Purpose.FUND)
    if account.service.code == "triparty":  # The minimum deposit goes there, even for a member with only clients.
        collateral_account(account.member, account.service, HOUSE)

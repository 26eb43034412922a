"""Proposing, changing and approving notices."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Max

from clearing import clock, registry
from clearing.errors import Fault, Invalid, Refused
from clearing.models import Notice, Service, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations import four_eyes, locks
from clearing.operations.acting import INSTALLER, Actor, acting, need_business_date, need_reason
from clearing.operations.records import validate
from clearing.roles import Right
from clearing.rules import values
from clearing.rules.parameters import NoticeTerms, Parameter, Setting


@dataclass(frozen=True)
class ParameterChange:
    section: str
    parameter: Parameter
    before: Setting | None
    after: Any


def propose_notice(
    actor: Actor,
    service: Service,
    reference: str,
    title: str,
    effective_date: date,
    parameters: Mapping[str, Any],
    reason: str = "",
) -> Notice:
    with acting(actor, Right.PREPARE, "propose", reason):
        locks.changing_inputs()
        notice = Notice(service=service, reference=reference, title=title, effective_date=effective_date)
        notice.parameters = parameters
        return _submit(notice, actor)


def change_notice(actor: Actor, pk: int, changes: Mapping[str, Any], reason: str) -> Notice:
    with acting(actor, Right.PREPARE, "edit", reason):
        need_reason(reason, "Changing a notice")
        notice = _locked(pk)
        four_eyes.expect(notice, *UNAPPROVED)
        for name, value in changes.items():
            setattr(notice, name, value)
        notice.version += 1
        return _submit(notice, actor)


def approve_notice(actor: Actor, pk: int, version: int, reason: str = "") -> Notice:
    """`version` is the one that the approver saw."""
    with acting(actor, Right.APPROVE, "approve", reason):
        notice = _locked(pk)
        four_eyes.approve(notice, actor)
        if version != notice.version:
            raise Refused(f"{notice} has changed since you saw it. Look at it again.")
        _check_fit(notice)
        notice.approval_order = _next_order()
        notice.save()
        return notice


def reject_notice(actor: Actor, pk: int, reason: str) -> Notice:
    with acting(actor, Right.REJECT, "reject", reason):
        need_reason(reason, "Rejecting a notice")
        notice = _locked(pk)
        four_eyes.reject(notice)
        notice.save()
        return notice


def install_published(service_code: str, title: str, terms: NoticeTerms) -> None:
    with acting(INSTALLER, Right.LOAD, "install", "A published notice"):
        Notice.objects.get_or_create(
            service=Service.objects.get(code=service_code),
            reference=terms.reference,
            published=True,
            defaults={
                "title": title,
                "effective_date": terms.effective_date,
                "parameters": terms.parameters,
                "state": State.APPROVED,
                "approved_at": clock.now(),
                "approval_order": _next_order(),
            },
        )


def changes_made(notice: Notice) -> list[ParameterChange]:
    """Each value that the notice sets, beside the one that would hold on its effective date without it."""
    others = Notice.objects.filter(service=notice.service)
    if notice.approval_order:
        others = others.filter(approval_order__lt=notice.approval_order)
    earlier = others.terms()
    changes = []
    for name, section in registry.sections.items():
        before, after = (
            section.in_force(earlier, notice.effective_date, notice.service.code),
            notice.parameters.get(name, {}),
        )
        changes += [
            ParameterChange(name, each, before.get(each.name), after[each.name])
            for each in section.parameters
            if each.name in after
        ]
    return changes


def _locked(pk: int) -> Notice:
    locks.changing_inputs()
    return Notice.objects.get(pk=pk)


def _next_order() -> int:
    return (Notice.objects.aggregate(last=Max("approval_order"))["last"] or 0) + 1


def _submit(notice: Notice, actor: Actor) -> Notice:
    for name in ("reference", "title"):
        try:
            values.line_of_text(200)(getattr(notice, name))
        except ValueError as expected:
            raise Invalid("The notice is not valid.", [Fault(f"expected {expected}", column=name)]) from None
    need_business_date(notice.effective_date, "effective_date")
    notice.parameters = _cleaned(notice.parameters)
    four_eyes.submit(notice, actor)
    validate(notice)
    _check_fit(notice)
    notice.save()
    return notice


def _cleaned(parameters: object) -> dict[str, Any]:
    if not isinstance(parameters, Mapping) or parameters.keys() - registry.sections.keys():
        raise Invalid(f"Parameters go in groups, which are: {', '.join(registry.sections)}.")
    cleaned = {name: registry.sections[name].clean(each) for name, each in parameters.items()}
    if not any(cleaned.values()):
        raise Invalid("A notice must set at least one parameter.")
    return {name: each for name, each in cleaned.items() if each}


def _check_fit(notice: Notice) -> None:
    """With this notice, the parameters must be whole and agree, from its date and at each later notice's."""
    terms = [*Notice.objects.filter(service=notice.service).terms(), notice.terms]
    for day in sorted({each.effective_date for each in terms if each.effective_date >= notice.effective_date}):
        for name in notice.parameters:
            section = registry.sections[name]
            try:
                section.build(section.in_force(terms, day, notice.service.code))
            except Refused as refusal:
                raise Invalid(f"The parameters would not work on {day}. {refusal.message}") from None

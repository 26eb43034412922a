"""What the fund adds to other desks: the forecast, a notice's impact, and a member's contributions."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse

from clearing import clock
from clearing.admin.desk import Desk, Extra, desk_of
from clearing.errors import Refused
from clearing.models import Member, Notice, Run, Service
from clearing.models.four_eyes import UNAPPROVED
from clearing.rules.membership import SERVICES
from defaultfund.operations import outlook
from defaultfund.operations.contributions import MONTH_END
from defaultfund.rules.parameters import FUND

MONTHS_SHOWN = 6


class Choice(forms.Form):
    service = forms.ModelChoiceField(Service.objects.all(), to_field_name="code", empty_label=None)
    date = forms.DateField(label="As it stood on", widget=forms.DateInput({"type": "date"}))


def forecast_page(desk: Desk, request: HttpRequest) -> HttpResponse:
    form = Choice({"service": "fixed-income", "date": clock.today().isoformat()} | request.GET.dict())
    context: dict[str, Any] = {"title": "Forecast", "form": form, "list_page": None}
    if form.is_valid():
        try:
            forecast = outlook.forecast(form.cleaned_data["service"], form.cleaned_data["date"])
            context |= {"forecast": forecast, "rows": _against_last_month(forecast)}
        except Refused as refusal:
            context["refusal"] = refusal
    return desk.page(request, "defaultfund/forecast.html", context)


def _against_last_month(forecast: dict[str, Any]) -> list[tuple[Any, ...]]:
    last, now = forecast["last_month_end"], forecast["contributions"]
    then = last["contributions"] if last else {}
    return [
        (
            member,
            then.get(code),
            now.get(code),
            Decimal(now.get(code, 0)) - Decimal(then.get(code, 0)) if last else None,
        )
        for code, member in Member.objects.filter(code__in={*then, *now}).in_bulk(field_name="code").items()
    ]


def _impact(notice: Notice) -> dict[str, Any]:
    if notice.state not in UNAPPROVED or FUND.name not in notice.parameters:
        return {}
    try:
        impact = outlook.impact(notice)
    except Refused as refusal:
        return {"refusal": refusal}
    members = Member.objects.in_bulk(field_name="code")
    rows = sorted(impact["contributions"].items(), key=lambda row: -abs(Decimal(row[1]["change"])))
    return {"impact": impact, "rows": [(members[code], compared) for code, compared in rows]}


def _contributions(member: Member) -> dict[str, Any]:
    month_ends = Run.objects.filter(job=MONTH_END, state=Run.State.DONE).order_by("-date", "service")
    latest = month_ends.values_list("pk", "date", "service__name", "result__contributions")
    by_service: dict[str, dict[str, Any]] = {}
    for pk, day, service, contributions in latest[: MONTHS_SHOWN * len(SERVICES)]:
        if member.code in contributions:
            by_service.setdefault(service, {})[f"{day:%Y-%m}"] = Run(pk=pk), contributions[member.code]
    months = sorted({month for own in by_service.values() for month in own})[-MONTHS_SHOWN:]
    rows = [(service, [own.get(month, (None, None)) for month in months]) for service, own in by_service.items()]
    return {"months": months, "rows": rows}


desk_of(Service).views = {"forecast": forecast_page}
desk_of(Notice).extras += (Extra("defaultfund/impact.html", _impact),)
desk_of(Member).extras += (Extra("defaultfund/contributions.html", _contributions),)

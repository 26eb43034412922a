from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from clearing import clock
from clearing.admin.desk import Desk, Facts
from clearing.admin.loads import LoadedRowDesk, VersionFilter
from clearing.admin.runs import ran
from clearing.admin.steps import Done, Step, Takes, reason_field
from clearing.models import Service
from clearing.operations.runs import run_job
from clearing.roles import Right
from clearing.rules import money
from clearing.templatetags.figures import link
from margins.models import Components, InitialMargin, Requirement, SessionMove, StressLoss, VariationLoss
from margins.operations.cover import INTRADAY
from margins.operations.sessions import move_session, todays_sessions


@admin.register(InitialMargin, VariationLoss, Requirement)
class AccountFigureDesk(LoadedRowDesk):
    list_select_related: tuple[str, ...] = ("account",)
    list_filter = (VersionFilter, "account__service")
    search_fields = ("account__code", "account__member__name")


@admin.register(StressLoss)
class StressLossDesk(AccountFigureDesk):
    list_select_related = ("account", "scenarios")

    @admin.display(description="worst loss")
    def figure(self, row: StressLoss) -> str:  # type: ignore[override]
        losses = row.losses
        worst = int(losses.cents.argmax())
        return f"{money.shown(money.from_cents(int(losses.cents[worst])))} {row.currency} ({losses.scenarios[worst]})"


@admin.register(Components)
class ComponentsDesk(AccountFigureDesk):
    @admin.display(description="margin")
    def figure(self, row: Components) -> str:  # type: ignore[override]
        return f"{money.shown(money.rounded(row.as_book().margin))} {row.currency}"


class StartExtra(Step):
    name, label, right, takes, leads = "extra", "Start an extra session", Right.RUN, Takes.NOTHING, True
    intro = "It runs now, on today's latest snapshot and the latest prices."
    service = forms.ModelChoiceField(Service.objects.all())

    def perform(self) -> Done:
        return ran(run_job(self.actor, INTRADAY, self.cleaned_data["service"], clock.today(), reason=self.why))


class Move(Step):
    name, label, right, takes = "move", "Move a session", Right.RUN, Takes.NOTHING
    service = forms.ModelChoiceField(Service.objects.all())
    date = forms.DateField(initial=clock.today)
    planned = forms.TimeField(label="The notice's time (Paris)", help_text="Such as 11:00.")
    time = forms.TimeField(label="New time (Paris)")
    reason = reason_field(required=True)

    def perform(self) -> Done:
        chosen = self.cleaned_data
        move = move_session(self.actor, chosen["service"], chosen["date"], chosen["planned"], chosen["time"], self.why)
        return Done(f"{move} is moved to {move.time:%H:%M}.")


@admin.register(SessionMove)
class SessionDesk(Desk):
    steps = (StartExtra, Move)
    list_before_template = "margins/sessions.html"
    list_display = ("date", "service", "planned", "time")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"sessions": todays_sessions()})

    def facts(self, record: SessionMove) -> Facts:
        return [("Service", link(record.service)), ("Notice's time", record.planned), ("Moved to", record.time)]

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from clearing import clock
from clearing.admin.desk import Desk, Facts
from clearing.admin.runs import start
from clearing.admin.steps import Done, Step, Takes, reason_field
from clearing.models import Service
from clearing.roles import Right
from clearing.templatetags.figures import link
from margins.models import SessionMove
from margins.operations.cover import INTRADAY
from margins.operations.sessions import move_session, todays_sessions


class StartExtra(Step):
    name, label, right, takes, leads = "extra", "Start an extra session", Right.RUN, Takes.NOTHING, True
    intro = "It runs now, on today's latest snapshot and the latest prices."
    service = forms.ModelChoiceField(Service.objects.all())

    def perform(self) -> Done:
        return start(self, INTRADAY, self.cleaned_data["service"], clock.today())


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
    when_empty = "No session has been moved. A notice sets their times, and today's are listed here."
    list_before_template = "margins/sessions.html"
    list_display = ("date", "service", "planned", "time")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"sessions": todays_sessions()})

    def facts(self, record: SessionMove) -> Facts:
        return [("Service", link(record.service)), ("Notice's time", record.planned), ("Moved to", record.time)]

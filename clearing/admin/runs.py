from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from clearing import clock, registry
from clearing.admin.desk import Desk, Facts
from clearing.admin.steps import Done, Step, Takes
from clearing.models import Call, Run, Service, User
from clearing.operations.runs import run_job, staleness
from clearing.roles import Right
from clearing.rules.calendar import TARGET
from clearing.templatetags.figures import badge, link


def ran(run: Run) -> Done:
    if run.state == Run.State.BLOCKED:
        return Done("", run, ("The run is blocked: data is missing.",))
    return Done(f"Done. Calls not yet issued: {run.calls.unissued().count()}.", run)


class Start(Step):
    name, label, right, takes, leads = "start", "Run a job", Right.RUN, Takes.NOTHING, True
    intro = "A run makes drafts. It replaces unissued calls, and never changes an issued one."

    job = forms.ChoiceField(choices=registry.job_choices)
    service = forms.ModelChoiceField(Service.objects.all())
    date = forms.DateField(
        initial=lambda: TARGET.previous_month_end(clock.today()),
        help_text="For month end, the month's last Clearing Day.",
    )

    time = forms.TimeField(required=False, help_text="Only for an intraday session: which one, such as 11:00.")

    def perform(self) -> Done:
        chosen = self.cleaned_data
        return ran(run_job(self.actor, chosen["job"], chosen["service"], chosen["date"], chosen["time"], self.why))


class Again(Step):
    name, label, right, states = "again", "Run again", Right.RUN, (Run.State.DONE, Run.State.BLOCKED)
    intro = (
        "If inputs have changed, a new run replaces the unissued calls and drafts the difference from the issued ones. "
        "If not, only what is still uncalled is drafted."
    )

    def perform(self) -> Done:
        return ran(
            run_job(self.actor, self.target.job, self.target.service, self.target.date, self.target.time, self.why)
        )


@admin.register(Run)
class RunDesk(Desk):
    steps = (Start, Again)
    panel = "clearing/panels/run.html"
    ordering = ("-date", "-pk")
    list_display = ("date", "time", "job", "service", "state_badge", "run_by", "run_at")
    list_filter = ("state", "service", "job")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Run]:
        return super().get_queryset(request).select_related("service").defer("basis", "standing", "result")

    def facts(self, record: Run) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Service", link(record.service)),
            ("Run by", record.run_by),
            ("Run at", record.run_at),
        ]

    def details(self, record: Run, user: User) -> dict[str, Any]:
        job = registry.jobs[record.job]
        call_desk = self.admin_site.get_model_admin(Call)
        same = Run.objects.filter(job=record.job, service=record.service, date=record.date, time=record.time)
        return {
            "stale": staleness(record) if record.state != Run.State.SUPERSEDED else [],
            "successor": same.filter(pk__gt=record.pk).order_by("pk").last(),
            "call_buttons": call_desk.next_steps(user, record.calls.all(), run=record.pk),
            "loads": record.loads.order_by("feed", "pk"),
            "explanation": job.template if record.result else None,
        } | (job.explain(record) if record.result else {})

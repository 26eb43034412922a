from datetime import date, time
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path

from clearing import clock, registry
from clearing.admin.desk import Desk, Facts, user_of
from clearing.admin.steps import Done, Step, Takes
from clearing.errors import Refused
from clearing.models import Call, Run, Service, User
from clearing.models.running.unfinished import RunRequest
from clearing.operations.acting import Actor
from clearing.operations.running import evidence
from clearing.operations.running.jobs import jobs
from clearing.operations.running.run_requests import follow, request_run
from clearing.operations.running.runs import staleness
from clearing.roles import Right
from clearing.rules.calendar import TARGET
from clearing.templatetags.figures import badge, link, page_of


def ran(run: Run) -> Done:
    if run.state == Run.State.BLOCKED:
        return Done("", run, ("The run is blocked: data is missing.",))
    return Done(f"Done. Calls not yet issued: {run.calls.unissued().count()}.", run)


def start(step: Step, job: str, service: Service, day: date, at: time | None = None) -> Done:
    """Lead to the run if it is done in a moment, or else to its progress."""
    request = request_run(step.actor, job, service, day, at, step.why)
    if refusal := request.refused:
        raise refusal
    return ran(request.run) if request.run else Done("", request)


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
        return start(self, chosen["job"], chosen["service"], chosen["date"], chosen["time"])


class Again(Step):
    name, label, right, states = "again", "Run again", Right.RUN, (Run.State.DONE, Run.State.BLOCKED)
    intro = (
        "If inputs have changed, a new run replaces the unissued calls and drafts the difference from the issued ones. "
        "If not, only what is still uncalled is drafted."
    )

    def perform(self) -> Done:
        return start(self, self.target.job, self.target.service, self.target.date, self.target.time)


@admin.register(Run)
class RunDesk(Desk):
    steps = (Start, Again)
    panel = "clearing/panels/run.html"
    ordering = ("-date", "-pk")
    list_display = ("date", "time", "job", "service", "state_badge", "run_by", "run_at")
    list_filter = ("state", "service", "job")
    search_fields = ("service__name", "run_by", "date")
    step_filters = ("job", "service", "date", "time")
    when_empty = (
        "There are none yet. The timetable runs each job once its data is loaded, or an operator runs one here."
    )
    list_before_template = "clearing/parts/unfinished_runs.html"

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view
        return [
            *super().get_urls(),
            path("<int:pk>/evidence/", view(self.evidence_view), name="clearing_run_evidence"),
            path("progress/<int:pk>/", view(self.progress_view), name="clearing_runrequest_change"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        unfinished = RunRequest.objects.unfinished().select_related("service", "asked_by").order_by("pk")
        return super().changelist_view(request, {"unfinished": unfinished} | (extra_context or {}))

    def evidence_view(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        run = get_object_or_404(Run, pk=pk)
        try:
            bundle = evidence.export(Actor.of(user_of(request), "page"), run)
        except Refused as refusal:
            messages.error(request, refusal.message)
            return redirect(page_of(run))
        return FileResponse(bundle, as_attachment=True, filename=evidence.file_name(run))

    def progress_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        asked = get_object_or_404(RunRequest, pk=pk)
        if asked.run_id:
            run = self.get_queryset(request).get(pk=asked.run_id)
            done = ran(run)
            messages.success(request, done.message)
            for warning in done.warnings:
                messages.warning(request, warning)
            return redirect(page_of(run))
        context = {"title": str(asked), "asked": asked, "refused": asked.refused}
        if asked.refused:
            return self.page(request, "clearing/progress.html", context)
        context |= {"progress": follow(asked), "seconds": int((clock.now() - asked.created_at).total_seconds())}
        response = self.page(request, "clearing/progress.html", context)
        response["Refresh"] = "1"
        return response

    def get_queryset(self, request: HttpRequest) -> QuerySet[Run]:
        return super().get_queryset(request).select_related("service").in_brief()

    def facts(self, record: Run) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Service", link(record.service)),
            ("Run by", record.run_by),
            ("Run at", record.run_at),
        ]

    def details(self, record: Run, user: User) -> dict[str, Any]:
        job = jobs[record.job]
        call_desk = self.admin_site.get_model_admin(Call)
        same = Run.objects.filter(job=record.job, service=record.service, date=record.date, time=record.time)
        return {
            "stale": staleness(record) if record.state != Run.State.SUPERSEDED else [],
            "successor": same.filter(pk__gt=record.pk).order_by("pk").last(),
            "call_buttons": call_desk.next_steps(user, record.calls.all(), run=record.pk),
            "loads": record.loads.order_by("feed", "pk"),
            "explanation": job.template if record.result else None,
        } | (job.explain(record) if record.result else {})

"""The shape of every part of the admin: a list, a page for each record, and steps. Nothing here writes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, cast
from urllib.parse import urlencode

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DataError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import URLPattern, path, re_path, reverse
from django.utils.text import capfirst
from unfold.admin import ModelAdmin

from clearing.admin.exports import export, sheet_of
from clearing.admin.lists import CappedPaginator, Listing, Total
from clearing.admin.steps import Done, Step, Takes
from clearing.documents.paper import Sheet
from clearing.errors import Refused
from clearing.models import Change, User
from clearing.models.columns import SECRETS
from clearing.operations.acting import Actor
from clearing.roles import Right
from clearing.templatetags.figures import amount, badge, page_of

Facts = list[tuple[str, Any]]


def user_of(request: HttpRequest) -> User:
    return cast(User, request.user)


def _say_obstacles(request: HttpRequest, step: type[Step], records: QuerySet[Any]) -> None:
    for obstacle in step.obstacles(records, user_of(request)):
        messages.warning(request, obstacle)


def amount_column(label: str, value: Callable[[Any], Any], ordering: str | None = None) -> Callable[..., str]:
    """Give it a name that ends in `_amount`, so that it is aligned as one."""

    @admin.display(description=label, ordering=ordering)
    def column(_: Any, record: Any) -> str:
        return amount(value(record))

    return column


@dataclass(frozen=True)
class Button:
    label: str
    url: str
    leads: bool
    count: int | None = None


@dataclass(frozen=True)
class Extra:
    template: str
    context: Callable[[Any], dict[str, Any]]


def desk_of(model: Any) -> "Desk":
    return cast(Desk, admin.site.get_model_admin(model))


class Desk(ModelAdmin):
    steps: tuple[type[Step], ...] = ()
    panel: str | None = None  # The template for what the record's page shows below its facts.
    when_empty = "There are none yet. They arrive in files: go to Upload files."
    step_summary = "clearing/steps/records.html"
    step_filters: tuple[str, ...] = ()  # By which a link may choose a step's records, besides `id`, or fill its form.
    ordering: tuple[str, ...] = ("-pk",)
    totals: tuple[Total, ...] = ()
    exported: dict[str, str] | None = None  # Each heading of an export, and its path. By default, the table's columns.
    # What the apps above add: panels for a record's page and its approval, and pages beside the list, by name.
    extras: tuple[Extra, ...] = ()
    views: dict[str, Callable[["Desk", HttpRequest], HttpResponse]] = {}
    list_per_page = 100
    list_max_show_all = 0
    paginator = CappedPaginator
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    change_list_template = "clearing/list.html"

    def facts(self, record: Any) -> Facts:
        raise NotImplementedError

    def details(self, record: Any, user: User) -> dict[str, Any]:
        """The context for `panel`."""
        return {}

    def summarise(self, records: list[Any]) -> dict[str, Any]:
        """The context for `step_summary`."""
        return {}

    @admin.display(description="state", ordering="state")
    def state_badge(self, record: Any) -> str:
        return badge(record.state)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return user_of(request).may(Right.READ)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission

    def get_urls(self) -> list[URLPattern]:
        name, view = f"{self.opts.app_label}_{self.opts.model_name}", self.admin_site.admin_view
        return [
            path("", view(self.changelist_view), name=f"{name}_changelist"),
            path("do/<slug:name>/", view(self.step_view), name=f"{name}_step"),
            path("<int:pk>/", view(self.record_view), name=f"{name}_change"),
            re_path(r"^export\.(csv|xlsx)$", view(self.export_view), name=f"{name}_export"),
            *(path(f"{key}/", view(partial(page, self)), name=f"{name}_{key}") for key, page in self.views.items()),
        ]

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Django would filter on any column, which gives a secret away a letter at a time."""
        if not set(lookup.split("__")).isdisjoint(SECRETS):
            return False
        return lookup == "account__member" or super().lookup_allowed(lookup, value, request)

    def url(self, view: str, *args: Any, **query: Any) -> str:
        address = reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{view}", args=args)
        return f"{address}?{urlencode(query)}" if query else address

    def offered(self, user: User, *takes: Takes) -> list[type[Step]]:
        return [step for step in self.steps if step.takes in takes and user.may(step.right)]

    def buttons(self, user: User, records: QuerySet[Any], **query: Any) -> list[Button]:
        """A button for each step that the user could take on any of `records`, which `query` chooses."""
        takes = (Takes.ONE, Takes.MANY) if "id" in query else (Takes.MANY,)
        return [
            Button(step.label, self.url("step", step.name, **query), step.leads, None if "id" in query else count)
            for step in self.offered(user, *takes)
            if (count := step.candidates(records, user).count())
        ]

    def next_steps(self, user: User, records: QuerySet[Any], **query: Any) -> list[Button]:
        return [button for button in self.buttons(user, records, **query) if button.leads]

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        def action(step: type[Step]) -> Callable[..., HttpResponse]:
            return lambda _, request, records: self._offer(request, step, records, say_left_out=True)

        return {step.name: (action(step), step.name, step.label) for step in self.offered(user_of(request), Takes.MANY)}

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        steps = self.offered(user_of(request), Takes.NOTHING)
        buttons = [Button(step.label, self.url("step", step.name), step.leads) for step in steps]
        context = {"buttons": buttons, "title": capfirst(self.opts.verbose_name_plural)}
        response = super().changelist_view(request, context | (extra_context or {}))
        if changelist := getattr(response, "context_data", {}).get("cl"):
            response.context_data |= {
                "listing": Listing(changelist),
                "bulk": [(step.name, step.label) for step in self.offered(user_of(request), Takes.MANY)],
            }
        return response

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        try:
            return super().get_changelist_instance(request)
        except (DataError, OverflowError, ValueError, ValidationError) as error:  # A value that no column could hold.
            raise IncorrectLookupParameters from error

    def as_sheet(self, records: QuerySet[Any]) -> Sheet:
        return sheet_of(records, self.exported)

    def export_view(self, request: HttpRequest, form: str) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        try:
            return export(self.as_sheet(self.get_changelist_instance(request).queryset), form)
        except IncorrectLookupParameters:
            raise Http404 from None
        except Refused as refusal:
            messages.error(request, refusal.message)
            return redirect(f"{self.url('changelist')}?{request.GET.urlencode()}")

    def record_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        user, records = user_of(request), self.get_queryset(request).filter(pk=pk)
        if (record := records.first()) is None:
            raise Http404
        for step in self.offered(user, Takes.ONE, Takes.MANY):
            _say_obstacles(request, step, records)
        context = {
            "title": str(record),
            "original": record,
            "facts": self.facts(record),
            "buttons": self.buttons(user, records, id=pk),
            "panel": self.panel,
            "changes": Change.objects.of(record).order_by("-pk")[:100],
        }
        return self.page(request, "clearing/record.html", context | self.details(record, user) | self._extras(record))

    def step_view(self, request: HttpRequest, name: str) -> HttpResponse:
        step = next((step for step in self.steps if step.name == name), None)
        if step is None:
            raise Http404
        if not user_of(request).may(step.right):
            raise PermissionDenied
        if request.method != "POST":
            return self._offer(request, step, self._chosen(request, request.GET, ("id", *self.step_filters)))
        targets = list(self._chosen(request, request.POST, ("id",))) if "id" in request.POST else []
        if bool(targets) == (step.takes is Takes.NOTHING) or (step.takes is Takes.ONE and len(targets) > 1):
            raise Http404
        form = step(Actor.of(user_of(request), "page"), targets, request.POST, request.FILES)
        if form.is_valid():
            try:
                return self._go_on(request, form, form.perform())
            except Refused as refusal:
                form.show(refusal)
        return self._step_page(request, form)

    def page(self, request: HttpRequest, template: str, context: dict[str, Any]) -> HttpResponse:
        own = {"opts": self.opts, "list_page": self.url("changelist")}
        return render(request, template, self.admin_site.each_context(request) | own | context)

    def _extras(self, record: Any) -> dict[str, Any]:
        return {"extras": [render_to_string(each.template, each.context(record)) for each in self.extras]}

    def _chosen(self, request: HttpRequest, query: QueryDict, names: tuple[str, ...]) -> QuerySet[Any]:
        try:
            chosen = {f"{name}__in": query.getlist(name) for name in names if name in query}
            return self.get_queryset(request).filter(**chosen)
        except ValueError:
            raise Http404 from None

    def _offer(
        self, request: HttpRequest, step: type[Step], records: QuerySet[Any], say_left_out: bool = False
    ) -> HttpResponse:
        user, targets = user_of(request), []
        if step.takes is not Takes.NOTHING:
            targets = list(step.candidates(records, user).order_by("pk"))
            _say_obstacles(request, step, records)
            if not targets or (step.takes is Takes.ONE and len(targets) > 1):
                messages.error(request, f"Nothing chosen is ready for you to {step.label.lower()}.")
                return redirect(self.url("changelist"))
            if say_left_out and (left_out := records.count() - len(targets)):
                messages.warning(request, f"Left out {left_out} not ready for you to {step.label.lower()}.")
        form = step(Actor.of(user, "page"), targets)
        if step.takes is Takes.NOTHING:  # A link may fill in the form, for the person to confirm.
            form.initial.update({name: value for name, value in request.GET.items() if name in self.step_filters})
        return self._step_page(request, form)

    def _step_page(self, request: HttpRequest, form: Step, outcome: dict[str, Any] | None = None) -> HttpResponse:
        one = form.target if len(form.targets) == 1 else None
        context = {
            "title": form.label,
            "original": one,
            "form": form,
            "action": self.url("step", form.name),
            "back": page_of(one) if one else self.url("changelist"),
            "summary": self.step_summary if form.targets else None,
            "records": form.targets,
            **(self._extras(one) if one and form.right is Right.APPROVE else {}),
            **(outcome or {}),
        }
        return self.page(
            request, "clearing/step.html", context | (self.summarise(form.targets) if form.targets else {})
        )

    def _go_on(self, request: HttpRequest, form: Step, done: Done) -> HttpResponse:
        if done.shows:
            return self._step_page(request, form, {"shown": done.shows[0], **done.shows[1]})
        messages.success(request, done.message)
        for warning in done.warnings:
            messages.warning(request, warning)
        record = done.go_to or (form.target if len(form.targets) == 1 else None)
        return redirect(page_of(record) if record else self.url("changelist"))

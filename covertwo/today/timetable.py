"""The day's timetable: each step done, due, blocked, stale or to come. On a closing day, the next Clearing Day's."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from django.core.cache import cache
from django.db.models import Count, F, Max, Min, Q
from django.db.models.functions import Coalesce

from clearing import clock, registry
from clearing.admin.desk import desk_of
from clearing.models import Call, Document, MarginAccount, Notice, Run, Service, State
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations.reporting.reports import REPORT_TIME
from clearing.operations.running.jobs import jobs
from clearing.operations.running.runs import newest_load, staleness
from clearing.rules.calendar import ONE_DAY, PARIS, TARGET, paris_time
from clearing.rules.parameters import NoticeTerms
from clearing.templatetags.figures import page_of
from defaultfund.operations.contributions import MONTH_END
from defaultfund.operations.fund_check import FUND_CHECK
from defaultfund.rules.parameters import FUND
from margins.models import SessionMove
from margins.operations.cover import END_OF_DAY, INTRADAY
from margins.rules.parameters import MARGIN

DONE, DUE, BLOCKED, STALE, TO_COME = "done", "due", "blocked", "stale", "to come"
STALENESS_SECONDS = 60


@dataclass(frozen=True)
class Line:
    at: datetime | None  # None for a step that waits only for its data.
    service: str
    what: str
    state: str
    address: str
    notes: Sequence[str] = ()


class Timetable:
    """It reads the runs and notices at once, so more services or sessions take no more queries."""

    def __init__(self) -> None:
        today = clock.today()
        self.day = today if TARGET.is_open(today) else TARGET.after(today)
        self._services = list(Service.objects.filter(pk__in=MarginAccount.objects.values("service")))
        self._terms: dict[int, list[NoticeTerms]] = defaultdict(list)
        for notice in Notice.objects.approved():
            self._terms[notice.service_id].append(notice.terms)
        moves = SessionMove.objects.filter(date=self.day).values_list("service", "planned", "time")
        self._moves = {(service, planned): held for service, planned, held in moves}

        live = Run.objects.exclude(state=Run.State.SUPERSEDED).select_related("service").in_brief()
        newest = live.order_by("service_id", "job", "-date", F("time").desc(), "-pk").distinct("service_id", "job")
        self._latest = {(run.service_id, run.job): run for run in newest}
        recent = live.filter(date__gte=self.day - 10 * ONE_DAY).order_by("pk")
        self._runs = {(run.service_id, run.job, run.date, run.time): run for run in recent}
        self._calling = set(Call.objects.unissued().order_by().values_list("run", flat=True).distinct())
        self._last_load = newest_load()

    def steps(self) -> list[list[Line]]:
        """In order of time, each with a line for every service that takes it then."""
        lines = [line for service in self._services for line in self._of_service(service)]
        shown = {line.address for line in lines}
        lines += [self._of_run(run, None) for run in self._latest.values() if run.missing and page_of(run) not in shown]
        lines += [*self._calls(), *self._reports()]
        steps: dict[tuple[datetime, str], list[Line]] = defaultdict(list)
        for line in lines:
            steps[line.at or paris_time(self.day, time.min), line.what].append(line)
        return [steps[key] for key in sorted(steps)]

    def _of_service(self, service: Service) -> Iterator[Line]:
        calendar, day, terms = service.calendar, self.day, self._terms[service.pk]
        if not (calendar.is_open(day) and calendar.is_live(day)):
            return
        eve, settings = calendar.after(day, -1), MARGIN.in_force(terms, day, service.code)
        margin = MARGIN.build(settings)
        if (service.pk, END_OF_DAY) in self._latest or any(setting.notice for setting in settings.values()):
            if calendar.is_live(eve):
                yield self._job(service, END_OF_DAY, eve, paris_time(eve, margin.end_of_day_time))
            yield self._job(service, END_OF_DAY, day, paris_time(day, margin.end_of_day_time))
        sessions = {self._moves.get((service.pk, planned), planned) for planned in margin.intraday_times}
        sessions |= {at for pk, job, on, at in self._runs if (pk, job, on) == (service.pk, INTRADAY, day) and at}
        for held in sessions:
            yield self._job(service, INTRADAY, day, paris_time(day, held), held)
        if (service.pk, FUND_CHECK) in self._latest:
            yield self._job(service, FUND_CHECK, eve, None)
        for end in {eve, day} & {calendar.month_end(eve), calendar.month_end(day)}:
            if fund := FUND.in_force(terms, end, service.code):
                yield self._job(service, MONTH_END, end, paris_time(end, FUND.build(fund).run_time))

    def _job(self, service: Service, job: str, day: date, at: datetime | None, session: time | None = None) -> Line:
        if run := self._runs.get((service.pk, job, day, session)):
            return self._of_run(run, at)
        query = {"job": job, "service": service.pk, "date": day} | ({"time": f"{session:%H:%M}"} if session else {})
        address = desk_of(Run).url("step", "start", **query)
        return Line(at, service.name, self._named(job, day), _due_by(at), address)

    def _of_run(self, run: Run, at: datetime | None) -> Line:
        state, notes = BLOCKED if run.missing else DONE, run.missing
        if not run.missing and run.pk in self._calling and self._is_stale(run):
            state, notes = STALE, ["Its inputs have changed. Run it again before its calls go on."]
        return Line(at, run.service.name, self._named(run.job, run.date), state, page_of(run), notes)

    def _is_stale(self, run: Run) -> bool:
        """Too slow to ask on every view of a large book. A load shows at once, and any other change a little later."""
        key = f"stale:{run.pk}:{run.run_at.timestamp()}:{self._last_load}"
        return bool(cache.get_or_set(key, lambda: staleness(Run.objects.get(pk=run.pk)), STALENESS_SECONDS))

    def _named(self, job: str, day: date) -> str:
        return jobs[job].label + ("" if day == self.day else f" of {day}")

    def _calls(self) -> Iterator[Line]:
        """Each batch that is pre-advised or issued that day, or should have been issued before it."""
        start, end = paris_time(self.day, time.min), paris_time(self.day + ONE_DAY, time.min)
        unissued, issued = Q(state__in=UNISSUED), Q(state__in=[State.ISSUED, State.SETTLED], due_at__gte=start)
        to_issue = Call.objects.filter(unissued & Q(issue_at__lt=end) | issued & Q(issued_at__range=(start, end)))
        to_advise = Call.objects.filter(unissued, pre_advice_dates__contains=[self.day])
        for step, calls, left in (
            ("Issue", to_issue, unissued),
            ("Pre-advise", to_advise, ~Q(pre_advised_on__contains=[self.day])),
        ):
            batches = calls.values("kind", "account__service", "account__service__name").annotate(
                count=Count("pk"),
                left=Count("pk", filter=left),
                unapproved=Count("pk", filter=Q(state__in=UNAPPROVED)),
                planned=Coalesce(Min("issue_at", filter=left), Max("issued_at"), Max("issue_at")),
            )
            yield from (self._of_batch(step, batch) for batch in batches.order_by("account__service", "kind"))

    def _of_batch(self, step: str, batch: Mapping[str, Any]) -> Line:
        at = batch["planned"] if step == "Issue" else paris_time(self.day, batch["planned"].astimezone(PARIS).time())
        state, notes = _due_by(at) if batch["left"] else DONE, []
        if batch["unapproved"]:
            notes.append(f"{batch['unapproved']} of {batch['count']} not yet approved")
        what = f"{step}: {registry.call_kinds[batch['kind']].label.lower()}"
        query = {"kind__exact": batch["kind"], "account__service__id__exact": batch["account__service"]}
        if batch["left"]:
            query["state__in"] = ",".join(UNISSUED)
        return Line(at, batch["account__service__name"], what, state, desk_of(Call).url("changelist", **query), notes)

    def _reports(self) -> Iterator[Line]:
        if self._services:
            at, kind = paris_time(self.day, REPORT_TIME), Document.Kind.TREASURY_REPORT
            published = Document.objects.filter(kind=kind, date=self.day, created_at__gte=at).exists()
            address = desk_of(Document).url("changelist", kind__exact=kind)
            yield Line(at, "All members", "Treasury reports", DONE if published else _due_by(at), address)


def _due_by(at: datetime | None) -> str:
    return TO_COME if at and at > clock.now() else DUE

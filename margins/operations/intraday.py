"""An intraday session: the two-step test on every collateral account."""

from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any

from clearing import clock
from clearing.errors import Invalid, Refused
from clearing.models import Call, CollateralAccount, Run, Service
from clearing.operations.parameters import parameters_on, settings_of
from clearing.operations.running import drafts
from clearing.operations.valuing.holdings import quotes_on
from clearing.rules.calendar import PARIS, paris_date, paris_time
from clearing.rules.calls import CallTimetable
from clearing.rules.collateral import quotes_as_json
from clearing.rules.holdings import Holdings
from clearing.rules.record import Record
from margins.operations import corrections, cover, requirements
from margins.operations.end_of_day import draft_daily_calls, missed_before
from margins.operations.margin_job import MarginJob
from margins.operations.sessions import sessions_on
from margins.rules import run_results
from margins.rules.parameters import MARGIN
from margins.rules.report import cover_table
from margins.rules.run_inputs import Loaded
from margins.rules.run_outcome import Outcome


class Intraday(MarginJob):
    label = "Intraday session"
    template = "margins/intraday.html"

    def session_time(self, service: Service, day: date, asked: time | None) -> time:
        """With no time: an extra session now, or on an earlier day, the time of its last snapshot."""
        if paris_time(day, asked or time.min) > clock.now():
            raise Invalid("A session cannot run before its time. Leave the time out to start an extra one now.")
        if missed := missed_before(service, day):
            raise Refused(f"Run the end of day of {missed} first: a session starts from the last close.")
        if asked is not None:
            return asked
        if day == clock.today():
            return clock.now().astimezone(PARIS).time().replace(microsecond=0)
        last = requirements.last_snapshot(service, day)
        return parameters_on(MARGIN, service, day).end_of_day_time if last is None else last

    def due(self, service: Service, now: datetime) -> tuple[date, time] | None:
        """Only the latest session: one that was missed is overtaken by the next, or by end of day."""
        day = paris_date(now)
        if now >= paris_time(day, parameters_on(MARGIN, service, day).end_of_day_time):
            return None
        held = Run.objects.filter(service=service, job=cover.INTRADAY, date=day).exclude(state=Run.State.SUPERSEDED)
        times = [*sessions_on(service, day).values(), *filter(None, held.values_list("time", flat=True))]
        begun = [each for each in times if paris_time(day, each) <= now]
        ready = begun and service.calendar.is_open(day) and not missed_before(service, day)
        return (day, max(begun)) if ready else None

    def basis(self, service: Service, day: date, at: time | None) -> dict[str, Any]:
        return requirements.record_basis(service, day, at)

    def standing(self, run: Run) -> dict[str, Any]:
        """Prices move all day, so a later one belongs to the next session and leaves this one standing."""
        standing = cover.record_standing(run)
        quotes, close = quotes_on(run.service, run.date, at_close=False), cover.last_close(run)
        earlier = list(Run.objects.results(run.service, cover.INTRADAY).filter(date=run.date, time__lt=run.time))
        latest_cover = {}
        for code, stored in standing["holdings"].items():
            revalued = (each for each in earlier if cover.rows_of(each).get(code, {}).get("passed_step_one"))
            last_valued = next(revalued, close)
            latest_cover[code] = str(Holdings.from_json(stored).at(last_valued.quotes if last_valued else quotes).held)
        return standing | {"quotes": quotes_as_json(quotes), "latest_cover": latest_cover}

    def result(self, record: Record, loaded: Loaded, worked: Outcome) -> dict[str, Any]:
        return run_results.session(record, loaded, worked)

    def draft(self, run: Run, only: CollateralAccount | None = None) -> list[str]:
        results = Run.objects.results(run.service, cover.END_OF_DAY, cover.INTRADAY)
        latest = results.in_brief().first()
        if latest != run:
            return [f"No calls were drafted: {latest} is later, and governs."]
        parameters = MARGIN.build(settings_of(run))
        timetable = CallTimetable.at_once(clock.now(), parameters.intraday_payment_minutes, parameters.payment_time)
        rows, withheld = cover.callable_rows(run)
        accounts = [each for each in cover.collateral_accounts(run, only) if each.code in rows]
        corrections.stop_repayments(run, accounts)
        passed = [each for each in accounts if rows[each.code]["passed_step_one"]]
        unissued = Call.objects.whole().unissued().filter(account__in=accounts).exclude(run=run)
        unissued = unissued.exclude(pk__in=[call.pk for call in run.inherited.values()])
        earlier = list(unissued.filter(kind=cover.INTRADAY_CALL))
        drafts.supersede([*earlier, *unissued.filter(account__in=passed, amount__lt=0)])
        _call_the_morning_again(run, earlier)
        explanation = f"Your margin requirement at {run.time:%H:%M} on {run.date}, against your revalued collateral."
        # The morning's call stays unless this session asks for more.
        morning = dict(unissued.values_list("account", "amount"))
        with drafts.together() as batch:
            for account, requirement, balance in cover.short_by_more(run, passed, morning, otherwise=0):
                warnings = rows[account.code]["warnings"]
                drafts.draft_call(
                    cover.INTRADAY_CALL, account, requirement, balance, timetable, explanation, run, warnings, batch
                )
        drafts.supersede(lapsed := [call for call in run.inherited.values() if call.kind == cover.INTRADAY_CALL])
        _call_the_morning_again(run, lapsed)
        corrections.reduce_session_calls(run, only)
        corrections.repay_overpaid(run, only)
        return withheld

    def as_table(self, result: Mapping[str, Any]) -> str:
        columns = {"Latest cover": "latest_cover", "Threshold": "threshold", "Requirement": "requirement"}
        return cover_table(
            self.label, result, columns | {"Revalued": "collateral", "Open": "open_calls", "Call": "call"}
        )


def _call_the_morning_again(run: Run, superseded: list[Call]) -> None:
    """Each of these calls may have stood in for the morning's, which is then owed again."""
    if superseded and (close := cover.last_close(run)):
        draft_daily_calls(close, [call.account for call in superseded])

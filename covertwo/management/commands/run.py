from typing import Any

from django.core.management.base import CommandParser

from clearing.errors import MissingData
from clearing.models import Run, Service
from clearing.operations.running.jobs import jobs
from clearing.operations.running.runs import run_job
from clearing.rules import values
from clearing.rules.membership import SERVICES
from covertwo.management.base import ProductCommand, add_date, argument


class Command(ProductCommand):
    help = "Run a job now, through the code that the timetable runs. It makes drafts, and issues nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("job", choices=jobs)
        parser.add_argument("--service", required=True, choices=SERVICES)
        parser.add_argument("--reason", default="", help="why, for the audit trail")
        parser.add_argument(
            "--time", type=argument(values.clock_time), help="which intraday session; an extra one now unless given"
        )
        add_date(parser)

    def handle(self, *args: Any, job: str, service: str, reason: str, **options: Any) -> None:
        run = run_job(self.actor, job, Service.objects.get(code=service), options["date"], options["time"], reason)
        if run.state == Run.State.BLOCKED or run.result is None:
            raise MissingData(f"{run} is blocked by missing data:", run.missing)
        self.note(f"Run {run.pk}. Calls not yet issued: {run.calls.unissued().count()}.")
        for line in run.withheld:
            self.note(line)
        if options["json"]:
            self.write_json(run.result)
        else:
            self.stdout.write(jobs[job].as_table(run.result))

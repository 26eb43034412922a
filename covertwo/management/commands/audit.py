from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from clearing.errors import Refused
from clearing.operations.checking.audit import Scope, findings, one_moment
from clearing.rules import values
from covertwo.management.base import ProductCommand, argument


class Command(ProductCommand):
    help = "Check the ledger and the calls, and work every stored run again. It names each difference."

    def add_arguments(self, parser: CommandParser) -> None:
        day = argument(values.iso_date)
        parser.add_argument("--from", dest="first", type=day, metavar="D", help="leave out what is dated earlier")
        parser.add_argument("--to", dest="last", type=day, metavar="D", help="leave out what is dated later")

    def handle(self, *args: Any, first: date | None, last: date | None, **options: Any) -> None:
        scope, found = Scope.between(first, last), 0
        with one_moment():
            counts = {"Ledger entries": scope.entries, "calls": scope.calls, "runs": scope.runs}
            self.note(", ".join(f"{name}: {records.count():,}" for name, records in counts.items()) + ".")
            for line in findings(scope):
                self.stdout.write(line)
                found += 1
        if found:
            raise Refused(f"The audit found {found:,} {'difference' if found == 1 else 'differences'}.")
        self.stdout.write("Everything agrees.")

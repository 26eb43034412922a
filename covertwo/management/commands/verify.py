from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from clearing.errors import Fault, Invalid, Refused
from clearing.operations.running.evidence import verify
from covertwo.management.base import ProductCommand

MOST_SHOWN = 200


class Command(ProductCommand):
    help = "Work an evidence bundle again with no database, and name each figure that differs from the one inside."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("bundle", type=Path, help="the zip, from a run's page or the API")

    def handle(self, *args: Any, bundle: Path, **options: Any) -> None:
        try:
            with bundle.open("rb") as file:
                verdict = verify(file)
        except OSError as error:
            raise Invalid(f"{bundle} cannot be read: {error.strerror}.") from None
        if faults := verdict.faults:
            more = [Fault(f"and {len(faults) - MOST_SHOWN:,} more")] if len(faults) > MOST_SHOWN else []
            raise Refused(f"{verdict.title}: the bundle does not agree.", [*faults[:MOST_SHOWN], *more])
        self.stdout.write(f"{verdict.title}: every figure agrees to the cent, and every checksum holds.")
        self.stdout.write(f"Fingerprint {verdict.fingerprint}")

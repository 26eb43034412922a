from typing import Any

from django.core.management.base import CommandParser

from clearing.operations import grants
from covertwo.management.base import ProductCommand


class Command(ProductCommand):
    help = "List the grants of access that wait, or confirm some."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("ids", nargs="*", type=int, metavar="GRANT", help="a grant's number; with none, list them")
        parser.add_argument("--reason", default="By command", help="why, for the audit trail")

    def handle(self, *args: Any, ids: list[int], reason: str, **options: Any) -> None:
        shown = grants.confirm_grants(self.actor, ids, reason) if ids else list(grants.waiting())
        for grant in shown:
            self.stdout.write(f"{grant} is {grant.state}: {grant.summary}.")
        if not shown:
            self.note("No grant waits.")

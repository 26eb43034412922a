"""What the product's commands share."""

import getpass
import json
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from clearing.operations.acting import Actor
from clearing.rules import values


class ProductCommand(BaseCommand):
    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath", "--traceback", "--no-color", "--force-color")
    }

    @property
    def actor(self) -> Actor:
        try:
            name = getpass.getuser()
        except (KeyError, OSError):
            name = "unknown"
        return Actor(f"(shell: {name})", "command")

    def note(self, text: str) -> None:
        self.stderr.write(text, style_func=str)

    def write_json(self, document: Any) -> None:
        self.stdout.write(json.dumps(document, indent=2))


def add_date(parser: ArgumentParser) -> None:
    parser.add_argument("--date", required=True, type=argument(values.iso_date), metavar="D", help="such as 2026-03-31")
    parser.add_argument("--json", action="store_true", help="print JSON, not a table")


def add_port(parser: CommandParser) -> None:
    parser.add_argument("--port", type=int, default=8000, metavar="N", help="on loopback; 8000 unless given")


def argument(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def checked(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as expected:
            raise ArgumentTypeError(f"expected {expected}") from None

    return checked

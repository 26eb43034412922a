"""What the product's commands share."""

import getpass
import json
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser
from django.db import OperationalError

from clearing.apps import fully_migrated
from clearing.errors import Refused
from clearing.operations.acting import Actor
from clearing.operations.loading.mappings import stated_for
from clearing.reading.notation.dates import ORDERS
from clearing.reading.notation.numbers import MARKS
from clearing.reading.stated import Stated
from clearing.rules import values
from covertwo.management.mapping_file import mappings_in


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


def add_formats(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--decimal", choices=MARKS, default="", help="the decimal mark, if a file cannot show it: 1.000"
    )
    parser.add_argument("--dates", choices=ORDERS, default="", help="the order, if a file cannot show it: 03/04/2026")
    parser.add_argument("--source", default="", metavar="NAME", help="use the column mappings saved for this source")
    parser.add_argument(
        "--mapping", type=Path, metavar="FILE", help="use the mapping, or list of them, in this JSON file"
    )
    parser.add_argument("--encoding", default="", metavar="NAME", help="of text files, such as windows-1250")


def stated_in(options: dict[str, Any]) -> Stated:
    stated = stated_for(options["source"], options["decimal"], options["dates"], options["encoding"])
    given = mappings_in(options["mapping"]) if options["mapping"] else []
    saved = [each for each in stated.maps if all((each.feed, each.files) != (own.feed, own.files) for own in given)]
    return replace(stated, maps=[*given, *saved])


def stated_offline(options: dict[str, Any]) -> Stated:
    """For a command that needs the database only if it is asked for saved mappings."""
    if not options["source"]:
        return stated_in(options)
    from covertwo.servers.embedded import embedded_servers

    try:
        with embedded_servers(settings.HOME):
            if not fully_migrated():
                raise Refused("Mappings are saved in the database, which is not up to date. Run `covertwo migrate`.")
            return stated_in(options)
    except OperationalError as error:
        raise Refused(f"PostgreSQL cannot be used: {str(error).strip()}") from None


def add_port(parser: CommandParser) -> None:
    parser.add_argument("--port", type=int, default=8000, metavar="N", help="on loopback; 8000 unless given")


def argument(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def checked(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as expected:
            raise ArgumentTypeError(f"expected {expected}") from None

    return checked

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from clearing.operations.loading.loads import load_files, summary
from clearing.reading.files.sources import gather
from covertwo.management.base import ProductCommand, add_formats, stated_in


class Command(ProductCommand):
    help = "Store files, or the feeds in a folder, in the order of their dependencies. All of them are stored, or none."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument("--reason", default="", help="why, for the audit trail")
        parser.add_argument(
            "--replace",
            action="store_true",
            help="a file is the whole truth for its days and services: stored figures that it lacks are withdrawn",
        )
        add_formats(parser)

    def handle(self, *args: Any, paths: list[Path], reason: str, replace: bool, **options: Any) -> None:
        receipt = load_files(self.actor, gather(paths), reason, replace, stated_in(options))
        for line in receipt.passed_over:
            self.note(f"Passed over {line}")
        for load in receipt.loads:
            self.stdout.write(f"{load.file}: {load.feed}, {load.rows:,} rows: {summary(load)}")
            for note in load.notes:
                self.note(f"{load.file}: {note}")
            for warning in load.warnings:
                self.note(f"{load.file}: warning: {warning}")

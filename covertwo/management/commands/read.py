from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from clearing.errors import Invalid
from clearing.operations.loading.feeds import all_feeds
from clearing.reading.batch import read_batch
from clearing.reading.files.sources import gather
from covertwo.management.base import ProductCommand, add_formats, stated_offline


class Command(ProductCommand):
    help = "Show how a file is understood, as JSON. Nothing is stored."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        add_formats(parser)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if file.is_dir():
            raise Invalid(f"{file} is a folder; name one file.")
        batch = read_batch(gather([file]), all_feeds(), stated=stated_offline(options))
        batch.check(known=None)
        (table,) = batch.tables
        for note in table.notes:
            self.note(note)
        self.write_json({"feed": table.feed.name, "rows": table.json_rows()})

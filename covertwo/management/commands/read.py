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
        for line in batch.passed_over:
            self.note(f"Passed over {line}")
        if not batch.tables:
            raise Invalid(f"{file} holds no feed.")
        for table in batch.tables:
            for note in table.notes:
                self.note(note if table.file == file.name else f"{table.file}: {note}")
        files = [(table.file, table.feed.name, table.json_rows()) for table in batch.tables]
        shown: dict[str, Any] = {}
        if len({feed for _, feed, _ in files}) == 1:
            shown = {"feed": files[0][1], "rows": [row for *_, rows in files for row in rows]}
        if len(files) > 1:
            shown["files"] = [{"file": name, "feed": feed, "rows": rows} for name, feed, rows in files]
        self.write_json(shown)

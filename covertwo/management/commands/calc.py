from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from clearing.errors import Invalid
from clearing.feeds import overrides
from clearing.operations.loading.feeds import all_feeds
from clearing.reading.batch import read_batch
from clearing.reading.files.sources import files_in, gather
from clearing.rules.membership import SERVICES
from clearing.rules.values import as_json
from covertwo.management.base import ProductCommand, add_date, add_formats, stated_offline
from defaultfund import calc as fund
from defaultfund.rules.report import as_table as fund_table
from margins import calc as margins
from margins.rules.report import margins_table

METHODS = {
    "fund": (fund.FEEDS, fund.calculate, fund_table),
    "total-margin": (margins.COMPONENT_FEEDS, margins.from_components, margins_table),
    **{name: (method.feeds, method.calculate, margins_table) for name, method in margins.METHODS.items()},
}


class Command(ProductCommand):
    help = "Work a method straight from a folder of files, with no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("method", choices=METHODS)
        parser.add_argument("folder", type=Path)
        parser.add_argument("--service", choices=SERVICES, help="a fund needs it if the accounts are in several")
        add_date(parser)
        add_formats(parser)

    def handle(self, *args: Any, method: str, folder: Path, **options: Any) -> None:
        if not folder.is_dir():
            raise Invalid(f"{folder} is not a folder.")
        feeds, calculate, as_table = METHODS[method]
        sources = list(files_in(gather([folder])))
        given = [source for source in sources if source.name.rpartition("/")[2] == overrides.FILE]
        if len(given) > 1:
            raise Invalid(f"The parameters are in both {given[0].name} and {given[1].name}. Keep one.")
        parameters = given[0] if given else None
        batch = read_batch(
            [each for each in sources if each is not parameters], all_feeds(), feeds, stated_offline(options)
        )
        batch.parameters = [overrides.parsed(parameters.content)] if parameters and method != "total-margin" else []
        for line in batch.passed_over:
            self.note(f"Passed over {line}")
        result = calculate(batch, parameters.content if parameters else b"", options["service"], options["date"])
        for table in batch.tables:
            for note in table.notes:
                self.note(f"{table.file}: {note}")
        if options["json"]:
            self.write_json(as_json(result))
        else:
            self.stdout.write(as_table(result))

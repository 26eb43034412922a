from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from covertwo.backups.operations import restore
from covertwo.management.base import ProductCommand
from covertwo.servers.launcher import sole_use


class Command(ProductCommand):
    help = "Make the database what a backup holds, and bring it up to date. Stop the product first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="lose the data that the database has now")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        with sole_use(settings.HOME):
            manifest, unreadable = restore(self.actor, file, replace)
        self.note(f"Restored the backup of {manifest.made_at}.")
        self.note("Calls issued since then are not in it. Check what members were sent before the timetable runs.")
        if unreadable:
            self.note(
                f"The authenticator apps of {', '.join(unreadable)} were set up under another secret key. "
                "Put that key in SECRET_KEY_FALLBACKS; until then only their recovery codes work."
            )

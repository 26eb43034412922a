from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from covertwo.backups.operations import back_up
from covertwo.management.base import ProductCommand


class Command(ProductCommand):
    help = "Write everything that is stored to one new file. The product can go on running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        manifest = back_up(file)
        self.note(f"Backed up to {file}: {len(manifest.columns)} tables, {file.stat().st_size:,} bytes.")
        if manifest.secret_key:
            self.note("It is not encrypted, and holds the generated secret key. Keep it safe.")
        else:
            self.note("It is not encrypted. Keep SECRET_KEY too: authenticator apps work only with it.")

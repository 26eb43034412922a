from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import connections

from clearing.models import User
from covertwo.management.base import ProductCommand, add_port
from covertwo.servers.launcher import claim, launch

FIRST_ACCOUNTS = [
    "",
    "Nobody can sign in yet. A call needs two people, so in another terminal, with the same settings, run:",
    "  covertwo adduser FIRST-NAME --role operator",
    "  covertwo adduser SECOND-NAME --role approver",
    "Each prints a password. Add --admin for someone who will manage users in the pages.",
    "",
]


class Command(ProductCommand):
    help = "Start the servers, a worker, beat and the web server, on your own data."

    def add_arguments(self, parser: CommandParser) -> None:
        add_port(parser)

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        with claim(settings.HOME, port) as listener:
            lines = [] if User.objects.exists() else FIRST_ACCOUNTS
            connections.close_all()
            launch(settings.HOME, listener, lines)

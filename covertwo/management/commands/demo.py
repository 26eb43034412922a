from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import connections

from clearing.errors import Refused
from covertwo.demo import history, sign_ins
from covertwo.management.base import ProductCommand, add_port
from covertwo.servers.launcher import claim, launch


class Command(ProductCommand):
    help = "Start everything, on a generated clearing house that is kept apart from real data."

    def add_arguments(self, parser: CommandParser) -> None:
        add_port(parser)

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        if not settings.HOME.is_demo:
            raise Refused("Start the demo with `covertwo demo`, which keeps it apart from real data.")
        with claim(settings.HOME, port) as listener:
            passwords = sign_ins.ensure(settings.HOME, self.actor)
            history.bring_up_to_date(self.note)
            connections.close_all()
            lines = [f"  {username:<9} {password}" for username, password in passwords.items()]
            launch(settings.HOME, listener, ["Every member and figure is fictional. Sign in as:", *lines])

from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from clearing.errors import Invalid
from clearing.models import User
from covertwo.management.base import ProductCommand
from covertwo.signin import lockout, second_factor


class Command(ProductCommand):
    help = "Let a user who is locked out try again."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument(
            "--reset-second-factor", action="store_true", help="also remove their authenticator app and recovery codes"
        )
        parser.add_argument("--reason", default="By command", help="why, for the audit trail")

    def handle(self, *args: Any, username: str, reset_second_factor: bool, reason: str, **options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise Invalid(f"There is no user {username!r}.")
        with transaction.atomic():
            was_locked = lockout.unlock(self.actor, user, reason)
            if reset_second_factor:
                second_factor.reset(self.actor, user, reason)
        self.note(f"Unlocked {user}." if was_locked else f"{user} was not locked out.")
        if reset_second_factor:
            self.note(f"{user} has no second factor now.")

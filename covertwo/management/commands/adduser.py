from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from clearing.errors import Invalid
from clearing.operations.users import generate_password, save_user
from clearing.roles import RIGHTS
from covertwo.management.base import ProductCommand
from covertwo.signin import identities


class Command(ProductCommand):
    help = "Make a sign-in, and print its generated password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--role", action="append", choices=RIGHTS, default=[], help="may be given more than once")
        parser.add_argument("--admin", action="store_true", help="has every role, and manages users and tokens")
        parser.add_argument(
            "--subject", default="", help="their id at the single sign-on provider; no password is made"
        )

    def handle(self, *args: Any, username: str, role: list[str], admin: bool, subject: str, **options: Any) -> None:
        if not role and not admin:
            raise Invalid(f"Give --admin, or a --role: {', '.join(RIGHTS)}.")
        password = generate_password() if not subject and (admin or role != ["integration"]) else None
        values = {"username": username, "roles": sorted(set(role)), "is_superuser": admin}
        with transaction.atomic():
            user = save_user(self.actor, None, values, password)
            if subject:
                identities.link(self.actor, user, subject, "A new user")
        if password:
            self.note(f"Made {username}. The password is shown only now:")
            self.stdout.write(password)
        elif subject:
            self.note(f"Made {username}, who logs in by single sign-on.")
        else:
            self.note(f"Made {username}. Give it a token with `covertwo token {username}`.")

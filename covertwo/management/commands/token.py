from typing import Any

from django.core.management.base import CommandParser

from clearing.errors import Invalid
from clearing.models import User
from clearing.operations.users import issue_token
from covertwo.management.base import ProductCommand


class Command(ProductCommand):
    help = "Make an API token that acts as a user, and print it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--days", type=int, default=90, help="until it expires; 90 unless given")
        parser.add_argument("--label", default="")

    def handle(self, *args: Any, username: str, days: int, label: str, **options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise Invalid(f"There is no user {username!r}. Make one with `covertwo adduser`.")
        token, secret = issue_token(self.actor, user, days, label)
        self.note(f"It expires on {token.expires_at:%Y-%m-%d}, and is shown only now:")
        self.stdout.write(secret)

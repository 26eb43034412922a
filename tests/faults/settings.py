"""For the product's own processes under test: its settings, with the time read from a file that the test moves."""

from datetime import datetime
from types import SimpleNamespace

from clearing import clock
from covertwo.settings import *  # noqa: F403
from covertwo.settings import HOME

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
_NOW = HOME.path / "now"
clock.datetime = SimpleNamespace(now=lambda zone: datetime.fromisoformat(_NOW.read_text()).astimezone(zone))

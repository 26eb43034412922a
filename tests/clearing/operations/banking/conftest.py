import pytest

from clearing.models import Call
from tests import house


@pytest.fixture
def call(staff, cds):
    """A owes 1,000 and B owes 300."""
    house.close("2026-03-30", {"A-H": 1000, "B-H": 300})
    with house.at("2026-03-31 08:00"):
        house.issue(staff, *Call.objects.all())
        yield Call.objects.get(amount=1000)

import pytest

from tests import house
from tests.doors.conftest import api, pages  # noqa: F401
from tests.holds.office import Office


@pytest.fixture
def office(staff, api):  # noqa: F811
    with house.at("2026-03-02 10:00"):
        yield Office(staff, api)

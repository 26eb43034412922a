import pytest

from tests.house import at


@pytest.fixture
def morning():
    with at("2026-03-02 09:00"):
        yield

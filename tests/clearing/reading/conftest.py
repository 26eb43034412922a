import pytest

from clearing.reading.files import bulk


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    """The test runs a second time with the short cuts that only large files take."""
    if request.param == "large":
        monkeypatch.setattr(bulk, "FROM_BYTES", 1)
        monkeypatch.setattr(bulk, "FROM_VALUES", 1)
